//! What a problem tells the driver about its master.

use std::hash::Hash;

use serde_json::Value;

use super::{Branching, Constraint, Duals, INTEGRALITY, Pricer};
use crate::Result;
use crate::run::{Incumbent, Run};

/// How the driver shares out its effort for one of this crate's models.
#[derive(Clone, Copy)]
pub struct Habits {
    /// Whether the bound comes from very many cheap rounds of cuts, each of which gains little.
    pub(crate) lives_on_cuts: bool,
    /// The share of the work on bounds that a dive may take.
    pub(crate) dive_share: f64,
    /// Without a solution, it may take as much as that work, and this many times it up to a second.
    pub(crate) first_dive: f64,
    /// Whether some disjoint columns make a partial solution, which the heuristic completes.
    pub(crate) repairs: bool,
    /// Otherwise a solution mixes columns, and a MIP over them finds none.
    pub(crate) has_integral_columns: bool,
    /// Whether the duals of the equalities are kept in a box.
    pub(crate) boxes_duals: bool,
    /// How full the factors of a basis are, beside those of a set partitioning master. It scales the work of a pivot.
    pub(crate) basis_density: f64,
    /// At a wide gap, the heuristic's work lies within these shares of that on bounds, by its recent success.
    pub(crate) earned_shares: (f64, f64),
    /// The work of one call of the heuristic, unless the search has long run.
    pub(crate) longest_call: f64,
    /// Whether a node may be left at its own bound where pricing proves too little, or nothing is left to branch on.
    /// In a model of this crate either is a fault.
    pub(crate) may_lack_proofs: bool,
}

impl Habits {
    pub(crate) const USUAL: Self = Self {
        lives_on_cuts: false,
        dive_share: 0.08,
        first_dive: f64::INFINITY,
        repairs: false,
        has_integral_columns: true,
        boxes_duals: true,
        basis_density: 1.0,
        earned_shares: (0.15, 1.0),
        longest_call: 8.0,
        may_lack_proofs: false,
    };
}

/// A master problem: minimise the cost of columns, subject to rows.
///
/// The optional methods that count *work* do so in seconds on a typical core, estimated from operation
/// counts. They never read a clock, so that a run on one thread is repeatable.
pub trait Model: Sized + Sync {
    /// A variable of the master: a route, a load, an ordinary variable.
    type Column: Eq + Hash + Send + Sync;
    /// The left-hand side of a constraint, a cut or a branching decision.
    type Row: Eq + Hash + Send + Sync;
    /// Finds the columns of one block.
    type Pricer: Pricer<Column = Self::Column, Row = Self::Row>;
    /// What the checker reads.
    type Solution: Clone + Send;

    /// How many tiers [`separate`](Self::separate) has.
    const CUT_TIERS: usize = 0;

    /// What a certificate calls its columns.
    #[doc(hidden)]
    const CERTIFIED_COLUMNS: &'static str = "";

    /// The master at the root.
    fn formulation(&self) -> Formulation<Self>;

    /// The objective coefficient of a column.
    fn cost(&self, column: &Self::Column) -> f64;

    /// An entry of the constraint matrix.
    fn coefficient(&self, row: &Self::Row, column: &Self::Column) -> f64;

    /// The solution that `point` stands for, if it is integral.
    fn solution(&self, point: &Point<'_, Self>) -> Option<Self::Solution>;

    /// Ways to split a fractional point, the most promising first. Strong branching chooses among them.
    fn branchings(&self, point: &Point<'_, Self>) -> Vec<Branching<Self::Row>>;

    /// Constraints of the problem that are too many to state up front, and that `point` violates.
    /// They are added until there are none, even when cuts are turned off. The solution that `point` stands for,
    /// if any, has been offered before, so a constraint may cut it off.
    fn lazy_constraints(&self, point: &Point<'_, Self>) -> Vec<Constraint<Self::Row>> {
        self.violated(point)
    }

    /// Another name for [`lazy_constraints`](Self::lazy_constraints). Implement either.
    fn violated(&self, _point: &Point<'_, Self>) -> Vec<Constraint<Self::Row>> {
        Vec::new()
    }

    /// Violated cuts of one tier. Tier 0 must leave pricing as hard as it was; later tiers are opened
    /// when the earlier ones tail off, and are taken back if pricing gets too slow.
    fn separate(&self, _point: &Point<'_, Self>, _tier: usize, _run: &Run) -> Vec<Constraint<Self::Row>> {
        Vec::new()
    }

    /// A stronger form of a cut that only an enumerated pool can price.
    fn lift(&self, _cut: &Self::Row) -> Option<Self::Row> {
        None
    }

    /// Computes reduced costs for pricing a pool. Override it where that beats a sum over the rows.
    fn reduced_costs<'a>(&'a self, duals: &'a Duals<'a, Self::Row>) -> impl Fn(&Self::Column) -> f64 + Sync {
        move |column| {
            let priced: f64 =
                duals.rows.iter().map(|&(row, dual)| dual * self.coefficient(row, column)).sum();
            duals.cost_weight * self.cost(column) - priced
        }
    }

    /// Runs the problem's own heuristic for about `work` seconds, and offers what it finds.
    ///
    /// # Errors
    /// Those of [`Incumbent::offer`].
    fn improve(&self, _run: &Incumbent<'_, Self::Solution>, _work: f64) -> Result<()> {
        Ok(())
    }

    /// The columns of a solution, each with its block, to start the master from.
    fn columns(&self, _solution: &Self::Solution) -> Vec<(usize, Self::Column)> {
        Vec::new()
    }

    /// A row of a group is zero in every column that does not name that group. This spares a large master most entries.
    #[doc(hidden)]
    fn group_of_row(&self, _row: &Self::Row) -> Option<usize> {
        None
    }

    /// Each group once.
    #[doc(hidden)]
    fn groups_of_column(&self, _column: &Self::Column) -> Vec<usize> {
        Vec::new()
    }

    /// In what proportion the rows of a column are guessed to share its cost. By default those that it fills share alike.
    #[doc(hidden)]
    fn dual_weight(&self, _row: &Self::Row) -> Option<f64> {
        None
    }

    /// Branchings that burden pricing, for a point that is no solution, has no other, and that no pricer can rule out.
    #[doc(hidden)]
    fn last_branchings(&self, _point: &Point<'_, Self>) -> Vec<Branching<Self::Row>> {
        Vec::new()
    }

    /// Whether an ordinary variable must be integral in the restricted MIP.
    #[doc(hidden)]
    fn is_integer(&self, _variable: &Self::Column) -> bool {
        false
    }

    /// Runs a heuristic that starts from the optimum of a node's LP.
    #[doc(hidden)]
    fn round(&self, _point: &Point<'_, Self>, _run: &Incumbent<'_, Self::Solution>) -> Result<()> {
        Ok(())
    }

    #[doc(hidden)]
    fn habits(&self) -> Habits {
        Habits::USUAL
    }

    /// The kind of a row, for the statistics, and what else a root solution says of it.
    #[doc(hidden)]
    fn describe_row(&self, _row: &Self::Row) -> (&'static str, Value) {
        ("cut", Value::Null)
    }

    /// The row as a certificate states it.
    #[doc(hidden)]
    fn certified_row(&self, _row: &Self::Row) -> Value {
        Value::Null
    }

    #[doc(hidden)]
    fn describe_column(&self, _column: &Self::Column) -> Value {
        Value::Null
    }
}

/// The rows, blocks and ordinary variables of a master.
pub struct Formulation<M: Model> {
    pub(super) constraints: Vec<Constraint<M::Row>>,
    pub(super) blocks: Vec<(M::Pricer, f64)>,
    pub(super) enumerated: Option<(Vec<M::Column>, f64)>,
    pub(super) together: f64,
    pub(super) variables: Vec<(M::Column, f64)>,
    pub(super) cost_step: Option<f64>,
}

impl<M: Model> Formulation<M> {
    /// A master with these constraints, which include any limit on the columns of a block.
    pub fn new(constraints: impl IntoIterator<Item = Constraint<M::Row>>) -> Self {
        let constraints = constraints.into_iter().collect();
        Self {
            constraints,
            blocks: Vec::new(),
            enumerated: None,
            together: f64::INFINITY,
            variables: Vec::new(),
            cost_step: None,
        }
    }

    /// Adds a block of columns, numbered from 0. The Lagrangian bound rests on `most`: no solution may
    /// use more of the block's columns.
    pub fn add_block(&mut self, pricer: M::Pricer, most: usize) {
        self.blocks.push((pricer, most as f64));
    }

    /// Declares that no solution has more columns of all blocks with a pricer together.
    pub(crate) fn limit_blocks_together(&mut self, most: usize) {
        self.together = most as f64;
    }

    /// Adds a last block, whose columns are all known and are priced by inspection.
    pub(crate) fn set_enumerated_block(&mut self, columns: Vec<M::Column>, most: usize) {
        self.enumerated = Some((columns, most as f64));
    }

    /// Adds an ordinary variable between 0 and a finite `upper`, which is never priced or dropped.
    pub fn add_variable(&mut self, column: M::Column, upper: f64) {
        self.variables.push((column, upper));
    }

    /// Declares that every solution costs a multiple of `step`, so that bounds are rounded up.
    pub fn set_cost_step(&mut self, step: f64) {
        self.cost_step = Some(step);
    }
}

/// A solution of the master's LP.
#[non_exhaustive]
pub struct Point<'a, M: Model> {
    /// The columns and variables that are not zero, with their values.
    pub columns: Vec<(&'a M::Column, f64)>,
    /// The constraints, cuts and branching decisions in force.
    pub constraints: Vec<&'a Constraint<M::Row>>,
    /// Whether all columns come from an enumerated pool, so that no pricer will see further rows.
    pub enumerated: bool,
    /// Whether exact pricing takes far longer than an LP, so that cuts should burden it little.
    pub pricing_is_slow: bool,
}

impl<M: Model> Point<'_, M> {
    /// Whether every value is integral.
    pub fn is_integral(&self) -> bool {
        self.columns.iter().all(|(_, value)| (value - value.round()).abs() <= INTEGRALITY)
    }
}
