//! The file of `solve --snapshot`, which always holds the latest result.

use std::path::Path;
use std::sync::{Mutex, Once};

use crate::input::{pretty_json, write_whole};
use crate::registry::Document;
use crate::run::lock;
use crate::{Error, Outcome, Result, Stop};

#[derive(Clone, Copy, PartialEq)]
enum State {
    Unwritten,
    Written,
    Closed,
}

pub(super) struct Snapshot<'a> {
    path: &'a Path,
    /// A run that has a start may have read it from this very file, and must not replace it by nothing.
    needs_solution: bool,
    state: Mutex<State>,
    warning: Once,
}

impl<'a> Snapshot<'a> {
    pub fn new(path: &'a Path, needs_solution: bool) -> Self {
        Self { path, needs_solution, state: Mutex::new(State::Unwritten), warning: Once::new() }
    }

    /// A full disk does not end the run.
    pub fn keep(&self, document: Result<Document>) {
        if let Err(error) = document.and_then(|document| self.write(&document, State::Written)) {
            self.warning.call_once(|| log::warn!("{error}; the run goes on"));
        }
    }

    /// No snapshot that is still under way replaces this one.
    pub fn close(&self, document: &Document) -> Result<()> {
        self.write(document, State::Closed)
    }

    /// No bound of a run that failed is to be trusted. Its solution was checked, and stays.
    pub fn withdraw_bound(&self, error: &Error) {
        let before = std::mem::replace(&mut *lock(&self.state), State::Closed);
        let Some(Ok(mut document)) = (before == State::Written).then(|| Document::read(self.path)) else {
            return;
        };
        let (Outcome { sense, seconds, .. }, [_, value]) =
            (&document.outcome, document.outcome.bound_and_value());
        let solution = document.outcome.solution.clone().zip(value);
        document.outcome =
            Outcome::unproven(*sense, Stop::Interrupted, *seconds, solution, Some(error.to_string()));
        self.close(&document).ok();
    }

    fn write(&self, document: &Document, next: State) -> Result<()> {
        let (text, mut state) = (pretty_json(document)?, lock(&self.state));
        let is_late = *state == State::Closed && next != State::Closed;
        if !(is_late || self.needs_solution && document.outcome.solution.is_none()) {
            write_whole(self.path, text.as_bytes())?;
            *state = next;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Status;

    #[test]
    fn a_failed_run_leaves_its_solution_and_no_bound() {
        let stored = Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/samples/result.json"));
        let file = tempfile::NamedTempFile::new().unwrap();
        let snapshot = Snapshot::new(file.path(), false);
        snapshot.keep(Document::read(stored));
        assert_eq!(Document::read(file.path()).unwrap().outcome.lower_bound, Some(30.0));
        snapshot.withdraw_bound(&Error::internal("a fault"));
        snapshot.keep(Document::read(stored));
        let Outcome { status, lower_bound, upper_bound, root_bound, solution, history, .. } =
            Document::read(file.path()).unwrap().outcome;
        assert_eq!(
            (status, lower_bound, root_bound, upper_bound),
            (Status::Feasible, None, None, Some(30.0))
        );
        assert!(solution.is_some() && history.iter().all(|at| at.lower_bound.is_none()));
    }
}
