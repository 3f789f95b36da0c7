//! The priced graph of one labelling run, laid out for both directions.

use super::graph::{BACKWARD, FORWARD, Graph};
use super::label::{CutBits, Label};
use super::neighbourhoods::Neighbourhoods;
use crate::input::Matrix;
use crate::routing::prices::Prices;
use crate::routing::route::Memory;

/// How many of a vertex's cuts, the dearest, stand in a dominance key.
pub(super) const KEYED_CUTS: usize = 32;

/// An arc as one direction travels it.
#[derive(Clone, Copy)]
pub(super) struct Step<const W: usize> {
    pub cost: f64,
    pub step: f64,
    /// The least resource after the arc.
    pub soonest: f64,
    /// The most resource before it.
    pub limit: f64,
    /// The cuts whose memory holds the arc.
    pub keeps: CutBits<W>,
    pub tail: usize,
    pub head: usize,
    /// Its index in the graph.
    pub link: usize,
}

impl<const W: usize> Step<W> {
    #[inline]
    pub fn arrival(&self, resource: f64) -> f64 {
        let sum = resource + self.step;
        if sum > self.soonest { sum } else { self.soonest }
    }

    /// The same arc as the other direction travels it.
    #[inline]
    pub fn reversed(&self) -> Self {
        Self { soonest: -self.limit, limit: -self.soonest, tail: self.head, head: self.tail, ..*self }
    }
}

/// The cuts that can have an unpaired visit at one vertex.
pub(super) struct LocalCuts {
    /// For each cut, its bit in a key, or 0.
    pub bit: Vec<u32>,
    /// The penalty of each bit, falling, and then minus infinity.
    pub penalties: [f64; KEYED_CUTS + 1],
}

pub(super) struct Space<'a, const W: usize> {
    pub graph: &'a Graph,
    pub neighbourhoods: &'a Neighbourhoods,
    /// Whether backward labels equal forward ones, so that one sweep serves as both.
    pub symmetric: bool,
    /// The demands and the capacity, if load is a second resource.
    pub loads: Option<(&'a [i64], i64)>,
    /// Whether the two directions then meet at half the capacity, and not at a time.
    pub splits_load: bool,
    /// For each direction and vertex, the steps into it.
    into: [Vec<Vec<Step<W>>>; 2],
    pub penalties: [[f64; 64]; W],
    /// For each vertex, the cuts that it is a member of.
    pub members: Vec<CutBits<W>>,
    pub local_cuts: Vec<LocalCuts>,
}

impl<'a, const W: usize> Space<'a, W> {
    /// With `degree`, only so many of the cheapest arcs between customers enter each vertex: a heuristic.
    pub fn new(
        graph: &'a Graph,
        neighbourhoods: &'a Neighbourhoods,
        symmetric: bool,
        loads: Option<(&'a [i64], i64)>,
        prices: &Prices<'_>,
        degree: Option<(usize, Option<&Matrix>)>,
    ) -> Self {
        let vertices = graph.vertices;
        let (mut penalties, mut members) = ([[0.0; 64]; W], vec![CutBits::NONE; vertices]);
        let (mut remembered, mut reached) = (members.clone(), members.clone());
        let mut remembered_arcs = vec![Vec::new(); vertices];
        // Leaving out a cut beyond the bits would only lower reduced costs, so bounds would stay valid.
        for (index, (cut, penalty)) in prices.subset_rows.iter().take(64 * W).enumerate() {
            penalties[index / 64][index % 64] = *penalty;
            cut.members.iter().for_each(|&member| members[member].insert(index));
            match &cut.memory {
                Memory::Vertices(set) => set.iter().for_each(|vertex| remembered[vertex].insert(index)),
                Memory::Full => remembered[1..].iter_mut().for_each(|cuts| cuts.insert(index)),
                Memory::Arcs(arcs) => arcs.iter().for_each(|&(from, to)| {
                    remembered_arcs[from].push((to, index));
                    reached[from].insert(index);
                    reached[to].insert(index);
                }),
            }
        }
        let mut into = [vec![Vec::new(); vertices], vec![Vec::new(); if symmetric { 0 } else { vertices }]];
        let mut first = 0;
        let mut by_arc = vec![CutBits::NONE; vertices];
        for links in graph.links.chunk_by(|a, b| a.from == b.from) {
            let tail = usize::from(links[0].from);
            by_arc.fill(CutBits::NONE);
            remembered_arcs[tail].iter().for_each(|&(to, index)| by_arc[to].insert(index));
            for (offset, link) in links.iter().enumerate() {
                let head = usize::from(link.to);
                let step = Step {
                    cost: prices.arc(tail, head),
                    step: link.step,
                    soonest: link.soonest[FORWARD],
                    limit: -link.soonest[BACKWARD],
                    keeps: remembered[tail].and(remembered[head]).zip(by_arc[head], |a, b| a | b),
                    tail,
                    head,
                    link: first + offset,
                };
                into[FORWARD][head].push(step);
                if !symmetric {
                    into[BACKWARD][tail].push(step.reversed());
                }
            }
            first += links.len();
        }
        if let Some((degree, lengths)) = degree {
            // Where load binds, arcs are also chosen by length. By reduced cost, those from large demands would prevail.
            let short = if lengths.is_some() { 3 * degree / 5 } else { 0 };
            for steps in
                into.iter_mut().flat_map(|side| side.iter_mut().skip(1)).filter(|steps| steps.len() > degree)
            {
                let length = |step: &Step<W>| {
                    if step.tail == 0 {
                        f64::NEG_INFINITY
                    } else {
                        lengths.map_or(step.cost, |lengths| lengths[(step.tail, step.head)])
                    }
                };
                steps.select_nth_unstable_by(short, |a, b| length(a).total_cmp(&length(b)));
                steps[short + 1..]
                    .select_nth_unstable_by(degree - short - 1, |a, b| a.cost.total_cmp(&b.cost));
                steps.truncate(degree + 1);
            }
        }
        let local = |vertex: usize| {
            let mut local =
                LocalCuts { bit: vec![0; 64 * W], penalties: [f64::NEG_INFINITY; KEYED_CUTS + 1] };
            let mut count = 0;
            remembered[vertex].zip(reached[vertex], |a, b| a | b).for_each(|cut| {
                if count < KEYED_CUTS {
                    (local.bit[cut], local.penalties[count]) = (1 << count, penalties[cut / 64][cut % 64]);
                    count += 1;
                }
            });
            local
        };
        let local_cuts = (0..vertices).map(local).collect();
        Self {
            graph,
            neighbourhoods,
            symmetric,
            loads,
            splits_load: false,
            into,
            penalties,
            members,
            local_cuts,
        }
    }

    pub fn steps_into(&self, direction: usize, vertex: usize) -> &[Step<W>] {
        &self.into[if self.symmetric { FORWARD } else { direction }][vertex]
    }

    pub fn steps_from(&self, direction: usize, vertex: usize) -> impl Iterator<Item = Step<W>> {
        self.steps_into(1 - direction, vertex).iter().map(Step::reversed)
    }

    /// The path of `label` on arriving over `step`, before the visit counts; `None` if it may not go there.
    #[inline]
    pub fn arrive(&self, label: &Label<W>, step: &Step<W>) -> Option<Label<W>> {
        if label.resource > step.limit || label.memory & self.neighbourhoods.bit(step.tail, step.head) != 0 {
            return None;
        }
        Some(Label {
            cost: label.cost + step.cost,
            resource: step.arrival(label.resource),
            unpaired: label.unpaired.and(step.keeps),
            memory: self.neighbourhoods.carry(label.memory, step.tail, step.head),
            ..*label
        })
    }

    /// Counts the visit of an arrived path, and says whether it is still feasible.
    #[inline]
    pub fn visit(&self, label: &mut Label<W>, vertex: usize) -> bool {
        let members = self.members[vertex];
        label.cost = label.unpaired.and(members).charge(&self.penalties, label.cost, f64::INFINITY);
        label.unpaired = label.unpaired.zip(members, |a, b| a ^ b);
        label.stops += u16::from(self.graph.counts_stops);
        if let Some((demand, _)) = self.loads {
            label.load += demand[vertex];
        }
        label.load <= self.capacity() && usize::from(label.stops) <= self.graph.most_stops
    }

    /// Whether a path that has this load after a stop of this demand passed half the capacity before the middle of
    /// that stop. If it did, the rest of its route has not, as the other direction sees it.
    #[inline]
    pub fn is_beyond(&self, load: i64, demand: i64) -> bool {
        self.splits_load && load - demand > self.capacity() - load
    }

    #[inline]
    pub fn capacity(&self) -> i64 {
        self.loads.map_or(i64::MAX, |(_, capacity)| capacity)
    }
}
