//! One run of HiGHS on the scaled model, and what the runs so far have found.

use highs_sys::*;

use super::limits::{MipLimits, MipOutcome};
use crate::highs::handle::{Handle, checked};
use crate::highs::lp::Vectors;
use crate::highs::model::{Column, Mip, Values};
use crate::highs::scaling::{Objective, row_factor};
use crate::run::{LowerBound, PRECISION, Run};
use crate::{Error, Result};

/// The model is scaled anew when a solution costs less than this share of what the scale was made for.
pub(super) const OUT_OF_SCALE: f64 = 1.0 / 32.0;
/// A second opinion takes at most this many nodes.
pub(super) const SECOND_NODES: u32 = 100;
/// A bound that passes a known solution by this share is HiGHS's fault.
pub(in crate::highs) const REFUTED: f64 = 1e-4;
/// The share of a bound that HiGHS's tolerances can add through the ranges of continuous variables.
const MARGIN: f64 = 2e-8;
/// The feasibility tolerance once the integer variables are fixed.
const FINE: f64 = 1e-9;

/// A variable without a range drops out of the rows, whose scale it would otherwise set.
pub(super) fn unit(column: &Column) -> f64 {
    match column.upper - column.lower {
        _ if column.is_integer => 1.0,
        0.0 => 0.0,
        range => row_factor(range).recip(),
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Task {
    /// Finds values for the variables that the start leaves open. That is a restriction, so it proves no bound.
    /// Left to HiGHS, it would happen inside the solve, and its bounds would pass for the model's.
    Complete,
    /// Seeks solutions with careful settings. Its bounds are not used.
    Search,
    Solve,
}

pub(super) struct Solve<'a> {
    pub mip: &'a Mip,
    /// A variable is its lower bound plus this times HiGHS's.
    pub units: Vec<f64>,
    pub run: &'a Run,
    pub deadline: f64,
    pub on_solution: &'a mut dyn FnMut(&Values<'_>),
    pub on_bound: &'a mut dyn FnMut(f64),
    /// The cost of the best solution, and its values in HiGHS.
    pub best: Option<(f64, Vec<f64>)>,
    /// A negative cost cannot be capped, so the scale must suit it.
    pub least_magnitude: f64,
    pub passes_start: bool,
    /// Whether it gets a second opinion. Its bounds then wait while the tree is small, as they may yet be refuted.
    pub is_small: bool,
    /// The best bound that `on_bound` has heard.
    pub told: f64,
    /// Without presolve, and with a tighter tolerance.
    pub is_careful: bool,
    pub is_refuted: bool,
    pub outcome: MipOutcome,
}

impl Solve<'_> {
    pub fn magnitude(&self) -> Option<f64> {
        self.best
            .as_ref()
            .map(|best| best.0.abs())
            .filter(|&cost| cost > 0.0)
            .map(|cost| cost.max(self.least_magnitude))
    }

    /// A cost in the problem's units, for one of HiGHS's units of a variable. The cap is on its whole range.
    fn cost(&self, column: usize, objective: Objective) -> f64 {
        let own = &self.mip.columns[column];
        let range = if own.is_integer || own.upper == own.lower { 1.0 } else { own.upper - own.lower };
        self.units[column] * own.cost.min(objective.cap / range)
    }

    /// One run of HiGHS. True if its solution uses a variable whose cost was capped.
    pub fn call(&mut self, objective: Objective, limits: MipLimits, task: Task) -> Result<bool> {
        let (run, columns) = (self.run, self.mip.columns.len());
        let mut handle = self.load(objective, task)?;
        // The monitor's interrupt should come first, so that it names the reason.
        handle.set("time_limit", (self.deadline - run.seconds()).max(0.0) + 0.05)?;
        handle.set("mip_max_nodes", limits.nodes.map_or(i32::MAX, |nodes| nodes as i32))?;
        handle.set("mip_rel_gap", limits.gap.unwrap_or(0.8 * run.settings().gap))?;
        handle.set("mip_abs_gap", 0.0)?;
        handle.set("random_seed", (run.settings().seed % i32::MAX as u64) as i32)?;

        if self.is_careful || task == Task::Search {
            handle.set("presolve", "off")?;
            handle.set("mip_feasibility_tolerance", 1e-8)?;
        }

        if self.mip.is_fixed {
            handle.set("primal_feasibility_tolerance", FINE)?;
        }

        // Strong branching and sub-MIPs would make the second opinion as slow as the solve.
        if task == Task::Search {
            handle.set("mip_pscost_minreliable", 0)?;
            for heuristic in ["rins", "rens", "root_reduced_cost", "feasibility_jump"] {
                handle.set(&format!("mip_heuristic_run_{heuristic}"), false)?;
            }
        }

        let nodes_before = self.outcome.nodes;
        let kinds =
            [kHighsCallbackMipImprovingSolution, kHighsCallbackMipInterrupt, kHighsCallbackSimplexInterrupt];
        let status = handle.run(&kinds, &mut |kind, data| {
            if kind == kHighsCallbackMipImprovingSolution {
                if data.mip_solution_size as usize == columns && !data.mip_solution.is_null() {
                    // SAFETY: HiGHS holds this many values during the callback.
                    self.take(unsafe { std::slice::from_raw_parts(data.mip_solution, columns) });
                }
                return false;
            }
            if kind == kHighsCallbackMipInterrupt && task == Task::Solve && data.mip_dual_bound.is_finite() {
                self.outcome.nodes = self.outcome.nodes.max(nodes_before + data.mip_node_count.max(0) as u64);
                self.raise(data.mip_dual_bound, objective);
            }
            let is_off = self.magnitude().is_some_and(|cost| cost < OUT_OF_SCALE * objective.magnitude);
            run.stopped() || (is_off || self.is_refuted) && task == Task::Solve
        });
        let is_feasible = handle.int_info(c"primal_solution_status") == Some(kHighsSolutionStatusFeasible);
        let values = if is_feasible { handle.solution().0 } else { Vec::new() };
        if is_feasible {
            self.take(&values);
        }
        if task == Task::Solve {
            self.conclude(&mut handle, status, objective, nodes_before)?;
        }
        let is_capped =
            |column: usize| self.cost(column, objective) < self.units[column] * self.mip.columns[column].cost;
        Ok(values.iter().enumerate().any(|(column, &value)| value > 1e-6 && is_capped(column)))
    }

    fn conclude(
        &mut self,
        handle: &mut Handle,
        status: HighsInt,
        objective: Objective,
        nodes_before: u64,
    ) -> Result<()> {
        // A model without integer variables is solved as an LP, which has no node count and no MIP bound.
        let nodes = handle.mip_nodes();
        let bound = nodes.and_then(|_| handle.float_info(c"mip_dual_bound"));
        self.outcome.nodes = self.outcome.nodes.max(nodes_before + nodes.unwrap_or(0));
        let limited =
            [kHighsModelStatusTimeLimit, kHighsModelStatusInterrupt, kHighsModelStatusSolutionLimit];
        let bound = match status {
            MODEL_STATUS_OPTIMAL => bound.or(handle.float_info(c"objective_function_value")),
            MODEL_STATUS_MODEL_EMPTY => Some(if self.mip.rows.is_empty() { 0.0 } else { f64::INFINITY }),
            MODEL_STATUS_INFEASIBLE | MODEL_STATUS_UNBOUNDED_OR_INFEASIBLE => Some(f64::INFINITY),
            _ if limited.contains(&status) => bound.filter(|bound| bound.is_finite()),
            _ => return Err(Error::internal(format!("HiGHS ended a MIP with status {status}"))),
        };
        self.outcome.finished = !limited.contains(&status);
        bound.into_iter().for_each(|bound| self.raise(bound, objective));
        Ok(())
    }

    /// A bound of HiGHS in the problem's units, less what its tolerances can hide. `models/numerics.md` says why.
    fn discounted(&self, scaled: f64, objective: Objective) -> f64 {
        let allowance = 1e-5 + 1e-7 * self.mip.rows.len() as f64;
        let offset: f64 = self.mip.columns.iter().map(|column| column.cost * column.lower).sum();
        let [bound, safe] = [0.0, MARGIN]
            .map(|margin| (scaled * (1.0 - margin.copysign(scaled)) - allowance) / objective.factor + offset);
        let closes = |bound| self.run.prunes(LowerBound::proven(bound));
        let confirms =
            |upper: f64| bound >= upper - PRECISION * upper.abs() || closes(bound) && !closes(safe);
        if self.run.upper_bound().is_some_and(confirms) { bound } else { safe }
    }

    fn raise(&mut self, scaled: f64, objective: Objective) {
        let bound = self.discounted(scaled, objective);
        self.is_refuted |= self.best.as_ref().is_some_and(|best| bound > best.0 + REFUTED * best.0.abs());
        if bound > self.outcome.dual_bound && !self.is_refuted {
            self.outcome.dual_bound = bound;
            if self.outcome.nodes <= 1 {
                self.outcome.root_bound = bound;
            }
        }
        if !self.is_refuted && (!self.is_small || self.outcome.nodes > SECOND_NODES.into()) {
            self.tell();
        }
    }

    pub fn tell(&mut self) {
        if self.outcome.dual_bound.is_finite() && self.outcome.dual_bound > self.told {
            self.told = self.outcome.dual_bound;
            (self.on_bound)(self.told);
        }
    }

    fn take(&mut self, scaled: &[f64]) {
        // Noise in a variable with a huge cost would drown the solution's own cost.
        let noise = if self.mip.is_fixed { FINE } else { 1e-6 };
        let cleaned = self.mip.columns.iter().zip(scaled).map(|(column, &value)| match column.is_integer {
            true => value.round(),
            false if value < noise => 0.0,
            false => value,
        });
        let cleaned = Vec::from_iter(cleaned);
        let columns = self.mip.columns.iter().zip(&self.units).zip(&cleaned);
        let values = Vec::from_iter(columns.map(|((column, unit), value)| column.lower + unit * value));
        let cost: f64 = self.mip.columns.iter().zip(&values).map(|(column, value)| column.cost * value).sum();
        if self.best.as_ref().is_none_or(|best| cost < best.0) {
            (self.on_solution)(&self.mip.values(&values));
            self.best = Some((cost, cleaned));
        }
    }

    /// The scaled model, with the best solution as its start.
    fn load(&self, objective: Objective, task: Task) -> Result<Handle> {
        let Mip { columns, rows, .. } = self.mip;
        let costs =
            Vec::from_iter((0..columns.len()).map(|column| objective.factor * self.cost(column, objective)));
        let kinds = Vec::from_iter(columns.iter().map(|column| HighsInt::from(column.is_integer)));
        let bounds = columns.iter().zip(&self.units).map(|(column, unit)| match column.start {
            Some(value) if task == Task::Complete => (value, value),
            _ if *unit == 0.0 => (0.0, 0.0),
            _ => (0.0, (column.upper - column.lower) / unit),
        });
        let (lower, upper): (Vec<f64>, Vec<f64>) = bounds.unzip();
        let mut matrix = Vectors::default();
        for row in rows {
            let shifts = row.entries.iter().map(|&(column, value)| value * columns[column].lower);
            let entries = row.entries.iter().map(|&(column, value)| (column, value * self.units[column]));
            // The rounding of the shift must stay far below the row's tolerance.
            let least = 1e-6 * shifts.clone().map(f64::abs).sum::<f64>();
            let largest = entries.clone().map(|entry| entry.1.abs()).fold(least, f64::max);
            let factor = row_factor(if largest == 0.0 { row.side.abs() } else { largest });
            let side = factor * (row.side - shifts.sum::<f64>());
            let scaled = entries.map(|(column, value)| (column, factor * value));
            matrix.push(if row.is_equality { side } else { f64::NEG_INFINITY }, side, scaled);
        }
        let mut handle = Handle::new()?;
        let (highs, none) = (handle.pointer(), std::ptr::null());
        // SAFETY: the instance is live, and each array has an entry for each column, row or nonzero.
        unsafe {
            let status = Highs_passMip(
                highs,
                columns.len() as HighsInt,
                rows.len() as HighsInt,
                matrix.values.len() as HighsInt,
                MATRIX_FORMAT_ROW_WISE,
                OBJECTIVE_SENSE_MINIMIZE,
                0.0,
                costs.as_ptr(),
                lower.as_ptr(),
                upper.as_ptr(),
                matrix.lower.as_ptr(),
                matrix.upper.as_ptr(),
                matrix.starts.as_ptr(),
                matrix.indices.as_ptr(),
                matrix.values.as_ptr(),
                kinds.as_ptr(),
            );
            checked(status, "load a model")?;
            // Every integer variable is set, so the most that HiGHS does to mend this start is to solve an LP.
            if let Some((_, start)) = self.best.as_ref().filter(|_| self.passes_start) {
                Highs_setSolution(highs, start.as_ptr(), none, none, none);
            }
        }
        Ok(handle)
    }
}
