//! `report`

use crate::{AWKWARD_NAME, Desk, LINE, assert_holds};

/// A finished campaign in `out`, on copies of one instance whose optimum is 20.
pub fn campaign(names: &[&str], rest: &str) -> Desk {
    let desk = Desk::new();
    for name in names {
        desk.write(&format!("set/{name}.json"), LINE);
    }
    desk.write("c.toml", format!("problem = 'cvrp'\ninstances = 'set/*.json'\n{rest}"));
    desk.ok("bench c.toml --output out");
    desk
}

#[test]
fn a_reference_is_joined_by_instance_and_options_and_held_against_our_bounds() {
    let rest = "options.vehicles = 1\n[[reference]]\nname = 'paper'\nfile = 'r.csv'\ntolerance = 0.15\noptional = true";
    let desk = campaign(&["a", "b", "c", "d", "e"], rest);
    desk.write("r.csv", "instance,vehicles,lower_bound,upper_bound\nA,1,19.9,19.9\na,2,30,30\nset/b.json,1,18,19\nc,1,21,22\nd,1,18,25\n");
    let findings = ["", "CONTRADICTION", "CONTRADICTION", "better solution, newly proven", ""];
    assert_eq!(desk.column("out", "findings"), findings);
    assert_holds(&desk.ok("report out"), "lower bound 20.00 is above the upper bound 19.00 of paper");
}

/// The folder was written by version 0.1.0, and its bounds and times were then set to round numbers.
#[test]
fn a_folder_of_format_1_gives_the_statistics_worked_out_by_hand() {
    let desk = Desk::new();
    let report = desk.ok("report $ROOT/tests/samples/campaign --output r.html");
    assert_holds(
        &report,
        "| all | auto threads=2 | 2 | 2 | 1 | 2 | 2 | 0.00% | 0.00% | 18.00 | 7.00 | 15.00 |",
    );
    assert_holds(&report, "| all | auto threads=1 | 2 | 1 | 0 | 1 | 1 | 5.00% | 10.00% | 112.00 |");
    assert_holds(&report, "| all | auto threads=1 | 2 | 0.00% | 0.00% |\n");
    assert_holds(&report, "| all | auto threads=2 | auto threads=1 | 1 | 0.250 |");
    assert_holds(&report, "| all | auto threads=2 | peer | 2 | 0.500 |");
    assert_holds(&desk.read("r.html"), "Performance profile");
    let long = desk.ok("report $ROOT/tests/samples/campaign --output r.md --longer-than 5");
    assert_holds(&long, "| all | auto threads=2 | peer | 1 | 0.250 |");
}

#[test]
fn a_users_values_get_their_proven_gaps_however_the_table_was_saved() {
    let desk = campaign(&["a", "b", "c"], "");
    desk.write("mine.csv", "instance,cost\na,25.0\nb,19.5\nc,20\nz,1\n");
    let report = desk.ok("report out --compare mine.csv");
    assert_holds(&report, "| cvrp a | 25.00 | 20.00 | 20.00 | 20.00% |");
    assert_holds(&report, "| cvrp b | 19.50 | 20.00 | 20.00 | | IMPOSSIBLE");
    assert_holds(&report, "| cvrp c | 20.00 | 20.00 | 20.00 | 0.00% | optimal");
    assert_holds(&report, "z matches no case");
    let sheet =
        "\u{feff}Tabu search;\r\n;\r\nInstance;My cost\r\nA.JSON;25,0\r\n\r\nB;19,5\r\nC;20\r\nz;1\r\n";
    desk.write("mine.csv", sheet.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    assert_eq!(desk.ok("report out --compare mine.csv"), report.replace("line 5", "line 8"));
}

#[test]
fn a_table_needs_no_english_headings_and_none_if_it_has_two_columns() {
    let desk = campaign(&["a", "b"], "");
    for table in
        ["z,1\na,25\nb,40\n", "Lauf 3\nInstanz;Kosten\nz;1\na;25,0\nb;40\n", "Run 3\n1\tz\n25\ta\n40\tb\n"]
    {
        desk.write("mine.csv", table);
        let report = desk.ok("report out --compare mine.csv");
        assert_holds(&report, "Values matched: 2. Impossible: 0. Mean proven gap: 35.00%");
        assert_holds(&report, "z matches no case");
    }
    desk.write("mine.csv", "a,25,5\n");
    desk.refuses("report out --compare mine.csv", "line 1: there are more cells than headings");
}

#[test]
fn a_users_table_may_hold_whole_solutions_in_a_column_that_is_not_read() {
    let desk = campaign(&["a"], "");
    desk.write("mine.csv", format!("instance,cost,routes\na,25,{}\n", "(1 2)".repeat(30_000)));
    assert_holds(&desk.ok("report out --compare mine.csv"), "| cvrp a | 25.00 | 20.00 | 20.00 | 20.00% |");
}

#[test]
fn solve_and_report_do_not_write_over_their_input() {
    let desk = campaign(&["a"], "");
    desk.write("mine.csv", "a,25\n");
    desk.refuses("report out --compare mine.csv --output ./mine.csv", "this file is the input");
    desk.refuses("solve cvrp line.json --output line.json", "this file is the input");
    assert_eq!([desk.read("mine.csv"), desk.read("line.json")], ["a,25\n", LINE]);
}

#[test]
fn a_table_whose_meaning_is_unclear_is_refused() {
    let desk = campaign(&["a"], "options.vehicles = [1, 2]");
    desk.write("mine.csv", "instance,cost\na,40\n");
    desk.refuses(
        "report out --compare mine.csv",
        "line 2: `a` may be `cvrp a vehicles=1` or `cvrp a vehicles=2`",
    );
    desk.write("mine.csv", "instance,vehicles,tabu,ils\na,2,40,60\n");
    desk.refuses("report out --compare mine.csv", "which column holds the values: tabu, ils");
    assert_holds(&desk.ok("report out --compare mine.csv --column ILS"), "| 50.00% |");
}

#[test]
#[cfg(unix)]
fn names_stay_text_in_every_format() {
    let desk = campaign(&["=1+1", AWKWARD_NAME], "");
    desk.ok("report out");
    assert_eq!(desk.column("out", "instance"), ["'=1+1", AWKWARD_NAME]);
    assert_holds(&desk.read("out/report.md"), r#"a_b\&\<i\>%,"=1"#);
    assert_holds(&desk.read("out/report.html"), "a_b&amp;&lt;i&gt;%,&quot;=1");
    assert_holds(&desk.read("out/report.tex"), r"a\_b\&\textless{}i\textgreater{}\%,\textquotedbl{}=1");
}

#[test]
fn a_maximisation_is_reported_and_drawn_with_the_solution_as_its_lower_bound() {
    let desk = campaign(&["a", "b", "c"], "[[reference]]\nname = 'paper'\nfile = 'r.csv'\noptional = true");
    let files = desk.column("out", "result");
    for file in files.iter().map(|file| format!("out/{file}")) {
        let mut result: serde_json::Value = serde_json::from_str(&desk.read(&file)).unwrap();
        let changes =
            serde_json::json!({"sense": "maximise", "status": "feasible", "upper_bound": 25, "gap": 0.25});
        result.as_object_mut().unwrap().extend(changes.as_object().unwrap().clone());
        desk.write(&file, result.to_string());
    }
    desk.write("r.csv", "instance,lower_bound,upper_bound,optimum\na,18,25,\nb,20,30,\nc,,,26\n");
    assert_eq!(desk.column("out", "findings"), ["better solution", "better bound", "CONTRADICTION"]);
    assert_eq!(desk.column("out", "paper gap")[1..], ["0.5", "0"]);
    desk.write("mine.csv", "instance,lb,ub\na,16,99\nb,22,99\nc,26,99\n");
    let report = desk.ok("report out --compare mine.csv");
    for part in [
        "upper bound 25.00 is below the lower bound 26.00 of paper",
        "value 20.00 is above 18.00 of paper",
        "| 16.00 | 20.00 | 25.00 | 56.25% | |",
        "| 22.00 | 20.00 | 25.00 | 13.64% | better than ours |",
        "IMPOSSIBLE: above the upper bound",
    ] {
        assert_holds(&report, part);
    }
    desk.ok(&format!("plot out/{} --output p.svg", files[0]));
    assert_holds(&desk.read("p.svg"), "value 20.00, upper bound 25.00, gap 25.00%");
}

#[test]
fn every_column_of_a_users_table_is_used_or_named() {
    let desk = campaign(&["A-n32-k5", "A-n33-k5"], "");
    desk.write("mine.csv", include_str!("../cases/spreadsheets/best-mean-time.csv"));
    let report = desk.ok("report out --compare mine.csv");
    assert_holds(&report, "Read as values: best, avg. Read as times: time.");
    assert_holds(&report, "| cvrp A-n32-k5 | 800.00 | 810.00 | 20.00 | 20.00 | 97.50% | 97.54% | 3 |");
    for (heading, cells) in
        [("your_value", ["800", "670"]), ("your avg", ["810", "680"]), ("your time", ["3", "4"])]
    {
        assert_eq!(desk.column("out --compare mine.csv", heading), cells);
    }
    let report = desk.ok("report out --compare mine.csv --column avg,time");
    assert_holds(&report, "Read as values: avg. Read as times: time. Not used: best.");
    desk.write("mine.csv", "instance,mean,cost,worst,best known\nA-n32-k5,19,25,high,20\n");
    let report = desk.ok("report out --compare mine.csv");
    assert_holds(&report, "values: cost, mean. Not used: worst (mine.csv: line 2: worst: ");
    assert_holds(&report, "is not a number), best_known.");
    assert_holds(&report, "| IMPOSSIBLE: below the lower bound (mean) |");
    desk.refuses("report out --compare mine.csv --column cost --column worst", "`high` is not a number");
}

#[test]
fn each_row_of_a_users_table_is_read_in_the_sense_of_its_own_case() {
    let parcels = "[[group]]\nproblem = 'parcel'\ninstances = 'gain.json'\n";
    for groups in [format!("[[group]]\n{parcels}"), format!("{parcels}[[group]]\n")] {
        let desk = Desk::new();
        desk.write("gain.json", crate::seeds::PARCELS);
        desk.write("c.toml", format!("problem = 'cvrp'\ninstances = 'line.json'\n{groups}"));
        desk.ok("bench c.toml --output out");
        desk.write("mine.csv", "instance,lb,ub\nline,1,25\ngain,10,99\n");
        let report = desk.ok("report out --compare mine.csv");
        assert_holds(&report, "| cvrp line | | 25.00 | 20.00 | 20.00 | | 20.00% |");
        assert_holds(&report, "| parcel gain | 10.00 | | 20.00 | 20.00 | 100.00% | |");
    }
}

#[test]
fn the_user_chooses_the_columns_and_statistics_among_them() {
    let desk = campaign(&["a"], "");
    let file = format!("out/{}", desk.column("out", "result")[0]);
    let mut result: serde_json::Value = serde_json::from_str(&desk.read(&file)).unwrap();
    result["statistics"] =
        serde_json::json!({"cuts": {"subset-row": 3, "capacity": 4}, "seconds": {"pricing": 0.5}});
    desk.write(&file, result.to_string());
    let chosen = "out --columns cuts,Upper,cuts.subset-row,seconds.pricing,worst";
    let report = desk.ok(&format!("report {chosen}"));
    assert_holds(&report, "| instance | cuts | upper | cuts subset row | seconds pricing |");
    assert_holds(&report, "| a | 7 | 20.00 | 3 | 0.50 |");
    assert_holds(&report, "| instance | best bound | best solution | auto worst |");
    assert_holds(&desk.read("out/tables/cases-all.tex"), "a & 7 & 20.00 & 3 & 0.50 \\\\");
    assert_eq!(desk.column(chosen, "seconds.pricing"), ["0.5"]);
    desk.refuses("report out --columns uper", "there is no `uper`; choose from lower, upper");
}
