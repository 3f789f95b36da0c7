//! Holds the whole process to its limits: while it reads, and when a method is slow to stop.

use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::{Duration, Instant};

use serde_json::Value;

use super::{Exit, exit_code};
use crate::highs::{exit_now, is_ignored};
use crate::registry::Instance;
use crate::run::{Keep, Observer};
use crate::{Error, Interrupt, Outcome, Result, Settings, Stop};

const TICK: Duration = Duration::from_millis(10);
/// How long reading may go on after the run should have stopped.
const GRACE: Duration = Duration::from_millis(400);

/// Makes Ctrl-C, SIGTERM and a closed terminal trigger `interrupt`. A signal that is ignored stays so.
pub(super) fn catch_signals(interrupt: &Interrupt) -> Result<()> {
    let signals = [
        libc::SIGINT,
        libc::SIGTERM,
        #[cfg(unix)]
        libc::SIGHUP,
    ];
    for signal in signals.into_iter().filter(|&signal| !is_ignored(signal)) {
        signal_hook::flag::register(signal, interrupt.flag())
            .map_err(|e| Error::internal(format!("cannot catch signals: {e}")))?;
    }
    Ok(())
}

/// Calls `then` when stdin closes.
pub(super) fn after_stdin(then: impl FnOnce() + Send + 'static) {
    std::thread::spawn(|| {
        std::io::copy(&mut std::io::stdin(), &mut std::io::sink()).ok();
        then();
    });
}

/// What `read` returns, or why the run ended first.
pub(super) fn read<T: Send + 'static>(
    settings: &Settings,
    read: impl FnOnce() -> Result<T> + Send + 'static,
) -> Result<Result<T, Stop>> {
    let (sender, receiver) = channel();
    std::thread::spawn(move || sender.send(read()).ok());
    let mut stopped_at = None;
    loop {
        match receiver.recv_timeout(TICK) {
            Ok(result) => return result.map(Ok),
            Err(RecvTimeoutError::Disconnected) => return Err(Error::internal("the reader panicked")),
            Err(RecvTimeoutError::Timeout) => {}
        }
        let stop = match settings.time_limit {
            _ if settings.interrupt.is_triggered() => Stop::Interrupted,
            Some(limit) if settings.seconds_since_start() >= limit => Stop::TimeLimit,
            _ => continue,
        };
        if stopped_at.get_or_insert_with(Instant::now).elapsed() > GRACE {
            return Ok(Err(stop));
        }
    }
}

/// Calls `finish` with the outcome. If the method is still running by then, the process ends there.
pub(super) fn solve(
    instance: &Instance,
    settings: &Settings,
    initial: Option<&Value>,
    snapshot: Option<Keep<'_, Value>>,
    finish: &dyn Fn(Result<Outcome<Value>>) -> Result<Exit>,
) -> Result<Exit> {
    let overdue = |outcome| exit_now(exit_code(finish(outcome)).into());
    finish(instance.loaded.solve(settings, initial, Some(Observer { overdue: &overdue, snapshot })))
}
