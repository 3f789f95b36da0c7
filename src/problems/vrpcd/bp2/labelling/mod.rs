//! Pricing of whole vehicles by labelling, where a table of request sets does not fit.

mod direct;
mod docking;
mod paths;

use docking::Docking;
use paths::Room;

use super::Shapes;
use super::prices::Prices;
use super::tour::{Requests, Row, Tour, set_of};
use crate::Stop;
use crate::branch_price::{Priced, Request, Tier};
use crate::problems::vrpcd::CrossDock;
use crate::routing::Meter;

/// For each heuristic tier, the labels kept of each length.
const BEAMS: [usize; 2] = [150, 2000];
pub(super) const HEURISTIC_TIERS: usize = BEAMS.len();
/// For one label, with its place in the hash maps and for up to three searches at once.
const BYTES_PER_LABEL: u64 = 2000;

pub(super) fn price(
    dock: &CrossDock,
    shapes: Shapes,
    direct: bool,
    request: &Request<'_, Row>,
    meter: &Meter<'_>,
) -> Option<Priced<Tour>> {
    let prices = Prices::new(dock, request.duals);
    let beam = if let Tier::Heuristic(tier) = request.tier { Some(BEAMS[tier]) } else { None };
    let room = Room {
        beam,
        most: (request.run.settings().memory_limit.saturating_mul(1 << 20) / BYTES_PER_LABEL) as usize,
    };
    let priced = match direct {
        true => direct::price(dock, &prices, room, meter, Candidates::new(request)),
        false => Docking { dock, shapes, prices: &prices, room, meter }.price(Candidates::new(request)),
    };
    if priced.is_none() && beam.is_none() {
        lack_room(meter);
    }
    priced
}

/// Exact pricing that fails with time and work to spare has run out of labels, and nothing can follow it.
fn lack_room(meter: &Meter<'_>) {
    if meter.proceed().is_some() {
        meter.run().end(
            Stop::MemoryLimit,
            Some("exact pricing needs more labels than the memory limit allows".into()),
        );
    }
}

fn allowed(flags: &[bool]) -> Requests {
    set_of((1..flags.len()).filter(|&request| flags[request]))
}

/// The best tours of negative reduced cost so far.
struct Candidates<T> {
    /// By rising reduced cost.
    best: Vec<(f64, T)>,
    wanted: usize,
    threshold: f64,
}

impl<T> Candidates<T> {
    fn new(request: &Request<'_, Row>) -> Self {
        Self { best: Vec::new(), wanted: request.wanted.max(1), threshold: request.threshold }
    }

    /// Only a tour below this is of interest.
    fn limit(&self) -> f64 {
        self.best.get(self.wanted - 1).map_or(0.0, |last| last.0)
    }

    fn offer(&mut self, value: f64, tour: T) {
        if value < self.limit() {
            self.best.insert(self.best.partition_point(|other| other.0 <= value), (value, tour));
            self.best.truncate(self.wanted);
        }
    }

    fn floor(&self) -> f64 {
        self.best.first().map_or(0.0, |first| first.0)
    }

    fn priced(self, tour: impl Fn(T) -> Tour, floor: Option<f64>) -> Priced<Tour> {
        let tours = self
            .best
            .into_iter()
            .filter(|found| found.0 < self.threshold)
            .map(|found| tour(found.1))
            .collect();
        match floor {
            Some(floor) => Priced::exact(tours, floor),
            None => Priced::heuristic(tours),
        }
    }
}
