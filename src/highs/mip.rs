//! A MIP written with `good_lp`, which gives its incumbent and its dual bound however it stops.

use std::ffi::CString;

use good_lp::{Constraint, Expression, IntoAffineExpression, ProblemVariables, SolverModel, Variable};
use highs_sys::*;
use rustc_hash::FxHashMap;

use super::handle::{Handle, checked};
use crate::run::{Incumbent, LowerBound, PRECISION, Run, Stop};
use crate::{Error, Result};

/// Peak memory of building and solving, for each nonzero of the matrix.
const BYTES_PER_NONZERO: f64 = 700.0;
/// HiGHS takes objective values within 1e-6 for equal. So small costs are scaled up until the least is 1,
/// or the greatest reaches this.
const GREATEST_SCALED_COST: f64 = 1e7;

/// A minimisation MIP whose objective is bounded below.
pub(crate) struct Mip {
    handle: Handle,
    columns: FxHashMap<Variable, usize>,
    names: Vec<String>,
    scale: Scale,
    /// Unscaled, for an export.
    objective: Expression,
}

/// A solution of a [`Mip`].
pub(crate) struct Values<'a> {
    columns: &'a FxHashMap<Variable, usize>,
    values: &'a [f64],
}

impl Values<'_> {
    pub fn get(&self, variable: Variable) -> f64 {
        self.values[self.columns[&variable]]
    }

    pub fn is_one(&self, variable: Variable) -> bool {
        self.get(variable) > 0.5
    }
}

/// A box for a MIP that is only a step of a method.
#[derive(Clone, Copy, Default)]
pub(crate) struct MipLimits {
    pub seconds: Option<f64>,
    pub nodes: Option<u32>,
    /// In place of the run's.
    pub gap: Option<f64>,
}

impl MipLimits {
    /// A box of wall time would make a run on one thread unrepeatable, so there only the nodes count.
    pub fn boxed(run: &Run, seconds: Option<f64>, nodes: u32) -> Self {
        Self { seconds: seconds.filter(|_| run.settings().threads > 1), nodes: Some(nodes), gap: None }
    }
}

pub(crate) struct MipOutcome {
    /// A bound on this model. Only the caller knows whether it bounds the problem too.
    pub dual_bound: f64,
    pub root_bound: f64,
    /// Whether HiGHS closed the gap or proved the model infeasible.
    pub finished: bool,
    pub nodes: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ModelFormat {
    Lp,
    Mps,
}

impl Mip {
    /// Initial values of the variables become the warm start, and their names are exported.
    pub fn minimise(
        variables: ProblemVariables,
        objective: Expression,
        constraints: impl IntoIterator<Item = Constraint>,
    ) -> Result<Self> {
        let definitions = || variables.iter_variables_with_def().enumerate();
        let columns = definitions().map(|(j, (variable, _))| (variable, j)).collect();
        let names = definitions().map(|(_, (_, definition))| definition.get_name().to_owned()).collect();
        let (started, start): (Vec<HighsInt>, Vec<f64>) = definitions()
            .filter_map(|(j, (_, definition))| Some((j as HighsInt, definition.get_initial()?)))
            .unzip();
        let scale = Scale::of(&objective);
        let offset = scale.factor * objective.constant();
        let model = variables
            .minimise(scale.factor * objective.clone())
            .using(good_lp::highs)
            .with_all(constraints)
            .try_into_inner();
        let mut handle =
            Handle::new(model.map_err(|e| Error::internal(format!("HiGHS refused a model: {e}")))?)?;
        let highs = handle.pointer();
        // SAFETY: the instance is live, and the two arrays have the length passed.
        unsafe {
            checked(Highs_changeObjectiveOffset(highs, offset), "set the objective")?;
            if !start.is_empty() {
                Highs_setSparseSolution(highs, start.len() as HighsInt, started.as_ptr(), start.as_ptr());
            }
        }
        Ok(Self { handle, columns, names, scale, objective })
    }

    /// The memory that a model with this many nonzeros needs.
    pub fn bytes(nonzeros: f64) -> f64 {
        nonzeros * BYTES_PER_NONZERO
    }

    /// Whether a model with this many nonzeros may be built. If not, the run ends and says why.
    pub fn admit(nonzeros: f64, run: &Run) -> bool {
        run.admits(Self::bytes(nonzeros), "the model")
    }

    /// An export has no memory limit to go by. `mend` says what makes the model smaller.
    pub fn ensure_exportable(nonzeros: f64, mend: &str) -> Result<()> {
        const MOST: f64 = 1e7;
        if nonzeros > MOST {
            return Err(Error::input(format!(
                "the model would have about {nonzeros} nonzeros, and the limit is {MOST}; {mend}"
            )));
        }
        Ok(())
    }

    /// Solves a model whose optimum is the problem's: its solutions are offered and its bounds proven.
    pub fn solve_exact<S: Clone>(
        &mut self,
        run: &Incumbent<'_, S>,
        decode: impl Fn(&Values<'_>) -> S,
    ) -> Result<()> {
        let root_only = run.is_root_only();
        let limits = MipLimits { nodes: root_only.then_some(1), ..MipLimits::default() };
        // A solution within HiGHS's tolerances can still fail the exact checker; the bounds hold regardless.
        let offer = |values: &Values<'_>| drop(run.try_offer(decode(values)));
        let outcome =
            self.solve(run, limits, offer, |bound| run.prove_unless_incumbent(LowerBound::proven(bound)))?;
        run.count_nodes(outcome.nodes);
        run.set_root_bound(LowerBound::proven(outcome.root_bound));
        run.prove(LowerBound::proven(outcome.dual_bound));
        if root_only && !outcome.finished {
            run.end(Stop::RootOnly, None);
        }
        Ok(())
    }

    /// Solves until the gap of `run`'s settings, and tells of each better solution and dual bound.
    pub fn solve(
        &mut self,
        run: &Run,
        limits: MipLimits,
        mut on_solution: impl FnMut(&Values<'_>),
        mut on_bound: impl FnMut(f64),
    ) -> Result<MipOutcome> {
        let Self { ref mut handle, ref columns, scale, .. } = *self;
        let seconds =
            [limits.seconds, run.seconds_left()].into_iter().flatten().fold(f64::INFINITY, f64::min);
        // SAFETY: the instance is live.
        let spent = unsafe { Highs_getRunTime(handle.pointer()) };
        // The monitor's interrupt should come first, so that it names the reason.
        handle.set("time_limit", spent + seconds + 0.05)?;
        handle.set("mip_max_nodes", limits.nodes.map_or(i32::MAX, |nodes| nodes as i32))?;
        handle.set("mip_rel_gap", limits.gap.unwrap_or(0.9 * run.settings().gap))?;
        handle.set("mip_abs_gap", 0.0)?;
        handle.set("random_seed", (run.settings().seed % i32::MAX as u64) as i32)?;

        let unknown = f64::NEG_INFINITY;
        let mut outcome = MipOutcome { dual_bound: unknown, root_bound: unknown, finished: false, nodes: 0 };
        let kinds =
            [kHighsCallbackMipImprovingSolution, kHighsCallbackMipInterrupt, kHighsCallbackSimplexInterrupt];
        let status = handle.run(&kinds, &mut |kind, data| {
            if kind == kHighsCallbackMipImprovingSolution {
                if data.mip_solution_size as usize == columns.len() && !data.mip_solution.is_null() {
                    // SAFETY: HiGHS holds this many values during the callback.
                    let values = unsafe { std::slice::from_raw_parts(data.mip_solution, columns.len()) };
                    on_solution(&Values { columns, values });
                }
                return false;
            }
            if kind == kHighsCallbackMipInterrupt {
                outcome.nodes = outcome.nodes.max(data.mip_node_count.max(0) as u64);
                let bound = scale.bound(data.mip_dual_bound);
                if bound.is_finite() && bound > outcome.dual_bound {
                    outcome.raise(bound);
                    on_bound(bound);
                }
            }
            run.stopped()
        });

        if handle.int_info(c"primal_solution_status") == Some(kHighsSolutionStatusFeasible) {
            on_solution(&Values { columns, values: &handle.solution().0 });
        }
        let mut nodes = -1;
        // SAFETY: the instance is live, and the output outlives the call.
        unsafe { Highs_getInt64InfoValue(handle.pointer(), c"mip_node_count".as_ptr(), &mut nodes) };
        // A model without integer variables is solved as an LP, which has no node count and no MIP bound.
        let bound = if nodes >= 0 { handle.float_info(c"mip_dual_bound") } else { None };
        outcome.nodes = outcome.nodes.max(nodes.max(0) as u64);
        outcome.finished = true;
        match status {
            MODEL_STATUS_OPTIMAL => outcome.raise(
                scale.bound(bound.or(handle.float_info(c"objective_function_value")).unwrap_or(unknown)),
            ),
            MODEL_STATUS_INFEASIBLE | MODEL_STATUS_UNBOUNDED_OR_INFEASIBLE => outcome.raise(f64::INFINITY),
            _ if [kHighsModelStatusTimeLimit, kHighsModelStatusInterrupt, kHighsModelStatusSolutionLimit]
                .contains(&status) =>
            {
                outcome.finished = false;
                outcome.raise(scale.bound(bound.filter(|bound| bound.is_finite()).unwrap_or(unknown)));
            }
            _ => return Err(Error::internal(format!("HiGHS ended a MIP with status {status}"))),
        }
        Ok(outcome)
    }

    /// The model as the text of a file that other solvers read.
    pub fn export(mut self, format: ModelFormat) -> Result<Vec<u8>> {
        let failed =
            |cause: &dyn std::fmt::Display| Error::internal(format!("cannot export the model: {cause}"));
        let highs = self.handle.pointer();
        // SAFETY: the instance is live, and HiGHS checks each index.
        unsafe {
            checked(Highs_changeObjectiveOffset(highs, self.objective.constant()), "set the objective")?;
            for (variable, cost) in (&self.objective).linear_coefficients() {
                checked(Highs_changeColCost(highs, self.columns[&variable] as HighsInt, cost), "set a cost")?;
            }
        }
        for (j, name) in self.names.iter().enumerate() {
            let name = CString::new(if name.is_empty() { format!("v{j}") } else { name.clone() });
            // SAFETY: HiGHS checks the index and copies the name.
            checked(
                unsafe { Highs_passColName(highs, j as HighsInt, name.map_err(|e| failed(&e))?.as_ptr()) },
                "name a column",
            )?;
        }
        let folder = tempfile::tempdir().map_err(|e| failed(&e))?;
        let path = folder.path().join(if format == ModelFormat::Lp { "model.lp" } else { "model.mps" });
        let name = CString::new(path.as_os_str().as_encoded_bytes()).map_err(|e| failed(&e))?;
        // SAFETY: the instance is live, and the name outlives the call.
        checked(unsafe { Highs_writeModel(highs, name.as_ptr()) }, "write the model")?;
        let text = std::fs::read_to_string(&path).map_err(|e| failed(&e))?;
        Ok(if format == ModelFormat::Lp { with_full_headings(&text) } else { text }.into_bytes())
    }
}

/// From the model's costs to those that HiGHS sees.
#[derive(Clone, Copy)]
struct Scale {
    /// A power of two, so that scaling is exact.
    factor: f64,
    /// Whether some cost may still be well below 1.
    is_coarse: bool,
    /// By how much a bound of HiGHS may be too high, in its own units.
    error: f64,
}

impl Scale {
    fn of(objective: &Expression) -> Self {
        let costs = objective.linear_coefficients().map(|(_, cost)| cost.abs()).filter(|&cost| cost > 0.0);
        let (least, greatest) = costs.fold((1.0_f64, 0.0_f64), |(a, b), cost| (a.min(cost), b.max(cost)));
        let factor =
            least.recip().min(GREATEST_SCALED_COST / greatest).log2().ceil().clamp(0.0, 1000.0).exp2();
        let is_coarse = least * factor < 0.5;
        // A huge cost cancels in HiGHS's sums, and a tiny one hides in its dual tolerance, once for each variable.
        let hidden =
            if is_coarse { 1e-5 + 1e-7 * objective.linear_coefficients().count() as f64 } else { 0.0 };
        Self { factor, is_coarse, error: 1e-14 * greatest * factor + hidden }
    }

    /// A bound of HiGHS in the model's units. One made of costs near its tolerances proves nothing.
    fn bound(self, scaled: f64) -> f64 {
        if self.is_coarse && scaled.abs() < 1.0 {
            return f64::NEG_INFINITY;
        }
        let is_felt = scaled != 0.0 && self.error > PRECISION * scaled.abs();
        (if is_felt { scaled - self.error } else { scaled }) / self.factor
    }
}

/// CBC takes HiGHS's short headings for names of variables, and then solves the relaxation.
fn with_full_headings(lp: &str) -> String {
    let spelt_out = |line| match line {
        "bin" => Some("Binaries"),
        "gen" => Some("Generals"),
        // Always empty: our models have no semi-continuous variables.
        "semi" => None,
        _ => Some(line),
    };
    lp.lines().filter_map(spelt_out).flat_map(|line| [line, "\n"]).collect()
}

impl MipOutcome {
    fn raise(&mut self, bound: f64) {
        self.dual_bound = self.dual_bound.max(bound);
        if self.nodes <= 1 {
            self.root_bound = self.dual_bound;
        }
    }
}
