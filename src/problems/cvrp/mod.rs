//! Capacitated vehicle routing: identical vehicles serve every customer once, from one depot.
//!
//! ```
//! use dockbound::{Settings, cvrp};
//!
//! let text = r#"{
//!     "capacity": 10, "depot": {"x": 0, "y": 0},
//!     "customers": [{"x": 3, "y": 4, "demand": 4}, {"x": -3, "y": 4, "demand": 6}]
//! }"#;
//! let instance = cvrp::parse(text, &cvrp::Options::default())?;
//! assert_eq!(cvrp::solve(&instance, &Settings::default())?.upper_bound, Some(16.0));
//! # Ok::<(), dockbound::Error>(())
//! ```

#[cfg(test)]
pub(crate) mod brute_force;
mod document;
mod doubts;
pub(super) mod generate;
mod instance;
pub(super) mod methods;
mod model;
mod options;
pub(super) mod picture;
pub(super) mod read;
mod rounding;
#[cfg(test)]
mod search_tests;
pub(super) mod solution;
#[cfg(test)]
mod tests;
mod tour;
mod tsplib;
mod weights;

pub use crate::routing::Solution;
pub use generate::Recipe;
pub use instance::Instance;
pub use model::{from_model, model, to_model};
pub use options::Options;
pub use rounding::Rounding;

use crate::Sense;
use crate::kit::sheet::Supplies;
use crate::kit::{Definition, Extras, Method, SolutionFormat, problem};
use crate::modelling::hand_out;
use crate::routing::search;

problem!(Cvrp);

const DEFINITION: Definition<Cvrp> = Definition {
    name: "cvrp",
    summary: "Capacitated vehicle routing",
    sense: Sense::Minimise,
    formats: &["CVRPLIB", "JSON", "CSV"],
    methods: METHODS,
    read: |source, options| read::read(source, options, false),
    generate: |recipe, options, seed| generate::generate(recipe, None, options, seed),
    check: solution::check,
    describe: |_, solution| solution.describe(),
    extras: Extras {
        supplement: Supplies::supplement,
        conventions: Instance::conventions,
        ensure_solvable: Instance::ensure_solvable,
        prepare: Instance::prepare,
        explain: Some(Instance::explain),
        under_other_conventions: solution::under_other_roundings,
        picture: Some(picture::picture),
        solution_format: Some(SolutionFormat {
            read: read::solutions,
            stated_costs: read::stated_costs,
            write: |solution, cost| Some(solution.to_sol(cost)),
        }),
        hand_out: hand_out!(),
        cost_error: Instance::cost_error,
        ..Extras::NONE
    },
};

const METHODS: &[Method<Cvrp>] = &[
    Method::new("auto", methods::AUTO, methods::auto).certifying(),
    Method::new(
        "two-index",
        "Branch-and-cut on the two-index formulation, for symmetric costs",
        methods::two_index,
    ),
    Method::new("heuristic", search::SUMMARY, methods::heuristic).certifying(),
];
