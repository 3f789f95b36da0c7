//! The two sides of a cross-dock as two routing problems, whose bounds add up.

use std::sync::{Arc, Mutex};

use super::{Fleet, Network, Solution, one_depot};
use crate::input::cost_step;
use crate::run::{Incumbent, LowerBound, Run, SubsolveLimits, lock};
use crate::{Result, Stop, Verdict};

pub(crate) const PICKUP: usize = 0;
pub(crate) const DELIVERY: usize = 1;

/// The stops of each leg, on each side.
pub(crate) type Legs = [Vec<Vec<usize>>; 2];

/// The legs of every solution must solve the two networks, at no more cost. `found` hears the best legs.
/// Whether both sides were solved, or `None` if the work ran out first.
pub(crate) fn solve_sides(
    networks: &[Network; 2],
    fleet: Fleet,
    start: Option<Legs>,
    run: &Run,
    limits: SubsolveLimits,
    found: impl FnOnce(Legs),
) -> Result<Option<bool>> {
    let bounds = Arc::new(Mutex::new(networks.each_ref().map(|network| network.entering_bound(fleet))));
    let side = |side: usize| {
        let (bounds, whole, network) = (bounds.clone(), run.clone(), &networks[side]);
        let listener = move |bound: LowerBound| {
            let mut bounds = lock(&bounds);
            bounds[side] = bounds[side].max(bound.value());
            whole.prove(LowerBound::proven(bounds[0] + bounds[1]));
        };
        let (name, field) = [("pickup", "pickups"), ("delivery", "deliveries")][side];
        let side_run = Incumbent::new(
            run.subsolve(SubsolveLimits { name, side: Some(field), ..limits }, listener),
            |routes: &Solution| check(network, fleet, routes),
        );
        if let Some(step) = cost_step(network.cost.values().iter().copied()) {
            side_run.set_cost_step(step);
        }
        if let Some(start) = &start {
            side_run.offer(Solution::new(
                start[side].iter().filter(|stops| !stops.is_empty()).cloned().collect(),
            ))?;
        }
        // A failure here must not wait for the other side to finish.
        one_depot::solve(network, fleet, &side_run).inspect_err(|_| run.end(Stop::Finished, None))?;
        side_run.outcome().map(|outcome| (outcome, side_run.root_bounds()))
    };
    let (pickup, delivery) = rayon::join(|| side(0), || side(1));
    let (pickup, delivery) = (pickup?, delivery?);
    let (sides, roots) = ([pickup.0, delivery.0], [pickup.1, delivery.1]);
    let roots_finished = sides.iter().all(|side| side.root_finished);
    // An earlier attempt may have come further.
    if roots_finished || !run.has_finished_root() {
        if let [Some(pickup), Some(delivery)] = roots.map(|side| side[0]) {
            run.set_root_bound(LowerBound::proven(pickup + delivery));
        }
        if let [Some(pickup), Some(delivery)] = roots.map(|side| side[1]) {
            run.set_bound_before_cuts(LowerBound::proven(pickup + delivery));
        }

        if !roots_finished || !limits.root_only {
            run.leave_root(roots_finished);
        }
    }
    let solved = sides.iter().all(|side| side.status == crate::Status::Optimal);
    let is_cut_short = sides.iter().any(|side| side.stop == Stop::TimeLimit);
    let unfinished =
        sides.iter().find(|side| side.stop != Stop::Finished).map(|side| (side.stop, side.reason.clone()));
    if let [Some(pickup), Some(delivery)] = sides.map(|side| side.solution) {
        found([pickup.routes, delivery.routes]);
    }
    if let Some((stop, reason)) = unfinished.filter(|_| limits == SubsolveLimits::default()) {
        run.end(stop, reason);
    }
    Ok((!is_cut_short).then_some(solved))
}

/// A side's incumbent prunes its tree, so it too must be checked.
pub(crate) fn check(network: &Network, fleet: Fleet, solution: &Solution) -> Verdict {
    let (routes, (least, most)) = (&solution.routes, fleet.range(network.customers()));
    let mut stops = routes.concat();
    stops.sort_unstable();
    let fits = |stops: &Vec<usize>| {
        !stops.is_empty()
            && stops.iter().map(|&stop| network.demand[stop]).sum::<i64>() <= network.capacity
            && network.schedule.as_ref().is_none_or(|times| times.drive(stops.iter().copied()).1 < 1e-9)
    };
    if stops.into_iter().eq(1..network.vertices())
        && routes.iter().all(fits)
        && (least..=most).contains(&routes.len())
    {
        Verdict::new(routes.iter().map(|stops| network.route_cost(stops)).sum(), Vec::new())
    } else {
        Verdict::malformed(vec![
            "the legs of one side do not serve it within the capacity, the fleet and the times".into(),
        ])
    }
}
