//! Holds the methods of any problem to an optimum that brute force found.
//!
//! `DOCKBOUND_TEST_METHOD` picks one method, and `DOCKBOUND_TEST_SEEDS` (as in `0..5000`) other seeds.

mod heuristic;
mod routing;
mod techniques;

use std::ops::Range;
use std::path::{Path, PathBuf};

use clap::ValueEnum;
pub(crate) use heuristic::assert_nearly_always_optimal;
use rand::RngExt;
pub(crate) use routing::{FleetRule, RandomData, orders};
pub(crate) use techniques::assert_no_technique_matters;

use super::{Method, Problem, solve};
use crate::run::rng;
use crate::{Outcome, Settings, Status, Technique};

/// One thread, so that a failure can be repeated.
pub(crate) fn settings(method: &str) -> Settings {
    Settings { method: method.into(), threads: 1, time_limit: Some(120.0), ..Settings::default() }
}

/// Mostly without the heuristic, whose optimal solution would hide a search that prunes too much.
fn varied_settings(method: &str, seed: u64) -> Settings {
    let mut rng = rng(!seed);
    let techniques = Technique::value_variants();
    let any = techniques[rng.random_range(0..techniques.len())];
    let chances =
        [(Technique::Heuristic, 0.9), (Technique::Tables, 0.5), (Technique::Enumeration, 0.3), (any, 0.5)];
    let disabled = chances.iter().filter(|(_, chance)| rng.random_bool(*chance)).map(|pair| pair.0).collect();
    Settings { seed, disabled, no_cuts: rng.random_bool(0.2), ..settings(method) }
}

/// Each of `methods` proves the optimum of 500 instances, and keeps its bounds when stopped.
/// `instance` hears whether the method is one of the papers' slow ones, which can afford only the smallest sizes.
pub(crate) fn assert_exact_methods<P: Problem>(
    methods: &[&str],
    instance: impl Fn(u64, bool) -> P::Instance,
    brute_force: impl Fn(&P::Instance) -> Option<f64>,
) {
    let chosen = std::env::var("DOCKBOUND_TEST_METHOD").ok();
    let is_tested = |m: &&Method<P>| chosen.as_ref().is_none_or(|name| name == m.name);
    for seed in seeds() {
        let mut cases = [None, None];
        for method in methods.iter().map(|name| P::method(name).unwrap()).filter(is_tested) {
            let compact = method.model.is_some() || method.name == "bp1";
            let (instance, optimum) = cases[usize::from(compact)].get_or_insert_with(|| {
                let instance = instance(seed, compact);
                let optimum = brute_force(&instance);
                (instance, optimum)
            });
            let settings = varied_settings(method.name, seed);
            assert_optimal::<P>(instance, &settings, *optimum);
            if seed % if compact { 25 } else { 4 } == 0 {
                assert_bounds_hold_when_stopped::<P>(instance, &settings, *optimum);
            }
        }
    }
}

pub(crate) fn seeds() -> Range<u64> {
    let Ok(text) = std::env::var("DOCKBOUND_TEST_SEEDS") else { return 0..500 };
    let (from, to) = text.split_once("..").expect("seeds are given as FROM..TO");
    from.parse().unwrap()..to.parse().unwrap()
}

/// `optimum` is `None` for an infeasible instance.
pub(crate) fn assert_optimal<P: Problem>(instance: &P::Instance, settings: &Settings, optimum: Option<f64>) {
    let outcome = assert_bounds_hold::<P>(instance, settings, optimum);
    let expected = if optimum.is_some() { Status::Optimal } else { Status::Infeasible };
    let bounds = (outcome.lower_bound, outcome.upper_bound);
    assert_eq!(outcome.status, expected, "bounds {bounds:?}\n{}", case::<P>(instance, settings, optimum));
}

/// Stops runs at ever later polls, drawn from the settings' seed, until one ends by itself.
pub(crate) fn assert_bounds_hold_when_stopped<P: Problem>(
    instance: &P::Instance,
    settings: &Settings,
    optimum: Option<f64>,
) {
    let mut rng = rng(settings.seed);
    let mut poll = rng.random_range(0..4);
    loop {
        let settings = Settings { stop_at_poll: Some(poll), ..settings.clone() };
        if assert_bounds_hold::<P>(instance, &settings, optimum).stop != crate::Stop::Interrupted {
            return;
        }
        poll += rng.random_range(1..=4 * poll + 8);
    }
}

/// Runs once. Every bound that is reported, at the root, on the way or at the end, must be true.
pub(crate) fn assert_bounds_hold<P: Problem>(
    instance: &P::Instance,
    settings: &Settings,
    optimum: Option<f64>,
) -> Outcome<P::Solution> {
    let case = || case::<P>(instance, settings, optimum);
    let outcome = solve::<P>(instance, settings, None, None).unwrap_or_else(|e| panic!("{e}\n{}", case()));
    let best = optimum.unwrap_or(f64::INFINITY);
    let margin = 1e-7 * optimum.map_or(1.0, |optimum| optimum.abs().max(1.0));
    let ends = [(outcome.lower_bound, outcome.upper_bound), (outcome.root_bound, None)];
    for (lower, upper) in outcome.history.iter().map(|at| (at.lower_bound, at.upper_bound)).chain(ends) {
        assert!(lower.is_none_or(|lower| lower <= best + margin), "false lower bound {lower:?}\n{}", case());
        assert!(upper.is_none_or(|upper| upper >= best - margin), "false upper bound {upper:?}\n{}", case());
    }
    assert!(outcome.status != Status::Infeasible || optimum.is_none(), "falsely infeasible\n{}", case());
    let verdict = outcome.solution.as_ref().map(|solution| P::check(instance, solution));
    assert!(verdict.as_ref().is_none_or(|verdict| verdict.is_feasible()), "{verdict:?}\n{}", case());
    assert_eq!(verdict.and_then(|verdict| verdict.cost), outcome.upper_bound, "{}", case());
    outcome
}

/// All that is needed to repeat a failure.
fn case<P: Problem>(instance: &P::Instance, settings: &Settings, optimum: Option<f64>) -> String {
    let Settings { method, seed, disabled, no_cuts, stop_at_poll, .. } = settings;
    format!(
        "{} by {method}, seed {seed}, without {disabled:?}, no cuts: {no_cuts}, stop at poll {stop_at_poll:?}, \
         optimum {optimum:?}\n{}",
        P::NAME,
        serde_json::to_string(instance).unwrap()
    )
}

/// The public benchmark files that match `pattern`, in the folder that `DOCKBOUND_DATA` names.
pub(crate) fn public_files(pattern: &str) -> Vec<PathBuf> {
    let folder = std::env::var("DOCKBOUND_DATA").expect("DOCKBOUND_DATA names the folder of public files");
    let pattern = Path::new(&glob::Pattern::escape(&folder)).join(pattern);
    let files: Vec<_> = glob::glob(pattern.to_str().unwrap()).unwrap().map(Result::unwrap).collect();
    assert!(!files.is_empty(), "no file matches {}", pattern.display());
    files
}
