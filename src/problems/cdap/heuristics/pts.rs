//! The probabilistic tabu search of Guemri et al. (2019), in its second variant.

use std::collections::VecDeque;

use rand::RngExt;
use rand::seq::IteratorRandom;
use rayon::prelude::*;

use super::assignment::{Assignment, Best};
use crate::Result;
use crate::problems::cdap::Solution;
use crate::problems::cdap::dock::{Dock, Doors};
use crate::run::{Incumbent, Rng, Run, rng};

const ITERATIONS: u32 = 100_000;
/// The next solution is one of this many best candidates.
const CHOICES: usize = 3;

/// With a time limit each thread starts again until it is reached. Without one, it searches once.
pub(in crate::problems::cdap) fn search(dock: &Dock, run: &Incumbent<'_, Solution>) -> Result<()> {
    let starts = if run.settings().time_limit.is_some() { usize::MAX } else { 1 };
    (0..run.settings().threads as u64).into_par_iter().try_for_each(|thread| {
        let mut rng = rng(run.settings().seed);
        rng.set_stream(thread);
        for _ in (0..starts).take_while(|_| !run.stopped()) {
            let assignment = Assignment::new(dock, construct(dock, &mut rng));
            let search = Search { assignment, key: 0, tabu: VecDeque::new(), candidates: Vec::new() };
            if let Some(doors) = search.run(&mut rng, run).doors {
                run.offer(dock.solution(&doors))?;
            }
        }
        Ok(())
    })
}

/// Largest first: incoming trucks to any door with room, then outgoing trucks to the cheapest one.
fn construct(dock: &Dock, rng: &mut Rng) -> Doors {
    let mut doors = dock.sides.each_ref().map(|side| vec![0; side.trucks()]);
    for (s, side) in dock.sides.iter().enumerate() {
        let mut room = side.capacities.clone();
        let mut order: Vec<usize> = (0..side.trucks()).collect();
        order.sort_by_key(|&truck| -side.loads[truck]);
        for truck in order {
            let open = (0..side.doors()).filter(|&door| side.loads[truck] <= room[door]);
            let cost = |door: usize| -> f64 {
                side.partners[truck]
                    .iter()
                    .map(|&(m, flow)| flow as f64 * side.distances[(door, doors[0][m])])
                    .sum()
            };
            let chosen =
                if s == 0 { open.choose(rng) } else { open.min_by(|&a, &b| cost(a).total_cmp(&cost(b))) };
            let door = chosen.unwrap_or_else(|| rng.random_range(0..side.doors()));
            room[door] -= side.loads[truck];
            doors[s][truck] = door;
        }
    }
    doors
}

/// Two doors exchange some of their trucks.
struct Candidate {
    /// In overload while there is any, and in cost from then on.
    change: f64,
    doors: [usize; 2],
    trucks: Vec<usize>,
    key: u64,
}

struct Search<'a> {
    assignment: Assignment<'a>,
    /// Tells solutions apart.
    key: u64,
    tabu: VecDeque<u64>,
    /// The best so far, ascending.
    candidates: Vec<Candidate>,
}

impl Search<'_> {
    fn run(mut self, rng: &mut Rng, run: &Run) -> Best {
        let dock = self.assignment.dock;
        let tenure = (dock.trucks() + dock.doors()).div_ceil(16);
        let mut best = Best::NONE;
        best.note(&self.assignment);
        for _ in (0..ITERATIONS).take_while(|_| !run.stopped()) {
            let side = rng.random_range(0..2);
            self.candidates.clear();
            for neighbourhood in [Self::shifts, Self::swaps, Self::multiple_swaps] {
                if self.improving() == 0 {
                    neighbourhood(&mut self, side);
                }
            }
            let choices = if self.improving() > 0 { self.improving() } else { self.candidates.len() };
            if choices == 0 {
                continue;
            }
            let Candidate { doors: [a, b], trucks, key, .. } =
                self.candidates.swap_remove(rng.random_range(0..choices));
            for truck in trucks {
                self.assignment.shift(side, truck, a + b - self.assignment.doors[side][truck]);
            }
            self.tabu.push_front(std::mem::replace(&mut self.key, key));
            self.tabu.truncate(tenure);
            best.note(&self.assignment);
        }
        best
    }

    fn improving(&self) -> usize {
        self.candidates.partition_point(|candidate| candidate.change < 0.0)
    }

    /// Each truck to its best door, among those that it may go to.
    fn shifts(&mut self, side: usize) {
        let own = &self.assignment.dock.sides[side];
        for (truck, &load) in own.loads.iter().enumerate() {
            let from = self.assignment.doors[side][truck];
            let value =
                |to| Some((self.value(side, [from, to], self.assignment.change(side, truck, to), load)?, to));
            let values = (0..own.doors()).filter(|&to| to != from).filter_map(value);
            if let Some((change, to)) = values.min_by(|a, b| a.0.total_cmp(&b.0)) {
                self.consider(side, [from, to], change, [truck].into_iter());
            }
        }
    }

    fn swaps(&mut self, side: usize) {
        let loads = &self.assignment.dock.sides[side].loads;
        for (first, second) in pairs(loads.len()) {
            let doors = [first, second].map(|truck| self.assignment.doors[side][truck]);
            let cost = self.assignment.change(side, first, doors[1])
                + self.assignment.change(side, second, doors[0]);
            if doors[0] != doors[1]
                && let Some(change) = self.value(side, doors, cost, loads[first] - loads[second])
            {
                self.consider(side, doors, change, [first, second].into_iter());
            }
        }
    }

    /// Each door sends the first few of its trucks, in the order of what they gain by going.
    fn multiple_swaps(&mut self, side: usize) {
        let own = &self.assignment.dock.sides[side];
        let mut lists: [Vec<(f32, usize)>; 2] = Default::default();
        for (a, b) in pairs(own.doors()) {
            for (list, (from, to)) in lists.iter_mut().zip([(a, b), (b, a)]) {
                list.clear();
                list.extend(
                    self.assignment.trucks[side][from]
                        .iter()
                        .map(|&t| (self.assignment.change(side, t, to), t)),
                );
                list.sort_by(|x, y| x.0.total_cmp(&y.0));
            }
            let mut sent = (0.0, 0);
            for (p, &(cost, truck)) in lists[0].iter().enumerate() {
                sent = (sent.0 + cost, sent.1 + own.loads[truck]);
                let mut net = sent;
                for (q, &(cost, truck)) in lists[1].iter().enumerate() {
                    net = (net.0 + cost, net.1 - own.loads[truck]);
                    if p + q > 0
                        && let Some(change) = self.value(side, [a, b], net.0, net.1)
                    {
                        let trucks = lists[0][..=p].iter().chain(&lists[1][..=q]).map(|&(_, truck)| truck);
                        self.consider(side, [a, b], change, trucks);
                    }
                }
            }
        }
    }

    /// `None` if the move would give up feasibility.
    fn value(&self, side: usize, doors: [usize; 2], cost: f32, load: i64) -> Option<f64> {
        let overload = self.assignment.overload_change(side, doors, load);
        if self.assignment.overload > 0 {
            Some(overload as f64)
        } else {
            (overload == 0).then_some(f64::from(cost))
        }
    }

    fn consider(&mut self, side: usize, doors: [usize; 2], change: f64, trucks: impl Iterator<Item = usize>) {
        let rank = self.candidates.partition_point(|candidate| candidate.change <= change);
        if rank < CHOICES {
            let trucks: Vec<usize> = trucks.collect();
            let placements = trucks.iter().flat_map(|&truck| doors.map(|door| (side, truck, door)));
            let key = placements.fold(self.key, |key, placement| key ^ hash(placement));
            if !self.tabu.contains(&key) {
                self.candidates.insert(rank, Candidate { change, doors, trucks, key });
                self.candidates.truncate(CHOICES);
            }
        }
    }
}

fn pairs(count: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..count).flat_map(|a| (0..a).map(move |b| (a, b)))
}

fn hash(placement: (usize, usize, usize)) -> u64 {
    std::hash::BuildHasher::hash_one(&rustc_hash::FxBuildHasher, placement)
}
