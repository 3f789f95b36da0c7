//! Reads a campaign file, and expands it to cases.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::path::Path;

use serde::Deserialize;
use toml::Value;

use super::case::{Case, Flags, words};
use super::reference::Reference;
use super::{Plan, instances};
use crate::Result;
use crate::input::Source;
use crate::registry::{FORMAT, digest};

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
    #[serde(default)]
    options: toml::Table,
    #[serde(default)]
    settings: toml::Table,
    #[serde(default)]
    group: Vec<Block>,
    #[serde(default)]
    reference: Vec<Reference>,
}

#[derive(Clone, Deserialize)]
#[serde(untagged, expecting = "expected a text in quotes, or a list of them")]
enum Names {
    One(String),
    Many(Vec<String>),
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
    name_cases(&mut cases, instance_hash);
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
        field(self.own).clone().or_else(|| field(self.file).clone()).map(|names| match names {
            Names::One(name) => vec![name],
            Names::Many(names) => names,
        })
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
        let seeds = self.own.seeds.clone().or_else(|| self.file.seeds.clone()).unwrap_or_else(|| vec![0]);
        let (options, mut settings) =
            (self.table(|block| &block.options), self.table(|block| &block.settings));
        settings.extend(self.overrides.iter().map(|(name, value)| (flag_name(name), value[..].into())));
        let lengths = options.values().chain(settings.values()).filter_map(Value::as_array).map(Vec::len);
        if lengths.chain([problems.len(), patterns.len(), methods.len(), seeds.len()]).any(|n| n == 0) {
            return Err("there is no case to run, because a list is empty".into());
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
        for (problem, file) in pairs(&problems, &files) {
            let (mut options, mut settings) = (combinations(&options, file)?, combinations(&settings, file)?);
            for (name, value) in options.iter_mut().chain(&mut settings).flatten() {
                if FILE_FLAGS.contains(&name.as_str()) {
                    *value = instances::resolve(self.base, value)?.to_string_lossy().into();
                }
            }
            let variants = || pairs(&methods, &settings);
            for (options, &seed) in pairs(&options, &seeds) {
                within_limit(cases.len() + methods.len() * settings.len())?;
                cases.extend(variants().map(|(method, settings)| {
                    Case {
                        id: String::new(),
                        group: self.name.clone(),
                        problem: problem.to_lowercase(),
                        instance: String::new(),
                        file: std::fs::canonicalize(file.parent().unwrap_or(file))
                            .map_or(file.clone(), |folder| folder.join(file.file_name().unwrap_or_default())),
                        options: options.clone(),
                        settings: settings.clone(),
                        method: method.to_lowercase(),
                        seed,
                        variant: String::new(),
                    }
                }));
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

/// Fills in the names that depend on the other cases, and drops a case that its group lists twice.
fn name_cases(cases: &mut Vec<Case>, instance_hash: fn(&Case) -> Result<String>) {
    let names = instances::names(&cases.iter().map(|case| case.file.clone()).collect());
    let (mut instance_hashes, mut initial_hashes) = (HashMap::new(), HashMap::new());
    let (mut first_of_row, mut varied) = (HashMap::new(), BTreeSet::new());
    for case in cases.iter_mut() {
        case.instance = names[&case.file].clone();
        let stem = case.file.file_stem().unwrap_or_default().to_string_lossy();
        // A file that cannot be read fails its own cases, not the campaign.
        let instance =
            instance_hashes.entry(case.subject()).or_insert_with(|| instance_hash(case).unwrap_or_default());
        let initial = case.settings.get("initial").map(|file| {
            let hash =
                || Source::open(Path::new(file)).map(|source| digest(source.text())).unwrap_or_default();
            initial_hashes.entry(file.clone()).or_insert_with(hash)
        });
        let content = serde_json::json!([case.problem, stem, instance, initial, case.flags()]);
        let safe = |c: char| if c.is_ascii_alphanumeric() || c == '-' { c } else { '_' };
        let slug: String =
            format!("{}-{}-{stem}", case.problem, case.method).chars().map(safe).take(80).collect();
        case.id = format!("{slug}-{}", &digest(&content.to_string())[..16]);
        let first: &Flags = first_of_row.entry(case.row()).or_insert_with(|| case.settings.clone());
        let all = first.keys().chain(case.settings.keys());
        varied.extend(all.filter(|&name| first.get(name) != case.settings.get(name)).cloned());
    }
    let mut seen = HashSet::new();
    cases.retain_mut(|case| {
        let differences = words(case.settings.iter().filter(|(name, _)| varied.contains(*name)));
        case.variant = format!("{} {differences}", case.method).trim_end().into();
        seen.insert((case.row(), case.id.clone()))
    });
}
