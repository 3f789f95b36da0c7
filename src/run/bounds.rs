//! What a run knows of the optimum, and what of it is stated.

use super::bound::{gap, rounding_margin};
use super::{LowerBound, PRECISION, Progress, Stop};

/// Entries of the history are merged when they are closer than this share of the time so far.
const HISTORY_RESOLUTION: f64 = 0.01;

/// The share of a bound by which its allowance for a checker's tolerances may be waived, to close the gap.
pub(crate) const WAIVER: f64 = 1e-4;

pub(super) struct Bounds {
    pub lower: LowerBound,
    /// It holds for the problem without the checker's tolerances.
    pub nominal: LowerBound,
    pub upper: f64,
    pub root: Option<LowerBound>,
    /// Whether the work on the root was finished or cut short, once that is known.
    pub root_finished: Option<bool>,
    pub before_cuts: Option<LowerBound>,
    pub step: Option<f64>,
    /// No solution costs more.
    pub ceiling: f64,
    pub stop: Stop,
    pub reason: Option<String>,
    pub history: Vec<Progress>,
}

impl Bounds {
    pub const NONE: Self = Self {
        lower: LowerBound::UNKNOWN,
        nominal: LowerBound::UNKNOWN,
        upper: f64::INFINITY,
        root: None,
        root_finished: None,
        before_cuts: None,
        step: None,
        ceiling: f64::INFINITY,
        stop: Stop::Finished,
        reason: None,
        history: Vec::new(),
    };

    /// Uses what is known of the costs of all solutions.
    pub fn tightened(&self, bound: LowerBound) -> LowerBound {
        if bound.value() > self.ceiling { LowerBound::INFEASIBLE } else { bound.rounded_up(self.step) }
    }

    /// A bound that meets the upper bound, to within floating-point error, is that bound.
    pub fn reported(&self, bound: LowerBound) -> Option<f64> {
        let value = bound.value();
        let meets = self.upper.is_finite() && value >= self.upper - PRECISION * self.upper.abs();
        Some(if meets { self.upper } else { value }).filter(|value| value.is_finite())
    }

    /// The lower bound, with the waiver if only that closes the gap.
    pub fn stated(&self, tolerance: f64) -> LowerBound {
        let most = self.upper.min(self.lower.value() * (1.0 + WAIVER));
        let waived = self.nominal.min(LowerBound::proven(most));
        if !self.closes(self.lower, tolerance) && self.closes(waived, tolerance) {
            waived
        } else {
            self.lower
        }
    }

    pub fn closes(&self, bound: LowerBound, tolerance: f64) -> bool {
        let bound = self.tightened(bound);
        let lower = self.reported(bound);
        bound == LowerBound::INFEASIBLE
            || lower.and_then(|l| gap(l, self.upper)).is_some_and(|g| g <= tolerance)
    }

    pub fn is_closed(&self, tolerance: f64) -> bool {
        self.closes(self.stated(tolerance), tolerance)
    }

    pub fn cutoff(&self) -> f64 {
        let Self { upper, step, ceiling, .. } = *self;
        match step {
            _ if upper == f64::INFINITY => ceiling,
            Some(step) => upper - step + step * rounding_margin(upper / step),
            _ => upper + PRECISION * upper.abs(),
        }
    }

    pub fn progress(&self, seconds: f64, tolerance: f64) -> Progress {
        let upper_bound = Some(self.upper).filter(|upper| upper.is_finite());
        Progress { seconds, lower_bound: self.reported(self.stated(tolerance)), upper_bound }
    }

    pub fn record(&mut self, seconds: f64, tolerance: f64) {
        if matches!(self.history[..], [.., before, _] if seconds < before.seconds * (1.0 + HISTORY_RESOLUTION))
        {
            self.history.pop();
        }
        self.history.push(self.progress(seconds, tolerance));
    }
}
