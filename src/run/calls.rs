//! A seed for each call of a heuristic.

use std::sync::atomic::{AtomicU64, Ordering};

use super::Run;

/// Counts calls on all threads.
#[derive(Default)]
pub(crate) struct Calls(AtomicU64);

impl Calls {
    /// The number of a new call, and its seed.
    pub fn next(&self, run: &Run) -> (u64, u64) {
        let call = self.0.fetch_add(1, Ordering::Relaxed);
        (call, run.settings().seed ^ (call << 32))
    }
}
