//! Rounded cut-set rows: the units that must leave a supply at once, as no other supply can make up for it.

use petgraph::Direction::Incoming;
use petgraph::graph::NodeIndex;
use petgraph::visit::EdgeRef;

use super::lanes::{Cut, Network};
use super::tariff::{EXCESS, Load, plus};
use crate::network::ShortestPaths;

/// The demands of a cut are those of up to so many periods, or of all periods so far.
const WINDOW: usize = 8;
/// A class gets no cuts if its supply nodes times its supplies and demands are more.
const MOST_PAIRS: usize = 10_000_000;

impl Network<'_> {
    /// The cuts of the last class, which has these commodities.
    pub fn add_cuts(&mut self, members: &[usize]) {
        let (graph, mut paths) =
            (&self.classes[self.classes.len() - 1].expanded.graph, ShortestPaths::default());
        let goods = || members.iter().map(|&k| &self.goods[k]);
        let mut sources =
            Vec::from_iter(goods().flat_map(|g| g.supplies.clone()).map(|o| self.supplies[o].node));
        sources.sort_unstable();
        sources.dedup();
        let terminals: usize = goods().map(|goods| goods.supplies.len() + goods.demands.len()).sum();
        if self.document.cyclic || sources.len() * terminals > MOST_PAIRS {
            return;
        }
        // A node's distance is the first period of a demand that it reaches.
        let demands = goods().flat_map(|goods| &self.demands[goods.demands.clone()]);
        paths.search(graph, Incoming, demands.map(|d| (d.node, d.event.time as f64)), |_| 0.0, |_| false);
        for source in sources.into_iter().filter(|&source| paths.distance(source).is_finite()) {
            let last = paths.distance(source);
            let is_in_time = |node: NodeIndex| paths.distance(node) <= last;
            let lanes =
                Vec::from_iter(graph.edges(source).filter(|a| is_in_time(a.target())).map(|a| *a.weight()));
            let services = || lanes.iter().map(|&lane| self.service(lane));
            if lanes.is_empty()
                || services().any(|service| service.slope <= 0.0 || !service.members.is_empty())
            {
                continue;
            }
            let load = members.iter().fold(Load::default(), |load, &k| {
                let need = self.need(k, last as usize, &|node| node != source && is_in_time(node));
                plus(&load, need, &self.goods[k].extents)
            });
            let fill =
                |j: usize| services().map(|s| load[j] * s.terms.shares[j]).fold(f64::INFINITY, f64::min);
            let fill = (0..self.properties()).map(fill).fold(0.0, f64::max);
            let units = (fill * (1.0 - 1e-12) - EXCESS * lanes.len() as f64).ceil();
            if units > 0.0 {
                lanes.iter().for_each(|&lane| self.lanes[lane as usize].cuts.push(self.cuts.len() as u32));
                self.cuts.push(Cut { lanes, units });
            }
        }
    }

    /// The most by which a commodity's demands of some periods up to `last` pass the supplies that `help` them.
    fn need(&self, commodity: usize, last: usize, helps: &dyn Fn(NodeIndex) -> bool) -> f64 {
        let (goods, mut lacks) = (&self.goods[commodity], [0.0; WINDOW + 1]);
        let age = |time: usize| last.saturating_sub(time).min(WINDOW);
        for demand in self.demands[goods.demands.clone()].iter().filter(|demand| demand.event.time <= last) {
            lacks[age(demand.event.time)] += demand.amount - EXCESS * demand.amount.max(1.0);
        }
        for supply in self.supplies[goods.supplies.clone()].iter().filter(|supply| helps(supply.node)) {
            lacks[age(self.lifespan(supply).1)] -= supply.amount;
        }
        let sums = (0..=WINDOW).map(|age| lacks[..=age].iter().sum::<f64>());
        sums.map(|lack| lack - goods.strays - goods.overdraft).fold(0.0, f64::max)
    }

    /// For each cut, its row and its highest price. With these, no unit costs less than nothing.
    pub fn cut_prices(&self) -> impl Iterator<Item = (usize, f64)> {
        let share = |&lane: &u32| self.service(lane).slope / self.lanes[lane as usize].cuts.len() as f64;
        let highest = move |cut: &Cut| cut.lanes.iter().map(share).fold(f64::INFINITY, f64::min);
        (self.supplies.len() + self.limits.len()..).zip(self.cuts.iter().map(highest))
    }
}
