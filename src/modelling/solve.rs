//! Solves, checks and saves a model.

use super::{Model, Point, Solution, Statement, check, search};
use crate::input::pretty_json;
use crate::kit::fields::Violations;
use crate::run::execute;
use crate::{Error, Outcome, Result, Settings, Verdict};

impl Model {
    fn validated(&self) -> Result<Statement> {
        Statement::new(self.clone()).map_err(Error::Input)
    }

    /// Computes a proven bound and a checked solution.
    ///
    /// # Errors
    /// The model or the settings cannot be used, a callback failed, or the solver did. Infeasibility and limits are outcomes.
    pub fn solve(&self, settings: &Settings) -> Result<Outcome<Solution>> {
        self.run(settings, None)
    }

    /// Like [`solve`](Self::solve), starting from a feasible solution.
    ///
    /// # Errors
    /// As for `solve`, or `initial` is infeasible.
    pub fn solve_from(&self, settings: &Settings, initial: Solution) -> Result<Outcome<Solution>> {
        self.run(settings, Some(initial))
    }

    fn run(&self, settings: &Settings, initial: Option<Solution>) -> Result<Outcome<Solution>> {
        let statement = &self.validated()?;
        if !settings.method.eq_ignore_ascii_case("auto") {
            return Err(Error::input(format!("a model has no method `{}`; choose auto", settings.method)));
        }
        execute(
            settings,
            statement.sense(),
            |solution| check(statement, solution),
            None,
            |run| match initial.map(|solution| run.try_offer(solution)) {
                Some(Err(verdict)) => Err(Error::input(verdict.as_refused_start())),
                _ => search(statement, run),
            },
        )
    }

    /// Recomputes the value of a solution, and names each constraint that it violates. A callback block's columns are
    /// held only to the ranges of its variables.
    ///
    /// # Errors
    /// The model is not valid.
    pub fn check(&self, solution: &Solution) -> Result<Verdict> {
        Ok(check(&self.validated()?, solution))
    }

    /// The values of all variables in a solution.
    ///
    /// # Errors
    /// The model is not valid, or the solution names something that it does not have.
    pub fn evaluate(&self, solution: &Solution) -> Result<Point> {
        let statement = self.validated()?;
        let values = statement.values(solution, &mut Violations::default()).map_err(Error::Input)?;
        Ok(statement.point(solution.clone(), &values))
    }

    /// The text of a file for the problem [`model`](crate::model).
    ///
    /// # Errors
    /// The model is not valid, or has callbacks.
    pub fn to_json(&self) -> Result<String> {
        let callbacks = &self.callbacks;
        let others = [
            callbacks.lazy.is_some(),
            callbacks.cuts.is_some(),
            callbacks.heuristic.is_some(),
            callbacks.checker.is_some(),
        ];
        if others.contains(&true) || !callbacks.pricers.is_empty() {
            return Err(Error::input("a model with callbacks cannot be saved"));
        }
        pretty_json(&self.validated()?)
    }
}
