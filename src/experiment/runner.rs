//! Runs cases, each in a process of its own.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;
use std::process::{Command, Stdio};
use std::sync::Mutex;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

use super::folder::Record;
use super::{CERTIFICATE, Case, Folder};
use crate::figures;
use crate::registry::plain;
use crate::{Error, Result};

const LONGEST_POLL: Duration = Duration::from_millis(50);

/// The seconds after which a case with this time limit has hung.
pub(super) fn patience(time_limit: f64) -> f64 {
    1.1 * time_limit + 20.0
}

/// Runs `jobs` cases at a time with `program`, and returns how many gave no result.
pub(crate) fn run(program: &Path, folder: &Folder, cases: &[&Case], jobs: usize) -> Result<usize> {
    let shown = log::log_enabled!(log::Level::Info);
    let bar = if shown { ProgressBar::new(cases.len() as u64) } else { ProgressBar::hidden() };
    let style = ProgressStyle::with_template("{elapsed_precise} {bar:30} {pos}/{len} {wide_msg}");
    bar.set_style(style.map_err(|e| Error::internal(e.to_string()))?);
    bar.enable_steady_tick(Duration::from_secs(1));
    let runner = Runner { program, folder, spare_threads: (cores() / jobs).max(1) };
    let queue = Mutex::new(cases.iter());
    let next = || queue.lock().ok()?.next();
    let work = || -> Result<usize> {
        let mut failures = 0;
        while let Some(case) = next() {
            bar.set_message(case.title());
            let record = runner.run(case)?;
            failures += usize::from(!matches!(record, Some(Record::Result(_))));
            bar.inc(1);
            let place = bar.position();
            bar.suspend(|| log::info!("{place}/{} {}: {}", cases.len(), case.title(), ending(record)));
        }
        Ok(failures)
    };
    let failures = std::thread::scope(|scope| {
        let workers: Vec<_> = (0..jobs.min(cases.len())).map(|_| scope.spawn(work)).collect();
        workers
            .into_iter()
            .map(|worker| worker.join().unwrap_or_else(|_| Err(Error::internal("a job panicked"))))
            .sum()
    });
    bar.finish_and_clear();
    failures
}

/// Slurm does not always bind a task to the cores that it was given.
fn cores() -> usize {
    let granted = std::env::var("SLURM_CPUS_PER_TASK").ok().and_then(|cores| cores.parse().ok());
    granted.unwrap_or_else(|| crate::Settings::default().threads)
}

fn ending(record: Option<Record>) -> String {
    match record {
        Some(Record::Result(document)) => {
            let outcome = document.outcome;
            let [lower, upper] = figures::bounds(outcome.lower_bound, outcome.upper_bound);
            format!("{} [{lower}, {upper}] in {:.2} s", plain(outcome.status), outcome.seconds)
        }
        Some(Record::Failure(cause)) => format!("failed: {cause}"),
        None => "interrupted".into(),
    }
}

struct Runner<'a> {
    program: &'a Path,
    folder: &'a Folder,
    /// For a case that does not set its threads.
    spare_threads: usize,
}

impl Runner<'_> {
    fn run(&self, case: &Case) -> Result<Option<Record>> {
        // Another `bench` on this folder, such as an array that was submitted twice, may have finished it by now.
        if let done @ Some(Record::Result(_)) = self.folder.record(case) {
            return Ok(done);
        }
        self.folder.restart(case)?;
        let failure = self.solve(case).unwrap_or_else(|e| Some(format!("the process could not be run: {e}")));
        if let Some(cause) = failure {
            self.folder.fail(case, &cause)?;
        }
        let record = self.folder.record(case);
        if let Some(Record::Result(_)) = record {
            self.folder.forget_snapshots(case)?;
        }
        Ok(record)
    }

    /// The process of a case, and what it reads on stdin.
    fn command(&self, case: &Case) -> io::Result<(Command, String)> {
        let (mut command, mut case) = (Command::new(self.program), case.clone());
        case.settings.entry("threads".into()).or_insert_with(|| self.spare_threads.to_string());
        if case.external.is_some() {
            command.args(["bench", "--supervise", "--output"]).arg(std::path::absolute(&self.folder.0)?);
            // A signal that kills our whole group must spare the process that ends the user's program.
            #[cfg(unix)]
            std::os::unix::process::CommandExt::process_group(&mut command, 0);
            return Ok((command, serde_json::to_string(&case)? + "\n"));
        }
        command.args(case.arguments()).arg("--tethered");
        command.arg("--output").arg(std::path::absolute(self.folder.result(&case))?);
        command.arg("--snapshot").arg(std::path::absolute(&self.folder.snapshots(&case)[0])?);
        if case.settings.contains_key(CERTIFICATE) {
            let file = std::path::absolute(self.folder.certificate(&case))?;
            fs::create_dir_all(file.parent().unwrap_or(&file))?;
            command.arg("--certificate").arg(file);
        }
        Ok((command, String::new()))
    }

    /// Why the process failed, if it did.
    fn solve(&self, case: &Case) -> io::Result<Option<String>> {
        let log = File::create(self.folder.log(case))?;
        let (mut command, input) = self.command(case)?;
        if log::log_enabled!(log::Level::Debug) {
            command.arg("--verbose");
        }
        // The pipe is the tether: it closes when this process ends, however that happens.
        let mut child = command.stdin(Stdio::piped()).stdout(log.try_clone()?).stderr(log).spawn()?;
        // A process that has ended already says why in its log.
        child.stdin.as_mut().map(|tether| tether.write_all(input.as_bytes()));
        let started = Instant::now();
        // A supervisor keeps the limit itself, and would leave the program's children behind if it were killed.
        let limit = case.number("time_limit").filter(|_| case.external.is_none());
        let patience = limit.map_or(f64::INFINITY, patience);
        let status = loop {
            if let Some(status) = child.try_wait()? {
                break status;
            }
            if started.elapsed().as_secs_f64() > patience {
                child.kill().and_then(|()| child.wait())?;
                return Ok(Some(format!("it ran past its time limit, and was killed after {patience:.0} s")));
            }
            std::thread::sleep((started.elapsed() / 8).clamp(Duration::from_millis(1), LONGEST_POLL));
        };
        if status.success() {
            return Ok(None);
        }
        let log = fs::read(self.folder.log(case)).unwrap_or_default();
        let log = String::from_utf8_lossy(&log);
        let message =
            status.code().and_then(|_| log.lines().rev().find_map(|line| line.strip_prefix("error: ")));
        let folder = format!("{}/", case.file.parent().unwrap_or(&case.file).display());
        Ok(Some(
            message.map_or_else(
                || format!("it ended with {status}"),
                |message| message.replacen(&folder, "", 1),
            ),
        ))
    }
}
