//! Vehicle routing with a cross-dock.

mod cross_dock;
pub(crate) mod heuristic;
mod solution;

pub(crate) use cross_dock::CrossDock;
pub(crate) use heuristic::CrossDockSearch;
pub use solution::{Solution, Vehicle};
