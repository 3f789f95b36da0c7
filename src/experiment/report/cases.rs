//! The table of each group: a row a case, with the variants and references side by side.

use super::page::{Cell, Page, Table, fixed, known, percent};
use super::{Column, Entry, Report, Row, distinct};
use crate::experiment::Case;
use crate::experiment::case::{option_heading, words};
use crate::figures;
use crate::registry::plain;
use crate::run::PRECISION;

const USUAL: [&str; 5] = ["lower", "upper", "gap", "seconds", "nodes"];
const FURTHER: [&str; 4] = ["root", "root_gap", "status", "memory"];

impl Report<'_> {
    /// The columns that this table can have.
    pub(super) fn case_columns(&self) -> Vec<String> {
        let blank = crate::experiment::entry::flatten(&Default::default());
        let runs = self.rows.iter().flat_map(Row::ours).filter_map(|entry| entry.run.as_ref());
        let statistics = blank.keys().chain(runs.flat_map(|run| run.statistics.keys())).map(String::as_str);
        distinct(USUAL.into_iter().chain(FURTHER).chain(statistics)).into_iter().map(Into::into).collect()
    }

    pub(super) fn add_cases(&self, page: &mut Page) {
        let usual = [&["root"][..usize::from(self.compares_roots())], &USUAL].concat();
        let possible = self.case_columns();
        let names = self.chosen_or(&usual, &|name| possible.iter().any(|known| known == name));
        for (name, rows) in self.groups() {
            let mut table = Table::default();
            let shared = add_subjects(&mut table, &rows, true);
            for column in 0..self.columns.len() {
                self.add_column(&mut table, &rows, column, &names);
            }
            table.text("findings", rows.iter().map(|row| self.finding_kinds(row)));
            page.section(&format!("Cases: {name}"), shared);
            page.table(table);
        }
    }

    fn add_column(&self, table: &mut Table, rows: &[&Row<'_>], column: usize, names: &[&str]) {
        let Column { name: family, reference, is_external } = self.columns[column];
        let family = if self.columns.len() > 1 { family } else { "" };
        for &name in names.iter().filter(|&&name| reference.is_none() || name != "gap") {
            let cell = |row: &&Row<'_>| {
                let Some(entry) = &row.entries[column] else { return Cell::default() };
                // One cell says why the others are empty.
                let side = if is_external { row.best.sense.order(["lower", "upper"])[1] } else { "lower" };
                let explains = name == if names.contains(&side) { side } else { names[0] };
                match text(entry, name) {
                    text if explains && text.is_empty() && entry.failed => "failed".to_owned().into(),
                    text if explains && text.is_empty() && entry.is_infeasible() => {
                        "infeasible".to_owned().into()
                    }
                    text => Cell { text, bold: reference.is_none() && is_best(row, entry, name) },
                }
            };
            table.numbers(family, &name.replace(['_', '.'], " "), rows.iter().map(cell));
        }
    }
}

fn text(entry: &Entry, name: &str) -> String {
    let (run, value) = (entry.run.as_ref(), entry.sense.order([entry.lower, entry.upper])[1]);
    let bound = |bound| known(figures::bound_and_value(entry.sense, [bound, value]))[0].clone();
    let mark = if entry.root_is_cut { " (cut short)" } else { "" };
    match name {
        "lower" | "upper" => {
            known(figures::bounds(entry.lower, entry.upper))[usize::from(name == "upper")].clone()
        }
        "gap" => percent(entry.gap),
        "seconds" => fixed(entry.seconds, 2),
        "nodes" => run.and_then(|run| run.nodes).map_or(String::new(), |nodes| nodes.to_string()),
        "root" => bound(entry.root) + mark,
        "root_gap" => {
            percent(entry.root.zip(value).and_then(|(root, value)| entry.sense.gap(root, value))) + mark
        }
        "status" => run.map_or(String::new(), |run| plain(run.status)),
        "memory" => fixed(run.and_then(|run| run.memory), 0),
        "bound_before_cuts" => bound(entry.statistic(name)),
        _ if name.starts_with("figures.") => super::page::value(entry.statistic(name)),
        _ => fixed(entry.statistic(name), if name.starts_with("seconds.") { 2 } else { 0 }),
    }
}

/// Whether no other variant does better, if there are others.
fn is_best(row: &Row<'_>, entry: &Entry, name: &str) -> bool {
    let merit = |entry: &Entry| match name {
        "lower" => entry.lower,
        "upper" => Some(-entry.upper?),
        "seconds" => Some(-entry.seconds_to_prove()?),
        _ => None,
    };
    let leads = |own: f64| row.ours().filter_map(merit).all(|other| other <= own + PRECISION * own.abs());
    row.cases.len() > 1 && merit(entry).is_some_and(leads)
}

/// Adds a column for each thing in which the rows differ, and returns what they share.
pub(super) fn add_subjects(table: &mut Table, rows: &[&Row<'_>], with_seeds: bool) -> String {
    table.text("instance", rows.iter().map(|row| row.case().instance.clone()));
    let mut shared = Vec::new();
    let mut add = |name: &str, cases: &[Option<&Case>], value: &dyn Fn(&Case) -> String| {
        let values = cases.iter().map(|case| case.map(value));
        match &distinct(values.clone().flatten())[..] {
            [only] if only.is_empty() => {}
            [only] => shared.push(words([(&name.to_owned(), only)])),
            _ => table.text(&name.replace('_', " "), values.map(Option::unwrap_or_default)),
        }
    };
    let all = Vec::from_iter(rows.iter().map(|row| Some(row.case())));
    add("problem", &all, &|case| case.problem.clone());
    for name in distinct(rows.iter().flat_map(|row| row.case().options.keys())) {
        add(option_heading(name), &all, &|case| case.options.get(name).cloned().unwrap_or_default());
    }
    if with_seeds {
        add("seed", &all, &|case| case.seed.to_string());
        // A program's own settings stand at the top of the report.
        let firsts = Vec::from_iter(rows.iter().map(|row| row.methods().next()));
        for name in distinct(rows.iter().flat_map(|row| row.methods()).flat_map(|case| case.settings.keys()))
        {
            let is_variant = |case: &Case| case.variant.split([' ', '=']).any(|word| word == name);
            if name != "initial" && !rows.iter().flat_map(|row| row.methods()).any(is_variant) {
                add(name, &firsts, &|case| case.settings.get(name).cloned().unwrap_or_default());
            }
        }
    }
    shared.join(", ")
}
