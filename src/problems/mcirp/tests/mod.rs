use serde_json::{Value, json};

use super::master::Master;
use super::network::{Network, Stops, Trip};
use super::recreate::Plan;
use super::{
    Instance, Mcirp, Options, Recipe, Route, Solution, TankLimit, brute_force, check, generate, parse, solve,
};
use crate::kit::Method;
use crate::kit::testing::{
    Conformance, Quantities, Unit, assert_bounds_hold, assert_conforms, assert_no_technique_matters,
    assert_optimal, brief, settings,
};
use crate::run::{FastRng, Run};
use crate::{Settings, Status};

mod pricing;

impl Conformance for Mcirp {
    const QUANTITIES: Quantities = &[
        ("distances", Unit::ArcCost),
        ("fixed_cost", Unit::Cost),
        ("compartment_capacity", Unit::Load),
        ("initial", Unit::Load),
        ("min", Unit::Load),
        ("max", Unit::Load),
        ("production", Unit::Load),
        ("demands", Unit::Load),
        ("times", Unit::Time),
        ("service", Unit::Time),
        ("ready", Unit::Time),
        ("due", Unit::Time),
        ("max_duration", Unit::Time),
    ];

    fn random_instance(seed: u64, tiny: bool) -> Instance {
        brute_force::random_instance(seed, tiny)
    }

    fn brute_force(instance: &Instance) -> Option<f64> {
        brute_force::optimum(instance)
    }

    fn is_exact(method: &str, _: &Instance) -> bool {
        matches!(method, "auto" | "mip")
    }

    fn is_slow(method: &Method<Self>) -> bool {
        matches!(method.name, "mip" | "nested")
    }
}

#[test]
fn conforms() {
    assert_conforms::<Mcirp>();
}

#[test]
fn the_heuristic_nearly_always_finds_the_optimum() {
    let is_missed = |&seed: &u64| {
        let instance = brute_force::random_instance(seed, false);
        let optimum = brute_force::optimum(&instance);
        let upper = assert_bounds_hold::<Mcirp>(&instance, &brief(200, seed), optimum).upper_bound;
        optimum.is_some_and(|optimum| upper.is_none_or(|upper| upper > optimum + 1e-6))
    };
    let missed = Vec::from_iter((0..60).filter(is_missed));
    println!("missed: {missed:?}");
    assert!(missed.len() <= 3, "{missed:?}");
}

#[test]
fn the_first_plan_for_many_customers_lacks_nothing() {
    let recipe = Recipe { customers: 200, periods: 19, ..Recipe::default() };
    let instance = generate(&recipe, &Options::default(), 1).unwrap();
    let (network, run) = (Network::new(&instance), Run::for_tests(&Settings::default()));
    let mut plan = Plan::new(&network, &run, FastRng::new(1), Vec::new());
    assert_eq!(plan.recreate(f64::INFINITY, &[]).unwrap().1, 0.0);
    assert!(super::flow::with_loads(&network, plan.flow.trips).is_some());
}

#[test]
fn no_technique_changes_the_optimum() {
    assert_no_technique_matters::<Mcirp>(&toy(TankLimit::Delivery), "auto", 2);
}

#[test]
fn both_exact_methods_agree_on_a_generated_instance() {
    let recipe = Recipe { customers: 4, plants: 2, periods: 5, window: Some(4.0), ..Recipe::default() };
    let instance = generate(&recipe, &Options::default(), 2).unwrap();
    let optimum = solve(&instance, &settings("auto")).unwrap().upper_bound;
    assert!(optimum.is_some_and(|optimum| optimum > 0.0));
    assert_optimal::<Mcirp>(&instance, &settings("mip"), optimum);
}

/// The example of Cóccola, Méndez and Dondo (2018).
fn toy(tank_limit: TankLimit) -> Instance {
    parse(include_str!("../../../../instances/mcirp.json"), &Options { tank_limit: Some(tank_limit) })
        .unwrap()
}

#[test]
fn the_papers_example_has_an_optimum_for_each_tank_limit() {
    for (limit, optimum) in [(TankLimit::Delivery, 21.443), (TankLimit::Consumption, 13.721)] {
        for method in ["auto", "mip", "heuristic", "nested"] {
            let outcome = solve(&toy(limit), &Settings { time_limit: None, ..settings(method) }).unwrap();
            let upper = outcome.upper_bound.unwrap();
            assert!(
                upper > optimum - 1e-3 && (upper < optimum + 1e-3 || method == "nested" && upper < 36.0),
                "{method}: {upper}"
            );
            assert_eq!(outcome.status == Status::Optimal, Mcirp::is_exact(method, &toy(limit)), "{method}");
        }
    }
}

#[test]
fn the_papers_solution_overfills_a_tank_before_consumption() {
    let route = |period, stops: &[(usize, [u8; 2])]| {
        Route::new(period, 1, stops.iter().map(|(i, loads)| (*i, loads.map(f64::from).to_vec())))
    };
    let printed = Solution::new(vec![
        route(1, &[(3, [1, 0]), (2, [0, 1])]),
        route(2, &[(3, [3, 3]), (2, [0, 1]), (1, [1, 0])]),
        route(3, &[(3, [1, 4]), (2, [0, 3]), (1, [5, 0])]),
        route(3, &[(3, [5, 1]), (2, [0, 1])]),
    ]);
    let verdict = check(&toy(TankLimit::Consumption), &printed);
    assert!(verdict.is_feasible() && (verdict.cost.unwrap() - 36.387).abs() < 1e-3, "{verdict:?}");
    let violations = check(&toy(TankLimit::Delivery), &printed).violations;
    assert!(
        violations.contains(&"customer 3 holds 7 of product 1 in period 3, above its limit of 5".into()),
        "{violations:?}"
    );
}

/// One customer, who needs 2 of the first product. Each change is a JSON pointer and a value.
fn small(changes: &[(&str, Value)]) -> crate::Result<Instance> {
    let mut document = json!({"periods": 2, "products": 2, "compartments": 2, "compartment_capacity": 7.5, "max_duration": null,
        "plants": [{"x": 0, "y": 0, "service": 0, "due": null, "tanks": [{"product": 1, "initial": 9, "max": 15, "production": [3, 3]}]}],
        "customers": [{"x": 3, "y": 4, "service": 1, "ready": 0, "due": 8,
            "tanks": [{"product": 1, "initial": 3, "min": 1, "max": 6, "demands": [2, 2]}]}]});
    changes.iter().for_each(|(place, value)| *document.pointer_mut(place).unwrap() = value.clone());
    parse(&document.to_string(), &Options::default())
}

#[test]
fn the_checker_names_each_fault_and_keeps_its_tolerances() {
    let faults = |changes: &[(&str, Value)], period, stops: &[[f64; 2]]| {
        let solution =
            Solution::new(vec![Route::new(period, 1, stops.iter().map(|loads| (1, loads.to_vec())))]);
        check(&small(changes).unwrap(), &solution).violations.join("; ")
    };
    let (enough, capacity) = ([[2.0, 0.0]], "/compartment_capacity");
    assert_eq!(faults(&[], 2, &[[2.0 - 9e-7, 0.0]]), "");
    assert_eq!(faults(&[(capacity, json!(1.0 - 4e-7))], 2, &enough), "");
    // Below 1 the tolerances stay absolute, and a huge stock elsewhere does not widen them.
    let (min, due) = ("/customers/0/tanks/0/min", "/customers/0/due");
    let quarters = [(min, json!(0)), (capacity, json!(0.25)), ("/compartments", json!(4))];
    assert_eq!(faults(&quarters, 2, &[[1.0 - 9e-7, 0.0]]), "");
    let near =
        |late: f64| [("/customers/0/x", json!(0)), ("/customers/0/y", json!(0.5 + late)), (due, json!(0.5))];
    assert_eq!(faults(&near(9e-7), 2, &enough), "");
    let cases = [
        (faults(&near(1.1e-6), 2, &enough), "route 1 is at customer 1 at 0.500001, after 0.5"),
        (
            faults(&[("/plants/0/tanks/0/initial", json!(1e12))], 2, &[[2.0 - 2e-6, 0.0]]),
            "customer 1 holds 0.999998",
        ),
        (
            faults(&[], 2, &[[2.0 - 2e-6, 0.0]]),
            "customer 1 holds 0.999998 of product 1 in period 2, below its limit of 1",
        ),
        (faults(&[], 1, &[[4.0, 0.0]]), "customer 1 holds 7 of product 1 in period 1, above its limit of 6"),
        (
            faults(&[("/plants/0/tanks/0/max", json!(11))], 2, &[[4.0, 0.0]]),
            "plant 1 holds 12 of product 1 in period 1, above",
        ),
        (
            faults(&[("/plants/0/tanks/0/initial", json!(0))], 1, &[[3.5, 0.0]]),
            "plant 1 holds -0.5 of product 1 in period 1, below",
        ),
        (
            faults(&[(capacity, json!(1.0 - 6e-7))], 2, &enough),
            "route 1 fills 3 compartments, but a truck has 2",
        ),
        (
            faults(&[(capacity, json!(1e9)), ("/compartments", json!(1))], 2, &[[2.0, 1.0]]),
            "fills 2 compartments",
        ),
        (faults(&[], 2, &[[2.0, 1.0]]), "moves product 2 at customer 1, which has no tank for it"),
        (
            faults(&[], 2, &[[3.0, 0.0], [-1.0, 0.0]]),
            "stops twice at one customer; route 1 has a negative load",
        ),
        (faults(&[("/plants/0/service", json!(4))], 2, &enough), "route 1 is at customer 1 at 9, after 8"),
        (
            faults(&[("/customers/0/ready", json!(7)), ("/max_duration", json!(12))], 2, &enough),
            "is at plant 1 at 13, after 12",
        ),
        (faults(&[], 3, &enough), "route 1 has period 3, but the periods are 1 to 2"),
    ];
    for (faults, expected) in cases {
        assert!(faults.contains(expected), "{faults}");
    }
}

#[test]
fn a_faulty_instance_is_refused_with_its_path() {
    let cases = [
        ("/periods", json!(3), "plants[0].tanks[0].production: 2 entries, but the 3 periods"),
        ("/plants/0/due", json!(3), "plants[0]: a plant has no window"),
        ("/customers/0/tanks/0/product", json!(3), "customers[0].tanks[0].product: must be from 1 to 2"),
        ("/customers/0/tanks/0/max", json!(0.5), "customers[0].tanks[0].max: must be at least `min`"),
        ("/customers/0/tanks/0/demands/1", json!(-1), "customers[0].tanks[0].demands[1]: must be between"),
        ("/customers/0/ready", json!(9), "customers[0].due: must be at least `ready`"),
    ];
    for (place, value, expected) in cases {
        let error = small(&[(place, value)]).unwrap_err().to_string();
        assert!(error.contains(expected), "{error}");
    }
}

#[test]
fn a_plain_conflict_is_the_reason_for_infeasibility() {
    let cases = [
        (
            "/customers/0/tanks/0/demands/1",
            json!(6),
            "customer 1 cannot keep the limits of its tank for product 1 in period 2",
        ),
        ("/customers/0/tanks/0/product", json!(2), "of product 2, but the plants can give only 0"),
        ("/plants/0/tanks/0/max", json!(5), "by period 1 the plants must ship"),
        ("/max_duration", json!(10), "customer 1 needs a delivery, but"),
    ];
    for (place, value, expected) in cases {
        let outcome = solve(&small(&[(place, value)]).unwrap(), &settings("auto")).unwrap();
        assert!(
            outcome.status == Status::Infeasible && outcome.reason.as_ref().unwrap().contains(expected),
            "{:?}",
            outcome.reason
        );
    }
}

#[test]
fn a_bound_holds_for_what_the_tolerances_allow() {
    for (capacity, optimum) in [(1.0, 10.0), (1.0 - 4e-7, 10.0), (1.0 - 3e-6, 20.0)] {
        let instance = small(&[("/compartment_capacity", json!(capacity))]).unwrap();
        assert_optimal::<Mcirp>(&instance, &settings("auto"), Some(optimum));
        assert_optimal::<Mcirp>(&instance, &Settings { no_cuts: true, ..settings("auto") }, Some(optimum));
    }
}

#[test]
fn a_bound_holds_for_a_trace_without_a_compartment() {
    for (demand, optimum) in [(8e-6, 10.0), (1e-5, 20.0)] {
        let tanks = |field: &str, second: f64| json!([{"product": 1, field: [2, 0]}, {"product": 2, field: [second, 0]}]);
        let changes = [
            ("/compartments", json!(1)),
            ("/plants/0/tanks", tanks("production", 1.0)),
            ("/customers/0/tanks", tanks("demands", demand)),
        ];
        let instance = small(&changes).unwrap();
        assert_optimal::<Mcirp>(&instance, &settings("auto"), Some(optimum));
        assert_bounds_hold::<Mcirp>(&instance, &settings("mip"), Some(optimum));
    }
}

#[test]
fn a_plan_at_the_very_edge_of_the_tolerances_is_not_cut_off() {
    let (load, share) = (2.0 - 0.9998e-6, 2.0 + 0.9998e-6);
    let instance = small(&[("/compartment_capacity", json!(load / share))]).unwrap();
    let solution = Solution::new(vec![Route::new(2, 1, [(1, vec![load, 0.0])])]);
    assert!(check(&instance, &solution).is_feasible());
    assert_bounds_hold::<Mcirp>(&instance, &settings("auto"), Some(10.0));
}

#[test]
fn a_route_that_can_leave_nothing_has_no_patterns() {
    let instance = small(&[("/customers/0/tanks", json!([]))]).unwrap();
    let (network, run) = (Network::new(&instance), Run::for_tests(&Settings::default()));
    let trip = Trip { stops: Stops::from_elem(1, 1), ..network.empty_trip(0, 0) };
    assert!(super::nested::fewest_patterns(&Master::new(&network, None).unwrap(), &trip, &run).is_empty());
    assert_eq!(solve(&instance, &settings("nested")).unwrap().upper_bound, Some(0.0));
}

#[test]
fn a_small_demand_beside_a_huge_one_is_served() {
    let text = r#"{"periods": 1, "products": 2, "compartments": 2, "compartment_capacity": 1e11,
        "plants": [{"x": 0, "y": 0, "tanks": [{"product": 1, "initial": 2e11, "production": [0]},
            {"product": 2, "initial": 1, "production": [0]}]}],
        "customers": [{"x": 3, "y": 4,
            "tanks": [{"product": 1, "demands": [1e11]}, {"product": 2, "demands": [0.3]}]}]}"#;
    let outcome = solve(&parse(text, &Options::default()).unwrap(), &settings("auto")).unwrap();
    assert_eq!((outcome.lower_bound, outcome.upper_bound), (Some(10.0), Some(10.0)));
}
