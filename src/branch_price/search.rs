//! The tree search: each node is bounded, searched for solutions, and then split.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::bounding::{Bounding, bound};
use super::branching::{PseudoCosts, branch};
use super::certifying::Recorder;
use super::context::{ColumnLimits, Context};
use super::cutting::tighten;
use super::master::Master;
use super::node::Node;
use super::pool::{Generated, Pool};
use super::primal::seek_solutions;
use super::recombination::Recombination;
use super::source::Source;
use super::{Formulation, Model, Pricer};
use crate::run::SubsolveLimits;
use crate::run::{Activity, Incumbent, in_background};
use crate::{Error, Result, Stop};

/// This many calls outlast nearly any root, and a model without a heuristic is through them at once.
const BACKGROUND_CALLS: usize = 80;

/// Runs branch-cut-and-price on `model`, whose optimum must be that of `run`.
pub(crate) fn search<M: Model>(model: &M, run: &Incumbent<'_, M::Solution>) -> Result<()> {
    let Formulation { constraints, blocks, enumerated, together, variables, cost_step } = model.formulation();
    if let Some(step) = cost_step {
        run.set_cost_step(step);
    }
    let (pricers, mut most): (Vec<_>, Vec<_>) = blocks.into_iter().unzip();
    most.extend(enumerated.as_ref().map(|block| block.1));
    let enumerated = enumerated.into_iter().flat_map(|block| block.0);
    let pool =
        Pool::new(enumerated.map(|column| Arc::new(Generated { column, block: pricers.len() })).collect());
    let mut root = Node::root(
        constraints,
        Source::new(Vec::new(), pool),
        run.lower_bound().value().clamp(0.0, f64::MAX),
    );
    // A route has an arc for each row. A vehicle has a transfer too, for every other row.
    let proof =
        run.begin_proof(M::CERTIFIED_COLUMNS, (most.iter().sum(), 1.5 * root.rows.len() as f64 + 2.0));
    let mut context = Context::new(
        model,
        run,
        variables.into(),
        ColumnLimits { of_block: most, priced_blocks: pricers.len(), of_priced_blocks: together },
        Some((Recombination::new(root.clone()), recombine)),
    );
    context.recorder = proof.map(|proof| Recorder::new(model, proof));
    root.source = Source::new(pricers, root.source.pool);
    context.keep_heuristic_share()?;
    explore(&context, root)
}

/// Searches a master over some columns only, for about this work. That is a restriction, so its bounds are not used.
fn recombine<M: Model>(whole: &Context<'_, M>, root: Node<M>, work: f64) -> Result<()> {
    let limits = SubsolveLimits { work: Some(work), is_heuristic: true, ..SubsolveLimits::default() };
    let run = whole.run.restriction(limits, |_| {})?;

    explore(&Context::new(whole.model, &run, whole.variables.clone(), whole.limits.clone(), None), root)
}

fn explore<M: Model>(context: &Context<'_, M>, mut root: Node<M>) -> Result<()> {
    let (run, pseudo_costs, at_root) = (context.run, PseudoCosts::default(), AtomicBool::new(true));
    let start = run.best().map_or_else(Vec::new, |solution| context.model.columns(&solution));
    let columns = Vec::from_iter(start.iter().map(|(_, column)| column));
    root.source.pricers.iter_mut().for_each(|pricer| pricer.study(&columns));
    root.columns = start.into_iter().map(|(block, column)| Arc::new(Generated { column, block })).collect();
    // The root's LPs keep one thread busy. Between its parallel steps, the others look for solutions.
    let improve_beside_root = || {
        for _ in (0..BACKGROUND_CALLS).take_while(|_| at_root.load(Ordering::Relaxed)) {
            context.call_heuristic(true).err().into_iter().for_each(|error| context.tree.fail(error));
        }
    };
    rayon::scope(|scope| {
        // Parts run side by side, and a thread waiting in one must not take up the long task of another.
        if !run.is_subsolve() {
            (1..run.settings().threads).for_each(|_| scope.spawn(|_| in_background(improve_beside_root)));
        }
        let result = context.tree.explore(root, |ticket, node| {
            let children = solve_node(context, &pseudo_costs, ticket, node);
            at_root.store(false, Ordering::Relaxed);
            Ok(children?.map(|nodes| nodes.into_iter().map(|node| (node.state.bound, node)).collect()))
        });
        at_root.store(false, Ordering::Relaxed);
        result
    })?;
    log::debug!("the search took work {:.2}", context.work());
    if !run.stopped() {
        run.explain(
            "the search is complete, and what is left of the gap is the allowance for floating-point error",
        );
    }
    // A heuristic beside the root may have failed after the tree was done.
    context.tree.failure()
}

/// The node's children, or `None` if the work on it was cut short.
fn solve_node<'a, M: Model>(
    context: &'a Context<'a, M>,
    pseudo_costs: &PseudoCosts,
    ticket: usize,
    node: Node<M>,
) -> Result<Option<Vec<Node<M>>>> {
    let (run, master) = (context.run, &mut Master::new(context, node)?);
    loop {
        match bound(master, ticket)? {
            Bounding::Open => seek_solutions(master)?,
            Bounding::Pruned => return Ok(Some(Vec::new())),
            Bounding::Stopped => return Ok(None),
        }
        if run.prunes(master.state.bound) {
            return Ok(Some(Vec::new()));
        } else if master.is_out_of_scale() {
            continue;
        } else if run.stopped() {
            return Ok(None);
        } else if master.state.depth == 0 {
            run.leave_root(true);
        }
        if run.is_root_only() {
            run.end(Stop::RootOnly, None);
            return Ok(None);
        }
        let mut branchings = context.model.branchings(&master.point());
        if branchings.is_empty() {
            // Only the tolerances keep an integral node from being pruned. It closes at its own bound.
            if master.offer_solution()? {
                return Ok(Some(Vec::new()));
            } else if run.stopped() {
                return Ok(None);
            } else if tighten(master, true) {
                master.retain_columns(Master::admits)?;
                continue;
            }
            branchings = context.model.last_branchings(&master.point());
        }
        if !branchings.is_empty() {
            let mut children = run.timed(Activity::Branching, || branch(master, branchings, pseudo_costs))?;
            context.recorder.iter().for_each(|recorder| recorder.branch(master.state.place, &mut children));
            return Ok((!run.stopped()).then_some(children));
        } else if !context.model.habits().may_lack_proofs {
            return Err(Error::internal("a point is no solution, yet the model offers no branching"));
        }
        run.explain(
            "a point keeps the rows only within the LP's tolerance; narrow the range of their coefficients",
        );
        return Ok(Some(Vec::new()));
    }
}
