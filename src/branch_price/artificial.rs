//! The artificial columns that keep a master feasible, and the phase one that drives them out.

use super::Model;
use super::master::{Master, Slot};
use super::node::Row;
use crate::Result;
use crate::highs::{Simplex, Vectors};

impl<M: Model> Master<'_, M> {
    /// One for each row that zero does not satisfy, so that the LP is feasible.
    pub fn add_artificials(&mut self) -> Result<()> {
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

    pub fn artificial_cost(&self) -> f64 {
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
            let costs = self.generated().map(|(_, generated)| self.context.model.cost(&generated.column));
            self.penalty =
                10.0 * costs.map(|cost| self.objective.capped(cost).abs()).fold(self.penalty, f64::max);
        }
        for slot in &mut self.slots {
            if let Slot::BoxStep { cost, .. } = slot {
                *cost = None;
            }
        }
        self.state.centre_value = f64::NEG_INFINITY;
        self.simplex = Simplex::Primal;
        self.refresh_costs()
    }
}
