//! What routing masters branch on: the fleet, clusters of customers, and arcs.

use std::collections::BTreeMap;

use petgraph::algo::min_spanning_tree;
use petgraph::data::Element;
use petgraph::graph::UnGraph;

use super::{Block, Column, Count, Network, Row, Term, VertexSet, routes_in};
use crate::branch_price::{Branching, INTEGRALITY};

/// Each customer is joined to this many others when clusters are formed.
const CLUSTER_NEIGHBOURS: usize = 12;

/// A cluster is worth branching on only if its count is this far from an integer.
pub(crate) const CLEARLY_FRACTIONAL: f64 = 0.1;

/// The sets that single-linkage clustering forms, the best separated first. How often routes enter such a
/// set is a far weightier decision than any one arc (Silva, Uchoa and Subramanian 2025).
pub(crate) fn clusters(network: &Network) -> Vec<VertexSet> {
    let vertices = network.vertices();
    let length = |a: usize, b: usize| network.cost[(a, b)].min(network.cost[(b, a)]);
    let mut edges = Vec::new();
    for a in 1..vertices {
        let mut others: Vec<usize> = (1..vertices).filter(|&b| b != a).collect();
        others.sort_by(|&b, &c| length(a, b).total_cmp(&length(a, c)));
        let most = if vertices <= 200 { vertices } else { CLUSTER_NEIGHBOURS };
        edges.extend(others.iter().take(most).map(|&b| (a as u32, b as u32, length(a, b))));
    }
    // For each customer its cluster; for each cluster its members, and the length at which it formed.
    let mut cluster_of: Vec<usize> = (0..vertices).collect();
    let mut formed: Vec<(Vec<usize>, f64)> = (0..vertices).map(|vertex| (vec![vertex], 0.0)).collect();
    let mut rated = Vec::new();
    for element in min_spanning_tree(&UnGraph::<(), f64>::from_edges(edges)) {
        let Element::Edge { source, target, weight } = element else { continue };
        let parts =
            [cluster_of[source], cluster_of[target]].map(|cluster| std::mem::take(&mut formed[cluster]));
        for (members, since) in parts.iter().filter(|(members, _)| members.len() > 1) {
            let separation = (2.0 * weight - since) * (members.len() as f64).sqrt();
            rated.push((separation, VertexSet::of(vertices, members.iter().copied())));
        }
        let members = [&parts[0].0[..], &parts[1].0[..]].concat();
        members.iter().for_each(|&member| cluster_of[member] = formed.len());
        formed.push((members, weight));
    }
    rated.sort_by(|a, b| b.0.total_cmp(&a.0));
    rated.into_iter().map(|(_, set)| set).collect()
}

/// The distance from the nearest whole number.
pub(crate) fn fractionality(value: f64) -> f64 {
    (value - value.round()).abs()
}

/// Rounds up to `most` of the terms whose values are fractional, the most fractional first.
pub(crate) fn roundings(terms: impl Iterator<Item = (Term, f64)>, most: usize) -> Vec<Branching<Row>> {
    roundings_by_load(terms.map(|(term, value)| (term, value, 0)), most)
}

/// The same where each term decides on a load. Those with the most load in doubt come first.
pub(crate) fn roundings_by_load(
    terms: impl Iterator<Item = (Term, f64, i64)>,
    most: usize,
) -> Vec<Branching<Row>> {
    let weight = |&(_, value, load): &(Term, f64, i64)| fractionality(value) * (load + 1) as f64;
    let mut terms = Vec::from_iter(terms.filter(|term| fractionality(term.1) > INTEGRALITY));
    terms.sort_by(|a, b| weight(b).total_cmp(&weight(a)));
    terms
        .into_iter()
        .take(most)
        .filter_map(|(term, value, _)| Branching::round(Row::of(term), value))
        .collect()
}

/// The flow on each arc (or edge) that carries any, the most promising to branch on first.
fn arc_flows(
    network: &Network,
    arcs: impl Iterator<Item = ((usize, usize), f64)>,
    symmetric: bool,
) -> Vec<(Count, f64)> {
    let mut flows = BTreeMap::<(usize, usize), f64>::new();
    for ((from, to), value) in arcs {
        *flows.entry(if symmetric && from > to { (to, from) } else { (from, to) }).or_default() += value;
    }
    let mean = flows.keys().map(|&arc| network.cost[arc]).sum::<f64>() / flows.len() as f64;
    // A long arc moves the bound more than a short one, whose neighbours stand in for it.
    let promise = |&(arc, flow): &((usize, usize), f64)| {
        fractionality(flow) * (network.cost[arc].min(2.0 * mean) + mean + 1e-9)
    };
    let mut flows: Vec<_> = flows.into_iter().collect();
    flows.sort_by(|a, b| promise(b).total_cmp(&promise(a)));
    flows
        .into_iter()
        .map(|((a, b), flow)| (if symmetric { Count::Edge(a, b) } else { Count::Arc(a, b) }, flow))
        .collect()
}

/// The branchings on a group's fleet and clusters, and those on its arcs. `value` gives that of a row at the point.
pub(super) fn on_routes(
    (network, group): (&Network, usize),
    (fleet, clusters): (Option<Row>, &[VertexSet]),
    (arcs, symmetric): (impl Iterator<Item = ((usize, usize), f64)>, bool),
    value: impl Fn(&Row) -> f64,
) -> [Vec<Branching<Row>>; 2] {
    let sets =
        fleet.into_iter().chain(clusters.iter().map(|set| Row::Group(group, Count::Entries(set.clone()))));
    let sets =
        sets.map(|row| (value(&row), row)).filter(|(value, _)| fractionality(*value) > CLEARLY_FRACTIONAL);
    let flows = arc_flows(network, arcs, symmetric).into_iter();
    [
        sets.filter_map(|(value, row)| Branching::round(row, value)).collect(),
        flows.filter_map(|(count, flow)| Branching::round(Row::Group(group, count), flow)).collect(),
    ]
}

/// For a point whose groups have integral flows: which block serves a customer, and then the arcs of the blocks with
/// vertices of their own. Once these are integral too, so are the routes.
pub(super) fn on_blocks(blocks: &[Block<'_>], columns: &[(&Column, f64)]) -> Vec<Branching<Row>> {
    let (mut visits, mut arcs) = (BTreeMap::<_, f64>::new(), BTreeMap::<_, f64>::new());
    for (route, value) in routes_in(columns) {
        let block = usize::from(route.block);
        route.customers().for_each(|customer| *visits.entry((block, customer)).or_default() += value);
        if !blocks[block].network.serves.is_empty() {
            route.arcs().for_each(|arc| *arcs.entry((block, arc)).or_default() += value);
        }
    }
    let visits =
        visits.into_iter().map(|((block, customer), value)| (Term::Visits { block, customer }, value));
    let arcs = arcs.into_iter().map(|((block, (from, to)), flow)| {
        (Term::Within { blocks: 1 << block, count: Count::Arc(from, to) }, flow)
    });
    visits.chain(arcs).filter_map(|(term, value)| Branching::round(Row::of(term), value)).collect()
}

/// One from each list in turn.
pub(crate) fn interleave<T>(lists: Vec<Vec<T>>) -> Vec<T> {
    let ranked = lists.into_iter().flat_map(|list| list.into_iter().enumerate());
    let mut ranked: Vec<(usize, T)> = ranked.collect();
    ranked.sort_by_key(|(rank, _)| *rank);
    ranked.into_iter().map(|(_, item)| item).collect()
}
