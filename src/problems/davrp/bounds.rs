//! What can be proven of the routes alone and of the doors alone. `models/davrp.md` gives the reasons.

use super::dock::Dock;
use crate::input::cost_step;
use crate::kit::conflict::{by_size, named};
use crate::routing::{self, Fleet, Network, declare_barrier, one_depot, sides};
use crate::run::{Incumbent, LowerBound, Run, SubsolveLimits, summation_error};
use crate::{Outcome, Result};

/// Proves the trivial bound, or that there is no solution.
pub(super) fn prepare(dock: &Dock, run: &Run) {
    let network = &dock.network;
    declare_barrier(network.barrier, run);
    if dock.amounts.iter().all(|amount| amount.fract() == 0.0)
        && let Some(step) = cost_step(network.cost.values().iter().chain(dock.rates.values()).copied())
    {
        run.set_cost_step(step);
    }
    let overload = |(side, noun, sizes, capacities): Side<'_>| {
        if sizes.iter().sum::<i64>() > capacities.iter().sum() {
            return Some(format!("the demands are above the capacity of all {side} doors together"));
        }
        let large = sizes.iter().position(|size| capacities.iter().all(|capacity| size > capacity))?;
        Some(format!("the load of {noun} {} is above the capacity of every {side} door", large + 1))
    };
    let reason = both_sides(dock).into_iter().find_map(overload);
    if let Some(reason) = reason.or_else(|| network.obvious_infeasibility(Fleet::Free, "customer")) {
        return run.prove_infeasible(reason);
    }
    let round_trips = network.round_trips();
    let share = |k: usize| network.demand[k] as f64 / network.capacity as f64 * round_trips[k];
    let driving = network.entering_bound(Fleet::Free).max(dock.customers().map(share).sum());
    run.prove(with_handling(dock)(driving));
}

/// From a bound on the driving to one on the whole cost.
fn with_handling(dock: &Dock) -> impl Fn(f64) -> LowerBound + Send + Sync + use<> {
    let (handling, terms) = (dock.least_handling(), 4 * dock.network.vertices());
    move |driving| LowerBound::proven((driving + handling) * (1.0 - summation_error(terms, 1.0)))
}

/// Proves the root bound of the routing without doors. `None` if the work ran out first.
pub(super) fn relax_doors(dock: &Dock, run: &Run, limits: SubsolveLimits) -> Result<Option<()>> {
    let (whole, bound) = (run.clone(), with_handling(dock));
    let limits = SubsolveLimits { name: "routes", root_only: true, ..limits };
    let part = run.subsolve(limits, move |driving| whole.prove(bound(driving.value())));
    solve_routing(&dock.network, part.clone())?;
    run.set_root_bound(run.lower_bound());
    Ok((part.work_left() >= 0.0).then_some(()))
}

/// Vehicle routing with a free fleet, as the sub-solve `part`.
pub(super) fn solve_routing(network: &Network, part: Run) -> Result<Outcome<routing::Solution>> {
    let part = Incumbent::new(part, |routes: &routing::Solution| sides::check(network, Fleet::Free, routes));
    one_depot::solve(network, Fleet::Free, &part)?;
    part.outcome()
}

/// Its name, what is put at its doors, the sizes of those, and the doors' capacities.
type Side<'a> = (&'static str, &'static str, &'a [i64], &'a [i64]);

fn both_sides(dock: &Dock) -> [Side<'_>; 2] {
    [
        ("inbound", "origin", &dock.supplies, &dock.inbound),
        ("outbound", "customer", &dock.network.demand[1..], &dock.outbound),
    ]
}

/// Why a side cannot be packed, if a short search proves that.
pub(super) fn conflict(dock: &Dock, run: &Run) -> Option<String> {
    both_sides(dock).into_iter().find_map(|(side, noun, sizes, capacities)| {
        let items = by_size(sizes, capacities, run)?;
        let who = named(noun, &Vec::from_iter(items.iter().map(|item| item + 1)));
        Some(format!("no split of {who} among the {side} doors keeps their capacities"))
    })
}

pub(super) fn explain(dock: &Dock, run: &Run) -> String {
    conflict(dock, run).unwrap_or_else(|| match dock.network.barrier.is_finite() {
        true => "every plan within the capacities needs a forbidden arc".into(),
        false => "the loads cannot be packed into the doors".into(),
    })
}
