//! Time-expanded graphs, shortest paths and flows, on petgraph.

mod expanded;
mod paths;

pub(crate) use expanded::{Event, TimeExpanded};
pub(crate) use paths::{ShortestPaths, decompose};
