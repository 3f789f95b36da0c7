//! An instance with its type erased. Its solutions pass through here as JSON values.

use serde::de::{DeserializeOwned, IgnoredAny};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::highs::Mip;
use crate::input::{Source, pretty_json};
use crate::kit::{self, Conventions, Definition, HandOut, Method, Problem, Stated};
use crate::picture::Scene;
use crate::run::{Keep, Observer};
use crate::{Error, Outcome, Result, Sense, Settings, Verdict};

pub(crate) trait Loaded: Send + Sync {
    fn json(&self) -> Result<String>;
    fn sense(&self) -> Sense;
    fn conventions(&self) -> Conventions;
    /// Each solution in a bare solution, a whole result or a file in the field's format, with its verdict.
    fn check(&self, source: &Source) -> Result<Vec<Checked>>;
    fn solve(
        &self,
        settings: &Settings,
        initial: Option<&Value>,
        observer: Option<Observer<'_, Value>>,
    ) -> Result<Outcome<Value>>;
    fn describe(&self, solution: &Value) -> Result<Vec<String>>;
    fn timetable(&self, solution: &Value) -> Result<Vec<String>>;
    fn picture(&self, solution: &Value) -> Result<Option<Scene>>;
    fn native_solution(&self, solution: &Value, cost: f64) -> Result<Option<String>>;
    fn model(&self, method: &str) -> Result<Option<Mip>>;
    /// The JSON of the model that it hands out, and the ways between their solutions.
    fn hand_out(&self) -> Result<String>;
    fn to_model(&self, solution: &Value) -> Result<Value>;
    fn solution_of_model(&self, source: &Source) -> Result<Value>;
}

pub(crate) struct Checked {
    pub solution: Value,
    pub verdict: Verdict,
}

/// The best feasible solution, or else the first.
pub(crate) fn best(checked: &[Checked], sense: Sense) -> Result<&Checked> {
    let cost = |c: &Checked| {
        c.verdict.cost.filter(|_| c.verdict.is_feasible()).map_or(f64::INFINITY, |value| sense.signed(value))
    };
    checked
        .iter()
        .min_by(|a, b| cost(a).total_cmp(&cost(b)))
        .ok_or_else(|| Error::internal("no solution was read"))
}

/// The parts of a whole result that matter to a reader of its solution.
#[derive(Deserialize)]
#[serde(bound = "S: Deserialize<'de>, F: Deserialize<'de> + Default")]
pub(crate) struct Stored<S, F = IgnoredAny> {
    #[serde(deserialize_with = "Option::deserialize")]
    pub solution: Option<S>,
    #[serde(default)]
    pub sense: Sense,
    pub lower_bound: Option<f64>,
    pub upper_bound: Option<f64>,
    #[serde(default)]
    pub settings: F,
}

/// `None` unless the file is a whole result.
pub(crate) fn stored<F: DeserializeOwned + Default>(source: &Source) -> Option<Stored<IgnoredAny, F>> {
    source.text().trim_start().starts_with('{').then(|| source.json().ok())?
}

/// With the options that supplied what its file lacks.
pub(super) struct Typed<P: Problem>(pub P::Instance, pub Conventions);

impl<P: Problem> Loaded for Typed<P> {
    fn json(&self) -> Result<String> {
        pretty_json(&self.0)
    }

    fn sense(&self) -> Sense {
        kit::sense::<P>(&self.0)
    }

    fn conventions(&self) -> Conventions {
        self.1.clone().into_iter().chain((P::DEFINITION.extras.conventions)(&self.0)).collect()
    }

    fn check(&self, source: &Source) -> Result<Vec<Checked>> {
        let Definition { name, check, extras, .. } = P::DEFINITION;
        let solutions: Vec<P::Solution> = match stored::<IgnoredAny>(source) {
            // A bare solution may have a field `solution` of its own.
            Some(_) => match source.json::<Stored<_>>() {
                Ok(Stored { solution: Some(solution), .. }) => vec![solution],
                other => source.json().map(|bare| vec![bare]).or(other.map(|_| Vec::new()))?,
            },
            None if source.is_json() => vec![source.json()?],
            None => match &extras.solution_format {
                Some(format) => (format.read)(&self.0, source)?,
                None => return Err(source.error(format_args!("a {name} solution must be JSON"))),
            },
        };
        if solutions.is_empty() {
            return Err(source.error("the file holds no solution"));
        }
        let mut verdicts = Vec::from_iter(solutions.iter().map(|solution| check(&self.0, solution)));
        let stated = match extras.solution_format.filter(|_| !source.is_json()) {
            Some(format) => (format.stated_costs)(&self.0, source),
            None => Vec::from_iter(Stated::in_json(source)),
        };
        if stated.len() == solutions.len() {
            let mut claims = stated.iter().zip(&solutions).zip(&mut verdicts);
            source.warn(claims.find_map(|((cost, s), verdict)| {
                cost.compare(verdict, self.sense(), || (extras.under_other_conventions)(&self.0, s))
            }));
        }
        solutions
            .iter()
            .zip(verdicts)
            .map(|(s, verdict)| Ok(Checked { solution: erased(s)?, verdict }))
            .collect()
    }

    fn solve(
        &self,
        settings: &Settings,
        initial: Option<&Value>,
        observer: Option<Observer<'_, Value>>,
    ) -> Result<Outcome<Value>> {
        // A solution may be large, so it is converted only once.
        let erase = |outcome: Result<Outcome<P::Solution>>| {
            let mut outcome = outcome?;
            let solution = outcome.solution.take().as_ref().map(erased).transpose()?;
            Ok(Outcome { solution, ..typed(&erased(&outcome)?)? })
        };
        let (overdue, snapshot) = observer.map(|observer| (observer.overdue, observer.snapshot)).unzip();
        let overdue = overdue.map(|overdue| move |outcome| overdue(erase(outcome)));
        let snapshot = snapshot.flatten().map(|keep| move |outcome| erase(Ok(outcome)).map_or((), keep));
        let snapshot = snapshot.as_ref().map(|keep| keep as Keep<'_, P::Solution>);
        let observer = overdue.as_ref().map(|overdue| Observer { overdue, snapshot });
        erase(kit::solve::<P>(&self.0, settings, initial.map(typed).transpose()?, observer))
    }

    fn describe(&self, solution: &Value) -> Result<Vec<String>> {
        Ok((P::DEFINITION.describe)(&self.0, &typed(solution)?))
    }

    fn timetable(&self, solution: &Value) -> Result<Vec<String>> {
        Ok((P::DEFINITION.extras.timetable)(&self.0, &typed(solution)?))
    }

    fn native_solution(&self, solution: &Value, cost: f64) -> Result<Option<String>> {
        let solution = typed(solution)?;
        Ok(P::DEFINITION.extras.solution_format.and_then(|format| (format.write)(&solution, cost)))
    }

    fn picture(&self, solution: &Value) -> Result<Option<Scene>> {
        P::DEFINITION.extras.picture.map(|draw| Ok(draw(&self.0, &typed(solution)?))).transpose()
    }

    fn model(&self, method: &str) -> Result<Option<Mip>> {
        Method::<P>::named(method)?.export(&self.0)
    }

    fn hand_out(&self) -> Result<String> {
        (hand_out::<P>()?.model)(&self.0)
    }

    fn to_model(&self, solution: &Value) -> Result<Value> {
        Ok((hand_out::<P>()?.to_model)(&self.0, &typed(solution)?))
    }

    fn solution_of_model(&self, source: &Source) -> Result<Value> {
        erased(&(hand_out::<P>()?.from_model)(&self.0, source)?)
    }
}

fn hand_out<P: Problem>() -> Result<HandOut<P>> {
    P::DEFINITION
        .extras
        .hand_out
        .ok_or_else(|| Error::input(format!("{} hands out no model", P::DEFINITION.name)))
}

pub(super) fn erased(value: &impl Serialize) -> Result<Value> {
    serde_json::to_value(value).map_err(|e| Error::internal(e.to_string()))
}

fn typed<T: DeserializeOwned>(value: &Value) -> Result<T> {
    T::deserialize(value).map_err(|e| Error::internal(e.to_string()))
}
