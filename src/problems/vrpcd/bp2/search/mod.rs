//! Pricing where no table fits: a local search, and then branch and bound over the requests that stay on board.
//! `models/vrpcd.md` says why the bounds hold.

mod direct;
mod docking;
mod harvest;
mod local;

use std::sync::{Arc, Mutex};

use direct::Shortcuts;
use harvest::{Harvest, Haul, Wanted};
use local::Draft;
use rustc_hash::FxHashSet;

use super::prices::Prices;
use super::tour::{Row, Shapes, Tour};
use crate::branch_price::{Priced, Reduced, Reduction, Request, Tier};
use crate::problems::vrpcd::CrossDock;
use crate::routing::Meter;
use crate::routing::through::Segments;
use crate::run::lock;
use crate::search::Weights;

/// Finding a tour for the pool takes this many times as long as the driver reckons.
const ENUMERATION_WORK: f64 = 10.0;
/// Enumeration is first tried on one in this many leaders.
const SAMPLE: usize = 9;
/// The work after which exact pricing makes do with many tours.
const PATIENCE: f64 = 0.5;

#[derive(Clone)]
pub(super) struct SearchPricer<'a> {
    dock: &'a CrossDock,
    shapes: Shapes,
    weights: Arc<Weights>,
    /// For the block of direct tours.
    shortcuts: Option<Arc<Shortcuts>>,
    /// For each request, the tour with it that the local search has reached.
    drafts: Vec<Draft>,
    calls: u64,
}

impl<'a> SearchPricer<'a> {
    /// For each heuristic tier, the steps of the local search for each request.
    pub const ROUNDS: [usize; 2] = [5, 30];

    pub fn bytes(dock: &CrossDock) -> f64 {
        4.5 * Segments::bytes(&Weights::new(&dock.pickup.demand, dock.pickup.capacity))
    }

    pub fn new(dock: &'a CrossDock, shapes: Shapes, direct: bool) -> Self {
        let weights = Arc::new(Weights::new(&dock.pickup.demand, dock.pickup.capacity));
        let allowed = if direct { &dock.may_go_direct } else { &dock.may_dock };
        let seeds = (1..=dock.requests())
            .filter(|&request| allowed[request] && weights.take(weights.empty(), request).is_some());
        let (drafts, shortcuts) = (seeds.map(Draft::new).collect(), dock.direct.as_ref().filter(|_| direct));
        let shortcuts = shortcuts.map(|across| Arc::new(Shortcuts::new(dock, across)));
        Self { dock, shapes, weights, shortcuts, drafts, calls: 0 }
    }

    pub fn price(&mut self, request: &Request<'_, Row>, meter: &Meter<'_>) -> Option<Priced<Tour>> {
        let prices = Prices::new(self.dock, request.duals);
        if let Tier::Heuristic(tier) = request.tier {
            self.calls += 1;
            let search = local::Search::new(self.dock, self.shapes, &prices, self.shortcuts.is_some());
            let seed = request.run.settings().seed ^ (self.calls << 32);
            let found = search.improve(&mut self.drafts, Self::ROUNDS[tier], seed, meter)?;
            return Some(Priced::heuristic(self.best(found, request)));
        }
        let haul = Haul {
            tours: Mutex::default(),
            threshold: request.threshold,
            patience: if request.needs_proof { f64::INFINITY } else { request.run.threshold(PATIENCE) },
            enough: self.dock.requests() / 4 + 1,
            meter,
        };
        let Some((led, others)) = self.search(&prices, Wanted::Best(&haul), 0.0, meter) else {
            let found = std::mem::take(&mut *lock(&haul.tours));
            found.iter().for_each(|(_, tour)| Draft::adopt(&mut self.drafts, tour));

            return Some(Priced::heuristic(self.best(found, request)));
        };

        // No two tours of a solution have the same leader, and each of the others has a stop of its own.
        let total =
            led.iter().map(|own| own.bound).sum::<f64>() + 2.0 * self.dock.requests() as f64 * others.bound;
        let bound = led.iter().map(|own| own.bound).fold(others.bound, f64::min);
        let found = Vec::from_iter(led.into_iter().chain([others]).flat_map(|own| own.tours));
        found.iter().for_each(|(_, tour)| Draft::adopt(&mut self.drafts, tour));
        Some(Priced::exact(self.best(found, request), bound).with_total(total))
    }

    pub fn reduce(&mut self, reduction: &Reduction<'_, Row>) -> Reduced<Tour> {
        let (prices, mut work) = (Prices::new(self.dock, reduction.duals), 0.0);
        let mut enumerate = |stride: usize| {
            let (meter, count) = (
                Meter::new(reduction.run, ENUMERATION_WORK * reduction.work_limit / stride as f64),
                &0.into(),
            );
            let wanted = Wanted::All { stride, most: reduction.most_columns / stride, count };
            let found = self.search(&prices, wanted, reduction.gap.next_up(), &meter);
            work += meter.work();
            found.map(|(led, others)| {
                Vec::from_iter(
                    led.into_iter().chain([others]).flat_map(|own| own.tours).map(|(_, tour)| tour),
                )
            })
        };
        let tours =
            (reduction.most_columns > 0).then(|| enumerate(SAMPLE).and_then(|_| enumerate(1))).flatten();
        Reduced::new(tours, work)
    }

    /// The tours below `limit`: those of each leader, and those that keep nothing on board.
    fn search<'w>(
        &self,
        prices: &Prices<'_>,
        wanted: Wanted<'w>,
        limit: f64,
        meter: &Meter<'_>,
    ) -> Option<(Vec<Harvest<'w>>, Harvest<'w>)> {
        let harvest = Harvest::new(wanted, limit);
        match &self.shortcuts {
            Some(shortcuts) => {
                Some((direct::search(self.dock, shortcuts, &self.weights, prices, &harvest, meter)?, harvest))
            }
            None => docking::search(self.dock, self.shapes, &self.weights, prices, &harvest, meter),
        }
    }

    /// A master with more rows takes more columns at a time.
    fn best(&self, mut found: Vec<(f64, Tour)>, request: &Request<'_, Row>) -> Vec<Tour> {
        found.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut seen = FxHashSet::default();
        let useful =
            found.into_iter().filter(|(value, tour)| *value < request.threshold && seen.insert(tour.clone()));
        useful.map(|(_, tour)| tour).take(request.wanted.max(self.dock.requests())).collect()
    }
}
