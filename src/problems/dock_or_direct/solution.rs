//! A solution of `dock-or-direct`, its checker and its picture. Every route does all as early as it can, which is
//! never worse.

use serde::{Deserialize, Serialize};

use super::Instance;
use crate::Verdict;
use crate::kit::fields::Violations;
use crate::picture::{Purpose, Role, RouteMap, Scene};

/// The requests of each route, numbered from 1 and in visiting order. Empty routes are ignored.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Solution {
    /// From suppliers to the dock.
    pub pickup_routes: Vec<Vec<usize>>,
    /// From the dock to customers.
    pub delivery_routes: Vec<Vec<usize>>,
    /// Each request stands twice: at its supplier, and then at its customer.
    pub mixed_routes: Vec<Vec<usize>>,
}

impl Solution {
    /// The solution with these routes.
    pub(super) fn new(
        pickup_routes: Vec<Vec<usize>>,
        delivery_routes: Vec<Vec<usize>>,
        mixed_routes: Vec<Vec<usize>>,
    ) -> Self {
        Self { pickup_routes, delivery_routes, mixed_routes }
    }

    /// Each route that is not empty, with its purpose and its name.
    fn routes(&self) -> impl Iterator<Item = (Purpose, String, &[usize])> {
        let kinds = [
            (Purpose::Pickup, "pickup", &self.pickup_routes),
            (Purpose::Delivery, "delivery", &self.delivery_routes),
            (Purpose::Direct, "mixed", &self.mixed_routes),
        ];
        kinds.into_iter().flat_map(|(purpose, kind, routes)| {
            let used = (1..).zip(routes).filter(|(_, requests)| !requests.is_empty());
            used.map(move |(k, requests)| (purpose, format!("{kind} route {k}"), &requests[..]))
        })
    }
}

/// A route as it is driven.
struct Trip {
    purpose: Purpose,
    name: String,
    /// With the dock at both ends.
    nodes: Vec<usize>,
    /// For each node: the departure, the start of each service, and the return.
    times: Vec<f64>,
}

fn trips(instance: &Instance, solution: &Solution) -> Vec<Trip> {
    let (document, n) = (&instance.document, instance.requests());
    let mut available = vec![document.dock.ready; n + 1];
    let drive = |(purpose, name, requests): (Purpose, String, &[usize])| {
        let mut collected = std::collections::BTreeSet::new();
        let node = |&r: &usize| match purpose {
            Purpose::Pickup => r,
            Purpose::Direct if collected.insert(r) => r,
            _ => n + r,
        };
        let nodes = Vec::from_iter([0].into_iter().chain(requests.iter().map(node)).chain([0]));
        let load = |r: &usize| instance.scale.value(instance.scale.exact(document.requests[r - 1].load));
        let handling =
            document.preparation_time + document.handling_time * requests.iter().map(load).sum::<f64>();
        let departure = match purpose {
            Purpose::Delivery => requests.iter().map(|&r| available[r]).fold(0.0, f64::max) + handling,
            _ => document.dock.ready,
        };
        let times = document.nodes().starts(departure, &nodes, |i, j| document.arc(i, j).1);
        if purpose == Purpose::Pickup {
            requests.iter().for_each(|&r| available[r] = available[r].max(times[times.len() - 1] + handling));
        }
        Trip { purpose, name, nodes, times }
    };
    solution.routes().map(drive).collect()
}

pub(super) fn check(instance: &Instance, solution: &Solution) -> Verdict {
    let (Instance { document, scale }, n, mut violations) =
        (instance, instance.requests(), Violations::default());
    for (_, name, requests) in solution.routes() {
        requests.iter().for_each(|&r| violations.ensure_known(&name, "request", r, n));
    }
    if !violations.is_empty() {
        return violations.malformed();
    }
    let (all, mut cost, mut visits) = (document.nodes(), 0.0, vec![0; 2 * n + 1]);
    for Trip { purpose, name, nodes, times } in trips(instance, solution) {
        let (is_mixed, stops) = (purpose == Purpose::Direct, &nodes[1..nodes.len() - 1]);
        cost += document.mixed_fixed_cost.filter(|_| is_mixed).unwrap_or(document.fixed_cost);
        cost += violations.drive(&name, &nodes, |i, j| document.arc(i, j).0, |node| all.name(node));
        stops.iter().for_each(|&node| visits[node] += 1);
        let (mut aboard, mut load, mut peak) = (std::collections::BTreeSet::new(), 0_i64, 0);
        for &node in stops {
            let own = scale.exact(document.requests[(node - 1) % n].load);
            if !is_mixed || node <= n {
                aboard.extend(is_mixed.then_some(node));
                load = load.saturating_add(own);
            } else if aboard.remove(&(node - n)) && document.on_board_capacity {
                load -= own;
            }
            peak = peak.max(load);
        }
        if peak > scale.capacity(document.capacity) {
            violations.push(format!(
                "{name} carries {}, above the capacity of {}",
                scale.value(peak),
                document.capacity
            ));
        }
        violations.extend(
            aboard.iter().map(|&r| format!("{name} collects {}, but does not deliver it", all.request(r))),
        );
        violations
            .extend((is_mixed && document.dock_only).then(|| format!("{name} is forbidden by `dock_only`")));
        violations.extend(all.first_late(&name, &nodes[1..], &times[1..]));
    }
    violations.extend(all.not_once(&visits));
    violations.verdict(cost)
}

/// A line for each route: `+` collects a request and `-` delivers it, at the time in brackets.
pub(super) fn timetable(instance: &Instance, solution: &Solution) -> Vec<String> {
    let n = instance.requests();
    let line = |Trip { name, nodes, times, .. }| {
        let stop = |(&node, time): (&usize, &f64)| match node {
            0 => format!("dock ({time:.1})"),
            _ if node <= n => format!("{node}+ ({time:.1})"),
            _ => format!("{}- ({time:.1})", node - n),
        };
        format!("{name}: {}", Vec::from_iter(nodes.iter().zip(&times).map(stop)).join(" "))
    };
    trips(instance, solution).into_iter().map(line).collect()
}

pub(super) fn picture(instance: &Instance, solution: &Solution) -> Scene {
    let n = instance.requests();
    let roles = [(Role::Dock, 0..=0), (Role::Supplier, 1..=n), (Role::Customer, 1..=n)];
    let routes = trips(instance, solution).into_iter().map(|trip| (trip.name, trip.purpose, trip.nodes));
    RouteMap::of_sites(roles, |node| instance.document.point(node)).with_routes(routes)
}
