//! Sends demands along shortest paths at marginal costs, and turns solutions into plans and back.

use std::collections::BTreeMap;

use petgraph::Direction::Incoming;
use petgraph::graph::{EdgeReference, NodeIndex};
use petgraph::visit::EdgeRef;

use super::lanes::{Lane, Network, terminal_at};
use super::plan::{Booking, Path, Plan};
use super::solution::{Flow, Solution};
use super::tariff::{Load, SLACK, dot, peak, plus};
use crate::Result;
use crate::network::{ShortestPaths, TimeExpanded, decompose};
use crate::run::{Incumbent, Run};

/// The work of looking at a lane, of pricing it, of starting a search, and of shifting a piece.
const LANE_WORK: f64 = 2e-8;
const QUOTE_WORK: f64 = 1e-7;
const SEARCH_WORK: f64 = 6e-7;
const SHIFT_WORK: f64 = 4e-7;
/// A first plan seeks supplies this many periods back, before it looks further.
const LOOK_BACK: usize = 4;
/// A supply is used up when this share is left.
const USED_UP: f64 = 1e-12;
const MOST_PATHS: usize = 2000;

/// How lanes are priced for a demand.
#[derive(Clone, Copy)]
pub(super) struct Policy {
    /// Booked room counts if it holds this share of what is missing.
    pub least: f64,
    /// The weight of other goods that are expected to share new room.
    pub company: f64,
    /// No path starts before this period, unless there is no other.
    pub earliest: usize,
    /// No path costs more for each amount.
    pub ceiling: f64,
    /// The most by which the whole change may raise the cost.
    pub budget: f64,
    /// No path takes this lane.
    pub barred: Option<u32>,
    /// Varies the price of new room from lane to lane. 0 leaves it.
    pub salt: u32,
}

impl Policy {
    pub const PLAIN: Self = Self {
        least: 1.0,
        company: 0.0,
        earliest: 0,
        ceiling: f64::INFINITY,
        budget: f64::INFINITY,
        barred: None,
        salt: 0,
    };
}

/// What is to be sent.
struct Order<'a> {
    commodity: usize,
    extents: &'a Load,
    amount: f64,
    least: f64,
    /// With its company.
    expected: f64,
}

/// A lane's price for each amount, and the size that it must have for that.
#[derive(Clone, Copy)]
struct Quote {
    price: f64,
    size: f64,
}

pub(super) struct Router<'a> {
    pub plan: Plan<'a>,
    pub work: f64,
    pub run: &'a Run,
    paths: ShortestPaths,
}

impl Plan<'_> {
    fn order(&self, demand: usize, amount: f64, policy: &Policy) -> Order<'_> {
        let (commodity, expected) =
            (self.network.demands[demand].commodity, policy.company / self.weight(demand));
        Order {
            commodity,
            extents: self.extents(demand),
            amount,
            least: policy.least * amount,
            expected: amount + expected,
        }
    }

    #[inline(always)]
    fn quote(&self, lane: u32, order: &Order<'_>, salt: u32) -> Quote {
        let (service, booking) = (self.network.service(lane), &self.bookings[lane as usize]);
        let (terms, linear) = (&service.terms, service.linear(order.commodity, order.extents));
        let with = |amount: f64| plus(&booking.load, amount, order.extents);
        let fill = |amount: f64| peak(&with(amount), &terms.shares);
        let surcharge = |size: f64, amount: f64| match service.is_linear {
            true => 0.0,
            false => terms.surcharge(size, &with(amount)) - booking.surcharge,
        };
        let fits = fill(order.amount) <= booking.size + SLACK;
        if fits || fill(order.least) <= booking.size {
            let amount = if fits { order.amount } else { order.least };
            return Quote { price: linear + surcharge(booking.size, amount) / amount, size: booking.size };
        }
        // At most one unit is booked ahead, and a last unit that would not be full gets a search of its own.
        let whole = (order.amount * peak(order.extents, &terms.shares)) as i64;
        let most = self.most(lane).min(booking.size + whole.max(1) as f64);
        if most <= booking.size || booking.is_frozen {
            return Quote { price: f64::INFINITY, size: booking.size };
        }
        let wanted = fill(order.expected);
        let (size, price) = service.booking(wanted.min(most));
        let amount =
            if wanted > size { service.room(size, &booking.load, order.extents) } else { order.expected };
        let noise = 1.0
            + 0.1 * f64::from(lane.wrapping_mul(salt).wrapping_mul(lane | 1) as i32) / f64::from(i32::MAX);
        Quote {
            price: linear + noise * (price - booking.price + surcharge(size, amount)).max(0.0) / amount,
            size,
        }
    }

    /// Sends what it can of `amount` along a path that has a price. Returns how much that is.
    fn send(&mut self, supply: usize, demand: usize, lanes: &[u32], amount: f64, policy: &Policy) -> f64 {
        let (network, extents) = (self.network, self.extents(demand));
        let is_enough = amount <= self.unused[supply] + USED_UP * network.supplies[supply].amount;
        let mut sent = if is_enough { amount } else { self.unused[supply] };
        for &lane in lanes {
            let size = self.quote(lane, &self.order(demand, amount, policy), 0).size;
            let Booking { load, size: booked, .. } = self.bookings[lane as usize];
            if size > booked {
                self.book(
                    lane,
                    peak(&plus(&load, sent, extents), &network.service(lane).terms.shares)
                        .clamp(booked, size),
                );
            }
            let (service, booking) = (network.service(lane), &self.bookings[lane as usize]);
            if peak(&plus(&booking.load, sent, extents), &service.terms.shares) > booking.size + SLACK {
                sent = service.room(booking.size, &booking.load, extents).clamp(0.0, sent);
            }
        }
        if sent > 0.0 {
            let id = self.piece(supply, demand, lanes);
            self.shift(id, sent);
        }
        sent
    }

    fn has(&self, supply: usize) -> bool {
        self.unused[supply] > 10.0 * USED_UP * self.network.supplies[supply].amount
    }

    pub fn solution(&self) -> Solution {
        let (network, mut flows) = (self.network, Vec::new());
        for (lane, ids) in (0..).zip(&self.on_lane).filter(|(_, ids)| !ids.is_empty()) {
            let mut parts = Vec::from_iter(ids.iter().map(|&id| {
                let piece = &self.pieces[id as usize];
                let supply = &network.supplies[piece.supply];
                let made = network.goods[supply.commodity].lifetime.map(|_| supply.event.time + 1);
                ((supply.commodity + 1, made), piece.amount)
            }));
            parts.sort_unstable_by_key(|part| part.0);
            let (service, Lane { arc, from, .. }) = (network.service(lane), &network.lanes[lane as usize]);
            let mut selection = service.selection(self.bookings[lane as usize].size);
            selection.sort_unstable_by_key(|share| share.0);
            for shares in selection.chunk_by(|a, b| a.0 == b.0) {
                let (tariff, share) = (shares[0].0 + 1, shares.iter().map(|share| share.1).sum::<f64>());
                for lot in parts.chunk_by(|a, b| a.0 == b.0) {
                    let ((commodity, made), amount) =
                        (lot[0].0, share * lot.iter().map(|part| part.1).sum::<f64>());
                    flows.push(Flow { arc: arc + 1, period: from.time + 1, tariff, commodity, made, amount });
                }
            }
        }
        Solution { flows }
    }
}

impl<'a> Router<'a> {
    pub fn new(network: &'a Network<'a>, run: &'a Run) -> Self {
        Self { plan: Plan::new(network), work: 0.0, run, paths: ShortestPaths::default() }
    }

    pub fn settle(&mut self, keeps: bool) {
        self.work += SEARCH_WORK + SHIFT_WORK * self.plan.settle(keeps) as f64;
    }

    /// The cheapest path for `amount` of a demand: its supply, its lanes, and about its price. It is an A* search
    /// from the demand backwards.
    pub fn cheapest(&mut self, demand: usize, amount: f64, policy: &Policy) -> Option<(usize, Path, f64)> {
        let (plan, network) = (&self.plan, self.plan.network);
        let (sink, order) = (&network.demands[demand], plan.order(demand, amount, policy));
        let goods = &network.goods[sink.commodity];
        let class = &network.classes[goods.class];
        let (graph, earliest) = (&class.expanded.graph, policy.earliest.max(network.lifespan(sink).0));
        let onward = |node: NodeIndex| dot(&class.onward[node.index()], order.extents);
        let supply = |node: NodeIndex| {
            terminal_at(&network.supplies, &goods.supplies, graph[node]).filter(|&o| plan.has(o))
        };
        let (extents, scarcity) = (order.extents.map(|extent| extent as f32), order.expected.recip() as f32);
        let (mut looked, mut priced, mut best) = (0, 0, policy.ceiling);
        if policy.budget < f64::INFINITY {
            best = best.min((policy.budget - plan.rise()) / amount);
        }
        let length = |arc: EdgeReference<'_, u32>, distance: f64, known: f64| {
            let (lane, estimate) = (*arc.weight(), &class.estimates[arc.id().index()]);
            let limit = if known < best { known } else { best };
            looked += 1;
            if (estimate.period as usize) < earliest
                || distance + estimate.price(&extents, plan.is_closed[lane as usize], amount as f32, scarcity)
                    >= limit
                || policy.barred == Some(lane)
            {
                return f64::INFINITY;
            }
            priced += 1;
            let left = onward(arc.source());
            let length = (plan.quote(lane, &order, policy.salt).price + left - onward(arc.target())).max(0.0);
            if distance + length >= limit {
                return f64::INFINITY;
            } else if left == 0.0 && supply(arc.source()).is_some() {
                best = distance + length;
            }
            length
        };
        let is_supplied = |node| onward(node) == 0.0 && supply(node).is_some();
        let found =
            self.paths.search_pruning(graph, Incoming, [(sink.node, onward(sink.node))], length, is_supplied);
        self.work += SEARCH_WORK + LANE_WORK * f64::from(looked) + QUOTE_WORK * f64::from(priced);
        let node = found?;
        Some((
            supply(node)?,
            self.paths.path(node).map(|(arc, _)| graph[arc]).collect(),
            self.paths.distance(node),
        ))
    }

    /// Sends a demand `amount` more, as far as there are paths. Returns what is left.
    pub fn route(&mut self, demand: usize, mut amount: f64, policy: &Policy) -> f64 {
        for _ in (0..MOST_PATHS).take_while(|_| !self.run.stopped()) {
            let wanted = amount > 0.0 && self.plan.is_short(demand);
            let Some((supply, lanes, _)) = wanted.then(|| self.cheapest(demand, amount, policy)).flatten()
            else {
                break;
            };
            match self.plan.send(supply, demand, &lanes, amount, policy) {
                0.0 => break,
                sent => amount -= sent,
            }
        }
        amount
    }

    /// Meets a demand if it can, in the end with any room and from any period.
    pub fn serve(&mut self, demand: usize, policy: &Policy) -> bool {
        for policy in [policy, &Policy { least: 1e-6, earliest: 0, ..*policy }] {
            self.route(demand, self.plan.missing[demand], policy);
        }
        !self.plan.is_short(demand)
    }

    /// Sends up to `amount` along a path. With `selects`, each lane may give way to a cheaper one on its arc.
    pub fn follow(&mut self, supply: usize, demand: usize, lanes: &[u32], amount: f64, selects: bool) {
        let (plan, policy) = (&mut self.plan, &Policy { least: 1e-3, ..Policy::PLAIN });
        let mut amount = amount.min(plan.missing[demand]);
        for _ in 0..MOST_PATHS {
            if amount <= 0.0 || !plan.is_short(demand) || !plan.has(supply) {
                break;
            }
            let (network, order) = (plan.network, plan.order(demand, amount, policy));
            let kind = network.document.commodities[order.commodity].kind;
            let choose = |&lane: &u32| {
                let choices =
                    if selects { network.lanes[lane as usize].parallel.clone() } else { lane..lane + 1 };
                let own = choices.filter(|&lane| network.service(lane).terms.kind == kind);
                let prices = own.map(|lane| (lane, plan.quote(lane, &order, 0).price));
                prices.min_by(|a, b| a.1.total_cmp(&b.1)).map_or(lane, |best| best.0)
            };
            let lanes = Path::from_iter(lanes.iter().map(choose));
            match plan.send(supply, demand, &lanes, amount, policy) {
                0.0 => break,
                sent => amount -= sent,
            }
        }
    }

    /// Takes in as much of a solution as its lanes hold. The flows must name things that exist.
    pub fn load(&mut self, solution: &Solution, selects: bool) {
        let (network, mut lots) = (self.plan.network, BTreeMap::new());
        for flow in solution.flows.iter().take_while(|_| !self.run.stopped()) {
            if let Some(lane) = network.lane_of(flow.arc - 1, flow.period - 1, flow.tariff - 1) {
                let (from, to) = (network.lanes[lane as usize].from, network.lanes[lane as usize].to);
                let lot = lots.entry((flow.commodity - 1, flow.made)).or_insert_with(TimeExpanded::new);
                lot.link(from, to, (lane, flow.amount));
            }
        }
        for ((commodity, _), TimeExpanded { graph, .. }) in lots.iter().take_while(|_| !self.run.stopped()) {
            let (goods, largest) =
                (&network.goods[*commodity], graph.edge_weights().map(|arc| arc.1).fold(0.0, f64::max));
            for (arcs, amount) in decompose(graph, |arc| arc.1, USED_UP * largest) {
                let lanes = Path::from_iter(arcs.iter().map(|&arc| graph[arc].0));
                let [first, last] =
                    [lanes[0], lanes[lanes.len() - 1]].map(|lane| &network.lanes[lane as usize]);
                let supply = terminal_at(&network.supplies, &goods.supplies, first.from);
                let lasts = |&o: &usize| last.to.time <= network.lifespan(&network.supplies[o]).1;
                if let Some((o, d)) =
                    supply.filter(lasts).zip(terminal_at(&network.demands, &goods.demands, last.to))
                {
                    self.follow(o, d, &lanes, amount, selects);
                }
            }
            self.settle(true);
        }
    }

    /// Serves all that is missing, period by period.
    pub fn complete(&mut self) {
        let mut demands = Vec::from_iter((0..self.plan.missing.len()).filter(|&d| self.plan.is_short(d)));
        demands.sort_unstable_by_key(|&d| (self.plan.network.demands[d].event.time, d));
        for demand in demands.into_iter().take_while(|_| !self.run.stopped()) {
            let (network, time) = (self.plan.network, self.plan.network.demands[demand].event.time);
            let earliest = if network.document.cyclic { 0 } else { time.saturating_sub(LOOK_BACK) };
            self.serve(demand, &Policy { least: 0.1, company: 1.0, earliest, ..Policy::PLAIN });
            self.settle(true);
        }
    }

    /// Offers the plan if it is complete, and better than the best so far.
    pub fn offer(&mut self, run: &Incumbent<'_, Solution>) -> Result<()> {
        self.work += LANE_WORK * (self.plan.pieces.len() + self.plan.bookings.len()) as f64;
        if self.plan.shortage() == 0.0
            && run.upper_bound().is_none_or(|upper| self.plan.cost() < upper * (1.0 - 1e-12))
        {
            self.work += 8.0 * SHIFT_WORK * self.plan.pieces.len() as f64;
            run.offer(self.plan.solution())?;
        }
        Ok(())
    }
}
