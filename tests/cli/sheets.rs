//! Instances from spreadsheets, and sites on the globe.

use serde_json::{Value, json};

use crate::{Desk, assert_holds};

const CUSTOMERS: &str = include_str!("../../instances/cvrp.csv");
const FLOWS: &str = include_str!("../../instances/cdap.csv");
const CVRP: &str = "cvrp t.csv --capacity 10";
const CDAP: &str = "cdap t.csv --capacity 11 --distances $ROOT/instances/cdap-doors.csv";
/// Each problem with coordinates, and the options of a small instance.
const ROUTING: [(&str, &str); 9] = [
    ("cvrp", "--customers 5"),
    ("vrptw", "--customers 5"),
    ("vrpcd", "--requests 3"),
    ("pdpcd", "--requests 3"),
    ("vrpcdtw", "--requests 3"),
    ("dock-or-direct", "--requests 3 --window 60"),
    ("multi-dock", "--requests 3"),
    ("davrp", "--customers 5 --doors 2"),
    ("2ecvrp", "--customers 5 --satellites 2"),
];

fn with(table: &str) -> Desk {
    let desk = Desk::new();
    desk.write("t.csv", table);
    desk
}

/// The instance as JSON, and the notes and warnings.
fn converted(desk: &Desk, case: &str) -> (Value, String) {
    let run = desk.run(&format!("convert {case}")).success();
    let output = run.get_output();
    (serde_json::from_slice(&output.stdout).unwrap(), String::from_utf8_lossy(&output.stderr).into())
}

fn each_line(table: &str, change: impl Fn(usize, &str) -> String) -> String {
    table.lines().enumerate().map(|(i, line)| change(i, line) + "\n").collect()
}

fn reversed(table: &str) -> String {
    each_line(table, |_, line| Vec::from_iter(line.rsplit(',')).join(","))
}

/// Each form with what must be said about it. `total` and `units` are rows that fit the table.
fn saved_forms(table: &str, total: &str, units: &str) -> Vec<(Vec<u8>, &'static str)> {
    let utf16 = ("\u{feff}".to_owned() + &table.replace(',', "\t"))
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    let texts = [
        (table.replace('\n', "\r\n"), ""),
        (table.replace('\n', "\r"), ""),
        (format!("\u{feff}{}", table.trim_end()), ""),
        (table.replace(',', ";").replace('.', ","), ""),
        (format!("sep=;\n{}", table.replace(',', ";")), "line 1: stands above the table"),
        (table.replace(',', " , "), ""),
        (table.replace(',', "|"), ""),
        (each_line(table, |_, line| format!("\"{}\"", line.replace(',', "\",\"").replace('.', ","))), ""),
        (each_line(table, |_, line| format!(",{line},\n  ")) + ",,,\n", ""),
        (each_line(table, |i, line| if i == 0 { line.to_uppercase() } else { line.into() }), ""),
        (
            each_line(table, |i, line| format!("{line},{}", if i == 0 { "Remarks" } else { "ok" })),
            "`Remarks` is not used",
        ),
        (format!("Week,12,,\n,,,\nDetails,Values,,\n{table}"), "line 3: stands above the table"),
        (format!("# Exported, today\n```csv\n{table}```\n"), ""),
        (table.replacen('\n', &format!("\n{units}\n"), 1), "line 2: holds units"),
        (format!("{table}{total}\n"), "holds totals"),
    ];
    let latin = table.chars().map(|c| c as u8).collect();
    let texts = texts.into_iter().map(|(text, note)| (text.into_bytes(), note));
    texts.chain([(utf16, ""), (latin, "read as Windows-1252")]).collect()
}

#[test]
fn a_table_of_places_is_solved_on_the_globe_and_checked_from_its_result() {
    let desk = with(CUSTOMERS);
    let summary = desk.ok(&format!("solve {CVRP} --output r.json"));
    assert_holds(&summary, "capacity 10,");
    assert_holds(&summary, "metric great-circle km (radius 6371)");
    desk.ok(&format!("convert {CVRP} --output t.json"));
    for file in ["t.csv", "t.json"] {
        let cost = desk.json(&format!("check cvrp {file} r.json"))["cost"].as_f64().unwrap();
        assert!((cost - 306.2).abs() < 0.05, "{cost}");
    }
    // Hønefoss lies about as far west of Oslo as north, though twice as many degrees.
    let result: Value = serde_json::from_str(&desk.read("r.json")).unwrap();
    let at = [0, 1].map(|axis| result["picture"]["sites"][4]["at"][axis].as_f64().unwrap().round());
    assert_eq!((at, &result["status"]), ([-27.0, 29.0], &json!("optimal")));
}

#[test]
fn every_way_to_save_the_two_tables_gives_the_same_instance() {
    let mut places = saved_forms(CUSTOMERS, "Total,419.07,74.93,24", ",°,°,[kg]");
    let renamed = CUSTOMERS.replace("name,lat,lon,demand", "Customer Name,Latitude (°),LNG,weight_kg");
    places.extend([reversed(CUSTOMERS), renamed].map(|text| (text.into_bytes(), "is read as the depot")));
    let mut flows = saved_forms(FLOWS, "Total,5,5,7", ",-,-,-");
    flows.extend(
        [
            (&FLOWS[1..], ""),
            ("4,0,2\n1,3,0\n0,2,5", ""),
            ("T1;4;0;2\nT2;1;3;0\nT3;0;2;5", ""),
            (",0,1,2\n0,4,0,2\n1,1,3,0\n2,0,2,5", ""),
            ("from/to,1,2,3\nT1,4,0,2\nT2,1,3,0\nT3,0,2,5", ""),
            ("A,B,C,\n4,0,2,T1\n1,3,0,T2\n0,2,5,T3", ""),
            (
                "Truck,A,B,C,Total\n1,4,,2,6\n2,1,3,-,4\n3,,2,5,7",
                "line 2: B: this and any other empty cell is read as 0",
            ),
        ]
        .map(|(text, note)| (text.into(), note)),
    );
    assert_eq!(
        converted(&with(FLOWS), CDAP).0["flows"],
        json!([[4.0, 0.0, 2.0], [1.0, 3.0, 0.0], [0.0, 2.0, 5.0]])
    );
    for (table, case, forms) in [(CUSTOMERS, CVRP, places), (FLOWS, CDAP, flows)] {
        let desk = with(table);
        let (expected, _) = converted(&desk, case);
        for (bytes, note) in forms {
            desk.write("t.csv", &bytes);
            let (found, notes) = converted(&desk, case);
            assert_eq!(found, expected, "{}", String::from_utf8_lossy(&bytes));
            assert_holds(&notes, note);
        }
    }
    // All 17 pallets cross the dock, and 4 of them also move a door along it.
    assert_eq!(with(FLOWS).json(&format!("solve {CDAP}"))["upper_bound"], 8.0 * 17.0 + 4.0);
}

#[test]
fn what_a_table_leaves_open_is_refused_with_its_line() {
    let change = |from, to| CUSTOMERS.replacen(from, to, 1);
    for (table, case, cause) in [
        (CUSTOMERS.into(), "cvrp t.csv", "give also\n --capacity"),
        (change("Oslo,59.91,10.75,0\n", ""), CVRP, "line 2: a row with a load is not the depot"),
        (change("10.2,4", "10.2,"), CVRP, "line 3: missing field `demand`"),
        (change("10.2,4", "10.2,n/a"), CVRP, "line 3: demand: `n/a` is not a number"),
        (change("10.2,4", "10.2,-4"), CVRP, "line 3: demand: must be between 0"),
        (change("10.2,4", "10,2,4"), CVRP, "line 3: there are more cells than headings"),
        (change("59.74", "597.4"), CVRP, "line 3: lat: must be from -90.0 to 90.0"),
        (change("59.74", ""), CVRP, "line 3: give `x` and `y`, or `lat` and `lon`"),
        (change("10.2,4", "10.2,\"1,200\""), CVRP, "line 3: demand: `1,200` may hold decimals or thousands"),
        (change("demand", "weight,volume"), CVRP, "both `weight` and `volume` may hold the demand"),
        (change("demand", "x,y"), CVRP, "no column holds the loads"),
        (CUSTOMERS.replace("Moss", &"1 ".repeat(60_000)), CVRP, "line 5: the text is longer than the limit"),
        (change("Moss", "Total"), CVRP, "line 5: this total is not the sum"),
        ("x,y,demand,note\n0,0,0\n1,1,1,\"a\n2,2,2,b\n".into(), CVRP, "line 3: a quote is not closed"),
        (
            "type,x,y,demand\ndepot,0,0,\nsatellite,1,1,\n,2,2,2".into(),
            CVRP,
            "line 3: this problem has no site",
        ),
        (
            "x,y,demand,due\n0,0,0,\n1,1,1,8:30".into(),
            "vrptw t.csv --capacity 1",
            "line 3: due: `8:30` is not",
        ),
        (FLOWS.into(), CVRP, "no row holds headings such as `name,x,y,demand`"),
        (FLOWS.into(), "cdap t.csv", "give also\n --distances"),
        (FLOWS.replace(",3,", ",about 3,"), CDAP, "line 3: Oslo: `about 3` is not a number"),
        (FLOWS.to_owned() + "Total,5,5,8", CDAP, "line 5: this total is not the sum"),
        ("from,to,flow\n1,1,4\n1,2,3".into(), CDAP, "line 3: each row of a matrix needs a name"),
        ("4,0,2\n1,3\n".into(), CDAP, "line 2: column 3: the value is missing"),
        (CUSTOMERS.into(), "cvrp line.json --distances t.csv", "--distances completes a table"),
    ] {
        with(&table).refuses(&format!("convert {case}"), cause);
    }
}

#[test]
fn what_is_not_used_or_doubtful_is_said() {
    let requests = "from x,from y,to x,to y,load,pickup_due\n1,1,2,2,3,\n1,1,2,2,3,9";
    for (table, case, note) in [
        (requests, "vrpcd t.csv --capacity 5 --dock -1,0", "line 3: the column `pickup_due` is not used"),
        (&CUSTOMERS.replace("Ski", "Moss"), CVRP, "line 7: has the name of line 5; both count"),
        ("lat,lon,demand,due\n0,0,0,\n1,1,1,500", "vrptw t.csv --capacity 1", "give --speed or --times"),
        ("lorry,A,B\n1,4,0\n2,1,3\n3,0,2", CDAP, "the first column is read as values"),
    ] {
        assert_holds(&converted(&with(table), case).1, note);
    }
}

#[test]
fn a_matrix_is_matched_to_the_sites_by_name_or_by_their_rows() {
    let desk = with("no,name,demand\n7,Ås,1\n8,Depot,\n9,Ski,2\n");
    let case = format!("{CVRP} --distances d.csv");
    for matrix in [
        "km;ski;Far;ÅS;depot\nDepot;2,5;9;1;\nSki;-;9;6;5\nÅs;inf;9;0;3\nFar;9;0;9;9",
        ",9,8,7\n9,0,5,6\n8,2.5,0,1\n7,inf,3,0",
        ",3,inf\n1,,2.5\n6,5,",
        ",1,2,3\nSki,0,5,６\nDepot,2.5,0,1\nÅs,inf,3,0",
        ",0,1,2\n0,0,3,inf\n1,1,0,2.5\n2,6,5,0",
    ] {
        desk.write("d.csv", matrix);
        let expected = json!([[0.0, 1.0, 2.5], [3.0, 0.0, null], [5.0, 6.0, 0.0]]);
        assert_eq!(converted(&desk, &case).0["distances"], expected, "{matrix}");
    }
    let result = desk.json(&format!("solve {case} --output r.json"));
    desk.ok(&format!("convert {case} --output t.json"));
    for file in ["t.csv", "t.json"] {
        assert_eq!(desk.json(&format!("check cvrp {file} r.json"))["cost"], 11.5);
    }
    desk.write("d.csv", "0,1,1\n1,0,1\n1,1,0");
    let hash = |result: &Value| result["settings"]["instance_hash"].clone();
    assert_ne!(hash(&desk.json(&format!("solve {case}"))), hash(&result));
    desk.write(
        "set/c.toml",
        "problem = 'cvrp'\ninstances = '../t.csv'\noptions = { capacity = [2, 3], distances = '../d.csv' }",
    );
    desk.ok("bench set/c.toml --output out");
    assert_eq!(desk.column("out", "upper_bound"), ["4", "3"]);
    for (matrix, cause) in [
        (",Depot,Ås,Sky\nDepot,0,1,1\nÅs,1,0,1\nSky,1,1,0", "d.csv: no row is named `Ski`"),
        ("0,1\n1,0", "2 rows, but there are 3 sites"),
        ("0\n1,0\n1,1,0", "the value is missing; fill both triangles"),
    ] {
        desk.write("d.csv", matrix);
        desk.refuses(&format!("convert {case}"), cause);
    }
    desk.write("t.csv", "id,demand\nDepot,0\n2,1\n1,1");
    desk.write("d.csv", ",0,1,2\n0,0,1,2\n1,1,0,3\n2,2,3,0");
    desk.refuses(&format!("convert {case}"), "no row is named `Depot`");
    // Requests may share their places.
    desk.write("t.csv", "from,to,pallets\nA,B,1\nB,A,1");
    desk.write("d.csv", ",A,B,Dock\nA,0,1,2\nB,3,0,4\nDock,5,6,0");
    let (instance, _) = converted(&desk, "vrpcd t.csv --capacity 2 --distances d.csv");
    assert_eq!(instance["distances"][1], json!([2.0, 0.0, 1.0, 1.0, 0.0]));
}

/// The rows of an instance as a table, and the options that give the rest.
fn as_table(desk: &Desk, instance: &Value) -> String {
    let (mut rows, mut options) = (Vec::new(), String::new());
    let list = |value: &Value| value.to_string().replace("],", "\n").replace(['[', ']'], "");
    for (name, value) in instance.as_object().unwrap() {
        match name.as_str() {
            "depot" | "dock" => rows.push((name.as_str(), value)),
            "docks" | "satellites" | "customers" | "requests" => {
                rows.extend(value.as_array().unwrap().iter().map(|row| (name.trim_end_matches('s'), row)));
            }
            "trucks" => {
                options += &format!(" --max-trucks {} --truck-capacity {}", value["count"], value["capacity"])
            }
            "vehicles" => {
                options += &format!(" --max-vehicles {} --capacity {}", value["count"], value["capacity"])
            }
            "handling_costs" => {
                desk.write("h.csv", list(value));
                options += " --handling-costs h.csv";
            }
            "rounding" => options += &format!(" --rounding {value}"),
            _ if name == "format" || value.is_string() || value.is_boolean() => {}
            _ => options += &format!(" --{} {}", name.replace('_', "-"), list(value)),
        }
    }
    let mut paths = std::collections::BTreeSet::new();
    for (name, value) in rows.iter().flat_map(|(_, row)| row.as_object().unwrap()) {
        match value.as_object() {
            Some(end) => paths.extend(end.keys().map(|field| format!("/{name}/{field}"))),
            None => _ = paths.insert(format!("/{name}")),
        }
    }
    let mut text = String::from_iter(paths.iter().map(|path| path.replace('/', " ") + ",")) + "Type\n";
    // The hubs need not come first.
    rows.sort_by_key(|(role, _)| !["customer", "request"].contains(role));
    for (role, row) in rows {
        text.extend(paths.iter().map(|path| row.pointer(path).map_or(",".into(), |cell| format!("{cell},"))));
        text += &format!("{role}\n");
    }
    desk.write("t.csv", text);
    options
}

#[test]
fn each_routing_problem_reads_from_a_table_what_its_json_holds() {
    let desk = Desk::new();
    for (problem, size) in ROUTING {
        let mut instance: Value =
            serde_json::from_str(&desk.ok(&format!("generate {problem} {size}"))).unwrap();
        let options = as_table(&desk, &instance);
        // Only `pdpcd` always names its problem.
        instance
            .as_object_mut()
            .unwrap()
            .retain(|field, _| field != "name" && (field != "problem" || problem == "pdpcd"));
        assert_eq!(converted(&desk, &format!("{problem} t.csv {options}")), (instance, String::new()));
    }
    assert_eq!(desk.json("solve cvrp line.json --capacity 1")["upper_bound"], 30.0);
}

/// Moves each site to the far north, around the date line, and lists them in the order of the nodes.
fn onto_globe(value: &mut Value, end: &str, sites: &mut Vec<(usize, [f64; 2])>) {
    let scaled =
        value["x"].as_f64().zip(value["y"].as_f64()).map(|(x, y)| [70.0 + y / 200.0, 179.7 + x / 100.0]);
    if let (Some([lat, lon]), Some(site)) = (scaled, value.as_object_mut()) {
        site.retain(|field, _| field != "x" && field != "y");
        site.extend([("lat".into(), lat.into()), ("lon".into(), ((lon + 180.0) % 360.0 - 180.0).into())]);
        sites.push((usize::from(end == "customer"), [lat, lon].map(f64::to_radians)));
    }
    match value {
        Value::Object(fields) => fields.iter_mut().for_each(|(name, field)| onto_globe(field, name, sites)),
        Value::Array(items) => items.iter_mut().for_each(|item| onto_globe(item, "", sites)),
        _ => {}
    }
}

#[test]
fn on_the_globe_each_problem_has_the_optimum_of_the_matrix_of_great_circles() {
    let desk = Desk::new();
    for (problem, size) in ROUTING.into_iter().chain([("mcirp", "--customers 3 --periods 2")]) {
        let mut instance: Value =
            serde_json::from_str(&desk.ok(&format!("generate {problem} {size}"))).unwrap();
        let mut sites = Vec::new();
        onto_globe(&mut instance, "", &mut sites);
        sites.sort_by_key(|site| site.0);
        instance.as_object_mut().unwrap().remove("rounding");
        let solve = |instance: &Value| {
            desk.write("g.json", instance.to_string());
            desk.json(&format!("solve {problem} g.json --threads 1"))
        };
        let on_globe = solve(&instance);
        // By the chord, which shares no step with the program's formula.
        let space = |[lat, lon]: [f64; 2]| [lat.cos() * lon.cos(), lat.cos() * lon.sin(), lat.sin()];
        let chord = |a, b| (0..3).map(|k| (space(a)[k] - space(b)[k]).powi(2)).sum::<f64>().sqrt();
        let row =
            |from| Vec::from_iter(sites.iter().map(|to| 2.0 * 6371.0 * (chord(from, to.1) / 2.0).asin()));
        instance["distances"] = sites.iter().map(|from| row(from.1)).collect();
        let by_matrix = solve(&instance);
        let [found, expected] =
            [&on_globe, &by_matrix].map(|result| result["upper_bound"].as_f64().expect(problem));
        assert!((found - expected).abs() <= 2e-6 * expected && on_globe["status"] == "optimal", "{problem}");
        assert_eq!(on_globe["settings"]["metric"], "great-circle km (radius 6371)");
        assert_eq!(by_matrix["settings"].get("metric"), None);
    }
    desk.write("g.json", crate::LINE.replace(r#""x": 6, "y": 8"#, r#""lat": 6, "lon": 8"#));
    desk.refuses("solve cvrp g.json", "customers[1]: give `x` and `y` for all sites");
}

#[test]
fn a_damaged_table_is_read_or_refused() {
    let desk = with(CUSTOMERS);
    desk.write("flows.csv", FLOWS);
    desk.write("requests.csv", include_str!("../../instances/vrpcd.csv"));
    desk.write("ab.csv", "name,demand\nA,0\nB,1");
    desk.write("d.csv", ",A,B\nA,0,1.5\nB,2,0\n");
    for (file, case) in [
        ("t.csv", CVRP),
        ("flows.csv", &CDAP.replace("t.csv", "flows.csv")),
        ("requests.csv", "vrpcd requests.csv --capacity 30"),
        ("d.csv", "cvrp ab.csv --capacity 1 --distances d.csv"),
    ] {
        crate::damage::assert_read_or_refused(&desk, file, &[&format!("convert {case}")]);
    }
}

#[test]
fn no_command_writes_over_a_table() {
    let desk = Desk::new();
    desk.write("sites.csv", "name,demand\na,0\nb,1\n");
    desk.write("km.csv", "0,1\n1,0\n");
    for (command, output) in [("convert", "sites.csv"), ("convert", "km.csv"), ("solve", "km.csv")] {
        desk.refuses(
            &format!("{command} cvrp sites.csv --capacity 2 --distances km.csv -o {output}"),
            "this file is the input",
        );
    }
}
