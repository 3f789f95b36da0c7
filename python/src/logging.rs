//! Passes the solver's log to Python's. The solver's threads only queue their lines, so they never wait for the GIL.

use std::sync::{Mutex, PoisonError};

use log::{Level, LevelFilter, Log, Metadata, Record};
use pyo3::prelude::*;

/// With Python's number for each.
const LEVELS: [(Level, u8); 4] =
    [(Level::Debug, 10), (Level::Info, 20), (Level::Warn, 30), (Level::Error, 40)];

struct Queue(Mutex<Vec<(Level, String)>>);

static QUEUE: Queue = Queue(Mutex::new(Vec::new()));

impl Log for Queue {
    fn enabled(&self, metadata: &Metadata<'_>) -> bool {
        metadata.target().starts_with("dockbound")
    }

    fn log(&self, record: &Record<'_>) {
        if self.enabled(record.metadata()) {
            self.0
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
                .push((record.level(), record.args().to_string()));
        }
    }

    fn flush(&self) {}
}

fn logger(py: Python<'_>) -> PyResult<Bound<'_, PyAny>> {
    py.import("logging")?.call_method1("getLogger", ("dockbound",))
}

pub fn install() {
    // It fails only if this module was loaded before.
    log::set_logger(&QUEUE).ok();
}

/// Takes over the level of Python's logger.
pub fn listen(py: Python<'_>) -> PyResult<()> {
    let least: i64 = logger(py)?.call_method0("getEffectiveLevel")?.extract()?;
    let level = LEVELS.iter().find(|level| i64::from(level.1) >= least);
    log::set_max_level(level.map_or(LevelFilter::Off, |level| level.0.to_level_filter()));
    Ok(())
}

pub fn forward(py: Python<'_>) -> PyResult<()> {
    let lines = std::mem::take(&mut *QUEUE.0.lock().unwrap_or_else(PoisonError::into_inner));
    lines.into_iter().try_for_each(|(level, text)| {
        let number = LEVELS.iter().find(|own| own.0 == level).map_or(LEVELS[0].1, |own| own.1);
        logger(py)?.call_method1("log", (number, "%s", text)).map(drop)
    })
}
