//! Rules out arcs before labelling, by the q-routes without cycles of two arcs of Christofides, Mingozzi and Toth
//! (1981). Where routes are short, few arcs are left; of several depots, each keeps only its own region.

use multiversion::multiversion;

use super::graph::Graph;
use super::meter::Meter;
use crate::routing::Network;
use crate::routing::prices::Prices;
use crate::routing::ticks::{MOST_TICKS, Scale, Ticks, greatest_gain, least_sum};
use crate::search::Weights;

const STEPS: i64 = 200;
const WORK_PER_EXTENSION: f64 = 1.6e-10;
const WORK_PER_ARC: f64 = 4e-9;
/// What the screen may cost for each arc of the graph, and the share of arcs that it should leave at most.
const WORTH_PER_LINK: f64 = 8e-8;
const EFFECTIVE: f64 = 0.3;
const LONGEST_REST: u32 = 16;

#[derive(Clone, Default)]
pub(super) struct Screen {
    /// The calls that it sits out after one that left too many arcs, and those that remain of them.
    rest: u32,
    resting: u32,
    pub is_effective: bool,
}

impl Screen {
    /// A graph with all elementary routes whose reduced cost is at most `limit`. `None` if that does not pay.
    pub fn apply(
        &mut self,
        (network, graph, symmetric): (&Network, &Graph, bool),
        prices: &Prices<'_>,
        limit: f64,
        meter: &Meter<'_>,
    ) -> Option<Graph> {
        if network.schedule.is_some() || network.has_repeats() || self.resting > 0 {
            self.resting = self.resting.saturating_sub(1);
            return None;
        }
        let (weights, vertices) =
            (Weights::with_steps(&network.demand, network.capacity, STEPS), graph.vertices);
        let work = (WORK_PER_ARC + WORK_PER_EXTENSION * weights.room as f64) * vertices.pow(2) as f64;
        if work > WORTH_PER_LINK * graph.links.len() as f64 {
            self.is_effective = false;
            return None;
        }
        meter.spend(if symmetric { work } else { 2.0 * work });
        let smaller = screened((graph, symmetric), &weights, prices, limit);
        self.is_effective = smaller.links.len() as f64 <= EFFECTIVE * graph.links.len() as f64;
        self.rest = if self.is_effective { 0 } else { (2 * self.rest).clamp(1, LONGEST_REST) };
        self.resting = self.rest;
        Some(smaller)
    }
}

/// Subset-row cuts only add to a route's reduced cost, so they are left out.
#[multiversion(targets("x86_64+avx2"))]
fn screened((graph, symmetric): (&Graph, bool), weights: &Weights, prices: &Prices<'_>, limit: f64) -> Graph {
    let (vertices, room) = (graph.vertices, weights.room);
    let scale = Scale::new(greatest_gain(&prices.arcs, weights) + limit.abs());
    let mut arcs = Vec::from_iter(prices.arcs.values().iter().map(|&arc| scale.below(arc)));
    arcs.iter_mut().zip(&graph.present).for_each(|(arc, &has)| *arc = if has { *arc } else { MOST_TICKS });
    // Two directions of an edge may differ in their last bits.
    let limit = scale.below(limit) + room as Ticks + 2;
    let forward = paths(&arcs, weights);
    // What is left of the room for the stops before a vertex and after it.
    let left = |stops: [usize; 2]| room.checked_sub(weights.of[stops[0]] + weights.of[stops[1]]);
    let before = |vertex: usize, left: usize| &forward[vertex * (room + 1)..][..=left];
    let is_open = |vertex: usize| {
        left([vertex, 0]).is_some_and(|left| before(vertex, left)[left] + arcs[vertex * vertices] <= limit)
    };
    if !(1..vertices).any(is_open) {
        return graph.with(Vec::new());
    }
    let transposed = || (0..vertices * vertices).map(|arc| arcs[arc % vertices * vertices + arc / vertices]);
    let mut backward =
        if symmetric { forward.clone() } else { paths(&Vec::from_iter(transposed()), weights) };
    backward.chunks_mut(room + 1).for_each(<[Ticks]>::reverse);
    let after = |vertex: usize, left: usize| &backward[vertex * (room + 1)..][room - left..=room];
    let (mut is_live, mut links) = (vec![true; vertices], Vec::new());
    for (vertex, is_live) in is_live.iter_mut().enumerate().skip(1) {
        *is_live = left([vertex, 0])
            .is_some_and(|left| least_sum(before(vertex, left), after(vertex, left)) <= limit);
    }
    for from in (0..vertices).filter(|&from| is_live[from]) {
        let first = graph.links.partition_point(|link| usize::from(link.from) < from);
        for link in graph.links[first..].iter().take_while(|link| usize::from(link.from) == from) {
            let to = usize::from(link.to);
            if is_live[to]
                && let Some(left) = left([from, to])
                && least_sum(before(from, left), after(to, left)) + arcs[from * vertices + to] <= limit
            {
                links.push(*link);
            }
        }
    }
    graph.with(links)
}

/// For each vertex and weight: no path from the depot to it, whose other stops weigh at most so much, costs less.
#[inline(always)]
fn paths(arcs: &[Ticks], weights: &Weights) -> Vec<Ticks> {
    let (vertices, room) = (weights.of.len(), weights.room);
    // By weight and vertex: the best path, its vertex before the last, and the best path with another there.
    let (mut best, mut before, mut second) =
        (arcs[..vertices].to_vec(), vec![0; vertices], vec![MOST_TICKS; vertices]);
    for weight in 1..=room {
        let row = weight * vertices;
        [&mut best, &mut before, &mut second]
            .into_iter()
            .for_each(|table| table.extend_from_within(row - vertices..));
        for stop in (1..vertices).filter(|&stop| weights.of[stop] <= weight) {
            let at = row - weights.of[stop] * vertices + stop;
            let entry = |at: usize| (best[at], before[at], second[at]);
            let (shortest, back, other) = entry(at);
            if at >= vertices && entry(at - vertices) == entry(at) {
                continue;
            }
            let ends = best[row..].iter_mut().zip(&mut before[row..]).zip(&mut second[row..]);
            for (to, (((best, before), second), arc)) in ends.zip(&arcs[stop * vertices..]).enumerate() {
                let cost = arc + if to as Ticks == back { other } else { shortest };
                let loser = if *before == stop as Ticks { MOST_TICKS } else { cost.max(*best) };
                *second = loser.min(*second);
                *before = if cost < *best { stop as Ticks } else { *before };
                *best = cost.min(*best);
            }
        }
    }
    let by_vertex = (0..vertices).flat_map(|vertex| (0..=room).map(move |weight| (vertex, weight)));
    by_vertex.map(|(vertex, weight)| if vertex == 0 { 0 } else { best[weight * vertices + vertex] }).collect()
}
