//! Dijkstra's algorithm for many searches in one graph. petgraph's own keeps no paths, and hashes every node.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use petgraph::Direction;
use petgraph::graph::{DiGraph, EdgeIndex, EdgeReference, NodeIndex};
use petgraph::visit::EdgeRef;

/// The tree of the last search. A search takes time only for the nodes that it reaches.
#[derive(Clone, Debug, Default)]
pub(crate) struct ShortestPaths {
    distances: Vec<f64>,
    /// The arc by which each node was reached, and the node at its other end.
    parents: Vec<Option<(EdgeIndex, NodeIndex)>>,
    reached: Vec<NodeIndex>,
    /// The bits of a number that is not negative are in the order of the numbers.
    heap: BinaryHeap<Reverse<(u64, NodeIndex)>>,
}

impl ShortestPaths {
    /// Grows a tree from `sources`, each with its starting distance, along or against the arcs. No distance or length may
    /// be negative, and an infinite length forbids the arc. It ends at the nearest node that `is_target`, and returns it.
    pub fn search<N, A>(
        &mut self,
        graph: &DiGraph<N, A>,
        direction: Direction,
        sources: impl IntoIterator<Item = (NodeIndex, f64)>,
        mut length: impl FnMut(EdgeReference<'_, A>) -> f64,
        mut is_target: impl FnMut(NodeIndex) -> bool,
    ) -> Option<NodeIndex> {
        for node in self.reached.drain(..) {
            self.distances[node.index()] = f64::INFINITY;
        }
        self.distances.resize(graph.node_count(), f64::INFINITY);
        self.parents.resize(graph.node_count(), None);
        self.heap.clear();
        for (node, distance) in sources {
            self.relax(node, distance, None);
        }
        while let Some(Reverse((bits, node))) = self.heap.pop() {
            let distance = f64::from_bits(bits);
            if distance > self.distance(node) {
                continue;
            }
            if is_target(node) {
                return Some(node);
            }
            for arc in graph.edges_directed(node, direction) {
                let next = if direction == Direction::Outgoing { arc.target() } else { arc.source() };
                if distance < self.distance(next) {
                    self.relax(next, distance + length(arc), Some((arc.id(), node)));
                }
            }
        }
        None
    }

    fn relax(&mut self, node: NodeIndex, distance: f64, parent: Option<(EdgeIndex, NodeIndex)>) {
        debug_assert!(distance >= 0.0);
        let known = &mut self.distances[node.index()];
        if distance < *known {
            if known.is_infinite() {
                self.reached.push(node);
            }
            (*known, self.parents[node.index()]) = (distance, parent);
            self.heap.push(Reverse((distance.abs().to_bits(), node)));
        }
    }

    /// Infinite if the node was not reached. After an early end it is exact only up to the target's distance.
    pub fn distance(&self, node: NodeIndex) -> f64 {
        self.distances[node.index()]
    }

    /// From a node that was reached back to its source: each arc, with the node that it leads back to.
    pub fn path(&self, node: NodeIndex) -> impl Iterator<Item = (EdgeIndex, NodeIndex)> {
        std::iter::successors(self.parents[node.index()], |&(_, node)| self.parents[node.index()])
    }
}

#[cfg(test)]
mod tests {
    use petgraph::Direction;
    use petgraph::algo::dijkstra;
    use petgraph::graph::{DiGraph, NodeIndex};
    use rand::{RngExt, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::ShortestPaths;

    #[test]
    fn one_workspace_finds_petgraphs_distances_in_many_graphs() {
        let (mut rng, mut paths) = (ChaCha8Rng::seed_from_u64(1), ShortestPaths::default());
        for _ in 0..200 {
            let nodes = rng.random_range(1..9);
            let mut arc = |_| {
                (rng.random_range(0..nodes), rng.random_range(0..nodes), f64::from(rng.random_range(0..4)))
            };
            let mut graph = DiGraph::<(), f64>::from_edges(Vec::from_iter((0..12).map(&mut arc)));
            let source = NodeIndex::new(0);
            let expected = dijkstra(&graph, source, None, |arc| *arc.weight());
            for direction in [Direction::Outgoing, Direction::Incoming] {
                paths.search(&graph, direction, [(source, 0.0)], |arc| *arc.weight(), |_| false);
                for node in graph.node_indices() {
                    assert_eq!(paths.distance(node), expected.get(&node).copied().unwrap_or(f64::INFINITY));
                }
                for (&node, &distance) in &expected {
                    assert_eq!(paths.path(node).map(|(arc, _)| graph[arc]).sum::<f64>(), distance);
                }
                graph.reverse();
            }
        }
    }
}
