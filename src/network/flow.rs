//! Minimum-cost flow by successive shortest paths, with a bound that holds in floating point.

use petgraph::Direction;
use petgraph::graph::{DiGraph, EdgeIndex, EdgeReference, NodeIndex};
use petgraph::visit::EdgeRef;

use super::paths::ShortestPaths;
use crate::run::{LowerBound, Run, summation_error};

/// A node's weight is its supply, or its negated demand. The supplies and capacities together must fit in `i64`.
pub(crate) type FlowNetwork = DiGraph<i64, FlowArc>;

#[derive(Clone, Copy, Debug)]
pub(crate) struct FlowArc {
    pub capacity: i64,
    /// Of one unit. It is finite, and may be negative.
    pub cost: f64,
}

pub(crate) struct Flow {
    /// By arc. `None` if there is no flow, or the run stopped.
    pub amounts: Option<Vec<i64>>,
    /// On the cost of every flow, even if the run stopped. It is `INFEASIBLE` if there is none.
    pub bound: LowerBound,
}

pub(crate) fn min_cost_flow(network: &FlowNetwork, run: &Run) -> Flow {
    let infeasible = Flow { amounts: None, bound: LowerBound::INFEASIBLE };
    if network.node_weights().sum::<i64>() != 0 {
        return infeasible;
    }
    let mut residual = residual(network);
    let (mut potentials, mut paths) = (vec![0.0; network.node_count()], ShortestPaths::default());
    for source in network.node_indices() {
        while residual[source] > 0 {
            if run.stopped() {
                return Flow { amounts: None, bound: dual_bound(network, &potentials) };
            }
            let length = |arc: EdgeReference<'_, FlowArc>| match arc.weight().capacity {
                0 => f64::INFINITY,
                // Only rounding makes it negative.
                _ => reduced_cost(arc, &potentials).max(0.0),
            };
            let is_sink = |node: NodeIndex| residual[node] < 0;
            let Some(sink) = paths.search(&residual, Direction::Outgoing, [(source, 0.0)], length, is_sink)
            else {
                // The nodes that were reached have an excess, and every arc that leaves them is full.
                return infeasible;
            };
            for (node, potential) in network.node_indices().zip(&mut potentials) {
                *potential += (paths.distance(node) - paths.distance(sink)).min(0.0);
            }
            let rooms = paths.path(sink).map(|(arc, _)| residual[arc].capacity);
            let amount = rooms.fold(residual[source].min(-residual[sink]), i64::min);
            for (arc, _) in paths.path(sink) {
                residual[arc].capacity -= amount;
                residual[EdgeIndex::new(arc.index() ^ 1)].capacity += amount;
            }
            residual[source] -= amount;
            residual[sink] += amount;
        }
    }
    let amounts = residual.edge_weights().skip(1).step_by(2).map(|back| back.capacity).collect();
    Flow { amounts: Some(amounts), bound: dual_bound(network, &potentials) }
}

/// Arc `a` becomes `2a`, and `2a + 1` runs against it. Arcs of negative cost start full, so no open arc has one.
fn residual(network: &FlowNetwork) -> FlowNetwork {
    let mut residual = FlowNetwork::with_capacity(network.node_count(), 2 * network.edge_count());
    network.node_weights().for_each(|&supply| _ = residual.add_node(supply));
    for arc in network.edge_references() {
        let FlowArc { capacity, cost } = *arc.weight();
        let amount = if cost < 0.0 { capacity } else { 0 };
        residual.add_edge(arc.source(), arc.target(), FlowArc { capacity: capacity - amount, cost });
        residual.add_edge(arc.target(), arc.source(), FlowArc { capacity: amount, cost: -cost });
        residual[arc.source()] -= amount;
        residual[arc.target()] += amount;
    }
    residual
}

fn reduced_cost(arc: EdgeReference<'_, FlowArc>, potentials: &[f64]) -> f64 {
    arc.weight().cost + potentials[arc.source().index()] - potentials[arc.target().index()]
}

/// For any potentials π, a flow x costs Σ (c_vw + π_v - π_w) x_vw - Σ b_v π_v, and 0 <= x <= u.
/// So inexact potentials only weaken the bound, and the rounding of these sums is taken off it.
fn dual_bound(network: &FlowNetwork, potentials: &[f64]) -> LowerBound {
    let arcs = network.edge_references().map(|arc| {
        let ends = potentials[arc.source().index()].abs() + potentials[arc.target().index()].abs();
        let least = reduced_cost(arc, potentials) - summation_error(3, arc.weight().cost.abs() + ends);
        least.min(0.0) * arc.weight().capacity as f64
    });
    let nodes = network.node_weights().zip(potentials).map(|(&supply, potential)| -supply as f64 * potential);
    let (sum, magnitude) = arcs.chain(nodes).fold((0.0, 0.0), |sums, x| (sums.0 + x, sums.1 + x.abs()));
    LowerBound::proven(sum - summation_error(network.node_count() + network.edge_count(), magnitude))
}

#[cfg(test)]
mod tests {
    use petgraph::graph::NodeIndex;
    use rand::RngExt;

    use super::{FlowArc, FlowNetwork, min_cost_flow};
    use crate::run::{LowerBound, Run, Settings, rng};

    /// With loops, parallel arcs and negative cycles. The costs are whole, and some need all 53 bits.
    fn random_network(seed: u64) -> FlowNetwork {
        let (mut rng, mut network) = (rng(seed), FlowNetwork::new());
        let nodes = Vec::from_iter((0..rng.random_range(1..6)).map(|_| network.add_node(0)));
        for _ in 0..rng.random_range(0..8) {
            let [from, to] = [(); 2].map(|()| nodes[rng.random_range(0..nodes.len())]);
            let large = if seed.is_multiple_of(3) { rng.random_range(-1_i64..3) << 52 } else { 0 };
            let (capacity, cost) = (rng.random_range(0..3), (large + rng.random_range(-3..8)) as f64);
            network.add_edge(from, to, FlowArc { capacity, cost });
            let amount = rng.random_range(0..=capacity + i64::from(seed.is_multiple_of(4)));
            network[from] += amount;
            network[to] -= amount;
        }
        network[NodeIndex::new(0)] -= i64::from(seed.is_multiple_of(50));
        network
    }

    /// The exact cost, if `amounts` are a flow.
    fn cost(network: &FlowNetwork, amounts: &[i64]) -> Option<i64> {
        let (mut left, mut cost) = (Vec::from_iter(network.node_weights().copied()), 0);
        for (arc, &amount) in network.raw_edges().iter().zip(amounts) {
            left[arc.source().index()] -= amount;
            left[arc.target().index()] += amount;
            cost += (0..=arc.weight.capacity).contains(&amount).then_some(amount)? * arc.weight.cost as i64;
        }
        left.iter().all(|&left| left == 0).then_some(cost)
    }

    #[test]
    fn the_flow_is_the_cheapest_and_its_bound_holds_whenever_the_run_stops() {
        let mut infeasible = 0;
        for seed in 0..600 {
            let network = random_network(seed);
            let arcs = network.edge_count() as u32;
            let digits = |code: i64| Vec::from_iter((0..arcs).map(|arc| code / 3_i64.pow(arc) % 3));
            let optimum = (0..3_i64.pow(arcs)).filter_map(|code| cost(&network, &digits(code))).min();
            let solve = |stop_at_poll| {
                min_cost_flow(&network, &Run::for_tests(&Settings { stop_at_poll, ..Settings::default() }))
            };
            let flow = solve(None);
            let Some(optimum) = optimum else {
                assert!(flow.amounts.is_none() && flow.bound == LowerBound::INFEASIBLE, "{seed}");
                infeasible += 1;
                continue;
            };
            let error = 1e-12 * network.edge_weights().map(|arc| arc.cost.abs()).sum::<f64>();
            let found = cost(&network, &flow.amounts.unwrap()).unwrap();
            assert!(
                (found - optimum) as f64 <= error && flow.bound.value() >= optimum as f64 - error,
                "{seed}"
            );
            for stop in [None, Some(0), Some(1), Some(2)] {
                assert!(solve(stop).bound.value().ceil() as i64 <= optimum, "{seed}, {stop:?}");
            }
        }
        assert!((20..200).contains(&infeasible));
    }
}
