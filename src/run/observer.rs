//! Hands over the outcome of a run whose method has not returned.

use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};

use super::{Incumbent, Outcome};
use crate::Result;

/// Between snapshots while no better solution is found.
const INTERVAL: Duration = Duration::from_secs(5);
/// After a snapshot: at least, and at most.
const PAUSE: (Duration, Duration) = (Duration::from_millis(50), Duration::from_secs(2));
/// Within these limits, the pause is this many times as long as the snapshot took.
const PAUSE_FACTOR: u32 = 50;

pub(crate) type Keep<'a, S> = &'a (dyn Fn(Outcome<S>) + Sync);

pub(crate) struct Observer<'a, S> {
    /// Takes the outcome of a method that is slow to stop, as HiGHS can be. The program prints it and exits.
    pub overdue: &'a dyn Fn(Result<Outcome<S>>),
    /// Takes what an interruption would give now. It has a thread of its own, so a slow disk delays no limit.
    pub snapshot: Option<Keep<'a, S>>,
}

/// Goes on until the sender of `running` is dropped, or a limit is reached.
pub(super) fn take_snapshots<S: Clone>(
    run: &Incumbent<'_, S>,
    running: Receiver<()>,
    keep: impl Fn(Outcome<S>),
) {
    let (mut pause, mut last) = (PAUSE.0, None::<(Instant, Option<f64>)>);
    // Once a limit is reached, a snapshot would only delay the result.
    while running.recv_timeout(pause) == Err(RecvTimeoutError::Timeout) && !run.is_spent() {
        let (now, cost) = (Instant::now(), run.upper_bound());
        if last.is_none_or(|(then, before)| cost != before || now - then >= INTERVAL) {
            last = Some((now, cost));
            // Bounds that contradict each other fail the run when it ends.
            run.snapshot().map(&keep).ok();
        }
        pause = (now.elapsed() * PAUSE_FACTOR).clamp(PAUSE.0, PAUSE.1);
    }
}
