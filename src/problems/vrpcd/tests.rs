//! Reading, checking and generating `vrpcd` and `pdpcd`, and the `flow` model's own cases.

use super::brute_force::{brute_force, random_instance_up_to};
use super::{
    Options, Recipe, Solution, Vehicle, Vrpcd, check, flow, generate, parse, read, solve, solve_from,
};

use crate::input::Source;
use crate::kit::testing::{FleetRule, assert_optimal, public_files, settings};
use crate::problems::pdpcd;
use crate::{Settings, Status, Stop, Verdict};

/// Suppliers at 1 and 2 and customers at 4 and 8, on a line from the dock.
const SOLOMON: &str = "MW\nVEHICLE\nNUMBER CAPACITY\n25 0.3\nCUSTOMER\nCUST NO.
0 0 0 0 0 0 0\n1 1 0 0.1 0 0 0\n2 2 0 0.2 0 0 0\n3 4 0 0.1 0 0 0\n4 8 0 0.2 0 0 0\n";
const MARKED: &str = r#"{"capacity": 5, "vehicles": 2, "transfer_cost": 7,
    "requests": [{"id": "tea", "load": 3, "only": "dock"}, {"load": 3, "transfer_cost": 1, "only": "direct"}],
    "distances": [[0, 1, 2, 3, 4], [5, 0, 6, 7, 8], [9, 10, 0, 11, 12], [13, 14, 15, 0, 16], [17, 18, 19, 20, 0]]}"#;

fn solution(vehicles: &[(&[usize], &[usize], bool)]) -> Solution {
    Solution::new(
        vehicles.iter().map(|&(p, d, direct)| Vehicle::new(p.to_vec(), d.to_vec(), direct)).collect(),
    )
}

fn options(vehicles: Option<usize>, transfer_cost: f64) -> Options {
    Options { vehicles, transfer_cost: Some(transfer_cost), ..Options::default() }
}

#[test]
fn the_cost_is_the_distance_and_each_transfer_once() {
    let instance = pdpcd::parse(SOLOMON, &options(None, 100.0)).unwrap();
    let cases = [
        (solution(&[(&[1, 2], &[1, 2], false)]), 20.0),
        (solution(&[(&[1, 2], &[1, 2], true), (&[], &[], false)]), 16.0),
        (solution(&[(&[1, 2], &[2], false), (&[], &[1], false)]), 128.0),
    ];
    for (solution, cost) in cases {
        assert_eq!(pdpcd::check(&instance, &solution), Verdict::new(cost, Vec::new()));
    }
}

#[test]
fn the_checker_names_each_violation() {
    let instance = pdpcd::parse(MARKED, &Options::default()).unwrap();
    let violations = |vehicles: &[_]| pdpcd::check(&instance, &solution(vehicles)).violations;
    assert_eq!(violations(&[(&[1], &[1], false), (&[2], &[2], true)]), [""; 0]);
    let expected = [
        "vehicle 1 goes direct with request 1 (tea), which must pass the dock",
        "vehicle 2 docks with request 2, which must go direct",
    ];
    assert_eq!(violations(&[(&[1], &[1], true), (&[2], &[2], false)]), expected);
    let expected = [
        "vehicle 1 collects 6, above the capacity of 5",
        "vehicle 1 delivers nothing, but in a fleet of exact size both legs need a stop",
        "vehicle 1 goes direct and collects request 2, but does not deliver it",
        "request 1 (tea) is not collected",
        "request 1 (tea) is not delivered",
        "request 2 is collected 2 times",
        "request 2 is not delivered",
        "the number of vehicles used is 1, but must be exactly 2",
    ];
    assert_eq!(violations(&[(&[2, 2], &[], true)]), expected);
    assert_eq!(
        violations(&[(&[3], &[], false)]),
        ["vehicle 1 serves request 3, but the requests are 1 to 2"]
    );
    let verdict =
        check(&parse(SOLOMON, &Options::default()).unwrap(), &solution(&[(&[1, 2], &[1, 2], true)]));
    assert_eq!(verdict.violations, ["vehicle 1 goes direct, but in vrpcd every vehicle stops at the dock"]);
}

#[test]
fn methods_see_the_matrix_the_marks_and_the_transfer_costs() {
    let instance = pdpcd::parse(MARKED, &Options::default()).unwrap();
    let dock = instance.cross_dock();
    assert_eq!((dock.pickup.route_cost(&[2, 1]), dock.delivery.route_cost(&[2, 1])), (17.0, 37.0));
    assert_eq!((dock.direct.as_ref().unwrap()[(2, 1)], &dock.transfer[1..]), (11.0, &[7.0, 1.0][..]));
    assert_eq!([&dock.may_dock[1..], &dock.may_go_direct[1..]], [[true, false], [false, true]]);
}

#[test]
fn our_json_keeps_the_options() {
    let instance = pdpcd::parse(MARKED, &options(Some(1), 0.5)).unwrap();
    let again = pdpcd::parse(&serde_json::to_string(&instance).unwrap(), &Options::default()).unwrap();
    assert_eq!(again.0.document, instance.0.document);
    assert_eq!(
        serde_json::to_string(&again.0.conventions()).unwrap(),
        r#"{"vehicles":1,"transfer_cost":0.5}"#
    );
}

#[test]
fn a_faulty_file_is_refused_with_its_place() {
    let faults = [
        (SOLOMON.replace("4 8 0 0.2", "4 8 0 0.3"), "line 11: this customer's demand is 0.3"),
        (SOLOMON.replace("4 8 0 0.2 0 0 0", ""), "3 nodes follow the dock"),
        (SOLOMON.replace("2 2 0", "2 nan 0"), "line 9: the x coordinate must be finite"),
        (MARKED.into(), "requests[1].only: no vehicle goes direct in vrpcd"),
        (
            MARKED.replace("\"transfer_cost\": 1", "\"id\": \"tea\""),
            "requests[1].id: requests[0] has the same id",
        ),
        (
            MARKED.replace("\"transfer_cost\": 1", "\"transfer_cost\": -1"),
            "requests[1].transfer_cost: must be",
        ),
        (MARKED.replace(", [17, 18, 19, 20, 0]", ""), "distances: 4 rows, but 5 are needed"),
        (r#"{"capacity": 1, "requests": []}"#.into(), "requests: there must be from 1 to 1000"),
    ];
    for (text, message) in faults {
        let refusal = parse(&text, &Options::default()).unwrap_err().to_string();
        assert!(refusal.contains(message), "{refusal}");
    }
    assert!(parse(SOLOMON, &options(None, f64::NAN)).is_err());
}

#[test]
fn a_file_of_several_solutions_is_read() {
    let read = |text: &str| super::read::read_solutions(&Source::from_bytes("s", text.as_bytes()).unwrap());
    let expected =
        [solution(&[(&[2, 1], &[1, 2], false)]), solution(&[(&[1], &[2], false), (&[2], &[1], false)])];
    assert_eq!(
        read("20\n(20 | -1) [ 0 2 1 3 4 5 ]\n\n30\n(1 | 0) [ 0 1 4 5 ]\n(2 | 0) [ 0 2 3 5 ]").unwrap(),
        expected
    );
    assert!(read("20\n(20 | 0) [ 0 3 1 5 ]").unwrap_err().to_string().starts_with("s: line 2:"));
}

#[test]
fn flow_equals_brute_force_on_larger_instances() {
    for (seed, rule) in (0..12).zip(FleetRule::ALL.into_iter().cycle()) {
        let instance = random_instance_up_to(5, seed, rule, false);
        assert_optimal::<Vrpcd>(&instance, &settings("flow"), brute_force(&instance));
    }
}

#[test]
fn flow_improves_on_any_start() {
    let instance = parse(SOLOMON, &options(None, 1.0)).unwrap();
    let apart = solution(&[(&[], &[1], false), (&[], &[2], false), (&[2], &[], false), (&[1], &[], false)]);
    for start in [apart, solution(&[(&[2], &[1], false), (&[1], &[2], false)])] {
        let outcome = solve_from(&instance, &settings("flow"), start).unwrap();
        assert_eq!((outcome.status, outcome.upper_bound), (Status::Optimal, Some(20.0)));
    }
}

#[test]
fn a_flow_model_that_is_too_large_is_not_built() {
    let instance = generate(&Recipe { requests: 200, ..Recipe::default() }, &Options::default(), 1).unwrap();
    let outcome = solve(&instance, &Settings { time_limit: None, ..settings("flow") }).unwrap();
    assert!(outcome.stop == Stop::MemoryLimit && outcome.lower_bound > Some(0.0));
    assert!(crate::highs::Compact::export(&flow::Flow(instance.cross_dock())).is_err());
}

#[test]
#[ignore = "needs the public files"]
fn the_public_files_are_read_and_their_first_solutions_cost_what_they_state() {
    let mut checked = 0;
    for path in public_files("vrpcd-santos/*Reqs*/*.txt") {
        let instance = read(&path, &options(None, 20.0)).unwrap();
        assert_eq!(pdpcd::read(&path, &Options::default()).unwrap().requests(), instance.requests());
        let solutions =
            path.with_file_name(format!("../solutions/si_{}", path.file_name().unwrap().display()));
        if instance.document.capacity == 33.0 && solutions.exists() {
            let source = Source::open(&solutions).unwrap();
            let verdict = check(&instance, &super::read::read_solutions(&source).unwrap()[0]);
            let stated = source.tokens().number("the cost").unwrap();
            assert!(
                verdict.is_feasible() && (verdict.cost.unwrap() - stated).abs() < 0.02,
                "{path:?}: {verdict:?}"
            );
            checked += 1;
        }
    }
    assert_eq!(checked, 25);
}

#[test]
fn the_checker_names_forbidden_arcs_and_a_direct_vehicle_that_delivers_more() {
    let instance = pdpcd::parse(
        &MARKED.replace("[0, 1, 2,", "[0, null, 2,").replace("[13, ", "[null, "),
        &Options::default(),
    )
    .unwrap();
    let violations = |vehicles: &[_]| pdpcd::check(&instance, &solution(vehicles)).violations;
    let expected = [
        "vehicle 1 drives from the dock to the supplier of request 1 (tea), which is forbidden",
        "vehicle 1 drives from the customer of request 1 (tea) to the dock, which is forbidden",
    ];
    assert_eq!(violations(&[(&[1], &[1], false), (&[2], &[2], true)]), expected);
    let fault = "vehicle 1 goes direct and delivers request 2, but does not collect it".into();
    assert!(violations(&[(&[], &[2], true)]).contains(&fault));
}

#[test]
fn the_handed_out_models_are_the_problems() {
    use crate::modelling::testing::assert_model_is_the_problem;
    use crate::{pdpcd, vrpcd};
    assert_model_is_the_problem::<vrpcd::Vrpcd>(vrpcd::model, vrpcd::to_model, vrpcd::from_model);
    assert_model_is_the_problem::<pdpcd::Pdpcd>(pdpcd::model, pdpcd::to_model, pdpcd::from_model);
}
