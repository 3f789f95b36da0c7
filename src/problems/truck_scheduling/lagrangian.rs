//! The Lagrangian heuristic of Monaco and Sammarra (2020). Their greedy transport plan overestimates a minimum,
//! so here it only steers: the bound takes the optimum of each transportation problem.

use petgraph::graph::NodeIndex;

use super::Solution;
use super::dock::Dock;
use crate::network::{FlowArc, FlowNetwork, min_cost_flow};
use crate::run::{Incumbent, LowerBound};
use crate::search::{Iterate, Lagrangian, Polyak, ascend};
use crate::{Error, Result};

const ITERATIONS: usize = 500;
const ALPHA: f64 = 1e-6;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Step {
    /// Along the slacks under the greedy plan.
    Printed,
    /// Along a true subgradient.
    Polyak,
}

/// An inbound and an outbound truck, and the most of a product that can pass between them.
type Cell = (usize, usize, i64);

pub(super) struct Relaxation<'a, 'b> {
    dock: &'a Dock,
    run: &'a Incumbent<'b, Solution>,
    /// By product. Each has a multiplier.
    cells: Vec<Vec<Cell>>,
    polyak: Option<Polyak>,
    failure: Option<Error>,
}

pub(super) fn solve(dock: &Dock, run: &Incumbent<'_, Solution>, step: Step) -> Result<()> {
    let Some(mut relaxation) = Relaxation::new(dock, run, step) else { return Ok(()) };
    let size = dock.doors[0].len() * dock.doors[1].len() * dock.supply.len();
    let mut multipliers = vec![1.0 / size as f64; relaxation.cells.iter().map(Vec::len).sum()];
    ascend(&mut relaxation, &mut multipliers, ITERATIONS, run);
    relaxation.failure.map_or(Ok(()), Err)
}

impl<'a, 'b> Relaxation<'a, 'b> {
    /// `None` if it would pass the memory limit, or the run stops.
    pub fn new(dock: &'a Dock, run: &'a Incumbent<'b, Solution>, step: Step) -> Option<Self> {
        let holders =
            (0..dock.supply.len()).map(|p| [0, 1].map(|door| Vec::from_iter(dock.holders(door, p))));
        let sizes = Vec::from_iter(holders.clone().map(|[from, to]| (from.len() * to.len()) as f64));
        let bytes = 64.0 * sizes.iter().sum::<f64>() + 160.0 * sizes.iter().copied().fold(0.0, f64::max);
        run.admits(bytes, "the relaxation").then_some(())?;
        let cells = holders.map(|[from, to]| {
            let cells =
                from.iter().flat_map(|&(i, load)| to.iter().map(move |&(j, own)| (i, j, load.min(own))));
            (!run.is_spent()).then(|| cells.collect())
        });
        let polyak = (step == Step::Polyak).then(|| Polyak::new(1.0, 20));
        Some(Self { dock, run, cells: cells.collect::<Option<_>>()?, polyak, failure: None })
    }

    /// Solves the transportation problem of product `p`, and writes each cell's v. It also raises the release times
    /// of the outbound trucks to those of the greedy plan.
    fn transport(
        &self,
        p: usize,
        prices: &[f64],
        v: &mut [f64],
        ends: &[f64],
        releases: &mut [f64],
    ) -> LowerBound {
        let (dock, cells) = (self.dock, &self.cells[p]);
        let (mut left, mut network) =
            (Vec::from_iter(dock.amounts.iter().map(|own| own[p])), FlowNetwork::new());
        for (truck, &amount) in left.iter().enumerate() {
            network.add_node(if dock.doors[0].contains(&truck) { amount } else { -amount });
        }
        for (&(i, j, capacity), price) in cells.iter().zip(prices) {
            let arc = FlowArc { capacity, cost: price / capacity as f64 };
            network.add_edge(NodeIndex::new(i), NodeIndex::new(j), arc);
        }
        let mut by_cost = Vec::from_iter(network.edge_weights().map(|arc| arc.cost.abs().to_bits()).zip(0..));
        by_cost.sort_unstable();
        for (_, cell) in by_cost {
            let (i, j, _): Cell = cells[cell];
            let amount = left[i].min(left[j]);
            (left[i], left[j], v[cell]) = (left[i] - amount, left[j] - amount, f64::from(amount > 0));
            releases[j] = releases[j].max(v[cell] * ends[i]);
        }
        let flow = min_cost_flow(&network, self.run);
        if let Some(amounts) = flow.amounts.filter(|_| self.polyak.is_some()) {
            v.iter_mut().zip(amounts).zip(cells).for_each(|((v, z), cell)| *v = z as f64 / cell.2 as f64);
        }
        flow.bound
    }
}

impl Lagrangian for Relaxation<'_, '_> {
    fn evaluate(&mut self, multipliers: &[f64], slopes: &mut [f64]) -> f64 {
        let (dock, run, big) = (self.dock, self.run, self.dock.busy[0]);
        let [mut weights, mut ends, mut releases] = [(); 3].map(|()| vec![0.0; dock.service.len()]);
        for (&(i, j, _), price) in self.cells.iter().flatten().zip(multipliers) {
            weights[i] += price;
            weights[j] += price;
        }
        let ratio =
            |k: usize| if dock.service[k] > 0.0 { weights[k] / dock.service[k] } else { f64::INFINITY };
        let mut orders = [0, 1].map(|door| Vec::from_iter(dock.door(door)));
        for (order, sign) in orders.iter_mut().zip([-1.0, 1.0]) {
            order.sort_by(|&a, &b| (sign * ratio(a)).total_cmp(&(sign * ratio(b))));
            let mut time = 0.0;
            for &truck in order.iter() {
                time += dock.service[truck];
                ends[truck] = time;
            }
        }
        let (mut value, mut first) = (dock.busy[1], 0);
        for (p, cells) in self.cells.iter().enumerate() {
            if run.is_spent() {
                return f64::NEG_INFINITY;
            }
            let (prices, v) = (&multipliers[first..][..cells.len()], &mut slopes[first..][..cells.len()]);
            value += big * self.transport(p, prices, v, &ends, &mut releases).value();
            for ((&(i, j, _), price), slope) in cells.iter().zip(prices).zip(v) {
                let slack = ends[i] - (ends[j] - dock.service[j]) - big;
                (value, *slope) = (value + price * slack, slack + big * *slope);
            }
            first += cells.len();
        }
        // The multipliers add up to at most 1, so these two orders are optimal, and no idle time pays.
        let bound = dock.proven(value, 4 * multipliers.len() + 8);
        run.prove(bound);
        run.set_root_bound(bound);
        *run.statistics().figures.entry("iterations".into()).or_default() += 1.0;
        // H1 keeps both orders, and H2 serves the outbound trucks as they are released.
        let first = dock.solution(orders.concat());
        orders[1].sort_by(|&a, &b| releases[a].total_cmp(&releases[b]));
        self.failure = run.offer(first).and(run.offer(dock.solution(orders.concat()))).err();
        value
    }

    fn step(&mut self, at: &mut Iterate<'_>) -> bool {
        let Some(goal) = self.run.upper_bound().filter(|_| self.failure.is_none() && !self.run.stopped())
        else {
            return false;
        };
        let has_moved = match &mut self.polyak {
            Some(polyak) => polyak.step(at, goal),
            None => {
                let norm = at.subgradient.iter().map(|slope| slope * slope).sum::<f64>().sqrt();
                let length = ALPHA * (goal - at.value) / norm;
                for (price, slope) in at.multipliers.iter_mut().zip(&at.subgradient) {
                    *price = (*price + length * slope).max(0.0);
                }
                norm > 0.0
            }
        };
        project(&mut at.multipliers);
        has_moved && at.multipliers.iter().all(|price| price.is_finite())
    }
}

/// Moves numbers that are not negative to the nearest such ones with a sum of at most 1.
fn project(multipliers: &mut [f64]) {
    let mut shift = 0.0;
    loop {
        let above = multipliers.iter().filter(|&&price| price > shift);
        let (sum, count) = above.fold((0.0, 0.0), |(sum, count), price| (sum + price, count + 1.0));
        match (sum - 1.0) / count {
            next if next > shift => shift = next,
            _ => break,
        }
    }
    // The shift is rounded on the scale of the step, which may be far above 1.
    let sum = multipliers.iter().map(|price| (price - shift).max(0.0)).sum::<f64>().max(1.0);
    multipliers.iter_mut().for_each(|price| *price = (*price - shift).max(0.0) / sum);
}
