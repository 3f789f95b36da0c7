//! Solutions from the master itself: diving, and a MIP over the columns found.

use good_lp::{Expression, ProblemVariables, Variable, variable};

use super::generation::{Effort, FEASIBLE, Generation};
use super::master::{Master, Slot};
use super::node::{Node, Role};
use super::search::Search;
use super::{INTEGRALITY, Model, Point};
use crate::Result;
use crate::highs::{Mip, MipLimits, Values};

/// Pricing rounds after each fixing of a dive, and the same while there is no solution at all.
const DIVE_ROUNDS: usize = 12;
const FIRST_DIVE_ROUNDS: usize = 200;
/// How often a dive may take back a fixing and forbid that column instead.
const BACKTRACKS: usize = 4;
const MIP_NODES: u32 = 50;

/// Rounds the largest fractional column up, prices a little, and repeats.
pub(super) fn dive<M: Model>(search: &Search<'_, M>, node: Node<M>, work_limit: f64) -> Result<()> {
    let mut master = Master::new(search, node)?;
    let rounds = if search.run.upper_bound().is_some() { DIVE_ROUNDS } else { FIRST_DIVE_ROUNDS };
    let (mut last, mut backtracks) = (None, 0);
    while master.work < work_limit && !search.run.stopped() {
        let solved = matches!(master.generate(Effort::Quick { rounds })?, Generation::Converged(_));
        if !solved || master.infeasibility() > FEASIBLE || master.solution.objective > search.run.cutoff() {
            let Some((column, value)) = last.take().filter(|_| backtracks < BACKTRACKS) else { break };
            let Some((index, _)) = master.generated().find(|(_, generated)| **generated == column) else {
                break;
            };
            master.lp.set_column_bounds(index, 0.0, f64::floor(value))?;
            backtracks += 1;
            continue;
        }
        if master.offer_solution()? {
            break;
        }
        let values = &master.solution.values;
        let fractional = master
            .generated()
            .filter(|&(index, _)| (values[index] - values[index].round()).abs() > INTEGRALITY);
        // A column of a pricer's relaxation may overfill a row all by itself.
        let fits = |column: &M::Column| {
            let mut limits =
                master.rows.iter().map(|row| &row.constraint).filter(|row| row.lower == row.upper);
            limits.all(|row| search.model.coefficient(&row.row, column) <= row.upper.max(1.0))
        };
        let Some((index, column)) = fractional
            .filter(|(_, generated)| fits(&generated.column))
            .max_by(|a, b| values[a.0].fract().total_cmp(&values[b.0].fract()))
        else {
            break;
        };
        last = Some((column.clone(), values[index]));
        master.lp.set_column_bounds(index, values[index].ceil(), f64::INFINITY)?;
    }
    Ok(())
}

/// Solves the master over its present columns as a MIP. That is a restriction, so its bound is not used.
pub(super) fn restricted_mip<M: Model>(master: &Master<'_, M>, seconds: f64) -> Result<()> {
    let (model, run) = (master.search.model, master.search.run);
    let mut variables = ProblemVariables::new();
    let mut columns: Vec<(&M::Column, Variable)> = Vec::new();
    for slot in &master.slots {
        let definition = match slot {
            Slot::Variable(index) => variable().clamp(0, master.search.variables[*index].1),
            _ => variable().integer().min(0),
        };
        columns.extend(master.column(slot).map(|column| (column, variables.add(definition))));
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
    let objective = sum(&|column| model.cost(column));
    if run.cutoff().is_finite() {
        constraints.push(objective.clone().leq(run.cutoff()));
    }
    let offer = |values: &Values<'_>| {
        let used = columns.iter().map(|&(column, variable)| (column, values.get(variable)));
        let point =
            Point { columns: used.filter(|&(_, value)| value > INTEGRALITY).collect(), ..master.point() };
        model.solution(&point).map(|solution| run.try_offer(solution));
    };
    let limits = MipLimits::boxed(run, Some(seconds), MIP_NODES);
    Mip::minimise(variables, objective, constraints)?.solve(run, limits, offer, |_| {}).map(drop)
}
