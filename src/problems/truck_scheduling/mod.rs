//! Truck scheduling at a cross-dock with one inbound and one outbound door, for the least makespan.
//!
//! ```
//! use dockbound::{Settings, truck_scheduling};
//!
//! let text = r#"{
//!     "inbound": [{"service": 1, "loads": [1, 0]}, {"service": 7, "loads": [1, 4]}],
//!     "outbound": [{"service": 10, "demands": [1, 4]}, {"service": 3, "demands": [1, 0]}]
//! }"#;
//! let instance = truck_scheduling::parse(text, &truck_scheduling::Options::default())?;
//! assert_eq!(truck_scheduling::solve(&instance, &Settings::default())?.upper_bound, Some(18.0));
//! # Ok::<(), dockbound::Error>(())
//! ```

mod dock;
mod generate;
mod heuristic;
mod instance;
mod lagrangian;
mod methods;
mod mip;
mod moves;
mod search;
mod solution;
#[cfg(test)]
mod tests;
mod trucks;

pub use generate::{Family, Recipe};
pub use instance::{Instance, Options};
pub use solution::Solution;

use self::lagrangian::Step;
use self::mip::Positions;
use crate::Sense;
use crate::kit::{Definition, Extras, Method, compact, problem};

problem!(TruckScheduling);

const DEFINITION: Definition<TruckScheduling> = Definition {
    name: "truck-scheduling",
    summary: "Truck scheduling at a cross-dock with two doors",
    sense: Sense::Minimise,
    formats: &["JSON", "Fonseca"],
    methods: METHODS,
    read: instance::read,
    generate: generate::generate,
    check: solution::check,
    describe: solution::describe,
    extras: Extras {
        prepare: methods::prepare,
        timetable: solution::timetable,
        picture: Some(solution::picture),
        ..Extras::NONE
    },
};

const METHODS: &[Method<TruckScheduling>] = &[
    Method::new("auto", "Annealing, and a bottleneck search over sets of trucks", methods::auto),
    compact!("mip", "The position model of Monaco and Sammarra (2020)", |data| Positions::new(data)),
    Method::new("lagrangian", "Their Lagrangian heuristic, with a valid bound", |data, run| {
        methods::lagrangian(data, run, Step::Printed)
    }),
    Method::new("polyak", "The same with Polyak's step", |data, run| {
        methods::lagrangian(data, run, Step::Polyak)
    }),
    Method::new("heuristic", "Our annealing, with the head and tail bounds", methods::heuristic),
];
