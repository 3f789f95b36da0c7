//! Holds the certificates of a problem to brute force: as they are written, and after random changes.

use std::collections::BTreeMap;

use dockbound_verify::verify;
use rand::RngExt;
use rand::seq::IndexedRandom;
use serde_json::{Value, json};

use super::conformance::varied_settings;
use super::disguise::disguised;
use super::start::wander;
use super::{Case, Conformance, seeds_or, settings};
use crate::input::Source;
use crate::kit::{Problem, read, solve};
use crate::run::{Rng, rng};
use crate::{Certificate, Outcome, Settings, Status, Technique};

/// For each certificate that has a tree.
const CHANGES: usize = 25;
/// What the way into integers may cost: a share of the bound, and some units. Those are coarse where duals dwarf the bound.
const LOSS: (f64, f64) = (1e-8, 1000.0);

/// What a test has met, by name.
#[derive(Debug, Default)]
pub(crate) struct Tally(BTreeMap<&'static str, usize>);

impl Tally {
    fn note(&mut self, name: &'static str, count: usize) {
        *self.0.entry(name).or_default() += count;
    }

    /// A test that never meets a kind of step says nothing of it.
    pub fn assert_met(&self, names: &[&str]) {
        println!("{self:?}");
        assert!(names.iter().all(|name| self.0.get(name) > Some(&0)), "{self:?}");
    }
}

/// Infinite for a proof of infeasibility.
fn verified(instance: &str, certificate: &str) -> Result<f64, String> {
    let printed = verify(instance, certificate).map_err(|failure| failure.to_string())?.to_string();
    Ok(serde_json::from_str::<Value>(&printed).unwrap()["lower_bound"].as_f64().unwrap_or(f64::INFINITY))
}

/// On the instances of the conformance test.
pub(crate) fn assert_certifies<P: Conformance>() -> Tally {
    let mut tally = Tally::default();
    for seed in seeds_or(0..150) {
        let rng = &mut rng(seed);
        let instance = disguised::<P>(&P::random_instance(seed, false), P::QUANTITIES, rng).0;
        let optimum = P::brute_force(&instance);
        let first = optimum.filter(|_| rng.random_bool(0.4));
        let first = first.and_then(|_| solve::<P>(&instance, &settings("auto"), None, None).ok()?.solution);
        let case = Case::<P> {
            instance: &instance,
            start: first.map(|s| wander::<P>(&instance, &s, rng)),
            optimum,
            waiver: 0.0,
        };
        try_case(&case, seed, rng, &mut tally, P::brute_force);
    }
    tally
}

/// On instances that are large enough for deep trees. Their optima come from runs without a certificate.
pub(crate) fn assert_certifies_larger<P: Problem>(instance: impl Fn(u64) -> P::Instance) -> Tally {
    let mut tally = Tally::default();
    let optimum = |instance: &_| solve::<P>(instance, &settings("auto"), None, None).unwrap().upper_bound;
    for seed in seeds_or(0..24) {
        let instance = instance(seed);
        let case = Case::<P> { instance: &instance, start: None, optimum: optimum(&instance), waiver: 0.0 };
        try_case(&case, seed, &mut rng(seed), &mut tally, optimum);
    }
    tally
}

fn try_case<P: Problem>(
    case: &Case<'_, P>,
    seed: u64,
    rng: &mut Rng,
    tally: &mut Tally,
    optimum_of: impl Fn(&P::Instance) -> Option<f64>,
) {
    let mut settings = varied_settings("auto", seed, rng);
    // Trees are rare at this size, unless the root is weak.
    settings.no_cuts |= rng.random_bool(0.3);
    settings.disabled.extend(rng.random_bool(0.2).then_some(Technique::Enumeration));
    let keeps_table = rng.random_bool(0.7);
    settings.disabled.retain(|&technique| technique != Technique::Tables || !keeps_table);
    let stopped = Settings { stop_at_poll: Some(rng.random_range(0..30_u64).pow(2)), ..settings.clone() };
    let instance = serde_json::to_value(case.instance).unwrap();
    tally.note("instances", 1);
    for settings in [stopped, settings] {
        let certificate = assert_verifies(case, &settings, &instance.to_string(), tally);
        for _ in 0..if certificate.to_string().contains("steps") { CHANGES } else { 1 } {
            let (mut instance, mut certificate) = (instance.clone(), certificate.clone());
            let changes_instance = rng.random_bool(0.3) && relax(&mut instance, rng);
            (usize::from(changes_instance)..rng.random_range(1..=3))
                .for_each(|_| forge(&mut certificate, rng));
            tally.note("changes", 1);
            let (instance, certificate) = (instance.to_string(), certificate.to_string());
            let Ok(bound) = verified(&instance, &certificate) else { continue };
            tally.note("changes that verify", 1);
            let changed =
                read::<P>(&Source::from_bytes("changed", instance.as_bytes()).unwrap(), &Default::default());
            let optimum = if changes_instance {
                changed.map_or(None, |changed| optimum_of(&changed))
            } else {
                case.optimum
            };
            assert!(
                is_below(bound, optimum),
                "seed {seed}: {bound} passes {optimum:?}\n{instance}\n{certificate}"
            );
        }
    }
}

/// The optimum is a sum in floating point.
fn is_below(bound: f64, optimum: Option<f64>) -> bool {
    optimum.is_none_or(|optimum| bound <= optimum * (1.0 + 1e-14))
}

fn assert_verifies<P: Problem>(
    case: &Case<'_, P>,
    settings: &Settings,
    instance: &str,
    tally: &mut Tally,
) -> Value {
    let certificate = Certificate::default();
    let settings = Settings { certificate: Some(certificate.clone()), ..settings.clone() };
    let Outcome { status, lower_bound, stop, .. } = case.assert_bounds_hold(&settings);
    let text = certificate.to_json().unwrap();
    let described = || format!("{}\n{text}", case.describe(&settings));
    let bound = verified(instance, &text).unwrap_or_else(|cause| panic!("{cause}\n{}", described()));
    let reached = if status == Status::Infeasible { f64::INFINITY } else { lower_bound.unwrap_or(0.0) };
    let parsed: Value = serde_json::from_str(&text).unwrap();
    let unit = parsed["decimals"].as_f64().filter(|_| text.contains("duals")).map_or(0.0, |d| 10f64.powf(-d));
    assert!(is_below(bound, case.optimum), "false bound {bound}\n{}", described());
    assert!(
        bound >= (1.0 - LOSS.0) * reached - LOSS.1 * unit,
        "{bound} is verified, but {reached} was reached\n{}",
        described()
    );
    let is_whole = stop == crate::Stop::Finished && !settings.disabled.contains(&Technique::Tables);
    assert!(
        !is_whole || matches!(status, Status::Optimal | Status::Infeasible),
        "undecided\n{}",
        described()
    );
    for name in ["leaf", "branch", "fix", "enumerate", "pairs", "pickups", "\"weight\":0"] {
        tally.note(name, text.matches(name).count());
    }
    tally.note("certificates", 1);
    tally.note("stopped", usize::from(stop == crate::Stop::Interrupted));
    tally.note("infeasible", usize::from(status == Status::Infeasible));
    parsed
}

/// A random value below this one, along a random path that ends where `ends` says.
fn descend<'a>(
    value: &'a mut Value,
    rng: &mut Rng,
    ends: &dyn Fn(&Value, &mut Rng) -> bool,
) -> &'a mut Value {
    let count = value.as_array().map(Vec::len).or(value.as_object().map(|fields| fields.len())).unwrap_or(0);
    if count == 0 || ends(value, rng) {
        return value;
    }
    let place = rng.random_range(0..count);
    match value {
        Value::Array(items) => descend(&mut items[place], rng, ends),
        Value::Object(fields) => descend(fields.values_mut().nth(place).unwrap(), rng, ends),
        other => other,
    }
}

/// Changes a dual, a set, a branch, a hint or a list of steps. A forger wants a higher bound, so mostly that rises too.
fn forge(certificate: &mut Value, rng: &mut Rng) {
    let mut proofs =
        Vec::from_iter(certificate.as_object_mut().unwrap().values_mut().filter(|v| v.is_object()));
    if proofs.is_empty() || rng.random_bool(0.03) {
        certificate["decimals"] = json!(certificate["decimals"].as_i64().unwrap() + rng.random_range(-9..=9));
        return;
    }
    let proof = proofs.swap_remove(rng.random_range(0..proofs.len()));
    if let Some(bound) = proof["bound"].as_i64().filter(|_| rng.random_bool(0.6)) {
        let factor = [1.000_000_1, 1.000_01, 1.001, 1.02, 1.1, 2.0, f64::INFINITY].choose(rng).unwrap();
        proof["bound"] = json!(factor.is_finite().then_some((bound as f64 * factor) as i64));
    }
    let part = &mut proof[*["steps", "steps", "steps", "rows", "hints"].choose(rng).unwrap()];
    match descend(part, rng, &|value, rng| value.is_array() && rng.random_bool(0.15)) {
        Value::Array(items) if !items.is_empty() => {
            let [a, b] = [0; 2].map(|_| rng.random_range(0..items.len()));
            match rng.random_range(0..4) {
                0 => items.swap(a, b),
                1 => items.insert(a, items[b].clone()),
                2 => items.truncate(a),
                _ => drop(items.remove(a)),
            }
        }
        Value::Number(number) => {
            let old = number.as_i64().unwrap();
            let near = (old as f64 * rng.random_range(0.9..1.3)) as i64;
            let small = old.saturating_add(rng.random_range(-2..=2));
            *number = (*[near, near, small, small, old.saturating_neg(), 0, i64::MAX, i64::MIN]
                .choose(rng)
                .unwrap())
            .into();
        }
        Value::Bool(switch) => *switch ^= true,
        _ => {}
    }
}

/// Makes the instance easier in one respect, if it has that one.
fn relax(instance: &mut Value, rng: &mut Rng) -> bool {
    let fields = instance.as_object_mut().unwrap();
    let names =
        ["capacity", "capacity", "vehicles", "max_vehicles", "max_duration", "fixed_cost", "transfer_cost"];
    let names =
        names.into_iter().chain(["distances", "distances", "travel_times", "customers", "requests", "depot"]);
    let name = *Vec::from_iter(names.filter(|&name| fields.contains_key(name))).choose(rng).unwrap();
    let factor = *[0.0, 0.5, 0.9, 1.1, 1.5, 3.0].choose(rng).unwrap();
    if name.ends_with("vehicles") {
        return fields.remove(name).is_some();
    }
    let value = descend(&mut fields[name], rng, &|_, _| false);
    let factor = if name == "capacity" { 1.05 + factor } else { factor };
    value.as_f64().or(value.is_null().then_some(0.0)).map(|old| *value = json!(old * factor)).is_some()
}
