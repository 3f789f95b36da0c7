//! Column generation: phases of iterations, each of which solves the master, prices, and adds columns.

use super::boxstep::BoxStep;
use super::cleanup::Cleanup;
use super::lagrangian::Lagrangian;
use super::master::{Entry, FEASIBLE, LONG_PHASE, Master, duals_of};
use super::pool::Round;
use super::rounding::suggest;
use super::smoothing::Smoothing;
use super::tiers::Tiers;
use super::{Model, Request, Tier};
use crate::highs::LpStatus;
use crate::run::{Activity, LowerBound};
use crate::{Error, Result, Technique};

/// A phase-one bound above this proves infeasibility, with room to spare.
const INFEASIBLE: f64 = 1e-9;
/// The share of its work that the root may spend on a probe for a bound.
const PROBE_SHARE: f64 = 0.06;
/// The same while the proven bound is below this share of the LP.
const FAR_PROBE_SHARE: f64 = 0.25;
const FAR: f64 = 0.95;
const PROBE_GROWTH: f64 = 1.5;
/// A probe scales its duals down by this share more than its columns ask.
const PROBE_MARGIN: f64 = 1e-3;
/// Once exact pricing has run out of work, a probe aims at this share of the way down from the LP to the proven bound:
/// after a success, and after a failure.
const RETREATS: (f64, f64) = (0.35, 0.6);
/// While the proven bound is below this share of the LP, exact pricing gets this work and this share of all so far.
const UNPROVEN: f64 = 0.98;
const FIRST_TRY: f64 = 1.0;
const TRY_SHARE: f64 = 0.25;
/// Slow exact pricing ends once its bound is this near to the LP, as a share of the gap.
const NEAR: f64 = 0.02;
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
    probe_due: f64,
    /// One of [`RETREATS`], or 0.
    retreat: f64,
    /// Set when exact pricing has ended early, with columns that were of no use.
    needs_proof: bool,
}

/// What one call of the pricers achieved.
struct Pricing {
    /// The columns that improve the LP.
    added: usize,
    bound: Option<LowerBound>,
    /// The Lagrangian function without the terms of the blocks.
    dual_value: f64,
    work: f64,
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
        let (tiers, probe_due) = (Tiers::new(heuristic, last), 2.0 * master.work);
        Self {
            master,
            effort,
            tiers,
            smoothing: Smoothing::new(),
            boxstep,
            cleanup: Cleanup::new(),
            probe_due,
            retreat: 0.0,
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
        let status = master.solve()?;
        master.state.lp_work += 0.3 * (master.work - before - master.state.lp_work);
        match (status, self.effort) {
            _ if master.context.run.stopped() => Ok(Some(Generation::Stopped)),
            (LpStatus::Optimal, _) => Ok(None),
            (_, Effort::Quick { .. }) => Ok(Some(Generation::Pruned)),
            _ => Err(Error::internal("the master has no solution despite its artificial columns")),
        }
    }

    /// Prices at the smoothed duals, then at the LP's, with ever harder tiers, until the master changes.
    fn find_columns(&mut self, mut smoothed: Option<Vec<f64>>) -> Result<Option<Generation>> {
        let run = self.master.context.run;
        loop {
            let is_smoothed = smoothed.is_some();
            let duals = smoothed.take().unwrap_or_else(|| self.master.solution.duals.clone());

            let work_limit = self.short_try().unwrap_or(self.work_limit());
            let pricing = self.price(&duals, self.tiers.tier(), work_limit)?;
            if pricing.bound.is_some_and(|bound| self.raise(bound)) {
                return Ok(Some(Generation::Pruned));
            } else if run.stopped() {
                return Ok(Some(Generation::Stopped));
            } else if self.gave_up(&pricing) {
                return Ok(Some(Generation::TooSlow));
            } else if pricing.work > work_limit && pricing.bound.is_none() {
                (self.probe_due, self.retreat) = (0.0, self.retreat.max(RETREATS.0));
                self.tiers.fall_back();
                return Ok(None);
            } else if pricing.added > 0 {
                self.tiers.found(pricing.added, pricing.work, is_smoothed, &self.master.state);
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
    fn raise(&mut self, bound: LowerBound) -> bool {
        let (Effort::Exact { ticket, .. }, master) = (self.effort, &mut *self.master) else { return false };
        // With all costs zero every solution costs zero, so a positive bound means that there is none.
        let bound = match master.cost_weight == 0.0 {
            true if bound.value() > INFEASIBLE => LowerBound::INFEASIBLE,
            true => LowerBound::UNKNOWN,
            false => bound,
        };
        master.state.bound = master.state.bound.max(bound);
        master.context.report(ticket, &master.state);
        let is_wanted = master.state.depth == 0 && master.context.run.settings().root_solutions.is_some();
        bound == LowerBound::INFEASIBLE || !is_wanted && master.context.run.prunes(master.state.bound)
    }

    /// Now and then a short try at exact pricing, so that a run which stops in a long first LP still has a
    /// good bound. True if it changed the master.
    ///
    /// The Lagrangian bound counts the best column as often as a block may have columns. So the duals are first scaled
    /// down until no column prices out, as in the bound of Farley (1990).
    fn probe(&mut self, smoothed: Option<&[f64]>) -> Result<bool> {
        let (work, known_work) = (self.master.work, self.master.state.pricing_work);
        if !self.is_long_root() || work <= self.probe_due {
            return Ok(false);
        }
        self.probe_due = PROBE_GROWTH * work;
        let end = work * (1.0 + if self.proven_share() < FAR { FAR_PROBE_SHARE } else { PROBE_SHARE });
        let duals = smoothed.unwrap_or(&self.master.solution.duals).to_vec();
        let (mut columns, mut tier, mut most) = (Vec::new(), self.tiers.best_heuristic(), 1.0_f64);
        while self.master.work + if tier == Tier::Exact { 0.5 * known_work } else { 0.0 } < end
            && most > self.proven_share()
            && !self.master.context.run.stopped()
        {
            let aim =
                if tier == Tier::Exact { 1.0 - self.retreat * (1.0 - self.proven_share()) } else { 1.0 };
            let scale = most.min(aim);
            let duals = Vec::from_iter(duals.iter().map(|dual| scale * dual));
            let (found, pricing) = self.call_pricers(&duals, tier, end - self.master.work)?;
            pricing.bound.into_iter().for_each(|bound| _ = self.raise(bound));
            let ratio = |entry: &Entry<_>| entry.cost / (entry.cost - entry.reduced_cost(1.0, &duals));
            let ratio = found.iter().filter(|entry| entry.cost > 0.0).map(ratio).fold(1.0, f64::min);
            columns.extend(found);
            if ratio < 1.0 {
                most = scale * ratio * (1.0 - PROBE_MARGIN);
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
        self.master.state.pricing_work = self.master.state.pricing_work.max(known_work);
        Ok(self.add(columns)? > 0)
    }

    /// The proven bound as a share of the LP's value.
    fn proven_share(&self) -> f64 {
        let (bound, value) = (self.master.context.run.lower_bound().value(), self.master.solution.objective);
        if value > 0.0 { (bound / value).clamp(0.0, 1.0) } else { 1.0 }
    }

    /// The work for an exact pricing that must not hold up the probes.
    fn short_try(&self) -> Option<f64> {
        let master = &*self.master;
        let applies =
            self.tiers.tier() == Tier::Exact && self.is_long_root() && self.work_limit().is_infinite();
        (applies && self.proven_share() < UNPROVEN).then(|| {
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
    fn gave_up(&self, pricing: &Pricing) -> bool {
        let enough =
            self.master.solution.objective - NEAR * self.master.gap() - 1e4 * self.master.tolerance();
        pricing.work > self.work_limit()
            && pricing.bound.is_none_or(|bound| pricing.added == 0 && bound.value() < enough)
    }

    /// Prices at `duals`, and adds the columns if one of them improves the LP.
    fn price(&mut self, duals: &[f64], tier: Tier, work_limit: f64) -> Result<Pricing> {
        let (found, pricing) = self.call_pricers(duals, tier, work_limit)?;
        self.smoothing.observe(self.master, duals, pricing.dual_value, &found);
        let is_done = duals == self.master.solution.duals
            && pricing.bound.is_some_and(|bound| is_near(self.master, bound));
        Ok(Pricing { added: self.add(if is_done { Vec::new() } else { found })?, ..pricing })
    }

    fn call_pricers(
        &mut self,
        duals: &[f64],
        tier: Tier,
        work_limit: f64,
    ) -> Result<(Vec<Entry<M::Column>>, Pricing)> {
        let (self_limit, needs_proof) = (self.work_limit(), self.needs_proof);
        let (context, master) = (self.master.context, &mut *self.master);
        let threshold = -master.tolerance();
        let Round { columns, bounds, totals, work } = master.timed(Activity::Pricing, |master| {
            // A dive wants no column in a row that it has filled.
            let barred = master.rows.iter().zip(duals).map(|(row, &dual)| {
                if row.room <= 0.0 { dual.min(0.0) - master.objective.magnitude } else { dual }
            });
            let duals = &duals_of(&master.rows, &Vec::from_iter(barred), master.cost_weight);
            let request = Request {
                duals,
                tier,
                threshold,
                wanted: Tiers::wanted(tier, master.breadth()),
                work_limit,
                run: context.run,
                needs_proof,
            };
            master.source.price(context.model, context.most.len(), &request)
        });
        master.spend(work);
        if tier == Tier::Exact && (bounds.is_some() || work_limit == self_limit) {
            master.state.pricing_work = work;
        }
        let (found, lagrangian) = (
            Vec::from_iter(columns.into_iter().map(|column| master.entry(column))),
            Lagrangian::at(master, duals),
        );
        if let Some(bounds) = bounds.as_ref().filter(|_| master.ranges.is_empty()) {
            audit(
                &found,
                master.cost_weight,
                duals,
                bounds,
                1e3 * (master.tolerance() + lagrangian.allowance()),
            )?;
        }
        let bound = bounds.map(|bounds| lagrangian.bound(&context.most, &bounds, &totals));
        log::trace!(
            "{:.2} s, LP {:.4}: {tier:?} found {} columns in {work:.4} work",
            context.run.seconds(),
            master.solution.objective,
            found.len()
        );
        if !master.is_trial {
            *context.run.statistics().iterations.get_or_insert(0) += 1;
        }
        Ok((found, Pricing { added: 0, bound, dual_value: lagrangian.value, work }))
    }

    /// Adds the new columns if any improves the LP, and returns how many do.
    fn add(&mut self, mut found: Vec<Entry<M::Column>>) -> Result<usize> {
        let master = &mut *self.master;
        found.retain(|entry| !master.contains(&entry.generated));
        let improves = |entry: &&Entry<_>| {
            entry.reduced_cost(master.cost_weight, &master.solution.duals) < -master.tolerance()
        };
        let added = found.iter().filter(improves).count();
        if !master.is_trial {
            *master.context.run.statistics().columns.get_or_insert(0) +=
                if added > 0 { found.len() as u64 } else { 0 };
        }
        if added > 0 {
            master.add_columns(found)?;
        }
        Ok(added)
    }
}

/// Whether the last columns are not worth the exact pricing that they take. An integral point needs them for its proof.
fn is_near<M: Model>(master: &Master<'_, M>, bound: LowerBound) -> bool {
    let (run, settings) = (master.context.run, master.context.run.settings());
    master.pricing_is_slow()
        && master.cost_weight > 0.0
        && !settings.no_cuts
        && settings.root_solutions.is_none()
        && master.solution.objective - bound.value()
            < NEAR * (run.cutoff() - master.solution.objective).min(master.gap())
        && master.context.model.solution(&master.point()).is_none()
}

/// A pricer whose own column undercuts its bound disagrees with the model, and its bounds are void.
fn audit<C>(found: &[Entry<C>], cost_weight: f64, duals: &[f64], bounds: &[f64], slack: f64) -> Result<()> {
    for entry in found {
        let (value, bound) = (entry.reduced_cost(cost_weight, duals), bounds[entry.generated.block].min(0.0));
        if value < bound - slack - 1e-9 * bound.abs() {
            return Err(Error::internal(format!(
                "a column has reduced cost {value}, below its pricer's bound {bound}"
            )));
        }
    }
    Ok(())
}
