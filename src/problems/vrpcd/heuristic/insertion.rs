//! The cheapest way to give a request the one or two stops that it lacks.

use super::legs::{DELIVERY, Junction, Legs, PICKUP};
use crate::routing::search::{FastRng, Penalties, Place, Ruin, Violation};

/// A full leg is only tried if it has one of so many nearest stops.
const NEAR: usize = 9;

/// A place on each side that lacks the request, and all that they add to the cost with penalties.
#[derive(Clone, Copy)]
struct Choice {
    price: f64,
    places: [Option<Place>; 2],
}

impl Choice {
    const NONE: Self = Self { price: f64::INFINITY, places: [None; 2] };

    #[inline]
    fn consider(&mut self, price: f64, places: [Option<Place>; 2]) {
        if price < self.price {
            *self = Self { price, places };
        }
    }
}

/// Recreates a solution, request by request.
#[derive(Default)]
pub(super) struct Inserter {
    junctions: Vec<Junction>,
    /// The best pickup place in each vehicle, for the request at hand.
    pickups: Vec<Option<Place>>,
    /// For each side, the vehicles to try.
    likely: [Vec<usize>; 2],
}

/// One request's turn.
struct Turn<'t, 'a> {
    legs: &'t Legs<'a>,
    junctions: &'t [Junction],
    likely: &'t [Vec<usize>; 2],
    penalties: &'t Penalties,
    request: usize,
    /// For each side, whether only empty legs may take the request.
    opens: [bool; 2],
}

impl Inserter {
    /// Must follow any change to `legs` that `insert` did not make.
    pub fn survey(&mut self, legs: &mut Legs) {
        self.junctions.clear();
        self.junctions.extend((0..legs.vehicles()).map(|vehicle| legs.junction(vehicle)));
        self.keep_a_spare(legs);
    }

    fn keep_a_spare(&mut self, legs: &mut Legs) {
        if !(0..legs.vehicles()).any(|vehicle| legs.is_idle(vehicle)) {
            legs.sides.iter_mut().for_each(|side| side.offer_route());
            self.junctions.resize(legs.vehicles(), legs.junction(legs.vehicles() - 1));
        }
    }

    /// Inserts `request`, into empty legs if it `opens` and there are any. Returns about what that adds.
    pub fn insert(
        &mut self,
        (legs, ruins): (&mut Legs, &mut [Ruin; 2]),
        request: usize,
        opens: bool,
        penalties: &Penalties,
        rng: &mut FastRng,
    ) -> f64 {
        let opens = legs
            .sides
            .each_ref()
            .map(|side| side.must_open_route() || opens && side.empty_routes().next().is_some());
        for (side, likely) in self
            .likely
            .iter_mut()
            .enumerate()
            .filter(|&(side, _)| legs.sides[side].route_of(request).is_none())
        {
            let near = ruins[side].near(legs.dock.side(side), request);
            legs.sides[side].list_likely(request, &near[..near.len().min(NEAR + 1)], likely);
        }
        let mut choice = Choice::NONE;
        // Every gap may be overlooked in one pass. The next tries all vehicles.
        while choice.price.is_infinite() {
            let turn =
                Turn { legs, junctions: &self.junctions, likely: &self.likely, penalties, request, opens };
            choice = match legs.sides.each_ref().map(|side| side.route_of(request)) {
                [Some(collector), _] => turn.one_side(DELIVERY, collector, rng),
                [_, Some(deliverer)] => turn.one_side(PICKUP, deliverer, rng),
                [None, None] => turn.both_sides(&mut self.pickups, rng),
            };
            if choice.price.is_infinite() {
                self.likely = [(); 2].map(|()| (0..legs.vehicles()).collect());
            }
        }
        let mut opened = false;
        for (side, place) in legs.sides.iter_mut().zip(choice.places) {
            if let Some(place) = place {
                opened |= side.len(place.route) == 0;
                side.insert(request, place);
            }
        }
        for place in choice.places.iter().flatten() {
            self.junctions[place.route] = legs.junction(place.route);
        }
        if opened {
            self.keep_a_spare(legs);
        }
        choice.price
    }
}

impl Turn<'_, '_> {
    #[inline]
    fn allows(&self, side: usize, vehicle: usize) -> bool {
        !self.opens[side] || self.legs.sides[side].len(vehicle) == 0
    }

    #[inline]
    fn cheapest(&self, side: usize, vehicle: usize, bound: f64, rng: &mut FastRng) -> Option<Place> {
        let routes = &self.legs.sides[side];
        if !self.allows(side, vehicle) {
            return None;
        }
        routes.cheapest(routes.whole(vehicle), self.request, bound, self.penalties, rng)
    }

    #[inline]
    fn toll(&self, vehicle: usize) -> f64 {
        self.junctions[vehicle].toll(self.penalties)
    }

    /// `partner` has the request's other stop.
    fn one_side(&self, side: usize, partner: usize, rng: &mut FastRng) -> Choice {
        let transfer = self.legs.dock.transfer[self.request];
        let mut best = self.cheapest(side, partner, f64::INFINITY, rng).unwrap_or(Place::NONE);
        for &vehicle in self.likely[side].iter().filter(|&&vehicle| vehicle != partner) {
            let extra = transfer + self.toll(vehicle);
            if let Some(place) = self.cheapest(side, vehicle, best.price - extra, rng) {
                best = Place { price: place.price + extra, ..place };
            }
        }
        let mut places = [None; 2];
        places[side] = Some(best);
        Choice { price: best.price, places }
    }

    /// Keeps the request on one vehicle, or transfers it between the best of each side, or takes it direct.
    fn both_sides(&self, pickups: &mut Vec<Option<Place>>, rng: &mut FastRng) -> Choice {
        let dock = self.legs.dock;
        let transfer = dock.transfer[self.request];
        let mut best = [Place::NONE; 2];
        // A place that is dearer than its side's best by the transfer cost cannot win by staying on board.
        let mut scan = |side: usize, vehicle| {
            let place = self.cheapest(side, vehicle, best[side].price + transfer, rng)?;
            let price = place.price + self.toll(vehicle);
            if price < best[side].price {
                best[side] = Place { price, ..place };
            }
            Some(place)
        };
        pickups.clear();
        pickups.resize(self.legs.vehicles(), None);
        self.likely[PICKUP].iter().for_each(|&vehicle| pickups[vehicle] = scan(PICKUP, vehicle));
        let mut choice = Choice::NONE;
        for &vehicle in &self.likely[DELIVERY] {
            if let (Some(pickup), Some(delivery)) = (pickups[vehicle], scan(DELIVERY, vehicle)) {
                choice.consider(
                    pickup.price + delivery.price + self.toll(vehicle),
                    [Some(pickup), Some(delivery)],
                );
            }
        }
        choice.consider(best[PICKUP].price + best[DELIVERY].price + transfer, best.map(Some));
        if !dock.may_dock[self.request] {
            choice.price += 2.0 * self.penalties.price(Violation::Rule);
        }
        if dock.may_go_direct[self.request] {
            let others =
                self.likely[DELIVERY].iter().filter(|vehicle| !self.likely[PICKUP].contains(vehicle));
            for &vehicle in self.likely[PICKUP]
                .iter()
                .chain(others)
                .filter(|&&vehicle| self.junctions[vehicle].may_go_direct)
            {
                self.direct(vehicle, &mut choice, rng);
            }
        }
        choice
    }

    /// The gaps next to the junction change the direct arc, so they are priced apart from the others.
    fn direct(&self, vehicle: usize, choice: &mut Choice, rng: &mut FastRng) {
        let Self { legs, request, penalties, .. } = *self;
        let [pickups, deliveries] = &legs.sides;
        let overload = pickups.load_price(vehicle, request, penalties);
        if !self.allows(PICKUP, vehicle)
            || !self.allows(DELIVERY, vehicle)
            || overload > 0.0 && 2.0 * overload >= choice.price
        {
            return;
        }
        let stops = pickups.len(vehicle);
        let (last, first) = (pickups.around(vehicle, stops).0, deliveries.around(vehicle, 0).1);
        let mut cheapest = |side: usize, gaps| {
            legs.sides[side].cheapest((vehicle, gaps), request, f64::INFINITY, penalties, rng)
        };
        let collections = [(cheapest(PICKUP, 0..stops), last), (cheapest(PICKUP, stops..stops + 1), request)];
        let drops = [(cheapest(DELIVERY, 1..stops + 1), first), (cheapest(DELIVERY, 0..1), request)];
        for (pickup, supplier) in collections {
            for (delivery, customer) in drops {
                if let (Some(pickup), Some(delivery)) = (pickup, delivery) {
                    let junction = legs.shortcut(supplier, customer) - self.junctions[vehicle].cost;
                    choice.consider(pickup.price + delivery.price + junction, [Some(pickup), Some(delivery)]);
                }
            }
        }
    }
}
