//! The commands that work on one instance.

use serde_json::{Value, json};

use crate::{AWKWARD_NAME, Desk, LINE, assert_holds};

#[test]
fn every_problem_is_generated_converted_solved_checked_and_drawn() {
    let desk = Desk::new();
    let list = desk.ok("list");
    let problems: Vec<_> =
        list.lines().filter_map(|line| Some(line.split_once(": ")?.0).filter(|p| !p.contains(' '))).collect();
    assert!(problems.contains(&"vrpcd"), "{list}");
    for problem in problems {
        desk.ok(&format!("generate {problem} --seed 3 --output a.json"));
        assert_eq!(desk.ok(&format!("generate {problem} --seed 3")), desk.read("a.json"));
        assert_eq!(desk.ok(&format!("convert {problem} a.json")), desk.read("a.json"));
        let result = desk.json(&format!("solve {problem} a.json --gap 0.9 --time-limit 30 --output r.json"));
        let value = if result["sense"] == "maximise" { "lower_bound" } else { "upper_bound" };
        assert_eq!(desk.json(&format!("check {problem} a.json r.json"))["cost"], result[value], "{problem}");
        desk.ok("plot r.json --progress --output p.svg");
        desk.ends(if result["picture"].is_null() { 2 } else { 0 }, "plot r.json --output p.svg");
        crate::figures::assert_legible(&desk.read("p.svg"));
    }
}

#[test]
fn the_summary_shows_the_optimum_and_the_conventions_wherever_options_stand() {
    let desk = Desk::new();
    for line in ["solve cvrp line.json --vehicles 2 -q", "solve -q --threads 1 cvrp --vehicles=2 line.json"] {
        desk.run(line).success().stderr("");
        let summary = desk.ok(line);
        assert_holds(&summary, "status optimal\nlower bound 30.00\nupper bound 30.00\ngap 0.00%");
        assert_holds(&summary, "conventions vehicles 2");
    }
    assert_holds(&desk.ok("solve vrpcd --help"), "--transfer-cost");
}

#[test]
fn an_infeasible_instance_is_a_result_with_a_reason() {
    let desk = Desk::new();
    let result = desk.json("solve cvrp line.json --vehicles 3 --output r.json");
    assert_eq!((&result["status"], &result["solution"]), (&json!("infeasible"), &Value::Null));
    assert!(result["reason"].is_string());
    desk.refuses("check cvrp line.json r.json", "r.json: the file holds no solution");
    desk.refuses("plot r.json --output p.svg", "r.json: the result holds no solution");
}

#[test]
fn bad_usage_and_bad_input_end_with_code_2_and_the_cause() {
    let desk = Desk::new();
    desk.write("typo.json", LINE.replace("demand", "demnad"));
    desk.write("short.sol", "Route #1: 1\n");
    for (line, cause) in [
        ("", "Usage"),
        ("solve tsp line.json", "tsp"),
        ("solve cvrp missing.json", "missing.json"),
        ("solve cvrp typo.json", "typo.json: line 2"),
        ("solve cvrp line.json --method simplex", "choose from auto"),
        ("solve cvrp line.json --time-limit -1", "the time limit must be 0 or more"),
        ("solve cvrp line.json --disable luck", "subset-row-cuts"),
        ("solve cvrp line.json --transfer-cost 1", "--transfer-cost"),
        ("solve cvrp line.json --initial short.sol", "short.sol: the initial solution is infeasible"),
        ("export cvrp line.json --method auto --output m.lp", "compact model"),
        ("export vrpcd line.json --method flow --output m.txt", ".lp or .mps"),
        ("report .", "name a folder that `bench` wrote"),
    ] {
        desk.refuses(line, cause);
    }
}

#[test]
fn an_unwritable_output_is_refused_before_the_instance_is_read() {
    let desk = Desk::new();
    desk.refuses("solve cvrp missing.json --output no/folder.json", "no/folder.json: cannot be written");
    desk.refuses("solve cvrp missing.json --output .", "it names a folder");
}

#[test]
fn check_and_initial_take_a_solution_in_every_form() {
    let desk = Desk::new();
    desk.write("bare.json", r#"{"routes": [[1], [2]]}"#);
    desk.ok("solve cvrp line.json --vehicles 2 --output whole.json");
    desk.ok("solve cvrp line.json --vehicles 2 --output native.sol");
    assert_holds(&desk.read("native.sol"), "Route #2:");
    for file in ["bare.json", "whole.json", "native.sol"] {
        assert_eq!(desk.json(&format!("check cvrp line.json {file}"))["cost"], 30.0);
        assert_eq!(
            desk.json(&format!("solve cvrp line.json --initial {file} --time-limit 0 --disable heuristic"))["upper_bound"],
            30.0
        );
    }
}

#[test]
fn check_names_violations_and_ends_with_code_1() {
    let desk = Desk::new();
    desk.write("s.json", r#"{"routes": [[1]]}"#);
    let verdict: Value = serde_json::from_str(&desk.ends(1, "check cvrp line.json s.json --json")).unwrap();
    assert_eq!(verdict["feasible"], false);
    assert_holds(verdict["violations"][0].as_str().unwrap(), "2");
}

#[test]
fn check_proves_a_gap_under_the_results_own_conventions_unless_given_others() {
    let desk = Desk::new();
    desk.ok("solve cvrp line.json --vehicles 2 --output r.json");
    assert_eq!(desk.json("check cvrp line.json r.json --time-limit 60")["gap"], 0.0);
    let freer = desk.json("check cvrp line.json r.json --time-limit 60 --max-vehicles 2");
    assert_eq!((&freer["lower_bound"], &freer["gap"]), (&json!(20.0), &json!(1.0 / 3.0)));
}

#[test]
fn export_writes_the_format_that_the_name_asks_for() {
    let desk = Desk::new();
    for (name, keyword) in [("m.lp", "min"), ("m.MPS", "ROWS")] {
        desk.ok(&format!("export vrpcd $ROOT/instances/vrpcd.json --method flow --output {name}"));
        assert_holds(&desk.read(name), keyword);
    }
}

#[test]
fn completions_know_the_problems_options() {
    assert_holds(&Desk::new().ok("completions bash"), "--transfer-cost");
}

#[test]
fn every_kind_of_picture_shows_its_parts_and_keeps_names_as_text() {
    let desk = Desk::new();
    let bar = json!({"label": "B<1>", "capacity": 10, "parts": [["first", 4], ["second", 5]]});
    let sites =
        [(0, "dock"), (1, "supplier"), (1, "customer")].map(|(n, role)| json!({"number": n, "role": role}));
    let legs = json!([{"vehicle": 1, "purpose": "pickup", "sites": [0, 1, 0]}, {"vehicle": 2, "purpose": "delivery", "sites": [0, 2, 9]}]);
    let transfers = json!([{"request": 1, "from": 1, "to": 2}]);
    let twice = [1, 2].map(|vehicle| json!({"vehicle": vehicle, "purpose": "delivery", "sites": [0, 2, 0]}));
    let map = json!({"sites": sites, "legs": twice, "transfers": []});
    for (picture, part) in [
        (json!({"kind": "named_routes", "map": map, "names": ["day <1>"]}), ">day &lt;1&gt;<"),
        (json!({"kind": "loads", "bars": [bar]}), ">9 of 10<"),
        (json!({"kind": "doors", "inbound": [bar], "outbound": [bar], "flows": [[9]]}), ">B&lt;1&gt;<"),
        (json!({"kind": "routes", "sites": sites, "legs": legs, "transfers": transfers}), ">1: 1→2<"),
    ] {
        let mut result: Value = serde_json::from_str(include_str!("../samples/results/cvrp.json")).unwrap();
        (result["instance"], result["picture"]) = (AWKWARD_NAME.into(), picture);
        desk.write("r.json", result.to_string());
        desk.ok("plot r.json r.json --output p.svg");
        let svg = desk.read("p.svg");
        assert_holds(&svg, part);
        assert_holds(&svg, "a_b&amp;&lt;i&gt;%,&quot;=1");
        assert_holds(&svg, "(cvrp, auto), r<");
        assert!(!svg.contains("NaN"));
    }
}

#[test]
fn an_instance_that_is_too_large_to_solve_is_refused_by_every_method() {
    let desk = Desk::new();
    for problem in ["cvrp", "vrptw"] {
        desk.ok(&format!("generate {problem} --customers 2001 --seed 1 --output large.json"));
        for method in ["auto", "heuristic"] {
            desk.refuses(
                &format!("solve {problem} large.json --method {method}"),
                "limit for solving is 2000",
            );
        }
    }
}

#[test]
#[cfg(unix)]
fn time_windows_may_come_through_a_pipe() {
    let desk = Desk::new();
    let solve = desk.command("solve vrpcdtw $ROOT/instances/vrpcdtw.txt --windows /dev/stdin");
    let windows = include_str!("../../instances/vrpcdtw_tw.txt");
    let run = assert_cmd::Command::from_std(solve).write_stdin(windows).assert().success();
    assert_holds(&String::from_utf8_lossy(&run.get_output().stdout), "status optimal");
}

#[test]
fn list_gives_each_problems_sense_methods_options_and_formats_as_json() {
    let list = Desk::new().json("list");
    let problem =
        list["problems"].as_array().unwrap().iter().find(|problem| problem["name"] == "vrpcd").unwrap();
    assert_eq!((&problem["sense"], &problem["formats"][1]), (&json!("minimise"), &json!("JSON")));
    assert_eq!(
        (&problem["methods"][4]["name"], &problem["methods"][4]["exports"]),
        (&json!("flow"), &json!(true))
    );
    assert_eq!([&problem["family"], &problem["papers"]], ["Routing through a dock", "Santos (2012)"]);
    let readme = include_str!("../../README.md");
    for listed in list["problems"].as_array().unwrap() {
        assert_holds(readme, &format!("| `{}` |", listed["name"].as_str().unwrap()));
    }
    assert_eq!(problem["options"][0], json!({"name": "transfer_cost", "default": null}));
    assert_eq!(list["techniques"][2], "restricted-mip");
}
