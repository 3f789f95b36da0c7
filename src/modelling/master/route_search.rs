//! The route search as a model's heuristic, where the model is one fleet that must visit all its customers.
//! It knows no other row, so it is given up once it finds nothing that keeps them.

use std::sync::atomic::{AtomicUsize, Ordering};

use super::Failure;
use super::reformulation::{Column, Reformulation};
use crate::modelling::Solution;
use crate::routing::search::{self, Plan, Routes};
use crate::routing::{self, Fleet};
use crate::run::{Incumbent, SubsolveLimits};
use crate::{Result, Verdict};

const MOST_MISSES: usize = 4;

pub(super) struct RouteSearch<'a> {
    model: &'a Reformulation<'a>,
    run: Incumbent<'a, routing::Solution>,
    /// The calls since the last solution that the model accepted.
    misses: std::sync::Arc<AtomicUsize>,
}

impl<'a> RouteSearch<'a> {
    pub fn new(
        model: &'a Reformulation<'a>,
        failure: &'a Failure,
        whole: &'a Incumbent<'a, Solution>,
    ) -> Option<Self> {
        let ([Some(paths)], [group]) = (&model.networks[..], &model.groups[..]) else { return None };
        let network = &paths.network;
        if !group.is_required
            || !network.serves.is_empty()
            || network.fixed_cost < 0.0
            || network.cost.values().iter().any(|&cost| cost < 0.0)
        {
            return None;
        }
        let misses = std::sync::Arc::new(AtomicUsize::new(0));
        let counter = misses.clone();
        let check = move |routes: &routing::Solution| {
            let arcs =
                |stops: &Vec<usize>| paths.route(stops).arcs().all(|(from, to)| network.allows(from, to));
            let columns =
                routes.routes.iter().map(|stops| Column::Path(0, routing::Column::Route(paths.route(stops))));
            let solution = routes.routes.iter().all(arcs).then(|| Solution {
                columns: columns.map(|own| model.described(&own)).collect(),
                ..Solution::default()
            });
            let cost = solution
                .filter(|solution| model.accepts(solution, failure))
                .and_then(|solution| whole.try_offer(solution).ok());
            cost.inspect(|_| counter.store(0, Ordering::Relaxed))
                .map_or_else(|| Verdict::barred(Vec::new()), |cost| Verdict::new(cost, Vec::new()))
        };
        let limits = SubsolveLimits { is_heuristic: true, ..SubsolveLimits::default() };
        Some(Self { model, run: Incumbent::new(whole.subsolve(limits, |_| {}), check), misses })
    }

    pub fn improve(&self, whole: &Incumbent<'_, Solution>, work: f64) -> Result<()> {
        if let Some(best) = whole.best().filter(|_| whole.upper_bound() != self.run.upper_bound()) {
            let columns = self.model.encode(&best).into_iter();
            let stops = |(_, column)| {
                if let Column::Path(_, routing::Column::Route(route)) = column {
                    route.customers().collect()
                } else {
                    Vec::new()
                }
            };
            self.run.offer(routing::Solution::new(columns.map(stops).collect()))?;
        }
        if self.misses.fetch_add(1, Ordering::Relaxed) >= MOST_MISSES {
            return Ok(());
        }
        let block = &self.model.statement.blocks[0];
        let fleet =
            if block.least == block.most { Fleet::Exactly(block.most) } else { Fleet::AtMost(block.most) };
        search::improve(Plan::new(Routes::new(&self.model.paths(0).network, fleet)), &self.run, work)
    }
}
