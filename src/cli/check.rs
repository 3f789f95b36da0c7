//! `dockbound check`

use std::path::PathBuf;

use clap::Command;

use super::solve::Search;
use super::summary::Summary;
use super::{Call, Exit, console, flags, watch};
use crate::figures;
use crate::input::Source;
use crate::input::pretty_json;
use crate::registry::{Fields, plain};
use crate::registry::{Finding, Given, best, stored};
use crate::run::PRECISION;
use crate::{Error, Result, Status};

/// Recompute a solution's cost and name each violated constraint
#[derive(clap::Args)]
struct Arguments {
    /// The instance, in any format that `list` names
    file: PathBuf,
    /// A bare solution, the field's own format, or a whole result, whose conventions hold if no problem option is given
    solution: PathBuf,
    #[command(flatten)]
    search: Search,
    /// Print the verdict as JSON
    #[arg(long)]
    json: bool,
}

pub(super) fn command() -> Command {
    flags::for_each_problem::<Arguments>("check", |_, command| command).mut_arg("time_limit", |arg| {
        arg.help("Also spend this many seconds on a bound, and print the proven gap")
    })
}

pub(super) fn run(call: &Call<'_>) -> Result<Exit> {
    let (problem, options) = call.problem()?;
    let arguments: Arguments = call.arguments()?;
    let settings = arguments.search.settings(problem, call.started)?;
    let (file, solution) = (Source::open(&arguments.file)?, Source::open(&arguments.solution)?);
    let result = stored::<Fields>(&solution);
    let options = match &result {
        Some(result) if !problem.is_given_options(options) => {
            &problem.stored_options(&result.settings, &file)?
        }
        _ => options,
    };
    let instance = problem.load(&file, Given::Flags(options))?;
    let (checked, sense) = (instance.loaded.check(&solution)?, instance.loaded.sense());
    let best = best(&checked, sense)?;
    if let Some((claim, cost)) = result
        .and_then(|result| result.sense.order([result.lower_bound, result.upper_bound])[1])
        .zip(best.verdict.cost)
        && (claim - cost).abs() > PRECISION * cost.abs()
    {
        let [noun, verb] = sense.words();
        log::warn!("the result states a {noun} of {claim}, but here its solution {verb} {cost}");
    }
    let finding = Finding::new(&instance, &checked)?;
    if settings.time_limit.is_none() {
        return finding.present(arguments.json);
    }
    watch::catch_signals(&settings.interrupt)?;
    let initial = best.verdict.is_feasible().then_some(&best.solution);
    let unbounded = |cause: &str| Some(format!("no bound is computed: {cause}"));
    let ended = watch::solve(&instance, &settings, initial, None, &|outcome| {
        let outcome = outcome?;
        let [bound, _] = outcome.bound_and_value();
        let gap = bound.zip(initial.and(finding.cost)).and_then(|(bound, value)| sense.gap(bound, value));
        let [lower_bound, upper_bound] = sense.order([bound, None]);
        let reason = outcome.reason.as_deref().unwrap_or("the run ended first");
        let note = match outcome.status {
            Status::Infeasible => Some(format!("the instance has no solution: {reason}")),
            _ => unbounded(reason).filter(|_| bound.is_none()),
        };
        Finding { lower_bound, upper_bound, gap, note, ..finding.clone() }.present(arguments.json)
    });
    match ended {
        // The verdict stands even where the instance is beyond the method.
        Err(Error::Input(cause)) => Finding { note: unbounded(&cause), ..finding }.present(arguments.json),
        ended => ended,
    }
}

impl Finding {
    fn present(&self, json: bool) -> Result<Exit> {
        console::print(&if json { pretty_json(self)? } else { self.summary().0 })?;
        Ok(if self.feasible { Exit::Done } else { Exit::Violation })
    }

    fn summary(&self) -> Summary {
        let mut summary = Summary::default();
        summary.line("verdict", if self.feasible { "feasible" } else { "infeasible" });
        summary.conventions(&self.conventions);
        if self.solutions > 1 {
            summary.line("solutions", plain(self.solutions) + ", and the cost is that of the best");
        }
        let words = figures::Words::of(self.sense);
        summary.line(words.value, figures::cost(self.cost));
        if let bound @ Some(_) = self.lower_bound.or(self.upper_bound) {
            let [bound, _] = figures::bound_and_value(self.sense, [bound, self.cost]);
            summary.line(words.bound, bound);
            summary.line("gap", figures::percent(self.gap));
        }
        summary.lines("note", self.note.as_slice());
        summary.lines("violations", &self.violations);
        summary.lines("timetable", &self.timetable);
        summary
    }
}
