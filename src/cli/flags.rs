//! The problems' options as flags.

use std::path::Path;

use clap::parser::ValueSource;
use clap::{Arg, ArgGroup, ArgMatches, Args, Command};

use super::Call;
use crate::experiment::{Case, flag};
use crate::input::Source;
use crate::kit::sheet::Supplement;
use crate::registry::{self, Fields, Given, Instance, Problem, plain};
use crate::{Error, Result};

const OPTIONS: &str = "Problem options";

pub(super) fn instance_hash(case: &Case) -> Result<String> {
    let (problem, options) = problem_of(case)?;
    problem.hash(&Source::open(&case.file)?, Given::Flags(&options))
}

pub(super) fn instance(case: &Case) -> Result<Instance> {
    let (problem, options) = problem_of(case)?;
    problem.load(&Source::open(&case.file)?, Given::Flags(&options))
}

fn problem_of(case: &Case) -> Result<(&'static Problem, ArgMatches)> {
    let problem = registry::problem(&case.problem)?;
    let words = case.options.iter().map(|(name, value)| flag(name, value));
    let options =
        problem.option_parser().try_get_matches_from(words).map_err(|e| Error::input(e.to_string()))?;
    Ok((problem, options))
}

/// With `_` for `-`, as results and campaigns spell them.
pub(super) fn flag_names(command: &Command) -> Vec<String> {
    command.get_arguments().filter_map(Arg::get_long).map(|name| name.replace('-', "_")).collect()
}

/// A command with a subcommand for each problem. The optional flags of `A` may stand on either.
pub(super) fn for_each_problem<A: Args>(
    name: &'static str,
    extend: fn(&Problem, Command) -> Command,
) -> Command {
    let template = A::augment_args(Command::new(name));
    let (local, global): (Vec<Arg>, Vec<Arg>) =
        template.get_arguments().cloned().partition(|arg| arg.is_positional() || arg.is_required_set());
    let operands: String = local
        .iter()
        .filter(|arg| arg.is_positional())
        .map(|arg| format!(" <{}>", arg.get_id()).to_uppercase())
        .collect();
    let problems = registry::problems().iter().map(|entry| {
        let command = Command::new(entry.name).args(&local).next_help_heading(OPTIONS);
        let reads_file = local.iter().any(Arg::is_positional);
        let command =
            if reads_file { entry.flags[0](command) } else { without_table_options(entry, command) };
        extend(entry, command).about(entry.summary).long_about(None).mut_args(allow_negative)
    });
    Command::new(name)
        .about(template.get_about().cloned().unwrap_or_default())
        .override_usage(format!("dockbound {name} <PROBLEM>{operands} [OPTIONS]"))
        .after_help(format!("`dockbound {name} PROBLEM --help` shows the problem's own options too."))
        .args(global.into_iter().map(|arg| allow_negative(arg).global(true)))
        .subcommands(problems)
        .subcommand_required(true)
        .arg_required_else_help(true)
        .disable_help_subcommand(true)
        .subcommand_value_name("PROBLEM")
        .subcommand_help_heading("Problems")
}

/// A generator has a `--capacity` of its own. An empty group keeps the id of each option known to the parser.
fn without_table_options(problem: &Problem, command: Command) -> Command {
    problem.option_parser().get_arguments().fold(command, |command, arg| match arg.get_help_heading() {
        Some(Supplement::HEADING) => command.group(ArgGroup::new(arg.get_id())),
        _ => command.arg(arg.clone().help_heading(OPTIONS)),
    })
}

/// A negative number then reaches the code that can say what is wrong with it.
fn allow_negative(arg: Arg) -> Arg {
    let takes_values = arg.get_action().takes_values();
    arg.allow_negative_numbers(takes_values)
}

impl Call<'_> {
    /// The problem that was named, and its options.
    pub(super) fn problem(&self) -> Result<(&'static Problem, &ArgMatches)> {
        let named = |entry: &'static Problem| Some((entry, self.matches.subcommand_matches(entry.name)?));
        registry::problems().iter().find_map(named).ok_or_else(|| Error::input("name a problem"))
    }

    /// Refuses to write over a matrix that an option names.
    pub(super) fn ensure_apart_from_tables(&self, output: &Path) -> Result<()> {
        let (entry, options) = self.problem()?;
        (entry.supplement)(Given::Flags(options))?
            .files()
            .try_for_each(|file| super::console::ensure_apart(output, &file))
    }

    pub(super) fn read(&self, file: &Path) -> Result<Instance> {
        let (entry, options) = self.problem()?;
        entry.load(&Source::open(file)?, Given::Flags(options))
    }
}

impl Problem {
    fn option_parser(&self) -> Command {
        self.flags[0](Command::new(self.name).no_binary_name(true))
    }

    pub(super) fn option_names(&self) -> Vec<String> {
        flag_names(&self.option_parser())
    }

    pub(super) fn is_given_options(&self, matches: &ArgMatches) -> bool {
        let is_given =
            |arg: &Arg| matches.value_source(arg.get_id().as_str()) == Some(ValueSource::CommandLine);
        self.option_parser().get_arguments().any(is_given)
    }

    /// The options that bring back the conventions among a result's settings.
    pub(super) fn stored_options(&self, settings: &Fields, file: &Source) -> Result<ArgMatches> {
        let mut names = self.option_names();
        // A table that was converted holds what once completed it.
        let supplement = (self.supplement)(Given::Json(&serde_json::Value::Null))?;
        let is_held =
            |name: &str| supplement.0.iter().any(|option| option.is_for_tables && option.name == name);
        names.retain(|name| !(file.is_json() && is_held(name)));
        // Such a file rounded its distances by its own rule, which `--rounding` would replace.
        names.retain(|name| name != "rounding" || !settings.contains_key("edge_weights"));
        let words = settings
            .iter()
            .filter(|(name, value)| names.contains(name) && !value.is_null())
            .map(|(name, value)| flag(name, &plain(value)));
        // What no option can say, such as a cost for each request, came from the instance file.
        let words = words.filter(|word| self.option_parser().try_get_matches_from([word]).is_ok());
        self.option_parser().try_get_matches_from(words).map_err(|e| {
            Error::input(format!(
                "the result's conventions do not go together ({}); give them as options",
                e.kind()
            ))
        })
    }
}

#[cfg(test)]
mod tests {
    use clap::Command;

    use super::flag_names;
    use crate::registry;

    #[test]
    fn flags_and_json_name_the_same_options() {
        for problem in registry::problems() {
            for (flags, defaults) in problem.flags.into_iter().zip(problem.defaults) {
                assert_eq!(flag_names(&flags(Command::new(""))), Vec::from_iter(defaults().keys().cloned()));
            }
        }
    }
}
