//! One step of the search: which stops leave the legs, and their return.

use super::insertion::Inserter;
use super::legs::{DELIVERY, Legs, PICKUP};
use crate::problems::vrpcd::{CrossDock, Solution, Vehicle};
use crate::routing::search::{FastRng, Penalties, Ruin, Score, SearchState};

/// The mean number of requests that a step removes from one side, and from both.
const MEAN_FROM_ONE: f64 = 6.0;
const MEAN_FROM_BOTH: f64 = 6.5;
/// How often the requests of the removed strings leave the other side too.
const BOTH_SIDES: f64 = 0.8;
/// How often such a step also removes all requests that one vehicle transfers.
const UNTANGLING: f64 = 0.5;
/// How often a step starts by putting a transferred request on one vehicle, by a swap of delivery legs.
const LEG_SWAP: f64 = 0.1;
/// How often a step turns a leg round, where its direction may decide the direct arc.
const REVERSAL: f64 = 0.1;
/// How often the first request to return opens an empty leg.
const OPENING: f64 = 0.1;

pub(crate) struct Plan<'a> {
    legs: Legs<'a>,
    ruins: [Ruin; 2],
    inserter: Inserter,
    /// The requests that lack a stop.
    removed: Vec<usize>,
    /// Without transfer costs and direct trips the two sides are separate problems.
    is_coupled: bool,
}

impl<'a> Plan<'a> {
    pub fn new(dock: &'a CrossDock) -> Self {
        Self {
            legs: Legs::new(dock),
            ruins: [&dock.pickup, &dock.delivery].map(Ruin::new),
            inserter: Inserter::default(),
            removed: Vec::new(),
            is_coupled: dock.direct.is_some() || !dock.transfers_are_free(),
        }
    }

    fn ruin(&mut self, side: usize, rng: &mut FastRng) {
        let Self { legs, ruins, removed, .. } = self;
        let dock = legs.dock;
        let centre = 1 + rng.below(dock.requests());
        let [own, other] = [side, 1 - side].map(|side| legs.sides[side].route_of(centre).unwrap_or_default());
        if self.is_coupled && own != other && rng.chance(LEG_SWAP) {
            legs.swap_deliveries(own, other);
        }
        if dock.direct.is_some() && rng.chance(REVERSAL) {
            legs.sides[side].reverse(own);
        }
        let both_sides = self.is_coupled && rng.chance(BOTH_SIDES);
        let mean = if both_sides { MEAN_FROM_BOTH } else { MEAN_FROM_ONE };
        removed.clear();
        ruins[side].remove_strings(&mut legs.sides[side], centre, mean, removed, rng);
        if both_sides && rng.chance(UNTANGLING) {
            let strings = removed.len();
            let stops = legs.sides.iter().flat_map(|side| side.stops(own));
            removed.extend(stops.filter(|&request| legs.is_transferred(request)));
            removed[strings..].iter().for_each(|&request| legs.sides[side].remove_one(request));
        }
        for &request in removed.iter() {
            // A request can stay direct only if both its stops move together.
            if both_sides || !dock.may_dock[request] {
                legs.sides[1 - side].remove_one(request);
            }
        }
    }

    fn recreate(&mut self, side: usize, limit: f64, penalties: &Penalties, rng: &mut FastRng) -> bool {
        let dock = self.legs.dock;
        Ruin::order([&dock.pickup, &dock.delivery][side], &mut self.removed, rng);
        self.inserter.survey(&mut self.legs);
        let mut value = penalties.value(self.legs.score());
        let mut opens = rng.chance(OPENING);
        while let Some(request) = self.removed.pop() {
            value += self.inserter.insert((&mut self.legs, &mut self.ruins), request, opens, penalties, rng);
            if value > limit && !self.removed.is_empty() {
                return false;
            }
            opens = false;
        }
        if self.is_coupled {
            self.legs.pair_anew();
        }
        true
    }
}

impl SearchState for Plan<'_> {
    type Solution = Solution;

    fn stops(&self) -> usize {
        2 * self.legs.dock.requests()
    }

    fn work_per_step(&self) -> f64 {
        6.5e-6 + 1.2e-8 * self.stops() as f64
    }

    fn temperatures(&self) -> (f64, f64) {
        (0.25, 0.03)
    }

    fn violation_sizes(&self) -> [f64; 3] {
        self.legs.sides[PICKUP].violation_sizes()
    }

    fn load(&mut self, start: Option<&Solution>) -> bool {
        self.legs.kept.clear();
        let [pickups, deliveries] = &mut self.legs.sides;
        let vehicles = start.iter().flat_map(|solution| &solution.vehicles);
        let used = vehicles.filter(|vehicle| vehicle.pickups.len() + vehicle.deliveries.len() > 0);
        pickups.load(used.clone().map(|vehicle| &vehicle.pickups));
        deliveries.load(used.map(|vehicle| &vehicle.deliveries));
        pickups.suits_fleet() && deliveries.suits_fleet()
    }

    fn construct(&mut self, penalties: &Penalties, rng: &mut FastRng) {
        self.removed.clear();
        self.removed.extend(self.legs.sides.iter().flat_map(|side| side.unrouted()));
        self.removed.sort_unstable();
        self.removed.dedup();
        if !self.removed.is_empty() {
            self.recreate(PICKUP, f64::INFINITY, penalties, rng);
        }
    }

    fn step(&mut self, limit: f64, penalties: &Penalties, rng: &mut FastRng) -> bool {
        let side = rng.below(2);
        self.ruin(side, rng);
        self.recreate(side, limit, penalties, rng)
    }

    fn keep(&mut self) {
        self.legs.keep();
    }

    fn undo(&mut self) {
        self.legs.sides.iter_mut().for_each(|side| side.undo());
    }

    fn score(&self) -> Score {
        self.legs.score()
    }

    fn solution(&self) -> Solution {
        let legs = &self.legs;
        let vehicles = (0..legs.vehicles()).filter(|&vehicle| !legs.is_idle(vehicle)).map(|vehicle| {
            let [pickups, deliveries] =
                [PICKUP, DELIVERY].map(|side| legs.sides[side].stops(vehicle).collect());
            Vehicle::new(pickups, deliveries, legs.junction(vehicle).is_direct)
        });
        Solution::new(vehicles.collect())
    }
}
