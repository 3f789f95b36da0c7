//! The restricted master: one live LP, and the meaning of its rows and columns. Only the LP is scaled:
//! costs, entries and duals that leave this file are in the model's units.

use std::sync::{Arc, OnceLock};

use rustc_hash::{FxHashMap, FxHashSet};

use super::context::Context;
use super::node::{Node, NodeState, Row};
use super::pool::{Generated, Shared};
use super::row_groups::RowGroups;
use super::source::Source;
use super::{Duals, Model, Point};
use crate::Result;
use crate::highs::{Basis, Lp, LpSolution, LpStatus, Objective, Simplex, Vectors};
use crate::run::{Activity, PRECISION, Run};

/// What a solution should cost in the LP.
const SCALED_OBJECTIVE: f64 = 4096.0;
/// An incumbent that costs more than this many times the LP's optimum does not set the scale.
const POOR_INCUMBENT: f64 = 64.0;
/// By how many powers of two a scale may be off before the LP is built anew, and how often at a node.
const SCALE_SLACK: f64 = 3.0;
const MOST_RESCALINGS: usize = 16;
/// The work of exact pricing from which the master is kept broad.
const BROAD_PRICING: f64 = 0.05;
/// The work from which column generation counts as long.
pub(super) const LONG_PHASE: f64 = 0.3;
/// Values below this are zeros of the LP.
pub(super) const ZERO: f64 = 1e-8;
/// Artificial columns that add up to less than this are out of the solution.
pub(super) const FEASIBLE: f64 = 1e-7;

/// The least and the greatest value of some columns.
pub(super) type Ranges<M> = FxHashMap<Shared<M>, (f64, f64)>;

/// A column of the LP.
pub(super) enum Slot<C> {
    Variable(usize),
    Generated(Arc<Generated<C>>),
    Artificial,
    /// An artificial column whose cost, if it has its own, limits one row's dual from above or from below.
    BoxStep {
        row: usize,
        sign: f64,
        cost: Option<f64>,
    },
}

impl<C> Slot<C> {
    pub fn is_artificial(&self) -> bool {
        matches!(self, Self::Artificial | Self::BoxStep { .. })
    }

    /// Clean-up never drops these.
    pub fn is_permanent(&self) -> bool {
        matches!(self, Self::Variable(_) | Self::BoxStep { .. })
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
    pub context: &'a Context<'a, M>,
    pub state: NodeState,
    pub source: Source<M>,
    pub rows: Vec<Row<M::Row>>,
    pub slots: Vec<Slot<M::Column>>,
    pub lp: Lp,
    /// Of the last solve. Deleting rows or columns keeps it in step.
    pub solution: LpSolution,
    /// 1, or 0 in phase one.
    pub cost_weight: f64,
    /// The work done on this master and its pricing.
    pub work: f64,
    pub objective: Objective,
    /// The cost of an artificial column.
    pub penalty: f64,
    pub simplex: Simplex,
    /// A dive or a trial of strong branching, whose time is counted as a whole.
    pub is_trial: bool,
    /// Set by a dive. These columns are never dropped.
    pub ranges: Ranges<M>,
    present: FxHashSet<Shared<M>>,
    groups: OnceLock<RowGroups>,
    rescalings: usize,
}

impl<'a, M: Model> Master<'a, M> {
    pub fn new(context: &'a Context<'a, M>, node: Node<M>) -> Result<Self> {
        let Node { state, source, rows, columns, mut basis } = node;
        let objective = Objective::new(magnitude(context.run, &state), SCALED_OBJECTIVE);
        let mut master = Self {
            context,
            state,
            source,
            rows,
            slots: Vec::new(),
            lp: Lp::new()?,
            solution: LpSolution::default(),
            cost_weight: 1.0,
            work: 0.0,
            objective,
            penalty: objective.magnitude,
            simplex: Simplex::Dual,
            is_trial: false,
            ranges: FxHashMap::default(),
            present: FxHashSet::default(),
            groups: OnceLock::new(),
            rescalings: 0,
        };
        let mut variables = vec![Vec::new(); context.variables.len()];
        for (index, row) in master.rows.iter().enumerate() {
            context
                .on_variables(row)
                .iter()
                .for_each(|&(variable, value)| variables[variable].push((index, value)));
        }
        let admitted = Vec::from_iter(columns.iter().map(|column| master.source.admits(column)));
        let entries =
            columns.into_iter().zip(&admitted).filter(|(_, keep)| **keep).map(|(c, _)| master.entry(c));
        let entries = Vec::from_iter(entries);
        master.note_sizes(variables.iter().chain(entries.iter().map(|entry| &entry.nonzeros)));
        let rows = std::mem::take(&mut master.rows);
        master.add_rows(rows)?;

        let (mut costs, mut vectors) = (Vec::new(), Vectors::default());
        for (index, ((column, upper), nonzeros)) in context.variables.iter().zip(&variables).enumerate() {
            costs.push(master.lp_cost(context.model.cost(column)));
            vectors.push(0.0, *upper, master.lp_entries(nonzeros));
            master.slots.push(Slot::Variable(index));
        }
        master.lp.add_columns(&costs, &vectors)?;
        master.add_columns(entries)?;
        if !basis.columns.is_empty() && !master.slots.is_empty() {
            retain(&mut basis.columns, &[vec![true; costs.len()], admitted].concat());
            master.lp.set_basis(&basis)?;
        }
        master.simplex = Simplex::Dual;
        Ok(master)
    }

    pub fn for_trial(context: &'a Context<'a, M>, node: Node<M>) -> Result<Self> {
        Ok(Self { is_trial: true, ..Self::new(context, node)? })
    }

    /// The node as it stands, without artificial columns.
    pub fn snapshot(&mut self) -> Node<M> {
        let mut basis = self.lp.basis();
        retain(&mut basis.columns, &Vec::from_iter(self.slots.iter().map(|slot| !slot.is_artificial())));
        let columns = self.generated().map(|(_, generated)| generated.clone()).collect();
        Node { state: self.state, source: self.source.clone(), rows: self.rows.clone(), columns, basis }
    }

    /// Goes on from `node`, but keeps the bound and the work.
    pub fn rebuild(&mut self, node: Node<M>) -> Result<()> {
        let (fresh, Self { is_trial, rescalings, .. }) = (Self::new(self.context, node)?, &*self);
        let state = NodeState { bound: self.state.bound, ..fresh.state };
        *self = Self {
            state,
            work: fresh.work + self.work,
            is_trial: *is_trial,
            rescalings: *rescalings,
            ranges: self.ranges.clone(),
            ..fresh
        };
        Ok(())
    }

    /// Whether the incumbent or the LP's optimum has moved so far that the tolerances no longer suit them.
    pub fn is_out_of_scale(&self) -> bool {
        let ratio = magnitude(self.context.run, &self.state) / self.objective.magnitude;
        ratio.log2().abs() > SCALE_SLACK && self.rescalings < MOST_RESCALINGS
    }

    pub fn rescale(&mut self) -> Result<()> {
        self.rescalings += 1;
        self.state.centre_value = f64::NEG_INFINITY;
        let node = self.snapshot();
        self.rebuild(node)
    }

    /// To be called at an optimum without artificial columns.
    pub fn note_magnitude(&mut self) {
        let term = |&(column, value): &(&M::Column, f64)| {
            value * self.objective.capped(self.context.model.cost(column)).abs()
        };
        self.state.magnitude = self.point().columns.iter().map(term).sum();
    }

    /// The factor from the model's costs to the LP's.
    pub fn scale(&self) -> f64 {
        if self.cost_weight == 0.0 { 1.0 } else { self.objective.factor }
    }

    fn lp_cost(&self, cost: f64) -> f64 {
        self.cost_weight * self.objective.factor * self.objective.capped(cost)
    }

    fn lp_entries(&self, nonzeros: &[(usize, f64)]) -> impl Iterator<Item = (usize, f64)> {
        nonzeros.iter().map(|&(row, value)| (row, self.rows[row].factor * value))
    }

    fn note_sizes<'e>(&mut self, columns: impl Iterator<Item = &'e Vec<(usize, f64)>>) {
        columns
            .flatten()
            .for_each(|&(row, value)| self.rows[row].largest = self.rows[row].largest.max(value.abs()));
    }

    /// Reduced costs above minus this count as zero. It is above HiGHS's own tolerance.
    pub fn tolerance(&self) -> f64 {
        if self.cost_weight == 0.0 { 2e-7 } else { 0.1 * PRECISION * self.objective.magnitude }
    }

    /// What separates the LP from pruning. Without an incumbent, a guess that scales the test for tailing off.
    pub fn gap(&self) -> f64 {
        let value = self.solution.objective;
        (self.context.run.cutoff() - value).min(0.05 * value.abs()).max(self.tolerance())
    }

    pub fn spend(&mut self, work: f64) {
        self.work += work;
        self.context.spend(work);
    }

    pub fn timed<T>(&mut self, activity: Activity, work: impl FnOnce(&mut Self) -> T) -> T {
        let run = self.context.run;
        if self.is_trial { work(self) } else { run.timed(activity, || work(self)) }
    }

    pub fn generated(&self) -> impl Iterator<Item = (usize, &Shared<M>)> {
        self.slots.iter().enumerate().filter_map(|(index, slot)| match slot {
            Slot::Generated(generated) => Some((index, generated)),
            _ => None,
        })
    }

    pub fn column<'s>(&'s self, slot: &'s Slot<M::Column>) -> Option<&'s M::Column> {
        match slot {
            Slot::Variable(index) => Some(&self.context.variables[*index].0),
            Slot::Generated(generated) => Some(&generated.column),
            _ => None,
        }
    }

    pub fn contains(&self, generated: &Generated<M::Column>) -> bool {
        self.present.contains(generated)
    }

    pub fn entry(&self, generated: Shared<M>) -> Entry<M::Column> {
        let (model, column) = (self.context.model, &generated.column);
        let groups = self.groups.get_or_init(|| RowGroups::new(model, &self.rows));
        Entry { cost: model.cost(column), nonzeros: groups.nonzeros(model, &self.rows, column), generated }
    }

    /// Columns that are present already are left out.
    pub fn add_columns(&mut self, entries: Vec<Entry<M::Column>>) -> Result<()> {
        self.note_sizes(entries.iter().map(|entry| &entry.nonzeros));
        // The slack is wider than for costs, as a row that passes the usual sizes gets a smaller target.
        if self.rows.iter().any(|row| (row.fitting_factor() / row.factor).log2().abs() > 2.0 * SCALE_SLACK) {
            let (mut node, objective, phase_one) =
                (self.snapshot(), self.solution.objective, self.cost_weight == 0.0);
            node.basis = Basis::default();
            node.columns.extend(entries.into_iter().map(|entry| entry.generated));
            self.rebuild(node)?;
            self.solution.objective = objective;
            return if phase_one { self.set_phase_one(true) } else { Ok(()) };
        }
        let (mut costs, mut columns) = (Vec::new(), Vectors::default());
        for Entry { generated, cost, nonzeros } in entries {
            if self.present.insert(generated.clone()) {
                costs.push(self.lp_cost(cost));
                columns.push(0.0, f64::INFINITY, self.lp_entries(&nonzeros));
                self.slots.push(Slot::Generated(generated));
            }
        }
        self.simplex = Simplex::Primal;
        self.spend(1e-8 * (costs.len() * self.rows.len()) as f64);
        self.lp.add_columns(&costs, &columns)
    }

    pub fn add_rows(&mut self, mut rows: Vec<Row<M::Row>>) -> Result<()> {
        let (mut vectors, mut entries) = (Vectors::default(), Vec::new());
        for row in &mut rows {
            let columns =
                self.slots.iter().enumerate().filter_map(|(index, slot)| Some((index, self.column(slot)?)));
            let all = columns
                .map(|(index, column)| (index, self.context.model.coefficient(&row.constraint.row, column)));
            entries.extend(all.filter(|entry| entry.1 != 0.0));
            row.largest = entries.iter().map(|entry| entry.1.abs()).fold(row.largest, f64::max);
            row.factor = row.fitting_factor();
            let scaled = entries.drain(..).map(|(index, value)| (index, row.factor * value));
            vectors.push(row.factor * row.constraint.lower, row.factor * row.constraint.upper, scaled);
        }
        self.spend(1e-8 * (rows.len() * self.slots.len()) as f64);
        self.rows.extend(rows);
        self.groups.take();
        self.simplex = Simplex::Dual;
        self.lp.add_rows(&vectors)
    }

    pub fn retain_rows(&mut self, keep: &[bool]) -> Result<()> {
        retain(&mut self.rows, keep);
        self.groups.take();
        retain(&mut self.solution.duals, keep);
        self.lp.retain_rows(keep)
    }

    /// Keeps the permanent columns, and the others for which `keep` holds.
    pub fn retain_columns(&mut self, keep: impl Fn(&Self, usize) -> bool) -> Result<()> {
        let stays = |slot: &Slot<_>| {
            slot.is_permanent() || matches!(slot, Slot::Generated(own) if self.ranges.contains_key(own))
        };
        let flags =
            Vec::from_iter((0..self.slots.len()).map(|index| stays(&self.slots[index]) || keep(self, index)));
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

    /// Whether the node's pricers still allow a column.
    pub fn admits(&self, index: usize) -> bool {
        !matches!(&self.slots[index], Slot::Generated(generated) if !self.source.admits(generated))
    }

    /// Solves the LP, with artificial columns if it needs them. Only a dive's fixings can leave it infeasible.
    pub fn solve(&mut self) -> Result<LpStatus> {
        let mut status = if self.slots.is_empty() { LpStatus::Infeasible } else { self.run_simplex(None)? };
        if matches!(status, LpStatus::Infeasible | LpStatus::Unknown) {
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
        for (dual, row) in self.solution.duals.iter_mut().zip(&self.rows) {
            // Any duals of the right sign give a valid bound, so noise is simply removed.
            *dual = if row.side(*dual).is_finite() && dual.abs() > 1e-11 {
                *dual * row.factor / scale
            } else {
                0.0
            };
        }
        Ok(status)
    }

    pub fn run_simplex(&mut self, iterations: Option<usize>) -> Result<LpStatus> {
        let status = self.timed(Activity::Master, |master| {
            master.lp.solve(master.simplex, iterations, master.context.run)
        })?;
        let (pivots, nonzeros, rows) =
            (self.lp.iterations() as f64, self.lp.nonzeros() as f64, self.rows.len() as f64);
        let factors = 1e-9 * rows * rows * self.context.model.habits().basis_density;
        self.spend(2e-4 + 6e-8 * nonzeros + pivots * (2e-5 + 2.5e-9 * nonzeros + factors));
        self.simplex = Simplex::Dual;
        Ok(status)
    }

    pub fn refresh_costs(&mut self) -> Result<()> {
        let cost = |slot: &Slot<M::Column>| match (slot, self.column(slot)) {
            (Slot::BoxStep { cost: Some(cost), .. }, _) => self.scale() * cost,
            (_, Some(column)) => self.lp_cost(self.context.model.cost(column)),
            _ => self.artificial_cost(),
        };
        let costs = Vec::from_iter(self.slots.iter().map(cost));
        self.lp.set_costs(&costs)
    }

    /// How many times the usual number of columns to ask for, and to keep: the LP can afford more where pricing is slow.
    pub fn breadth(&self) -> usize {
        let (run, pricing_work) = (self.context.run, self.state.pricing_work);
        let is_slow = pricing_work > run.threshold(BROAD_PRICING) && self.pricing_is_slow();
        let is_long = pricing_work == 0.0 && self.work > run.threshold(LONG_PHASE) && !self.source.is_pool();
        if is_slow || is_long { 3 } else { 1 }
    }

    pub fn pricing_is_slow(&self) -> bool {
        self.state.pricing_work > 3.0 * self.state.lp_work
    }

    pub fn point(&self) -> Point<'_, M> {
        let used = self.slots.iter().zip(&self.solution.values).filter(|&(_, &value)| value > ZERO);
        Point {
            columns: used.filter_map(|(slot, &value)| Some((self.column(slot)?, value))).collect(),
            constraints: self.rows.iter().map(|row| &*row.constraint).collect(),
            enumerated: self.source.is_pool(),
            pricing_is_slow: self.pricing_is_slow(),
        }
    }

    /// Offers the LP's solution if it is one of the problem, and says so.
    pub fn offer_solution(&self) -> Result<bool> {
        let solution = self.context.model.solution(&self.point());
        solution.map_or(Ok(false), |solution| self.context.run.offer(solution).map(|_| true))
    }
}

/// What tolerances are relative to: the incumbent's cost, unless the LP's optimum is of another order.
fn magnitude(run: &Run, state: &NodeState) -> f64 {
    let upper = run.upper_bound().map(f64::abs).filter(|&upper| upper > 0.0);
    match state.magnitude {
        own if own > 0.0 => upper.map_or(own, |upper| upper.clamp(own, POOR_INCUMBENT * own)),
        _ => upper.unwrap_or(SCALED_OBJECTIVE),
    }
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
