//! The program, on instances and proofs that were made by hand.

use std::process::Command;
use std::sync::atomic::{AtomicUsize, Ordering};

/// Two customers share a vehicle, at 21, and the third goes alone, at 20. Half of each pair would cost 31.5.
const TRIANGLE: &str = r#"{"capacity": 2, "customers": [{"demand": 1}, {"demand": 1}, {"demand": 1}],
    "distances": [[0, 10, 10, 10], [10, 0, 1, 1], [10, 1, 0, 1], [10, 1, 1, 0]]}"#;

/// Both customers fit into the day, at 30.
const LATE_DEPOT: &str = r#"{"capacity": 2, "depot": {"ready": 100, "due": 130},
    "customers": [{"demand": 1}, {"demand": 1}], "distances": [[0, 10, 10], [10, 0, 10], [10, 10, 0]]}"#;

/// The legs cost 12 and 22. Going direct replaces arcs of 6 and 11 by one of 5.
const DOCK: &str = r#"{"capacity": 2, "dock": {"x": 0, "y": 0}, "requests": [
    {"load": 1, "supplier": {"x": 6, "y": 0}, "customer": {"x": 11, "y": 0}},
    {"load": 1, "supplier": {"x": 6, "y": 0}, "customer": {"x": 11, "y": 0}}]}"#;

/// The exit code, and all that is printed.
fn run(arguments: &[&str]) -> (i32, String) {
    let output = Command::new(env!("CARGO_BIN_EXE_dockbound-verify")).args(arguments).output().unwrap();
    assert_eq!(output.status.success(), output.stderr.is_empty());
    (output.status.code().unwrap(), String::from_utf8([output.stdout, output.stderr].concat()).unwrap())
}

fn check(instance: &str, certificate: &str) -> (i32, String) {
    static FILES: AtomicUsize = AtomicUsize::new(0);
    let paths = [instance, certificate].map(|text| {
        let name = format!("{}-{}.json", std::process::id(), FILES.fetch_add(1, Ordering::Relaxed));
        let path = format!("{}/{name}", env!("CARGO_TARGET_TMPDIR"));
        std::fs::write(&path, text).map(|()| path).unwrap()
    });
    let result = run(&[&paths[0], &paths[1]]);
    paths.iter().for_each(|path| std::fs::remove_file(path).unwrap());
    result
}

fn certificate(problem: &str, proofs: &[String]) -> String {
    format!(r#"{{"format": 1, "problem": "{problem}", "decimals": 0, {}}}"#, proofs.join(","))
}

fn proof(field: &str, bound: &str, rows: &str, steps: &str) -> String {
    format!(r#""{field}": {{"bound": {bound}, "rows": [{rows}], "hints": [], "steps": [{steps}]}}"#)
}

fn leaf(weight: u8, duals: &str) -> String {
    format!(r#"{{"leaf": {{"weight": {weight}, "duals": [{duals}]}}}}"#)
}

fn triangle(bound: &str, steps: &str) -> String {
    let rows = r#"{"enters": [1]}, {"enters": [2]}, {"enters": [3]}, {"enters": [1, 2, 3]},
        {"pairs": [[1, 2, 3], "full"]}, {"touches": [1, 2, 3]}, {"pairs": [[1, 2], {"vertices": [1, 2]}]}"#;
    certificate("cvrp", &[proof("routes", bound, rows, steps)])
}

fn assert_proves(instance: &str, certificate: &str, problem: &str, bound: &str) {
    let printed =
        format!(r#"{{"lower_bound": {bound}, "infeasible": {}, "problem": "{problem}"}}"#, bound == "null");
    assert_eq!(check(instance, certificate), (0, printed + "\n"));
}

fn assert_stops(found: (i32, String), code: i32, cause: &str) {
    assert!(found.0 == code && found.1.starts_with("error: ") && found.1.contains(cause), "{found:?}");
}

const FLEET: &str = "[0, 1], [1, 1], [2, 1], [3, 19]";

#[test]
fn each_kind_of_step_proves_the_optimum_and_no_more() {
    let witness = format!(r#""witness": {{"weight": 1, "duals": [{FLEET}]}}, "bound": 41"#);
    let branch = |at_most| format!(r#"{{"branch": {{"row": 3, "at_most": {at_most}}}}}"#);
    for (steps, failing) in [
        (leaf(1, FLEET), "step 0 (leaf): the duals are worth 41 units, and 42 are needed"),
        (leaf(1, "[0, 20], [1, 20], [2, 20], [4, -19]"), "step 0 (leaf)"),
        ([branch(2), leaf(1, FLEET), leaf(1, "[3, 20]")].join(","), "step 1 (leaf)"),
        ([branch(1), leaf(0, "[3, 1], [3, -1]"), leaf(1, FLEET)].join(","), "step 2 (leaf)"),
        (format!(r#"{{"fix": {{{witness}, "arcs": [[1, 2]]}}}}, {}"#, leaf(1, FLEET)), "step 0 (fix)"),
        (format!(r#"{{"enumerate": {{{witness}}}}}, {}"#, leaf(0, "[5, 1]")), "step 1 (leaf): the route"),
    ] {
        assert_proves(TRIANGLE, &triangle("41", &steps), "cvrp", "41");
        assert_stops(check(TRIANGLE, &triangle("42", &steps)), 1, &format!("routes: {failing}"));
    }
}

#[test]
fn a_tree_must_be_whole_and_well_formed() {
    for (steps, cause) in [
        (String::new(), "step 0 is missing"),
        (format!(r#"{{"branch": {{"row": 3, "at_most": 2}}}}, {}"#, leaf(1, FLEET)), "step 2 is missing"),
        ([leaf(1, FLEET), leaf(1, FLEET)].join(","), "step 1 (leaf): the tree is complete"),
        (r#"{"branch": {"row": 6, "at_most": 0}}"#.into(), "memory must be full"),
        (leaf(2, FLEET), "the weight must be 0 or 1"),
        (leaf(1, "[7, 1]"), "a dual names no row"),
        (leaf(1, "[0, -9223372036854775808]"), "more than 1e16"),
        (leaf(1, "[3, 22], [5, -1]"), "a row `touches` has no dual"),
        (leaf(1, &format!("{FLEET}, [4, 1]")), "must not be positive"),
    ] {
        assert_stops(check(TRIANGLE, &triangle("41", &steps)), 1, cause);
    }
    for set in ["[]", "[0]", "[4]", "[1, 1]", "[2, 1]"] {
        let changed = triangle("41", &leaf(1, FLEET)).replacen("[2]", set, 1);
        assert_stops(check(TRIANGLE, &changed), 1, "row 1: a set must be");
    }
}

#[test]
fn a_route_is_found_whenever_the_depot_opens() {
    let rows = r#"{"enters": [1]}, {"enters": [2]}"#;
    let apart = certificate("vrptw", &[proof("routes", "40", rows, &leaf(1, "[0, 20], [1, 20]"))]);
    assert_stops(check(LATE_DEPOT, &apart), 1, "too low a reduced cost");
    assert_proves(&LATE_DEPOT.replace("130", "129"), &apart, "vrptw", "40");
}

#[test]
fn a_weight_of_0_proves_infeasibility() {
    let rows = r#"{"enters": [1]}, {"enters": [2]}, {"enters": [1, 2]}"#;
    let none = certificate("vrptw", &[proof("routes", "null", rows, &leaf(0, "[0, 1], [1, 1], [2, -1]"))]);
    let alone = LATE_DEPOT.replacen('{', r#"{"max_vehicles": 1, "#, 1);
    assert_proves(&alone.replace("130", "129"), &none, "vrptw", "null");
    assert_stops(check(&alone, &none), 1, "step 0 (leaf)");
}

#[test]
fn a_dock_is_bounded_by_its_sides_or_by_whole_vehicles() {
    let side =
        |field, bound| proof(field, bound, r#"{"enters": [1, 2]}"#, &leaf(1, &format!("[0, {bound}]")));
    let sides = [side("pickups", "12"), side("deliveries", "22")];
    assert_proves(DOCK, &certificate("vrpcd", &sides), "vrpcd", "34");
    assert_stops(check(DOCK, &certificate("pdpcd", &sides)), 1, "pickups: step 0 (leaf)");
    assert_proves(
        DOCK,
        &certificate("pdpcd", &[side("pickups", "6"), side("deliveries", "16")]),
        "pdpcd",
        "22",
    );

    let rows = r#"{"touches": ["pickup", [1]]}, {"touches": ["delivery", [1]]}"#;
    let whole = |bound, duals| [proof("vehicles", bound, rows, &leaf(1, duals))];
    assert_proves(DOCK, &certificate("vrpcd", &whole("34", "[0, 12], [1, 22]")), "vrpcd", "34");
    assert_proves(DOCK, &certificate("pdpcd", &whole("22", "[1, 22]")), "pdpcd", "22");
    assert_stops(
        check(DOCK, &certificate("pdpcd", &whole("23", "[0, 1], [1, 22]"))),
        1,
        "vehicles: step 0 (leaf)",
    );
}

#[test]
fn the_unit_may_be_any_power_of_ten() {
    for (decimals, bound) in [("-30", "0"), ("-1", "20"), ("9", "23"), ("17", "0.5")] {
        let bare = format!("\u{feff}{{\"format\": 1,\r\n\"problem\": \"cvrp\", \"decimals\": {decimals}}}");
        assert_proves(TRIANGLE, &bare, "cvrp", bound);
    }
}

#[test]
fn bad_input_exits_with_2() {
    let honest = triangle("41", &leaf(1, FLEET));
    for (old, new, cause) in [
        (r#""format": 1"#, r#""format": 2"#, "certificate: this verifier reads format 1, not 2"),
        (r#""decimals": 0"#, r#""decimals": 999"#, "`decimals` must be"),
        ("19", "19.5", "at line 2"),
        ("routes", "pickups", "another problem"),
    ] {
        assert_stops(check(TRIANGLE, &honest.replace(old, new)), 2, cause);
    }
    assert_stops(check(DOCK, &honest), 2, "instance, read as cvrp: unknown field `dock`");
    assert_stops(run(&["no such file", "nor this"]), 2, "no such file: ");
    assert_stops(run(&[]), 2, "Usage");
    assert_eq!(run(&["--help"]).0, 0);
}
