//! Branch-cut-and-price for one fleet at one depot, with or without time windows.

use super::master::{self, Columns, Layout, RouteProblem, Routes};
use super::search::{self, Plan};
use super::{Block, Fleet, Network, Solution, two_index};
use crate::Result;
use crate::run::{Incumbent, SubsolveLimits};

/// From this many customers on a route, on average, the two-index formulation has a bound much sooner than labelling.
const LONG_ROUTE: f64 = 16.0;
/// The work of its root, for each customer.
const ROOT_WORK: f64 = 0.01;
/// Where that root leaves no more than this gap, branch-and-cut gets this work for each customer.
const NARROW_GAP: f64 = 0.018;
const TREE_WORK: f64 = 0.6;

pub(crate) fn solve(network: &Network, fleet: Fleet, run: &Incumbent<'_, Solution>) -> Result<()> {
    try_two_index(network, fleet, run)?;
    if run.stopped() {
        return Ok(());
    }
    let layout = Layout {
        blocks: vec![Block { network, group: 0, most: fleet.range(network.customers()).1 }],
        constraints: vec![network.fleet_row(fleet)],
        ..Layout::default()
    };
    master::solve(&OneDepot { network, fleet }, &layout, run)
}

fn try_two_index(network: &Network, fleet: Fleet, run: &Incumbent<'_, Solution>) -> Result<()> {
    let (customers, settings) = (network.customers(), run.settings());
    let routes = network.fewest_routes().max(fleet.range(customers).0);
    let wants_own_root = run.is_root_only() || settings.no_cuts || settings.root_solutions.is_some();
    if (customers as f64) < run.threshold(LONG_ROUTE) * routes as f64
        || !two_index::applies(network)
        || wants_own_root
        || run.certifies()
    {
        return Ok(());
    }
    let attempt = |root_only, work: f64| {
        let limits =
            SubsolveLimits { root_only, work: Some(work * customers as f64), ..SubsolveLimits::default() };
        run.attempt(limits, |run| two_index::solve(network, fleet, run))
    };
    attempt(true, ROOT_WORK)?;
    let is_narrow =
        run.upper_bound().is_some_and(|upper| run.lower_bound().value() > (1.0 - NARROW_GAP) * upper);
    if is_narrow && !run.stopped() { attempt(false, TREE_WORK) } else { Ok(()) }
}

struct OneDepot<'a> {
    network: &'a Network,
    fleet: Fleet,
}

impl RouteProblem for OneDepot<'_> {
    type Solution = Solution;

    const REPAIRS: bool = true;

    fn solution(&self, routes: Routes, _: &Columns<'_>) -> Option<Solution> {
        Some(Solution::new(routes.into_iter().map(|(_, stops)| stops).collect()))
    }

    fn routes(&self, solution: &Solution) -> Routes {
        solution.routes.iter().map(|stops| (0, stops.clone())).collect()
    }

    fn improve(&self, run: &Incumbent<'_, Solution>, work: f64) -> Result<()> {
        search::improve(Plan::new(search::Routes::new(self.network, self.fleet)), run, work)
    }
}
