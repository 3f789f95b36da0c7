//! Time-expanded graphs, shortest paths and flows, on petgraph.

mod expanded;
mod paths;
mod timetable;

pub(crate) use expanded::{Event, TimeExpanded};
pub(crate) use paths::ShortestPaths;
pub(crate) use timetable::Timetable;
