//! Small random `vrpcd` and `pdpcd` instances, their optima by enumeration, and the tests that use both.

use rustc_hash::FxHashMap;

use super::document::{Document, Request, Way};
use super::{Instance, Options, Vrpcd};
use crate::Error;
use crate::kit::Method;
use crate::kit::testing::{
    Conformance, FleetRule, Quantities, RandomData, Unit, assert_certifies, assert_certifies_larger,
    assert_conforms,
};
use crate::problems::pdpcd::{self, Pdpcd};

/// With 1 to 6 requests.
pub(crate) fn random_instance(seed: u64, rule: FleetRule) -> Instance {
    random_instance_up_to(6, seed, rule, false)
}

/// With 1 to 6 requests, some of them marked. [`brute_force`] takes the result's inner instance.
pub(crate) fn random_direct_instance(seed: u64, rule: FleetRule) -> pdpcd::Instance {
    pdpcd::Instance(random_instance_up_to(6, seed, rule, true))
}

pub(super) fn random_instance_up_to(
    most: usize,
    seed: u64,
    rule: FleetRule,
    allows_direct: bool,
) -> Instance {
    let mut random = RandomData::new(seed, rule);
    let n = random.size(most);
    let (capacity, loads) = random.loads(n);
    let (vehicles, max_vehicles) = random.fleet(rule, capacity, &loads);
    let mut distances = random.matrix(2 * n + 1);
    let longest = distances.iter().flatten().copied().fold(3.0, f64::max).ceil();
    if allows_direct && random.chance(0.5) {
        // Dearer direct trips keep the dock in use.
        distances[1..=n].iter_mut().flat_map(|row| &mut row[n + 1..]).for_each(|cost| *cost += longest);
    }
    let dearest = (longest * random.pick(&[0.0, 0.1, 0.1, 0.3, 0.3, 1.0, 10.0])).ceil();
    let (varied, marked) =
        (random.chance(0.6), if allows_direct { random.pick(&[0.0, 0.0, 0.2, 0.6]) } else { 0.0 });
    let request = |&load| Request {
        load,
        transfer_cost: varied.then(|| random.whole(0, dearest as u32)),
        only: random.chance(marked).then(|| random.pick(&[Way::Dock, Way::Direct])),
        ..Request::default()
    };
    let document = Document {
        capacity,
        vehicles,
        max_vehicles,
        transfer_cost: dearest,
        requests: loads.iter().map(request).collect(),
        distances: Some(distances),
        ..Document::default()
    };
    Instance::new(document, &Options::default(), allows_direct, Error::Input).unwrap()
}

/// Tries every order of every leg, then every way to give legs to vehicles. `None` if there is no solution.
pub(crate) fn brute_force(instance: &Instance) -> Option<f64> {
    let document = &instance.document;
    let n = document.requests.len();
    let legs = (0..1 << n).map(|set| Legs::over(instance, set)).collect();
    let vehicles = document.vehicles.or(document.max_vehicles).unwrap_or(2 * n);
    let mut search = Search { legs, exact: document.vehicles.is_some(), known: FxHashMap::default() };
    Some(search.serve((1 << n) - 1, (1 << n) - 1, vehicles)).filter(|cost| cost.is_finite())
}

/// The least costs of serving one set of requests; infinite where that is not allowed.
struct Legs {
    pickup: f64,
    delivery: f64,
    direct: f64,
    transfer: f64,
}

impl Legs {
    fn over(instance: &Instance, set: usize) -> Self {
        let (document, n) = (&instance.document, instance.requests());
        let suppliers: Vec<usize> = (1..=n).filter(|r| set >> (r - 1) & 1 == 1).collect();
        let customers: Vec<usize> = suppliers.iter().map(|r| n + r).collect();
        let fits = suppliers.iter().map(|&r| document.request(r).load).sum::<f64>()
            <= document.capacity * (1.0 + 1e-9);
        let may =
            |way| fits && suppliers.iter().all(|&r| document.request(r).only.is_none_or(|only| only == way));
        let home = |last| document.distance(last, 0);
        let tour = |stops| if may(Way::Dock) { drive(document, 0, stops, &home) } else { f64::INFINITY };
        let mut direct = f64::INFINITY;
        if instance.allows_direct && may(Way::Direct) {
            let onward: Vec<f64> = (0..=n).map(|last| drive(document, last, &customers, &home)).collect();
            direct = drive(document, 0, &suppliers, &|last| onward[last]);
        }
        let transfer = suppliers.iter().map(|&r| document.transfer_cost(r)).sum();
        Self { pickup: tour(&suppliers), delivery: tour(&customers), direct, transfer }
    }
}

/// The cheapest order of `stops` after `from`, with what `finish` charges after the last.
fn drive(document: &Document, from: usize, stops: &[usize], finish: &dyn Fn(usize) -> f64) -> f64 {
    let through = |i: usize| {
        let others = [&stops[..i], &stops[i + 1..]].concat();
        document.distance(from, stops[i]) + drive(document, stops[i], &others, finish)
    };
    (0..stops.len()).map(through).reduce(f64::min).unwrap_or_else(|| finish(from))
}

struct Search {
    legs: Vec<Legs>,
    exact: bool,
    known: FxHashMap<(usize, usize, usize), f64>,
}

impl Search {
    /// The least cost of these pickups and deliveries with this many vehicles.
    fn serve(&mut self, pickups: usize, deliveries: usize, vehicles: usize) -> f64 {
        if pickups | deliveries == 0 || vehicles == 0 {
            let done = pickups | deliveries == 0 && (vehicles == 0 || !self.exact);
            return if done { 0.0 } else { f64::INFINITY };
        }
        if let Some(&cost) = self.known.get(&(pickups, deliveries, vehicles)) {
            return cost;
        }
        // Vehicles are alike, so the next may be the one with the first pickup that is left.
        let first = pickups & pickups.wrapping_neg();
        let subsets = |set: usize| (0..=set).filter(move |part| part & set == *part);
        let mut best = f64::INFINITY;
        for p in subsets(pickups).filter(|p| p & first == first) {
            for d in subsets(deliveries) {
                let docking = self.legs[p].pickup + self.legs[d].delivery + self.legs[d & !p].transfer;
                let cost = if p == d { docking.min(self.legs[p].direct) } else { docking };
                let is_used = if self.exact { p != 0 && d != 0 } else { p | d != 0 };
                if is_used && cost < best {
                    best = best.min(cost + self.serve(pickups ^ p, deliveries ^ d, vehicles - 1));
                }
            }
        }
        self.known.insert((pickups, deliveries, vehicles), best);
        best
    }
}

impl Conformance for Vrpcd {
    const QUANTITIES: Quantities = &[
        ("distances", Unit::ArcCost),
        ("transfer_cost", Unit::Cost),
        ("capacity", Unit::Load),
        ("load", Unit::Load),
    ];

    fn random_instance(seed: u64, tiny: bool) -> Self::Instance {
        random_instance_up_to(if tiny { 3 } else { 6 }, seed, FleetRule::of(seed), false)
    }

    fn brute_force(instance: &Self::Instance) -> Option<f64> {
        brute_force(instance)
    }

    fn is_slow(method: &Method<Self>) -> bool {
        ["bp1", "flow"].contains(&method.name)
    }
}

#[test]
fn vrpcd_conforms() {
    assert_conforms::<Vrpcd>();
}

impl Conformance for Pdpcd {
    const QUANTITIES: Quantities = Vrpcd::QUANTITIES;
    const HARD_SEEDS: &[u64] = &[70490, 71376];

    fn random_instance(seed: u64, _: bool) -> Self::Instance {
        random_direct_instance(seed, FleetRule::of(seed))
    }

    fn brute_force(instance: &Self::Instance) -> Option<f64> {
        brute_force(&instance.0)
    }
}

#[test]
fn pdpcd_conforms() {
    assert_conforms::<Pdpcd>();
}

#[test]
fn certificates_hold_on_small_instances() {
    for tally in [assert_certifies::<Vrpcd>(), assert_certifies::<Pdpcd>()] {
        tally.assert_met(&["leaf", "fix", "pickups", "stopped", "infeasible", "changes that verify"]);
    }
}

#[test]
fn certificates_hold_on_deep_trees() {
    let recipe = super::Recipe { requests: 10, ..Default::default() };
    let options = |seed: u64| Options {
        transfer_cost: Some([0.0, 15.0, 40.0][seed as usize % 3]),
        ..Options::default()
    };
    for tally in [
        assert_certifies_larger::<Vrpcd>(|seed| super::generate(&recipe, &options(seed), seed).unwrap()),
        assert_certifies_larger::<Pdpcd>(|seed| pdpcd::generate(&recipe, &options(seed), seed).unwrap()),
    ] {
        tally.assert_met(&["branch", "fix", "pairs"]);
    }
}

#[test]
fn the_trivial_bounds_hold_and_most_random_instances_are_feasible() {
    for rule in FleetRule::ALL {
        let (mut feasible, mut refuted) = (0, 0);
        for instance in
            (0..200).flat_map(|seed| [random_instance(seed, rule), random_direct_instance(seed, rule).0])
        {
            let cross_dock = instance.cross_dock();
            let reason = cross_dock.pickup.obvious_infeasibility(cross_dock.fleet, "request");
            refuted += usize::from(reason.is_some());
            if let Some(optimum) = brute_force(&instance) {
                assert_eq!(reason, None);
                assert!(cross_dock.entering_bound() <= optimum + 1e-9);
                feasible += 1;
            }
        }
        assert!(feasible >= 250 && refuted >= 2, "{rule:?}: {feasible} feasible, {refuted} refuted");
    }
}
