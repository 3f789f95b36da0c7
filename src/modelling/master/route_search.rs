//! The route search as a model's heuristic, where the model is fleets that must visit all of the same customers.
//! It knows no other row, so it is given up once it finds nothing that keeps them.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::failure::Failure;
use super::reformulation::{Column, Reformulation};
use crate::modelling::Solution;
use crate::routing::master::Routes;
use crate::routing::search::{self, MixedFleet};
use crate::routing::{self, Block};
use crate::run::{Incumbent, SubsolveLimits};
use crate::{Result, Verdict};

const MOST_MISSES: usize = 6;

pub(super) struct RouteSearch<'a> {
    model: &'a Reformulation<'a>,
    /// Each block with its least count.
    types: Vec<(&'a Block<'a>, usize)>,
    run: Incumbent<'a, Routes>,
    /// The calls since the last solution that the model accepted.
    misses: Arc<AtomicUsize>,
}

/// `None` if the routes use an arc that their graph lacks.
fn solution(model: &Reformulation<'_>, routes: &Routes) -> Option<Solution> {
    let column = |(block, stops): &(usize, Vec<usize>)| {
        let (route, network) = (model.paths(*block).route(stops), &model.paths(*block).network);
        let is_allowed = route.arcs().all(|(from, to)| network.allows(from, to));
        is_allowed.then(|| model.described(&Column::Path(*block, routing::Column::Route(route))))
    };
    Some(Solution { columns: routes.iter().map(column).collect::<Option<_>>()?, ..Solution::default() })
}

impl<'a> RouteSearch<'a> {
    pub fn new(
        model: &'a Reformulation<'a>,
        blocks: &'a [Option<Block<'a>>],
        failure: &'a Failure,
        whole: &'a Incumbent<'a, Solution>,
    ) -> Option<Self> {
        let types = blocks
            .iter()
            .zip(&model.statement.blocks)
            .map(|(block, given)| Some((block.as_ref()?, given.least)));
        let types: Vec<_> = types.collect::<Option<_>>()?;
        let suits = |&(Block { network, group, .. }, _): &(&Block<'_>, usize)| {
            let is_paid = network.fixed_cost >= 0.0 && network.cost.values().iter().all(|&cost| cost >= 0.0);
            *group == 0
                && network.serves.is_empty()
                && is_paid
                && network.schedule.is_some() == types[0].0.network.schedule.is_some()
        };
        if !matches!(&model.groups[..], [group] if group.is_required) || !types.iter().all(suits) {
            return None;
        }
        let misses = Arc::new(AtomicUsize::new(0));
        let counter = misses.clone();
        let check = move |routes: &Routes| {
            let accepted = solution(model, routes).filter(|solution| model.accepts(solution, failure));
            let cost = accepted.and_then(|solution| whole.try_offer(solution).ok());
            cost.inspect(|_| counter.store(0, Ordering::Relaxed))
                .map_or_else(|| Verdict::barred(Vec::new()), |cost| Verdict::new(cost, Vec::new()))
        };
        let limits = SubsolveLimits { is_heuristic: true, ..SubsolveLimits::default() };
        Some(Self { model, types, run: Incumbent::new(whole.subsolve(limits, |_| {}), check), misses })
    }

    pub fn is_given_up(&self) -> bool {
        self.misses.load(Ordering::Relaxed) >= MOST_MISSES
    }

    pub fn improve(&self, whole: &Incumbent<'_, Solution>, work: f64) -> Result<()> {
        if let Some(best) = whole.best().filter(|_| whole.upper_bound() != self.run.upper_bound()) {
            let route = |(block, column)| match column {
                Column::Path(_, routing::Column::Route(route)) => Some((block, route.customers().collect())),
                _ => None,
            };
            self.run.offer(self.model.encode(&best).into_iter().filter_map(route).collect())?;
        }
        if self.is_given_up() {
            return Ok(());
        }
        self.misses.fetch_add(1, Ordering::Relaxed);
        self.run.collect_samples();
        search::improve(MixedFleet::new(&self.types), &self.run, work)?;
        self.run
            .take_samples()
            .iter()
            .for_each(|routes| whole.sample(|| solution(self.model, routes).unwrap_or_default()));
        Ok(())
    }
}
