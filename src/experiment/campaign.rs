//! Reads a campaign file, and expands it to cases.

use std::collections::{BTreeMap, HashSet};
use std::path::Path;

use serde::Deserialize;
use toml::Value;

use super::case::{Case, Flags};
use super::external::{self, Finder, Program, Solutions};
use super::instances::Names;
use super::naming::name_cases;
use super::reference::Reference;
use super::{Plan, instances};
use crate::Result;
use crate::input::Source;
use crate::registry::FORMAT;

const MAX_BYTES: u64 = 1 << 20;
const MAX_CASES: usize = 100_000;
/// Every case holds a copy of its flags and names, so these are limited too.
const MAX_FLAGS: usize = 32;
const MAX_CASE_BYTES: usize = 4000;
/// Flags whose value is a file that the case reads.
const FILE_FLAGS: [&str; 5] = ["initial", "windows", "distances", "times", "handling_costs"];

/// The file itself, or one of its groups. What a group leaves out, it takes from the file.
#[derive(Clone, Default, Deserialize)]
#[serde(deny_unknown_fields)]
struct Block {
    #[serde(alias = "title")]
    name: Option<String>,
    #[serde(alias = "problems")]
    problem: Option<Names>,
    instances: Option<Names>,
    #[serde(alias = "method")]
    methods: Option<Names>,
    seeds: Option<Vec<u64>>,
    program: Option<Vec<Program>>,
    solutions: Option<Vec<Solutions>>,
    #[serde(default)]
    options: toml::Table,
    #[serde(default)]
    settings: toml::Table,
    #[serde(default)]
    group: Vec<Block>,
    #[serde(default)]
    reference: Vec<Reference>,
}

/// `overrides` replace settings in every group. `instance_hash` gives what a case's result would hold.
pub(crate) fn read(
    path: &Path,
    overrides: &[(String, String)],
    command: String,
    instance_hash: fn(&Case) -> Result<String>,
) -> Result<Plan> {
    let source = Source::open_within(path, MAX_BYTES)?;
    let file: Block = toml::from_str(source.text()).map_err(|e| {
        let before = e.span().and_then(|span| source.text().get(..span.start)).unwrap_or_default();
        source.error_at(before.matches('\n').count() + 1, e.message())
    })?;
    let absolute = std::path::absolute(path).map_err(|e| source.error(e))?;
    let base = absolute.parent().unwrap_or(&absolute);
    let mut cases = Vec::new();
    let whole = [Block { name: Some("all".into()), ..Block::default() }];
    for (i, group) in (if file.group.is_empty() { &whole[..] } else { &file.group }).iter().enumerate() {
        let name = group.name.clone().unwrap_or_else(|| format!("group {}", i + 1));
        let place = if file.group.is_empty() { String::new() } else { format!("group `{name}`: ") };
        Group { name, own: group, file: &file, base, overrides }
            .expand(&mut cases)
            .map_err(|cause| source.error(place + &cause))?;
    }
    name_cases(&mut cases, instance_hash).map_err(|cause| source.error(cause))?;
    let mut references = file.reference;
    for reference in &mut references {
        reference
            .locate(base)
            .map_err(|cause| source.error(format!("reference `{}`: {cause}", reference.name)))?;
    }
    let title = file.name.unwrap_or_else(|| path.file_stem().unwrap_or_default().to_string_lossy().into());
    Ok(Plan { format: FORMAT, title, command, references, cases })
}

struct Group<'a> {
    name: String,
    own: &'a Block,
    file: &'a Block,
    base: &'a Path,
    overrides: &'a [(String, String)],
}

impl Group<'_> {
    fn names(&self, field: fn(&Block) -> &Option<Names>) -> Option<Vec<String>> {
        self.inherited(field).map(|names| names.list().into())
    }

    fn inherited<T>(&self, field: fn(&Block) -> &Option<T>) -> Option<&T> {
        field(self.own).as_ref().or(field(self.file).as_ref())
    }

    /// The user's own variants.
    fn externals(&self) -> Result<(Vec<Program>, Vec<Solutions>), String> {
        let mut programs = self.inherited(|block| &block.program).cloned().unwrap_or_default();
        let solutions = self.inherited(|block| &block.solutions).cloned().unwrap_or_default();
        if self.overrides.iter().any(|(name, _)| flag_name(name) == "time_limit") {
            programs.iter_mut().for_each(|program| program.time_limit = None);
        }
        let texts = programs.iter().map(|program| (&program.name, &program.command[..]));
        let mut seen = HashSet::new();
        for (name, words) in texts.chain(solutions.iter().map(|given| (&given.name, given.files.list()))) {
            if name.len() + words.iter().map(|word| word.len() + 1).sum::<usize>() > MAX_CASE_BYTES {
                return Err(format!("`{name:.40}`: a case holds at most {MAX_CASE_BYTES} bytes of text"));
            }
            if name.trim().is_empty() || !seen.insert(name) {
                return Err(format!("`{name}`: each program and set of solutions needs a name of its own"));
            }
        }
        Ok((programs, solutions))
    }

    fn table(&self, field: fn(&Block) -> &toml::Table) -> BTreeMap<String, Value> {
        let entries = field(self.file).iter().chain(field(self.own));
        entries.map(|(name, value)| (flag_name(name), value.clone())).collect()
    }

    fn expand(&self, cases: &mut Vec<Case>) -> Result<(), String> {
        if !self.own.group.is_empty() || !self.own.reference.is_empty() {
            return Err("groups and references stand at the top of the file, not in a group".into());
        }
        let problems = self.names(|block| &block.problem).ok_or("add `problem = \"NAME\"`")?;
        let patterns = self.names(|block| &block.instances).ok_or("add `instances = [\"FOLDER/*.txt\"]`")?;
        let methods = self.names(|block| &block.methods).unwrap_or_else(|| vec!["auto".into()]);
        let seeds = self.inherited(|block| &block.seeds).map_or(&[0][..], Vec::as_slice);
        let (programs, solutions) = self.externals()?;
        let (options, mut settings) =
            (self.table(|block| &block.options), self.table(|block| &block.settings));
        settings.extend(self.overrides.iter().map(|(name, value)| (flag_name(name), value[..].into())));
        let lengths = options.values().chain(settings.values()).filter_map(Value::as_array).map(Vec::len);
        let variants = methods.len() + programs.len() + solutions.len();
        if lengths.chain([problems.len(), patterns.len(), variants, seeds.len()]).any(|n| n == 0) {
            return Err("there is no case to run, because a list is empty".into());
        }
        if let Some(name) =
            settings.keys().find(|name| methods.is_empty() && !external::SETTINGS.contains(&name.as_str()))
        {
            return Err(format!(
                "without a method, `{name}` sets nothing; programs take {}",
                external::SETTINGS.join(", ")
            ));
        }
        let names = longest(&problems, String::len) + longest(&methods, String::len) + self.name.len();
        let bytes = names + most_bytes(&options) + most_bytes(&settings);
        if options.len() + settings.len() > MAX_FLAGS || bytes > MAX_CASE_BYTES {
            return Err(format!(
                "a case holds at most {MAX_FLAGS} flags, and {MAX_CASE_BYTES} bytes of text"
            ));
        }
        let mut files = Vec::new();
        for pattern in &patterns {
            files.extend(instances::find(self.base, pattern)?);
            within_limit(files.len())?;
        }
        let mut finder = Finder::new(self.base, &files);
        let mut add = |more: &mut dyn Iterator<Item = Case>| {
            cases.extend(more.take(MAX_CASES + 1 - cases.len()));
            within_limit(cases.len())
        };
        for (problem, file) in pairs(&problems, &files) {
            let (mut options, mut settings) = (combinations(&options, file)?, combinations(&settings, file)?);
            for (name, value) in options.iter_mut().chain(&mut settings).flatten() {
                if FILE_FLAGS.contains(&name.as_str()) {
                    *value = instances::resolve(self.base, value)?.to_string_lossy().into();
                }
            }
            let file = std::fs::canonicalize(file.parent().unwrap_or(file))
                .map_or(file.clone(), |folder| folder.join(file.file_name().unwrap_or_default()));
            for options in options {
                let (group, problem, file) = (self.name.clone(), problem.to_lowercase(), file.clone());
                let template = &Case { group, problem, file, options, ..Case::default() };
                for &seed in seeds {
                    add(&mut pairs(&methods, &settings).map(|(method, settings)| Case {
                        method: method.to_lowercase(),
                        settings: settings.clone(),
                        seed,
                        ..template.clone()
                    }))?;
                }
                for program in &programs {
                    let more = program.cases(template, seeds, &settings, self.base);
                    add(&mut more.map_err(|cause| format!("program `{}`: {cause}", program.name))?)?;
                }
                for given in &solutions {
                    let more = finder.cases(given, template, seeds);
                    add(&mut more
                        .map_err(|cause| format!("solutions `{}`: {cause}", given.name))?
                        .into_iter())?;
                }
            }
        }
        Ok(())
    }
}

fn flag_name(written: &str) -> String {
    written.to_lowercase().replace('-', "_")
}

fn pairs<'a, A, B>(first: &'a [A], second: &'a [B]) -> impl Iterator<Item = (&'a A, &'a B)> {
    first.iter().flat_map(move |a| second.iter().map(move |b| (a, b)))
}

fn within_limit(cases: usize) -> Result<(), String> {
    if cases > MAX_CASES {
        Err(format!("a campaign holds at most {MAX_CASES} cases; split it"))
    } else {
        Ok(())
    }
}

fn longest<T>(items: &[T], length: impl Fn(&T) -> usize) -> usize {
    items.iter().map(length).max().unwrap_or(0)
}

fn choices(value: &Value) -> &[Value] {
    value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice)
}

/// The text of the longest combination.
fn most_bytes(table: &BTreeMap<String, Value>) -> usize {
    let length = |value: &Value| value.as_str().map_or(0, str::len);
    table.iter().map(|(name, value)| name.len() + longest(choices(value), length)).sum()
}

/// Every way to take one value from each list. `false` leaves a flag out.
fn combinations(table: &BTreeMap<String, Value>, file: &Path) -> Result<Vec<Flags>, String> {
    let mut all = vec![Flags::new()];
    for (name, value) in table {
        let words =
            choices(value).iter().map(|value| word(value, file).map_err(|cause| format!("{name}: {cause}")));
        let words = words.collect::<Result<Vec<_>, _>>()?;
        within_limit(all.len() * words.len())?;
        let extended = pairs(&all, &words).map(|(flags, word)| {
            let mut flags = flags.clone();
            flags.extend((word != "false").then(|| (name.clone(), word.clone())));
            flags
        });
        all = extended.collect();
    }
    Ok(all)
}

fn word(value: &Value, file: &Path) -> Result<String, String> {
    match (value, value.get("from_path")) {
        (Value::String(text), _) => Ok(text.clone()),
        (Value::Integer(number), _) => Ok(number.to_string()),
        (Value::Float(number), _) => Ok(number.to_string()),
        (Value::Boolean(switch), _) => Ok(switch.to_string()),
        (Value::Table(table), Some(Value::String(pattern))) if table.len() == 1 => from_path(pattern, file),
        _ => {
            Err(r"expected a number, a text, true, false, { from_path = '-k(\d+)' } or a list of these"
                .into())
        }
    }
}

/// What the pattern's first group holds at its last match, which is nearest to the file's own name.
fn from_path(pattern: &str, file: &Path) -> Result<String, String> {
    let regex = regex::bytes::RegexBuilder::new(pattern).unicode(false).build().map_err(|e| e.to_string())?;
    let last = regex.captures_iter(file.as_os_str().as_encoded_bytes()).last();
    let last = last.ok_or_else(|| format!("'{pattern}' matches nothing in {}", file.display()))?;
    let value = last.get(1).ok_or_else(|| format!("'{pattern}' needs parentheses around the value"))?;
    Ok(String::from_utf8_lossy(value.as_bytes()).into())
}
