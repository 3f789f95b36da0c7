//! `dockbound plot`

use std::path::{Path, PathBuf};

use clap::{Args, Command};

use super::{Call, Exit, console};
use crate::experiment::{Document, figures, plain};
use crate::input::write_whole;
use crate::plot::{Panel, progress, solutions};
use crate::{Error, Outcome, Progress, Result};

/// Draw the solutions in result files, or their bounds over time
#[derive(Args)]
struct Arguments {
    /// Files that `solve --output` or `bench` wrote
    #[arg(value_name = "RESULT", required = true)]
    results: Vec<PathBuf>,
    /// The picture
    #[arg(short, long, value_name = "F.svg")]
    output: PathBuf,
    /// Draw both bounds over time
    #[arg(long)]
    progress: bool,
}

pub(super) fn command() -> Command {
    Arguments::augment_args(Command::new("plot"))
}

pub(super) fn run(call: &Call<'_>) -> Result<Exit> {
    let arguments: Arguments = call.arguments()?;
    if !["svg", ""].contains(&console::extension(&arguments.output).as_str()) {
        return Err(Error::input(format!("{}: the name must end in .svg", arguments.output.display())));
    }
    let documents = arguments.results.iter().map(|path| Document::read(path)).collect::<Result<Vec<_>>>()?;
    let svg = if arguments.progress {
        let runs: Vec<_> =
            documents.iter().map(|document| (title(document), history(&document.outcome))).collect();
        progress(&runs).ok_or_else(|| Error::input("no result holds a bound to draw"))?
    } else {
        let panels = arguments.results.iter().zip(&documents).map(|(path, document)| panel(path, document));
        solutions(&panels.collect::<Result<Vec<_>>>()?)
    };
    write_whole(&arguments.output, svg.as_bytes())?;
    Ok(Exit::Done)
}

fn title(document: &Document) -> String {
    format!("{} ({}, {})", document.instance, document.problem, document.method)
}

fn history<S>(outcome: &Outcome<S>) -> Vec<Progress> {
    let Outcome { seconds, lower_bound, upper_bound, .. } = *outcome;
    [&outcome.history[..], &[Progress { seconds, lower_bound, upper_bound }]].concat()
}

fn panel<'a>(path: &Path, document: &'a Document) -> Result<Panel<'a>> {
    let outcome = &document.outcome;
    let scene = document.picture.as_ref().ok_or_else(|| {
        let lack = if outcome.solution.is_some() { "picture of its solution" } else { "solution" };
        Error::input(format!("{}: the result holds no {lack}; --progress draws its bounds", path.display()))
    })?;
    let [lower, upper] = figures::bounds(outcome.lower_bound, outcome.upper_bound);
    let bound = if lower == upper {
        String::new()
    } else {
        format!(", lower bound {lower}, gap {}", figures::percent(outcome.gap))
    };
    Ok(Panel {
        title: title(document),
        subtitle: format!("{}: cost {upper}{bound}", plain(outcome.status)),
        scene,
    })
}
