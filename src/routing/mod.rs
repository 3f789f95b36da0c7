//! Parts that the routing problems share: the network, labelling, cuts and route search.

mod network;
pub(crate) mod search;
mod simple_bounds;

pub(crate) use network::{Fleet, Network, Schedule};
pub(crate) use search::RouteSearch;
pub(crate) use simple_bounds::cost_step;
