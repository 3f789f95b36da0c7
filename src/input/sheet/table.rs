//! The cells of a table below its headings, and the numbers in them.

use super::number::{Number, has_no_value, is_number, number};
use super::row::{Row, is_total, rows};
use crate::Result;
use crate::input::{Source, too_many};

const DELIMITERS: [u8; 4] = [b'\t', b';', b',', b'|'];
/// How far down the headings may stand.
pub(super) const MAX_TITLE_ROWS: usize = 50;
const MAX_TITLE_BYTES: usize = 1 << 18;
const MAX_CELLS: usize = 10_000_000;

pub(crate) struct Table {
    pub source: Source,
    pub headings: Vec<String>,
    pub rows: Vec<Row>,
    delimiter: u8,
}

impl Table {
    /// The first rows of a file, as each delimiter splits them.
    pub fn tops(source: &Source) -> [(u8, Vec<Row>); 4] {
        let text = &source.text()[..source.text().floor_char_boundary(MAX_TITLE_BYTES)];
        DELIMITERS.map(|delimiter| (delimiter, rows(text, delimiter).take(MAX_TITLE_ROWS).collect()))
    }

    /// Its values begin after `skipped` rows. Without headings, they may have any number of cells.
    pub fn new(source: Source, delimiter: u8, skipped: usize, headings: Vec<String>) -> Result<Self> {
        let ends = source.text().bytes().filter(|&byte| byte == delimiter || byte == b'\n');
        Self::ensure_few_cells(&source, ends.count())?;
        let rows = Vec::from_iter(rows(source.text(), delimiter).skip(skipped));
        let width = rows.iter().map(|row| row.cells.len()).fold(headings.len(), usize::max);
        Self::ensure_few_cells(&source, width.saturating_mul(rows.len()))?;
        let is_row = |line: &str| line.split(char::from(delimiter)).count() >= headings.len().max(2);
        for row in &rows {
            if row.cells.len() > headings.len() && !headings.is_empty() {
                let mend = "with decimal commas, separate the columns by semicolons";
                let cause = format!("there are more cells than headings; {mend}");
                return Err(source.error_at(row.line, cause));
            }
            if row.cells.iter().any(|cell| cell.lines().skip(1).any(is_row)) {
                return Err(source.error_at(row.line, "a quote is not closed, and hides the rows below"));
            }
        }
        Ok(Self { source, headings, rows, delimiter })
    }

    /// For an instance. A table of results may hold a whole solution in a column that is not read.
    pub fn ensure_short_cells(&self) -> Result<()> {
        let mut cells = self.rows.iter().flat_map(|row| row.filled().map(|cell| (row.line, cell)));
        cells.try_for_each(|(line, cell)| self.source.short(line, cell).map(drop))
    }

    pub fn ensure_few_cells(source: &Source, cells: usize) -> Result<()> {
        if cells > MAX_CELLS { Err(source.error(too_many(MAX_CELLS, "cells"))) } else { Ok(()) }
    }

    pub fn column(&self, name: &str) -> Option<usize> {
        self.headings.iter().position(|heading| heading == name)
    }

    /// A column as a message names it.
    pub fn title(&self, column: usize) -> String {
        match self.headings.get(column).filter(|heading| !heading.is_empty()) {
            Some(heading) => format!("{heading:.40}"),
            None => format!("column {}", column + 1),
        }
    }

    /// The decimal marks that the cells of these columns leave open.
    pub fn marks(&self, columns: &[usize]) -> &'static [char] {
        let cells = |row| columns.iter().map(move |&column| Row::cell(row, column));
        let marked = || self.rows.iter().flat_map(cells).filter(|cell| cell.contains(['.', ',']));
        let settles =
            |mark, other| marked().any(|cell| number(cell, mark).is_some() && number(cell, other).is_none());
        match (settles('.', ','), settles(',', '.')) {
            (true, false) => &['.'],
            (false, true) => &[','],
            _ => &['.', ','],
        }
    }

    /// The error is the cause, with the column.
    pub fn number(&self, row: &Row, column: usize, marks: &[char]) -> Result<Number, String> {
        let cell = row.cell(column);
        let refuse = |cause| Err(format!("{}: `{cell:.40}` {cause}", self.title(column)));
        let mut readings = marks.iter().filter_map(|&mark| number(cell, mark));
        match (readings.next(), readings.next()) {
            (None, _) if cell.contains(':') => refuse("is not a number; in minutes, 8:30 is 510"),
            (None, _) => refuse("is not a number"),
            (Some(point), Some(comma))
                if point != comma && (self.delimiter != b',' || cell.contains(',')) =>
            {
                refuse("may hold decimals or thousands; write it with another number of decimals")
            }
            (Some(number), _) => Ok(number),
        }
    }

    /// A column's number in each row, or `None` where there is none.
    pub fn numbers(&self, column: usize) -> Result<Vec<Option<Number>>> {
        let marks = self.marks(&[column]);
        let read = |row: &Row| match self.number(row, column, marks) {
            Err(_) if has_no_value(row.cell(column)) => Ok(None),
            number => number.map(Some).map_err(|cause| self.source.error_at(row.line, cause)),
        };
        self.rows.iter().map(read).collect()
    }

    /// Leaves out a first row of units and a last row of totals. Notes tell of them, and of the `titles` above.
    pub fn trim(&mut self, titles: &[Row]) -> Result<()> {
        titles.iter().for_each(|row| self.source.note(row.line, "stands above the table, and is not used"));
        if self.rows.first().is_some_and(Row::holds_units) {
            self.source.note(self.rows.remove(0).line, "holds units, which are not converted");
        }
        let names_total = |row: &Row| row.filled().find(|cell| !is_number(cell)).is_some_and(is_total);
        let Some(at) = self.rows.iter().position(names_total) else { return Ok(()) };
        let (above, total) = (&self.rows[..at], &self.rows[at]);
        let is_sum = |column: usize| {
            let marks = self.marks(&[column]);
            let terms = above.iter().filter_map(|row| self.number(row, column, marks).ok());
            let sum: f64 = terms.map(|term| term.value).sum();
            let agrees = |stated: Number| (stated.value - sum).abs() <= stated.rounding + 1e-9 * sum.abs();
            marks.iter().filter_map(|&mark| number(total.cell(column), mark)).any(agrees)
        };
        let mut columns = (0..total.cells.len()).filter(|&column| is_number(total.cell(column)));
        if at + 1 < self.rows.len() || !columns.all(is_sum) {
            let cause = "this total is not the sum of all other rows, below them; remove it, or rename it";
            return Err(self.source.error_at(total.line, cause));
        }
        self.source.note(self.rows.remove(at).line, "holds totals, and is not used");
        Ok(())
    }
}
