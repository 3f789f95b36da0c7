//! Reduced-cost fixing of arcs (Irnich et al. 2010), and of the resource values at which they are used.

use rayon::prelude::*;

use super::completion::Completions;
use super::graph::{BACKWARD, FORWARD, Link};
use super::join::{Halves, WORK_PER_JOIN_TEST};
use super::meter::Meter;
use super::space::Space;
use super::sweep::Sweep;

/// Labels over the whole range of the resource: for each part of a route within the gap, one that is as good.
pub(super) struct FullLabelling<'a, const W: usize> {
    halves: Halves<'a, W>,
    pub backward: Completions<W>,
    gap: f64,
}

impl<'a, const W: usize> FullLabelling<'a, W> {
    /// Past the midpoint, the other direction's first half already holds every completion.
    pub fn new(
        space: &Space<'_, W>,
        mut halves: Halves<'a, W>,
        gap: f64,
        buckets: usize,
        prune: bool,
        meter: &Meter<'_>,
    ) -> Option<Self> {
        let finish = |sweep: &mut Sweep<'a, W>, direction: usize, other: &Completions<W>| {
            sweep.prolong();
            sweep.advance(-space.graph.start[1 - direction], buckets, prune.then_some((other, gap)), meter)
        };
        let forward_half = Completions::new(&halves.forward.labels);
        match &mut halves.backward {
            None => finish(&mut halves.forward, FORWARD, &forward_half)?,
            Some(backward) => {
                let backward_half = Completions::new(&backward.labels);
                let forward = &mut halves.forward;
                let done = rayon::join(
                    || finish(forward, FORWARD, &backward_half),
                    || finish(backward, BACKWARD, &forward_half),
                );
                done.0.and(done.1)?;
            }
        }
        Some(Self { backward: Completions::new(&halves.backward().labels), halves, gap })
    }

    /// The arcs of routes within the gap. No such route leaves an arc with less resource than the least
    /// label that does. With `narrows`, that becomes the arc's least arrival.
    pub fn surviving_links(
        &self,
        space: &Space<'_, W>,
        narrows: bool,
        meter: &Meter<'_>,
    ) -> Option<Vec<Link>> {
        let (links, vertices) = (&space.graph.links, space.graph.vertices);
        let forward = self.earliest_arrivals(space, FORWARD, &self.backward, meter)?;
        if !narrows {
            let surviving = links.iter().zip(forward).filter(|(_, soonest)| soonest.is_finite());
            return Some(surviving.map(|(link, _)| *link).collect());
        }
        let backward = match self.halves.backward {
            Some(_) => self.earliest_arrivals(
                space,
                BACKWARD,
                &Completions::new(&self.halves.forward.labels),
                meter,
            )?,
            None => {
                let mut by_ends = vec![f64::INFINITY; vertices * vertices];
                let place = |from: u16, to: u16| usize::from(from) * vertices + usize::from(to);
                links
                    .iter()
                    .zip(&forward)
                    .for_each(|(link, &soonest)| by_ends[place(link.from, link.to)] = soonest);
                links.iter().map(|link| by_ends[place(link.to, link.from)]).collect()
            }
        };
        let earliest_arrivals = forward.into_iter().zip(backward).map(<[f64; 2]>::from);
        let narrowed = links.iter().zip(earliest_arrivals).map(|(link, soonest)| Link { soonest, ..*link });
        Some(narrowed.filter(|link| link.soonest.iter().all(|soonest| soonest.is_finite())).collect())
    }

    fn earliest_arrivals(
        &self,
        space: &Space<'_, W>,
        direction: usize,
        other: &Completions<W>,
        meter: &Meter<'_>,
    ) -> Option<Vec<f64>> {
        let sweep = if direction == FORWARD { &self.halves.forward } else { self.halves.backward() };
        let into_vertex = |head: usize| {
            let (mut earliest_arrivals, mut tests) = (Vec::new(), 0);
            for step in space.steps_into(direction, head).iter().take_while(|_| meter.proceed().is_some()) {
                let mut soonest = f64::INFINITY;
                for label in &sweep.labels[step.tail] {
                    let arrival = step.arrival(label.resource);
                    if arrival < soonest
                        && label.cost + step.cost + other.bound(head, arrival) <= self.gap
                        && let Some(arrived) = space.arrive(label, step)
                        && other.complete::<true>(space, head, &arrived, self.gap, &mut tests).is_some()
                    {
                        soonest = arrival;
                    }
                }
                tests += sweep.labels[step.tail].len();
                earliest_arrivals.push((step.link, soonest));
            }
            meter.spend(WORK_PER_JOIN_TEST * tests as f64);
            earliest_arrivals
        };
        let found: Vec<(usize, f64)> =
            (0..space.graph.vertices).into_par_iter().flat_map_iter(into_vertex).collect();
        meter.proceed()?;
        let mut earliest_arrivals = vec![f64::INFINITY; space.graph.links.len()];
        found.into_iter().for_each(|(link, soonest)| earliest_arrivals[link] = soonest);
        Some(earliest_arrivals)
    }
}
