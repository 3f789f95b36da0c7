//! The branch-cut-and-price driver, which knows no problem.
//!
//! A problem supplies a [`Model`] of its master and a [`Pricer`] for each block of columns. The driver
//! does the rest: phase one, dual smoothing, Lagrangian bounds, cut rounds, strong branching, diving
//! and a best-first tree on all threads. `examples/generalized_assignment.rs` is a whole solver.
//!
//! Here at most three trucks, of sizes 3 and 5, must carry 7 pallets. A truck costs its size plus 1.
//!
//! ```
//! use dockbound::branch_price::{self, Branching, Constraint, Formulation, Model, Point, Priced, Pricer, Request};
//! use dockbound::{Settings, Status, Verdict};
//!
//! const SIZES: [u32; 2] = [3, 5];
//!
//! #[derive(Clone)]
//! struct Fleet;
//!
//! #[derive(Clone, PartialEq, Eq, Hash)]
//! enum Row {
//!     Room,
//!     /// The number of trucks of at least this size.
//!     Trucks(u32),
//! }
//!
//! impl Model for Fleet {
//!     type Column = u32;
//!     type Row = Row;
//!     type Pricer = Self;
//!     type Solution = Vec<u32>;
//!
//!     fn formulation(&self) -> Formulation<Self> {
//!         let rows = [Constraint::at_least(Row::Room, 7.0), Constraint::at_most(Row::Trucks(0), 3.0)];
//!         let mut formulation = Formulation::new(rows);
//!         formulation.add_block(Fleet, 3);
//!         formulation
//!     }
//!
//!     fn cost(&self, size: &u32) -> f64 {
//!         f64::from(size + 1)
//!     }
//!
//!     fn coefficient(&self, row: &Row, &size: &u32) -> f64 {
//!         match *row {
//!             Row::Room => f64::from(size),
//!             Row::Trucks(least) => f64::from(size >= least),
//!         }
//!     }
//!
//!     fn solution(&self, point: &Point<'_, Self>) -> Option<Vec<u32>> {
//!         let trucks = point.columns.iter().flat_map(|&(&size, value)| vec![size; value.round() as usize]);
//!         point.is_integral().then(|| trucks.collect())
//!     }
//!
//!     fn branchings(&self, point: &Point<'_, Self>) -> Vec<Branching<Row>> {
//!         let split = |row: Row| {
//!             let terms = point.columns.iter().map(|(size, value)| value * self.coefficient(&row, size));
//!             Branching::round(row.clone(), terms.sum())
//!         };
//!         SIZES.into_iter().map(Row::Trucks).filter_map(split).collect()
//!     }
//! }
//!
//! impl Pricer for Fleet {
//!     type Column = u32;
//!     type Row = Row;
//!
//!     fn price(&mut self, request: &Request<'_, Row>) -> Priced<u32> {
//!         let reduced_cost = self.reduced_costs(request.duals);
//!         let columns = SIZES.into_iter().filter(|size| reduced_cost(size) < request.threshold);
//!         Priced::exact(columns.collect(), SIZES.iter().map(&reduced_cost).fold(0.0, f64::min))
//!     }
//! }
//!
//! let check = |trucks: &Vec<u32>| {
//!     let room: u32 = trucks.iter().sum();
//!     let fault = (room < 7 || trucks.len() > 3).then(|| "too little room, or too many trucks".into());
//!     Verdict::new(f64::from(room) + trucks.len() as f64, Vec::from_iter(fault))
//! };
//! let outcome = branch_price::solve(&Fleet, check, &Settings::default())?;
//! assert_eq!((outcome.status, outcome.upper_bound), (Status::Optimal, Some(10.0)));
//! # Ok::<(), dockbound::Error>(())
//! ```

mod artificial;
mod bounding;
mod boxstep;
mod branching;
mod certifying;
mod cleanup;
mod constraint;
mod context;
mod cutting;
mod diving;
mod generation;
mod lagrangian;
mod master;
mod model;
mod node;
mod pool;
mod pricer;
mod pricing;
mod primal;
mod probe;
mod recombination;
mod reduction;
mod rounding;
mod row_groups;
mod schedule;
mod search;
mod smoothing;
mod source;
#[cfg(test)]
mod tests;
mod tiers;

pub use constraint::{Branching, Constraint, INTEGRALITY};
pub(crate) use model::Habits;
pub use model::{Formulation, Model, Point};
pub use pricer::{Duals, Priced, Pricer, Reduced, Reduction, Request, Tier};
pub(crate) use search::search;
pub(crate) use source::NoPricer;

pub use crate::run::{Incumbent, Run};
use crate::{Outcome, Result, Settings, Verdict};

/// Minimises `model`. Only solutions that `check` accepts give upper bounds, at the cost that it computes.
///
/// # Errors
/// The settings are invalid, the LP solver failed, or the model contradicts itself or its checker.
pub fn solve<M: Model>(
    model: &M,
    check: impl Fn(&M::Solution) -> Verdict + Sync,
    settings: &Settings,
) -> Result<Outcome<M::Solution>> {
    if settings.certificate.is_some() {
        return Err(crate::Error::input("a model of your own has no certificates"));
    }
    crate::run::execute(settings, crate::Sense::Minimise, check, None, |run| search(model, run))
}
