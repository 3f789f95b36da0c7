mod literal;
mod parts;
mod tolerances;

use serde_json::{Value, json};

use super::{Instance, Objective, Options, Recipe, Solution, Ttp, check, generate, parse, read, solve};
use crate::kit::testing::{
    Conformance, Quantities, Unit, assert_conforms, assert_optimal, public_files, settings,
};
use crate::{Settings, Status};

impl Conformance for Ttp {
    const QUANTITIES: Quantities = &[
        ("extents", Unit::Load),
        ("capacities", Unit::Load),
        ("rates.from", Unit::Load),
        ("cost", Unit::Cost),
        ("base", Unit::Cost),
        ("commodity_costs", Unit::Cost),
        ("unit_emissions", Unit::Cost),
        ("rate", Unit::CostPerLoad),
        ("max_rates", Unit::CostPerLoad),
        ("load_emissions", Unit::CostPerLoad),
    ];

    const WAIVER: f64 = crate::run::WAIVER;

    fn random_instance(seed: u64, _: bool) -> Instance {
        literal::random_instance(seed, if seed % 3 == 1 { 9e-7 } else { 0.0 })
    }

    fn brute_force(instance: &Instance) -> Option<f64> {
        literal::optimum(instance)
    }

    fn is_exact(method: &str, _: &Instance) -> bool {
        matches!(method, "auto" | "mip")
    }

    fn is_slow(_: &crate::kit::Method<Self>) -> bool {
        false
    }
}

#[test]
fn conforms() {
    assert_conforms::<Ttp>();
}

fn instance(document: &Value) -> Instance {
    parse(&document.to_string(), &Options::default()).unwrap()
}

/// One arc with these tariffs, and an amount of one commodity that must take it.
fn one_arc(extents: Value, amount: f64, tariffs: Value) -> Instance {
    let node = |amount: f64| json!({"balances": [{"commodity": 1, "amounts": [amount]}]});
    instance(
        &json!({"periods": 1, "commodities": [{"extents": extents}], "nodes": [node(amount), node(-amount)],
        "arcs": [{"from": 1, "to": 2, "tariffs": tariffs}]}),
    )
}

fn example() -> Value {
    json!({"periods": 2, "cyclic": false, "commodities": [{"extents": [2, 1], "type": 1, "lifetime": 1}],
        "nodes": [{"balances": [{"commodity": 1, "amounts": [9, 0]}],
                   "handling": [{"mode": "rail", "in": 2, "out": 2, "total": 3}]},
                  {"balances": [{"commodity": 1, "amounts": [0, -7]}]}],
        "arcs": [{"from": 1, "to": 2, "duration": 1, "periods": [1], "mode": "rail",
                  "tariffs": [{"type": 1, "capacities": [10, 8], "cost": 50}]}]})
}

fn changed(mut document: Value, pointer: &str, value: Value) -> Value {
    let (parent, key) = pointer.rsplit_once('/').unwrap();
    document.pointer_mut(parent).unwrap()[key] = value;
    document
}

#[test]
fn the_checker_prices_the_example_and_names_each_fault() {
    let flows =
        json!({"flows": [{"arc": 1, "period": 1, "tariff": 1, "commodity": 1, "made": 1, "amount": 7}]});
    let verdict = |document: &Value, flows: &Value| {
        check(&instance(document), &serde_json::from_value::<Solution>(flows.clone()).unwrap())
    };
    assert!(verdict(&example(), &flows).is_feasible());
    assert_eq!(verdict(&example(), &flows).cost, Some(100.0));
    for (pointer, value, fault) in [
        ("/flows/0/amount", json!(6.9), "gets 6.9 of commodity 1, but its demand is 7"),
        ("/flows/0/amount", json!(9.5), "9 is supplied and 9.5 leaves"),
        ("/flows/0/amount", json!(-1), "has the amount -1"),
        ("/flows/0/made", json!(2), "made in period 2, 0 enters, 0 is supplied and 7 leaves"),
        ("/flows/0/made", json!(2), "leaves in period 1, but is made only in 2"),
        ("/flows/0/made", json!(null), "needs `made`"),
        ("/flows/0/period", json!(2), "does not leave in period 2"),
        ("/flows/0/tariff", json!(2), "has tariff 2"),
        ("/commodities/0/lifetime", json!(0), "expires after 1"),
        ("/commodities/0/type", json!(2), "is of type 2"),
        ("/arcs/0/duration", json!(2), "after the last"),
        ("/arcs/0/tariffs/0/max_units", json!(1), "needs 2 units in period 1, but has 1"),
        ("/nodes/0/handling/0/out", json!(1), "2 units of `rail` out in period 1, above 1"),
        ("/nodes/0/handling/0/total", json!(1), "in total"),
        ("/nodes/1/handling", json!([{"mode": "rail", "in": 1}]), "`rail` in in period 2"),
    ] {
        let verdict = match pointer.starts_with("/flows") {
            true => verdict(&example(), &changed(flows.clone(), pointer, value)),
            false => verdict(&changed(example(), pointer, value), &flows),
        };
        assert!(verdict.violations.iter().any(|text| text.contains(fault)), "{fault}: {verdict:?}");
    }
}

#[test]
fn an_infeasible_instance_has_a_reason() {
    for (pointer, value, reason) in [
        ("/nodes/0/balances/0/amounts", json!([6, 0]), "a demand of 7, but a supply of only 6"),
        ("/commodities/0/lifetime", json!(0), "no supply of commodity 1 can reach node 2 in period 2"),
        ("/nodes/0/handling/0/out", json!(1), "limits on units and handling"),
    ] {
        let outcome = solve(&instance(&changed(example(), pointer, value)), &settings("auto")).unwrap();
        assert!(outcome.status == Status::Infeasible && outcome.reason.unwrap().contains(reason), "{reason}");
    }
}

#[test]
fn bad_input_is_refused_with_its_place() {
    for (pointer, value, cause) in [
        ("/cyclic", json!(true), "commodities[0].lifetime: a cyclic instance"),
        (
            "/nodes/0/balances/0/amounts",
            json!([9]),
            "nodes[0].balances[0].amounts: there must be one for each period",
        ),
        ("/arcs/0/to", json!(3), "arcs[0].to: must be from 1 to 2"),
        ("/arcs/0/periods", json!([1, 1]), "named twice"),
        ("/arcs/0/tariffs/0/capacities", json!([10, 0]), "arcs[0].tariffs[0].capacities[1]"),
        ("/arcs/0/tariffs/0/rates", json!([{"rate": 1}, {"from": 2, "rate": 2}]), "must never rise"),
        ("/arcs/0/tariffs", json!([{"levels": [{"cost": 1}]}]), "needs `capacities`"),
    ] {
        let error = parse(&changed(example(), pointer, value).to_string(), &Options::default()).unwrap_err();
        assert!(error.to_string().contains(cause), "{error}");
    }
}

/// Pooled as they stand, the two shapes would carry the load in two containers.
#[test]
fn shrunk_capacities_lift_the_aggregated_model_to_the_optimum() {
    let tariffs = json!([{"capacities": [10, 1], "cost": 1}, {"capacities": [1, 10], "cost": 1}]);
    for method in ["auto", "mip", "amip", "alp"] {
        assert_optimal::<Ttp>(&one_arc(json!([1, 1]), 11.0, tariffs.clone()), &settings(method), Some(11.0));
    }
}

/// The gadget of Gosch et al. (2021) would charge 4.88664 for the first load. The second pays for ten units.
#[test]
fn discount_levels_follow_the_formula_and_not_the_gadget() {
    let tariffs = json!([{"capacities": [67.5, 26.48], "property": 2, "levels": [{"cost": 0.8, "rate": 0.005},
        {"from": 5, "base": 4.07664, "cost": 0.72, "rate": 0.0045},
        {"from": 10, "base": 7.35328, "cost": 0.64, "rate": 0.004}]}]);
    for (extents, amount, cost) in [([405.0, 60.0], 1.0, 4.79664), ([1.0, 26.48], 9.0, 7.35328)] {
        let mut instance = one_arc(json!(extents), amount, tariffs.clone());
        assert_optimal::<Ttp>(&instance, &settings("auto"), Some(cost));
        // With a choice of arcs the trivial bound is weak, and the model must prove it.
        instance.document.arcs.push(instance.document.arcs[0].clone());
        instance.document.arcs[1].tariffs[0].cost = 9.0;
        assert_optimal::<Ttp>(&instance, &settings("mip"), Some(cost));
    }
}

#[test]
fn each_heuristic_comes_near_the_optimum_of_a_generated_instance() {
    let recipe = Recipe { sources: 2, commodities: 3, periods: 2, container_types: 3, ..Recipe::default() };
    let instance = generate(&recipe, &Options::default(), 3).unwrap();
    let optimum = solve(&instance, &settings("auto")).unwrap().upper_bound.unwrap();
    for method in ["amip", "alp", "splc", "spts", "slope", "search", "heuristic"] {
        let outcome = solve(&instance, &Settings { time_limit: None, ..settings(method) }).unwrap();
        let most = if matches!(method, "amip" | "heuristic") { 1.02 } else { 1.5 };
        assert!((1.0 - 1e-6..most).contains(&(outcome.upper_bound.unwrap() / optimum)), "{method}");
    }
}

#[test]
fn a_damaged_arc_file_is_refused_with_its_line() {
    let (folder, arcs) = (tempfile::tempdir().unwrap(), include_str!("../../../../instances/ttp-pair.arcs"));
    let path = folder.path().join("pair.json");
    std::fs::write(&path, include_str!("../../../../instances/ttp-pair.json")).unwrap();
    let error = || read(&path, &Options::default()).unwrap_err().to_string();
    assert!(error().contains("ttp-pair.arcs"));
    for (text, cause) in [
        (arcs.replacen("0 0 0 0 1", "0 0 7 0 1", 1), "line 1: the destination is 7, which is no known id"),
        (arcs.replacen("0 0 0 0 1", "0 0 0 1 0", 1), "line 1: the arc ends before it starts"),
        (arcs.replacen('\n', " 4\n", 1), "line 1: unexpected `4`"),
        (arcs.split_once('\n').unwrap().1.into(), "there are 4 arcs, but other.n_arcs says 5"),
    ] {
        std::fs::write(folder.path().join("ttp-pair.arcs"), text).unwrap();
        assert!(error().contains(cause), "{}", error());
    }
    let pair = serde_json::from_str(include_str!("../../../../instances/ttp-pair.json")).unwrap();
    std::fs::write(&path, changed(pair, "/other/n_arcs", Value::Null).to_string()).unwrap();
    assert_eq!(read(&path, &Options::default()).unwrap().document.arcs.len(), 4);
}

#[test]
#[ignore = "needs the public files"]
fn the_public_files_are_read_and_a_direct_plan_has_its_known_values() {
    for file in public_files("gttp/*T7*.json") {
        assert_eq!(read(&file, &Options::default()).unwrap().document.periods, 7);
    }
    let file = &public_files("gttp/r02_0_0_W1_C2_K100_F50_T7_LRS_L_direct.json")[0];
    for (objective, value) in [(Objective::Cost, 52_774.48), (Objective::Emissions, 158_852_803.63)] {
        let instance = read(file, &Options { objective: Some(objective) }).unwrap();
        let outcome = solve(&instance, &settings("auto")).unwrap();
        assert!(outcome.status == Status::Optimal && (outcome.upper_bound.unwrap() - value).abs() < 0.01);
    }
}
