//! Local searches for any distance matrix.

pub(super) mod anneal;
mod assignment;
pub(super) mod pts;
pub(super) mod rlso;
