//! Asks the user's pricer, and holds its answer against what is known.
//!
//! The pricer need not know of branching. An amount that must be 0, or its greatest, gets a price that is steep enough.
//! That adds nothing to a pattern within the ranges, so the pricer's bound holds for those at any such price.

use std::collections::VecDeque;
use std::sync::Mutex;

use super::question::{Answer, Question};
use crate::branch_price::INTEGRALITY;
use crate::modelling::callbacks::Callback;
use crate::modelling::linear::{Linear, entry};
use crate::modelling::{Duals, Pricing, Statement};
use crate::run::{lock, summation_error};
use crate::{Error, Result};

/// The steep price is at first enough for all amounts that have a limit. For the others it is raised, by these factors.
const STEEPNESS: [f64; 3] = [1.0, 1e2, 1e4];
const WORK_PER_CALL: f64 = 2e-4;
const WORK_PER_VARIABLE: f64 = 2e-6;
const REMEMBERED: usize = 100;
/// A column that undercuts the bound by less than this share of its terms only lowers it.
const NOISE: f64 = 1e-6;

/// The last columns of a block's pricer.
#[derive(Default)]
pub(super) struct Oracle(Mutex<VecDeque<Linear>>);

impl Oracle {
    pub fn ask(
        &self,
        statement: &Statement,
        pricer: &Callback<Duals, Pricing>,
        question: &Question,
    ) -> Result<Answer> {
        let (first, declared) = (question.first, &statement.variables[question.first..]);
        let who = format!("the pricer of `{:.80}`", statement.name(first - 1));
        let fixed = Vec::from_iter(question.ranges.iter().zip(declared).enumerate().filter_map(
            |(place, (&[least, most], own))| {
                (own.upper > 0.0 && (most == 0.0 || least == own.upper)).then_some((place, least))
            },
        ));
        let spans = question
            .profits
            .iter()
            .zip(declared)
            .map(|(profit, own)| profit.abs() * if own.upper.is_finite() { own.upper } else { 1.0 });
        let span = Some(question.cost.abs() + spans.sum::<f64>()).filter(|&span| span > 0.0).unwrap_or(1.0);
        let mut answer = Answer { patterns: Vec::new(), bound: None, work: 0.0 };
        for price in STEEPNESS.map(|steepness| 2.0 * steepness * span) {
            let mut steep = question.clone();
            for &(place, amount) in &fixed {
                steep.profits[place] += if amount == 0.0 { -price } else { price };
                steep.cost += price * amount;
            }
            let entries = (first..).zip(&steep.profits).zip(&steep.ranges);
            let entries = entries.map(|((variable, &profit), &[least, most])| {
                (statement.handle(variable), profit, least..=most)
            });
            let Pricing { columns, bound } = pricer(&Duals { cost: steep.cost, entries: entries.collect() })?;
            let patterns = columns
                .iter()
                .map(|column| pattern(statement, &who, question, statement.terms(&who, column)?));
            let patterns = patterns.collect::<Result<Vec<_>>>()?;
            let bound = self.audit(&who, &steep, &patterns, bound)?;
            let error = summation_error(steep.profits.len(), 2.0 * (steep.cost - question.cost));
            answer.bound =
                [answer.bound, bound.map(|bound| bound - error)].into_iter().flatten().reduce(f64::max);
            answer.work += WORK_PER_CALL + WORK_PER_VARIABLE * steep.profits.len() as f64;
            let leader = patterns
                .iter()
                .map(|pattern| (steep.reduced_cost(pattern).0, pattern))
                .min_by(|a, b| a.0.total_cmp(&b.0));
            let strays = |pattern: &Linear| {
                fixed.iter().any(|&(place, amount)| entry(pattern, first + place) != amount)
            };
            let is_steep_enough =
                leader.is_none_or(|(reduced_cost, pattern)| reduced_cost >= 0.0 || !strays(pattern));
            answer.patterns.extend(patterns);
            if is_steep_enough {
                break;
            }
        }
        Ok(answer)
    }

    /// The bound, unless a column that the pricer has ever returned refutes it.
    fn audit(
        &self,
        who: &str,
        question: &Question,
        patterns: &[Linear],
        claim: Option<f64>,
    ) -> Result<Option<f64>> {
        let mut known = lock(&self.0);
        let fresh = Vec::from_iter(patterns.iter().filter(|pattern| !known.contains(pattern)).cloned());
        fresh.into_iter().for_each(|pattern| known.push_front(pattern));
        known.truncate(REMEMBERED.max(patterns.len()));
        let Some(claim) = claim else { return Ok(None) };
        if claim.is_nan() {
            return Err(Error::input(format!("{who} returned NaN as its bound")));
        }
        let mut bound = claim.min(0.0);
        for pattern in known.iter() {
            let (reduced_cost, size) = question.reduced_cost(pattern);
            if reduced_cost < bound && question.allows(pattern) {
                if reduced_cost < claim.min(0.0) - NOISE * size {
                    return Err(Error::input(format!(
                        "{who} claims that no reduced cost is below {claim}, but one of its own columns has {reduced_cost}. \
                         It must use the duals' own cost and the dual of each variable, whatever their signs"
                    )));
                }
                bound = reduced_cost;
            }
        }
        Ok(Some(bound))
    }
}

fn pattern(statement: &Statement, who: &str, question: &Question, amounts: Linear) -> Result<Linear> {
    let checked = |&(variable, amount): &(usize, f64)| {
        let (own, name) = (statement.variables[variable], statement.name(variable));
        let whole = if own.integer && (amount - amount.round()).abs() <= INTEGRALITY {
            amount.round()
        } else {
            amount
        };
        match variable.checked_sub(question.first).filter(|&place| place < question.ranges.len()) {
            None => Err(Error::input(format!(
                "{who} returned a column with `{name:.80}`, which is no amount of that block"
            ))),
            Some(_) if !(0.0..=own.upper).contains(&whole) || own.integer && whole.fract() != 0.0 => {
                let kind = if own.integer { "a whole number " } else { "" };
                Err(Error::input(format!(
                    "{who} returned a column with {amount} of `{name:.80}`; it must be {kind}from 0 to {}",
                    own.upper
                )))
            }
            Some(place) => Ok((place, whole)),
        }
    };
    Ok(question.pattern(amounts.iter().map(checked).collect::<Result<Vec<_>>>()?.into_iter()))
}
