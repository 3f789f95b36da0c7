//! What the blocks of a group have in common: how far apart its sets are, and a load that gives capacity cuts.

use std::borrow::Cow;

use super::{Digraph, Packing, PathNetwork};
use crate::input::Matrix;
use crate::routing::Network;
use crate::routing::group::Group;

pub(in crate::modelling) struct SetGroup {
    pub group: Group<'static>,
    pub blocks: Vec<usize>,
    /// Whether a solution visits all of its sets.
    pub is_required: bool,
    /// Whether a load alone limits its routes.
    pub is_capacitated: bool,
}

impl SetGroup {
    /// The lists have an entry for each block. If the group is not symmetric, none of its blocks stays so.
    pub fn new(
        number: usize,
        packing: &Packing,
        digraphs: &[Option<Digraph<'_>>],
        networks: &mut [Option<PathNetwork>],
    ) -> Self {
        let (sets, size) = (&packing.groups[number], packing.groups[number].len() + 1);
        let customer = |set: Option<usize>| {
            set.map(|set| &packing.sets[set]).filter(|set| set.group == number).map(|set| set.customer)
        };
        let serving =
            digraphs.iter().enumerate().filter_map(|(block, digraph)| Some((block, digraph.as_ref()?)));
        let (blocks, digraphs): (Vec<_>, Vec<_>) = serving
            .filter(|(_, digraph)| digraph.nodes.iter().any(|node| customer(node.set).is_some()))
            .unzip();

        // Each route has at least the least demand of each set that it visits, and at most the greatest capacity.
        let common_load = |name: &String| {
            let (mut demand, mut capacity) = (vec![i64::MAX; size], 0);
            demand[0] = 0;
            for digraph in &digraphs {
                let load = digraph.loads
                    [digraph.graph.resources.iter().position(|resource| resource.name == *name)?]
                .as_ref()?;
                capacity = load.capacity.max(capacity);
                for (node, &own) in digraph.nodes.iter().zip(&load.demand) {
                    customer(node.set)
                        .into_iter()
                        .for_each(|customer| demand[customer] = demand[customer].min(own));
                }
            }
            let total = demand.iter().try_fold(capacity, |total, &demand| total.checked_add(demand))?;
            Some((total as f64 / capacity as f64, demand, capacity))
        };
        let loads = digraphs
            .iter()
            .take(1)
            .flat_map(|first| &first.graph.resources)
            .filter_map(|resource| common_load(&resource.name));
        let load = loads.max_by(|a, b| a.0.total_cmp(&b.0));

        let mut own = Vec::from_iter(
            networks
                .iter_mut()
                .enumerate()
                .filter(|(block, _)| blocks.contains(block))
                .filter_map(|(_, paths)| paths.as_mut()),
        );
        let mut direct = Vec::from_iter(own.iter_mut().filter(|paths| paths.network.serves.is_empty()));
        let symmetric = !direct.is_empty() && direct.iter().all(|paths| paths.symmetric);
        direct.iter_mut().for_each(|paths| paths.symmetric = symmetric);
        let mut lengths = vec![f64::INFINITY; size * size];
        for network in own.iter().map(|paths| &paths.network) {
            let seen = (0..network.vertices()).map(|vertex| (vertex, network.customer(number, vertex)));
            let seen = Vec::from_iter(seen.filter(|&(vertex, customer)| vertex == 0 || customer != 0));
            for (&(from, a), &(to, b)) in seen.iter().flat_map(|from| seen.iter().map(move |to| (from, to))) {
                if network.allows(from, to) {
                    lengths[a * size + b] = lengths[a * size + b].min(network.lengths()[(from, to)]);
                }
            }
        }
        let far = 2.0 * lengths.iter().copied().filter(|length| length.is_finite()).fold(0.0, f64::max);
        let mut lengths = Matrix::from_values(size, lengths);
        lengths.cap(far);
        let is_capacitated = load.is_some() && own.iter().all(|paths| paths.network.schedule.is_none());
        let (_, demand, capacity) = load.unwrap_or((0.0, vec![0; size], 1));
        let group = Group::new(number, Cow::Owned(Network::new(lengths, demand, capacity, None)), symmetric);
        Self {
            group,
            blocks,
            is_required: sets.iter().all(|&set| packing.sets[set].required),
            is_capacitated,
        }
    }
}
