//! The wrapper around HiGHS. All of the crate's `unsafe` is in this module.

mod handle;
mod lp;
mod mip;
#[cfg(test)]
mod tests;

pub(crate) use lp::{Basis, Lp, LpSolution, LpStatus, Simplex, Vectors};
pub(crate) use mip::{Mip, MipLimits, ModelFormat, Values};

/// Ends the process without running C++ destructors, which would crash a HiGHS call still under way.
pub(crate) fn exit_now(code: i32) -> ! {
    unsafe extern "C" {
        fn _exit(code: std::ffi::c_int) -> !;
    }
    // SAFETY: `_exit` has no preconditions.
    unsafe { _exit(code) }
}
