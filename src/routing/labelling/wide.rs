//! How the pricer serves the requests that need forward labelling.

use std::sync::Arc;

use super::Labelling;
use super::fixing::FullLabelling;
use super::forward::{Bounds, Forward};
use super::graph::Graph;
use super::meter::Meter;
use super::pair_bounds::PairBounds;
use super::space::Space;
use super::sweep::Keep;
use crate::branch_price::{Priced, Reduction, Request, Tier};
use crate::routing::prices::Prices;
use crate::routing::{Column, Count, Route, Row};
use crate::run::{Run, Technique};

/// For each heuristic tier, the paths that are kept for each vertex and number of stops.
const BEAMS: [usize; 3] = [2, 6, 20];
/// The work that a proof may take while there are columns to go on with.
const PATIENCE: f64 = 0.3;
/// Enumerating a block with pairs ends its slow pricing, so it may take this many times the usual work and size.
const ENUMERATION_EFFORT: usize = 8;
const WORK_PER_POOLED_ROUTE: f64 = 5e-8;
const WORK_PER_CUT: f64 = 1e-8;

impl Labelling<'_> {
    pub(super) fn forward<'s, const W: usize>(
        &'s self,
        space: &'s Space<'s, W>,
        prices: &'s Prices<'_>,
        bounds: Bounds<'s, W>,
        run: &'s Run,
    ) -> Forward<'s, W> {
        let (network, shortcuts) = (self.block.network, self.shortcuts.as_deref());
        Forward { space, network, closings: &prices.closings, shortcuts, bounds, run }
    }

    /// Also `None` if the meter runs out, which labelling then sees at once.
    fn pair_bounds(
        &self,
        prices: &Prices<'_>,
        aim: (f64, bool),
        run: &Run,
        meter: &Meter<'_>,
    ) -> Option<PairBounds> {
        let shortcuts = self.shortcuts.as_deref().filter(|_| run.uses(Technique::CompletionBounds))?;
        PairBounds::new((self.block.network, shortcuts), prices, aim, run, meter)
    }

    pub(super) fn price_forward<const W: usize>(
        &mut self,
        prices: &Prices<'_>,
        request: &Request<'_, Row>,
        meter: &Meter<'_>,
    ) -> Option<Priced<Column>> {
        let (run, wanted) = (request.run, request.wanted);
        if let Some(pool) = &self.pool {
            let rated = pool.iter().filter_map(|route| Some((within(prices, route, 0.0, meter)?, route)));
            let mut rated = Vec::from_iter(rated);
            rated.sort_by(|a, b| a.0.total_cmp(&b.0));
            let useful = rated.iter().take(wanted).filter(|route| route.0 < request.threshold);
            let columns = useful.map(|route| Column::Route(Route::clone(route.1))).collect();
            return Some(Priced::exact(columns, rated.first().map_or(0.0, |route| route.0)));
        }
        let graph = self.graph.clone();
        let space = self.space::<W>(&graph, prices, None, meter);
        let table = self.pair_bounds(prices, (0.0, request.tier == Tier::Exact), run, meter);
        let bounds = table.as_ref().map_or(Bounds::None, Bounds::Pairs);
        let tier = if let Tier::Heuristic(tier) = request.tier { tier } else { usize::MAX };
        let beam = BEAMS[tier.min(BEAMS.len() - 1)];
        let mut routes =
            self.forward(&space, prices, bounds, run).cheapest(0.0, Some(beam), wanted, meter)?;
        if request.tier != Tier::Exact {
            return Some(Priced::heuristic(self.useful(&routes, request)));
        }
        // Only a route that beats the beam's best can lower the bound.
        let limit = routes.first().map_or(0.0, |route| route.0);
        // Completion bounds know no reward for a start.
        let relaxed = self.block.network.pairs == 0
            && !prices.closings.iter().any(|closing| matches!(closing.0, Count::Starts(_)));
        let whole = if relaxed && run.uses(Technique::CompletionBounds) {
            let halves = self.halves(&space, (Keep::Exact, self.buckets()), run, meter)?;
            Some(FullLabelling::new(&space, halves, limit, self.buckets(), true, meter)?)
        } else {
            None
        };
        let bounds = whole.as_ref().map_or(bounds, |whole| Bounds::Labels(&whole.backward));
        let forward = self.forward(&space, prices, bounds, run);
        // Far from the LP's optimum the bounds prune little, and a proof would be worth little.
        let found =
            Some(self.useful(&routes, request)).filter(|found| !found.is_empty() && !request.needs_proof);
        let brief = Meter::new(run, PATIENCE.min(request.work_limit));
        let better = forward.cheapest(limit, None, wanted, if found.is_some() { &brief } else { meter });
        meter.spend(brief.work());
        let Some(better) = better else { return found.map(Priced::heuristic) };
        routes.extend(better);
        routes.sort_by(|a, b| a.0.total_cmp(&b.0));
        self.work = meter.work();
        Some(Priced::exact(self.useful(&routes, request), routes.first().map_or(0.0, |route| route.0)))
    }

    /// The smaller graph, and the routes within the gap if they are few enough.
    pub(super) fn reduce_pairs<const W: usize>(
        &mut self,
        prices: &Prices<'_>,
        reduction: &Reduction<'_, Row>,
        meter: &Meter<'_>,
    ) -> (Option<Graph>, Option<Vec<Column>>) {
        let (run, gap, most) = (reduction.run, reduction.gap, reduction.most_columns);
        let mut graph = None;
        if self.pool.is_some() {
            self.retain_pool(|route| within(prices, route, gap, meter).is_some());
        } else {
            let space = self.space::<W>(&self.graph, prices, None, meter);
            let table = self.pair_bounds(prices, (gap, true), run, meter);
            let forward =
                self.forward(&space, prices, table.as_ref().map_or(Bounds::None, Bounds::Pairs), run);
            let limited = Meter::new(run, ENUMERATION_EFFORT as f64 * reduction.work_limit);
            let decisions = self.decisions(reduction);
            let routes =
                (most > 0).then(|| forward.enumerate(gap, &decisions, ENUMERATION_EFFORT * most, &limited));
            let (routes, fixing) = (routes.flatten(), Meter::new(run, reduction.work_limit));
            if routes.is_none() && run.uses(Technique::Fixing) {
                graph = forward.needed_links(gap, &fixing).map(|is_needed| {
                    let links = self.graph.links.iter().zip(is_needed).filter(|link| link.1);
                    self.graph.with(links.map(|link| *link.0).collect())
                });
            }
            meter.spend(limited.work() + fixing.work());
            log::debug!(
                "{:?} routes with pairs, after work {:.3}",
                routes.as_ref().map(Vec::len),
                meter.work()
            );
            self.pool = routes
                .map(|routes| Arc::new(routes.iter().map(|stops| Arc::new(self.route(stops))).collect()));
        }
        let few = self.pool.as_ref().filter(|pool| most > 0 && pool.len() <= most);
        (graph, few.map(|pool| pool.iter().map(|route| Column::Route(Route::clone(route))).collect()))
    }

    pub(super) fn retain_pool(&mut self, keep: impl Fn(&Route) -> bool) {
        if let Some(pool) = &mut self.pool {
            *pool = Arc::new(pool.iter().filter(|route| keep(route)).cloned().collect());
        }
    }
}

/// A route's reduced cost, if it is at most `limit`. Subset-row cuts only add to it.
fn within(prices: &Prices<'_>, route: &Route, limit: f64, meter: &Meter<'_>) -> Option<f64> {
    let (mut cost, mut cuts) = (prices.without_sets(route), 0);
    while let Some((cut, penalty)) = prices.subset_rows.get(cuts).filter(|_| cost <= limit) {
        (cost, cuts) = (cost + penalty * cut.pairs(route) as f64, cuts + 1);
    }
    meter.spend(WORK_PER_POOLED_ROUTE + WORK_PER_CUT * cuts as f64);
    (cost <= limit).then_some(cost)
}
