//! The trivial bound, the head and tail bounds, and the stages of the methods.

use std::cell::Cell;

use super::dock::Dock;
use super::heuristic::anneal;
use super::lagrangian::{self, Step};
use super::moves::{Meter, Moves};
use super::search::{Direction, search};
use super::{Instance, Solution};
use crate::input::Loads;
use crate::kit::Stages;
use crate::run::{Incumbent, LowerBound, Run, SubsolveLimits, summation_error};
use crate::search::keep_improving;
use crate::{Result, Stop};

/// In about seconds.
const FIRST_WORK: f64 = 1e-3;
const END_WORK: f64 = 0.2;
/// The work of the other directions, over that of the one which last raised the bound.
const RUNNER_UP: f64 = 0.125;

pub(super) fn prepare(Instance { document, .. }: &Instance, run: &Run) {
    let loaded = document.inbound.iter().filter(|truck| truck.loads.iter().any(|&load| load > 0.0));
    let services: [Vec<f64>; 2] =
        [loaded.map(|own| own.service).collect(), document.outbound.iter().map(|own| own.service).collect()];
    if let Some(step) = Loads::step(services.iter().flatten().copied()) {
        run.set_cost_step(step);
    }
    // Each door serves all these trucks before the last outbound truck leaves.
    for door in services {
        let busy = door.iter().fold(0.0, |sum, own| sum + own);
        run.prove(LowerBound::proven(busy - summation_error(door.len(), busy)));
    }
}

/// Proves the head and tail bounds: some optimal schedule has a move at each end, and costs at least its peak.
fn bound_ends<'a>(dock: &'a Dock, run: &Run) -> Option<Moves<'a>> {
    let moves = Moves::new(dock, run)?;
    for end in 0..2 {
        let part = run.subsolve(SubsolveLimits { work: Some(END_WORK), ..SubsolveLimits::default() }, |_| {});
        let meter = Meter::new(&part);
        moves.each(&moves.root(), end, &meter, &mut |_, peak| meter.lower(peak));
        // It is infinite if the end has no consumer, and its negation if the work ran out.
        if meter.ceiling.get().is_finite() {
            run.prove(dock.proven(meter.ceiling.get(), 0));
        }
    }
    Some(moves)
}

pub(super) fn auto(instance: &Instance, run: &Incumbent<'_, Solution>) -> Result<()> {
    let dock = &Dock::new(instance);
    let stages = Stages::on_all_threads(run, |work| anneal(dock, run, work));
    stages.improve(FIRST_WORK)?;
    let moves = bound_ends(dock, run);
    run.set_root_bound(run.lower_bound());
    let Some(moves) = moves.filter(|_| !run.stopped()) else { return Ok(()) };
    run.leave_root(true);
    stages.improve(FIRST_WORK)?;
    let directions = Cell::new([Direction::Both, Direction::Backward, Direction::Forward]);
    if run.is_root_only() {
        run.end(Stop::RootOnly, None);
    }
    let attempts = stages.relax(FIRST_WORK, 0.5, |limits| {
        for (rank, direction) in directions.get().into_iter().enumerate() {
            let share = run.settings().threads as f64 * if rank == 0 { 1.0 } else { RUNNER_UP };
            let (limits, before) =
                (SubsolveLimits { work: limits.work.map(|work| share * work), ..limits }, run.lower_bound());
            stages.finish(|| run.attempt(limits, |part| search(&moves, direction, part)))?;
            log::debug!("search {direction:?}: the bound is {}", run.lower_bound().value());
            if run.lower_bound() > before {
                let mut order = directions.get();
                order[..=rank].rotate_right(1);
                directions.set(order);
            }
        }
        Ok(None::<()>)
    });
    // An attempt that a limit ends leaves its own root behind, which is not that of the method.
    run.leave_root(true);
    attempts.map(drop)
}

pub(super) fn heuristic(instance: &Instance, run: &Incumbent<'_, Solution>) -> Result<()> {
    let dock = &Dock::new(instance);
    anneal(dock, run, 0.0)?;
    bound_ends(dock, run);
    keep_improving(run, 0.02, |work| anneal(dock, run, work))
}

pub(super) fn lagrangian(instance: &Instance, run: &Incumbent<'_, Solution>, step: Step) -> Result<()> {
    let dock = &Dock::new(instance);
    bound_ends(dock, run);
    lagrangian::solve(dock, run, step)?;
    // A limit may come before the first iteration ends. Any two orders are feasible.
    if run.upper_bound().is_none() {
        run.offer(dock.solution(0..dock.service.len()))?;
    }
    Ok(())
}
