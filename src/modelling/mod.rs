//! A model of your own as data: a master of variables and rows, and blocks of columns that are priced for you.
//!
//! A *block* is a kind of column: the paths of a graph, the loads of a knapsack, or whatever a callback returns. Its
//! variables count what the columns of a solution use, such as an arc or an item, and may stand in the objective and in
//! any row. `docs/modelling.md` is the guide.
//!
//! Here rolls of width 10 are cut into four pieces of width 3 and two of width 6.
//!
//! ```
//! use dockbound::modelling::{Model, constraint};
//! use dockbound::{Settings, Status};
//!
//! let mut model = Model::new();
//! let mut rolls = model.knapsacks("rolls", 0..=6, &[10.0]);
//! let (used, narrow, wide) = (rolls.count(), rolls.item("narrow", &[3.0], 4), rolls.item("wide", &[6.0], 2));
//! model.add(constraint!(narrow >= 4));
//! model.add(constraint!(wide >= 2));
//! model.minimise(used);
//! let outcome = model.solve(&Settings::default())?;
//! assert_eq!((outcome.status, outcome.upper_bound), (Status::Optimal, Some(3.0)));
//! # Ok::<(), dockbound::Error>(())
//! ```

mod blocks;
mod callbacks;
mod checker;
mod document;
mod doubts;
mod expression;
mod graph;
mod hand_out;
mod linear;
mod master;
mod model;
mod paths;
mod ranges;
mod solution;
mod solve;
mod statement;
#[cfg(test)]
pub(crate) mod testing;

pub use blocks::{CallbackBlock, KnapsackBlock, PathBlock};
pub use callbacks::{Duals, Point, Pricing};
pub(crate) use checker::check;
pub use document::Label;
pub use expression::{Constraint, Expression, Variable};
pub(crate) use hand_out::{ensure_few_arcs, hand_out, stops, variant_model};
pub(crate) use master::search;
pub use model::{Model, Set};
pub use solution::{Column, Solution};
pub use statement::Statement;

#[doc(inline)]
pub use crate::modelling_constraint as constraint;
