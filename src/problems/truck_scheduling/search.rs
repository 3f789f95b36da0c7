//! The bottleneck search: a best-first tree over states, in which a path costs its highest level.

use std::collections::hash_map::Entry;
use std::hash::BuildHasher;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, MutexGuard};

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::Solution;
use super::moves::{Meter, Moves, State};
use crate::Result;
use crate::run::{Incumbent, LowerBound, PRECISION, lock};
use crate::search::{Children, Tree};

const SHARDS: usize = 64;
/// For this much work, in about nanoseconds, a node follows moves that do not raise its cost depth first.
const DIVE: f64 = 1e6;

/// Where the schedule grows.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Direction {
    Forward,
    Backward,
    /// At the end whose level is higher.
    Both,
}

/// The least cost at which each state was reached, and from which state.
type Table = FxHashMap<State, (f64, State)>;

struct Search<'a, 'b> {
    moves: &'a Moves<'a>,
    run: &'a Incumbent<'b, Solution>,
    direction: Direction,
    tree: Tree<'a, (State, f64)>,
    shards: Vec<Mutex<Table>>,
    /// Once `capacity` states are stored, the search goes on depth first.
    stored: AtomicUsize,
    capacity: usize,
}

/// The work on one node of the tree.
struct Dive<'a> {
    meter: &'a Meter<'a>,
    cost: f64,
    trail: Vec<State>,
    children: Vec<(LowerBound, (State, f64))>,
}

pub(super) fn search(moves: &Moves<'_>, direction: Direction, run: &Incumbent<'_, Solution>) -> Result<()> {
    let dock = moves.dock;
    // A state stands in the table twice and in the tree once, and both grow by doubling.
    let bytes = 700.0 + if dock.service.len() > 192 { 100.0 + dock.service.len() as f64 } else { 0.0 };
    let capacity = run.threshold(1e6 * run.settings().memory_limit as f64 / bytes).max(8.0) as usize;
    let shards = (0..SHARDS).map(|_| Mutex::default()).collect();
    let search = Search { moves, run, direction, tree: Tree::new(run), shards, stored: 0.into(), capacity };
    // Below a bound on all solutions, costs need not be told apart.
    let cost = dock.busy[0].max(dock.busy[1]).max(run.lower_bound().value());
    search
        .tree
        .explore((moves.root(), cost), |ticket, (state, cost)| Ok(search.solve(ticket, state, cost)))?;
    if run.is_spent() {
        // To free millions of sets takes seconds, for which the result need not wait.
        let shards = search.shards;
        std::thread::Builder::new().spawn(move || drop(shards)).ok();
    }
    Ok(())
}

impl Search<'_, '_> {
    fn solve(&self, ticket: usize, state: State, cost: f64) -> Children<(State, f64)> {
        let meter = &Meter::new(self.run);
        let mut dive = Dive { meter, cost, trail: Vec::new(), children: Vec::new() };
        self.follow_incumbent(meter);
        if self.table(&state).get(&state).is_none_or(|known| known.0 >= cost) {
            self.expand(state, cost, &mut dive);
        }
        meter.poll().then_some(())?;
        // Every other path from here reaches the ceiling, or a state that another node has reached at no more cost.
        self.tree.close_at(self.moves.dock.proven(meter.ceiling.get(), 0));
        if dive.children.is_empty() {
            self.tree.raise(ticket, LowerBound::INFEASIBLE);
        }
        Some(dive.children)
    }

    fn follow_incumbent(&self, meter: &Meter<'_>) {
        meter.lower(self.run.upper_bound().map_or(f64::INFINITY, |upper| upper * (1.0 - 0.5 * PRECISION)));
    }

    fn expand(&self, state: State, cost: f64, dive: &mut Dive<'_>) {
        let (moves, meter) = (self.moves, dive.meter);
        let end = match self.direction {
            Direction::Both => usize::from(moves.level(&state, 1) > moves.level(&state, 0)),
            direction => usize::from(direction == Direction::Backward),
        };
        self.run.count_nodes(u64::from(!dive.trail.is_empty()));
        dive.trail.push(state.clone());
        let left = moves.left(&state);
        if !moves.dock.door(1 - end).any(|j| left.contains(j)) {
            if let Err(error) = self.run.offer(self.solution(&dive.trail)) {
                self.tree.fail(error);
            }
            self.follow_incumbent(meter);
        }
        moves.each(&state, end, meter, &mut |child, peak| {
            let cost = cost.max(peak);
            meter.spend(400);
            let Some(is_stored) = self.record(&child, cost, &state).filter(|_| cost < meter.ceiling.get())
            else {
                return;
            };
            if is_stored && (cost > dive.cost || meter.work.get() as f64 > self.run.threshold(DIVE)) {
                dive.children.push((moves.dock.proven(cost, 0), (child, cost)));
            } else {
                self.expand(child, cost, dive);
            }
        });
        dive.trail.pop();
    }

    fn table(&self, state: &State) -> MutexGuard<'_, Table> {
        lock(&self.shards[(FxBuildHasher.hash_one(state) >> 40) as usize % SHARDS])
    }

    /// Whether there was room to store the state. `None` if it is known at no more cost.
    fn record(&self, state: &State, cost: f64, parent: &State) -> Option<bool> {
        match self.table(state).entry(state.clone()) {
            Entry::Occupied(known) if known.get().0 <= cost => None,
            _ if self.stored.fetch_add(1, Ordering::Relaxed) >= self.capacity => Some(false),
            entry => {
                entry.insert_entry((cost, parent.clone()));
                Some(true)
            }
        }
    }

    /// The trucks that one move adds may be served in any order at each door. So may those that no move has added.
    fn solution(&self, trail: &[State]) -> Solution {
        let parent = |state: &State| self.table(state).get(state).map(|known| known.1.clone());
        let mut path = Vec::from_iter(std::iter::successors(parent(&trail[0]), parent));
        path.reverse();
        path.extend_from_slice(trail);
        let [head, tail] = [0, 1].map(|end| {
            let added = |pair: &[State]| Vec::from_iter(pair[1][end].clone().without(&pair[0][end]).iter());
            Vec::from_iter(path.windows(2).flat_map(added))
        });
        let left = self.moves.left(&trail[trail.len() - 1]);
        self.moves.dock.solution(head.into_iter().chain(left.iter()).chain(tail.into_iter().rev()))
    }
}
