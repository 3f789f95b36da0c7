//! Parts that the routing problems share: the network, labelling, cuts and route search.

mod network;
mod simple_bounds;

pub(crate) use network::{Fleet, Network, Schedule};
pub(crate) use simple_bounds::cost_step;
pub(crate) mod search;

pub(crate) use search::RouteSearch;
