//! The steps of the search that have no test in constant time: those with pairs or with further resources.

use super::insertion::BLINK;
use super::{FastRng, Penalties, Place, Routes, Violation};

impl Routes<'_> {
    /// What the penalties for lateness and breaches rise by, if `route` has these stops instead.
    pub(super) fn added_penalty(
        &self,
        route: usize,
        stops: impl Iterator<Item = usize> + Clone,
        penalties: &Penalties,
    ) -> f64 {
        let tour = &self.routes[route];
        let network = self.depots[tour.depot].0;
        let lateness = network.schedule.as_ref().map_or(0.0, |schedule| schedule.drive(stops.clone()).1);
        (lateness - tour.lateness).max(0.0) * penalties.price(Violation::Lateness)
            + (network.breaches(stops) as f64 - tour.breaches).max(0.0) * penalties.price(Violation::Rule)
    }

    /// The cheapest places for a pickup and then its delivery, in any route or `only` one, if they are cheaper than
    /// `bound`. The first has the price of both.
    pub fn cheapest_pair(
        &self,
        pickup: usize,
        only: Option<usize>,
        mut bound: f64,
        penalties: &Penalties,
        rng: &mut FastRng,
    ) -> Option<[Place; 2]> {
        let (delivery, mut best) = (self.network.delivery_of(pickup)?, None);
        for route in only.map_or(0..self.count(), |route| route..route + 1) {
            let tour = &self.routes[route];
            let cost = &self.depots[tour.depot].0.cost;
            let load_price =
                self.load_price(route, pickup, penalties) + self.load_price(route, delivery, penalties);
            let detour = |gap: usize, first: usize, last: usize| {
                cost[(tour.before(gap), first)] + cost[(last, tour.visits[gap].vertex)] - tour.visits[gap].arc
            };
            for gap in 0..=tour.len() {
                let there = load_price + detour(gap, pickup, pickup);
                if there >= bound {
                    continue;
                }
                for later in gap..=tour.len() {
                    let mut price = match later == gap {
                        true => load_price + detour(gap, pickup, delivery) + cost[(pickup, delivery)],
                        false => there + detour(later, delivery, delivery),
                    };
                    if price < bound && !(best.is_some() && rng.chance(BLINK)) {
                        price += self.added_penalty(
                            route,
                            tour.stops_with((gap, pickup), Some((later, delivery))),
                            penalties,
                        );
                        if price < bound {
                            bound = price;
                            best = Some([
                                Place { price, route, gap },
                                Place { price: 0.0, route, gap: later + 1 },
                            ]);
                        }
                    }
                }
            }
        }
        best
    }

    /// Removes the other halves of the pairs in `removed` from `first` on, and leaves each there as its pickup.
    pub(super) fn remove_partners(&mut self, removed: &mut Vec<usize>, first: usize) {
        let network = self.network;
        for stop in removed.split_off(first) {
            let partner = network.delivery_of(stop).or(network.pickup_of(stop));
            let routed = partner.filter(|&partner| self.route_of(partner).is_some());
            routed.into_iter().for_each(|partner| self.remove_one(partner));
            removed.extend(if network.pickup_of(stop).is_some() { routed } else { Some(stop) });
        }
    }
}
