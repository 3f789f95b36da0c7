//! One run of a method: its settings and budget, its bounds, and its outcome.

mod background;
mod bound;
mod bounds;
mod budget;
mod certificate;
mod fast_rng;
mod incumbent;
mod memory;
mod monitor;
mod observer;
mod outcome;
mod proof;
mod settings;
mod state;
mod statistics;
mod verdict;

use std::sync::{Mutex, MutexGuard, PoisonError};

pub(crate) use background::{give_way, in_background};
pub(crate) use bound::{LowerBound, PRECISION, gap, summation_error};
pub(crate) use bounds::WAIVER;
pub use certificate::Certificate;
pub(crate) use fast_rng::FastRng;
pub use incumbent::Incumbent;
pub(crate) use monitor::execute;
pub(crate) use observer::{Keep, Observer};
pub use outcome::{Outcome, Progress, Sense, Status, Stop};
pub(crate) use proof::{Proof, Witness};
pub use settings::{Interrupt, Settings, Technique};
pub use state::Run;
pub(crate) use state::SubsolveLimits;
pub(crate) use statistics::{Activity, RootSolution, RootSolutions};
pub use statistics::{Statistics, Timings};
pub use verdict::Verdict;

/// The generator behind every random choice: its stream is the same on every machine.
pub(crate) type Rng = rand_chacha::ChaCha8Rng;

pub(crate) fn rng(seed: u64) -> Rng {
    rand::SeedableRng::seed_from_u64(seed)
}

/// A panic ends the run with an internal error, so the threads that remain need not panic in turn.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
