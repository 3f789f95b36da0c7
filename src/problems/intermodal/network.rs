//! The costs and times of legs, as the methods see them. Hubs, arcs and orders count from 0.

use super::Instance;
use super::instance::{Document, Factor, MainArc};
use crate::kit::fields::with_tolerance;
use crate::network::Timetable;

/// A main arc.
pub(super) struct Service {
    pub from: usize,
    pub to: usize,
    pub time: f64,
    pub timetable: Timetable,
    /// A container costs the least base + rate × load, with both its lifts.
    pub pieces: Vec<(f64, f64)>,
}

impl Service {
    #[inline]
    pub fn cost(&self, load: i64) -> f64 {
        least(&self.pieces, load)
    }

    /// A leg takes more than the tolerance of times, so that an order's departures rise.
    #[inline]
    pub fn arrival(&self, departure: f64) -> f64 {
        (departure + self.time).max(with_tolerance(departure).next_up())
    }
}

#[inline]
fn least(pieces: &[(f64, f64)], load: i64) -> f64 {
    pieces.iter().map(|(base, rate)| base + rate * load as f64).fold(f64::INFINITY, f64::min)
}

/// A hub, or else the origin before a gap and the destination after it.
pub(super) type Stop = Option<usize>;

/// What lies between two containers: a truck with its lifts and the transfers, or one transfer alone.
#[derive(Clone, Copy)]
pub(super) struct Gap {
    pub cost: f64,
    pub time: f64,
}

pub(super) struct Network<'a> {
    pub document: &'a Document,
    pub services: Vec<Service>,
    pub capacity: i64,
    pub loads: Vec<i64>,
    /// The most main arcs in a route.
    pub most: usize,
    /// For each order, the cost of its trucks for a unit of distance.
    rates: Vec<f64>,
}

impl<'a> Network<'a> {
    pub fn new(Instance { document, scale, .. }: &'a Instance) -> Self {
        let pieces = |factor: &Factor, cost: f64, fixed: f64| {
            let piece =
                |&[a, b]: &[f64; 2]| (fixed + cost * a, cost * b / (document.capacity * scale.factor()));
            Vec::from_iter(factor.as_deref().unwrap_or(&[[1.0, 0.0]]).iter().map(piece))
        };
        let service = |arc: &MainArc| {
            let (from, to) = (arc.from - 1, arc.to - 1);
            let lifts = document.hubs[from].lift_cost + document.hubs[to].lift_cost;
            let timetable = Timetable::new(arc.departures.as_deref(), with_tolerance);
            Service { from, to, time: arc.time, timetable, pieces: pieces(&arc.factor, arc.cost, lifts) }
        };
        let loads = Vec::from_iter(document.orders.iter().map(|order| scale.exact(order.load)));
        let truck = pieces(&document.truck.factor, document.truck.cost_per_distance, 0.0);
        Self {
            document,
            services: document.arcs.iter().map(service).collect(),
            capacity: scale.capacity(document.capacity),
            most: document.most_main_arcs().min(document.arcs.len()),
            rates: loads.iter().map(|&load| least(&truck, load)).collect(),
            loads,
        }
    }

    pub fn orders(&self) -> usize {
        self.loads.len()
    }

    pub fn ready(&self, order: usize) -> f64 {
        self.document.orders[order].ready
    }

    pub fn due(&self, order: usize) -> f64 {
        self.document.orders[order].due.unwrap_or(f64::INFINITY)
    }

    pub fn is_on_time(&self, order: usize, clock: f64) -> bool {
        clock.is_finite() && clock <= with_tolerance(self.due(order))
    }

    pub fn reload(&self, hub: usize) -> f64 {
        self.document.hubs[hub].reload_cost
    }

    /// Infinite where the truck is forbidden.
    pub fn gap(&self, order: usize, from: Stop, to: Stop) -> Gap {
        let document = self.document;
        let [out, into] = [from, to].map(|stop| {
            stop.map_or(Gap { cost: 0.0, time: 0.0 }, |hub| Gap {
                cost: document.hubs[hub].lift_cost,
                time: document.hubs[hub].transfer_time,
            })
        });
        if from.is_some() && from == to {
            return Gap { cost: 0.0, ..out };
        }
        let length = document
            .distance(from.unwrap_or(document.origin(order)), to.unwrap_or(document.destination(order)));
        let drive = if length.is_finite() { length * self.rates[order] } else { length };
        Gap { cost: drive + out.cost + into.cost, time: out.time + into.time + length / document.truck.speed }
    }

    /// The order's part of a full container. Costs are concave, so the shares in a container add up to its cost at most.
    pub fn share(&self, order: usize, arc: usize) -> f64 {
        self.services[arc].cost(self.capacity) * (self.loads[order] as f64 / self.capacity as f64)
    }

    pub fn cost_alone(&self, order: usize, arc: usize) -> f64 {
        self.services[arc].cost(self.loads[order])
    }

    /// The orders by ready time.
    pub fn arrivals(&self) -> Vec<usize> {
        let mut orders = Vec::from_iter(0..self.orders());
        orders.sort_by(|&a, &b| self.ready(a).total_cmp(&self.ready(b)));
        orders
    }
}
