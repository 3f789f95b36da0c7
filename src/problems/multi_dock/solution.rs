//! Solutions of `multi-dock`, their checker, and how they are shown.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use super::instance::Document;
use super::{DockRule, Instance};
use crate::Verdict;
use crate::kit::fields::{self, Violations, amount};
use crate::picture::{Purpose, Role, RouteMap, Scene};

const PERIODS: [&str; 2] = ["pickup", "delivery"];

/// The routes of both periods, and the transfers between them. Docks and requests are numbered from 1.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Solution {
    /// To the suppliers.
    pub pickup_routes: Vec<Route>,
    /// To the customers.
    pub delivery_routes: Vec<Route>,
    /// The requests of each round trip, of both directions. Its two docks follow from the routes.
    #[serde(default)]
    pub round_trips: Vec<Vec<usize>>,
}

/// A route of one period.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Route {
    /// Where it starts and ends.
    pub dock: usize,
    /// In visiting order.
    pub requests: Vec<usize>,
}

impl Route {
    /// A route from this dock.
    pub fn new(dock: usize, requests: Vec<usize>) -> Self {
        Self { dock, requests }
    }

    fn nodes(&self, period: usize, document: &Document) -> Vec<usize> {
        let stops = self.requests.iter().map(|&request| document.node(period, request));
        [self.dock - 1].into_iter().chain(stops).chain([self.dock - 1]).collect()
    }
}

impl Solution {
    /// A solution with these routes and round trips.
    pub(super) fn new(
        pickup_routes: Vec<Route>,
        delivery_routes: Vec<Route>,
        round_trips: Vec<Vec<usize>>,
    ) -> Self {
        Self { pickup_routes, delivery_routes, round_trips }
    }

    /// Those that are not empty, each with its period and its number there.
    pub(super) fn routes(&self) -> impl Iterator<Item = (usize, usize, &Route)> {
        let periods = [&self.pickup_routes, &self.delivery_routes].into_iter().enumerate();
        let routes = periods.flat_map(|(period, routes)| (1..).zip(routes).map(move |(k, r)| (period, k, r)));
        routes.filter(|(_, _, route)| !route.requests.is_empty())
    }

    /// The dock of each request in each period, or 0 if it has no route.
    fn docks(&self, requests: usize) -> Vec<[usize; 2]> {
        let mut docks = vec![[0; 2]; requests];
        for (period, _, route) in self.routes() {
            route.requests.iter().for_each(|request| docks[request - 1][period] = route.dock);
        }
        docks
    }

    pub(super) fn describe(&self) -> Vec<String> {
        let routes = self.routes().map(|(period, k, Route { dock, requests })| {
            format!("{} route {k} from dock {dock}: {}", PERIODS[period], fields::spaced(requests))
        });
        let trip = |(k, trip): (usize, &Vec<usize>)| format!("round trip {k}: {}", fields::spaced(trip));
        routes.chain((1..).zip(&self.round_trips).map(trip)).collect()
    }
}

fn moves(&[from, to]: &[usize; 2]) -> bool {
    from != to && from.min(to) > 0
}

pub(super) fn check(instance: &Instance, solution: &Solution) -> Verdict {
    let (Instance { document, scale }, m, n) = (instance, instance.docks(), instance.requests());
    let mut violations = Violations::default();
    for (period, k, Route { dock, requests }) in solution.routes() {
        let who = format!("{} route {k}", PERIODS[period]);
        violations.ensure_known(&who, "dock", *dock, m);
        requests.iter().for_each(|&request| violations.ensure_known(&who, "request", request, n));
    }
    for (k, trip) in (1..).zip(&solution.round_trips) {
        trip.iter().for_each(|&r| violations.ensure_known(format_args!("round trip {k}"), "request", r, n));
    }
    if !violations.is_empty() {
        return violations.malformed();
    }
    let request = |r: usize| format!("request {}", fields::label(r, document.requests[r - 1].id.as_ref()));
    let name = |node: usize| match node.checked_sub(m) {
        None => format!("dock {}", fields::label(node + 1, document.docks[node].id.as_ref())),
        Some(place) => format!("the {} of {}", ["supplier", "customer"][place / n], request(place % n + 1)),
    };
    let distance = |from, to| document.arc(from, to).0;
    let overload = |requests: &[usize]| {
        fields::overload(*scale, document.capacity, requests.iter().map(|r| document.requests[r - 1].load))
    };
    // For each request: its pickups, its deliveries and its round trips.
    let (mut cost, mut counts, docks) = (0.0, vec![[0; 3]; n], solution.docks(n));
    for (period, k, route) in solution.routes() {
        let (who, nodes) = (format!("{} route {k}", PERIODS[period]), route.nodes(period, document));
        cost += violations.drive(&who, &nodes, distance, name);
        violations.extend(overload(&route.requests).map(|excess| format!("{who} carries {excess}")));
        let steps =
            nodes.windows(2).map(|arc| document.stop(arc[0]).service + document.arc(arc[0], arc[1]).1);
        let duration: f64 = steps.sum();
        if let Some(limit) = document.max_duration.filter(|&limit| duration > fields::with_tolerance(limit)) {
            violations.push(format!("{who} takes {}, above the maximum of {limit}", amount(duration)));
        }
        route.requests.iter().for_each(|request| counts[request - 1][period] += 1);
    }
    for (k, trip) in (1..).zip(&solution.round_trips) {
        trip.iter().for_each(|request| counts[request - 1][2] += 1);
        let ends = BTreeSet::from_iter(trip.iter().map(|request| docks[request - 1]).filter(moves).flatten());
        let ends = Vec::from_iter(ends.into_iter().map(|dock| dock - 1));
        if let [d, e] = ends[..] {
            cost += violations.drive(format_args!("round trip {k}"), &[d, e, d], distance, name);
            for (from, to) in [(d, e), (e, d)] {
                let on_board =
                    trip.iter().copied().filter(|request| docks[request - 1] == [from + 1, to + 1]);
                violations.extend(overload(&Vec::from_iter(on_board)).map(|excess| {
                    format!("from {} to {}, round trip {k} carries {excess}", name(from), name(to))
                }));
            }
        } else if !ends.is_empty() {
            violations.push(format!("the requests of round trip {k} move between more than two docks"));
        }
    }
    for (r, (&[pickups, deliveries, trips], ends)) in (1..).zip(counts.iter().zip(&docks)) {
        let away = |dock: usize| distance(dock - 1, document.node(0, r));
        let nearest = (1..=m).fold(1, |best, dock| if away(dock) < away(best) { dock } else { best });
        let transfer = match document.dock_rule {
            _ if ends.contains(&0) => None,
            DockRule::Nearest if *ends != [nearest; 2] => Some(format!(
                "must use {} in both periods, which is nearest to its supplier",
                name(nearest - 1)
            )),
            DockRule::Same if moves(ends) => Some("changes docks, which the rule `same` forbids".into()),
            _ if moves(ends) => fields::not_once("on a round trip", trips).map(|fault| {
                format!("goes from {} to {}, but {fault}", name(ends[0] - 1), name(ends[1] - 1))
            }),
            _ => (trips > 0).then(|| "is on a round trip, but stays at its dock".into()),
        };
        let faults =
            [fields::not_once("collected", pickups), fields::not_once("delivered", deliveries), transfer];
        violations.extend(faults.into_iter().flatten().map(|fault| format!("{} {fault}", request(r))));
    }
    violations.verdict(cost)
}

pub(super) fn picture(instance: &Instance, solution: &Solution) -> Scene {
    let (document, m, n) = (&instance.document, instance.docks(), instance.requests());
    let routes = solution.routes().map(|(period, k, route)| {
        let purpose = [Purpose::Pickup, Purpose::Delivery][period];
        (format!("{} route {k}", PERIODS[period]), purpose, route.nodes(period, document))
    });
    let docks = solution.docks(n);
    let trips = (1..).zip(&solution.round_trips).filter_map(|(k, trip)| {
        let [d, e] = docks[trip.first()? - 1];
        Some((format!("round trip {k}"), Purpose::RoundTrip, vec![d - 1, e - 1, d - 1]))
    });
    let roles = [(Role::Dock, 1..=m), (Role::Supplier, 1..=n), (Role::Customer, 1..=n)];
    RouteMap::of_sites(roles, |node| document.point(node)).with_routes(routes.chain(trips))
}
