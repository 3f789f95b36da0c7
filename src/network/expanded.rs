//! A graph with a node for each site and moment.

use petgraph::Direction::{self, Incoming, Outgoing};
use petgraph::graph::{DiGraph, EdgeIndex, NodeIndex};
use petgraph::visit::EdgeRef;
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

    /// The `usable` arcs that lie on a walk of such arcs from one of `sources` to one of `sinks`. Those into
    /// a node are stored together.
    pub fn between(
        &self,
        sources: impl Iterator<Item = Event>,
        sinks: impl Iterator<Item = Event>,
        usable: impl Fn(&A) -> bool,
    ) -> Self
    where
        A: Clone,
    {
        let (after, before) = (self.reach(sources, Outgoing, &usable), self.reach(sinks, Incoming, &usable));
        let (graph, mut part) = (&self.graph, Self::new());
        for head in graph.node_indices().filter(|head| before[head.index()]) {
            for arc in graph.edges_directed(head, Incoming) {
                if after[arc.source().index()] && usable(arc.weight()) {
                    part.link(graph[arc.source()], graph[head], arc.weight().clone());
                }
            }
        }
        part
    }

    fn reach(
        &self,
        from: impl Iterator<Item = Event>,
        way: Direction,
        usable: &impl Fn(&A) -> bool,
    ) -> Vec<bool> {
        let mut reached = vec![false; self.graph.node_count()];
        let mut open = Vec::from_iter(from.filter_map(|event| self.find(event)));
        while let Some(node) = open.pop() {
            if !std::mem::replace(&mut reached[node.index()], true) {
                let arcs = self.graph.edges_directed(node, way).filter(|arc| usable(arc.weight()));
                open.extend(arcs.map(|arc| if way == Outgoing { arc.target() } else { arc.source() }));
            }
        }
        reached
    }
}

#[cfg(test)]
mod tests {
    use super::{Event, TimeExpanded};

    #[test]
    fn dead_ends_and_barred_arcs_lie_between_no_source_and_sink() {
        let (event, mut whole) = (|site| Event { site, time: 0 }, TimeExpanded::new());
        for (arc, (from, to)) in
            [(0, 1), (1, 2), (2, 1), (1, 3), (4, 1), (0, 5), (5, 2)].into_iter().enumerate()
        {
            whole.link(event(from), event(to), arc);
        }
        let part = whole.between([event(0)].into_iter(), [event(2), event(9)].into_iter(), |&arc| arc != 6);
        let mut arcs = Vec::from_iter(part.graph.edge_weights().copied());
        arcs.sort_unstable();
        assert_eq!(arcs, [0, 1, 2]);
    }
}
