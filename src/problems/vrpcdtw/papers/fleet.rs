//! A solution as the papers' heuristics hold it: numbered vehicles with two legs each.

use crate::problems::vrpcdtw::Solution;
use crate::problems::vrpcdtw::dock::{Cargo, DELIVERY, Dock, PICKUP};

#[derive(Clone, Default)]
pub(super) struct Leg {
    /// In the direction of its network.
    pub stops: Vec<usize>,
    pub cost: f64,
    pub cargo: Cargo,
    pub time: f64,
    pub lateness: f64,
}

#[derive(Clone)]
pub(super) struct Fleet<'a> {
    pub dock: &'a Dock,
    /// The last one is empty.
    pub vehicles: Vec<[Leg; 2]>,
    /// For each request and side.
    pub carriers: Vec<[Option<usize>; 2]>,
    busy: Vec<[f64; 2]>,
}

impl<'a> Fleet<'a> {
    pub fn new(dock: &'a Dock) -> Self {
        Self {
            dock,
            vehicles: vec![Default::default()],
            carriers: vec![[None; 2]; dock.requests() + 1],
            busy: Vec::new(),
        }
    }

    pub fn of(dock: &'a Dock, solution: &Solution) -> Self {
        let mut fleet = Self::new(dock);
        for vehicle in &solution.vehicles {
            fleet.add([vehicle.pickups.clone(), vehicle.deliveries.iter().rev().copied().collect()]);
        }
        fleet
    }

    /// Gives the empty vehicle these legs.
    pub fn add(&mut self, legs: [Vec<usize>; 2]) {
        let vehicle = self.vehicles.len() - 1;
        for (side, stops) in legs.into_iter().enumerate() {
            stops
                .into_iter()
                .enumerate()
                .for_each(|(position, request)| self.insert(side, request, vehicle, position));
        }
    }

    pub fn insert(&mut self, side: usize, request: usize, vehicle: usize, position: usize) {
        self.vehicles[vehicle][side].stops.insert(position, request);
        self.carriers[request][side] = Some(vehicle);
        self.refresh(side, vehicle);
        if vehicle + 1 == self.vehicles.len() {
            self.vehicles.push(Default::default());
        }
    }

    /// Returns the vehicle and the position that it had.
    pub fn remove(&mut self, side: usize, request: usize) -> Option<(usize, usize)> {
        let vehicle = self.carriers[request][side].take()?;
        let position = self.vehicles[vehicle][side].stops.iter().position(|&stop| stop == request)?;
        self.vehicles[vehicle][side].stops.remove(position);
        self.refresh(side, vehicle);
        while self.vehicles.len() > 1 && self.is_idle(self.vehicles.len() - 2) {
            self.vehicles.pop();
        }
        Some((vehicle, position))
    }

    /// Puts a request back where `remove` took it from.
    pub fn restore(&mut self, side: usize, request: usize, (vehicle, position): (usize, usize)) {
        self.vehicles.resize_with(self.vehicles.len().max(vehicle + 1), Default::default);
        self.insert(side, request, vehicle, position);
    }

    pub fn is_idle(&self, vehicle: usize) -> bool {
        self.vehicles[vehicle].iter().all(|leg| leg.stops.is_empty())
    }

    fn refresh(&mut self, side: usize, vehicle: usize) {
        let leg = &mut self.vehicles[vehicle][side];
        leg.cost = self.dock.networks[side].route_cost(&leg.stops);
        leg.cargo = self.dock.cargo(leg.stops.iter().copied());
        (leg.time, leg.lateness) = self.dock.drive(side, leg.stops.iter().copied());
    }

    pub fn legs(&self) -> impl Iterator<Item = &Leg> {
        self.vehicles.iter().flatten()
    }

    pub fn cost(&self) -> f64 {
        self.legs().map(|leg| leg.cost).sum()
    }

    /// The vertices before and after a position that a new stop would take.
    pub fn around(&self, side: usize, vehicle: usize, position: usize) -> (usize, usize) {
        let stops = &self.vehicles[vehicle][side].stops;
        (
            position.checked_sub(1).map_or(0, |before| stops[before]),
            stops.get(position).map_or(0, |&after| after),
        )
    }

    pub fn detour(&self, side: usize, request: usize, vehicle: usize, position: usize) -> f64 {
        let (cost, (before, after)) = (&self.dock.networks[side].cost, self.around(side, vehicle, position));
        // An empty leg is free, whatever the matrix has on its diagonal.
        let saved = if before == after { 0.0 } else { cost[(before, after)] };
        cost[(before, request)] + cost[(request, after)] - saved
    }

    /// Calls `late` with each request whose delivery leg cannot wait for it, and by how much.
    pub fn delays(&mut self, mut late: impl FnMut(usize, f64)) {
        let Self { dock, vehicles, carriers, busy } = self;
        busy.clear();
        busy.extend(vehicles.iter().enumerate().map(|(vehicle, legs)| {
            let stays = dock.cargo(
                legs[PICKUP].stops.iter().copied().filter(|&r| carriers[r][DELIVERY] == Some(vehicle)),
            );
            legs.each_ref().map(|leg| dock.busy(leg.time, leg.cargo, stays))
        }));
        for (request, carriers) in carriers.iter().enumerate() {
            let [Some(from), Some(to)] = *carriers else { continue };
            let delay =
                busy[from][PICKUP] + (busy[to][DELIVERY] - if from == to { 0.0 } else { dock.relief });
            if delay > 0.0 {
                late(request, delay);
            }
        }
    }

    /// On the road and at the dock.
    pub fn lateness(&mut self) -> f64 {
        let mut total = self.legs().map(|leg| leg.lateness).sum();
        self.delays(|_, delay| total += delay);
        total
    }

    pub fn solution(&self) -> Solution {
        Dock::solution(self.vehicles.iter().map(|legs| legs.each_ref().map(|leg| &leg.stops[..])))
    }
}
