//! One case of a user's program or solutions: gets the solution, checks it, and stores the result.

use std::fs;
use std::path::Path;
use std::process::Command;

use serde_json::{Value, json};

use super::case::External;
use super::external::fill;
use super::process::{self, Ending};
use super::{Case, Folder};
use crate::input::{Source, pretty_json, write_whole};
use crate::registry::{Instance, best};
use crate::{Error, Interrupt, Outcome, Result, Settings, Stop};

const NAMED_VIOLATIONS: usize = 3;

pub(crate) struct Supervisor<'a> {
    pub case: &'a Case,
    pub instance: &'a Instance,
    pub folder: &'a Folder,
    pub interrupt: &'a Interrupt,
}

/// A checked solution with its value, or why there is none.
type Answer = Result<(Value, f64), String>;

impl Supervisor<'_> {
    /// A case that is interrupted stores nothing.
    pub fn run(&self) -> Result<()> {
        let (answer, ending, origin) = match &self.case.external {
            Some(External::Program { command, folder }) => {
                let (answer, ending) = self.run_program(command, folder)?;
                (answer, ending, ("command", json!(command)))
            }
            Some(External::Solution(file)) => {
                let name = file.file_name().unwrap_or_default().to_string_lossy();
                (self.check(file, &name), None, ("solution_file", json!(name)))
            }
            Some(External::Missing(pattern)) => return self.fail(format!("no file matches {pattern}")),
            None => return Err(Error::internal("the case is one of our own methods")),
        };
        let mut notes = ending.as_ref().map(faults).unwrap_or_default();
        match answer {
            _ if self.interrupt.is_triggered() => Ok(()),
            Ok(solution) => {
                let (overran, seconds) =
                    ending.map_or((false, 0.0), |ending| (ending.overran, ending.seconds));
                let stop = if overran { Stop::TimeLimit } else { Stop::Finished };
                let reason = (!notes.is_empty()).then(|| notes.join("; "));
                let sense = self.instance.loaded.sense();
                self.store(Outcome::unproven(sense, stop, seconds, Some(solution), reason), origin)
            }
            Err(cause) => {
                notes.push(cause);
                self.fail(notes.join("; "))
            }
        }
    }

    fn run_program(&self, command: &[String], home: &Path) -> Result<(Answer, Option<Ending>)> {
        let case = self.case;
        // A new folder holds no solution of an earlier try.
        let work = self.folder.work_folder()?;
        let stem = case.file.file_stem().unwrap_or_default().to_string_lossy();
        let json = work.path().join(format!("{stem}.json"));
        let solution = work.path().join(format!("{stem}.solution.json"));
        if command.iter().any(|word| word.contains("{json}")) {
            write_whole(&json, self.instance.to_json()?.as_bytes())?;
        }
        let value = |name: &str| match name {
            "instance" => Some(case.file.to_string_lossy().into()),
            "json" => Some(json.to_string_lossy().into()),
            "solution" => Some(solution.to_string_lossy().into()),
            "seed" => Some(case.seed.to_string()),
            "time_limit" | "threads" => case.settings.get(name).cloned(),
            _ => None,
        };
        let mut words = command.iter().map(|word| fill(word, &value));
        let name = words.next().unwrap_or_default();
        let mut program = Command::new(if name.contains('/') { home.join(&name) } else { (&name).into() });
        let ending = match process::run(
            program.args(words).current_dir(home),
            case.number("time_limit"),
            self.interrupt,
        ) {
            Ok(ending) => ending,
            Err(e) => return Ok((Err(format!("`{name}` could not be run: {e}")), None)),
        };
        let answer = if !(ending.overran || ending.status.success()) {
            Err(format!("it crashed ({}): {}", ending.status, ending.complaint)
                .trim_end_matches([':', ' '])
                .into())
        } else if solution.is_file() {
            self.check(&solution, "its solution")
        } else {
            Err("it wrote no solution file".into())
        };
        if answer.is_err() && solution.is_file() {
            fs::rename(&solution, self.folder.refused(case)).ok();
        }
        Ok((answer, Some(ending)))
    }

    /// As `check` does, but under the campaign's options whatever the file says.
    fn check(&self, file: &Path, name: &str) -> Answer {
        let renamed = |error: Error| error.to_string().replacen(&*file.to_string_lossy(), name, 1);
        let loaded = &self.instance.loaded;
        let checked = Source::open(file).and_then(|source| loaded.check(&source)).map_err(renamed)?;
        let infeasible = checked.iter().find(|checked| !checked.verdict.is_feasible());
        let chosen = infeasible.map_or_else(|| best(&checked, loaded.sense()), Ok).map_err(renamed)?;
        if let (None, Some(value)) = (infeasible, chosen.verdict.cost) {
            return Ok((chosen.solution.clone(), value));
        }
        let all = &chosen.verdict.violations;
        let more = if all.len() > NAMED_VIOLATIONS { "; and more" } else { "" };
        Err(format!("{name} is infeasible: {}{more}", all[..all.len().min(NAMED_VIOLATIONS)].join("; ")))
    }

    fn store(&self, outcome: Outcome<Value>, (field, origin): (&str, Value)) -> Result<()> {
        let (case, defaults) = (self.case, Settings::default());
        let threads = case.number("threads").map_or(defaults.threads, |threads| threads as usize);
        let settings =
            Settings { time_limit: case.number("time_limit"), seed: case.seed, threads, ..defaults };
        let mut document = self.instance.document(outcome, &settings)?;
        (document.method, document.peak_memory_mb) = (case.method.clone(), None);
        document.settings.insert(field.into(), origin);
        write_whole(&self.folder.result(case), pretty_json(&document)?.as_bytes())
    }

    fn fail(&self, cause: String) -> Result<()> {
        self.folder.fail(self.case, &cause)
    }
}

/// What a user should know of a run, though its solution counts.
fn faults(ending: &Ending) -> Vec<String> {
    let megabytes = ending.dropped_bytes as f64 / 1e6;
    let faults = [
        (ending.overran, format!("it ran past its time limit, and was ended after {:.1} s", ending.seconds)),
        (ending.left_processes, "it left processes running, which were killed".into()),
        (megabytes > 0.0, format!("it flooded its output, so the log leaves out {megabytes:.1} MB")),
    ];
    faults.into_iter().filter_map(|(applies, fault)| applies.then_some(fault)).collect()
}
