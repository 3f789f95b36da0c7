//! An instance of any problem, for callers that know the problem only by name.

use serde_json::Value;

use super::document::{Document, Fields, Origin};
use super::loaded::{Loaded, Typed, best, erased};
use crate::input::Source;
use crate::modelling::{Model, Statement};
use crate::problems::model::OwnModel;
use crate::{Error, Outcome, Result, Settings, Verdict};

/// An instance of a [`Problem`](super::Problem), with its options applied.
pub struct Instance {
    pub(crate) loaded: Box<dyn Loaded>,
    pub(super) origin: Origin,
}

impl Instance {
    /// The text of a file in our JSON, as `dockbound convert` writes it.
    ///
    /// # Errors
    /// Only an internal failure.
    pub fn to_json(&self) -> Result<String> {
        self.loaded.json()
    }

    /// The result that `dockbound solve --json` prints. `initial` is a feasible solution to start from.
    ///
    /// # Errors
    /// The settings or `initial` cannot be used, or the solver failed. Infeasibility and limits are results.
    pub fn solve(&self, settings: &Settings, initial: Option<&Value>) -> Result<Value> {
        let initial = initial.map(|solution| self.start(&source(solution)?)).transpose()?;
        erased(&self.document(self.loaded.solve(settings, initial.as_ref(), None)?, settings)?)
    }

    /// Recomputes the value of a solution, or of a result's solution, and names each constraint that it violates.
    ///
    /// # Errors
    /// The JSON is no solution of this problem.
    pub fn check(&self, solution: &Value) -> Result<Verdict> {
        let checked = self.loaded.check(&source(solution)?)?.pop();
        checked.map(|checked| checked.verdict).ok_or_else(|| Error::internal("no solution was read"))
    }

    /// Unlike one that is read, it may have callbacks.
    pub(crate) fn of_model(model: Model) -> Result<Self> {
        let statement = Statement::new(model).map_err(Error::Input)?;
        Ok(Self {
            loaded: Box::new(Typed::<OwnModel>(statement, Fields::new())),
            origin: Origin::new("model", "".as_ref()),
        })
    }

    /// As its results call it.
    pub(crate) fn named(mut self, name: &str) -> Self {
        self.origin.name = name.into();
        self
    }

    /// The best solution in a file, which must be feasible.
    pub(crate) fn start(&self, source: &Source) -> Result<Value> {
        let checked = self.loaded.check(source)?;
        let best = best(&checked, self.loaded.sense())?;
        if !best.verdict.is_feasible() {
            return Err(source.error(best.verdict.as_refused_start()));
        }
        Ok(best.solution.clone())
    }

    pub(crate) fn document(&self, outcome: Outcome<Value>, settings: &Settings) -> Result<Document> {
        let picture =
            outcome.solution.as_ref().map(|solution| self.loaded.picture(solution)).transpose()?.flatten();
        Ok(Document { picture, ..self.origin.document(outcome, self.loaded.conventions(), settings) })
    }
}

fn source(solution: &Value) -> Result<Source> {
    Source::from_bytes("solution", solution.to_string().as_bytes())
}
