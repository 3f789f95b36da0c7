//! Counts and means by group, true gaps, time ratios, and the performance profile.

use super::page::{Page, Table, fixed, percent};
use super::{Column, Entry, Report, Row};
use crate::run::{PRECISION, gap};

const PROVEN_WITHIN: [f64; 3] = [10.0, 60.0, 600.0];
/// Added to each time before the geometric mean and taken off after it, so that trivial cases weigh little.
const SHIFT_SECONDS: f64 = 1.0;
/// Shorter times count as this in a ratio.
const LEAST_SECONDS: f64 = 1e-3;

pub(super) fn mean(values: &[f64]) -> Option<f64> {
    total(values).map(|total| total / values.len() as f64)
}

fn total(values: &[f64]) -> Option<f64> {
    values.iter().copied().reduce(|a, b| a + b)
}

pub(super) fn most(values: &[f64]) -> Option<f64> {
    values.iter().copied().reduce(f64::max)
}

fn geometric_mean(values: &[f64], shift: f64) -> Option<f64> {
    let logarithms: Vec<_> = values.iter().map(|value| (value + shift).ln()).collect();
    mean(&logarithms).map(|mean| mean.exp() - shift)
}

fn seconds_to_prove(row: &Row<'_>, column: usize) -> Option<f64> {
    Some(row.entries[column].as_ref()?.seconds_to_prove()?.max(LEAST_SECONDS))
}

/// A run's own gap, and that of its solution to the best bound of all runs on the case.
fn own_and_true_gap(row: &Row<'_>, column: usize) -> Option<(f64, f64)> {
    let entry = row.entries[column].as_ref().filter(|entry| entry.run.is_some())?;
    if row.cases.iter().any(|&(own, case)| own == column && case.external.is_some()) {
        return Some((f64::INFINITY, entry.gap?));
    }
    let best = row.ours().filter_map(Entry::bound).reduce(f64::max)?;
    Some((entry.gap.unwrap_or(f64::INFINITY), gap(best, entry.cost()?)?))
}

impl<'a> Report<'a> {
    /// Each variant with each column after it.
    pub(super) fn pairs(&self) -> impl Iterator<Item = (usize, usize)> {
        self.variants().flat_map(|own| (own + 1..self.columns.len()).map(move |other| (own, other)))
    }

    /// A table whose rows begin with a group and two columns.
    pub(super) fn table_of_pairs<'g>(
        &self,
        rows: impl Iterator<Item = (&'g str, usize, usize)> + Clone,
    ) -> Table {
        let mut table = Table::default();
        table.text("group", rows.clone().map(|row| row.0.into()));
        table.text("method", rows.clone().map(|row| self.columns[row.1].name.into()));
        table.text("against", rows.map(|row| self.columns[row.2].name.into()));
        table
    }

    pub(super) fn groups_and_whole(&self) -> Vec<(&str, Vec<&Row<'a>>)> {
        let mut groups = self.groups();
        if groups.len() > 1 {
            groups.push(("all", self.rows.iter().collect()));
        }
        groups
    }

    /// Our own methods, and the references that give times.
    fn timed_columns(&self) -> Vec<usize> {
        let has_time =
            |row: &Row<'_>, column: usize| row.entries[column].as_ref().is_some_and(|e| e.seconds.is_some());
        let is_timed =
            |&c: &usize| self.columns[c].reference.is_none() || self.rows.iter().any(|row| has_time(row, c));
        (0..self.columns.len()).filter(|&c| !self.columns[c].is_external).filter(is_timed).collect()
    }

    pub(super) fn add_summary(&self, page: &mut Page) {
        let mut lines: Vec<(&str, &str, Vec<&Entry>)> = Vec::new();
        let columns = self.timed_columns();
        for (group, rows) in self.groups_and_whole() {
            let entries =
                |column: usize| rows.iter().filter_map(|row| row.entries[column].as_ref()).collect();
            lines.extend(columns.iter().map(|&column| (group, self.columns[column].name, entries(column))));
        }
        lines.retain(|(.., entries)| !entries.is_empty());
        if lines.is_empty() {
            return;
        }
        let count = |test: &dyn Fn(&Entry) -> bool| -> Vec<_> {
            lines.iter().map(|(.., entries)| entries.iter().filter(|e| test(e)).count().to_string()).collect()
        };
        let over = |value: fn(&Entry) -> Option<f64>, statistic: fn(&[f64]) -> Option<f64>| {
            lines.iter().map(move |(.., entries)| {
                statistic(&entries.iter().filter_map(|e| value(e)).collect::<Vec<_>>())
            })
        };
        let mut table = Table::default();
        table.text("group", lines.iter().map(|line| line.0.into()));
        table.text("method", lines.iter().map(|line| line.1.into()));
        table.numbers("", "cases", count(&|_| true).into_iter());
        table.numbers("", "proven", count(&|entry| entry.proven).into_iter());
        for limit in PROVEN_WITHIN {
            let within = count(&|entry| entry.seconds_to_prove().is_some_and(|seconds| seconds <= limit));
            table.numbers("within", &format!("{limit} s"), within.into_iter());
        }
        table.numbers("gap", "mean", over(|entry| entry.gap, mean).map(percent));
        table.numbers("gap", "worst", over(|entry| entry.gap, most).map(percent));
        let without_gap = count(&|entry| entry.gap.is_none() && !entry.proven);
        if without_gap.iter().any(|count| count != "0") {
            table.numbers("gap", "unknown", without_gap.into_iter());
        }
        let seconds = |statistic| over(|entry| entry.seconds, statistic).map(|value| fixed(value, 2));
        table.numbers("seconds", "total", seconds(total));
        table.numbers("seconds", "SGM", seconds(|values| geometric_mean(values, SHIFT_SECONDS)));
        table.numbers("seconds", "max", seconds(most));
        table.numbers(
            "",
            "mean nodes",
            over(|e| Some(e.run.as_ref()?.nodes? as f64), mean).map(|n| fixed(n, 0)),
        );
        table.numbers("", "peak MB", over(|e| e.run.as_ref()?.memory, most).map(|memory| fixed(memory, 0)));
        page.section(
            "Summary",
            format!(
                "Proven means optimal or infeasible. SGM is the geometric mean, shifted by {SHIFT_SECONDS} s. \
                 Gaps and times are over the cases that have one, proven or not."
            ),
        );
        page.table(table);
    }

    /// A heuristic's own bound says little of its solutions.
    pub(super) fn add_true_gaps(&self, page: &mut Page) {
        let mut lines = Vec::new();
        for (group, rows) in self.groups() {
            for (column, Column { name, .. }) in self.columns.iter().enumerate() {
                let (own, gaps): (Vec<_>, Vec<_>) =
                    rows.iter().filter_map(|row| own_and_true_gap(row, column)).unzip();
                if own.iter().zip(&gaps).any(|(own, gap)| own - gap > PRECISION) {
                    lines.push((group, *name, gaps));
                }
            }
        }
        if lines.is_empty() {
            return;
        }
        let mut table = Table::default();
        table.text("group", lines.iter().map(|line| line.0.into()));
        table.text("method", lines.iter().map(|line| line.1.into()));
        table.numbers("", "solutions", lines.iter().map(|line| line.2.len().to_string()));
        table.numbers("true gap", "mean", lines.iter().map(|line| percent(mean(&line.2))));
        table.numbers("true gap", "worst", lines.iter().map(|line| percent(most(&line.2))));
        page.section(
            "True gaps",
            "The gap of a method's solutions to the best bound that any method proved, where that is not its own.",
        );
        page.table(table);
    }

    pub(super) fn add_ratios(&self, page: &mut Page) {
        let mut lines = Vec::new();
        for (group, rows) in self.groups_and_whole() {
            for (own, other) in self.pairs() {
                let times = rows
                    .iter()
                    .filter_map(|row| seconds_to_prove(row, own).zip(seconds_to_prove(row, other)));
                let ratios: Vec<_> =
                    times.filter(|(a, b)| a.max(*b) > self.longer_than).map(|(a, b)| a / b).collect();
                lines.extend(
                    geometric_mean(&ratios, 0.0).map(|ratio| (group, own, other, ratios.len(), ratio)),
                );
            }
        }
        if lines.is_empty() {
            return;
        }
        let mut table = self.table_of_pairs(lines.iter().map(|line| (line.0, line.1, line.2)));
        table.numbers("", "cases", lines.iter().map(|line| line.3.to_string()));
        let three_digits =
            |ratio: f64| fixed(Some(ratio), (2.0 - ratio.log10().floor()).clamp(0.0, 9.0) as usize);
        table.numbers("", "time ratio", lines.iter().map(|line| three_digits(line.4)));
        let long = match self.longer_than {
            0.0 => String::new(),
            seconds => format!(", and on which either takes more than {seconds} s"),
        };
        page.section(
            "Time ratios",
            format!("The geometric mean of the method's time over the other's, on the cases that both prove{long}."),
        );
        page.table(table);
    }

    /// For each method and each of its cases, its time to a proof over the fastest one, or infinity (Dolan and Moré, 2002).
    pub fn profile(&self) -> Vec<(String, Vec<f64>)> {
        let columns = self.timed_columns();
        let ratio = |row: &Row<'_>, column| {
            let fastest = columns.iter().filter_map(|&c| seconds_to_prove(row, c)).reduce(f64::min);
            seconds_to_prove(row, column).zip(fastest).map_or(f64::INFINITY, |(own, fastest)| own / fastest)
        };
        let curve = |&column: &usize| {
            let tried = self.rows.iter().filter(|row| row.entries[column].is_some());
            let ratios: Vec<_> = tried.map(|row| ratio(row, column)).collect();
            (!ratios.is_empty()).then(|| (self.columns[column].name.into(), ratios))
        };
        columns.iter().filter_map(curve).collect()
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_shift_is_taken_off_again() {
        assert!((super::geometric_mean(&[0.0, 8.0], 1.0).unwrap() - 2.0).abs() < 1e-12);
    }
}
