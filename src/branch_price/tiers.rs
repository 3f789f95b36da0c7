//! Which pricer to call: the fastest that still finds columns, and the exact one to finish.

use super::Tier;
use super::node::NodeState;

/// The columns asked of one call.
const HEURISTIC_COLUMNS: usize = 40;
const EXACT_COLUMNS: usize = 80;

pub(super) struct Tiers {
    /// The number of heuristic tiers, which is the place of the exact one.
    exact: usize,
    last: usize,
    current: usize,
}

impl Tiers {
    /// Pricing goes no further than the `last` tier.
    pub fn new(heuristic: usize, last: usize) -> Self {
        Self { exact: heuristic, last, current: 0 }
    }

    pub fn tier(&self) -> Tier {
        if self.current < self.exact { Tier::Heuristic(self.current) } else { Tier::Exact }
    }

    /// Or the exact tier, if there is no other.
    pub fn best_heuristic(&self) -> Tier {
        self.exact.checked_sub(1).map_or(Tier::Exact, Tier::Heuristic)
    }

    pub fn wanted(tier: Tier, breadth: usize) -> usize {
        breadth * if tier == Tier::Exact { EXACT_COLUMNS } else { HEURISTIC_COLUMNS }
    }

    /// How many tiers come after the current one.
    pub fn remaining(&self) -> usize {
        self.last - self.current
    }

    pub fn begin_iteration(&mut self, iteration: usize, state: &NodeState) {
        if state.pricing_work > 0.0 && exact_is_cheap(state) {
            self.current =
                self.current.max(self.last.min(self.exact.saturating_sub(usize::from(iteration < 2))));
        }
    }

    /// To the best heuristic tier.
    pub fn fall_back(&mut self) {
        self.current = self.exact.saturating_sub(1);
    }

    pub fn found_none(&mut self) {
        self.current += 1;
    }

    /// A tier that finds only a few columns at the LP's duals is left for the next, unless that is an exact
    /// one and far slower.
    pub fn found(&mut self, columns: usize, work: f64, smoothed: bool, state: &NodeState) {
        let affordable = state.pricing_work > 0.0 && state.pricing_work < 4.0 * (work + state.lp_work);
        if self.tier() == Tier::Exact && !exact_is_cheap(state) {
            self.fall_back();
        } else if !smoothed && columns < HEURISTIC_COLUMNS / 3 && (affordable || self.remaining() > 1) {
            self.current = self.last.min(self.current + 1);
        }
    }
}

/// Whether heuristic pricing would save less than the extra LPs that its weaker columns cost.
fn exact_is_cheap(state: &NodeState) -> bool {
    state.pricing_work < 1.5 * state.lp_work
}
