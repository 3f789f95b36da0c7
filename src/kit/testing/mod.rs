//! Holds the methods of any problem to an optimum that brute force found.

mod certificates;
mod conformance;
mod disguise;
mod heuristic;
mod routing;
mod start;
mod techniques;

use std::ops::Range;
use std::path::{Path, PathBuf};

pub(crate) use certificates::{assert_certifies, assert_certifies_larger};
pub(crate) use conformance::{Conformance, assert_conforms};
pub(crate) use disguise::{Quantities, Unit};
pub(crate) use heuristic::{assert_nearly_always_optimal, brief, under_each_fleet_rule};
use rand::RngExt;
pub(crate) use routing::{FleetRule, RandomData, best_packing, orders, partitions, routings};
pub(crate) use techniques::assert_no_technique_matters;

use super::{Problem, sense, solve};
use crate::run::{PRECISION, rng};
use crate::{Outcome, Settings, Status, Stop};

/// One thread, so that a failure can be repeated.
pub(crate) fn settings(method: &str) -> Settings {
    Settings { method: method.into(), threads: 1, time_limit: Some(120.0), ..Settings::default() }
}

pub(crate) fn seeds() -> Range<u64> {
    seeds_or(0..500)
}

pub(crate) fn seeds_or(default: Range<u64>) -> Range<u64> {
    let Ok(text) = std::env::var("DOCKBOUND_TEST_SEEDS") else { return default };
    let (from, to) = text.split_once("..").expect("seeds are given as FROM..TO");
    from.parse().unwrap()..to.parse().unwrap()
}

/// `optimum` is `None` for an infeasible instance.
pub(crate) fn assert_optimal<P: Problem>(instance: &P::Instance, settings: &Settings, optimum: Option<f64>) {
    Case::<P> { instance, start: None, optimum, waiver: 0.0 }.assert_decided(settings);
}

pub(crate) fn assert_bounds_hold<P: Problem>(
    instance: &P::Instance,
    settings: &Settings,
    optimum: Option<f64>,
) -> Outcome<P::Solution> {
    Case::<P> { instance, start: None, optimum, waiver: 0.0 }.assert_bounds_hold(settings)
}

struct Case<'a, P: Problem> {
    instance: &'a P::Instance,
    start: Option<P::Solution>,
    optimum: Option<f64>,
    waiver: f64,
}

impl<P: Problem> Case<'_, P> {
    fn assert_decided(&self, settings: &Settings) {
        let Outcome { status, lower_bound, upper_bound, reason, .. } = self.assert_bounds_hold(settings);
        let expected = if self.optimum.is_some() { Status::Optimal } else { Status::Infeasible };
        assert!(
            status == expected,
            "undecided: {lower_bound:?} to {upper_bound:?}, {reason:?}\n{}",
            self.describe(settings)
        );
    }

    /// Stops runs at ever later polls, drawn from the settings' seed, until one ends by itself. Returns their number.
    fn assert_bounds_hold_when_stopped(&self, settings: &Settings) -> usize {
        let mut rng = rng(settings.seed);
        let polls = std::iter::successors(Some(settings.seed % 4), |poll| {
            Some(poll + rng.random_range(1..=4 * poll + 8))
        });
        let mut outcomes = polls
            .map(|poll| self.assert_bounds_hold(&Settings { stop_at_poll: Some(poll), ..settings.clone() }));
        1 + outcomes.position(|outcome| outcome.stop != Stop::Interrupted).unwrap_or(0)
    }

    /// Runs once. Every bound that is reported, at the root, on the way or at the end, must be true.
    fn assert_bounds_hold(&self, settings: &Settings) -> Outcome<P::Solution> {
        let sense = sense::<P>(self.instance);
        let (case, optimum) =
            (|| self.describe(settings), self.optimum.map_or(f64::INFINITY, |optimum| sense.signed(optimum)));
        let outcome = solve::<P>(self.instance, settings, self.start.clone(), None);
        let outcome = outcome.unwrap_or_else(|error| panic!("{error}\n{}", case()));
        let margin = 2.0 * PRECISION * self.optimum.unwrap_or(0.0).abs();
        let waiver = self.waiver * self.optimum.unwrap_or(0.0).abs();
        let roots =
            [outcome.root_bound, outcome.statistics.bound_before_cuts].map(|root| sense.order([root, None]));
        let history = outcome.history.iter().map(|at| [at.lower_bound, at.upper_bound]);
        for bounds in history.chain(roots).chain([[outcome.lower_bound, outcome.upper_bound]]) {
            let [lower, upper] = sense.turn(bounds);
            // Only a bound that was taken for a solution's cost may be off by more than the rounding of one sum.
            let is_closed = lower == upper.or(sense.turn([outcome.lower_bound, outcome.upper_bound])[1]);
            let slack = if is_closed { margin } else { 1e-14 * self.optimum.unwrap_or(0.0).abs() };
            let slack = slack + if outcome.status == Status::Optimal { waiver } else { 0.0 };
            assert!(
                lower.is_none_or(|lower| lower <= optimum + slack),
                "false lower bound {lower:?}\n{}",
                case()
            );
            assert!(
                upper.is_none_or(|upper| upper >= optimum - 50.0 * margin - waiver),
                "false upper bound {upper:?}\n{}",
                case()
            );
        }
        assert!(
            outcome.status != Status::Infeasible || self.optimum.is_none(),
            "falsely infeasible\n{}",
            case()
        );
        assert!(
            outcome.solution.is_some() || outcome.stop != Stop::Finished || outcome.reason.is_some(),
            "no reason\n{}",
            case()
        );
        let verdict =
            outcome.solution.as_ref().map(|solution| (P::DEFINITION.check)(self.instance, solution));
        assert!(verdict.as_ref().is_none_or(|verdict| verdict.is_feasible()), "{verdict:?}\n{}", case());
        assert_eq!(verdict.and_then(|verdict| verdict.cost), outcome.bound_and_value()[1], "{}", case());
        outcome
    }

    /// All that is needed to repeat a failure.
    fn describe(&self, settings: &Settings) -> String {
        let Settings { method, seed, threads, disabled, no_cuts, root_only, stop_at_poll, is_eager, .. } =
            settings;
        format!(
            "{} by {method}, seed {seed}, {threads} threads, without {disabled:?}, no cuts: {no_cuts}, root only: \
             {root_only}, eager: {is_eager}, stop at poll {stop_at_poll:?}, optimum {:?}\n{}\n{}",
            P::DEFINITION.name,
            self.optimum,
            serde_json::to_string(self.instance).unwrap(),
            serde_json::to_string(&self.start).unwrap()
        )
    }
}

/// The public benchmark files that match `pattern`, in the folder that `DOCKBOUND_DATA` names.
pub(crate) fn public_files(pattern: &str) -> Vec<PathBuf> {
    let folder = std::env::var("DOCKBOUND_DATA").expect("DOCKBOUND_DATA names the folder of public files");
    let pattern = Path::new(&glob::Pattern::escape(&folder)).join(pattern);
    let files: Vec<_> = glob::glob(pattern.to_str().unwrap()).unwrap().map(Result::unwrap).collect();
    assert!(!files.is_empty(), "no file matches {}", pattern.display());
    files
}
