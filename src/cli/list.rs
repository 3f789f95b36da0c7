//! `dockbound list`

use clap::Command;

use super::{Call, Exit, catalog, console};
use crate::Result;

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
    console::print(&paragraphs.join("\n"))?;
    Ok(Exit::Done)
}
