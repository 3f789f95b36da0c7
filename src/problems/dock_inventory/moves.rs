//! A plan that changes by moves. Boxes change places between vehicles to mend what a move leaves short.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::dock::{Cargo, Dock, INBOUND, Plan, peak};
use crate::run::FastRng;
use crate::search::tolerated;

/// The slots that are looked at to mend one shortage.
const LOOKS: usize = 300;
/// Swaps in one move that only pass a shortage on to another product.
const DETOURS: usize = 12;

/// Whose bays a box may move to.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Carriers {
    /// A client's containers, or the trucks without a route.
    Side(usize),
    /// The trucks that have this product on their route.
    Route(usize),
}

type Bays = FxHashMap<(Carriers, u64), Vec<Range<usize>>>;

pub(super) enum Step {
    Swap(usize, usize),
    /// A container, and the day that it had.
    Day(usize, usize),
}

pub(super) struct Search<'a> {
    dock: &'a Dock<'a>,
    bays: &'a Bays,
    pub plan: Plan,
    /// By slot: its vehicle, its place in `holders`, and the last move that swapped it.
    owners: Vec<usize>,
    places: Vec<usize>,
    stamps: Vec<u64>,
    /// The slots that hold each product.
    holders: Vec<Vec<usize>>,
    weights: Vec<i128>,
    pub stocks: Vec<i64>,
    pub levels: Vec<f64>,
    pub tie_break: f64,
    /// The move under way: its number, its steps, and the products that may be short.
    stamp: u64,
    steps: Vec<Step>,
    short: Vec<usize>,
    pub rng: FastRng,
}

pub(super) fn bays(dock: &Dock) -> Bays {
    let mut bays = Bays::default();
    for vehicle in dock.vehicles.iter().filter(|vehicle| !vehicle.is_fixed) {
        let mut add = |carriers, box_type| {
            let bay = vehicle.bays.get(&box_type);
            bay.into_iter().for_each(|bay| bays.entry((carriers, box_type)).or_default().push(bay.clone()));
        };
        match &vehicle.route {
            Some(route) => route.iter().flat_map(|&p| &dock.packings[p]).for_each(|full| {
                add(Carriers::Route(full.product), full.box_type);
            }),
            None => vehicle.bays.keys().for_each(|&box_type| add(Carriers::Side(vehicle.side), box_type)),
        }
    }
    bays
}

/// `items` from a random one on, and round again.
fn rotated<'a, T>(items: &'a [T], rng: &mut FastRng) -> impl Iterator<Item = &'a T> + use<'a, T> {
    let (head, tail) = items.split_at(rng.below(items.len()));
    tail.iter().chain(head)
}

impl<'a> Search<'a> {
    /// Takes from the trucks the boxes that are never needed, the earliest first.
    pub fn new(dock: &'a Dock<'a>, bays: &'a Bays, mut plan: Plan, seed: u64) -> Self {
        let (days, slots, mut stocks) = (dock.days, plan.cargo.len(), dock.stocks(&plan, &|_| true));
        let mut trucks = dock.sides[INBOUND].vehicles.clone();
        trucks.retain(|&v| !dock.vehicles[v].is_fixed && !dock.document.keep_totals);
        trucks.sort_unstable_by_key(|&v| (plan.days[v], v));
        for v in trucks {
            for cargo in &mut plan.cargo[dock.vehicles[v].slots.clone()] {
                let later = &mut stocks[cargo.product * days..][plan.days[v]..days];
                if later.iter().all(|&units| units >= cargo.units) {
                    later.iter_mut().for_each(|units| *units -= cargo.units);
                    *cargo = Cargo::default();
                }
            }
        }
        let (mut holders, mut places) = (vec![Vec::new(); dock.products()], vec![0; slots]);
        for (slot, cargo) in plan.cargo.iter().enumerate().filter(|(_, cargo)| cargo.units > 0) {
            places[slot] = holders[cargo.product].len();
            holders[cargo.product].push(slot);
        }
        let vehicles = 0..dock.vehicles.len();
        Self {
            owners: vehicles.clone().flat_map(|v| dock.vehicles[v].slots.clone().map(move |_| v)).collect(),
            weights: vehicles.map(|v| dock.load(&plan, v).map(|c| i128::from(c.weight)).sum()).collect(),
            levels: dock.levels_of(&stocks),
            stamps: vec![0; slots],
            tie_break: 0.0,
            stamp: 0,
            steps: Vec::new(),
            short: Vec::new(),
            rng: FastRng::new(seed),
            dock,
            bays,
            plan,
            places,
            holders,
            stocks,
        }
    }

    fn cost(&self) -> f64 {
        peak(&self.levels) + self.tie_break * self.levels.iter().sum::<f64>()
    }

    fn day(&self, slot: usize) -> usize {
        self.plan.days[self.owners[slot]]
    }

    /// Books that the cargo in `slot` passes the dock on the day `to`, and no longer on the day `from`.
    fn shift(&mut self, slot: usize, from: usize, to: usize) {
        let Cargo { product, units, .. } = self.plan.cargo[slot];
        let gain = self.dock.vehicles[self.owners[slot]].sign() * if to < from { units } else { -units };
        let (first, mut is_short) = (product * self.dock.days, false);
        for day in from.min(to)..from.max(to) {
            self.stocks[first + day] += gain;
            self.levels[day] += self.dock.volume(product) * gain as f64;
            is_short |= self.stocks[first + day] < 0;
        }
        if is_short {
            self.short.push(product);
        }
    }

    fn set_day(&mut self, container: usize, day: usize) {
        let before = std::mem::replace(&mut self.plan.days[container], day);
        self.dock.vehicles[container].slots.clone().for_each(|slot| self.shift(slot, before, day));
        self.steps.push(Step::Day(container, before));
    }

    fn swap(&mut self, a: usize, b: usize) {
        for (from, to) in [(a, b), (b, a)] {
            let cargo = self.plan.cargo[from];
            self.shift(from, self.day(from), self.day(to));
            self.weights[self.owners[from]] -= i128::from(cargo.weight);
            self.weights[self.owners[to]] += i128::from(cargo.weight);
            self.stamps[from] = self.stamp;
            if cargo.units > 0 {
                self.holders[cargo.product][self.places[from]] = to;
            }
        }
        self.plan.cargo.swap(a, b);
        self.places.swap(a, b);
        self.steps.push(Step::Swap(a, b));
    }

    /// The bays that take the box in `slot`, in two lists.
    fn targets(&self, slot: usize) -> [&'a [Range<usize>]; 2] {
        let (Cargo { product, box_type, units, .. }, vehicle) =
            (self.plan.cargo[slot], &self.dock.vehicles[self.owners[slot]]);
        let list = |carriers, applies: bool| {
            let bays =
                (applies && units > 0 && !vehicle.is_fixed).then(|| self.bays.get(&(carriers, box_type)));
            bays.flatten().map_or(&[][..], Vec::as_slice)
        };
        [list(Carriers::Route(product), vehicle.side == INBOUND), list(Carriers::Side(vehicle.side), true)]
    }

    /// For a slot `b` in one of the targets of `a`.
    fn may_swap(&self, a: usize, b: usize) -> bool {
        let ([own, other], [u, v]) =
            ([a, b].map(|slot| self.plan.cargo[slot]), [a, b].map(|slot| self.owners[slot]));
        let bears = |v: usize, more: i64| {
            self.dock.vehicles[v].limit.is_none_or(|limit| self.weights[v] + i128::from(more) <= limit.into())
        };
        own != other
            && (other.units == 0 || self.dock.vehicles[u].takes(other.product))
            && bears(u, other.weight - own.weight)
            && bears(v, own.weight - other.weight)
    }

    /// A swap that leaves more of `product` on `day`, and whether it leaves the other product short.
    fn relief(&mut self, product: usize, day: usize) -> Option<(usize, usize, bool)> {
        let (mut detour, mut seen, mut looks) = (None, 0, 0);
        for &a in rotated(&self.holders[product], &mut self.rng).take(LOOKS) {
            let is_early = self.day(a) <= day;
            if is_early == (self.owners[a] < self.dock.trucks) {
                continue;
            }
            let [routed, others] = self.targets(a).map(|bays| rotated(bays, &mut self.rng));
            for bay in routed.chain(others) {
                let (own_day, other_day) = (self.day(a), self.day(bay.start));
                let between = own_day.min(other_day)..own_day.max(other_day);
                let skipped = if bay.len() > LOOKS { self.rng.below(bay.len() - LOOKS / 4) } else { 0 };
                looks += 1;
                for b in bay.clone().skip(skipped).take(if between.contains(&day) { LOOKS / 4 } else { 0 }) {
                    let other = self.plan.cargo[b];
                    looks += 1;
                    let is_same = other.product == product;
                    if is_same && other.units >= self.plan.cargo[a].units || !self.may_swap(a, b) {
                        continue;
                    }
                    let stock = &self.stocks[other.product * self.dock.days..][between.clone()];
                    if other.units == 0 || is_same || stock.iter().all(|&units| units >= other.units) {
                        return Some((a, b, false));
                    }
                    if self.stamps[a] != self.stamp && self.stamps[b] != self.stamp {
                        seen += 1;
                        detour = if self.rng.below(seen) == 0 { Some((a, b, true)) } else { detour };
                    }
                }
                if looks > LOOKS {
                    return detour;
                }
            }
        }
        detour
    }

    /// Mends every shortage by swaps or, in favour of the `advanced` container, by delaying another.
    fn repair(&mut self, advanced: Option<usize>, most_cost: f64) -> bool {
        let (days, mut detours) = (self.dock.days, if advanced.is_some() { DETOURS } else { 1 });
        let most_steps = 4 * (DETOURS + advanced.map_or(0, |v| self.dock.vehicles[v].slots.len()));
        while let Some(&product) = self.short.last().filter(|_| self.steps.len() < most_steps) {
            let Some(day) = self.stocks[product * days..][..days].iter().position(|&units| units < 0) else {
                self.short.pop();
                continue;
            };
            let relief = self.relief(product, day).filter(|relief| !relief.2 || detours > 0);
            let is_rival =
                |&v: &usize| v >= self.dock.trucks && self.plan.days[v] <= day && Some(v) != advanced;
            let looks = if advanced.is_some() && day + 1 < days { LOOKS } else { 0 };
            let holders = rotated(&self.holders[product], &mut self.rng).take(looks);
            let rival = holders.map(|&slot| self.owners[slot]).find(is_rival);
            match (relief, rival) {
                (Some((a, b, is_detour)), _) if !is_detour || rival.is_none() || self.rng.chance(0.85) => {
                    detours -= usize::from(is_detour);
                    self.swap(a, b);
                }
                (_, Some(rival)) => {
                    self.set_day(rival, day + 1);
                    if self.cost() > most_cost {
                        return false;
                    }
                }
                _ => return false,
            }
        }
        self.short.is_empty() && self.cost() <= most_cost
    }

    /// Takes a step, and keeps it if it can be repaired at a cost that the temperature allows.
    pub fn attempt(&mut self, first: Step, temperature: f64) {
        let most_cost = self.cost() * (1.0 + 1e-12) + tolerated(temperature, &mut self.rng);
        self.stamp += 1;
        self.steps.clear();
        self.short.clear();
        let advanced = if let Step::Day(container, _) = first { Some(container) } else { None };
        self.take(first);
        if !self.repair(advanced, most_cost) {
            while let Some(step) = self.steps.pop() {
                self.take(step);
                self.steps.pop();
            }
        }
    }

    fn take(&mut self, step: Step) {
        match step {
            Step::Swap(a, b) => self.swap(a, b),
            Step::Day(container, day) => self.set_day(container, day),
        }
    }

    pub fn random_swap(&mut self) -> Option<Step> {
        let a = self.rng.below(self.plan.cargo.len());
        let [routed, others] = self.targets(a);
        let bay = routed.iter().chain(others).nth(self.rng.below(routed.len() + others.len()))?;
        let b = bay.start + self.rng.below(bay.len());
        self.may_swap(a, b).then_some(Step::Swap(a, b))
    }
}
