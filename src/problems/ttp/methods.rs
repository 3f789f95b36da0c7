//! What every method starts with, and the stages of `auto` and `heuristic`.

use std::sync::atomic::{AtomicBool, Ordering};

use rayon::prelude::*;

use super::anneal::anneal;
use super::compact::Model;
use super::knapsacks::Knapsacks;
use super::lanes::{Network, strays};
use super::lenient::Lenient;
use super::linear::Linear;
use super::pool::{Form, Tolerances};
use super::router::Router;
use super::solution::TOLERANCE;
use super::{Instance, Solution};
use crate::highs::{Compact, Mip};
use crate::kit::fields::amount;
use crate::run::{Incumbent, LowerBound, Run, Stop};
use crate::{Result, Technique};

/// The first annealing gets this work for each demand, and each further one this many times the last.
const FIRST_WORK: f64 = 3e-4;
const GROWTH: f64 = 4.0;
/// Without a time limit, `heuristic` anneals this many times.
const ANNEALINGS: usize = 4;
/// The linear bound's work at first, as a multiple of the first annealing's.
const LINEAR_SHARE: f64 = 7.0;
/// The knapsack bound gets as much work as the annealing, once that pays for this many rounds.
const FEWEST_ROUNDS: f64 = 100.0;
/// The compact model is tried once the annealings are this long, for the square of its nonzeros.
const MODEL_WORK: f64 = 1e-8;

/// No tariff is negative, and no commodity can meet more demand than it has supply.
pub(super) fn prepare(Instance { document, .. }: &Instance, run: &Run) {
    let mut sums = vec![[0.0; 3]; document.commodities.len()];
    for (_, balance) in document.balances() {
        let [supply, demand, slack] = &mut sums[balance.commodity - 1];
        for &amount in &balance.amounts {
            *if amount > 0.0 { &mut *supply } else { &mut *demand } += amount.abs();
            *slack += TOLERANCE * amount.abs().max(1.0);
        }
    }
    run.prove(LowerBound::proven(0.0));
    let is_short = |&(k, [supply, demand, slack]): &(usize, [f64; 3])| {
        demand > supply + slack + strays(document, k - 1, demand)
    };
    if let Some((k, [supply, demand, _])) = (1..).zip(sums).find(is_short) {
        let [supply, demand] = [supply, demand].map(amount);
        run.prove_infeasible(format!(
            "commodity {k} has a demand of {demand}, but a supply of only {supply}"
        ));
    }
}

pub(super) const INFEASIBLE: &str =
    "the supplies cannot meet all demands in time, within the lifetimes and the limits on units and handling";

/// Builds the network, proves the trivial bound, and runs `method`.
pub(super) fn with_network(
    instance: &Instance,
    run: &Incumbent<'_, Solution>,
    method: &dyn Fn(&Network<'_>) -> Result<()>,
) -> Result<()> {
    let Some(network) = Network::new(instance, Some(run)) else { return Ok(()) };
    if network.demands.is_empty() {
        return run.offer(Solution::default()).map(drop);
    }
    if let Err(demand) = Linear::new(&network, run).trivial() {
        let (k, node, period) = (demand.commodity + 1, demand.event.site + 1, demand.event.time + 1);
        run.explain(format!("no supply of commodity {k} can reach node {node} in period {period}"));
        if network.least(&demand) > 0.0 {
            run.prove(LowerBound::INFEASIBLE);
        }
        return Ok(());
    }
    if run.stopped() { Ok(()) } else { method(&network) }
}

pub(super) fn mip(network: &Network<'_>, run: &Incumbent<'_, Solution>) -> Result<()> {
    Lenient::new(network, Form::Exact, run).solve(run)
}

/// Pooling only adds solutions, so the model's bounds hold.
pub(super) fn amip(network: &Network<'_>, run: &Incumbent<'_, Solution>) -> Result<()> {
    run.explain("amip is a relaxation, so it may leave a gap");
    Lenient::new(network, Form::Aggregated(Some(run)), run).solve(run)?;
    if run.lower_bound() == LowerBound::INFEASIBLE {
        run.prove_infeasible(INFEASIBLE);
    }
    Ok(())
}

pub(super) fn export(instance: &Instance, form: Form<'static>) -> Result<Mip> {
    let network =
        Network::new(instance, None).ok_or_else(|| crate::Error::internal("the network was not built"))?;
    Model(&network, form, Tolerances::NONE).export()
}

/// Anneals from the best plan, or from the linear relaxation's if that is given and better.
fn improve(
    network: &Network<'_>,
    linear: Option<&Linear<'_>>,
    run: &Incumbent<'_, Solution>,
    work: f64,
) -> Result<()> {
    let mut router = Router::new(network, run);
    linear.inspect(|linear| linear.round(&mut router));
    let is_worse = |router: &Router<'_>| run.upper_bound().is_some_and(|upper| router.plan.cost() > upper);
    if linear.is_none() || is_worse(&router) {
        router = Router::new(network, run);
        run.best().inspect(|best| router.load(best, false));
        router.complete();
    }
    anneal(router, run, work)
}

/// The first thread's part: bounds, plans if no other thread seeks them, and in the end the compact model.
fn lead(network: &Network<'_>, run: &Incumbent<'_, Solution>, first: f64, is_exact: bool) -> Result<()> {
    let (searches, model) =
        (!is_exact || run.uses(Technique::Heuristic), Lenient::new(network, Form::Exact, run));
    let (mut linear, mut knapsacks) = (Linear::new(network, run), None);
    let (round_work, bytes) = Knapsacks::size(network);
    let mut router = Router::new(network, run);
    if searches {
        router.complete();
        router.offer(run)?;
    }
    linear.start(&router.plan);
    drop(router);
    for (stage, work) in works(first).enumerate().take_while(|_| !run.stopped()) {
        let is_fresh = !linear.has_converged();
        if is_fresh {
            linear.ascend(if stage == 0 { LINEAR_SHARE * first } else { 0.25 * work });
        }
        if searches && !run.stopped() {
            improve(network, Some(&linear).filter(|_| is_fresh), run, work)?;
        }
        if !is_exact {
            if stage + 1 >= ANNEALINGS && run.seconds_left().is_none() {
                break;
            }
            continue;
        }
        let rounds = work / round_work;
        if rounds >= run.threshold(FEWEST_ROUNDS) && (knapsacks.is_some() || bytes < 3e10 && run.fits(bytes))
        {
            knapsacks = knapsacks.or_else(|| Knapsacks::new(network, linear.prices(), run));
            knapsacks.iter_mut().for_each(|knapsacks| knapsacks.ascend(rounds as usize + 1));
        }
        run.set_root_bound(run.lower_bound());
        let fits = run.fits(Mip::bytes(model.nonzeros()));
        if run.is_root_only() && stage + 1 >= ANNEALINGS {
            run.end(Stop::RootOnly, None);
        } else if work >= MODEL_WORK * model.nonzeros().powi(2) && (fits || run.seconds_left().is_none()) {
            return model.solve(run);
        }
    }
    Ok(())
}

fn works(first: f64) -> impl Iterator<Item = f64> {
    std::iter::successors(Some(first), |work| Some((GROWTH * work).min(1e6)))
}

pub(super) fn stages(network: &Network<'_>, run: &Incumbent<'_, Solution>, is_exact: bool) -> Result<()> {
    let first = (FIRST_WORK * network.demands.len() as f64).clamp(1e-4, 0.5);
    let (is_done, searches) = (AtomicBool::new(false), !is_exact || run.uses(Technique::Heuristic));
    (0..if searches { run.settings().threads } else { 1 }).into_par_iter().try_for_each(|thread| {
        if thread == 0 {
            let result = lead(network, run, first, is_exact);
            is_done.store(true, Ordering::Relaxed);
            return result;
        }
        let mut works = works(first).take_while(|_| !run.stopped() && !is_done.load(Ordering::Relaxed));
        works.try_for_each(|work| improve(network, None, run, work))
    })
}
