//! The solutions of each variant over its seeds: their values, their excesses, and a test for each pair.

use super::cases::add_subjects;
use super::page::{Cell, Page, Table, fixed, percent, value};
use super::statistics::{mean, most};
use super::wilcoxon::{MOST_EXACT, signed_ranks};
use super::{Entry, Report, Row, bunches, excess};
use crate::figures;
use crate::run::PRECISION;

pub(super) const USUAL: [&str; 7] = ["solved", "best", "mean", "worst", "seconds", "over_bound", "over_best"];
pub(super) const FURTHER: [&str; 5] =
    ["deviation", "best.over_bound", "best.over_best", "worst.over_bound", "worst.over_best"];
const STATISTICS: [&str; 3] = ["best", "mean", "worst"];

/// An instance with its options.
struct Subject<'r> {
    row: &'r Row<'r>,
    /// One for each column.
    samples: Vec<Sample>,
}

/// The runs of a variant on one subject.
struct Sample {
    runs: usize,
    proves_all: bool,
    /// Of the runs that gave a solution.
    costs: Vec<f64>,
    seconds: Vec<f64>,
}

impl Sample {
    fn of<'e>(entries: impl Iterator<Item = &'e Entry> + Clone) -> Self {
        let solved = entries.clone().filter(|entry| entry.snapshot.is_none() && entry.cost().is_some());
        Self {
            runs: entries.clone().filter(|entry| entry.failed || entry.snapshot.is_none()).count(),
            proves_all: entries.into_iter().all(|entry| entry.proven),
            costs: solved.clone().filter_map(Entry::cost).collect(),
            seconds: solved.filter_map(|entry| entry.seconds).collect(),
        }
    }

    /// `statistic` is one of [`STATISTICS`].
    fn cost(&self, statistic: &str) -> Option<f64> {
        match statistic {
            "best" => self.costs.iter().copied().reduce(f64::min),
            "worst" => most(&self.costs),
            _ => mean(&self.costs),
        }
    }

    fn deviation(&self) -> Option<f64> {
        let mean = mean(&self.costs).filter(|_| self.costs.len() > 1)?;
        Some(
            (self.costs.iter().map(|cost| (cost - mean).powi(2)).sum::<f64>()
                / (self.costs.len() - 1) as f64)
                .sqrt(),
        )
    }
}

impl Subject<'_> {
    fn excess(&self, column: usize, statistic: &str, over: &str) -> Option<f64> {
        let best = self.row.best;
        excess(
            self.samples[column].cost(statistic),
            if over == "over_bound" { best.bound } else { best.cost },
        )
    }

    /// The best value of several `columns` is bold.
    fn cell(&self, column: usize, name: &str, columns: &[usize]) -> Cell {
        let sample = &self.samples[column];
        Cell::from(match name {
            _ if sample.runs == 0 => String::new(),
            "solved" => format!("{}/{}", sample.costs.len(), sample.runs),
            "seconds" => fixed(mean(&sample.seconds), 2),
            "deviation" => fixed(sample.deviation(), 2),
            _ if STATISTICS.contains(&name) => {
                let (own, costs) =
                    (sample.cost(name), columns.iter().filter_map(|&c| self.samples[c].cost(name)));
                let leads = |own: f64| costs.into_iter().all(|cost| own <= cost + PRECISION * cost.abs());
                let text = value(own.map(|cost| self.row.best.sense.signed(cost)));
                return Cell { text, bold: columns.len() > 1 && own.is_some_and(leads) };
            }
            _ => {
                let (statistic, over) = name.split_once('.').unwrap_or(("mean", name));
                percent(self.excess(column, statistic, over))
            }
        })
    }
}

impl Report<'_> {
    /// None unless the campaign has a variant of the user's, or one of these columns is chosen.
    fn subjects<'r>(&self, rows: &[&'r Row<'r>]) -> Vec<Subject<'r>> {
        let is_own = |name: &str| name != "seconds" && (USUAL.contains(&name) || FURTHER.contains(&name));
        if !(self.has_externals() || self.chosen.iter().any(|name| is_own(name))) {
            return Vec::new();
        }
        let subject = |(_, rows): (_, Vec<&'r Row<'r>>)| {
            let sample =
                |column: usize| Sample::of(rows.iter().filter_map(|row| row.entries[column].as_ref()));
            Subject { row: rows[0], samples: self.variants().map(sample).collect() }
        };
        bunches(rows.iter().copied(), |row| row.case().subject()).into_iter().map(subject).collect()
    }

    pub(super) fn add_solutions(&self, page: &mut Page) {
        let groups = self.groups_and_whole();
        let groups = Vec::from_iter(groups.iter().map(|(name, rows)| (*name, self.subjects(rows))));
        let mut lines = Vec::new();
        for (group, subjects) in &groups {
            let has_run = |&column: &usize| subjects.iter().any(|subject| subject.samples[column].runs > 0);
            lines.extend(self.variants().filter(has_run).map(|column| (*group, column, subjects)));
        }
        if lines.is_empty() {
            return;
        }
        let each = |figure: &dyn Fn(&Subject<'_>, usize) -> Option<f64>| {
            let of_line = |(_, column, subjects): &(_, usize, &Vec<Subject<'_>>)| {
                Vec::from_iter(subjects.iter().filter_map(|subject| figure(subject, *column)))
            };
            Vec::from_iter(lines.iter().map(of_line)).into_iter()
        };
        let total = |count: fn(&Sample) -> usize| {
            each(&|subject, c| Some(count(&subject.samples[c]) as f64))
                .map(|all| all.iter().sum::<f64>().to_string())
        };
        let mut table = Table::default();
        table.text("group", lines.iter().map(|line| line.0.into()));
        table.text("method", lines.iter().map(|line| self.columns[line.1].name.into()));
        table.numbers("", "runs", total(|sample| sample.runs));
        table.numbers("", "solved", total(|sample| sample.costs.len()));
        for over in ["over_bound", "over_best"] {
            for statistic in STATISTICS {
                let excesses = each(&|subject, column| subject.excess(column, statistic, over));
                table.numbers(&over.replace('_', " "), statistic, excesses.map(|all| percent(mean(&all))));
            }
        }
        let seconds = each(&|subject, column| mean(&subject.samples[column].seconds));
        table.numbers("", "seconds", seconds.map(|all| fixed(mean(&all), 2)));
        page.section(
            "Solutions",
            "By how much the best, mean and worst checked solution over the seeds is worse than the best proven bound, \
             and than the best solution of any variant, in percent of those. Each figure is a mean over the instances \
             on which the variant has a solution.",
        );
        page.table(table);
        self.add_pairs(page, &groups);
    }

    fn add_pairs(&self, page: &mut Page, groups: &[(&str, Vec<Subject<'_>>)]) {
        let mut lines = Vec::new();
        for (group, subjects) in groups {
            for (own, other) in self.pairs().filter(|(_, other)| self.variants().contains(other)) {
                let means = |s: &Subject<'_>| s.samples[own].cost("mean").zip(s.samples[other].cost("mean"));
                let pairs = Vec::from_iter(subjects.iter().filter_map(means));
                lines.extend((!pairs.is_empty()).then(|| (*group, own, other, signed_ranks(&pairs))));
            }
        }
        if lines.is_empty() {
            return;
        }
        let mut table = self.table_of_pairs(lines.iter().map(|line| (line.0, line.1, line.2)));
        for (i, heading) in ["wins", "ties", "losses"].into_iter().enumerate() {
            table.numbers("", heading, lines.iter().map(|line| line.3.counts[i].to_string()));
        }
        for (i, heading) in ["R+", "R-"].into_iter().enumerate() {
            table.numbers("Wilcoxon", heading, lines.iter().map(|line| fixed(Some(line.3.sums[i]), 1)));
        }
        let p = |p: f64| if p < 0.001 { format!("{p:.2e}") } else { format!("{p:.4}") };
        table.numbers("Wilcoxon", "p", lines.iter().map(|line| line.3.p.map_or(figures::UNKNOWN.into(), p)));
        page.section(
            "Pairs",
            format!(
                "The mean values over the seeds, on the instances on which both have a solution. The signed-rank test \
                 leaves out ties. R+ adds the ranks of the wins, and R- those of the losses. p is two-sided, exact up to \
                 {MOST_EXACT} differences, and not corrected for the number of pairs."
            ),
        );
        page.table(table);
    }

    /// The table of each group: a row a subject, with the variants side by side.
    pub(super) fn add_seeds(&self, page: &mut Page) {
        let names = self.chosen_or(&USUAL, &|name| USUAL.contains(&name) || FURTHER.contains(&name));
        for (group, rows) in self.groups() {
            let subjects = self.subjects(&rows);
            if subjects.is_empty() {
                continue;
            }
            let mut table = Table::default();
            let shared =
                add_subjects(&mut table, &Vec::from_iter(subjects.iter().map(|subject| subject.row)), false);
            for (side, heading) in ["bound", "solution"].into_iter().enumerate() {
                table.numbers(
                    "best",
                    heading,
                    subjects.iter().map(|subject| subject.row.best.texts()[side].clone()),
                );
            }
            // A method that proves every optimum would only repeat these two columns.
            let repeats = |c: usize| self.has_externals() && subjects.iter().all(|s| s.samples[c].proves_all);
            let columns = Vec::from_iter(self.variants().filter(|&column| !repeats(column)));
            for &column in &columns {
                for name in &names {
                    let cells = subjects.iter().map(|subject| subject.cell(column, name, &columns));
                    table.numbers(self.columns[column].name, &name.replace(['_', '.'], " "), cells);
                }
            }
            page.section(&format!("Solutions: {group}"), shared);
            page.table(table);
        }
    }
}
