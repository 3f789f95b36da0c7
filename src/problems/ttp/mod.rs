//! Tactical transportation planning: route commodities over a network with tariffs, for the least cost or emissions.
//!
//! ```
//! use dockbound::{Settings, ttp};
//!
//! let text = r#"{
//!     "periods": 2, "commodities": [{"extents": [2, 1]}],
//!     "nodes": [{"balances": [{"commodity": 1, "amounts": [9, 0]}]},
//!               {"balances": [{"commodity": 1, "amounts": [0, -7]}]}],
//!     "arcs": [{"from": 1, "to": 2, "duration": 1, "tariffs": [{"capacities": [10, 8], "cost": 50}]}]
//! }"#;
//! let instance = ttp::parse(text, &ttp::Options::default())?;
//! assert_eq!(ttp::solve(&instance, &Settings::default())?.upper_bound, Some(100.0));
//! # Ok::<(), dockbound::Error>(())
//! ```

mod anneal;
mod compact;
mod cuts;
mod generate;
mod instance;
mod knapsacks;
mod lanes;
mod lenient;
mod linear;
mod methods;
mod moves;
mod packing;
mod papers;
mod plan;
mod pool;
mod read;
mod router;
mod service;
mod solution;
mod tariff;
#[cfg(test)]
mod tests;

pub use generate::Recipe;
pub use instance::{Instance, Objective, Options};
pub use solution::{Flow, Solution};

use self::pool::Form;
use crate::Sense;
use crate::kit::{Definition, Extras, Method, problem};

problem!(Ttp);

const DEFINITION: Definition<Ttp> = Definition {
    name: "ttp",
    summary: "Tactical transportation planning: network design with tariffs, for cost or emissions",
    sense: Sense::Minimise,
    formats: &["JSON", "GTTP"],
    methods: METHODS,
    read: read::read,
    generate: generate::generate,
    check: solution::check,
    describe: solution::describe,
    extras: Extras {
        companion: read::arc_file,
        conventions: instance::conventions,
        prepare: methods::prepare,
        explain: Some(|_, _| methods::INFEASIBLE.into()),
        picture: Some(solution::picture),
        ..Extras::NONE
    },
};

/// A method that works on the time-expanded network.
macro_rules! method {
    ($name:expr, $summary:expr, $function:expr $(, $flag:expr)?) => {
        Method::new($name, $summary, |instance, run| {
            methods::with_network(instance, run, &|network| $function(network, run $(, $flag)?))
        })
    };
}

const METHODS: &[Method<Ttp>] = &[
    method!("auto", "Annealing on paths and two Lagrangian bounds, and then mip", methods::stages, true),
    method!("mip", "The compact model, with exact discount levels", methods::mip)
        .exporting(|instance| methods::export(instance, Form::Exact)),
    method!("amip", "The aggregated relaxation of Harks et al. (2012)", methods::amip)
        .exporting(|instance| methods::export(instance, Form::Aggregated(None))),
    method!("alp", "Its LP, and their local search", papers::alp),
    method!("splc", "Their paths at linearised costs, and local search", papers::successive_paths, false),
    method!("spts", "Their paths with tariff selection, and local search", papers::successive_paths, true),
    method!("slope", "The slope scaling of Gosch et al. (2021)", papers::slope_scaling, false),
    method!("search", "Their local search, from one round of slope", papers::slope_scaling, true),
    method!("heuristic", "Our annealing, from the linear relaxation", methods::stages, false),
];
