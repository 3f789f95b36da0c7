//! Separation of cuts from the routes of a fractional solution.

mod capacity;
mod subset_row;

pub(crate) use capacity::{Crossing, capacity_sets};
pub(crate) use subset_row::{least_memory, violated_subsets};

/// The stops of each route in the solution, with its value.
pub(crate) type Support = [(Vec<usize>, f64)];

/// Cuts that are violated by less do not pay for their row.
const LEAST_VIOLATION: f64 = 0.02;
