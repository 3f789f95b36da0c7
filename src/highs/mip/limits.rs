//! The limits of a MIP, and what is known when it stops.

use crate::run::Run;

/// Limits for a MIP that is only a step of a method.
#[derive(Clone, Copy, Default)]
pub(crate) struct MipLimits {
    pub seconds: Option<f64>,
    pub nodes: Option<u32>,
    /// In place of the run's.
    pub gap: Option<f64>,
    /// Whether to seek solutions with careful settings first, against which the bounds are then held.
    pub second_opinion: bool,
    /// Whether to solve with those settings throughout.
    pub is_careful: bool,
}

impl MipLimits {
    /// A limit on wall time would make a run on one thread unrepeatable, so there only the nodes count.
    pub fn boxed(run: &Run, seconds: Option<f64>, nodes: u32) -> Self {
        Self {
            seconds: seconds.filter(|_| run.settings().threads > 1),
            nodes: Some(nodes),
            ..Self::default()
        }
    }
}

pub(crate) struct MipOutcome {
    /// A bound on this model. Only the caller knows whether it bounds the problem too.
    pub dual_bound: f64,
    pub root_bound: f64,
    /// Whether HiGHS closed the gap or proved the model infeasible.
    pub finished: bool,
    pub nodes: u64,
}
