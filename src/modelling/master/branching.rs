//! What a model's master branches on: its integer variables first, and as a last resort the columns themselves.

use std::collections::BTreeMap;

use super::decoding::Columns;
use super::reformulation::{Column, Reformulation, Row, fleet, single};
use crate::branch_price::{Branching, Constraint, INTEGRALITY};
use crate::modelling::linear::{Linear, entry};
use crate::routing::branching::{CLEARLY_FRACTIONAL, fractionality, interleave};
use crate::routing::{self, Count, Route, Term};

/// Of each kind.
const CANDIDATES: usize = 24;
/// A value this far from an integer is no mere rounding, though the LP's tolerances allow it.
const NOISE: f64 = 1e-11;

/// The kinds of variable, in the order in which they are offered.
#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Count,
    Ordinary,
    Member,
    Arc,
}

struct Candidate {
    kind: Kind,
    priority: u32,
    row: Row,
    value: f64,
}

fn within(block: usize, count: Count) -> Row {
    Row::Block(block, routing::Row::of(Term::Within { blocks: 1, count }))
}

fn roundings(candidates: impl Iterator<Item = (Row, f64)>) -> Vec<Branching<Row>> {
    let mut candidates = Vec::from_iter(candidates);
    candidates.sort_unstable_by(|a, b| fractionality(b.1).total_cmp(&fractionality(a.1)));
    let split = |(row, value): (Row, f64)| {
        Branching::new(vec![
            vec![Constraint::at_most(row.clone(), value.floor())],
            vec![Constraint::at_least(row, value.ceil())],
        ])
    };
    candidates.into_iter().take(CANDIDATES).map(split).collect()
}

pub(super) fn routes<'c>(columns: &Columns<'c>) -> Vec<(&'c routing::Column, f64)> {
    columns
        .iter()
        .filter_map(
            |&(column, value)| if let Column::Path(_, route) = column { Some((route, value)) } else { None },
        )
        .collect()
}

impl Reformulation<'_> {
    /// The integer variables that are further than `tolerance` from an integer. In a symmetric block an edge stands for its arcs.
    fn fractional(&self, columns: &Columns<'_>, tolerance: f64) -> Vec<Candidate> {
        let mut values = BTreeMap::<usize, f64>::new();
        for &(column, value) in columns {
            let mut add =
                |variable: usize, amount: f64| *values.entry(variable).or_default() += value * amount;
            match column {
                Column::Ordinary(amounts) | Column::Pattern(amounts) => {
                    amounts.iter().for_each(|&(variable, amount)| add(variable, amount))
                }
                Column::Path(block, route) => {
                    let variables =
                        route.route().into_iter().flat_map(|route| self.paths(*block).variables_of(route));
                    variables.for_each(|variable| add(self.twins(*block, variable)[0], 1.0));
                }
            }
        }
        let priority = |variable: usize| self.statement.priorities.get(&variable).copied().unwrap_or(0);
        let candidate = |(variable, value): (usize, f64)| {
            let block = self
                .statement
                .block_of(variable)
                .filter(|&block| self.statement.blocks[block].variables.contains(&variable));
            let paths = block.and_then(|block| Some((block, self.networks[block].as_ref()?)));
            let (kind, row) = match paths
                .and_then(|(block, paths)| Some((block, paths.symmetric, paths.place(variable)?)))
            {
                _ if block.is_some_and(|block| self.statement.blocks[block].variables.start == variable) => {
                    (Kind::Count, single(variable))
                }
                Some((block, _, (customer, to))) if customer == to => {
                    (Kind::Member, Row::Block(block, routing::Row::of(Term::Visits { block: 0, customer })))
                }
                Some((block, true, (a, b))) => (Kind::Arc, within(block, Count::Edge(a, b))),
                Some((block, false, (from, to))) => (Kind::Arc, within(block, Count::Arc(from, to))),
                None => (if block.is_some() { Kind::Member } else { Kind::Ordinary }, single(variable)),
            };
            let twins = paths.map_or([variable; 2], |(block, _)| self.twins(block, variable));
            Candidate { kind, priority: priority(twins[0]).max(priority(twins[1])), row, value }
        };
        values
            .into_iter()
            .filter(|&(variable, value)| self.is_integer(variable) && fractionality(value) > tolerance)
            .map(candidate)
            .collect()
    }

    /// A variable and that of the reverse arc, the lesser first, if the block cannot tell them apart.
    fn twins(&self, block: usize, variable: usize) -> [usize; 2] {
        let paths = self.paths(block);
        let reverse =
            paths.place(variable).filter(|_| paths.symmetric).and_then(|(from, to)| paths.variable(to, from));
        reverse.map_or([variable; 2], |other| [variable.min(other), variable.max(other)])
    }

    /// Whether a count with a priority is fractional. Branching on that usually gains more than subset-row cuts do.
    pub fn branches_early(&self, columns: &Columns<'_>) -> bool {
        let is_weighty = |candidate: &Candidate| candidate.priority > 0 && candidate.kind == Kind::Count;
        !self.statement.priorities.is_empty()
            && self.fractional(columns, CLEARLY_FRACTIONAL).iter().any(is_weighty)
    }

    pub fn branchings(&self, columns: &Columns<'_>) -> Vec<Branching<Row>> {
        let candidates = self.fractional(columns, INTEGRALITY);
        let of = |is_taken: &dyn Fn(&Candidate) -> bool| {
            roundings(candidates.iter().filter(|own| is_taken(own)).map(|own| (own.row.clone(), own.value)))
        };
        if let Some(highest @ 1..) = candidates.iter().map(|candidate| candidate.priority).max() {
            return of(&|candidate| candidate.priority == highest);
        }
        let fleets = self
            .groups
            .iter()
            .filter(|group| group.blocks.len() > 1)
            .map(|group| fleet(self.statement, &group.blocks));
        let fleets = fleets.map(|row| {
            (columns.iter().map(|(column, value)| value * self.coefficient(&row, column)).sum::<f64>(), row)
        });
        let mut lists = vec![roundings(
            fleets
                .filter(|fleet| fractionality(fleet.0) > CLEARLY_FRACTIONAL)
                .map(|(value, row)| (row, value)),
        )];
        lists.extend([Kind::Count, Kind::Ordinary].map(|kind| of(&|candidate| candidate.kind == kind)));
        let (routes, wrapped) = (routes(columns), |own: Constraint<routing::Row>| {
            Constraint::between(Row::Routes(own.row), own.lower, own.upper)
        });
        for list in self.groups.iter().flat_map(|group| group.group.branchings(None, &routes)) {
            lists.push(list.into_iter().map(|branching| branching.map(wrapped)).collect());
        }
        lists.push(of(&|candidate| candidate.kind == Kind::Member));
        Some(interleave(lists)).filter(|all| !all.is_empty()).unwrap_or_else(|| of(&|_| true))
    }

    /// For a point whose variables are integral, and which is no solution. `present` are the rows in force.
    pub fn last_branchings(
        &self,
        columns: &Columns<'_>,
        present: &[&Constraint<Row>],
    ) -> Vec<Branching<Row>> {
        let (mut paths, mut patterns) = (Vec::new(), BTreeMap::<_, Vec<_>>::new());
        for &(column, value) in columns {
            match column {
                Column::Path(block, routing::Column::Route(route)) if !self.paths(*block).symmetric => {
                    let stops = [&route.stops[..], &[0]].concat();
                    if let Some(cycle) = self.first_cycle(*block, route) {
                        let row = within(*block, Count::Starts(stops[..=cycle].into()));
                        if !present.iter().any(|own| own.row == row && own.upper == 0.0) {
                            return vec![Branching::new(vec![vec![Constraint::at_most(row, 0.0)]])];
                        }
                    }
                    paths.push((*block, stops, value));
                }
                Column::Pattern(amounts) if fractionality(value) > INTEGRALITY => {
                    patterns.entry(amounts[0].0).or_default().push((amounts, value))
                }
                _ => {}
            }
        }
        let bounds = patterns.into_iter().flat_map(|(count, own)| self.component_bounds(count, own));
        let rows = fractional_starts(paths).into_iter().chain(bounds).map(|row| {
            let value = columns.iter().map(|(column, value)| value * self.coefficient(&row, column)).sum();
            (row, value)
        });
        let branchings = roundings(rows.filter(|row| fractionality(row.1) > INTEGRALITY));
        if !branchings.is_empty() {
            return branchings;
        }
        // Rounding broke a row, as a large coefficient can make it do.
        let is_new = |Candidate { row, value, .. }: &Candidate| {
            !present
                .iter()
                .any(|own| own.row == *row && (own.upper <= value.floor() || own.lower >= value.ceil()))
        };
        roundings(
            self.fractional(columns, NOISE)
                .into_iter()
                .filter(is_new)
                .map(|candidate| (candidate.row, candidate.value)),
        )
    }

    /// The first place at which a route returns to a set.
    fn first_cycle(&self, block: usize, route: &Route) -> Option<usize> {
        let (network, mut seen) = (&self.paths(block).network, rustc_hash::FxHashSet::default());
        route.customers().position(|stop| network.set_of(stop) != 0 && !seen.insert(network.set_of(stop)))
    }

    /// Least amounts that a fractional number of patterns has (Vanderbeck 2000). While one more bound gives none, the
    /// patterns within the bounds add up to an integer. So they are two or more, and a bound on which they differ leaves fewer.
    fn component_bounds(&self, count: usize, mut patterns: Vec<(&Linear, f64)>) -> Vec<Row> {
        let mut least = vec![(count, 1.0)];
        loop {
            let mut bounds =
                Vec::from_iter(patterns.iter().flat_map(|(amounts, _)| amounts[1..].iter().copied()));
            bounds.sort_unstable_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
            bounds.dedup();
            let keeping = |(variable, amount): (usize, f64)| {
                patterns.iter().filter(move |(amounts, _)| entry(amounts, variable) >= amount)
            };
            // A user's pricer may ignore the ranges, and no price keeps it within that of a continuous amount.
            if bounds.iter().any(|&bound| self.is_integer(bound.0) && keeping(bound).count() < patterns.len())
            {
                bounds.retain(|bound| self.is_integer(bound.0));
            }
            let with = |bound: (usize, f64)| {
                Vec::from_iter(least.iter().copied().filter(|own| own.0 != bound.0).chain([bound]))
            };
            let splits = bounds
                .iter()
                .filter(|&&bound| fractionality(keeping(bound).map(|pattern| pattern.1).sum()) > INTEGRALITY);
            let found = Vec::from_iter(splits.map(|&bound| Row::Holds(with(bound).into_iter().collect())));
            let narrower = bounds
                .iter()
                .map(|&bound| (keeping(bound).count(), bound))
                .filter(|own| own.0 < patterns.len());
            match narrower.max_by_key(|own| own.0) {
                Some((_, bound)) if found.is_empty() => {
                    (least, patterns) = (with(bound), keeping(bound).copied().collect())
                }
                _ => return found,
            }
        }
    }
}

/// The shortest starts that a fractional number of paths has. A whole path is a start of itself, so there is one if a
/// path is fractional. Each path is its block, its stops with the return, and its value.
fn fractional_starts(mut paths: Vec<(usize, Vec<u16>, f64)>) -> Vec<Row> {
    paths.sort_unstable_by(|a, b| (a.0, &a.1).cmp(&(b.0, &b.1)));
    let (mut alike, mut length) = (Vec::from_iter(paths.chunk_by(|a, b| a.0 == b.0)), 0);
    loop {
        alike.retain(|own| (own.len() > 1 || length == 0) && length < own[0].1.len());
        alike =
            alike.into_iter().flat_map(|own| own.chunk_by(move |a, b| a.1[length] == b.1[length])).collect();
        length += 1;
        let fractional =
            alike.iter().filter(|own| fractionality(own.iter().map(|path| path.2).sum()) > INTEGRALITY);
        let rows =
            Vec::from_iter(fractional.map(|own| within(own[0].0, Count::Starts(own[0].1[..length].into()))));
        if !rows.is_empty() || alike.is_empty() {
            return rows;
        }
    }
}
