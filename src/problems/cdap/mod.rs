//! Cross-dock door assignment: put each truck at a door, so that the pallets travel least.
//!
//! ```
//! use dockbound::{Settings, Status, cdap};
//!
//! let flows = vec![vec![1.0, 0.0, 1.0, 1.0], vec![1.0, 1.0, 1.0, 0.0], vec![1.0, 1.0, 0.0, 1.0]];
//! let distances = vec![vec![5.0, 9.0], vec![11.0, 6.0]];
//! let instance = cdap::Instance::new(flows, distances, vec![6.0, 6.0], vec![6.0, 6.0])?;
//! let outcome = cdap::solve(&instance, &Settings::default())?;
//! assert_eq!((outcome.status, outcome.upper_bound), (Status::Optimal, Some(61.0)));
//! # Ok::<(), dockbound::Error>(())
//! ```

mod branch;
#[cfg(test)]
mod brute_force;
mod compact;
mod deepen;
mod dock;
mod generate;
mod heuristics;
mod instance;
mod line;
mod methods;
mod packing;
mod picture;
mod read;
mod solution;
#[cfg(test)]
mod tests;

pub use generate::Recipe;
pub use instance::{Instance, Options};
pub use solution::Solution;

use self::compact::Formulation;
use self::dock::Dock;
use self::heuristics::{pts, rlso};
use self::line::semidefinite;
use crate::Result;
use crate::Sense;
use crate::kit::sheet::Supplies;
use crate::kit::{Conventions, Definition, Extras, Method, SolutionFormat, fields, problem};
use crate::run::Incumbent;

problem!(Cdap);

const DEFINITION: Definition<Cdap> = Definition {
    name: "cdap",
    summary: "Cross-dock door assignment",
    sense: Sense::Minimise,
    formats: &["Guignard", "JSON", "CSV"],
    methods: METHODS,
    read: read::instance,
    generate: generate::generate,
    check: solution::check,
    describe: |_, solution| solution.describe(),
    extras: Extras {
        supplement: Supplies::supplement,
        conventions: |instance| fields::with_precision(Conventions::new(), instance.scale),
        prepare: dock::prepare,
        explain: Some(|instance, run| packing::explain(&Dock::new(instance), run)),
        picture: Some(picture::picture),
        solution_format: Some(SolutionFormat {
            read: |_, source| read::solutions(source),
            stated_costs: |_, source| read::stated_costs(source),
            write: |_, _| None,
        }),
        ..Extras::NONE
    },
};

const METHODS: &[Method<Cdap>] = &[
    Method::new(
        "auto",
        "Annealing, then the strongest bound and search that the dock allows",
        |instance, run| on_dock(instance, run, methods::auto),
    ),
    Method::new(
        "nested",
        "Exact search over nested sets, for straight docks with up to about 25 trucks a side",
        |instance, run| on_dock(instance, run, methods::nested),
    ),
    Method::new("branch", "Branch and bound for any distances", |instance, run| {
        on_dock(instance, run, methods::branch)
    }),
    Method::new(
        "spectral",
        "The eigenvalue bound alone, which is strong on straight docks",
        |instance, run| {
            on_dock(instance, run, |d, r| methods::relax("spectral", semidefinite::SPECTRAL, d, r))
        },
    ),
    Method::new("semidefinite", "The semidefinite bound alone, which is stronger still", |instance, run| {
        on_dock(instance, run, |d, r| methods::relax("semidefinite", semidefinite::FULL, d, r))
    }),
    Method::new("anneal", "Our simulated annealing, alone", |instance, run| {
        on_dock(instance, run, methods::anneal)
    }),
    Method::new("flow", "The three-index flow MIP of Li, Hao and Wu (2024)", |instance, run| {
        on_dock(instance, run, |dock, run| Formulation::Flow.solve(dock, run))
    })
    .exporting(|instance| Formulation::Flow.model(&Dock::new(instance))),
    Method::new("linearised", "The four-index MIP of Gelareh et al. (2020)", |instance, run| {
        on_dock(instance, run, |dock, run| Formulation::Linearised.solve(dock, run))
    })
    .exporting(|instance| Formulation::Linearised.model(&Dock::new(instance))),
    Method::new(
        "rlso",
        "Q-learning and strategic oscillation, the heuristic of Li, Hao and Wu (2024)",
        |instance, run| on_dock(instance, run, rlso::search),
    ),
    Method::new(
        "pts",
        "Probabilistic tabu search, the heuristic of Guemri et al. (2019)",
        |instance, run| on_dock(instance, run, pts::search),
    ),
];

/// Methods may rely on some flow, on room for it on each side, and on a door for every truck.
fn on_dock(
    instance: &Instance,
    run: &Incumbent<'_, Solution>,
    method: impl FnOnce(&Dock, &Incumbent<'_, Solution>) -> Result<()>,
) -> Result<()> {
    let dock = Dock::new(instance);
    if dock.total == 0 {
        run.offer(dock.solution(&Default::default()))?;
    }
    if run.stopped() { Ok(()) } else { method(&dock, run) }
}
