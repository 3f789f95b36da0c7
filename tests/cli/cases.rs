//! Files as users bring them. The small ones are in `tests/cases`.

use serde_json::{Value, json};

use crate::answers::{answer, case, check, refuses, sample, solve};
use crate::reports::campaign;
use crate::{Desk, LINE, assert_holds};

#[test]
fn comment_lines_are_skipped_in_every_text_format() {
    solve("cvrp", &case("hash-comment/in.vrp"), "").proves(133.0).keeps_quiet();
    let noted = |text: &str| format!("# 1 2\n{}\n#", text.replace('\n', "\n  #{ 3\n"));
    let desk = Desk::new();
    for file in
        ["cvrp.vrp", "vrptw.txt", "vrpcd.txt", "cdap.txt", "fccp.txt", "2ecvrp.dat", "2ecvrp-tuples.dat"]
    {
        let problem = file.split(['.', '-']).next().unwrap();
        desk.write("a", noted(&sample(file)));
        let plain = desk.run(&format!("convert {problem} $ROOT/instances/{file}")).stderr("");
        desk.run(&format!("convert {problem} a")).stdout(plain.get_output().stdout.clone());
    }
    check("cvrp", &sample("cvrp.vrp"), &noted(&sample("cvrp.sol"))).costs(453.0).keeps_quiet();
}

#[test]
fn what_hides_json_or_is_foreign_to_it_is_named_with_its_line() {
    for (text, cause) in [
        (format!("\n# made by a script\n{LINE}"), "line 2: a comment hides the JSON"),
        (format!("// a\n// b\n{LINE}"), "line 1: a comment hides the JSON"),
        (format!("/* a */ {LINE}"), "line 1: a comment hides the JSON"),
        (format!("Here it is:\n\n```json\n{LINE}\n```"), "line 3: a Markdown fence hides the JSON"),
        (format!("{LINE}\n```"), "line 3: a Markdown fence"),
        (LINE.replace('\n', "\n// two\n"), "line 2: JSON allows no comment"),
        (LINE.replace("6", "-Infinity"), "line 2: customers[1].x: `-Infinity` is not JSON"),
        (LINE.replace("6", "None"), "`None` is not JSON; write null"),
        (LINE.replace('"', "'"), "double quotes"),
    ] {
        refuses("solve cvrp a", &[&text], cause);
    }
    let nan = case("script-output/nan.json");
    refuses("solve fccp a", &[&nan], "`NaN` is not JSON; write a number, or null, which means not offered");
    refuses("solve fccp a", &[r#"{"whole_shipments": True}"#], "`True` is not JSON; write true");
    refuses("solve afcp a", &["```\n{}\n```"], "line 1: a Markdown fence");
    refuses("check cvrp a b", &[LINE, "# best\n{\"routes\": [[1, 2]]}"], "b: line 1: a comment");
}

#[test]
fn a_whole_float_is_a_whole_number() {
    let text = case("script-output/whole-float.json");
    let plain = solve("vrpcd", &text.replace("3.0", "3"), "").json["upper_bound"].as_f64().unwrap();
    solve("vrpcd", &text, "").proves(plain).shows("max_vehicles", 3);
    check("cvrp", &LINE.replace("\"x\": 3", "\"id\": 1e3, \"x\": 3"), r#"{"routes": [[2.0]]}"#)
        .violates("customer 1 (id 1000) is not visited");
    refuses("solve vrpcd a", &[&text.replace("3.0", "2.5")], "expected a whole number");
}

#[test]
fn loads_are_cut_to_the_digits_that_fit_in_every_problem() {
    solve("vrpcd", &case("script-output/thirds.json"), "").proves(598.5228).warns("9 decimals");
    solve("afcp", &case("script-output/divided.json"), "").proves(1010.0).shows("load_decimals", 9);
    solve("cvrp", LINE, "").shows("load_decimals", Value::Null).keeps_quiet();
    for capacity in [20.0, 2e6, 2e-7, 2e11] {
        let third = capacity / 3.0;
        let (here, there) = (json!({"x": 0, "y": 0}), json!({"x": 3, "y": 4}));
        let customers = [(); 3].map(|()| json!({"x": 3, "y": 4, "demand": third}));
        let requests = |at: &Value| [(); 3].map(|()| json!({"supplier": at, "customer": at, "load": third}));
        let timed = |x: f64| json!({"x": x, "y": 0, "ready": 0, "due": 100});
        let level = json!({"count": 1, "capacity": capacity});
        let flight = json!({"capacity": capacity, "minimum_charge": 7, "rates": [{"from": 0, "rate": 0}]});
        let items = [(); 3].map(|()| json!({"weight": third, "volume_weight": 0}));
        for (problem, instance, cost) in [
            ("cvrp", json!({"capacity": capacity, "depot": here, "customers": customers}), 10.0),
            ("vrpcd", json!({"capacity": capacity, "dock": here, "requests": requests(&there)}), 20.0),
            (
                "vrpcdtw",
                json!({"capacity": capacity, "preparation_time": 1, "handling_time": 1, "dock": timed(0.0),
                    "requests": requests(&timed(5.0))}),
                20.0,
            ),
            (
                "2ecvrp",
                json!({"trucks": level, "vehicles": level, "depot": here, "satellites": [there], "customers": customers}),
                10.0,
            ),
            (
                "cdap",
                json!({"flows": [[third], [third], [third]], "distances": [[2]],
                    "inbound_capacities": [capacity], "outbound_capacities": [capacity]}),
                2.0 * capacity,
            ),
            ("afcp", json!({"flights": [flight], "items": items}), 7.0),
            (
                "fccp",
                json!({"containers": [{"capacity": capacity}], "routes": [{"prices": [5]}],
                    "shipments": [{"items": [third, third, third], "delivery_costs": [0]}]}),
                5.0,
            ),
        ] {
            let answer = solve(problem, &instance.to_string(), "").proves(cost).warns("loads are cut down");
            assert!(answer.json["settings"]["load_decimals"].is_u64());
        }
    }
}

#[test]
fn a_window_binds_in_any_unit_of_time() {
    for unit in [1e-9, 1.0, 1e9] {
        let customer = |x: f64| json!({"x": x * unit, "y": 4.0 * unit, "demand": 1, "due": 8.0 * unit});
        let instance =
            json!({"capacity": 2, "depot": {"x": 0, "y": 0}, "customers": [customer(3.0), customer(-3.0)]});
        solve("vrptw", &instance.to_string(), "").proves(20.0 * unit);
    }
}

#[test]
fn a_solution_may_carry_other_fields_and_its_cost_is_compared() {
    let instance = case("script-output/null-diagonal.json");
    solve("cvrp", &instance, "").proves(45.0).keeps_quiet();
    check("cvrp", &instance, &case("script-output/extra-fields.json"))
        .costs(45.0)
        .warns("states a cost of 12");
    check("cvrp", LINE, r#"{"routes": [[1, 2]], "Total_Cost": 20.0, "solution": "best"}"#)
        .costs(20.0)
        .keeps_quiet();
    check("cvrp", LINE, r#"{"solution": {"routes": [[1, 2]], "seed": 1}, "objective": 21}"#)
        .warns("cost of 21");
    let deep = r#"{"vehicles": [{"pickups": [1], "deliveries": [1], "load": 12}]}"#;
    check("vrpcd", &case("script-output/thirds.json"), deep).violates("request 2 (rice) is not collected");
}

#[test]
fn a_stated_cost_that_fits_another_rounding_names_it() {
    let (instance, solution) = (case("stated-cost/in.vrp"), case("stated-cost/in.sol"));
    check("cvrp", &instance, &solution).costs(13.0).warns("15.8902").warns("fits --rounding none");
    check("cvrp", &instance.replace("EUC", "CEIL"), &solution).warns("fits --rounding none");
    check("cvrp", &instance.replace("EUC", "EXACT"), &solution.replace("15.8902", "15.9")).keeps_quiet();
    let timed = [case("tw-rounding/in.vrp"), case("tw-rounding/in.sol")];
    check("vrptw", &timed[0], &timed[1]).violates(
        "due date of 15; the stated cost fits --rounding tenth, under which the solution is feasible",
    );
    answer("check vrptw a b --rounding tenth", &[&timed[0], &timed[1]]).costs(21.6).keeps_quiet();
}

#[test]
fn a_run_without_a_value_is_listed_with_its_word() {
    let desk = campaign(&["A-n32-k5", "A-n33-k5", "A-n45-k7", "A-n60-k9"], "");
    desk.write("mine.csv", case("script-output/failed.csv") + "A-n32-k5,Time limit\n");
    let report = desk.ok("report out --compare mine.csv");
    for part in ["matched: 1.", "k5 has no value (inf)", "k9 has no value (infeasible)", "value (Time limit)"]
    {
        assert_holds(&report, part);
    }
}

#[test]
fn null_forbids_an_arc() {
    let (site, n) = (json!({"demand": 1}), Value::Null);
    let mut cvrp = json!({"capacity": 2, "depot": {}, "customers": [site, site],
        "distances": [[n, 1, 5], [5, n, n], [1, 3, n]]});
    solve("cvrp", &cvrp.to_string(), "").proves(12.0);
    solve("vrptw", &cvrp.to_string(), "--vehicles 1").proves(13.0);
    let verdict = check("cvrp", &cvrp.to_string(), r#"{"routes": [[1, 2]]}"#);
    assert!(verdict.violates("from customer 1 to customer 2, which is forbidden").json["cost"].is_null());
    let desk = Desk::new();
    desk.write("a", cvrp.to_string());
    assert_holds(&desk.ok("convert cvrp a"), "[5.0,null,null]");
    cvrp["travel_times"] = json!([[0, 1, 1], [1, 0, 1], [1, n, 0]]);
    solve("vrptw", &cvrp.to_string(), "--vehicles 1").refutes("customers 1 and 2 cannot share a vehicle");

    // The short way, 0 1 2 0 on each side, lacks its middle arc.
    let arc = |(i, j): (usize, usize)| match (i, j) {
        (1, 2) | (3, 4) => Value::Null,
        (0, 1 | 3) | (2 | 4, 0) => json!(1),
        _ => json!(5),
    };
    let mut distances = [0, 1, 2, 3, 4].map(|i| [0, 1, 2, 3, 4].map(|j| arc((i, j))));
    let day = json!({"ready": 0, "due": 100});
    let timed = json!({"supplier": day, "customer": day, "load": 1});
    for (problem, mut instance, cost) in [
        ("vrpcd", json!({"requests": [{"load": 1}, {"load": 1}]}), 24.0),
        ("pdpcd", json!({"requests": [{"load": 1}, {"load": 1}]}), 22.0),
        (
            "vrpcdtw",
            json!({"preparation_time": 1, "handling_time": 1, "dock": day, "requests": [timed, timed]}),
            24.0,
        ),
    ] {
        (instance["capacity"], instance["distances"]) = (json!(2), json!(distances));
        solve(problem, &instance.to_string(), "").proves(cost);
        let short = r#"{"vehicles": [{"pickups": [1, 2], "deliveries": [2, 1]}]}"#;
        check(problem, &instance.to_string(), short)
            .violates("to the supplier of request 2, which is forbidden");
        instance["distances"][0][2] = Value::Null;
        solve(problem, &instance.to_string(), "").refutes("pickup 2, because of the forbidden arcs");
    }

    // The truck must pass satellite 2, where it leaves nothing.
    (distances[0][1], distances[2][3], distances[2][4]) = (Value::Null, Value::Null, Value::Null);
    let level = json!({"count": 1, "capacity": 2});
    let mut echelons = json!({"trucks": level, "vehicles": level, "satellites": [{}, {}], "customers": [site, site],
        "distances": distances});
    solve("2ecvrp", &echelons.to_string(), "").proves(30.0);
    echelons["distances"][2][1] = Value::Null;
    solve("2ecvrp", &echelons.to_string(), "").refutes("the forbidden arcs");
    refuses("solve cdap a", &[r#"{"distances": [[1, null]]}"#], "distances: entry [0][1] is null");
}

#[test]
fn a_route_may_have_a_maximum_duration_and_a_fixed_cost() {
    let text = case("route-length/in.vrp");
    solve("cvrp", &text, "").proves(82.0).shows("max_duration", 50.0);
    solve("cvrp", &text.replace(": 50", ": 0"), "").proves(76.0).shows("max_duration", Value::Null);
    solve("cvrp", &text.replace(": 50", ": 50\nSERVICE_TIME : 5").replace(": CVRP", ": DCVRP"), "")
        .proves(99.0);
    solve("cvrp", &text, "--max-duration 76").proves(76.0);
    solve("cvrp", &text, "--max-duration 29").refutes("customer 2 within the maximum duration of 29");
    solve("cvrp", &text, "--max-vehicles 1").refutes("only one; the cause is the maximum duration of 50");
    check("cvrp", &text, "Route #1: 1 2 4 3").violates("above the maximum duration of 50");
    refuses("solve cvrp a --fixed-cost -1", &[&text], "--fixed-cost: must be between 0");

    // Waiting counts, from the depot's ready time.
    let waiting = r#"{"capacity": 1, "max_duration": 25, "depot": {"x": 0, "y": 0, "ready": 100},
        "customers": [{"x": 3, "y": 4, "demand": 1, "ready": 120}]}"#;
    solve("vrptw", waiting, "").proves(10.0);
    solve("vrptw", waiting, "--max-duration 24").refutes("maximum duration of 24");

    // Two routes drive 4, and one drives 12.
    let apart = r#"{"capacity": 2, "fixed_cost": 0.25, "rounding": "tenth", "depot": {},
        "customers": [{"demand": 1}, {"demand": 1}], "distances": [[0, 1, 1], [1, 0, 10], [1, 10, 0]]}"#;
    for problem in ["cvrp", "vrptw"] {
        solve(problem, apart, "").proves(4.5).shows("fixed_cost", 0.25);
        solve(problem, apart, "--fixed-cost 1001").proves(1013.0);
        assert_eq!(
            solve(problem, apart, "--fixed-cost 1e6 --method heuristic").json["upper_bound"],
            1e6 + 12.0
        );
    }
}

#[test]
fn the_weights_of_lkh_are_read() {
    let exact = case("exact-2d/in.vrp");
    solve("cvrp", &exact, "").proves(68.028).shows("rounding", "none");
    solve("cvrp", &exact, "--rounding nearest").proves(68.0);
    let scaled = case("scale/in.vrp");
    solve("vrptw", &scaled, "").proves(75.9).shows("rounding", "tenth");
    solve("vrptw", &scaled.replace("SCALE : 10", "SCALE : 1"), "").proves(74.0);
    // The legs are 1.41421 each way.
    let pair =
        "DIMENSION: 2\nCAPACITY: 1\nSCALE: 100\nEDGE_WEIGHT_TYPE: KIND\nNODE_COORD_SECTION\n1 0 0\n2 1 1
        DEMAND_SECTION\n1 0\n2 1\nEOF";
    for (kind, cost) in [("EUC_2D", 2.82), ("CEIL_2D", 2.84), ("MAN_2D", 4.0), ("ATT", 0.9)] {
        let instance = pair.replace("KIND", kind);
        let result = solve("cvrp", &instance, "").proves(cost).json;
        check("cvrp", &instance, &result.to_string()).costs(cost).keeps_quiet();
    }
    solve("cvrp", &pair.replace("KIND", "CEIL_2D"), "--rounding tenth").proves(2.8);
}

#[test]
fn a_tour_is_cut_into_routes_at_the_depot_and_its_copies() {
    let (instance, tour) = (case("tour-file/in.vrp"), case("tour-file/in.tour"));
    check("cvrp", &instance, &tour).costs(58.0).keeps_quiet();
    check("cvrp", &instance, "COMMENT : Length = 57\nTOUR_SECTION\n3 6 7 4 5 1 2 -1")
        .costs(58.0)
        .warns("of 57");
    let moved =
        instance.replace("1 0 0\n2 8 6\n3 12 0", "3 0 0\n1 8 6\n2 12 0").replace("\n1\n-1", "\n3\n-1");
    let moved = moved.replace("1 0\n2 3\n3 4", "3 0\n1 3\n2 4");
    check("cvrp", &moved, "COMMENT : Cost = 0_58\nTOUR_SECTION\n1 2 6 4 5 3\nEOF").costs(58.0).keeps_quiet();
    refuses("check cvrp a b", &[&instance, &tour.replace("5\n-1\nEOF", "")], "one tour, then -1");
    refuses("check cvrp a b", &[&instance, "TOUR_SECTION\n0 1 2 -1"], "line 2: nodes are numbered from 1");
}

#[test]
fn equal_items_share_a_row_of_the_master() {
    let answer = solve("fccp", "1\n100\n27 1500\n", "").proves(500.0).json;
    assert!(answer["statistics"]["iterations"].as_u64().unwrap() < 10);
}

#[test]
fn every_layout_of_bin_packing_is_read() {
    let demands = case("cutting-stock/in.txt");
    solve("fccp", &demands, "").proves(3.0).shows("instance", Value::Null);
    solve("fccp", "4\n50\n30 20\n30 20\n", "").proves(2.0);
    refuses("solve fccp a", &[&demands.replace("15 2", "")], "the file ends before size 3 of 3");
    refuses("solve fccp a", &["2\n50\n30 100000\n20 100000"], "line 4: the demands pass the limit of 120000");
    refuses("solve fccp a --instance 2", &[&demands], "the file holds one instance");
    let several = case("orlib-binpack/in.txt");
    solve("fccp", &several, "").proves(3.0).shows("instance", 1);
    let second = solve("fccp", &several, "--instance 2").proves(2.0).json;
    check("fccp", &several, &second.to_string()).costs(2.0);
    refuses("solve fccp a --instance 3", &[&several], "from 1 to the file's 2");
    refuses("solve fccp a", &[&several.replace("15", "")], "the file ends before the size of item 4");
}

#[test]
fn the_instances_of_one_file_are_told_apart_in_tables() {
    let desk = Desk::new();
    desk.write("bins.txt", case("orlib-binpack/in.txt"));
    desk.write("c.toml", "problem = 'fccp'\ninstances = 'bins.txt'\noptions.instance = [1, 2]");
    desk.ok("bench c.toml --output out");
    assert_eq!(
        [desk.column("out", "instance"), desk.column("out", "instance_number")],
        [["bins"; 2], ["1", "2"]]
    );
    desk.write("mine.csv", "instance,instance number,cost\nbins,2,4\n");
    assert_holds(&desk.ok("report out --compare mine.csv"), "| fccp bins instance=2 | 4.00 | 2.00 |");
}

#[test]
fn a_bin_packing_file_holds_as_many_items_as_any_instance() {
    let halves = |items: usize| format!("{items}\n2\n{}", "1\n".repeat(items));
    solve("fccp", &halves(10_002), "--time-limit 20").proves(5001.0);
    let desk = Desk::new();
    desk.write("most.txt", halves(120_000));
    desk.ok("convert fccp most.txt --output most.json");
    desk.ok("convert fccp most.json");
    refuses("solve fccp a", &[&halves(120_001)], "the limit is 120000");
}

#[test]
fn doubtful_data_are_solved_as_they_stand_with_a_warning() {
    let degrees = case("rounds-to-zero/in.vrp");
    solve("cvrp", &degrees, "").proves(0.0).warns("distance of 0").warns("--rounding none");
    solve("cvrp", &degrees, "--rounding none").proves(1.271926).keeps_quiet();
    for kind in ["MAN_2D", "FLOOR_2D"] {
        solve("cvrp", &degrees.replace("EUC_2D", kind), "").warns("--rounding none");
    }
    solve("cvrp", &LINE.replace("\"x\": 6, \"y\": 8", "\"x\": 3, \"y\": 4"), "").keeps_quiet();
    solve("cvrp", &case("doubtful-data/decimal-degrees.vrp"), "").proves(391.0).warns("59.91 has 91 minutes");
    solve("cvrp", &case("doubtful-data/one-triangle.json"), "").proves(27.0).warns("the upper triangle");
    let lower =
        r#"{"capacity": 1, "requests": [{"load": 1}], "distances": [[0, 0, 0], [1, 0, 0], [2, 3, 0]]}"#;
    solve("vrpcd", lower, "").warns("the lower triangle");
    let volumes = case("doubtful-data/cubic-metres.json");
    solve("afcp", &volumes, "").proves(800.0).warns("in cubic metres");
    let in_unit = |zeros: &str| {
        let scaled =
            |text: String, digit| text.replace(&format!(": 0.{digit}"), &format!(": {digit}{zeros}"));
        [1, 3, 8, 9].into_iter().fold(volumes.clone(), scaled)
    };
    solve("afcp", &in_unit("00"), "").warns("in litres");
    solve("afcp", &in_unit("00000"), "").proves(1010.0).keeps_quiet();
}

#[test]
fn infeasible_names_what_conflicts_and_the_limit() {
    solve("vrptw", &case("no-reason/in.json"), "").refutes(
        "customers 1 and 2 cannot share a vehicle, and there is only one; the cause is the time windows",
    );
    // The volume fits two of 10, and no load is above half of one.
    let loads = [0, 4, 4, 0, 4, 4, 4];
    let customers = loads.map(|load| json!({"x": load, "y": 1, "demand": load}));
    let (here, level) =
        (json!({"x": 0, "y": 0}), |count, capacity| json!({"count": count, "capacity": capacity}));
    let requests = loads.map(|load| json!({"supplier": here, "customer": here, "load": load}));
    let flight = json!({"capacity": 10, "rates": [{"from": 0, "rate": 1}]});
    let items = loads.map(|load| json!({"weight": 1, "volume_weight": load}));
    let split = "s 2, 3, 5, 6 and 7 cannot be split among the 2 vehicles; the cause is the capacity";
    for (problem, instance, reason) in [
        ("cvrp", json!({"capacity": 10, "vehicles": 2, "depot": here, "customers": customers}), split),
        ("vrpcd", json!({"capacity": 10, "max_vehicles": 2, "dock": here, "requests": requests}), split),
        (
            "2ecvrp",
            json!({"trucks": level(1, 20), "vehicles": level(2, 10), "depot": here, "satellites": [here], "customers": customers}),
            split,
        ),
        ("afcp", json!({"flights": [flight, flight], "items": items}), "items 2, 3, 5, 6 and 7 do not fit"),
        (
            "cdap",
            json!({"flows": loads.map(|load| [load]), "distances": [[1], [2]], "inbound_capacities": [10, 10],
                "outbound_capacities": [20]}),
            "inbound doors: no split of trucks 2, 3, 5, 6 and 7",
        ),
    ] {
        solve(problem, &instance.to_string(), "").refutes(reason);
    }
    let marked = r#"{"capacity": 9, "vehicles": 1, "distances": [[0,1,1,1,1], [1,0,1,1,1], [1,1,0,1,1], [1,1,1,0,1], [1,1,1,1,0]],
        "requests": [{"load": 1, "only": "dock"}, {"load": 1, "only": "direct"}]}"#;
    solve("pdpcd", marked, "").refutes("requests 1 and 2 cannot share a vehicle");
    // Customers 2 and 3 can be reached only from customer 1.
    let narrow = r#"{"capacity": 9, "depot": {}, "customers": [{"demand": 1}, {"demand": 1}, {"demand": 1}],
        "distances": [[0, 1, null, null], [1, 0, 1, 1], [1, 1, 0, null], [1, 1, null, 0]]}"#;
    solve("cvrp", narrow, "").refutes("too few ways to or from customers 2 and 3");
}

#[test]
fn a_detour_that_is_in_time_is_no_conflict() {
    // Customer 2 is in time only by way of customer 1. The conflict is between 3 and 4.
    let time = |i: usize, j: usize| if matches!((i, j), (0, 2) | (3, 4) | (4, 3)) { 50 } else { 1 };
    let times = [0, 1, 2, 3, 4].map(|i| [0, 1, 2, 3, 4].map(|j| time(i, j)));
    let customers = [(0, 9), (0, 2), (20, 20), (20, 20)]
        .map(|(ready, due)| json!({"demand": 1, "ready": ready, "due": due}));
    let instance =
        json!({"capacity": 9, "vehicles": 1, "depot": {}, "customers": customers, "distances": times});
    solve("vrptw", &instance.to_string(), "").refutes("customers 3 and 4 cannot share");
}

#[test]
fn check_gives_its_verdict_where_no_bound_can_be_computed() {
    let customers = Vec::from_iter((1..=2001).map(|x| json!({"x": x, "y": 0, "demand": 1})));
    let instance = json!({"capacity": 2001, "depot": {"x": 0, "y": 0}, "customers": customers}).to_string();
    let solution = json!({"routes": [Vec::from_iter(1..=2001)]}).to_string();
    let verdict = answer("check cvrp a b --time-limit 2", &[&instance, &solution]).costs(4002.0).json;
    assert_holds(verdict["note"].as_str().unwrap(), "no bound is computed: there are 2001 customers");
}
