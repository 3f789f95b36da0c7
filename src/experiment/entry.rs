//! A cell of a report.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::Case;
use crate::registry::{Document, plain};
use crate::{Sense, Statistics, Status, Stop};

/// What one method or one reference says about one case.
#[derive(Clone, Debug, Default)]
pub(super) struct Entry {
    pub sense: Sense,
    pub lower: Option<f64>,
    pub upper: Option<f64>,
    /// Only a reference has this.
    pub optimum: Option<f64>,
    pub root: Option<f64>,
    /// A limit ended the run inside its root, so `root` may be below the root's own bound.
    pub root_is_cut: bool,
    pub gap: Option<f64>,
    /// Optimal or infeasible.
    pub proven: bool,
    pub seconds: Option<f64>,
    pub note: String,
    /// A reference has none.
    pub run: Option<RunFacts>,
    pub failed: bool,
    /// For a run that did not end: the file in the folder that this entry shows.
    pub snapshot: Option<String>,
}

#[derive(Clone, Debug)]
pub(super) struct RunFacts {
    pub status: Status,
    pub stop: Stop,
    /// Only our own methods have these.
    pub nodes: Option<u64>,
    pub statistics: BTreeMap<String, Option<f64>>,
    pub memory: Option<f64>,
    pub version: String,
    pub machine: String,
}

/// Each number by its path, such as `seconds.pricing`. `cuts` is the sum of all kinds.
pub(super) fn flatten(statistics: &Statistics) -> BTreeMap<String, Option<f64>> {
    let cuts = statistics.cuts.values().map(|&count| count as f64).reduce(|a, b| a + b);
    let mut all = BTreeMap::from([("cuts".into(), cuts)]);
    for (name, value) in json!(statistics).as_object().into_iter().flatten() {
        match value {
            Value::Object(parts) => {
                all.extend(
                    parts
                        .iter()
                        .map(|(part, value)| (column_name(&format!("{name}.{part}")), value.as_f64())),
                );
            }
            _ => all.extend([(name.clone(), value.as_f64())]),
        }
    }
    all
}

/// As `--columns` spells it.
pub(super) fn column_name(text: &str) -> String {
    text.trim().to_lowercase().replace([' ', '-'], "_")
}

impl Entry {
    pub fn of(document: Document, case: &Case) -> Self {
        let Document { outcome, version, settings, peak_memory_mb: memory, .. } = document;
        let (status, machine) = (outcome.status, settings.get("machine").map(plain).unwrap_or_default());
        Self {
            sense: outcome.sense,
            lower: outcome.lower_bound,
            upper: outcome.upper_bound,
            root: outcome.root_bound,
            root_is_cut: outcome.root_bound.is_some() && !outcome.root_finished,
            gap: outcome.gap,
            proven: matches!(status, Status::Optimal | Status::Infeasible),
            seconds: (!case.is_stored()).then_some(outcome.seconds),
            note: outcome.reason.unwrap_or_default(),
            run: Some(RunFacts {
                status,
                stop: outcome.stop,
                nodes: case.external.is_none().then_some(outcome.nodes),
                statistics: flatten(&outcome.statistics),
                memory,
                version,
                machine,
            }),
            ..Self::default()
        }
    }

    pub fn statistic(&self, name: &str) -> Option<f64> {
        *self.run.as_ref()?.statistics.get(name)?
    }

    pub fn is_infeasible(&self) -> bool {
        self.run.as_ref().is_some_and(|run| run.status == Status::Infeasible)
    }

    /// The proven bound as a cost, which is infinite for an infeasible case. In a maximisation, costs are negated values.
    pub fn bound(&self) -> Option<f64> {
        if self.is_infeasible() { Some(f64::INFINITY) } else { self.sense.turn([self.lower, self.upper])[0] }
    }

    /// Of the solution.
    pub fn cost(&self) -> Option<f64> {
        self.sense.turn([self.lower, self.upper])[1]
    }

    pub fn seconds_to_prove(&self) -> Option<f64> {
        self.seconds.filter(|_| self.proven)
    }
}
