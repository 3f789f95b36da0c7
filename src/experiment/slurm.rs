//! Submits a campaign as a Slurm job array, in which each task runs one shard of the stored plan.

use std::collections::BTreeSet;
use std::io::Write;
use std::path::Path;
use std::process::Command;

use super::runner::patience;
use super::{Case, Folder};
use crate::input::write_whole;
use crate::{Error, Result, Settings};

/// Slurm's default limit on the size of an array.
pub(crate) const DEFAULT_TASKS: usize = 1000;
/// Room above a case's memory limit, so that it can stop by itself with its bounds.
const MEMORY_MARGIN: f64 = 1.2;

pub(crate) struct Submission<'a> {
    pub program: &'a Path,
    pub folder: &'a Folder,
    /// The cases to run, each with its place in the plan.
    pub cases: &'a [(usize, &'a Case)],
    /// What each task passes on to `bench`.
    pub flags: Vec<String>,
    /// The most tasks in the array.
    pub tasks: usize,
    /// The most tasks that run at once.
    pub jobs: Option<usize>,
    /// Arguments for `sbatch`, which win over ours.
    pub extra: &'a [String],
}

impl Submission<'_> {
    /// Returns what `sbatch` says.
    pub fn submit(&self) -> Result<String> {
        let folder = std::path::absolute(&self.folder.0).map_err(|e| Error::input(e.to_string()))?;
        let script = folder.join("slurm.sh");
        write_whole(&script, self.script(&folder)?.as_bytes())?;
        let sbatch = |ours: &[&str]| {
            let output = Command::new("sbatch").args(ours).args(self.extra).arg(&script).output();
            output.map_err(|e| Error::input(format!("cannot run sbatch, which --slurm needs: {e}")))
        };
        let mut output = sbatch(&[])?;
        // Some clusters do not know their nodes' memory, and refuse any amount.
        let is_default = self.most_of_all("memory_limit").is_none();
        if is_default && String::from_utf8_lossy(&output.stderr).contains("Memory specification can not") {
            log::warn!(
                "no node offers the default memory limit, so each task asks for all of a node's; set `memory_limit`"
            );
            output = sbatch(&["--mem=0"])?;
        }
        std::io::stderr().write_all(&output.stderr).ok();
        if !output.status.success() {
            let script = script.display();
            return Err(Error::input(format!(
                "sbatch refused {script}; pass it other options with --sbatch"
            )));
        }
        Ok(String::from_utf8_lossy(&output.stdout).into())
    }

    fn script(&self, folder: &Path) -> Result<String> {
        let tasks: BTreeSet<_> = self.cases.iter().map(|(i, _)| i % self.tasks + 1).collect();
        let tasks: Vec<_> = tasks.into_iter().collect();
        let ranges: Vec<_> = tasks
            .chunk_by(|a, b| a + 1 == *b)
            .map(|run| format!("{}-{}", run[0], run[run.len() - 1]))
            .collect();
        let throttle = self.jobs.map_or(String::new(), |jobs| format!("%{jobs}"));
        let mut options = vec![
            "job-name=dockbound".into(),
            format!("array={}{throttle}", ranges.join(",")),
            format!("cpus-per-task={}", self.most("threads").unwrap_or(1.0)),
            // Slurm would expand a % in the folder's name, so the script redirects its own output.
            "output=/dev/null".into(),
        ];
        if let Some(limit) = self.most_of_all("time_limit") {
            let cases = self.cases.last().map_or(1, |(i, _)| i / self.tasks + 1) as f64;
            options.push(format!("time={}", (cases * patience(limit) / 60.0).ceil() + 1.0));
        }
        let default = Settings::default().memory_limit as f64;
        let limits = self.cases.iter().map(|(_, case)| case.number("memory_limit").unwrap_or(default));
        options.push(format!("mem={}M", (limits.fold(0.0, f64::max) * MEMORY_MARGIN).ceil()));
        let (program, folder) = (self.program.to_string_lossy(), folder.to_string_lossy());
        let words = [&program, "bench", "--planned", "--output", &folder];
        let quoted = |words: Vec<&str>| shlex::try_join(words).map_err(|e| Error::input(e.to_string()));
        let command = quoted(words.into_iter().chain(self.flags.iter().map(String::as_str)).collect())?;
        let options: String = options.iter().map(|option| format!("#SBATCH --{option}\n")).collect();
        let (task, shards, folder) = ("${SLURM_ARRAY_TASK_ID}", self.tasks, quoted(vec![&folder])?);
        Ok(format!(
            "#!/bin/sh\n{options}exec {command} --shard \"{task}/{shards}\" >{folder}\"/logs/task-{task}.log\" 2>&1\n"
        ))
    }

    fn most(&self, setting: &str) -> Option<f64> {
        self.cases.iter().filter_map(|(_, case)| case.number(setting)).reduce(f64::max)
    }

    /// `None` unless every case that runs something has a finite value.
    fn most_of_all(&self, setting: &str) -> Option<f64> {
        let is_set = |case: &Case| case.is_stored() || case.number(setting).is_some();
        self.most(setting).filter(|most| most.is_finite() && self.cases.iter().all(|(_, case)| is_set(case)))
    }
}
