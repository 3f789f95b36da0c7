//! A matrix in a table, with or without names above it and beside it.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Table;
use super::number::{has_no_value, is_number};
use super::row::{Row, is_blank, is_total, plain_heading};
use super::table::MAX_TITLE_ROWS;
use crate::input::limits::MAX_TEXT_BYTES;
use crate::input::{MAX_MAGNITUDE, Source};
use crate::{Error, Result};

/// What stands above the names of the rows, if anything.
const CORNERS: &str = "id name no nr number index from fromto origin truck trucks door doors node place";

pub(crate) struct Grid {
    table: Table,
    /// The column with the names of the rows.
    names: Option<usize>,
    /// The columns with values.
    columns: Vec<usize>,
    marks: &'static [char],
}

fn is_text(cell: &str) -> bool {
    !is_number(cell) && !has_no_value(cell)
}

fn is_corner(cell: &str) -> bool {
    cell.is_empty() || CORNERS.split(' ').any(|word| word == plain_heading(cell))
}

/// Whether these are 0, 1, 2 and so on, or the same from 1.
fn counts_up(cells: &[&str]) -> bool {
    [0, 1].into_iter().any(|from| (from..).zip(cells).all(|(k, cell)| cell.parse() == Ok(f64::from(k))))
}

/// A name as it is compared.
fn key(name: &str) -> String {
    let words = || Vec::from_iter(name.split_whitespace()).join(" ").to_lowercase();
    name.parse::<f64>().map_or_else(|_| words(), |number| number.to_string())
}

/// The row of the headings, if any. The matrix begins in column `left`.
fn heading_row(top: &[Row], left: usize, size: Option<usize>) -> Option<usize> {
    let width = top.iter().map(|row| row.cells.len()).max()?;
    let is_full = |row: &Row| row.cells.len() + 1 >= width;
    let first = top.iter().position(|row| is_full(row) && row.filled().any(is_number))?;
    let texts = |row: &Row| row.filled().filter(|cell| is_text(cell)).count();
    let in_words = |row: &Row| texts(row) > usize::from(!row.cell(left).is_empty()) && !row.holds_units();
    top[..first].iter().rposition(|row| is_full(row) && in_words(row)).or_else(|| {
        // The headings are numbers, so only the corner tells them from values.
        let (corner, next) = (top[first].cell(left), top.get(first + 1)?);
        let is_diagonal = corner.is_empty() && next.cell(left + 1).is_empty() && size == Some(width - left);
        let is_named = is_corner(corner) || is_text(corner) && is_number(next.cell(left));
        (is_named && !is_diagonal).then_some(first)
    })
}

impl Grid {
    /// Tells a table from JSON, and from numbers with blanks or tabs between them.
    pub fn recognises(source: &Source) -> bool {
        let lines = || source.lines().take(MAX_TITLE_ROWS).map(|(_, line)| line);
        let mostly =
            |marks: &[char]| 2 * lines().filter(|line| line.contains(marks)).count() >= lines().count();
        // Reading a word as a number takes many times its bytes.
        let is_word = |word: &str| word.len() <= MAX_TEXT_BYTES && is_text(word);
        let has_words = || lines().take(1).any(|line| line.split_whitespace().take(9).any(is_word));
        !source.is_json() && (mostly(&[',', ';', '|']) || mostly(&['\t']) && (has_words() || source.is_csv()))
    }

    /// `size` is that of a square matrix without names, if the caller knows it.
    pub fn read(source: Source, size: Option<usize>) -> Result<Self> {
        let numbers = |top: &[Row]| top.iter().flat_map(Row::filled).filter(|cell| is_number(cell)).count();
        let tops = Table::tops(&source).into_iter().rev();
        let (delimiter, top) = tops.max_by_key(|(_, top)| numbers(top)).unwrap_or_default();
        let first = top.iter().position(|row| row.filled().any(is_number));
        let first =
            first.ok_or_else(|| source.error("no row holds numbers with commas or the like between"))?;
        let indent = |row: &Row| row.cells.iter().take_while(|cell| cell.is_empty()).count();
        let left = top.iter().filter(|row| row.is_wide()).map(indent).min().unwrap_or(0);
        let header = heading_row(&top, left, size);
        let mut headings = header.map_or(Vec::new(), |row| top[row].cells.clone());
        let skipped = header.map_or(first, |row| row + 1);
        let body = Vec::from_iter(top[skipped..].iter().filter(|row| row.filled().any(is_number)));
        let cells = |column| Vec::from_iter(body.iter().map(|row| row.cell(column)));
        let has_names =
            |column| 2 * cells(column).into_iter().filter(|cell| is_text(cell)).count() > body.len();
        // One heading may be missing: above names at the right edge, or at the left, as R writes a matrix.
        let last = headings.len();
        if header.is_some() && has_names(last) {
            headings.push(String::new());
        } else if header.is_some() && !cells(last).contains(&"") && (has_names(0) || counts_up(&cells(0))) {
            headings.insert(0, String::new());
        }
        let is_headed = |column| headings.get(column).is_some_and(|heading: &String| is_corner(heading));
        let others = headings.get(left + 1..).unwrap_or_default();
        let are_numbered = !others.is_empty() && others.iter().all(|heading| is_number(heading));
        let names = (is_headed(left) || are_numbered || has_names(left))
            .then_some(left)
            .or_else(|| (left..headings.len()).find(|&column| is_headed(column) && has_names(column)));
        let mut table = Table::new(source, delimiter, skipped, headings)?;
        table.ensure_short_cells()?;
        table.trim(&top[..header.unwrap_or(first)])?;
        Self::new(table, left, names)
    }

    fn new(table: Table, left: usize, names: Option<usize>) -> Result<Self> {
        let width = table.rows.iter().map(|row| row.cells.len()).fold(table.headings.len(), usize::max);
        let holds_values = |&column: &usize| {
            let cells = || table.rows.iter().map(|row| row.cell(column));
            let Some(heading) = table.headings.get(column) else { return true };
            let is_other = is_total(heading) || !cells().any(is_number) && cells().any(is_text);
            table.source.warn(is_other.then(|| format!("the column `{}` is not used", table.title(column))));
            !is_other && (!heading.is_empty() || cells().any(|cell| !cell.is_empty()))
        };
        let columns =
            Vec::from_iter((left..width).filter(|&column| Some(column) != names).filter(holds_values));
        if columns.is_empty() || table.rows.is_empty() {
            return Err(table.source.error("the matrix has no values"));
        }
        let grid = Self { marks: table.marks(&columns), table, names, columns };
        let ([beside, above], mut seen) = (grid.edges(), FxHashSet::default());
        for (row, name) in grid.table.rows.iter().zip(beside.iter().flatten()) {
            if name.is_empty() || !seen.insert(key(name)) {
                return Err(grid
                    .table
                    .source
                    .error_at(row.line, "each row of a matrix needs a name of its own"));
            }
        }
        let first_column = Vec::from_iter(grid.table.rows.iter().map(|row| row.cell(grid.columns[0])));
        let first_row = Vec::from_iter(grid.columns.iter().map(|&column| grid.table.rows[0].cell(column)));
        for (edge, names, values) in [("column", beside, first_column), ("row", above, first_row)] {
            let doubt = match names {
                Some(names) if names.iter().all(|name| is_number(name)) && !counts_up(&names) => {
                    "is read as names; if it holds values, name the rows and columns in words"
                }
                None if values.len() > 2 && counts_up(&values) => {
                    "is read as values; if it holds names, write `id` in the corner"
                }
                _ => continue,
            };
            grid.table.source.warn([format!("the first {edge} {doubt}")]);
        }
        Ok(grid)
    }

    /// The names of the rows and of the columns.
    fn edges(&self) -> [Option<Vec<&str>>; 2] {
        let Table { headings, rows, .. } = &self.table;
        [
            self.names.map(|names| rows.iter().map(|row| row.cell(names)).collect()),
            self.columns.iter().map(|&column| headings.get(column).map(String::as_str)).collect(),
        ]
    }

    fn refuse(&self, row: usize, column: usize, cause: &str) -> Error {
        let title = self.table.title(self.columns[column]);
        self.table.source.error_at(self.table.rows[row].line, format_args!("{title}: {cause}"))
    }

    fn cell(&self, row: usize, column: usize) -> &str {
        self.table.rows[row].cell(self.columns[column])
    }

    /// `blank` is the mend for an empty cell.
    fn value(&self, row: usize, column: usize, blank: &str) -> Result<f64> {
        let cells = &self.table.rows[row];
        match self.table.number(cells, self.columns[column], self.marks) {
            Ok(number) if (0.0..=MAX_MAGNITUDE).contains(&number.value) => Ok(number.value),
            Ok(_) => Err(self.refuse(row, column, "must be between 0 and 1e12")),
            Err(_) if is_blank(self.cell(row, column)) => {
                Err(self.refuse(row, column, &format!("the value is missing; {blank}")))
            }
            Err(cause) => Err(self.table.source.error_at(cells.line, cause)),
        }
    }

    /// Row by row. With `is_sparse`, an empty cell below a heading is 0.
    pub fn values(&self, is_sparse: bool) -> Result<Vec<Vec<f64>>> {
        let (rows, columns) = (0..self.table.rows.len(), 0..self.columns.len());
        let is_zero = |i, j| is_sparse && !self.table.headings.is_empty() && is_blank(self.cell(i, j));
        let first = rows.clone().find_map(|i| Some((i, columns.clone().find(|&j| is_zero(i, j))?)));
        first.inspect(|&(i, j)| {
            log::warn!("{}", self.refuse(i, j, "this and any other empty cell is read as 0"))
        });
        let value = |i, j| if is_zero(i, j) { Ok(0.0) } else { self.value(i, j, "write 0 for none") };
        rows.map(|i| columns.clone().map(|j| value(i, j)).collect()).collect()
    }

    /// The matrix between nodes, in which infinity forbids an arc. Each node has its names, and its place in a
    /// matrix that has none.
    pub fn between(&self, nodes: &[(Vec<&str>, usize)]) -> Result<Vec<Vec<f64>>> {
        let (source, size) = (&self.table.source, self.table.rows.len());
        if size != self.columns.len() {
            let width = self.columns.len();
            return Err(source.error(format_args!("the matrix has {size} rows, but {width} columns")));
        }
        let [beside, above] = self.edges();
        // Numbers above rows that are named in words only count the columns.
        let is_worded = beside.iter().flatten().all(|name| !is_number(name)) && beside.is_some();
        let above = above.filter(|above| !(is_worded && counts_up(above)));
        let labels = beside.as_ref().or(above.as_ref());
        let rows = FxHashMap::from_iter(labels.into_iter().flatten().map(|name| key(name)).zip(0..size));
        let (mut columns, mut open) = (Vec::from_iter(0..size), rows.clone());
        for (j, name) in above.iter().flatten().enumerate() {
            let lone = || source.error(format_args!("the column `{name:.40}` has no row of its own"));
            columns[open.remove(&key(name)).ok_or_else(lone)?] = j;
        }
        let find = |(names, _): &(Vec<&str>, _)| names.iter().find_map(|name| rows.get(&key(name)).copied());
        // Numbers that are not all names may count the sites, unless those that are names stand in another order.
        let shifts = nodes.iter().filter_map(|node| Some(find(node)?.wrapping_sub(node.1)));
        let is_in_order =
            labels.is_none_or(|labels| counts_up(labels)) && FxHashSet::from_iter(shifts).len() < 2;
        let places = match nodes.iter().find(|node| find(node).is_none()) {
            None => Vec::from_iter(nodes.iter().filter_map(find)),
            Some((names, _)) if !is_in_order => {
                return Err(source.error(match names.first() {
                    Some(name) => format!("no row is named `{name:.40}`"),
                    None => {
                        "a site has no name by which to find its row; name all, or none in the matrix".into()
                    }
                }));
            }
            Some(_) if size != nodes.len() => {
                let sites = nodes.len();
                return Err(
                    source.error(format_args!("the matrix has {size} rows, but there are {sites} sites"))
                );
            }
            Some(_) => {
                source.note(self.table.rows[0].line, "the rows are taken in the order of the sites");
                nodes.iter().map(|node| node.1).collect()
            }
        };
        let spare = (0..size).find(|row| !places.contains(row));
        spare.inspect(|&row| {
            source.note(self.table.rows[row].line, "this row and any other of no site is not used")
        });
        let arc = |from: usize, to: usize| match self.cell(from, columns[to]) {
            _ if from == to => Ok(0.0),
            cell if ["inf", "infinity", "∞"].iter().any(|word| word.eq_ignore_ascii_case(cell)) => {
                Ok(f64::INFINITY)
            }
            _ => self.value(from, columns[to], "fill both triangles, and write `inf` to forbid an arc"),
        };
        places.iter().map(|&from| places.iter().map(|&to| arc(from, to)).collect()).collect()
    }
}
