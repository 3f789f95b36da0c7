//! One call of the pricers: the columns that it finds, and the bound that it proves.

use super::lagrangian::Lagrangian;
use super::master::{Entry, Master, duals_of};
use super::pool::Round;
use super::tiers::Tiers;
use super::{Model, Request, Tier};
use crate::run::{Activity, LowerBound, lock};
use crate::{Error, Result};

/// A phase-one bound above this proves infeasibility, with room to spare.
const INFEASIBLE: f64 = 1e-9;

#[derive(Clone, Copy)]
pub(super) struct Call {
    pub tier: Tier,
    pub work_limit: f64,
    pub needs_proof: bool,
}

/// What a call achieved.
pub(super) struct Pricing {
    pub bound: Option<LowerBound>,
    /// The Lagrangian function without the terms of the blocks.
    pub dual_value: f64,
    pub work: f64,
}

pub(super) fn call_pricers<M: Model>(
    master: &mut Master<'_, M>,
    duals: &[f64],
    Call { tier, work_limit, needs_proof }: Call,
) -> Result<(Vec<Entry<M::Column>>, Pricing)> {
    let context = master.context;
    let threshold = -master.tolerance();
    let Round { columns, bounds, totals, work } = master.timed(Activity::Pricing, |master| {
        // A dive wants no column in a row that it has filled.
        let barred = master.rows.iter().zip(duals).map(|(row, &dual)| {
            if row.room <= 0.0 { dual.min(0.0) - master.objective.magnitude } else { dual }
        });
        let duals = &duals_of(&master.rows, &Vec::from_iter(barred), master.cost_weight);
        let request = Request {
            duals,
            tier,
            threshold,
            wanted: Tiers::wanted(tier, master.breadth()),
            work_limit,
            run: context.run,
            needs_proof,
        };
        master.source.price(context.model, context.limits.of_block.len(), &request)
    });
    master.spend(work);
    if tier == Tier::Exact && bounds.is_some() {
        master.state.pricing_work = work;
    }
    let (found, lagrangian) = (
        Vec::from_iter(columns.into_iter().map(|column| master.entry(column))),
        Lagrangian::at(master, duals),
    );
    if let Some(bounds) = bounds.as_ref().filter(|_| master.ranges.is_empty()) {
        audit(
            &found,
            master.cost_weight,
            duals,
            bounds,
            1e3 * (master.tolerance() + lagrangian.allowance()),
        )?;
    }
    let bound = bounds.map(|bounds| lagrangian.bound(&context.limits, &bounds, &totals));
    log::trace!(
        "{:.2} s, LP {:.4}: {tier:?} found {} columns in {work:.4} work",
        context.run.seconds(),
        master.solution.objective,
        found.len()
    );
    if !master.is_trial {
        *context.run.statistics().iterations.get_or_insert(0) += 1;
    }
    Ok((found, Pricing { bound, dual_value: lagrangian.value, work }))
}

/// Adds the new columns if any improves the LP, and returns how many do.
pub(super) fn add<M: Model>(master: &mut Master<'_, M>, mut found: Vec<Entry<M::Column>>) -> Result<usize> {
    found.retain(|entry| !master.contains(&entry.generated));
    let improves = |entry: &&Entry<_>| {
        entry.reduced_cost(master.cost_weight, &master.solution.duals) < -master.tolerance()
    };
    let added = found.iter().filter(improves).count();
    if !master.is_trial {
        *master.context.run.statistics().columns.get_or_insert(0) +=
            if added > 0 { found.len() as u64 } else { 0 };
    }
    if added > 0 {
        master.add_columns(found)?;
    }
    Ok(added)
}

/// Takes in the Lagrangian bound at `duals` of the node with this ticket, and says whether the node is done with.
pub(super) fn raise<M: Model>(
    master: &mut Master<'_, M>,
    ticket: usize,
    duals: &[f64],
    bound: LowerBound,
) -> bool {
    // With all costs zero every solution costs zero, so a positive bound means that there is none.
    let bound = match master.cost_weight == 0.0 {
        true if bound.value() > INFEASIBLE => LowerBound::INFEASIBLE,
        true => LowerBound::UNKNOWN,
        false => bound,
    };
    if let Some(recorder) = master.context.recorder.as_ref().filter(|_| bound > master.state.bound) {
        let witness =
            recorder.witness((&master.rows, duals), &master.source.pricers, master.cost_weight, bound);
        lock(&recorder.proof).raise(master.state.place, witness);
    }
    master.state.bound = master.state.bound.max(bound);
    master.context.report(ticket, &master.state);
    let is_wanted = master.state.depth == 0 && master.context.run.settings().root_solutions.is_some();
    bound == LowerBound::INFEASIBLE || !is_wanted && master.context.run.prunes(master.state.bound)
}

/// A pricer whose own column undercuts its bound disagrees with the model, and its bounds are void.
fn audit<C>(found: &[Entry<C>], cost_weight: f64, duals: &[f64], bounds: &[f64], slack: f64) -> Result<()> {
    for entry in found {
        let (value, bound) = (entry.reduced_cost(cost_weight, duals), bounds[entry.generated.block].min(0.0));
        if value < bound - slack - 1e-9 * bound.abs() {
            return Err(Error::internal(format!(
                "a column has reduced cost {value}, below its pricer's bound {bound}"
            )));
        }
    }
    Ok(())
}
