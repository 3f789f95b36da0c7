//! Records the steps of a search for its certificate: witnesses, reductions and branchings.

use std::sync::{Arc, Mutex};

use rustc_hash::FxHashMap;

use super::node::{Node, Role, Row};
use super::{Constraint, Model, Pricer};
use crate::run::{LowerBound, Proof, Witness, lock};

/// The number of each constraint's row, by its address. Holding the constraint keeps that address its own.
type Numbers<R> = FxHashMap<usize, (u32, Arc<Constraint<R>>)>;

pub(super) struct Recorder<'a, M: Model> {
    model: &'a M,
    pub proof: Arc<Mutex<Proof>>,
    numbers: Mutex<Numbers<M::Row>>,
}

impl<'a, M: Model> Recorder<'a, M> {
    pub fn new(model: &'a M, proof: Arc<Mutex<Proof>>) -> Self {
        Self { model, proof, numbers: Mutex::default() }
    }

    fn number(&self, constraint: &Arc<Constraint<M::Row>>) -> u32 {
        let new = || {
            let text = self.model.certified_row(&constraint.row).to_string();
            (lock(&self.proof).rows.number(text), constraint.clone())
        };
        lock(&self.numbers).entry(Arc::as_ptr(constraint).addr()).or_insert_with(new).0
    }

    /// The pricers must be as they were when they priced these duals.
    pub fn witness(
        &self,
        (rows, duals): (&[Row<M::Row>], &[f64]),
        pricers: &[M::Pricer],
        cost_weight: f64,
        bound: LowerBound,
    ) -> Witness {
        let priced = rows.iter().zip(duals).filter(|&(_, &dual)| dual != 0.0);
        Witness {
            cost_weight,
            duals: priced.clone().map(|(row, &dual)| (self.number(&row.constraint), dual)).collect(),
            hint: pricers.first().and_then(Pricer::hint).map(|hint| lock(&self.proof).hints.number(hint)),
            bound: bound.value(),
            sides: priced.map(|(row, &dual)| row.side(dual).abs().max(1.0)).sum(),
        }
    }

    /// The children are those of [`Branching::round`](super::Branching::round).
    pub fn branch(&self, place: usize, children: &mut [Node<M>]) {
        let [lower, upper] = children else { return };
        if let Some(Row { constraint, .. }) = lower.rows.iter().rfind(|row| row.role == Role::Decision) {
            let row = self.number(constraint);
            [lower.state.place, upper.state.place] = lock(&self.proof).branch(place, row, constraint.upper);
        }
    }
}
