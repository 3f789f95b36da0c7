//! `dockbound list`

use clap::{Command, ValueEnum};

use super::{Call, Exit, catalog, console};
use crate::{Result, Technique};

pub(super) fn command() -> Command {
    Command::new("list").about("Name the problems, with their methods and formats")
}

pub(super) fn run(_: &Call<'_>) -> Result<Exit> {
    let mut paragraphs = Vec::new();
    for entry in catalog::entries() {
        let mut text =
            format!("{}: {}\n  formats  {}\n", entry.name, entry.summary, entry.formats.join(", "));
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
    console::print(&paragraphs.join("\n"))?;
    Ok(Exit::Done)
}
