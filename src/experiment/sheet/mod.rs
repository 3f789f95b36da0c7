//! A table of values by instance.

mod header;
mod names;

use std::ops::Deref;
use std::path::Path;

use super::Case;
use super::case::option_heading;
use crate::Result;
use crate::input::Source;
pub(super) use crate::input::sheet::Number;
use crate::input::sheet::{Row, Table};
use header::Header;
pub(super) use header::heading;
use names::Names;

const MAX_BYTES: u64 = 32 << 20;
const MAX_ROWS: usize = 200_000;
const MAX_COLUMNS: usize = 1000;

pub(super) struct Sheet {
    table: Table,
    /// The columns that say which case a row is about: the instance, the problem and the campaign's options.
    pub keys: Vec<usize>,
    instance: usize,
    names: Names,
}

impl Deref for Sheet {
    type Target = Table;

    fn deref(&self) -> &Table {
        &self.table
    }
}

impl Sheet {
    pub fn open(file: &Path, cases: &[&Case]) -> Result<Self> {
        Self::new(Source::open_within(file, MAX_BYTES)?, cases)
    }

    fn new(source: Source, cases: &[&Case]) -> Result<Self> {
        let names = Names::of(cases);
        let tops = Table::tops(&source);
        let find = |header: &dyn Fn(&[Row]) -> Option<Header>| {
            tops.iter().find_map(|(delimiter, top)| Some((*delimiter, header(top)?)))
        };
        let found = find(&Header::by_heading).or_else(|| find(&|top| Header::by_names(top, &names)));
        let (delimiter, Header { rows: skipped, instance, headings }) = found.ok_or_else(|| {
            source.error("no row holds the headings; add one such as `instance,cost` above the values")
        })?;
        if headings.len() > MAX_COLUMNS {
            return Err(source.error(format_args!("a table holds at most {MAX_COLUMNS} columns")));
        }
        let table = Table::new(source, delimiter, skipped, headings)?;
        let Table { source, headings, rows, .. } = &table;
        if rows.len() > MAX_ROWS {
            return Err(source.error(format_args!("a table holds at most {MAX_ROWS} rows")));
        }
        let is_key =
            |name: &String| name == "problem" || cases.iter().any(|case| option(case, name).is_some());
        let keys = (0..headings.len()).filter(|&i| i == instance || is_key(&headings[i])).collect();
        Ok(Self { table, keys, instance, names })
    }

    pub fn name<'a>(&self, row: &'a Row) -> &'a str {
        row.cell(self.instance)
    }

    /// The places of the cases that a row is about, among those with which the sheet was opened.
    pub fn matches(&self, row: &Row, cases: &[&Case]) -> Vec<usize> {
        let agrees = |case: &Case, column: usize| match self.headings[column].as_str() {
            _ if column == self.instance => true,
            "problem" => same(row.cell(column), &case.problem),
            heading => same(row.cell(column), option(case, heading).unwrap_or_default()),
        };
        let named = self.names.find(self.name(row)).iter().copied();
        named.filter(|&i| self.keys.iter().all(|&column| agrees(cases[i], column))).collect()
    }
}

fn option<'a>(case: &'a Case, heading: &str) -> Option<&'a str> {
    case.options.iter().find(|(name, _)| option_heading(name) == heading).map(|(_, value)| value.as_str())
}

fn same(cell: &str, value: &str) -> bool {
    let numbers = cell.replace(',', ".").parse::<f64>().ok().zip(value.parse::<f64>().ok());
    cell.eq_ignore_ascii_case(value)
        || numbers.is_some_and(|(a, b)| a == b)
        || (value.is_empty() && cell.eq_ignore_ascii_case("false"))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn values(text: &str) -> Result<Vec<f64>> {
        let sheet = Sheet::new(Source::from_bytes("mine.csv", text.as_bytes())?, &[])?;
        Ok(sheet.numbers(1)?.into_iter().flatten().map(|number| number.value).collect())
    }

    #[test]
    fn every_way_to_save_a_table_gives_the_same_numbers() {
        for text in [
            "instance,cost\na,1234.5\nb,2.125\nc,\n",
            "My heuristic, run 3;\n;\nINSTANCE;Cost\n\na;1234,5\nb;2,125\n;\n",
            "sep=;\nName;Cost\na;1.234,50\nb;2,125\n",
            "instance\tcost\na\t1 234.5\nb\t2125e-3\nc\tn/a\n",
            "instance,cost\na,\"1,234.5\"\nb,2.125\n",
        ] {
            assert_eq!(values(text), Ok(vec![1234.5, 2.125]), "{text}");
        }
    }

    #[test]
    fn what_is_unclear_is_refused_with_its_line() {
        for (text, message) in [
            ("instance;cost\n\na;1,234\n", "line 3: cost: `1,234` may hold decimals or thousands"),
            ("instance,cost\na,1234,5\n", "line 2: there are more cells than headings"),
            ("instance,cost\na,low\n", "line 2: cost: `low` is not a number"),
            ("a,1\n", "no row holds the headings"),
        ] {
            let error = values(text).unwrap_err().to_string();
            assert!(error.contains(message), "{error}");
        }
    }
}
