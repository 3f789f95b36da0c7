//! The result document, as `solve --json` prints it.

use std::path::Path;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use crate::Result;
use crate::input::Source;
use crate::picture::Scene;
use crate::run::{Outcome, Settings, Stop};

/// Goes up only when a field changes its meaning or goes away.
pub(crate) const FORMAT: u32 = 1;
const VERSION: &str = env!("CARGO_PKG_VERSION");

pub(crate) type Fields = serde_json::Map<String, Value>;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Document {
    pub format: u32,
    pub version: String,
    pub problem: String,
    pub instance: String,
    pub method: String,
    #[serde(flatten)]
    pub outcome: Outcome<Value>,
    /// The settings of the run, the problem's conventions, the machine and the instance's hash.
    pub settings: Fields,
    pub peak_memory_mb: Option<f64>,
    /// What `plot` needs, so that it reads no other file.
    pub picture: Option<Scene>,
}

/// Where an instance came from.
pub(super) struct Origin {
    pub problem: &'static str,
    pub name: String,
    pub hash: Option<String>,
}

impl Origin {
    pub fn new(problem: &'static str, file: &Path) -> Self {
        Self { problem, name: file.file_stem().unwrap_or_default().to_string_lossy().into(), hash: None }
    }

    pub fn document(&self, outcome: Outcome<Value>, conventions: Fields, settings: &Settings) -> Document {
        let run = [
            ("time_limit", json!(settings.time_limit)),
            ("threads", json!(settings.threads)),
            ("seed", json!(settings.seed)),
            ("gap", json!(settings.gap)),
            ("memory_limit", json!(settings.memory_limit)),
            ("root_only", json!(settings.root_only)),
            ("no_cuts", json!(settings.no_cuts)),
            ("disable", json!(settings.disabled)),
            ("initial", Value::Null),
            ("machine", json!(machine())),
            ("instance_hash", json!(self.hash)),
        ];
        let run = run.into_iter().chain(settings.certificate.as_ref().map(|_| ("certificate", json!(true))));
        Document {
            format: FORMAT,
            version: VERSION.into(),
            problem: self.problem.into(),
            instance: self.name.clone(),
            method: settings.method.to_ascii_lowercase(),
            outcome,
            settings: conventions.into_iter().chain(run.map(|(name, value)| (name.into(), value))).collect(),
            peak_memory_mb: peak_memory_mb(),
            picture: None,
        }
    }
}

impl Document {
    pub fn read(path: &Path) -> Result<Self> {
        #[derive(Deserialize)]
        struct Root {
            root_finished: Option<bool>,
        }
        let source = open_stored(path)?;
        let (mut document, Root { root_finished }): (Self, _) = (source.json()?, source.json()?);
        // Of a result that does not say, only a run that no limit ended surely finished its root.
        let unlimited = matches!(document.outcome.stop, Stop::Finished | Stop::RootOnly);
        document.outcome.root_finished = root_finished.unwrap_or(unlimited);
        Ok(document)
    }
}

pub(crate) fn read_stored<T: DeserializeOwned>(path: &Path) -> Result<T> {
    open_stored(path)?.json()
}

/// Opens a file that dockbound wrote. Its format is looked at first, because a newer one may differ anywhere.
fn open_stored(path: &Path) -> Result<Source> {
    #[derive(Deserialize)]
    struct Head {
        format: u32,
    }
    let source = Source::open(path)?;
    match source.json()? {
        Head { format } if format > FORMAT => {
            Err(source.error(format_args!("format {format} needs a newer dockbound")))
        }
        _ => Ok(source),
    }
}

/// A value as a person would type it: text without quotes, and whole numbers without a point.
pub(crate) fn plain(value: impl Serialize) -> String {
    match serde_json::to_value(value).unwrap_or_default() {
        Value::String(text) => text,
        Value::Number(number) if number.is_f64() => number.as_f64().unwrap_or_default().to_string(),
        Value::Array(items) => items.iter().map(plain).collect::<Vec<_>>().join(","),
        other => other.to_string(),
    }
}

/// SHA-256, in hexadecimal.
pub(crate) fn digest(text: &str) -> String {
    Sha256::digest(text).iter().map(|byte| format!("{byte:02x}")).collect()
}

/// What a reader needs to judge a time. It leaves out the host's name, because results get published.
fn machine() -> String {
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let processor = system_fact("/proc/cpuinfo", "model name");
    let processor = processor.as_deref().unwrap_or(std::env::consts::ARCH);
    format!("{processor}, {cores} core{}, {}", if cores == 1 { "" } else { "s" }, std::env::consts::OS)
}

/// The most resident memory that this process has held, where the system tells.
fn peak_memory_mb() -> Option<f64> {
    let kilobytes: f64 =
        system_fact("/proc/self/status", "VmHWM")?.strip_suffix("kB")?.trim().parse().ok()?;
    Some((kilobytes / 1024.0).ceil())
}

fn system_fact(file: &str, name: &str) -> Option<String> {
    let text = std::fs::read_to_string(file).ok()?;
    let (_, value) = text.lines().find(|line| line.starts_with(name))?.split_once(':')?;
    Some(value.trim().to_owned())
}
