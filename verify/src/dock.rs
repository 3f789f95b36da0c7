//! Routing through a cross-dock, in integers. On each side, vertex r is the stop of request r, and 0 is the dock.

use crate::network::{Costs, Demands, Network, Values};

pub struct Dock {
    /// Among the suppliers, and among the customers.
    pub legs: [Costs; 2],
    /// From a supplier straight to a customer. A `vrpcd` has no such arc.
    pub across: Costs,
    pub transfer: Vec<i64>,
    pub may_dock: Vec<bool>,
    pub may_go_direct: Vec<bool>,
    pub demands: Demands,
    pub values: Values,
}

impl Dock {
    /// R9: two networks that the legs of any solution solve, at no more cost. The arcs at the dock are shortened, so
    /// that a way over it costs no more than a direct arc. With `free_return`, the pickups pay nothing of such an arc.
    pub fn sides(&self, free_return: bool) -> [Network; 2] {
        let [mut pickup, mut delivery] = self.legs.clone();
        let direct = Vec::from_iter((1..pickup.len()).filter(|&request| self.may_go_direct[request]));
        let shortcuts =
            direct.iter().flat_map(|&i| direct.iter().filter_map(move |&j| Some((i, j, self.across[i][j]?))));
        // Lowers an arc until it and the other one cost at most `both`, or it is free.
        let lower = |arc: &mut Option<i64>, other: Option<i64>, both: i64| {
            *arc = Some(other.map_or(0, |other| (both - other).max(0)).min(arc.unwrap_or(i64::MAX)));
        };
        for (i, j, both) in shortcuts.clone() {
            lower(&mut pickup[i][0], delivery[0][j].filter(|_| !free_return), both);
        }
        for (i, j, both) in shortcuts {
            lower(&mut delivery[0][j], pickup[i][0], both);
        }
        [pickup, delivery].map(|cost| {
            let values = Values::of(&[&cost], 2 * self.demands.customers(), &[]);
            Network { cost, demands: self.demands.clone(), schedule: None, values }
        })
    }
}
