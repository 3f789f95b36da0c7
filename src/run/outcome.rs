//! What a run returns.

use serde::{Deserialize, Serialize};

use super::bound::gap;
use super::statistics::Statistics;

/// Whether the least value is best, or the greatest.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Sense {
    /// The lower bound is proven, and the upper bound is a solution's cost.
    #[default]
    Minimise,
    /// The upper bound is proven, and the lower bound is a solution's value.
    Maximise,
}

impl Sense {
    /// The cost that methods minimise for a value, and the value for such a cost.
    pub(crate) fn signed(self, value: f64) -> f64 {
        if self == Self::Maximise { 0.0 - value } else { value }
    }

    /// The proven bound and the solution's value for a lower and an upper bound, and the other way round.
    pub(crate) fn order<T>(self, [first, second]: [T; 2]) -> [T; 2] {
        if self == Self::Maximise { [second, first] } else { [first, second] }
    }

    /// The noun and the verb for a solution's objective value.
    pub(crate) fn words(self) -> [&'static str; 2] {
        if self == Self::Maximise { ["value", "is worth"] } else { ["cost", "costs"] }
    }

    /// Bounds on a value for bounds on its cost, and the other way round.
    pub(crate) fn turn(self, bounds: [Option<f64>; 2]) -> [Option<f64>; 2] {
        self.order(bounds.map(|bound| bound.map(|bound| self.signed(bound))))
    }

    /// Between a proven bound and a solution's value.
    pub(crate) fn gap(self, bound: f64, value: f64) -> Option<f64> {
        gap(self.signed(bound), self.signed(value))
    }
}

/// What is known about the instance when the run ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Status {
    /// The gap is within [`Settings::gap`](crate::Settings::gap).
    Optimal,
    /// There is a checked solution, and the gap is open.
    Feasible,
    /// It is proven that there is no solution.
    Infeasible,
    /// There is neither a solution nor a proof that none exists.
    Unknown,
}

/// Why the run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Stop {
    /// The method came to its own end.
    Finished,
    /// The time ran out.
    TimeLimit,
    /// The memory limit was reached, or the method would have passed it.
    MemoryLimit,
    /// Ctrl-C, SIGTERM or an [`Interrupt`](crate::Interrupt).
    Interrupted,
    /// The root was solved, and branching was not wanted.
    RootOnly,
}

/// Both bounds at one moment of a run.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Progress {
    /// Since the start of the run.
    pub seconds: f64,
    /// The best lower bound by then.
    pub lower_bound: Option<f64>,
    /// The best upper bound by then.
    pub upper_bound: Option<f64>,
}

/// The bounds and the best solution of a run, however it ended. What is unknown is `None`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Outcome<S> {
    /// Which of the two bounds is the value of `solution`.
    #[serde(default)]
    pub sense: Sense,
    /// What is known about the instance.
    pub status: Status,
    /// Why the run ended.
    pub stop: Stop,
    /// No solution costs less. In a maximisation, the value of `solution`.
    pub lower_bound: Option<f64>,
    /// The cost of `solution`, as the checker computed it. In a maximisation, no solution is worth more.
    pub upper_bound: Option<f64>,
    /// upper - lower, over the size of the solution's value.
    pub gap: Option<f64>,
    /// The method's bound before it branched.
    pub root_bound: Option<f64>,
    /// False if a limit cut the root short. `root_bound` is then true, but may be below the method's own.
    #[serde(default)]
    pub root_finished: bool,
    /// Wall time.
    pub seconds: f64,
    /// Nodes of the search tree that were worked on.
    pub nodes: u64,
    /// Why the instance is infeasible, or why the method ended by itself without closing the gap.
    pub reason: Option<String>,
    /// The best solution that the checker accepted.
    pub solution: Option<S>,
    /// The bounds over time.
    pub history: Vec<Progress>,
    /// Columns, cuts and times.
    #[serde(default)]
    pub statistics: Statistics,
}

impl Progress {
    pub(super) fn in_sense(self, sense: Sense) -> Self {
        let [lower_bound, upper_bound] = sense.turn([self.lower_bound, self.upper_bound]);
        Self { lower_bound, upper_bound, ..self }
    }
}

impl<S> Outcome<S> {
    /// Without a proven bound. `solution` must be a checked one, with its value.
    #[cfg(feature = "cli")]
    pub(crate) fn unproven(
        sense: Sense,
        stop: Stop,
        seconds: f64,
        solution: Option<(S, f64)>,
        reason: Option<String>,
    ) -> Self {
        let (solution, value) = solution.unzip();
        let [lower_bound, upper_bound] = sense.order([None, value]);
        Self {
            sense,
            status: if solution.is_some() { Status::Feasible } else { Status::Unknown },
            stop,
            lower_bound,
            upper_bound,
            gap: None,
            root_bound: None,
            root_finished: false,
            seconds,
            nodes: 0,
            reason,
            solution,
            history: Vec::from_iter(value.map(|_| Progress { seconds, lower_bound, upper_bound })),
            statistics: Statistics::default(),
        }
    }

    /// From the costs that the method minimised to the problem's own values.
    pub(super) fn in_sense(mut self, sense: Sense) -> Self {
        [self.lower_bound, self.upper_bound] = sense.turn([self.lower_bound, self.upper_bound]);
        for bound in [&mut self.root_bound, &mut self.statistics.bound_before_cuts].into_iter().flatten() {
            *bound = sense.signed(*bound);
        }
        self.history.iter_mut().for_each(|at| *at = at.in_sense(sense));
        Self { sense, ..self }
    }

    /// The proven bound, and the value of the solution.
    pub(crate) fn bound_and_value(&self) -> [Option<f64>; 2] {
        self.sense.order([self.lower_bound, self.upper_bound])
    }
}
