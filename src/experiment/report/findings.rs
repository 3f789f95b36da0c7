//! Where results contradict each other or a reference, and where they improve on one.

use super::page::{Page, Table};
use super::{Column, Entry, Report, Row, distinct};
use crate::experiment::Case;
use crate::figures;

/// Bounds of two runs may cross by this share through floating-point error alone.
const NOISE: f64 = 1e-6;

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Kind {
    Contradiction,
    Failure,
    Unfinished,
    /// A user's program misbehaved, but its solution counts.
    Warning,
    RootDiffers,
    BetterSolution,
    NewlyProven,
    BetterBound,
}

impl Kind {
    pub fn name(self) -> &'static str {
        match self {
            Self::Contradiction => "CONTRADICTION",
            Self::Failure => "FAILED",
            Self::Unfinished => "UNFINISHED",
            Self::Warning => "WARNING",
            Self::RootDiffers => "ROOT DIFFERS",
            Self::BetterSolution => "better solution",
            Self::NewlyProven => "newly proven",
            Self::BetterBound => "better bound",
        }
    }
}

pub(super) struct Finding<'a> {
    pub kind: Kind,
    case: &'a Case,
    /// Ours, and the one it is held against.
    pub columns: (usize, usize),
    detail: String,
}

impl<'a> Report<'a> {
    pub(super) fn findings(&self, row: &Row<'a>) -> Vec<Finding<'a>> {
        let mut findings = Vec::new();
        for &(own, case) in &row.cases {
            let Some(ours) = &row.entries[own] else { continue };
            let mut add = |kind, detail| findings.push(Finding { kind, case, columns: (own, own), detail });
            if ours.failed {
                add(Kind::Failure, ours.note.clone());
            } else if ours.snapshot.is_some() {
                add(Kind::Unfinished, ours.note.clone());
            } else if case.external.is_some() && !ours.note.is_empty() {
                add(Kind::Warning, ours.note.clone());
            }
            // A user's solution may have a seed, or a group, in which the method with the bound did not run.
            let passes = |bound: Option<f64>| {
                bound.zip(ours.cost()).is_some_and(|(b, cost)| b > cost + NOISE * cost.abs())
            };
            if case.external.is_some()
                && passes(row.best.bound)
                && !row.ours().any(|entry| passes(entry.bound()))
            {
                let [bound, _] = row.best.texts();
                add(Kind::Contradiction, format!("its solution is better than another run's bound, {bound}"));
            }
            for (other, theirs) in row.entries.iter().enumerate().skip(own + 1) {
                let found = theirs.iter().flat_map(|theirs| compare(ours, theirs, &self.columns[other]));
                let found = found.filter(|(kind, _)| *kind != Kind::RootDiffers || case.external.is_none());
                findings.extend(found.map(|(kind, detail)| Finding {
                    kind,
                    case,
                    columns: (own, other),
                    detail,
                }));
            }
        }
        findings.sort_by_key(|finding| finding.kind);
        findings
    }

    pub(super) fn finding_kinds(&self, row: &Row<'a>) -> String {
        distinct(self.findings(row).iter().map(|finding| finding.kind.name())).join(", ")
    }

    pub(super) fn add_findings(&self, page: &mut Page) {
        let mut all: Vec<_> = self.rows.iter().flat_map(|row| self.findings(row)).collect();
        all.sort_by_key(|finding| finding.kind);
        let count = |kind| all.iter().filter(|finding| finding.kind == kind).count();
        page.section(
            "Findings",
            format!("Contradictions: {}. Failed runs: {}.", count(Kind::Contradiction), count(Kind::Failure)),
        );
        page.table(self.reference_counts(&all));
        let listed = all.iter().filter(|finding| finding.kind <= Kind::BetterSolution);
        let line = |Finding { kind, case, detail, .. }: &Finding<'_>| {
            let seed = if case.external.is_some() { format!(" seed={}", case.seed) } else { String::new() };
            format!("{}: {}, {}{seed}: {detail}", kind.name(), case.subject(), case.variant)
        };
        page.list(distinct(listed.map(line)));
    }

    fn reference_counts(&self, findings: &[Finding<'_>]) -> Table {
        let is_reference = |column: usize| self.columns[column].reference.is_some();
        let pairs: Vec<_> = self.pairs().filter(|&(_, other)| is_reference(other)).collect();
        let both = |(own, other): (usize, usize), has: fn(&Entry) -> bool| {
            let rows = self
                .rows
                .iter()
                .filter(|row| [own, other].iter().all(|&c| row.entries[c].as_ref().is_some_and(has)));
            rows.count().to_string()
        };
        let count =
            |pair, kind| findings.iter().filter(|f| f.columns == pair && f.kind == kind).count().to_string();
        let mut table = Table::default();
        table.text("method", pairs.iter().map(|pair| self.columns[pair.0].name.into()));
        table.text("reference", pairs.iter().map(|pair| self.columns[pair.1].name.into()));
        table.numbers("", "cases in both", pairs.iter().map(|&pair| both(pair, |_| true)));
        if self.compares_roots() {
            table.numbers(
                "",
                "roots in both",
                pairs.iter().map(|&pair| both(pair, |entry| entry.root.is_some())),
            );
            table.numbers("", "root differs", pairs.iter().map(|&pair| count(pair, Kind::RootDiffers)));
        }
        for kind in [Kind::Contradiction, Kind::BetterSolution, Kind::NewlyProven, Kind::BetterBound] {
            table.numbers("", &kind.name().to_lowercase(), pairs.iter().map(|&pair| count(pair, kind)));
        }
        table
    }
}

fn compare(ours: &Entry, theirs: &Entry, column: &Column<'_>) -> Vec<(Kind, String)> {
    let tolerance = column.reference.map_or(0.0, |reference| reference.tolerance);
    let exceeds =
        |a: Option<f64>, b: Option<f64>| a.zip(b).is_some_and(|(a, b)| a > b + tolerance + NOISE * b.abs());
    let note = if theirs.note.is_empty() { String::new() } else { format!(" ({})", theirs.note) };
    let mut found = Vec::new();
    let (sense, words) = (ours.sense, figures::Words::of(ours.sense));
    let mut add = |kind, own: &str, a, relation: &str, b| {
        let show = |cost: Option<f64>| match cost.map(|cost| sense.signed(cost)) {
            Some(f64::INFINITY) => "infinity".into(),
            Some(f64::NEG_INFINITY) => "minus infinity".into(),
            value => figures::cost(value),
        };
        found.push((kind, format!("{own} {} {relation} {} of {}{note}", show(a), show(b), column.name)));
    };
    let figures::Words { value, bound, primal, better, worse } = words;
    if exceeds(ours.bound(), theirs.cost()) {
        add(Kind::Contradiction, bound, ours.bound(), &format!("is {worse} the {primal}"), theirs.cost());
    } else if exceeds(theirs.bound(), ours.cost()) {
        add(Kind::Contradiction, primal, ours.cost(), &format!("is {better} the {bound}"), theirs.bound());
    } else if column.reference.is_some() {
        if exceeds(theirs.cost(), ours.cost()) {
            add(Kind::BetterSolution, value, ours.cost(), &format!("is {better}"), theirs.cost());
        }
        if ours.proven && !theirs.proven {
            add(Kind::NewlyProven, "optimum", ours.cost(), "closes the bound", theirs.bound());
        } else if !ours.is_infeasible() && exceeds(ours.bound(), theirs.bound()) {
            add(Kind::BetterBound, bound, ours.bound(), &format!("is {worse}"), theirs.bound());
        }
    }
    let differs = exceeds(ours.root, theirs.root) || exceeds(theirs.root, ours.root);
    let is_missing = ours.root.is_none() && theirs.root.is_some();
    if column.reference.is_some_and(|reference| reference.same_root) && (differs || is_missing) {
        let own = if ours.root_is_cut { "unfinished root's bound" } else { "root bound" };
        let [a, b] = [ours, theirs].map(|entry| entry.root.map(|root| sense.signed(root)));
        add(Kind::RootDiffers, own, a, "is not", b);
    }
    found
}
