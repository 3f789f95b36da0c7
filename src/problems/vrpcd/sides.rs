//! The two sides of the dock as two capacitated vehicle routing problems.
//!
//! The legs of any solution solve both, so the two optima add up to a lower bound. If no transfer costs
//! anything and every vehicle docks, any two such solutions also make a solution: the bound is the optimum.

use std::sync::{Arc, Mutex};

use super::{CrossDock, Solution, Vehicle};
use crate::input::{Matrix, cost_step};
use crate::problems::cvrp;
use crate::routing::{Fleet, Network};
use crate::run::{Incumbent, LowerBound, Part, Run, lock};
use crate::{Result, Stop, Verdict};

pub(super) fn solve(dock: &CrossDock, run: &Incumbent<'_, Solution>, part: Part) -> Result<()> {
    let networks = networks(dock);
    // No cost is negative, so each side starts from zero.
    let bounds = Arc::new(Mutex::new([0.0_f64; 2]));
    let side = |side: usize| {
        let (bounds, whole, network) = (bounds.clone(), Run::clone(run), &networks[side]);
        let listener = move |bound: LowerBound| {
            let mut bounds = lock(&bounds);
            bounds[side] = bounds[side].max(bound.value());
            whole.prove(LowerBound::proven(bounds[0] + bounds[1]));
        };
        let side_run = Incumbent::new(run.part(part, listener), |routes: &cvrp::Solution| {
            check(network, dock.fleet, routes)
        });
        if let Some(step) = cost_step(network.cost.values().iter().copied()) {
            side_run.set_cost_step(step);
        }
        if let Some(best) = run.best() {
            let legs = best
                .vehicles
                .into_iter()
                .map(|vehicle| if side == 0 { vehicle.pickups } else { vehicle.deliveries });
            side_run.offer(cvrp::Solution::new(legs.filter(|stops| !stops.is_empty()).collect()))?;
        }
        // A failure here must not wait for the other side to finish.
        cvrp::bcp::solve_network(network, dock.fleet, &side_run)
            .inspect_err(|_| run.end(Stop::Finished, None))?;
        side_run.outcome()
    };
    let (pickup, delivery) = rayon::join(|| side(0), || side(1));
    let sides = [pickup?, delivery?];
    if let [Some(pickup), Some(delivery)] = sides.each_ref().map(|side| side.root_bound.or(side.lower_bound))
    {
        run.set_root_bound(LowerBound::proven(pickup + delivery));
    }
    let unfinished =
        sides.iter().find(|side| side.stop != Stop::Finished).map(|side| (side.stop, side.reason.clone()));
    if let [Some(pickup), Some(delivery)] = sides.map(|side| side.solution) {
        let pickups = pickup.routes.into_iter().map(|stops| Vehicle::new(stops, Vec::new(), false));
        let deliveries = delivery.routes.into_iter().map(|stops| Vehicle::new(Vec::new(), stops, false));
        // Direct-only requests make this infeasible.
        drop(run.try_offer(Solution::of_legs(pickups.chain(deliveries).collect())));
    }
    if let Some((stop, reason)) = unfinished.filter(|_| part == Part::default()) {
        run.end(stop, reason);
    }
    Ok(())
}

/// A direct vehicle skips the dock. Each arc into and out of the dock is cut by so much that going through
/// it never costs more than the direct arc, so that its legs cost no more than the vehicle does.
fn networks(dock: &CrossDock) -> [Network; 2] {
    let (mut pickup, mut delivery) = (dock.pickup.clone(), dock.delivery.clone());
    if let Some(across) = &dock.direct {
        let vertices = pickup.vertices();
        let direct = || (1..vertices).filter(|&request| dock.may_go_direct[request]);
        let least = |cost: f64, room: &dyn Fn(usize) -> f64| direct().map(room).fold(cost, f64::min).max(0.0);
        let back: Vec<f64> = (0..vertices)
            .map(|i| least(pickup.cost[(i, 0)], &|j| across[(i, j)] - delivery.cost[(0, j)]))
            .collect();
        let out: Vec<f64> =
            (0..vertices).map(|j| least(delivery.cost[(0, j)], &|i| across[(i, j)] - back[i])).collect();
        pickup.cost =
            Matrix::from_fn(
                vertices,
                vertices,
                |i, j| if j == 0 { back[i] } else { dock.pickup.cost[(i, j)] },
            );
        delivery.cost =
            Matrix::from_fn(
                vertices,
                vertices,
                |i, j| if i == 0 { out[j] } else { dock.delivery.cost[(i, j)] },
            );
    }
    [pickup, delivery]
}

/// A side's incumbent prunes its tree, so it too must be checked.
fn check(network: &Network, fleet: Fleet, solution: &cvrp::Solution) -> Verdict {
    let (routes, (least, most)) = (&solution.routes, fleet.range(network.customers()));
    let mut stops = routes.concat();
    stops.sort_unstable();
    let fits = |stops: &Vec<usize>| {
        !stops.is_empty() && stops.iter().map(|&stop| network.demand[stop]).sum::<i64>() <= network.capacity
    };
    if stops.into_iter().eq(1..network.vertices())
        && routes.iter().all(fits)
        && (least..=most).contains(&routes.len())
    {
        Verdict::new(routes.iter().map(|stops| network.route_cost(stops)).sum(), Vec::new())
    } else {
        Verdict::malformed(vec![
            "the legs of one side do not serve it within the capacity and the fleet".into(),
        ])
    }
}
