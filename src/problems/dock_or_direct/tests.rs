//! Holds every method to brute force through the checker, and the reader to its format.

use serde_json::{Value, json};

use super::*;
use crate::kit::testing::{
    Conformance, FleetRule, Quantities, RandomData, Unit, assert_bounds_hold, assert_conforms,
    assert_nearly_always_optimal, assert_no_technique_matters, assert_optimal, partitions, public_files,
    routings, settings,
};
use crate::{Settings, Status};

fn read_json(document: &Value) -> Instance {
    parse(&document.to_string(), &Options::default()).unwrap()
}

/// Mostly with windows so tight that the dock matters, with any costs, and times that are not always metric.
fn random_instance(seed: u64, most: usize) -> Instance {
    let mut data = RandomData::new(seed, FleetRule::Free);
    let n = data.size(most).max(data.size(most));
    let ((capacity, loads), longest) = (data.loads(n), data.pick(&[0, 3, 6, 6, 10]));
    let mut row = |_| Vec::from_iter((0..=2 * n).map(|_| data.whole(longest / 3, longest)));
    let times = Vec::from_iter((0..=2 * n).map(&mut row));
    let (preparation, spare, has_windows) =
        (data.pick(&[0, 1, 2]), data.pick(&[5, 10, 15, 25]), data.chance(0.8));
    let request = |r: usize| {
        let (collected, service) = (times[0][r] + data.whole(0, 5), data.whole(0, 1));
        let unloaded = collected + service + times[r][0] + f64::from(2 * preparation);
        let delivered = unloaded + times[0][n + r] + data.whole(0, spare);
        let [supplier, customer] = [(collected, 30), (delivered, 4)].map(|(time, slack)| match has_windows {
            true => json!({"ready": (time - data.whole(0, 10)).max(0.0), "due": time + data.whole(0, slack), "service": service}),
            false => json!({"service": service}),
        });
        json!({"supplier": supplier, "customer": customer, "load": loads[r - 1]})
    };
    let requests = Vec::from_iter((1..=n).map(request));
    let mut distances = data.matrix(2 * n + 1);
    let dearest = distances.iter().flatten().copied().fold(0.0, f64::max);
    // Dear arcs between the sides make the dock pay.
    let crossing = dearest * data.pick(&[0.0, 0.0, 2.0, 8.0]);
    distances[1..=n].iter_mut().flat_map(|row| &mut row[n + 1..]).for_each(|distance| *distance += crossing);
    let [fixed_cost, mixed_fixed_cost] = [1.0, 4.0].map(|most| dearest * most * data.pick(&[0.0, 0.5, 1.0]));
    read_json(&json!({
        "capacity": capacity * data.pick(&[1.0, 2.0]), "preparation_time": preparation,
        "handling_time": data.pick(&[0.0, 1.0, 2.0, 4.0]) / capacity, "fixed_cost": fixed_cost,
        "mixed_fixed_cost": data.chance(0.7).then_some(mixed_fixed_cost), "dock_only": data.chance(0.25),
        "on_board_capacity": data.chance(0.3), "dock": {"due": data.pick(&[None, Some(45), Some(200)])},
        "requests": requests, "distances": distances, "times": times,
    }))
}

fn all_mixed_routes(requests: &[usize]) -> Vec<Vec<usize>> {
    let Some((&first, rest)) = requests.split_first() else { return vec![Vec::new()] };
    let with = |stops: Vec<usize>| {
        let gaps = (0..=stops.len()).flat_map(|later| (0..=later).map(move |gap| (gap, later)));
        gaps.map(move |(a, b)| [&stops[..a], &[first], &stops[a..b], &[first], &stops[b..]].concat())
    };
    all_mixed_routes(rest).into_iter().flat_map(with).collect()
}

/// The cost of a solution whose only fault is that it leaves out so many stops.
fn partial_cost(instance: &Instance, solution: &Solution, missing: usize) -> Option<f64> {
    let verdict = check(instance, solution);
    verdict.cost.filter(|_| verdict.violations.len() == missing)
}

/// The optimum, and what it would be if the two sides of the dock did not wait for each other.
fn optima(instance: &Instance) -> (Option<f64>, Option<f64>) {
    let n = instance.requests();
    let members = |set: usize| Vec::from_iter((1..=n).filter(|r| set >> (r - 1) & 1 == 1));
    let direct = partitions(n, |set| {
        let missing = 2 * (n - members(set).len());
        let cost = |route| partial_cost(instance, &Solution::new(vec![], vec![], vec![route]), missing);
        all_mixed_routes(&members(set)).into_iter().filter_map(cost).fold(f64::INFINITY, f64::min)
    });
    let (mut best, mut relaxed) = (f64::INFINITY, f64::INFINITY);
    for (set, rest) in direct.iter().rev().enumerate() {
        let (routings, missing) = (routings(members(set)), 2 * n - members(set).len());
        let side = |solution: &dyn Fn(Vec<Vec<usize>>) -> Solution| {
            Vec::from_iter(routings.iter().filter_map(|routes| {
                Some((partial_cost(instance, &solution(routes.clone()), missing)?, routes))
            }))
        };
        let deliveries = side(&|routes| Solution::new(vec![], routes, vec![]));
        for out in side(&|routes| Solution::new(routes, vec![], vec![])) {
            for back in &deliveries {
                let cost = rest + out.0 + back.0;
                relaxed = relaxed.min(cost);
                let both = || Solution::new(out.1.clone(), back.1.clone(), vec![]);
                if cost < best && partial_cost(instance, &both(), 2 * (missing - n)).is_some() {
                    best = cost;
                }
            }
        }
    }
    [best, relaxed].map(|cost| Some(cost).filter(|cost| cost.is_finite())).into()
}

impl Conformance for DockOrDirect {
    const QUANTITIES: Quantities = &[
        ("distances", Unit::ArcCost),
        ("fixed_cost", Unit::Cost),
        ("mixed_fixed_cost", Unit::Cost),
        ("capacity", Unit::Load),
        ("load", Unit::Load),
        ("times", Unit::Time),
        ("ready", Unit::Time),
        ("due", Unit::Time),
        ("service", Unit::Time),
        ("preparation_time", Unit::Time),
        ("handling_time", Unit::TimePerLoad),
    ];

    fn random_instance(seed: u64, _: bool) -> Instance {
        random_instance(seed, 4)
    }

    fn brute_force(instance: &Instance) -> Option<f64> {
        optima(instance).0
    }

    fn is_exact(method: &str, _: &Instance) -> bool {
        method == "auto"
    }
}

#[test]
fn conforms() {
    assert_conforms::<DockOrDirect>();
}

#[test]
fn the_dock_often_raises_the_optimum_and_the_truncated_search_mostly_closes_the_gap() {
    let (mut raised, mut direct, mut open) = (0, 0, 0);
    for seed in 0..100 {
        let instance = random_instance(seed, 4);
        let (optimum, relaxed) = optima(&instance);
        raised +=
            usize::from(optimum.zip(relaxed).is_some_and(|(optimum, relaxed)| optimum > relaxed + 1e-6));
        let outcome = assert_bounds_hold::<DockOrDirect>(&instance, &settings("truncated"), optimum);
        open += usize::from(![Status::Optimal, Status::Infeasible].contains(&outcome.status));
        direct += usize::from(outcome.solution.is_some_and(|solution| !solution.mixed_routes.is_empty()));
    }
    assert!(raised >= 20 && direct >= 20 && open <= 15, "{raised}, {direct}, {open}");
}

#[test]
fn the_heuristic_mostly_finds_the_optimum() {
    let instances = (0..100).map(|seed| random_instance(seed, 4));
    assert_nearly_always_optimal::<DockOrDirect>(instances, DockOrDirect::brute_force, 5);
}

#[test]
fn no_technique_changes_an_optimum() {
    for (seed, window, on_board_capacity) in [(0, None, false), (1, Some(60), false), (2, Some(60), true)] {
        let options = Options { on_board_capacity, ..Options::default() };
        let mut instance = generate(&Recipe { requests: 7, capacity: 50, window }, &options, seed).unwrap();
        // With slow handling the dock binds, and with a fixed cost both ways of travel are used.
        (instance.document.handling_time, instance.document.mixed_fixed_cost) = (1.2, Some(25.0));
        assert_no_technique_matters::<DockOrDirect>(&instance, "auto", seed);
    }
}

fn example() -> Value {
    json!({"capacity": 9, "preparation_time": 2, "handling_time": 0.5, "fixed_cost": 10, "mixed_fixed_cost": 20,
        "dock": {"x": 0, "y": 0, "due": 400}, "requests": [
        {"id": "tea", "supplier": {"x": 3, "y": 4, "service": 2}, "customer": {"x": 6, "y": 8, "ready": 30, "due": 90}, "load": 5},
        {"supplier": {"x": 0, "y": 5}, "customer": {"x": 5, "y": 0}, "load": 7}]})
}

fn faults(document: &Value, solution: Value) -> String {
    check(&read_json(document), &serde_json::from_value(solution).unwrap()).violations.join("; ")
}

#[test]
fn the_checker_holds_each_rule() {
    let both = json!({"pickup_routes": [[1], []], "delivery_routes": [[1]], "mixed_routes": [[2, 2]]});
    let verdict = check(&read_json(&example()), &serde_json::from_value(both.clone()).unwrap());
    assert!(verdict.is_feasible() && (verdict.cost.unwrap() - 87.071).abs() < 1e-3);
    assert_optimal::<DockOrDirect>(&read_json(&example()), &settings("auto"), Some(70.0 + 50_f64.sqrt()));

    // Back at 12, unloaded at 16.5, loaded at 21, and at the customer at 31.
    let mut document = example();
    document["requests"][0]["customer"]["due"] = 31.into();
    assert_eq!(faults(&document, both.clone()), "");
    document["requests"][0]["customer"]["due"] = 30.99.into();
    assert!(
        faults(&document, both.clone())
            .contains("first late at the customer of request 1 (tea): it comes at 31")
    );

    let (mut document, in_turn) = (example(), json!({"mixed_routes": [[1, 1, 2, 2]]}));
    assert!(faults(&document, in_turn.clone()).contains("carries 12"));
    document["on_board_capacity"] = true.into();
    assert_eq!(faults(&document, in_turn), "");
    assert!(faults(&document, json!({"mixed_routes": [[1, 2, 1, 2]]})).contains("carries 12"));
    let halves = json!({"mixed_routes": [[1], [2, 2, 2]], "delivery_routes": [[1]]});
    assert!(faults(&document, halves.clone()).contains("does not deliver it"));
    assert!(faults(&document, halves).contains("request 2 is delivered 2 times"));
    assert!(faults(&document, json!({"pickup_routes": [[0, 3]]})).contains("the requests are 1 to 2"));
    document["dock_only"] = true.into();
    assert!(faults(&document, both).contains("dock_only"));
}

#[test]
fn the_reader_names_the_faulty_field() {
    let cases = [
        ("/dock", json!({"x": 0, "y": 0, "service": 1}), "dock.service"),
        ("/requests/0/customer/due", json!(3), "requests[0].customer: the window closes"),
        ("/requests/0/supplier/service", json!(-1), "requests[0].supplier.service"),
        ("/mixed_fixed_cost", json!(-1), "mixed_fixed_cost"),
        ("/requests/1/supplier", json!({}), "requests[1].supplier: give `x` and `y`"),
    ];
    for (pointer, value, expected) in cases {
        let mut document = example();
        *document.pointer_mut(pointer).unwrap() = value;
        let error = parse(&document.to_string(), &Options::default()).unwrap_err().to_string();
        assert!(error.contains(expected), "{error}");
    }
}

#[test]
fn each_generated_request_can_travel_alone() {
    let recipe = Recipe { requests: 500, capacity: 29, window: Some(0) };
    let singles = Vec::from_iter((1..=500).map(|r| vec![r]));
    let verdict = check(
        &generate(&recipe, &Options::default(), 3).unwrap(),
        &Solution::new(singles.clone(), singles, vec![]),
    );
    assert!(verdict.is_feasible(), "{verdict:?}");
}

fn table(file: &str) -> Vec<Vec<f64>> {
    let text = std::fs::read_to_string(&public_files(file)[0]).unwrap();
    text.lines().skip(1).map(|line| line.split(',').map_while(|field| field.parse().ok()).collect()).collect()
}

fn benchmark(n: usize, capacity: f64, windows: bool, mixed: bool) -> Instance {
    let request = |row: &Vec<f64>| {
        let site = |at: &[f64]| {
            let (ready, due) = if windows { (at[2], at[3]) } else { (0.0, 400.0) };
            json!({"x": at[0], "y": at[1], "ready": ready, "due": due, "service": 0.5 + 0.2 * row[1]})
        };
        json!({"load": row[1], "supplier": site(&row[2..]), "customer": site(&row[6..])})
    };
    read_json(&json!({
        "capacity": capacity, "preparation_time": 0.5, "handling_time": 0.5, "dock_only": !mixed,
        "dock": {"x": 35, "y": 35, "due": 400},
        "requests": Vec::from_iter(table("vrpcd-sweep/requests.csv")[..n].iter().map(request)),
    }))
}

#[test]
#[ignore = "needs DOCKBOUND_DATA"]
fn the_reference_optima_are_matched() {
    for row in table("direct/reference_optima.csv") {
        let instance = benchmark(row[0] as usize, row[1], row[2] == 1.0, row[3] == 1.0);
        let outcome = solve(&instance, &Settings::default()).unwrap();
        let excess = outcome.upper_bound.unwrap() - row[5];
        assert!(
            outcome.status == Status::Optimal && excess > -1e-3 && (excess < 1e-3 || row[6] == 0.0),
            "{row:?}"
        );
    }
}
