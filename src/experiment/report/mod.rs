//! A campaign's results, joined with its references, as tables.

mod cases;
mod compare;
mod findings;
mod formats;
mod headings;
mod latex;
mod layout;
mod long;
mod page;
mod sections;
mod seeds;
mod statistics;
mod wilcoxon;

use std::collections::HashMap;
use std::hash::Hash;

use super::entry::Entry;
use super::reference::{self, Reference};
use super::{Case, Folder, Plan};
use crate::figures;
use crate::run::{PRECISION, gap};
use crate::{Error, Result, Sense, registry};
pub(crate) use compare::Comparison;
pub(crate) use formats::{html, markdown};
pub(crate) use latex::{fragments, latex};

/// Every pair of columns is compared.
const MAX_COLUMNS: usize = 500;

/// A variant, or a reference.
struct Column<'a> {
    name: &'a str,
    reference: Option<&'a Reference>,
    /// A user's program or solutions.
    is_external: bool,
}

/// What all runs on a subject show together, in any group and with any seed. Both are costs.
#[derive(Clone, Copy, Default)]
struct Best {
    sense: Sense,
    bound: Option<f64>,
    cost: Option<f64>,
}

impl Best {
    fn of(case: &Case, entries: &[&Entry]) -> Self {
        let sense = entries.iter().find(|entry| entry.run.is_some()).map(|entry| entry.sense);
        Self {
            sense: sense.or_else(|| Some(registry::problem(&case.problem).ok()?.sense)).unwrap_or_default(),
            bound: entries.iter().filter_map(|entry| entry.bound()).reduce(f64::max),
            cost: entries.iter().filter_map(|entry| entry.cost()).reduce(f64::min),
        }
    }

    /// The bound and the solution's value.
    fn texts(self) -> [String; 2] {
        if self.bound == Some(f64::INFINITY) {
            return ["infeasible", figures::UNKNOWN].map(Into::into);
        }
        figures::bound_and_value(
            self.sense,
            [self.bound, self.cost].map(|cost| Some(self.sense.signed(cost?))),
        )
    }
}

/// (cost - base) / |base|, which is not defined for another cost than a base of zero.
fn excess(cost: Option<f64>, base: Option<f64>) -> Option<f64> {
    let (cost, base) = cost.zip(base.filter(|base| base.is_finite()))?;
    let excess = if (cost - base).abs() <= PRECISION * base.abs() { 0.0 } else { (cost - base) / base.abs() };
    excess.is_finite().then_some(excess)
}

/// One instance with its options and its seed.
struct Row<'a> {
    /// Those that have run. There is at least one.
    cases: Vec<(usize, &'a Case)>,
    /// One for each column.
    entries: Vec<Option<Entry>>,
    best: Best,
}

impl<'a> Row<'a> {
    fn case(&self) -> &'a Case {
        self.cases[0].1
    }

    /// The cases of our own methods.
    fn methods(&self) -> impl Iterator<Item = &'a Case> {
        self.cases.iter().map(|&(_, case)| case).filter(|case| case.external.is_none())
    }

    /// The entries of the campaign's own runs.
    fn ours(&self) -> impl Iterator<Item = &Entry> {
        self.cases.iter().filter_map(|&(column, _)| self.entries[column].as_ref())
    }
}

pub(crate) struct Report<'a> {
    plan: &'a Plan,
    /// The variants come first.
    columns: Vec<Column<'a>>,
    rows: Vec<Row<'a>>,
    /// Time ratios count only the cases on which one of the two takes longer than this.
    pub longer_than: f64,
    /// The columns that the user wants for each variant.
    chosen: Vec<String>,
}

impl<'a> Report<'a> {
    /// Refuses a plan on which no report could be made, before the campaign is run.
    pub fn check(plan: &Plan) -> Result<()> {
        variants(plan)?;
        let cases: Vec<_> = plan.cases.iter().collect();
        let mut present = plan.references.iter().filter(|reference| reference.file.exists());
        present.try_for_each(|reference| reference::entries(&reference.file, &cases).map(drop))
    }

    pub fn load(folder: &Folder, plan: &'a Plan) -> Result<Self> {
        let variants = variants(plan)?;
        let (mut rows, mut places) = (Vec::new(), HashMap::new());
        for case in &plan.cases {
            let Some(entry) = folder.entry(case) else { continue };
            let place = *places.entry(case.row()).or_insert_with(|| {
                rows.push(Row {
                    cases: Vec::new(),
                    entries: vec![None; variants.len()],
                    best: Best::default(),
                });
                rows.len() - 1
            });
            let column = variants.iter().take_while(|&&(name, _)| name != case.variant).count();
            rows[place].cases.push((column, case));
            rows[place].entries[column] = Some(entry);
        }
        share_best(&mut rows);
        let column = |(name, is_external)| Column { name, reference: None, is_external };
        let mut columns: Vec<_> = variants.into_iter().map(column).collect();
        let all: Vec<_> = plan.cases.iter().collect();
        for (i, reference) in plan.references.iter().enumerate() {
            let files = [reference.file.clone(), folder.reference_copy(i)];
            let Some(file) = files.iter().find(|file| file.exists()) else { continue };
            rows.iter_mut().for_each(|row| row.entries.push(None));
            for (case, entry) in all.iter().zip(reference::entries(file, &all)?) {
                if let Some(&place) = places.get(&case.row()) {
                    let sense = rows[place].best.sense;
                    rows[place].entries[columns.len()] = entry.map(|entry| reference::in_sense(entry, sense));
                }
            }
            columns.push(Column { name: &reference.name, reference: Some(reference), is_external: false });
        }
        Ok(Self { plan, columns, rows, longer_than: 0.0, chosen: Vec::new() })
    }

    /// Those chosen that a table can have, or else its usual ones.
    fn chosen_or<'s>(&'s self, usual: &[&'s str], is_possible: &dyn Fn(&str) -> bool) -> Vec<&'s str> {
        let chosen = Vec::from_iter(self.chosen.iter().map(String::as_str).filter(|name| is_possible(name)));
        if chosen.is_empty() { usual.into() } else { chosen }
    }

    fn variants(&self) -> std::ops::Range<usize> {
        0..self.columns.iter().filter(|column| column.reference.is_none()).count()
    }

    fn has_externals(&self) -> bool {
        self.columns.iter().any(|column| column.is_external)
    }

    fn references(&self) -> impl Iterator<Item = &Reference> {
        self.columns.iter().filter_map(|column| column.reference)
    }

    fn compares_roots(&self) -> bool {
        self.references().any(|reference| reference.same_root)
    }

    /// The rows of each group.
    fn groups(&self) -> Vec<(&str, Vec<&Row<'a>>)> {
        bunches(self.rows.iter(), |row| row.case().group.as_str())
    }
}

/// Gives each row the best of its subject. A user's solution has no bound of its own, so its gap is to that one.
fn share_best(rows: &mut [Row<'_>]) {
    let best = |(subject, rows): (String, Vec<&Row<'_>>)| {
        (subject, Best::of(rows[0].case(), &Vec::from_iter(rows.iter().flat_map(|row| row.ours()))))
    };
    let best: HashMap<_, _> =
        bunches(rows.iter(), |row| row.case().subject()).into_iter().map(best).collect();
    for row in rows {
        row.best = best[&row.case().subject()];
        for &(column, _) in row.cases.iter().filter(|(_, case)| case.external.is_some()) {
            if let Some(entry) = &mut row.entries[column] {
                entry.gap =
                    row.best.bound.zip(entry.cost()).and_then(|(bound, cost)| closed_gap(bound, cost));
            }
        }
    }
}

/// Each with whether it is a user's.
fn variants(plan: &Plan) -> Result<Vec<(&str, bool)>> {
    let variants = distinct(plan.cases.iter().map(|case| (case.variant.as_str(), case.external.is_some())));
    if variants.len() + plan.references.len() > MAX_COLUMNS {
        return Err(Error::input(format!(
            "{}: a report holds at most {MAX_COLUMNS} variants and references; split the campaign",
            plan.title
        )));
    }
    Ok(variants)
}

/// A gap within floating-point error is none.
fn closed_gap(bound: f64, cost: f64) -> Option<f64> {
    gap(bound, cost).map(|gap| if gap <= PRECISION { 0.0 } else { gap })
}

/// The items of each key, in the order in which the keys appear.
fn bunches<T, K: Eq + Hash + Clone>(
    items: impl Iterator<Item = T>,
    key: impl Fn(&T) -> K,
) -> Vec<(K, Vec<T>)> {
    let (mut bunches, mut places) = (Vec::new(), HashMap::new());
    for item in items {
        let place = *places.entry(key(&item)).or_insert(bunches.len());
        bunches.extend((place == bunches.len()).then(|| (key(&item), Vec::new())));
        bunches[place].1.push(item);
    }
    bunches
}

/// In the order of their first appearance.
fn distinct<T: Eq + Hash + Clone>(items: impl Iterator<Item = T>) -> Vec<T> {
    let mut seen = std::collections::HashSet::new();
    items.filter(|item| seen.insert(item.clone())).collect()
}
