//! A block's graph as labelling needs it: one depot for both terminals, no parallel arcs, no loops, and no arcs in sets.
//! Each arc of those kinds is split by a node of its own.

use petgraph::algo::{kosaraju_scc, toposort};
use petgraph::graphmap::DiGraphMap;
use rustc_hash::FxHashSet;

use super::Packing;
use crate::modelling::graph::{Graph, MAX_STOPS, Resource};

pub(in crate::modelling) struct Digraph<'a> {
    pub graph: &'a Graph,
    /// The block's count, which is the variable of node 0.
    pub first: usize,
    pub nodes: Vec<Node>,
    pub links: Vec<Link>,
    pub most_stops: usize,
    /// For each resource, its form as a load if it has one.
    pub loads: Vec<Option<Load>>,
}

pub(in crate::modelling) struct Node {
    pub variable: usize,
    /// `None` for the depot, and for the node that splits an arc.
    pub vertex: Option<usize>,
    pub set: Option<usize>,
    /// Whether a path may come again.
    pub repeats: bool,
}

/// An arc of the graph, from node to node.
pub(in crate::modelling) struct Link {
    pub arc: usize,
    pub ends: [usize; 2],
    pub middle: Option<usize>,
}

/// A path keeps the resource's windows just if the demands of its nodes fit the capacity.
pub(in crate::modelling) struct Load {
    pub demand: Vec<i64>,
    pub capacity: i64,
}

impl<'a> Digraph<'a> {
    /// The error is the cause.
    pub fn new(graph: &'a Graph, first: usize, packing: &Packing) -> Result<Self, String> {
        let set = |variable: usize| packing.set_of.get(&(first + variable)).copied();
        let is_free = |vertex: usize| {
            !graph.elementary && !graph.is_terminal(vertex) && set(graph.visits(vertex)).is_none()
        };
        let inner = graph.arcs.iter().filter(|ends| !ends.iter().any(|&end| graph.is_terminal(end)));
        let inner = DiGraphMap::<usize, ()>::from_edges(inner.map(|&[from, to]| (from, to)));
        let cyclic = kosaraju_scc(&inner)
            .into_iter()
            .filter(|part| part.len() > 1 || inner.contains_edge(part[0], part[0]));
        let repeating: FxHashSet<usize> = cyclic.flatten().filter(|&vertex| is_free(vertex)).collect();

        let mut nodes = vec![Node { variable: first, vertex: None, set: None, repeats: false }];
        let mut node_of = vec![0; graph.labels.len()];
        for vertex in (0..graph.labels.len()).filter(|&vertex| !graph.is_terminal(vertex)) {
            let (variable, repeats) = (graph.visits(vertex), repeating.contains(&vertex));
            node_of[vertex] = nodes.len();
            nodes.push(Node {
                variable: first + variable,
                vertex: Some(vertex),
                set: set(variable),
                repeats,
            });
        }
        let (mut links, mut taken) = (Vec::new(), FxHashSet::default());
        for (arc, ends) in graph.arcs.iter().map(|ends| ends.map(|end| node_of[end])).enumerate() {
            let ([from, to], own) = (ends.map(|end| &nodes[end]), set(graph.uses(arc)));
            let meets_twice = [(from.set, to.set), (from.set, own), (own, to.set)]
                .iter()
                .any(|(a, b)| a.is_some() && a == b);
            if meets_twice || ends[0] == ends[1] && ends[0] != 0 && !from.repeats {
                continue;
            }
            let middle = (own.is_some() || ends[0] == ends[1] || !taken.insert(ends)).then_some(nodes.len());
            let repeats = own.is_none() && from.repeats && to.repeats;
            nodes.extend(middle.map(|_| Node {
                variable: first + graph.uses(arc),
                vertex: None,
                set: own,
                repeats,
            }));
            links.push(Link { arc, ends, middle });
        }
        let mut this = Self { graph, first, most_stops: nodes.len() - 1, nodes, links, loads: Vec::new() };
        if !repeating.is_empty() {
            this.most_stops = this.longest_walk()?;
        }
        this.loads = graph.resources.iter().map(|resource| this.load(resource)).collect();
        for Load { demand, capacity } in this.loads.iter().flatten().filter(|_| repeating.is_empty()) {
            let (mut demands, mut room) = (demand[1..].to_vec(), *capacity);
            demands.sort_unstable();
            let fitting = demands.iter().take_while(|&demand| {
                room -= demand;
                room >= 0
            });
            this.most_stops = this.most_stops.min(fitting.count());
        }
        Ok(this)
    }

    /// The most stops on a path that may repeat nodes. Only so many of its links can touch a node that comes once, or use
    /// up some of a limited resource. Between two of those, the others form no cycle.
    fn longest_walk(&self) -> Result<usize, String> {
        let (graph, nodes) = (self.graph, &self.nodes);
        let mut idle = Vec::from_iter(
            self.links
                .iter()
                .filter(|link| link.ends.iter().chain(&link.middle).all(|&node| nodes[node].repeats)),
        );
        let mut events = 2.0 * nodes.iter().filter(|node| !node.repeats).count() as f64;
        for resource in graph.resources.iter().filter(|resource| resource.is_monotone()) {
            let limit = |arc: usize| resource.upper[graph.arcs[arc][1]].min(resource.upper[graph.sink]);
            let consuming =
                idle.extract_if(.., |link| resource.steps[link.arc] > 0.0 && limit(link.arc).is_finite());
            let (least, most) = consuming.fold((f64::INFINITY, f64::MIN), |(least, most), link| {
                (resource.steps[link.arc].min(least), limit(link.arc).max(most))
            });
            events += (most - resource.lower[graph.source]).max(0.0) / least;
        }
        let idle = DiGraphMap::<usize, ()>::from_edges(idle.iter().map(|link| (link.ends[0], link.ends[1])));
        let order = toposort(&idle, None).map_err(|cycle| {
            format!(
                "a cycle through `{:.80}` consumes no resource, so a path could go round for ever. Put its vertices in sets, make \
                 the block elementary, or let it consume a resource that has an upper limit and never falls",
                graph.labels[nodes[cycle.node_id()].vertex.unwrap_or(graph.source)]
            )
        })?;
        let mut chain = vec![1.0_f64; nodes.len()];
        order.iter().for_each(|&node| {
            idle.neighbors(node).for_each(|next| chain[next] = chain[next].max(chain[node] + 1.0))
        });
        let per_link = if self.links.iter().any(|link| link.middle.is_some()) { 2.0 } else { 1.0 };
        let stops = events.ceil() * chain.into_iter().fold(1.0, f64::max) * per_link;
        let too_long = || {
            format!(
                "its resources let a path go round its cycles for more than {MAX_STOPS} stops; add one that limits them"
            )
        };
        Some(stops as usize).filter(|&stops| stops <= MAX_STOPS).ok_or_else(too_long)
    }

    /// An arc may charge a demand at its head, at its tail, or half at each.
    fn load(&self, resource: &Resource) -> Option<Load> {
        let (graph, Resource { steps, lower, upper, .. }) = (self.graph, resource);
        let (start, limit) = (lower[graph.source], upper[graph.sink]);
        let is_loose =
            |vertex: usize| vertex == graph.source || lower[vertex] <= start && upper[vertex] >= limit;
        if !resource.is_monotone() || limit.is_infinite() || !(0..lower.len()).all(is_loose) {
            return None;
        }
        [[0.0, 1.0], [1.0, 0.0], [0.5, 0.5]].into_iter().find_map(|shares: [f64; 2]| {
            let mut demand = vec![f64::INFINITY; self.nodes.len()];
            for (Link { arc, ends, .. }, end) in self.links.iter().flat_map(|link| [(link, 0), (link, 1)]) {
                if shares[end] == 1.0 || shares[end] == 0.5 && ends[1 - end] == 0 && ends[end] != 0 {
                    demand[ends[end]] = demand[ends[end]].min(steps[*arc] / shares[end]);
                }
            }
            demand.iter_mut().filter(|demand| demand.is_infinite()).for_each(|demand| *demand = 0.0);
            for Link { arc, ends, middle } in &self.links {
                let rest = steps[*arc] - shares[0] * demand[ends[0]] - shares[1] * demand[ends[1]];
                match *middle {
                    Some(middle) if rest >= 0.0 && rest.fract() == 0.0 => demand[middle] = rest,
                    _ if rest == 0.0 => {}
                    _ => return None,
                }
            }
            let room = limit - start - std::mem::take(&mut demand[0]);
            let heaviest = self.most_stops as f64 * demand.iter().copied().fold(1.0, f64::max);
            let demand = demand.into_iter().map(|demand| demand as i64).collect();
            (room > 0.0).then_some(Load { demand, capacity: room.min(heaviest.max(1.0)) as i64 })
        })
    }
}

impl Resource {
    pub(super) fn is_monotone(&self) -> bool {
        self.steps.iter().all(|&step| step >= 0.0)
    }
}
