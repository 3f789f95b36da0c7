//! The recursion of Held and Karp (1962) over a stack of required stops, with segments for arcs, and the search for
//! elementary routes that it guides.

use multiversion::multiversion;

use super::Segments;
use crate::bits::bits;
use crate::input::Matrix;
use crate::routing::Meter;
use crate::routing::ticks::{MOST_TICKS, Scale, Ticks, least_sum};
use crate::search::{Room, Weights};

const WORK_PER_STEP: f64 = 1e-9;
/// Each list of bounds is a multiple of this long, and follows as many infinite entries.
const LANES: usize = 8;

/// The routes from one depot. A route costs its arcs and a penalty, which no further stop lowers.
pub(crate) struct Legs<P> {
    pub arcs: Matrix,
    pub is_symmetric: bool,
    pub scale: Scale,
    pub segments: Segments,
    pub penalty: P,
}

pub(crate) struct Required<'a, P> {
    legs: &'a Legs<P>,
    weights: &'a Weights,
    pub stops: Vec<usize>,
    /// For each subset of the stops: where its bounds start, and how many entries each member has.
    subsets: Vec<(usize, usize)>,
    /// For each subset, member and weight of free stops: a bound on the paths from the depot that end at the member.
    bounds: Vec<Ticks>,
    /// The same for the paths that go on to one further stop.
    onward: Vec<Ticks>,
    steps: usize,
}

/// The end of a route, which grows towards its start.
#[derive(Clone, Copy)]
struct Suffix {
    first: usize,
    cost: f64,
    /// The required stops that it lacks, and the room that is left beside all of them.
    lacking: usize,
    room: Room,
}

impl<'a, P: Fn(&[usize]) -> f64> Required<'a, P> {
    pub fn new(legs: &'a Legs<P>, weights: &'a Weights) -> Self {
        Self {
            legs,
            weights,
            stops: Vec::new(),
            subsets: vec![(0, 0)],
            bounds: Vec::new(),
            onward: Vec::new(),
            steps: 0,
        }
    }

    /// Requires one more stop, which leaves `room`. No route through all of them costs less than the result.
    pub fn push(&mut self, stop: usize, room: Room) -> f64 {
        self.stops.push(stop);

        self.steps +=
            grow(&self.legs.segments, &self.stops, room.weight + 1, &mut self.subsets, &mut self.bounds);
        self.reach(self.subsets.len() - 1, 0, room.weight) + (self.legs.penalty)(&self.stops)
    }

    /// The result of `push`, without a change. On symmetric arcs such a route is two paths from the depot to the stop.
    pub fn peek(&mut self, stop: usize, room: Room) -> f64 {
        if !self.legs.is_symmetric {
            let bound = self.push(stop, room);
            self.pop();
            return bound;
        }
        let (least, steps) = meet(
            (&self.legs.segments, &self.stops),
            stop,
            room.weight + 1,
            (&self.subsets, &self.bounds),
            &mut self.onward,
        );
        self.steps += steps;
        self.stops.push(stop);
        let penalty = (self.legs.penalty)(&self.stops);
        self.stops.pop();
        self.legs.scale.cost(least) + penalty
    }

    pub fn pop(&mut self) {
        self.stops.pop();
        self.bounds.truncate(self.subsets[1 << self.stops.len()].0);
        self.subsets.truncate(1 << self.stops.len());
    }

    /// Tells the meter of the work so far.
    pub fn proceed(&mut self, meter: &Meter<'_>) -> Option<()> {
        meter.spend(WORK_PER_STEP * std::mem::take(&mut self.steps) as f64);
        meter.proceed()
    }

    /// Each member of `subset`, with the bounds on the paths that end there.
    #[inline]
    fn ends(&self, subset: usize) -> impl Iterator<Item = (usize, &[Ticks])> {
        let (start, stride) = self.subsets[subset];
        bits(subset as u64)
            .enumerate()
            .map(move |(place, last)| (last, &self.bounds[start + place * stride..][LANES..stride]))
    }

    /// A bound on the paths from the depot through `subset` to another vertex, with free stops of this weight.
    #[inline]
    fn reach(&self, subset: usize, to: usize, weight: usize) -> f64 {
        self.legs.scale.cost(reach(self, subset, to, weight))
    }

    /// Shows `found` each elementary route through the stops that costs less than `limit`, with its cost.
    /// It answers with the limit from then on.
    pub fn routes(
        &mut self,
        room: Room,
        mut limit: f64,
        meter: &Meter<'_>,
        found: &mut impl FnMut(&[usize], f64) -> f64,
    ) -> Option<()> {
        let suffix = Suffix { first: 0, cost: 0.0, lacking: self.subsets.len() - 1, room };
        self.extend(suffix, &mut Vec::new(), &mut self.stops.clone(), &mut limit, meter, found)
    }

    /// `route` holds the suffix's stops from the last on, and `taken` its free stops with all required ones.
    fn extend(
        &mut self,
        suffix: Suffix,
        route: &mut Vec<usize>,
        taken: &mut Vec<usize>,
        limit: &mut f64,
        meter: &Meter<'_>,
        found: &mut impl FnMut(&[usize], f64) -> f64,
    ) -> Option<()> {
        let (Suffix { first, cost, lacking, room }, Legs { arcs, segments, penalty, scale, .. }) =
            (suffix, self.legs);
        let (charge, mut longer) = (penalty(taken), Vec::new());
        if lacking == 0 && cost + arcs[(0, first)] + charge < *limit {
            *limit = found(&Vec::from_iter(route.iter().rev().copied()), cost + arcs[(0, first)] + charge);
        }
        let mut consider = |first: usize, before: f64, lacking, room| {
            let cost = cost + arcs[(first, suffix.first)];
            if before + cost + charge < *limit {
                longer.push((before + cost + charge, Suffix { first, cost, lacking, room }));
            }
        };
        for (last, paths) in self.ends(lacking) {
            consider(self.stops[last], scale.cost(paths[room.weight]), lacking ^ 1 << last, room);
        }
        for stop in 1..segments.vertices() {
            if let Some(room) = self.weights.take(room, stop).filter(|_| !taken.contains(&stop)) {
                consider(stop, self.reach(lacking, stop, room.weight), lacking, room);
                self.steps += 4 + lacking.count_ones() as usize * (4 + room.weight);
            }
        }
        self.steps += 100 + segments.vertices();
        self.proceed(meter)?;
        longer.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        for (bound, suffix) in longer {
            if bound >= *limit {
                break;
            }
            let count = taken.len();
            taken.extend((suffix.lacking == lacking).then_some(suffix.first));
            route.push(suffix.first);
            if bound - charge + penalty(taken) < *limit {
                self.extend(suffix, route, taken, limit, meter, found)?;
            }
            route.pop();
            taken.truncate(count);
        }
        Some(())
    }
}

#[multiversion(targets("x86_64+avx2+bmi1+popcnt"))]
fn reach<P: Fn(&[usize]) -> f64>(
    required: &Required<'_, P>,
    subset: usize,
    to: usize,
    weight: usize,
) -> Ticks {
    let segments = &required.legs.segments;
    let mut least = if subset == 0 { segments.between(0, to)[weight] } else { MOST_TICKS };
    for (last, paths) in required.ends(subset) {
        least =
            least.min(least_sum(segments.between(required.stops[last], to), paths[..=weight].iter().rev()));
    }
    least
}

/// Adds the subsets with the last of `stops`, and returns its steps.
#[multiversion(targets("x86_64+avx2+bmi1+popcnt"))]
fn grow(
    segments: &Segments,
    stops: &[usize],
    width: usize,
    subsets: &mut Vec<(usize, usize)>,
    bounds: &mut Vec<Ticks>,
) -> usize {
    let mut steps = 40;
    for subset in subsets.len()..2 * subsets.len() {
        let (start, stride) = (bounds.len(), LANES + width.next_multiple_of(LANES));
        subsets.push((start, stride));
        bounds.resize(start + subset.count_ones() as usize * stride, MOST_TICKS);
        let (earlier, own) = bounds.split_at_mut(start);
        for (last, own) in bits(subset as u64).zip(own.chunks_exact_mut(stride)) {
            steps += go_on(
                (segments, stops),
                (subset ^ 1 << last, stops[last]),
                width,
                (subsets, earlier),
                &mut own[LANES..],
            );
        }
    }
    steps
}

/// A bound on the pairs of paths to `stop` that share `stops` between them, and its steps.
#[multiversion(targets("x86_64+avx2+bmi1+popcnt"))]
fn meet(
    through: (&Segments, &[usize]),
    stop: usize,
    width: usize,
    (subsets, bounds): (&[(usize, usize)], &[Ticks]),
    onward: &mut Vec<Ticks>,
) -> (Ticks, usize) {
    let (stride, all) = (width.next_multiple_of(LANES), subsets.len() - 1);
    let (mut least, mut steps) = (MOST_TICKS, 40);
    onward.resize(2 * stride, MOST_TICKS);
    for subset in 0..=all / 2 {
        onward.fill(MOST_TICKS);
        let (first, second) = onward.split_at_mut(stride);
        steps += go_on(through, (subset, stop), width, (subsets, bounds), first);
        steps += go_on(through, (all ^ subset, stop), width, (subsets, bounds), second);
        least = least.min(least_sum(first, second[..width].iter().rev()));
    }
    (least, steps)
}

/// Lowers `least` to the bounds on the paths through `subset` to a stop outside it, and returns its steps.
#[inline(always)]
fn go_on(
    (segments, stops): (&Segments, &[usize]),
    (subset, to): (usize, usize),
    width: usize,
    (subsets, bounds): (&[(usize, usize)], &[Ticks]),
    least: &mut [Ticks],
) -> usize {
    if subset == 0 {
        least[..width].copy_from_slice(&segments.between(0, to)[..width]);
    }
    let ((start, stride), mut steps) = (subsets[subset], 4);
    for (place, before) in bits(subset as u64).enumerate() {
        let paths = &bounds[start + place * stride..][..stride];
        steps += 6 + convolve(paths, &segments.between(stops[before], to)[..width], least);
    }
    steps
}

/// Lowers `least[w]` to `paths[w - v] + segments[v]`, and returns its steps. `paths` begins with its padding.
#[inline(always)]
fn convolve(paths: &[Ticks], segments: &[Ticks], least: &mut [Ticks]) -> usize {
    for (chunk, least) in least.as_chunks_mut::<LANES>().0.iter_mut().enumerate() {
        let (end, mut own) = (LANES * (chunk + 2), *least);
        for (paths, segment) in paths[1..end].array_windows::<LANES>().rev().zip(segments) {
            own = std::array::from_fn(|lane| own[lane].min(paths[lane] + segment));
        }
        *least = own;
    }
    least.len() * (least.len() + LANES) / 28
}
