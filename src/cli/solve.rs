//! `dockbound solve`

use std::path::{Path, PathBuf};
use std::time::Instant;

use clap::Command;
use serde_json::{Value, json};

use super::snapshot::Snapshot;
use super::summary::Summary;
use super::{Call, Exit, console, flags, watch};
use crate::highs::exit_now;
use crate::input::pretty_json;
use crate::input::{Source, ensure_writable, write_whole};
use crate::registry::{Document, Given, Instance, Problem};
use crate::run::{Keep, RootSolution, RootSolutions, lock};
use crate::{Certificate, Error, Result, Settings, Technique};

/// Compute a proven bound and a checked solution
#[derive(clap::Args)]
struct Arguments {
    /// The instance, in any format that `list` names
    file: PathBuf,
    #[command(flatten)]
    search: Search,
    /// Start from this solution: a bare one, a whole result, or the field's own format
    #[arg(long, value_name = "SOLUTION")]
    initial: Option<PathBuf>,
    /// Write the result as JSON, or to F.sol the solution in the field's own format
    #[arg(short, long, value_name = "F")]
    output: Option<PathBuf>,
    /// Keep the current result in this file as JSON, so that a run that is killed loses nothing
    #[arg(long, value_name = "F")]
    snapshot: Option<PathBuf>,
    /// Write the columns, values and duals of the root's LP as JSON
    #[arg(long, value_name = "F")]
    root_solution: Option<PathBuf>,
    /// Write a proof of the lower bound, which dockbound-verify checks (cvrp, vrptw, vrpcd and pdpcd)
    #[arg(long, value_name = "F")]
    certificate: Option<PathBuf>,
    /// Print the result as JSON
    #[arg(long)]
    json: bool,
    /// End when stdin closes, so that no case outlives its campaign
    #[arg(long, hide = true)]
    tethered: bool,
}

#[derive(clap::Args)]
pub(super) struct Search {
    /// One of the methods that `list` names
    #[arg(long, value_name = "M", default_value = "auto")]
    method: String,
    /// Seconds for the whole process [default: no limit]
    #[arg(long, value_name = "S")]
    time_limit: Option<f64>,
    /// With one thread a run is repeatable [default: all cores]
    #[arg(long, value_name = "N")]
    threads: Option<usize>,
    /// Seeds every random choice
    #[arg(long, value_name = "N", default_value_t = Settings::default().seed)]
    seed: u64,
    /// The relative gap at which a solution counts as optimal
    #[arg(long, value_name = "G", default_value_t = Settings::default().gap)]
    gap: f64,
    /// The resident memory at which the run ends
    #[arg(long, value_name = "MB", default_value_t = Settings::default().memory_limit)]
    memory_limit: u64,
    /// Stop before branching
    #[arg(long)]
    root_only: bool,
    /// Add no cuts
    #[arg(long)]
    no_cuts: bool,
    /// Leave techniques out, to measure what they are worth. `list` names them
    #[arg(long, value_name = "TECHNIQUE,...", value_delimiter = ',', hide_possible_values = true)]
    disable: Vec<Technique>,
}

impl Search {
    pub fn settings(&self, problem: &Problem, started: Instant) -> Result<Settings> {
        let defaults = Settings::default();
        let settings = Settings {
            method: (problem.method)(&self.method)?.into(),
            time_limit: self.time_limit,
            threads: self.threads.unwrap_or(defaults.threads),
            seed: self.seed,
            gap: self.gap,
            memory_limit: self.memory_limit,
            root_only: self.root_only,
            no_cuts: self.no_cuts,
            disabled: self.disable.clone(),
            started: Some(started),
            ..defaults
        };
        settings.validate()?;
        Ok(settings)
    }
}

pub(super) fn command() -> Command {
    flags::for_each_problem::<Arguments>("solve", |entry, command| {
        let methods: Vec<_> = entry.methods.iter().map(|method| method.name).collect();
        command.after_help(format!("Methods: {}", methods.join(", ")))
    })
}

pub(super) fn run(call: &Call<'_>) -> Result<Exit> {
    let (problem, options) = call.problem()?;
    let arguments: Arguments = call.arguments()?;
    let mut settings = arguments.search.settings(problem, call.started)?;
    settings.root_solutions = arguments.root_solution.as_ref().map(|_| RootSolutions::default());
    if let Some(path) = &arguments.certificate {
        (problem.ensure_certifies)(&settings.method)?;
        // A run that ends before its input is read has a certificate too.
        settings.certificate.insert(Certificate::at(path.clone())).begin(problem.name, 0.0);
    }
    let outputs = [&arguments.output, &arguments.root_solution, &arguments.snapshot];
    for output in outputs.into_iter().chain([&arguments.certificate]).flatten() {
        console::ensure_apart(output, &arguments.file)?;
        call.ensure_apart_from_tables(output)?;
        ensure_writable(output)?;
    }
    let is_taken =
        |path| outputs.contains(&&arguments.certificate) || arguments.initial.as_ref() == Some(path);
    if let Some(path) = arguments.certificate.as_ref().filter(|&path| is_taken(path)) {
        return Err(Error::input(format!("{}: the certificate needs a file of its own", path.display())));
    }
    watch::catch_signals(&settings.interrupt)?;
    if arguments.tethered {
        watch::after_stdin(|| exit_now(Exit::Failure as i32));
    }
    let (file, initial, options) = (arguments.file.clone(), arguments.initial.clone(), options.clone());
    let input = watch::read(&settings, move || {
        let instance = problem.load(&Source::open(&file)?, Given::Flags(&options))?;
        let initial = initial.map(|path| instance.start(&Source::open(&path)?)).transpose()?;
        Ok((instance, initial))
    })?;
    let with_start = |mut document: Document| {
        document.settings["initial"] = json!(arguments.initial.as_deref().map(Path::to_string_lossy));
        document
    };
    let snapshot = arguments.snapshot.as_deref().map(|path| Snapshot::new(path, arguments.initial.is_some()));
    let finish = |document: Document, instance| {
        let root = arguments.root_solution.as_deref().zip(settings.root_solutions.as_ref());
        let written =
            root.map_or(Ok(()), |(path, solutions)| write_root_solution(path, &document, solutions));
        // A campaign takes a case with a result for done, so the certificate comes first.
        let written = written.and(settings.certificate.as_ref().map_or(Ok(()), Certificate::write));
        let presented = present(&document, instance, &arguments);
        let kept = snapshot.as_ref().map_or(Ok(()), |snapshot| snapshot.close(&document));
        presented.and_then(|exit| written.and(kept).map(|()| exit))
    };
    let (instance, initial) = match &input {
        Ok(input) => input,
        Err(stop) => return finish(with_start(problem.unread(&arguments.file, *stop, &settings)), None),
    };
    let document = |outcome| instance.document(outcome, &settings).map(with_start);
    let keep = snapshot.as_ref().map(|snapshot| |outcome| snapshot.keep(document(outcome)));
    let keep = keep.as_ref().map(|keep| keep as Keep<'_, Value>);
    watch::solve(instance, &settings, initial.as_ref(), keep, &|outcome| {
        if let (Err(error), Some(snapshot)) = (&outcome, &snapshot) {
            snapshot.withdraw_bound(error);
        }
        finish(document(outcome?)?, Some(instance))
    })
}

/// Tries both the file and stdout, so that a fault in one does not lose the result.
fn present(document: &Document, instance: Option<&Instance>, arguments: &Arguments) -> Result<Exit> {
    let written = arguments.output.as_deref().map_or(Ok(()), |path| write(document, instance, path));
    let text = if arguments.json {
        pretty_json(document)?
    } else {
        let solution = instance
            .zip(document.outcome.solution.as_ref())
            .map(|(i, s)| i.loaded.describe(s))
            .transpose()?;
        let conventions = instance.map(|instance| instance.loaded.conventions()).unwrap_or_default();
        Summary::of_result(document, &conventions, solution.unwrap_or_default()).0
    };
    written.and(console::print(&text)).map(|()| Exit::Done)
}

fn write(document: &Document, instance: Option<&Instance>, path: &Path) -> Result<()> {
    if console::extension(path) == "sol" {
        let (solution, [_, value]) = (&document.outcome.solution, document.outcome.bound_and_value());
        if let (Some(instance), Some(solution), Some(cost)) = (instance, solution, value)
            && let Some(text) = instance.loaded.native_solution(solution, cost)?
        {
            return write_whole(path, text.as_bytes());
        }
        log::warn!(
            "{}: there is no solution in a .sol format, so it holds the result as JSON",
            path.display()
        );
    }
    write_whole(path, pretty_json(document)?.as_bytes())
}

/// The master of the whole problem if one was solved, and else those of its parts.
fn write_root_solution(path: &Path, document: &Document, solutions: &RootSolutions) -> Result<()> {
    let solutions = lock(solutions);
    let masters =
        Vec::from_iter(solutions.iter().filter(|(part, _)| part.is_empty() || !solutions.contains_key("")));
    if masters.is_empty() {
        log::warn!("{}: no root LP was solved to its end, so the file holds no columns", path.display());
    }
    let list = |items: fn(&RootSolution) -> &Vec<Value>| {
        let of_part = |&(part, solution): &(&&str, &RootSolution)| {
            let mut items = items(solution).clone();
            items.iter_mut().filter(|_| !part.is_empty()).for_each(|item| item["part"] = json!(part));
            items
        };
        Vec::from_iter(masters.iter().flat_map(of_part))
    };
    let objective = masters.iter().map(|(_, solution)| solution.objective).reduce(|a, b| a + b);
    let Document { format, problem, instance, method, .. } = document;
    let root = json!({
        "format": format, "problem": problem, "instance": instance, "method": method, "objective": objective,
        "columns": list(|solution| &solution.columns), "rows": list(|solution| &solution.rows),
    });
    write_whole(path, pretty_json(&root)?.as_bytes())
}
