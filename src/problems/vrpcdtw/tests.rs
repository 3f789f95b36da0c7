//! Holds every method to brute force through the checker, and the reader to its format.

use serde_json::json;

use super::*;
use crate::Settings;
use crate::Verdict;
use crate::kit::testing::{
    Conformance, FleetRule, Quantities, RandomData, Unit, assert_bounds_hold, assert_conforms,
    assert_nearly_always_optimal, assert_no_technique_matters, public_files, settings,
};

/// Windows so tight that the dock matters, with any costs, and times that are not always metric.
fn random_instance(seed: u64, most: usize, reload: Reload) -> Instance {
    let mut data = RandomData::new(seed, FleetRule::Free);
    let n = data.size(most).max(data.size(most));
    let (capacity, loads) = data.loads(n);
    let (longest, width) = (data.pick(&[0, 3, 6, 6, 10]), data.pick(&[3, 10, 10, 20, 30]));
    let times = Vec::from_iter(
        (0..=2 * n).map(|_| Vec::from_iter((0..=2 * n).map(|_| data.whole(longest / 3, longest)))),
    );
    let (preparation, spare) = (data.pick(&[0, 2, 4, 4, 7]), data.pick(&[5, 10, 15, 25]));
    let request = |r: usize| {
        let collected = times[0][r] + data.whole(0, 8) - 2.0 * f64::from(data.chance(0.02));
        let delivered =
            collected + times[r][0] + times[0][n + r] + data.whole(0, spare) - f64::from(data.chance(0.05));
        let [supplier, customer] = [collected, delivered].map(|time| {
            json!({"ready": (time - data.whole(0, width)).max(0.0), "due": (time + data.whole(0, width)).max(0.0)})
        });
        json!({"supplier": supplier, "customer": customer, "load": loads[r - 1]})
    };
    let requests = Vec::from_iter((1..=n).map(request));
    let mut distances = data.matrix(2 * n + 1);
    // A remote dock makes long legs pay.
    let remoteness = distances.iter().flatten().copied().fold(0.0, f64::max) * data.pick(&[0.0, 1.0, 1.0]);
    distances[0].iter_mut().for_each(|distance| *distance += remoteness);
    let document = json!({
        "capacity": 2.0 * capacity, "reload": reload, "preparation_time": preparation,
        "handling_time": data.pick(&[0.0, 2.0, 4.0, 8.0]) / capacity, "dock": {"ready": 0, "due": data.pick(&[55, 200, 200])},
        "requests": requests, "distances": distances, "times": times,
    });
    parse(&document.to_string(), &Options::default()).unwrap()
}

fn either_rule(seed: u64, most: usize) -> Instance {
    random_instance(seed, most, [Reload::Strict, Reload::Overlap][seed as usize % 2])
}

/// Every way to put the requests into ordered legs.
fn all_legs(n: usize) -> Vec<Vec<Vec<usize>>> {
    (1..=n).fold(vec![Vec::new()], |smaller, request| {
        let grow = |legs: Vec<Vec<usize>>| {
            let legs = [&legs[..], &[Vec::new()]].concat();
            let places =
                legs.iter().enumerate().flat_map(|(leg, stops)| (0..=stops.len()).map(move |at| (leg, at)));
            Vec::from_iter(places.map(|(leg, at)| {
                let mut legs = legs.clone();
                legs[leg].insert(at, request);
                legs.retain(|stops| !stops.is_empty());
                legs
            }))
        };
        smaller.into_iter().flat_map(grow).collect()
    })
}

/// Whether the checker accepts some way to give the delivery legs to the vehicles, or to new ones.
fn can_pair(instance: &Instance, vehicles: &mut Vec<Vehicle>, deliveries: &[Vec<usize>]) -> bool {
    let Some((leg, rest)) = deliveries.split_first() else {
        return check(instance, &Solution::new(vehicles.clone())).is_feasible();
    };
    vehicles.push(Vehicle::default());
    let found = (0..vehicles.len()).any(|k| {
        vehicles[k].deliveries.is_empty() && {
            vehicles[k].deliveries.clone_from(leg);
            let found = can_pair(instance, vehicles, rest);
            vehicles[k].deliveries.clear();
            found
        }
    });
    vehicles.pop();
    found
}

/// The optimum, and the sum of the optima of the two sides. Pairs of sides are tried from the cheapest up.
fn optima(instance: &Instance) -> (Option<f64>, Option<f64>) {
    let sides = [0, 1].map(|side| {
        let alone = |stops: &Vec<usize>| {
            if side == 0 {
                Vehicle::new(stops.clone(), Vec::new(), false)
            } else {
                Vehicle::new(Vec::new(), stops.clone(), false)
            }
        };
        // Without handling, and without the other side, only faults of this side's own remain.
        let mut plain = instance.clone();
        (plain.document.preparation_time, plain.document.handling_time) = (0.0, 0.0);
        let rate = |legs: Vec<Vec<usize>>| {
            let verdict = check(&plain, &Solution::new(legs.iter().map(alone).collect()));
            (verdict.violations.len() == instance.requests()).then_some((verdict.cost?, legs))
        };
        Vec::from_iter(all_legs(instance.requests()).into_iter().filter_map(rate))
    });
    let mut pairs = Vec::from_iter(
        sides[0].iter().flat_map(|out| sides[1].iter().map(move |back| (out.0 + back.0, &out.1, &back.1))),
    );
    pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
    let vehicles = |legs: &[Vec<usize>]| {
        legs.iter().map(|stops| Vehicle::new(stops.clone(), Vec::new(), false)).collect()
    };
    (
        pairs.iter().find(|pair| can_pair(instance, &mut vehicles(pair.1), pair.2)).map(|pair| pair.0),
        pairs.first().map(|pair| pair.0),
    )
}

fn brute_force(instance: &Instance) -> Option<f64> {
    optima(instance).0
}

impl Conformance for Vrpcdtw {
    const HARD_SEEDS: &[u64] = &[70686];
    const QUANTITIES: Quantities = &[
        ("distances", Unit::ArcCost),
        ("capacity", Unit::Load),
        ("load", Unit::Load),
        ("times", Unit::Time),
        ("ready", Unit::Time),
        ("due", Unit::Time),
        ("preparation_time", Unit::Time),
        ("handling_time", Unit::TimePerLoad),
    ];

    fn random_instance(seed: u64, tiny: bool) -> Self::Instance {
        either_rule(seed, if tiny { 3 } else { 4 })
    }

    fn brute_force(instance: &Self::Instance) -> Option<f64> {
        brute_force(instance)
    }

    fn is_exact(method: &str, _: &Instance) -> bool {
        ["auto", "exact", "mip"].contains(&method)
    }
}

#[test]
fn conforms() {
    assert_conforms::<Vrpcdtw>();
}

#[test]
fn the_dock_often_raises_the_optimum_and_the_rules_often_differ() {
    let (mut raised, mut differ) = (0, 0);
    for seed in 0..100 {
        let instances = [Reload::Strict, Reload::Overlap].map(|reload| random_instance(seed, 4, reload));
        let [(strict, sides), (overlap, _)] = instances.each_ref().map(optima);
        raised += usize::from(strict.zip(sides).is_some_and(|(strict, sides)| strict > sides + 1e-6));
        differ += usize::from(strict.zip(overlap).is_some_and(|(strict, overlap)| strict > overlap + 1e-6));
        let bound = assert_bounds_hold::<Vrpcdtw>(&instances[0], &settings("two-vrptw"), strict).lower_bound;
        assert!(
            bound.zip(sides).is_none_or(|(bound, sides)| (bound - sides).abs() <= 1e-5 * sides + 1e-9),
            "seed {seed}"
        );
    }
    assert!(raised >= 20 && differ >= 5, "{raised}, {differ}");
}

#[test]
fn heuristics_mostly_find_the_optimum() {
    assert_nearly_always_optimal::<Vrpcdtw>((0..200).map(|seed| either_rule(seed, 4)), brute_force, 6);
    let missed = ["tabu", "lns"].map(|method| {
        let is_missed = |&seed: &u64| {
            let instance = either_rule(seed, 4);
            let (optimum, brief) =
                (brute_force(&instance), Settings { stop_at_poll: Some(8000), ..settings(method) });
            let upper = assert_bounds_hold::<Vrpcdtw>(&instance, &brief, optimum).upper_bound;
            optimum.is_some_and(|optimum| upper.is_none_or(|upper| upper > optimum + 1e-6))
        };
        (0..40).filter(is_missed).count()
    });
    assert!(missed.iter().all(|&missed| missed <= 16), "tabu and lns missed {missed:?}");
}

#[test]
fn no_technique_changes_an_optimum() {
    for (seed, reload) in [(0, Reload::Strict), (1, Reload::Overlap)] {
        let options = Options { reload: Some(reload), ..Options::default() };
        let instance = generate(&Recipe { requests: 8, window: 120 }, &options, seed).unwrap();
        assert_no_technique_matters::<Vrpcdtw>(&instance, "exact", seed);
    }
}

#[test]
fn a_time_limit_that_is_far_off_changes_nothing() {
    let instance = generate(&Recipe { requests: 8, window: 120 }, &Options::default(), 0).unwrap();
    let [limited, free] = [Some(1e4), None].map(|time_limit| {
        let outcome = solve(&instance, &Settings { time_limit, ..settings("auto") }).unwrap();
        (outcome.lower_bound, outcome.nodes, outcome.solution)
    });
    assert_eq!(limited, free);
}

#[test]
fn a_model_that_is_too_large_is_not_exported() {
    let instance = generate(&Recipe { requests: 200, window: 120 }, &Options::default(), 0).unwrap();
    assert!(crate::highs::Compact::export(&mip::ThreeIndex::new(&instance)).is_err());
}

#[test]
fn the_rules_give_their_departures_and_the_first_late_stop_is_named() {
    let site = |x: f64, due: f64| json!({"x": x, "y": 0, "ready": 0, "due": due});
    let text = json!({
        "capacity": 33, "preparation_time": 10, "handling_time": 1, "dock": site(0.0, 999.0),
        "requests": [{"supplier": site(50.0, 999.0), "customer": site(1.0, 125.0), "load": 5},
                     {"supplier": site(30.0, 999.0), "customer": site(2.0, 125.0), "load": 9}],
    });
    let solution = Solution::new(vec![
        Vehicle::new(vec![1], Vec::new(), false),
        Vehicle::new(vec![2], vec![1, 2], false),
    ]);
    let [strict, overlap] = [Reload::Strict, Reload::Overlap].map(|reload| {
        parse(&text.to_string(), &Options { reload: Some(reload), ..Options::default() }).unwrap()
    });
    let expected = [
        "vehicle 1: collects 1 (50.0), docks at 100.0, unloads 1 until 115.0",
        "vehicle 2: collects 2 (30.0), docks at 60.0, reloads 1, leaves at 120.0, delivers 1 (121.0) 2 (122.0), is back at 124.0",
    ];
    assert_eq!(solution::timetable(&overlap, &solution), expected);
    assert_eq!(check(&overlap, &solution), Verdict::new(164.0, Vec::new()));
    let late =
        "vehicle 2 is first late at the customer of request 1: it comes at 131, and the window closes at 125";
    assert_eq!(check(&strict, &solution).violations, [late]);
}

#[test]
#[ignore = "needs DOCKBOUND_DATA"]
fn every_public_file_is_read_with_its_windows() {
    let files = public_files("vrpcd-wen/Data*_?.txt");
    assert_eq!(
        files.iter().map(|file| read(file, &Options::default()).unwrap().requests()).sum::<usize>(),
        2650
    );
}
