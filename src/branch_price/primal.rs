//! Solutions from the master itself: diving, and a MIP over the columns found.

use good_lp::{Expression, Variable};

use super::diving::dive;
use super::master::{Master, Slot};
use super::node::Role;
use super::schedule::Schedule;
use super::{Habits, INTEGRALITY, Model, Point};
use crate::highs::{Builder, MipLimits, Values};
use crate::run::{Activity, lock};
use crate::{Result, Technique};

const MIP_NODES: u32 = 50;

/// Dives and solves the restricted MIP, each at ever longer intervals.
pub(super) fn seek_solutions<M: Model>(master: &mut Master<'_, M>) -> Result<()> {
    let (context, run, work) = (master.context, master.context.run, master.context.work());
    let is_due = |technique, next: fn(&mut Schedule) -> &mut f64, now: bool| {
        let mut schedule = lock(&context.schedule);
        let is_due = run.uses(technique) && (now || work >= *next(&mut schedule));
        if is_due {
            *next(&mut schedule) = next(&mut schedule).max(2.0 * work);
        }
        is_due
    };
    if run.uses(Technique::Heuristic) {
        run.timed(Activity::Heuristics, || context.model.round(&master.point(), run))?;
    }
    if is_due(Technique::Diving, |schedule| &mut schedule.dive_due, false) {
        let Habits { dive_share, first_dive, .. } = context.model.habits();
        let more = if run.upper_bound().is_none() { work + (first_dive * work).min(1.0) } else { 0.0 };
        let work_limit = more.max(dive_share * work);
        run.timed(Activity::Heuristics, || dive(master, work_limit))?;
    }
    let desperate = master.state.depth == 0 && run.upper_bound().is_none();
    if context.model.habits().has_integral_columns
        && is_due(Technique::RestrictedMip, |schedule| &mut schedule.mip_due, desperate)
    {
        run.timed(Activity::Heuristics, || restricted_mip(master, 0.5 + 0.03 * work))?;
    }
    Ok(())
}

/// Solves the master over its present columns as a MIP. That is a restriction, so its bound is not used.
fn restricted_mip<M: Model>(master: &Master<'_, M>, seconds: f64) -> Result<()> {
    let (model, run) = (master.context.model, master.context.run);
    let mut mip = Builder::new(Some(run));
    let mut columns: Vec<(&M::Column, Variable)> = Vec::new();
    for (slot, column) in master.slots.iter().filter_map(|slot| Some((slot, master.column(slot)?))) {
        let variable = match slot {
            Slot::Variable(index) if model.is_integer(column) => {
                mip.integer("", master.context.variables[*index].1, model.cost(column))
            }
            Slot::Variable(index) => {
                mip.continuous("", 0.0..=master.context.variables[*index].1, model.cost(column))
            }
            _ => mip.integer("", f64::INFINITY, model.cost(column)),
        };
        columns.push((column, variable));
    }
    let sum = |weight: &dyn Fn(&M::Column) -> f64| -> Expression {
        let terms = columns.iter().map(|&(column, variable)| (weight(column), variable));
        terms.filter(|&(weight, _)| weight != 0.0).map(|(weight, variable)| weight * variable).sum()
    };
    let mut constraints = Vec::new();
    for row in master.rows.iter().filter(|row| row.role == Role::Structural).map(|row| &row.constraint) {
        let activity = sum(&|column| model.coefficient(&row.row, column));
        if row.lower == row.upper {
            constraints.push(activity.eq(row.lower));
        } else {
            constraints.extend(row.lower.is_finite().then(|| activity.clone().geq(row.lower)));
            constraints.extend(row.upper.is_finite().then(|| activity.leq(row.upper)));
        }
    }
    constraints.extend(run.cutoff().is_finite().then(|| sum(&|column| model.cost(column)).leq(run.cutoff())));
    if constraints.into_iter().try_for_each(|row| mip.row("", row)).is_none() {
        return Ok(());
    }
    let offer = |values: &Values<'_>| {
        let used = columns.iter().map(|&(column, variable)| (column, values.get(variable)));
        let point =
            Point { columns: used.filter(|&(_, value)| value > INTEGRALITY).collect(), ..master.point() };
        model.solution(&point).map(|solution| run.try_offer(solution));
    };
    let limits = MipLimits::boxed(run, Some(seconds), MIP_NODES);
    mip.finish().solve(run, limits, offer, |_| {}).map(drop)
}
