//! A user's own programs and solution files in a campaign.

use std::collections::{BTreeSet, HashMap};
use std::path::{Path, PathBuf};

use serde::Deserialize;
use sha2::{Digest, Sha256};

use super::case::{Case, External, Flags, option_heading};
use super::instances::{self, Names};
use crate::registry::digest;

const PLACEHOLDERS: [&str; 6] = ["instance", "json", "solution", "seed", "time_limit", "threads"];
/// The other settings are for our methods only.
pub(super) const SETTINGS: [&str; 3] = ["time_limit", "threads", "memory_limit"];

#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Program {
    pub name: String,
    pub command: Vec<String>,
    seeds: Option<Vec<u64>>,
    pub time_limit: Option<f64>,
}

#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Solutions {
    pub name: String,
    pub files: Names,
    seeds: Option<Vec<u64>>,
}

/// Replaces each `{name}` that has a value. Values are not read again, and other braces stay.
pub(super) fn fill(text: &str, value: &dyn Fn(&str) -> Option<String>) -> String {
    let mut parts = text.split('{');
    let start = parts.next().unwrap_or_default().to_owned();
    parts.fold(start, |filled, part| {
        let replaced = part.split_once('}').and_then(|(name, rest)| Some(value(name)? + rest));
        filled + &replaced.unwrap_or_else(|| format!("{{{part}"))
    })
}

fn seeds_or<'a>(own: &'a Option<Vec<u64>>, others: &'a [u64]) -> Result<&'a [u64], String> {
    Some(own.as_deref().unwrap_or(others)).filter(|seeds| !seeds.is_empty()).ok_or("`seeds` is empty".into())
}

impl Program {
    /// `template` names the instance and its options, and `settings` are those of our methods.
    pub fn cases(
        &self,
        template: &Case,
        seeds: &[u64],
        settings: &[Flags],
        base: &Path,
    ) -> Result<impl Iterator<Item = Case>, String> {
        let own = |flags: &Flags| {
            let mut flags = flags.clone();
            flags.retain(|name, _| SETTINGS.contains(&name.as_str()));
            flags.extend(self.time_limit.map(|limit| ("time_limit".into(), limit.to_string())));
            self.validate(&flags).map(|()| flags)
        };
        let mut settings = settings.iter().map(own).collect::<Result<Vec<_>, _>>()?;
        let mut seen = BTreeSet::new();
        settings.retain(|flags| seen.insert(flags.clone()));
        let external = Some(External::Program { command: self.command.clone(), folder: base.into() });
        let case = Case { method: self.name.clone(), external, ..template.clone() };
        let seeds = seeds_or(&self.seeds, seeds)?.to_vec();
        Ok(seeds.into_iter().flat_map(move |seed| {
            Vec::from_iter(settings.iter().map(|flags| Case {
                seed,
                settings: flags.clone(),
                ..case.clone()
            }))
        }))
    }

    fn validate(&self, settings: &Flags) -> Result<(), String> {
        let uses = |placeholder: &str| self.command.iter().any(|word| word.contains(placeholder));
        let is_unknown = |name: &&str| {
            let is_word =
                !name.is_empty() && name.chars().all(|c| c.is_ascii_alphabetic() || "_-".contains(c));
            is_word && !PLACEHOLDERS.contains(name)
        };
        // Braces in the middle of a word may be the program's own, as in a script.
        let values = self.command.iter().filter_map(|word| word.rsplit('=').next());
        match values.filter_map(|value| value.strip_prefix('{')?.strip_suffix('}')).find(is_unknown) {
            Some(name) => Err(format!("`{{{name}}}` is none of {{{}}}", PLACEHOLDERS.join("}, {"))),
            None if !uses("{solution}") => {
                Err("the command needs {solution}, the file that it writes".into())
            }
            None if uses("{time_limit}") && !settings.contains_key("time_limit") => {
                Err("the command has {time_limit}, so set `time_limit`".into())
            }
            None => Ok(()),
        }
    }
}

/// Finds the solution files of a group's cases. It reads the folders of each pattern once.
pub(super) struct Finder<'a> {
    base: &'a Path,
    /// The folders that hold an instance of each name.
    homes: HashMap<String, BTreeSet<Option<&'a Path>>>,
    /// For each pattern, its files by their names. If the pattern itself names the instance, they have no name.
    found: HashMap<String, HashMap<String, Vec<PathBuf>>>,
}

fn stem(file: &Path) -> String {
    file.file_stem().unwrap_or_default().to_string_lossy().into()
}

impl<'a> Finder<'a> {
    pub fn new(base: &'a Path, instances: &'a [PathBuf]) -> Self {
        let mut homes = HashMap::<_, BTreeSet<_>>::new();
        for file in instances {
            homes.entry(stem(file).to_lowercase()).or_default().insert(file.parent());
        }
        Self { base, homes, found: HashMap::new() }
    }

    /// A case for each file, or one that will fail if there is none.
    pub fn cases(
        &mut self,
        solutions: &Solutions,
        template: &Case,
        seeds: &[u64],
    ) -> Result<Vec<Case>, String> {
        let (seeds, patterns) = (seeds_or(&solutions.seeds, seeds)?, solutions.files.list());
        let by_seed = patterns.iter().any(|pattern| pattern.contains("{seed}"));
        let mut cases = Vec::new();
        for (i, &seed) in seeds.iter().enumerate().take(if by_seed { seeds.len() } else { 1 }) {
            let case = Case { method: solutions.name.clone(), seed, ..template.clone() };
            let mut files = Vec::new();
            for pattern in patterns {
                files.extend(self.files(pattern, &case)?);
            }
            if let (true, [first, second, ..]) = (by_seed, &files[..]) {
                return Err(format!("{} and {} fit the same seed", first.display(), second.display()));
            }
            if files.is_empty() {
                let wanted = fill(&patterns.join(" or "), &|name| placeholder(&case, name));
                cases.push(Case { external: Some(External::Missing(wanted)), ..case.clone() });
            }
            let greatest = seeds.iter().copied().max().unwrap_or(0);
            let numbers = seeds[i..].iter().copied().chain((1..).map(|k| greatest.wrapping_add(k)));
            let of_file =
                |(file, seed)| Case { seed, external: Some(External::Solution(file)), ..case.clone() };
            cases.extend(files.into_iter().zip(numbers).map(of_file));
        }
        Ok(cases)
    }

    fn files(&mut self, pattern: &str, case: &Case) -> Result<Vec<PathBuf>, String> {
        let quoted = |name: &str| placeholder(case, name).map(|value| glob::Pattern::escape(&value));
        let filled = fill(&instances::as_pattern(self.base, pattern)?, &quoted);
        let name = |file: &Path| {
            if pattern.contains("{instance}") { String::new() } else { stem(file).to_lowercase() }
        };
        if !self.found.contains_key(&filled) {
            let mut named = HashMap::<_, Vec<_>>::new();
            for file in instances::matching(&filled).map_err(|cause| format!("`{pattern}`: {cause}"))? {
                named.entry(name(&file)).or_default().push(file);
            }
            self.found.insert(filled.clone(), named);
        }
        // Both a.sol and a.vrp.sol belong to a.vrp.
        let names = BTreeSet::from([name(&case.file), name(&case.file.with_added_extension("sol"))]);
        let files = names.iter().filter_map(|name| self.found[&filled].get(name)).flatten();
        let has_namesakes =
            self.homes.get(&stem(&case.file).to_lowercase()).is_some_and(|homes| homes.len() > 1);
        let home = case.file.parent().and_then(Path::file_name);
        let is_at_home = |file: &&PathBuf| {
            file.strip_prefix(self.base).unwrap_or(file).iter().any(|folder| Some(folder) == home)
        };
        Ok(files.filter(|file| !has_namesakes || is_at_home(file)).cloned().collect())
    }
}

/// In a pattern of solution files.
fn placeholder(case: &Case, name: &str) -> Option<String> {
    match name {
        "instance" => Some(stem(&case.file)),
        "seed" => Some(case.seed.to_string()),
        "problem" => Some(case.problem.clone()),
        _ => case
            .options
            .iter()
            .find(|(option, _)| option_heading(option) == name)
            .map(|(_, value)| value.clone()),
    }
}

/// Changes with the command and with the content of each file that it names, but not when they are moved together.
pub(super) fn fingerprint(external: &External) -> String {
    let hash = |file: &Path| {
        file.is_file().then(|| std::fs::read(file).ok()).flatten().map(|bytes| Sha256::digest(bytes).to_vec())
    };
    let parts = match external {
        External::Program { command, folder } => {
            serde_json::json!([command, Vec::from_iter(command.iter().map(|word| hash(&folder.join(word))))])
        }
        External::Solution(file) => serde_json::json!(hash(file)),
        External::Missing(_) => serde_json::json!([]),
    };
    digest(&parts.to_string())
}
