//! Labelling for all that a network or a row may ask: further resources, pairs, and charges at a route's end.
//!
//! It runs forward only, one stop at a time, and relies on completion bounds to keep the labels few. The same loop
//! is a beam search, exact pricing and enumeration. `models/routing.md` says why its bounds hold.

use std::hash::BuildHasher;

use rayon::prelude::*;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use super::completion::Completions;
use super::decisions::{Decisions, Tally};
use super::graph::FORWARD;
use super::label::Label;
use super::meter::Meter;
use super::pair_bounds::{PairBounds, Shortcuts};
use super::path::Path;
use super::space::{Space, Step};
use crate::routing::{Count, Network};
use crate::run::Run;

const WORK_PER_GLANCE: f64 = 1e-8;
const WORK_PER_EXTENSION: f64 = 4e-7;
const WORK_PER_TEST: f64 = 1e-8;
/// The limits are looked at after so many extensions, or so many steps that were only considered.
const BATCH: usize = 1024;
const GLANCES: usize = 1 << 19;
/// What an extension may take once it is a path, with the copies that growing a list makes.
const BYTES_PER_EXTENSION: f64 = 400.0;
const FEW_BYTES: f64 = 1e6;
/// A beam looks at this many extensions for each path that it may keep.
const TRIED: usize = 4;

/// Lower bounds on the cost of completing a path.
#[derive(Clone, Copy)]
pub(super) enum Bounds<'a, const W: usize> {
    None,
    /// The backward labels of the network without further resources.
    Labels(&'a Completions<W>),
    Pairs(&'a PairBounds),
}

#[derive(Clone, Copy)]
enum Goal<'a> {
    /// Keep so many paths for each vertex and number of stops.
    Beam(usize),
    /// Keep all that are not dominated. If that must be done, a lack of memory ends the run.
    Cheapest { must: bool },
    /// List the elementary routes, unless there are more than so many.
    All(&'a Decisions<'a>, usize),
}

pub(super) struct Forward<'a, const W: usize> {
    pub space: &'a Space<'a, W>,
    pub network: &'a Network,
    pub closings: &'a [(Count, f64)],
    pub shortcuts: Option<&'a Shortcuts>,
    pub bounds: Bounds<'a, W>,
    pub run: &'a Run,
}

/// The paths that end at one vertex. Those at the depot are the empty path and the routes.
struct Shelf<const W: usize> {
    paths: Vec<Path<W>>,
    /// For each path, in enumeration.
    tallies: Vec<Tally>,
    /// The paths that may dominate each other, by a hash.
    rivals: FxHashMap<u64, SmallVec<[u32; 4]>>,
    /// Of the steps into the vertex, those by which some path may be completed within the limit.
    links: Vec<usize>,
}

/// A path of the last layer, and a step from it.
struct Extension {
    /// The reduced cost after the step, and a bound on the rest.
    cost: f64,
    rest: f64,
    path: u32,
    step: u16,
    head: u16,
}

/// A copy of a path that is yet to be extended, with its vertex and its index there.
struct Tip<const W: usize> {
    path: Path<W>,
    tally: Tally,
    place: (usize, usize),
}

impl<const W: usize> Forward<'_, W> {
    /// Up to `wanted` routes within `limit` with their reduced costs, the least first. Without a `beam`, no
    /// elementary route is cheaper than the first.
    pub fn cheapest(
        &self,
        limit: f64,
        beam: Option<usize>,
        wanted: usize,
        meter: &Meter<'_>,
    ) -> Option<Vec<(f64, Vec<usize>)>> {
        let shelves = self.label(limit, beam.map_or(Goal::Cheapest { must: true }, Goal::Beam), meter)?;
        let mut routes = Vec::from_iter(shelves[0].paths[1..].iter().map(|path| &path.label));
        routes.sort_by(|a, b| a.cost.total_cmp(&b.cost));
        Some(routes.iter().take(wanted).map(|label| (label.cost, trace(&shelves, label))).collect())
    }

    /// For each link, whether an elementary route within the gap may use it.
    pub fn needed_links(&self, gap: f64, meter: &Meter<'_>) -> Option<Vec<bool>> {
        let mut is_needed = vec![false; self.space.graph.links.len()];
        let shelves = self.label(gap, Goal::Cheapest { must: false }, meter)?;
        shelves.iter().flat_map(|shelf| &shelf.links).for_each(|&link| is_needed[link] = true);
        Some(is_needed)
    }

    /// `None` if there are more than `most` routes within the gap, or the meter runs out.
    pub fn enumerate(
        &self,
        gap: f64,
        decisions: &Decisions<'_>,
        most: usize,
        meter: &Meter<'_>,
    ) -> Option<Vec<Vec<usize>>> {
        let shelves = self.label(gap, Goal::All(decisions, most), meter)?;
        Some(shelves[0].paths[1..].iter().map(|path| trace(&shelves, &path.label)).collect())
    }

    fn label(&self, limit: f64, goal: Goal<'_>, meter: &Meter<'_>) -> Option<Vec<Shelf<W>>> {
        let vertices = self.network.vertices();
        let steps =
            Vec::from_iter((0..vertices).map(|tail| Vec::from_iter(self.space.steps_from(FORWARD, tail))));
        let shelf = |_| Shelf {
            paths: Vec::new(),
            tallies: Vec::new(),
            rivals: FxHashMap::default(),
            links: Vec::new(),
        };
        let mut shelves = Vec::from_iter((0..vertices).map(shelf));
        let path = Path::at_depot(self.network, self.space.graph.start[FORWARD]);
        shelves[0].paths.push(path.clone());
        shelves[0].tallies.push(Tally::EMPTY);
        let mut layer = vec![Tip { path, tally: Tally::EMPTY, place: (0, 0) }];
        for _ in 0..=self.network.most_stops() {
            let mut extensions = self.extensions(&layer, &steps, (limit, goal), meter)?;
            let heads = shelves.par_iter_mut().zip(&mut extensions).with_min_len(1 + BATCH / layer.len());
            let settle = |(shelf, extensions): (&mut Shelf<W>, &mut Vec<Extension>)| {
                self.settle(shelf, std::mem::take(extensions), (&layer, &steps), (limit, goal), meter)
            };
            let longer = heads.flat_map_iter(settle).collect();
            layer = longer;
            meter.proceed()?;
            if matches!(goal, Goal::All(_, most) if shelves[0].paths.len() > most + 1) {
                return None;
            } else if layer.is_empty() {
                break;
            }
        }
        Some(shelves)
    }

    /// For each head, the steps that pass the tests which need no new path.
    fn extensions(
        &self,
        layer: &[Tip<W>],
        steps: &[Vec<Step<W>>],
        (limit, goal): (f64, Goal<'_>),
        meter: &Meter<'_>,
    ) -> Option<Vec<Vec<Extension>>> {
        let network = self.network;
        let glance = |(mut found, mut rests): (Vec<Extension>, Vec<f64>), index: usize| {
            let Tip { path, place, .. } = &layer[index];
            let open: SmallVec<[usize; 16]> = path.open.members().collect();
            if let Bounds::Pairs(bounds) = self.bounds {
                bounds.fill(&mut rests, &open, path.label.load);
            }
            for (step, number) in steps[place.0].iter().zip(0..) {
                let (head, cost) = (step.head, path.label.cost + step.cost);
                let rest = match self.bounds {
                    Bounds::Pairs(_) => rests[head],
                    Bounds::Labels(backward) => backward.bound(head, step.arrival(path.label.resource)),
                    Bounds::None => 0.0,
                };
                let is_in_order = || match network.pickup_of(head) {
                    Some(pickup) => path.open.has(pickup),
                    None if head == 0 => open.is_empty(),
                    None => head > network.pairs || !path.open.has(head),
                };
                if (cost + rest <= limit || matches!(self.bounds, Bounds::None))
                    && is_in_order()
                    && path.label.resource <= step.limit
                    && path.label.load + network.demand[head] <= network.capacity
                    && !(matches!(goal, Goal::All(..)) && path.visited.has(network.set_of(head)))
                {
                    found.push(Extension { cost, rest, path: index as u32, step: number, head: head as u16 });
                }
            }
            (found, rests)
        };
        let (mut by_head, size) =
            (Vec::from_iter(steps.iter().map(|_| Vec::new())), GLANCES.div_ceil(steps.len()));
        for start in (0..layer.len()).step_by(size) {
            let batch = (start..layer.len().min(start + size)).into_par_iter().with_min_len(size / 8);
            meter.spend(WORK_PER_GLANCE * (batch.len() * steps.len()) as f64);
            let parts: Vec<_> = batch.fold(|| (Vec::new(), vec![0.0; steps.len()]), glance).collect();
            for extension in parts.into_iter().flat_map(|part| part.0) {
                by_head[usize::from(extension.head)].push(extension);
            }
            let bytes = BYTES_PER_EXTENSION * by_head.iter().map(Vec::len).sum::<usize>() as f64;
            let fits = match goal {
                Goal::Beam(width) => {
                    by_head.iter_mut().for_each(|extensions| keep_best(extensions, TRIED * width));
                    true
                }
                _ if bytes < FEW_BYTES => true,
                Goal::Cheapest { must: true } => self.run.admits(bytes, "exact pricing"),
                _ => self.run.fits(bytes),
            };
            meter.proceed().filter(|()| fits)?;
        }
        Some(by_head)
    }

    /// Makes the extensions into one vertex, the best first, and returns those that are to be extended in turn.
    fn settle(
        &self,
        shelf: &mut Shelf<W>,
        extensions: Vec<Extension>,
        (layer, steps): (&[Tip<W>], &[Vec<Step<W>>]),
        (limit, goal): (f64, Goal<'_>),
        meter: &Meter<'_>,
    ) -> Vec<Tip<W>> {
        let promise = |extension: &Extension| match goal {
            Goal::All(..) => {
                let tip = &layer[extension.path as usize];
                tip.tally.distance + self.network.cost[(tip.place.0, extension.head.into())]
            }
            _ => extension.cost + extension.rest,
        };
        let width = if let Goal::Beam(width) = goal { width } else { usize::MAX };
        let mut order = Vec::from_iter(extensions.iter().map(|extension| (promise(extension), extension)));
        order.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let (mut tips, mut is_linked) = (Vec::new(), vec![false; steps.len()]);
        for batch in order.chunks(BATCH).take_while(|_| meter.proceed().is_some()) {
            let (mut tests, mut made) = (0, 0);
            for &(_, extension) in batch {
                if tips.len() == width {
                    break;
                }
                made += 1;
                let tip = &layer[extension.path as usize];
                let step = &steps[tip.place.0][usize::from(extension.step)];
                let Some(path) = self.extend(tip, step, (extension.rest, limit, goal), &mut tests) else {
                    continue;
                };
                if !std::mem::replace(&mut is_linked[step.tail], true) {
                    shelf.links.push(step.link);
                }
                let (mut tally, paths) = (tip.tally, &shelf.paths);
                let key = if let Goal::All(..) = goal { &path.visited } else { &path.open };
                let rivals = shelf.rivals.entry(FxBuildHasher.hash_one(key)).or_default();
                let mut others = rivals.iter().map(|&rival| rival as usize).inspect(|_| tests += 1);
                let is_beaten = match goal {
                    Goal::All(..) if self.network.order_matters() => false,
                    Goal::All(decisions, _) => {
                        tally = decisions.extend(tally, step.tail, step.head);
                        others.any(|rival| paths[rival].displaces(&shelf.tallies[rival], (&path, &tally)))
                    }
                    _ if step.head == 0 => false,
                    _ => others
                        .any(|rival| paths[rival].dominates(&path, &self.space.penalties, self.closings)),
                };
                if !is_beaten {
                    rivals.push(paths.len() as u32);
                    tips.extend((step.head != 0).then(|| Tip {
                        path: path.clone(),
                        tally,
                        place: (step.head, paths.len()),
                    }));
                    shelf.tallies.extend(matches!(goal, Goal::All(..)).then_some(tally));
                    shelf.paths.push(path);
                }
            }
            meter.spend(WORK_PER_EXTENSION * f64::from(made) + WORK_PER_TEST * tests as f64);
        }
        tips
    }

    /// The longer path, unless it is infeasible or cannot be completed within the limit.
    #[inline]
    fn extend(
        &self,
        Tip { path, place, .. }: &Tip<W>,
        step: &Step<W>,
        (rest, limit, goal): (f64, f64, Goal<'_>),
        tests: &mut usize,
    ) -> Option<Path<W>> {
        let (space, network, head) = (self.space, self.network, step.head);
        let mut label = space.arrive(&path.label, step)?;
        (label.parent, label.parent_vertex) = (place.1 as u32, place.0 as u16);
        if matches!(goal, Goal::All(..)) {
            // Cuts have full memory, as they will in the pool.
            label.unpaired = path.label.unpaired;
        }
        if let Bounds::Labels(backward) = self.bounds {
            backward.complete::<true>(space, head, &label, limit, tests)?;
        }
        space.visit(&mut label, head);
        label.load = path.label.load + network.demand[head];
        if matches!(self.bounds, Bounds::Pairs(_)) && label.cost + rest > limit {
            return None;
        }
        let mut path = path.extended(network, label, step.tail, head)?;
        path.follow(self.closings, head);
        if head != 0 {
            let is_in_reach =
                |pickup| self.shortcuts.is_none_or(|ways| ways.can_deliver(head, path.clock, pickup));
            return { path.open.members().all(is_in_reach) }.then_some(path);
        }
        let end = network.handling.map(|handling| path.clock + handling * path.label.load as f64);
        let charges =
            self.closings.iter().filter(|(count, _)| count.holds(|stop| path.visited.has(stop), end));
        path.label.cost += charges.map(|(_, penalty)| penalty).sum::<f64>();
        // Of a whole route's resources only the time may still matter.
        path.label.resource = 0.0;
        path.levels.clear();
        if !network.schedule.as_ref().is_some_and(|times| times.return_matters) {
            path.clock = 0.0;
        }
        (path.label.cost <= limit).then_some(path)
    }
}

fn keep_best(extensions: &mut Vec<Extension>, most: usize) {
    if extensions.len() > most {
        extensions.select_nth_unstable_by(most, |a, b| (a.cost + a.rest).total_cmp(&(b.cost + b.rest)));
        extensions.truncate(most);
    }
}

/// The stops of the route that has this label at the depot.
fn trace<const W: usize>(shelves: &[Shelf<W>], last: &Label<W>) -> Vec<usize> {
    let parent = |label: &&Label<W>| {
        Some(&shelves[usize::from(label.parent_vertex)].paths[label.parent as usize].label)
    };
    let vertices = std::iter::successors(Some(last), parent).map(|label| usize::from(label.parent_vertex));
    let mut stops = Vec::from_iter(vertices.take_while(|&vertex| vertex != 0));
    stops.reverse();
    stops
}
