//! The `heuristic` method of `cvrp` and `vrptw`.

use super::{Instance, Solution};
use crate::Result;
use crate::routing::RouteSearch;
use crate::routing::search::search_on_all_threads;
use crate::run::Incumbent;

pub(crate) fn solve(instance: &Instance, run: &Incumbent<'_, Solution>) -> Result<()> {
    search_on_all_threads(
        run,
        instance.customers(),
        |seed| RouteSearch::new(instance.network(), instance.fleet(), seed),
        |solution| solution.routes,
        |routes| Solution::new(routes.to_vec()),
    )
}
