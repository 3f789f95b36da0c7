//! The restricted master: one live LP, and the meaning of its rows and columns.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::node::{Generated, Knowledge, Node, Role, Row, Shared, Supply};
use super::search::Search;
use super::{Constraint, Duals, Model, Point};
use crate::Result;
use crate::highs::{Basis, Lp, LpSolution, LpStatus, Simplex, Vectors};
use crate::run::{LowerBound, PRECISION, Run};

/// Costs are scaled so that the objective is about this large, which suits HiGHS's absolute tolerances.
const SCALED_OBJECTIVE: f64 = 4096.0;
/// Values below this are zeros of the LP.
pub(super) const ZERO: f64 = 1e-8;

/// A column of the LP.
pub(super) enum Slot<C> {
    Variable(usize),
    Generated(Arc<Generated<C>>),
    Artificial,
    /// An artificial column that holds one row's dual near `centre`, from above or from below.
    Wall {
        row: usize,
        sign: f64,
        centre: f64,
    },
}

impl<C> Slot<C> {
    pub fn is_artificial(&self) -> bool {
        matches!(self, Self::Artificial | Self::Wall { .. })
    }
}

/// A column with its nonzeros in the current rows.
pub(super) struct Entry<C> {
    pub generated: Arc<Generated<C>>,
    pub cost: f64,
    pub nonzeros: Vec<(usize, f64)>,
}

impl<C> Entry<C> {
    pub fn reduced_cost(&self, cost_weight: f64, duals: &[f64]) -> f64 {
        cost_weight * self.cost - self.nonzeros.iter().map(|&(row, value)| duals[row] * value).sum::<f64>()
    }
}

pub(super) struct Master<'a, M: Model> {
    pub search: &'a Search<'a, M>,
    pub known: Knowledge,
    pub supply: Supply<M>,
    pub rows: Vec<Row<M::Row>>,
    pub slots: Vec<Slot<M::Column>>,
    pub lp: Lp,
    /// Of the last solve, in the problem's units. Deleting rows or columns keeps it in step.
    pub solution: LpSolution,
    /// 1, or 0 in phase one.
    pub cost_weight: f64,
    /// The work done on this master and its pricing.
    pub work: f64,
    present: FxHashSet<Shared<M>>,
    /// The size of the objective, to which tolerances are relative.
    pub magnitude: f64,
    /// The cost of an artificial column, and half the width of the box around the duals.
    pub penalty: f64,
    pub width: f64,
    pub simplex: Simplex,
}

impl<'a, M: Model> Master<'a, M> {
    pub fn new(search: &'a Search<'a, M>, node: Node<M>) -> Result<Self> {
        let Node { known, supply, rows, columns, mut basis } = node;
        let magnitude = magnitude(search.run);
        let mut master = Self {
            search,
            known,
            supply,
            rows: Vec::new(),
            slots: Vec::new(),
            lp: Lp::new()?,
            solution: LpSolution::default(),
            cost_weight: 1.0,
            work: 0.0,
            present: FxHashSet::default(),
            magnitude,
            penalty: magnitude,
            width: magnitude,
            simplex: Simplex::Dual,
        };
        // Masters have small whole coefficients, and scaling them at every solve only costs time.
        master.lp.set_option("simplex_scale_strategy", 0)?;
        master.add_rows(rows)?;
        let (mut costs, mut variables) = (Vec::new(), Vectors::default());
        for (index, (column, upper)) in search.variables.iter().enumerate() {
            costs.push(master.scale() * search.model.cost(column));
            variables.push(0.0, *upper, master.nonzeros(column));
            master.slots.push(Slot::Variable(index));
        }
        master.lp.add_columns(&costs, &variables)?;
        let admitted: Vec<bool> = columns.iter().map(|column| master.supply.admits(column)).collect();
        let entries =
            columns.into_iter().zip(&admitted).filter(|(_, keep)| **keep).map(|(c, _)| master.entry(c));
        master.add_columns(entries.collect())?;
        if !basis.columns.is_empty() && !master.slots.is_empty() {
            retain(&mut basis.columns, &[vec![true; costs.len()], admitted].concat());
            master.lp.set_basis(&basis)?;
        }
        master.simplex = Simplex::Dual;
        Ok(master)
    }

    /// The node as it stands, without artificial columns.
    pub fn snapshot(&mut self) -> Node<M> {
        let mut basis = self.lp.basis();
        let real: Vec<bool> = self.slots.iter().map(|slot| !slot.is_artificial()).collect();
        retain(&mut basis.columns, &real);
        let columns = self.generated().map(|(_, generated)| generated.clone()).collect();
        Node { known: self.known, supply: self.supply.clone(), rows: self.rows.clone(), columns, basis }
    }

    pub fn generated(&self) -> impl Iterator<Item = (usize, &Shared<M>)> {
        self.slots.iter().enumerate().filter_map(|(index, slot)| match slot {
            Slot::Generated(generated) => Some((index, generated)),
            _ => None,
        })
    }

    pub fn column<'s>(&'s self, slot: &'s Slot<M::Column>) -> Option<&'s M::Column> {
        match slot {
            Slot::Variable(index) => Some(&self.search.variables[*index].0),
            Slot::Generated(generated) => Some(&generated.column),
            _ => None,
        }
    }

    pub fn contains(&self, generated: &Generated<M::Column>) -> bool {
        self.present.contains(generated)
    }

    /// The factor from the problem's units to the LP's: a power of two, so that scaling is exact.
    pub fn scale(&self) -> f64 {
        if self.cost_weight == 0.0 { 1.0 } else { (SCALED_OBJECTIVE / self.magnitude).log2().round().exp2() }
    }

    /// Whether the incumbent has moved so far that the tolerances no longer suit it.
    pub fn is_out_of_scale(&self) -> bool {
        (magnitude(self.search.run) / self.magnitude).log2().abs() > 3.0
    }

    /// Reduced costs above minus this count as zero. It is above HiGHS's own tolerance.
    pub fn tolerance(&self) -> f64 {
        if self.cost_weight == 0.0 { 2e-7 } else { 0.1 * PRECISION * self.magnitude }
    }

    pub fn spend(&mut self, work: f64) {
        self.work += work;
        self.search.spend(work);
    }

    fn nonzeros(&self, column: &M::Column) -> Vec<(usize, f64)> {
        let coefficients =
            self.rows.iter().map(|row| self.search.model.coefficient(&row.constraint.row, column));
        coefficients.enumerate().filter(|&(_, value)| value != 0.0).collect()
    }

    pub fn entry(&self, generated: Shared<M>) -> Entry<M::Column> {
        Entry {
            cost: self.search.model.cost(&generated.column),
            nonzeros: self.nonzeros(&generated.column),
            generated,
        }
    }

    /// Columns that are present already are left out.
    pub fn add_columns(&mut self, entries: Vec<Entry<M::Column>>) -> Result<()> {
        let (mut costs, mut columns, factor) =
            (Vec::new(), Vectors::default(), self.cost_weight * self.scale());
        for Entry { generated, cost, nonzeros } in entries {
            if self.present.insert(generated.clone()) {
                costs.push(factor * cost);
                columns.push(0.0, f64::INFINITY, nonzeros);
                self.slots.push(Slot::Generated(generated));
            }
        }
        self.simplex = Simplex::Primal;
        self.spend(1e-8 * (costs.len() * self.rows.len()) as f64);
        self.lp.add_columns(&costs, &columns)
    }

    pub fn add_rows(&mut self, rows: Vec<Row<M::Row>>) -> Result<()> {
        let mut vectors = Vectors::default();
        for Row { constraint, .. } in &rows {
            let columns =
                self.slots.iter().enumerate().filter_map(|(index, slot)| Some((index, self.column(slot)?)));
            let entries = columns
                .map(|(index, column)| (index, self.search.model.coefficient(&constraint.row, column)));
            vectors.push(constraint.lower, constraint.upper, entries);
        }
        self.spend(1e-8 * (rows.len() * self.slots.len()) as f64);
        self.rows.extend(rows);
        self.simplex = Simplex::Dual;
        self.lp.add_rows(&vectors)
    }

    /// Keeps the ordinary variables, the walls, and the other columns for which `keep` holds.
    pub fn retain_columns(&mut self, keep: impl Fn(&Self, usize) -> bool) -> Result<()> {
        let flags = (0..self.slots.len()).map(|index| {
            matches!(self.slots[index], Slot::Variable(_) | Slot::Wall { .. }) || keep(self, index)
        });
        let flags: Vec<bool> = flags.collect();
        if !flags.contains(&false) {
            return Ok(());
        }
        for (slot, _) in self.slots.iter().zip(&flags).filter(|(_, keep)| !**keep) {
            if let Slot::Generated(generated) = slot {
                self.present.remove(generated);
            }
        }
        // HiGHS forgets the basis when a basic column goes, but it can repair the rest of it.
        let mut basis = self.lp.basis();
        let broken = basis.columns.iter().zip(&flags).any(|(&status, &keep)| status == Basis::BASIC && !keep);
        retain(&mut self.slots, &flags);
        retain(&mut self.solution.values, &flags);
        retain(&mut self.solution.reduced_costs, &flags);
        self.lp.retain_columns(&flags)?;
        if broken && !self.slots.is_empty() {
            retain(&mut basis.columns, &flags);
            self.lp.set_basis(&basis)?;
        }
        Ok(())
    }

    pub fn drop_inadmissible_columns(&mut self) -> Result<()> {
        self.retain_columns(|master, index| match &master.slots[index] {
            Slot::Generated(generated) => master.supply.admits(generated),
            _ => true,
        })
    }

    /// Keeps the basis and the cheapest others, about `most` columns in all. The LP must be solved.
    pub fn drop_dear_columns(&mut self, most: usize) -> Result<()> {
        if self.slots.len() <= most {
            return Ok(());
        }
        let limit = *self.solution.reduced_costs.clone().select_nth_unstable_by(most, f64::total_cmp).1;
        let basis = self.lp.basis();
        self.retain_columns(|master, index| {
            basis.columns[index] == Basis::BASIC
                || master.solution.values[index] > ZERO
                || master.solution.reduced_costs[index] < limit
        })
    }

    /// Drops the cuts whose slack is basic, which leaves the solution optimal.
    pub fn drop_slack_cuts(&mut self) -> Result<()> {
        let basis = self.lp.basis();
        let keep = self
            .rows
            .iter()
            .zip(&basis.rows)
            .map(|(row, &status)| row.role != Role::Cut || status != Basis::BASIC);
        let keep: Vec<bool> = keep.collect();
        retain(&mut self.rows, &keep);
        retain(&mut self.solution.duals, &keep);
        self.lp.retain_rows(&keep)
    }

    /// Solves the LP, with artificial columns if it needs them. Only a dive's fixings can leave it infeasible.
    pub fn solve(&mut self) -> Result<LpStatus> {
        let mut status = if self.slots.is_empty() { LpStatus::Infeasible } else { self.run_simplex(None)? };
        if status == LpStatus::Infeasible {
            self.add_artificials()?;
            status = self.run_simplex(None)?;
        }
        if status != LpStatus::Optimal {
            return Ok(status);
        }
        let scale = self.scale();
        self.solution = self.lp.solution();
        self.solution.objective /= scale;
        self.solution.reduced_costs.iter_mut().for_each(|value| *value /= scale);
        for (dual, Row { constraint, .. }) in self.solution.duals.iter_mut().zip(&self.rows) {
            // Any duals of the right sign give a valid bound, so noise is simply removed.
            let side = if *dual > 0.0 { constraint.lower } else { constraint.upper };
            *dual = if side.is_finite() && dual.abs() > 1e-11 { *dual / scale } else { 0.0 };
        }
        Ok(status)
    }

    pub fn run_simplex(&mut self, iterations: Option<usize>) -> Result<LpStatus> {
        let status = self.lp.solve(self.simplex, iterations, self.search.run)?;
        let (pivots, nonzeros, rows) =
            (self.lp.iterations() as f64, self.lp.nonzeros() as f64, self.rows.len() as f64);
        self.spend(2e-4 + 6e-8 * nonzeros + pivots * (2e-5 + 2.5e-9 * nonzeros + 1e-9 * rows * rows));
        self.simplex = Simplex::Dual;
        Ok(status)
    }

    /// One for each row that zero does not satisfy, so that the LP is feasible.
    fn add_artificials(&mut self) -> Result<()> {
        let mut columns = Vectors::default();
        // An empty column keeps the LP from having none at all.
        columns.push(0.0, f64::INFINITY, []);
        let mut count = 1;
        for (index, Row { constraint, .. }) in self.rows.iter().enumerate() {
            if constraint.lower > 0.0 || constraint.upper < 0.0 {
                columns.push(0.0, f64::INFINITY, [(index, if constraint.lower > 0.0 { 1.0 } else { -1.0 })]);
                count += 1;
            }
        }
        self.slots.extend((0..count).map(|_| Slot::Artificial));
        self.simplex = Simplex::Primal;
        self.lp.add_columns(&vec![self.artificial_cost(); count], &columns)
    }

    fn artificial_cost(&self) -> f64 {
        if self.cost_weight == 0.0 { 1.0 } else { self.penalty * self.scale() }
    }

    /// The total of the artificial columns.
    pub fn infeasibility(&self) -> f64 {
        let values = self.slots.iter().zip(&self.solution.values);
        values.filter(|(slot, _)| slot.is_artificial()).map(|(_, value)| value).sum()
    }

    /// Phase one minimises the artificial columns alone. After it, they return at a higher price.
    pub fn set_phase_one(&mut self, phase_one: bool) -> Result<()> {
        self.cost_weight = if phase_one { 0.0 } else { 1.0 };
        if !phase_one {
            let dearest =
                self.generated().map(|(_, generated)| self.search.model.cost(&generated.column).abs());
            self.penalty = 10.0 * dearest.fold(self.penalty, f64::max);
        }
        (self.known.centre_value, self.width) = (f64::NEG_INFINITY, self.penalty);
        self.simplex = Simplex::Primal;
        self.refresh_costs()
    }

    pub fn refresh_costs(&mut self) -> Result<()> {
        let (factor, artificial) = (self.cost_weight * self.scale(), self.artificial_cost());
        let cost = |slot: &Slot<M::Column>| match slot {
            Slot::Wall { sign, centre, .. } if self.width < self.penalty => {
                factor * (sign * centre + self.width)
            }
            _ => self.column(slot).map_or(artificial, |column| factor * self.search.model.cost(column)),
        };
        let costs: Vec<f64> = self.slots.iter().map(cost).collect();
        self.lp.set_costs(&costs)
    }

    /// The Lagrangian function without the blocks' terms, at duals of the right signs.
    pub fn dual_objective(&self, duals: &[f64]) -> f64 {
        let priced = duals_of(&self.rows, duals, self.cost_weight);
        let side = |constraint: &Constraint<M::Row>, dual: f64| {
            if dual > 0.0 { constraint.lower } else { constraint.upper }
        };
        let rows = self.rows.iter().zip(duals).filter(|&(_, &dual)| dual != 0.0);
        let mut value: f64 = rows.map(|(row, &dual)| dual * side(&row.constraint, dual)).sum();
        if !self.search.variables.is_empty() {
            let reduced_cost = self.search.model.reduced_costs(&priced);
            value += self
                .search
                .variables
                .iter()
                .map(|(column, upper)| upper * reduced_cost(column).min(0.0))
                .sum::<f64>();
        }
        value
    }

    /// Any solution costs the dual objective plus the reduced costs of its columns, or more; and it has
    /// at most `most` columns of each block, none below the block's floor. Artificial columns play no part.
    pub fn lagrangian_bound(&self, duals: &[f64], floors: &[f64]) -> LowerBound {
        let blocks: f64 =
            floors.iter().zip(&self.search.most).map(|(floor, most)| most * floor.min(0.0)).sum();
        LowerBound::proven(self.dual_objective(duals) + blocks)
    }

    pub fn point(&self) -> Point<'_, M> {
        let used = self.slots.iter().zip(&self.solution.values).filter(|&(_, &value)| value > ZERO);
        Point {
            columns: used.filter_map(|(slot, &value)| Some((self.column(slot)?, value))).collect(),
            constraints: self.rows.iter().map(|row| &*row.constraint).collect(),
            enumerated: self.supply.is_pool(),
            pricing_is_slow: self.known.pricing_work > 3.0 * self.known.lp_work,
        }
    }
}

fn magnitude(run: &Run) -> f64 {
    run.upper_bound().map(f64::abs).filter(|&upper| upper > 0.0).unwrap_or(SCALED_OBJECTIVE)
}

pub(super) fn duals_of<'r, R>(rows: &'r [Row<R>], duals: &[f64], cost_weight: f64) -> Duals<'r, R> {
    let priced = rows.iter().zip(duals).filter(|&(_, &dual)| dual != 0.0);
    Duals { rows: priced.map(|(row, &dual)| (&row.constraint.row, dual)).collect(), cost_weight }
}

/// Items beyond the flags stay.
pub(super) fn retain<T>(items: &mut Vec<T>, keep: &[bool]) {
    let mut flags = keep.iter();
    items.retain(|_| flags.next().is_none_or(|&keep| keep));
}
