//! What the user's functions are given, and what they return.

use std::ops::RangeInclusive;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Constraint, Expression, Solution, Variable};
use crate::Result;

pub(super) type Callback<A, R> = Arc<dyn Fn(&A) -> Result<R> + Send + Sync>;

#[derive(Clone, Default)]
pub(super) struct Callbacks {
    /// By the name of the block.
    pub pricers: FxHashMap<String, Callback<Duals, Pricing>>,
    pub lazy: Option<Callback<Point, Vec<Constraint>>>,
    pub cuts: Option<Callback<Point, Vec<Constraint>>>,
    pub heuristic: Option<Callback<Point, Vec<Solution>>>,
    pub checker: Option<Callback<Point, Vec<String>>>,
}

/// A solution or the optimum of an LP, with the value of each variable.
#[derive(Clone, Debug)]
pub struct Point {
    /// By [`Variable::index`], each with its stamp.
    pub(super) values: Vec<(f64, usize)>,
    pub(super) solution: Solution,
}

impl Point {
    /// NaN if a variable is of another model.
    pub fn value(&self, expression: impl Into<Expression>) -> f64 {
        let Expression { terms, constant } = expression.into();
        let value = |variable: Variable| {
            self.values
                .get(variable.index)
                .filter(|own| own.1 == variable.stamp)
                .map_or(f64::NAN, |own| own.0)
        };
        constant + terms.into_iter().map(|(variable, weight)| weight * value(variable)).sum::<f64>()
    }

    /// At the optimum of an LP, counts may be fractional, and a path may break a rule that only solutions keep.
    pub fn solution(&self) -> &Solution {
        &self.solution
    }
}

/// The prices for a callback block. A column with the amounts x has the reduced cost `cost() - Σ of(v) x[v]`, and is of
/// use if that is negative, also in a maximisation. They hold the objective, and all rows, cuts and branching decisions.
#[derive(Clone, Debug)]
pub struct Duals {
    pub(super) cost: f64,
    /// Sorted, which is the order in which they were added.
    pub(super) entries: Vec<(Variable, f64, RangeInclusive<f64>)>,
}

impl Duals {
    /// The reduced cost of a column that holds nothing.
    pub fn cost(&self) -> f64 {
        self.cost
    }

    /// The block's variables, in the order in which they were added.
    pub fn variables(&self) -> impl Iterator<Item = Variable> {
        self.entries.iter().map(|entry| entry.0)
    }

    fn entry(&self, variable: Variable) -> Option<&(Variable, f64, RangeInclusive<f64>)> {
        self.entries.binary_search_by_key(&variable, |entry| entry.0).ok().map(|place| &self.entries[place])
    }

    /// What one unit of a variable earns. It may be negative, and is 0 for one that is not the block's.
    pub fn of(&self, variable: Variable) -> f64 {
        self.entry(variable).map_or(0.0, |entry| entry.1)
    }

    /// The amounts that are wanted now. A pricer may ignore this and stay right. Its bound is then as strong for binary
    /// variables, and may be weaker for others.
    pub fn range(&self, variable: Variable) -> RangeInclusive<f64> {
        self.entry(variable).map_or(0.0..=0.0, |entry| entry.2.clone())
    }
}

/// A pricer's answer.
#[derive(Clone, Debug)]
pub struct Pricing {
    pub(super) columns: Vec<Vec<(Variable, f64)>>,
    pub(super) bound: Option<f64>,
}

impl Pricing {
    /// Columns, each with its amounts, and no claim about the others. The run then proves no bound.
    pub fn heuristic(columns: Vec<Vec<(Variable, f64)>>) -> Self {
        Self { columns, bound: None }
    }

    /// Columns, and the claim that none within the ranges has a reduced cost below `min(bound, 0)`. If `bound` is
    /// negative, the best column should be among them.
    pub fn exact(columns: Vec<Vec<(Variable, f64)>>, bound: f64) -> Self {
        Self { columns, bound: Some(bound) }
    }
}
