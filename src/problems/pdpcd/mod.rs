//! Pickup and delivery with a cross-dock: as [`vrpcd`], but a vehicle may skip the dock and deliver
//! exactly what it collected.
//!
//! ```
//! use dockbound::{Settings, pdpcd};
//!
//! let text = r#"{
//!     "capacity": 10, "dock": {"x": 0, "y": 0},
//!     "requests": [{"supplier": {"x": 3, "y": 4}, "customer": {"x": -3, "y": 4}, "load": 7}]
//! }"#;
//! let instance = pdpcd::parse(text, &pdpcd::Options::default())?;
//! // By way of the dock it would be 20.
//! assert_eq!(pdpcd::solve(&instance, &Settings::default())?.upper_bound, Some(16.0));
//! # Ok::<(), dockbound::Error>(())
//! ```

pub use vrpcd::{Options, Recipe, Solution, Vehicle};

use super::vrpcd::{self, CrossDock, auto, bp2};
use crate::Sense;
use crate::kit::sheet::Supplies;
use crate::kit::{Definition, Extras, Method, Problem, SolutionFormat, problem};
use crate::modelling::{hand_out, variant_model};
use crate::routing::search;

/// A dock, its requests and a fleet, with the options applied. It serialises to our JSON.
#[derive(Clone, Debug, serde::Serialize)]
#[serde(transparent)]
pub struct Instance(pub(super) vrpcd::Instance);

impl Instance {
    /// The number of requests.
    pub fn requests(&self) -> usize {
        self.0.requests()
    }

    pub(crate) fn cross_dock(&self) -> &CrossDock {
        self.0.cross_dock()
    }
}

problem!(Pdpcd);
variant_model!(vrpcd);

const DEFINITION: Definition<Pdpcd> = Definition {
    name: "pdpcd",
    summary: "Pickup and delivery with a cross-dock, which vehicles may skip",
    sense: Sense::Minimise,
    formats: vrpcd::Vrpcd::DEFINITION.formats,
    methods: METHODS,
    read: |source, options| vrpcd::read::read(source, options, true).map(Instance),
    generate: |recipe, options, seed| vrpcd::generate::generate(recipe, options, seed, true).map(Instance),
    check: |instance, solution| vrpcd::check(&instance.0, solution),
    describe: |_, solution| solution.describe(),
    extras: Extras {
        also_reads: &["vrpcd"],
        supplement: Supplies::supplement,
        conventions: |instance| instance.0.conventions(),
        prepare: |instance, run| instance.cross_dock().prepare(run),
        explain: Some(|instance, run| instance.cross_dock().explain(run)),
        picture: Some(|instance, solution| vrpcd::picture::picture(&instance.0, solution)),
        solution_format: Some(SolutionFormat {
            read: |_, source| vrpcd::read::read_solutions(source),
            stated_costs: |_, source| vrpcd::read::stated_costs(source),
            write: |_, _| None,
        }),
        hand_out: hand_out!(),
        cost_error: |instance| instance.0.cost_error(),
        ..Extras::NONE
    },
};

const METHODS: &[Method<Pdpcd>] = &[
    Method::new("auto", auto::SUMMARY, |instance: &Instance, run| auto::solve(&instance.0, run)).certifying(),
    Method::new("bp2", bp2::SUMMARY, |instance: &Instance, run| bp2::solve(&instance.0, run)).certifying(),
    Method::new("heuristic", search::SUMMARY, |instance: &Instance, run| {
        search::solve(|| vrpcd::heuristic::Plan::new(instance.cross_dock()), run)
    })
    .certifying(),
];
