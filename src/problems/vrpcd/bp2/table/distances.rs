//! The shortest tour of every request set, by the recursion of Held and Karp (1962).

use rayon::prelude::*;

use super::family::{Family, STRIDE};
use crate::bits::wide_bits;
use crate::problems::vrpcd::bp2::tour::{DELIVERY, PICKUP, Tour};
use crate::problems::vrpcd::{CrossDock, Vehicle};
use crate::routing::Meter;
use crate::run::Run;

/// The third kind of tour, after the two legs.
pub(super) const DIRECT: usize = 2;

/// For each set and member: the shortest path from the dock over the set's pickups that ends there, and
/// the shortest path over its deliveries that starts there and ends at the dock.
pub(super) struct Paths<'a> {
    dock: &'a CrossDock,
    family: &'a Family,
    /// The request that each bit of the family's sets stands for.
    requests: &'a [usize],
    lengths: [Vec<f64>; 2],
}

impl<'a> Paths<'a> {
    pub fn new(
        dock: &'a CrossDock,
        family: &'a Family,
        requests: &'a [usize],
        meter: &Meter<'_>,
    ) -> Option<Self> {
        let mut paths = Self { dock, family, requests, lengths: Default::default() };
        let (pickup, delivery) = rayon::join(|| paths.side(PICKUP, meter), || paths.side(DELIVERY, meter));
        paths.lengths = [pickup?, delivery?];
        Some(paths)
    }

    /// The arc between two members, of which `near` is the nearer to the dock along the path.
    fn arc(&self, side: usize, near: usize, far: usize) -> f64 {
        let (near, far) = (self.requests[near], self.requests[far]);
        if side == PICKUP { self.dock.pickup.cost[(near, far)] } else { self.dock.delivery.cost[(far, near)] }
    }

    fn side(&self, side: usize, meter: &Meter<'_>) -> Option<Vec<f64>> {
        let (family, size) = (self.family, self.requests.len());
        let arcs_to =
            |far| std::array::from_fn(|near| if near < size { self.arc(side, near, far) } else { 0.0 });
        let arcs: Vec<[f64; 64]> = (0..size).map(arcs_to).collect();
        let mut lengths = Vec::with_capacity(family.slot_count());
        for index in 1..family.len() {
            if index % STRIDE == 0 {
                meter.proceed()?;
            }
            for (far, &rest) in family.members(index).zip(family.subsets(index)) {
                let mut best = if rest == 0 { arcs[far][0] } else { f64::INFINITY };
                for (near, length) in family.members(rest as usize).zip(&lengths[family.slots(rest as usize)])
                {
                    let length: f64 = length + arcs[far][near % 64];
                    best = if length < best { length } else { best };
                }
                lengths.push(best);
            }
        }
        Some(lengths)
    }

    fn ends(&self, side: usize, index: usize) -> impl Iterator<Item = (usize, f64)> + Clone {
        self.family.members(index).zip(self.lengths[side][self.family.slots(index)].iter().copied())
    }

    /// The length of a set's best tour of one kind, and the members at which its paths end.
    fn best(&self, kind: usize, index: usize) -> (f64, [usize; 2]) {
        let mut best = (f64::INFINITY, [0; 2]);
        let mut consider = |length: f64, ends| best = if length < best.0 { (length, ends) } else { best };
        match &self.dock.direct {
            _ if kind != DIRECT => self
                .ends(kind, index)
                .for_each(|(end, length)| consider(length + self.arc(kind, end, 0), [end; 2])),
            Some(across) => {
                for (last, before) in self.ends(PICKUP, index) {
                    let across = across.row(self.requests[last]);
                    self.ends(DELIVERY, index).for_each(|(first, after)| {
                        consider(before + across[self.requests[first]] + after, [last, first])
                    });
                }
            }
            None => {}
        }
        best
    }

    /// For each set: infinity if it is empty or holds a request that may not travel this way.
    pub fn distances(&self, kind: usize, meter: &Meter<'_>) -> Option<Vec<f64>> {
        let allowed = if kind == DIRECT { &self.dock.may_go_direct } else { &self.dock.may_dock };
        let barred = (1..self.requests.len())
            .filter(|&bit| !allowed[self.requests[bit]])
            .fold(0, |set, bit| set | 1 << bit);
        let mut distances = vec![f64::INFINITY; self.family.len()];
        distances.par_chunks_mut(STRIDE).enumerate().try_for_each(|(chunk, distances)| {
            let open = distances
                .iter_mut()
                .zip(chunk * STRIDE..)
                .filter(|&(_, index)| self.family.sets[index] & barred == 0);
            open.for_each(|(distance, index)| *distance = self.best(kind, index).0);
            meter.proceed()
        })?;
        Some(distances)
    }

    /// The requests of one path of a set's best tour, in visiting order.
    fn order(&self, kind: usize, side: usize, mut index: usize) -> Vec<usize> {
        let (mut stops, mut far) = (Vec::new(), self.best(kind, index).1[side]);
        while let Some(position) = self.family.members(index).position(|member| member == far) {
            stops.push(self.requests[far]);
            index = self.family.subsets(index)[position] as usize;
            let through = |&(near, length): &(usize, f64)| length + self.arc(side, near, far);
            far = self
                .ends(side, index)
                .min_by(|a, b| through(a).total_cmp(&through(b)))
                .map_or(0, |(near, _)| near);
        }
        if side == PICKUP {
            stops.reverse();
        }
        stops
    }
}

/// The vehicle that drives a tabulated tour in its best order. `None` if the run stops first.
pub(in crate::problems::vrpcd::bp2) fn best_order(
    dock: &CrossDock,
    tour: &Tour,
    run: &Run,
) -> Option<Vehicle> {
    let meter = Meter::new(run, f64::INFINITY);
    let leg = |side: usize| {
        let requests: Vec<usize> = [0].into_iter().chain(wide_bits(tour.legs[side])).collect();
        let family = Family::within(&vec![0; requests.len()], 0, (0, 0), &meter)?;
        let paths = Paths::new(dock, &family, &requests, &meter)?;
        Some(paths.order(if tour.direct { DIRECT } else { side }, side, family.len() - 1))
    };
    Some(Vehicle::new(leg(PICKUP)?, leg(DELIVERY)?, tour.direct))
}
