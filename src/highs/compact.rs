//! A compact model of a whole problem. Its size guard, its solving and its export are the same for all.

use super::mip::{MipLimits, REFUTED};
use super::model::{Builder, Mip, Values};
use crate::run::{Incumbent, LowerBound, Run, Stop};
use crate::{Error, Result};

/// An export has no memory limit to go by.
const MOST_EXPORTED: f64 = 1e7;

pub(crate) trait Compact {
    type Solution: Clone;
    /// The variables that a solution is read from.
    type Variables;
    /// What makes the model large, to follow "it grows with".
    const GROWTH: &'static str;

    /// An estimate, from the instance's sizes alone.
    fn nonzeros(&self) -> f64;

    fn write(&self, mip: &mut Builder<'_>, start: Option<&Self::Solution>) -> Option<Self::Variables>;

    fn decode(&self, variables: &Self::Variables, values: &Values<'_>) -> Self::Solution;

    /// What else may close a gap that the finished solve has left.
    fn follow_up(&self, _run: &Incumbent<'_, Self::Solution>) -> Result<()> {
        Ok(())
    }

    /// `None` if the run stops. If the model would pass the memory limit, the run ends and says so.
    fn build(&self, start: Option<&Self::Solution>, run: &Run) -> Option<(Mip, Self::Variables)> {
        if run.stopped() || !run.admits(Mip::bytes(self.nonzeros()), "the model") {
            return None;
        }
        let mut builder = Builder::new(Some(run));
        self.write(&mut builder, start).map(|variables| (builder.finish(), variables))
    }

    fn ensure_exportable(nonzeros: f64) -> Result<()> {
        if nonzeros > MOST_EXPORTED {
            return Err(Error::input(format!(
                "the model would have about {nonzeros} nonzeros, and the limit is {MOST_EXPORTED}; it grows with {}",
                Self::GROWTH
            )));
        }
        Ok(())
    }

    fn export(&self) -> Result<Mip> {
        Self::ensure_exportable(self.nonzeros())?;
        let mut builder = Builder::new(None);
        self.write(&mut builder, None);
        Ok(builder.finish())
    }

    /// For a model whose optimum is the problem's: its solutions are offered and its bounds proven.
    fn solve(&self, run: &Incumbent<'_, Self::Solution>) -> Result<()> {
        let Some((mip, variables)) = self.build(run.best().as_ref(), run) else { return Ok(()) };
        let limits = MipLimits {
            nodes: run.is_root_only().then_some(1),
            second_opinion: true,
            ..MipLimits::default()
        };
        // A solution within HiGHS's tolerances can still fail the exact checker; the bounds hold regardless.
        let offer = |values: &Values<'_>| drop(run.try_offer(self.decode(&variables, values)));
        let mut outcome =
            mip.solve(run, limits, offer, |bound| run.prove_unless_incumbent(LowerBound::proven(bound)))?;
        run.count_nodes(outcome.nodes);
        run.set_root_bound(LowerBound::proven(outcome.root_bound));
        if outcome.nodes > 1 {
            run.leave_root(true);
        }
        run.prove(LowerBound::proven(outcome.dual_bound));
        if outcome.finished && !run.stopped() {
            self.follow_up(run)?;
        }
        if outcome.finished && !run.stopped() {
            // The tolerance on a binary, times a big M, can leave a gap that a tighter one closes.
            outcome = mip.solve(run, MipLimits { is_careful: true, ..limits }, offer, |_| {})?;
            run.count_nodes(outcome.nodes);
            run.prove_unless_incumbent(unrefuted(outcome.dual_bound, run.upper_bound()));
        }
        if !outcome.finished && run.is_root_only() {
            run.end(Stop::RootOnly, None);
        } else if outcome.finished && !run.stopped() {
            run.explain("what is left to decide lies within HiGHS's tolerances");
        }
        Ok(())
    }
}

/// The second solve does not know the solutions of the first, so its bound is held against the incumbent here.
fn unrefuted(bound: f64, upper: Option<f64>) -> LowerBound {
    let holds = upper.is_some_and(|upper| bound <= upper + REFUTED * upper.abs());
    if holds { LowerBound::proven(bound) } else { LowerBound::UNKNOWN }
}

#[cfg(test)]
mod tests {
    use super::{LowerBound, unrefuted};

    #[test]
    fn a_second_bound_counts_only_below_a_checked_solution() {
        assert_eq!(unrefuted(-10.0, Some(-10.0)), LowerBound::proven(-10.0));
        for (bound, upper) in [(11.0, Some(10.0)), (f64::INFINITY, Some(10.0)), (f64::INFINITY, None)] {
            assert_eq!(unrefuted(bound, upper), LowerBound::UNKNOWN);
        }
    }
}
