//! A node of the tree: all that is needed to build its master again, on any thread.

use std::sync::{Arc, OnceLock};

use super::pool::Shared;
use super::source::Source;
use super::{Constraint, Model, Pricer};
use crate::highs::{Basis, row_factor};
use crate::run::LowerBound;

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
    /// The largest absolute value among its entries so far.
    pub largest: f64,
    /// What the LP's row is to the model's.
    pub factor: f64,
    /// In a dive: what the fixed columns leave of an equality. Otherwise infinite.
    pub room: f64,
    /// Its nonzeros on the ordinary variables, which all nodes share. The context fills them in.
    pub on_variables: Arc<OnceLock<Vec<(usize, f64)>>>,
}

impl<R> Row<R> {
    pub fn new(constraint: impl Into<Arc<Constraint<R>>>, role: Role) -> Self {
        Self {
            constraint: constraint.into(),
            role,
            centre: 0.0,
            largest: 0.0,
            factor: 1.0,
            room: f64::INFINITY,
            on_variables: Arc::default(),
        }
    }

    /// The side of a structural equality, if that is positive.
    pub fn equality(&self) -> Option<f64> {
        let Constraint { lower, upper, .. } = *self.constraint;
        (self.role == Role::Structural && lower == upper && upper > 0.0).then_some(upper)
    }

    /// The side that a dual of this sign belongs to.
    pub fn side(&self, dual: f64) -> f64 {
        if dual > 0.0 { self.constraint.lower } else { self.constraint.upper }
    }

    /// Until it has an entry, a tiny side must not pass for zero.
    pub fn fitting_factor(&self) -> f64 {
        let sides = [self.constraint.lower, self.constraint.upper].map(f64::abs).into_iter();
        row_factor(if self.largest > 0.0 {
            self.largest
        } else {
            sides.filter(|&side| side > 0.0).fold(1.0, f64::min)
        })
    }
}

impl<R> Clone for Row<R> {
    fn clone(&self) -> Self {
        Self { constraint: self.constraint.clone(), on_variables: self.on_variables.clone(), ..*self }
    }
}

/// What a node passes to its children.
#[derive(Clone, Copy)]
pub(super) struct NodeState {
    /// Holds for the node's solutions that beat the incumbent.
    pub bound: LowerBound,
    pub depth: usize,
    /// The sum of the absolute terms of the objective at the LP's last optimum, or 0.
    pub magnitude: f64,
    /// The estimate of the Lagrangian function at the stability centre.
    pub centre_value: f64,
    /// The gaps at the last fixing and at the last enumeration that failed.
    pub fixed_at: f64,
    pub enumeration_failed_at: f64,
    /// The work of the last exact pricing, and a running mean of that of an LP.
    pub pricing_work: f64,
    pub lp_work: f64,
    /// The highest tier of cuts opened so far, and whether any cut was added.
    pub cut_tier: usize,
    pub has_cuts: bool,
    /// In the proof, if one is recorded.
    pub place: usize,
}

pub(super) struct Node<M: Model> {
    pub state: NodeState,
    pub source: Source<M>,
    pub rows: Vec<Row<M::Row>>,
    pub columns: Vec<Shared<M>>,
    /// Over the ordinary variables and then `columns`; empty before the first solve.
    pub basis: Basis,
}

impl<M: Model> Clone for Node<M> {
    fn clone(&self) -> Self {
        Self {
            state: self.state,
            source: self.source.clone(),
            rows: self.rows.clone(),
            columns: self.columns.clone(),
            basis: self.basis.clone(),
        }
    }
}

impl<M: Model> Node<M> {
    pub fn root(constraints: Vec<Constraint<M::Row>>, source: Source<M>, magnitude: f64) -> Self {
        let state = NodeState {
            bound: LowerBound::UNKNOWN,
            depth: 0,
            magnitude,
            centre_value: f64::NEG_INFINITY,
            fixed_at: f64::INFINITY,
            enumeration_failed_at: f64::INFINITY,
            pricing_work: 0.0,
            lp_work: 0.0,
            cut_tier: 0,
            has_cuts: false,
            place: 0,
        };
        let rows = constraints.into_iter().map(|constraint| Row::new(constraint, Role::Structural)).collect();
        Self { state, source, rows, columns: Vec::new(), basis: Basis::default() }
    }

    pub fn child(&self, decisions: &[Arc<Constraint<M::Row>>]) -> Self {
        let mut child = self.clone();
        child.state.depth += 1;
        for decision in decisions {
            child.source.pricers.iter_mut().for_each(|pricer| pricer.restrict(decision));
            child.rows.push(Row::new(decision.clone(), Role::Decision));
            child.basis.rows.push(Basis::BASIC);
        }
        child
    }
}
