//! The `heuristic` method of the routing problems, and its calls from within an exact method.

use rayon::prelude::*;

use super::{Annealer, SearchState};
use crate::Result;
use crate::run::{Incumbent, Run, lock};

pub(crate) const SUMMARY: &str = "Ruin and recreate with simulated annealing";

/// The least iterations of a schedule, for each stop. Schedules grow by a quarter each time: on small
/// instances several short ones beat one long one.
const SHORTEST: u64 = 100;
/// The first schedule is cut to this length, so that it ends in time to show the speed of the search.
const FIRST_SCHEDULE: u64 = 10_000;
/// Without a time limit each thread runs this many iterations for each stop, up to a total.
const WORK: u64 = 7_000;
const MOST_WORK: u64 = 1_000_000;
/// The share of the time left that a schedule plans to use, so that it is cold before the limit.
const TIME_SHARE: f64 = 0.95;

/// The share of the geometric cooling that is skipped from the best solution, and from a rounded LP.
const REHEATED: f64 = 0.35;
const ROUNDED: f64 = 0.55;
/// One in this many calls starts afresh even where a rounded LP is at hand.
const FRESH_INTERVAL: u64 = 8;

/// One schedule of about this work. Calls start from the rounded LP, or else afresh, and reheat the best solution by turns.
pub(crate) fn improve<W: SearchState>(
    mut state: W,
    run: &Incumbent<'_, W::Solution>,
    work: f64,
) -> Result<()> {
    let (call, seed) = run.next_call();
    let iterations = (work / state.work_per_step()) as u64 + 1;
    let suggestion =
        (call % 2 == 0 && call % FRESH_INTERVAL > 0).then(|| lock(&run.suggestion).clone()).flatten();
    let (start, skipped) = match suggestion {
        Some(partial) => (Some(partial), ROUNDED),
        None => (run.best().filter(|_| call % 2 == 1), REHEATED),
    };
    Annealer::new(seed).cool(&mut state, (start.as_ref(), skipped), iterations, run)
}

/// Runs a search from `new` on each thread, to the time limit or else for an amount of work set by its stops.
pub(crate) fn solve<W: SearchState>(
    new: impl Fn() -> W + Sync,
    run: &Incumbent<'_, W::Solution>,
) -> Result<()> {
    let settings = run.settings();
    (0..settings.threads as u64).into_par_iter().try_for_each(|thread| {
        let (mut state, mut annealer) = (new(), Annealer::new(settings.seed ^ (thread << 48)));
        let mut schedules = Schedules::new(state.stops() as u64, run);
        // The best solution is reheated and the search starts afresh by turns.
        let mut reheats = true;
        while let Some(iterations) = schedules.next(run) {
            let start = run.best().filter(|_| reheats || schedules.is_last);
            reheats = start.is_none();
            annealer.cool(&mut state, (start.as_ref(), REHEATED), iterations, run)?;
            if run.stopped() {
                break;
            }
        }
        Ok(())
    })
}

/// The growing lengths of one thread's schedules.
struct Schedules {
    length: u64,
    done: u64,
    work: u64,
    started: f64,
    /// Whether the schedule just handed out takes all that is left.
    is_last: bool,
}

impl Schedules {
    fn new(stops: u64, run: &Run) -> Self {
        let work = (WORK * stops).clamp(1, MOST_WORK);
        Self { length: (SHORTEST * stops).max(1), done: 0, work, started: run.seconds(), is_last: false }
    }

    fn next(&mut self, run: &Run) -> Option<u64> {
        let left = match run.seconds_left().filter(|seconds| seconds.is_finite()) {
            Some(_) if self.done == 0 => return Some(self.hand_out(self.length.min(FIRST_SCHEDULE))),
            Some(seconds) => {
                let rate = self.done as f64 / (run.seconds() - self.started);
                ((TIME_SHARE * seconds * rate) as u64).max(SHORTEST)
            }
            None => self.work - self.done,
        };
        self.is_last = left / 2 < self.length;
        (left > 0).then(|| self.hand_out(if self.is_last { left } else { self.length }))
    }

    fn hand_out(&mut self, iterations: u64) -> u64 {
        self.done = self.done.saturating_add(iterations);
        self.length = self.length.saturating_add(self.length.div_ceil(4));
        iterations
    }
}
