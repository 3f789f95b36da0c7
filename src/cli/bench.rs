//! `dockbound bench`

use std::collections::HashSet;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use clap::{Args, Command};

use super::solve::Search;
use super::{Call, Exit, console, flags, parsed, solve, watch};
use crate::experiment::report::{Report, markdown};
use crate::experiment::slurm::{DEFAULT_TASKS, Submission};
use crate::experiment::supervisor::Supervisor;
use crate::experiment::{CERTIFICATE, Case, Folder, Plan, campaign, runner};
use crate::{Error, Interrupt, Result, registry};

/// Run a campaign of cases, each in its own process. Running it again resumes
#[derive(Args)]
struct Arguments {
    /// The campaign: instances, options, methods and seeds
    #[arg(value_name = "CAMPAIGN.toml", required_unless_present_any = ["planned", "supervise"])]
    campaign: Option<PathBuf>,
    /// The result folder
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    /// Cases to run at a time [default: 1, and with --slurm no limit]
    #[arg(short, long, value_name = "N")]
    jobs: Option<NonZeroUsize>,
    /// Run only the cases whose title holds this text, or one of several
    #[arg(long, value_name = "SUBSTRING", allow_hyphen_values = true)]
    only: Vec<String>,
    /// Run only every Nth case, starting with the Ith
    #[arg(long, value_name = "I/N", value_parser = shard)]
    shard: Option<(usize, usize)>,
    /// Replace a setting in every group, as in time_limit=5
    #[arg(long, value_name = "NAME=VALUE", value_parser = assignment)]
    set: Vec<(String, String)>,
    /// Run the chosen cases again, even if they have a result
    #[arg(long)]
    redo: bool,
    /// Print the titles of the cases that would run, and run none
    #[arg(long)]
    dry_run: bool,
    /// Submit the cases as a Slurm job array
    #[arg(long, conflicts_with = "shard")]
    slurm: bool,
    /// With --slurm, submit at most this many tasks, which share the cases [default: 1000]
    #[arg(long, value_name = "N", requires = "slurm")]
    tasks: Option<NonZeroUsize>,
    /// Pass an argument on to sbatch, as in --sbatch=--partition=long
    #[arg(long, value_name = "ARGUMENT", requires = "slurm", allow_hyphen_values = true)]
    sbatch: Vec<String>,
    /// Take the cases from the result folder, as Slurm's tasks do
    #[arg(long, hide = true, conflicts_with = "campaign")]
    planned: bool,
    /// Run the user's program for the case on the first line of stdin, until stdin closes
    #[arg(long, hide = true, conflicts_with = "campaign")]
    supervise: bool,
}

fn shard(text: &str) -> Result<(usize, usize), &'static str> {
    let numbers = text.split_once('/').and_then(|(i, n)| i.parse().ok().zip(n.parse().ok()));
    numbers.filter(|(i, n)| (1..=*n).contains(i)).ok_or("write I/N with I from 1 to N, as in 2/8")
}

fn assignment(text: &str) -> Result<(String, String), &'static str> {
    text.split_once('=').map(|(name, value)| (name.into(), value.into())).ok_or("write NAME=VALUE")
}

pub(super) fn command() -> Command {
    Arguments::augment_args(Command::new("bench"))
}

pub(super) fn run(call: &Call<'_>) -> Result<Exit> {
    let arguments: Arguments = call.arguments()?;
    let folder = Folder(arguments.output.clone());
    if arguments.supervise {
        return supervise(&folder);
    }
    let plan = match &arguments.campaign {
        Some(path) => checked_plan(path, &arguments, call)?,
        None => folder.plan()?,
    };
    let chosen = arguments.choose(&plan)?;
    let pending: Vec<_> =
        chosen.iter().copied().filter(|(_, case)| arguments.redo || !folder.is_done(case)).collect();
    log::info!("cases to run: {}, done before: {}", pending.len(), chosen.len() - pending.len());
    if arguments.dry_run {
        console::print(&pending.iter().map(|(_, case)| case.title() + "\n").collect::<String>())?;
        return Ok(Exit::Done);
    }
    if !arguments.planned {
        folder.prepare(&plan)?;
    }
    if arguments.redo {
        pending.iter().try_for_each(|(_, case)| folder.forget(case))?;
    }
    let program =
        std::env::current_exe().map_err(|e| Error::internal(format!("cannot find this program: {e}")))?;
    let jobs = arguments.jobs.map(usize::from);
    if arguments.slurm && !pending.is_empty() {
        let flags = arguments.only.iter().map(|text| format!("--only={text}")).collect();
        let (program, folder, cases, extra) = (&*program, &folder, &pending[..], &arguments.sbatch[..]);
        let tasks = arguments.tasks.map_or(DEFAULT_TASKS, usize::from);
        console::print(&Submission { program, folder, cases, flags, tasks, jobs, extra }.submit()?)?;
        return Ok(Exit::Done);
    }
    let cases: Vec<_> = pending.into_iter().map(|(_, case)| case).collect();
    let failures = runner::run(&program, &folder, &cases, jobs.unwrap_or(1))?;
    if failures > 0 {
        log::warn!("{failures} of the cases gave no result; running the campaign again retries them");
    }
    if arguments.shard.is_none() {
        console::print(&markdown(&Report::load(&folder, &plan)?.overview()))?;
    }
    Ok(Exit::Done)
}

fn supervise(folder: &Folder) -> Result<Exit> {
    let line = std::io::stdin().lines().next().and_then(Result::ok).unwrap_or_default();
    let case = &serde_json::from_str(&line).map_err(|e| Error::input(format!("stdin holds no case: {e}")))?;
    let (instance, interrupt) = (&flags::instance(case)?, &Interrupt::default());
    watch::catch_signals(interrupt)?;
    let tether = interrupt.clone();
    watch::after_stdin(move || tether.trigger());
    Supervisor { case, instance, folder, interrupt }.run().map(|()| Exit::Done)
}

impl Arguments {
    /// Cases with their places in the plan. One that stands in two groups is run once.
    fn choose<'a>(&self, plan: &'a Plan) -> Result<Vec<(usize, &'a Case)>> {
        let is_named =
            |case: &Case| self.only.is_empty() || self.only.iter().any(|text| case.title().contains(text));
        let mut seen = HashSet::new();
        let mut chosen: Vec<_> =
            plan.cases.iter().enumerate().filter(|(_, c)| is_named(c) && seen.insert(&c.id)).collect();
        if chosen.is_empty() {
            return Err(Error::input("--only matches no case; --dry-run without it lists their titles"));
        }
        chosen.retain(|(place, _)| self.shard.is_none_or(|(i, n)| place % n == i - 1));
        Ok(chosen)
    }

    /// The command that makes the whole folder.
    fn command(&self, campaign: &Path) -> String {
        let (campaign, output) = (campaign.to_string_lossy().into(), self.output.to_string_lossy().into());
        let mut words: Vec<String> =
            vec!["dockbound".into(), "bench".into(), campaign, "--output".into(), output];
        words.extend(self.jobs.iter().flat_map(|jobs| ["--jobs".into(), jobs.to_string()]));
        words.extend(self.set.iter().flat_map(|(name, value)| ["--set".into(), format!("{name}={value}")]));
        words.extend(self.slurm.then(|| "--slurm".into()));
        shlex::try_join(words.iter().map(String::as_str)).unwrap_or_default()
    }
}

/// A misspelt flag is refused now, not found as a night of failures.
fn checked_plan(path: &Path, arguments: &Arguments, call: &Call<'_>) -> Result<Plan> {
    let plan = campaign::read(path, &arguments.set, arguments.command(path), flags::instance_hash)?;
    let (mut parser, mut seen) = (solve::command(), HashSet::new());
    for case in plan.cases.iter().filter(|case| seen.insert((&case.problem, case.flags()))) {
        check_flags(case, &mut parser, call)
            .map_err(|cause| Error::input(format!("{}: group `{}`: {cause}", path.display(), case.group)))?;
    }
    Report::check(&plan)?;
    Ok(plan)
}

fn check_flags(case: &Case, parser: &mut Command, call: &Call<'_>) -> Result<()> {
    let problem = registry::problem(&case.problem)?;
    let case =
        &Case { method: if case.external.is_some() { "auto" } else { &case.method }.into(), ..case.clone() };
    let mut settings = flags::flag_names(&Search::augment_args(Command::new("solve")));
    settings.retain(|name| name != "method" && name != "seed");
    settings.extend(["initial".into(), CERTIFICATE.into()]);
    let options = problem.option_names();
    for (table, given, known) in
        [("options", &case.options, &options), ("settings", &case.settings, &settings)]
    {
        if let Some(name) = given.keys().find(|name| !known.contains(name)) {
            return Err(Error::input(format!(
                "`{name}` does not belong in `{table}`. The options of {} are: {}. The settings are: {}",
                problem.name,
                options.join(", "),
                settings.join(", ")
            )));
        }
    }
    match case.settings.get(CERTIFICATE).map(String::as_str) {
        Some("true") => (problem.ensure_certifies)(&case.method)?,
        Some(_) => {
            return Err(Error::input("`certificate` is true or false; the files go to the result folder"));
        }
        None => {}
    }
    let matches = parser.try_get_matches_from_mut(case.arguments()).map_err(|e| {
        Error::input(e.to_string().lines().next().unwrap_or_default().trim_start_matches("error: "))
    })?;
    parsed::<Search>(&matches)?.settings(problem, call.started).map(drop)
}
