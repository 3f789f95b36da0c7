//! A graph with a node for each site and moment.

use petgraph::graph::{DiGraph, EdgeIndex, NodeIndex};
use rustc_hash::FxHashMap;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Event {
    pub site: usize,
    /// A period, or the rank of a moment among those of the site.
    pub time: usize,
}

/// Only the events that are named get a node. A cyclic plan gives a graph with cycles.
#[derive(Clone, Debug)]
pub(crate) struct TimeExpanded<A> {
    pub graph: DiGraph<Event, A>,
    nodes: FxHashMap<Event, NodeIndex>,
}

impl<A> TimeExpanded<A> {
    pub fn new() -> Self {
        Self { graph: DiGraph::new(), nodes: FxHashMap::default() }
    }

    pub fn find(&self, event: Event) -> Option<NodeIndex> {
        self.nodes.get(&event).copied()
    }

    /// Adds the node if it is new.
    pub fn node(&mut self, event: Event) -> NodeIndex {
        *self.nodes.entry(event).or_insert_with(|| self.graph.add_node(event))
    }

    pub fn link(&mut self, from: Event, to: Event, arc: A) -> EdgeIndex {
        let (from, to) = (self.node(from), self.node(to));
        self.graph.add_edge(from, to, arc)
    }
}
