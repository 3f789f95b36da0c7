//! The moves of the search: one more consumer at an end, after a minimal set of suppliers that covers it.
//! `models/truck-scheduling.md` says why some optimal schedule consists of such moves.

use std::cell::Cell;

use smallvec::{SmallVec, smallvec};

use super::dock::{Dock, add};
use super::trucks::Trucks;
use crate::run::Run;

/// The trucks that are scheduled at each end.
pub(super) type State = [Trucks; 2];
type Amounts = SmallVec<[i64; 8]>;

/// The work between two polls, in about nanoseconds.
const POLL: f64 = 2e4;

/// What cuts an enumeration short.
pub(super) struct Meter<'a> {
    run: &'a Run,
    /// Only moves that peak below it are made.
    pub ceiling: Cell<f64>,
    /// In about nanoseconds.
    pub work: Cell<usize>,
    polled: Cell<usize>,
}

impl<'a> Meter<'a> {
    pub fn new(run: &'a Run) -> Self {
        Self { run, ceiling: Cell::new(f64::INFINITY), work: Cell::new(0), polled: Cell::new(0) }
    }

    pub fn lower(&self, ceiling: f64) {
        self.ceiling.set(self.ceiling.get().min(ceiling));
    }

    pub fn spend(&self, work: usize) {
        self.work.set(self.work.get() + work);
        if (self.work.get() - self.polled.get()) as f64 > self.run.threshold(POLL) {
            self.poll();
        }
    }

    /// False if the run has stopped, so that moves may have been missed.
    pub fn poll(&self) -> bool {
        self.run.spend(1e-9 * (self.work.get() - self.polled.replace(self.work.get())) as f64);
        if self.run.stopped() {
            self.lower(f64::NEG_INFINITY);
        }
        self.ceiling.get() > f64::NEG_INFINITY
    }
}

pub(super) struct Moves<'a> {
    pub dock: &'a Dock,
    /// The trucks of the same door that are no slower than each one, and hold no less of any product.
    stronger: Vec<Trucks>,
    weaker: Vec<Trucks>,
    /// The least service time for a unit of each product, at each door.
    rates: [Vec<f64>; 2],
}

impl<'a> Moves<'a> {
    /// `None` if the run stops.
    pub fn new(dock: &'a Dock, run: &Run) -> Option<Self> {
        let count = dock.service.len();
        let (mut stronger, mut weaker) = (Vec::new(), vec![Trucks::of(count, []); count]);
        for door in &dock.doors {
            for b in door.clone() {
                let dominates =
                    |&a: &usize| dock.amounts[a].iter().zip(&dock.amounts[b]).all(|(a, b)| a >= b);
                stronger.push(Trucks::of(count, (door.start..b).filter(dominates)));
                stronger[b].iter().for_each(|a| weaker[a].flip(b));
                if b % 16 == 15 && run.stopped() {
                    return None;
                }
            }
        }
        let rate = |door, p| {
            let rates = dock.holders(door, p).map(|(truck, amount)| dock.service[truck] / amount as f64);
            rates.reduce(f64::min).unwrap_or(0.0)
        };
        let rates = [0, 1].map(|door| (0..dock.supply.len()).map(|p| rate(door, p)).collect());
        Some(Self { dock, stronger, weaker, rates })
    }

    pub fn root(&self) -> State {
        [(); 2].map(|()| Trucks::of(self.dock.service.len(), []))
    }

    pub fn left(&self, state: &State) -> Trucks {
        self.dock.all.clone().without(&state[0]).without(&state[1])
    }

    /// The service times of the suppliers that are scheduled at this end, and of the consumers that are not.
    pub fn level(&self, state: &State, end: usize) -> f64 {
        let Dock { doors, service, busy, .. } = self.dock;
        let signed = |truck| if doors[end].contains(&truck) { service[truck] } else { -service[truck] };
        busy[1 - end] + state[end].iter().map(signed).sum::<f64>()
    }

    /// Calls `visit` with the state after each move, and with the highest level on the way there.
    pub fn each(&self, state: &State, end: usize, meter: &Meter<'_>, visit: &mut dyn FnMut(State, f64)) {
        let (dock, left, level) = (self.dock, self.left(state), self.level(state, end));
        let (mut suppliers, mut stock): (_, Amounts) = (Vec::new(), smallvec![0; dock.counted[end]]);
        if !stock.is_empty() {
            suppliers.extend(dock.door(end).filter(|&i| left.contains(i)));
            for truck in state[end].iter() {
                add(&mut stock, if dock.doors[end].contains(&truck) { 1 } else { -1 }, &dock.amounts[truck]);
            }
        }
        let mut available = stock.clone();
        suppliers.iter().for_each(|&i| add(&mut available, 1, &dock.amounts[i]));
        let consumers = &Vec::from_iter(dock.door(1 - end).rev().filter(|&j| left.contains(j)));
        meter.spend(200 + dock.service.len() * (10 + stock.len() + consumers.len() / 2));
        for &target in consumers.iter().filter(|&&j| !self.weaker[j].meets(&left)) {
            let required = || dock.required[target].common(&left);
            let peak = required().fold(level, |peak, i| peak + dock.service[i]);
            if peak < meter.ceiling.get() {
                let lack = dock.amounts[target].iter().zip(&stock).map(|(demand, stock)| demand - stock);
                let (left, lack, chosen) = (left.clone(), lack.collect(), SmallVec::new());
                let mut cover =
                    Cover { moves: self, meter, state, end, target, consumers, left, lack, chosen };
                required().for_each(|i| cover.choose(i));
                let mut spare = available.clone();
                add(&mut spare, -1, &dock.amounts[target]);
                cover.extend(&suppliers, peak, spare, visit);
            }
        }
    }
}

/// A set of suppliers that grows until it covers `target`.
struct Cover<'a> {
    moves: &'a Moves<'a>,
    meter: &'a Meter<'a>,
    state: &'a State,
    end: usize,
    target: usize,
    consumers: &'a [usize],
    /// The trucks that are neither scheduled nor chosen.
    left: Trucks,
    lack: Amounts,
    chosen: SmallVec<[usize; 16]>,
}

impl Cover<'_> {
    fn choose(&mut self, i: usize) {
        self.chosen.push(i);
        self.left.flip(i);
        add(&mut self.lack, -1, &self.moves.dock.amounts[i]);
    }

    /// `spare` is what would remain of each product if all `candidates` were chosen.
    fn extend(
        &mut self,
        candidates: &[usize],
        peak: f64,
        mut spare: Amounts,
        visit: &mut dyn FnMut(State, f64),
    ) {
        let Moves { dock, stronger, rates, .. } = self.moves;
        self.meter.spend(30 + (1 + self.chosen.len()) * (4 + spare.len()));
        let is_needed =
            |&i: &usize| self.lack.iter().zip(&dock.amounts[i]).any(|(lack, &own)| own > 0 && lack + own > 0);
        if !self.lack.is_empty() && !self.chosen.iter().all(is_needed) {
            return;
        }
        if self.lack.iter().all(|&lack| lack <= 0) {
            return self.finish().into_iter().for_each(|state| visit(state, peak));
        }
        let times = self.lack.iter().zip(&rates[self.end]).map(|(&lack, rate)| lack as f64 * rate);
        let least = times.fold(0.0, f64::max);
        for (at, &i) in candidates.iter().enumerate() {
            if peak + least.max(dock.service[i]) >= self.meter.ceiling.get() {
                break;
            }
            if !self.left.contains(i) {
                continue;
            }
            self.meter.spend(5 + spare.len());
            let helps = self.lack.iter().zip(&dock.amounts[i]).any(|(&lack, &own)| lack > 0 && own > 0);
            if helps && !stronger[i].meets(&self.left) {
                self.choose(i);
                self.extend(&candidates[at + 1..], peak + dock.service[i], spare.clone(), visit);
                self.chosen.pop();
                self.left.flip(i);
                add(&mut self.lack, 1, &dock.amounts[i]);
            }
            add(&mut spare, -1, &dock.amounts[i]);
            if spare.iter().any(|&spare| spare < 0) {
                break;
            }
        }
    }

    /// Also serves the consumers that have no partner left. `None` if one of them needs only a part of the cover.
    fn finish(&self) -> Option<State> {
        let mut state = self.state.clone();
        self.meter.spend(30 + 3 * self.consumers.len());
        for &j in self.consumers.iter().filter(|&&j| j != self.target) {
            let partners = &self.moves.dock.partners[j];
            if !partners.meets(&self.left) {
                self.chosen.iter().all(|&i| partners.contains(i)).then_some(())?;
                state[self.end].flip(j);
            }
        }
        self.chosen.iter().chain([&self.target]).for_each(|&truck| state[self.end].flip(truck));
        Some(state)
    }
}
