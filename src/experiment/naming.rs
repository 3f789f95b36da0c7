//! The names of a campaign's cases, which depend on their files and on each other.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::path::Path;

use super::case::{Case, Flags, words};
use super::{external, instances};
use crate::Result;
use crate::input::Source;
use crate::registry::digest;

/// Fills in the names, and drops a case that its group lists twice.
pub(super) fn name_cases(
    cases: &mut Vec<Case>,
    instance_hash: fn(&Case) -> Result<String>,
) -> Result<(), String> {
    let names = instances::names(&cases.iter().map(|case| case.file.clone()).collect());
    let (mut instance_hashes, mut initial_hashes, mut fingerprints) =
        (HashMap::new(), HashMap::new(), HashMap::new());
    for case in cases.iter_mut() {
        case.instance = names[&case.file].clone();
        let stem = case.file.file_stem().unwrap_or_default().to_string_lossy();
        // A file that cannot be read fails its own cases, not the campaign.
        let instance =
            instance_hashes.entry(case.subject()).or_insert_with(|| instance_hash(case).unwrap_or_default());
        let other_input = match &case.external {
            Some(origin) => {
                Some(fingerprints.entry(origin.clone()).or_insert_with(|| external::fingerprint(origin)))
            }
            None => case.settings.get("initial").map(|file| {
                let hash =
                    || Source::open(Path::new(file)).map(|source| digest(source.text())).unwrap_or_default();
                initial_hashes.entry(file.clone()).or_insert_with(hash)
            }),
        };
        let content = serde_json::json!([case.problem, stem, instance, other_input, case.flags()]);
        let safe = |c: char| if c.is_ascii_alphanumeric() || c == '-' { c } else { '_' };
        let slug: String =
            format!("{}-{}-{stem}", case.problem, case.method).chars().map(safe).take(80).collect();
        case.id = format!("{slug}-{}", &digest(&content.to_string())[..16]);
    }
    name_variants(cases);
    let mut seen = HashSet::new();
    cases.retain(|case| seen.insert((case.row(), case.id.clone())));
    ensure_own_columns(cases)
}

/// Our methods are told apart by the settings in which any two differ, and a program only from itself.
fn name_variants(cases: &mut [Case]) {
    let owner = |case: &Case| case.external.is_some().then(|| case.method.clone());
    let (mut first_of_row, mut varied) = (HashMap::new(), HashMap::<_, BTreeSet<_>>::new());
    for case in cases.iter() {
        let first: &Flags =
            first_of_row.entry((owner(case), case.row())).or_insert_with(|| case.settings.clone());
        let all = first.keys().chain(case.settings.keys());
        let differing = all.filter(|&name| first.get(name) != case.settings.get(name));
        varied.entry(owner(case)).or_default().extend(differing.cloned());
    }
    for case in cases {
        let varied = &varied[&owner(case)];
        let differences = words(case.settings.iter().filter(|(name, _)| varied.contains(*name)));
        case.variant = format!("{} {differences}", case.method).trim_end().into();
    }
}

/// A report has one column for a variant, and one cell in it for a row.
fn ensure_own_columns(cases: &[Case]) -> Result<(), String> {
    let ours: HashSet<_> =
        cases.iter().filter(|case| case.external.is_none()).map(|case| &case.variant).collect();
    let mut cells = HashSet::new();
    let mut theirs = cases.iter().filter(|case| case.external.is_some());
    match theirs.find(|case| ours.contains(&case.variant) || !cells.insert((case.row(), &case.variant))) {
        Some(case) => Err(format!("`{}` names two variants; give yours another name", case.variant)),
        None => Ok(()),
    }
}
