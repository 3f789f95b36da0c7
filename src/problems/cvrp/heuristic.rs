//! The `heuristic` method of `cvrp` and `vrptw`.

use super::{Instance, Solution};
use crate::Result;
use crate::routing::search::{Plan, Routes, search_on_all_threads};
use crate::run::Incumbent;

pub(crate) fn solve(instance: &Instance, run: &Incumbent<'_, Solution>) -> Result<()> {
    let new = || Plan::new(Routes::new(instance.network(), instance.fleet()));
    search_on_all_threads(run, instance.customers(), new, |solution| solution.routes, Solution::new)
}
