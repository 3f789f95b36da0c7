//! Lists the elementary routes within the gap (Baldacci, Christofides and Mingozzi 2008).
//!
//! Of two paths over the same customers, the dearer is in no optimal solution. At equal cost either may be,
//! and the swap might leave the node; so a tie counts only between paths that every branching row sees alike.
//! For a certificate, ties are broken as the verifier breaks them.

use std::hash::BuildHasher;

use rayon::prelude::*;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::completion::Completions;
use super::decisions::{Decisions, Tally};
use super::graph::FORWARD;
use super::join::WORK_PER_JOIN_TEST;
use super::label::{CutBits, Label};
use super::meter::Meter;
use super::space::{Space, Step};
use crate::routing::Network;
use crate::run::Run;

const WORK_PER_PATH: f64 = 1.5e-7;
/// Paths are extended this many at a time, so that the limits are looked at often.
const BATCH: usize = 4096;
const NO_PATH: u32 = u32::MAX;

#[derive(Clone, Copy)]
struct Path<const W: usize> {
    /// Its cuts have full memory, as they will in the pool. `parent` is an index into the previous layer.
    label: Label<W>,
    vertex: usize,
    tally: Tally,
    /// The true time, where the time of return matters. After fixing, the label's may be later.
    clock: f64,
    /// The sum of i·j over its arcs.
    products: u32,
}

/// Rule R8 of certificates, with room for floating-point error: the pool must hold every route that the verifier lists.
#[derive(Clone, Copy)]
pub(super) struct Ranking {
    /// Closer costs may be in either order for the verifier.
    noise: f64,
    /// Unless all costs are multiples of a far larger step, which makes them equal.
    knows_ties: bool,
}

impl Ranking {
    pub fn new(run: &Run) -> Self {
        let noise = 1e-7 * run.cutoff().abs();
        Self { noise, knows_ties: run.cost_step().is_some_and(|step| step > 4.0 * noise) }
    }

    fn beats<const W: usize>(self, path: &Path<W>, other: &Path<W>) -> bool {
        let saving = other.tally.distance - path.tally.distance;
        let wins_tie = self.knows_ties && saving >= -self.noise && path.products < other.products;
        (saving > self.noise || wins_tie) && path.label.cost <= other.label.cost + 1e-7 * self.noise
    }
}

impl<const W: usize> Path<W> {
    fn displaces(&self, other: &Self, ranking: Option<Ranking>) -> bool {
        ranking.map_or_else(|| self.tally.beats(&other.tally), |ranking| ranking.beats(self, other))
            && self.label.resource <= other.label.resource
            && self.clock <= other.clock
    }
}

/// The paths with the same number of stops.
struct Layer<const W: usize> {
    paths: Vec<Path<W>>,
    /// The customers of each path, in `words` words.
    sets: Vec<u64>,
    words: usize,
    /// Paths with the same hash of end and customers form a chain.
    first: FxHashMap<u64, u32>,
    next: Vec<u32>,
}

impl<const W: usize> Layer<W> {
    fn new(words: usize) -> Self {
        Self { paths: Vec::new(), sets: Vec::new(), words, first: FxHashMap::default(), next: Vec::new() }
    }

    fn set(&self, index: usize) -> &[u64] {
        &self.sets[index * self.words..][..self.words]
    }

    fn keep(&mut self, path: Path<W>, set: &[u64]) {
        self.paths.push(path);
        self.sets.extend(set);
    }

    fn offer(&mut self, path: Path<W>, set: &[u64], ranking: Option<Ranking>) {
        let head =
            *self.first.entry(FxBuildHasher.hash_one((path.vertex, set))).or_insert(self.paths.len() as u32)
                as usize;
        let mut rival = head;
        while rival < self.paths.len() {
            if self.paths[rival].vertex == path.vertex && self.set(rival) == set {
                if self.paths[rival].displaces(&path, ranking) {
                    return;
                } else if path.displaces(&self.paths[rival], ranking) {
                    self.paths[rival] = path;
                    return;
                }
            }
            rival = self.next[rival] as usize;
        }
        let index = self.paths.len() as u32;
        let follower = self.next.get_mut(head).map_or(NO_PATH, |next| std::mem::replace(next, index));
        self.next.push(follower);
        self.keep(path, set);
    }
}

pub(super) struct Enumeration<'a, const W: usize> {
    pub space: &'a Space<'a, W>,
    pub network: &'a Network,
    pub backward: &'a Completions<W>,
    pub gap: f64,
    pub decisions: &'a Decisions<'a>,
    pub ranking: Option<Ranking>,
}

impl<const W: usize> Enumeration<'_, W> {
    /// `None` if there are more than `most` routes, or the meter runs out.
    pub fn routes(&self, most: usize, meter: &Meter<'_>) -> Option<Vec<Vec<usize>>> {
        let (vertices, words) = (self.network.vertices(), self.network.vertices().div_ceil(64));
        let steps: Vec<Vec<Step<W>>> =
            (0..vertices).map(|tail| self.space.steps_from(FORWARD, tail).collect()).collect();
        let (mut layer, mut set) = (Layer::new(words), vec![0; words]);
        let label = Label::at_depot(self.space.graph.start[FORWARD]);
        layer.offer(
            Path { label, vertex: 0, tally: Tally::EMPTY, clock: label.resource, products: 0 },
            &set,
            None,
        );
        // The end and parent of each path, layer by layer; and the layer and index of each route's last stop.
        let mut trail: Vec<Vec<(u16, u32)>> = Vec::new();
        let mut ends: Vec<(usize, u32)> = Vec::new();
        while !layer.paths.is_empty() {
            let (mut longer, mut closed) = (Layer::new(words), Layer::new(words));
            for start in (0..layer.paths.len()).step_by(BATCH) {
                let extend = |mut found: Vec<Path<W>>, index: usize| {
                    self.extend(&layer, index, &steps[layer.paths[index].vertex], &mut found, meter);
                    found
                };
                let batch = (start..layer.paths.len().min(start + BATCH)).into_par_iter().with_min_len(128);
                for path in batch.fold(Vec::new, extend).collect::<Vec<_>>().into_iter().flatten() {
                    set.copy_from_slice(layer.set(path.label.parent as usize));
                    let own = self.network.set_of(path.vertex);
                    set[own / 64] |= u64::from(own != 0) << (own % 64);
                    let next = if path.vertex == 0 { &mut closed } else { &mut longer };
                    if self.network.order_matters() {
                        next.keep(path, &set)
                    } else {
                        next.offer(path, &set, self.ranking)
                    }
                }
                meter.proceed()?;
                if ends.len() + closed.paths.len() > most || longer.paths.len() > 2 * most {
                    return None;
                }
            }
            ends.extend(closed.paths.iter().map(|path| (trail.len(), path.label.parent)));
            trail.push(layer.paths.iter().map(|path| (path.vertex as u16, path.label.parent)).collect());
            layer = longer;
        }
        let trace = |&(length, mut index): &(usize, u32)| {
            let mut stops = vec![0; length];
            for position in (0..length).rev() {
                let (vertex, parent) = trail[position + 1][index as usize];
                (stops[position], index) = (usize::from(vertex), parent);
            }
            stops
        };
        // A ranking keeps a route and its reverse, which on a symmetric network are one column.
        let keeps_both = self.ranking.is_some() && self.space.symmetric;
        Some(ends.iter().map(trace).filter(|stops| !keeps_both || stops.first() <= stops.last()).collect())
    }

    fn extend(
        &self,
        layer: &Layer<W>,
        index: usize,
        steps: &[Step<W>],
        found: &mut Vec<Path<W>>,
        meter: &Meter<'_>,
    ) {
        let (path, set, space) = (&layer.paths[index], layer.set(index), self.space);
        let visited = |vertex: usize| set[vertex / 64] >> (vertex % 64) & 1 == 1;
        let (mut tests, before) = (steps.len(), found.len());
        for step in steps {
            let (head, arrival, cost) =
                (step.head, step.arrival(path.label.resource), path.label.cost + step.cost);
            let load = path.label.load + self.network.demand[head];
            if cost + self.backward.bound(head, arrival) > self.gap
                || path.label.resource > step.limit
                || load > self.network.capacity
                || visited(self.network.set_of(head))
            {
                continue;
            }
            let neighbours = space.neighbourhoods.of(head).iter().enumerate();
            let memory =
                neighbours.fold(0, |memory, (bit, &other)| memory | u32::from(visited(other.into())) << bit);
            let unpaired = if head == 0 { CutBits::NONE } else { path.label.unpaired };
            let mut label =
                Label { cost, resource: arrival, memory, unpaired, parent: index as u32, ..path.label };
            if self.backward.complete::<true>(space, head, &label, self.gap, &mut tests).is_some() {
                space.visit(&mut label, head);
                label = Label { load, resource: if head == 0 { 0.0 } else { arrival }, ..label };
                let times = self.network.schedule.as_ref().filter(|times| times.return_matters);
                let clock = times
                    .map_or(path.clock, |t| (path.clock + t.duration[(step.tail, head)]).max(t.ready[head]));
                let tally = self.decisions.extend(path.tally, step.tail, head);
                let products = path.products.saturating_add((step.tail * head) as u32);
                found.push(Path { label, vertex: head, tally, clock, products });
            }
        }
        meter.spend(WORK_PER_JOIN_TEST * tests as f64 + WORK_PER_PATH * (found.len() - before) as f64);
    }
}
