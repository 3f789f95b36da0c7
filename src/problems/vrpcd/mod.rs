//! Vehicle routing with a cross-dock.

mod cross_dock;
mod solution;

pub(crate) use cross_dock::CrossDock;
pub use solution::{Solution, Vehicle};
