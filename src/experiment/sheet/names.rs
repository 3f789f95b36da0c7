//! Finds cases by the name that someone else gave their instance.

use std::collections::{BTreeSet, HashMap};
use std::path::Path;

use crate::experiment::Case;

/// The places of the cases, by each spelling of their instance.
pub(super) struct Names(HashMap<String, Vec<usize>>);

impl Names {
    pub fn of(cases: &[&Case]) -> Self {
        let mut places = HashMap::<String, Vec<usize>>::new();
        for (i, case) in cases.iter().enumerate() {
            for name in spellings(&case.file) {
                places.entry(name).or_default().push(i);
            }
        }
        Self(places)
    }

    pub fn find(&self, name: &str) -> &[usize] {
        let name = normal(name);
        // Spreadsheets, and our own CSV, mark text with an apostrophe.
        let found = self.0.get(&name).or_else(|| self.0.get(name.trim_start_matches(['\'', '.', '/'])));
        found.map_or(&[], Vec::as_slice)
    }
}

fn normal(name: &str) -> String {
    name.to_lowercase().replace('\\', "/")
}

/// Every end of the path, with and without the file's ending.
fn spellings(file: &Path) -> BTreeSet<String> {
    let paths = [file, &file.with_extension("")].map(|path| normal(&path.to_string_lossy()));
    let ends =
        |path: &String| path.match_indices('/').map(|(i, _)| path[i + 1..].to_owned()).collect::<Vec<_>>();
    paths.iter().flat_map(ends).collect()
}
