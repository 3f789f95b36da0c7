//! Solutions of `intermodal`, their checker, and how they are shown.

use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

use super::Instance;
use super::instance::{Factor, MainArc};
use crate::Verdict;
use crate::kit::fields::{self, Violations, amount, with_tolerance};
use crate::picture::{Leg, Purpose, Role, RouteMap, Scene};

/// An order takes its containers by departure, and one truck across each gap. With none it goes direct.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Solution {
    /// Those on main arcs.
    pub containers: Vec<Container>,
}

/// One trip on a main arc.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Container {
    /// From 1.
    pub arc: usize,
    /// The time at which it leaves.
    pub departure: f64,
    /// From 1.
    pub orders: Vec<usize>,
}

impl Solution {
    /// A solution with these containers.
    pub(super) fn new(containers: Vec<Container>) -> Self {
        Self { containers }
    }

    /// The places of each order's containers, by departure.
    pub(super) fn itineraries(&self, orders: usize) -> Vec<Vec<usize>> {
        let mut itineraries = vec![Vec::new(); orders];
        for c in self.by_departure() {
            self.containers[c].orders.iter().for_each(|number| itineraries[number - 1].push(c));
        }
        itineraries
    }

    fn by_departure(&self) -> Vec<usize> {
        let mut places = Vec::from_iter(0..self.containers.len());
        places.sort_by(|&a, &b| self.containers[a].departure.total_cmp(&self.containers[b].departure));
        places
    }
}

impl Container {
    /// A container with these fields.
    pub fn new(arc: usize, departure: f64, orders: Vec<usize>) -> Self {
        Self { arc, departure, orders }
    }
}

pub(super) fn check(instance: &Instance, solution: &Solution) -> Verdict {
    let (document, containers) = (&instance.document, &solution.containers);
    let (mut violations, mut holder) = (Violations::default(), FxHashMap::default());
    for (c, Container { arc, departure, orders }) in containers.iter().enumerate() {
        let who = format!("container {}", c + 1);
        violations.ensure_known(&who, "arc", *arc, document.arcs.len());
        violations.extend(orders.is_empty().then(|| format!("{who} is empty")));
        violations.extend((!departure.is_finite()).then(|| format!("{who} has no finite departure")));
        for &number in orders {
            violations.ensure_known(&who, "order", number, document.orders.len());
            if holder.insert((number, *arc), c).is_some() {
                violations.push(format!("order {number} takes arc {arc} again, in {who}"));
            }
        }
    }
    if !violations.is_empty() {
        return violations.malformed();
    }
    let start = |i| Trace { node: document.origin(i), clock: document.orders[i].ready, last: None, arcs: 0 };
    let traces = (0..document.orders.len()).map(start).collect();
    let mut tally = Tally { instance, violations, traces, cost: 0.0 };
    let mut timetables = FxHashMap::default();
    let reload = |hub: usize| document.hubs[hub].reload_cost;
    let is_shared = |c: usize| containers[c].orders.len() > 1;
    for c in solution.by_departure() {
        let (Container { arc: number, departure, orders }, mut ready) = (&containers[c], 0.0_f64);
        let (arc, who) = (&document.arcs[number - 1], format!("container {}", c + 1));
        let (from, to) = (arc.from - 1, arc.to - 1);
        let listed = nearest(timetables.entry(number).or_insert_with(|| sorted_departures(arc)), *departure);
        if listed.is_none() && arc.departures.is_some() {
            let arc = document.arc_name(number - 1);
            tally.violations.push(format!("{who} leaves at {departure}, which is no departure of {arc}"));
        }
        // For each container that orders come from: how many orders it has in common with this one.
        let mut common = FxHashMap::default();
        for i in orders.iter().map(|number| number - 1) {
            let Trace { node, last, .. } = tally.traces[i];
            let reloads = match last {
                Some(before) if node == from => {
                    let is_in = |&&j: &&usize| holder.get(&(j, containers[before].arc)) == Some(&before);
                    let count = *common.entry(before).or_insert_with(|| orders.iter().filter(is_in).count());
                    [false, count == 1 && (is_shared(before) || is_shared(c))]
                }
                _ => [last.is_some_and(is_shared), is_shared(c)],
            };
            tally.cost +=
                [node, from].into_iter().zip(reloads).filter(|r| r.1).map(|r| reload(r.0)).sum::<f64>();
            let clock = tally.forward(i, from);
            if clock > with_tolerance(listed.unwrap_or(*departure)) {
                let (order, clock) = (document.order_name(i), amount(clock));
                tally
                    .violations
                    .push(format!("{who} leaves at {departure}, but {order} is ready at {clock}"));
            }
            ready = ready.max(clock);
        }
        // Without a timetable the container waits for its orders, so that tolerances do not add up.
        let leaves = listed.unwrap_or(departure.max(ready));
        let clock = (leaves + arc.time).max(with_tolerance(leaves).next_up());
        for trace in orders.iter().map(|number| number - 1) {
            tally.traces[trace] =
                Trace { node: to, clock, last: Some(c), arcs: tally.traces[trace].arcs + 1 };
        }
        let loads = || orders.iter().map(|number| document.orders[number - 1].load);
        let overload = fields::overload(instance.scale, document.capacity, loads());
        tally.violations.extend(overload.map(|overload| format!("{who} holds {overload}")));
        tally.cost += arc.cost * factor(instance, &arc.factor, loads());
        tally.cost += document.hubs[from].lift_cost + document.hubs[to].lift_cost;
    }
    for (i, order) in document.orders.iter().enumerate() {
        let (Trace { node, last, arcs, .. }, most) = (tally.traces[i], document.most_main_arcs());
        tally.cost += if last.is_some_and(is_shared) { reload(node) } else { 0.0 };
        let clock = tally.forward(i, document.destination(i));
        let late = order.due.filter(|&due| clock > with_tolerance(due));
        let overload = fields::overload(instance.scale, document.capacity, [order.load].into_iter());
        let faults = [
            late.map(|due| format!("arrives at {}, but is due at {due}", amount(clock))),
            (arcs > most).then(|| format!("takes {arcs} main arcs, but at most {most} are allowed")),
            overload.map(|overload| format!("has a load of {overload}")),
        ];
        let named = |fault| format!("{} {fault}", document.order_name(i));
        tally.violations.extend(faults.into_iter().flatten().map(named));
    }
    tally.violations.verdict(tally.cost)
}

/// Where and when an order has arrived, in which container, and after how many.
#[derive(Clone, Copy)]
struct Trace {
    node: usize,
    clock: f64,
    last: Option<usize>,
    arcs: usize,
}

struct Tally<'a> {
    instance: &'a Instance,
    violations: Violations,
    traces: Vec<Trace>,
    cost: f64,
}

impl Tally<'_> {
    /// Pays for the truck to `to`, unless the order is there. Returns when it is ready to leave, or delivered.
    fn forward(&mut self, i: usize, to: usize) -> f64 {
        let (document, Trace { node, clock, .. }) = (&self.instance.document, self.traces[i]);
        let [(lift, transfer), (next_lift, next_transfer)] = [node, to]
            .map(|node| document.hubs.get(node).map_or((0.0, 0.0), |hub| (hub.lift_cost, hub.transfer_time)));
        if node == to {
            return clock + transfer;
        }
        let name = |node: usize| match document.hubs.get(node) {
            Some(hub) => format!("hub {}", fields::label(node + 1, hub.id.as_ref())),
            None => format!("its {}", if node == to { "destination" } else { "origin" }),
        };
        let who = std::fmt::from_fn(|out| write!(out, "the truck of {}", document.order_name(i)));
        let length = self.violations.drive(who, &[node, to], |a, b| document.distance(a, b), name);
        let (truck, load) = (&document.truck, [document.orders[i].load].into_iter());
        self.cost += length * truck.cost_per_distance * factor(self.instance, &truck.factor, load);
        self.cost += lift + next_lift;
        clock + (transfer + next_transfer + if length.is_finite() { length / truck.speed } else { 0.0 })
    }
}

fn sorted_departures(arc: &MainArc) -> Vec<f64> {
    let mut times = arc.departures.clone().unwrap_or_default();
    times.sort_unstable_by(f64::total_cmp);
    times
}

/// The listed departure that is meant, if any is within the tolerance.
fn nearest(times: &[f64], stated: f64) -> Option<f64> {
    let is_near = |&time: &f64| time <= with_tolerance(stated) && stated <= with_tolerance(time);
    let before = times.partition_point(|&time| time < stated).saturating_sub(1);
    let near = times[before..].iter().copied().take(2).filter(is_near);
    near.min_by(|a, b| (a - stated).abs().total_cmp(&(b - stated).abs()))
}

fn factor(instance: &Instance, factor: &Factor, loads: impl Iterator<Item = f64>) -> f64 {
    let total: f64 = loads.map(|load| instance.scale.value(instance.scale.exact(load))).sum();
    let values = factor.iter().flatten().map(|[a, b]| a + b * total / instance.document.capacity);
    values.reduce(f64::min).unwrap_or(1.0)
}

pub(super) fn describe(instance: &Instance, solution: &Solution) -> Vec<String> {
    let document = &instance.document;
    let line = |Container { arc, departure, orders }: &Container| {
        let load = amount(orders.iter().map(|number| document.orders[number - 1].load).sum());
        let (arc, departure) = (document.arc_name(arc - 1), amount(*departure));
        format!("{arc} at {departure}: load {load}; orders {}", fields::spaced(orders))
    };
    let itineraries = (1..).zip(solution.itineraries(document.orders.len()));
    let direct = Vec::from_iter(itineraries.filter(|own| own.1.is_empty()).map(|own| own.0));
    let direct = (!direct.is_empty()).then(|| format!("direct: orders {}", fields::spaced(&direct)));
    solution.containers.iter().map(line).chain(direct).collect()
}

/// Each main arc that is used has a colour, which the trucks to it and from it share.
pub(super) fn picture(instance: &Instance, solution: &Solution) -> Scene {
    let (document, count) = (&instance.document, instance.document.orders.len());
    let roles =
        [(Role::Hub, 1..=document.hubs.len()), (Role::Supplier, 1..=count), (Role::Customer, 1..=count)];
    let mut map = RouteMap::of_sites(roles, |node| document.point(node));
    // Direct trucks come first, under the number 0.
    let mut lines = vec![Vec::new(); document.arcs.len() + 1];
    for (i, itinerary) in solution.itineraries(count).into_iter().enumerate() {
        let (mut node, mut number) = (document.origin(i), 0);
        for c in itinerary {
            number = solution.containers[c].arc;
            let MainArc { from, to, .. } = document.arcs[number - 1];
            lines[number].extend((node != from - 1).then(|| (Purpose::Pickup, vec![node, from - 1])));
            node = to - 1;
        }
        lines[number].push((Purpose::Delivery, vec![node, document.destination(i)]));
    }
    let used = FxHashSet::from_iter(solution.containers.iter().map(|container| container.arc));
    let mut names = Vec::new();
    for (number, mut lines) in lines.into_iter().enumerate() {
        if used.contains(&number) {
            let MainArc { from, to, .. } = document.arcs[number - 1];
            lines.push((Purpose::MainArc, vec![from - 1, to - 1]));
            let trips = solution.containers.iter().filter(|container| container.arc == number).count();
            names.push(format!("{} × {trips}", document.arc_name(number - 1)));
        } else if !lines.is_empty() {
            names.push(format!("direct truck × {}", lines.len()));
        }
        map.legs.extend(lines.into_iter().map(|(purpose, sites)| Leg {
            vehicle: names.len(),
            purpose,
            sites,
        }));
    }
    Scene::NamedRoutes { map, names }
}
