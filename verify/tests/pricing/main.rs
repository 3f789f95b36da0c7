//! Each way of pricing against a list of all columns. The certificates here stop short, so that a step which holds
//! shows in the next one being missed.

mod routes;
mod vehicles;

use dockbound_verify::verify;
use serde_json::{Value, json};

/// One arc costs this prime, so that the step is 1 and the ceiling is far off.
const DEAR: i64 = 10_000_019;
/// Row 0 is branched to at most this, which lets its dual raise D until any gap has a claim that is not negative.
const EMPTY: i64 = -100_000;

/// SplitMix64.
struct Rng(u64);

impl Rng {
    fn within(&mut self, least: i64, most: i64) -> i64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mix = |z: u64, shift: u32, factor: u64| (z ^ z >> shift).wrapping_mul(factor);
        let z = mix(mix(self.0, 30, 0xbf58_476d_1ce4_e5b9), 27, 0x94d0_49bb_1331_11eb);
        least + (mix(z, 31, 1) % (most - least + 1) as u64) as i64
    }

    fn index(&mut self, count: usize) -> usize {
        self.within(0, count as i64 - 1) as usize
    }

    fn one_in(&mut self, count: usize) -> bool {
        self.index(count) == 0
    }

    fn set(&mut self, n: usize) -> Vec<usize> {
        let mask = self.within(1, (1 << n) - 1);
        (1..=n).filter(|i| mask >> (i - 1) & 1 == 1).collect()
    }

    fn matrix(&mut self, size: usize, is_symmetric: bool, most: i64) -> Vec<Vec<Option<i64>>> {
        let mut entry = || (!self.one_in(12)).then(|| self.within(0, most));
        let mut all = Vec::from_iter((0..size).map(|_| Vec::from_iter((0..size).map(|_| entry()))));
        (all[1][2], all[0][1]) = (Some(DEAR), Some(1));
        let entry = |i: usize, j: usize| if is_symmetric { all[i.min(j)][i.max(j)] } else { all[i][j] };
        (0..size).map(|i| (0..size).map(|j| entry(i, j)).collect()).collect()
    }
}

struct Fleet {
    demand: Vec<i64>,
    capacity: i64,
    exactly: Option<i64>,
    most: i64,
}

impl Fleet {
    fn random(n: usize, rng: &mut Rng) -> Self {
        let demand = (0..=n).map(|i| if i == 0 { 0 } else { rng.within(0, 5) }).collect();
        let most = rng.within(2, n as i64);
        Self { demand, capacity: rng.within(5, 16), exactly: rng.one_in(3).then_some(most), most }
    }

    fn instance(&self, mut fields: Value) -> Value {
        fields["capacity"] = json!(self.capacity);
        fields[if self.exactly.is_some() { "vehicles" } else { "max_vehicles" }] = json!(self.most);
        fields
    }

    fn load(&self, stops: &[usize]) -> i64 {
        stops.iter().map(|&i| self.demand[i]).sum()
    }

    /// Each order of each set that fits, the empty one first.
    fn orders(&self) -> Vec<Vec<usize>> {
        let (mut all, mut next) = (vec![Vec::new()], 0);
        while let Some(order) = all.get(next).cloned() {
            let longer = (1..self.demand.len()).filter(|i| !order.contains(i));
            let longer = longer.map(|i| [&order[..], &[i]].concat());
            all.extend(longer.filter(|order| self.load(order) <= self.capacity));
            next += 1;
        }
        all
    }

    fn range(&self, set: &[usize]) -> (i64, i64) {
        let large = set.iter().filter(|&&i| 2 * self.demand[i] > self.capacity).count() as i64;
        let least = (1..).find(|k| k * self.capacity >= self.load(set)).unwrap().max(large);
        let is_all = set.len() + 1 == self.demand.len();
        if is_all { (least.max(self.exactly.unwrap_or(0)), self.most) } else { (least, set.len() as i64) }
    }
}

fn mask(stops: &[usize]) -> u32 {
    stops.iter().map(|i| 1 << (i - 1)).sum()
}

fn visits(stops: &[usize], set: &[usize]) -> i64 {
    (mask(stops) & mask(set)).count_ones().into()
}

fn arcs(nodes: &[usize]) -> Vec<[usize; 2]> {
    [&[0], nodes, &[0]].concat().windows(2).map(|arc| [arc[0], arc[1]]).filter(|[i, j]| i != j).collect()
}

struct Row<C> {
    json: Value,
    range: (i64, i64),
    count: Box<dyn Fn(&C) -> i64>,
}

#[derive(Clone)]
struct Witness {
    weight: i64,
    duals: Vec<(usize, i64)>,
}

/// An instance, and a proof that has come as far as a node.
struct Case<C> {
    problem: &'static str,
    instance: Value,
    fleet: Fleet,
    /// With their costs.
    columns: Vec<(C, i64)>,
    rows: Vec<Row<C>>,
    hint: Value,
    steps: Vec<Value>,
    claim: i64,
}

impl<C> Case<C> {
    fn new(problem: &'static str, instance: Value, fleet: Fleet, columns: Vec<(C, i64)>) -> Self {
        let (instance, hint) =
            (fleet.instance(instance), json!({"neighbours": [], "load": false, "stops": false}));
        Self { problem, instance, fleet, columns, rows: Vec::new(), hint, steps: Vec::new(), claim: 1 }
    }

    fn row(&mut self, json: Value, range: (i64, i64), count: impl Fn(&C) -> i64 + 'static) -> usize {
        self.rows.push(Row { json, range, count: Box::new(count) });
        self.rows.len() - 1
    }

    /// Holds the trivial bound to the best partition, and says whether it leaves anything to prove.
    fn is_open(&self, covers: impl Fn(&C) -> u32, all: u32) -> bool {
        let columns = Vec::from_iter(self.columns.iter().map(|(column, cost)| (covers(column), *cost)));
        let (mut reached, mut optimum) = (std::collections::BTreeMap::from([(0, 0)]), i64::MAX);
        for count in 1..=self.fleet.most {
            for (done, before) in std::mem::take(&mut reached) {
                for (set, cost) in columns.iter().filter(|column| column.0 & done == 0) {
                    let best = reached.entry(done | set).or_insert(i64::MAX);
                    *best = (before + cost).min(*best);
                }
            }
            if self.fleet.exactly.is_none_or(|exactly| exactly == count) {
                optimum = optimum.min(*reached.get(&all).unwrap_or(&i64::MAX));
            }
        }
        let empty = json!({"format": 1, "problem": self.problem, "decimals": 0}).to_string();
        let printed = verify(&self.instance.to_string(), &empty).unwrap().to_string();
        let bound = serde_json::from_str::<Value>(&printed).unwrap()["lower_bound"].as_i64();
        assert!(bound.unwrap_or(i64::MAX) <= optimum, "{printed} for {}", self.instance);
        bound.is_some() && !columns.is_empty()
    }

    /// Goes on in one child. The first child of all must be that of [`EMPTY`], which closes any other.
    fn branch(&mut self, row: usize, at_most: i64, is_above: bool) {
        self.steps.push(json!({"branch": {"row": row, "at_most": at_most}}));
        let range = &mut self.rows[row].range;
        if is_above {
            range.0 = range.0.max(at_most + 1);
            self.steps.push(json!({"leaf": {"weight": 0, "duals": [[0, -1]]}}));
        } else {
            range.1 = range.1.min(at_most);
        }
    }

    fn reduced(&self, witness: &Witness, (column, cost): &(C, i64)) -> i64 {
        let earned = witness.duals.iter().map(|&(row, dual)| dual * (self.rows[row].count)(column));
        witness.weight * cost - earned.sum::<i64>()
    }

    /// D
    fn value(&self, witness: &Witness) -> i64 {
        let ranges = witness.duals.iter().map(|&(row, dual)| (self.rows[row].range, dual));
        ranges.map(|((lower, upper), dual)| dual * if dual > 0 { lower } else { upper }).sum()
    }

    /// Adds a dual on row 1, which counts each column once, so that the least reduced cost is negative.
    fn lowered(&self, mut witness: Witness) -> (Witness, i64) {
        let least = self.columns.iter().map(|column| self.reduced(&witness, column)).min().unwrap();
        let shift = (least + 3).max(0);
        witness.duals.push((1, shift));
        (witness, least - shift)
    }

    fn step(&self, kind: &str, witness: &Witness, floor: i64) -> Value {
        let bound = self.value(witness) + self.fleet.most * floor;
        json!({kind: {"witness": {"weight": witness.weight, "hint": 0, "duals": witness.duals}, "bound": bound}})
    }

    /// For a witness of weight 1. Says whether there is such a claim.
    fn claim_gap(&mut self, witness: &Witness, floor: i64, gap: i64) -> bool {
        self.claim = gap + self.value(witness) + (self.fleet.most - 1) * floor + 1;
        (0..DEAR).contains(&self.claim)
    }

    fn holds(&self, step: Value) -> bool {
        let field = if self.problem.ends_with("cd") { "vehicles" } else { "routes" };
        let rows = Vec::from_iter(self.rows.iter().map(|row| &row.json));
        let steps = Vec::from_iter(self.steps.iter().chain([&step]));
        let proof = json!({"bound": self.claim, "rows": rows, "hints": [self.hint], "steps": steps});
        let certificate = json!({"format": 1, "problem": self.problem, "decimals": 0, field: proof});
        let cause = verify(&self.instance.to_string(), &certificate.to_string()).unwrap_err().to_string();
        let holds = cause.contains(&format!("step {} is missing", steps.len()));
        let fails = cause.contains(&format!("step {} (", self.steps.len())) && cause.contains("too low");
        assert!(holds || fails, "{cause}\n{}\n{certificate}", self.instance);
        holds
    }

    /// No floor above the least reduced cost holds. That one does, if pricing is exact.
    fn assert_floor(&self, witness: Witness, is_exact: bool, seed: u64) {
        let (witness, least) = self.lowered(witness);
        assert!(!self.holds(self.step("fix", &witness, least + 1)), "seed {seed}: a false floor holds");
        assert!(!is_exact || self.holds(self.step("fix", &witness, least)), "seed {seed}: the floor fails");
    }
}
