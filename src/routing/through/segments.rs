//! Lower bounds on the paths between all pairs of vertices, for each weight of the stops between them: the q-paths
//! without cycles of two arcs of Christofides, Mingozzi and Toth (1981), from all sources at once.

use multiversion::multiversion;
use rayon::prelude::*;

use crate::input::Matrix;
use crate::routing::Meter;
use crate::routing::ticks::{MOST_TICKS, Scale, Ticks};
use crate::search::Weights;

const WORK_PER_EXTENSION: f64 = 2e-10;
/// The sources that one thread takes at a time. Their table then stays in its cache.
const LANES: usize = 16;

pub(crate) struct Segments {
    vertices: usize,
    /// For each source: where the bounds to each vertex start, and the bounds by rising weight.
    from: Vec<(Vec<u32>, Vec<Ticks>)>,
}

/// The paths to one vertex within one weight, from each of some sources.
#[derive(Clone, Copy)]
struct Paths {
    best: [Ticks; LANES],
    /// The vertex before the last on the best path, and the best of the paths that have another there.
    before: [Ticks; LANES],
    second: [Ticks; LANES],
}

impl Paths {
    const NONE: Self = Self { best: [MOST_TICKS; LANES], before: [0; LANES], second: [MOST_TICKS; LANES] };
}

impl Segments {
    pub fn bytes(weights: &Weights) -> f64 {
        4.0 * (weights.of.len().pow(2) * (weights.room + 2)) as f64
    }

    /// An arc from a vertex to itself must be infinite. `None` if the meter stops it.
    pub fn new(arcs: &Matrix, scale: Scale, weights: &Weights, meter: &Meter<'_>) -> Option<Self> {
        let vertices = weights.of.len();
        let mut order = Vec::from_iter((0..vertices).filter(|&vertex| weights.of[vertex] <= weights.room));
        order.sort_by_key(|&vertex| weights.of[vertex]);
        let into = Vec::from_iter(
            order.iter().flat_map(|&to| order.iter().map(move |&from| scale.below(arcs[(from, to)]))),
        );
        let sorted = Vec::from_iter(order.iter().map(|&vertex| weights.of[vertex]));
        let mut ranks = vec![usize::MAX; vertices];
        order.iter().enumerate().for_each(|(rank, &vertex)| ranks[vertex] = rank);
        let block = |first: usize| {
            let paths = paths(&into, &sorted, weights.room, first, meter)?;
            let source = |lane: usize| {
                let (mut starts, mut bounds) = (vec![0], Vec::new());
                for (&rank, weight) in ranks.iter().zip(&weights.of) {
                    let between = 0..(weights.room + 1).saturating_sub(sorted[first + lane] + weight);
                    bounds.extend(between.map(|weight| paths[weight * order.len() + rank].best[lane]));
                    starts.push(bounds.len() as u32);
                }
                (starts, bounds)
            };
            Some(Vec::from_iter((0..LANES.min(order.len() - first)).map(source)))
        };
        let blocks: Option<Vec<_>> =
            (0..order.len()).into_par_iter().step_by(LANES).with_max_len(1).map(block).collect();
        let mut from = vec![Default::default(); vertices];
        order.iter().zip(blocks?.into_iter().flatten()).for_each(|(&vertex, bounds)| from[vertex] = bounds);
        Some(Self { vertices, from })
    }

    /// For each weight that the two ends leave room for: no path with at most so much between them costs less.
    #[inline]
    pub fn between(&self, from: usize, to: usize) -> &[Ticks] {
        let (starts, bounds) = &self.from[from];
        &bounds[starts[to] as usize..starts[to + 1] as usize]
    }

    pub fn vertices(&self) -> usize {
        self.vertices
    }
}

/// By weight and then by vertex, from the sources that start at `first`. Vertices stand by rising weight.
#[multiversion(targets("x86_64+avx512f+avx512dq+avx512vl", "x86_64+avx2"))]
fn paths(
    into: &[Ticks],
    weights: &[usize],
    room: usize,
    first: usize,
    meter: &Meter<'_>,
) -> Option<Vec<Paths>> {
    let (vertices, room) = (weights.len(), room - weights[first]);
    let mut table = vec![Paths::NONE; (room + 1) * vertices];
    for between in 0..=room {
        let stops = 1..weights.partition_point(|&weight| weight <= between);
        let ends = weights.partition_point(|&weight| between + weight <= room);
        for to in 0..ends {
            let (arcs, mut paths) = (&into[to * vertices..][..vertices], Paths::NONE);
            let barred = if to > 0 { to as Ticks } else { -1 };
            paths.best.iter_mut().zip(&arcs[first..]).for_each(|(best, &arc)| *best = arc);
            for stop in stops.clone() {
                let shorter = &table[(between - weights[stop]) * vertices + stop];
                for lane in 0..LANES {
                    let (best, second) = (shorter.best[lane], shorter.second[lane]);
                    // A mask, as a choice would be compiled into one load for each lane.
                    let turns_back = -Ticks::from(shorter.before[lane] == barred);
                    let cost = best + ((second - best) & turns_back) + arcs[stop];
                    let (best, second, before) = (paths.best[lane], paths.second[lane], paths.before[lane]);
                    paths.second[lane] = cost.max(best).min(second);
                    paths.before[lane] = if cost < best { stop as Ticks } else { before };
                    paths.best[lane] = cost.min(best);
                }
            }
            // No path comes back to its source, unless that is the depot.
            if let Some(lane) = to.checked_sub(first).filter(|&lane| lane < LANES && to > 0) {
                (paths.best[lane], paths.second[lane]) = (MOST_TICKS, MOST_TICKS);
            }
            table[between * vertices + to] = paths;
        }
        meter.spend(WORK_PER_EXTENSION * (LANES * ends * (stops.len() + 4)) as f64);
        meter.proceed()?;
    }
    Some(table)
}
