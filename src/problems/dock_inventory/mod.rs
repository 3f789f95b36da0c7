//! Stock at a cross-dock: choose what trucks and containers carry, and when containers leave, for the least peak.
//!
//! ```
//! use dockbound::{Settings, dock_inventory};
//!
//! let text = r#"{
//!     "days": 2,
//!     "products": [{"volume": 0.5, "stock": 1, "boxes": [{"box": 1, "units": 4}]}],
//!     "trucks": [{"day": 1, "boxes": [{"box": 1, "count": 2}]}],
//!     "clients": [{"demands": [{"product": 1, "units": 3}]}],
//!     "containers": [{"client": 1, "boxes": [{"box": 1, "count": 1}]}]
//! }"#;
//! let instance = dock_inventory::parse(text, &dock_inventory::Options::default())?;
//! assert_eq!(dock_inventory::solve(&instance, &Settings::default())?.upper_bound, Some(1.0));
//! # Ok::<(), dockbound::Error>(())
//! ```

mod anneal;
mod bounds;
mod dock;
mod formulation;
mod generate;
mod instance;
mod methods;
mod model;
mod moves;
mod papers;
mod solution;
#[cfg(test)]
mod tests;

pub use generate::Recipe;
pub use instance::{Content, Fix, Instance, Options};
pub use solution::{Container, Solution, Truck};

use crate::Sense;
use crate::kit::{Definition, Extras, Method, problem};

problem!(DockInventory);

const DEFINITION: Definition<DockInventory> = Definition {
    name: "dock-inventory",
    summary: "Contents of trucks and containers, for the least peak stock",
    sense: Sense::Minimise,
    formats: &["JSON"],
    methods: METHODS,
    read: instance::read,
    generate: generate::generate,
    check: solution::check,
    describe: solution::describe,
    extras: Extras {
        conventions: instance::conventions,
        prepare: bounds::prepare,
        picture: Some(solution::picture),
        ..Extras::NONE
    },
};

const METHODS: &[Method<DockInventory>] = &[
    Method::new("auto", "Annealing, bounds for single days, and a model split by day", methods::auto),
    Method::new("mip", "The model of Coindreau et al. (2021)", methods::mip).exporting(methods::export),
    Method::new("tdm", "Their temporal decomposition, which keeps the trucks' contents", papers::tdm),
    Method::new("dm", "Their decomposition: tdm, and then the trucks", papers::dm),
    Method::new("fom", "Their fix-and-optimise", papers::fom),
    Method::new("dm-fom", "Their fix-and-optimise, started from dm", papers::dm_fom),
    Method::new("heuristic", "Our annealing, alone", methods::heuristic),
];
