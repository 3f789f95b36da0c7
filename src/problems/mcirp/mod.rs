//! Inventory routing with several products, and trucks with compartments: when to supply each customer, from which
//! plant and with how much, so that no tank runs dry or over.
//!
//! ```
//! use dockbound::{Settings, mcirp};
//!
//! let text = r#"{
//!     "periods": 2, "products": 1, "compartments": 2, "compartment_capacity": 7.5,
//!     "plants": [{"x": 0, "y": 0, "tanks": [{"product": 1, "initial": 9, "production": [3, 3]}]}],
//!     "customers": [{"x": 3, "y": 4, "tanks": [{"product": 1, "initial": 3, "max": 6, "demands": [2, 2]}]}]
//! }"#;
//! let instance = mcirp::parse(text, &mcirp::Options::default())?;
//! assert_eq!(mcirp::solve(&instance, &Settings::default())?.upper_bound, Some(10.0));
//! # Ok::<(), dockbound::Error>(())
//! ```

mod branching;
#[cfg(test)]
mod brute_force;
mod cuts;
mod flow;
mod generate;
mod heuristic;
mod instance;
mod knapsack;
mod labelling;
mod master;
mod mip;
mod model;
mod nested;
mod network;
mod pricer;
mod recreate;
mod rows;
mod solution;
#[cfg(test)]
mod tests;
mod tolerances;
mod trivial_bounds;

pub use generate::Recipe;
pub use instance::{Instance, Options, TankLimit};
pub use solution::{Delivery, Route, Solution};

use self::master::Master;
use self::network::Network;
use crate::kit::{Conventions, Definition, Extras, Method, Stages, problem};
use crate::run::Incumbent;
use crate::{Result, Sense};

problem!(Mcirp);

const DEFINITION: Definition<Mcirp> = Definition {
    name: "mcirp",
    summary: "Inventory routing with several products and compartments",
    sense: Sense::Minimise,
    formats: &["JSON"],
    methods: METHODS,
    read: instance::read,
    generate: generate::generate,
    check: solution::check,
    describe: |_, solution| solution.describe(),
    extras: Extras {
        conventions: |instance| {
            let step = serde_json::json!(instance.document.tank_limit.unwrap_or_default());
            instance.document.geometry().with_metric(Conventions::from_iter([("tank_limit".into(), step)]))
        },
        ensure_solvable: trivial_bounds::ensure_solvable,
        prepare: trivial_bounds::prepare,
        picture: Some(solution::picture),
        ..Extras::NONE
    },
};

const METHODS: &[Method<Mcirp>] = &[
    Method::new("auto", "Branch-cut-and-price with up to 128 sites, and the heuristic with more", auto),
    Method::new(
        "heuristic",
        "Ruin and recreate on the routes, with a flow for the quantities",
        |instance, run| heuristic::solve(&Network::new(instance), run),
    ),
    Method::new("mip", "The route model with quantities, over all routes", |instance, run| {
        mip::solve(&Network::new(instance), run)
    })
    .exporting(mip::model),
    Method::new(
        "nested",
        "The nested column generation of Cóccola, Méndez and Dondo (2018), without a bound",
        |instance, run| nested::solve(&Network::new(instance), run),
    ),
];

fn auto(instance: &Instance, run: &Incumbent<'_, Solution>) -> Result<()> {
    let network = Network::new(instance);
    // A first solution limits the number of trucks, on which each Lagrangian bound rests.
    let stages = Stages::new(run, |work| heuristic::improve(&network, run, work));
    stages.improve(heuristic::first_work(&network))?;

    stages.finish(|| match Master::new(&network, run.upper_bound()) {
        Ok(master) => crate::branch_price::search(&&master, run),
        Err(limits) => {
            run.explain(format!("only the heuristic ran, since branch-cut-and-price takes {limits}"));
            heuristic::solve(&network, run)
        }
    })
}
