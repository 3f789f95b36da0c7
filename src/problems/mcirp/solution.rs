//! Solutions of `mcirp`, their checker, and how they are shown.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use super::instance::TOLERANCE;
use super::{Instance, TankLimit};
use crate::Verdict;
use crate::kit::fields::{self, Violations, amount};
use crate::picture::{Purpose, Role, RouteMap, Scene};

/// The routes of all periods. Everything is numbered from 1, in the instance's order.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Solution {
    /// One for each truck.
    pub routes: Vec<Route>,
}

/// What one truck does in one period.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Route {
    /// When it runs.
    pub period: usize,
    /// Where it loads, starts and ends.
    pub plant: usize,
    /// In visiting order, and each customer at most once.
    pub stops: Vec<Delivery>,
}

/// A truck's stop.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Delivery {
    /// Where it stops.
    pub customer: usize,
    /// What it leaves of each product, which may be nothing.
    pub loads: Vec<f64>,
}

impl Route {
    /// A route that leaves these loads at each customer.
    pub fn new(period: usize, plant: usize, stops: impl IntoIterator<Item = (usize, Vec<f64>)>) -> Self {
        let stops = stops.into_iter().map(|(customer, loads)| Delivery { customer, loads }).collect();
        Self { period, plant, stops }
    }

    /// From the plant and back to it, as places in the list of all sites.
    fn sites(&self, instance: &Instance) -> Vec<usize> {
        let stops = self.stops.iter().map(|stop| instance.plants() + stop.customer - 1);
        [self.plant - 1].into_iter().chain(stops).chain([self.plant - 1]).collect()
    }
}

impl Solution {
    /// A solution with these routes.
    pub(super) fn new(routes: Vec<Route>) -> Self {
        Self { routes }
    }

    pub(super) fn describe(&self) -> Vec<String> {
        let line = |Route { period, plant, stops }: &Route| {
            let customers = Vec::from_iter(stops.iter().map(|stop| stop.customer));
            format!("period {period} from plant {plant}: {}", fields::spaced(&customers))
        };
        self.routes.iter().map(line).collect()
    }
}

fn malformations(instance: &Instance, solution: &Solution) -> Violations {
    let (mut violations, products) = (Violations::default(), instance.document.products);
    for (k, route) in (1..).zip(&solution.routes) {
        violations.ensure_known(format_args!("route {k}"), "period", route.period, instance.periods());
        violations.ensure_known(format_args!("route {k}"), "plant", route.plant, instance.plants());
        for Delivery { customer, loads } in &route.stops {
            violations.ensure_known(format_args!("route {k}"), "customer", *customer, instance.customers());
            if loads.len() != products {
                violations.push(format!(
                    "route {k} has {} loads for customer {customer}, but the {products} products need one each",
                    loads.len()
                ));
            }
        }
    }
    violations
}

/// What is loaded or delivered, by site, product and period.
type Moved = BTreeMap<[usize; 3], f64>;

pub(super) fn check(instance: &Instance, solution: &Solution) -> Verdict {
    let (document, mut violations) = (&instance.document, malformations(instance, solution));
    if !violations.is_empty() {
        return violations.malformed();
    }
    let (mut cost, mut moved, delay) = (0.0, Moved::new(), instance.time_tolerance());
    for (k, route) in (1..).zip(&solution.routes) {
        let (who, sites) = (format!("route {k}"), route.sites(instance));
        let length = violations.drive(&who, &sites, |i, j| document.arc(i, j).0, |site| document.name(site));
        cost += document.fixed_cost + document.cost_per_distance * length;
        if BTreeSet::from_iter(&sites).len() <= route.stops.len() {
            violations.push(format!("{who} stops twice at one customer"));
        }
        let mut time = 0.0;
        for (&from, &to) in sites.iter().zip(&sites[1..]) {
            let (site, travel) = (document.site(to), document.site(from).service + document.arc(from, to).1);
            time = site.ready.unwrap_or(0.0).max(time + travel);
            let due = if to < instance.plants() { document.max_duration } else { site.due };
            if let Some(due) = due.filter(|&due| time > due + delay) {
                violations.push(format!(
                    "{who} is at {} at {}, after {due}",
                    document.name(to),
                    amount(time)
                ));
            }
        }
        let faults = load_faults(instance, route, &sites, &mut moved);
        violations.extend(faults.into_iter().map(|fault| format!("{who} {fault}")));
    }
    check_stocks(instance, &moved, &mut violations);
    violations.verdict(cost)
}

fn load_faults(instance: &Instance, route: &Route, sites: &[usize], moved: &mut Moved) -> Vec<String> {
    let (document, mut faults, mut filled) = (&instance.document, Vec::new(), 0.0);
    for product in 1..=document.products {
        let loads = route.stops.iter().map(|stop| stop.loads[product - 1]);
        let total: f64 = loads.clone().sum();
        for (&site, load) in sites.iter().zip([total].into_iter().chain(loads)).filter(|pair| pair.1 != 0.0) {
            if load.is_nan() || load < 0.0 {
                faults.push(format!("has a negative load of product {product} at {}", document.name(site)));
            } else if document.site(site).tanks.iter().all(|tank| tank.product != product) {
                faults.push(format!(
                    "moves product {product} at {}, which has no tank for it",
                    document.name(site)
                ));
            }
            *moved.entry([site, product, route.period]).or_default() += load;
        }
        let is_real = total > instance.trace(product - 1);
        filled += (total / document.compartment_capacity - TOLERANCE).ceil().max(f64::from(is_real));
    }
    if filled > document.compartments as f64 {
        faults.push(format!("fills {filled} compartments, but a truck has {}", document.compartments));
    }
    faults
}

fn check_stocks(instance: &Instance, moved: &Moved, violations: &mut Violations) {
    let document = &instance.document;
    for (site, tank) in
        document.sites().enumerate().flat_map(|(i, site)| site.tanks.iter().map(move |t| (i, t)))
    {
        let (mut stock, lowest) = (tank.initial, tank.min - instance.stock_tolerance(tank.min));
        let highest = tank.max.map(|max| (max, max + instance.stock_tolerance(max)));
        for (period, rate) in (1..).zip(tank.rates()) {
            let load = moved.get(&[site, tank.product, period]).unwrap_or(&0.0);
            let mut report = |stock: f64, side: &str, limit: f64| {
                let (name, stock, product) = (document.name(site), amount(stock), tank.product);
                violations.push(format!(
                    "{name} holds {stock} of product {product} in period {period}, {side} {limit}"
                ));
            };
            let is_plant = site < instance.plants();
            let end = if is_plant { stock + rate - load } else { stock + load - rate };
            let peak = if is_plant || document.tank_limit == Some(TankLimit::Consumption) {
                end
            } else {
                stock + load
            };
            if let Some((max, _)) = highest.filter(|highest| peak > highest.1) {
                report(peak, "above its limit of", max);
            }
            if end < lowest {
                report(end, "below its limit of", tank.min);
            }
            stock = end;
        }
    }
}

/// All periods on one map.
pub(super) fn picture(instance: &Instance, solution: &Solution) -> Scene {
    let route = |(k, route): (usize, &Route)| {
        (format!("route {k} in period {}", route.period), Purpose::Delivery, route.sites(instance))
    };
    let roles = [(Role::Plant, 1..=instance.plants()), (Role::Customer, 1..=instance.customers())];
    RouteMap::of_sites(roles, |site| instance.document.point(site))
        .with_routes((1..).zip(&solution.routes).map(route))
}
