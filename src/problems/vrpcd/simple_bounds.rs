//! What can be proven about a cross-dock instance at a glance.

use super::CrossDock;
use crate::input::cost_step;
use crate::run::{LowerBound, Run};

impl CrossDock {
    /// 1 or 0.1, if every cost is a multiple of it.
    pub fn cost_step(&self) -> Option<f64> {
        let matrices = [&self.pickup.cost, &self.delivery.cost].into_iter().chain(&self.direct);
        cost_step(matrices.flat_map(|matrix| matrix.values()).chain(&self.transfer).copied())
    }

    pub(in crate::problems) fn prepare(&self, run: &Run) {
        if let Some(step) = self.cost_step() {
            run.set_cost_step(step);
        }
        // Direct or not, the pickup legs split the requests among the vehicles.
        match self.pickup.obvious_infeasibility(self.fleet, "request") {
            Some(reason) => run.prove_infeasible(reason),
            None => run.prove(LowerBound::proven(self.entering_bound())),
        }
    }

    /// Each supplier and customer is entered once, and the dock at the end of each leg that leads there.
    pub(super) fn entering_bound(&self) -> f64 {
        let Some(direct) = &self.direct else {
            return self.pickup.entering_bound(self.fleet) + self.delivery.entering_bound(self.fleet);
        };
        let from_supplier = |r, cost| (1..=self.requests()).map(|s| direct[(s, r)]).fold(cost, f64::min);
        let customers = (1..).zip(self.delivery.cheapest_entries()).map(|(r, cost)| from_supplier(r, cost));
        self.pickup.cheapest_entries().chain(customers).sum::<f64>()
            + self.delivery.cheapest_returns(self.fleet)
    }
}
