//! Vehicle routing with time windows: as [`cvrp`], and each service starts within its window.
//!
//! ```
//! use dockbound::{Settings, vrptw};
//!
//! let text = r#"{
//!     "capacity": 10, "depot": {"x": 0, "y": 0},
//!     "customers": [{"x": 3, "y": 4, "demand": 4, "due": 8}, {"x": -3, "y": 4, "demand": 6, "due": 8}]
//! }"#;
//! let instance = vrptw::parse(text, &vrptw::Options::default())?;
//! // One vehicle could carry both loads, but would be late.
//! assert_eq!(vrptw::solve(&instance, &Settings::default())?.upper_bound, Some(20.0));
//! # Ok::<(), dockbound::Error>(())
//! ```

pub use cvrp::{Options, Rounding, Solution};

use super::cvrp;
use crate::Sense;
use crate::kit::sheet::Supplies;
use crate::kit::{Definition, Extras, Method, SolutionFormat, problem};
use crate::modelling::{hand_out, variant_model};
use crate::routing::search;

/// A depot, its customers with their windows, and a fleet. It serialises to our JSON.
#[derive(Clone, Debug, serde::Serialize)]
#[serde(transparent)]
pub struct Instance(pub(super) cvrp::Instance);

impl Instance {
    /// The number of customers.
    pub fn customers(&self) -> usize {
        self.0.customers()
    }
}

/// The generator's choices. [`Options::customers`] gives the size.
#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::Args))]
#[cfg_attr(feature = "cli", group(id = "TimedRecipe"))]
#[non_exhaustive]
pub struct Recipe {
    /// The capacity and the demands.
    #[serde(flatten)]
    #[cfg_attr(feature = "cli", command(flatten))]
    pub loads: cvrp::Recipe,
    /// The width of each time window, in a day of 480
    #[cfg_attr(feature = "cli", arg(long, value_name = "W", default_value_t = Self::default().window))]
    pub window: u32,
}

impl Default for Recipe {
    fn default() -> Self {
        Self { loads: cvrp::Recipe::default(), window: 60 }
    }
}

problem!(Vrptw);
variant_model!(cvrp);

const DEFINITION: Definition<Vrptw> = Definition {
    name: "vrptw",
    summary: "Vehicle routing with time windows",
    sense: Sense::Minimise,
    formats: &["Solomon", "CVRPLIB with time windows", "JSON", "CSV"],
    methods: METHODS,
    read: |source, options| cvrp::read::read(source, options, true).map(Instance),
    generate: |recipe, options, seed| {
        cvrp::generate::generate(&recipe.loads, Some(recipe.window), options, seed).map(Instance)
    },
    check: |instance, solution| cvrp::check(&instance.0, solution),
    describe: |_, solution| solution.describe(),
    extras: Extras {
        supplement: Supplies::supplement,
        conventions: |instance| instance.0.conventions(),
        ensure_solvable: |instance| instance.0.ensure_solvable(),
        prepare: |instance, run| instance.0.prepare(run),
        explain: Some(|instance, run| instance.0.explain(run)),
        under_other_conventions: |instance, solution| {
            cvrp::solution::under_other_roundings(&instance.0, solution)
        },
        picture: Some(|instance, solution| cvrp::picture::picture(&instance.0, solution)),
        solution_format: Some(SolutionFormat {
            read: |instance, source| cvrp::read::solutions(&instance.0, source),
            stated_costs: |instance, source| cvrp::read::stated_costs(&instance.0, source),
            write: |solution, cost| Some(solution.to_sol(cost)),
        }),
        hand_out: hand_out!(),
        cost_error: |instance| instance.0.cost_error(),
        ..Extras::NONE
    },
};

const METHODS: &[Method<Vrptw>] = &[
    Method::new("auto", cvrp::methods::AUTO, |instance: &Instance, run| {
        cvrp::methods::auto(&instance.0, run)
    })
    .certifying(),
    Method::new("heuristic", search::SUMMARY, |instance: &Instance, run| {
        cvrp::methods::heuristic(&instance.0, run)
    })
    .certifying(),
];
