//! Li, Hao and Wu (2024): Q-learning builds the starts, and a tabu search oscillates across the capacities.

use rand::RngExt;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::assignment::{Assignment, Best};
use crate::Result;
use crate::highs::MipLimits;
use crate::problems::cdap::Solution;
use crate::problems::cdap::compact::{Formulation, Placements};
use crate::problems::cdap::dock::{Dock, Doors};
use crate::run::{Incumbent, Rng, Run, rng};

const LEARNING_RATE: f32 = 0.5;
const DISCOUNT: f32 = 0.5;
const GREED: f64 = 0.8;
const REWARD_LIMIT: f32 = 100.0;
const SMOOTHING: f32 = 0.5;
const DEPTH: u32 = 2000;
const TENURE: u32 = 10;
const VISITS: u8 = 5;
/// Solutions in a row on one side of the capacities, after which the penalty changes.
const STREAK: u32 = 5;
/// The paper gives no step for the penalty. Ours is this share of the range of distances.
const PENALTY_STEP: f64 = 0.02;
/// An oscillation counts gains among infeasible solutions as progress, so it needs an end of its own.
const MAX_ITERATIONS: u32 = 10 * DEPTH;
/// Starts of each thread, if there is no time limit.
const STARTS: usize = 10;
/// Of the time limit, for the linear relaxation.
const LP_SHARE: f64 = 0.1;

pub(in crate::problems::cdap) fn search(dock: &Dock, run: &Incumbent<'_, Solution>) -> Result<()> {
    let threads = run.settings().threads;
    let entries: usize =
        dock.sides.iter().map(|side| (side.trucks() + 1) * side.trucks() * side.doors()).sum();
    if !run.admits(8.0 * entries as f64 * threads as f64, "Q-learning") {
        return Ok(());
    }
    let limits =
        MipLimits { seconds: run.seconds_left().map(|left| LP_SHARE * left), ..MipLimits::default() };
    let even = || dock.sides.each_ref().map(|s| vec![vec![1.0 / s.doors() as f64; s.doors()]; s.trucks()]);
    let shares = Formulation::Flow.relaxed(dock, limits, run)?.unwrap_or_else(even);
    let starts = if run.settings().time_limit.is_some() { usize::MAX } else { STARTS };
    (0..threads as u64).into_par_iter().try_for_each(|thread| {
        let mut rng = rng(run.settings().seed);
        rng.set_stream(thread);
        let mut learners = shares.each_ref().map(|shares| Learner::new(shares));
        let (mut record, mut records_in_a_row) = (f64::INFINITY, 0_u16);
        for _ in (0..starts).take_while(|_| !run.stopped()) {
            let start: Doors = learners.each_mut().map(|learner| learner.construct(&mut rng, run));
            let best = Oscillation::new(dock, start.clone(), &mut rng).run(&mut rng, run);
            let Some(doors) = best.doors else { continue };
            run.offer(dock.solution(&doors))?;
            records_in_a_row = if best.cost < record { records_in_a_row + 1 } else { 0 };
            record = record.min(best.cost);
            for (side, learner) in learners.iter_mut().enumerate() {
                learner.reward(&start[side], &doors[side], f32::from(records_in_a_row + 1));
            }
        }
        Ok(())
    })
}

/// For one side. A state is the truck placed last, or the start; an action is a truck and a door.
struct Learner {
    doors: usize,
    values: Vec<Vec<f32>>,
    rewards: Vec<Vec<f32>>,
    /// The states and actions of the last construction.
    taken: Vec<(usize, usize)>,
}

impl Learner {
    fn new(shares: &[Vec<f64>]) -> Self {
        let values = vec![shares.iter().flatten().map(|&share| share as f32).collect(); shares.len() + 1];
        Self { doors: shares[0].len(), rewards: values.clone(), values, taken: Vec::new() }
    }

    fn construct(&mut self, rng: &mut Rng, run: &Run) -> Vec<usize> {
        let mut state = self.values.len() - 1;
        let (mut free, mut placed): (Vec<usize>, _) = ((0..state).collect(), vec![0; state]);
        self.taken.clear();
        while !free.is_empty() && !run.stopped() {
            let action = match self.best_action(state, &free) {
                Some(action) if rng.random_bool(GREED) => action,
                _ => free[rng.random_range(0..free.len())] * self.doors + rng.random_range(0..self.doors),
            };
            let truck = action / self.doors;
            placed[truck] = action % self.doors;
            free.retain(|&other| other != truck);
            let future = self.best_action(truck, &free).map_or(0.0, |next| self.values[truck][next]);
            let value = &mut self.values[state][action];
            *value += LEARNING_RATE * (self.rewards[state][action] + DISCOUNT * future - *value);
            self.taken.push((state, action));
            state = truck;
        }
        placed
    }

    fn best_action(&self, state: usize, free: &[usize]) -> Option<usize> {
        let actions = free.iter().flat_map(|truck| truck * self.doors..(truck + 1) * self.doors);
        actions.max_by(|&a, &b| self.values[state][a].total_cmp(&self.values[state][b]))
    }

    fn reward(&mut self, start: &[usize], end: &[usize], reward: f32) {
        self.taken.iter().for_each(|&(state, action)| self.rewards[state][action] += reward);
        for rewards in &mut self.rewards {
            for (rewards, (&start, &end)) in rewards.chunks_mut(self.doors).zip(start.iter().zip(end)) {
                rewards[end] += reward;
                if start != end {
                    rewards[start] -= reward;
                }
            }
            rewards
                .iter_mut()
                .filter(|reward| reward.abs() >= REWARD_LIMIT)
                .for_each(|reward| *reward *= SMOOTHING);
        }
    }
}

/// What one truck, or all trucks of a door, change by going to another door.
#[derive(Clone, Copy, Default)]
struct Effect {
    cost: f32,
    load: i64,
    key: u64,
    tabu: bool,
}

impl Effect {
    /// Together with `other`, which goes the same way (1) or the opposite way (-1).
    fn and(self, other: Self, way: i64) -> Self {
        let (cost, load) = (self.cost + other.cost, self.load + way * other.load);
        Self { cost, load, key: self.key ^ other.key, tabu: self.tabu || other.tabu }
    }
}

#[derive(Clone, Copy)]
enum Group {
    Nobody,
    One(usize),
    All,
}

/// Each of two doors of a side sends a group to the other.
type Move = (usize, [usize; 2], [Group; 2]);

struct Oscillation<'a> {
    assignment: Assignment<'a>,
    /// A solution's key is the exclusive or of those of its placements.
    keys: Placements<u64>,
    key: u64,
    visits: FxHashMap<u64, u8>,
    tabu_until: Placements<u32>,
    iteration: u32,
    penalty: f64,
}

impl<'a> Oscillation<'a> {
    fn new(dock: &'a Dock, start: Doors, rng: &mut Rng) -> Self {
        let sides = dock.sides.each_ref();
        Self {
            assignment: Assignment::new(dock, start),
            keys: sides
                .map(|s| (0..s.trucks()).map(|_| (0..s.doors()).map(|_| rng.random()).collect()).collect()),
            key: 0,
            visits: FxHashMap::default(),
            tabu_until: sides.map(|side| vec![vec![0; side.doors()]; side.trucks()]),
            iteration: 0,
            penalty: 0.0,
        }
    }

    fn run(mut self, rng: &mut Rng, run: &Run) -> Best {
        let (least, most) = self.assignment.dock.distance_range();
        let step = PENALTY_STEP * if most > least { most - least } else { 1.0 };
        let mut best = Best::NONE;
        best.note(&self.assignment);
        let (mut idle, mut streak, mut was_feasible) = (0, 0, false);
        while idle < DEPTH && self.iteration < MAX_ITERATIONS && !run.stopped() {
            self.iteration += 1;
            let change = self.best_move(rng).map_or(0.0, |(change, chosen)| {
                self.apply(chosen);
                change
            });
            let feasible = self.assignment.overload == 0;
            idle = if best.note(&self.assignment) || !feasible && change < 0.0 { 0 } else { idle + 1 };
            streak = if feasible == was_feasible { streak + 1 } else { 1 };
            was_feasible = feasible;
            if streak == STREAK {
                self.penalty = (self.penalty + if feasible { -step } else { step }).max(0.0);
                streak = 0;
            }
        }
        best
    }

    fn effect(&self, side: usize, truck: usize, to: usize) -> Effect {
        let keys = &self.keys[side][truck];
        Effect {
            cost: self.assignment.change(side, truck, to),
            load: self.assignment.dock.sides[side].loads[truck],
            key: keys[to] ^ keys[self.assignment.doors[side][truck]],
            tabu: self.tabu_until[side][truck][to] >= self.iteration,
        }
    }

    /// The best admissible shift, swap, multi-shift or multi-swap, with ties broken at random.
    fn best_move(&self, rng: &mut Rng) -> Option<(f64, Move)> {
        let (mut best, mut ties) = (None::<(f64, Move)>, 0);
        let mut singles = [Vec::new(), Vec::new()];
        for (side, trucks) in self.assignment.trucks.iter().enumerate() {
            for doors in (0..trucks.len()).flat_map(|a| (0..a).map(move |b| [a, b])) {
                let mut consider = |groups: [(Group, Effect); 2]| {
                    let effect = groups[0].1.and(groups[1].1, -1);
                    let overload = self.assignment.overload_change(side, doors, effect.load);
                    let change = f64::from(effect.cost) + self.penalty * overload as f64;
                    let record = best.map_or(f64::INFINITY, |(record, _)| record);
                    let worn =
                        || self.visits.get(&(self.key ^ effect.key)).is_some_and(|&visits| visits >= VISITS);
                    if change <= record && !effect.tabu && effect.key != 0 && !worn() {
                        ties = if change < record { 1 } else { ties + 1 };
                        if rng.random_range(0..ties) == 0 {
                            best = Some((change, (side, doors, groups.map(|(group, _)| group))));
                        }
                    }
                };
                let nobody = (Group::Nobody, Effect::default());
                let all = [0, 1].map(|k| {
                    singles[k].clear();
                    singles[k].push(nobody);
                    singles[k].extend(
                        trucks[doors[k]].iter().map(|&t| (Group::One(t), self.effect(side, t, doors[1 - k]))),
                    );
                    (
                        Group::All,
                        singles[k].iter().fold(Effect::default(), |sum, single| sum.and(single.1, 1)),
                    )
                });
                for &first in &singles[0] {
                    singles[1].iter().for_each(|&second| consider([first, second]));
                }
                [[all[0], nobody], [nobody, all[1]], all].into_iter().for_each(consider);
            }
        }
        best
    }

    fn apply(&mut self, (side, doors, groups): Move) {
        let moving = [0, 1].map(|k| match groups[k] {
            Group::Nobody => Vec::new(),
            Group::One(truck) => vec![truck],
            Group::All => self.assignment.trucks[side][doors[k]].clone(),
        });
        for (k, trucks) in moving.into_iter().enumerate() {
            for truck in trucks {
                self.key ^= self.effect(side, truck, doors[1 - k]).key;
                self.tabu_until[side][truck][doors[k]] = self.iteration + TENURE;
                self.assignment.shift(side, truck, doors[1 - k]);
            }
        }
        *self.visits.entry(self.key).or_default() += 1;
    }
}
