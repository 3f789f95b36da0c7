//! The branch-cut-and-price driver, which knows no problem.
//!
//! A problem supplies a [`Model`] of its master and a [`Pricer`] for each block of columns. The driver
//! does the rest: phase one, dual smoothing, Lagrangian bounds, cut rounds, strong branching, diving
//! and a best-first tree on all threads. `examples/generalized_assignment.rs` is a whole solver.

mod bounding;
mod boxstep;
mod branching;
mod generation;
mod master;
mod model;
mod node;
mod pool;
mod pricer;
mod primal;
mod search;
mod smoothing;
mod tree;

pub use model::{Branching, Constraint, Formulation, Model, Point};
pub use pricer::{Duals, Priced, Pricer, Reduced, Reduction, Request, Tier};
pub(crate) use search::search;
pub(crate) use tree::{Children, Tree};

pub use crate::run::{Incumbent, Run};
use crate::{Outcome, Result, Settings, Verdict};

/// A value this close to a whole number counts as whole.
pub const INTEGRALITY: f64 = 1e-6;

/// Minimises `model`. Only solutions that `check` accepts give upper bounds, at the cost that it computes.
///
/// # Errors
/// The settings are invalid, the LP solver failed, or the model contradicts itself or its checker.
pub fn solve<M: Model>(
    model: &M,
    check: impl Fn(&M::Solution) -> Verdict + Sync,
    settings: &Settings,
) -> Result<Outcome<M::Solution>> {
    crate::run::execute(settings, check, None, |run| search(model, run))
}
