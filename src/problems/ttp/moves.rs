//! The moves of our search. They take flows off related lanes, and route them anew.

use rustc_hash::FxHashMap;

use super::plan::Plan;
use super::router::{Policy, Router};
use super::tariff::{SLACK, dot, peak};
use crate::run::FastRng;

/// The most pieces that a move takes off one lane, or tries to.
const MOST_TAKEN: usize = 60;
/// An eviction gives up after this many pieces without a detour.
const MOST_REFUSALS: usize = 5;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Move {
    /// Saves a unit, by moving whatever goods have a cheap detour. Then it does so on related lanes.
    Evict,
    /// The same, after booking a further unit or discount level nearby.
    Attract,
    /// Takes goods off some lanes until they need less room.
    Shave,
    /// Takes a few pieces off some lanes.
    Swap,
    /// Takes some commodities off the network, for a few periods.
    Reschedule,
}

/// Each with its least share of the work.
pub(super) const MOVES: [(Move, f64); 5] = [
    (Move::Evict, 0.4),
    (Move::Attract, 0.05),
    (Move::Shave, 0.1),
    (Move::Swap, 0.35),
    (Move::Reschedule, 0.1),
];

pub(super) struct Search<'a> {
    pub router: Router<'a>,
    pub rng: FastRng,
    /// The demands of each type and event, and the group of each demand.
    peers: Vec<Vec<usize>>,
    groups: Vec<usize>,
    /// The demands to serve, each with its earliest period.
    pending: Vec<(usize, usize)>,
    /// The weight that the move has shifted.
    moved: f64,
}

impl<'a> Search<'a> {
    pub fn new(router: Router<'a>) -> Self {
        let (network, mut known, mut peers) =
            (router.plan.network, FxHashMap::default(), Vec::<Vec<usize>>::new());
        let groups = Vec::from_iter(network.demands.iter().enumerate().map(|(d, demand)| {
            let kind = network.document.commodities[demand.commodity].kind;
            let group = *known.entry((kind, demand.event)).or_insert(peers.len());
            peers.resize(peers.len().max(group + 1), Vec::new());
            peers[group].push(d);
            group
        }));
        let rng = FastRng::new(router.run.next_call().1);
        Self { router, rng, peers, groups, pending: Vec::new(), moved: 0.0 }
    }

    fn pick<T: Copy>(rng: &mut FastRng, items: &[T]) -> Option<T> {
        items.get(rng.below(items.len())).copied()
    }

    /// A lane that a demand uses, if possible one that books units.
    fn lane_of(&mut self, demand: usize) -> Option<u32> {
        let plan = &self.router.plan;
        let lanes = &plan.pieces[Self::pick(&mut self.rng, &plan.of_demand[demand])? as usize].lanes;
        let mut tries = std::iter::from_fn(|| Self::pick(&mut self.rng, lanes)).take(6).enumerate();
        tries.find(|&(i, lane)| i == 5 || plan.network.service(lane).is_stepped).map(|(_, lane)| lane)
    }

    /// A lane that serves the same sink as `lane`, or the same commodity, at about the same time.
    fn related(&mut self, lane: u32) -> Option<u32> {
        let plan = &self.router.plan;
        let mut demand =
            plan.pieces[Self::pick(&mut self.rng, &plan.on_lane[lane as usize])? as usize].demand;
        let own = &plan.network.goods[plan.network.demands[demand].commodity].demands;
        if self.rng.chance(0.5) {
            demand = own.start + (demand - own.start + 2 * own.len() + self.rng.below(5) - 2) % own.len();
        }
        if self.rng.chance(0.7) {
            demand = Self::pick(&mut self.rng, &self.peers[self.groups[demand]])?;
        }
        self.lane_of(demand)
    }

    /// The pieces on a lane: in random order, or with those first that take the most of one property.
    fn cargo(&mut self, lane: u32) -> Vec<u32> {
        let plan = &self.router.plan;
        let mut ids = plan.on_lane[lane as usize].clone();
        ids.retain(|&id| plan.pieces[id as usize].amount > 0.0);
        self.rng.shuffle(&mut ids);
        ids.truncate(MOST_TAKEN);
        if self.rng.chance(0.5) {
            let (shares, load) =
                (&plan.network.service(lane).terms.shares, &plan.bookings[lane as usize].load);
            let tightest = (0..load.len()).find(|&j| shares[j] * load[j] >= peak(load, shares)).unwrap_or(0);
            let j = if self.rng.chance(0.7) { tightest } else { self.rng.below(2) };
            let part = |id: &u32| {
                let extents = plan.extents(plan.pieces[*id as usize].demand);
                shares[j] * extents[j] / dot(shares, extents)
            };
            ids.sort_by_cached_key(|id| std::cmp::Reverse(part(id).to_bits()));
        }
        self.router.work += 2e-8 * ids.len() as f64;
        ids
    }

    /// A size below a lane's, for it to shrink to.
    fn smaller(&mut self, lane: u32) -> f64 {
        let (service, fill) = (self.router.plan.network.service(lane), self.router.plan.fill(lane));
        let whole = (fill - SLACK).ceil() - 1.0;
        let target = match self.rng.below(10) {
            0 => (whole - self.rng.below(4) as f64).max(0.0),
            1..5 if !service.members.is_empty() => fill * (1.0 - 0.6 * self.rng.unit().powi(2)),
            _ if !service.is_stepped => fill * self.rng.unit(),
            _ => whole.max(0.0),
        };
        let mut sizes = (0..50).map(|cut| service.booking(target * 0.97_f64.powi(cut)).0);
        sizes.find(|&size| size < fill).unwrap_or(0.0)
    }

    /// How much of a piece must leave a lane for that to shrink to `size`.
    fn surplus(&self, id: u32, lane: u32, size: f64) -> f64 {
        let (plan, piece) = (&self.router.plan, &self.router.plan.pieces[id as usize]);
        let room = plan.network.service(lane).room(
            size,
            &plan.bookings[lane as usize].load,
            plan.extents(piece.demand),
        );
        if -room > 0.999 * piece.amount { piece.amount } else { -room }
    }

    /// Takes `amount` off a piece. Returns its demand, and a period some way before its supply.
    fn take(&mut self, id: u32, amount: f64) -> (usize, usize) {
        let plan = &mut self.router.plan;
        let (demand, supply) = (plan.pieces[id as usize].demand, plan.pieces[id as usize].supply);
        plan.shift(id, -amount);
        self.moved += amount * plan.weight(demand);
        let earliest = plan.network.supplies[supply].event.time.saturating_sub(1 + self.rng.below(3));
        (demand, if plan.network.document.cyclic { 0 } else { earliest })
    }

    fn remove(&mut self, id: u32, amount: f64) {
        if amount > 0.0 {
            let taken = self.take(id, amount);
            self.pending.push(taken);
        }
    }

    /// Removes all that goes to a demand, and to its commodity's `reach` demands before and after.
    fn remove_around(&mut self, demand: usize, reach: usize) {
        let network = self.router.plan.network;
        let own = &network.goods[network.demands[demand].commodity].demands;
        let reach = if network.document.cyclic { 6 * reach } else { reach };
        for other in demand.saturating_sub(reach).max(own.start)..(demand + reach + 1).min(own.end) {
            for id in self.router.plan.of_demand[other].clone() {
                self.remove(id, self.router.plan.pieces[id as usize].amount);
            }
        }
    }

    fn policy(&mut self) -> Policy {
        let salt = if self.rng.chance(0.5) { 0 } else { self.rng.below(1 << 31) as u32 * 2 + 1 };
        Policy { least: [0.02, 0.1, 0.5, 1.0][self.rng.below(4)], salt, ..Policy::PLAIN }
    }

    /// How much company to expect, as a multiple of what the move has yet to route.
    fn optimism(&mut self) -> f64 {
        [0.0, self.rng.unit(), 1.0, 1.0, 1.0 + 4.0 * self.rng.unit()][self.rng.below(5)]
    }

    /// False if too few goods have a detour that the saving pays for.
    fn evict(&mut self, lane: u32, tolerance: f64) -> bool {
        let (service, size) = (self.router.plan.network.service(lane), self.smaller(lane));
        let (booking, over) = (self.router.plan.bookings[lane as usize], self.router.plan.fill(lane) - size);
        let saving = booking.price - service.booking(size).1 + booking.surcharge
            - service.terms.surcharge(size, &booking.load);
        // What a detour may cost, for each unit that it frees.
        let budget = (saving + tolerance) / over * (0.3 + 1.2 * self.rng.unit());
        let (policy, optimism) =
            (Policy { least: 0.02, barred: Some(lane), ..self.policy() }, self.optimism().max(1.0));
        let mut refusals = 0;
        for id in self.cargo(lane) {
            let (amount, over) = (self.surplus(id, lane, size), self.router.plan.fill(lane) - size);
            if over <= SLACK || refusals == MOST_REFUSALS {
                break;
            } else if amount > 0.0 {
                let (demand, earliest) = self.take(id, amount);
                let (plan, piece) = (&self.router.plan, &self.router.plan.pieces[id as usize]);
                let (extents, weight) = (plan.extents(demand), plan.weight(demand));
                let rates =
                    piece.lanes.iter().map(|&lane| dot(&plan.network.service(lane).envelope, extents));
                let bulk = peak(extents, &service.terms.shares);
                let ceiling = piece.rate.max(rates.sum()) + budget * bulk;
                let company = weight * (optimism * over / bulk - amount).max(0.0);
                let left =
                    self.router.route(demand, amount, &Policy { earliest, ceiling, company, ..policy });
                if self.router.plan.is_short(demand) && left > 0.0 {
                    self.router.plan.shift(id, left);
                    self.moved -= left * weight;
                    refusals += usize::from(left == amount);
                }
            }
        }
        let fits = self.router.plan.fill(lane) <= size + SLACK;
        if fits {
            self.router.plan.book(lane, size);
            self.router.plan.touch(lane).is_frozen = true;
        }
        fits
    }

    /// Books the next unit or discount level.
    fn enlarge(&mut self, lane: u32) {
        let plan = &mut self.router.plan;
        let (size, levels) = (plan.bookings[lane as usize].size, plan.network.service(lane).levels());
        let next =
            levels.iter().map(|level| level.from).find(|&from| from > size && from <= 2.0 * size + 1.0);
        let wanted = next.filter(|_| self.rng.chance(0.5)).unwrap_or(size + size.min(1.0));
        if plan.most(lane) > size {
            plan.book(lane, wanted.min(plan.most(lane)));
        }
    }

    fn ruin(&mut self, kind: Move, lane: u32) {
        let (network, cargo) = (self.router.plan.network, self.cargo(lane));
        let whole = |search: &Self, id: u32| search.router.plan.pieces[id as usize].amount;
        if kind == Move::Shave && network.service(lane).is_stepped {
            let size = self.smaller(lane);
            for id in cargo {
                if self.router.plan.fill(lane) > size + SLACK {
                    self.remove(id, self.surplus(id, lane, size));
                }
            }
            let plan = &mut self.router.plan;
            plan.book(lane, plan.fill(lane).min(plan.bookings[lane as usize].size));
            plan.touch(lane).is_frozen = true;
        } else if kind == Move::Reschedule {
            let (count, reach) = (1 + self.rng.below(2) * self.rng.below(8), 1 + self.rng.below(4));
            for &id in cargo.iter().take(count) {
                self.remove_around(self.router.plan.pieces[id as usize].demand, reach);
            }
            if self.rng.chance(0.3) {
                self.router.plan.release();
                self.router.plan.touch(lane).is_frozen = true;
            }
        } else {
            cargo.into_iter().take(1 + self.rng.below(3)).for_each(|id| self.remove(id, whole(self, id)));
        }
    }

    /// Serves the pending demands in one of several orders. False if that would raise the cost by more than `tolerance`.
    fn recreate(&mut self, tolerance: f64) -> bool {
        let (mut pending, plan) = (std::mem::take(&mut self.pending), &self.router.plan);
        pending.sort_unstable();
        pending.dedup_by_key(|entry| entry.0);
        self.rng.shuffle(&mut pending);
        let (order, j) = (self.rng.below(6), self.rng.below(2));
        let key = |&(d, _): &(usize, usize)| match order {
            0 => -plan.missing[d] * plan.weight(d),
            1 => plan.network.demands[d].event.time as f64,
            2 => -(plan.network.demands[d].event.time as f64),
            3 => plan.extents(d)[j] / plan.weight(d),
            _ => 0.0,
        };
        pending.sort_by(|a, b| key(a).total_cmp(&key(b)));
        let mut waiting: f64 = pending.iter().map(|&(d, _)| plan.missing[d] * plan.weight(d)).sum();
        let (policy, optimism) = (self.policy(), self.optimism());
        let floor = |plan: &Plan<'_>, d: usize| {
            let (sink, network) = (&plan.network.demands[d], plan.network);
            plan.missing[d]
                * dot(
                    &network.classes[network.goods[sink.commodity].class].onward[sink.node.index()],
                    plan.extents(d),
                )
        };
        let mut budget =
            tolerance - pending.iter().map(|entry| floor(&self.router.plan, entry.0)).sum::<f64>();
        pending.into_iter().all(|(demand, earliest)| {
            let missing = self.router.plan.missing[demand];
            let own = missing * self.router.plan.weight(demand);
            let company = (optimism * waiting - own).max(0.0);
            (waiting, budget) = (waiting - own, budget + floor(&self.router.plan, demand));
            self.router.route(demand, missing, &Policy { earliest, company, budget, ..policy });
            !self.router.plan.is_short(demand)
        })
    }

    /// Makes one move. If it shifts less weight than `unit`, it gets only that share of the tolerance.
    pub fn step(&mut self, kind: Move, mut lane: u32, tolerance: f64, unit: f64) -> bool {
        self.moved = 0.0;
        let passes = |search: &Self| search.router.plan.rise() <= tolerance * (search.moved / unit).min(1.0);
        if matches!(kind, Move::Evict | Move::Attract) {
            if kind == Move::Attract {
                self.enlarge(lane);
            }
            for link in usize::from(kind == Move::Attract)..4 {
                let next = if link == 0 { Some(lane) } else { self.related(lane) };
                let Some(next) = next.filter(|&next| self.router.plan.network.service(next).is_stepped)
                else {
                    continue;
                };
                if self.router.plan.fill(next) > SLACK && self.evict(next, tolerance) {
                    if passes(self) {
                        break;
                    }
                    let opened = Vec::from_iter(self.router.plan.opened());
                    lane = Self::pick(&mut self.rng, &opened).filter(|_| kind == Move::Evict).unwrap_or(lane);
                } else if link == 0 {
                    break;
                }
            }
        } else {
            self.ruin(kind, lane);
            for _ in 0..self.rng.below(4) {
                let kind = if self.rng.chance(0.7) { kind } else { Move::Swap };
                self.related(lane).into_iter().for_each(|other| self.ruin(kind, other));
            }
            if self.rng.chance(if kind == Move::Swap { 0.3 } else { 0.8 }) {
                self.router.plan.release();
            }
            if !self.recreate(tolerance * (self.moved / unit).min(1.0)) {
                return false;
            }
        }
        self.router.plan.release();
        passes(self)
    }

    /// A move around a demand that is short. It is kept if less is missing, and now and then if as much is.
    pub fn mend(&mut self) {
        let (plan, count) = (&self.router.plan, self.groups.len());
        let (before, first) = (plan.shortage(), self.rng.below(count));
        let Some(demand) = (first..count).chain(0..first).find(|&d| plan.is_short(d)) else { return };
        let (network, sink) = (plan.network, &plan.network.demands[demand]);
        let (graph, own) = (&network.expanded(sink.commodity).graph, &network.goods[sink.commodity].demands);
        let reach = 1 + self.rng.below(6);
        self.remove_around(
            if network.document.cyclic { demand } else { (demand + reach / 2).min(own.end - 1) },
            reach,
        );
        for _ in 0..self.rng.below(2) * self.rng.below(5) {
            let others = [own.start + self.rng.below(own.len()), self.rng.below(count)];
            let lane = match self.rng.below(4) {
                0 => graph.raw_edges().get(self.rng.below(graph.edge_count())).map(|arc| arc.weight),
                1 => Self::pick(&mut self.rng, &self.peers[self.groups[demand]])
                    .and_then(|peer| self.lane_of(peer)),
                choice => self.lane_of(others[choice - 2]),
            };
            let kind = MOVES[2 + self.rng.below(3)].0;
            lane.into_iter().for_each(|lane| self.ruin(kind, lane));
        }
        self.router.plan.release();
        // In the order of time, no demand takes a supply that only an earlier one can use.
        self.pending.push((demand, 0));
        if self.rng.chance(0.6) {
            self.pending.sort_unstable_by_key(|&(d, _)| (network.demands[d].event.time, d));
        } else {
            self.rng.shuffle(&mut self.pending);
        }
        let policy = Policy { least: 0.02, company: 1.0, ..self.policy() };
        for (demand, _) in std::mem::take(&mut self.pending) {
            self.router.serve(demand, &policy);
        }
        self.router.work += 1e-8 * count as f64;
        let after = self.router.plan.shortage();
        self.router
            .settle(after < before * (1.0 - 1e-9) || after <= before * (1.0 + 1e-9) && self.rng.chance(0.1));
    }

    /// A lane to start a move from: near the last one, or one that a random demand uses, or any that costs something.
    pub fn seed(&mut self, last: Option<u32>) -> Option<u32> {
        let (plan, demand) = (&self.router.plan, self.rng.below(self.groups.len()));
        let lane = match self.rng.below(4) {
            0 => None,
            1 => {
                let mut tries = (0..30).map(|_| self.rng.below(plan.bookings.len()));
                tries
                    .find(|&lane| !plan.is_closed[lane] && plan.network.service(lane as u32).is_stepped)
                    .map(|lane| lane as u32)
            }
            _ => last.and_then(|last| self.related(last)),
        };
        lane.or_else(|| self.lane_of(demand))
    }
}
