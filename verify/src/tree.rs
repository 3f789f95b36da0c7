//! The tree of a proof. It supposes a solution that costs less than the claim, and finds no place for it.

use std::rc::Rc;

use crate::certificate::{Hint, Proof, Step, Witness};
use crate::network::{MOST_COST, Values};
use crate::{Checked, INFEASIBLE, ensure};

/// Reduced costs are compared only with limits of at most this size.
const MOST_LIMIT: i128 = 10 * MOST_COST as i128;

/// A column's reduced cost is `weight` times its cost, less each dual times what it counts in that row.
pub struct Duals<'a, Row> {
    pub weight: i64,
    /// The absolute values add up to at most [`MOST_COST`].
    pub rows: Vec<(&'a Row, i64)>,
    pub hint: &'a Hint,
}

/// No column has a reduced cost below `floor`, which is to be checked. Then none above `gap` is in the solution.
#[derive(Clone, Copy)]
pub struct Limits {
    pub floor: i64,
    pub gap: i64,
}

/// The columns that the supposed solution may still use. Each method that is given a floor checks it.
pub trait Columns: Sized {
    type Row;

    /// The solution has no more columns. This is at least 1.
    fn most(&self) -> i64;
    /// The least and the greatest value of a row in any solution. Refuses a row that is not well formed.
    fn range(&self, row: &Self::Row) -> Checked<(i64, i64)>;
    fn check(&self, duals: &Duals<'_, Self::Row>, floor: i64) -> Checked;
    /// Drops columns above the gap.
    fn fix(&self, duals: &Duals<'_, Self::Row>, limits: Limits, arcs: &[[usize; 2]]) -> Checked<Self>;

    /// Lists the columns within the gap.
    fn enumerate(&self, _: &Duals<'_, Self::Row>, _: Limits) -> Checked<Self> {
        Err("only routes are enumerated".into())
    }

    /// For the branch `row <= at_most`: fewer columns, if some cannot keep it.
    fn below(&self, _row: &Self::Row, _at_most: i32) -> Checked<Option<Self>> {
        Ok(None)
    }
}

/// A row, with the least and the greatest value that a branch allows.
type Decision = (usize, i64, i64);

struct Walk<'a, C: Columns> {
    proof: &'a Proof<C::Row>,
    ranges: Vec<(i64, i64)>,
    /// The supposed solution costs at most this.
    budget: i128,
    no_hint: Hint,
    /// The branches that lead to the present node.
    path: Vec<Decision>,
    /// The nodes that still need a proof, the next one last: its columns, its parent's depth, and its own branch.
    open: Vec<(Rc<C>, usize, Option<Decision>)>,
}

/// The bound that the proof shows.
pub fn check<C: Columns>(proof: &Proof<C::Row>, columns: C, values: Values) -> Checked<i128> {
    let bound = values.round_up(proof.bound.map_or(INFEASIBLE, i128::from));
    let range = |(index, row)| columns.range(row).map_err(|cause| format!("row {index}: {cause}"));
    let mut walk = Walk {
        proof,
        ranges: proof.rows.iter().enumerate().map(range).collect::<Checked<_>>()?,
        budget: (bound - values.step).min(values.ceiling),
        no_hint: Hint::default(),
        path: Vec::new(),
        open: vec![(Rc::new(columns), 0, None)],
    };
    for (index, step) in proof.steps.iter().enumerate() {
        let kind = match step {
            Step::Leaf(_) => "leaf",
            Step::Branch { .. } => "branch",
            Step::Fix { .. } => "fix",
            Step::Enumerate { .. } => "enumerate",
        };
        walk.take(step).map_err(|cause| format!("step {index} ({kind}): {cause}"))?;
    }
    ensure(walk.open.is_empty(), &format!("step {} is missing: a node has no proof", proof.steps.len()))?;
    Ok(bound)
}

impl<C: Columns> Walk<'_, C> {
    fn take(&mut self, step: &Step) -> Checked {
        let (columns, depth, decision) = self.open.pop().ok_or("the tree is complete before this step")?;
        self.path.truncate(depth);
        self.path.extend(decision);
        let depth = self.path.len();
        let smaller = match *step {
            // R5
            Step::Leaf(ref witness) => {
                let (duals, limits) = self.read(witness, None, columns.most())?;
                return columns.check(&duals, limits.floor);
            }
            // R4
            Step::Branch { row, at_most } => {
                let counted = self.proof.rows.get(row).ok_or("there is no such row")?;
                let below = columns.below(counted, at_most)?.map(Rc::new);
                self.open.push((columns.clone(), depth, Some((row, i64::from(at_most) + 1, i64::MAX))));
                self.open.push((below.unwrap_or(columns), depth, Some((row, i64::MIN, at_most.into()))));
                return Ok(());
            }
            // R6
            Step::Fix { ref witness, bound, ref arcs } => {
                let (duals, limits) = self.read(witness, Some(bound), columns.most())?;
                columns.fix(&duals, limits, arcs)?
            }
            Step::Enumerate { ref witness, bound } => {
                let (duals, limits) = self.read(witness, Some(bound), columns.most())?;
                columns.enumerate(&duals, limits)?
            }
        };
        self.open.push((Rc::new(smaller), depth, None));
        Ok(())
    }

    /// The limits under which a witness proves `bound`, or else a bound above the budget.
    fn read(&self, witness: &Witness, bound: Option<i64>, most: i64) -> Checked<(Duals<'_, C::Row>, Limits)> {
        let mass: u128 = witness.duals.iter().map(|entry| u128::from(entry.1.unsigned_abs())).sum();
        ensure(mass <= MOST_COST as u128, "the absolute values of the duals add up to more than 1e16")?;
        ensure(witness.weight <= 1, "the weight must be 0 or 1")?;
        let hint = witness.hint.map_or(Some(&self.no_hint), |index| self.proof.hints.get(index));
        let (mut rows, mut value) = (Vec::new(), 0);
        for &(index, dual) in &witness.duals {
            let range = *self.ranges.get(index).ok_or("a dual names no row")?;
            let decisions = self.path.iter().filter(|decision| decision.0 == index);
            let (lower, upper) =
                decisions.fold(range, |(lower, upper), own| (lower.max(own.1), upper.min(own.2)));
            value += i128::from(dual) * i128::from(if dual > 0 { lower } else { upper });
            rows.push((&self.proof.rows[index], dual));
        }
        let (budget, most) = (i128::from(witness.weight) * self.budget, i128::from(most));
        let bound = bound.map_or(budget + 1, i128::from);
        ensure(value >= bound, &format!("the duals are worth {value} units, and {bound} are needed"))?;
        let floor = -((value - bound) / most).min(MOST_LIMIT);
        let gap = (budget - value - (most - 1) * floor).max(-MOST_LIMIT);
        ensure(gap <= MOST_LIMIT, "the gap is above 1e17")?;
        let duals = Duals { weight: witness.weight.into(), rows, hint: hint.ok_or("there is no such hint")? };
        Ok((duals, Limits { floor: floor as i64, gap: gap as i64 }))
    }
}
