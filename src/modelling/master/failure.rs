//! How an error in a callback ends the search.

use std::sync::Mutex;

use crate::run::{Run, lock};
use crate::{Error, Result, Stop};

/// The first error of a callback. The driver's hooks cannot return one.
pub(super) struct Failure {
    pub run: Run,
    pub error: Mutex<Option<Error>>,
}

impl Failure {
    /// An error ends the run.
    pub fn catch<T>(&self, result: Result<T>) -> Option<T> {
        let end = |error| {
            lock(&self.error).get_or_insert(error);
            self.run.end(Stop::Finished, None);
        };
        result.map_err(end).ok()
    }
}
