//! What the driver asks of the subproblem of one block.

use super::Constraint;
use crate::run::Run;

/// Finds columns of negative reduced cost. Each node has its own clone, which holds what branching and
/// fixing have ruled out there, so cloning should be cheap. Blocks are priced on separate threads.
pub trait Pricer: Clone + Send + Sync {
    /// As in the [`Model`](super::Model).
    type Column;
    /// As in the [`Model`](super::Model).
    type Row;

    /// Searches at the request's duals. It should return soon after [`Run::stopped`].
    fn price(&mut self, request: &Request<'_, Self::Row>) -> Priced<Self::Column>;

    /// How many heuristic tiers come before the exact one.
    fn heuristic_tiers(&self) -> usize {
        0
    }

    /// Hears of a branching decision. Its row gets a dual like any other, so a pricer that handles that
    /// dual may ignore this; one that cannot must from now on find only columns that keep the decision.
    fn restrict(&mut self, _decision: &Constraint<Self::Row>) {}

    /// Hears, in a dive, that only columns with at most this entry in a row are of use.
    #[doc(hidden)]
    fn limit(&mut self, _row: &Self::Row, _most: f64) {}

    /// Hears of the columns of a first solution, to choose its technique by.
    #[doc(hidden)]
    fn study(&mut self, _columns: &[&Self::Column]) {}

    /// For a certificate: the relaxation that it prices, as JSON.
    #[doc(hidden)]
    fn hint(&self) -> Option<String> {
        None
    }

    /// For a certificate: the arcs that `reduce` has removed since it was `earlier`, as JSON.
    #[doc(hidden)]
    fn removed_arcs(&self, _earlier: &Self) -> Option<String> {
        None
    }

    /// Whether a column found earlier is still allowed, after `restrict`, `tighten` or `reduce`.
    fn admits(&self, _column: &Self::Column) -> bool {
        true
    }

    /// For a pricer over a relaxation: rules out some of the given columns that no solution can use,
    /// and says whether it did. With `insist`, nothing else can make progress.
    fn tighten(&mut self, _used: &[(&Self::Column, f64)], _insist: bool, _run: &Run) -> bool {
        false
    }

    /// May forget columns whose reduced cost exceeds the gap, and may enumerate all the others.
    fn reduce(&mut self, _reduction: &Reduction<'_, Self::Row>) -> Reduced<Self::Column> {
        Reduced::new(None, 0.0)
    }
}

/// A column's reduced cost is `cost_weight` times its cost, less the sum of dual times coefficient.
#[non_exhaustive]
pub struct Duals<'a, R> {
    /// The rows whose dual is not zero.
    pub rows: Vec<(&'a R, f64)>,
    /// 1, or 0 in phase one.
    pub cost_weight: f64,
}

/// How hard to search.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Tier {
    /// May miss columns. Tier 0 is the fastest.
    Heuristic(usize),
    /// Must prove a lower bound on all reduced costs, unless it is stopped or passes the work limit.
    Exact,
}

/// One round of pricing.
#[non_exhaustive]
pub struct Request<'a, R> {
    /// The prices.
    pub duals: &'a Duals<'a, R>,
    /// How hard to search.
    pub tier: Tier,
    /// Columns are of use if their reduced cost is below this, which is just under zero.
    pub threshold: f64,
    /// About how many columns the master would like.
    pub wanted: usize,
    /// The work after which the pricer may give up. The driver then takes back the last cuts.
    pub work_limit: f64,
    /// Says when to stop.
    pub run: &'a Run,
    /// Otherwise the exact tier may make do with columns, and prove nothing.
    pub(crate) needs_proof: bool,
}

impl<'a, R> Request<'a, R> {
    /// The same request to a pricer with other rows.
    pub(crate) fn at<S>(&self, duals: &'a Duals<'a, S>) -> Request<'a, S> {
        let Self { tier, threshold, wanted, work_limit, run, needs_proof, .. } = *self;
        Request { duals, tier, threshold, wanted, work_limit, run, needs_proof }
    }
}

/// What a pricer found.
#[derive(Debug)]
pub struct Priced<C> {
    pub(super) columns: Vec<C>,
    pub(super) bound: Option<f64>,
    pub(super) total: f64,
    pub(super) work: f64,
}

impl<C> Priced<C> {
    /// Columns, with no claim about the others.
    pub fn heuristic(columns: Vec<C>) -> Self {
        Self { columns, bound: None, total: f64::NEG_INFINITY, work: 0.0 }
    }

    /// Columns, and the proof that no allowed column has a reduced cost below `min(bound, 0)`. The driver
    /// allows for the rounding of a sum of the cost and of dual times coefficient.
    pub fn exact(columns: Vec<C>, bound: f64) -> Self {
        Self { bound: Some(bound), ..Self::heuristic(columns) }
    }

    /// Reports the work done, which steers the driver's effort elsewhere.
    #[must_use]
    pub fn with_work(self, work: f64) -> Self {
        Self { work, ..self }
    }

    /// Adds the proof that the negative reduced costs of any solution's columns in this block add up to `total` or more.
    pub(crate) fn with_total(self, total: f64) -> Self {
        Self { total, ..self }
    }

    /// Allows for an error in the reduced cost of each of at most `columns` columns.
    pub(crate) fn with_allowance(self, error: f64, columns: f64) -> Self {
        Self { bound: self.bound.map(|bound| bound - error), total: self.total - columns * error, ..self }
    }

    pub(crate) fn map<D>(self, convert: impl FnMut(C) -> D) -> Priced<D> {
        let Self { columns, bound, total, work } = self;
        Priced { columns: columns.into_iter().map(convert).collect(), bound, total, work }
    }

    #[cfg(test)]
    pub(crate) fn total(&self) -> f64 {
        self.total
    }

    #[cfg(test)]
    pub(crate) fn into_parts(self) -> (Vec<C>, Option<f64>) {
        (self.columns, self.bound)
    }
}

/// A chance to shrink the subproblem: no column above the gap is part of a better solution in this node.
#[non_exhaustive]
pub struct Reduction<'a, R> {
    /// The prices.
    pub duals: &'a Duals<'a, R>,
    /// The greatest reduced cost that matters.
    pub gap: f64,
    /// The branching decisions in force.
    pub decisions: &'a [&'a Constraint<R>],
    /// Enumerate the columns within the gap only if there are at most this many; 0 means do not try.
    pub most_columns: usize,
    /// The work that enumeration may take.
    pub work_limit: f64,
    /// Says when to stop.
    pub run: &'a Run,
}

/// The answer to a [`Reduction`].
#[derive(Debug)]
pub struct Reduced<C> {
    pub(super) columns: Option<Vec<C>>,
    pub(super) work: f64,
}

impl<C> Reduced<C> {
    /// `columns`, if given, must suffice to build a best solution of the node whenever that lies within the gap.
    pub fn new(columns: Option<Vec<C>>, work: f64) -> Self {
        Self { columns, work }
    }

    pub(crate) fn and_then<D>(self, convert: impl FnOnce(Vec<C>) -> Option<Vec<D>>) -> Reduced<D> {
        Reduced { columns: self.columns.and_then(convert), work: self.work }
    }

    #[cfg(test)]
    pub(crate) fn into_columns(self) -> Option<Vec<C>> {
        self.columns
    }
}
