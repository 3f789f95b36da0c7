//! Our search for plans: simulated annealing, in batches of one kind of move.

use std::ops::ControlFlow;

use super::Solution;
use super::moves::{MOVES, Search};
use super::router::Router;
use crate::Result;
use crate::run::Incumbent;
use crate::search::{Cooling, tolerated};

/// The first temperature, as a share of what a booked unit costs on average. It rises with the work for each unit.
const HOT: (f64, f64) = (0.02, 0.3);
const HEAT: f64 = 30.0;
const COOLING: f64 = 30.0;
/// A move that shifts less than this share of a unit is held to a lower temperature.
const SMALL: f64 = 0.4;
const BATCH_WORK: f64 = 0.002;
const OFFERS: f64 = 12.0;
/// The clock steers the cooling once it is this far ahead of the work, so that the schedule ends with the time limit.
const LEAD: f64 = 0.1;

/// Makes moves of one kind until the work reaches `end`. Kinds that have gained lately get more batches.
fn batch(search: &mut Search<'_>, gains: &mut [f64; MOVES.len()], end: f64, temperature: f64, unit: f64) {
    let total = gains.iter().map(|gain| gain.max(0.0)).sum::<f64>().max(f64::MIN_POSITIVE);
    let shares: [f64; MOVES.len()] = std::array::from_fn(|k| MOVES[k].1 + gains[k].max(0.0) / total);
    let draw = search.rng.unit() * shares.iter().sum::<f64>();
    let k = (0..shares.len()).find(|&k| shares[..=k].iter().sum::<f64>() > draw).unwrap_or(0);
    let (mut gain, mut lane) = (0.0, None);
    while search.router.work < end && !search.router.run.stopped() {
        let tolerance = tolerated(temperature, &mut search.rng);
        lane = search.seed(lane);
        let keeps = lane.is_some_and(|lane| search.step(MOVES[k].0, lane, tolerance, unit));
        gain -= if keeps { search.router.plan.rise() } else { 0.0 };
        search.router.settle(keeps);
    }
    gains[k] += 0.05 * (gain - gains[k]);
}

/// Completes a plan and anneals it, each for about `work`, and offers what it finds.
pub(super) fn anneal(router: Router<'_>, run: &Incumbent<'_, Solution>, work: f64) -> Result<()> {
    let (end, mut search) = (router.work + work, Search::new(router));
    while search.router.plan.shortage() > 0.0 && search.router.work < end && !run.stopped() {
        search.mend();
    }
    search.router.offer(run)?;
    let plan = &search.router.plan;
    log::debug!("annealing from {}, with {:e} of the demand unmet", plan.cost(), plan.shortage() + 0.0);
    if plan.shortage() > 0.0 {
        return Ok(());
    }
    let (first, started, seconds) =
        (search.router.work, run.seconds(), run.seconds_left().unwrap_or(f64::INFINITY));
    let stepped = (0..plan.bookings.len() as u32).filter(|&lane| plan.network.service(lane).is_stepped);
    let units = stepped.map(|lane| plan.bookings[lane as usize].size.ceil()).sum::<f64>().max(1.0);
    let hot = (HEAT * work.min(seconds) / units).clamp(HOT.0, HOT.1) * plan.cost() / units;
    let cooling = Cooling { hot, cold: hot / COOLING, batches: (work / BATCH_WORK).max(20.0) as u64 };
    let (mut gains, mut offered, mut result) = (Default::default(), 0.0, Ok(()));
    cooling.anneal(run, |now| {
        let done = now.done.max(((run.seconds() - started) / seconds - LEAD) / (1.0 - LEAD)).min(1.0);
        let temperature = if done > 0.95 { 0.0 } else { cooling.skipping(done).hot };
        let end = first + work * (now.number + 1) as f64 / cooling.batches as f64;
        batch(&mut search, &mut gains, end, temperature, SMALL / units);
        if done >= offered + OFFERS.recip() {
            (offered, result) = (done, search.router.offer(run));
        }
        if result.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    });
    result.and_then(|()| search.router.offer(run))
}
