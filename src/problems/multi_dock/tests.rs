//! Holds every method to brute force, and the checker to the rules.

use serde_json::{Value, json};

use super::packing::{Failure, Packing};
use super::*;
use crate::kit::testing::{
    Conformance, FleetRule, Quantities, RandomData, Unit, assert_conforms, assert_nearly_always_optimal,
    assert_no_technique_matters, assert_optimal, orders, partitions, settings,
};
use crate::{Settings, Status, Technique};

const RULES: [DockRule; 3] = [DockRule::Any, DockRule::Same, DockRule::Nearest];

/// Any matrices, and limits near the length of a route. Often each stop is near one dock only, so that transfers pay.
fn random_instance(seed: u64, tiny: bool) -> Instance {
    let mut data = RandomData::new(seed, FleetRule::Free);
    let m = if tiny { data.pick(&[1, 2, 2, 2, 3]) } else { data.pick(&[1, 2, 2, 2, 2, 3, 3, 4, 7]) };
    let n = data.size(if tiny { 3 } else { [6, 6, 5, 4, 2, 2, 2][m - 1] });
    let (capacity, loads) = data.loads(n);
    let mut distances = data.matrix(m + 2 * n);
    let far = data.pick(&[0.0, 1.0, 3.0, 3.0]) * distances.concat().into_iter().fold(0.0, f64::max);
    let homes = Vec::from_iter((0..m).chain((0..2 * n).map(|_| data.whole(0, m as u32 - 1) as usize)));
    for (i, row) in distances.iter_mut().enumerate() {
        (0..row.len()).filter(|&j| homes[i] != homes[j] && i.max(j) >= m).for_each(|j| row[j] += far);
    }
    // Without `times`, a change of units changes what is in time, and every fourth seed compares units.
    let times = match data.pick(&[0, 1, 2, 2]) {
        0 if !seed.is_multiple_of(4) => None,
        0 | 1 => Some(distances.clone()),
        _ => Some(data.matrix(m + 2 * n)),
    };
    let mean = times.as_ref().unwrap_or(&distances).concat().iter().sum::<f64>() / (m + 2 * n).pow(2) as f64;
    let limit = data.chance(0.7).then(|| (data.pick(&[2.0, 2.5, 3.0, 3.5, 4.5]) * mean).ceil() + 1.0);
    let mut stop = || json!({"service": data.pick(&[0, 0, 1])});
    let request = |&load: &f64| json!({"supplier": stop(), "customer": stop(), "load": load.max(0.1)});
    let requests = Vec::from_iter(loads.iter().map(request));
    let document = json!({
        "capacity": capacity, "max_duration": limit, "docks": vec![json!({}); m], "requests": requests,
        "dock_rule": data.pick(&["any", "any", "any", "same", "nearest"]), "distances": distances, "times": times,
    });
    parse(&document.to_string(), &Options::default()).unwrap()
}

/// Every dock for every stop, every order of every route, and every packing.
fn brute_force(instance: &Instance) -> Option<f64> {
    let (Instance { document, scale }, m, n) = (instance, instance.docks(), instance.requests());
    let members = |set: usize| (0..n).filter(move |i| set >> i & 1 == 1);
    let fits = |set| {
        members(set).map(|i| scale.exact(document.requests[i].load)).sum::<i64>()
            <= scale.capacity(document.capacity)
    };
    let route = |period: usize, dock: usize, set: usize| {
        let cost = |order: Vec<usize>| {
            let nodes = [&[dock][..], &order, &[dock]].concat();
            let arcs = || nodes.windows(2).map(|arc| document.arc(arc[0], arc[1]));
            let service: f64 = order.iter().map(|&node| document.stop(node).service).sum();
            let time = service + arcs().map(|arc| arc.1).sum::<f64>();
            let is_in_time = document.max_duration.is_none_or(|limit| time <= fields::with_tolerance(limit));
            if is_in_time && fits(set) { arcs().map(|arc| arc.0).sum() } else { f64::INFINITY }
        };
        orders(members(set).map(|i| m + period * n + i)).into_iter().map(cost).fold(f64::INFINITY, f64::min)
    };
    let bins = partitions(n, |set| if fits(set) { 1.0 } else { f64::INFINITY });
    let is_nearest = |dock: usize, i: usize| {
        (0..m).all(|other| (document.arc(dock, m + i).0, dock) <= (document.arc(other, m + i).0, other))
    };
    let [pickups, deliveries] = [0, 1].map(|period| {
        let served = Vec::from_iter((0..m).map(|dock| partitions(n, |set| route(period, dock, set))));
        let assignment = |code: usize| {
            let own = |dock| (0..n).filter(|&i| code / m.pow(i as u32) % m == dock).map(|i| 1 << i).sum();
            let sets: Vec<usize> = (0..m).map(own).collect();
            let is_allowed = document.dock_rule != DockRule::Nearest
                || (0..m).all(|dock| members(sets[dock]).all(|i| is_nearest(dock, i)));
            is_allowed.then(|| ((0..m).map(|dock| served[dock][sets[dock]]).sum::<f64>(), sets))
        };
        Vec::from_iter((0..m.pow(n as u32)).filter_map(assignment))
    });
    let mut best = f64::INFINITY;
    for ((first, from), (second, to)) in pickups.iter().flat_map(|a| deliveries.iter().map(move |b| (a, b))) {
        if first + second < best && (document.dock_rule == DockRule::Any || from == to) {
            let link = |(d, e): (usize, usize)| match bins[from[d] & to[e]].max(bins[from[e] & to[d]]) {
                0.0 => 0.0,
                trips => trips * (document.arc(d, e).0 + document.arc(e, d).0),
            };
            best = best.min(
                first + second + (0..m).flat_map(|e| (0..e).map(move |d| (d, e))).map(link).sum::<f64>(),
            );
        }
    }
    Some(best).filter(|best| best.is_finite())
}

impl Conformance for MultiDock {
    const QUANTITIES: Quantities = &[
        ("distances", Unit::ArcCost),
        ("times", Unit::Time),
        ("service", Unit::Time),
        ("max_duration", Unit::Time),
        ("capacity", Unit::Load),
        ("load", Unit::Load),
    ];

    fn random_instance(seed: u64, tiny: bool) -> Instance {
        random_instance(seed, tiny)
    }

    fn brute_force(instance: &Instance) -> Option<f64> {
        brute_force(instance)
    }
}

#[test]
fn conforms() {
    assert_conforms::<MultiDock>();
}

#[test]
fn transfers_and_the_duration_often_decide_the_optimum() {
    let changes = |change: fn(&mut instance::Document)| {
        let differs = |seed: &u64| {
            let mut instance = random_instance(*seed, false);
            let before = brute_force(&instance);
            change(&mut instance.document);
            before.zip(brute_force(&instance)).is_some_and(|(before, after)| before != after)
        };
        (0..100).filter(differs).count()
    };
    let counts = [
        changes(|document| document.max_duration = None),
        changes(|document| {
            document.dock_rule =
                [DockRule::Same, DockRule::Any][usize::from(document.dock_rule != DockRule::Any)]
        }),
    ];
    assert!(counts.iter().all(|&count| count >= 15), "{counts:?}");
}

#[test]
fn the_heuristic_is_nearly_always_optimal() {
    assert_nearly_always_optimal::<MultiDock>(
        (0..150).map(|seed| random_instance(seed, false)),
        brute_force,
        3,
    );
}

fn without_recursion() -> Settings {
    Settings { disabled: vec![Technique::Tables, Technique::Heuristic], ..settings("auto") }
}

fn assert_all_methods_find(instance: &Instance, optimum: f64) {
    let exact = brute_force(instance);
    assert!((exact.unwrap() - optimum).abs() < 1e-4, "{exact:?} is not {optimum}");
    for settings in [settings("auto"), without_recursion(), settings("mip")] {
        assert_optimal::<MultiDock>(instance, &settings, exact);
    }
}

/// Docks at (0, 0) and (100, 0), and requests as (supplier, customer, load).
fn two_docks(capacity: f64, rule: DockRule, requests: &[([i32; 2], [i32; 2], f64)]) -> Instance {
    let stop = |[x, y]: [i32; 2]| json!({"x": x, "y": y, "service": 2});
    let requests = requests
        .iter()
        .map(|&(from, to, load)| json!({"supplier": stop(from), "customer": stop(to), "load": load}));
    let document = json!({"capacity": capacity, "max_duration": 250, "requests": Vec::from_iter(requests),
                          "docks": [{"id": "west", "x": 0, "y": 0}, {"x": 100, "y": 0}]});
    parse(&document.to_string(), &Options { dock_rule: Some(rule), ..Options::default() }).unwrap()
}

fn example(capacity: f64, rule: DockRule) -> Instance {
    two_docks(
        capacity,
        rule,
        &[([0, 10], [100, -10], 6.0), ([0, 20], [100, -20], 6.0), ([100, 10], [0, -10], 6.0)],
    )
}

#[test]
fn three_requests_have_their_known_optima() {
    for (capacity, optima) in [(12.0, [320.0, 473.4767, 473.4767]), (9.0, [523.9608, 685.9558, 685.9558])] {
        RULES
            .into_iter()
            .zip(optima)
            .for_each(|(rule, optimum)| assert_all_methods_find(&example(capacity, rule), optimum));
    }
}

/// The loads fill two vehicles by every measure, but need three. Their customers are out of reach from the first dock.
#[test]
fn transfers_are_packed() {
    let loads = [62.0, 41.0, 39.0, 39.0, 19.0];
    let instance = two_docks(100.0, DockRule::Any, &loads.map(|load| ([-30, 0], [130, 0], load)));
    assert_all_methods_find(&instance, 3.0 * (60.0 + 200.0 + 60.0));
}

#[test]
fn a_load_that_is_cut_down_to_nothing_still_needs_its_round_trip() {
    let requests = [([-30, 0], [130, 0], 1e-12), ([-30, 0], [130, 0], 1e-12), ([0, 0], [0, 0], 1e9)];
    assert_all_methods_find(&two_docks(1e9, DockRule::Any, &requests), 320.0);
}

#[test]
fn the_packing_search_is_exact() {
    for seed in 0..300 {
        let mut data = RandomData::new(seed, FleetRule::Free);
        let (n, least, most) = (data.size(8), data.pick(&[0, 10, 20]), data.pick(&[45, 60, 100]));
        let loads = Vec::from_iter([0].into_iter().chain((0..n).map(|_| data.whole(least, most) as i64)));
        let load = |set: usize| (0..n).filter(|i| set >> i & 1 == 1).map(|i| loads[i + 1]).sum::<i64>();
        let fewest =
            partitions(n, |set| if load(set) <= 100 { 1.0 } else { f64::INFINITY })[(1 << n) - 1] as usize;
        let packing = Packing::new(&loads, 100);
        let search = |bins| packing.search(&packing.heaviest_first, bins, || true);
        assert!(matches!(search(fewest - 1), Err(Failure::Impossible)), "{loads:?}");
        let bins = search(fewest).unwrap_or_default();
        assert_eq!((bins.len(), bins.concat().len()), (fewest, n), "{loads:?}");
        assert!(bins.iter().all(|bin| bin.iter().map(|&r| loads[r]).sum::<i64>() <= 100), "{loads:?}");
    }
}

fn generated(requests: usize, docks: usize, capacity: f64, rule: DockRule, seed: u64) -> Instance {
    let class = [Class::R, Class::Sc, Class::C, Class::Fc][seed as usize % 4];
    let recipe = Recipe { requests, docks, capacity, class, layout: 1 + seed as u32 % 3 };
    generate(&recipe, &Options { dock_rule: Some(rule), ..Options::default() }, seed).unwrap()
}

#[test]
fn the_recursion_and_the_master_agree() {
    for (seed, rule) in (0..8).flat_map(|seed| RULES.map(|rule| (seed, rule))) {
        let instance =
            generated(if seed == 3 { 14 } else { 9 }, 2, [70.0, 40.0, 120.0][seed as usize % 3], rule, seed);
        let outcome = solve(&instance, &settings("auto")).unwrap();
        assert_eq!((outcome.status, outcome.nodes), (Status::Optimal, 0));
        assert_optimal::<MultiDock>(&instance, &without_recursion(), outcome.upper_bound);
    }
}

#[test]
fn no_technique_matters() {
    assert_no_technique_matters::<MultiDock>(&generated(5, 3, 40.0, DockRule::Any, 3), "auto", 1);
}

#[test]
fn the_checker_names_each_fault() {
    let routes = |routes: &[(usize, &[usize])]| {
        Value::from_iter(routes.iter().map(|(dock, requests)| json!({"dock": dock, "requests": requests})))
    };
    let verdict = |instance: &Instance, deliveries: &[(usize, &[usize])], trips: Value| {
        let solution = json!({"pickup_routes": routes(&[(1, &[1, 2]), (2, &[3]), (9, &[])]),
                              "delivery_routes": routes(deliveries), "round_trips": trips});
        check(instance, &serde_json::from_value(solution).unwrap())
    };
    let ([any, same, nearest], best) = (RULES.map(|rule| example(12.0, rule)), [(2, &[1, 2][..]), (1, &[3])]);
    let good = verdict(&any, &best, json!([[3, 1, 2], []]));
    assert_eq!((good.is_feasible(), good.cost), (true, Some(320.0)));
    assert_eq!(verdict(&any, &best, json!([[1], [2, 3]])).cost, Some(520.0));
    let (mut hurried, trip) = (any.clone(), || json!([[1, 2, 3]]));
    hurried.document.max_duration = Some(43.9);
    for (verdict, fault) in [
        (
            verdict(&any, &best, json!([[1, 2]])),
            "request 3 goes from dock 2 to dock 1 (west), but is not on a round trip",
        ),
        (verdict(&any, &best, json!([[1, 2, 3], [3]])), "is on a round trip 2 times"),
        (
            verdict(&any, &[(2, &[1, 2]), (2, &[3])], trip()),
            "request 3 is on a round trip, but stays at its dock",
        ),
        (verdict(&any, &[(2, &[1, 2])], trip()), "request 3 is not delivered"),
        (verdict(&any, &[(0, &[1, 2, 3])], trip()), "has dock 0"),
        (verdict(&any, &best, json!([[4]])), "round trip 1 has request 4"),
        (verdict(&example(9.0, DockRule::Any), &best, trip()), "to dock 2, round trip 1 carries 12"),
        (verdict(&example(9.0, DockRule::Any), &best, trip()), "delivery route 1 carries 12"),
        (verdict(&hurried, &best, trip()), "pickup route 1 takes 44"),
        (verdict(&same, &best, trip()), "request 1 changes docks"),
        (verdict(&nearest, &best, trip()), "request 3 must use dock 2"),
    ] {
        assert!(verdict.violations.iter().any(|violation| violation.contains(fault)), "{fault}: {verdict:?}");
    }
    let mut three = any.clone();
    three.document.docks.push(instance::Dock { x: Some(0.0), y: Some(-10.0), ..Default::default() });
    let violations = verdict(&three, &[(2, &[1, 2]), (3, &[3])], trip()).violations;
    assert_eq!(violations, ["the requests of round trip 1 move between more than two docks"]);
}

#[test]
fn a_fault_in_a_file_is_named_by_its_path() {
    for (pointer, value, message) in [
        ("/docks", json!([]), "docks: there must be from 1 to 30"),
        ("/requests/1/load", json!(0), "requests[1].load: must be above 0"),
        ("/requests/0/customer/service", json!(-1), "requests[0].customer.service: must be between"),
        ("/requests/2/supplier", json!({"x": 1}), "requests[2].supplier: give `x` and `y`"),
        ("/dock_rule", json!("near"), "dock_rule"),
    ] {
        let mut document = json!(example(12.0, DockRule::Any));
        *document.pointer_mut(pointer).unwrap() = value;
        let error = parse(&document.to_string(), &Options::default()).unwrap_err().to_string();
        assert!(error.contains(message), "{error}");
    }
}

#[test]
fn an_instance_without_a_solution_says_why() {
    let reason = |rule, customer, load| {
        solve(&two_docks(9.0, rule, &[([-30, 0], customer, load)]), &settings("auto"))
            .unwrap()
            .reason
            .unwrap()
    };
    assert!(reason(DockRule::Any, [0, 0], 10.0).contains("above the capacity"));
    assert!(
        reason(DockRule::Any, [300, 0], 1.0).contains("customer of request 1 within the maximum duration")
    );
    assert!(reason(DockRule::Same, [130, 0], 1.0).contains("the dock rule"));
}
