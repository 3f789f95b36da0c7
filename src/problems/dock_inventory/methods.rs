//! Our methods and the paper's model, put together from the annealing and the MIPs.

use rayon::prelude::*;

use super::anneal::anneal;
use super::dock::{Dock, Plan};
use super::instance::Instance;
use super::model::Model;
use super::solution::Solution;
use crate::highs::{Compact, Mip, MipLimits, Values};
use crate::kit::Stages;
use crate::run::{Activity, Incumbent, LowerBound, Run, SubsolveLimits};
use crate::search::keep_improving;
use crate::{Result, Stop, Technique};

/// The work of a short annealing, for each box.
const SHORT: f64 = 5e-6;
/// The most days that get a relaxation of their own, and the nodes of each.
const RELAXED_DAYS: usize = 5;
const RELAXED_NODES: u32 = 500;
/// HiGHS's tolerances are a share of a model's ceiling. Below this share of it, a bound loses the allowance.
const IN_SCALE: f64 = 0.125;
const ALLOWANCE: f64 = 1e-6;
/// A MIP's own margin covers only what lies above the least peak, so this share of that comes off too.
const MARGIN: f64 = 2e-8;

pub(super) type Solving<'a> = Incumbent<'a, Solution>;
/// A model's best plan, and the nodes that it took.
type Found = (Option<Plan>, u64);

/// What the optimum of a model is to the problem's.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    Restriction,
    Relaxation,
    Exact,
}

/// Offers the model's solutions, and proves its bounds if its role allows.
pub(super) fn solve(model: &Model, role: Role, limits: MipLimits, run: &Solving) -> Result<Found> {
    let Some((mip, variables)) = model.build(None, run) else { return Ok((None, 0)) };
    let (ceiling, mut best) = (model.ceiling(), None);
    let safe = |bound: f64| {
        // With a plan in the model, a claim that it has none is HiGHS's fault.
        if role == Role::Restriction || model.base.is_some() && bound == f64::INFINITY {
            return LowerBound::UNKNOWN;
        }
        let bound = bound - MARGIN * model.least_peak;
        LowerBound::proven(if bound < IN_SCALE * ceiling { bound - ALLOWANCE * ceiling } else { bound })
    };
    let offer = |values: &Values<'_>| {
        // A solution within HiGHS's tolerances can still fail the exact checker.
        let plan = model.decode(&variables, values);
        if run.try_offer(model.dock.solution(&plan)).is_ok() {
            best = Some(plan);
        }
    };
    let limits = MipLimits {
        nodes: if run.is_root_only() { Some(1) } else { limits.nodes },
        second_opinion: role != Role::Restriction,
        ..limits
    };
    let outcome = mip.solve(run, limits, offer, |bound| run.prove_unless_incumbent(safe(bound)))?;
    run.prove(safe(outcome.dual_bound));
    if role != Role::Restriction && !model.counted.is_empty() {
        run.count_nodes(outcome.nodes);
        run.set_root_bound(safe(outcome.root_bound));
        let days = Vec::from_iter(model.counted.iter().map(|day| day + 1));
        log::debug!("days {days:?}: bound {} after {} nodes", outcome.dual_bound, outcome.nodes);
    }
    if role == Role::Exact && outcome.nodes > 1 {
        run.leave_root(true);
    }
    if !outcome.finished && run.is_root_only() && (role == Role::Exact || run.upper_bound().is_none()) {
        run.end(Stop::RootOnly, None);
    }
    Ok((best, outcome.nodes))
}

fn best(dock: &Dock, run: &Solving) -> Option<Plan> {
    run.best().map(|solution| dock.plan(&solution))
}

/// The best plan so far, the given one, or else any. Waiting never hurts feasibility, so one day decides that.
pub(super) fn first_plan(dock: &Dock, run: &Solving) -> Result<Option<Plan>> {
    if run.try_offer(dock.given_solution()).is_err() && run.upper_bound().is_none() {
        let model = Model { counted: Vec::new(), ..Model::new(dock, None).on_day(dock.days - 1) };
        solve(&model, Role::Relaxation, MipLimits::default(), run)?;
        if run.lacks_reason() {
            run.explain("no contents meet all demands within the vehicles' boxes, routes and weights");
        }
    }
    Ok(best(dock, run))
}

/// Anneals `start`, or else the best plan, until the work is done or `patience` stops.
fn improve(dock: &Dock, start: Option<Plan>, work: f64, run: &Solving, patience: &Run) -> Result<()> {
    let skipped = if start.is_some() { 0.5 } else { 0.0 };
    let Some(start) = start.or_else(|| best(dock, run)) else { return Ok(()) };
    let plan =
        run.timed(Activity::Heuristics, || anneal(dock, start, work, skipped, run.next_call().1, patience));
    run.offer(dock.solution(&plan)).map(drop)
}

fn short_work(dock: &Dock) -> f64 {
    SHORT * (1 + dock.given.cargo.len()) as f64
}

/// Solves a model of the whole problem, and again while that lowers the ceiling by much.
fn solve_exactly(dock: &Dock, is_literal: bool, run: &Solving) -> Result<()> {
    while !run.stopped() {
        let base = best(dock, run);
        let model =
            if is_literal { Model::literal(dock, base.as_ref()) } else { Model::new(dock, base.as_ref()) };
        solve(&model, Role::Exact, MipLimits::default(), run)?;
        let in_scale = (1.0 + ALLOWANCE) * IN_SCALE * model.ceiling();
        if !run.stopped() && run.upper_bound().is_none_or(|upper| upper >= in_scale) {
            run.explain("what is left to decide lies within HiGHS's tolerances");
            break;
        }
    }
    Ok(())
}

/// Bounds the fullest days one by one, and then all together. False if a model is too large for that.
fn prove(dock: &Dock, run: &Solving) -> Result<bool> {
    let fits = |model: &Model| run.fits(Mip::bytes(model.nonzeros()));
    let mut open = Vec::from_iter(0..dock.days);
    for _ in 0..RELAXED_DAYS {
        let Some(base) = best(dock, run).filter(|_| !run.stopped()) else { return Ok(true) };
        let levels = dock.levels(&base);
        // A day's bound is at most the stock that any plan has then.
        open.retain(|&day| levels[day] > (1.0 + ALLOWANCE) * run.lower_bound().value());
        open.sort_unstable_by(|&a, &b| levels[a].total_cmp(&levels[b]).then(a.cmp(&b)));
        let Some(day) = open.pop() else { break };
        let least_peak = run.lower_bound().value();
        let model = Model { least_peak, ..Model::new(dock, Some(&base)).on_day(day) };
        if !fits(&model) {
            return Ok(false);
        }
        let limits = MipLimits { nodes: Some(RELAXED_NODES), ..MipLimits::default() };
        let (relaxed, _) = solve(&model, Role::Relaxation, limits, run)?;
        if run.uses(Technique::Heuristic) && !run.stopped() {
            improve(dock, relaxed, 4.0 * short_work(dock), run, run)?;
        }
    }
    if !fits(&Model::new(dock, None)) {
        return Ok(false);
    }
    solve_exactly(dock, false, run).map(|()| true)
}

pub(super) fn auto(instance: &Instance, run: &Solving) -> Result<()> {
    let dock = &Dock::new(instance);
    let (short, uses_heuristic) = (short_work(dock), run.uses(Technique::Heuristic));
    if first_plan(dock, run)?.is_none() {
        return Ok(());
    }
    let stages = Stages::on_all_threads(run, |work| improve(dock, None, work, run, run));
    stages.improve(0.2 * short)?;
    stages.improve(4.0 * short)?;

    // HiGHS takes one thread. The others anneal for as long as it works.
    let beside = run.subsolve(SubsolveLimits::default(), |_| {});
    let proof = || (prove(dock, run), beside.end(Stop::Finished, None)).0;
    let annealing = |_| {
        let mut calls = (1..).take_while(|_| uses_heuristic && !beside.stopped());
        calls.try_for_each(|call| improve(dock, None, f64::from(call) * 4.0 * short, run, &beside))
    };
    let others = || (1..run.settings().threads).into_par_iter().try_for_each(annealing);
    let (is_done, annealed) = rayon::join(proof, others);
    let is_done = annealed.and(is_done)?;
    if !is_done && !run.stopped() {
        run.explain("the model that would close the gap needs more memory than the limit leaves");
        if uses_heuristic {
            keep_improving(run, short, |work| improve(dock, None, work, run, run))?;
        }
    }
    Ok(())
}

pub(super) fn heuristic(instance: &Instance, run: &Solving) -> Result<()> {
    let dock = &Dock::new(instance);
    let Some(_) = first_plan(dock, run)? else { return Ok(()) };
    keep_improving(run, short_work(dock), |work| improve(dock, None, work, run, run))
}

pub(super) fn mip(instance: &Instance, run: &Solving) -> Result<()> {
    let dock = &Dock::new(instance);
    drop(run.try_offer(dock.given_solution()));
    solve_exactly(dock, true, run)
}

pub(super) fn export(instance: &Instance) -> Result<Mip> {
    Model::literal(&Dock::new(instance), None).export()
}
