//! Column generation: solve the master, price, add columns, and again.

use rayon::prelude::*;

use super::master::{Entry, Master, Slot, duals_of};
use super::node::{Generated, Supply};
use super::pool::Round;
use super::smoothing::Smoothing;
use super::{Model, Priced, Pricer, Request, Tier};
use crate::highs::LpStatus;
use crate::run::LowerBound;
use crate::{Error, Result, Technique};

/// The columns asked of one round of pricing.
const HEURISTIC_COLUMNS: usize = 40;
const EXACT_COLUMNS: usize = 80;
/// Beyond one for each row.
const SPARE_COLUMNS: usize = 150;
/// Artificial columns that add up to less than this are out of the solution.
pub(super) const FEASIBLE: f64 = 1e-7;
/// A phase-one bound above this proves infeasibility, rounding errors and all.
const INFEASIBLE: f64 = 1e-6;
/// The work after which the root first probes for a bound, and the share of its work that a probe may take.
const FIRST_PROBE: f64 = 0.3;
const PROBE_SHARE: f64 = 0.04;
const MOST_PENALTY_RAISES: usize = 12;

/// How column generation ended.
pub(super) enum Generation {
    /// No column prices out. With exact pricing, this holds the Lagrangian bound at the LP's duals.
    Converged(LowerBound),
    /// The node holds no solution worth finding.
    Pruned,
    /// A pricer passed its work limit.
    TooSlow,
    Stopped,
}

#[derive(Clone, Copy)]
pub(super) enum Effort {
    /// To the LP's optimum. The bounds found are told to the tree under this node's ticket.
    Exact { ticket: usize, work_limit: f64 },
    /// For an estimate: at most this many rounds, of the cheapest pricing there is.
    Quick { rounds: usize },
}

/// What one call of the pricers achieved.
struct Step {
    /// The columns that improve the LP.
    added: usize,
    bound: Option<LowerBound>,
    work: f64,
}

impl<M: Model> Master<'_, M> {
    /// Solves the node's LP, through phase one if the artificial columns do not leave by their price.
    pub fn converge(&mut self, effort: Effort) -> Result<Generation> {
        if self.search.run.uses(Technique::Boxstep) && !self.supply.is_pool() {
            self.open_box()?;
        }
        for _ in 0..MOST_PENALTY_RAISES {
            let generation = self.generate(effort)?;
            if !matches!(generation, Generation::Converged(_)) || self.infeasibility() <= FEASIBLE {
                return Ok(generation);
            }
            self.set_phase_one(true)?;
            match self.generate(effort)? {
                Generation::Converged(_) => self.set_phase_one(false)?,
                other => return Ok(other),
            }
        }
        Err(Error::internal("phase one neither found a feasible master nor proved that there is none"))
    }

    pub fn generate(&mut self, effort: Effort) -> Result<Generation> {
        let run = self.search.run;
        let heuristic_tiers = if run.uses(Technique::HeuristicPricing) { self.heuristic_tiers() } else { 0 };
        let (rounds, last_tier) = match effort {
            Effort::Exact { .. } => (usize::MAX, heuristic_tiers),
            Effort::Quick { rounds } => (rounds, 0),
        };
        let mut smoothing = Smoothing::new();
        let (mut tier, mut cleaned_at, mut probe_due) = (0, f64::INFINITY, FIRST_PROBE.max(2.0 * self.work));
        for round in 0.. {
            let before = self.work;
            match (self.solve()?, effort) {
                _ if run.stopped() => return Ok(Generation::Stopped),
                (LpStatus::Optimal, _) => {}
                (_, Effort::Quick { .. }) => return Ok(Generation::Pruned),
                _ => {
                    return Err(Error::internal("the master has no solution despite its artificial columns"));
                }
            }
            self.known.lp_work += 0.3 * (self.work - before - self.known.lp_work);
            if round == rounds || self.cost_weight == 0.0 && self.infeasibility() <= FEASIBLE {
                break;
            }
            // Cleaning only after progress rules out cycling.
            if self.solution.objective < cleaned_at - 1e3 * self.tolerance() && self.clean_up()? {
                cleaned_at = self.solution.objective;
            }
            if self.known.pricing_work > 0.0 && self.exact_is_cheap() {
                tier = tier.max(last_tier.min(heuristic_tiers.saturating_sub(usize::from(round < 2))));
            }
            let mut smoothed =
                smoothing.duals(self).filter(|_| run.uses(Technique::Smoothing) && !self.supply.is_pool());
            if self.known.depth == 0 && self.work > probe_due && tier < last_tier {
                probe_due = 1.5 * self.work;
                if self.probe(smoothed.as_deref(), effort, &mut smoothing)? {
                    continue;
                }
            }
            loop {
                let kind = if tier < heuristic_tiers { Tier::Heuristic(tier) } else { Tier::Exact };
                let mispriced = smoothed.is_some();
                let duals = smoothed.take().unwrap_or_else(|| self.solution.duals.clone());
                let step = self.price(&duals, kind, effort, &mut smoothing)?;
                if step.bound.is_some_and(|bound| self.raise(bound, effort)) {
                    return Ok(Generation::Pruned);
                } else if run.stopped() {
                    return Ok(Generation::Stopped);
                } else if self.gave_up(&step, effort) {
                    return Ok(Generation::TooSlow);
                }
                if step.added > 0 {
                    if kind == Tier::Exact && !self.exact_is_cheap() {
                        tier = heuristic_tiers.saturating_sub(1);
                    } else if !mispriced && self.outgrows(&step, tier + 1 >= last_tier) {
                        tier = last_tier.min(tier + 1);
                    }
                    break;
                } else if mispriced {
                    continue;
                }
                // Past the cutoff, exact pricing may prune the node with the box as it is.
                let widen =
                    tier == last_tier || tier + 1 == last_tier && self.solution.objective < run.cutoff();
                if widen && self.widen_box()? {
                    cleaned_at = f64::INFINITY;
                    break;
                } else if tier == last_tier {
                    self.settle_centre();
                    return Ok(Generation::Converged(step.bound.unwrap_or(LowerBound::UNKNOWN)));
                }
                tier += 1;
            }
        }
        Ok(Generation::Converged(LowerBound::UNKNOWN))
    }

    /// Takes in a Lagrangian bound, and says whether the node is done with.
    fn raise(&mut self, bound: LowerBound, effort: Effort) -> bool {
        // A dive has fixed columns, so nothing found in it is passed on as a bound.
        let Effort::Exact { ticket, .. } = effort else { return false };
        // With all costs zero every solution costs zero, so a positive bound means that there is none.
        let bound = match self.cost_weight == 0.0 {
            true if bound.value() > INFEASIBLE => LowerBound::INFEASIBLE,
            true => LowerBound::UNKNOWN,
            false => bound,
        };
        self.known.bound = self.known.bound.max(bound);
        self.search.report(ticket, &self.known);
        self.search.run.prunes(self.known.bound)
    }

    /// Whether heuristic pricing would save less than the extra LPs that its weaker columns cost.
    fn exact_is_cheap(&self) -> bool {
        self.known.pricing_work < 1.5 * self.known.lp_work
    }

    /// A short try at exact pricing, so that a run which stops in a long first LP still has a good bound.
    /// True if it changed the master.
    fn probe(&mut self, smoothed: Option<&[f64]>, effort: Effort, smoothing: &mut Smoothing) -> Result<bool> {
        let (work_limit, known_work) = (PROBE_SHARE * self.work, self.known.pricing_work);
        let (Effort::Exact { ticket, .. }, true) = (effort, known_work < work_limit) else {
            return Ok(false);
        };
        let duals = smoothed.unwrap_or(&self.solution.duals).to_vec();
        let step = self.price(&duals, Tier::Exact, Effort::Exact { ticket, work_limit }, smoothing)?;
        match step.bound {
            Some(bound) => _ = self.raise(bound, effort),
            None => self.known.pricing_work = known_work,
        }
        Ok(step.added > 0)
    }

    /// Whether a pricer passed its work limit, and has neither a column nor a floor that ends the round.
    fn gave_up(&self, step: &Step, effort: Effort) -> bool {
        let weak = |bound: LowerBound| {
            step.added == 0 && bound.value() < self.solution.objective - 1e4 * self.tolerance()
        };
        matches!(effort, Effort::Exact { work_limit, .. } if step.work > work_limit)
            && step.bound.is_none_or(weak)
    }

    /// A tier that finds only a few columns is left for the next, unless that is an exact one and far slower.
    fn outgrows(&self, step: &Step, next_is_exact: bool) -> bool {
        let affordable =
            self.known.pricing_work > 0.0 && self.known.pricing_work < 4.0 * (step.work + self.known.lp_work);
        step.added < HEURISTIC_COLUMNS / 3 && (affordable || !next_is_exact)
    }

    fn heuristic_tiers(&self) -> usize {
        match &self.supply {
            Supply::Pricers(pricers) => pricers.iter().map(Pricer::heuristic_tiers).max().unwrap_or(0),
            Supply::Pool(pool) => pool.heuristic_tiers(),
        }
    }

    fn clean_up(&mut self) -> Result<bool> {
        let crowded =
            self.slots.len() > self.column_budget() * 3 / 2 && self.search.run.uses(Technique::ColumnCleanup);
        if crowded {
            self.drop_dear_columns(self.column_budget())?;
        }
        Ok(crowded)
    }

    /// How many columns a master of this size keeps: a simplex iteration costs in proportion to them.
    pub fn column_budget(&self) -> usize {
        self.slots.iter().filter(|slot| matches!(slot, Slot::Variable(_) | Slot::Wall { .. })).count()
            + SPARE_COLUMNS
            + self.rows.len()
    }

    /// Prices at `duals`, and adds the columns if one of them improves the LP.
    fn price(
        &mut self,
        duals: &[f64],
        tier: Tier,
        effort: Effort,
        smoothing: &mut Smoothing,
    ) -> Result<Step> {
        let (threshold, blocks) = (-self.tolerance(), self.search.most.len());
        let request = Request {
            duals: &duals_of(&self.rows, duals, self.cost_weight),
            tier,
            threshold,
            wanted: if tier == Tier::Exact { EXACT_COLUMNS } else { HEURISTIC_COLUMNS },
            work_limit: if let Effort::Exact { work_limit, .. } = effort {
                work_limit
            } else {
                f64::INFINITY
            },
            run: self.search.run,
        };
        let Round { columns, floors, work } = match &mut self.supply {
            Supply::Pool(pool) => pool.price(self.search.model, blocks, &request),
            Supply::Pricers(pricers) => price_blocks(pricers, &request),
        };
        self.spend(work);
        if tier == Tier::Exact {
            self.known.pricing_work = work;
        }
        let mut found: Vec<Entry<M::Column>> = columns.into_iter().map(|column| self.entry(column)).collect();
        if let Some(floors) = &floors {
            self.audit(&found, duals, floors)?;
        }
        let bound = floors.map(|floors| self.lagrangian_bound(duals, &floors));
        smoothing.observe(self, duals, &found);
        found.retain(|entry| !self.contains(&entry.generated));
        let added = found
            .iter()
            .filter(|entry| entry.reduced_cost(self.cost_weight, &self.solution.duals) < threshold)
            .count();
        log::trace!(
            "LP {:.4}: {tier:?} found {} columns in {work:.4} work",
            self.solution.objective,
            found.len()
        );
        if added > 0 {
            self.add_columns(found)?;
        }
        Ok(Step { added, bound, work })
    }

    /// A pricer whose own column undercuts its floor disagrees with the model, and its bounds are void.
    fn audit(&self, found: &[Entry<M::Column>], duals: &[f64], floors: &[f64]) -> Result<()> {
        let slack = 1e3 * self.tolerance() + 1e-9 * duals.iter().map(|dual| dual.abs()).sum::<f64>();
        for entry in found {
            let (value, floor) =
                (entry.reduced_cost(self.cost_weight, duals), floors[entry.generated.block].min(0.0));
            if value < floor - slack {
                return Err(Error::internal(format!(
                    "a column has reduced cost {value}, below its pricer's floor {floor}"
                )));
            }
        }
        Ok(())
    }
}

fn price_blocks<M: Model>(pricers: &mut [M::Pricer], request: &Request<'_, M::Row>) -> Round<M> {
    let request = Request { wanted: request.wanted.div_ceil(pricers.len().clamp(1, 10)), ..*request };
    let answers: Vec<Priced<M::Column>> =
        pricers.par_iter_mut().map(|pricer| pricer.price(&request)).collect();
    let floors = answers.iter().map(|answer| answer.floor.filter(|floor| !floor.is_nan())).collect();
    let work = answers.iter().map(|answer| answer.work).sum();
    Round { columns: Generated::of_blocks(answers.into_iter().map(|answer| answer.columns)), floors, work }
}
