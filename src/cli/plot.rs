//! `dockbound plot`

use std::path::PathBuf;

use clap::{Args, Command};

use super::{Call, Exit, console, figure};
use crate::experiment::Folder;
use crate::experiment::report::Report;
use crate::figures;
use crate::plot::{self, Panel};
use crate::registry::Document;
use crate::{Error, Outcome, Progress, Result};

/// Draw the solutions in result files, their bounds over time, or a campaign's performance profile
#[derive(Args)]
struct Arguments {
    /// Files that `solve --output` or `bench` wrote
    #[arg(value_name = "RESULT", required_unless_present = "profile")]
    results: Vec<PathBuf>,
    /// The figure, whose ending sets the format
    #[arg(short, long, value_name = "F.svg|F.pdf|F.png")]
    output: PathBuf,
    /// Draw both bounds over time
    #[arg(long)]
    progress: bool,
    /// Draw the performance profile of the campaign that `bench` wrote to this folder
    #[arg(long, value_name = "DIR", conflicts_with_all = ["results", "progress"])]
    profile: Option<PathBuf>,
    /// Leave out the titles, for a figure that gets a caption. Several panels are marked (a), (b) and so on
    #[arg(long)]
    no_title: bool,
}

pub(super) fn command() -> Command {
    Arguments::augment_args(Command::new("plot"))
}

pub(super) fn run(call: &Call<'_>) -> Result<Exit> {
    let Arguments { results, output, progress, profile, no_title } = call.arguments()?;
    figure::ensure_possible(&output)?;
    results.iter().try_for_each(|input| console::ensure_apart(&output, input))?;
    let documents = results.iter().map(|path| Document::read(path)).collect::<Result<Vec<_>>>()?;
    let titles = titles(&results, &documents);
    let svg = if let Some(folder) = profile.map(Folder) {
        let chart = plot::profile_chart(&Report::load(&folder, &folder.plan()?)?.profile());
        let lack =
            || Error::input(format!("{}: no case is proven, so there is no profile", folder.0.display()));
        chart.ok_or_else(lack)?.svg(!no_title)
    } else if progress {
        let runs: Vec<_> = titles.into_iter().zip(documents.iter().map(|d| history(&d.outcome))).collect();
        let chart = plot::progress(&runs, figures::Words::of(documents[0].outcome.sense).value);
        chart.ok_or_else(|| Error::input("no result holds a bound to draw"))?.svg(!no_title)
    } else {
        let panels = results.iter().zip(&documents).zip(titles);
        let panels = panels.map(|((path, document), title)| {
            Panel::of(document, title).map_err(|cause| Error::input(format!("{}: {cause}", path.display())))
        });
        let panels = panels.collect::<Result<Vec<_>>>()?;
        if no_title { plot::untitled(&panels) } else { plot::solutions(&panels) }
    };
    figure::write(&output, &svg)?;
    Ok(Exit::Done)
}

/// Runs that differ only in their settings are told apart by their files.
fn titles(paths: &[PathBuf], documents: &[Document]) -> Vec<String> {
    let titles: Vec<_> = documents.iter().map(Panel::title).collect();
    let distinct =
        |(title, path): (&String, &PathBuf)| match titles.iter().filter(|other| *other == title).count() {
            1 => title.clone(),
            _ => format!("{title}, {}", path.file_stem().unwrap_or_default().display()),
        };
    titles.iter().zip(paths).map(distinct).collect()
}

fn history<S>(outcome: &Outcome<S>) -> Vec<Progress> {
    let Outcome { seconds, lower_bound, upper_bound, .. } = *outcome;
    [&outcome.history[..], &[Progress { seconds, lower_bound, upper_bound }]].concat()
}
