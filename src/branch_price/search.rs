//! The best-first search: a task for each node, and a share of the effort for finding solutions.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard};

use super::bounding::Bounding;
use super::branching::PseudoCosts;
use super::master::Master;
use super::node::{Generated, Knowledge, Node};
use super::primal::{dive, restricted_mip};
use super::tree::Tree;
use super::{Formulation, Incumbent, Model};
use crate::run::{in_background, lock};
use crate::{Error, Result, Stop, Technique};

/// Of the work on bounds: the share of the heuristic at first, and that of a dive.
const HEURISTIC_SHARE: f64 = 0.3;
const DIVE_SHARE: f64 = 0.08;
/// The work after which the restricted MIP is first tried, if there is a solution already.
const FIRST_MIP: f64 = 20.0;
const HEURISTIC_GROWTH: f64 = 1.15;
/// The work of the first call of the problem's heuristic, for each row of the master.
const FIRST_HEURISTIC_WORK: f64 = 3e-4;

/// The calls grow, so this many outlast any root; a model without a heuristic is through them at once.
const BACKGROUND_CALLS: usize = 80;

/// What all threads of one search share.
pub(super) struct Search<'a, M: Model> {
    pub model: &'a M,
    pub run: &'a Incumbent<'a, M::Solution>,
    pub variables: Vec<(M::Column, f64)>,
    /// For each block, the most columns in a solution.
    pub most: Vec<f64>,
    tree: Tree<'a, Node<M>>,
    pseudo_costs: Mutex<PseudoCosts>,
    schedule: Mutex<Schedule>,
    /// Microseconds of work on bounds.
    work: AtomicU64,
    at_root: AtomicBool,
}

/// When each way of finding solutions is next due, in work on bounds.
#[derive(Default)]
struct Schedule {
    heuristic_work: f64,
    heuristic_due: f64,
    dive_due: f64,
    mip_due: f64,
    /// The work of exact pricing before any cut burdened it.
    plain_pricing_work: f64,
}

impl Schedule {
    /// The work of a call that starts now. Calls grow longer, and their share of all work falls.
    fn next_heuristic_call(&mut self, now: f64) -> f64 {
        let work = self.heuristic_work;
        self.heuristic_work *= HEURISTIC_GROWTH;
        let share = HEURISTIC_SHARE / (1.0 + now / 10.0).sqrt();
        self.heuristic_due = self.heuristic_due.max(0.5 * now) + self.heuristic_work / share;
        work
    }
}

/// Runs branch-cut-and-price on `model`, whose optimum must be that of `run`.
pub(crate) fn search<M: Model>(model: &M, run: &Incumbent<'_, M::Solution>) -> Result<()> {
    let Formulation { constraints, blocks, variables, cost_step } = model.formulation();
    if let Some(step) = cost_step {
        run.set_cost_step(step);
    }
    let (pricers, most) = blocks.into_iter().unzip();
    let heuristic_work = FIRST_HEURISTIC_WORK * constraints.len().max(1) as f64;
    let search = Search {
        model,
        run,
        variables,
        most,
        tree: Tree::new(run),
        pseudo_costs: Mutex::default(),
        schedule: Mutex::new(Schedule { heuristic_work, mip_due: FIRST_MIP, ..Schedule::default() }),
        work: AtomicU64::new(0),
        at_root: AtomicBool::new(true),
    };
    search.keep_heuristic_share()?;
    let mut root = Node::root(constraints, pricers);
    let start = run.best().map_or_else(Vec::new, |solution| model.columns(&solution));
    root.columns = start.into_iter().map(|(block, column)| Arc::new(Generated { column, block })).collect();
    rayon::scope(|scope| {
        // Parts run side by side, and a thread waiting in one must not take up the long task of another.
        if run.uses(Technique::Heuristic) && !run.is_part() {
            (1..run.settings().threads)
                .for_each(|_| scope.spawn(|_| in_background(|| search.improve_beside_root())));
        }
        let result = search.tree.explore(root, |ticket, node| {
            let children = search.solve_node(ticket, node);
            search.at_root.store(false, Ordering::Relaxed);
            Ok(children?.map(|nodes| nodes.into_iter().map(|node| (node.known.bound, node)).collect()))
        });
        search.at_root.store(false, Ordering::Relaxed);
        result
    })?;
    log::debug!("the search took work {:.2}", search.work());
    // A heuristic beside the root may have failed after the tree was done.
    search.tree.failure()
}

impl<'a, M: Model> Search<'a, M> {
    /// The root's LPs keep one thread busy. Between its parallel steps, the others look for solutions.
    fn improve_beside_root(&self) {
        for _ in
            (0..BACKGROUND_CALLS).take_while(|_| self.at_root.load(Ordering::Relaxed) && !self.run.stopped())
        {
            let work = lock(&self.schedule).next_heuristic_call(self.work());
            if let Err(error) = self.model.improve(self.run, work) {
                self.tree.fail(error);
            }
        }
    }

    /// The node's children, or `None` if the work on it was cut short.
    fn solve_node(&'a self, ticket: usize, node: Node<M>) -> Result<Option<Vec<Node<M>>>> {
        let mut master = Master::new(self, node)?;
        loop {
            match master.bound(ticket)? {
                Bounding::Open => self.seek_solutions(&mut master)?,
                Bounding::Pruned => return Ok(Some(Vec::new())),
                Bounding::Stopped => return Ok(None),
            }
            if self.run.prunes(master.known.bound) {
                return Ok(Some(Vec::new()));
            }
            if master.is_out_of_scale() {
                continue;
            }
            if self.run.is_root_only() {
                self.run.end(Stop::RootOnly, None);
                return Ok(None);
            }
            let branchings = self.model.branchings(&master.point());
            if !branchings.is_empty() {
                let children = master.branch(branchings)?;
                return Ok((!self.run.stopped()).then_some(children));
            }
            // Only the tolerances keep an integral node from being pruned. It closes at its own bound.
            if master.offer_solution()? {
                return Ok(Some(Vec::new()));
            }
            if self.run.stopped() {
                return Ok(None);
            }
            if !master.tighten(true) {
                return Err(Error::internal("a point is no solution, yet the model offers no branching"));
            }
            master.drop_inadmissible_columns()?;
        }
    }

    /// Dives and solves the restricted MIP, each at ever longer intervals.
    fn seek_solutions(&'a self, master: &mut Master<'a, M>) -> Result<()> {
        let (work, lacking) = (self.work(), self.run.upper_bound().is_none());
        let due = |technique, next: fn(&mut Schedule) -> &mut f64, now: bool| {
            let mut schedule = lock(&self.schedule);
            let due = self.run.uses(technique) && (now || work >= *next(&mut schedule));
            if due {
                *next(&mut schedule) = next(&mut schedule).max(2.0 * work);
            }
            due
        };
        if due(Technique::Diving, |schedule| &mut schedule.dive_due, false) {
            dive(self, master.snapshot(), if lacking { 1.0 + work } else { DIVE_SHARE * work })?;
        }
        let desperate = master.known.depth == 0 && self.run.upper_bound().is_none();
        if due(Technique::RestrictedMip, |schedule| &mut schedule.mip_due, desperate) {
            restricted_mip(master, 0.5 + 0.03 * work)?;
        }
        Ok(())
    }

    /// Runs the problem's heuristic if it is due.
    pub fn keep_heuristic_share(&self) -> Result<()> {
        while self.run.uses(Technique::Heuristic) && !self.run.stopped() {
            let mut schedule = lock(&self.schedule);
            if self.work() < schedule.heuristic_due {
                break;
            }
            let work = schedule.next_heuristic_call(self.work());
            drop(schedule);
            self.model.improve(self.run, work)?;
        }
        Ok(())
    }

    /// Takes in a better bound of a node that is being worked on.
    pub fn report(&self, ticket: usize, known: &Knowledge) {
        if known.depth == 0 {
            self.run.set_root_bound(known.bound);
        }
        self.tree.raise(ticket, known.bound);
    }

    pub fn plain_pricing_work(&self, known: &Knowledge) -> f64 {
        let mut schedule = lock(&self.schedule);
        if known.depth == 0 && known.cut_tier == 0 {
            schedule.plain_pricing_work = known.pricing_work;
        }
        schedule.plain_pricing_work
    }

    pub fn spend(&self, work: f64) {
        self.work.fetch_add((work * 1e6) as u64, Ordering::Relaxed);
    }

    pub fn work(&self) -> f64 {
        self.work.load(Ordering::Relaxed) as f64 * 1e-6
    }

    pub fn idle_threads(&self) -> usize {
        self.run.settings().threads.saturating_sub(self.tree.width().max(1))
    }

    pub fn pseudo_costs(&self) -> MutexGuard<'_, PseudoCosts> {
        lock(&self.pseudo_costs)
    }
}
