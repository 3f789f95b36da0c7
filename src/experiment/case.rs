//! One run of a campaign.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

/// Flags of `solve` by name, with `_` for `-`. A switch has the value `true`.
pub(crate) type Flags = BTreeMap<String, String>;

/// A switch in a campaign. The flag of that name takes a file, which the result folder chooses.
pub(crate) const CERTIFICATE: &str = "certificate";

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Case {
    /// Names the case's files. It changes with the instance's content and with every flag.
    pub id: String,
    pub group: String,
    pub problem: String,
    /// The end of the path that tells the campaign's instances apart.
    pub instance: String,
    pub file: PathBuf,
    /// The problem's options, which change the optimum.
    pub options: Flags,
    /// The other flags, which do not.
    pub settings: Flags,
    pub method: String,
    pub seed: u64,
    /// The method, with the settings in which it differs from others on the same instance.
    pub variant: String,
    /// `None` for our own methods. Otherwise `method` is the user's name for it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub external: Option<External>,
}

/// Where a user's own solution comes from.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum External {
    Program {
        command: Vec<String>,
        folder: PathBuf,
    },
    Solution(PathBuf),
    /// The pattern that matched no solution file.
    Missing(String),
}

impl Case {
    /// What follows `dockbound solve PROBLEM FILE`.
    pub fn flags(&self) -> Vec<String> {
        let given = self.options.iter().chain(&self.settings).map(|(name, value)| flag(name, value));
        [format!("--method={}", self.method), format!("--seed={}", self.seed)]
            .into_iter()
            .chain(given)
            .collect()
    }

    /// What follows `dockbound`.
    pub fn arguments(&self) -> Vec<OsString> {
        let head = ["solve".into(), (&self.problem).into(), (&self.file).into()];
        let flags = self.flags().into_iter().filter(|given| *given != flag(CERTIFICATE, "true"));
        head.into_iter().chain(flags.map(OsString::from)).collect()
    }

    pub fn number(&self, setting: &str) -> Option<f64> {
        self.settings.get(setting)?.parse().ok()
    }

    /// Whether it only checks a solution that exists, and so has neither limits nor a time.
    pub fn is_stored(&self) -> bool {
        matches!(self.external, Some(External::Solution(_) | External::Missing(_)))
    }

    /// Cases with the same subject have the same optimum.
    pub fn subject(&self) -> String {
        format!("{} {} {}", self.problem, self.instance, words(&self.options)).trim_end().into()
    }

    /// Cases of the same row stand side by side in a report.
    pub fn row(&self) -> (String, String, u64) {
        (self.group.clone(), self.subject(), self.seed)
    }

    pub fn title(&self) -> String {
        format!("{}: {} {} seed={}", self.group, self.subject(), self.variant, self.seed)
    }
}

/// The heading of an option's column in a table, where `instance` stands for the file.
pub(super) fn option_heading(name: &str) -> &str {
    if name == "instance" { "instance_number" } else { name }
}

pub(crate) fn flag(name: &str, value: &str) -> String {
    let name = name.replace('_', "-");
    if value == "true" { format!("--{name}") } else { format!("--{name}={value}") }
}

pub(super) fn words<'a>(flags: impl IntoIterator<Item = (&'a String, &'a String)>) -> String {
    let word = |(name, value): (&String, &String)| {
        if value == "true" { name.clone() } else { format!("{name}={value}") }
    };
    flags.into_iter().map(word).collect::<Vec<_>>().join(" ")
}
