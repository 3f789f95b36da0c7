//! The wrapper around HiGHS, and the builder of MIPs. All of the crate's `unsafe` is in this module.

mod allocator;
mod compact;
mod export;
mod family;
mod handle;
mod lp;
mod mip;
mod model;
mod process;
mod scaling;
#[cfg(test)]
mod tests;

pub use allocator::Allocator;
pub(crate) use allocator::keep_freed_memory;
pub(crate) use compact::Compact;
pub(crate) use export::ModelFormat;
pub(crate) use family::Family;
pub(crate) use lp::{Basis, Lp, LpSolution, LpStatus, Simplex, Vectors};
pub(crate) use mip::MipLimits;
pub(crate) use model::{Builder, Mip, Values};
pub(crate) use process::{exit_now, is_ignored};
pub(crate) use scaling::{Objective, row_factor};
