//! Parts that the routing problems share: the network, labelling, cuts and route search.

mod arcs;
pub(crate) mod branching;
pub(crate) mod cuts;
pub(crate) mod family;
pub(crate) mod group;
mod held_karp;
mod labelling;
pub(crate) mod master;
mod network;
pub(crate) mod one_depot;
mod own_vertices;
mod prices;
mod route;
pub(crate) mod search;
mod set_prices;
pub(crate) mod sides;
mod solution;
#[cfg(test)]
mod tests;
pub(crate) mod through;
pub(crate) mod ticks;
mod trivial_bounds;
pub(crate) mod two_index;
mod vertex_set;

pub(crate) use arcs::Arcs;
pub(crate) use held_karp::HeldKarp;
pub(crate) use labelling::{Labelling, Meter};
pub(crate) use network::{Block, Fleet, General, Network, Resource, Schedule, barrier, declare_barrier};
pub(crate) use prices::Prices;
pub(crate) use route::{Column, Count, Route, Row, Term, routes_in};
pub(crate) use set_prices::SetPrices;
pub use solution::Solution;
pub(crate) use trivial_bounds::shortest_paths;
pub(crate) use vertex_set::VertexSet;
