//! The two legs of each vehicle, and what their pairing costs in transfers and saves in direct trips.

use crate::problems::vrpcd::CrossDock;
use crate::routing::search::{Penalties, Routes, Score, Violation};
pub(super) use crate::routing::sides::{DELIVERY, PICKUP};

/// How a vehicle gets from its last supplier to its first customer. It follows from the two legs.
#[derive(Clone, Copy, Default)]
pub(super) struct Junction {
    /// Whether the legs hold the same requests, and all of them may go direct.
    pub may_go_direct: bool,
    /// The requests on its legs that may not pass the dock, counted once for each leg.
    pub direct_only: usize,
    pub is_direct: bool,
    /// What going direct adds to the cost of the two legs; 0 for a vehicle that docks.
    pub cost: f64,
}

impl Junction {
    /// What the vehicle pays, with penalties, if a change makes it dock.
    #[inline]
    pub fn toll(&self, penalties: &Penalties) -> f64 {
        match self.is_direct {
            true => self.direct_only as f64 * penalties.price(Violation::Rule) - self.cost,
            false => 0.0,
        }
    }
}

/// Vehicle v drives route v of both sides.
pub(super) struct Legs<'a> {
    pub dock: &'a CrossDock,
    pub sides: [Routes<'a>; 2],
    /// As they were last kept.
    pub kept: Vec<Junction>,
}

impl<'a> Legs<'a> {
    pub fn new(dock: &'a CrossDock) -> Self {
        Self {
            dock,
            kept: Vec::new(),
            sides: [&dock.pickup, &dock.delivery].map(|network| Routes::new(network, dock.fleet)),
        }
    }

    #[inline]
    pub fn vehicles(&self) -> usize {
        self.sides[PICKUP].count()
    }

    pub fn is_idle(&self, vehicle: usize) -> bool {
        self.sides.iter().all(|side| side.len(vehicle) == 0)
    }

    /// Whether two different vehicles have `request`.
    #[inline]
    pub fn is_transferred(&self, request: usize) -> bool {
        let [collector, deliverer] = self.sides.each_ref().map(|side| side.route_of(request));
        collector.zip(deliverer).is_some_and(|(collector, deliverer)| collector != deliverer)
    }

    /// What driving straight from `supplier` to `customer` adds to driving by the dock.
    #[inline]
    pub fn shortcut(&self, supplier: usize, customer: usize) -> f64 {
        let CrossDock { pickup, delivery, direct, .. } = self.dock;
        let by_dock = pickup.cost[(supplier, 0)] + delivery.cost[(0, customer)];
        direct.as_ref().map_or(0.0, |direct| direct[(supplier, customer)] - by_dock)
    }

    pub fn keep(&mut self) {
        if self.dock.direct.is_some() {
            let mut kept = std::mem::take(&mut self.kept);
            kept.extend((kept.len()..self.vehicles()).map(|vehicle| self.survey(vehicle)));
            self.sides
                .iter()
                .flat_map(Routes::touched)
                .for_each(|&vehicle| kept[vehicle] = self.survey(vehicle));
            self.kept = kept;
        }
        self.sides.iter_mut().for_each(Routes::keep);
    }

    #[inline]
    pub fn junction(&self, vehicle: usize) -> Junction {
        match self.kept.get(vehicle) {
            _ if self.dock.direct.is_none() => Junction::default(),
            Some(&kept) if !self.sides.iter().any(|side| side.is_touched(vehicle)) => kept,
            _ => self.survey(vehicle),
        }
    }

    fn survey(&self, vehicle: usize) -> Junction {
        let [pickups, deliveries] = &self.sides;
        let stops = pickups.len(vehicle);
        let stays =
            |request| self.dock.may_go_direct[request] && deliveries.route_of(request) == Some(vehicle);
        let may_go_direct = stops == deliveries.len(vehicle) && pickups.stops(vehicle).all(stays);
        let direct_only =
            |side: &Routes| side.stops(vehicle).filter(|&request| !self.dock.may_dock[request]).count();
        let direct_only = direct_only(pickups) + direct_only(deliveries);
        let docking = Junction { may_go_direct, direct_only, ..Junction::default() };
        if !may_go_direct || stops == 0 {
            return docking;
        }
        let cost = self.shortcut(pickups.around(vehicle, stops).0, deliveries.around(vehicle, 0).1);
        if cost < 0.0 || direct_only > 0 { Junction { is_direct: true, cost, ..docking } } else { docking }
    }

    pub fn score(&self) -> Score {
        let mut score = self.sides[PICKUP].score() + self.sides[DELIVERY].score();
        for (request, &transfer) in self.dock.transfer.iter().enumerate().skip(1) {
            score.cost += transfer * f64::from(self.is_transferred(request));
        }
        if self.dock.direct.is_some() {
            for junction in (0..self.vehicles()).map(|vehicle| self.junction(vehicle)) {
                score.cost = (score.cost + junction.cost).max(0.0);
                if !junction.is_direct {
                    score.violations[Violation::Rule as usize] += junction.direct_only as f64;
                }
            }
        }
        score
    }

    pub fn swap_deliveries(&mut self, a: usize, b: usize) {
        self.sides[DELIVERY].swap_tails((a, 0), (b, 0));
    }

    /// Lets each changed vehicle swap delivery legs with the one that saves the most in transfers.
    pub fn pair_anew(&mut self) {
        for side in [PICKUP, DELIVERY] {
            for index in 0..self.sides[side].touched().len() {
                let a = self.sides[side].touched()[index];
                let others =
                    self.sides[side].stops(a).filter_map(|request| self.sides[1 - side].route_of(request));
                let mut best = ((0.0, 0), a);
                for b in others.filter(|&b| b != a) {
                    let gain = self.gain_of_swap(a, b);
                    if gain > best.0 {
                        best = (gain, b);
                    }
                }
                if best.1 != a {
                    self.swap_deliveries(a, best.1);
                }
            }
        }
    }

    /// The transfer costs saved, and then the number of transfers: only a vehicle with none may go direct.
    fn gain_of_swap(&self, a: usize, b: usize) -> (f64, i32) {
        let (mut cost, mut count) = (0.0, 0);
        for (own, other) in [(a, b), (b, a)] {
            for request in self.sides[PICKUP].stops(own) {
                let deliverer = self.sides[DELIVERY].route_of(request);
                let sign = i32::from(deliverer == Some(other)) - i32::from(deliverer == Some(own));
                cost += f64::from(sign) * self.dock.transfer[request];
                count += sign;
            }
        }
        (cost, count)
    }
}
