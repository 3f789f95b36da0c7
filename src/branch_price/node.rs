//! A node of the tree: all that is needed to build its master again, on any thread.

use std::sync::Arc;

use super::pool::Pool;
use super::{Constraint, Model, Pricer};
use crate::highs::Basis;
use crate::run::LowerBound;

/// A generated column with its block.
#[derive(PartialEq, Eq, Hash)]
pub(super) struct Generated<C> {
    pub column: C,
    pub block: usize,
}

impl<C> Generated<C> {
    /// The columns of block 0, of block 1 and so on, as one list.
    pub fn of_blocks(blocks: impl IntoIterator<Item = Vec<C>>) -> Vec<Arc<Self>> {
        let tag = |(block, columns): (usize, Vec<C>)| {
            columns.into_iter().map(move |column| Arc::new(Self { column, block }))
        };
        blocks.into_iter().enumerate().flat_map(tag).collect()
    }
}

pub(super) type Shared<M> = Arc<Generated<<M as Model>::Column>>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Structural,
    Cut,
    Decision,
}

pub(super) struct Row<R> {
    pub constraint: Arc<Constraint<R>>,
    pub role: Role,
    /// This row's entry of the stability centre.
    pub centre: f64,
}

impl<R> Row<R> {
    pub fn new(constraint: impl Into<Arc<Constraint<R>>>, role: Role) -> Self {
        Self { constraint: constraint.into(), role, centre: 0.0 }
    }
}

impl<R> Clone for Row<R> {
    fn clone(&self) -> Self {
        Self { constraint: self.constraint.clone(), ..*self }
    }
}

/// Where a node's columns come from.
pub(super) enum Supply<M: Model> {
    Pricers(Vec<M::Pricer>),
    Pool(Pool<M>),
}

impl<M: Model> Clone for Supply<M> {
    fn clone(&self) -> Self {
        match self {
            Self::Pricers(pricers) => Self::Pricers(pricers.clone()),
            Self::Pool(pool) => Self::Pool(pool.clone()),
        }
    }
}

impl<M: Model> Supply<M> {
    pub fn is_pool(&self) -> bool {
        matches!(self, Self::Pool(_))
    }

    pub fn admits(&self, generated: &Generated<M::Column>) -> bool {
        match self {
            Self::Pricers(pricers) => pricers[generated.block].admits(&generated.column),
            Self::Pool(_) => true,
        }
    }
}

/// What a node has learnt, and passes to its children.
#[derive(Clone, Copy)]
pub(super) struct Knowledge {
    /// Holds for the node's solutions that beat the incumbent.
    pub bound: LowerBound,
    pub depth: usize,
    /// The estimate of the Lagrangian function at the stability centre.
    pub centre_value: f64,
    /// The gaps at the last fixing and at the last enumeration that failed.
    pub fixed_at: f64,
    pub unlisted_at: f64,
    /// The work of the last exact pricing, and a running mean of that of an LP.
    pub pricing_work: f64,
    pub lp_work: f64,
    /// The highest tier of cuts opened so far.
    pub cut_tier: usize,
}

pub(super) struct Node<M: Model> {
    pub known: Knowledge,
    pub supply: Supply<M>,
    pub rows: Vec<Row<M::Row>>,
    pub columns: Vec<Shared<M>>,
    /// Over the ordinary variables and then `columns`; empty before the first solve.
    pub basis: Basis,
}

impl<M: Model> Clone for Node<M> {
    fn clone(&self) -> Self {
        Self {
            known: self.known,
            supply: self.supply.clone(),
            rows: self.rows.clone(),
            columns: self.columns.clone(),
            basis: self.basis.clone(),
        }
    }
}

impl<M: Model> Node<M> {
    pub fn root(constraints: Vec<Constraint<M::Row>>, pricers: Vec<M::Pricer>) -> Self {
        let known = Knowledge {
            bound: LowerBound::UNKNOWN,
            depth: 0,
            centre_value: f64::NEG_INFINITY,
            fixed_at: f64::INFINITY,
            unlisted_at: f64::INFINITY,
            pricing_work: 0.0,
            lp_work: 0.0,
            cut_tier: 0,
        };
        let rows = constraints.into_iter().map(|constraint| Row::new(constraint, Role::Structural)).collect();
        Self { known, supply: Supply::Pricers(pricers), rows, columns: Vec::new(), basis: Basis::default() }
    }

    pub fn child(&self, decisions: &[Arc<Constraint<M::Row>>]) -> Self {
        let mut child = self.clone();
        child.known.depth += 1;
        for decision in decisions {
            if let Supply::Pricers(pricers) = &mut child.supply {
                pricers.iter_mut().for_each(|pricer| pricer.restrict(decision));
            }
            child.rows.push(Row::new(decision.clone(), Role::Decision));
            child.basis.rows.push(Basis::BASIC);
        }
        child
    }
}
