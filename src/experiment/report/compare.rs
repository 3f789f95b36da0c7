//! Holds a user's own values against our proven bounds.

use std::collections::HashMap;
use std::path::Path;

use super::headings::{Roles, Values};
use super::page::{Page, Table, percent, value};
use super::statistics::mean;
use super::{Best, Report, distinct};
use crate::Result;
use crate::experiment::Case;
use crate::experiment::sheet::{Number, Sheet};
use crate::figures;
use crate::run::{PRECISION, gap};

const IMPOSSIBLE: [&str; 2] = ["IMPOSSIBLE: below the lower bound", "IMPOSSIBLE: above the upper bound"];

pub(crate) struct Comparison {
    file: String,
    /// The headings of the columns of values, of times, and of the rest.
    pub(super) values: Vec<String>,
    pub(super) times: Vec<String>,
    unused: Vec<String>,
    lines: Vec<Line>,
    /// For each subject, the place of its best line.
    best_of: HashMap<String, usize>,
    /// Rows that could not be judged, each with the cause.
    left_over: Vec<String>,
}

/// A row of the user's table.
pub(super) struct Line {
    subject: String,
    best: Best,
    pub claims: Vec<Option<Claim>>,
    /// The first column of values that serves the subject's sense.
    main: usize,
    /// As the user wrote them, in whatever unit.
    pub times: Vec<String>,
}

#[derive(Clone, Copy)]
pub(super) struct Claim {
    pub value: f64,
    pub gap: Option<f64>,
    pub verdict: &'static str,
}

impl Comparison {
    pub fn new(report: &Report<'_>, file: &Path, wanted: &[String]) -> Result<Self> {
        let cases: Vec<_> = report.plan.cases.iter().collect();
        let sheet = Sheet::open(file, &cases)?;
        let known: HashMap<_, _> = report.rows.iter().map(|row| (row.case().subject(), row.best)).collect();
        let best = |case: &Case| known.get(&case.subject()).copied().unwrap_or_else(|| Best::of(case, &[]));
        let matches = Vec::from_iter(sheet.rows.iter().map(|row| sheet.matches(row, &cases)));
        let named = distinct(matches.iter().flatten().copied());
        let named = if named.is_empty() { Vec::from_iter(0..cases.len()) } else { named };
        let roles = Roles::of(&sheet, wanted, &Vec::from_iter(named.iter().map(|&i| best(cases[i]).sense)))?;
        let (mut lines, mut best_of, mut left_over) = (Vec::<Line>::new(), HashMap::new(), Vec::new());
        for (i, (row, matches)) in sheet.rows.iter().zip(matches).enumerate() {
            let (name, subjects) = (sheet.name(row), distinct(matches.iter().map(|&i| cases[i].subject())));
            let Some(best) = matches.first().map(|&i| best(cases[i])) else {
                let keys: Vec<_> = sheet.keys.iter().map(|&column| row.cell(column)).collect();
                left_over.push(format!("line {}: {} matches no case", row.line, keys.join(" ").trim()));
                continue;
            };
            let serves = |values: &Values| values.sense.is_none_or(|sense| sense == best.sense);
            let claim =
                |values: &Values| Some(Claim::new(values.numbers[i].filter(|_| serves(values))?, best));
            let (claims, main) =
                (Vec::from_iter(roles.values.iter().map(claim)), roles.values.iter().position(serves));
            let (Some(main), true) = (main, claims.iter().any(Option::is_some)) else {
                left_over.push(match main.map_or("", |main| row.cell(roles.values[main].column)) {
                    "" => format!("line {}: {name} has no value", row.line),
                    word => format!("line {}: {name} has no value ({word:.40})", row.line),
                });
                continue;
            };
            if let [first, second, ..] = &subjects[..] {
                let mend = "add its folder to the name, or a column for the problem or option that differs";
                return Err(sheet
                    .source
                    .error_at(row.line, format!("`{name}` may be `{first}` or `{second}`; {mend}")));
            }
            let times = roles.times.iter().map(|&column| row.cell(column).into()).collect();
            let line = Line { subject: subjects[0].clone(), best, claims, main, times };
            let place = best_of.entry(line.subject.clone()).or_insert(lines.len());
            if lines.get(*place).is_some_and(|other| line.cost() < other.cost()) {
                *place = lines.len();
            }
            lines.push(line);
        }
        Ok(Self {
            file: file.file_name().unwrap_or_default().to_string_lossy().into(),
            values: roles.values.iter().map(|values| sheet.headings[values.column].clone()).collect(),
            times: roles.times.iter().map(|&column| sheet.headings[column].clone()).collect(),
            unused: roles.unused,
            lines,
            best_of,
            left_over,
        })
    }

    /// The user's best row for the case.
    pub(super) fn line(&self, case: &Case) -> Option<&Line> {
        self.best_of.get(&case.subject()).map(|&place| &self.lines[place])
    }

    pub(super) fn add_to(&self, page: &mut Page) {
        let (lines, is_single) = (|| self.lines.iter(), self.values.len() == 1);
        let claims = |column: usize| lines().map(move |line| line.claims[column]);
        let labelled = |column: usize, text: &str| {
            if is_single { text.to_owned() } else { format!("{text} ({})", self.values[column]) }
        };
        let mean_gap = |column| {
            let gaps = Vec::from_iter(claims(column).filter_map(|claim| claim?.gap));
            labelled(column, &figures::percent(mean(&gaps)))
        };
        let all = || lines().flat_map(|line| line.claims.iter().flatten());
        let mut text = format!(
            "Values matched: {}. Impossible: {}. Mean proven gap: {}. \
             A value is at most its proven gap, |value - bound| / value, from the optimum.",
            all().count(),
            all().filter(|claim| IMPOSSIBLE.contains(&claim.verdict)).count(),
            Vec::from_iter((0..self.values.len()).map(mean_gap)).join(", ")
        );
        if self.values.len() + self.times.len() + self.unused.len() > 1 {
            let roles = [
                ("Read as values", &self.values),
                ("Read as times", &self.times),
                ("Not used", &self.unused),
            ];
            for (role, headings) in roles.into_iter().filter(|(_, headings)| !headings.is_empty()) {
                text += &format!(" {role}: {}.", headings.join(", "));
            }
        }
        page.section(&format!("Comparison with {}", self.file), text);
        let mut table = Table::default();
        let add = |table: &mut Table, name: &str, show: fn(Claim) -> String| {
            for (column, heading) in self.values.iter().enumerate() {
                let (family, heading) = if is_single { ("", name) } else { (name, &heading[..]) };
                table.numbers(
                    family,
                    heading,
                    claims(column).map(|claim| claim.map(show).unwrap_or_default()),
                );
            }
        };
        table.text("case", lines().map(|line| line.subject.clone()));
        add(&mut table, "value", |claim| value(Some(claim.value)));
        for (side, heading) in ["lower", "upper"].into_iter().enumerate() {
            let bound = |line: &Line| line.best.sense.order(line.best.texts())[side].clone();
            table.numbers("our", heading, lines().map(bound));
        }
        add(&mut table, "proven gap", |claim| percent(claim.gap));
        for (column, heading) in self.times.iter().enumerate() {
            table.numbers("", heading, lines().map(|line| line.times[column].clone()));
        }
        let verdicts = |line: &Line| {
            let said = line
                .claims
                .iter()
                .enumerate()
                .filter_map(|(column, claim)| Some((column, (*claim)?.verdict)));
            let said = said.filter(|(_, verdict)| !verdict.is_empty());
            Vec::from_iter(said.map(|(column, verdict)| labelled(column, verdict))).join("; ")
        };
        table.text("verdict", lines().map(verdicts));
        page.table(table);
        page.list(self.left_over.clone());
    }
}

impl Line {
    pub fn claim(&self) -> Option<Claim> {
        self.claims[self.main]
    }

    fn cost(&self) -> f64 {
        self.claim().map_or(f64::INFINITY, |claim| self.best.sense.signed(claim.value))
    }
}

impl Claim {
    fn new(
        Number { value: given, rounding }: Number,
        Best { sense, bound: lower, cost: upper }: Best,
    ) -> Self {
        let value = sense.signed(given);
        // The value stands for any cost that rounds to it, but 2E+03 does not stand for 2400.
        let slack = rounding.min(0.5) + PRECISION * value.abs();
        let (gap, verdict) = match lower {
            None => (None, sense.order(["no lower bound yet", "no upper bound yet"])[0]),
            Some(lower) if value + slack < lower => (None, sense.order(IMPOSSIBLE)[0]),
            Some(lower) if (value - lower).abs() <= PRECISION * value.abs() => (Some(0.0), "optimal"),
            Some(lower) if value - slack <= lower => (gap(lower, value), "optimal, to the digits given"),
            Some(lower) if upper.is_some_and(|upper| value + slack < upper) => {
                (gap(lower, value), "better than ours")
            }
            Some(lower) => (gap(lower, value), ""),
        };
        Self { value: given, gap, verdict }
    }
}
