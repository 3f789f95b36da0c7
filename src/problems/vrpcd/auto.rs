//! The default method: the strongest of the others that suits the instance.

use super::{Instance, Solution, bp2, heuristic, sides};
use crate::Result;
use crate::kit::Stages;
use crate::routing::search;
use crate::run::{Incumbent, SubsolveLimits};

pub(crate) const SUMMARY: &str = "The heuristic, a bound from each side of the dock, and bp2";

/// A table of more members takes long enough for a quick bound to be worth having first.
const SLOW_TABLE: usize = 5_000_000;
/// Up to this many requests, a side is solved in moments.
const QUICK_SIDES: usize = 50;
/// The work of the first attempt at the sides' roots, and the heuristic's share between attempts.
const ROOT_WORK: f64 = 24.0;
const HEURISTIC_RATIO: f64 = 0.5;
/// Up to these stops on a leg, on average, and these requests, exact pricing of whole vehicles takes seconds.
const SHORT_LEG: usize = 6;
const MOST_SEARCHED: usize = 300;
/// For the square of the requests.
const BRIDGE_WORK: f64 = 5e-5;

pub(crate) fn solve(instance: &Instance, run: &Incumbent<'_, Solution>) -> Result<()> {
    let dock = instance.cross_dock();
    let requests = dock.requests() as f64;
    let stages = Stages::new(run, |work| search::improve(heuristic::Plan::new(dock), run, work));
    // One thread takes the sides in turn, and the first must not leave the second without a bound.
    let one_thread = run.settings().threads == 1;
    let roots = || {
        let work = if one_thread { ROOT_WORK / 8.0 } else { ROOT_WORK };
        stages.relax(work, HEURISTIC_RATIO, |limits| {
            sides::solve(dock, run, SubsolveLimits { root_only: true, ..limits })
        })
    };
    if dock.direct.is_none() && dock.transfers_are_free() {
        stages.improve(2e-5 * requests)?;
        if one_thread && dock.requests() > QUICK_SIDES {
            roots()?;
        }
        return sides::solve(dock, run, SubsolveLimits::default()).map(drop);
    }
    let table = bp2::table::size(dock, run);
    if table.is_none() && run.certifies() {
        stages.improve(1e-3 * requests)?;
        roots()?;
        stages.improve(2e-4 * requests * requests)?;
        stages.finish(|| sides::solve(dock, run, SubsolveLimits::default()).map(drop))?;
        if !run.stopped() {
            run.explain("without a table of all legs, a certificate holds only the two-sided bound");
        }
        return Ok(());
    }
    if table.is_none_or(|(_, members)| members > SLOW_TABLE) {
        stages.improve(1e-3 * requests)?;
        // With short legs bp2 soon has a better bound, and the sides only bridge the time until then.
        if dock.requests() <= SHORT_LEG * dock.pickup.fewest_routes()
            && dock.requests() <= MOST_SEARCHED
            && bp2::fits(dock, run)
        {
            sides::solve(
                dock,
                run,
                SubsolveLimits {
                    root_only: true,
                    work: Some(BRIDGE_WORK * requests * requests),
                    ..SubsolveLimits::default()
                },
            )?;
        } else {
            roots()?;
            if table.is_none() {
                stages.improve(2e-4 * requests * requests)?;
            }
        }
    }
    if table.is_none() && !bp2::fits(dock, run) {
        return stages.finish(|| search::solve(|| heuristic::Plan::new(dock), run));
    }
    stages.finish(|| bp2::solve(instance, run))
}
