//! `dockbound convert`

use std::path::PathBuf;

use clap::Command;

use super::{Call, Exit, console, flags};
use crate::Result;

/// Turn an instance into our JSON, with the problem options applied
#[derive(clap::Args)]
struct Arguments {
    /// The instance, in any format that `list` names
    file: PathBuf,
    /// Write to this file, not to stdout
    #[arg(short, long, value_name = "F")]
    output: Option<PathBuf>,
}

pub(super) fn command() -> Command {
    flags::for_each_problem::<Arguments>("convert", |_, command| command)
}

pub(super) fn run(call: &Call<'_>) -> Result<Exit> {
    let Arguments { file, output } = call.arguments()?;
    if let Some(output) = &output {
        call.ensure_apart_from_tables(output)?;
        // A table holds more than the instance takes from it.
        if console::extension(&file) == "csv" {
            console::ensure_apart(output, &file)?;
        }
    }
    console::deliver(&call.read(&file)?.to_json()?, output.as_deref())?;
    Ok(Exit::Done)
}
