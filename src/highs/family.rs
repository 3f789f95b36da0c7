//! A process with all that it starts.

use std::io;
use std::process::{Child, Command};
use std::time::{Duration, Instant};

/// A process that hangs in the kernel, or has become another user's, cannot be killed.
const PATIENCE: Duration = Duration::from_secs(5);

/// Dropping it kills every member. It waits for any child, so this process must have no others.
///
/// The leader has a process group of its own. On Linux, members that leave the group, as daemons do, become our
/// children when their parents end, and so are found too.
pub(crate) struct Family {
    pub leader: Child,
}

impl Family {
    pub fn start(command: &mut Command) -> io::Result<Self> {
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(command, 0);
        #[cfg(target_os = "linux")]
        // SAFETY: these requests of `prctl` take numbers only, and may be made between `fork` and `exec`.
        unsafe {
            libc::prctl(libc::PR_SET_CHILD_SUBREAPER, 1 as libc::c_ulong);
            std::os::unix::process::CommandExt::pre_exec(command, || {
                libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGKILL as libc::c_ulong);
                Ok(())
            });
        }
        Ok(Self { leader: command.spawn()? })
    }

    /// Whether all members end within `patience`. Meanwhile `act` is called now and then. The leader must have ended.
    pub fn ends_within(&self, patience: Duration, act: impl Fn()) -> bool {
        let started = Instant::now();
        while self.has_survivors() {
            if started.elapsed() > patience {
                return false;
            }
            act();
            std::thread::sleep(Duration::from_millis(2));
        }
        true
    }
}

#[cfg(unix)]
impl Family {
    pub fn ask_to_end(&self) {
        self.signal_group(libc::SIGTERM);
    }

    /// Whether the group has a member.
    fn signal_group(&self, signal: libc::c_int) -> bool {
        // SAFETY: `killpg` takes numbers only.
        unsafe { libc::killpg(self.leader.id() as libc::pid_t, signal) == 0 }
    }

    fn has_survivors(&self) -> bool {
        std::iter::repeat_with(|| reap(-1)).find(|&pid| pid <= 0) == Some(0) || self.signal_group(0)
    }

    fn kill(&self) {
        self.signal_group(libc::SIGKILL);
        let processes = std::fs::read_dir("/proc").into_iter().flatten();
        let pids = processes.filter_map(|entry| entry.ok()?.file_name().to_str()?.parse().ok());
        for child in pids.filter(|&pid| pid > 0 && reap(pid) == 0) {
            // SAFETY: `kill` takes numbers only. A child keeps its number until we reap it.
            unsafe { libc::kill(child, libc::SIGKILL) };
        }
    }
}

/// The number of a child that has ended, 0 if it still runs, and -1 if there is no such child.
#[cfg(unix)]
fn reap(pid: libc::pid_t) -> libc::pid_t {
    // SAFETY: `waitpid` accepts a null pointer for the status.
    unsafe { libc::waitpid(pid, std::ptr::null_mut(), libc::WNOHANG) }
}

/// Only the leader is known here.
#[cfg(not(unix))]
impl Family {
    pub fn ask_to_end(&self) {}

    fn has_survivors(&self) -> bool {
        false
    }

    fn kill(&self) {}
}

impl Drop for Family {
    fn drop(&mut self) {
        self.leader.kill().ok();
        self.ends_within(PATIENCE, || self.kill());
    }
}
