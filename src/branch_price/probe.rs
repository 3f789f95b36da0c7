//! Now and then a short try at exact pricing, so that a run which stops in a long first LP still has a good bound.
//!
//! The Lagrangian bound counts the best column as often as a block may have columns. So the duals are first scaled
//! down until no column prices out, as in the bound of Farley (1990).

use super::master::{Entry, Master};
use super::pricing::{Call, add, call_pricers, raise};
use super::{Model, Tier};
use crate::Result;

/// The share of its work that the root may spend on a probe.
const SHARE: f64 = 0.06;
/// The same while the proven bound is below this share of the LP.
const FAR_SHARE: f64 = 0.25;
const FAR: f64 = 0.95;
const GROWTH: f64 = 1.5;
/// The duals are scaled down by this share more than the columns ask.
const MARGIN: f64 = 1e-3;
/// Once exact pricing has run out of work, a probe aims at this share of the way down from the LP to the proven bound:
/// after a success, and after a failure.
const RETREATS: (f64, f64) = (0.35, 0.6);

pub(super) struct Probes {
    due: f64,
    /// One of [`RETREATS`], or 0.
    retreat: f64,
}

impl Probes {
    pub fn new(work: f64) -> Self {
        Self { due: 2.0 * work, retreat: 0.0 }
    }

    /// For when exact pricing has run out of work.
    pub fn hasten(&mut self) {
        (self.due, self.retreat) = (0.0, self.retreat.max(RETREATS.0));
    }

    /// Probes if that is due, from a heuristic call on to an exact one. True if it changed the master.
    pub fn run<M: Model>(
        &mut self,
        master: &mut Master<'_, M>,
        ticket: usize,
        smoothed: Option<&[f64]>,
        first: Call,
    ) -> Result<bool> {
        let (work, known_work) = (master.work, master.state.pricing_work);
        if work <= self.due {
            return Ok(false);
        }
        self.due = GROWTH * work;
        let end = work * (1.0 + if proven_share(master) < FAR { FAR_SHARE } else { SHARE });
        let duals = smoothed.unwrap_or(&master.solution.duals).to_vec();
        let (mut columns, mut tier, mut most) = (Vec::new(), first.tier, 1.0_f64);
        while master.work + if tier == Tier::Exact { 0.5 * known_work } else { 0.0 } < end
            && most > proven_share(master)
            && !master.context.run.stopped()
        {
            let aim =
                if tier == Tier::Exact { 1.0 - self.retreat * (1.0 - proven_share(master)) } else { 1.0 };
            let scale = most.min(aim);
            let duals = Vec::from_iter(duals.iter().map(|dual| scale * dual));
            let call = Call { tier, work_limit: end - master.work, ..first };
            let (found, pricing) = call_pricers(master, &duals, call)?;
            pricing.bound.into_iter().for_each(|bound| _ = raise(master, ticket, &duals, bound));
            let ratio = |entry: &Entry<_>| entry.cost / (entry.cost - entry.reduced_cost(1.0, &duals));
            let ratio = found.iter().filter(|entry| entry.cost > 0.0).map(ratio).fold(1.0, f64::min);
            columns.extend(found);
            if ratio < 1.0 {
                most = scale * ratio * (1.0 - MARGIN);
            } else if tier != Tier::Exact {
                tier = Tier::Exact;
            } else {
                self.retreat = match pricing.bound {
                    None if self.retreat > 0.0 => RETREATS.1,
                    None => RETREATS.0,
                    Some(_) if aim < most => self.retreat.min(RETREATS.0),
                    Some(_) => self.retreat,
                };
                break;
            }
        }
        master.state.pricing_work = master.state.pricing_work.max(known_work);
        Ok(add(master, columns)? > 0)
    }
}

/// The proven bound as a share of the LP's value.
pub(super) fn proven_share<M: Model>(master: &Master<'_, M>) -> f64 {
    let (bound, value) = (master.context.run.lower_bound().value(), master.solution.objective);
    if value > 0.0 { (bound / value).clamp(0.0, 1.0) } else { 1.0 }
}
