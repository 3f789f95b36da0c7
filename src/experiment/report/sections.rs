//! The sections of a report, in their order.

use super::compare::Comparison;
use super::page::{self, Page};
use super::{Report, Row, distinct, seeds};
use crate::experiment::case::{External, words};
use crate::experiment::entry::column_name;
use crate::experiment::reference::Reference;
use crate::{Error, Result};

impl Report<'_> {
    /// Sets the columns of each variant, in the tables that have a row an instance.
    pub fn choose(&mut self, names: &[String]) -> Result<()> {
        self.chosen = distinct(names.iter().map(|name| column_name(name)));
        let over_seeds = seeds::USUAL.into_iter().chain(seeds::FURTHER).map(String::from);
        let possible = distinct(self.case_columns().into_iter().chain(over_seeds));
        match self.chosen.iter().find(|name| !possible.contains(name)) {
            Some(name) => Err(Error::input(format!(
                "--columns: there is no `{name}`; choose from {}",
                possible.join(", ")
            ))),
            None => Ok(()),
        }
    }

    /// The statistics and the findings.
    pub fn overview(&self) -> Page {
        let mut page = Page::new(&self.plan.title);
        self.add_origin(&mut page);
        self.add_summary(&mut page);
        self.add_true_gaps(&mut page);
        self.add_solutions(&mut page);
        self.add_ratios(&mut page);
        self.add_findings(&mut page);
        page
    }

    /// The overview and every case. `profile` is a picture in SVG.
    pub fn page(&self, comparison: Option<&Comparison>, profile: Option<String>) -> Page {
        let mut page = self.overview();
        if let Some(comparison) = comparison {
            comparison.add_to(&mut page);
        }
        page.blocks.extend(profile.map(page::Block::Figure));
        self.add_seeds(&mut page);
        self.add_cases(&mut page);
        page
    }

    fn add_origin(&self, page: &mut Page) {
        let runs = || self.rows.iter().flat_map(Row::ours).filter_map(|entry| entry.run.as_ref());
        let mut facts = vec![format!("Command: {}", self.plan.command)];
        if runs().next().is_some() {
            facts.push(format!("Version: {}", distinct(runs().map(|run| &run.version[..])).join("; ")));
            facts.push(format!("Machine: {}", distinct(runs().map(|run| &run.machine[..])).join("; ")));
        }
        let done = self
            .rows
            .iter()
            .flat_map(Row::ours)
            .filter(|entry| entry.failed || entry.snapshot.is_none())
            .count();
        if done < self.plan.cases.len() {
            facts.push(format!("Incomplete: {done} of {} cases have run", self.plan.cases.len()));
        }
        facts.extend(distinct(self.plan.cases.iter().filter_map(|case| {
            let Some(External::Program { command, .. }) = &case.external else { return None };
            let settings =
                if case.settings.is_empty() { "no time limit".into() } else { words(&case.settings) };
            Some(format!("Program {}: {} ({settings})", case.variant, command.join(" ")))
        })));
        for reference in self.references() {
            let Reference { name, credit, tolerance, .. } = reference;
            let file = reference.file.file_name().unwrap_or_default().display();
            facts
                .push(format!("Reference {name}: {file}, tolerance {tolerance}. {credit}").trim_end().into());
        }
        page.list(facts);
    }
}
