//! What the Python package needs beyond the registry. It is built together with this crate, so none of this is promised.

use std::path::PathBuf;

use serde::Deserialize;
use serde_json::Value;

use crate::input::{Source, ensure_writable, pretty_json};
use crate::modelling::Model;
use crate::plot::{Panel, solutions};
use crate::registry::{Finding, Given, Instance, Problem, best};
use crate::run::Observer;
use crate::{Certificate, Error, Outcome, Result, Settings, Technique};

pub enum Input {
    File(PathBuf),
    Text(String),
}

impl Input {
    fn source(&self, name: &str) -> Result<Source> {
        match self {
            Self::File(path) => Source::open(path),
            Self::Text(text) => Source::from_bytes(name, text.as_bytes()),
        }
    }
}

pub fn load(problem: &Problem, input: &Input, options: &Value, name: &str) -> Result<Instance> {
    Ok(problem.load(&input.source(name)?, Given::Json(options))?.named(name))
}

pub fn of_model(model: Model, name: &str) -> Result<Instance> {
    Ok(Instance::of_model(model)?.named(name))
}

/// From an object with the names of the flags.
pub fn settings(given: &Value) -> Result<Settings> {
    #[derive(Deserialize)]
    #[serde(deny_unknown_fields)]
    struct Flags {
        method: Option<String>,
        time_limit: Option<f64>,
        threads: Option<usize>,
        seed: Option<u64>,
        gap: Option<f64>,
        memory_limit: Option<u64>,
        #[serde(default)]
        root_only: bool,
        #[serde(default)]
        no_cuts: bool,
        #[serde(default)]
        disable: Vec<Technique>,
        certificate: Option<PathBuf>,
    }
    let (flags, usual): (Flags, _) = (
        serde_path_to_error::deserialize(given).map_err(|e| Error::input(format!("setting {e}")))?,
        Settings::default(),
    );
    flags.certificate.as_deref().map_or(Ok(()), ensure_writable)?;
    Ok(Settings {
        method: flags.method.unwrap_or(usual.method),
        time_limit: flags.time_limit,
        threads: flags.threads.unwrap_or(usual.threads),
        seed: flags.seed.unwrap_or(usual.seed),
        gap: flags.gap.unwrap_or(usual.gap),
        memory_limit: flags.memory_limit.unwrap_or(usual.memory_limit),
        root_only: flags.root_only,
        no_cuts: flags.no_cuts,
        disabled: flags.disable,
        certificate: flags.certificate.map(Certificate::at),
        ..usual
    })
}

/// Calls `finish` with the result. If the method is slow to stop, there is an earlier call with the result so far.
pub fn solve(
    instance: &Instance,
    settings: &Settings,
    initial: Option<&Input>,
    finish: &dyn Fn(Result<String>),
) {
    let finish = |outcome: Result<Outcome<Value>>| {
        finish(outcome.and_then(|outcome| {
            settings.certificate.as_ref().map_or(Ok(()), Certificate::write)?;
            pretty_json(&instance.document(outcome, settings)?)
        }))
    };
    let initial = initial.map(|input| instance.start(&input.source("solution")?)).transpose();
    finish(initial.and_then(|initial| {
        instance.loaded.solve(settings, initial.as_ref(), Some(Observer { overdue: &finish, snapshot: None }))
    }));
}

pub fn check(instance: &Instance, solution: &Input) -> Result<String> {
    pretty_json(&Finding::new(instance, &instance.loaded.check(&solution.source("solution")?)?)?)
}

pub fn model(instance: &Instance) -> Result<String> {
    instance.loaded.hand_out()
}

/// A solution of the instance as one of its model, or the other way round.
pub fn translate(Instance { loaded, .. }: &Instance, solution: &Input, to_model: bool) -> Result<String> {
    let source = solution.source("solution")?;
    let translated = if to_model {
        loaded.to_model(&best(&loaded.check(&source)?, loaded.sense())?.solution)
    } else {
        loaded.solution_of_model(&source)
    };
    Ok(translated?.to_string())
}

/// As SVG.
pub fn picture(result: &str) -> Result<Option<String>> {
    let document =
        serde_json::from_str(result).map_err(|e| Error::input(format!("this is no result: {e}")))?;
    Ok(Panel::of(&document, Panel::title(&document)).ok().map(|panel| solutions(&[panel])))
}
