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
