//! Branch-cut-and-price for one fleet at one depot, with or without time windows.

use super::{Instance, Solution, heuristic};
use crate::Result;
use crate::branch_price::Constraint;
use crate::routing::master::{self, Columns, Layout, RouteProblem, Routes};
use crate::routing::search::{self, Interludes, Plan};
use crate::routing::{Block, Fleet, Network, Row, Term};
use crate::run::Incumbent;

pub(crate) const SUMMARY: &str = "Branch-cut-and-price on ng-routes, with the heuristic for upper bounds";

pub(crate) fn solve(instance: &Instance, run: &Incumbent<'_, Solution>) -> Result<()> {
    if master::fits(std::slice::from_ref(instance.network()), run) {
        solve_network(instance.network(), instance.fleet(), run)
    } else {
        heuristic::solve(instance, run)
    }
}

pub(crate) fn solve_network(network: &Network, fleet: Fleet, run: &Incumbent<'_, Solution>) -> Result<()> {
    let (least, most) = fleet.range(network.customers());
    let filled =
        (network.demand.iter().sum::<i64>() as u64).div_ceil(network.capacity.max(1) as u64) as usize;
    let routes = Row::Linear(vec![(Term::Routes { block: 0 }, 1)]);
    let layout = Layout {
        blocks: vec![Block { network, group: 0, most }],
        constraints: vec![Constraint::between(routes, least.max(filled.min(most)) as f64, most as f64)],
        variables: Vec::new(),
    };
    master::solve(&OneDepot { network, fleet, interludes: Interludes::default() }, &layout, run)
}

struct OneDepot<'a> {
    network: &'a Network,
    fleet: Fleet,
    interludes: Interludes,
}

impl RouteProblem for OneDepot<'_> {
    type Solution = Solution;

    fn solution(&self, routes: Routes, _: &Columns<'_>) -> Option<Solution> {
        Some(Solution::new(routes.into_iter().map(|(_, stops)| stops).collect()))
    }

    fn routes(&self, solution: &Solution) -> Routes {
        solution.routes.iter().map(|stops| (0, stops.clone())).collect()
    }

    fn improve(&self, run: &Incumbent<'_, Solution>, work: f64) -> Result<()> {
        let per_iteration = 1e-6 + 4e-8 * self.network.customers() as f64;
        let plan = Plan::new(search::Routes::new(self.network, self.fleet));
        self.interludes.anneal(run, work / per_iteration, plan, |found| found.routes, Solution::new)
    }
}
