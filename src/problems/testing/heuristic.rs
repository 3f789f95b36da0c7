//! Holds the `heuristic` method of the routing problems to the checker and to brute force.

use super::{FleetRule, assert_bounds_hold, settings};
use crate::problems::cvrp::{self, Cvrp};
use crate::problems::pdpcd::Pdpcd;
use crate::problems::vrpcd::{self, Vrpcd};
use crate::problems::vrptw::Vrptw;
use crate::problems::{Problem, solve};
use crate::{Settings, Stop};

/// A run of a fixed length: the search polls every few dozen iterations.
fn brief(polls: u64, seed: u64) -> Settings {
    Settings { seed, time_limit: None, stop_at_poll: Some(polls), ..settings("heuristic") }
}

/// A solution that the checker rejects is an error, so each run also shows that all offers were feasible.
pub(crate) fn assert_nearly_always_optimal<P: Problem>(
    instances: impl Iterator<Item = P::Instance>,
    brute_force: impl Fn(&P::Instance) -> Option<f64>,
    most_missed: usize,
) {
    let mut missed = Vec::new();
    for (number, instance) in (0..).zip(instances) {
        let optimum = brute_force(&instance);
        let upper = assert_bounds_hold::<P>(&instance, &brief(50, number), optimum).upper_bound;
        if optimum.is_some_and(|optimum| upper.is_none_or(|upper| upper > optimum + 1e-6)) {
            missed.push((number, optimum, upper));
        }
    }
    assert!(missed.len() <= most_missed, "{missed:?}");
}

fn under_each_fleet_rule<P: Problem>(
    instance: impl Fn(u64, FleetRule) -> P::Instance,
    brute_force: impl Fn(&P::Instance) -> Option<f64>,
) {
    let instances = (0..150).flat_map(|seed| FleetRule::ALL.map(|rule| instance(seed, rule)));
    assert_nearly_always_optimal::<P>(instances, brute_force, 4);
}

#[test]
fn cvrp_is_nearly_always_solved() {
    under_each_fleet_rule::<Cvrp>(cvrp::brute_force::random_instance, cvrp::brute_force::brute_force);
}

#[test]
fn vrptw_is_nearly_always_solved() {
    use cvrp::brute_force::{brute_force, random_timed_instance};
    under_each_fleet_rule::<Vrptw>(random_timed_instance, |instance| brute_force(&instance.0));
}

#[test]
fn vrpcd_is_nearly_always_solved() {
    under_each_fleet_rule::<Vrpcd>(vrpcd::brute_force::random_instance, vrpcd::brute_force::brute_force);
}

#[test]
fn pdpcd_is_nearly_always_solved() {
    use vrpcd::brute_force::{brute_force, random_direct_instance};
    under_each_fleet_rule::<Pdpcd>(random_direct_instance, |instance| brute_force(&instance.0));
}

fn routing_instance(customers: usize) -> cvrp::Instance {
    let options = cvrp::Options { customers: Some(customers), ..cvrp::Options::default() };
    cvrp::generate(&cvrp::Recipe::default(), &options, 1).unwrap()
}

#[test]
fn a_run_without_a_limit_ends_and_repeats() {
    let instance = routing_instance(12);
    let settings = Settings { time_limit: None, ..settings("heuristic") };
    let [first, second] = [(); 2].map(|()| solve::<Cvrp>(&instance, &settings, None, None).unwrap());
    assert_eq!(first.stop, Stop::Finished);
    assert!(first.solution.is_some());
    assert_eq!(first.solution, second.solution);
}

#[test]
fn the_first_solution_comes_at_once_and_an_initial_one_is_improved() {
    let instance = routing_instance(300);
    let first = solve::<Cvrp>(&instance, &brief(2, 0), None, None).unwrap();
    let settings = Settings { threads: 2, ..brief(200, 0) };
    let second = solve::<Cvrp>(&instance, &settings, first.solution, None).unwrap();
    assert!(second.upper_bound.unwrap() < first.upper_bound.unwrap());
}
