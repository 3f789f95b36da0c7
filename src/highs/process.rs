//! The calls to the C library that the program needs.

use std::ffi::c_int;

/// Ends the process without running C++ destructors, which would crash a HiGHS call still under way.
pub(crate) fn exit_now(code: i32) -> ! {
    // SAFETY: `_exit` has no preconditions.
    unsafe { libc::_exit(code) }
}

/// Whether the process ignores a signal, as `nohup` makes it do.
#[cfg(unix)]
pub(crate) fn is_ignored(signal: c_int) -> bool {
    // SAFETY: all zeros are a valid `sigaction`, and without a new action the call only reads.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action) == 0 && action.sa_sigaction == libc::SIG_IGN
    }
}

#[cfg(not(unix))]
pub(crate) fn is_ignored(_: c_int) -> bool {
    false
}
