//! The optimum of a small instance, by enumeration.

use super::super::{Container, Instance, Intermodal, Solution, check};
use super::{instance, random_document};
use crate::kit::testing::{Conformance, Quantities, Unit};

/// Tries all routes and containers, order by order. Costs come from the checker.
struct BruteForce<'a> {
    /// The first orders, one more each, without reload costs. Then no further order lowers the cost.
    relaxed: Vec<Instance>,
    whole: &'a Instance,
    containers: Vec<Container>,
    routes: Vec<Vec<usize>>,
    best: Option<f64>,
}

impl BruteForce<'_> {
    /// Moves each departure to the earliest that its orders allow. `None` if that has no end.
    fn schedule(&self) -> Option<Solution> {
        let (document, mut containers) = (&self.whole.document, self.containers.clone());
        for _ in 0..=containers.len() {
            let mut is_changed = false;
            for (i, route) in self.routes.iter().enumerate() {
                let (mut node, mut clock) = (document.origin(i), document.orders[i].ready);
                for &c in route {
                    let arc = &document.arcs[containers[c].arc - 1];
                    if node != arc.from - 1 {
                        clock += document.hubs.get(node).map_or(0.0, |hub| hub.transfer_time);
                        clock += document.distance(node, arc.from - 1) / document.truck.speed;
                    }
                    clock = containers[c].departure.max(clock + document.hubs[arc.from - 1].transfer_time);
                    if let Some(times) = &arc.departures {
                        clock = times
                            .iter()
                            .copied()
                            .filter(|time| time * (1.0 + 1e-9) >= clock)
                            .reduce(f64::min)?;
                    }
                    is_changed |= std::mem::replace(&mut containers[c].departure, clock) != clock;
                    (node, clock) = (arc.to - 1, clock + arc.time);
                }
            }
            if !is_changed {
                return Some(Solution::new(containers));
            }
        }
        None
    }

    /// Ends the last route here, or lets it go on in each way. Without reloads the plan costs `least` or more.
    fn extend(&mut self, least: f64) {
        let Some(solution) = self.best.is_none_or(|best| least < best).then(|| self.schedule()).flatten()
        else {
            return;
        };
        let (order, document) = (self.routes.len() - 1, &self.whole.document);
        let relaxed = check(&self.relaxed[order], &solution);
        if relaxed.is_feasible() && order + 1 == document.orders.len() {
            self.best = self.best.into_iter().chain(check(self.whole, &solution).cost).reduce(f64::min);
        } else if relaxed.is_feasible() {
            self.routes.push(Vec::new());
            self.extend(relaxed.cost.unwrap());
            self.routes.pop();
        }
        let taken = Vec::from_iter(self.routes[order].iter().map(|&c| self.containers[c].arc));
        let node = taken.last().map_or(document.origin(order), |arc| document.arcs[arc - 1].to - 1);
        for arc in (1..=document.arcs.len())
            .filter(|arc| taken.len() < document.most_main_arcs() && !taken.contains(arc))
        {
            let length = document.distance(node, document.arcs[arc - 1].from - 1);
            let pairs = document.truck.factor.iter().flatten();
            let factor =
                pairs.map(|[a, b]| a + b * document.orders[order].load / document.capacity).reduce(f64::min);
            let least = least + 0.999 * length * document.truck.cost_per_distance * factor.unwrap_or(1.0);
            let count = self.containers.len();
            for c in (0..=count).filter(|_| length.is_finite()) {
                self.containers.extend((c == count).then(|| Container::new(arc, 0.0, Vec::new())));
                if self.containers[c].arc == arc {
                    self.containers[c].orders.push(order + 1);
                    self.routes[order].push(c);
                    self.extend(least);
                    self.routes[order].pop();
                    self.containers[c].orders.pop();
                }
            }
            self.containers.truncate(count);
        }
    }
}

impl Conformance for Intermodal {
    const QUANTITIES: Quantities = &[
        ("cost", Unit::Cost),
        ("cost_per_distance", Unit::Cost),
        ("lift_cost", Unit::Cost),
        ("reload_cost", Unit::Cost),
        ("load", Unit::Load),
        ("capacity", Unit::Load),
    ];

    fn random_instance(seed: u64, _: bool) -> Instance {
        instance(&random_document(seed))
    }

    fn brute_force(whole: &Instance) -> Option<f64> {
        let relaxed = |count: usize| {
            let (mut own, all) = (whole.clone(), &whole.document);
            let nodes =
                Vec::from_iter((0..all.origin(count)).chain(all.destination(0)..all.destination(count)));
            let row = |&from: &usize| nodes.iter().map(|&to| all.distance(from, to)).collect();
            own.document.distances = Some(nodes.iter().map(row).collect());
            own.document.orders.truncate(count);
            own.document.hubs.iter_mut().for_each(|hub| hub.reload_cost = 0.0);
            own
        };
        let relaxed = (1..=whole.document.orders.len()).map(relaxed).collect();
        let mut search =
            BruteForce { relaxed, whole, containers: Vec::new(), routes: vec![Vec::new()], best: None };
        search.extend(0.0);
        search.best
    }

    fn is_exact(method: &str, _: &Instance) -> bool {
        method == "auto"
    }
}
