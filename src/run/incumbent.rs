//! The only door for upper bounds: a solution counts once the checker accepts it.

use std::ops::Deref;
use std::sync::Mutex;

use super::{LowerBound, Outcome, Run, Stop, SubsolveLimits, Verdict, lock};
use crate::{Error, Result};

/// A [`Run`] with its checker and its best solution.
pub struct Incumbent<'a, S> {
    run: Run,
    check: Box<dyn Fn(&S) -> Verdict + Sync + 'a>,
    best: Mutex<Option<S>>,
    /// Good solutions that heuristics met on their way, while somebody collects them.
    samples: Mutex<Option<Vec<S>>>,
    /// A partial solution for a heuristic to start from.
    pub(crate) suggestion: Mutex<Option<S>>,
}

impl<'a, S: Clone> Incumbent<'a, S> {
    pub(crate) fn new(run: Run, check: impl Fn(&S) -> Verdict + Sync + 'a) -> Self {
        Self {
            run,
            check: Box::new(check),
            best: Mutex::new(None),
            samples: Mutex::new(None),
            suggestion: Mutex::new(None),
        }
    }

    /// Checks `solution`, keeps it if it is the best so far, and returns its cost.
    ///
    /// # Errors
    /// A method that offers an infeasible solution is faulty, so that is an internal error.
    pub fn offer(&self, solution: S) -> Result<f64> {
        match self.try_offer(solution) {
            Ok(cost) => Ok(cost),
            Err(verdict) if verdict.is_barred => Ok(f64::INFINITY),
            Err(Verdict { violations, .. }) => {
                Err(Error::internal(format!("the checker rejected a solution: {}", violations.join("; "))))
            }
        }
    }

    /// For solutions that may be infeasible without fault, such as a user's or a rounded one.
    pub(crate) fn try_offer(&self, solution: S) -> Result<f64, Verdict> {
        let verdict = (self.check)(&solution);
        let Some(cost) = verdict.cost.filter(|cost| cost.is_finite() && verdict.is_feasible()) else {
            return Err(verdict);
        };
        let mut best = lock(&self.best);
        if self.run.upper_bound().is_none_or(|upper| cost < upper) {
            *best = Some(solution);
            self.run.improve(cost);
        }
        Ok(cost)
    }

    /// The best solution so far.
    pub fn best(&self) -> Option<S> {
        lock(&self.best).clone()
    }

    /// Takes a solution that need not be checked, if such are being collected.
    pub(crate) fn sample(&self, solution: impl FnOnce() -> S) {
        if let Some(samples) = &mut *lock(&self.samples) {
            samples.push(solution());
        }
    }

    pub(crate) fn collect_samples(&self) {
        lock(&self.samples).get_or_insert_default();
    }

    /// Ends the collection.
    pub(crate) fn take_samples(&self) -> Vec<S> {
        lock(&self.samples).take().unwrap_or_default()
    }

    /// Another method's attempt at the same problem, within limits of its own. Its bounds and solutions count here.
    pub(crate) fn attempt(
        &self,
        limits: SubsolveLimits,
        method: impl FnOnce(&Incumbent<'_, S>) -> Result<()>,
    ) -> Result<()>
    where
        S: Send,
    {
        let whole = self.run.clone();
        let attempt = self.restriction(limits, move |bound| whole.prove(bound))?;
        method(&attempt).map(|()| self.run.adopt_root(&attempt))
    }

    /// A run on some of the solutions, which count here too. Only `listener` hears its bounds.
    pub(crate) fn restriction(
        &self,
        limits: SubsolveLimits,
        listener: impl Fn(LowerBound) + Send + Sync + 'static,
    ) -> Result<Incumbent<'_, S>>
    where
        S: Send,
    {
        let check = |solution: &S| {
            self.try_offer(solution.clone())
                .map_or_else(|verdict| verdict, |cost| Verdict::new(cost, Vec::new()))
        };
        let part = Incumbent::new(self.run.subsolve(limits, listener), check);
        part.inherit(&self.run);
        self.best().map_or(Ok(0.0), |best| part.offer(best))?;
        Ok(part)
    }

    pub(crate) fn outcome(&self) -> Result<Outcome<S>> {
        let best = lock(&self.best);
        self.run.outcome(best.clone(), None)
    }

    /// The outcome if the run were interrupted now.
    pub(super) fn snapshot(&self) -> Result<Outcome<S>> {
        let best = lock(&self.best);
        self.run.outcome(best.clone(), Some(Stop::Interrupted))
    }
}

impl<S> Deref for Incumbent<'_, S> {
    type Target = Run;

    fn deref(&self) -> &Run {
        &self.run
    }
}
