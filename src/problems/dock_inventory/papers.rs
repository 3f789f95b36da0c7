//! The matheuristics of Coindreau et al. (2021).

use super::dock::{Dock, Plan, peak};
use super::instance::Instance;
use super::methods::{Role, Solving, first_plan, solve};
use super::model::Model;
use crate::Result;
use crate::highs::{Compact, MipLimits};
use crate::run::FastRng;

/// The limits of each MIP.
const SECONDS: f64 = 600.0;
const NODES: u32 = 10_000;
/// Of fix-and-optimise: the gap of its MIPs, and the first two shares of trucks and of containers.
const GAP: f64 = 0.02;
const SHARES: [[f64; 2]; 2] = [[0.15, 0.17], [0.10, 0.11]];
/// The iterations between updates of the shares, and those without a lower peak after which it ends.
const PERIOD: usize = 12;
const PATIENCE: usize = 60;
const TIE_BREAK: f64 = 1e-3;

/// Solves a model, and keeps its plan unless that has a higher peak, or the same with more stock in all.
fn improved(model: &Model, gap: Option<f64>, run: &Solving) -> Result<(Plan, u64)> {
    let limits = MipLimits { gap, ..MipLimits::boxed(run, Some(SECONDS), NODES) };
    let (found, nodes) = solve(model, Role::Restriction, limits, run)?;
    let score = |plan: &Plan| {
        let levels = model.dock.levels(plan);
        let counted = Vec::from_iter(model.counted.iter().map(|&day| levels[day]));
        (peak(&counted), counted.iter().sum::<f64>())
    };
    let base = model.contents();
    Ok((found.filter(|plan| score(plan) <= score(base)).unwrap_or_else(|| base.clone()), nodes))
}

/// Day by day, ships the most that leaves the rest of the week feasible.
fn temporal(dock: &Dock, mut plan: Plan, run: &Solving) -> Result<Plan> {
    plan.days[dock.containers()].fill(dock.days - 1);
    for day in (0..dock.days - 1).take_while(|_| !run.stopped()) {
        let mut model = Model::new(dock, Some(&plan)).on_day(day);
        for v in (0..dock.vehicles.len()).filter(|&v| v < dock.trucks || plan.days[v] < day) {
            (model.is_free[v], model.options[v]) = (false, vec![plan.days[v]]);
        }
        plan = improved(&model, None, run)?.0;
    }
    Ok(plan)
}

fn decomposition(dock: &Dock, plan: Plan, run: &Solving) -> Result<Plan> {
    let plan = temporal(dock, plan, run)?;
    let mut model = Model::new(dock, Some(&plan));
    model.is_free[dock.containers()].fill(false);
    if model.is_free.contains(&true) { Ok(improved(&model, None, run)?.0) } else { Ok(plan) }
}

/// Algorithm 2, for the two shares of one kind of vehicle. `winner` is the one with the best gain, if any gained.
pub(super) fn updated([low, high]: [f64; 2], winner: Option<usize>) -> [f64; 2] {
    // Clamping must not freeze the shares.
    let distance = (high - low).max(0.01);
    let shares = match winner {
        None => [low - distance, high + distance],
        Some(0) => [low - distance, low],
        Some(_) => [high, high + distance],
    };
    shares.map(|share| share.clamp(0.0, 1.0))
}

/// Algorithm 1.
fn fix_and_optimise(dock: &Dock, mut plan: Plan, run: &Solving) -> Result<()> {
    let mut fleets = [0..dock.trucks, dock.containers()]
        .map(|fleet| Vec::from_iter(fleet.filter(|&v| !dock.vehicles[v].is_fixed)));
    let (mut rng, mut shares, mut idle) = (FastRng::new(run.settings().seed), SHARES, 0);
    while idle < PATIENCE && !run.stopped() {
        // For each pair of shares, its gain and its work. Time in place of work would make runs differ.
        let mut scores = [(0.0, 0.0); 4];
        for _ in (0..PERIOD).take_while(|_| !run.stopped()) {
            let (pair, mut model) =
                (rng.below(4), Model { tie_break: TIE_BREAK, ..Model::new(dock, Some(&plan)) });
            model.is_free.fill(false);
            for (fleet, share) in fleets.iter_mut().zip([shares[0][pair / 2], shares[1][pair % 2]]) {
                let count = (share * fleet.len() as f64 - 1e-9).ceil().max(1.0) as usize;
                rng.shuffle(fleet);
                fleet.iter().take(count).for_each(|&v| model.is_free[v] = true);
            }
            let (next, nodes) = improved(&model, Some(GAP), run)?;
            let (before, after) = (model.ceiling(), peak(&dock.levels(&next)));
            let gain = if after < before * (1.0 - 1e-9) { before - after } else { 0.0 };
            scores[pair] = (scores[pair].0 + gain, scores[pair].1 + model.nonzeros() * (1 + nodes) as f64);
            (plan, idle) = (next, if gain > 0.0 { 0 } else { idle + 1 });
        }
        let rate = |pair: usize| scores[pair].0 / scores[pair].1;
        let winner = (0..4).filter(|&pair| scores[pair].0 > 0.0).max_by(|&a, &b| rate(a).total_cmp(&rate(b)));
        shares = [
            updated(shares[0], winner.map(|pair| pair / 2)),
            updated(shares[1], winner.map(|pair| pair % 2)),
        ];
    }
    Ok(())
}

fn from_start(instance: &Instance, run: &Solving, method: &dyn Fn(&Dock, Plan) -> Result<()>) -> Result<()> {
    let dock = &Dock::new(instance);
    first_plan(dock, run)?.map_or(Ok(()), |plan| method(dock, plan))
}

pub(super) fn tdm(instance: &Instance, run: &Solving) -> Result<()> {
    from_start(instance, run, &|dock, plan| temporal(dock, plan, run).map(drop))
}

pub(super) fn dm(instance: &Instance, run: &Solving) -> Result<()> {
    from_start(instance, run, &|dock, plan| decomposition(dock, plan, run).map(drop))
}

pub(super) fn fom(instance: &Instance, run: &Solving) -> Result<()> {
    from_start(instance, run, &|dock, plan| fix_and_optimise(dock, plan, run))
}

pub(super) fn dm_fom(instance: &Instance, run: &Solving) -> Result<()> {
    from_start(instance, run, &|dock, plan| fix_and_optimise(dock, decomposition(dock, plan, run)?, run))
}
