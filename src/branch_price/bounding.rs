//! The loop of one node: column generation, fixing, enumeration and rounds of cuts, until it is time to branch.

use serde_json::{Value, json};

use super::cleanup::drop_slack_cuts;
use super::cutting::{Rounds, add_cuts, pricing_allowance, tighten};
use super::generation::{Effort, Generation, UNPROVEN_PRICING, converge};
use super::master::{FEASIBLE, Master};
use super::node::Node;
use super::primal::seek_solutions;
use super::reduction::{drop_forbidden_columns, reduce};
use super::rounding::suggest;
use super::{Constraint, Model};
use crate::run::{Activity, LowerBound, RootSolution, lock};
use crate::{Result, Technique};

/// The work between two exact pricings, as a multiple of one, for which rounds of cuts may go on.
const UNPROVEN_WORK: f64 = 8.0;

pub(super) enum Bounding {
    /// The master holds the optimum of the node's LP.
    Open,
    Pruned,
    Stopped,
}

pub(super) fn bound<M: Model>(master: &mut Master<'_, M>, ticket: usize) -> Result<Bounding> {
    let (context, run) = (master.context, master.context.run);
    // The node before the last cuts, in case they make pricing too slow.
    let (mut rounds, mut fallback) = (Rounds::new(), None::<Node<M>>);
    // The work at the last exact pricing.
    let mut proven_at = None::<f64>;
    drop_forbidden_columns(master);
    loop {
        if master.is_out_of_scale() {
            master.rescale()?;
        }
        let work_limit = if fallback.is_some() { 4.0 * pricing_allowance(master) } else { f64::INFINITY };
        // While exact pricing is slow, capacity-like cuts are separated without it.
        if proven_at.is_some_and(|at| master.work - at < UNPROVEN_WORK * master.state.pricing_work)
            && master.state.cut_tier == 0
            && master.pricing_is_slow()
            && !rounds.saturated
            && add_cheap_cuts(master)?
        {
            continue;
        }
        let lagrangian = match (solve_lp(master, Effort::Exact { ticket, work_limit })?, fallback.take()) {
            (Generation::Converged(bound), _) => bound,
            (Generation::Pruned, _) => return Ok(Bounding::Pruned),
            (Generation::TooSlow, Some(node)) => {
                log::debug!("pricing is too slow: taking back the last cuts");
                master.rebuild(node)?;
                rounds.saturated = true;
                continue;
            }
            _ => return Ok(Bounding::Stopped),
        };
        proven_at = Some(master.work);
        lock(&context.schedule).is_bounded = true;
        master.note_magnitude();
        let lazy = lazy_constraints(master)?;
        if !lazy.is_empty() {
            add_cuts(master, lazy)?;
            continue;
        }
        suggest(master);
        context.keep_heuristic_share()?;
        if master.state.depth == 0 && context.gap_is_wide() {
            seek_solutions(master)?;
        }
        log_round(master);
        if run.prunes(master.state.bound) || is_beyond_proof(master) {
            return Ok(Bounding::Pruned);
        }
        if master.is_out_of_scale() || run.timed(Activity::Pricing, || reduce(master, lagrangian))? {
            rounds.resume();
            continue;
        }
        if !rounds.go_on(master) {
            return Ok(Bounding::Open);
        }

        drop_slack_cuts(master)?;
        let burdened = master.state.cut_tier > 0 && !master.source.is_pool() && run.uses(Technique::Rollback);
        let before = (burdened && !rounds.saturated).then(|| master.snapshot());
        let tightened = !rounds.saturated && tighten(master, false);
        let cuts = run.timed(Activity::Separation, || rounds.separate(master, tightened));
        if cuts.is_empty() && !tightened {
            return Ok(Bounding::Open);
        }
        fallback = before;
        add_cuts(master, cuts)?;
        master.retain_columns(Master::admits)?;
    }
}

/// Whether the LP would prune the node, but pricing proves far less. Its children would fare no better.
fn is_beyond_proof<M: Model>(master: &Master<'_, M>) -> bool {
    let (run, value) = (master.context.run, master.solution.objective);
    let is_short = master.context.model.habits().may_lack_proofs
        && value - master.state.bound.value() > 1e4 * master.tolerance();
    if is_short && (value > run.cutoff() || master.state.bound == LowerBound::UNKNOWN) {
        run.explain(UNPROVEN_PRICING);
    }
    is_short && value > run.cutoff()
}

/// They may cut off the solution that the LP stands for, so that is offered first.
fn lazy_constraints<M: Model>(master: &Master<'_, M>) -> Result<Vec<Constraint<M::Row>>> {
    let context = master.context;
    master.offer_solution()?;
    Ok(context.run.timed(Activity::Separation, || context.model.lazy_constraints(&master.point())))
}

/// A round of lazy constraints or of cuts of the first tier, after heuristic pricing. False if it is time for exact pricing.
fn add_cheap_cuts<M: Model>(master: &mut Master<'_, M>) -> Result<bool> {
    let (context, before) = (master.context, master.solution.objective);
    if context.run.settings().no_cuts
        || master.source.heuristic_tiers() == 0
        || !matches!(converge(master, Effort::Heuristic)?, Generation::Converged(_))
        || master.infeasibility() > FEASIBLE
        || master.solution.objective - before < 0.02 * master.gap()
        || master.solution.objective > context.run.cutoff()
    {
        return Ok(false);
    }
    let mut cuts = lazy_constraints(master)?;
    if cuts.is_empty() {
        cuts = context
            .run
            .timed(Activity::Separation, || context.model.separate(&master.point(), 0, context.run));
    }
    let any = !cuts.is_empty();
    if any {
        drop_slack_cuts(master)?;
    }
    add_cuts(master, cuts).map(|()| any)
}

fn solve_lp<M: Model>(master: &mut Master<'_, M>, effort: Effort) -> Result<Generation> {
    let run = master.context.run;
    if master.state.depth > 0 {
        return converge(master, effort);
    }
    let generation = run.holding_root(|| converge(master, effort))?;
    if matches!(generation, Generation::Converged(_)) {
        run.keep_root_solution(|| root_solution(master));
    }
    Ok(generation)
}

fn root_solution<M: Model>(master: &Master<'_, M>) -> RootSolution {
    let model = master.context.model;
    let with = |mut fields: Value, details: Value| {
        if let (Some(fields), Value::Object(details)) = (fields.as_object_mut(), details) {
            fields.extend(details);
        }
        fields
    };
    let columns = master.point().columns.into_iter();
    let columns = columns.map(|(column, value)| {
        with(json!({"value": value, "cost": model.cost(column)}), model.describe_column(column))
    });
    let rows = master.rows.iter().zip(&master.solution.duals).map(|(row, dual)| {
        let ((kind, details), constraint) = (model.describe_row(&row.constraint.row), &row.constraint);
        with(
            json!({"kind": kind, "dual": dual, "lower": constraint.lower, "upper": constraint.upper}),
            details,
        )
    });
    RootSolution { objective: master.solution.objective, columns: columns.collect(), rows: rows.collect() }
}

fn log_round<M: Model>(master: &Master<'_, M>) {
    log::debug!(
        "{:.2} s, work {:.2}, depth {}: LP {:.3}, {} rows, {} columns, pricing work {:.4}, pool {}",
        master.context.run.seconds(),
        master.context.work(),
        master.state.depth,
        master.solution.objective,
        master.rows.len(),
        master.slots.len(),
        master.state.pricing_work,
        master.source.pool.len(),
    );
}
