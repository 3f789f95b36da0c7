//! Time-expanded graphs, shortest paths and flows, on petgraph.

mod expanded;
mod flow;
mod paths;
mod timetable;

pub(crate) use expanded::{Event, TimeExpanded};
pub(crate) use flow::{FlowArc, FlowNetwork, min_cost_flow};
pub(crate) use paths::{ShortestPaths, decompose};
pub(crate) use timetable::Timetable;
