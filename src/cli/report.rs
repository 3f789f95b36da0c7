//! `dockbound report`

use std::path::PathBuf;

use clap::{Args, Command};

use super::{Call, Exit, console};
use crate::experiment::Folder;
use crate::experiment::report::{Comparison, Report, html, latex, markdown};
use crate::input::{ensure_writable, write_whole};
use crate::{Error, Result, plot};

const ENDINGS: [&str; 4] = ["csv", "md", "tex", "html"];

/// Make tables from a campaign's results, in CSV, Markdown, LaTeX and HTML
#[derive(Args)]
struct Arguments {
    /// The folder that `bench` wrote
    dir: PathBuf,
    /// Write this file, whose ending sets the format [default: all four, as DIR/report.*]
    #[arg(short, long, value_name = "F.csv|F.md|F.tex|F.html")]
    output: Vec<PathBuf>,
    /// Give the proven gap of your own values, from a table with a column `instance`
    #[arg(long, value_name = "MINE.csv")]
    compare: Option<PathBuf>,
    /// The column of that table which holds the values, if it is not clear
    #[arg(long, value_name = "NAME", requires = "compare")]
    column: Option<String>,
    /// Count a case in a time ratio only if one of the two runs takes more seconds than this
    #[arg(long, value_name = "S", default_value_t = 0.0)]
    longer_than: f64,
}

pub(super) fn command() -> Command {
    Arguments::augment_args(Command::new("report"))
}

pub(super) fn run(call: &Call<'_>) -> Result<Exit> {
    let Arguments { dir, mut output, compare, column, longer_than } = call.arguments()?;
    if !(0.0..).contains(&longer_than) {
        return Err(Error::input(format!("--longer-than must be 0 or more, not {longer_than}")));
    }
    let folder = Folder(dir);
    let plan = folder.plan()?;
    if output.is_empty() {
        output.extend(ENDINGS.map(|ending| folder.0.join("report").with_extension(ending)));
    }
    for path in &output {
        if !ENDINGS.contains(&console::extension(path).as_str()) {
            return Err(Error::input(format!(
                "{}: the name must end in .{}",
                path.display(),
                ENDINGS.join(", .")
            )));
        }
        let mut inputs = compare.iter().chain(plan.references.iter().map(|reference| &reference.file));
        inputs.try_for_each(|input| console::ensure_apart(path, input))?;
        ensure_writable(path)?;
    }
    let mut report = Report::load(&folder, &plan)?;
    report.longer_than = longer_than;
    let comparison = compare.map(|file| Comparison::new(&report, &file, column.as_deref())).transpose()?;
    let page = report.page(comparison.as_ref(), plot::profile(&report.profile()));
    for path in &output {
        let text = match console::extension(path).as_str() {
            "csv" => report.csv(comparison.as_ref())?,
            "tex" => latex(&page),
            "html" => html(&page),
            _ => markdown(&page),
        };
        write_whole(path, text.as_bytes())?;
        log::info!("wrote {}", path.display());
    }
    console::print(&markdown(&page))?;
    Ok(Exit::Done)
}
