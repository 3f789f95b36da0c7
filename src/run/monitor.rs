//! Runs a method on its threads while this thread watches the limits and prints progress.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::{Duration, Instant};

use super::bound::gap;
use super::observer::take_snapshots;
use super::{Incumbent, Observer, Outcome, Progress, Run, Sense, Settings, Verdict};
use crate::{Error, Result};

const TICK: Duration = Duration::from_millis(5);
/// How long a stopped method may take to return before its outcome is handed over without it.
const GRACE: Duration = Duration::from_millis(400);
/// Seconds between progress rows: at least, and at most.
const ROW_INTERVAL: (f64, f64) = (0.1, 5.0);
const STACK_BYTES: usize = 64 << 20;

/// Runs `method` in a thread pool of its own, which `rayon` calls inside it then use.
/// The method minimises, so in a maximisation it sees the checker's values negated.
pub(crate) fn execute<S: Clone + Send>(
    settings: &Settings,
    sense: Sense,
    check: impl Fn(&S) -> Verdict + Sync,
    observer: Option<Observer<'_, S>>,
    method: impl FnOnce(&Incumbent<'_, S>) -> Result<()> + Send,
) -> Result<Outcome<S>> {
    settings.validate()?;
    let run = Incumbent::new(Run::new(settings), |solution: &S| {
        let verdict = check(solution);
        Verdict { cost: verdict.cost.map(|value| sense.signed(value)), ..verdict }
    });
    let outcome = || run.outcome().map(|outcome| outcome.in_sense(sense));
    let member = Run::clone(&run);
    let pool = rayon::ThreadPoolBuilder::new().num_threads(settings.threads).stack_size(STACK_BYTES);
    let pool = pool.start_handler(move |_| member.budget().memory.enrol_thread()).build();
    let pool =
        pool.map_err(|e| Error::internal(format!("cannot start {} threads: {e}", settings.threads)))?;
    let (sender, receiver) = channel();
    let mut rows = Rows { sense, last: None };
    let (overdue, snapshot) = observer.map(|observer| (observer.overdue, observer.snapshot)).unzip();
    let (run, (running, ended)) = (&run, channel());
    let watch = || {
        pool.in_place_scope(|scope| {
            scope.spawn(move |_| {
                let result = catch_unwind(AssertUnwindSafe(|| method(run)));
                sender.send(result.unwrap_or_else(|_| Err(Error::internal("the method panicked")))).ok();
            });
            let (mut stopped_at, mut overdue) = (None, overdue);
            loop {
                match receiver.recv_timeout(TICK) {
                    Err(RecvTimeoutError::Timeout) => run.budget().inspect(),
                    ended => return ended.unwrap_or_else(|e| Err(Error::internal(e.to_string()))),
                }
                rows.print(run, false);
                if run.budget().stop().is_some()
                    && stopped_at.get_or_insert_with(Instant::now).elapsed() > GRACE
                    && let Some(hand_over) = overdue.take()
                {
                    hand_over(outcome());
                }
            }
        })
    };
    std::thread::scope(|scope| {
        if let Some(keep) = snapshot.flatten() {
            scope.spawn(move || take_snapshots(run, ended, |outcome| keep(outcome.in_sense(sense))));
        }
        let _until_the_end = running;
        watch()
    })?;
    rows.print(run, true);
    outcome()
}

struct Rows {
    sense: Sense,
    last: Option<Progress>,
}

impl Rows {
    fn print(&mut self, run: &Run, closing: bool) {
        let now = run.progress();
        let (before, since) = match self.last {
            Some(last) => ((last.lower_bound, last.upper_bound), now.seconds - last.seconds),
            None => ((None, None), now.seconds),
        };
        let moved = before != (now.lower_bound, now.upper_bound);
        if !(moved && (closing || since >= ROW_INTERVAL.0) || since >= ROW_INTERVAL.1) {
            return;
        }
        if self.last.replace(now).is_none() {
            log::info!(
                "{:>9} {:>15} {:>15} {:>9} {:>9}",
                "seconds",
                "lower bound",
                "upper bound",
                "gap",
                "nodes"
            );
        }
        let cell = |value: Option<f64>, unit| value.map_or("-".into(), |value| format!("{value:.3}{unit}"));
        let percent =
            now.lower_bound.zip(now.upper_bound).and_then(|(l, u)| gap(l, u)).map(|gap| 100.0 * gap);
        let now = now.in_sense(self.sense);
        log::info!(
            "{:>9.2} {:>15} {:>15} {:>9} {:>9}",
            now.seconds,
            cell(now.lower_bound.map(|lower| (lower * 1e3 + 1e-6).floor() / 1e3), ""),
            cell(now.upper_bound.map(|upper| (upper * 1e3 - 1e-6).ceil() / 1e3 + 0.0), ""),
            cell(percent, "%"),
            run.budget().nodes()
        );
    }
}
