//! The report's figures over the seeds, worked out by hand.

use crate::{Desk, LINE, assert_holds};

/// Three parcels at 10 each: one group gains 20, and two groups gain 10.
pub const PARCELS: &str = r#"{"methods": [{"base_fee": 10, "on_time": [{"days": 1, "probability": 1}]}],
    "consumers": [{"parcels": [{"weight": 1}, {"weight": 1}, {"weight": 1}]}]}"#;

/// On five copies of an instance, `x` and `y` have two seeds each. A digit says which of the `solutions` a run gave.
fn report(problem: &str, instance: &str, solutions: [&str; 2]) -> (Desk, String) {
    let desk = Desk::new();
    for (name, runs) in [("a", "0111"), ("b", "0011"), ("c", "0001"), ("d", "1101"), ("e", "0110")] {
        desk.write(&format!("set/{name}.json"), instance);
        for (run, digit) in ["x1", "x2", "y1", "y2"].iter().zip(runs.chars()) {
            desk.write(&format!("{run}/{name}.txt"), solutions[usize::from(digit == '1')]);
        }
    }
    let block =
        |name| format!("[[solutions]]\nname = '{name}'\nfiles = '{name}{{seed}}/*'\nseeds = [1, 2]\n");
    desk.write("c.toml", format!("problem = '{problem}'\ninstances = 'set/*'\n{}{}", block("x"), block("y")));
    desk.ok("bench c.toml --output out");
    let report = desk.ok("report out").replace("**", "");
    // The differences are 1, 2, 1, -1 and 0 steps. Of the 16 ways to sign the ranks 2, 2, 2 and 4, 8 are as extreme.
    assert_holds(&report, "| all | x | y | 3 | 1 | 1 | 8.0 | 2.0 | 0.5000 |");
    assert_holds(&report, "| all | auto | y | 5 | 0 | 0 | 15.0 | 0.0 | 0.0625 |");
    assert_holds(&report, "Contradictions: 0. Failed runs: 0.");
    (desk, report)
}

#[test]
fn a_minimisation_has_its_excesses_in_percent_of_the_bound_and_of_the_best_cost() {
    let (desk, report) = report("cvrp", LINE, ["Route #1: 1 2", "Route #1: 1\nRoute #2: 2"]);
    assert_holds(
        &report,
        "| a | 20.00 | 20.00 | 2/2 | 20.00 | 25.00 | 30.00 | 25.00% | 25.00% | 2/2 | 30.00 |",
    );
    assert_holds(&report, "| all | x | 10 | 10 | 10.00% | 20.00% | 30.00% | 10.00% | 20.00% | 30.00% |");
    let file = format!("out/{}", desk.column("out", "result")[0]);
    let mut result: serde_json::Value = serde_json::from_str(&desk.read(&file)).unwrap();
    let mut with_bound = |bound: i32| {
        result["lower_bound"] = bound.into();
        desk.write(&file, result.to_string());
        desk.ok("report out --columns over_bound,over_best,worst.over_bound,deviation")
    };
    assert_holds(&with_bound(16), "| a | 16.00 | 20.00 | 56.25% | 25.00% | 87.50% | 7.07 |");
    assert_holds(
        &with_bound(21),
        "CONTRADICTION: cvrp a, x seed=1: its solution is better than another run's bound",
    );
}

#[test]
fn a_maximisation_has_its_greatest_value_as_the_best() {
    let group = |parcels| format!(r#"{{"consumer": 1, "method": 1, "parcels": {parcels}}}"#);
    let solutions = [group("[1, 2, 3]"), group("[1, 2]") + "," + &group("[3]")]
        .map(|groups| format!(r#"{{"groups": [{groups}]}}"#));
    let (desk, report) = report("parcel", PARCELS, [&solutions[0], &solutions[1]]);
    assert_holds(
        &report,
        "| a | 20.00 | 20.00 | 2/2 | 20.00 | 15.00 | 10.00 | 25.00% | 25.00% | 2/2 | 10.00 |",
    );
    assert_eq!(desk.column("out", "gap")[..3], ["0", "0", "1"]);
}
