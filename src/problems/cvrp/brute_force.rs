//! Small random `cvrp` and `vrptw` instances, their optima by enumeration, and the tests that use both.

use super::document::{Document, Site};
use super::{Cvrp, Instance, Options, Rounding};
use crate::Error;
use crate::kit::testing::{
    Conformance, FleetRule, Quantities, RandomData, Unit, assert_certifies, assert_certifies_larger,
    assert_conforms,
};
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

/// Now and then a fixed cost, and a limit on duration. Times get a matrix of their own, as they have their own unit.
fn with_route_limits(instance: Instance, seed: u64, timed: bool) -> Instance {
    let (mut document, mut random) = (instance.document, RandomData::new(!seed >> 2, FleetRule::Free));
    let times = document.travel_times.clone().or(document.distances.clone()).unwrap();
    let longest = times.iter().flatten().copied().fold(1.0, f64::max).ceil();
    document.fixed_cost =
        random.pick(&[None, None, None, Some(1.0), Some(0.3 * longest), Some(100.0 * longest)]);
    document.max_duration =
        random.chance(0.3).then(|| longest * random.whole(4, if timed { 14 } else { 8 }) / 2.0);
    if timed || document.max_duration.is_some() {
        document.travel_times = Some(times);
        document
            .customers
            .iter_mut()
            .for_each(|site| site.service = site.service.or(Some(random.whole(0, 1))));
    }
    Instance::new(document, &Options::default(), timed, Error::Input).unwrap()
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

fn is_forbidden(document: &Document, from: usize, to: usize) -> bool {
    from != to && document.distances.as_ref().is_some_and(|distances| distances[from][to].is_infinite())
}

fn extend(document: &Document, path: Path, route: &mut [f64]) {
    for (next, site) in document.sites().enumerate() {
        let start = (path.time + document.travel_time(path.last, next)).max(site.ready());
        let (cost, load) = (path.cost + document.distance(path.last, next), path.load + site.demand());
        if site.due.is_some_and(|due| start > due * (1.0 + 1e-9))
            || load > document.capacity * (1.0 + 1e-9)
            || document
                .max_duration
                .is_some_and(|most| start > (document.depot.ready() + most) * (1.0 + 1e-9))
            || is_forbidden(document, path.last, next)
        {
            continue;
        }
        if next == 0 {
            route[path.set] = route[path.set].min(cost + document.fixed_cost.unwrap_or(0.0));
        } else if path.set >> (next - 1) & 1 == 0 {
            let (set, time) = (path.set | 1 << (next - 1), start + site.service());
            extend(document, Path { set, last: next, cost, load, time }, route);
        }
    }
}

impl Conformance for Cvrp {
    /// It fails without the allowance for floating-point error.
    const HARD_SEEDS: &[u64] = &[302];
    const QUANTITIES: Quantities = &[
        ("distances", Unit::ArcCost),
        ("fixed_cost", Unit::Cost),
        ("capacity", Unit::Load),
        ("demand", Unit::Load),
        ("travel_times", Unit::Time),
        ("ready", Unit::Time),
        ("due", Unit::Time),
        ("service", Unit::Time),
        ("max_duration", Unit::Time),
    ];

    fn random_instance(seed: u64, _: bool) -> Self::Instance {
        with_route_limits(random_instance(seed, FleetRule::of(seed)), seed, false)
    }

    fn brute_force(instance: &Self::Instance) -> Option<f64> {
        brute_force(instance)
    }

    fn takes(method: &str, instance: &Self::Instance) -> bool {
        method != "two-index" || crate::routing::two_index::applies(instance.network())
    }
}

#[test]
fn cvrp_conforms() {
    assert_conforms::<Cvrp>();
}

impl Conformance for Vrptw {
    const QUANTITIES: Quantities = Cvrp::QUANTITIES;

    fn random_instance(seed: u64, _: bool) -> Self::Instance {
        vrptw::Instance(with_route_limits(random_timed_instance(seed, FleetRule::of(seed)).0, seed, true))
    }

    fn brute_force(instance: &Self::Instance) -> Option<f64> {
        brute_force(&instance.0)
    }
}

#[test]
fn vrptw_conforms() {
    assert_conforms::<Vrptw>();
}

#[test]
fn certificates_hold_on_small_instances() {
    for tally in [assert_certifies::<Cvrp>(), assert_certifies::<Vrptw>()] {
        tally.assert_met(&["leaf", "enumerate", "stopped", "infeasible", "changes that verify"]);
    }
}

#[test]
fn certificates_hold_on_deep_trees() {
    let options = |seed: u64| Options {
        customers: Some(14 + seed as usize % 5),
        rounding: Some([Rounding::Nearest, Rounding::Tenth, Rounding::None][seed as usize % 3]),
        ..Options::default()
    };
    let timed = vrptw::Recipe { window: 200, ..Default::default() };
    for tally in [
        assert_certifies_larger::<Cvrp>(|seed| {
            super::generate(&Default::default(), &options(seed), seed).unwrap()
        }),
        assert_certifies_larger::<Vrptw>(|seed| vrptw::generate(&timed, &options(seed), seed).unwrap()),
    ] {
        tally.assert_met(&["branch", "fix", "enumerate", "pairs"]);
    }
}

#[test]
fn the_trivial_bounds_hold_and_most_random_instances_are_feasible() {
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
