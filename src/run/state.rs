//! A run in progress: what methods report to it, and what they ask of it.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard};

use super::bound::gap;
use super::bounds::Bounds;
use super::budget::Budget;
use super::{
    Activity, LowerBound, Outcome, PRECISION, Progress, Proof, RootSolution, Sense, Settings, Statistics,
    Status, Stop, Technique, lock,
};
use crate::{Error, Result};

/// A lower bound that passes a checked solution by this share is a fault, not rounding.
const CONTRADICTION: f64 = 1e-6;

type Listener = Box<dyn Fn(LowerBound) + Send + Sync>;

/// A run in progress. Long loops ask it whether to go on.
#[derive(Clone)]
pub struct Run(Arc<Shared>);

/// Limits on a sub-solve, beyond those of the whole run.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct SubsolveLimits {
    pub name: &'static str,
    /// The field of a certificate that holds its proof, if it solves one side of a dock.
    pub side: Option<&'static str>,
    pub root_only: bool,
    /// In the driver's measure, which is about seconds.
    pub work: Option<f64>,
    /// Whether it only looks for solutions, so that its nodes and statistics are not the proof's.
    pub is_heuristic: bool,
}

struct Shared {
    budget: Arc<Budget>,
    /// Empty for the whole.
    name: &'static str,
    side: Option<&'static str>,
    root_only: bool,
    /// Where a heuristic sub-solve counts, apart from the run.
    own_statistics: Option<Mutex<Statistics>>,
    work_left: Mutex<f64>,
    calls: AtomicU64,
    /// For a sub-solve: the whole run, and who hears of the sub-solve's lower bounds.
    whole: Option<(Run, Listener)>,
    bounds: Mutex<Bounds>,
    ended: AtomicBool,
    /// Whether the gap is closed.
    closed: AtomicBool,
}

impl Run {
    pub(super) fn new(settings: &Settings) -> Self {
        Self::with(Arc::new(Budget::new(settings)), SubsolveLimits::default(), None)
    }

    #[cfg(test)]
    pub(crate) fn for_tests(settings: &Settings) -> Self {
        Self::new(settings)
    }

    /// A run on another objective (a relaxation, a restriction or a subproblem) within this one's budget.
    /// Its bounds are its own: `listener` hears each new lower bound, and decides what it proves here.
    pub(crate) fn subsolve(
        &self,
        limits: SubsolveLimits,
        listener: impl Fn(LowerBound) + Send + Sync + 'static,
    ) -> Self {
        Self::with(self.0.budget.clone(), limits, Some((self.clone(), Box::new(listener))))
    }

    /// For a sub-solve on the very objective of `whole`.
    pub(super) fn inherit(&self, whole: &Self) {
        let Bounds { lower, step, ceiling, .. } = *whole.bounds();
        let mut own = self.bounds();
        (own.lower, own.step, own.ceiling) = (lower, step, ceiling);
    }

    /// If an attempt was the end of this run, its root is this run's.
    pub(super) fn adopt_root(&self, attempt: &Self) {
        if self.stopped() {
            let (mut own, other) = (self.bounds(), attempt.bounds());
            (own.root, own.before_cuts, own.root_finished) =
                (other.root.or(own.root), other.before_cuts, other.root_finished);
        }
    }

    fn with(budget: Arc<Budget>, limits: SubsolveLimits, whole: Option<(Run, Listener)>) -> Self {
        let root_only = limits.root_only || budget.settings.root_only;

        Self(Arc::new(Shared {
            budget,
            name: limits.name,
            side: limits.side,
            root_only,
            own_statistics: limits.is_heuristic.then(Mutex::default),
            work_left: Mutex::new(limits.work.unwrap_or(f64::INFINITY)),
            calls: AtomicU64::new(0),
            whole,
            bounds: Mutex::new(Bounds::NONE),
            ended: AtomicBool::new(false),
            closed: AtomicBool::new(false),
        }))
    }

    /// Whether to return now: a limit is reached, the user interrupted, or the gap is closed.
    #[inline]
    pub fn stopped(&self) -> bool {
        self.0.ended.load(Ordering::Relaxed)
            || self.0.closed.load(Ordering::Relaxed) && self.0.budget.held_roots.load(Ordering::Relaxed) == 0
            || match &self.0.whole {
                Some((whole, _)) => whole.stopped(),
                None => self.0.budget.is_spent(),
            }
    }

    /// Whether a limit is reached or the user interrupted, be the run decided or not.
    pub(crate) fn is_spent(&self) -> bool {
        self.0.budget.is_spent()
    }

    /// The settings that the run was started with.
    pub fn settings(&self) -> &Settings {
        &self.0.budget.settings
    }

    /// The cost of the best solution so far.
    pub fn upper_bound(&self) -> Option<f64> {
        Some(self.bounds().upper).filter(|upper| upper.is_finite())
    }

    pub(crate) fn lower_bound(&self) -> LowerBound {
        self.bounds().lower
    }

    pub(crate) fn is_subsolve(&self) -> bool {
        self.0.whole.is_some()
    }

    pub(crate) fn is_root_only(&self) -> bool {
        self.0.root_only
    }

    pub(crate) fn uses(&self, technique: Technique) -> bool {
        !self.settings().disabled.contains(&technique)
    }

    pub(crate) fn seconds(&self) -> f64 {
        self.0.budget.seconds()
    }

    /// Only for a search that has no end of its own, and fills the time limit.
    pub(crate) fn seconds_left(&self) -> Option<f64> {
        self.settings().time_limit.map(|limit| (limit - self.seconds()).max(0.0))
    }

    /// Counts finished work against a sub-solve's limit, which ends it as a time limit would.
    pub(crate) fn spend(&self, work: f64) {
        let mut left = lock(&self.0.work_left);
        *left -= work;
        if *left < 0.0 {
            self.end(Stop::TimeLimit, None);
        }
    }

    /// The number of a new call of a heuristic, on any thread, and a seed of its own.
    pub(crate) fn next_call(&self) -> (u64, u64) {
        let call = self.0.calls.fetch_add(1, Ordering::Relaxed);
        (call, self.settings().seed ^ (call << 32))
    }

    pub(crate) fn work_left(&self) -> f64 {
        *lock(&self.0.work_left)
    }

    /// Whether a table or model of this size stays within the memory limit.
    pub(crate) fn fits(&self, bytes: f64) -> bool {
        bytes <= self.0.budget.free_bytes()
    }

    /// The same, but if `thing` does not fit, the run ends and says so.
    pub(crate) fn admits(&self, bytes: f64, thing: impl std::fmt::Display) -> bool {
        let fits = self.fits(bytes);
        if !fits {
            let reason =
                format!("{thing} needs about {:.0} MB, more than the memory limit leaves", bytes / 1e6);
            self.end(Stop::MemoryLimit, Some(reason));
        }
        fits
    }

    pub(crate) fn count_nodes(&self, nodes: u64) {
        self.0
            .budget
            .nodes
            .fetch_add(if self.0.own_statistics.is_some() { 0 } else { nodes }, Ordering::Relaxed);
    }

    pub(crate) fn statistics(&self) -> MutexGuard<'_, Statistics> {
        lock(self.0.own_statistics.as_ref().unwrap_or(&self.0.budget.statistics))
    }

    pub(crate) fn timed<T>(&self, activity: Activity, work: impl FnOnce() -> T) -> T {
        let (started, result) = (self.seconds(), work());
        self.statistics().seconds.add(activity, self.seconds() - started);
        result
    }

    pub(crate) fn set_bound_before_cuts(&self, bound: LowerBound) {
        self.bounds().before_cuts = Some(bound);
    }

    /// Runs `work`, which solves a root's LP. If its optimum is wanted, a closed gap does not stop the run meanwhile.
    pub(crate) fn holding_root<T>(&self, work: impl FnOnce() -> T) -> T {
        let held = u64::from(self.settings().root_solutions.is_some());
        self.0.budget.held_roots.fetch_add(held, Ordering::Relaxed);
        let result = work();
        self.0.budget.held_roots.fetch_sub(held, Ordering::Relaxed);
        result
    }

    pub(crate) fn keep_root_solution(&self, solution: impl FnOnce() -> RootSolution) {
        if let Some(solutions) = &self.settings().root_solutions {
            lock(solutions).insert(self.0.name, solution());
        }
    }

    /// Whether this run's bounds go into a certificate. Of the sub-solves, those of a dock's sides do.
    pub(crate) fn certifies(&self) -> bool {
        self.settings().certificate.is_some() && (self.0.whole.is_none() || self.0.side.is_some())
    }

    /// For a search of these columns, if its bounds are to be certified. `size` is that of a [`Proof`].
    pub(crate) fn begin_proof(&self, columns: &'static str, size: (f64, f64)) -> Option<Arc<Mutex<Proof>>> {
        let certificate = self.settings().certificate.as_ref().filter(|_| self.certifies())?;
        Some(certificate.add(self.0.side.unwrap_or(columns), Proof::new(size, self.cost_step())))
    }

    /// The size from which a technique pays. Tests on small instances lower all of them.
    pub(crate) fn threshold(&self, size: f64) -> f64 {
        #[cfg(test)]
        if self.settings().is_eager {
            return 0.0;
        }
        size
    }

    /// Whether a test wants this call of the simplex method to fail.
    #[cfg(test)]
    pub(crate) fn fails_lp(&self) -> bool {
        self.settings().failing_lps.contains(&self.0.budget.lps.fetch_add(1, Ordering::Relaxed))
    }

    /// Declares that every solution costs a multiple of `step`, so that bounds may be rounded up.
    pub(crate) fn set_cost_step(&self, step: f64) {
        self.bounds().step = Some(step);
    }

    pub(crate) fn cost_step(&self) -> Option<f64> {
        self.bounds().step
    }

    /// Declares that no solution costs more than `cost`, so that a higher bound proves that there is none.
    pub(crate) fn set_ceiling(&self, cost: f64) {
        self.bounds().ceiling = cost + PRECISION * cost.abs();
    }

    /// A solution that improves on the incumbent costs at most this, with room for floating-point error.
    pub(crate) fn cutoff(&self) -> f64 {
        self.bounds().cutoff()
    }

    /// Whether solutions with this bound need no search. If so, the bound still limits what the run proves.
    pub(crate) fn prunes(&self, bound: LowerBound) -> bool {
        self.bounds().closes(bound, self.settings().gap)
    }

    /// Reports a bound on all solutions of the problem as stated.
    pub(crate) fn prove(&self, bound: LowerBound) {
        let mut bounds = self.bounds();
        let bound = bounds.tightened(bound);
        if bound > bounds.lower {
            bounds.lower = bound;
            self.record(bounds);
            if let Some((_, listener)) = &self.0.whole {
                listener(bound);
            }
        }
    }

    /// Reports a bound on the problem without the checker's tolerances. `models/numerics.md` says when it counts.
    pub(crate) fn prove_nominal(&self, bound: LowerBound) {
        let mut bounds = self.bounds();
        bounds.nominal = bounds.nominal.max(bound);
        if bounds.stated(self.settings().gap) > bounds.lower {
            self.record(bounds);
        }
    }

    /// Reports a bound on the solutions that are better than the incumbent.
    pub(crate) fn prove_unless_incumbent(&self, bound: LowerBound) {
        let upper = LowerBound::proven(self.bounds().upper);
        self.prove(bound.min(upper));
    }

    pub(crate) fn prove_infeasible(&self, reason: impl Into<String>) {
        self.bounds().reason = Some(reason.into());
        self.prove(LowerBound::INFEASIBLE);
    }

    /// Whether the instance is proven infeasible, and nothing says why.
    pub(crate) fn lacks_reason(&self) -> bool {
        let bounds = self.bounds();
        bounds.lower == LowerBound::INFEASIBLE && bounds.reason.is_none()
    }

    /// Says why the run has no solution, or leaves a gap. The first reason stands.
    pub(crate) fn explain(&self, reason: impl Into<String>) {
        self.bounds().reason.get_or_insert(reason.into());
    }

    /// Notes a bound of a root that is being worked on, as the relaxation gave it. The best one stands.
    pub(crate) fn set_root_bound(&self, bound: LowerBound) {
        let mut bounds = self.bounds();
        bounds.root = Some(bounds.root.map_or(bound, |root| root.max(bound)));
        bounds.root_finished = None;
    }

    /// Notes how the work on the root ended. A run that says nothing has finished it unless a limit ends the run.
    pub(crate) fn leave_root(&self, finished: bool) {
        self.bounds().root_finished = Some(finished);
    }

    /// The root's bound, and that before cuts. Unlike an outcome's they are not raised to a nearly equal incumbent,
    /// so they may be added to others.
    pub(crate) fn root_bounds(&self) -> [Option<f64>; 2] {
        let Bounds { root, before_cuts, lower, upper, .. } = *self.bounds();
        [root.or(Some(lower)), before_cuts]
            .map(|bound| Some(bound?.value().min(upper)).filter(|value| value.is_finite()))
    }

    pub(crate) fn has_finished_root(&self) -> bool {
        self.bounds().root_finished == Some(true)
    }

    /// Ends this run (or this sub-solve alone) early, for a reason that the budget cannot see.
    pub(crate) fn end(&self, stop: Stop, reason: Option<String>) {
        let mut bounds = self.bounds();
        bounds.stop = stop;
        bounds.reason = bounds.reason.take().or(reason);
        self.0.ended.store(true, Ordering::Relaxed);
    }

    /// Only an [`Incumbent`](super::Incumbent) may call this, with a checked cost.
    pub(super) fn improve(&self, cost: f64) {
        let mut bounds = self.bounds();
        bounds.upper = bounds.upper.min(cost);
        self.record(bounds);
    }

    fn record(&self, mut bounds: MutexGuard<'_, Bounds>) {
        if bounds.is_closed(self.settings().gap) {
            self.0.closed.store(true, Ordering::Relaxed);
        }
        bounds.record(self.seconds(), self.settings().gap);
    }

    pub(super) fn progress(&self) -> Progress {
        self.bounds().progress(self.seconds(), self.settings().gap)
    }

    pub(super) fn budget(&self) -> &Budget {
        &self.0.budget
    }

    /// `solution` must be the one that costs the upper bound. `cut` is the stop to state if no limit is reached.
    pub(super) fn outcome<S>(&self, solution: Option<S>, cut: Option<Stop>) -> Result<Outcome<S>> {
        let bounds = self.bounds();
        let (lower, upper) = (bounds.lower.value(), bounds.upper);
        if lower > upper + CONTRADICTION * upper.abs() {
            return Err(Error::internal(format!(
                "the lower bound {lower} passes a solution of cost {upper}"
            )));
        }
        let closed = bounds.is_closed(self.settings().gap);
        let Progress { seconds, lower_bound, upper_bound } =
            bounds.progress(self.seconds(), self.settings().gap);
        let status = match (closed, solution.is_some()) {
            (true, true) => Status::Optimal,
            (true, false) => Status::Infeasible,
            (false, true) => Status::Feasible,
            (false, false) => Status::Unknown,
        };

        let stop = if closed { Stop::Finished } else { self.0.budget.stop().or(cut).unwrap_or(bounds.stop) };
        let unlimited = matches!(stop, Stop::Finished | Stop::RootOnly);
        let reason = match (status, stop) {
            (Status::Infeasible, _) => Some("the search ruled out every solution"),
            (Status::Unknown, Stop::Finished) => {
                Some("the method found no solution, and cannot prove that there is none")
            }
            (Status::Unknown, Stop::RootOnly) => {
                Some("the root gave no solution, and no proof that there is none")
            }
            _ => None,
        };
        Ok(Outcome {
            sense: Sense::Minimise,
            status,
            stop,
            lower_bound,
            upper_bound,
            gap: lower_bound.and_then(|lower| gap(lower, upper)),
            root_bound: bounds.root.and_then(|root| bounds.reported(root)),
            root_finished: closed || bounds.root_finished.unwrap_or(unlimited),
            seconds,
            nodes: self.0.budget.nodes(),
            reason: bounds.reason.clone().filter(|_| status != Status::Optimal).or(reason.map(String::from)),
            solution,
            history: bounds.history.clone(),
            statistics: Statistics {
                bound_before_cuts: bounds.before_cuts.and_then(|bound| bounds.reported(bound)),
                ..self.statistics().clone()
            },
        })
    }

    fn bounds(&self) -> MutexGuard<'_, Bounds> {
        lock(&self.0.bounds)
    }
}
