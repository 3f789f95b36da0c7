//! The optimum of a random model, from its JSON alone.

use std::collections::BTreeMap;

use serde_json::Value;

/// The names of a column's variables, each as often as it counts.
pub(super) type Column = Vec<String>;

fn list(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

fn number(value: &Value, default: f64) -> f64 {
    value.as_f64().unwrap_or(default)
}

/// For data that are multiples of one unit, whose size `terms` shows.
fn at_most(value: f64, limit: f64, size: f64) -> bool {
    value <= limit + 1e-7 * size
}

pub(super) fn loads(block: &Value) -> Vec<Column> {
    let (name, capacity) = (block["name"].as_str().unwrap(), list(&block["knapsack"]["capacity"]));
    let mut loads = vec![(vec![name.to_owned()], [0.0; 2])];
    for item in list(&block["knapsack"]["items"]) {
        let with = |(names, sizes): &(Column, [f64; 2]), copies: usize| {
            let sizes = [0, 1].map(|side| sizes[side] + copies as f64 * number(&item["size"][side], 0.0));
            let fits =
                capacity.iter().zip(sizes).all(|(capacity, size)| at_most(size, number(capacity, 0.0), size));
            fits.then(|| ([names.clone(), vec![format!("{name}[{}]", item["id"]); copies]].concat(), sizes))
        };
        let copies = 0..=item["copies"].as_u64().unwrap() as usize;
        loads =
            loads.iter().flat_map(|load| copies.clone().filter_map(|copies| with(load, copies))).collect();
    }
    loads.into_iter().map(|load| load.0).collect()
}

fn paths(block: &Value) -> Vec<Column> {
    let (name, graph) = (block["name"].as_str().unwrap(), &block["paths"]);
    let resources = graph["resources"].as_object().unwrap();
    let vertex = |id: &Value| list(&graph["vertices"]).iter().find(|vertex| vertex["id"] == *id).unwrap();
    let window = |id: &Value, resource: &String| {
        vertex(id)["windows"].get(resource).unwrap_or(&resources[resource]).clone()
    };
    let mut first = vec![name.to_owned()];
    first.extend((graph["source"] != graph["sink"]).then(|| format!("{name}[{}]", graph["source"])));
    let starts =
        Vec::from_iter(resources.keys().map(|resource| number(&window(&graph["source"], resource)[0], 0.0)));
    let (mut open, mut paths) = (vec![(first, &graph["source"], starts)], Vec::new());
    while let Some((names, at, levels)) = open.pop() {
        for arc in list(&graph["arcs"]).iter().filter(|arc| arc["from"] == *at) {
            let (to, visit) = (&arc["to"], format!("{name}[{}]", arc["to"]));
            let next = |(resource, level): (&String, &f64)| {
                let step =
                    number(&arc["consumes"][resource], 0.0) + number(&vertex(to)["consumes"][resource], 0.0);
                let (window, size) = (window(to, resource), number(&resources[resource][1], 0.0));
                Some((level + step).max(number(&window[0], 0.0)))
                    .filter(|&level| at_most(level, number(&window[1], 0.0), size))
            };
            let Some(levels) = resources.keys().zip(&levels).map(next).collect() else { continue };
            if graph["elementary"] == true && names.contains(&visit) {
                continue;
            }
            let uses = arc["name"].as_str().map_or(format!("{name}[{at},{to}]"), String::from);
            let names = [&names[..], &[uses, visit]].concat();
            if *to == graph["sink"] { paths.push(names) } else { open.push((names, to, levels)) }
        }
    }
    paths
}

/// `None` if there is no solution. `Err` if there are too many to try.
pub(super) fn optimum(model: &Value) -> Result<Option<f64>, ()> {
    let sign = if model["sense"] == "maximise" { -1.0 } else { 1.0 };
    let as_row = |set: &Value| {
        let terms = Value::from_iter(list(&set["members"]).iter().map(|name| (name.as_str().unwrap(), 1.0)));
        serde_json::json!({"terms": terms, "lower": if set["required"] == true { 1 } else { 0 }, "upper": 1})
    };
    let rows = Vec::from_iter(
        list(&model["sets"]).iter().map(as_row).chain(list(&model["constraints"]).iter().cloned()),
    );
    let largest = |row: &Value| {
        row["terms"]
            .as_object()
            .unwrap()
            .iter()
            .filter(|term| term.0 != "z")
            .fold(0.0_f64, |most, term| most.max(number(term.1, 0.0).abs()))
    };
    let sizes = Vec::from_iter(rows.iter().map(largest));
    // The cost and the rows' values, for each way to reach those values.
    type Sums = (f64, Vec<f64>);
    let sums = |names: &[String], times: f64| -> Sums {
        let sum = |terms: &Value| times * names.iter().map(|name| number(&terms[name], 0.0)).sum::<f64>();
        (sign * sum(&model["objective"]), rows.iter().map(|row| sum(&row["terms"])).collect())
    };
    let combine = |states: &[Sums], choices: &[Sums]| {
        let mut best = BTreeMap::<Vec<i64>, Sums>::new();
        if states.len() * choices.len() > 30_000 {
            return Err(());
        }
        for (state, choice) in
            states.iter().flat_map(|state| choices.iter().map(move |choice| (state, choice)))
        {
            let values = Vec::from_iter(state.1.iter().zip(&choice.1).map(|(a, b)| a + b));
            let key = values
                .iter()
                .zip(&sizes)
                .map(|(value, size)| (600.0 * value / size).round() as i64)
                .collect();
            if values[..list(&model["sets"]).len()].iter().all(|&visits| visits <= 1.0) {
                let cost = &mut best.entry(key).or_insert((f64::INFINITY, values)).0;
                *cost = cost.min(state.0 + choice.0);
            }
        }
        Ok(Vec::from_iter(best.into_values()))
    };
    let mut states = vec![sums(&[], 0.0)];
    for block in list(&model["blocks"]) {
        let columns = if block["paths"].is_null() { loads(block) } else { paths(block) };
        let mut choices =
            combine(&[sums(&[], 0.0)], &Vec::from_iter(columns.iter().map(|column| sums(column, 1.0))))?;
        for count in 0..block["most"].as_u64().unwrap() {
            choices.extend((block["least"] == count).then(|| sums(&[], 0.0)));
            states = combine(&states, &choices)?;
        }
    }
    for variable in list(&model["variables"]).iter().filter(|variable| variable["integer"] == true) {
        let values =
            number(&variable["lower"], 0.0).ceil() as i32..=number(&variable["upper"], 0.0).floor() as i32;
        states = combine(
            &states,
            &Vec::from_iter(
                values.map(|value| sums(&[variable["name"].as_str().unwrap().into()], value.into())),
            ),
        )?;
    }
    let most = list(&model["variables"])
        .iter()
        .find(|variable| variable["name"] == "z")
        .map_or(0.0, |z| number(&z["upper"], f64::INFINITY));
    let finish = |(cost, values): Sums| {
        let mut z = 0.0_f64;
        for ((row, value), &size) in rows.iter().zip(values).zip(&sizes) {
            let (lower, upper) =
                (number(&row["lower"], f64::NEG_INFINITY), number(&row["upper"], f64::INFINITY));
            match row["terms"]["z"].as_f64() {
                Some(weight) if !at_most(value, upper, size) => z = z.max((upper - value) / weight),
                None if !at_most(value, upper, size) || !at_most(lower, value, size) => return None,
                _ => {}
            }
        }
        at_most(z, most, z).then(|| cost + z * sign * number(&model["objective"]["z"], 0.0))
    };
    Ok(states
        .into_iter()
        .filter_map(finish)
        .reduce(f64::min)
        .map(|cost| sign * cost + number(&model["constant"], 0.0)))
}
