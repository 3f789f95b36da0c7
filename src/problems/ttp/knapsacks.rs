//! The bound by knapsacks: flow conservation is relaxed, and each lane packs the goods that pay for it.
//!
//! A commodity's flow is counted twice, once by demand and once by supply. Each such layer has a potential at each
//! node. It is not a number where the layer cannot be, so that every comparison leaves that node out.

use petgraph::graph::NodeIndex;

use super::lanes::{Network, Terminal};
use super::linear::{Prices, usual_cost};
use super::packing::{Item, Packer};
use super::tariff::{Load, dot, plus};
use crate::network::ShortestPaths;
use crate::run::{Run, summation_error};
use crate::search::{Iterate, Lagrangian, ascend};

/// The work of a round, for each layer on each lane.
const LAYER_WORK: f64 = 6e-9;
/// Every so many rounds all lanes are packed, which gives a bound. The others skip those that are far from paying.
const FULL_ROUNDS: usize = 8;
const PROMISING: f64 = 0.85;
/// The first step, as a share of what a commodity costs. The last is less by this factor over the number of rounds.
const FIRST_STEP: f64 = 0.035;
const FALL: f64 = 5.0;
/// Multiples of that step: for the supplies' layers, for stretching a layer, for a lane's weights, and for a cut.
const SUPPLY_STEP: f64 = 0.5;
const STRETCH_STEP: f64 = 0.4;
const SPLIT_STEP: f64 = 2.0;
const CUT_STEP: f64 = 0.5;
/// The weight of a new subgradient in the average, how far the average's trend is followed, and a cap on it.
const MEMORY: f64 = 0.06;
const LOOK_AHEAD: f64 = 3.0;
const STEEPEST: f64 = 2.0;

/// A commodity on a lane, with the places of its potentials at the two ends.
#[derive(Clone, Copy)]
struct User {
    commodity: u32,
    tail: u32,
    head: u32,
}

pub(super) struct Knapsacks<'a> {
    network: &'a Network<'a>,
    run: &'a Run,
    /// The prices of the network's sides, and then the potentials by commodity, node and layer.
    multipliers: Vec<f64>,
    starts: Vec<usize>,
    /// The first potentials of the demands' layers, from -1 at the supplies to 0 at the demand.
    profiles: Vec<f32>,
    users: Vec<Vec<User>>,
    splits: Vec<Load>,
    is_awake: Vec<bool>,
    packer: Packer,
    direction: Vec<f64>,
    /// What a plan costs.
    scale: f64,
    round: usize,
    rounds: usize,
}

fn width(network: &Network<'_>, commodity: usize) -> usize {
    let goods = &network.goods[commodity];
    if goods.demands.is_empty() { 0 } else { goods.demands.len() + goods.supplies.len() }
}

impl<'a> Knapsacks<'a> {
    /// The work of a round, and the memory.
    pub fn size(network: &Network<'_>) -> (f64, f64) {
        let (mut work, mut bytes) = (0.0, 0.0);
        for k in 0..network.goods.len() {
            let (graph, width) = (&network.expanded(k).graph, width(network, k) as f64);
            work += LAYER_WORK * (width + 4.0) * (graph.edge_count() + graph.node_count()) as f64;
            bytes += 48.0 * width * graph.node_count() as f64 + 24.0 * graph.edge_count() as f64;
        }
        (
            work + network
                .lanes
                .iter()
                .map(|lane| 1e-7 + 3e-8 * network.services[lane.service].outer().len() as f64)
                .sum::<f64>(),
            bytes,
        )
    }

    /// Starts from the distances at `prices`. `None` if the run stops.
    pub fn new(network: &'a Network<'a>, prices: Prices, run: &'a Run) -> Option<Self> {
        let (mut multipliers, mut starts) = (prices.rows.clone(), Vec::new());
        let (mut users, mut paths) = (vec![Vec::new(); network.lanes.len()], ShortestPaths::default());
        let mut profiles = Vec::new();
        for (k, goods) in network.goods.iter().enumerate() {
            let (graph, start, width) = (&network.expanded(k).graph, multipliers.len(), width(network, k));
            starts.push(start);
            multipliers.resize(start + width * graph.node_count(), f64::NAN);
            profiles.resize(multipliers.len(), 0.0);
            let at = |node: NodeIndex| start + width * node.index();
            for (layer, demand) in network.demands[goods.demands.clone()].iter().enumerate() {
                (!run.stopped()).then_some(())?;
                network.gather(&mut paths, &[*demand], |lane| prices.length(network, lane, k));
                let lasts = |node: NodeIndex| {
                    graph[node].time >= network.lifespan(demand).0 && paths.distance(node).is_finite()
                };
                let offers = goods.supplies.clone().filter(|&o| lasts(network.supplies[o].node));
                let least = offers
                    .map(|o| paths.distance(network.supplies[o].node) + prices.rows[o])
                    .fold(f64::INFINITY, f64::min);
                for node in graph.node_indices().filter(|&node| lasts(node)) {
                    let distance = paths.distance(node).min(least);
                    multipliers[at(node) + layer] = -distance;
                    profiles[at(node) + layer] = if least > 0.0 { (-distance / least) as f32 } else { 0.0 };
                }
            }
            for (layer, supply) in (goods.demands.len()..width).zip(goods.supplies.clone()) {
                (!run.stopped()).then_some(())?;
                network.spread(&mut paths, &[supply], |_| 0.0, |_| 0.0);
                graph
                    .node_indices()
                    .filter(|&node| paths.distance(node) == 0.0)
                    .for_each(|node| multipliers[at(node) + layer] = 0.0);
            }
            for arc in graph.raw_edges() {
                let (tail, head) = (at(arc.source()), at(arc.target()));
                let passes = |layer: usize| !(multipliers[tail + layer] + multipliers[head + layer]).is_nan();
                if (0..goods.demands.len()).any(passes) && (goods.demands.len()..width).any(passes) {
                    users[arc.weight as usize].push(User {
                        commodity: k as u32,
                        tail: tail as u32,
                        head: head as u32,
                    });
                }
            }
        }
        Some(Self {
            network,
            run,
            direction: vec![0.0; multipliers.len()],
            multipliers,
            starts,
            profiles,
            users,
            splits: prices.splits,
            is_awake: vec![true; network.lanes.len()],
            packer: Packer::default(),
            scale: 0.0,
            round: 0,
            rounds: 0,
        })
    }

    /// One schedule of shrinking steps, from the best multipliers so far.
    pub fn ascend(&mut self, rounds: usize) {
        let (mut multipliers, run) = (std::mem::take(&mut self.multipliers), self.run);
        self.scale = usual_cost(run);
        (self.round, self.rounds) = (0, rounds.next_multiple_of(FULL_ROUNDS));
        let best = ascend(self, &mut multipliers, self.rounds, run);
        log::debug!("{rounds} rounds of knapsacks give {best}");
        self.multipliers = multipliers;
    }

    fn step_size(&self) -> f64 {
        FIRST_STEP * (FALL / self.rounds as f64).powf(self.round as f64 / self.rounds as f64)
    }

    /// The goods that gain from a lane. Each item pairs a demand's layer with a supply's, the best with the best.
    fn collect(&mut self, lane: u32, potentials: &[f64]) {
        let (network, service) = (self.network, self.network.service(lane));
        let weights: Load = std::array::from_fn(|j| self.splits[lane as usize][j] * service.terms.shares[j]);
        let Packer { items, layers: [demands, supplies], .. } = &mut self.packer;
        items.clear();
        for (user, &User { commodity, tail, head }) in (0..).zip(&self.users[lane as usize]) {
            let goods = &network.goods[commodity as usize];
            let (count, width) = (goods.demands.len(), goods.demands.len() + goods.supplies.len());
            let (tails, heads) =
                (&potentials[tail as usize..][..width], &potentials[head as usize..][..width]);
            let gain = |layer: usize| heads[layer] - tails[layer];
            let best = |layers: std::ops::Range<usize>| {
                layers.map(gain).fold(f64::NEG_INFINITY, |a, b| if b > a { b } else { a })
            };
            let cost = dot(&service.floor, &goods.extents) + service.terms.of_commodity(commodity as usize);
            let (of_demands, of_supplies) = (best(0..count), best(count..width));
            if of_demands + of_supplies <= cost {
                continue;
            }
            let (size, load) = (dot(&weights, &goods.extents), goods.extents[service.terms.property]);
            let rank =
                |list: &mut Vec<(f64, f64, usize)>, first: usize, terminals: &[Terminal], least: f64| {
                    list.clear();
                    let layers = (first..).zip(terminals).filter(|&(layer, _)| gain(layer) > least);
                    list.extend(layers.map(|(layer, terminal)| (gain(layer), terminal.amount, layer)));
                    list.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
                };
            rank(demands, 0, &network.demands[goods.demands.clone()], cost - of_supplies);
            rank(supplies, count, &network.supplies[goods.supplies.clone()], cost - of_demands);
            while let Some((d, o)) =
                demands.last_mut().zip(supplies.last_mut()).filter(|(d, o)| d.0 + o.0 > cost)
            {
                let amount = d.1.min(o.1);
                items.push(Item {
                    gain: d.0 + o.0 - cost,
                    amount,
                    size,
                    load,
                    user,
                    layers: [d.2 as u32, o.2 as u32],
                });
                (d.1, o.1) = (d.1 - amount, o.1 - amount);
                demands.pop_if(|d| d.1 <= 0.0);
                supplies.pop_if(|o| o.1 <= 0.0);
            }
        }
    }

    /// The most that a lane can gain. It adds the lane's flows to `slopes`.
    fn pack(&mut self, lane: u32, multipliers: &[f64], slopes: &mut [f64], step: f64) -> f64 {
        self.collect(lane, multipliers);
        let (network, service) = (self.network, self.network.service(lane));
        let rows = network.entries(lane);
        let packing = self.packer.pack(
            service,
            rows.clone().map(|(row, entry)| entry * multipliers[row]).sum(),
            PROMISING,
        );
        self.is_awake[lane as usize] = packing.is_promising || !service.is_stepped;
        rows.for_each(|(row, entry)| slopes[row] += entry * packing.size);
        let mut load = Load::default();
        for (item, amount) in self.packer.packed(packing.size) {
            let User { commodity, tail, head } = self.users[lane as usize][item.user as usize];
            for layer in item.layers {
                slopes[(head + layer) as usize] -= amount;
                slopes[(tail + layer) as usize] += amount;
            }
            load = plus(&load, amount, &network.goods[commodity as usize].extents);
        }
        // The property that is fullest gets more of the weight.
        let (split, shares) = (&mut self.splits[lane as usize], &service.terms.shares);
        let mean: f64 = (0..load.len()).map(|j| split[j] * shares[j] * load[j]).sum();
        if mean > 0.0 {
            let moved: Load = std::array::from_fn(|j| match shares[j] > 0.0 {
                true => {
                    (split[j] + SPLIT_STEP * step * (shares[j] * load[j] / mean - 1.0).min(1.0)).max(1e-5)
                }
                false => 0.0,
            });
            *split = moved.map(|part| part / moved.iter().sum::<f64>());
        }
        packing.gain
    }
}

impl Lagrangian for Knapsacks<'_> {
    fn evaluate(&mut self, multipliers: &[f64], slopes: &mut [f64]) -> f64 {
        let (network, is_full, step) =
            (self.network, (self.round + 1).is_multiple_of(FULL_ROUNDS) || self.round == 0, self.step_size());
        let (mut value, mut magnitude, mut prices) = (0.0, 0.0, Vec::new());
        slopes.fill(0.0);
        for (row, side) in network.sides().enumerate() {
            (value, magnitude, slopes[row]) =
                (value - multipliers[row] * side, magnitude + multipliers[row] * side.abs(), -side);
        }
        for (k, goods) in network.goods.iter().enumerate().filter(|(_, goods)| !goods.demands.is_empty()) {
            let (start, width, graph) = (self.starts[k], width(network, k), &network.expanded(k).graph);
            for (layer, demand) in network.demands[goods.demands.clone()].iter().enumerate() {
                let (to, mut best) = (start + width * demand.node.index(), (f64::INFINITY, 0, 0, 0));
                for (other, o) in (goods.demands.len()..).zip(goods.supplies.clone()) {
                    let from = start + width * network.supplies[o].node.index();
                    let rise = |layer: usize| multipliers[to + layer] - multipliers[from + layer];
                    let cost = rise(layer) + rise(other) + multipliers[o];
                    best = if cost < best.0 { (cost, o, other, from) } else { best };
                }
                let (cost, o, other, from) = best;
                (value, magnitude) =
                    (value + cost * demand.amount, magnitude + multipliers[o] * demand.amount);
                slopes[o] += demand.amount;
                prices.push(cost);
                for layer in [layer, other] {
                    slopes[to + layer] += demand.amount;
                    slopes[from + layer] -= demand.amount;
                }
            }
            if is_full {
                let largest = multipliers[start..][..width * graph.node_count()]
                    .iter()
                    .fold(0.0, |a: f64, b| a.max(b.abs()));
                let demanded: f64 =
                    network.demands[goods.demands.clone()].iter().map(|demand| demand.amount).sum();
                magnitude += 8.0 * largest * demanded * (graph.edge_count() + 1) as f64;
            }
            if self.run.stopped() {
                return f64::NEG_INFINITY;
            }
        }
        for lane in 0..network.lanes.len() as u32 {
            if !self.users[lane as usize].is_empty() && (is_full || self.is_awake[lane as usize]) {
                value -= self.pack(lane, multipliers, slopes, step);
            }
            if lane % 64 == 63 && self.run.stopped() {
                return f64::NEG_INFINITY;
            }
        }
        if !is_full {
            return f64::NEG_INFINITY;
        }
        // Every plan pays the potentials from its supplies to its demands, less what its lanes gain from them.
        let terms = network.lanes.len() + 2 * (network.sides().count() + network.demands.len());
        let bound = value - summation_error(terms + 20, magnitude + value.abs());
        network.prove(bound, &prices, self.run);
        bound
    }

    /// Each multiplier moves by the same share of its natural size, along an average of the subgradients.
    fn step(&mut self, at: &mut Iterate<'_>) -> bool {
        let (network, step) = (self.network, self.step_size() * self.scale);
        self.round += 1;
        for (mean, slope) in self.direction.iter_mut().zip(&mut at.subgradient) {
            let before = *mean;
            *mean += MEMORY * (*slope - *mean);
            *mean = if mean.abs() < 1e-100 { 0.0 } else { *mean };
            *slope = *mean + LOOK_AHEAD * (*mean - before);
        }
        let direction = &at.subgradient;
        for (o, supply) in network.supplies.iter().enumerate() {
            let length = step * network.goods[supply.commodity].weight;
            at.multipliers[o] =
                (at.multipliers[o] + length * (direction[o] / supply.amount).min(STEEPEST)).max(0.0);
        }
        let units = network.limits.iter().sum::<f64>().max(1.0);
        for (row, side) in (network.supplies.len()..).zip(&network.limits) {
            at.multipliers[row] = (at.multipliers[row]
                + step / units * (direction[row] / side.max(1.0)).min(STEEPEST))
            .max(0.0);
        }
        for (row, highest) in network.cut_prices() {
            let length = CUT_STEP * step / self.scale * highest.min(self.scale);
            at.multipliers[row] = (at.multipliers[row] + length * direction[row].clamp(-STEEPEST, STEEPEST))
                .clamp(0.0, highest);
        }
        for (k, goods) in network.goods.iter().enumerate().filter(|(_, goods)| !goods.demands.is_empty()) {
            let (width, length) = (width(network, k), step * goods.weight);
            let own = self.starts[k]..self.starts[k] + width * network.expanded(k).graph.node_count();
            let demands =
                network.demands[goods.demands.clone()].iter().map(|demand| (demand.amount.recip(), length));
            let supplies = network.supplies[goods.supplies.clone()]
                .iter()
                .map(|supply| (supply.amount.recip(), SUPPLY_STEP * length));
            let layers = Vec::from_iter(demands.chain(supplies));
            // Single potentials spread a rise only slowly, so each layer is also stretched as a whole.
            let mut stretches = vec![0.0; width];
            let nodes = || direction[own.clone()].chunks(width).zip(self.profiles[own.clone()].chunks(width));
            for (slopes, profile) in nodes() {
                (0..width).for_each(|l| stretches[l] += slopes[l] * f64::from(profile[l]));
            }
            stretches
                .iter_mut()
                .zip(&layers)
                .for_each(|(s, layer)| *s = STRETCH_STEP * (*s * layer.0).clamp(-STEEPEST, STEEPEST));
            for (potentials, (slopes, profile)) in at.multipliers[own.clone()].chunks_mut(width).zip(nodes())
            {
                for (l, &(inverse, length)) in layers.iter().enumerate() {
                    potentials[l] += length
                        * ((slopes[l] * inverse).clamp(-STEEPEST, STEEPEST)
                            + stretches[l] * f64::from(profile[l]));
                }
            }
        }
        true
    }
}
