//! Exported models: their names, and what other solvers make of them.

use crate::{Desk, stdout};

/// Each compact model with the page that states it, and the options of a tiny instance.
const MODELS: &[(&str, &str, &str, &str)] = &[
    ("vrpcd", "flow", "vrpcd", "--requests 3"),
    ("cdap", "flow", "cdap", "--trucks 4 --doors 2 --slack 50"),
    ("cdap", "linearised", "cdap", "--trucks 4 --doors 2 --slack 50"),
    ("truck-scheduling", "mip", "truck-scheduling", "--trucks 3 --products 2"),
    ("dock-inventory", "mip", "dock-inventory", "--containers 2 --products 5 --days 2 --keep-totals"),
    ("davrp", "flow", "davrp", "--customers 4 --doors 2"),
    ("afcp", "mip", "afcp", "--items 4 --flights 2"),
    ("fccp", "standard", "fccp", "--shipments 1 --routes 2"),
    ("fccp", "aggregated", "fccp", "--shipments 3 --routes 2 --whole-shipments"),
    ("fccp", "rep1", "fccp", "--shipments 3 --routes 2 --whole-shipments"),
    ("fccp", "rep2", "fccp", "--shipments 3 --routes 2 --whole-shipments"),
    ("fcp", "mip", "fcp", "--shipments 8 --containers 2 --family small"),
    ("multi-dock", "mip", "multi-dock", "--requests 3 --capacity 30"),
    ("mcirp", "mip", "mcirp", "--customers 3 --periods 5"),
    ("parcel", "mip", "parcel", "--consumers 6"),
    ("truckload", "flow", "truckload", "--days 8 --modes 2 --varied-costs"),
    ("truckload", "split", "truckload", "--days 8 --modes 2 --varied-capacities"),
    ("ttp", "mip", "ttp", "--sources 2 --commodities 2 --periods 2 --container-types 2"),
    ("ttp", "amip", "ttp", "--sources 2 --commodities 2 --periods 2 --container-types 2"),
    ("2ecvrp", "flow", "2ecvrp", "--customers 4 --satellites 2"),
    ("vrpcdtw", "mip", "vrpcdtw", "--requests 2"),
    ("vrpcdtw", "mip", "vrpcdtw", "--requests 2 --reload overlap"),
    ("vrpcdtw", "precedence", "vrpcdtw", "--requests 3 --vehicles 2 --window 600 --service 5"),
    ("vrpcdtw", "precedence", "vrpcdtw", "--requests 2 --objective makespan --always-prepare"),
    ("vrpcdtw", "sweep", "vrpcdtw", "--requests 1 --max-vehicles 2 --reload overlap"),
];

fn export(desk: &Desk, problem: &str, method: &str, options: &str) {
    desk.ok(&format!("generate {problem} {options} --seed 1 --output tiny.json"));
    for file in ["m.lp", "m.mps"] {
        desk.ok(&format!("export {problem} tiny.json --method {method} --output {file}"));
    }
}

#[test]
fn rows_have_the_names_of_their_page() {
    let desk = Desk::new();
    for (problem, method, page, options) in MODELS {
        export(&desk, problem, method, options);
        let page =
            std::fs::read_to_string(format!("{}/models/{page}.md", env!("CARGO_MANIFEST_DIR"))).unwrap();
        let model = desk.read("m.mps");
        let rows = model.lines().filter_map(|line| line.strip_prefix(" E ").or(line.strip_prefix(" L ")));
        let stems = Vec::from_iter(rows.filter_map(|row| row.split(|c: char| c.is_ascii_digit()).next()));
        assert!(!stems.is_empty());
        for stem in stems {
            assert!(page.contains(&format!("`{stem}")), "{problem} {method}: `{stem}` is not on its page");
        }
    }
}

#[test]
#[ignore = "needs cbc and glpsol"]
fn cbc_and_glpk_find_our_optimum_in_both_formats() {
    let desk = Desk::new();
    for (problem, method, _, options) in MODELS {
        export(&desk, problem, method, options);
        let result = desk.json(&format!("solve {problem} tiny.json"));
        // An exported model always minimises.
        let ours =
            result["upper_bound"].as_f64().unwrap() * if result["sense"] == "maximise" { -1.0 } else { 1.0 };
        for (file, format) in [("m.lp", "--lp"), ("m.mps", "--freemps")] {
            // With its preprocessing, CBC 2.10 cuts off the optimum of ttp's `amip`.
            let cbc = stdout(desk.tool("cbc").args([file, "preprocess", "off", "solve"]));
            stdout(desk.tool("glpsol").args([format, file, "--output", "glpk.txt"]));
            for (text, label) in [(cbc, "Objective value:"), (desk.read("glpk.txt"), "cost =")] {
                let value = text.split_once(label).and_then(|(_, rest)| rest.split_whitespace().next());
                let theirs: f64 = value.expect(&text).parse().unwrap();
                assert!(
                    (theirs / ours - 1.0).abs() < 1e-6,
                    "{problem} {method} {file}: {theirs} is not {ours}"
                );
            }
        }
    }
}
