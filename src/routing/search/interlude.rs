//! The searches inside an exact method, which calls for one schedule now and then.

use std::borrow::Borrow;

use super::Search;
use crate::Result;
use crate::run::{Calls, Incumbent};

/// Counts the calls, so that each has a seed of its own, and starts afresh or reheats by turns.
#[derive(Default)]
pub(crate) struct Interludes(Calls);

impl Interludes {
    /// The arguments are those of [`search_on_all_threads`](super::search_on_all_threads).
    pub fn anneal<S: Clone, H: Search, B: Borrow<H::Solution>>(
        &self,
        run: &Incumbent<'_, S>,
        iterations: f64,
        new: impl Fn(u64) -> H,
        import: impl Fn(S) -> B,
        export: impl Fn(&H::Solution) -> S,
    ) -> Result<()> {
        let (call, seed) = self.0.next(run);
        let start = run.best().filter(|_| call % 2 == 1).map(import);
        let mut result = Ok(());
        new(seed).anneal(start.as_ref().map(Borrow::borrow), iterations as u64 + 1, run, &mut |found| {
            if result.is_ok() {
                result = run.offer(export(found)).map(drop);
            }
        });
        result
    }
}
