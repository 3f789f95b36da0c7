//! Dock-door assignment with vehicle routing: each origin takes an inbound door, and routes leave from the
//! outbound doors.
//!
//! ```
//! use dockbound::{Settings, davrp};
//!
//! let text = r#"{
//!     "capacity": 10, "inbound_capacities": [10, 10], "outbound_capacities": [10, 10],
//!     "handling_costs": [[4, 8], [8, 4]], "dock": {"x": 0, "y": 0},
//!     "customers": [{"x": 0, "y": 30, "demand": 5, "origin": 1}, {"x": 0, "y": 40, "demand": 5, "origin": 2}]
//! }"#;
//! let instance = davrp::parse(text, &davrp::Options::default())?;
//! assert_eq!(davrp::solve(&instance, &Settings::default())?.upper_bound, Some(120.0));
//! # Ok::<(), dockbound::Error>(())
//! ```

mod assignment;
mod auto;
mod bcp;
mod bounds;
mod dock;
mod generate;
mod heuristic;
mod instance;
mod pairs;
mod papers;
mod solution;
#[cfg(test)]
mod tests;

pub use generate::Recipe;
pub use instance::{Instance, Options};
pub use solution::{Route, Solution};

use self::dock::Dock;
use self::papers::{colgen, descent, flow::Flow, sequential};
use crate::Sense;
use crate::kit::sheet::Supplies;
use crate::kit::{Conventions, Definition, Extras, Method, compact, fields, problem};
use crate::routing::search;

problem!(Davrp);

const DEFINITION: Definition<Davrp> = Definition {
    name: "davrp",
    summary: "Dock-door assignment with vehicle routing",
    sense: Sense::Minimise,
    formats: &["JSON", "CSV"],
    methods: METHODS,
    read: instance::read,
    generate: generate::generate,
    check: solution::check,
    describe: |_, solution| solution.describe(),
    extras: Extras {
        supplement: Supplies::supplement,
        conventions: |Instance { document, scale }| {
            document.geometry().with_metric(fields::with_precision(Conventions::new(), *scale))
        },
        prepare: |instance, run| bounds::prepare(&Dock::new(instance), run),
        explain: Some(|instance, run| bounds::explain(&Dock::new(instance), run)),
        picture: Some(solution::picture),
        ..Extras::NONE
    },
};

const METHODS: &[Method<Davrp>] = &[
    Method::new("auto", "Branch-cut-and-price over pairs of doors, and over routes", |instance, run| {
        auto::solve(&Dock::new(instance), run)
    }),
    Method::new("heuristic", search::SUMMARY, |instance, run| heuristic::solve(&Dock::new(instance), run)),
    compact!("flow", "The flow MIP of Enderer, Contardo and Contreras (2017)", |instance| {
        Flow(Dock::new(instance))
    }),
    Method::new("colgen", "The root bound of their configuration model", |instance, run| {
        colgen::solve(&Dock::new(instance), run)
    }),
    Method::new("descent", "Their heuristic: column generation, then two local searches", |instance, run| {
        descent::solve(&Dock::new(instance), run)
    }),
    Method::new(
        "routes-first",
        "Their baseline that routes first, and then assigns doors",
        |instance, run| sequential::routes_first(&Dock::new(instance), run),
    ),
    Method::new(
        "doors-first",
        "Their baseline that assigns doors first, and then routes",
        |instance, run| sequential::doors_first(&Dock::new(instance), run),
    ),
];
