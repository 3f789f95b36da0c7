//! What a node of the search still allows.

use std::ops::Range;

use super::Relaxation;
use crate::bits::wide_bits;

/// A bit for each route.
pub(super) type Routes = u128;

#[derive(Clone)]
pub(super) struct Node {
    /// For each route: the levels among which the first that holds its volume must be.
    pub levels: Vec<Range<usize>>,
    /// For each shipment.
    pub routes: Vec<Routes>,
    pub multipliers: Vec<f64>,
    pub depth: usize,
}

impl Node {
    pub fn root(relaxation: &Relaxation<'_>) -> Self {
        let Relaxation { shipments, volumes, mixes, .. } = relaxation;
        let unit_price = |route: usize| {
            let last = mixes[route].levels[mixes[route].levels.len() - 1];
            last.base / last.capacity.max(1) as f64
        };
        let least = |s: usize| {
            let costs =
                shipments.classes_of(s).map(|r| shipments.costs[(s, r)] + unit_price(r) * volumes[s] as f64);
            costs.fold(f64::INFINITY, f64::min)
        };
        Self {
            levels: mixes.iter().map(|mixes| 0..mixes.levels.len()).collect(),
            routes: (0..volumes.len())
                .map(|s| shipments.classes_of(s).map(|route| 1 << route).sum())
                .collect(),
            multipliers: (0..volumes.len()).map(least).collect(),
            depth: 0,
        }
    }

    pub fn is_free(&self, shipment: usize) -> bool {
        !self.routes[shipment].is_power_of_two()
    }

    /// Narrows the levels and the routes to suit each other. False if no solution is left.
    pub fn propagate(&mut self, relaxation: &Relaxation<'_>) -> bool {
        let Relaxation { volumes, mixes, .. } = relaxation;
        loop {
            let (mut least, mut most) = (vec![0; mixes.len()], vec![0; mixes.len()]);
            for (s, &volume) in volumes.iter().enumerate() {
                for route in wide_bits(self.routes[s]) {
                    most[route] += volume;
                    least[route] += if self.is_free(s) { 0 } else { volume };
                }
            }
            for (route, levels) in self.levels.iter_mut().enumerate() {
                *levels = levels.start.max(mixes[route].level(least[route]))
                    ..levels.end.min(mixes[route].level(most[route]) + 1);
            }
            if self.levels.iter().any(Range::is_empty) || self.routes.contains(&0) {
                return false;
            }
            let room = |route: usize| mixes[route].levels[self.levels[route].end - 1].capacity - least[route];
            let mut changed = false;
            for (routes, &volume) in
                self.routes.iter_mut().zip(volumes).filter(|(routes, _)| !routes.is_power_of_two())
            {
                let full: Routes =
                    wide_bits(*routes).filter(|&route| volume > room(route)).map(|route| 1 << route).sum();
                *routes ^= full;
                changed |= full != 0;
            }
            if !changed {
                return true;
            }
        }
    }
}
