//! Parts that the consolidation problems share: knapsack solvers, the master over loads, a Lagrangian
//! relaxation, and local searches.

mod admm;
mod anneal;
mod best_load;
mod bounded;
mod column;
mod effort;
mod lagrangian;
mod loading;
mod master;
mod odd_sets;
mod one_size;
mod pricer;
mod repack;
#[cfg(test)]
mod tests;
mod two_sizes;

pub(crate) use admm::admm;
pub(crate) use anneal::{Annealing, Bin};
pub(crate) use bounded::{Bounded, Offer};
pub(crate) use lagrangian::{Multipliers, Relaxation};
pub(crate) use loading::{Class, Load, Loading, Piece, Size, cheapest_piece};
pub(crate) use master::{LoadProblem, branch_and_price};
pub(crate) use one_size::Knapsack;
pub(crate) use repack::Repacking;
