//! `dockbound report`

use std::path::PathBuf;

use clap::{Args, Command};

use super::{Call, Exit, console};
use crate::experiment::Folder;
use crate::experiment::report::{Comparison, Report, fragments, html, latex, markdown};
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
    /// The columns of that table which hold values and times, if their headings do not say
    #[arg(long, value_name = "NAME,...", requires = "compare")]
    column: Vec<String>,
    /// What to show for each variant, as in upper,seconds,cuts or best,mean,over_bound
    #[arg(long, value_name = "NAME,...", value_delimiter = ',')]
    columns: Vec<String>,
    /// Write each table to this folder, as a LaTeX fragment [default: DIR/tables, unless there is an --output]
    #[arg(long, value_name = "FOLDER")]
    tables: Option<PathBuf>,
    /// The width of the text that the fragments must fit. The default suits an A4 article
    #[arg(long, value_name = "MM", default_value_t = 126, value_parser = clap::value_parser!(u16).range(80..=1000))]
    text_width: u16,
    /// Count a case in a time ratio only if one of the two runs takes more seconds than this
    #[arg(long, value_name = "S", default_value_t = 0.0)]
    longer_than: f64,
}

pub(super) fn command() -> Command {
    Arguments::augment_args(Command::new("report"))
}

pub(super) fn run(call: &Call<'_>) -> Result<Exit> {
    let Arguments { dir, mut output, compare, column, columns, mut tables, text_width, longer_than } =
        call.arguments()?;
    if !(0.0..).contains(&longer_than) {
        return Err(Error::input(format!("--longer-than must be 0 or more, not {longer_than}")));
    }
    let folder = Folder(dir);
    let plan = folder.plan()?;
    if output.is_empty() {
        tables.get_or_insert_with(|| folder.0.join("tables"));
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
    report.choose(&columns)?;
    let comparison = compare.map(|file| Comparison::new(&report, &file, &column)).transpose()?;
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
    if let Some(tables) = tables {
        let refuse = |e| Error::input(format!("{}: cannot be made a folder: {e}", tables.display()));
        std::fs::create_dir_all(&tables).map_err(refuse)?;
        for (name, text) in fragments(&page, text_width.into()) {
            write_whole(&tables.join(&name), text.as_bytes())?;
            log::info!("wrote {}", tables.join(name).display());
        }
    }
    console::print(&markdown(&page))?;
    Ok(Exit::Done)
}
