//! Ruin and recreate under simulated annealing: slack induction by string removals (Christiaens and
//! Vanden Berghe 2020), with overload and lateness allowed at a price.

mod anneal;
mod fleet;
mod insertion;
mod method;
mod pairs;
mod plan;
mod route;
mod routes;
mod ruin;
mod score;
#[cfg(test)]
mod tests;

pub(crate) use crate::run::FastRng;
use anneal::Annealer;
pub(crate) use anneal::SearchState;

pub(crate) use fleet::MixedFleet;
pub(crate) use method::{SUMMARY, improve, solve};
pub(crate) use plan::{Delay, Plan};
pub(crate) use routes::{Place, Routes};
pub(crate) use ruin::Ruin;
pub(crate) use score::{Penalties, Score, Violation};
