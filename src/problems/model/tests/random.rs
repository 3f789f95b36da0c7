//! Small and awkward models, as JSON.

use rand::RngExt;
use rand::seq::IndexedRandom;
use serde_json::{Map, Value, json};

use crate::run::{Rng, rng};

struct Maker {
    rng: Rng,
    customers: usize,
    /// Those of the blocks.
    variables: Vec<String>,
    /// For each customer, the variables that serve it.
    serving: Vec<Vec<String>>,
    /// Pairs of variables that get the same coefficients, in a model that is to be symmetric.
    twins: Vec<[String; 2]>,
    unit: f64,
}

impl Maker {
    fn whole(&mut self, from: i32, to: i32) -> f64 {
        self.rng.random_range(from..=to).into()
    }

    fn chance(&mut self, probability: f64) -> bool {
        self.rng.random_bool(probability)
    }

    fn unit(&mut self) -> f64 {
        if self.chance(0.5) {
            1.0
        } else {
            *[1e-6, 1e-3, 0.1, 1.0 / 3.0, 1e3, 1e8].choose(&mut self.rng).unwrap()
        }
    }

    fn block(&mut self, name: &str, kind: &str, shape: Value) -> Value {
        let (least, most) = (usize::from(self.chance(0.2)), self.rng.random_range(1..=3));
        self.variables.push(name.into());
        json!({"name": name, "least": least, "most": most, kind: shape})
    }

    fn knapsack(&mut self, name: &str) -> Value {
        let (sides, most_copies) = (self.rng.random_range(1..=2), *[1, 1, 3].choose(&mut self.rng).unwrap());
        let sizes =
            |this: &mut Self, from, to| Vec::from_iter((0..sides).map(|_| this.unit * this.whole(from, to)));
        let (capacity, mut items) = (sizes(self, 0, 9), Vec::new());
        for item in 1..=self.customers {
            items.push(json!({"id": item, "size": sizes(self, 0, 5), "copies": self.rng.random_range(1..=most_copies)}));
            self.variables.push(format!("{name}[{item}]"));
            self.serving[item - 1].push(format!("{name}[{item}]"));
        }
        self.block(name, "knapsack", json!({"capacity": capacity, "items": items}))
    }

    /// A complete graph with a depot, and a load that lies on the vertices, the heads, the tails or both ends.
    fn fleet(&mut self, name: &str, demands: &[f64]) -> Value {
        let (unit, form, timed) = (self.unit, self.rng.random_range(0..5), self.chance(0.25));
        let shares = [[0.0, 1.0], [1.0, 0.0], [0.5, 0.5]].get(form).copied();
        let mut resources = json!({"load": [0, unit * self.whole(3, 9)]});
        let (mut vertices, mut arcs) = (Vec::new(), Vec::new());
        for v in 0..=self.customers {
            let mut vertex = json!({"id": v, "consumes": {"load": if shares.is_none() { unit * demands[v] } else { 0.0 }}});
            if timed && v > 0 {
                let ready = self.whole(0, 6);
                vertex["windows"] = json!({"time": [unit * ready, unit * (ready + self.whole(0, 8))]});
            }
            vertices.push(vertex);
            self.variables.push(format!("{name}[{v}]"));
            self.serving
                .get_mut(v.wrapping_sub(1))
                .into_iter()
                .for_each(|serving| serving.push(format!("{name}[{v}]")));
            for w in (0..=self.customers).filter(|&w| w != v) {
                let mut consumes =
                    json!({"load": shares.map_or(0.0, |[a, b]| unit * (a * demands[v] + b * demands[w]))});
                if timed {
                    consumes["time"] = json!(unit * self.whole(0, 4));
                }
                arcs.push(json!({"from": v, "to": w, "consumes": consumes}));
                self.variables.push(format!("{name}[{v},{w}]"));
                self.twins.extend((w < v).then(|| [format!("{name}[{v},{w}]"), format!("{name}[{w},{v}]")]));
            }
        }
        if timed {
            resources["time"] = json!([0, unit * self.whole(8, 16)]);
        }
        self.block(name, "paths", json!({"source": 0, "sink": 0, "elementary": true, "resources": resources, "vertices": vertices, "arcs": arcs}))
    }

    /// Any graph: with loops, parallel arcs, arcs that serve, vertices that may repeat, and a resource that can fall.
    fn graph(&mut self, name: &str) -> Value {
        let (unit, elementary, inner) = (self.unit, self.chance(0.3), self.rng.random_range(1..=4));
        let sink = if self.chance(0.5) { 0 } else { inner + 1 };
        let (is_limited, has_battery) = (!elementary || self.chance(0.5), self.chance(0.4));
        let (mut resources, mut vertices, mut arcs, mut names) =
            (Map::new(), Vec::new(), Vec::new(), Vec::new());
        resources.extend(is_limited.then(|| ("time".into(), json!([0, unit * self.whole(2, 5)]))));
        resources.extend(
            has_battery
                .then(|| ("battery".into(), json!([unit * self.whole(-2, 1), unit * self.whole(1, 4)]))),
        );
        for v in 0..=inner.max(sink) {
            let mut windows = Map::new();
            for resource in resources.keys() {
                let lower = self.whole(if resource == "time" { 0 } else { -3 }, 2);
                let window = json!([unit * lower, unit * (lower + self.whole(0, 3))]);
                windows.extend(self.chance(0.25).then(|| (resource.clone(), window)));
            }
            vertices.push(json!({"id": v, "windows": windows}));
            names.push((format!("{name}[{v}]"), if v == 0 || v == sink { 0.03 } else { 0.6 }));
        }
        for a in 0..self.rng.random_range(3..=11) {
            let (from, to) = (self.rng.random_range(0..=inner), self.rng.random_range(1..=inner + 1));
            let (to, mut consumes) = (if to > inner { sink } else { to }, Map::new());
            // Each cycle has an arc that does not lead onward.
            consumes.extend(
                is_limited
                    .then(|| ("time".into(), json!(unit * self.whole(i32::from(to != 0 && to <= from), 2)))),
            );
            consumes.extend(has_battery.then(|| ("battery".into(), json!(unit * self.whole(-3, 3)))));
            arcs.push(json!({"from": from, "to": to, "name": format!("{name}:{a}"), "consumes": consumes}));
            names.push((format!("{name}:{a}"), 0.12));
        }
        for (variable, chance) in names {
            let customer = self.rng.random_range(0..self.customers);
            let serves = self.chance(chance);
            self.serving[customer].extend(serves.then(|| variable.clone()));
            self.variables.push(variable);
        }
        let paths = json!({"source": 0, "sink": sink, "elementary": elementary, "resources": resources, "vertices": vertices, "arcs": arcs});
        self.block(name, "paths", paths)
    }

    fn terms(&mut self, names: &[String], share: f64, [from, to]: [i32; 2], unit: f64) -> Map<String, Value> {
        let mut terms = Map::new();
        for name in names {
            let weight = unit * self.whole(from, to);
            terms.extend(self.chance(share).then(|| (name.clone(), json!(weight))));
        }
        for [a, b] in &self.twins {
            terms.remove(b);
            terms.extend(terms.get(a).cloned().map(|weight| (b.clone(), weight)));
        }
        terms
    }
}

/// It has at most one continuous variable, `z`.
pub(super) fn model(seed: u64) -> Value {
    let mut rng = rng(seed);
    let customers = rng.random_range(2..=5);
    let mut maker = Maker {
        rng,
        customers,
        variables: Vec::new(),
        serving: vec![Vec::new(); customers],
        twins: Vec::new(),
        unit: 1.0,
    };
    maker.unit = maker.unit();
    let demands = Vec::from_iter((0..=customers).map(|v| if v == 0 { 0.0 } else { maker.whole(0, 4) }));
    let (kind, count) = (maker.rng.random_range(0..4), maker.rng.random_range(1..=2));
    let blocks = Vec::from_iter(["a", "b"][..count].iter().map(|name| {
        match if kind == 3 { maker.rng.random_range(0..3) } else { kind } {
            0 => maker.fleet(name, &demands),
            1 => maker.graph(name),
            _ => maker.knapsack(name),
        }
    }));
    if maker.chance(0.4) {
        maker.twins.clear();
    }
    let (mut sets, mut rows, mut variables) = (Vec::new(), Vec::new(), Vec::new());
    let (in_sets, required) = (
        *[1.0, 1.0, 0.7, 0.0].choose(&mut maker.rng).unwrap(),
        *[1.0, 1.0, 0.4, 0.0].choose(&mut maker.rng).unwrap(),
    );
    for members in maker.serving.clone().into_iter().filter(|members| !members.is_empty()) {
        let required = maker.chance(if kind == 1 { 0.3 * required } else { required });
        if maker.chance(in_sets) {
            sets.push(json!({"members": members, "required": required, "group": if maker.chance(0.1) { "other" } else { "" }}));
        } else if required {
            rows.push(json!({"terms": Map::from_iter(members.into_iter().map(|name| (name, json!(1)))), "lower": maker.whole(1, 3)}));
        }
    }
    let mut ordinary = Vec::new();
    for name in ["x", "y"].into_iter().take(maker.rng.random_range(0..=2)) {
        let lower = *[0.0, 0.0, -2.0, 0.5].choose(&mut maker.rng).unwrap();
        variables
            .push(json!({"name": name, "lower": lower, "upper": lower + maker.whole(1, 3), "integer": true}));
        ordinary.push(name.to_owned());
    }
    let (names, maximises, cost_unit) =
        ([maker.variables.clone(), ordinary.clone()].concat(), maker.chance(0.4), maker.unit());
    let sign = if maximises { -cost_unit } else { cost_unit };
    let least = *[0, 0, -3, -9].choose(&mut maker.rng).unwrap();
    let mut objective = maker.terms(&names, 0.9, [least, 9], sign);
    let on_arcs = maker.chance(0.5);
    let row_names =
        Vec::from_iter(maker.variables.iter().filter(|name| on_arcs || !name.contains([',', ':'])).cloned());
    let mut side_row = |maker: &mut Maker| {
        let (unit, share) = (maker.unit(), *[0.15, 0.5].choose(&mut maker.rng).unwrap());
        let mut terms = maker.terms(&row_names, share, [-1, 3], unit);
        terms.extend(maker.terms(&ordinary, 0.7, [-3, 3], unit));
        let side = unit * maker.whole(0, 12) / 2.0;
        let mut row = json!({"terms": terms});
        for end in
            *[&["upper"][..], &["upper"], &["lower"], &["lower", "upper"]].choose(&mut maker.rng).unwrap()
        {
            row[end] = json!(side);
        }
        rows.push(row);
    };
    (0..maker.rng.random_range(0..=3)).for_each(|_| side_row(&mut maker));
    // An excess over a side, at a price: z is the greatest of some.
    if maker.chance(0.3) {
        let (unit, upper) = (maker.unit(), maker.chance(0.5).then(|| maker.whole(1, 9)));
        variables.push(json!({"name": "z", "upper": upper.map(|upper| unit * upper)}));
        objective.insert("z".into(), json!((sign * maker.whole(0, 3) / unit).clamp(-1e12, 1e12)));
        for _ in 0..2 {
            let mut terms = maker.terms(&row_names, 0.4, [0, 3], unit);
            terms.insert("z".into(), json!(-maker.whole(1, 3)));
            rows.push(json!({"terms": terms, "upper": unit * maker.whole(0, 3)}));
        }
    }
    let prioritised = maker.chance(0.2);
    json!({
        "sense": if maximises { "maximise" } else { "minimise" }, "variables": variables, "blocks": blocks, "objective": objective,
        "constant": if maker.chance(0.2) { sign * maker.whole(-20, 20) } else { 0.0 }, "constraints": rows, "sets": sets,
        "priorities": Map::from_iter(names.into_iter().filter(|_| prioritised && maker.chance(0.3)).map(|name| (name, json!(2)))),
    })
}
