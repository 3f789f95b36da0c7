//! Reduced-cost fixing and enumeration. A solution that holds a column of reduced cost r costs at least the
//! Lagrangian bound plus r.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::lagrangian::Lagrangian;
use super::master::{Master, ZERO, duals_of, retain};
use super::node::{Role, Row};
use super::pool::{Generated, Pool, Shared};
use super::source::Source;
use super::{Constraint, Model, Pricer, Reduced, Reduction};
use crate::run::{LowerBound, lock};
use crate::{Result, Technique};

/// Fixing and enumeration are tried again when the gap has shrunk to this share.
const FIX_AGAIN: f64 = 0.85;
const ENUMERATE_AGAIN: f64 = 0.8;
/// A pool may have about as many columns as can be inspected in the time of one pricing.
const POOL_PER_PRICING_WORK: f64 = 1e7;
const SMALL_POOL: f64 = 3e4;
const LARGEST_POOL: f64 = 3e6;
/// Several blocks may together have this many times the columns of one.
const SHARING: usize = 3;
const BYTES_PER_POOL_COLUMN: f64 = 400.0;

/// `bound` is the Lagrangian bound at the LP's duals. True if the columns now come from a new pool.
pub(super) fn reduce<M: Model>(master: &mut Master<'_, M>, bound: LowerBound) -> Result<bool> {
    let (run, state) = (master.context.run, master.state);
    // The reduced costs that are held against the gap are rounded too.
    let (allowance, cutoff) = (Lagrangian::at(master, &master.solution.duals).allowance(), run.cutoff());
    let gap = cutoff - bound.value() + allowance + 1e2 * master.tolerance();
    if !gap.is_finite() || gap < 0.0 {
        return Ok(false);
    }

    let (fixes, enumerates) = (run.uses(Technique::Fixing), run.uses(Technique::Enumeration));
    // Each fixing is a step of a certificate, so there a pool waits for a smaller gap too.
    let recorder = master.context.recorder.as_ref();
    if recorder.is_some() && gap > FIX_AGAIN * state.fixed_at {
        return Ok(false);
    }
    let before = recorder.map(|recorder| (recorder, master.source.pricers.clone()));
    let record = |master: &mut Master<'_, M>, enumerates: bool| {
        let Some((recorder, pricers)) = &before else { return };
        let witness = recorder.witness((&master.rows, &master.solution.duals), pricers, 1.0, bound);
        let pair = master.source.pricers.first().zip(pricers.first()).filter(|_| !enumerates);
        let arcs = pair.and_then(|(now, earlier)| now.removed_arcs(earlier));
        master.state.place = lock(&recorder.proof).reduce(state.place, witness, cutoff, enumerates, arcs);
        master.state.fixed_at = gap;
    };
    if fixes && master.source.pool.len() > 0 {
        let duals = duals_of(&master.rows, &master.solution.duals, 1.0);
        let work = master.source.pool.fix(&master.context.model.reduced_costs(&duals), gap);
        master.spend(work);
        record(master, false);
    }
    if fixes && master.source.is_pool() {
        master.retain_columns(|master, index| {
            master.solution.reduced_costs[index] <= gap || master.slots[index].is_artificial()
        })?;
        return Ok(false);
    } else if master.source.is_pool() || gap > FIX_AGAIN * state.fixed_at || !fixes && !enumerates {
        return Ok(false);
    }
    let mut most = (state.pricing_work * POOL_PER_PRICING_WORK).clamp(SMALL_POOL, LARGEST_POOL);
    while most >= 1.0
        && !run.fits(most * master.source.pricers.len().min(SHARING + 1) as f64 * BYTES_PER_POOL_COLUMN)
    {
        most /= 2.0;
    }
    let enumerates = enumerates && gap < ENUMERATE_AGAIN * state.enumeration_failed_at;
    let decisions = master.rows.iter().filter(|row| row.role == Role::Decision).map(|row| &*row.constraint);
    let reduction = Reduction {
        duals: &duals_of(&master.rows, &master.solution.duals, 1.0),
        gap,
        decisions: &Vec::from_iter(decisions),
        most_columns: if enumerates { most as usize } else { 0 },
        work_limit: 0.005 + state.pricing_work + 5.0 * state.lp_work,
        run,
    };
    // Once one block has too many columns, the others need not try.
    let room = AtomicUsize::new(reduction.most_columns);
    let reduce = |pricer: &mut M::Pricer| {
        let answer = pricer.reduce(&Reduction { most_columns: room.load(Ordering::Relaxed), ..reduction });
        let taken = answer.columns.as_ref().map_or(usize::MAX, Vec::len);
        _ = room.fetch_update(Ordering::Relaxed, Ordering::Relaxed, |room| {
            Some(room.saturating_sub(taken / SHARING))
        });
        answer
    };
    let answers: Vec<Reduced<M::Column>> =
        master.source.pricers.par_iter_mut().with_max_len(1).map(reduce).collect();
    master.spend(answers.iter().map(|answer| answer.work).sum());
    master.state.fixed_at = gap;
    let blocks = answers.into_iter().map(|answer| answer.columns).collect::<Option<Vec<_>>>();
    record(master, blocks.is_some());
    if let Some(blocks) = blocks {
        let columns = Generated::of_blocks(blocks).into_iter().chain(master.source.pool.columns()).collect();
        return switch_to_pool(master, columns).map(|()| true);
    }
    if enumerates {
        master.state.enumeration_failed_at = gap;
    }
    // The solution must stay complete for separation and branching.
    master.retain_columns(|master, index| master.solution.values[index] > ZERO || master.admits(index))?;
    Ok(false)
}

fn switch_to_pool<M: Model>(master: &mut Master<'_, M>, columns: Vec<Shared<M>>) -> Result<()> {
    let context = master.context;
    log::debug!("enumerated {} columns", columns.len());
    let mut statistics = context.run.statistics();
    statistics.pool_size = statistics.pool_size.max(Some(columns.len() as u64));
    drop(statistics);
    let pooled: FxHashSet<Shared<M>> =
        columns.iter().filter(|column| master.contains(column)).cloned().collect();
    let mut node = master.snapshot();
    let keep = Vec::from_iter(node.columns.iter().map(|column| pooled.contains(column)));
    retain(&mut node.columns, &keep);
    retain(&mut node.basis.columns, &[vec![true; context.variables.len()], keep].concat());
    for row in node.rows.iter_mut().filter(|row| row.role == Role::Cut) {
        if let Some(lifted) = context.model.lift(&row.constraint.row) {
            row.constraint =
                Arc::new(Constraint::between(lifted, row.constraint.lower, row.constraint.upper));
        }
    }
    node.source = Source::new(Vec::new(), Pool::new(columns));
    node.state.cut_tier = M::CUT_TIERS.saturating_sub(1);
    node.state.pricing_work = 0.0;
    master.rebuild(node)
}

/// In a pool, a decision "at most zero" on a row without negative entries removes its columns for good.
pub(super) fn drop_forbidden_columns<M: Model>(master: &mut Master<'_, M>) {
    let model = master.context.model;
    let (true, Some(row @ Row { constraint, role: Role::Decision, .. })) =
        (master.source.is_pool(), master.rows.last())
    else {
        return;
    };
    if constraint.upper != 0.0 {
        return;
    }
    let entry = |column: &M::Column| model.coefficient(&constraint.row, column);
    let negative = std::cell::Cell::new(master.context.on_variables(row).iter().any(|entry| entry.1 < 0.0));
    let mut smaller = master.source.pool.clone();
    smaller.retain(|column| {
        let value = entry(column);
        negative.set(negative.get() || value < 0.0);
        value == 0.0
    });
    if !negative.get() {
        master.source.pool = smaller;
    }
}
