//! Instances that are too large for brute force, and large enough to need cuts, fixing and branching.

use clap::ValueEnum;

use super::{Case, assert_optimal, settings};
use crate::kit::{Problem, solve};
use crate::{Settings, Status, Technique};

/// The heuristic stays off: with the optimum in hand, a search that prunes too much would pass.
pub(crate) fn assert_no_technique_matters<P: Problem>(instance: &P::Instance, method: &str, seed: u64) {
    let reference = solve::<P>(instance, &settings("auto"), None, None).unwrap();
    assert_eq!(reference.status, Status::Optimal);
    let without = |techniques: &[Technique]| Settings {
        seed,
        disabled: [techniques, &[Technique::Heuristic]].concat(),
        ..settings(method)
    };
    for &technique in Technique::value_variants() {
        assert_optimal::<P>(instance, &without(&[technique]), reference.upper_bound);
    }
    let branching = Settings { no_cuts: true, ..without(&[Technique::Enumeration]) };
    let eager = Settings { is_eager: true, seed, ..settings(method) };
    for settings in [eager, without(&[]), Settings { no_cuts: true, ..without(&[]) }, branching] {
        assert_optimal::<P>(instance, &Settings { threads: 3, ..settings.clone() }, reference.upper_bound);
        Case::<P> { instance, start: None, optimum: reference.upper_bound, waiver: 0.0 }
            .assert_bounds_hold_when_stopped(&settings);
    }
}
