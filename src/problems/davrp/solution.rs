//! Solutions of `davrp`, their checker, and how they are shown.

use serde::{Deserialize, Serialize};

use super::Instance;
use crate::Verdict;
use crate::kit::fields::{self, Violations};
use crate::picture::{Purpose, Role, RouteMap, Scene};

/// Doors and customers are numbered from 1, in the instance's order.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Solution {
    /// The inbound door of each origin.
    pub inbound: Vec<usize>,
    /// Those without a customer are ignored.
    pub routes: Vec<Route>,
}

/// A vehicle's trip from the dock and back.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Route {
    /// The outbound door at which it is loaded.
    pub door: usize,
    /// In visiting order.
    pub customers: Vec<usize>,
}

impl Route {
    /// A route from this outbound door.
    pub fn new(door: usize, customers: Vec<usize>) -> Self {
        Self { door, customers }
    }
}

impl Solution {
    /// A solution with these inbound doors and routes.
    pub(super) fn new(inbound: Vec<usize>, routes: Vec<Route>) -> Self {
        Self { inbound, routes }
    }

    /// The routes that have a customer, each with its number.
    pub(super) fn driven(&self) -> impl Iterator<Item = (usize, &Route)> {
        (1..).zip(&self.routes).filter(|(_, route)| !route.customers.is_empty())
    }

    pub(super) fn describe(&self) -> Vec<String> {
        let route = |(k, route): (usize, &Route)| {
            format!("route {k} from door {}: {}", route.door, fields::spaced(&route.customers))
        };
        let inbound = format!("inbound doors: {}", fields::spaced(&self.inbound));
        [inbound].into_iter().chain(self.driven().map(route)).collect()
    }
}

pub(super) fn check(instance: &Instance, solution: &Solution) -> Verdict {
    let (Instance { document, scale }, mut violations) = (instance, Violations::default());
    let sides = [("inbound", &document.inbound_capacities), ("outbound", &document.outbound_capacities)];
    let (given, origins) = (solution.inbound.len(), instance.origins());
    if given != origins {
        violations.push(format!("`inbound` has {given} doors, but there are {origins} origins"));
    }
    for (m, &door) in (1..).zip(&solution.inbound) {
        violations.ensure_known(format_args!("origin {m}"), "inbound door", door, sides[0].1.len());
    }
    for (k, route) in solution.driven() {
        violations.ensure_known(format_args!("route {k}"), "outbound door", route.door, sides[1].1.len());
        for &customer in &route.customers {
            violations.ensure_known(format_args!("route {k}"), "customer", customer, instance.customers());
        }
    }
    if !violations.is_empty() {
        return violations.malformed();
    }

    let name = |node: usize| match node {
        0 => "the dock".into(),
        _ => format!("customer {}", fields::label(node, document.customers[node - 1].id.as_ref())),
    };
    let mut handled = sides.map(|(_, doors)| vec![Vec::new(); doors.len()]);
    for customer in &document.customers {
        handled[0][solution.inbound[customer.origin - 1] - 1].push(customer.demand);
    }
    let (mut cost, mut visits) = (0.0, vec![0; instance.customers()]);
    for (k, Route { door, customers }) in solution.driven() {
        let nodes = [&[0][..], customers, &[0]].concat();
        cost += violations.drive(format_args!("route {k}"), &nodes, |i, j| document.distance(i, j), name);
        for &number in customers {
            let customer = &document.customers[number - 1];
            let entry = solution.inbound[customer.origin - 1];
            cost += customer.demand * document.handling_costs[entry - 1][door - 1];
            handled[1][door - 1].push(customer.demand);
            visits[number - 1] += 1;
        }
        let demands = customers.iter().map(|number| document.customers[number - 1].demand);
        let excess = fields::overload(*scale, document.capacity, demands);
        violations.extend(excess.map(|excess| format!("route {k} carries {excess}")));
    }
    for ((side, capacities), handled) in sides.into_iter().zip(handled) {
        for (door, (&capacity, demands)) in (1..).zip(capacities.iter().zip(handled)) {
            let excess = fields::overload(*scale, capacity, demands.into_iter());
            violations.extend(excess.map(|excess| format!("{side} door {door} handles {excess}")));
        }
    }
    for (customer, times) in (1..).zip(visits) {
        violations
            .extend(fields::not_once("visited", times).map(|fault| format!("{} {fault}", name(customer))));
    }
    violations.verdict(cost)
}

pub(super) fn picture(instance: &Instance, solution: &Solution) -> Scene {
    let route = |(k, Route { door, customers }): (usize, &Route)| {
        (format!("route {k} from door {door}"), Purpose::Delivery, [&[0][..], customers, &[0]].concat())
    };
    let roles = [(Role::Dock, 0..=0), (Role::Customer, 1..=instance.customers())];
    RouteMap::of_sites(roles, |node| instance.document.point(node)).with_routes(solution.driven().map(route))
}
