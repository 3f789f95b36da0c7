//! What all threads of one search share: the model, the tree, the work done, and the heuristics' schedule.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex};

use super::Model;
use super::certifying::Recorder;
use super::node::{Node, NodeState, Row};
use super::recombination::Recombination;
use super::schedule::Schedule;
use crate::run::{Activity, Incumbent, lock};
use crate::search::Tree;
use crate::{Result, Technique};

/// A search with a wider gap after this work is far from a proof, so its solution matters.
const WIDE_GAP: f64 = 0.005;
const LONG_SEARCH: f64 = 6.0;
/// At a wide gap, a call is followed by set partitioning for this share of it.
const PARTITIONING_SHARE: f64 = 0.3;

/// The most columns in a solution.
#[derive(Clone)]
pub(super) struct ColumnLimits {
    pub of_block: Vec<f64>,
    /// The number of blocks with a pricer, which come first, and the limit on them together.
    pub priced_blocks: usize,
    pub of_priced_blocks: f64,
}

pub(super) struct Context<'a, M: Model> {
    pub model: &'a M,
    pub run: &'a Incumbent<'a, M::Solution>,
    pub variables: Arc<[(M::Column, f64)]>,
    pub limits: ColumnLimits,
    pub tree: Tree<'a, Node<M>>,
    pub schedule: Mutex<Schedule>,
    pub recorder: Option<Recorder<'a, M>>,
    /// Microseconds of work on bounds.
    work: AtomicU64,
    /// `None` in the search of a restricted master, which calls no heuristic.
    recombination: Option<(Recombination<M>, Search<M>)>,
}

/// Searches from a root for about some work.
type Search<M> = fn(&Context<'_, M>, Node<M>, f64) -> Result<()>;

impl<'a, M: Model> Context<'a, M> {
    pub fn new(
        model: &'a M,
        run: &'a Incumbent<'a, M::Solution>,
        variables: Arc<[(M::Column, f64)]>,
        limits: ColumnLimits,
        recombination: Option<(Recombination<M>, Search<M>)>,
    ) -> Self {
        let schedule = Mutex::new(Schedule::new(recombination.as_ref().map_or(1, |own| own.0.rows())));
        Self {
            model,
            run,
            variables,
            limits,
            tree: Tree::new(run),
            schedule,
            recorder: None,
            work: AtomicU64::new(0),
            recombination,
        }
    }

    /// Calls the problem's heuristic if it is due, or regardless.
    pub fn call_heuristic(&self, regardless: bool) -> Result<bool> {
        let Some((recombination, search)) = &self.recombination else { return Ok(false) };
        let (mut schedule, now) = (lock(&self.schedule), self.work());
        if !self.run.uses(Technique::Heuristic)
            || self.run.stopped()
            || !schedule.heuristic_is_due(now) && !regardless
        {
            return Ok(false);
        }
        let is_wide = self.gap_is_wide();
        let work = schedule.book_call(self.run, now, is_wide, self.model.habits());
        drop(schedule);
        let recombines = is_wide
            && self.run.uses(Technique::RestrictedMip)
            && self.run.settings().root_solutions.is_none();
        if recombines {
            self.run.collect_samples();
        }
        self.run.timed(Activity::Heuristics, || self.model.improve(self.run, work))?;
        match recombines.then(|| recombination.root(self.model, self.run)).flatten() {
            Some(root) => self
                .run
                .timed(Activity::Heuristics, || search(self, root, PARTITIONING_SHARE * work))
                .map(|()| true),
            None => Ok(true),
        }
    }

    /// True now and then, so that the heuristic finds a recent one.
    pub fn wants_suggestion(&self) -> bool {
        self.recombination.is_some()
            && self.run.uses(Technique::Heuristic)
            && lock(&self.schedule).book_suggestion(self.run, self.work())
    }

    pub fn gap_is_wide(&self) -> bool {
        self.work() >= self.run.threshold(LONG_SEARCH)
            && self
                .run
                .upper_bound()
                .is_none_or(|upper| upper - self.run.lower_bound().value() > WIDE_GAP * upper.abs())
    }

    pub fn keep_heuristic_share(&self) -> Result<()> {
        while self.call_heuristic(false)? {}
        Ok(())
    }

    /// Takes in a better bound of a node that is being worked on.
    pub fn report(&self, ticket: usize, state: &NodeState) {
        if state.depth == 0 {
            self.run.set_root_bound(state.bound);
            if !state.has_cuts {
                self.run.set_bound_before_cuts(state.bound);
            }
        }
        self.tree.raise(ticket, state.bound);
    }

    pub fn plain_pricing_work(&self, state: &NodeState) -> f64 {
        let mut schedule = lock(&self.schedule);
        if state.depth == 0 && state.cut_tier == 0 {
            schedule.plain_pricing_work = state.pricing_work;
        }
        schedule.plain_pricing_work
    }

    /// A row's nonzeros on the ordinary variables.
    pub fn on_variables<'r>(&self, row: &'r Row<M::Row>) -> &'r [(usize, f64)] {
        row.on_variables.get_or_init(|| {
            let entries =
                self.variables.iter().map(|(column, _)| self.model.coefficient(&row.constraint.row, column));
            entries.enumerate().filter(|&(_, value)| value != 0.0).collect()
        })
    }

    pub fn spend(&self, work: f64) {
        self.work.fetch_add((work * 1e6) as u64, Ordering::Relaxed);
        self.run.spend(work);
    }

    pub fn work(&self) -> f64 {
        self.work.load(Ordering::Relaxed) as f64 * 1e-6
    }

    pub fn idle_threads(&self) -> usize {
        self.run.settings().threads.saturating_sub(self.tree.width().max(1))
    }
}
