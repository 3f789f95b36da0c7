//! What a problem supplies, so that every command is written once for all of them.

use std::path::PathBuf;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::sheet::Supplement;
use super::{Conventions, Stated};
use crate::highs::Mip;
use crate::input::Source;
use crate::picture::Scene;
use crate::run::{Incumbent, Run, Sense, Verdict};
use crate::{Error, Result};

/// Implemented by [`problem!`].
pub(crate) trait Problem: Sized + 'static {
    /// Valid by construction, with its options applied. It serialises to our JSON.
    type Instance: Serialize + Send + Sync;
    /// Numbered from 1, in the instance's order.
    type Solution: Serialize + DeserializeOwned + Clone + Send + Sync;
    /// The problem's options, the same in every command.
    type Options: Choices;
    /// The generator's options.
    type Recipe: Choices;

    const DEFINITION: Definition<Self>;
}

/// Options that can be given as JSON, and as flags.
pub(crate) trait Choices: Default + Serialize + DeserializeOwned + Flags {}
impl<T: Default + Serialize + DeserializeOwned + Flags> Choices for T {}

#[cfg(not(feature = "cli"))]
use Sized as Flags;
#[cfg(feature = "cli")]
use clap::Args as Flags;

/// A function of an instance and a solution.
type Of<P, T> = fn(&<P as Problem>::Instance, &<P as Problem>::Solution) -> T;
/// A function of an instance and something else.
type With<P, X, T> = fn(&<P as Problem>::Instance, &X) -> T;
type Generator<P> =
    fn(&<P as Problem>::Recipe, &<P as Problem>::Options, u64) -> Result<<P as Problem>::Instance>;
type Solver<P> = fn(&<P as Problem>::Instance, &Incumbent<'_, <P as Problem>::Solution>) -> Result<()>;
type Builder<P> = fn(&<P as Problem>::Instance) -> Result<Mip>;
type Refusal<P> = fn(&<P as Problem>::Instance) -> Option<&'static str>;

pub(crate) struct Definition<P: Problem> {
    pub name: &'static str,
    pub summary: &'static str,
    /// Methods always minimise: in a maximisation, their costs are the negated values.
    pub sense: Sense,
    /// The file formats that `read` accepts.
    pub formats: &'static [&'static str],
    /// `auto` comes first.
    pub methods: &'static [Method<P>],
    pub read: fn(&Source, &P::Options) -> Result<P::Instance>,
    /// The last argument is the seed.
    pub generate: Generator<P>,
    /// Reads only the instance and the solution, and shares no logic with the methods.
    pub check: Of<P, Verdict>,
    /// A checked solution for the summary, a few words a line.
    pub describe: Of<P, Vec<String>>,
    pub extras: Extras<P>,
}

/// What a problem may leave to [`Extras::NONE`].
pub(crate) struct Extras<P: Problem> {
    /// For a problem in which an option can change the sense.
    pub sense: Option<fn(&P::Instance) -> Sense>,
    /// The other problems whose JSON it reads.
    pub also_reads: &'static [&'static str],
    /// The second file that `read` opens, if the instance comes in two.
    pub companion: fn(&Source, &P::Options) -> Option<PathBuf>,
    /// The options that supply what a table lacks. Those given join the conventions.
    pub supplement: fn(&P::Options) -> Supplement,
    pub conventions: fn(&P::Instance) -> Conventions,
    /// Refuses an instance that can be read and checked, but is too large for every method.
    pub ensure_solvable: fn(&P::Instance) -> Result<()>,
    /// Runs before every method: declares the cost step, and proves the trivial bound.
    pub prepare: With<P, Run, ()>,
    /// Why an instance has no solution, once a method has proven that without saying why.
    pub explain: Option<With<P, Run, String>>,
    /// The verdict under each other option that a solution's author may have had in mind.
    pub under_other_conventions: Of<P, Vec<(String, Verdict)>>,
    /// What `check` prints beside its verdict, for any solution that has a cost.
    pub timetable: Of<P, Vec<String>>,
    /// A checked solution as `plot` draws it.
    pub picture: Option<Of<P, Scene>>,
    pub solution_format: Option<SolutionFormat<P>>,
    pub hand_out: Option<HandOut<P>>,
    /// For a certificate: by how much a cost may differ from that of the instance's decimals. The error refuses one.
    pub cost_error: fn(&P::Instance) -> Result<f64>,
}

impl<P: Problem> Extras<P> {
    pub const NONE: Self = Self {
        sense: None,
        also_reads: &[],
        companion: |_, _| None,
        supplement: |_| Supplement::default(),
        conventions: |_| Conventions::new(),
        ensure_solvable: |_| Ok(()),
        prepare: |_, _| {},
        explain: None,
        under_other_conventions: |_, _| Vec::new(),
        timetable: |_, _| Vec::new(),
        picture: None,
        solution_format: None,
        hand_out: None,
        cost_error: |_| Ok(0.0),
    };
}

/// The problem as a model to which a user may add, and the way between their solutions. All of the model's is JSON.
pub(crate) struct HandOut<P: Problem> {
    pub model: fn(&P::Instance) -> Result<String>,
    pub to_model: Of<P, serde_json::Value>,
    pub from_model: With<P, Source, Result<P::Solution>>,
}

/// The field's own format for solutions.
pub(crate) struct SolutionFormat<P: Problem> {
    /// A file may hold several.
    pub read: With<P, Source, Result<Vec<P::Solution>>>,
    /// The cost that the file states for each of them.
    pub stated_costs: With<P, Source, Vec<Stated>>,
    /// The text of a `.sol` file, for a solution of this cost.
    pub write: fn(&P::Solution, f64) -> Option<String>,
}

pub(crate) struct Method<P: Problem> {
    pub name: &'static str,
    pub summary: &'static str,
    /// Offers solutions and proves bounds until it is done or the run stops.
    pub solve: Solver<P>,
    /// The compact model, if the method has one to export.
    pub model: Option<Builder<P>>,
    /// Why it cannot serve an instance. A run then ends with that reason, and an export with it as the error.
    pub refusal: Refusal<P>,
    /// Whether it can prove its bounds to the verifier.
    pub certifies: bool,
}

impl<P: Problem> Method<P> {
    pub const fn new(name: &'static str, summary: &'static str, solve: Solver<P>) -> Self {
        Self { name, summary, solve, model: None, refusal: |_| None, certifies: false }
    }

    pub const fn exporting(self, model: Builder<P>) -> Self {
        Self { model: Some(model), ..self }
    }

    pub const fn unless(self, refusal: Refusal<P>) -> Self {
        Self { refusal, ..self }
    }

    pub const fn certifying(self) -> Self {
        Self { certifies: true, ..self }
    }

    /// `None` if the method has no compact model.
    pub fn export(&self, instance: &P::Instance) -> Result<Option<Mip>> {
        let Some(build) = self.model else { return Ok(None) };
        (self.refusal)(instance).map_or_else(|| build(instance).map(Some), |reason| Err(Error::input(reason)))
    }

    pub fn ensure_certifies(&self) -> Result<()> {
        let Definition { name: problem, methods, .. } = P::DEFINITION;
        let able = Vec::from_iter(methods.iter().filter(|method| method.certifies).map(|method| method.name));
        Err(Error::input(match able[..] {
            _ if self.certifies => return Ok(()),
            [] => format!("{problem} has no certificates; cvrp, vrptw, vrpcd and pdpcd do"),
            _ => format!("the method `{}` writes no certificate; choose from {}", self.name, able.join(", ")),
        }))
    }

    pub fn named(name: &str) -> Result<&'static Self> {
        let Definition { name: problem, methods, .. } = P::DEFINITION;
        methods.iter().find(|method| method.name.eq_ignore_ascii_case(name)).ok_or_else(|| {
            let names = Vec::from_iter(methods.iter().map(|method| method.name));
            Error::input(format!("{problem} has no method `{name}`; choose from {}", names.join(", ")))
        })
    }
}

/// Declares a problem and its public functions. `Instance`, `Solution`, `Options`, `Recipe` and `DEFINITION`
/// must be in scope.
macro_rules! problem {
    ($problem:ident) => {
        pub(crate) struct $problem;

        impl $crate::kit::Problem for $problem {
            type Instance = Instance;
            type Solution = Solution;
            type Options = Options;
            type Recipe = Recipe;

            const DEFINITION: $crate::kit::Definition<Self> = DEFINITION;
        }

        /// Reads an instance file in any accepted format, which is told from the content.
        ///
        /// # Errors
        /// The message names the file, the place and the cause.
        pub fn read(path: impl AsRef<std::path::Path>, options: &Options) -> $crate::Result<Instance> {
            $crate::kit::read::<$problem>(&$crate::input::Source::open(path.as_ref())?, options)
        }

        /// Reads an instance from the text of a file.
        ///
        /// # Errors
        /// The message names the place and the cause.
        pub fn parse(text: &str, options: &Options) -> $crate::Result<Instance> {
            $crate::kit::read::<$problem>(
                &$crate::input::Source::from_bytes("instance", text.as_bytes())?,
                options,
            )
        }

        /// Makes a random instance. The same arguments give the same instance on every machine.
        ///
        /// # Errors
        /// A choice is out of its range, or the choices contradict each other.
        pub fn generate(recipe: &Recipe, options: &Options, seed: u64) -> $crate::Result<Instance> {
            $crate::kit::generate::<$problem>(recipe, options, seed)
        }

        /// Computes a proven bound and a checked solution.
        ///
        /// # Errors
        /// The settings are invalid, or the solver failed. Infeasibility and limits are outcomes.
        pub fn solve(
            instance: &Instance,
            settings: &$crate::Settings,
        ) -> $crate::Result<$crate::Outcome<Solution>> {
            $crate::kit::solve::<$problem>(instance, settings, None, None)
        }

        /// Like [`solve`], starting from a feasible solution.
        ///
        /// # Errors
        /// As for [`solve`], or `initial` is infeasible.
        pub fn solve_from(
            instance: &Instance,
            settings: &$crate::Settings,
            initial: Solution,
        ) -> $crate::Result<$crate::Outcome<Solution>> {
            $crate::kit::solve::<$problem>(instance, settings, Some(initial), None)
        }

        /// Recomputes the value of a solution, and names each constraint that it violates.
        pub fn check(instance: &Instance, solution: &Solution) -> $crate::Verdict {
            (DEFINITION.check)(instance, solution)
        }
    };
}
pub(crate) use problem;

/// The [`Method`] that solves and exports a [`Compact`](crate::highs::Compact) model of the instance.
macro_rules! compact {
    ($name:expr, $summary:expr, |$instance:ident| $model:expr) => {
        Method::new($name, $summary, |$instance: &Instance, run| $crate::highs::Compact::solve(&$model, run))
            .exporting(|$instance: &Instance| $crate::highs::Compact::export(&$model))
    };
}
pub(crate) use compact;
