//! The program: a file a command, each written once for all problems.

mod bench;
mod call;
mod check;
mod completions;
mod console;
mod convert;
mod export;
mod figure;
mod flags;
mod generate;
mod list;
mod plot;
mod report;
mod snapshot;
mod solve;
mod summary;
mod watch;

use std::panic::catch_unwind;
use std::process::ExitCode;
use std::time::Instant;

use clap::{Args, Command};

use crate::{Error, Result};
use call::{Call, Exit, exit_code, parsed};
use console::Verbosity;

type Definition = (fn() -> Command, fn(&Call<'_>) -> Result<Exit>);

const COMMANDS: &[Definition] = &[
    (list::command, list::run),
    (solve::command, solve::run),
    (check::command, check::run),
    (generate::command, generate::run),
    (convert::command, convert::run),
    (export::command, export::run),
    (plot::command, plot::run),
    (bench::command, bench::run),
    (report::command, report::run),
    (completions::command, completions::run),
];

/// Runs the command that the process was started with.
pub fn run_program() -> ExitCode {
    let started = Instant::now();
    crate::highs::keep_freed_memory();
    let result = catch_unwind(|| dispatch(started));
    ExitCode::from(exit_code(result.unwrap_or_else(|_| Err(Error::internal("the program panicked")))))
}

fn program() -> Command {
    Verbosity::augment_args(Command::new("dockbound"))
        .about(env!("CARGO_PKG_DESCRIPTION"))
        .version(env!("CARGO_PKG_VERSION"))
        .after_help("Exit codes: 0 a result, 1 `check` found a violation, 2 bad input, 3 internal failure.")
        .subcommand_required(true)
        .arg_required_else_help(true)
        .subcommands(COMMANDS.iter().map(|(command, _)| command()))
}

fn dispatch(started: Instant) -> Result<Exit> {
    let matches = match program().try_get_matches() {
        Ok(matches) => matches,
        Err(usage) => {
            usage.print().ok();
            return Ok(if usage.use_stderr() { Exit::BadInput } else { Exit::Done });
        }
    };
    parsed::<Verbosity>(&matches)?.start_log();
    let (run, matches) = COMMANDS
        .iter()
        .find_map(|(command, run)| Some((run, matches.subcommand_matches(command().get_name())?)))
        .ok_or_else(|| Error::input("name a command"))?;
    run(&Call { matches, started, program })
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use clap::Command;

    /// clap checks this only in debug builds, and a problem's option could take a command's name.
    #[test]
    fn no_command_has_two_options_of_one_name() {
        let mut program = super::program();
        program.build();
        let mut commands: Vec<&Command> = vec![&program];
        while let Some(command) = commands.pop() {
            let mut names = HashSet::new();
            for name in command.get_arguments().filter_map(clap::Arg::get_long) {
                assert!(names.insert(name), "{:?} has --{name} twice", command.get_bin_name());
            }
            commands.extend(command.get_subcommands());
        }
    }
}
