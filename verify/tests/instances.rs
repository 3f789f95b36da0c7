//! How instances are read, as the trivial bound shows it.

use dockbound_verify::verify;

/// The bound, or the error.
fn read(problem: &str, instance: &str) -> String {
    match verify(instance, &format!(r#"{{"format": 1, "problem": "{problem}", "decimals": 1}}"#)) {
        Ok(verified) => verified.to_string().split([' ', ',']).nth(1).unwrap().into(),
        Err(failure) => failure.to_string(),
    }
}

#[test]
fn a_rounded_distance_is_no_longer_than_the_checkers() {
    for (rounding, [a, b], [x, y], both_ways) in [
        ("nearest", ["0.6", "0"], ["4.1", "0"], "6"),
        ("nearest", ["0.5", "0"], ["4", "0"], "8"),
        ("nearest", ["0", "0"], ["-2.1", "2.8"], "8"),
        ("nearest", ["0", "1e-300"], ["0.49999999999999994", "0"], "0"),
        ("tenth", ["5000000", "7"], ["5000000.3", "7"], "0.4"),
        ("tenth", ["0.4", "7"], ["0.7", "7"], "0.6"),
        ("tenth", ["7", "7"], ["7", "7"], "0"),
    ] {
        let sites =
            format!(r#""depot": {{"x": {a}, "y": {b}}}, "customers": [{{"x": {x}, "y": {y}, "demand": 1}}]"#);
        let instance = format!(r#"{{"capacity": 1, "rounding": "{rounding}", {sites}}}"#);
        assert_eq!(read("cvrp", &instance), both_ways, "{instance}");
    }
}

const SITES: &str = r#""depot": {"x": 0, "y": 0}, "customers": [{"x": 3, "y": 4, "demand": 1}]"#;

#[test]
fn what_the_checker_allows_is_no_proof_of_infeasibility() {
    for (fields, bound) in [
        (r#""capacity": 0.9999999991"#, "10"),
        (r#""capacity": 0.999999999"#, "null"),
        (r#""capacity": 1, "max_duration": 9.999999"#, "10"),
        (r#""capacity": 1, "max_duration": 9.9999989"#, "null"),
        (r#""capacity": 1, "max_duration": 3.333333, "speed": 3, "fixed_cost": 0.3"#, "10.2"),
        (r#""capacity": 1, "max_vehicles": 18446744073709551615"#, "10"),
        (r#""capacity": 1, "vehicles": 18446744073709551615"#, "null"),
        (r#""capacity": 1, "max_vehicles": 0"#, "null"),
    ] {
        assert_eq!(read("cvrp", &format!("\u{feff}{{{fields},\r\n{SITES}}}\r\n")), bound, "{fields}");
    }
    for (capacity, demand, bound) in [
        ("9778543.40989", "9778543.40989001", "10"),
        ("9778543.40988999", "9778543.40989", "10"),
        ("9778543.40989", "9778543.40989002", "null"),
    ] {
        let instance = format!(r#"{{"capacity": {capacity}, {}}}"#, SITES.replace('1', demand));
        assert_eq!(read("cvrp", &instance), bound, "{instance}");
    }
}

#[test]
fn an_error_names_the_place_and_the_cause() {
    let honest = format!("{{\"capacity\": 1,\n{SITES}}}");
    for (old, new, error) in [
        (r#"{"x": 3, "y": 4, "demand": 1}"#, "[100, 3, 1]", "sequence, expected an object at line 2"),
        (r#", "demand": 1"#, "", "customers[0]: `demand` is missing"),
        (r#""y": 4"#, r#""y": 4, "y": 5"#, "duplicate field `y` at line 2"),
        (r#""y": 4"#, r#""z": 4"#, "unknown field `z`"),
        (r#""x": 3, "y": 4"#, r#""lat": 3, "lon": 4"#, "node 1: give `x` and `y`"),
        (r#""demand": 1"#, r#""demand": -1"#, "must not be negative at line 2"),
        ("1,\n", r#"1, "distances": [[0, 1], [1]],"#, "distances[1]: 2 entries are needed"),
        ("1,\n", r#"1, "travel_times": [],"#, "travel_times: 2 rows are needed"),
        ("1,\n", r#"1, "problem": "vrptw","#, "names another problem"),
    ] {
        let found = read("cvrp", &honest.replace(old, new));
        assert!(found.contains(error), "{found}");
    }
}
