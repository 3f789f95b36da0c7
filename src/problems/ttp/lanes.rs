//! The time-expanded network. A lane is a service in one period.

use std::ops::Range;

use petgraph::Direction::{Incoming, Outgoing};
use petgraph::graph::NodeIndex;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Instance;
use super::instance::{Arc, Document, MAX_PROPERTIES};
use super::service::Service;
use super::solution::{ROUNDING, TOLERANCE};
use super::tariff::{EXCESS, Load, Terms, dot, padded};
use crate::network::{Event, ShortestPaths, TimeExpanded};
use crate::run::{LowerBound, Run};

/// With the state that the methods keep for it.
const BYTES_PER_LANE: f64 = 600.0;
const BYTES_PER_ARC: f64 = 200.0;

pub(super) struct Lane {
    pub arc: usize,
    pub service: usize,
    pub from: Event,
    pub to: Event,
    /// The handling limits that its units count towards.
    pub rows: SmallVec<[u32; 4]>,
    /// The cuts that they count towards.
    pub cuts: SmallVec<[u32; 4]>,
    /// The lanes of the same arc and period.
    pub parallel: Range<u32>,
}

/// The commodities of one type, with the same sources and sinks.
pub(super) struct Class {
    /// The lanes between a supply and a demand of theirs.
    pub expanded: TimeExpanded<u32>,
    /// For each node, the least sum of rates on each property from a supply. It steers searches towards those.
    pub onward: Vec<Load>,
    pub estimates: Vec<Estimate>,
}

/// About the least that an arc of a class costs. Searches turn most arcs down on this alone, so it is small.
#[derive(Clone, Copy)]
pub(super) struct Estimate {
    /// Less what the arc gains in [`Class::onward`].
    pub rates: [f32; MAX_PROPERTIES],
    pub shares: [f32; MAX_PROPERTIES],
    /// The cheapest booking, and the least price of a unit: of the first, and of any.
    pub opening: f32,
    pub slopes: [f32; 2],
    pub period: u32,
}

impl Estimate {
    /// For each of `amount`. If the lane is closed, the reciprocal of `scarcity` shares the booking.
    #[inline]
    pub fn price(&self, extents: &[f32; MAX_PROPERTIES], is_closed: bool, amount: f32, scarcity: f32) -> f64 {
        let greater = |a: f32, b: f32| if a > b { a } else { b };
        let times =
            |of: &[f32; 4]| [of[0] * extents[0], of[1] * extents[1], of[2] * extents[2], of[3] * extents[3]];
        let (rates, fills) = (times(&self.rates), times(&self.shares));
        let fill = greater(greater(fills[0], fills[2]), greater(fills[1], fills[3]));
        let units = greater(self.opening * scarcity, self.slopes[usize::from(fill * amount > 1.0)] * fill);
        f64::from((rates[0] + rates[2]) + (rates[1] + rates[3]) + if is_closed { units } else { 0.0 })
    }
}

pub(super) struct Goods {
    pub extents: Load,
    pub class: usize,
    pub lifetime: Option<usize>,
    /// The share of all demands' load that one of it makes up.
    pub weight: f64,
    /// The most that the checker lets a plan gain at all nodes, and take beyond its supplies.
    pub strays: f64,
    pub overdraft: f64,
    /// Each by site, and then by time.
    pub supplies: Range<usize>,
    pub demands: Range<usize>,
}

/// A supply or a demand.
#[derive(Clone, Copy)]
pub(super) struct Terminal {
    pub commodity: usize,
    pub event: Event,
    /// In the graph of its class.
    pub node: NodeIndex,
    pub amount: f64,
}

/// Lanes that need some `units` together.
pub(super) struct Cut {
    pub lanes: Vec<u32>,
    pub units: f64,
}

pub(super) struct Network<'a> {
    pub document: &'a Document,
    pub services: Vec<Service<'a>>,
    /// By arc, and then by period.
    pub lanes: Vec<Lane>,
    /// The side of each handling row.
    pub limits: Vec<f64>,
    pub cuts: Vec<Cut>,
    pub classes: Vec<Class>,
    pub goods: Vec<Goods>,
    pub supplies: Vec<Terminal>,
    pub demands: Vec<Terminal>,
}

/// Each handling limit on an arc: its number among the three of its mode, whether it is the head's, and its side.
fn limits_on(document: &Document, arc: &Arc) -> Vec<(usize, bool, f64)> {
    let at =
        |node: usize| document.nodes[node - 1].handling.iter().find(|h| Some(&h.mode) == arc.mode.as_ref());
    let tail = at(arc.from).into_iter().flat_map(|h| [(1, false, h.outbound), (2, false, h.total)]);
    let head = at(arc.to).into_iter().flat_map(|h| [(0, true, h.inbound), (2, true, h.total)]);
    tail.chain(head).filter_map(|(way, is_head, side)| Some((way, is_head, side? as f64))).collect()
}

/// Rounded supplies may add up to a little less than is `demanded`. They make that up, as far as the checker lets them.
fn top_up(supplies: &mut [Terminal], demanded: f64) {
    let lack = demanded - supplies.iter().map(|supply| supply.amount).sum::<f64>();
    let share = lack / supplies.iter().map(|supply| supply.amount.max(1.0)).sum::<f64>();
    if share >= 1e-12 {
        let share = share.min(0.99 * TOLERANCE);
        supplies.iter_mut().for_each(|supply| supply.amount += share * supply.amount.max(1.0));
    }
}

/// The amount of a commodity that the checker lets come from nowhere: a tolerance for each lot at each node and period.
pub(super) fn strays(document: &Document, commodity: usize, demanded: f64) -> f64 {
    let lots = document.commodities[commodity].lifetime.map_or(0, |life| life.min(document.periods - 1)) + 1;
    (lots * document.nodes.len() * document.periods) as f64 * (EXCESS + 2.0 * ROUNDING * demanded)
}

impl<'a> Network<'a> {
    /// `None` if the run stops, or would pass its memory limit.
    pub fn new(Instance { document, demanded }: &'a Instance, run: Option<&Run>) -> Option<Self> {
        let goes_on = |bytes: f64| run.is_none_or(|run| !run.stopped() && run.admits(bytes, "the network"));
        let (services, lanes, limits, cuts, classes, goods, supplies, demands) = Default::default();
        let mut network = Self { document, services, lanes, limits, cuts, classes, goods, supplies, demands };
        let (mut rows, mut services) = (FxHashMap::default(), 0..0);
        for (a, arc) in document.arcs.iter().enumerate() {
            // The public files repeat an arc for each period.
            let terms = |arc: &'a Arc| (arc.from, arc.to, &arc.mode, &arc.tariffs);
            if a == 0 || terms(arc) != terms(&document.arcs[a - 1]) {
                services = network.add_services(arc, &padded(demanded));
            }
            network.add_lanes(a, &services, &mut rows);
            goes_on(BYTES_PER_LANE * network.lanes.len() as f64).then_some(())?;
        }
        let members = network.add_goods(demanded);
        let mut whole = TimeExpanded::new();
        for (lane, &Lane { from, to, .. }) in (0..).zip(&network.lanes) {
            whole.link(from, to, lane);
            (lane % 4096 != 0 || goes_on(0.0)).then_some(())?;
        }
        for members in members {
            goes_on(BYTES_PER_ARC * network.lanes.len() as f64).then_some(())?;
            network.add_class(&whole, &members);
            network.add_cuts(&members);
        }
        Some(network)
    }

    fn add_services(&mut self, arc: &'a Arc, demanded: &Load) -> Range<usize> {
        let (document, first) = (self.document, self.services.len());
        let (limits, mut families) = (limits_on(document, arc), Vec::<Vec<Terms<'_>>>::new());
        for (index, tariff) in arc.tariffs.iter().enumerate() {
            let terms = Terms::new(document, index, tariff);
            match families.iter_mut().find(|family| limits.is_empty() && terms.joins(&family[0])) {
                Some(family) => family.push(terms),
                None => families.push(vec![terms]),
            }
        }
        let handled = limits.iter().map(|limit| limit.2).fold(f64::INFINITY, f64::min);
        self.services.extend(families.into_iter().map(|family| Service::new(family, handled, demanded)));
        first..self.services.len()
    }

    fn add_lanes(
        &mut self,
        a: usize,
        services: &Range<usize>,
        rows: &mut FxHashMap<(Event, Option<&'a String>, usize), u32>,
    ) {
        let (document, arc) = (self.document, &self.document.arcs[a]);
        let limits = limits_on(document, arc);
        let mut periods = arc.periods.clone().unwrap_or_else(|| Vec::from_iter(1..=document.periods));
        periods.sort_unstable();
        for time in periods.into_iter().map(|period| period - 1) {
            let from = Event { site: arc.from - 1, time };
            let to = Event { site: arc.to - 1, time: (time + arc.duration) % document.periods };
            if from == to || !document.cyclic && time + arc.duration >= document.periods {
                continue;
            }
            let own = SmallVec::from_iter(limits.iter().map(|&(way, is_head, side)| {
                *rows.entry((if is_head { to } else { from }, arc.mode.as_ref(), way)).or_insert_with(|| {
                    self.limits.push(side);
                    self.limits.len() as u32 - 1
                })
            }));
            let parallel = self.lanes.len() as u32..(self.lanes.len() + services.len()) as u32;
            for service in services.clone() {
                let rows = if self.services[service].is_stepped { own.clone() } else { SmallVec::new() };
                let (cuts, parallel) = (SmallVec::new(), parallel.clone());
                self.lanes.push(Lane { arc: a, service, from, to, rows, cuts, parallel });
            }
        }
    }

    /// Returns the commodities of each class.
    fn add_goods(&mut self, demanded: &[f64]) -> Vec<Vec<usize>> {
        let mut balances = vec![Vec::new(); self.document.commodities.len()];
        self.document.balances().for_each(|(site, b)| balances[b.commodity - 1].push((site, &b.amounts)));
        let inverse = padded(demanded).map(|load| if load > 0.0 { load.recip() } else { 0.0 });
        let (mut classes, mut members) = (FxHashMap::default(), Vec::<Vec<usize>>::new());
        for (commodity, (given, balances)) in self.document.commodities.iter().zip(balances).enumerate() {
            let (first, mut sites) = ([self.supplies.len(), self.demands.len()], Vec::new());
            for (site, amounts) in balances {
                // A demand within the tolerance needs nothing.
                for (time, &amount) in
                    amounts.iter().enumerate().filter(|a| !(-TOLERANCE..=0.0).contains(a.1))
                {
                    let (event, node) = (Event { site, time }, NodeIndex::end());
                    let list = if amount > 0.0 { &mut self.supplies } else { &mut self.demands };
                    list.push(Terminal { commodity, event, node, amount: amount.abs() });
                    sites.push((site, amount > 0.0));
                }
            }
            sites.sort_unstable();
            sites.dedup();
            let class = *classes.entry((given.kind, sites)).or_insert(members.len());
            members.resize(members.len().max(class + 1), Vec::new());
            members[class].push(commodity);
            let (extents, demands) = (padded(&given.extents), first[1]..self.demands.len());
            let total: f64 = self.demands[demands.clone()].iter().map(|demand| demand.amount).sum();
            top_up(&mut self.supplies[first[0]..], total);
            let scarce = self.supplies[first[0]..].iter().filter(|supply| supply.amount < total);
            self.goods.push(Goods {
                strays: strays(self.document, commodity, total),
                overdraft: scarce.map(|supply| EXCESS * supply.amount.max(1.0)).sum(),
                extents,
                class,
                lifetime: given.lifetime.map(|lifetime| lifetime.min(self.document.periods)),
                weight: (dot(&extents, &inverse) / demanded.len() as f64).max(1e-7 / total.max(1e-30)),
                supplies: first[0]..self.supplies.len(),
                demands,
            });
        }
        members
    }

    fn add_class(&mut self, whole: &TimeExpanded<u32>, members: &[usize]) {
        let kind = self.document.commodities[members[0]].kind;
        let supplies = Vec::from_iter(members.iter().flat_map(|&k| self.goods[k].supplies.clone()));
        let demands = Vec::from_iter(members.iter().flat_map(|&k| self.goods[k].demands.clone()));
        let mut expanded = whole.between(
            supplies.iter().map(|&o| self.supplies[o].event),
            demands.iter().map(|&d| self.demands[d].event),
            |&lane| self.service(lane).terms.kind == kind,
        );
        supplies.iter().for_each(|&o| self.supplies[o].node = expanded.node(self.supplies[o].event));
        demands.iter().for_each(|&d| self.demands[d].node = expanded.node(self.demands[d].event));
        let (graph, mut paths) = (&expanded.graph, ShortestPaths::default());
        let mut onward = vec![Load::default(); graph.node_count()];
        #[allow(clippy::needless_range_loop)]
        for j in 0..self.properties() {
            let sources = supplies.iter().map(|&o| (self.supplies[o].node, 0.0));
            paths.search(graph, Outgoing, sources, |arc| self.service(*arc.weight()).envelope[j], |_| false);
            for node in graph.node_indices().filter(|&node| paths.distance(node).is_finite()) {
                onward[node.index()][j] = paths.distance(node);
            }
        }
        let estimates = Vec::from_iter(graph.raw_edges().iter().map(|arc| {
            let (service, [tail, head]) =
                (self.service(arc.weight), [arc.source(), arc.target()].map(|v| onward[v.index()]));
            let (size, price) = service.booking(1e-6);
            let opening = price + service.terms.surcharge(size, &Load::default());
            Estimate {
                rates: std::array::from_fn(|j| (service.envelope[j] + tail[j] - head[j]) as f32),
                shares: service.terms.shares.map(|share| share as f32),
                opening: opening as f32,
                slopes: [if service.members.is_empty() { opening } else { service.slope }, service.slope]
                    .map(|s| s as f32),
                period: graph[arc.source()].time as u32,
            }
        }));
        self.classes.push(Class { expanded, onward, estimates });
    }

    #[inline]
    pub fn service(&self, lane: u32) -> &Service<'a> {
        &self.services[self.lanes[lane as usize].service]
    }

    pub fn properties(&self) -> usize {
        self.document.commodities[0].extents.len()
    }

    /// The least of a demand that a checked plan brings from supplies.
    pub fn least(&self, demand: &Terminal) -> f64 {
        (demand.amount - EXCESS * demand.amount.max(1.0) - self.goods[demand.commodity].strays).max(0.0)
    }

    /// Proves a Lagrangian bound that charges each demand in full at its price. A checked plan may lack a little.
    pub fn prove(&self, nominal: f64, prices: &[f64], run: &Run) {
        let allowances = self.goods.iter().map(|goods| {
            let own = || goods.demands.clone().map(|d| (prices[d].max(0.0), self.demands[d].amount.max(1.0)));
            own().map(|(price, size)| price * EXCESS * size).sum::<f64>()
                + own().map(|demand| demand.0).fold(0.0, f64::max) * (goods.strays + goods.overdraft)
        });
        run.prove(LowerBound::proven(nominal - allowances.sum::<f64>()));
        run.prove_nominal(LowerBound::proven(nominal));
    }

    /// The sides of the rows that both Lagrangian bounds price: supplies, handling limits, and cuts with their sign turned.
    pub fn sides(&self) -> impl Iterator<Item = f64> {
        let supplies = self.supplies.iter().map(|supply| supply.amount);
        supplies.chain(self.limits.iter().copied()).chain(self.cuts.iter().map(|cut| -cut.units))
    }

    /// The entries of a lane's units in those rows.
    #[inline]
    pub fn entries(&self, lane: u32) -> impl Iterator<Item = (usize, f64)> + Clone {
        let (Lane { rows, cuts, .. }, first) = (&self.lanes[lane as usize], self.supplies.len());
        let cuts = cuts.iter().map(move |&cut| (first + self.limits.len() + cut as usize, -1.0));
        rows.iter().map(move |&row| (first + row as usize, 1.0)).chain(cuts)
    }

    /// About how many lanes all lots together can take.
    pub fn lot_arcs(&self) -> f64 {
        let arcs =
            self.goods.iter().enumerate().filter(|(_, goods)| !goods.demands.is_empty()).map(|(k, goods)| {
                let lots = goods.lifetime.map_or(1.0, |life| {
                    (goods.supplies.len() * (life + 1)) as f64 / self.document.periods as f64
                });
                lots * self.expanded(k).graph.edge_count() as f64
            });
        arcs.sum()
    }

    pub fn expanded(&self, commodity: usize) -> &TimeExpanded<u32> {
        &self.classes[self.goods[commodity].class].expanded
    }

    /// The lane of a tariff, all counted from 0.
    pub fn lane_of(&self, arc: usize, period: usize, tariff: usize) -> Option<u32> {
        let key = |lane: &Lane| (lane.arc, lane.from.time);
        let first = self.lanes.partition_point(|lane| key(lane) < (arc, period));
        self.lanes.get(first).filter(|lane| key(lane) == (arc, period))?.parallel.clone().find(|&lane| {
            let Service { terms, members, .. } = self.service(lane);
            terms.index == tariff || members.iter().any(|member| member.index == tariff)
        })
    }

    /// The first period in which what a demand gets may be made, and the last in which a supply may arrive.
    pub fn lifespan(&self, terminal: &Terminal) -> (usize, usize) {
        let (time, lifetime) = (terminal.event.time, self.goods[terminal.commodity].lifetime);
        lifetime.map_or((0, usize::MAX), |lifetime| (time.saturating_sub(lifetime), time + lifetime))
    }

    /// The supplies of a commodity in groups that expire together.
    pub fn lots(&self, commodity: usize) -> Vec<Vec<usize>> {
        let expiry = |o: &usize| self.lifespan(&self.supplies[*o]).1;
        let mut supplies = Vec::from_iter(self.goods[commodity].supplies.clone());
        supplies.sort_unstable_by_key(|o| (expiry(o), *o));
        supplies.chunk_by(|a, b| expiry(a) == expiry(b)).map(Vec::from).collect()
    }

    /// Grows the shortest paths from some supplies of one lot, each with a price, until they expire.
    pub fn spread(
        &self,
        paths: &mut ShortestPaths,
        lot: &[usize],
        price: impl Fn(usize) -> f64,
        length: impl Fn(u32) -> f64,
    ) {
        let first = &self.supplies[lot[0]];
        let (graph, last) = (&self.expanded(first.commodity).graph, self.lifespan(first).1);
        let sources = lot.iter().map(|&o| (self.supplies[o].node, price(o)));
        let length = |arc: petgraph::graph::EdgeReference<'_, u32>| {
            let end = graph[petgraph::visit::EdgeRef::target(&arc)].time;
            if end > last { f64::INFINITY } else { length(*arc.weight()) }
        };
        paths.search(graph, Outgoing, sources, length, |_| false);
    }

    /// Grows the shortest paths to some demands of one commodity.
    pub fn gather(&self, paths: &mut ShortestPaths, demands: &[Terminal], length: impl Fn(u32) -> f64) {
        let (graph, sinks) =
            (&self.expanded(demands[0].commodity).graph, demands.iter().map(|d| (d.node, 0.0)));
        paths.search(graph, Incoming, sinks, |arc| length(*arc.weight()), |_| false);
    }
}

/// Of the terminals in `range`, the one at `event`.
#[inline]
pub(super) fn terminal_at(terminals: &[Terminal], range: &Range<usize>, event: Event) -> Option<usize> {
    terminals[range.clone()]
        .binary_search_by_key(&event, |terminal| terminal.event)
        .ok()
        .map(|i| range.start + i)
}
