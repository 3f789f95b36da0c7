//! The cheapest place for a customer in the routes as they stand.

use std::ops::Range;

use super::route::{BestTwo, smaller};
use super::{FastRng, Penalties, Place, Routes, Violation};

/// How often an insertion overlooks a gap, so that the same ruin can be mended in several ways.
pub(super) const BLINK: f64 = 0.01;

impl Routes<'_> {
    /// The penalty for the load that `customer` would add to `route`.
    #[inline]
    pub fn load_price(&self, route: usize, customer: usize, penalties: &Penalties) -> f64 {
        let (demand, tour) = (self.network.demand[customer], &self.routes[route]);
        let excess = (tour.load + demand - tour.capacity).max(0).min(demand);
        excess as f64 * penalties.price(Violation::Overload)
    }

    /// Lists in rising order the routes that have room for `customer`, or one of the customers `near`.
    #[inline]
    pub fn list_likely(&self, customer: usize, near: &[usize], list: &mut Vec<usize>) {
        let demand = self.network.demand[customer];
        list.clear();
        list.extend(self.routes.iter().map(|route| usize::from(route.load + demand <= route.capacity)));
        near.iter().filter_map(|&other| self.route_of(other)).for_each(|route| list[route] = 1);
        let mut count = 0;
        for route in 0..list.len() {
            let is_likely = list[route];
            list[count] = route;
            count += is_likely;
        }
        list.truncate(count);
    }

    /// The cheapest of `gaps` in `route` for `customer`, if it is cheaper than `bound`.
    #[inline]
    pub fn cheapest(
        &self,
        gaps: (usize, Range<usize>),
        customer: usize,
        bound: f64,
        penalties: &Penalties,
        rng: &mut FastRng,
    ) -> Option<Place> {
        self.cheapest_with(gaps, customer, bound, penalties, rng, |_| 0.0)
    }

    /// The same, where `delay` gives the lateness that taking a gap adds outside the route.
    #[inline]
    pub fn cheapest_with(
        &self,
        (route, gaps): (usize, Range<usize>),
        customer: usize,
        bound: f64,
        penalties: &Penalties,
        rng: &mut FastRng,
        delay: impl Fn(usize) -> f64,
    ) -> Option<Place> {
        let load_price = self.load_price(route, customer, penalties);
        if load_price > 0.0 && load_price >= bound {
            return None;
        }
        let tour = &self.routes[route];
        let (network, inbound) = &self.depots[tour.depot];
        let (into, onward) = (inbound.row(customer), network.cost.row(customer));
        let mut before = tour.before(gaps.start);
        let detours = gaps.clone().zip(&tour.visits[gaps]).map(|(gap, visit)| {
            let detour = into[before] + onward[visit.vertex] - visit.arc;
            before = visit.vertex;
            (gap, detour)
        });
        let bound = bound - load_price;
        let mut best = BestTwo::EMPTY;
        match &network.schedule {
            _ if !network.resources.is_empty() => {
                for (gap, detour) in detours.filter(|&(_, detour)| detour < bound) {
                    let penalty =
                        self.added_penalty(route, tour.stops_with((gap, customer), None), penalties);
                    best.add(gap, detour + penalty + delay(gap) * penalties.price(Violation::Lateness));
                }
            }
            None => detours.for_each(|(gap, detour)| best.add(gap, detour)),
            Some(schedule) => {
                for (gap, detour) in detours {
                    if detour < smaller(bound, best.first) {
                        let added = tour.lateness_with(schedule, gap, customer) - tour.lateness;
                        let price = detour + added * penalties.price(Violation::Lateness);
                        if price < bound {
                            best.add(gap, price + delay(gap) * penalties.price(Violation::Lateness));
                        }
                    }
                }
            }
        }
        let price = if best.first < bound && rng.chance(BLINK) { best.second } else { best.first };
        (price < bound).then(|| Place { price: price + load_price, route, gap: BestTwo::gap(price) })
    }

    /// The cheapest place in the route `only`, or else in any, from `likely` on. `delay` takes a route and a gap.
    #[inline]
    pub fn cheapest_anywhere(
        &self,
        customer: usize,
        (only, likely): (Option<usize>, usize),
        penalties: &Penalties,
        rng: &mut FastRng,
        delay: impl Fn(usize, usize) -> f64,
    ) -> Place {
        let mut best = Place::NONE;
        // Every gap may be overlooked in one pass.
        while best.price.is_infinite() {
            // A good place found early spares the other routes most tests of load and time.
            let (first, count) = only.map_or((likely, self.count()), |route| (route, 1));
            for route in first..first + count {
                let route = if route < self.count() { route } else { route - self.count() };
                let delay = |gap| delay(route, gap);
                best = self
                    .cheapest_with(self.whole(route), customer, best.price, penalties, rng, delay)
                    .unwrap_or(best);
            }
        }
        best
    }

    /// A route with all its gaps.
    #[inline]
    pub fn whole(&self, route: usize) -> (usize, Range<usize>) {
        (route, 0..self.len(route) + 1)
    }
}
