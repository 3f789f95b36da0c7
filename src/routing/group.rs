//! A set of customers, each of whom a solution visits at most once, with the cuts and branchings that follow from that.

use std::borrow::Cow;
use std::sync::OnceLock;

use super::branching::{clusters, on_routes};
use super::cuts::{Crossing, capacity_sets, least_memory, violated_subsets};
use super::labelling::MOST_SUBSET_ROWS;
use super::route::{Count, Memory, SubsetRow};
use super::{Column, Network, Route, Row, VertexSet};
use crate::Technique;
use crate::branch_price::{Branching, Constraint};
use crate::run::Run;

const CAPACITY_CUTS_PER_ROUND: usize = 30;

/// The columns of a point, with their values.
pub(crate) type Columns<'a> = [(&'a Column, f64)];

/// A [`Point`](crate::branch_price::Point) of any master with routes.
pub(crate) struct Fractional<'a> {
    pub columns: &'a Columns<'a>,
    pub present: &'a [&'a Row],
    pub enumerated: bool,
    pub pricing_is_slow: bool,
}

pub(crate) struct Group<'a> {
    number: usize,
    /// With the greatest capacity among the group's blocks.
    pub network: Cow<'a, Network>,
    pub symmetric: bool,
    clusters: OnceLock<Vec<VertexSet>>,
}

/// The routes of a point, as one group sees them.
pub(crate) fn routes_of<'c>(columns: &[(&'c Column, f64)], group: usize) -> Vec<(&'c Route, f64)> {
    columns.iter().filter_map(|&(column, value)| Some((column.route()?.view(group)?, value))).collect()
}

impl<'a> Group<'a> {
    pub fn new(number: usize, network: Cow<'a, Network>, symmetric: bool) -> Self {
        Self { number, network, symmetric, clusters: OnceLock::new() }
    }

    /// Those on the number of its routes and on its clusters, and those on its arcs.
    pub fn branchings(&self, fleet: Option<Row>, columns: &Columns<'_>) -> [Vec<Branching<Row>>; 2] {
        let clusters = self.clusters.get_or_init(|| clusters(&self.network));
        let routes = routes_of(columns, self.number).into_iter();
        let arcs = routes.flat_map(|(route, value)| route.arcs().map(move |arc| (arc, value)));
        let arcs = arcs.filter(|(arc, _)| *arc != (0, 0));
        on_routes((&self.network, self.number), (fleet, clusters), (arcs, self.symmetric), |row| {
            row.value(columns)
        })
    }

    /// Tier 0 has the capacity cuts, which need each customer to be visited exactly once. Tier 1 has the subset-row cuts.
    pub fn cuts(&self, point: &Fractional<'_>, tier: usize, run: &Run) -> Vec<Constraint<Row>> {
        let routes = routes_of(point.columns, self.number).into_iter();
        let support = Vec::from_iter(routes.map(|(route, value)| (route.customers().collect(), value)));
        if tier == 0 && run.uses(Technique::CapacityCuts) {
            let crossing = if point.enumerated { Crossing::Touches } else { Crossing::Entries };
            let cut = |(set, vehicles)| {
                let count = if point.enumerated { Count::Touches(set) } else { Count::Entries(set) };
                Constraint::at_least(Row::Group(self.number, count), vehicles)
            };
            capacity_sets(&self.network, &support, crossing, CAPACITY_CUTS_PER_ROUND, run)
                .into_iter()
                .map(cut)
                .collect()
        } else if tier == 1 && run.uses(Technique::SubsetRowCuts) {
            self.subset_row_cuts(&support, point, run)
        } else {
            Vec::new()
        }
    }

    fn subset_row_cuts(
        &self,
        support: &[(Vec<usize>, f64)],
        point: &Fractional<'_>,
        run: &Run,
    ) -> Vec<Constraint<Row>> {
        let present = Vec::from_iter(point.present.iter().filter_map(|row| match row {
            Row::Group(group, Count::SubsetRow(cut)) if *group == self.number => Some(cut),
            _ => None,
        }));
        let vertices = self.network.vertices();
        let most = (3 * vertices / 4).clamp(10, 150).min(MOST_SUBSET_ROWS.saturating_sub(present.len()));
        let mut visits = support.to_vec();
        visits.iter_mut().for_each(|(stops, _)| stops.retain(|&stop| stop != 0));
        let cut = |members: Vec<usize>| {
            // A cut that returns takes over its old memory, and so makes the old row slack.
            let old = present.iter().rfind(|cut| cut.members == members).map(|cut| cut.memory.clone());
            // A memory of vertices needs fewer rounds, and one of arcs burdens labelling less.
            let memory = match point.enumerated {
                true => Memory::Full,
                false => old.unwrap_or_else(|| Memory::of_members(vertices, &members, point.pricing_is_slow)),
            };
            let (memory, pairs) =
                (least_memory(&members, support, memory, self.symmetric), members.len() / 2);
            Constraint::at_most(
                Row::Group(self.number, Count::SubsetRow(SubsetRow { members, memory })),
                pairs as f64,
            )
        };
        violated_subsets(vertices, &visits, most, run).into_iter().map(cut).collect()
    }
}
