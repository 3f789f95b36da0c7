//! The ng-route relaxation (Baldacci, Mingozzi and Roberti 2011): a path remembers a customer only while
//! that customer is a neighbour of each later stop. Every elementary route is an ng-route.

use super::graph::Graph;
use crate::bits::bits;
use crate::routing::{Network, Route};

/// A label's memory is a bit for each neighbour of its last stop.
const MOST_NEIGHBOURS: usize = 32;

#[derive(Clone)]
pub(super) struct Neighbourhoods {
    vertices: usize,
    /// From [`Network::set_of`]. The vertices of a set share one bit, and lists name the first.
    sets: Vec<usize>,
    lists: Vec<Vec<u16>>,
    /// For a vertex and another: the other's bit in a memory at the vertex, or 0.
    bit: Vec<u32>,
}

impl Neighbourhoods {
    /// The `size` nearest customers that a route could visit both before and after.
    pub fn nearest(network: &Network, graph: &Graph, size: usize) -> Self {
        let (vertices, lengths) = (network.vertices(), network.lengths());
        let sets = (0..vertices).map(|vertex| network.set_of(vertex)).collect();
        let mut this =
            Self { vertices, sets, lists: vec![Vec::new(); vertices], bit: vec![0; vertices * vertices] };
        for vertex in 1..vertices {
            let round_trip = |other: usize| lengths[(vertex, other)] + lengths[(other, vertex)];
            let is_near = |&o: &usize| this.sets[o] != 0 && graph.has(vertex, o) && graph.has(o, vertex);
            let mut others: Vec<usize> = (1..vertices).filter(is_near).collect();
            others.sort_by(|&a, &b| round_trip(a).total_cmp(&round_trip(b)));
            others.iter().take(size).for_each(|&other| this.add(vertex, other));
        }
        this
    }

    #[inline]
    pub fn bit(&self, vertex: usize, other: usize) -> u32 {
        self.bit[vertex * self.vertices + other]
    }

    pub fn of(&self, vertex: usize) -> &[u16] {
        &self.lists[vertex]
    }

    /// The memory at `to` of a path that had `memory` at `from`.
    #[inline]
    pub fn carry(&self, memory: u32, from: usize, to: usize) -> u32 {
        let (list, row) = (&self.lists[from], &self.bit[to * self.vertices..][..self.vertices]);
        bits(memory.into()).fold(row[from], |carried, position| carried | row[usize::from(list[position])])
    }

    pub fn allow(&self, route: &Route) -> bool {
        let step =
            |memory, (from, to)| (memory & self.bit(from, to) == 0).then(|| self.carry(memory, from, to));
        route.arcs().try_fold(0, step).is_some()
    }

    /// Forbids the shortest cycle of `route` that needs no neighbourhood larger than `most`.
    pub fn forbid_cycle(&mut self, route: &Route, most: usize) -> bool {
        let stops: Vec<usize> = route.customers().collect();
        let closing = |first: usize| {
            let set = Some(self.sets[stops[first]]).filter(|&set| set != 0)?;
            stops[first + 1..].iter().position(|&stop| self.sets[stop] == set)
        };
        let cycles =
            (0..stops.len()).filter_map(|first| Some((stops[first], &stops[first + 1..][..closing(first)?])));
        let room = |vertex: usize, repeated| {
            self.bit(vertex, repeated) != 0 || self.lists[vertex].len() < most.min(MOST_NEIGHBOURS)
        };
        let cycles =
            cycles.filter(|&(repeated, between)| between.iter().all(|&vertex| room(vertex, repeated)));
        let Some((repeated, between)) = cycles.min_by_key(|(_, between)| between.len()) else { return false };
        between.iter().for_each(|&vertex| self.add(vertex, repeated));
        true
    }

    fn add(&mut self, vertex: usize, other: usize) {
        if self.bit(vertex, other) == 0 {
            let (set, bit) = (self.sets[other], 1 << self.lists[vertex].len());
            let row = self.bit[vertex * self.vertices..].iter_mut().zip(&self.sets);
            row.filter(|(_, own)| **own == set).for_each(|(entry, _)| *entry = bit);
            self.lists[vertex].push(set as u16);
        }
    }
}
