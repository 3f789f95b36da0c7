//! Simulated annealing over loading days and contents.

use std::ops::ControlFlow;

use super::bounds::Supply;
use super::dock::{Dock, Plan, peak};
use super::moves::{Search, Step, bays};
use crate::run::Run;
use crate::search::Cooling;

/// The first and last temperature, in containers of the mean volume.
const HOT: f64 = 0.25;
const COLD: f64 = 0.002;
/// The peak is flat off its day, so every day's stock counts too: this many times the temperature in containers.
const TIE_BREAK: f64 = 2.0;
const SWAPS_PER_ADVANCE: usize = 8;
const SECONDS_PER_BOX: f64 = 1e-7;

/// The best plan that about `work` seconds find from a feasible one. `skipped` is the share of the schedule left out.
pub(super) fn anneal(dock: &Dock, start: Plan, work: f64, skipped: f64, seed: u64, run: &Run) -> Plan {
    let (bays, earliest, containers) = (bays(dock), Supply::new(dock).earliest_days(), dock.containers());
    let mut movable = Vec::from_iter(containers.clone().filter(|&v| earliest[v] + 1 < dock.days));
    let cargo = containers.clone().flat_map(|v| dock.load(&start, v));
    let (volume, boxes) =
        cargo.fold((0.0, 1.0), |sum, c| (sum.0 + dock.volume(c.product) * c.units as f64, sum.1 + 1.0));
    let (volume, boxes) = (volume / containers.len() as f64, boxes / containers.len() as f64);
    let mut search = Search::new(dock, &bays, start, seed);
    let mut best = (peak(&search.levels), search.plan.clone());
    let batch_seconds = SECONDS_PER_BOX * containers.len() as f64 * (boxes + 20.0);
    let batches = if volume > 0.0 { 4 + (work / batch_seconds) as u64 } else { 0 };
    Cooling { hot: HOT * volume, cold: COLD * volume, batches }.skipping(skipped).anneal(run, |batch| {
        search.tie_break = TIE_BREAK * batch.temperature / volume;
        search.rng.shuffle(&mut movable);
        for &v in movable.iter().take_while(|_| !run.stopped()) {
            let gain = search.plan.days[v] - earliest[v];
            if gain > 0 {
                let day = earliest[v] + search.rng.below(gain).max(search.rng.below(gain));
                search.attempt(Step::Day(v, day), batch.temperature);
            }
        }
        for _ in 0..SWAPS_PER_ADVANCE * containers.len() {
            if let Some(swap) = search.random_swap() {
                search.attempt(swap, batch.temperature / boxes.max(1.0));
            }
        }
        if peak(&search.levels) < best.0 * (1.0 - 1e-9) || batch.number % 64 == 0 {
            // Sums that are kept up step by step drift.
            search.levels = dock.levels_of(&search.stocks);
            if peak(&search.levels) < best.0 {
                best = (peak(&search.levels), search.plan.clone());
            }
        }
        ControlFlow::Continue(())
    });
    best.1
}
