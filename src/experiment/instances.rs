//! Finds and names the files that a campaign lists.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use serde::Deserialize;

#[derive(Clone, Deserialize)]
#[serde(untagged, expecting = "expected a text in quotes, or a list of them")]
pub(super) enum Names {
    One(String),
    Many(Vec<String>),
}

impl Names {
    pub fn list(&self) -> &[String] {
        match self {
            Self::One(name) => std::slice::from_ref(name),
            Self::Many(names) => names,
        }
    }
}

/// `path` with `$NAME` and `${NAME}` replaced, taken from `base` unless it is absolute.
pub(super) fn resolve(base: &Path, path: &str) -> Result<PathBuf, String> {
    resolve_with(base, path, str::to_owned)
}

/// `quote` treats the parts that the user did not write in `path`.
fn resolve_with(base: &Path, path: &str, quote: fn(&str) -> String) -> Result<PathBuf, String> {
    let (mut text, mut rest) = (String::new(), path);
    while let Some((before, after)) = rest.split_once('$') {
        let length = after.find(|c: char| !c.is_ascii_alphanumeric() && c != '_').unwrap_or(after.len());
        let (name, after) = after
            .strip_prefix('{')
            .and_then(|braced| braced.split_once('}'))
            .unwrap_or(after.split_at(length));
        text += before;
        text += &match name {
            "" => "$".into(),
            _ => quote(&variable(name, text.is_empty())?),
        };
        rest = after;
    }
    Ok(Path::new(&quote(&base.to_string_lossy())).join(text + rest))
}

/// A variable that starts a path is meant from where the user stands, not from the campaign's folder.
fn variable(name: &str, leads: bool) -> Result<String, String> {
    let value = std::env::var(name).ok().filter(|value| !value.is_empty());
    let value = value.ok_or_else(|| format!("set the environment variable {name}"))?;
    match std::path::absolute(&value) {
        Ok(path) if leads => Ok(path.to_string_lossy().into()),
        _ => Ok(value),
    }
}

/// The files that a path or a pattern names. There is at least one.
pub(super) fn find(base: &Path, pattern: &str) -> Result<Vec<PathBuf>, String> {
    let literal = resolve(base, pattern)?;
    if literal.is_file() {
        return Ok(vec![literal]);
    }
    let files = matching(&as_pattern(base, pattern)?).map_err(|cause| format!("`{pattern}`: {cause}"))?;
    if files.is_empty() {
        let mend = if literal.is_dir() { "; for the files in this folder, add /*" } else { "" };
        return Err(format!("no file matches {}{mend}", literal.display()));
    }
    Ok(files)
}

/// As [`resolve`], with no pattern signs but those that the user wrote.
pub(super) fn as_pattern(base: &Path, pattern: &str) -> Result<String, String> {
    Ok(resolve_with(base, pattern, glob::Pattern::escape)?.to_string_lossy().into())
}

/// With n9 before n10.
pub(super) fn matching(pattern: &str) -> Result<Vec<PathBuf>, String> {
    let matches = glob::glob(pattern).map_err(|e| e.msg)?;
    let mut files = matches.collect::<Result<Vec<_>, _>>().map_err(|e| e.to_string())?;
    files.retain(|file| file.is_file());
    files.sort_by_cached_key(|file| natural_key(&file.to_string_lossy()));
    Ok(files)
}

fn natural_key(name: &str) -> Vec<(usize, Vec<u8>)> {
    let runs = name.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit());
    runs.map(|run| (if run[0].is_ascii_digit() { run.len() } else { usize::MAX }, run.to_vec())).collect()
}

/// Each path without the folders that all share, and without its ending if no other name then equals it.
pub(super) fn names(files: &BTreeSet<PathBuf>) -> BTreeMap<PathBuf, String> {
    let folders = files.first().into_iter().flat_map(|first| first.ancestors().skip(1));
    let shared = folders.into_iter().find(|folder| files.iter().all(|file| file.starts_with(folder)));
    let stems: BTreeSet<_> = files.iter().map(|file| file.with_extension("")).collect();
    let name = |file: &PathBuf| {
        let tail = shared.and_then(|shared| file.strip_prefix(shared).ok()).unwrap_or(file);
        let name = if stems.len() == files.len() { tail.with_extension("") } else { tail.to_owned() };
        (file.clone(), name.to_string_lossy().into())
    };
    files.iter().map(name).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_folder_with_pattern_signs_in_its_name_is_searched_in_natural_order() {
        let root = tempfile::Builder::new().prefix("set[1]").tempdir().unwrap();
        for name in ["n10.txt", "n9.txt", "n9.sol"] {
            std::fs::write(root.path().join(name), "x").unwrap();
        }
        assert_eq!(
            find(root.path(), "*.txt").unwrap(),
            ["n9.txt", "n10.txt"].map(|name| root.path().join(name))
        );
    }

    #[test]
    fn names_keep_what_tells_files_apart() {
        let named =
            |files: [&str; 2]| names(&files.map(PathBuf::from).into()).into_values().collect::<Vec<_>>();
        assert_eq!(named(["/d/k2/a.txt", "/d/k4/a.txt"]), ["k2/a", "k4/a"]);
        assert_eq!(named(["/d/a.json", "/d/a.txt"]), ["a.json", "a.txt"]);
    }
}
