//! A campaign's result folder. Each file is written whole, so it survives a kill and several writers.

use std::fs;
use std::path::{Path, PathBuf};

use serde::de::IgnoredAny;
use serde::{Deserialize, Serialize};

use super::Case;
use super::entry::Entry;
use super::reference::Reference;
use crate::figures;
use crate::input::{Source, write_whole};
use crate::registry::Document;
use crate::registry::read_stored;
use crate::{Error, Result, Stop};

const PLAN: &str = "campaign.json";

/// A campaign, expanded.
#[derive(Serialize, Deserialize)]
pub(crate) struct Plan {
    pub format: u32,
    pub title: String,
    /// The command that runs it.
    pub command: String,
    pub references: Vec<Reference>,
    pub cases: Vec<Case>,
}

pub(super) enum Record {
    Result(Box<Document>),
    /// Why the case gave no result.
    Failure(String),
}

pub(crate) struct Folder(pub PathBuf);

impl Folder {
    /// Stores the plan, with a copy of each reference so that the folder can be moved.
    pub fn prepare(&self, plan: &Plan) -> Result<()> {
        for part in ["results", "logs", "references"] {
            fs::create_dir_all(self.0.join(part)).map_err(|e| {
                Error::input(format!("{}: cannot be made a result folder: {e}", self.0.display()))
            })?;
        }
        for (i, reference) in plan.references.iter().enumerate() {
            let copy = self.reference_copy(i);
            if reference.file.exists() {
                write_whole(&copy, Source::open(&reference.file)?.text().as_bytes())?;
            } else {
                fs::remove_file(copy).ok();
            }
        }
        let text = serde_json::to_vec_pretty(plan)
            .map_err(|e| Error::input(format!("cannot store the plan: {e}")))?;
        // A plan past the limits of reading could be run, but never reported on.
        Source::from_bytes(self.0.join(PLAN), &text)?.json::<IgnoredAny>()?;
        write_whole(&self.0.join(PLAN), &text)
    }

    pub fn plan(&self) -> Result<Plan> {
        if !self.0.join(PLAN).exists() {
            let folder = self.0.display();
            return Err(Error::input(format!(
                "{folder}: there is no {PLAN}; name a folder that `bench` wrote"
            )));
        }
        read_stored(&self.0.join(PLAN))
    }

    pub(super) fn reference_copy(&self, index: usize) -> PathBuf {
        self.0.join(format!("references/{}.csv", index + 1))
    }

    pub(super) fn result(&self, case: &Case) -> PathBuf {
        self.0.join(format!("results/{}.json", case.id))
    }

    pub(super) fn certificate(&self, case: &Case) -> PathBuf {
        self.0.join(format!("certificates/{}.json", case.id))
    }

    fn failure(&self, case: &Case) -> PathBuf {
        self.result(case).with_extension("failed")
    }

    pub(super) fn log(&self, case: &Case) -> PathBuf {
        self.0.join(format!("logs/{}.log", case.id))
    }

    /// The file of a user's program that gave no result.
    pub(super) fn refused(&self, case: &Case) -> PathBuf {
        self.log(case).with_extension("solution")
    }

    /// For the files of one run of a user's program. Its path is absolute.
    pub(super) fn work_folder(&self) -> Result<tempfile::TempDir> {
        let folder = tempfile::Builder::new().prefix("work-").tempdir_in(self.0.join("logs"));
        folder.map_err(|e| Error::input(format!("{}: cannot be written: {e}", self.0.display())))
    }

    /// Of the case's latest try, and of the longest before it.
    pub(super) fn snapshots(&self, case: &Case) -> [PathBuf; 2] {
        ["json", "earlier.json"].map(|ending| self.0.join(format!("snapshots/{}.{ending}", case.id)))
    }

    /// Of the try that ran longest.
    fn snapshot(&self, case: &Case) -> Option<(PathBuf, Document)> {
        let stored = self
            .snapshots(case)
            .into_iter()
            .filter_map(|file| Some((file.clone(), Document::read(&file).ok()?)));
        stored.max_by(|(_, a), (_, b)| a.outcome.seconds.total_cmp(&b.outcome.seconds))
    }

    pub(super) fn fail(&self, case: &Case, cause: &str) -> Result<()> {
        write_whole(&self.failure(case), format!("{cause}\n").as_bytes())
    }

    /// `None` if the case has not run, or was interrupted.
    pub(super) fn record(&self, case: &Case) -> Option<Record> {
        let result = self.result(case);
        match result.exists().then(|| Document::read(&result)) {
            Some(Ok(document)) if document.outcome.stop != Stop::Interrupted => {
                Some(Record::Result(document.into()))
            }
            Some(Err(damage)) => Some(Record::Failure(damage.to_string())),
            _ => {
                fs::read_to_string(self.failure(case)).ok().map(|cause| Record::Failure(cause.trim().into()))
            }
        }
    }

    /// What a report shows. `None` if the folder holds nothing of the case.
    pub(super) fn entry(&self, case: &Case) -> Option<Entry> {
        let cause = match self.record(case) {
            Some(Record::Result(document)) => return Some(Entry::of(*document, case)),
            Some(Record::Failure(cause)) => Some(cause),
            None => None,
        };
        let failed = cause.is_some();
        let Some((file, document)) = self.snapshot(case) else {
            return cause.map(|note| Entry { note, failed, ..Entry::default() });
        };
        let entry = Entry::of(document, case);
        let [lower, upper] = figures::bounds(entry.lower, entry.upper);
        let note = format!(
            "{}; its snapshot after {:.1} s has the bounds {lower} and {upper}",
            cause.as_deref().unwrap_or("it was interrupted, or still runs"),
            entry.seconds.unwrap_or_default()
        );
        let snapshot = Some(file.strip_prefix(&self.0).unwrap_or(&file).to_string_lossy().into());
        Some(Entry { note, failed, snapshot, seconds: None, ..entry })
    }

    pub fn is_done(&self, case: &Case) -> bool {
        matches!(self.record(case), Some(Record::Result(_)))
    }

    pub fn forget(&self, case: &Case) -> Result<()> {
        self.forget_snapshots(case).and(self.restart(case))
    }

    pub(super) fn forget_snapshots(&self, case: &Case) -> Result<()> {
        self.snapshots(case).iter().try_for_each(|file| remove(file))
    }

    /// Makes way for a new try, whose first snapshots will be worse than the last of this one.
    pub(super) fn restart(&self, case: &Case) -> Result<()> {
        // Another `bench` may have got there first, and a folder that cannot be made fails the case with its cause.
        fs::create_dir_all(self.0.join("snapshots")).ok();
        if let Some((longest, _)) = self.snapshot(case) {
            fs::rename(longest, &self.snapshots(case)[1]).ok();
        }
        [self.result(case), self.failure(case), self.refused(case), self.certificate(case)]
            .iter()
            .try_for_each(|file| remove(file))
    }
}

fn remove(file: &Path) -> Result<()> {
    match fs::remove_file(file) {
        Err(e) if e.kind() != std::io::ErrorKind::NotFound => {
            Err(Error::input(format!("{}: cannot be removed: {e}", file.display())))
        }
        _ => Ok(()),
    }
}
