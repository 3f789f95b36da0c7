//! The conformance test: every method of every problem against brute force, on disguised random instances.
//!
//! `DOCKBOUND_TEST_SEEDS` (as in `0..5000`) sets a longer run, and `DOCKBOUND_TEST_METHOD` picks one method.

use std::collections::BTreeSet;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

use clap::ValueEnum;
use rand::RngExt;
use rand::seq::IndexedRandom;

use super::disguise::{Quantities, disguised};
use super::start::wander;
use super::{Case, seeds_or, settings};
use crate::kit::{Method, Problem, solve};
use crate::run::{Rng, lock, rng};
use crate::{Settings, Technique};

/// All that a problem supplies to join the test.
pub(crate) trait Conformance: Problem {
    /// The JSON fields that have a unit.
    const QUANTITIES: Quantities;

    /// Seeds that once failed. Every run of the test has them.
    const HARD_SEEDS: &[u64] = &[];

    /// The share by which a closed gap may miss the optimum, for a problem that waives its allowance for tolerances.
    const WAIVER: f64 = 0.0;

    /// Small and awkward. With `tiny` it is for a compact model, which is far slower.
    fn random_instance(seed: u64, tiny: bool) -> Self::Instance;

    /// `None` if there is no solution.
    fn brute_force(instance: &Self::Instance) -> Option<f64>;

    /// Whether a method must decide the instance when nothing stops it.
    fn is_exact(method: &str, _instance: &Self::Instance) -> bool {
        method != "heuristic"
    }

    /// A method may refuse an instance that it is not made for.
    fn takes(_method: &str, _instance: &Self::Instance) -> bool {
        true
    }

    fn is_slow(method: &Method<Self>) -> bool {
        method.model.is_some()
    }
}

pub(crate) fn assert_conforms<P: Conformance>() {
    let chosen = std::env::var("DOCKBOUND_TEST_METHOD").ok();
    let methods = Vec::from_iter(
        P::DEFINITION.methods.iter().filter(|method| chosen.as_ref().is_none_or(|name| name == method.name)),
    );
    let (seeds, runs, failed) = (
        Mutex::new(seeds_or(0..100).chain(P::HARD_SEEDS.iter().copied())),
        AtomicUsize::new(0),
        Mutex::new(BTreeSet::new()),
    );
    let work = || {
        for (seed, tiny) in
            std::iter::from_fn(|| lock(&seeds).next()).flat_map(|seed| [(seed, false), (seed, true)])
        {
            let methods = Vec::from_iter(
                methods.iter().filter(|method| P::is_slow(method) == tiny).map(|method| method.name),
            );
            match catch_unwind(AssertUnwindSafe(|| try_seed::<P>(seed, tiny, &methods))) {
                Ok(count) => _ = runs.fetch_add(count, Ordering::Relaxed),
                Err(_) => _ = lock(&failed).insert(seed),
            }
        }
    };
    std::thread::scope(|scope| (0..Settings::default().threads).for_each(|_| _ = scope.spawn(work)));
    let (runs, failed) = (runs.into_inner(), lock(&failed));
    println!("{}: {runs} runs", P::DEFINITION.name);
    assert!(failed.is_empty(), "{} fails with the seeds {failed:?}", P::DEFINITION.name);
}

/// Returns the number of runs.
fn try_seed<P: Conformance>(seed: u64, tiny: bool, methods: &[&str]) -> usize {
    if methods.is_empty() {
        return 0;
    }
    let plain = P::random_instance(seed, tiny);
    let (instance, cost_unit) = disguised::<P>(&plain, P::QUANTITIES, &mut rng(!seed));
    let optimum = P::brute_force(&instance);
    if let Some(unit) = cost_unit.filter(|_| seed.is_multiple_of(4)) {
        let expected = P::brute_force(&plain).map(|optimum| unit * optimum);
        let agree = optimum
            .zip(expected)
            .map_or(optimum == expected, |(a, b)| (a - b).abs() <= (1e-6 + P::WAIVER) * b.abs());
        assert!(
            agree,
            "the units turn {expected:?} into {optimum:?}\n{}",
            serde_json::to_string(&instance).unwrap()
        );
    }
    let first = optimum.and_then(|_| solve::<P>(&instance, &settings("auto"), None, None).ok()?.solution);
    let mut runs = 0;
    for &method in methods {
        // A stream for each method, so that one can be repeated alone.
        let rng = &mut rng(method.bytes().fold(seed, |hash, byte| hash.wrapping_mul(31) ^ u64::from(byte)));
        let start =
            first.as_ref().filter(|_| rng.random_bool(0.5)).map(|first| wander::<P>(&instance, first, rng));
        let (mut settings, is_exact) = (varied_settings(method, seed, rng), P::is_exact(method, &instance));
        let case = Case::<P> { instance: &instance, start, optimum, waiver: P::WAIVER };
        if !P::takes(method, &instance) {
            continue;
        }
        if is_exact && !settings.root_only {
            case.assert_decided(&settings);
        } else {
            settings.stop_at_poll = Some(rng.random_range(0..600));
            case.assert_bounds_hold(&settings);
        }
        runs += 1;
        if rng.random_bool(if tiny { 0.1 } else { 0.25 }) && is_exact {
            runs += case.assert_bounds_hold_when_stopped(&settings);
        }
    }
    runs
}

/// Mostly without the heuristic, whose optimal solution would hide a search that prunes too much.
pub(super) fn varied_settings(method: &str, seed: u64, rng: &mut Rng) -> Settings {
    let any = *Technique::value_variants().choose(rng).unwrap();
    let chances =
        [(Technique::Heuristic, 0.85), (Technique::Tables, 0.5), (Technique::Enumeration, 0.3), (any, 0.5)];
    let disabled = chances.iter().filter(|(_, chance)| rng.random_bool(*chance)).map(|pair| pair.0).collect();
    let [no_cuts, root_only, two_threads, is_eager] =
        [0.2, 0.05, 0.1, 0.4].map(|chance| rng.random_bool(chance));
    Settings {
        seed,
        disabled,
        no_cuts,
        root_only,
        is_eager,
        threads: 1 + usize::from(two_threads),
        ..settings(method)
    }
}
