//! The arcs that a node's routes may still use, and when.
//!
//! One resource orders the labels: time if there are windows, else load. A backward label holds minus
//! the latest value at which its path can start, so both directions follow one rule, and a forward and a
//! backward label fit together if their resources add up to zero or less.

use crate::routing::Network;

/// A resource that could count more steps than this does not keep cycles short, so stops are counted too.
const MOST_STEPS: f64 = 4000.0;

pub(super) const FORWARD: usize = 0;
pub(super) const BACKWARD: usize = 1;

#[derive(Clone, Copy, Debug)]
pub(super) struct Link {
    pub from: u16,
    pub to: u16,
    pub step: f64,
    /// In each direction, the least resource after the arc; minus that is the most before it in the other.
    pub soonest: [f64; 2],
}

pub(super) struct Graph {
    pub vertices: usize,
    /// By rising tail.
    pub links: Vec<Link>,
    /// The resource at the depot in each direction.
    pub start: [f64; 2],
    pub counts_stops: bool,
    pub most_stops: usize,
    /// By tail and head.
    pub present: Vec<bool>,
}

impl Graph {
    pub fn new(network: &Network) -> Self {
        let (vertices, demand) = (network.vertices(), &network.demand);
        // Load is charged half on entering and half on leaving, and counted from the middle, for symmetry.
        let half = |vertex: usize| demand[vertex] as f64 / 2.0;
        let heaviest = if network.has_repeats() { i64::MAX } else { demand.iter().sum() };
        let middle = network.capacity.min(heaviest) as f64 / 2.0;
        let step =
            |from, to| network.schedule.as_ref().map_or(half(from) + half(to), |s| s.duration[(from, to)]);
        let mut windows: Vec<(f64, f64)> = match &network.schedule {
            Some(schedule) => schedule.ready.iter().copied().zip(schedule.due.iter().copied()).collect(),
            None => (0..vertices).map(|vertex| (half(vertex) - middle, middle - half(vertex))).collect(),
        };
        let last_return =
            (1..vertices).map(|vertex| windows[vertex].1 + step(vertex, 0)).fold(windows[0].0, f64::max);
        windows[0].1 = windows[0].1.min(last_return);
        let mut links = Vec::new();
        for (from, to) in (0..vertices).flat_map(|from| (0..vertices).map(move |to| (from, to))) {
            let step = step(from, to);
            let earliest = windows[to].0.max(windows[from].0 + step);
            let latest = windows[from].1.min(windows[to].1 - step);
            let fits = earliest <= windows[to].1 && demand[from] + demand[to] <= network.capacity;
            if from != to && fits && network.allows(from, to) {
                links.push(Link { from: from as u16, to: to as u16, step, soonest: [earliest, -latest] });
            }
        }
        let between_customers = links.iter().filter(|link| link.from != 0 && link.to != 0);
        let least_step = between_customers.map(|link| link.step).fold(f64::INFINITY, f64::min);
        let counts_stops = least_step * MOST_STEPS <= windows[0].1 - windows[0].0;
        Self {
            vertices,
            links: Vec::new(),
            start: [windows[0].0, -windows[0].1],
            counts_stops,
            most_stops: network.most_stops(),
            present: Vec::new(),
        }
        .with(links)
    }

    pub fn with(&self, links: Vec<Link>) -> Self {
        let mut present = vec![false; self.vertices * self.vertices];
        links
            .iter()
            .for_each(|link| present[usize::from(link.from) * self.vertices + usize::from(link.to)] = true);
        Self { links, present, ..*self }
    }

    pub fn has(&self, from: usize, to: usize) -> bool {
        self.present[from * self.vertices + to]
    }
}
