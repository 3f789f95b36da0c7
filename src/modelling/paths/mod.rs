//! From the graphs and the sets of a model to the networks and groups of the routing engine.

mod digraph;
mod groups;
mod network;
mod sets;

pub(super) use digraph::Digraph;
pub(super) use groups::SetGroup;
pub(super) use network::PathNetwork;
pub(super) use sets::{Packing, on_vertices};
