//! A MIP as it stands on paper: named variables and rows in the problem's own units, written with `good_lp`.

use std::fmt::Display;
use std::ops::RangeInclusive;

use good_lp::{Constraint, IntoAffineExpression, ProblemVariables, Variable};
use rustc_hash::FxHashMap;

use crate::run::Run;

/// Peak memory of building and solving, for each nonzero of the matrix.
const BYTES_PER_NONZERO: f64 = 700.0;

/// A minimisation over bounded variables.
#[derive(Default)]
pub(crate) struct Mip {
    pub(super) columns: Vec<Column>,
    pub(super) rows: Vec<Row>,
    pub(super) places: FxHashMap<Variable, usize>,
    /// Whether [`Self::fix`] has made it an LP, which is solved to a finer tolerance.
    pub(super) is_fixed: bool,
}

pub(super) struct Column {
    pub name: String,
    pub lower: f64,
    pub upper: f64,
    pub cost: f64,
    pub is_integer: bool,
    pub start: Option<f64>,
}

/// The sum of the entries is at most `side`, or equal to it.
pub(super) struct Row {
    pub name: String,
    pub entries: Vec<(usize, f64)>,
    pub is_equality: bool,
    pub side: f64,
}

impl Mip {
    /// The memory that a model with this many nonzeros needs.
    pub fn bytes(nonzeros: f64) -> f64 {
        nonzeros * BYTES_PER_NONZERO
    }

    /// Lets every variable be continuous.
    pub fn relax(&mut self) {
        self.columns.iter_mut().for_each(|column| column.is_integer = false);
    }

    /// Fixes the integer variables as in a solution of a model with the same variables. Returns that solution's cost.
    pub fn fix(&mut self, solution: &Values<'_>) -> f64 {
        assert_eq!(solution.values.len(), self.columns.len());
        self.is_fixed = true;
        for (column, &value) in self.columns.iter_mut().zip(solution.values).filter(|pair| pair.0.is_integer)
        {
            (column.lower, column.upper, column.is_integer) = (value, value, false);
        }
        self.columns.iter().zip(solution.values).map(|(column, value)| column.cost * value).sum()
    }

    pub(super) fn values<'a>(&'a self, values: &'a [f64]) -> Values<'a> {
        Values { places: &self.places, values }
    }
}

/// Writes a [`Mip`]. Each call that adds rows gives `None` once the run has stopped.
pub(crate) struct Builder<'a> {
    mip: Mip,
    variables: ProblemVariables,
    run: Option<&'a Run>,
}

impl<'a> Builder<'a> {
    pub fn new(run: Option<&'a Run>) -> Self {
        Self { mip: Mip::default(), variables: ProblemVariables::new(), run }
    }

    pub fn binary(&mut self, name: impl Display, cost: f64) -> Variable {
        self.integer(name, 1.0, cost)
    }

    /// From 0 to `upper`, which may be infinite if the cost is not negative.
    pub fn integer(&mut self, name: impl Display, upper: f64, cost: f64) -> Variable {
        self.add(Column { name: name.to_string(), lower: 0.0, upper, cost, is_integer: true, start: None })
    }

    /// The range must be finite, as it sets the variable's scale.
    pub fn continuous(&mut self, name: impl Display, range: RangeInclusive<f64>, cost: f64) -> Variable {
        let (lower, upper) = range.into_inner();
        self.add(Column { name: name.to_string(), lower, upper, cost, is_integer: false, start: None })
    }

    fn add(&mut self, column: Column) -> Variable {
        let variable = self.variables.add_variable();
        self.mip.places.insert(variable, self.mip.columns.len());
        self.mip.columns.push(column);
        variable
    }

    /// A binary's value in the starting solution, if there is one. The other variables are completed.
    pub fn start(&mut self, binary: Variable, value: Option<bool>) {
        self.mip.columns[self.mip.places[&binary]].start = value.map(f64::from);
    }

    /// The same for an integer variable.
    pub fn start_count(&mut self, integer: Variable, value: Option<f64>) {
        let column = &mut self.mip.columns[self.mip.places[&integer]];
        column.start = value.map(|value| value.min(column.upper));
    }

    #[must_use]
    pub fn row(&mut self, name: impl Display, constraint: Constraint) -> Option<()> {
        let (expression, is_equality) = (constraint.expression(), constraint.is_equality());
        let terms = expression.linear_coefficients().filter(|&(_, value)| value != 0.0);
        let mut entries: Vec<_> =
            terms.map(|(variable, value)| (self.mip.places[&variable], value)).collect();
        entries.sort_unstable_by_key(|entry| entry.0);
        let side = 0.0 - expression.constant();
        if !entries.is_empty() || side < 0.0 || is_equality && side > 0.0 {
            self.mip.rows.push(Row { name: name.to_string(), entries, is_equality, side });
        }
        let polls = self.mip.rows.len().is_multiple_of(16);
        self.run.is_none_or(|run| !(polls && run.stopped())).then_some(())
    }

    pub fn finish(self) -> Mip {
        self.mip
    }
}

/// A solution of a [`Mip`].
pub(crate) struct Values<'a> {
    places: &'a FxHashMap<Variable, usize>,
    values: &'a [f64],
}

impl Values<'_> {
    pub fn get(&self, variable: Variable) -> f64 {
        self.values[self.places[&variable]]
    }

    pub fn is_one(&self, variable: Variable) -> bool {
        self.get(variable) > 0.5
    }
}
