//! The CSV report: a line a case, at full precision.

use super::compare::{self, Comparison};
use super::{Entry, Report, distinct, excess};
use crate::experiment::case::{option_heading, words};
use crate::registry::plain;
use crate::{Error, Result};

type Line = Vec<(String, String)>;

/// A spreadsheet would run a text that starts like a formula.
fn text(value: &str) -> String {
    let is_formula = value.starts_with(['=', '+', '-', '@', '\t', '\r']) && value.parse::<f64>().is_err();
    if is_formula { format!("'{value}") } else { value.into() }
}

fn number(value: Option<f64>) -> String {
    value.map_or(String::new(), |value| value.to_string())
}

fn add_entry(line: &mut Line, prefix: &str, entry: Option<&Entry>) {
    let value = |field: fn(&Entry) -> Option<f64>| number(entry.and_then(field));
    let fields = [
        ("lower_bound", value(|entry| entry.lower)),
        ("upper_bound", value(|entry| entry.upper)),
        ("gap", value(|entry| entry.gap)),
        ("root_bound", value(|entry| entry.root)),
        ("proven", entry.map_or("", |entry| if entry.proven { "yes" } else { "no" }).into()),
        ("seconds", value(|entry| entry.seconds)),
    ];
    line.extend(fields.map(|(name, value)| (format!("{prefix}{name}"), value)));
}

/// Every column that was read, by its own heading, if there are several.
fn your_columns(comparison: &Comparison, yours: Option<&compare::Line>) -> Line {
    let mut line = Line::new();
    for (i, heading) in comparison.values.iter().enumerate().filter(|_| comparison.values.len() > 1) {
        let claim = yours.and_then(|yours| yours.claims[i]);
        line.push((format!("your {heading}"), number(claim.map(|claim| claim.value))));
        line.push((format!("your {heading} gap"), number(claim.and_then(|claim| claim.gap))));
    }
    for (i, heading) in comparison.times.iter().enumerate() {
        line.push((format!("your {heading}"), yours.map_or(String::new(), |yours| yours.times[i].clone())));
    }
    line
}

impl Report<'_> {
    pub fn csv(&self, comparison: Option<&Comparison>) -> Result<String> {
        let options = distinct(self.plan.cases.iter().flat_map(|case| case.options.keys()));
        let is_statistic = |name: &&String| {
            self.rows.iter().flat_map(|row| row.ours()).any(|entry| entry.statistic(name).is_some())
        };
        let statistics = Vec::from_iter(self.chosen.iter().filter(is_statistic));
        let mut lines = Vec::new();
        for row in &self.rows {
            let findings = self.findings(row);
            for &(column, case) in &row.cases {
                let entry = row.entries[column].as_ref();
                let run = entry.and_then(|entry| entry.run.as_ref());
                let mut line = Line::new();
                let put = |line: &mut Line, name: &str, value: &str| line.push((name.into(), value.into()));
                put(&mut line, "group", &case.group);
                put(&mut line, "problem", &case.problem);
                put(&mut line, "instance", &case.instance);
                line.extend(options.iter().map(|&name| {
                    (option_heading(name).into(), case.options.get(name).cloned().unwrap_or_default())
                }));
                put(&mut line, "method", &case.method);
                put(&mut line, "settings", &words(&case.settings));
                put(&mut line, "seed", &case.seed.to_string());
                put(&mut line, "status", &run.map_or("failed".into(), |run| plain(run.status)));
                put(&mut line, "stop", &run.map_or(String::new(), |run| plain(run.stop)));
                add_entry(&mut line, "", entry);
                put(&mut line, "nodes", &number(run.and_then(|run| Some(run.nodes? as f64))));
                put(&mut line, "peak_memory_mb", &number(run.and_then(|run| run.memory)));
                for (other, theirs) in
                    self.columns.iter().zip(&row.entries).filter(|(c, _)| c.reference.is_some())
                {
                    add_entry(&mut line, &format!("{} ", other.name), theirs.as_ref());
                }
                let yours = comparison.and_then(|comparison| comparison.line(case));
                if comparison.is_some() {
                    let claim = yours.and_then(|yours| yours.claim());
                    put(&mut line, "your_value", &number(claim.map(|claim| claim.value)));
                    put(&mut line, "your_gap", &number(claim.and_then(|claim| claim.gap)));
                    put(&mut line, "your_verdict", claim.map_or("", |claim| claim.verdict));
                }
                let own = findings.iter().filter(|finding| finding.columns.0 == column);
                put(&mut line, "findings", &distinct(own.map(|finding| finding.kind.name())).join(", "));
                put(&mut line, "note", entry.map_or("", |entry| &entry.note));
                let result = format!("results/{}.{}", case.id, if run.is_some() { "json" } else { "failed" });
                put(&mut line, "result", entry.and_then(|entry| entry.snapshot.as_ref()).unwrap_or(&result));
                let root = entry.filter(|entry| entry.root.is_some());
                put(
                    &mut line,
                    "root_finished",
                    root.map_or("", |entry| if entry.root_is_cut { "no" } else { "yes" }),
                );
                if self.has_externals() {
                    for (name, base) in [("over_bound", row.best.bound), ("over_best", row.best.cost)] {
                        put(&mut line, name, &number(excess(entry.and_then(Entry::cost), base)));
                    }
                }
                for name in &statistics {
                    put(&mut line, name, &number(entry.and_then(|entry| entry.statistic(name))));
                }
                line.extend(comparison.map(|comparison| your_columns(comparison, yours)).unwrap_or_default());
                lines.push(line);
            }
        }
        write(&lines).map_err(|e| Error::internal(e.to_string()))
    }
}

fn write(lines: &[Line]) -> csv::Result<String> {
    let mut bytes = Vec::new();
    let mut writer = csv::Writer::from_writer(&mut bytes);
    if let Some(first) = lines.first() {
        writer.write_record(first.iter().map(|(name, _)| text(name)))?;
    }
    for line in lines {
        writer.write_record(line.iter().map(|(_, value)| text(value)))?;
    }
    drop(writer);
    Ok(String::from_utf8_lossy(&bytes).into())
}
