//! Small random `cvrp` and `vrptw` instances, their optima by enumeration, and the tests that use both.

use super::document::{Document, Site};
use super::{Cvrp, Instance, Options};
use crate::Error;
use crate::problems::testing::{FleetRule, RandomData, assert_exact_methods};
use crate::problems::vrptw::{self, Vrptw};

/// With 1 to 8 customers.
pub(crate) fn random_instance(seed: u64, rule: FleetRule) -> Instance {
    let document = random_document(&mut RandomData::new(seed, rule), rule);
    Instance::new(document, &Options::default(), false, Error::Input).unwrap()
}

/// With 1 to 8 customers. [`brute_force`] takes the result's inner instance.
pub(crate) fn random_timed_instance(seed: u64, rule: FleetRule) -> vrptw::Instance {
    let mut random = RandomData::new(seed, rule);
    let mut document = random_document(&mut random, rule);
    let vertices = document.customers.len() + 1;
    document.travel_times = random.chance(0.4).then(|| random.matrix(vertices));
    let times = document.travel_times.as_ref().or(document.distances.as_ref()).unwrap();
    // Times are drawn in tenths of the longest trip, and are whole so that arrivals meet due dates exactly.
    let unit = (times.iter().flatten().copied().fold(1.0, f64::max) / 10.0).ceil();
    let (service, width) = (random.pick(&[0, 0, 2, 5]), random.pick(&[0, 5, 15, 15, 40, 100]));
    let start = unit * random.pick(&[0.0, 0.0, 3.0]);
    for (site, &way) in document.customers.iter_mut().zip(&times[0][1..]) {
        let ready = unit * random.whole(0, 30);
        // Most windows close after a vehicle can be there.
        let opens = if random.chance(0.95) { ready.max(start + way) } else { ready };
        site.ready = Some(ready);
        site.due = random.chance(0.9).then(|| opens + unit * random.whole(0, width));
        site.service = Some(unit * random.whole(0, service));
    }
    document.depot.ready = Some(start);
    document.depot.due = random.chance(0.8).then(|| unit * random.whole(35, 70));
    vrptw::Instance(Instance::new(document, &Options::default(), true, Error::Input).unwrap())
}

fn random_document(random: &mut RandomData, rule: FleetRule) -> Document {
    let customers = random.size(8);
    let (capacity, demands) = random.loads(customers);
    let (vehicles, max_vehicles) = random.fleet(rule, capacity, &demands);
    Document {
        capacity,
        vehicles,
        max_vehicles,
        customers: demands.iter().map(|&demand| Site { demand: Some(demand), ..Site::default() }).collect(),
        distances: Some(random.matrix(customers + 1)),
        ..Document::default()
    }
}

/// Tries every order of every set of customers, then every partition. `None` if there is no solution.
pub(crate) fn brute_force(instance: &Instance) -> Option<f64> {
    let document = &instance.document;
    let customers = document.customers.len();
    let mut route = vec![f64::INFINITY; 1 << customers];
    extend(
        document,
        Path { set: 0, last: 0, cost: 0.0, load: 0.0, time: document.depot.ready() },
        &mut route,
    );

    let mut cover = vec![f64::INFINITY; route.len()];
    cover[0] = 0.0;
    let mut best = f64::INFINITY;
    for used in 1..=customers {
        let with_one_more = |set: usize| {
            let parts = (1..=set).filter(|part| part & set == *part);
            parts.map(|part| route[part] + cover[set ^ part]).fold(f64::INFINITY, f64::min)
        };
        cover = (0..route.len()).map(with_one_more).collect();
        if document.vehicles.is_none_or(|k| used == k) && document.max_vehicles.is_none_or(|k| used <= k) {
            best = best.min(cover[route.len() - 1]);
        }
    }
    best.is_finite().then_some(best)
}

#[derive(Clone, Copy)]
struct Path {
    set: usize,
    last: usize,
    cost: f64,
    load: f64,
    /// When the vehicle leaves `last`.
    time: f64,
}

fn extend(document: &Document, path: Path, route: &mut [f64]) {
    for (next, site) in document.sites().enumerate() {
        let start = (path.time + document.travel_time(path.last, next)).max(site.ready());
        let (cost, load) = (path.cost + document.distance(path.last, next), path.load + site.demand());
        if site.due.is_some_and(|due| start > due + 1e-6) || load > document.capacity + 1e-9 {
            continue;
        }
        if next == 0 {
            route[path.set] = route[path.set].min(cost);
        } else if path.set >> (next - 1) & 1 == 0 {
            let (set, time) = (path.set | 1 << (next - 1), start + site.service());
            extend(document, Path { set, last: next, cost, load, time }, route);
        }
    }
}

#[test]
fn exact_methods_of_cvrp_equal_brute_force() {
    for rule in FleetRule::ALL {
        assert_exact_methods::<Cvrp>(&["auto"], |seed, _| random_instance(seed, rule), brute_force);
    }
}

#[test]
fn exact_methods_of_vrptw_equal_brute_force() {
    for rule in FleetRule::ALL {
        assert_exact_methods::<Vrptw>(
            &["auto"],
            |seed, _| random_timed_instance(seed, rule),
            |timed| brute_force(&timed.0),
        );
    }
}

#[test]
fn the_simple_bounds_hold_and_most_random_instances_are_feasible() {
    for rule in FleetRule::ALL {
        let (mut feasible, mut refuted) = (0, 0);
        for instance in
            (0..200).flat_map(|seed| [random_instance(seed, rule), random_timed_instance(seed, rule).0])
        {
            let (network, fleet) = (instance.network(), instance.fleet());
            let reason = network.obvious_infeasibility(fleet, "customer");
            refuted += usize::from(reason.is_some());
            if let Some(optimum) = brute_force(&instance) {
                assert_eq!(reason, None);
                assert!(network.entering_bound(fleet) <= optimum + 1e-9);
                feasible += 1;
            }
        }
        assert!(feasible >= 200 && refuted >= 10, "{rule:?}: {feasible} feasible, {refuted} refuted");
    }
}
