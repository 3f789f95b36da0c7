//! The search for routes of several types over the same customers. Routes change their types as it goes.

use super::{FastRng, Penalties, Plan, Routes, Score, SearchState, Violation};
use crate::routing::{Block, Fleet};

/// How often a step gives a ruined route another type, and how often it takes all its stops away.
const RETYPE: f64 = 0.12;
const DISSOLVE: f64 = 0.02;

pub(crate) struct MixedFleet<'a> {
    /// Each with the least number of its routes.
    types: &'a [(&'a Block<'a>, usize)],
    plan: Plan<'a>,
}

impl<'a> MixedFleet<'a> {
    pub fn new(types: &'a [(&'a Block<'a>, usize)]) -> Self {
        let fleet = match *types {
            [(block, least)] if least == block.most => Fleet::Exactly(least),
            _ => Fleet::AtMost(types.iter().map(|(block, _)| block.most).sum()),
        };
        Self {
            types,
            plan: Plan::new(Routes::with_depots(types.iter().map(|(block, _)| block.network), fleet)),
        }
    }

    fn count(&self, kind: usize) -> usize {
        self.plan.routes.used().filter(|&route| self.plan.routes.depot(route) == kind).count()
    }

    /// Empty routes that hold all demand, and mostly of the types whose room costs least.
    fn open_routes(&mut self, rng: &mut FastRng) {
        let (types, routes) = (self.types, &mut self.plan.routes);
        let (mut counts, mut left) = (vec![0; types.len()], routes.network.demand.iter().sum::<i64>());
        let price = |(Block { network, .. }, _): &(&Block<'_>, usize)| {
            let trip = network
                .cost
                .row(0)
                .iter()
                .filter(|&&cost| cost < network.barrier)
                .fold(0.0_f64, |most, &cost| most.max(cost));
            trip / network.capacity as f64 * (1.0 + 0.5 * rng.unit())
        };
        let prices = Vec::from_iter(types.iter().map(price));
        while routes.count() < routes.network.customers() {
            let open = (0..types.len()).filter(|&kind| counts[kind] < types[kind].0.most);
            let cheapest = open.min_by(|&a, &b| prices[a].total_cmp(&prices[b])).filter(|_| left > 0);
            let Some(kind) = (0..types.len())
                .find(|&kind| counts[kind] < types[kind].1.min(types[kind].0.most))
                .or(cheapest)
            else {
                break;
            };
            routes.offer_route();
            routes.retype(routes.count() - 1, kind);
            (counts[kind], left) = (counts[kind] + 1, left - types[kind].0.network.capacity);
        }
    }
}

impl SearchState for MixedFleet<'_> {
    /// Each route with its type.
    type Solution = Vec<(usize, Vec<usize>)>;

    fn stops(&self) -> usize {
        self.plan.stops()
    }

    fn work_per_step(&self) -> f64 {
        self.plan.work_per_step()
    }

    fn temperatures(&self) -> (f64, f64) {
        self.plan.temperatures()
    }

    fn fixed_costs(&self) -> f64 {
        let routes = &self.plan.routes;
        let fixed_costs = routes.used().map(|route| self.types[routes.depot(route)].0.network.fixed_cost);
        if self.types.len() == 1 { self.plan.fixed_costs() } else { fixed_costs.sum() }
    }

    fn violation_sizes(&self) -> [f64; 3] {
        self.plan.violation_sizes()
    }

    fn load(&mut self, start: Option<&Self::Solution>) -> bool {
        let (routes, given) = (&mut self.plan.routes, start.map_or(&[][..], Vec::as_slice));
        routes.load(given.iter().map(|(_, stops)| stops));
        given
            .iter()
            .enumerate()
            .filter(|(_, route)| route.0 > 0)
            .for_each(|(route, own)| routes.retype(route, own.0));
        routes.suits_fleet()
    }

    fn construct(&mut self, penalties: &Penalties, rng: &mut FastRng) {
        if self.types.len() > 1 && self.plan.routes.count() == 0 {
            self.open_routes(rng);
        }
        self.plan.construct(penalties, rng);
    }

    fn step(&mut self, limit: f64, penalties: &Penalties, rng: &mut FastRng) -> bool {
        if self.types.len() == 1 {
            return self.plan.step(limit, penalties, rng);
        }
        let (centre, kind) = (1 + rng.below(self.stops()), rng.below(self.types.len()));
        let ruined = self.plan.routes.route_of(centre).unwrap_or(0);
        self.plan.ruin(centre, rng);
        if rng.chance(DISSOLVE) {
            self.plan.routes.remove(ruined, |_, _| true);
            self.plan.start();
        }
        if rng.chance(RETYPE) {
            // A type that has none to spare gives a route in exchange, and any may.
            let exchanges = self.count(kind) >= self.types[kind].0.most || rng.chance(0.3);
            let routes = &mut self.plan.routes;
            let theirs =
                Vec::from_iter(routes.used().filter(|&route| exchanges && routes.depot(route) == kind));
            if let Some(&other) = theirs.get(rng.below(theirs.len())) {
                routes.retype(other, routes.depot(ruined));
            }
            routes.retype(ruined, kind);
        }
        if let Some(spare) = self.plan.spare_route().filter(|_| rng.chance(0.5)) {
            let first = rng.below(self.types.len());
            let mut kinds = (first..self.types.len()).chain(0..first);
            let kind = kinds.find(|&kind| self.count(kind) < self.types[kind].0.most).unwrap_or(first);
            self.plan.routes.retype(spare, kind);
        }
        self.plan.recreate(limit, penalties, &(), rng)
    }

    fn keep(&mut self) {
        self.plan.keep();
    }

    fn undo(&mut self) {
        self.plan.undo();
    }

    fn score(&self) -> Score {
        let mut score = if self.types.len() == 1 { self.plan.score() } else { self.plan.routes.score() };
        for (kind, &(block, least)) in self.types.iter().enumerate() {
            let count = self.count(kind);
            score.violations[Violation::Rule as usize] +=
                (count.saturating_sub(block.most) + least.saturating_sub(count)) as f64;
        }
        score
    }

    fn solution(&self) -> Self::Solution {
        self.plan.routes.listed().collect()
    }
}
