//! Bidirectional pricing (Righini and Salani 2006): label to a midpoint from both ends, and join.

use std::sync::Mutex;

use rayon::prelude::*;

use super::completion::Completions;
use super::graph::{BACKWARD, FORWARD};
use super::label::Label;
use super::meter::Meter;
use super::space::{Space, Step};
use super::sweep::{Keep, Sweep};
use crate::run::lock;

/// So few of the routes returned pass the midpoint at one vertex, so that they differ.
const JOINTS_PER_VERTEX: usize = 4;
pub(super) const WORK_PER_JOIN_TEST: f64 = 5e-9;

/// The labels up to the midpoint from each end. In a symmetric space the forward ones serve twice.
pub(super) struct Halves<'a, const W: usize> {
    pub forward: Sweep<'a, W>,
    pub backward: Option<Sweep<'a, W>>,
    pub midpoint: f64,
}

/// A forward label, and the backward label that completes it: each a vertex and an index.
#[derive(Clone, Copy)]
struct Joint {
    cost: f64,
    forward: (usize, u32),
    backward: (usize, u32),
}

impl<'a, const W: usize> Halves<'a, W> {
    pub fn new(
        space: &'a Space<'a, W>,
        keep: Keep,
        midpoint: f64,
        buckets: usize,
        meter: &Meter<'_>,
    ) -> Option<Self> {
        let half = |direction: usize, end| {
            let end = if space.splits_load { -space.graph.start[1 - direction] } else { end };
            let mut sweep = Sweep::new(space, direction, keep);
            sweep.advance(end, buckets, None, meter).map(|()| sweep)
        };
        if space.symmetric {
            return Some(Self { forward: half(FORWARD, midpoint)?, backward: None, midpoint });
        }
        let (forward, backward) = rayon::join(|| half(FORWARD, midpoint), || half(BACKWARD, -midpoint));
        Some(Self { forward: forward?, backward: Some(backward?), midpoint })
    }

    pub fn backward(&self) -> &Sweep<'a, W> {
        self.backward.as_ref().unwrap_or(&self.forward)
    }

    /// The least reduced cost of a route whose last stop is not past the midpoint, or 0.
    pub fn least_of_short_routes(&self, space: &Space<'_, W>) -> f64 {
        let returns = space.steps_into(FORWARD, 0).iter();
        let costs = returns
            .flat_map(|step| self.forward.labels[step.tail].iter().map(|label| label.cost + step.cost));
        costs.fold(0.0, f64::min)
    }

    /// Up to `wanted` routes of negative reduced cost, the cheapest first. None means that there is none.
    ///
    /// Every route has one arc that passes the midpoint or ends at the depot, and on either side of it a
    /// label that is at least as good as that part of the route.
    pub fn best_routes(
        &self,
        space: &Space<'_, W>,
        wanted: usize,
        meter: &Meter<'_>,
    ) -> Option<Vec<(f64, Vec<usize>)>> {
        let completions = Completions::new(&self.backward().labels);
        // Once some vertex has enough routes, dearer ones need no search.
        let shared_limit = Mutex::new(0.0_f64);
        let from_vertex = |(tail, labels): (usize, &Vec<Label<W>>)| {
            let (mut joints, mut tests): (Vec<Joint>, usize) = (Vec::new(), 0);
            let least = |step: Step<W>| (step.cost + completions.bound(step.head, step.soonest), step);
            let mut steps =
                Vec::from_iter(space.steps_from(FORWARD, tail).map(least).filter(|step| step.0.is_finite()));
            steps.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
            let mut limit = *lock(&shared_limit);
            for (label, index) in labels.iter().zip(0..) {
                if index % 256 == 0 && meter.proceed().is_none() {
                    break;
                }
                let mut best: Option<Joint> = None;
                for (least, step) in &steps {
                    let (arrival, limit) =
                        (step.arrival(label.resource), best.map_or(limit, |best| best.cost));
                    if label.cost + least > limit + 1e-9 * least.abs() {
                        break;
                    }
                    tests += 1;
                    let crosses = match space.loads {
                        Some((demand, _)) if space.splits_load => {
                            space.is_beyond(label.load + demand[step.head], demand[step.head])
                        }
                        _ => arrival > self.midpoint,
                    };
                    if (crosses || step.head == 0)
                        && label.cost + step.cost + completions.bound(step.head, arrival) <= limit
                        && let Some(arrived) = space.arrive(label, step)
                        && let Some((cost, other)) =
                            completions.complete::<false>(space, step.head, &arrived, limit, &mut tests)
                    {
                        best = Some(Joint { cost, forward: (tail, index), backward: (step.head, other) });
                    }
                }
                joints.extend(best);
                if joints.len() >= 2 * wanted {
                    keep_cheapest(&mut joints, wanted);
                    limit = joints[wanted - 1].cost;
                    let mut shared = lock(&shared_limit);
                    *shared = shared.min(limit);
                }
            }
            meter.spend(WORK_PER_JOIN_TEST * (tests + 4 * steps.len()) as f64);
            keep_cheapest(&mut joints, JOINTS_PER_VERTEX.min(wanted));
            joints
        };
        let chunk = (500 * space.graph.vertices / self.forward.count()).max(1);
        let mut joints: Vec<Joint> = self
            .forward
            .labels
            .par_iter()
            .enumerate()
            .with_min_len(chunk)
            .flat_map_iter(from_vertex)
            .collect();
        meter.proceed()?;
        keep_cheapest(&mut joints, wanted);
        let route = |joint: &Joint| {
            let mut stops = trace(&self.forward.labels, joint.forward);
            stops.reverse();
            stops.extend(trace(&self.backward().labels, joint.backward));
            (joint.cost, stops)
        };
        Some(joints.iter().map(route).collect())
    }
}

fn keep_cheapest(joints: &mut Vec<Joint>, most: usize) {
    joints.sort_unstable_by(|a, b| a.cost.total_cmp(&b.cost));
    joints.truncate(most);
}

/// The stops from a label back to the depot.
fn trace<const W: usize>(labels: &[Vec<Label<W>>], (mut vertex, mut index): (usize, u32)) -> Vec<usize> {
    let mut stops = Vec::new();
    while vertex != 0 {
        stops.push(vertex);
        let label = &labels[vertex][index as usize];
        (vertex, index) = (usize::from(label.parent_vertex), label.parent);
    }
    stops
}
