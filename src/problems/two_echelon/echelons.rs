//! An instance as the methods see it. Satellites are numbered from 0, and every cost is a cost of arcs.

use super::instance::Level;
use super::{Instance, Solution};
use crate::input::{Loads, Matrix, cost_step};
use crate::routing::Network;
use crate::routing::master::Routes;
use crate::run::{LowerBound, Run};

pub(super) struct Echelons {
    /// For each satellite. Handling is charged half on entering and half on leaving a customer.
    pub networks: Vec<Network>,
    /// The most routes of each satellite, and of all.
    pub limits: Vec<usize>,
    pub vehicles: usize,
    /// Between the depot, which is 0 here, and the satellites.
    pub truck_cost: Matrix,
    pub truck_capacity: i64,
    /// The most trucks worth using.
    pub trucks: usize,
    pub total: i64,
    pub scale: Loads,
}

impl Echelons {
    pub fn new(instance: &Instance) -> Self {
        let (Instance { document, scale }, satellites) = (instance, instance.satellites());
        let amounts = Vec::from_iter(
            [0.0].into_iter().chain(document.customers.iter().map(|customer| customer.demand)),
        );
        let demand = Vec::from_iter(amounts.iter().map(|&amount| scale.exact(amount)));
        let arc = |level: &Level, [i, j]: [usize; 2], [from, to]: [usize; 2]| {
            let fixed = if (i == 0) != (j == 0) { 0.5 * level.fixed_cost } else { 0.0 };
            level.cost_per_distance * document.distance(from, to) + fixed
        };
        let network = |s: usize| {
            let node = |vertex: usize| if vertex == 0 { s + 1 } else { satellites + vertex };
            let handling =
                |i: usize, j: usize| 0.5 * document.satellites[s].handling_cost * (amounts[i] + amounts[j]);
            let cost = |i, j| {
                if i == j {
                    0.0
                } else {
                    arc(&document.vehicles, [i, j], [node(i), node(j)]) + handling(i, j)
                }
            };
            let cost = Matrix::from_fn(demand.len(), demand.len(), cost);
            Network {
                cost,
                demand: demand.clone(),
                capacity: scale.exact(document.vehicles.capacity),
                schedule: None,
            }
        };
        let vehicles = document.vehicles.count.min(instance.customers());
        let (total, truck_capacity) = (demand.iter().sum::<i64>(), scale.exact(document.trucks.capacity));
        Self {
            networks: (0..satellites).map(network).collect(),
            limits: document
                .satellites
                .iter()
                .map(|satellite| satellite.max_vehicles.unwrap_or(vehicles).min(vehicles))
                .collect(),
            vehicles,
            truck_cost: Matrix::from_fn(satellites + 1, satellites + 1, |i, j| {
                arc(&document.trucks, [i, j], [i, j])
            }),
            truck_capacity,
            // Loads can be shifted between trucks until each satellite is served by at most one that is not full.
            trucks: document.trucks.count.min((total / truck_capacity) as usize + satellites),
            total,
            scale: *scale,
        }
    }

    pub fn satellites(&self) -> usize {
        self.networks.len()
    }

    pub fn demand(&self) -> &[i64] {
        &self.networks[0].demand
    }

    pub fn trucks_for(&self, load: i64) -> usize {
        (load as u64).div_ceil(self.truck_capacity as u64) as usize
    }

    pub fn tour_cost(&self, satellites: &[usize]) -> f64 {
        let step = |(cost, from), &to: &usize| (cost + self.truck_cost[(from, to + 1)], to + 1);
        let (cost, last) = satellites.iter().fold((0.0, 0), step);
        cost + self.truck_cost[(last, 0)]
    }

    pub fn cost_step(&self) -> Option<f64> {
        cost_step(
            self.networks
                .iter()
                .flat_map(|network| network.cost.values())
                .chain(self.truck_cost.values())
                .copied(),
        )
    }

    /// What each satellite sends out.
    pub fn loads(&self, routes: &Routes) -> Vec<i64> {
        let mut loads = vec![0; self.satellites()];
        routes
            .iter()
            .for_each(|(s, stops)| loads[*s] += stops.iter().map(|&stop| self.demand()[stop]).sum::<i64>());
        loads
    }
}

pub(super) fn routes_of(solution: &Solution) -> Routes {
    let used = solution.routes.iter().filter(|route| !route.customers.is_empty());
    used.map(|route| (route.satellite - 1, route.customers.clone())).collect()
}

/// What is plain at a glance.
pub(super) fn prepare(instance: &Instance, run: &Run) {
    let (Instance { document, scale }, satellites) = (instance, instance.satellites());
    let total: i64 = document.customers.iter().map(|customer| scale.exact(customer.demand)).sum();
    let needed = |level: &Level| (total as u64).div_ceil(scale.exact(level.capacity) as u64) as usize;
    let limits = document.satellites.iter().map(|satellite| satellite.max_vehicles.unwrap_or(usize::MAX));
    let vehicles = limits.fold(0, usize::saturating_add).min(document.vehicles.count);
    let (trucks, routes) = (needed(&document.trucks), needed(&document.vehicles).max(1));
    if let Some(i) = document
        .customers
        .iter()
        .position(|c| scale.exact(c.demand) > scale.exact(document.vehicles.capacity))
    {
        return run.prove_infeasible(format!(
            "the demand of customer {} is above the capacity of a vehicle",
            i + 1
        ));
    }
    for (name, needed, most) in [("trucks", trucks, document.trucks.count), ("vehicles", routes, vehicles)] {
        if needed > most {
            return run.prove_infeasible(format!(
                "too few {name}: the demands need at least {needed}, and only {most} may be used"
            ));
        }
    }
    // Each customer is entered once, each truck goes to a satellite and comes back from one, and all is handled.
    let nodes = satellites + instance.customers();
    let least = |values: &mut dyn Iterator<Item = f64>| values.fold(f64::INFINITY, f64::min);
    let entry = |to: usize| {
        least(&mut (1..=nodes).filter(|&from| from != to).map(|from| document.distance(from, to)))
    };
    let trip = least(&mut (1..=satellites).map(|s| document.distance(0, s)))
        + least(&mut (1..=satellites).map(|s| document.distance(s, 0)));
    let handling =
        least(&mut document.satellites.iter().map(|satellite| satellite.handling_cost)) * scale.value(total);
    let first = trucks as f64 * (document.trucks.fixed_cost + document.trucks.cost_per_distance * trip);
    let second = routes as f64 * document.vehicles.fixed_cost
        + document.vehicles.cost_per_distance * (satellites + 1..=nodes).map(entry).sum::<f64>();
    run.prove(LowerBound::proven(first + second + handling));
}
