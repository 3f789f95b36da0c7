//! Intermodal consolidation: route orders over timetabled main arcs, on which they may share containers.
//!
//! ```
//! use dockbound::{Settings, intermodal};
//!
//! let text = r#"{
//!     "capacity": 10, "truck": {"speed": 50},
//!     "hubs": [{"x": 50, "y": 0, "lift_cost": 22, "reload_cost": 35}, {"x": 450, "y": 0}],
//!     "arcs": [{"from": 1, "to": 2, "time": 6, "cost": 200, "departures": [2, 8]}],
//!     "orders": [{"origin": {"x": 0, "y": 0}, "destination": {"x": 500, "y": 0}, "load": 10, "due": 24}]
//! }"#;
//! let instance = intermodal::parse(text, &intermodal::Options::default())?;
//! assert_eq!(intermodal::solve(&instance, &Settings::default())?.upper_bound, Some(344.0));
//! # Ok::<(), dockbound::Error>(())
//! ```

mod columns;
mod cuts;
mod generate;
mod instance;
mod loading;
mod master;
mod methods;
mod network;
mod online;
mod plan;
mod pricer;
mod rides;
mod routes;
mod search;
mod solution;
#[cfg(test)]
mod tests;

pub use generate::{Layout, Mode, Recipe};
pub use instance::{Instance, Options};
pub use solution::{Container, Solution};

use self::online::Policy;
use crate::Sense;
use crate::kit::{Definition, Extras, Method, problem};

problem!(Intermodal);

const DEFINITION: Definition<Intermodal> = Definition {
    name: "intermodal",
    summary: "Intermodal consolidation with timetables and reloads",
    sense: Sense::Minimise,
    formats: &["JSON"],
    methods: METHODS,
    read: instance::read,
    generate: generate::generate,
    check: solution::check,
    describe: solution::describe,
    extras: Extras {
        conventions: Instance::conventions,
        prepare: methods::prepare,
        picture: Some(solution::picture),
        ..Extras::NONE
    },
};

const METHODS: &[Method<Intermodal>] = &[
    Method::new("auto", "Branch-cut-and-price over shared containers, with the heuristic", methods::auto),
    Method::new("heuristic", "Our ruin and recreate, alone", methods::heuristic),
    Method::new("online", "The online policy of van Heeswijk et al. (2016)", |data, run| {
        online::simulate(data, Policy::Online, run)
    }),
    Method::new("direct", "Their benchmark of a truck for each order", methods::direct),
    Method::new("alone", "Their benchmark of the cheapest routes without sharing", methods::alone),
    Method::new("replan", "Their policy that plans waiting orders anew, by due date", |data, run| {
        online::simulate(data, Policy::Replan, run)
    }),
    Method::new("shuffle", "The same with the best of ten random sequences", |data, run| {
        online::simulate(data, Policy::Shuffle, run)
    }),
];
