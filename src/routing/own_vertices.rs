//! The rows of a group, as a block with vertices of its own sees them.

use super::route::{Count, Memory, SubsetRow};
use super::{Network, VertexSet};

impl Count {
    /// Counts over the network's vertices, which add up to this one over the customers of `group`.
    pub fn on_vertices(&self, network: &Network, group: usize) -> Vec<Self> {
        let (vertices, seen) = (network.vertices(), |vertex| network.customer(group, vertex));
        let all = |customer: usize| (0..vertices).filter(move |&vertex| seen(vertex) == customer);
        // No route stops at the depot, so that stands for a customer whom the block does not serve.
        let vertex = |customer: usize| all(customer).next().unwrap_or(0);
        let set = |set: &VertexSet| VertexSet::of(vertices, (1..vertices).filter(|&v| set.contains(seen(v))));
        let arcs = |&(from, to): &(usize, usize)| {
            let heads = Vec::from_iter(all(to));
            Vec::from_iter(all(from).flat_map(|tail| heads.iter().map(move |&head| (tail, head))))
        };
        let each_arc =
            |ends: &[(usize, usize)]| ends.iter().flat_map(arcs).map(|(a, b)| Self::Arc(a, b)).collect();
        vec![match *self {
            Self::Visits(customer) => return all(customer).map(Self::Visits).collect(),
            Self::Arc(from, to) => return each_arc(&[(from, to)]),
            Self::Edge(a, b) => return each_arc(&[(a, b), (b, a)]),
            Self::Weights(ref weights) => Self::Weights((0..vertices).map(|v| weights[seen(v)]).collect()),
            Self::Entries(ref customers) => Self::Entries(set(customers)),
            Self::Touches(ref customers) => Self::Touches(set(customers)),
            Self::Starts(_) => self.clone(),
            Self::Late(customer, time) => Self::Late(vertex(customer), time),
            Self::Among(customers, count) => Self::Among(customers.map(vertex), count),
            Self::SubsetRow(SubsetRow { ref members, ref memory }) => Self::SubsetRow(SubsetRow {
                members: members.iter().flat_map(|&member| all(member)).collect(),
                memory: match memory {
                    Memory::Vertices(customers) => Memory::Vertices(set(customers)),
                    Memory::Arcs(kept) => {
                        let mut kept = Vec::from_iter(kept.iter().flat_map(arcs));
                        kept.sort_unstable();
                        Memory::Arcs(kept)
                    }
                    Memory::Full => Memory::Full,
                },
            }),
        }]
    }
}
