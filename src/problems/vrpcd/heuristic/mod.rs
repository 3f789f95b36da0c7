//! Ruin and recreate over both legs of each vehicle.

mod insertion;
mod legs;
mod plan;

use super::{CrossDock, Instance, Solution};
use crate::Result;
use crate::routing::search::{Annealer, Interludes, Search, search_on_all_threads};
use crate::run::{Incumbent, Run};
use plan::Plan;

/// The `heuristic` method.
pub(crate) fn solve(instance: &Instance, run: &Incumbent<'_, Solution>) -> Result<()> {
    let dock = instance.cross_dock();
    let new = |seed| CrossDockSearch::new(dock, seed);
    search_on_all_threads(run, 2 * dock.requests(), new, |solution| solution, Solution::clone)
}

/// One cooling schedule of about `work` seconds, within an exact method.
pub(super) fn improve(
    dock: &CrossDock,
    interludes: &Interludes,
    run: &Incumbent<'_, Solution>,
    work: f64,
) -> Result<()> {
    let iterations = work / (2e-6 + 1.2e-7 * dock.requests() as f64);
    interludes.anneal(
        run,
        iterations,
        |seed| CrossDockSearch::new(dock, seed),
        |solution| solution,
        Solution::clone,
    )
}

pub(crate) struct CrossDockSearch<'a> {
    annealer: Annealer,
    plan: Plan<'a>,
}

impl<'a> CrossDockSearch<'a> {
    pub fn new(dock: &'a CrossDock, seed: u64) -> Self {
        Self { annealer: Annealer::new(seed), plan: Plan::new(dock) }
    }

    /// Runs one cooling schedule, from scratch or more mildly from `start`, which must serve each request
    /// once and suit the fleet. `found` hears of feasible solutions that beat all that it heard before.
    pub fn anneal(
        &mut self,
        start: Option<&Solution>,
        iterations: u64,
        run: &Run,
        found: &mut dyn FnMut(&Solution),
    ) {
        if self.plan.load(start.map_or(&[], |solution| &solution.vehicles)) {
            self.annealer
                .cool(&mut self.plan, start.is_some(), iterations, run, &mut |solution| found(&solution));
        }
    }
}

impl Search for CrossDockSearch<'_> {
    type Solution = Solution;

    fn anneal(
        &mut self,
        start: Option<&Solution>,
        iterations: u64,
        run: &Run,
        found: &mut dyn FnMut(&Solution),
    ) {
        self.anneal(start, iterations, run, found);
    }
}
