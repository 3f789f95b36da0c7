//! Subset-row cuts: the routes of a solution make at most (s - 1) / 2 pairs among an odd number s of customers.

use rustc_hash::FxHashSet;

use super::{LEAST_VIOLATION, Support};
use crate::routing::VertexSet;
use crate::routing::route::Memory;
use crate::run::Run;

/// Sets of five are grown from pairs of customers, and must be violated by more, as their rows are denser.
const SEEDS_PER_CUSTOMER: usize = 6;
const LEAST_VIOLATION_OF_FIVE: f64 = 0.05;
const CUTS_PER_CUSTOMER: usize = 5;

/// The routes at each customer, and the weight of routes that two customers share.
struct Incidence<'a> {
    support: &'a Support,
    routes_of: Vec<Vec<usize>>,
    /// For each customer, the later customers with which it shares a route.
    partners: Vec<Vec<usize>>,
    shared: Vec<f64>,
    /// Scratch: whether each route has an unpaired visit.
    unpaired: Vec<bool>,
}

impl<'a> Incidence<'a> {
    fn new(vertices: usize, support: &'a Support) -> Self {
        let (mut routes_of, mut shared) = (vec![Vec::new(); vertices], vec![0.0; vertices * vertices]);
        for (route, (stops, value)) in support.iter().enumerate() {
            for (position, &stop) in stops.iter().enumerate() {
                routes_of[stop].push(route);
                for &other in &stops[..position] {
                    shared[stop * vertices + other] += value;
                    shared[other * vertices + stop] += value;
                }
            }
        }
        let partners = (0..vertices)
            .map(|a| (a + 1..vertices).filter(|b| shared[a * vertices + b] > 0.0).collect())
            .collect();
        Self { support, routes_of, partners, shared, unpaired: vec![false; support.len()] }
    }

    fn shared(&self, a: usize, b: usize) -> f64 {
        self.shared[a * self.routes_of.len() + b]
    }

    /// Adds or removes a member, and returns the weight of the routes that had an unpaired visit.
    fn toggle(&mut self, customer: usize) -> f64 {
        let mut paired = 0.0;
        for &route in &self.routes_of[customer] {
            paired += if self.unpaired[route] { self.support[route].1 } else { 0.0 };
            self.unpaired[route] ^= true;
        }
        paired
    }

    fn violation(&mut self, members: &[usize]) -> f64 {
        let pairs: f64 = members.iter().map(|&member| self.toggle(member)).sum();
        members.iter().for_each(|&member| _ = self.toggle(member));
        pairs - (members.len() / 2) as f64
    }

    /// The customer that pairs up the most weight with `members`.
    fn best_addition(&mut self, members: &[usize], gains: &mut [f64]) -> Option<usize> {
        gains.fill(0.0);
        members.iter().for_each(|&member| _ = self.toggle(member));
        for &route in members.iter().flat_map(|&member| &self.routes_of[member]) {
            if std::mem::take(&mut self.unpaired[route]) {
                let (stops, value) = &self.support[route];
                stops.iter().for_each(|&stop| gains[stop] += value);
            }
        }
        members.iter().for_each(|&member| gains[member] = 0.0);
        (0..gains.len())
            .filter(|&customer| gains[customer] > 0.0)
            .max_by(|&a, &b| gains[a].total_cmp(&gains[b]))
    }

    /// Grows `members` to five, and swaps one at a time while that helps.
    fn climb(&mut self, mut members: Vec<usize>, gains: &mut [f64]) -> Option<(f64, Vec<usize>)> {
        while members.len() < 5 {
            members.push(self.best_addition(&members, gains)?);
        }
        let (mut violation, mut idle) = (self.violation(&members), 1);
        while idle < 5 {
            members.remove(0);
            members.push(self.best_addition(&members, gains)?);
            let swapped = self.violation(&members);
            idle = if swapped > violation + 1e-6 { 1 } else { idle + 1 };
            violation = violation.max(swapped);
        }
        members.sort_unstable();
        Some((self.violation(&members), members))
    }
}

/// Up to `most` violated sets of three or five customers, the most violated first and spread over the customers.
pub(crate) fn violated_subsets(
    vertices: usize,
    support: &Support,
    most: usize,
    run: &Run,
) -> Vec<Vec<usize>> {
    let mut incidence = Incidence::new(vertices, support);
    let (mut found, mut seeds) = (Vec::new(), Vec::new());
    // Two customers make at most one pair between them, so each pair of a violated triple shares a route.
    for a in (1..vertices).take_while(|_| !run.stopped()) {
        let partners = incidence.partners[a].clone();
        for (position, &b) in partners.iter().enumerate() {
            seeds.push(((incidence.shared(a, b) - 0.5).abs(), [a, b]));
            for &c in &partners[position + 1..] {
                if incidence.shared(a, b) + incidence.shared(a, c) + incidence.shared(b, c)
                    > 1.0 + LEAST_VIOLATION
                {
                    let violation = incidence.violation(&[a, b, c]);
                    if violation > LEAST_VIOLATION {
                        found.push((violation, vec![a, b, c]));
                    }
                }
            }
        }
    }
    let mut chosen = spread(vertices, found, most);
    if chosen.len() < most {
        seeds.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut gains = vec![0.0; vertices];
        let seeds = seeds.iter().take(SEEDS_PER_CUSTOMER * vertices).take_while(|_| !run.stopped());
        let climbed = seeds.filter_map(|(_, pair)| incidence.climb(pair.to_vec(), &mut gains));
        let mut seen = FxHashSet::default();
        let fives = climbed.filter(|(violation, members)| {
            *violation > LEAST_VIOLATION_OF_FIVE && seen.insert(members.clone())
        });
        chosen.extend(spread(vertices, fives.collect(), (most - chosen.len()).min(most / 2)));
    }
    chosen
}

/// Sets that crowd on the same customers say much the same, so each customer is in only a few.
fn spread(vertices: usize, mut found: Vec<(f64, Vec<usize>)>, most: usize) -> Vec<Vec<usize>> {
    found.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut uses = vec![0; vertices];
    let uncrowded = |members: &Vec<usize>| {
        let free = members.iter().all(|&member| uses[member] < CUTS_PER_CUSTOMER);
        members.iter().for_each(|&member| uses[member] += usize::from(free));
        free
    };
    found.into_iter().map(|(_, members)| members).filter(uncrowded).take(most).collect()
}

/// Grows `memory` until every route of the support makes as many pairs as with full memory.
pub(crate) fn least_memory(
    members: &[usize],
    support: &Support,
    mut memory: Memory,
    symmetric: bool,
) -> Memory {
    for (stops, _) in support {
        let visits: Vec<usize> =
            (0..stops.len()).filter(|&position| members.contains(&stops[position])).collect();
        // With an odd number of visits, any one in an odd place may stay unpaired.
        let paths = |unpaired: usize| {
            let paired: Vec<usize> =
                visits.iter().enumerate().filter(|&(i, _)| i != unpaired).map(|(_, &visit)| visit).collect();
            paired
                .chunks_exact(2)
                .flat_map(|pair| stops[pair[0]..=pair[1]].windows(2))
                .map(|arc| (arc[0], arc[1]))
                .collect::<Vec<_>>()
        };
        let choices: Vec<usize> =
            if visits.len() % 2 == 1 { (0..visits.len()).step_by(2).collect() } else { vec![usize::MAX] };
        let missing =
            |arcs: &Vec<(usize, usize)>| arcs.iter().filter(|&&(from, to)| !memory.keeps(from, to)).count();
        let needed = choices.into_iter().map(paths).min_by_key(missing).unwrap_or_default();
        match &mut memory {
            Memory::Vertices(set) => needed.iter().for_each(|&(_, to)| set.insert(to)),
            Memory::Arcs(arcs) if !needed.is_empty() => {
                arcs.extend(
                    needed.iter().flat_map(|&(from, to)| {
                        [(from, to), if symmetric { (to, from) } else { (from, to) }]
                    }),
                );
                arcs.sort_unstable();
                arcs.dedup();
            }
            _ => {}
        }
    }
    memory
}

impl Memory {
    /// The memory that keeps only what lies between the members themselves.
    pub fn of_members(vertices: usize, members: &[usize], by_arcs: bool) -> Self {
        if by_arcs {
            Self::Arcs(
                members
                    .iter()
                    .flat_map(|&a| members.iter().map(move |&b| (a, b)))
                    .filter(|(a, b)| a != b)
                    .collect(),
            )
        } else {
            Self::Vertices(VertexSet::of(vertices, members.iter().copied()))
        }
    }
}
