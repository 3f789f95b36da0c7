//! Two-period routing with several cross-docks, `multi-dock` on the command line: routes collect the requests, round
//! trips move some of them between docks, and other routes deliver them.
//!
//! ```
//! use dockbound::{Settings, multi_dock};
//!
//! let text = r#"{
//!     "capacity": 12, "docks": [{"x": 0, "y": 0}, {"x": 100, "y": 0}],
//!     "requests": [{"supplier": {"x": 0, "y": 10}, "customer": {"x": 100, "y": 10}, "load": 6},
//!                  {"supplier": {"x": 100, "y": 10}, "customer": {"x": 0, "y": 10}, "load": 12}]
//! }"#;
//! let instance = multi_dock::parse(text, &multi_dock::Options::default())?;
//! assert_eq!(multi_dock::solve(&instance, &Settings::default())?.upper_bound, Some(280.0));
//! # Ok::<(), dockbound::Error>(())
//! ```

mod bcp;
mod generate;
mod heuristic;
mod instance;
mod mip;
mod packing;
mod periods;
mod recursion;
mod solution;
#[cfg(test)]
mod tests;
mod transfer_rows;
mod trivial_bounds;

pub use generate::{Class, Recipe};
pub use instance::{DockRule, Instance, Options};
pub use solution::{Route, Solution};

use self::heuristic::BothPeriods;
use self::periods::Periods;
use crate::highs::Compact;
use crate::kit::sheet::Supplies;
use crate::kit::{Definition, Extras, Method, Stages, fields, problem};
use crate::routing::{master, search};
use crate::run::Incumbent;
use crate::{Result, Sense};

/// The heuristic's work before the recursion, which has no solution until it is nearly done.
const FIRST_SEARCH: f64 = 0.003;

problem!(MultiDock);

const DEFINITION: Definition<MultiDock> = Definition {
    name: "multi-dock",
    summary: "Two-period routing with several cross-docks and transfers",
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
            let rule = serde_json::json!({"dock_rule": document.dock_rule});
            document.geometry().with_metric(fields::conventions(rule, *scale))
        },
        prepare: trivial_bounds::prepare,
        explain: Some(trivial_bounds::explain),
        picture: Some(solution::picture),
        ..Extras::NONE
    },
};

const METHODS: &[Method<MultiDock>] = &[
    Method::new(
        "auto",
        "A recursion over subsets for two docks and few requests, and else branch-cut-and-price",
        |instance, run| on_periods(instance, run, auto),
    ),
    Method::new("heuristic", search::SUMMARY, |instance, run| on_periods(instance, run, heuristic)),
    Method::new("mip", "The model VI2 of Kroep, Buijs, Coelho and Roodbergen (2017)", |instance, run| {
        on_periods(instance, run, |periods, run| mip::Flow(periods).solve(run))
    })
    .exporting(mip::model),
];

fn auto(periods: &Periods, run: &Incumbent<'_, Solution>) -> Result<()> {
    let stages = Stages::new(run, |work| search::improve(BothPeriods::new(periods), run, work));
    if recursion::applies(periods, run) {
        stages.improve(FIRST_SEARCH)?;
        recursion::solve(periods, run);
    }
    let method = if master::fits(&periods.networks, run) { bcp::solve } else { heuristic };
    stages.finish(|| method(periods, run))
}

fn heuristic(periods: &Periods, run: &Incumbent<'_, Solution>) -> Result<()> {
    search::solve(|| BothPeriods::new(periods), run)
}

type Solver = fn(&Periods, &Incumbent<'_, Solution>) -> Result<()>;

fn on_periods(instance: &Instance, run: &Incumbent<'_, Solution>, method: Solver) -> Result<()> {
    let entries = 4 * instance.docks() * (instance.requests() + 1).pow(2);
    if !run.admits(8.0 * entries as f64, "a network for each dock and period") {
        return Ok(());
    }
    let Some(periods) = Periods::new(instance, Some(run)) else { return Ok(()) };
    periods.cost_step().into_iter().for_each(|step| run.set_cost_step(step));
    trivial_bounds::radial_bound(&periods, run).into_iter().for_each(|bound| run.prove(bound));
    method(&periods, run)
}
