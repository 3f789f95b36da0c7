//! Pricing for knapsack and callback blocks.
//!
//! A branching row counts the patterns that hold at least some amounts (Vanderbeck 2000), so its dual is not linear in
//! them. The search takes the best case for each such row, and splits the ranges of the amounts where that is not met.

use super::callback::Oracle;
use super::failure::Failure;
use super::question::{Answer, Question};
use super::reformulation::{Column, Reformulation, Row, holds};
use crate::Result;
use crate::branch_price::{Duals, Priced, Reduced, Reduction, Request};
use crate::knapsack::{Bounded, Offer, Size};
use crate::modelling::statement::Shape;
use crate::run::{Run, summation_error};

const WORK_PER_STEP: f64 = 6e-9;
/// Once there is a column of use, the search ends after so many calls.
const PATIENCE: usize = 20;
/// Loads of the other items save the master many iterations.
const LOADS_PER_CALL: usize = 5;

#[derive(Clone)]
pub(super) struct Patterns<'a> {
    pub model: &'a Reformulation<'a>,
    pub number: usize,
    pub failure: &'a Failure,
    pub oracle: std::sync::Arc<Oracle>,
}

/// The least amounts of a branching row, and what a pattern with them is charged.
type Charges<'a> = Vec<(&'a [(usize, f64)], f64)>;

impl Patterns<'_> {
    /// Also gives the error of a reduced cost that these sums leave.
    fn question<'d>(&self, duals: &Duals<'d, Row>) -> (Question, Charges<'d>, f64) {
        let (statement, variables) =
            (self.model.statement, &self.model.statement.blocks[self.number].variables);
        let mut profits =
            Vec::from_iter(self.model.costs[variables.clone()].iter().map(|cost| -duals.cost_weight * cost));
        let (mut sizes, mut charges) =
            (Vec::from_iter(profits.iter().map(|profit| profit.max(0.0))), Vec::new());
        for &(row, dual) in &duals.rows {
            match row {
                Row::Linear(terms) => terms.within(variables).iter().for_each(|&(variable, weight)| {
                    profits[variable - variables.start] += dual * weight;
                    sizes[variable - variables.start] += (dual * weight).abs();
                }),
                Row::Holds(least) if least[0].0 == variables.start => {
                    charges.push((&least[1..], -dual));
                    sizes[0] += dual.abs();
                }
                _ => {}
            }
        }
        let mut ranges = Vec::from_iter(
            statement.variables[variables.start + 1..variables.end].iter().map(|own| [0.0, own.upper]),
        );
        if let Shape::Knapsack { sizes, room, .. } = &statement.blocks[self.number].shape {
            let fitting = |size: &Size| {
                (0..2).filter_map(|side| room[side].checked_div(size[side])).fold(i64::MAX, i64::min)
            };
            ranges
                .iter_mut()
                .zip(sizes)
                .for_each(|(range, size)| range[1] = range[1].min(fitting(size) as f64));
        }
        // The terms of an amount without a limit add up to no more than the others do.
        let size = sizes[0]
            + sizes[1..]
                .iter()
                .zip(&ranges)
                .filter(|(_, range)| range[1].is_finite())
                .map(|(size, range)| size * range[1])
                .sum::<f64>();
        let cost = -profits.remove(0);
        let allowance = summation_error(profits.len() + duals.rows.len(), 4.0 * size);
        (Question { first: variables.start + 1, cost, profits, ranges }, charges, allowance)
    }

    pub fn price(&self, request: &Request<'_, Row>) -> Priced<Column> {
        let (question, charges, allowance) = self.question(request.duals);
        let (mut open, mut found, mut best) = (vec![question.ranges.clone()], Vec::new(), 0.0_f64);
        let (mut bound, mut work, mut calls) = (Some(0.0_f64), 0.0, 0);
        while let Some(ranges) = open.pop() {
            let range = |variable: usize| ranges[variable - question.first];
            let possible = charges
                .iter()
                .filter(|(least, _)| least.iter().all(|&(variable, least)| range(variable)[1] >= least));
            let (sure, doubtful): (Vec<_>, Vec<_>) = possible
                .partition(|(least, _)| least.iter().all(|&(variable, least)| range(variable)[0] >= least));
            let charge = sure
                .iter()
                .map(|own: &&(_, f64)| own.1)
                .chain(doubtful.iter().map(|own| own.1.min(0.0)))
                .sum::<f64>();
            let relaxed =
                Question { cost: question.cost + charge, ranges: ranges.clone(), ..question.clone() };
            let answer = self.answer(&relaxed, doubtful.is_empty().then_some(request.threshold), request.run);
            let Some(answer) = self.failure.catch(answer) else { return Priced::heuristic(Vec::new()) };
            let allowed = answer.patterns.iter().filter(|pattern| relaxed.allows(pattern));
            let leader = allowed
                .map(|pattern| (relaxed.reduced_cost(pattern).0, pattern))
                .min_by(|a, b| a.0.total_cmp(&b.0));
            for pattern in &answer.patterns {
                let charged = charges.iter().filter(|(least, _)| holds(pattern, least)).map(|own| own.1);
                let reduced_cost = question.reduced_cost(pattern).0 + charged.sum::<f64>();
                found.extend((reduced_cost < request.threshold).then(|| Column::Pattern(pattern.clone())));
                best = best.min(reduced_cost);
            }
            (work, calls) = (work + answer.work, calls + 1);
            let goes_on = (found.is_empty() || calls < PATIENCE) && !request.run.stopped();
            let leader = leader.filter(|leader| goes_on && answer.bound.unwrap_or(leader.0) < best);
            let unmet = leader.and_then(|(_, pattern)| {
                doubtful.iter().find(|(least, charge)| holds(pattern, least) == (*charge > 0.0))
            });
            let Some(&&(least, _)) = unmet else {
                bound = bound.zip(answer.bound).map(|(a, b)| a.min(b));
                continue;
            };
            // A pattern lacks the first of these amounts, or has that and lacks the second, and so on; or it has all.
            let mut inside = ranges.clone();
            for &(variable, least) in least {
                let (place, mut outside) = (variable - question.first, inside.clone());
                outside[place][1] =
                    if self.model.is_integer(variable) { least - 1.0 } else { least.next_down() };
                open.extend((inside[place][0] < least).then_some(outside));
                inside[place][0] = inside[place][0].max(least);
            }
            open.push(inside);
        }
        let priced = match bound {
            Some(bound) => Priced::exact(found, bound.min(best) - allowance),
            None => Priced::heuristic(found),
        };
        priced.with_work(work)
    }

    /// A knapsack's search may end at a load with a reduced cost below `threshold`.
    fn answer(&self, question: &Question, threshold: Option<f64>, run: &Run) -> Result<Answer> {
        let block = &self.model.statement.blocks[self.number];
        let (sizes, mut room) = match &block.shape {
            Shape::Knapsack { sizes, room, .. } => (sizes, *room),
            Shape::Callback(pricer) => return self.oracle.ask(self.model.statement, pricer, question),
            Shape::Paths(_) => unreachable!("a path block has no patterns"),
        };
        let (mut cost, mut offers) = (question.cost, Vec::new());
        for ((&size, &profit), &[least, most]) in sizes.iter().zip(&question.profits).zip(&question.ranges) {
            (0..2).for_each(|side| room[side] = room[side].saturating_sub(least as i64 * size[side]));
            cost -= least * profit;
            offers.push(Offer { profit, size, copies: (most - least) as i64 });
        }
        let mut answer = Answer { patterns: Vec::new(), bound: Some(0.0), work: 0.0 };
        let rounds = if threshold.is_some() { LOADS_PER_CALL.min(block.most).max(1) } else { 1 };
        for round in (0..rounds).take_while(|_| room.iter().all(|&room| room >= 0)) {
            let packing = Bounded { offers: &offers, room, run }
                .solve(cost, threshold.map_or(f64::INFINITY, |threshold| cost - threshold));
            answer.bound = if round == 0 { Some(cost - packing.ceiling) } else { answer.bound };
            answer.work += WORK_PER_STEP * packing.steps as f64;
            let Some(copies) = packing.copies else { break };
            offers
                .iter_mut()
                .zip(&copies)
                .filter(|(_, copies)| **copies > 0)
                .for_each(|(offer, _)| offer.copies = 0);
            let amounts =
                copies.iter().zip(&question.ranges).map(|(&copies, range)| range[0] + copies as f64);
            answer.patterns.push(question.pattern(amounts.enumerate()));
        }
        Ok(answer)
    }

    /// Enumerates the loads of a knapsack whose items come in one copy.
    pub fn reduce(&self, reduction: &Reduction<'_, Row>) -> Reduced<Column> {
        let (question, charges, allowance) = self.question(reduction.duals);
        let is_binary = question.ranges.iter().all(|range| range[1] <= 1.0) && reduction.most_columns > 0;
        let (true, Shape::Knapsack { sizes, room, .. }) =
            (is_binary, &self.model.statement.blocks[self.number].shape)
        else {
            return Reduced::new(None, 0.0);
        };
        let offers = sizes.iter().zip(&question.profits).zip(&question.ranges);
        let offers = &Vec::from_iter(offers.map(|((&size, &profit), range)| Offer {
            profit,
            size,
            copies: range[1] as i64,
        }));
        let floor =
            question.cost + charges.iter().map(|own| own.1.min(0.0)).sum::<f64>() - reduction.gap - allowance;
        let patience = (reduction.work_limit / WORK_PER_STEP) as u64;
        let (loads, steps) = Bounded { offers, room: *room, run: reduction.run }.enumerate(
            floor,
            reduction.most_columns,
            patience,
        );
        let column =
            |items: Vec<usize>| Column::Pattern(question.pattern(items.into_iter().map(|item| (item, 1.0))));
        Reduced::new(loads.map(|loads| loads.into_iter().map(column).collect()), WORK_PER_STEP * steps as f64)
    }
}
