//! Column generation: phases of iterations, each of which solves the master, prices, and adds columns.

use super::boxstep::BoxStep;
use super::cleanup::Cleanup;
use super::master::{FEASIBLE, LONG_PHASE, Master};
use super::pricing::{Call, Pricing, add, call_pricers, raise};
use super::probe::{Probes, proven_share};
use super::rounding::suggest;
use super::smoothing::Smoothing;
use super::tiers::Tiers;
use super::{Model, Tier};
use crate::highs::LpStatus;
use crate::run::LowerBound;
use crate::{Error, Result, Technique};

/// While the proven bound is below this share of the LP, exact pricing gets this work and this share of all so far.
const UNPROVEN: f64 = 0.98;
const FIRST_TRY: f64 = 1.0;
const TRY_SHARE: f64 = 0.25;
/// Slow exact pricing ends once its bound is this near to the LP, as a share of the gap.
const NEAR: f64 = 0.02;
const MOST_PENALTY_RAISES: usize = 12;
pub(super) const UNPROVEN_PRICING: &str =
    "a pricer gave no lower bound on the reduced costs, or too weak a one";

/// How column generation ended.
pub(super) enum Generation {
    /// No column prices out. With exact pricing, this holds the Lagrangian bound at the LP's duals.
    Converged(LowerBound),
    /// The node holds no solution worth finding, or is left at its own bound.
    Pruned,
    /// A pricer passed its work limit.
    TooSlow,
    Stopped,
}

#[derive(Clone, Copy)]
pub(super) enum Effort {
    /// To the LP's optimum. The bounds found are told to the tree under this node's ticket.
    Exact { ticket: usize, work_limit: f64 },
    /// For a round of cuts: until the heuristic tiers find nothing.
    Heuristic,
    /// For an estimate: at most this many iterations, of the cheapest pricing there is.
    Quick { iterations: usize },
}

/// Solves a node's LP, through phase one if the artificial columns do not leave by their price.
pub(super) fn converge<M: Model>(master: &mut Master<'_, M>, effort: Effort) -> Result<Generation> {
    let mut boxstep = BoxStep::open(master)?;
    for _ in 0..MOST_PENALTY_RAISES {
        let generation = Phase::new(master, effort, std::mem::take(&mut boxstep)).run()?;
        if !matches!(generation, Generation::Converged(_)) || master.infeasibility() <= FEASIBLE {
            return Ok(generation);
        }
        if matches!(effort, Effort::Heuristic) {
            return Ok(generation);
        }
        master.set_phase_one(true)?;
        match Phase::new(master, effort, BoxStep::default()).run()? {
            Generation::Converged(_)
                if master.infeasibility() > FEASIBLE && master.context.model.habits().may_lack_proofs =>
            {
                master.context.run.explain(UNPROVEN_PRICING);
                return Ok(Generation::Pruned);
            }
            Generation::Converged(_) => master.set_phase_one(false)?,
            other => return Ok(other),
        }
    }
    Err(Error::internal("phase one neither found a feasible master nor proved that there is none"))
}

/// A few iterations for a dive or a trial. Nothing found is passed on as a bound.
pub(super) fn estimate<M: Model>(master: &mut Master<'_, M>, iterations: usize) -> Result<Generation> {
    Phase::new(master, Effort::Quick { iterations }, BoxStep::default()).run()
}

/// Column generation under one objective.
struct Phase<'m, 'a, M: Model> {
    master: &'m mut Master<'a, M>,
    effort: Effort,
    tiers: Tiers,
    smoothing: Smoothing,
    boxstep: BoxStep,
    cleanup: Cleanup,
    probes: Probes,
    /// Set when exact pricing has ended early, with columns that were of no use.
    needs_proof: bool,
}

impl<'m, 'a, M: Model> Phase<'m, 'a, M> {
    fn new(master: &'m mut Master<'a, M>, effort: Effort, boxstep: BoxStep) -> Self {
        let heuristic = if master.context.run.uses(Technique::HeuristicPricing) {
            master.source.heuristic_tiers()
        } else {
            0
        };
        let last = match effort {
            Effort::Quick { .. } => 0,
            Effort::Heuristic => heuristic.saturating_sub(1),
            _ => heuristic,
        };
        let (tiers, probes) = (Tiers::new(heuristic, last), Probes::new(master.work));
        Self {
            master,
            effort,
            tiers,
            smoothing: Smoothing::new(),
            boxstep,
            cleanup: Cleanup::new(),
            probes,
            needs_proof: false,
        }
    }

    fn run(mut self) -> Result<Generation> {
        let mut iteration = 0;
        loop {
            if let Some(end) = self.iterate(iteration)? {
                return Ok(end);
            }
            iteration += 1;
        }
    }

    /// `None` if the master has changed, and must be solved again.
    fn iterate(&mut self, iteration: usize) -> Result<Option<Generation>> {
        if let Some(end) = self.solve_master()? {
            return Ok(Some(end));
        }
        let is_last = matches!(self.effort, Effort::Quick { iterations } if iteration == iterations);
        // A dive gains nothing from a value below the proven bound.
        let is_low = !self.master.ranges.is_empty()
            && self.master.infeasibility() <= FEASIBLE
            && self.master.solution.objective
                <= self.master.context.run.lower_bound().value() + self.master.tolerance();
        if is_last || is_low || self.master.cost_weight == 0.0 && self.master.infeasibility() <= FEASIBLE {
            return Ok(Some(Generation::Converged(LowerBound::UNKNOWN)));
        }
        if self.boxstep.shrink_on_stall(self.master)? {
            return Ok(None);
        }
        if !self.master.is_trial && self.master.work > self.master.context.run.threshold(LONG_PHASE) {
            suggest(self.master);
            self.master.context.keep_heuristic_share()?;
        }
        self.cleanup.after_solve(self.master)?;

        self.tiers.begin_iteration(iteration, &self.master.state);
        let smoothed = self.smoothing.duals(self.master);
        if self.probe(smoothed.as_deref())? { Ok(None) } else { self.find_columns(smoothed) }
    }

    fn solve_master(&mut self) -> Result<Option<Generation>> {
        let (before, master) = (self.master.work, &mut *self.master);
        self.boxstep.restore(master)?;
        let status = master.solve()?;
        master.state.lp_work += 0.3 * (master.work - before - master.state.lp_work);
        match (status, self.effort) {
            _ if master.context.run.stopped() => Ok(Some(Generation::Stopped)),
            (LpStatus::Optimal, _) => Ok(None),
            (_, Effort::Quick { .. }) => Ok(Some(Generation::Pruned)),
            _ => Err(Error::internal("HiGHS does not solve the master, despite its artificial columns")),
        }
    }

    /// Prices at the smoothed duals, then at the LP's, with ever harder tiers, until the master changes.
    fn find_columns(&mut self, mut smoothed: Option<Vec<f64>>) -> Result<Option<Generation>> {
        let run = self.master.context.run;
        loop {
            let is_smoothed = smoothed.is_some();
            let duals = smoothed.take().unwrap_or_else(|| self.master.solution.duals.clone());

            let work_limit = self.short_try().unwrap_or(self.work_limit());
            let (added, pricing) = self.price(&duals, work_limit)?;
            if pricing.bound.is_some_and(|bound| self.raise(&duals, bound)) {
                return Ok(Some(Generation::Pruned));
            } else if run.stopped() {
                return Ok(Some(Generation::Stopped));
            } else if self.gave_up(added, &pricing) {
                return Ok(Some(Generation::TooSlow));
            } else if pricing.work > work_limit && pricing.bound.is_none() {
                self.probes.hasten();
                self.tiers.fall_back();
                return Ok(None);
            } else if added > 0 {
                self.tiers.found(added, pricing.work, is_smoothed, &self.master.state);
                return Ok(None);
            } else if is_smoothed {
                continue;
            } else if self.tiers.tier() == Tier::Exact && pricing.bound.is_none() && !self.needs_proof {
                self.needs_proof = true;
                continue;
            }
            // Past the cutoff, exact pricing may prune the node with the box as it is.
            let remaining = self.tiers.remaining();
            let widens = remaining == 0
                || (self.master.solution.objective < run.cutoff() || self.is_long_root())
                    && (remaining == 1 || BoxStep::is_far_off(self.master));
            if widens && self.boxstep.widen(self.master)? {
                self.cleanup = Cleanup::new();
                return Ok(None);
            } else if remaining == 0 {
                Smoothing::settle(self.master);
                return Ok(Some(Generation::Converged(pricing.bound.unwrap_or(LowerBound::UNKNOWN))));
            }
            self.tiers.found_none();
        }
    }

    fn work_limit(&self) -> f64 {
        if let Effort::Exact { work_limit, .. } = self.effort { work_limit } else { f64::INFINITY }
    }

    /// Takes in a Lagrangian bound, and says whether the node is done with.
    fn raise(&mut self, duals: &[f64], bound: LowerBound) -> bool {
        matches!(self.effort, Effort::Exact { ticket, .. } if raise(self.master, ticket, duals, bound))
    }

    /// True if it changed the master.
    fn probe(&mut self, smoothed: Option<&[f64]>) -> Result<bool> {
        match self.effort {
            Effort::Exact { ticket, work_limit } if self.is_long_root() => {
                let first =
                    Call { tier: self.tiers.best_heuristic(), work_limit, needs_proof: self.needs_proof };
                self.probes.run(self.master, ticket, smoothed, first)
            }
            _ => Ok(false),
        }
    }

    /// The work for an exact pricing that must not hold up the probes.
    fn short_try(&self) -> Option<f64> {
        let master = &*self.master;
        let applies =
            self.tiers.tier() == Tier::Exact && self.is_long_root() && self.work_limit().is_infinite();
        (applies && proven_share(master) < UNPROVEN).then(|| {
            master.context.run.threshold(FIRST_TRY)
                + TRY_SHARE * master.work
                + 2.0 * master.state.pricing_work
        })
    }

    fn is_long_root(&self) -> bool {
        let master = &*self.master;
        master.state.depth == 0
            && master.cost_weight > 0.0
            && !master.source.is_pool()
            && matches!(self.effort, Effort::Exact { .. })
            && master.work > master.context.run.threshold(LONG_PHASE)
    }

    /// Whether a pricer passed its work limit, and has neither a column nor a bound that ends the iteration.
    fn gave_up(&self, added: usize, pricing: &Pricing) -> bool {
        let enough =
            self.master.solution.objective - NEAR * self.master.gap() - 1e4 * self.master.tolerance();
        pricing.work > self.work_limit()
            && pricing.bound.is_none_or(|bound| added == 0 && bound.value() < enough)
    }

    /// Prices at `duals`, and adds the columns if one of them improves the LP. Returns how many do.
    fn price(&mut self, duals: &[f64], work_limit: f64) -> Result<(usize, Pricing)> {
        let call = Call { tier: self.tiers.tier(), work_limit, needs_proof: self.needs_proof };
        let (found, pricing) = call_pricers(self.master, duals, call)?;
        // A short try that fails says little about the work of exact pricing.
        if call.tier == Tier::Exact && work_limit == self.work_limit() {
            self.master.state.pricing_work = pricing.work;
        }
        self.smoothing.observe(self.master, duals, pricing.dual_value, &found);
        let is_done = duals == self.master.solution.duals
            && pricing.bound.is_some_and(|bound| is_near(self.master, bound));
        Ok((add(self.master, if is_done { Vec::new() } else { found })?, pricing))
    }
}

/// Whether the last columns are not worth the exact pricing that they take. An integral point needs them for its proof.
fn is_near<M: Model>(master: &Master<'_, M>, bound: LowerBound) -> bool {
    let (run, settings) = (master.context.run, master.context.run.settings());
    (master.pricing_is_slow() || master.context.model.habits().lives_on_cuts)
        && master.cost_weight > 0.0
        && !settings.no_cuts
        && settings.root_solutions.is_none()
        && master.solution.objective - bound.value()
            < NEAR * (run.cutoff() - master.solution.objective).min(master.gap())
        && master.context.model.solution(&master.point()).is_none()
}
