//! Cross-docking or direct delivery: each request either changes from a pickup route to a delivery route at the
//! dock, or stays on one mixed route.
//!
//! ```
//! use dockbound::{Settings, Status, dock_or_direct as problem};
//!
//! let instance = problem::generate(&problem::Recipe::default(), &problem::Options::default(), 1)?;
//! assert_eq!(problem::solve(&instance, &Settings::default())?.status, Status::Optimal);
//! # Ok::<(), dockbound::Error>(())
//! ```

mod dock;
mod exact;
mod generate;
mod heuristic;
mod instance;
mod solution;
#[cfg(test)]
mod tests;
mod truncated;

use serde_json::json;

pub use generate::Recipe;
pub use instance::{Instance, Options};
pub use solution::Solution;

use self::dock::Dock;
use crate::Sense;
use crate::kit::sheet::Supplies;
use crate::kit::{Definition, Extras, Method, fields, problem};
use crate::routing::search;

problem!(DockOrDirect);

const DEFINITION: Definition<DockOrDirect> = Definition {
    name: "dock-or-direct",
    summary: "Pickup and delivery, with each request either through a cross-dock or direct",
    sense: Sense::Minimise,
    formats: &["JSON", "CSV"],
    methods: METHODS,
    read: instance::read,
    generate: generate::generate,
    check: solution::check,
    describe: solution::timetable,
    extras: Extras {
        supplement: Supplies::supplement,
        conventions: |Instance { document, scale }| {
            let rules =
                json!({"dock_only": document.dock_only, "on_board_capacity": document.on_board_capacity});
            document.geometry().with_metric(fields::conventions(rules, *scale))
        },
        prepare: |instance, run| Dock::new(instance).prepare(instance, run),
        explain: Some(|_, _| "no routes serve all requests in time and on allowed arcs".into()),
        timetable: solution::timetable,
        picture: Some(solution::picture),
        ..Extras::NONE
    },
};

const METHODS: &[Method<DockOrDirect>] = &[
    Method::new(
        "auto",
        "Branch-cut-and-price on three kinds of route, with threshold rows",
        |instance, run| exact::auto(&Dock::new(instance), run),
    ),
    Method::new("heuristic", search::SUMMARY, |instance, run| {
        let dock = Dock::new(instance);
        search::solve(|| heuristic::Day::new(&dock), run)
    }),
    Method::new(
        "truncated",
        "Branch-and-price on at most 100 nodes (Cóccola et al. 2015)",
        |instance, run| truncated::solve(&Dock::new(instance), run),
    ),
];
