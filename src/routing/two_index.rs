//! Branch-and-cut on the two-index formulation (Laporte, Nobert and Desrochers 1985), which long routes do not slow.
//!
//! Its rows are those of the master over routes: an edge is half a visit to each of its ends.

use std::sync::OnceLock;

use serde_json::{Value, json};

use super::branching::{clusters, interleave, on_routes};
use super::cuts::{Crossing, capacity_sets};
use super::prices::Prices;
use super::search::{self, Plan};
use super::{Block, Count, Fleet, Network, Row, Solution, VertexSet};
use crate::Result;
use crate::branch_price::{self, Branching, Constraint, Duals, Formulation, Habits, Model, NoPricer, Point};
use crate::run::{Incumbent, Run};

const CUTS_PER_ROUND: usize = 50;
const BYTES_PER_EDGE: f64 = 100.0;

/// The lower end first.
type Edge = (usize, usize);

pub(crate) fn applies(network: &Network) -> bool {
    network.schedule.is_none() && network.cost.is_symmetric()
}

pub(crate) fn solve(network: &Network, fleet: Fleet, run: &Incumbent<'_, Solution>) -> Result<()> {
    let edges = network.cost.values().len() / 2;
    if !run.admits(BYTES_PER_EDGE * edges as f64, format_args!("a formulation of {edges} edges")) {
        return Ok(());
    }
    branch_price::search(&TwoIndex { network, fleet, run, clusters: OnceLock::new() }, run)
}

struct TwoIndex<'a> {
    network: &'a Network,
    fleet: Fleet,
    run: &'a Run,
    clusters: OnceLock<Vec<VertexSet>>,
}

impl TwoIndex<'_> {
    fn capacity_cuts(&self, point: &Point<'_, Self>) -> Vec<Constraint<Row>> {
        let customers = |&(&(a, b), value): &(&Edge, f64)| (if a == 0 { vec![b] } else { vec![a, b] }, value);
        let support = Vec::from_iter(point.columns.iter().map(customers));

        let sets =
            capacity_sets(self.network, &support, Crossing::Edges, CUTS_PER_ROUND, self.run).into_iter();
        sets.map(|(set, vehicles)| Constraint::at_least(Row::Group(0, Count::Entries(set)), vehicles))
            .collect()
    }
}

impl Model for TwoIndex<'_> {
    type Column = Edge;
    type Row = Row;
    type Pricer = NoPricer<Edge, Row>;
    type Solution = Solution;
    const CUT_TIERS: usize = 1;

    fn formulation(&self) -> Formulation<Self> {
        let Network { demand, capacity, .. } = self.network;
        let visits =
            (1..demand.len()).map(|customer| Constraint::equal(Row::Group(0, Count::Visits(customer)), 1.0));
        let mut formulation = Formulation::new(visits.chain([self.network.fleet_row(self.fleet)]));
        let edges = (1..demand.len()).flat_map(|b| (0..b).map(move |a| (a, b)));
        let edges = edges.filter(|&(a, b)| self.network.allows(a, b) && demand[a] + demand[b] <= *capacity);
        let customers = self.network.customers();
        formulation.set_enumerated_block(edges.collect(), customers + self.fleet.range(customers).1);
        formulation
    }

    fn cost(&self, &edge: &Edge) -> f64 {
        self.network.cost[edge]
    }

    fn coefficient(&self, row: &Row, &(a, b): &Edge) -> f64 {
        match row {
            Row::Group(_, Count::Visits(customer)) => 0.5 * f64::from(a == *customer || b == *customer),
            Row::Group(_, Count::Entries(set)) => 0.5 * f64::from(set.contains(a) != set.contains(b)),
            Row::Group(_, count) => f64::from(*count == Count::Edge(a, b)),
            Row::Linear(_) => 0.5 * f64::from(a == 0),
        }
    }

    fn reduced_costs<'d>(&'d self, duals: &'d Duals<'d, Row>) -> impl Fn(&Edge) -> f64 + Sync {
        let prices = Prices::new(&Block { network: self.network, group: 0, most: 0 }, 0, duals);
        move |&(a, b)| prices.arc(a, b)
    }

    fn solution(&self, point: &Point<'_, Self>) -> Option<Solution> {
        let mut neighbours = vec![Vec::new(); point.is_integral().then_some(self.network.vertices())?];
        for &(&(a, b), value) in &point.columns {
            neighbours[a].extend(std::iter::repeat_n(b, value.round() as usize));
            neighbours[b].extend(std::iter::repeat_n(a, value.round() as usize));
        }
        let mut leave = |from: usize| {
            let to = neighbours[from].pop()?;
            let back = neighbours[to].iter().position(|&other| other == from)?;
            neighbours[to].swap_remove(back);
            Some(to).filter(|&to| to != 0)
        };
        let route = || Some(Vec::from_iter(std::iter::successors(Some(leave(0)?), |&stop| leave(stop))));
        let routes = Vec::from_iter(std::iter::from_fn(route));
        let fits = |stops: &Vec<usize>| {
            stops.iter().map(|&stop| self.network.demand[stop]).sum::<i64>() <= self.network.capacity
        };
        (routes.iter().all(fits) && routes.concat().len() == self.network.customers())
            .then(|| Solution::new(routes))
    }

    fn branchings(&self, point: &Point<'_, Self>) -> Vec<Branching<Row>> {
        let value =
            |row: &Row| point.columns.iter().map(|(edge, value)| value * self.coefficient(row, edge)).sum();
        let sets = (Some(Row::routes([0])), &self.clusters.get_or_init(|| clusters(self.network))[..]);
        let edges = point.columns.iter().map(|&(&edge, value)| (edge, value));
        interleave(on_routes((self.network, 0), sets, (edges, true), value).into())
    }

    /// Separation looks at the components of the support, so it is exact for an integral point.
    fn lazy_constraints(&self, point: &Point<'_, Self>) -> Vec<Constraint<Row>> {
        if point.is_integral() { self.capacity_cuts(point) } else { Vec::new() }
    }

    fn separate(&self, point: &Point<'_, Self>, _: usize, run: &Run) -> Vec<Constraint<Row>> {
        if run.uses(crate::Technique::CapacityCuts) { self.capacity_cuts(point) } else { Vec::new() }
    }

    fn improve(&self, run: &Incumbent<'_, Solution>, work: f64) -> Result<()> {
        search::improve(Plan::new(search::Routes::new(self.network, self.fleet)), run, work)
    }

    fn habits(&self) -> Habits {
        Habits { lives_on_cuts: true, dive_share: 0.0, ..Habits::USUAL }
    }

    fn describe_row(&self, row: &Row) -> (&'static str, Value) {
        row.describe()
    }

    fn describe_column(&self, edge: &Edge) -> Value {
        json!({"edge": edge})
    }

    fn columns(&self, solution: &Solution) -> Vec<(usize, Edge)> {
        let edges = |stops: &Vec<usize>| {
            Vec::from_iter(
                [&[0], &stops[..], &[0]]
                    .concat()
                    .windows(2)
                    .map(|ends| (0, (ends[0].min(ends[1]), ends[0].max(ends[1])))),
            )
        };
        solution.routes.iter().filter(|stops| !stops.is_empty()).flat_map(edges).collect()
    }
}
