//! Docking tours. Once the set that stays on board is chosen, each side is a route through that set.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::harvest::Harvest;
use crate::input::Matrix;
use crate::problems::vrpcd::CrossDock;
use crate::problems::vrpcd::bp2::prices::Prices;
use crate::problems::vrpcd::bp2::tour::{DELIVERY, PICKUP, Requests, Shapes, Tour, each, listed};
use crate::routing::Meter;
use crate::routing::through::{Legs, Required, Segments};
use crate::routing::ticks::{Scale, greatest_gain};
use crate::search::{Rating, Room, Subset, Weights, search_subsets};

/// The two sides stand once as they are, and from here on once more with half of each bonus credited to every stop.
const CREDITED: usize = 2;

/// A leg's share of the reduced cost is its arcs here, and the penalty of its stops. Symmetric costs give symmetric arcs.
pub(super) fn arcs(dock: &CrossDock, prices: &Prices<'_>, side: usize) -> Matrix {
    let (cost, charges, vertices) = (&dock.side(side).cost, &prices.sides[side], dock.requests() + 1);
    let mut heads = Vec::from_iter((0..vertices).map(|to| match to {
        0 => prices.leg[side],
        _ if !dock.may_dock[to] => f64::INFINITY,
        _ => charges.each[to] - charges.relief[to] + if side == DELIVERY { prices.transfer[to] } else { 0.0 },
    }));
    // The entries into a set are its visits less the arcs within it.
    let mut within = vec![0.0; vertices * vertices];
    for &(set, dual) in &prices.entries[side] {
        let inside = Vec::from_iter((0..vertices).map(|to| if set.contains(to) { dual } else { 0.0 }));
        for from in set.iter() {
            heads[from] -= dual;
            within[from * vertices..].iter_mut().zip(&inside).for_each(|(arc, dual)| *arc += dual);
        }
    }
    Matrix::from_fn(vertices, vertices, |from, to| match from == to {
        true => f64::INFINITY,
        false => {
            prices.cost_weight * cost[(from, to)]
                + (0.5 * (heads[from] + heads[to]) + within[from * vertices + to])
        }
    })
}

/// The tours of each leader, and those that keep nothing on board.
pub(super) fn search<'w>(
    dock: &CrossDock,
    shapes: Shapes,
    weights: &Weights,
    prices: &Prices<'_>,
    harvest: &Harvest<'w>,
    meter: &Meter<'_>,
) -> Option<(Vec<Harvest<'w>>, Harvest<'w>)> {
    let credit = |kind: usize, stop: usize| {
        if kind < CREDITED || stop == 0 { 0.0 } else { 0.25 * prices.bonus(stop).max(0.0) }
    };
    let (plain, vertices) = ([PICKUP, DELIVERY].map(|side| arcs(dock, prices, side)), weights.of.len());
    let arcs = Vec::from_iter((0..if shapes.joined { 4 } else { 2 }).map(|kind| {
        Matrix::from_fn(vertices, vertices, |from, to| {
            plain[kind % 2][(from, to)] - (credit(kind, from) + credit(kind, to))
        })
    }));
    // A leg that costs more than this is part of no tour below the limit.
    let bonuses =
        (1..vertices).map(|request| prices.bonus(request)).fold(0.0, f64::max) * weights.room as f64;
    let gain = arcs.iter().map(|arcs| greatest_gain(arcs, weights)).fold(0.0, f64::max);
    let range = gain + bonuses + prices.base.abs() + harvest.limit.abs();
    let legs = |(kind, arcs): (usize, Matrix)| {
        let (scale, penalty) =
            (Scale::new(range), move |stops: &[usize]| prices.sides[kind % 2].penalty(stops.iter().copied()));
        let (segments, is_symmetric) = (Segments::new(&arcs, scale, weights, meter)?, arcs.is_symmetric());
        Some(Legs { arcs, is_symmetric, scale, segments, penalty })
    };
    let legs: Vec<_> = arcs.into_par_iter().enumerate().map(legs).collect::<Option<_>>()?;
    let new = |floors| Kept {
        dock,
        prices,
        meter,
        sides: legs.iter().map(|legs| Required::new(legs, weights)).collect(),
        stack: vec![Level { base: prices.base, floors, children: Vec::new() }],
        depth: 0,
        harvest: harvest.clone(),
    };
    let (mut nothing, room) = (new([f64::NEG_INFINITY; 4]), weights.empty());
    for side in [PICKUP, DELIVERY] {
        let enough = harvest.limit - prices.base;
        let best = nothing.legs(side, room, if shapes.joined { range } else { enough }, false)?.pop();
        if let Some((value, leg)) = best.filter(|_| shapes.single) {
            let legs = if harvest.wants_all() {
                nothing.legs(side, room, enough, true)?
            } else {
                vec![(value, leg)]
            };
            for (value, leg) in legs {
                let legs = if side == PICKUP { [leg, Requests::new()] } else { [Requests::new(), leg] };
                nothing.harvest.offer(prices.base + value, || Tour::of(dock, legs, false, |_| true))?;
            }
        }
    }
    if !shapes.joined {
        return Some((Vec::new(), nothing.harvest));
    }
    nothing.join(room)?;
    let is_candidate =
        |&request: &usize| dock.may_dock[request] && (harvest.wants_all() || prices.bonus(request) > 0.0);
    let (requests, floors) = ((1..=dock.requests()).filter(is_candidate), nothing.stack[0].floors);
    let led = search_subsets(
        weights,
        requests,
        harvest.stride(),
        || new(floors),
        |kept| std::mem::replace(&mut kept.harvest, harvest.clone()),
    )?;
    Some((led, nothing.harvest))
}

/// The requests that stay on board.
struct Kept<'a, 'w, P> {
    dock: &'a CrossDock,
    prices: &'a Prices<'a>,
    meter: &'a Meter<'a>,
    sides: Vec<Required<'a, P>>,
    /// For each size of the set up to `depth`. Those beyond only keep their buffers.
    stack: Vec<Level>,
    depth: usize,
    harvest: Harvest<'w>,
}

#[derive(Clone, Default)]
struct Level {
    /// What a tour pays beside its legs.
    base: f64,
    /// No leg through the set costs less, on each side.
    floors: [f64; 4],
    /// The same for the set with each further request, where that was tried.
    children: Vec<[f64; 4]>,
}

impl<P: Fn(&[usize]) -> f64> Kept<'_, '_, P> {
    /// The legs through the set below `limit`: the shortest over each set of stops, or else ever better ones.
    fn legs(&mut self, side: usize, room: Room, limit: f64, all: bool) -> Option<Vec<(f64, Requests)>> {
        let (mut legs, mut places) = (Vec::<(f64, Requests)>::new(), FxHashMap::default());
        let network = self.dock.side(side);
        self.sides[side].routes(room, limit, self.meter, &mut |stops, value| {
            let leg = listed(stops.iter().copied());
            if !all {
                legs.push((value, leg));
                return value;
            }
            let (mut set, length) = (leg.clone(), network.route_cost(stops));
            set.sort_unstable();
            let (place, shortest) = places.entry(set).or_insert((legs.len(), length));
            match legs.get_mut(*place) {
                None => legs.push((value, leg)),
                Some(known) if length < *shortest => {
                    (*known, *shortest) = ((value.min(known.0), leg), length)
                }
                Some(known) => known.0 = value.min(known.0),
            }
            limit
        })?;
        let floor = &mut self.stack[self.depth].floors[side];
        *floor = floor.max(legs.iter().map(|leg| leg.0).fold(limit, f64::min));
        Some(legs)
    }

    /// Offers the tours that keep just this set.
    fn join(&mut self, room: Room) -> Option<()> {
        let (base, all, mut legs) =
            (self.stack[self.depth].base, self.harvest.wants_all(), [Vec::new(), Vec::new()]);
        for (side, all) in
            [(PICKUP, false), (DELIVERY, all), (PICKUP, true)].into_iter().take(2 + usize::from(all))
        {
            let limit = self.harvest.limit - base - self.stack[self.depth].floors[1 - side];
            legs[side] = self.legs(side, room, limit, all)?;
            legs[side].sort_by(|a, b| a.0.total_cmp(&b.0));
            if legs[side].is_empty() {
                return Some(());
            }
        }
        let (dock, prices, kept) = (self.dock, self.prices, self.depth);
        for (first, pickups) in &legs[PICKUP] {
            for (second, deliveries) in &legs[DELIVERY] {
                if base + first + second >= self.harvest.limit {
                    break;
                }
                // A pair of legs that could keep more is met under that larger set.
                let keepable = |request| all || prices.bonus(request) > 0.0;
                if each(deliveries)
                    .filter(|&request| keepable(request) && pickups.contains(&(request as u16)))
                    .count()
                    == kept
                    || !all
                {
                    let required = &self.sides[PICKUP].stops;
                    self.harvest.offer(base + first + second, || {
                        Tour::of(dock, [pickups.clone(), deliveries.clone()], false, |request| {
                            required.contains(&request)
                        })
                    })?;
                }
            }
        }
        Some(())
    }
}

impl<P: Fn(&[usize]) -> f64> Subset for Kept<'_, '_, P> {
    fn push(&mut self, request: usize, room: Room, enough: f64) -> Rating {
        let (parent, bonus) = (&self.stack[self.depth], self.prices.bonus(request));
        let (base, mut floors) = (parent.base - bonus, parent.floors);
        // The set without its last request but one is a child of the grandparent.
        if let Some(uncle) =
            self.depth.checked_sub(1).and_then(|depth| self.stack[depth].children.get(request))
        {
            floors = std::array::from_fn(|kind| floors[kind].max(uncle[kind]));
        }
        // Two legs earn no more than they are credited, so their sum bounds every superset.
        let value = |floors: [f64; 4]| match self.prices.base + floors[CREDITED] + floors[CREDITED + 1]
            < self.harvest.limit
            || enough == f64::INFINITY
        {
            true => base + floors[PICKUP] + floors[DELIVERY],
            false => f64::INFINITY,
        };
        for kind in (0..4).rev() {
            if value(floors) < enough {
                let side = &mut self.sides[kind];
                floors[kind] = floors[kind].max(if enough.is_finite() {
                    side.peek(request, room)
                } else {
                    side.push(request, room)
                });
            }
        }
        let value = value(floors);
        let children = &mut self.stack[self.depth].children;
        children.resize(self.dock.requests() + 1, [f64::NEG_INFINITY; 4]);
        children[request] = floors;
        self.depth += 1;
        self.stack.resize_with(self.stack.len().max(self.depth + 1), Level::default);
        let level = &mut self.stack[self.depth];
        (level.base, level.floors) = (base, floors);
        level.children.clear();
        Rating { value, gain: bonus.max(0.0) }
    }

    fn pop(&mut self) {
        self.sides.iter_mut().filter(|side| side.stops.len() == self.depth).for_each(Required::pop);
        self.depth -= 1;
    }

    fn limit(&self) -> f64 {
        self.harvest.limit
    }

    fn visit(&mut self, value: f64, bound: f64, room: Room) -> Option<bool> {
        self.sides.iter_mut().try_for_each(|side| side.proceed(self.meter))?;
        if value < self.harvest.limit {
            self.join(room)?;
        }
        self.harvest.allows_growth(self.depth, bound)
    }
}
