//! Results for people: a label and a value on each line.

use crate::figures;
use crate::kit::Conventions;
use crate::kit::fields::amount;
use crate::registry::{Document, plain};
use crate::{Sense, Status, Stop};

/// A longer solution is cut short, to keep the bounds on the screen.
const MAX_SOLUTION_LINES: usize = 30;

#[derive(Default)]
pub(super) struct Summary(pub String);

impl Summary {
    pub fn line(&mut self, label: &str, value: impl std::fmt::Display) {
        self.0 += &format!("{label:<13}{value}\n");
    }

    pub fn lines(&mut self, label: &str, values: &[String]) {
        for (i, value) in values.iter().enumerate() {
            self.line(if i == 0 { label } else { "" }, value);
        }
    }

    pub fn conventions(&mut self, conventions: &Conventions) {
        let words: Vec<_> = conventions
            .iter()
            .filter(|(_, value)| !value.is_null())
            .map(|(name, value)| format!("{} {}", name.replace('_', " "), plain(value)))
            .collect();
        if !words.is_empty() {
            self.line("conventions", words.join(", "));
        }
    }

    pub fn of_result(document: &Document, conventions: &Conventions, mut solution: Vec<String>) -> Self {
        let outcome = &document.outcome;
        let mut summary = Self::default();
        summary.line("instance", format_args!("{} ({})", document.instance, document.problem));
        summary.conventions(conventions);
        if outcome.sense == Sense::Maximise {
            summary.line("sense", plain(outcome.sense));
        }
        summary.line("method", &document.method);
        let stop = match outcome.stop {
            Stop::Finished => String::new(),
            stop => format!(" ({})", plain(stop).replace('_', " ")),
        };
        summary.line("status", plain(outcome.status) + &stop);
        summary.lines("reason", outcome.reason.as_slice());
        if outcome.status != Status::Infeasible {
            let [lower, upper] = figures::bounds(outcome.lower_bound, outcome.upper_bound);
            summary.line("lower bound", lower);
            summary.line("upper bound", upper);
            summary.line("gap", figures::percent(outcome.gap));
        }
        if outcome.root_bound.is_some() {
            let [root, _] =
                figures::bound_and_value(outcome.sense, [outcome.root_bound, outcome.bound_and_value()[1]]);
            summary.line(
                "root bound",
                root + if outcome.root_finished { "" } else { " (the root was cut short)" },
            );
        }
        let figure = |(name, &value): (&String, _)| format!("{} {}", name.replace('_', " "), amount(value));
        summary.lines("figures", &Vec::from_iter(outcome.statistics.figures.iter().map(figure)));
        summary.line("nodes", outcome.nodes);
        summary.line("seconds", format_args!("{:.2}", outcome.seconds));
        if solution.len() > MAX_SOLUTION_LINES {
            let more = solution.drain(MAX_SOLUTION_LINES - 1..).count();
            solution.push(format!("and {more} more lines; --json and --output give it whole"));
        }
        summary.lines("solution", &solution);
        summary
    }
}
