//! Runs a user's program within its time limit, and leaves no process behind.

use std::io::{self, Read, Write};
use std::process::{Command, ExitStatus, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::{Duration, Instant};

use crate::Interrupt;
use crate::highs::Family;

/// Between SIGTERM and SIGKILL, in which a program may write its solution.
const GRACE_SECONDS: f64 = 2.0;
/// Helpers such as those of Python's `multiprocessing` end just after their parent.
const LINGER: Duration = Duration::from_millis(500);
/// The log keeps this much of the start, and of the end, of each stream.
const KEPT_BYTES: usize = 500_000;

pub(super) struct Ending {
    pub status: ExitStatus,
    pub seconds: f64,
    pub overran: bool,
    pub left_processes: bool,
    /// What it printed beyond what the log keeps.
    pub dropped_bytes: usize,
    /// The last line of its stderr.
    pub complaint: String,
}

/// The program's output goes to our stdout.
pub(super) fn run(
    command: &mut Command,
    time_limit: Option<f64>,
    interrupt: &Interrupt,
) -> io::Result<Ending> {
    // Our own methods may overrun their limit by as much.
    let deadline = time_limit.map_or(f64::INFINITY, |limit| limit + (0.02 * limit).max(1.0));
    let started = Instant::now();
    let mut family =
        Family::start(command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped()))?;
    let streams = [family.leader.stdout.take().map(drain), family.leader.stderr.take().map(drain)];
    let mut overran = false;
    let (status, seconds) = loop {
        let seconds = started.elapsed().as_secs_f64();
        if let Some(status) = family.leader.try_wait()? {
            break (status, seconds);
        }
        if interrupt.is_triggered() || seconds > deadline + GRACE_SECONDS {
            family.leader.kill()?;
        }
        if seconds > deadline && !std::mem::replace(&mut overran, true) {
            family.ask_to_end();
        }
        std::thread::sleep(Duration::from_secs_f64((seconds / 200.0).clamp(0.001, 0.01)));
    };
    // A script that SIGTERM ends at once may have started the solver, which needs its grace too.
    let linger = if overran { Duration::from_secs_f64(GRACE_SECONDS) } else { LINGER };
    let left_processes = !(interrupt.is_triggered() || family.ends_within(linger, || ()));
    drop(family);
    // A process that could not be killed may hold a stream open.
    let [(out, _), (err, complaint)] = streams
        .map(|stream| stream.and_then(|stream| stream.recv_timeout(10 * LINGER).ok()).unwrap_or_default());
    Ok(Ending { status, seconds, overran, left_processes, dropped_bytes: out + err, complaint })
}

/// Copies the start of a stream as it comes, and then its end. Sends the bytes left out, and the last line.
fn drain(mut stream: impl Read + Send + 'static) -> Receiver<(usize, String)> {
    let (sender, receiver) = channel();
    std::thread::spawn(move || {
        let print = |bytes: &[u8]| io::stdout().write_all(bytes).and_then(|()| io::stdout().flush()).ok();
        let (mut buffer, mut tail, mut total) = (vec![0; 1 << 16], Vec::new(), 0);
        while let Ok(length @ 1..) = stream.read(&mut buffer) {
            print(&buffer[..length.min(KEPT_BYTES.saturating_sub(total))]);
            total += length;
            tail.extend_from_slice(&buffer[..length]);
            if tail.len() > 4 * KEPT_BYTES {
                tail.drain(..tail.len() - KEPT_BYTES);
            }
        }
        let dropped = total.saturating_sub(2 * KEPT_BYTES);
        if dropped > 0 {
            print(format!("\n[{dropped} bytes are left out]\n").as_bytes());
        }
        print(&tail[tail.len() - total.saturating_sub(KEPT_BYTES + dropped)..]);
        let end = String::from_utf8_lossy(&tail[tail.len().saturating_sub(4000)..]);
        let line = end.trim_end().rsplit(['\n', '\r']).next().unwrap_or_default().trim();
        sender.send((dropped, line.chars().filter(|c| !c.is_control()).take(200).collect())).ok();
    });
    receiver
}
