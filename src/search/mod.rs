//! Search loops that know no problem.

mod annealing;
pub(crate) mod cutting_planes;
pub(crate) mod multiple_choice;
pub(crate) mod primal_dual;
mod subgradient;
mod subsets;
mod tree;

pub(crate) use annealing::{Batch, Cooling, keep_improving, tolerated};
pub(crate) use subgradient::{Iterate, Lagrangian, Polyak, ascend};
pub(crate) use subsets::{Rating, Room, Subset, Weights, gcd, search_subsets};
pub(crate) use tree::{Children, Tree};
