//! What a problem must supply, and what it gets for free. `docs/adding-a-problem.md` walks through it.

mod choices;
pub(crate) mod conflict;
pub(crate) mod fields;
mod header;
pub(crate) mod matrices;
pub(crate) mod places;
mod problem;
pub(crate) mod requests;
pub(crate) mod route_limits;
pub(crate) mod sheet;
pub(crate) mod solomon;
mod solve;
mod stages;
mod stated;
#[cfg(test)]
pub(crate) mod testing;

pub(crate) use choices::choices;
pub(crate) use fields::Conventions;
pub(crate) use header::{Format, document, instance};
pub(crate) use matrices::routing_document;
pub(crate) use places::{place, site};
pub(crate) use problem::{
    Choices, Definition, Extras, HandOut, Method, Problem, SolutionFormat, compact, problem,
};
pub(crate) use requests::requests_document;
pub(crate) use solve::{generate, read, sense, solve};
pub(crate) use stages::Stages;
pub(crate) use stated::Stated;
