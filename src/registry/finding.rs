//! What `check` says of a file of solutions.

use serde::Serialize;

use super::Instance;
use super::loaded::{Checked, best};
use crate::kit::Conventions;
use crate::{Result, Sense};

#[derive(Clone, Serialize)]
pub(crate) struct Finding {
    /// Whether every solution in the file is.
    pub feasible: bool,
    /// Of the best solution in the file.
    pub cost: Option<f64>,
    pub violations: Vec<String>,
    pub sense: Sense,
    /// The proven bound stands on its own side.
    pub lower_bound: Option<f64>,
    pub upper_bound: Option<f64>,
    pub gap: Option<f64>,
    /// Why there is no bound, though one was asked for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub note: Option<String>,
    pub solutions: usize,
    pub conventions: Conventions,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub timetable: Vec<String>,
}

impl Finding {
    /// Without a bound.
    pub fn new(Instance { loaded, .. }: &Instance, checked: &[Checked]) -> Result<Self> {
        let best = best(checked, loaded.sense())?;
        Ok(Self {
            feasible: checked.iter().all(|checked| checked.verdict.is_feasible()),
            cost: best.verdict.cost,
            violations: violations(checked),
            sense: loaded.sense(),
            lower_bound: None,
            upper_bound: None,
            gap: None,
            note: None,
            solutions: checked.len(),
            conventions: loaded.conventions(),
            timetable: best.verdict.cost.map_or(Ok(Vec::new()), |_| loaded.timetable(&best.solution))?,
        })
    }
}

fn violations(checked: &[Checked]) -> Vec<String> {
    let mut all = Vec::new();
    for (i, Checked { verdict, .. }) in checked.iter().enumerate() {
        let place = if checked.len() > 1 { format!("solution {}: ", i + 1) } else { String::new() };
        all.extend(verdict.violations.iter().map(|violation| format!("{place}{violation}")));
    }
    all
}
