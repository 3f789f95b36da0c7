//! Labelling in one direction, in buckets of the main resource.
//!
//! Each round raises a threshold, and every vertex pulls the extensions that land below it from the labels
//! of earlier rounds. So a round writes nothing that it reads, and its vertices can run on any thread.

use rayon::prelude::*;

use super::ceilings::Ceilings;
use super::completion::Completions;
use super::front::{Front, dominates, key};
use super::label::Label;
use super::meter::Meter;
use super::space::Space;

/// Rounds with less work than this are not worth sharing between threads.
const PARALLEL_WORK: f64 = 1e-4;
/// Of one vertex and round. Fine loads would otherwise make this tier slower than exact labelling.
const MOST_CHEAPEST: usize = 6;
const WORK_PER_EXTENSION: f64 = 4e-8;
const WORK_PER_TEST: f64 = 6e-9;
const WORK_PER_STEP: f64 = 6e-9;
const WORK_PER_GLANCE: f64 = 3e-9;

/// Which labels a sweep keeps.
#[derive(Clone, Copy)]
pub(super) enum Keep {
    /// All that are not dominated.
    Exact,
    /// Those not undercut on cost and resources alone.
    Cheapest,
    /// The cheapest few undominated ones of each vertex and round.
    Few(usize),
}

/// Discard labels that no path of the other direction completes within the gap.
pub(super) type Pruning<'a, const W: usize> = Option<(&'a Completions<W>, f64)>;

pub(super) struct Sweep<'a, const W: usize> {
    space: &'a Space<'a, W>,
    direction: usize,
    keep: Keep,
    /// Whether it ends at half the capacity, if the space is split by load.
    is_half: bool,
    /// For each vertex, round by round, and within a round by rising resource.
    pub labels: Vec<Vec<Label<W>>>,
    vertices: Vec<Vertex<W>>,
    /// All labels with a resource up to this are made.
    reached: f64,
}

/// What one vertex writes during a round. The buffers are reused, so the inner loop does not allocate.
struct Vertex<const W: usize> {
    front: Front,
    ceilings: Ceilings,
    /// For each step into the vertex, how many labels of its tail have been extended.
    cursors: Vec<u32>,
    candidates: Vec<(Label<W>, u64)>,
    order: Vec<(f64, u32)>,
    fresh: Vec<Label<W>>,
    fresh_front: Front,
    places: Vec<u32>,
}

impl<'a, const W: usize> Sweep<'a, W> {
    pub fn new(space: &'a Space<'a, W>, direction: usize, keep: Keep) -> Self {
        let start = space.graph.start[direction];
        let mut labels = vec![Vec::new(); space.graph.vertices];
        labels[0].push(Label::at_depot(start));
        let vertex = |vertex| Vertex {
            front: Front::default(),
            ceilings: Ceilings::new(space.capacity()),
            cursors: vec![0; space.steps_into(direction, vertex).len()],
            candidates: Vec::new(),
            order: Vec::new(),
            fresh: Vec::new(),
            fresh_front: Front::default(),
            places: Vec::new(),
        };
        Self {
            space,
            direction,
            keep,
            is_half: true,
            labels,
            vertices: (0..space.graph.vertices).map(vertex).collect(),
            reached: f64::NEG_INFINITY,
        }
    }

    /// Lets it go on past the midpoint. The labels stand in the order of time, so past a load it starts afresh.
    pub fn prolong(&mut self) {
        if self.space.splits_load {
            *self = Self { is_half: false, ..Self::new(self.space, self.direction, self.keep) };
        }
    }

    pub fn count(&self) -> usize {
        self.labels.iter().map(Vec::len).sum()
    }

    /// Makes all labels with a resource up to `end`, in about `buckets` rounds. `None` if cut short.
    pub fn advance(
        &mut self,
        end: f64,
        buckets: usize,
        pruning: Pruning<'_, W>,
        meter: &Meter<'_>,
    ) -> Option<()> {
        let start = self.reached.max(self.space.graph.start[self.direction]);
        self.vertices.iter_mut().for_each(|vertex| vertex.cursors.fill(0));
        let mut work = 0.0;
        for round in 1.. {
            let last = round >= buckets;
            let threshold =
                if last { end } else { (start + (end - start) * round as f64 / buckets as f64).min(end) };
            let sweep = (self.space, self.direction, self.keep, self.is_half);
            let floor = start + (end - start) * (round.min(buckets) - 1) as f64 / buckets as f64;
            let round = Round {
                floor,
                sweep,
                labels: &self.labels,
                reached: self.reached,
                threshold,
                last,
                pruning,
                meter,
            };
            let pull = |(index, vertex): (usize, &mut Vertex<W>)| round.pull(index, vertex);
            work = if work > PARALLEL_WORK && rayon::current_num_threads() > 1 {
                self.vertices.par_iter_mut().enumerate().skip(1).map(pull).sum()
            } else {
                self.vertices.iter_mut().enumerate().skip(1).map(pull).sum()
            };
            meter.proceed()?;
            let mut grown = false;
            for (labels, vertex) in self.labels.iter_mut().zip(&mut self.vertices) {
                grown |= !vertex.fresh.is_empty();
                labels.append(&mut vertex.fresh);
            }
            if !grown && last {
                break;
            }
        }
        self.reached = end;
        Some(())
    }
}

/// What the vertices read during a round.
struct Round<'a, const W: usize> {
    sweep: (&'a Space<'a, W>, usize, Keep, bool),
    labels: &'a [Vec<Label<W>>],
    reached: f64,
    /// The threshold before this one.
    floor: f64,
    threshold: f64,
    /// Whether the threshold will rise no further.
    last: bool,
    pruning: Pruning<'a, W>,
    meter: &'a Meter<'a>,
}

impl<const W: usize> Round<'_, W> {
    /// Returns the work done.
    fn pull(&self, head: usize, vertex: &mut Vertex<W>) -> f64 {
        let (space, direction, keep, keep_half) = self.sweep;
        let (steps, local, settled) =
            (space.steps_into(direction, head), &space.local_cuts[head], &self.labels[head]);
        let (mut glances, mut extensions, mut tests, mut cutoff) = (0, 0, 0, f64::INFINITY);
        if steps.is_empty() || self.meter.proceed().is_none() {
            return 0.0;
        }
        vertex.ceilings.advance(settled, self.floor, space);
        let demand = space.loads.map_or(0, |(demand, _)| demand[head]);
        for (step, cursor) in steps.iter().zip(&mut vertex.cursors) {
            if step.soonest > self.threshold {
                continue;
            }
            for (index, label) in self.labels[step.tail].iter().enumerate().skip(*cursor as usize) {
                // Labels are only roughly in order: one that lands too late holds up the rest, but not for ever.
                let arrival = step.arrival(label.resource);
                if arrival > self.threshold && !self.last {
                    break;
                }
                *cursor += 1;
                if arrival > self.threshold || arrival <= self.reached {
                    continue;
                }
                let (cost, is_beyond) =
                    (label.cost + step.cost, space.is_beyond(label.load + demand, demand));
                let pruning = self.pruning.filter(|_| is_beyond || !space.splits_load);
                glances += 1;
                if cost > cutoff
                    || vertex.ceilings.dominate(cost, arrival, label.load + demand)
                    || pruning.map_or(is_beyond && keep_half, |(completions, gap)| {
                        cost + completions.bound(head, arrival) > gap
                    })
                {
                    continue;
                }
                extensions += 1;
                let Some(mut next) = space.arrive(label, step) else { continue };
                let arrived = next;
                (next.parent, next.parent_vertex) = (index as u32, step.tail as u16);
                if !space.visit(&mut next, head) {
                    continue;
                }
                let key = key(&next, local);
                let dominated = match keep {
                    Keep::Cheapest => vertex.front.undercuts(settled, &next),
                    _ => dominates(&vertex.front, settled, (&next, key), (space, local), &mut tests),
                };
                if !dominated
                    && pruning.is_none_or(|(c, gap)| {
                        c.complete::<true>(space, head, &arrived, gap, &mut tests).is_some()
                    })
                {
                    vertex.order.push((next.cost, vertex.candidates.len() as u32));
                    vertex.candidates.push((next, key));
                    if let Keep::Few(most) = keep
                        && vertex.order.len() >= 6 * most
                    {
                        cutoff =
                            vertex.order.select_nth_unstable_by(3 * most, |a, b| a.0.total_cmp(&b.0)).1.0;
                        vertex.order.truncate(3 * most);
                    }
                }
            }
        }
        if !vertex.candidates.is_empty() {
            extensions += 2 * vertex.candidates.len();
            self.settle(head, vertex, &mut tests);
        }
        let work = WORK_PER_STEP * steps.len() as f64
            + WORK_PER_GLANCE * glances as f64
            + WORK_PER_EXTENSION * extensions as f64
            + WORK_PER_TEST * tests as f64;
        self.meter.spend(work);
        work
    }

    /// Keeps the candidates that no cheaper candidate dominates.
    fn settle(&self, head: usize, vertex: &mut Vertex<W>, tests: &mut usize) {
        let (space, _, keep, _) = self.sweep;
        let Vertex { front, candidates, order, fresh, fresh_front, places, .. } = vertex;
        order.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        for (position, &(_, index)) in order.iter().enumerate() {
            let (label, key) = &candidates[index as usize];
            let dominated = match keep {
                Keep::Cheapest if fresh.len() == MOST_CHEAPEST => break,
                Keep::Cheapest => fresh_front.undercuts(fresh, label),
                Keep::Few(most) if fresh.len() == most => break,
                _ if position % 1024 == 1023 && self.meter.proceed().is_none() => break,
                _ => dominates(fresh_front, fresh, (label, *key), (space, &space.local_cuts[head]), tests),
            };
            if !dominated {
                fresh_front.push(label, *key, fresh.len());
                fresh.push(*label);
            }
        }
        order.clear();
        order.extend(fresh.iter().zip(0..).map(|(label, index)| (label.resource, index)));
        order.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        places.resize(fresh.len(), 0);
        candidates.clear();
        for (position, &(_, index)) in order.iter().enumerate() {
            places[index as usize] = (self.labels[head].len() + position) as u32;
            candidates.push((fresh[index as usize], 0));
        }
        fresh.clear();
        fresh.extend(candidates.drain(..).map(|(label, _)| label));
        front.merge(fresh_front, places);
        fresh_front.clear();
        order.clear();
    }
}
