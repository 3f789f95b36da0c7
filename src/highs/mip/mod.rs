//! Solves a [`Mip`] with HiGHS, and gives its incumbent and its dual bound however it stops.

mod call;
mod limits;

pub(super) use call::REFUTED;
pub(crate) use limits::MipLimits;

use self::call::{OUT_OF_SCALE, SECOND_NODES, Solve, Task, unit};
use self::limits::MipOutcome;
use super::model::{Column, Mip, Values};
use super::scaling::{DEAREST, Objective};
use crate::run::Run;
use crate::{Error, Result};

/// What a solution should cost in HiGHS, which takes objective values within 1e-6 for equal.
const SCALED_OBJECTIVE: f64 = 131_072.0;
const MOST_SCALINGS: usize = 12;
const START_NODES: u32 = 500;
/// Only a model whose root is quick gets a second opinion.
const SECOND_NONZEROS: usize = 10_000;

impl Mip {
    /// Solves until the gap of `run`'s settings, and tells of each better solution and dual bound.
    pub fn solve(
        &self,
        run: &Run,
        limits: MipLimits,
        mut on_solution: impl FnMut(&Values<'_>),
        mut on_bound: impl FnMut(f64),
    ) -> Result<MipOutcome> {
        let (unknown, gap) = (f64::NEG_INFINITY, limits.gap.unwrap_or(run.settings().gap).max(1e-7));
        let mut solve = Solve {
            mip: self,
            units: self.columns.iter().map(unit).collect(),
            run,
            deadline: run.seconds()
                + [limits.seconds, run.seconds_left()].into_iter().flatten().fold(f64::INFINITY, f64::min),
            on_solution: &mut on_solution,
            on_bound: &mut on_bound,
            best: None,
            least_magnitude: self.columns.iter().map(|column| -cost_of_range(column)).fold(0.0, f64::max)
                / DEAREST,
            passes_start: true,
            is_small: limits.second_opinion
                && self.rows.iter().map(|row| row.entries.len()).sum::<usize>() <= SECOND_NONZEROS,
            told: unknown,
            is_careful: limits.is_careful,
            is_refuted: false,
            outcome: MipOutcome { dual_bound: unknown, root_bound: unknown, finished: false, nodes: 0 },
        };
        let mut objective =
            Objective::new(self.guess_magnitude().max(solve.least_magnitude), SCALED_OBJECTIVE);
        if self.columns.iter().any(|column| column.start.is_some()) {
            solve.call(objective, MipLimits { nodes: Some(START_NODES), ..limits }, Task::Complete)?;
            objective = solve.magnitude().map_or(objective, |cost| Objective::new(cost, SCALED_OBJECTIVE));
        }
        if solve.is_small {
            let nodes = Some(limits.nodes.map_or(SECOND_NODES, |nodes| nodes.min(SECOND_NODES)));
            solve.call(objective, MipLimits { nodes, ..limits }, Task::Search)?;
            objective = solve.magnitude().map_or(objective, |cost| Objective::new(cost, SCALED_OBJECTIVE));
        }
        for _ in 0..MOST_SCALINGS {
            let had_start = solve.passes_start && solve.best.is_some();
            let before = (solve.outcome.dual_bound, solve.outcome.root_bound);
            let is_capped = solve.call(objective, limits, Task::Solve)?;
            if solve.is_refuted {
                if limits.second_opinion && solve.told > before.0 {
                    return Err(Error::internal("a bound of HiGHS passes a solution of its own model"));
                }
                (solve.outcome.dual_bound, solve.outcome.root_bound) = before;
            }
            solve.tell();
            objective = match solve.magnitude() {
                _ if run.stopped() => break,
                _ if std::mem::take(&mut solve.is_refuted) => {
                    solve.outcome.finished = false;
                    if std::mem::replace(&mut solve.is_careful, true) {
                        run.explain(
                            "HiGHS contradicts a solution of its own model, so its bound is not used",
                        );
                        break;
                    }
                    objective
                }
                Some(cost) if cost < OUT_OF_SCALE * objective.magnitude => {
                    Objective::new(cost, SCALED_OBJECTIVE)
                }
                _ if is_capped && solve.outcome.finished => {
                    let wider =
                        Objective::new(objective.magnitude.max(solve.outcome.dual_bound), SCALED_OBJECTIVE);
                    Objective { cap: wider.cap.max(32.0 * objective.cap), ..wider }
                }
                // HiGHS can misprice a start after presolve, and then ends at once with a true but low bound.
                Some(cost)
                    if had_start
                        && solve.outcome.finished
                        && solve.outcome.dual_bound < cost * (1.0 - gap) =>
                {
                    solve.passes_start = false;
                    objective
                }
                _ => break,
            };
        }
        Ok(solve.outcome)
    }

    /// A few times the median cost, which a minority of huge or tiny ones does not move.
    fn guess_magnitude(&self) -> f64 {
        let costs = self.columns.iter().map(|column| cost_of_range(column).abs());
        let mut costs = Vec::from_iter(costs.filter(|&cost| cost > 0.0));
        let middle = costs.len() / 2;
        if costs.is_empty() { 1.0 } else { 4.0 * *costs.select_nth_unstable_by(middle, f64::total_cmp).1 }
    }
}

fn cost_of_range(column: &Column) -> f64 {
    column.cost * if column.is_integer { 1.0 } else { column.upper - column.lower }
}
