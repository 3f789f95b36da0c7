//! The bound by shortest paths: the linear relaxation, with prices on supplies, handling limits and loads.

use super::lanes::{Network, Terminal, terminal_at};
use super::plan::{Path, Plan};
use super::router::Router;
use super::tariff::{EXCESS, Load, dot, peak, plus};
use crate::network::ShortestPaths;
use crate::run::{LowerBound, Run, summation_error};
use crate::search::primal_dual::{Block, Column, PrimalDual};
use crate::search::{Iterate, Lagrangian, ascend};

/// The work of an arc in a search, and of an entry in a primal-dual step.
const ARC_WORK: f64 = 3.5e-8;
const ENTRY_WORK: f64 = 5e-9;
/// The ascent ends when the bound is within this share of the cost of the LP's flows, or after this many rounds.
const NEAR: f64 = 2e-3;
const MOST_ROUNDS: usize = 40;
const MOST_STEPS: usize = 250;

/// Multipliers, in the form in which they are used.
pub(super) struct Prices {
    /// Of the network's sides, which start with the supplies.
    pub rows: Vec<f64>,
    /// For each lane, the rate on each property.
    pub rates: Vec<Load>,
    /// For each lane, how the price of a unit is divided among the properties.
    pub splits: Vec<Load>,
    /// Spares the searches a look at the lane's service.
    has_commodity_costs: Vec<bool>,
}

impl Prices {
    /// What a lane costs for each amount of a commodity.
    #[inline]
    pub fn length(&self, network: &Network<'_>, lane: u32, commodity: usize) -> f64 {
        let own = if self.has_commodity_costs[lane as usize] {
            network.service(lane).terms.of_commodity(commodity)
        } else {
            0.0
        };
        dot(&self.rates[lane as usize], &network.goods[commodity].extents) + own
    }
}

pub(super) struct Linear<'a> {
    network: &'a Network<'a>,
    run: &'a Run,
    /// Its rows are the network's sides, and each property of each lane. A block is a demand.
    lp: PrimalDual<(usize, Path)>,
    multipliers: Vec<f64>,
    paths: ShortestPaths,
    values: Vec<f64>,
    work_left: f64,
}

/// Each demand's cheapest supply and path, with its cost. `None` if the run stops.
fn cheapest(
    network: &Network<'_>,
    prices: &Prices,
    paths: &mut ShortestPaths,
    run: &Run,
) -> Option<Vec<(f64, usize, Path)>> {
    let mut best = vec![(f64::INFINITY, 0, Path::new()); network.demands.len()];
    for (k, goods) in network.goods.iter().enumerate().filter(|(_, goods)| !goods.demands.is_empty()) {
        let graph = &network.expanded(k).graph;
        for lot in network.lots(k) {
            (!run.stopped()).then_some(())?;
            network.spread(paths, &lot, |o| prices.rows[o], |lane| prices.length(network, lane, k));
            for d in goods.demands.clone() {
                let node = network.demands[d].node;
                if paths.distance(node) < best[d].0 {
                    let mut lanes = Path::from_iter(paths.path(node).map(|(arc, _)| graph[arc]));
                    lanes.reverse();
                    let supply = terminal_at(
                        &network.supplies,
                        &goods.supplies,
                        network.lanes[lanes[0] as usize].from,
                    )?;
                    best[d] = (paths.distance(node), supply, lanes);
                }
            }
        }
    }
    Some(best)
}

/// About what a plan costs. It scales the steps.
pub(super) fn usual_cost(run: &Run) -> f64 {
    let lower = Some(run.lower_bound().value()).filter(|&bound| bound > 0.0);
    let guesses = run.upper_bound().into_iter().chain(lower.map(|lower| 3.0 * lower));
    guesses.reduce(f64::min).unwrap_or(1.0).max(1e-30)
}

impl<'a> Linear<'a> {
    pub fn new(network: &'a Network<'a>, run: &'a Run) -> Self {
        let loads = vec![0.0; network.lanes.len() * network.properties()];
        let sides = Vec::from_iter(network.sides().chain(loads));
        let (multipliers, paths) = (vec![0.0; sides.len()], ShortestPaths::default());
        let lp = PrimalDual::new(sides);
        Self { network, run, lp, multipliers, paths, values: Vec::new(), work_left: 0.0 }
    }

    /// The rows of a lane's loads, if it has any.
    fn rows(network: &Network<'_>, lane: u32) -> std::ops::Range<usize> {
        let (service, properties) = (network.service(lane), network.properties());
        let first =
            network.supplies.len() + network.limits.len() + network.cuts.len() + lane as usize * properties;
        first..first + if service.is_stepped || service.is_limited { properties } else { 0 }
    }

    /// The prices, and what the Lagrangian function adds to and takes off the lengths of the paths.
    fn priced(&self, multipliers: &[f64]) -> (Prices, f64, f64) {
        let (network, ceiling) = (self.network, self.run.upper_bound().unwrap_or(f64::INFINITY));
        let (mut rows, rates, splits) =
            (multipliers[..network.sides().count()].to_vec(), Vec::new(), Vec::new());
        network.cut_prices().for_each(|(row, highest)| rows[row] = rows[row].min(highest).min(ceiling));
        let [paid, mut refund] = [-1.0, 1.0].map(|sign| {
            rows.iter().zip(network.sides()).map(|(price, side)| (sign * price * side).max(0.0)).sum::<f64>()
        });
        let mut prices = Prices { rows, rates, splits, has_commodity_costs: Vec::new() };
        for lane in 0..network.lanes.len() as u32 {
            let (service, own) = (network.service(lane), &multipliers[Self::rows(network, lane)]);
            let (sum, shares) = (own.iter().sum::<f64>(), &service.terms.shares);
            // Any lower price is valid too, and a prohibitive one would make the allowance for the tolerance large.
            let of_rows: f64 = network.entries(lane).map(|(row, entry)| entry * prices.rows[row]).sum();
            let unit = (service.slope + of_rows).min(ceiling).max(0.0);
            let total = if service.is_limited { sum.max(unit) } else { unit };
            let even = (network.properties() as f64).recip();
            let split: Load = std::array::from_fn(|j| {
                own.get(j).map_or(0.0, |price| if sum > 0.0 { price / sum } else { even })
            });
            let j = service.terms.property;
            let level_rate =
                if shares[j] > 0.0 { (service.envelope[j] - service.floor[j]) / shares[j] } else { 0.0 };
            let has_levels = !service.terms.discounts[0].is_empty();
            refund += service.most * (total - unit)
                + service.excess() * (total + if has_levels { level_rate } else { 0.0 });
            prices.rates.push(std::array::from_fn(|j| service.envelope[j] + total * split[j] * shares[j]));
            prices.splits.push(split);
            prices.has_commodity_costs.push(!service.terms.per_commodity.is_empty());
        }
        (prices, paid, refund)
    }

    pub fn prices(&self) -> Prices {
        self.priced(&self.multipliers).0
    }

    /// Every plan pays at least its paths at the prices, less the refunds. `models/ttp.md` has the proof.
    fn prove(&self, paths: &[(f64, usize, Path)], mut paid: f64, refund: f64) -> f64 {
        let lengths = Vec::from_iter(paths.iter().map(|path| path.0));
        paid += lengths.iter().zip(&self.network.demands).map(|(length, d)| length * d.amount).sum::<f64>();
        let terms = self.lp.sides.len() + self.network.demands.len() + 2 * self.network.lanes.len();
        let bound = paid - refund - summation_error(terms + 20, paid + refund);
        self.network.prove(bound, &lengths, self.run);
        bound
    }

    /// Proves the trivial bound. A lane that some demands cannot avoid costs at least what their load does, and is then free.
    /// The error is a demand that no supply reaches.
    pub fn trivial(&mut self) -> Result<(), Terminal> {
        let (network, mut forced) = (self.network, vec![[Load::default(); 2]; self.network.lanes.len()]);
        for demand in network.demands.iter().take_while(|_| !self.run.stopped()) {
            let (goods, graph) =
                (&network.goods[demand.commodity], &network.expanded(demand.commodity).graph);
            let mut entries = graph.edges_directed(demand.node, petgraph::Incoming);
            if let (Some(arc), None) = (entries.next(), entries.next()) {
                let [least, full] = &mut forced[*arc.weight() as usize];
                *least = plus(least, network.least(demand), &goods.extents);
                *full = plus(full, demand.amount, &goods.extents);
            }
        }
        let ((mut prices, mut paid, mut refund), mut forgiven) = (self.priced(&self.multipliers), 0.0);
        for (lane, [load, full]) in (0..).zip(&forced) {
            let (service, terms) = (network.service(lane), &network.service(lane).terms);
            let units = (peak(load, &terms.shares) * (1.0 - 1e-12) - EXCESS).ceil();
            if units > 0.0 && service.is_stepped && service.members.is_empty() {
                paid += units * terms.per_unit + terms.surcharge(units, load);
                forgiven += terms.surcharge(units, full) - terms.surcharge(units, load);
                refund -=
                    service.excess() * service.slope.min(self.run.upper_bound().unwrap_or(f64::INFINITY));
                prices.rates[lane as usize] = terms.per_load;
            }
        }
        let Some(best) = cheapest(network, &prices, &mut self.paths, self.run) else { return Ok(()) };
        if let Some(demand) = best.iter().position(|path| path.0.is_infinite()) {
            return Err(network.demands[demand]);
        }
        self.run.prove_nominal(LowerBound::proven(self.prove(&best, paid, refund.max(0.0)) + forgiven));
        Ok(())
    }

    pub fn has_converged(&self) -> bool {
        let is_near = |&bound: &f64| (self.lp.objective() - bound).abs() <= NEAR * bound;
        self.values.len() >= MOST_ROUNDS
            || self.values.len() > 3 && self.values.iter().rev().take(2).all(is_near)
    }

    fn remember(&mut self, demand: usize, supply: usize, lanes: Path) {
        let (network, commodity) = (self.network, self.network.demands[demand].commodity);
        let extents = &network.goods[commodity].extents;
        self.lp.add(demand, (supply, lanes), |(_, lanes)| {
            let (mut cost, mut entries) = (0.0, vec![(supply as u32, 1.0)]);
            for &lane in lanes {
                let service = network.service(lane);
                cost += dot(&service.envelope, extents) + service.terms.of_commodity(commodity);
                let loads = Self::rows(network, lane).zip(extents.iter().zip(service.terms.shares));
                entries.extend(
                    loads.map(|(row, (extent, share))| (row as u32, extent * share)).filter(|e| e.1 > 0.0),
                );
            }
            (cost, entries)
        });
    }

    /// Sets up the LP, with the paths of a plan that need not be complete.
    pub fn start(&mut self, plan: &Plan<'_>) {
        let (network, total) = (self.network, usual_cost(self.run));
        self.lp.blocks.extend(network.demands.iter().map(|demand| Block {
            total: demand.amount,
            worth: total * network.goods[demand.commodity].weight,
            columns: Vec::new(),
        }));
        for lane in 0..network.lanes.len() as u32 {
            let (service, own) = (network.service(lane), Self::rows(network, lane));
            self.multipliers[own.clone()].fill(service.slope.min(total) / own.len() as f64);
            // Beside handling limits, the prices of cuts keep the steps from settling. The knapsack bound has them still.
            let entries = network.entries(lane).filter(|entry| entry.1 > 0.0 || network.limits.is_empty());
            let handled = entries.map(|(row, entry)| (row as u32, entry));
            let entries = own.map(|row| (row as u32, -1.0)).chain(handled).collect();
            self.lp.variables.push(Column::new(service.most, service.slope, entries));
            self.lp.variables[lane as usize].value = plan.fill(lane).min(service.most);
        }
        for piece in plan.pieces.iter().filter(|piece| piece.amount > 0.0) {
            self.remember(piece.demand, piece.supply, piece.lanes.clone());
            self.lp.blocks[piece.demand]
                .columns
                .last_mut()
                .into_iter()
                .for_each(|column| column.value = piece.amount);
        }
    }

    /// Goes on for about `work`, and proves each bound.
    pub fn ascend(&mut self, work: f64) {
        self.work_left = work;
        let (mut multipliers, run) = (self.multipliers.clone(), self.run);
        ascend(self, &mut multipliers, usize::MAX, run);
        log::debug!("the linear relaxation has taken {} rounds", self.values.len());
    }

    /// The relaxation's flows, as far as they keep the limits.
    pub fn round(&self, router: &mut Router<'_>) {
        // Handling capacity goes first to the units that the relaxation fills best.
        let lanes = (0..)
            .zip(&self.lp.variables)
            .filter(|(lane, _)| !self.network.lanes[*lane as usize].rows.is_empty());
        let mut units =
            Vec::from_iter(lanes.flat_map(|(lane, y)| {
                [(1.0, lane, y.value.floor()), (y.value.fract(), lane, y.value.ceil())]
            }));
        units.retain(|unit| unit.0 > 0.05 && unit.2 > 0.0);
        units.sort_by(|a, b| b.0.total_cmp(&a.0));
        units
            .into_iter()
            .for_each(|(_, lane, size)| router.plan.book(lane, size.min(router.plan.most(lane))));
        for is_large in [true, false] {
            for (demand, block) in self.lp.blocks.iter().enumerate().take_while(|_| !self.run.stopped()) {
                let used = block.columns.iter().filter(|column| column.value > 0.02 * block.total);
                let scale = block.total / used.clone().map(|column| column.value).sum::<f64>();
                for Column { label: (supply, lanes), value, .. } in
                    used.filter(|c| (c.value > 0.5 * block.total) == is_large)
                {
                    router.follow(*supply, demand, lanes, scale * value, false);
                }
            }
        }
        router.settle(true);
        router.complete();
    }
}

impl Lagrangian for Linear<'_> {
    /// The steps use the paths themselves, so no subgradient is written.
    fn evaluate(&mut self, multipliers: &[f64], _: &mut [f64]) -> f64 {
        let (network, (prices, paid, refund)) = (self.network, self.priced(multipliers));
        let Some(best) = cheapest(network, &prices, &mut self.paths, self.run) else {
            return f64::NEG_INFINITY;
        };
        let bound = self.prove(&best, paid, refund);
        for (d, (_, supply, lanes)) in best.into_iter().enumerate() {
            self.remember(d, supply, lanes);
        }
        self.work_left -= ARC_WORK * (network.lot_arcs() + 4.0 * network.lanes.len() as f64);
        self.values.push(bound);
        bound
    }

    fn step(&mut self, at: &mut Iterate<'_>) -> bool {
        if self.run.stopped() {
            return false;
        }
        let steps = (30 + 15 * self.values.len()).min(MOST_STEPS);
        self.work_left -= ENTRY_WORK * self.lp.iterate(&mut at.multipliers, steps, self.run) as f64;
        self.multipliers.copy_from_slice(&at.multipliers);
        self.work_left > 0.0 && !self.has_converged()
    }
}
