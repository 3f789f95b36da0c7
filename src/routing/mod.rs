//! Parts that the routing problems share: the network, labelling, cuts and route search.

mod network;

pub(crate) use network::{Fleet, Network, Schedule};
