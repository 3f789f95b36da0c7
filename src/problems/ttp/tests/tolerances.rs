//! Instances on which the checker's tolerances decide a unit, or whether there is a plan.

use serde_json::{Value, json};

use super::super::{Instance, Solution, check, solve};
use super::{changed, example, instance, literal, one_arc};
use crate::Status;
use crate::kit::testing::{seeds_or, settings};
use crate::run::WAIVER;

/// A plan that uses the tolerances may also save a little on its rates.
fn assert_closes(instance: &Instance, method: &str, cost: f64) {
    let outcome = solve(instance, &settings(method)).unwrap();
    let bounds = [outcome.lower_bound, outcome.upper_bound];
    let is_near =
        |bound: &Option<f64>| bound.is_some_and(|b| (1.0 - 1e-5..=1.0 + 1e-9).contains(&(b / cost)));
    assert!(
        outcome.status == Status::Optimal && bounds.iter().all(is_near),
        "{method}: {bounds:?}, not {cost}"
    );
}

#[test]
fn a_load_within_the_tolerance_needs_no_further_unit() {
    let (large, small) = (json!({"capacities": [100], "cost": 50}), json!({"capacities": [60], "cost": 40}));
    let levels = json!([{"cost": 8}, {"from": 3, "base": 20, "cost": 5}]);
    let assert_costs = |tariffs: Value, cost: f64, methods: &[&str]| {
        let instance = one_arc(json!([1]), 100.000_05, tariffs);
        for method in methods {
            assert_closes(&instance, method, cost);
        }
    };
    let all = ["auto", "mip", "amip"];
    assert_costs(json!([large, small]), 50.0, &all);
    assert_costs(json!([small, {"capacities": [100], "cost": 50, "levels": levels}]), 58.0, &all);
    assert_costs(json!([{"capacities": [100], "cost": 50, "max_units": 1}]), 50.0, &all);
    let vast = json!({"capacities": [1e9], "cost": 50, "commodity_costs": [0.1]});
    assert_costs(json!([small, vast]), 10.000_005, &["auto", "mip"]);
}

#[test]
fn some_of_the_goods_may_overfill_within_the_tolerance() {
    for (amount, cost) in [(100.000_02, 51.0), (100.000_09, 51.0), (200.000_09, 101.0)] {
        let node = |sign: f64| json!({"balances": [{"commodity": 1, "amounts": [sign * amount]}, {"commodity": 2, "amounts": [sign * 10.0]}]});
        let tariffs = json!([
            {"capacities": [100], "cost": 50, "max_units": 2},
            {"capacities": [1], "cost": 4000},
            {"commodity_costs": [1e9, 0.1]},
        ]);
        let instance = instance(&json!({
            "problem": "ttp", "periods": 1, "commodities": [{"extents": [1]}, {"extents": [1]}],
            "nodes": [node(1.0), node(-1.0)], "arcs": [{"from": 1, "to": 2, "tariffs": tariffs}],
        }));
        for method in ["auto", "mip"] {
            assert_closes(&instance, method, cost);
        }
    }
}

#[test]
fn a_supply_that_was_rounded_down_meets_its_demand() {
    let document = changed(example(), "/nodes/0/balances/0/amounts", json!([6.999_995, 0]));
    for method in ["auto", "mip"] {
        assert_closes(&instance(&document), method, 100.0);
    }
}

/// The first demand passes two containers by a tolerance of units, of balances, by both, and by more.
#[test]
fn one_of_two_demands_may_overfill_within_the_tolerances() {
    for (amount, cost) in [(200.000_09, 101.0), (200.000_19, 101.0), (200.000_28, 101.0), (200.000_4, 151.0)]
    {
        let node = |amounts: [f64; 2]| json!({"balances": [{"commodity": 1, "amounts": amounts}]});
        let instance = instance(&json!({"periods": 2, "commodities": [{"extents": [1]}],
            "nodes": [node([300.0, 0.0]), node([-amount, -10.0])],
            "arcs": [{"from": 1, "to": 2, "tariffs": [{"capacities": [100], "cost": 50}]},
                {"from": 1, "to": 2, "duration": 1, "tariffs": [{"commodity_costs": [0.1]}]},
                {"from": 1, "to": 2, "tariffs": [{"commodity_costs": [1e9]}]}]}));
        ["auto", "mip", "amip"].into_iter().for_each(|method| assert_closes(&instance, method, cost));
    }
}

#[test]
fn an_instance_that_needs_the_tolerance_of_its_balances_is_feasible() {
    let short = changed(example(), "/nodes/0/balances/0/amounts", json!([6.999_988, 0]));
    let unreachable = changed(example(), "/nodes/1/balances/0/amounts", json!([-9e-7, -7]));
    let limited = one_arc(json!([1]), 300.000_35, json!([{"capacities": [100], "cost": 50, "max_units": 3}]));
    for (instance, cost) in [(instance(&short), 100.0), (instance(&unreachable), 100.0), (limited, 150.0)] {
        ["auto", "mip"].into_iter().for_each(|method| assert_closes(&instance, method, cost));
    }
}

/// The plan takes a trace from a node that has no supply. No method finds that, but none may deny it.
#[test]
fn no_bound_passes_a_plan_with_goods_from_nowhere() {
    let node = |amount: f64| json!({"balances": [{"commodity": 1, "amounts": [amount]}]});
    let arc = |from: usize| json!({"from": from, "to": 2, "tariffs": [{"commodity_costs": [(2 - from.min(2)) * 1000]}]});
    let flow = json!({"arc": 2, "period": 1, "tariff": 1, "commodity": 1, "amount": 9e-7});
    let plan: Solution = serde_json::from_value(json!({"flows": [flow]})).unwrap();
    for supply in [0.0, 1.0] {
        let instance = instance(&json!({"periods": 1, "commodities": [{"extents": [1]}],
            "nodes": [node(supply), node(-1.8e-6), {}], "arcs": [arc(1), arc(3)]}));
        assert!(check(&instance, &plan).is_feasible());
        for method in ["auto", "mip", "amip", "alp", "heuristic"] {
            let outcome =
                solve(&instance, &crate::Settings { time_limit: None, ..settings(method) }).unwrap();
            assert_eq!(outcome.lower_bound, Some(0.0), "{method}");
        }
    }
}

/// Many loads are whole units but for the surplus, which is about what the tolerances forgive, or more.
#[test]
fn bounds_hold_on_both_sides_of_the_tolerances() {
    let (mut runs, mut decided) = (0, 0);
    for seed in seeds_or(0..60) {
        let instance = literal::random_instance(seed, [1.3e-6, 4e-6, 3e-4][seed as usize % 3]);
        let Some(value) = literal::optimum(&instance) else { continue };
        for method in ["auto", "mip"] {
            let outcome = solve(&instance, &settings(method)).unwrap();
            let is_closed = outcome.status == Status::Optimal;
            let most = value * if is_closed { 1.0 + WAIVER } else { 1.0 + 1e-12 };
            assert!(outcome.lower_bound.is_some_and(|lower| lower <= most), "seed {seed} by {method}");
            (runs, decided) = (runs + 1, decided + usize::from(is_closed));
        }
    }
    println!("{decided} of {runs} runs closed the gap");
    assert!(4 * decided > 3 * runs);
}
