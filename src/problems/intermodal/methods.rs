//! Our methods, the trivial bound, and the paper's two plans without sharing.

use super::master::Master;
use super::network::Network;
use super::plan::Plan;
use super::rides::Rides;
use super::routes::{self, Route};
use super::search::Search;
use super::{Instance, Solution};
use crate::kit::Stages;
use crate::run::{Incumbent, LowerBound, Run, summation_error};
use crate::search::keep_improving;
use crate::{Result, Technique, branch_price};

/// The work of a short search, for each order.
const SHORT: f64 = 5e-4;
/// The work of the first attempt at enumerating the rides.
const FIRST_ENUMERATION: f64 = 4.0;

/// Each order pays at least its trucks and its share of each container. Orders do not compete for anything, so
/// there is a solution if each has a route.
pub(super) fn prepare(instance: &Instance, run: &Run) {
    let (network, document, mut total) = (&Network::new(instance), &instance.document, 0.0);
    for order in (0..network.orders()).take_while(|_| !run.stopped()) {
        if network.loads[order] > network.capacity {
            let (name, capacity) = (document.order_name(order), document.capacity);
            return run.prove_infeasible(format!("the load of {name} is above the capacity of {capacity}"));
        }
        match routes::cheapest(network, order, &|arc| network.share(order, arc), 1, run).as_deref() {
            Some([(cost, _), ..]) => total += cost,
            Some([]) => {
                let (name, most) = (document.order_name(order), document.most_main_arcs());
                return run.prove_infeasible(format!(
                    "{name} has no route of at most {most} main arcs that is on time"
                ));
            }
            None => break,
        }
    }
    run.prove(LowerBound::proven(total - summation_error(network.orders() + 8 * network.most + 8, total)));
}

/// Offers the plan in which nothing is shared, and returns its routes. `None` if the run stopped.
fn start(network: &Network<'_>, run: &Incumbent<'_, Solution>) -> Result<Option<Vec<Route>>> {
    let Some(alone) = routes::alone(network, run) else { return Ok(None) };
    run.offer(Plan::of_itineraries(network, &alone, &|_| None, &|| false).0.solution())?;
    Ok(Some(alone))
}

/// Calls `method` with the search, unless the run stops before that is ready.
fn with_search(
    instance: &Instance,
    run: &Incumbent<'_, Solution>,
    method: &dyn Fn(&Search<'_>, f64) -> Result<()>,
) -> Result<()> {
    // Finding the routes of a large network takes a while.
    _ = run.try_offer(Solution::default());
    let network = Network::new(instance);
    let Some(alone) = start(&network, run)? else { return Ok(()) };
    Search::new(&network, &alone, run).map_or(Ok(()), |search| method(&search, SHORT * alone.len() as f64))
}

pub(super) fn auto(instance: &Instance, run: &Incumbent<'_, Solution>) -> Result<()> {
    with_search(instance, run, &|search, short| {
        let stages = Stages::on_all_threads(run, |work| search.improve(run, work));
        stages.improve(short)?;
        let enumeration = stages.relax(FIRST_ENUMERATION, 1.0, |limits| {
            Ok(Rides::list(search.network, search.alone, limits.work.unwrap_or(f64::INFINITY), run))
        })?;
        match enumeration {
            Some(Some(rides)) => {
                stages.finish(|| branch_price::search(&Master { search, rides: &rides }, run))
            }
            _ => {
                run.explain("the master would pass the memory limit; lower --max-main-arcs");
                let searches = run.uses(Technique::Heuristic);
                if searches { keep_improving(run, short, |work| search.improve(run, work)) } else { Ok(()) }
            }
        }
    })
}

pub(super) fn heuristic(instance: &Instance, run: &Incumbent<'_, Solution>) -> Result<()> {
    with_search(instance, run, &|search, short| keep_improving(run, short, |work| search.improve(run, work)))
}

pub(super) fn alone(instance: &Instance, run: &Incumbent<'_, Solution>) -> Result<()> {
    start(&Network::new(instance), run).map(drop)
}

pub(super) fn direct(_: &Instance, run: &Incumbent<'_, Solution>) -> Result<()> {
    if let Err(verdict) = run.try_offer(Solution::default()) {
        run.explain(format!("not every order can go direct: {}", verdict.violations[0]));
    }
    Ok(())
}
