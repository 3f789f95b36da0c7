//! Two-echelon vehicle routing, `2ecvrp` on the command line: trucks supply satellites from the depot, and
//! smaller vehicles serve the customers from there.
//!
//! ```
//! use dockbound::{Settings, two_echelon};
//!
//! let text = r#"{
//!     "trucks": {"count": 1, "capacity": 20}, "vehicles": {"count": 2, "capacity": 10},
//!     "depot": {"x": 0, "y": 0}, "satellites": [{"x": 0, "y": 10}],
//!     "customers": [{"x": 3, "y": 14, "demand": 8}, {"x": -3, "y": 14, "demand": 8}]
//! }"#;
//! let instance = two_echelon::parse(text, &two_echelon::Options::default())?;
//! assert_eq!(two_echelon::solve(&instance, &Settings::default())?.upper_bound, Some(40.0));
//! # Ok::<(), dockbound::Error>(())
//! ```

mod bcp;
mod cuts;
mod echelons;
mod flow;
mod generate;
mod heuristic;
mod instance;
mod read;
mod solution;
mod supply;
#[cfg(test)]
mod tests;
mod trivial_bounds;

pub use generate::Recipe;
pub use instance::{Instance, Options};
pub use solution::{Delivery, Route, Solution, Truck};

use self::echelons::Echelons;
use crate::Sense;
use crate::kit::sheet::Supplies;
use crate::kit::{Conventions, Definition, Extras, Method, fields, problem};
use crate::routing::{master, search};
use crate::run::Incumbent;
use crate::{Error, Result};

problem!(TwoEchelon);

const DEFINITION: Definition<TwoEchelon> = Definition {
    name: "2ecvrp",
    summary: "Two-echelon vehicle routing",
    sense: Sense::Minimise,
    formats: &["OR-Library", "Breunig", "JSON", "CSV"],
    methods: METHODS,
    read: read::read,
    generate: generate::generate,
    check: solution::check,
    describe: |_, solution| solution.describe(),
    extras: Extras {
        supplement: Supplies::supplement,
        conventions,
        prepare: trivial_bounds::prepare,
        explain: Some(echelons::explain),
        picture: Some(solution::picture),
        ..Extras::NONE
    },
};

const METHODS: &[Method<TwoEchelon>] = &[
    Method::new("auto", "bcp with up to 16 satellites, and the heuristic with more", |instance, run| {
        on_echelons(instance, run, auto)
    }),
    Method::new(
        "bcp",
        "Branch-cut-and-price, with all truck tours enumerated",
        |instance: &Instance, run| match instance.satellites() {
            ..=bcp::MOST_SATELLITES => on_echelons(instance, run, bcp::solve),
            more => Err(Error::input(format!(
                "the method `bcp` takes up to {} satellites, not {more}; use `auto`",
                bcp::MOST_SATELLITES
            ))),
        },
    ),
    Method::new("heuristic", search::SUMMARY, |instance, run| {
        on_echelons(instance, run, |echelons, run| {
            search::solve(|| heuristic::SecondLevel::new(echelons), run)
        })
    }),
    Method::new(
        "flow",
        "The flow MIP of Perboli, Tadei and Vigo (2011), with a tour for each truck",
        |instance, run| on_echelons(instance, run, flow::solve),
    )
    .exporting(flow::model),
];

fn conventions(instance: &Instance) -> Conventions {
    let unlimited = instance.document.satellites.iter().all(|satellite| satellite.max_vehicles.is_none());
    let rule = serde_json::json!({"no_satellite_limits": unlimited});
    instance.document.geometry().with_metric(fields::conventions(rule, instance.scale))
}

fn auto(echelons: &Echelons, run: &Incumbent<'_, Solution>) -> Result<()> {
    if echelons.satellites() <= bcp::MOST_SATELLITES && master::fits(&echelons.networks, run) {
        bcp::solve(echelons, run)
    } else {
        search::solve(|| heuristic::SecondLevel::new(echelons), run)
    }
}

type Solver = fn(&Echelons, &Incumbent<'_, Solution>) -> Result<()>;

fn on_echelons(instance: &Instance, run: &Incumbent<'_, Solution>, method: Solver) -> Result<()> {
    let entries = instance.satellites() * (instance.customers() + 1).pow(2);
    if !run.admits(8.0 * entries as f64, "a cost matrix for each satellite") {
        return Ok(());
    }
    let echelons = Echelons::new(instance);
    echelons.cost_step().into_iter().for_each(|step| run.set_cost_step(step));
    method(&echelons, run)
}
