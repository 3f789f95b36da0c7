//! `dockbound list`

use clap::{Args, Command, ValueEnum};
use serde_json::json;

use super::{Call, Exit, console};
use crate::input::pretty_json;
use crate::{Result, Technique, registry};

/// Name the problems by family, with their papers, methods and formats
#[derive(Args)]
struct Arguments {
    /// Print JSON, with each problem's sense and options too
    #[arg(long)]
    json: bool,
}

pub(super) fn command() -> Command {
    Arguments::augment_args(Command::new("list"))
}

pub(super) fn run(call: &Call<'_>) -> Result<Exit> {
    console::print(&if call.arguments::<Arguments>()?.json { as_json()? } else { as_text() })?;
    Ok(Exit::Done)
}

fn as_json() -> Result<String> {
    let problems = Vec::from_iter(registry::problems().iter().map(registry::Problem::describe));
    pretty_json(&json!({"problems": problems, "techniques": Technique::value_variants()}))
}

fn as_text() -> String {
    let mut paragraphs = Vec::new();
    let problems = registry::problems();
    let width = problems.iter().map(|entry| entry.name.len()).max().unwrap_or(0);
    for family in problems.chunk_by(|a, b| a.family == b.family) {
        let lines = family.iter().map(|entry| format!("  {:<width$}  {}\n", entry.name, entry.summary));
        paragraphs.push(format!("{}\n{}", family[0].family, lines.collect::<String>()));
    }
    for entry in problems {
        let (name, summary, papers, formats) =
            (entry.name, entry.summary, entry.papers, entry.formats.join(", "));
        let mut text = format!("{name}: {summary}\n  papers   {papers}\n  formats  {formats}\n");
        let width = entry.methods.iter().map(|method| method.name.len()).max().unwrap_or(0);
        for (i, method) in entry.methods.iter().enumerate() {
            let label = if i == 0 { "methods" } else { "" };
            let exports = if method.exports { " (can be exported)" } else { "" };
            text += &format!("  {label:<7}  {:<width$}  {}{exports}\n", method.name, method.summary);
        }
        paragraphs.push(text);
    }
    let techniques = Technique::value_variants().iter().filter_map(ValueEnum::to_possible_value);
    let lines =
        techniques.map(|t| format!("  {:<19}{}\n", t.get_name(), t.get_help().cloned().unwrap_or_default()));
    paragraphs.push(format!("Techniques that --disable turns off\n{}", lines.collect::<String>()));
    paragraphs.join("\n")
}
