//! The packing sets of a model, and its rows in the form that burdens labelling least.

use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use crate::modelling::Statement;
use crate::modelling::graph::Graph;
use crate::modelling::linear::Linear;
use crate::modelling::statement::{Row, Shape};

/// Vertices and arcs of which a solution uses at most one. No two sets overlap.
pub(in crate::modelling) struct PackingSet {
    pub group: usize,
    /// Its number in the group, from 1.
    pub customer: usize,
    pub required: bool,
}

pub(in crate::modelling) struct Packing {
    pub sets: Vec<PackingSet>,
    /// By variable.
    pub set_of: FxHashMap<usize, usize>,
    /// The sets of each group.
    pub groups: Vec<Vec<usize>>,
    /// The rows that the sets do not imply.
    pub rows: Vec<Row>,
}

impl Packing {
    pub fn new(statement: &Statement) -> Self {
        let simpler = |row: &Row| on_vertices(statement, row);
        let (mut rows, document) = (Vec::from_iter(statement.rows.iter().map(simpler)), statement.document());
        let (mut set_of, mut by_members) = (FxHashMap::default(), FxHashMap::<Linear, usize>::default());
        let (mut joined, mut first_in) = (UnionFind::new(document.sets.len()), FxHashMap::default());
        // No term of a set's row is negative, so any part of its members is such a set too.
        for (row, given) in rows[document.constraints.len()..].iter().zip(&document.sets) {
            let (set, mut members) = (by_members.len(), Vec::new());
            for &(variable, _) in row.terms.iter() {
                let Some((b, block)) = statement.block_of(variable).map(|b| (b, &statement.blocks[b])) else {
                    continue;
                };
                if matches!(block.shape, Shape::Paths(_))
                    && variable != block.variables.start
                    && *set_of.entry(variable).or_insert(set) == set
                {
                    joined.union(*first_in.entry((b, &given.group)).or_insert(set), set);
                    members.push((variable, 1.0));
                }
            }
            by_members.extend((!members.is_empty()).then(|| (Linear::from_iter(members), set)));
        }
        let (mut groups, mut numbers) = (Vec::<Vec<usize>>::new(), FxHashMap::default());
        let place = |set: usize| {
            let group = *numbers.entry(joined.find(set)).or_insert(groups.len());
            groups.resize_with(groups.len().max(group + 1), Vec::new);
            groups[group].push(set);
            PackingSet { group, customer: groups[group].len(), required: false }
        };
        let mut sets = Vec::from_iter((0..by_members.len()).map(place));
        rows.retain(|Row { terms, lower, upper }| {
            let Some(&(_, weight)) = terms.first().filter(|first| terms.iter().all(|term| term.1 == first.1))
            else {
                return true;
            };
            let set = by_members.get(&Linear::from_iter(terms.iter().map(|term| (term.0, 1.0))));
            let allows = |value: f64| (*lower..=*upper).contains(&value);
            set.filter(|_| allows(weight)).map(|&set| sets[set].required |= !allows(0.0)).is_none()
        });
        Self { sets, set_of, groups, rows }
    }
}

/// An equal row with fewer arcs: all arcs into a vertex, or out of it, are its visits, and a terminal's are the count.
/// The master takes rows only in this form.
pub(in crate::modelling) fn on_vertices(statement: &Statement, row @ Row { terms, .. }: &Row) -> Row {
    let mut simpler = Vec::new();
    for part in terms.chunk_by(|a, b| statement.block_of(a.0) == statement.block_of(b.0)) {
        match statement
            .block_of(part[0].0)
            .map(|block| (statement.blocks[block].variables.start, &statement.blocks[block].shape))
        {
            Some((first, Shape::Paths(graph))) => gather(graph, first, part, &mut simpler),
            _ => simpler.extend(part),
        }
    }
    Row { terms: simpler.into_iter().collect(), ..*row }
}

fn gather(graph: &Graph, first: usize, terms: &[(usize, f64)], simpler: &mut Vec<(usize, f64)>) {
    let visits = |vertex| first + if graph.is_terminal(vertex) { 0 } else { graph.visits(vertex) };
    let (on_vertices, on_arcs) = terms.split_at(terms.partition_point(|term| term.0 < first + graph.uses(0)));
    let own = |variable: usize| (variable - first).checked_sub(graph.visits(0)).map_or(first, visits);
    simpler.extend(on_vertices.iter().map(|&(variable, weight)| (own(variable), weight)));
    let mut arcs = on_arcs.to_vec();
    for end in [1, 0] {
        let vertex = |variable: usize| graph.arcs[variable - first - graph.uses(0)][end];
        let mut common = FxHashMap::default();
        for &(variable, weight) in &arcs {
            let (shared, count) = common.entry(vertex(variable)).or_insert((weight, 0));
            *count += usize::from(*shared == weight);
        }
        common.retain(|&vertex, (_, count)| *count == graph.degrees[vertex][end]);
        arcs.retain(|term| !common.contains_key(&vertex(term.0)));
        simpler.extend(common.into_iter().map(|(vertex, (weight, _))| (visits(vertex), weight)));
    }
    simpler.extend(arcs);
}
