//! The heuristics of Harks et al. (2012) and of Gosch et al. (2021).

use super::Solution;
use super::compact::Model;
use super::lanes::Network;
use super::pool::{Form, Tolerances};
use super::router::{Policy, Router};
use super::tariff::peak;
use crate::Result;
use crate::highs::{Compact, MipLimits};
use crate::run::{FastRng, Incumbent, LowerBound};

/// The local search ends when a round of all its phases gains less than this share.
const STALLED: f64 = 1e-4;
const MOST_SLOPE_ROUNDS: usize = 100;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Repair {
    Heaviest,
    Cheapest,
}

/// Routes what `demands` lack in bundles, each for one sink, period and class. False if some are left short.
fn route_bundles(router: &mut Router<'_>, mut demands: Vec<usize>, repair: Repair) -> bool {
    let network = router.plan.network;
    let bundle = |d: &usize| (network.demands[*d].event, network.goods[network.demands[*d].commodity].class);
    let weight = |router: &Router<'_>, d: usize| router.plan.missing[d].max(0.0) * router.plan.weight(d);
    demands.sort_unstable_by_key(|d| (bundle(d), *d));
    demands.dedup();
    let mut bundles = Vec::new();
    for demands in demands.chunk_by(|a, b| bundle(a) == bundle(b)).take_while(|_| !router.run.stopped()) {
        let (first, total) = (demands[0], demands.iter().map(|&d| weight(router, d)).sum::<f64>());
        let policy = Policy { company: total - weight(router, first), ..Policy::PLAIN };
        let price = (repair == Repair::Cheapest && router.plan.is_short(first))
            .then(|| router.cheapest(first, router.plan.missing[first], &policy));
        bundles.push((
            price.flatten().map_or(-total, |path| path.2 / router.plan.weight(first)),
            total,
            demands,
        ));
    }
    bundles.sort_by(|a, b| a.0.total_cmp(&b.0));
    for (_, mut company, demands) in bundles {
        for &demand in demands {
            company -= weight(router, demand);
            router.serve(demand, &Policy { company: company.max(0.0), ..Policy::PLAIN });
        }
    }
    !demands.iter().any(|&demand| router.plan.is_short(demand))
}

/// Phases that reroute the goods of one path, or all on one lane, and keep what improves.
pub(super) fn descend(
    mut router: Router<'_>,
    run: &Incumbent<'_, Solution>,
    repairs: &[Repair],
) -> Result<()> {
    let (mut rng, mut before) = (FastRng::new(run.settings().seed), f64::INFINITY);
    router.offer(run)?;
    while router.plan.shortage() == 0.0 && router.plan.cost() < before * (1.0 - STALLED) && !run.stopped() {
        before = router.plan.cost();
        for (by_path, &repair) in
            [true, false].into_iter().flat_map(|by_path| repairs.iter().map(move |r| (by_path, r)))
        {
            let mut order =
                Vec::from_iter(0..if by_path { router.plan.pieces.len() } else { router.plan.on_lane.len() });
            rng.shuffle(&mut order);
            for chosen in order.into_iter().take_while(|_| !run.stopped()) {
                let plan = &mut router.plan;
                let path = by_path.then(|| plan.pieces[chosen].lanes.clone());
                let Some(lane) = path.as_ref().map_or(Some(chosen as u32), |path| path.first().copied())
                else {
                    continue;
                };
                let mut ids = plan.on_lane[lane as usize].clone();
                ids.retain(|&id| path.as_ref().is_none_or(|path| plan.pieces[id as usize].lanes == *path));
                ids.iter().for_each(|&id| plan.shift(id, -plan.pieces[id as usize].amount));
                plan.release();
                let demands = ids.iter().map(|&id| plan.pieces[id as usize].demand).collect();
                let is_served = route_bundles(&mut router, demands, repair);
                router.plan.release();
                router.settle(is_served && router.plan.rise() < 0.0);
            }
            router.offer(run)?;
        }
    }
    Ok(())
}

/// The optimum of a model's LP, and HiGHS's bound on it.
fn relaxation(model: &Model<'_>, run: &Incumbent<'_, Solution>) -> Result<Option<(Solution, f64)>> {
    let Some((mut mip, pools)) = model.build(None, run) else { return Ok(None) };
    mip.relax();
    let mut flows = None;
    let outcome =
        mip.solve(run, MipLimits::default(), |values| flows = Some(model.decode(&pools, values)), |_| {})?;
    Ok(flows.filter(|_| outcome.finished).map(|flows| (flows, outcome.dual_bound)))
}

fn rounded<'a>(
    network: &'a Network<'a>,
    flows: &Solution,
    selects: bool,
    run: &'a Incumbent<'_, Solution>,
) -> Router<'a> {
    let mut router = Router::new(network, run);
    router.load(flows, selects);
    router.complete();
    router
}

pub(super) fn alp(network: &Network<'_>, run: &Incumbent<'_, Solution>) -> Result<()> {
    let lp = |tolerances| relaxation(&Model(network, Form::Aggregated(None), tolerances), run);
    let Some((flows, nominal)) = lp(Tolerances::NONE)? else { return Ok(()) };
    let mut router = rounded(network, &flows, true, run);
    router.offer(run)?;
    // Pooling and fractional units only add solutions.
    run.prove_nominal(LowerBound::proven(nominal));
    lp(Tolerances::ALL)?.into_iter().for_each(|(_, bound)| run.prove(LowerBound::proven(bound)));
    descend(router, run, &[Repair::Heaviest])
}

/// SPTS, or else SPLC, in which a new unit is priced as if it were full. If goods are stranded, ALP takes over.
pub(super) fn successive_paths(
    network: &Network<'_>,
    run: &Incumbent<'_, Solution>,
    bundles: bool,
) -> Result<()> {
    let (mut router, demands) = (Router::new(network, run), 0..network.demands.len());
    if bundles {
        route_bundles(&mut router, demands.collect(), Repair::Heaviest);
    } else {
        demands.for_each(|demand| {
            _ = router.serve(demand, &Policy { least: 1e-6, company: 1e30, ..Policy::PLAIN })
        });
    }
    router.settle(true);
    if router.plan.shortage() > 0.0 { alp(network, run) } else { descend(router, run, &[Repair::Heaviest]) }
}

/// Slope scaling until a cost repeats. With `searches`, one round of it and then the local search.
pub(super) fn slope_scaling(
    network: &Network<'_>,
    run: &Incumbent<'_, Solution>,
    searches: bool,
) -> Result<()> {
    let lanes = 0..network.lanes.len() as u32;
    let mut slopes = Vec::from_iter(lanes.clone().map(|lane| {
        let terms = &network.service(lane).terms;
        let [level, rate] = terms.discounts.each_ref().map(|list| list.first().copied().unwrap_or_default());
        (terms.per_unit + level.cost) * terms.shares[terms.property] + level.rate + rate.rate
    }));
    let mut seen = Vec::new();
    while seen.len() < MOST_SLOPE_ROUNDS {
        let Some((flows, _)) = relaxation(&Model(network, Form::Sloped(&slopes), Tolerances::NONE), run)?
        else {
            break;
        };
        let mut router = rounded(network, &flows, false, run);
        if searches {
            return descend(router, run, &[Repair::Cheapest, Repair::Heaviest]);
        }
        router.offer(run)?;
        if seen.contains(&router.plan.cost()) {
            break;
        }
        seen.push(router.plan.cost());
        for (lane, booking) in lanes.clone().zip(&router.plan.bookings) {
            let terms = &network.service(lane).terms;
            if booking.load[terms.property] > 0.0 {
                let paid = booking.price + booking.surcharge - peak(&terms.max_rates, &booking.load);
                slopes[lane as usize] = paid.max(0.0) / booking.load[terms.property];
            }
        }
    }
    Ok(())
}
