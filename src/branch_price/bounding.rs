//! The work on one node: column generation, fixing, enumeration and rounds of cuts, until it is time to branch.

use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::generation::{Effort, Generation};
use super::master::{Master, Slot, ZERO, duals_of, retain};
use super::node::{Generated, Node, Role, Row, Shared, Supply};
use super::pool::Pool;
use super::{Constraint, Model, Pricer, Reduced, Reduction};
use crate::run::LowerBound;
use crate::{Result, Technique};

/// A round that closes less of the gap than this is tailing off.
const WEAK_ROUND: f64 = 0.045;
/// The work of an exact pricing that is never too much.
const SLOW_PRICING: f64 = 0.15;
/// Fixing and enumeration are tried again when the gap has shrunk to this share.
const FIX_AGAIN: f64 = 0.85;
const LIST_AGAIN: f64 = 0.8;
/// Enumeration may list about as many columns as can be inspected in the time of one pricing.
const POOL_PER_PRICING_WORK: f64 = 1e7;
const SMALL_POOL: f64 = 3e4;
const LARGEST_POOL: f64 = 3e6;
const BYTES_PER_POOL_COLUMN: f64 = 400.0;

pub(super) enum Bounding {
    /// The master holds the optimum of the node's LP.
    Open,
    Pruned,
    Stopped,
}

/// Watches the rounds of one node for tailing off.
struct Rounds {
    previous: f64,
    weak: usize,
    /// Whether pricing has become too slow for further cuts that burden it.
    saturated: bool,
}

impl<M: Model> Master<'_, M> {
    pub fn bound(&mut self, ticket: usize) -> Result<Bounding> {
        let mut rounds = Rounds { previous: f64::NEG_INFINITY, weak: 0, saturated: false };
        let mut fallback: Option<Node<M>> = None;
        self.drop_forbidden_columns()?;
        loop {
            if self.is_out_of_scale() {
                self.known.centre_value = f64::NEG_INFINITY;
                let node = self.snapshot();
                self.rebuild(node)?;
            }
            let work_limit = if fallback.is_some() { 4.0 * self.pricing_allowance() } else { f64::INFINITY };
            let lagrangian = match (self.converge(Effort::Exact { ticket, work_limit })?, fallback.take()) {
                (Generation::Converged(bound), _) => bound,
                (Generation::Pruned, _) => return Ok(Bounding::Pruned),
                (Generation::TooSlow, Some(node)) => {
                    log::debug!("pricing is too slow: taking back the last cuts");
                    self.rebuild(node)?;
                    rounds.saturated = true;
                    continue;
                }
                _ => return Ok(Bounding::Stopped),
            };
            self.offer_solution()?;
            let violated = self.search.model.violated(&self.point());
            if !violated.is_empty() {
                self.add_rows(violated.into_iter().map(|row| Row::new(row, Role::Cut)).collect())?;
                continue;
            }
            self.search.keep_heuristic_share()?;
            self.log_round();
            if self.search.run.prunes(self.known.bound) {
                return Ok(Bounding::Pruned);
            }
            if self.is_out_of_scale() || self.reduce(lagrangian)? {
                rounds = Rounds { weak: 0, saturated: false, ..rounds };
                continue;
            }
            if !self.next_round(&mut rounds) {
                return Ok(Bounding::Open);
            }
            if self.search.run.uses(Technique::CutCleanup) {
                self.drop_slack_cuts()?;
            }
            let burdened = self.known.cut_tier > 0
                && !self.supply.is_pool()
                && self.search.run.uses(Technique::Rollback);
            let before = burdened.then(|| self.snapshot());
            let tightened = !rounds.saturated && self.tighten(false);
            let cuts = self.separate(&rounds, tightened);
            if cuts.is_empty() && !tightened {
                return Ok(Bounding::Open);
            }
            fallback = before.filter(|_| !rounds.saturated);
            self.add_rows(cuts)?;
            self.drop_inadmissible_columns()?;
        }
    }

    pub fn offer_solution(&self) -> Result<bool> {
        let solution = self.search.model.solution(&self.point());
        solution.map_or(Ok(false), |solution| self.search.run.offer(solution).map(|_| true))
    }

    /// Goes on from `node`, but keeps the bound and the work.
    fn rebuild(&mut self, node: Node<M>) -> Result<()> {
        let (bound, work) = (self.known.bound, self.work);
        *self = Self::new(self.search, node)?;
        self.known.bound = bound;
        self.work += work;
        Ok(())
    }

    /// What separates the LP from pruning. Without an incumbent, a guess that scales the tailing-off test.
    pub fn gap(&self) -> f64 {
        let value = self.solution.objective;
        (self.search.run.cutoff() - value).min(0.05 * value.abs()).max(self.tolerance())
    }

    /// The work of one exact pricing beyond which branching is the better buy.
    fn pricing_allowance(&self) -> f64 {
        (0.01 * self.search.work()).max(SLOW_PRICING).max(1.5 * self.search.plain_pricing_work(&self.known))
    }

    /// Judges the last round, opens the next tier of cuts if need be, and says whether to go on.
    fn next_round(&mut self, rounds: &mut Rounds) -> bool {
        let gain = self.solution.objective - rounds.previous;
        rounds.previous = self.solution.objective;
        rounds.saturated |= !self.supply.is_pool() && self.known.pricing_work > self.pricing_allowance();
        let last_tier = self.known.cut_tier + 1 >= M::CUT_TIERS;
        let (share, patience) = match last_tier && self.known.depth == 0 && !self.supply.is_pool() {
            true => (0.6 * WEAK_ROUND, 3),
            false => (WEAK_ROUND, 1),
        };
        // A round of cuts keeps one thread busy, and branching all of them.
        let share = if last_tier && self.search.idle_threads() > 0 { 2.0 * share } else { share };
        // Without cuts only the pricers' relaxations tighten, and a root bound should not depend on tailing off.
        rounds.weak += usize::from(gain < share * self.gap() && !self.search.run.settings().no_cuts);
        if rounds.weak < patience {
            return true;
        }
        rounds.weak = 0;
        self.known.cut_tier += usize::from(!last_tier);
        !last_tier
    }

    /// Lets each pricer rule out columns of the current solution.
    pub fn tighten(&mut self, insist: bool) -> bool {
        let Supply::Pricers(pricers) = &mut self.supply else { return false };
        let mut used = vec![Vec::new(); pricers.len()];
        for (slot, &value) in self.slots.iter().zip(&self.solution.values) {
            if let (Slot::Generated(generated), true) = (slot, value > ZERO) {
                used[generated.block].push((&generated.column, value));
            }
        }
        let run = self.search.run;
        pricers
            .iter_mut()
            .zip(&used)
            .fold(false, |any, (pricer, used)| pricer.tighten(used, insist, run) || any)
    }

    fn separate(&mut self, rounds: &Rounds, tightened: bool) -> Vec<Row<M::Row>> {
        let (model, run) = (self.search.model, self.search.run);
        let tiers = if run.settings().no_cuts {
            0
        } else {
            M::CUT_TIERS.min(if rounds.saturated { 1 } else { usize::MAX })
        };
        let (point, mut cuts, mut top) = (self.point(), Vec::new(), self.known.cut_tier);
        for tier in 0..tiers {
            if tier > top && (tightened || !cuts.is_empty()) {
                break;
            }
            top = top.max(tier);
            cuts.extend(model.separate(&point, tier, run));
        }
        self.known.cut_tier = top;
        cuts.into_iter().map(|cut| Row::new(cut, Role::Cut)).collect()
    }

    /// Reduced-cost fixing and enumeration. True if the columns now come from a new pool.
    ///
    /// A solution that holds a column of reduced cost r costs at least the Lagrangian bound plus r.
    fn reduce(&mut self, lagrangian: LowerBound) -> Result<bool> {
        let run = self.search.run;
        let gap = run.cutoff() - lagrangian.value() + 1e2 * self.tolerance();
        if !gap.is_finite() || gap < 0.0 {
            return Ok(false);
        }
        let duals = duals_of(&self.rows, &self.solution.duals, 1.0);
        let (fixing, listing) = (run.uses(Technique::Fixing), run.uses(Technique::Enumeration));
        let pricers = match &mut self.supply {
            Supply::Pool(pool) => {
                if fixing {
                    let work = pool.fix(&self.search.model.reduced_costs(&duals), gap);
                    self.spend(work);
                    self.retain_columns(|master, index| {
                        master.solution.reduced_costs[index] <= gap || master.slots[index].is_artificial()
                    })?;
                }
                return Ok(false);
            }
            Supply::Pricers(_) if gap > FIX_AGAIN * self.known.fixed_at || !(fixing || listing) => {
                return Ok(false);
            }
            Supply::Pricers(pricers) => pricers,
        };
        let mut most = (self.known.pricing_work * POOL_PER_PRICING_WORK).clamp(SMALL_POOL, LARGEST_POOL);
        while most >= 1.0 && !run.fits(most * BYTES_PER_POOL_COLUMN) {
            most /= 2.0;
        }
        let listing = listing && gap < LIST_AGAIN * self.known.unlisted_at;
        let decisions = self.rows.iter().filter(|row| row.role == Role::Decision).map(|row| &*row.constraint);
        let reduction = Reduction {
            duals: &duals,
            gap,
            decisions: &decisions.collect::<Vec<_>>(),
            most_columns: if listing { most as usize } else { 0 },
            work_limit: 0.005 + self.known.pricing_work + 5.0 * self.known.lp_work,
            run,
        };
        let answers: Vec<Reduced<M::Column>> =
            pricers.par_iter_mut().map(|pricer| pricer.reduce(&reduction)).collect();
        self.spend(answers.iter().map(|answer| answer.work).sum());
        self.known.fixed_at = gap;
        let Some(blocks) = answers.into_iter().map(|answer| answer.columns).collect::<Option<Vec<_>>>()
        else {
            if listing {
                self.known.unlisted_at = gap;
            }
            // The solution must stay whole for separation and branching.
            return self
                .retain_columns(|master, index| match &master.slots[index] {
                    Slot::Generated(generated) => {
                        master.solution.values[index] > ZERO || master.supply.admits(generated)
                    }
                    _ => true,
                })
                .map(|()| false);
        };
        self.switch_to_pool(Generated::of_blocks(blocks))?;
        Ok(true)
    }

    fn switch_to_pool(&mut self, columns: Vec<Shared<M>>) -> Result<()> {
        log::debug!("listed {} columns", columns.len());
        let listed: FxHashSet<Shared<M>> =
            columns.iter().filter(|column| self.contains(column)).cloned().collect();
        let mut node = self.snapshot();
        let keep: Vec<bool> = node.columns.iter().map(|column| listed.contains(column)).collect();
        retain(&mut node.columns, &keep);
        retain(&mut node.basis.columns, &[vec![true; self.search.variables.len()], keep].concat());
        for row in node.rows.iter_mut().filter(|row| row.role == Role::Cut) {
            if let Some(lifted) = self.search.model.lift(&row.constraint.row) {
                row.constraint =
                    Arc::new(Constraint::between(lifted, row.constraint.lower, row.constraint.upper));
            }
        }
        node.supply = Supply::Pool(Pool::new(columns));
        node.known.cut_tier = M::CUT_TIERS.saturating_sub(1);
        node.known.pricing_work = 0.0;
        self.rebuild(node)
    }

    /// In a pool, a decision "at most zero" on a row without negative entries removes its columns for good.
    fn drop_forbidden_columns(&mut self) -> Result<()> {
        let (model, variables) = (self.search.model, &self.search.variables);
        let (Supply::Pool(pool), Some(Row { constraint, role: Role::Decision, .. })) =
            (&mut self.supply, self.rows.last())
        else {
            return Ok(());
        };
        if constraint.upper != 0.0 {
            return Ok(());
        }
        let entry = |column: &M::Column| model.coefficient(&constraint.row, column);
        let negative = std::cell::Cell::new(variables.iter().any(|(column, _)| entry(column) < 0.0));
        let mut smaller = pool.clone();
        smaller.retain(|column| {
            let value = entry(column);
            negative.set(negative.get() || value < 0.0);
            value == 0.0
        });
        if !negative.get() {
            *pool = smaller;
        }
        Ok(())
    }

    fn log_round(&self) {
        let pool = if let Supply::Pool(pool) = &self.supply {
            format!(", pool {}", pool.len())
        } else {
            String::new()
        };
        log::debug!(
            "{:.2} s, work {:.2}, depth {}: LP {:.3}, {} rows, {} columns, pricing work {:.4}{pool}",
            self.search.run.seconds(),
            self.search.work(),
            self.known.depth,
            self.solution.objective,
            self.rows.len(),
            self.slots.len(),
            self.known.pricing_work,
        );
    }
}
