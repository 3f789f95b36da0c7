//! Vehicle routing with a cross-dock: each vehicle collects, stops at the dock, and delivers.
//!
//! ```
//! use dockbound::{Settings, vrpcd};
//!
//! let text = r#"{
//!     "capacity": 10, "dock": {"x": 0, "y": 0},
//!     "requests": [{"supplier": {"x": 3, "y": 4}, "customer": {"x": -3, "y": 4}, "load": 7}]
//! }"#;
//! let instance = vrpcd::parse(text, &vrpcd::Options::default())?;
//! assert_eq!(vrpcd::solve(&instance, &Settings::default())?.upper_bound, Some(20.0));
//! # Ok::<(), dockbound::Error>(())
//! ```

pub(super) mod auto;
mod bp1;
pub(super) mod bp2;
#[cfg(test)]
pub(crate) mod brute_force;
mod cross_dock;
mod document;
mod flow;
pub(super) mod generate;
pub(super) mod heuristic;
mod instance;
mod model;
pub(super) mod picture;
pub(super) mod read;
#[cfg(test)]
mod search_tests;
mod sides;
mod solution;
#[cfg(test)]
mod tests;
mod trivial_bounds;

pub(crate) use cross_dock::CrossDock;
pub use generate::Recipe;
pub use instance::{Instance, Options};
pub use model::{from_model, model, to_model};
pub use solution::{Solution, Vehicle};

use crate::Sense;
use crate::kit::sheet::Supplies;
use crate::kit::{Definition, Extras, Method, SolutionFormat, compact, problem};
use crate::modelling::hand_out;
use crate::routing::search;

problem!(Vrpcd);

const DEFINITION: Definition<Vrpcd> = Definition {
    name: "vrpcd",
    summary: "Vehicle routing with a cross-dock",
    sense: Sense::Minimise,
    formats: &["Solomon layout", "JSON", "CSV"],
    methods: METHODS,
    read: |source, options| read::read(source, options, false),
    generate: |recipe, options, seed| generate::generate(recipe, options, seed, false),
    check: solution::check,
    describe: |_, solution| solution.describe(),
    extras: Extras {
        also_reads: &["pdpcd"],
        supplement: Supplies::supplement,
        conventions: Instance::conventions,
        prepare: |instance, run| instance.cross_dock().prepare(run),
        explain: Some(|instance, run| instance.cross_dock().explain(run)),
        picture: Some(picture::picture),
        solution_format: Some(SolutionFormat {
            read: |_, source| read::read_solutions(source),
            stated_costs: |_, source| read::stated_costs(source),
            write: |_, _| None,
        }),
        hand_out: hand_out!(),
        cost_error: Instance::cost_error,
        ..Extras::NONE
    },
};

const METHODS: &[Method<Vrpcd>] = &[
    Method::new("auto", auto::SUMMARY, auto::solve).certifying(),
    Method::new("bp2", bp2::SUMMARY, bp2::solve).certifying(),
    Method::new("bp1", bp1::SUMMARY, bp1::solve),
    Method::new("heuristic", search::SUMMARY, |instance: &Instance, run| {
        search::solve(|| heuristic::Plan::new(instance.cross_dock()), run)
    })
    .certifying(),
    compact!("flow", "Compact commodity-flow MIP, solved by HiGHS", |instance| flow::Flow(
        instance.cross_dock()
    )),
];
