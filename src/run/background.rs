//! Work that takes only the time that a thread has no better use for.

use std::cell::Cell;

thread_local! {
    static IN_BACKGROUND: Cell<bool> = const { Cell::new(false) };
}

/// Runs `work`, in which [`give_way`] hands the thread to any other task that is waiting.
pub(crate) fn in_background<T>(work: impl FnOnce() -> T) -> T {
    let before = IN_BACKGROUND.replace(true);
    let result = work();
    IN_BACKGROUND.set(before);
    result
}

/// To be called every few microseconds, with no lock held.
#[inline]
pub(crate) fn give_way() {
    if IN_BACKGROUND.get() {
        IN_BACKGROUND.set(false);
        while rayon::yield_now() == Some(rayon::Yield::Executed) {}
        IN_BACKGROUND.set(true);
    }
}
