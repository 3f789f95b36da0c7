//! From bounds on the cut of a set of given size to a bound on the whole chain of cuts.

use std::collections::VecDeque;

use super::Line;
use crate::problems::cdap::dock::{Dock, Side};
use crate::run::LowerBound;

const MAX_CELLS: i64 = 1 << 15;
/// The share of the bound's terms that is given up for floating-point error.
const MARGIN: f64 = 1e-11;

/// Every set with the share `v` of all sizes has a cut of at least `constant + slope v - bend v²`,
/// as a share of twice the total flow. `bend` is not negative.
#[derive(Clone, Copy, Debug)]
pub(super) struct Parabola {
    pub constant: f64,
    pub slope: f64,
    pub bend: f64,
}

impl Parabola {
    pub fn at(self, v: f64) -> f64 {
        self.constant + (self.slope - self.bend * v) * v
    }
}

/// A lower bound on the cut of a set, for each cell of sizes.
pub(super) struct Profile<'a> {
    dock: &'a Dock,
    line: &'a Line,
    /// The room that each truck takes, which may be more than its load.
    pub sizes: [Vec<i64>; 2],
    cell: i64,
    cuts: Vec<f64>,
}

impl<'a> Profile<'a> {
    pub fn new(dock: &'a Dock, line: &'a Line) -> Self {
        let sizes = dock.sides.each_ref().map(sizes);
        let total: i64 = sizes.iter().flatten().sum();
        let cell = total / MAX_CELLS + 1;
        Self { dock, line, sizes, cell, cuts: vec![0.0; (total / cell + 1) as usize] }
    }

    pub fn raise(&mut self, parabola: Parabola) {
        let total: i64 = self.sizes.iter().flatten().sum();
        for (first, cut) in (0..).map(|cell| cell * self.cell).zip(&mut self.cuts) {
            let [low, high] =
                [first, total.min(first + self.cell - 1)].map(|size| size as f64 / total as f64);
            // A concave function is least at an end, and a set has the cut of its complement.
            let least = |a, b| parabola.at(a).min(parabola.at(b));
            *cut = cut.max(least(low, high).max(least(1.0 - low, 1.0 - high)) * 2.0 * self.dock.total as f64);
        }
    }

    /// The cheapest way for the size to grow from nothing to all, by at most a station's capacity a level.
    pub fn bound(&self) -> LowerBound {
        let totals = self.sizes.each_ref().map(|sizes| sizes.iter().sum::<i64>());
        let mut costs = vec![f64::INFINITY; self.cuts.len()];
        costs[0] = 0.0;
        for (level, station) in (1..).zip(&self.line.stations) {
            let stride = ((station.capacities.iter().sum::<i64>() + self.cell - 1) / self.cell) as usize;
            let [a, b] = [0, 1].map(|side| self.line.window(side, level, totals[side]));
            let cells =
                ((a.start() + b.start()) / self.cell) as usize..=((a.end() + b.end()) / self.cell) as usize;
            // What one side has more than the other must cross.
            let [a, b] = [0, 1].map(|side| self.line.window(side, level, self.dock.total));
            let surplus = (a.start() - b.end()).max(b.start() - a.end()) as f64;
            let mut least = VecDeque::<(usize, f64)>::new();
            for (cell, cost) in costs.iter_mut().enumerate() {
                while least.pop_back_if(|&mut (_, before)| before >= *cost).is_some() {}
                least.push_back((cell, *cost));
                least.pop_front_if(|&mut (first, _)| first + stride < cell);
                *cost = match cells.contains(&cell) {
                    true => least[0].1 + self.line.gaps[level] * self.cuts[cell].max(surplus),
                    false => f64::INFINITY,
                };
            }
        }
        let (base, along) = (self.line.base, costs[costs.len() - 1]);
        let longest = self.dock.distance_range().1 * self.dock.total as f64;
        LowerBound::proven(base + along * (1.0 - MARGIN) - MARGIN * longest)
    }
}

/// A truck that can share no door takes all of the smallest door that holds it.
fn sizes(side: &Side) -> Vec<i64> {
    let largest = side.capacities.iter().copied().max().unwrap_or(0);
    let size = |(truck, &load): (usize, &i64)| {
        let shares = side.loads.iter().enumerate().any(|(t, other)| t != truck && load + other <= largest);
        let smallest = side.capacities.iter().copied().filter(|&capacity| capacity >= load).min();
        smallest.filter(|_| !shares).unwrap_or(load)
    };
    side.loads.iter().enumerate().map(size).collect()
}
