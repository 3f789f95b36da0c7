//! Reading, checking and generating `cvrp` and `vrptw`.

use super::{Instance, Options, Recipe, Rounding, Solution, check, generate, parse, read, solve};
use crate::Status;
use crate::input::Source;
use crate::kit::testing::{public_files, settings};
use crate::problems::vrptw;
use crate::routing::Fleet;

const CVRPLIB: &str = "NAME : three-k1\nTYPE : CVRP\nDIMENSION : 3\nEDGE_WEIGHT_TYPE : EUC_2D\nCAPACITY : 10
NODE_COORD_SECTION\n1 0 0\n2 3 4\n3 1 2\nDEMAND_SECTION\n1 0\n2 6\n3 5\nDEPOT_SECTION\n1\n-1\nEOF\n";
const SOLOMON: &str = "TWO\nVEHICLE\nNUMBER CAPACITY\n25 10\nCUSTOMER\nCUST NO. XCOORD. YCOORD.
0 0 0 0 0 24 0\n1 3 4 4 10 12 2\n2 1 2 5 0 13 1\n";

fn refusal(text: &str) -> String {
    parse(text, &Options::default()).unwrap_err().to_string()
}

fn costs(instance: &Instance) -> &[f64] {
    instance.network().cost.values()
}

fn routes(routes: &[&[usize]]) -> Solution {
    Solution::new(routes.iter().map(|route| route.to_vec()).collect())
}

#[test]
fn each_weight_type_gives_its_distance() {
    let kinds = [
        ("EUC_2D", 2.0),
        ("ceil_2d", 3.0),
        ("FLOOR_2D", 2.0),
        ("MAN_2D", 3.0),
        ("MAX_2D", 2.0),
        ("ATT", 1.0),
        ("GEO", 249.0),
    ];
    for (kind, distance) in kinds {
        let instance = parse(&CVRPLIB.replace("EUC_2D", kind), &Options::default()).unwrap();
        assert_eq!((costs(&instance)[2], instance.fleet()), (distance, Fleet::Free), "{kind}");
    }
    let spatial =
        CVRPLIB.replace("EUC_2D", "EUC_3D").replace("1 0 0\n2 3 4\n3 1 2", "1 0 0 0\n2 3 4 12\n3 1 2 2");
    assert_eq!(costs(&parse(&spatial, &Options::default()).unwrap())[..3], [0.0, 13.0, 3.0]);
}

#[test]
fn each_rounding_gives_its_distance_and_step() {
    let rules = [
        (Rounding::Nearest, 3.0, Some(1.0)),
        (Rounding::Tenth, 2.8, Some(0.1)),
        (Rounding::None, 8f64.sqrt(), None),
    ];
    for (rounding, distance, step) in rules {
        let instance = parse(CVRPLIB, &Options { rounding: Some(rounding), ..Options::default() }).unwrap();
        assert_eq!((costs(&instance)[5], instance.cost_step()), (distance, step));
    }
}

#[test]
fn every_matrix_layout_gives_the_same_costs_with_the_depot_anywhere() {
    let layouts = [
        ("FULL_MATRIX", "99 1 2 3 1 99 4 5\n2 4 99 6 3 5 6 99"),
        ("LOWER_ROW UPPER_COL", "1 2 4\n3 5 6"),
        ("UPPER_ROW LOWER_COL", "1 2 3 4 5 6"),
        ("LOWER_DIAG_ROW UPPER_DIAG_COL", "0 1 0 2 4 0 3 5 6 0"),
        ("UPPER_DIAG_ROW LOWER_DIAG_COL", "0 1 2 3 0 4 5 0 6 0"),
    ];
    for (name, weights) in
        layouts.iter().flat_map(|(names, weights)| names.split(' ').map(move |name| (name, weights)))
    {
        let text = format!(
            "DIMENSION: 4\nCAPACITY: 9\nVEHICLES: 2\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: {name}
             EDGE_WEIGHT_SECTION\n{weights}\nDEMAND_SECTION\n4 3\n1 1\n2 2\n3 0\nDEPOT_SECTION\n3\n-1"
        );
        let instance = parse(&text, &Options::default()).unwrap();
        assert_eq!(
            costs(&instance),
            [0, 2, 4, 6, 2, 0, 1, 3, 4, 1, 0, 5, 6, 3, 5, 0].map(f64::from),
            "{name}"
        );
        assert_eq!((&instance.network().demand[..], instance.fleet()), (&[0, 1, 2, 3][..], Fleet::AtMost(2)));
    }
}

#[test]
fn a_faulty_cvrplib_file_is_refused_with_its_line() {
    let faults = [
        ("CAPACITY : 10", "CAPACITY : 10\nDISTANCE : -5", "line 6: DISTANCE must not be negative"),
        (
            "DEPOT_SECTION",
            "BACKHAUL_SECTION\n2\nDEPOT_SECTION",
            "line 14: `BACKHAUL_SECTION` is not a supported",
        ),
        (": CVRP", ": OVRP", "line 2: TYPE `OVRP` is not supported"),
        ("DIMENSION : 3", "DIMENSION : 4000000000", "line 3: DIMENSION is 4000000000; the limit is 300001"),
        ("DIMENSION : 3", "DIMENSION : 4", "line 10: DEMAND_SECTION lacks node 4"),
        ("3 1 2", "2 1 2", "line 9: node 2 stands twice"),
        ("2 6", "2 -6", "line 12: the demand must not be negative"),
        ("1\n-1", "1\n2\n-1", "line 14: DEPOT_SECTION must hold one node"),
        ("1\n-1", "2\n-1", "line 12: the depot's demand must be 0"),
        ("CAPACITY : 10\n", "", "CAPACITY is missing"),
        ("\nDEPOT_SECTION\n1\n-1\nEOF\n", "", "DEPOT_SECTION is missing"),
    ];
    for (good, bad, message) in faults {
        let refusal = refusal(&CVRPLIB.replace(good, bad));
        assert!(refusal.contains(message), "{refusal}");
    }
}

#[test]
fn a_faulty_solomon_file_is_refused_with_its_line() {
    let faults = [
        ("2 1 2 5", "3 1 2 5", "line 9: expected node 2"),
        ("10 12 2", "12 10 2", "line 8: the time window closes at 10"),
        ("10 12 2", "10 12", "line 8: the line ends before the service time"),
        ("25 10", "25 0", "line 4: the capacity must be above 0"),
    ];
    for (good, bad, message) in faults {
        let refusal = vrptw::parse(&SOLOMON.replace(good, bad), &Options::default()).unwrap_err().to_string();
        assert!(refusal.contains(message), "{refusal}");
    }
}

#[test]
fn faulty_json_is_refused_with_its_path() {
    let good = r#"{"capacity": 5, "depot": {}, "customers": [{"demand": 1}], "distances": [[0, 1], [2, 0]]}"#;
    assert_eq!(costs(&parse(good, &Options::default()).unwrap()), [0.0, 1.0, 2.0, 0.0]);
    let faults = [
        ("\"demand\"", "\"demnad\"", "customers[0].demnad: unknown field"),
        ("\"demand\": 1", "", "customers[0]: missing field `demand`"),
        (": 1}", ": -1}", "customers[0].demand: must be between 0 and 1e12"),
        (": 1}", ": 1, \"due\": 4}", "its problem is vrptw"),
        ("[2, 0]", "[2]", "distances[1]: 1 entries, but 2 are needed"),
        ("[[0, 1], [2, 0]]", "null", "depot: give `x` and `y`"),
        (": 5", ": 0", "capacity: must be above 0"),
        (": 5", ": 5, \"vehicles\": 1, \"max_vehicles\": 1", "not both"),
        (": 5", ": 5, \"format\": 2", "reads format 1, not 2"),
    ];
    for (part, bad, message) in faults {
        let refusal = refusal(&good.replace(part, bad));
        assert!(refusal.contains(message), "{refusal}");
    }
}

#[test]
fn time_windows_are_never_dropped_or_made_up() {
    assert!(refusal(SOLOMON).contains("its problem is vrptw"));
    assert!(
        vrptw::parse(CVRPLIB, &Options::default()).unwrap_err().to_string().contains("its problem is cvrp")
    );
    let timed =
        CVRPLIB.replace("DEPOT_", "SERVICE_TIME: 3\nTIME_WINDOW_SECTION\n1 0 50\n2 5 9\n3 0 7\nDEPOT_");
    let schedule = vrptw::parse(&timed, &Options::default()).unwrap().0.network().schedule.clone().unwrap();
    assert_eq!((schedule.ready[1], schedule.duration[(0, 1)], schedule.duration[(1, 0)]), (5.0, 5.0, 8.0));
}

#[test]
fn no_prefix_of_a_file_causes_a_panic() {
    let accepted = |text: &str| {
        (0..text.len()).filter(|&end| vrptw::parse(&text[..end], &Options::default()).is_ok()).count()
    };
    // Only a cut at the end of a customer's line leaves a Solomon file whole.
    assert_eq!((accepted(CVRPLIB), accepted(SOLOMON)), (0, 3));
}

#[test]
fn our_json_keeps_the_options() {
    let options = Options {
        vehicles: Some(1),
        customers: Some(1),
        rounding: Some(Rounding::None),
        ..Options::default()
    };
    let instance = vrptw::parse(SOLOMON, &options).unwrap();
    let json = serde_json::to_string(&instance).unwrap();
    let again = vrptw::parse(&json, &Options::default()).unwrap();
    assert_eq!(
        (&again.0.document, again.0.fleet(), again.customers()),
        (&instance.0.document, Fleet::Exactly(1), 1)
    );
    let other_fleet = Options { max_vehicles: Some(3), ..Options::default() };
    assert_eq!(vrptw::parse(&json, &other_fleet).unwrap().0.fleet(), Fleet::AtMost(3));
}

#[test]
fn the_checker_names_each_violation() {
    let instance = parse(CVRPLIB, &Options { vehicles: Some(2), ..Options::default() }).unwrap();
    assert_eq!(check(&instance, &routes(&[&[1], &[], &[2]])), crate::Verdict::new(14.0, Vec::new()));
    let expected = [
        "customer 1 is visited 2 times",
        "customer 2 is not visited",
        "route 1 carries 12, above the capacity of 10",
        "the number of vehicles used is 1, but must be exactly 2",
    ];
    assert_eq!(check(&instance, &routes(&[&[1, 1]])).violations, expected);
    assert_eq!(check(&instance, &routes(&[&[0, 1], &[2]])).cost, None);

    let timed = vrptw::parse(&SOLOMON.replace(" 24 ", " 17 "), &Options::default()).unwrap();
    assert_eq!(vrptw::check(&timed, &routes(&[&[2, 1]])), crate::Verdict::new(10.0, Vec::new()));
    let expected = [
        "route 1 reaches customer 2 at 14.8, after its due date of 13",
        "route 1 reaches the depot at 18, after its due date of 17",
    ];
    assert_eq!(vrptw::check(&timed, &routes(&[&[1, 2]])).violations, expected);
}

#[test]
fn plain_infeasibility_is_a_result_with_its_reason() {
    let cases = [
        (CVRPLIB.replace("2 6", "2 11"), None, "the load of customer 1 is above the capacity"),
        (CVRPLIB.into(), Some(1), "too few vehicles"),
        (CVRPLIB.into(), Some(3), "too many vehicles"),
    ];
    for (text, vehicles, reason) in cases {
        let instance = parse(&text, &Options { vehicles, ..Options::default() }).unwrap();
        let outcome = solve(&instance, &settings("auto")).unwrap();
        assert!(outcome.status == Status::Infeasible && outcome.reason.unwrap().starts_with(reason));
    }
    let late = vrptw::parse(&SOLOMON.replace(" 24 ", " 16 "), &Options::default()).unwrap();
    assert!(vrptw::solve(&late, &settings("auto")).unwrap().reason.unwrap().contains("customer 1 within"));
}

#[test]
fn a_sol_file_is_read_as_it_was_written() {
    let solution = routes(&[&[3, 1], &[2]]);
    let text = solution.to_sol(827.1 + 0.2);
    assert_eq!(text, "Route #1: 3 1\nRoute #2: 2\nCost 827.3\n");
    assert!(solution.to_sol(100.0).ends_with("Cost 100\n"));
    let read = |text: &str| Solution::from_sol(&Source::from_bytes("a.sol", text.as_bytes()).unwrap());
    assert_eq!(read(&text), Ok(solution));
    assert!(read("Route #1: 3\n1 2\n").unwrap_err().to_string().starts_with("a.sol: line 2:"));
}

#[test]
fn generated_instances_follow_their_seed_and_are_feasible() {
    let options = Options { customers: Some(200), ..Options::default() };
    let [a, b, c] =
        [1, 1, 2].map(|seed| generate(&Recipe::default(), &options, seed).unwrap().document.customers);
    assert!(a == b && a != c);
    let alone = Solution::new((1..=200).map(|i| vec![i]).collect());
    for window in [0, 61, u32::MAX] {
        let timed = vrptw::generate(&vrptw::Recipe { window, ..Default::default() }, &options, 1).unwrap();
        assert_eq!(vrptw::check(&timed, &alone).violations, [""; 0]);
    }
    assert!(generate(&Recipe::default(), &Options { customers: Some(300_001), ..options }, 1).is_err());
}

#[test]
#[ignore = "needs the public files"]
fn published_solutions_cost_what_they_state() {
    let mut differing = Vec::new();
    for path in [public_files("cvrp/*.vrp"), public_files("vrptw/*.txt")].concat() {
        let instance = match path.extension().unwrap() == "vrp" {
            true => read(&path, &Options::default()).unwrap(),
            false => vrptw::read(&path, &Options::default()).unwrap().0,
        };
        let source = Source::open(&path.with_extension("sol")).unwrap();
        let stated: f64 = source.tokens().last().unwrap().parse().unwrap();
        let verdict = check(&instance, &super::read::solutions(&instance, &source).unwrap()[0]);
        assert!(verdict.is_feasible(), "{}: {verdict:?}", path.display());
        if verdict.cost != Some(stated) {
            differing.push(format!("{} {}", path.file_stem().unwrap().display(), verdict.cost.unwrap()));
        }
    }
    // These two are faulty as published.
    assert_eq!(differing, ["B-n57-k7 1155", "E-n30-k3 537"]);
}

#[test]
fn the_checker_holds_a_route_to_its_duration_and_adds_its_fixed_cost() {
    let text = r#"{"capacity": 9, "depot": {"x": 0, "y": 0, "ready": 4, "due": 99}, "customers": [{"x": 3, "y": 4, "demand": 1, "due": 99}]}"#;
    let verdict = |most: f64| {
        let options = Options { max_duration: Some(most), fixed_cost: Some(7.0), ..Options::default() };
        vrptw::check(&vrptw::parse(text, &options).unwrap(), &routes(&[&[1]]))
    };
    assert_eq!(verdict(10.0), crate::Verdict::new(17.0, Vec::new()));
    assert_eq!(verdict(9.99).violations, ["route 1 takes 10, above the maximum duration of 9.99"]);
}

#[test]
fn the_handed_out_models_are_the_problems() {
    use crate::modelling::testing::assert_model_is_the_problem;
    use crate::{cvrp, vrptw};
    assert_model_is_the_problem::<cvrp::Cvrp>(cvrp::model, cvrp::to_model, cvrp::from_model);
    assert_model_is_the_problem::<vrptw::Vrptw>(vrptw::model, vrptw::to_model, vrptw::from_model);
}
