//! Solves on another thread, while the caller's thread passes on the log and looks for Ctrl-C.

use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use dockbound::embedding::{self, Input};
use dockbound::{Error, Settings, registry};
use pyo3::exceptions::PyKeyboardInterrupt;
use pyo3::prelude::*;

use crate::callbacks::Raised;
use crate::{exception, logging};

const TICK: Duration = Duration::from_millis(40);
/// How long the interpreter waits at its exit.
const PATIENCE: Duration = Duration::from_secs(10);

/// A run that is slow to stop hands over its result, and ends later.
static THREADS: Mutex<Vec<JoinHandle<()>>> = Mutex::new(Vec::new());

fn threads() -> std::sync::MutexGuard<'static, Vec<JoinHandle<()>>> {
    let mut threads = THREADS.lock().unwrap_or_else(PoisonError::into_inner);
    threads.retain(|thread| !thread.is_finished());
    threads
}

pub fn solve(
    py: Python<'_>,
    instance: Arc<registry::Instance>,
    settings: Settings,
    initial: Option<Input>,
    raised: &Raised,
) -> PyResult<String> {
    let (interrupt, (sender, mut receiver)) = (settings.interrupt.clone(), channel());
    let run =
        move || embedding::solve(&instance, &settings, initial.as_ref(), &|result| _ = sender.send(result));
    let thread = std::thread::Builder::new().stack_size(16 << 20).spawn(run)?;
    threads().push(thread);
    loop {
        let waiting = &mut receiver;
        let received = py.detach(move || waiting.recv_timeout(TICK));
        match logging::forward(py).and_then(|()| py.check_signals()) {
            // Ctrl-C acts like the time limit.
            Err(error) if error.is_instance_of::<PyKeyboardInterrupt>(py) => interrupt.trigger(),
            Err(error) => raised.keep(error),
            Ok(()) => {}
        }
        if raised.is_set() {
            interrupt.trigger();
        }
        match received {
            Ok(result) => return result.map_err(exception),
            Err(RecvTimeoutError::Disconnected) => {
                return Err(exception(Error::Internal("the run panicked".into())));
            }
            Err(RecvTimeoutError::Timeout) => {}
        }
    }
}

/// HiGHS would crash if the process ended during one of its calls.
#[pyfunction]
pub fn await_stopped_runs(py: Python<'_>) {
    let since = Instant::now();
    py.detach(|| {
        while !threads().is_empty() && since.elapsed() < PATIENCE {
            std::thread::sleep(TICK / 8);
        }
    });
}
