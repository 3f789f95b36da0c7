//! The methods of Wen et al. (2009) and Grangier et al. (2017), for comparison.

mod fleet;
pub(super) mod lns;
pub(super) mod mip;
mod partition;
mod removal;
pub(super) mod tabu;
