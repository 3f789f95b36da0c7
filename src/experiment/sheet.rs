//! A table of values by instance, as a program or a spreadsheet saved it.

use std::path::Path;

use super::Case;
use crate::Result;
use crate::input::Source;

const INSTANCE_HEADINGS: [&str; 7] =
    ["instance", "instances", "instance_name", "name", "file", "filename", "file_name"];
/// How far down the header may stand.
const MAX_TITLE_ROWS: usize = 50;

pub(super) struct Sheet {
    pub source: Source,
    /// In lower case, with `_` between words.
    pub headings: Vec<String>,
    pub rows: Vec<Row>,
    instance: usize,
    delimiter: u8,
}

pub(super) struct Row {
    pub line: usize,
    cells: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Number {
    pub value: f64,
    /// Half a unit of the last digit written.
    pub rounding: f64,
}

impl Row {
    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }
}

pub(super) fn heading(text: &str) -> String {
    text.to_lowercase()
        .split([' ', '-', '_', '\u{a0}'])
        .filter(|word| !word.is_empty())
        .collect::<Vec<_>>()
        .join("_")
}

impl Sheet {
    pub fn new(source: Source) -> Result<Self> {
        let header = |delimiter| {
            let is_name = |cell: &String| INSTANCE_HEADINGS.contains(&heading(cell).as_str());
            let mut rows = rows(source.text(), delimiter).take(MAX_TITLE_ROWS).enumerate();
            rows.find_map(|(i, row)| {
                let is_wide = row.cells.iter().filter(|cell| !cell.is_empty()).count() > 1;
                let exact = row.cells.iter().position(|cell| heading(cell) == INSTANCE_HEADINGS[0]);
                let instance = exact.or_else(|| row.cells.iter().position(is_name)).filter(|_| is_wide)?;
                Some((delimiter, i, instance, row))
            })
        };
        let (delimiter, i, instance, header) =
            [b'\t', b';', b',', b'|'].into_iter().find_map(header).ok_or_else(|| {
                source.error("no row holds the headings; add one such as `instance,cost` above the values")
            })?;
        let rows: Vec<_> = rows(source.text(), delimiter).skip(i + 1).collect();
        if let Some(row) = rows.iter().find(|row| row.cells.len() > header.cells.len()) {
            let mend = "with decimal commas, separate the columns by semicolons";
            return Err(source.error_at(row.line, format_args!("there are more cells than headings; {mend}")));
        }
        let headings = header.cells.iter().map(|cell| heading(cell)).collect();
        Ok(Self { source, headings, rows, instance, delimiter })
    }

    pub fn column(&self, name: &str) -> Option<usize> {
        self.headings.iter().position(|heading| heading == name)
    }

    pub fn name<'a>(&self, row: &'a Row) -> &'a str {
        row.cell(self.instance)
    }

    /// The columns that say which case a row is about: the instance, the problem and the campaign's options.
    pub fn keys(&self, cases: &[&Case]) -> Vec<usize> {
        let is_key =
            |name: &String| name == "problem" || cases.iter().any(|case| case.options.contains_key(name));
        (0..self.headings.len()).filter(|&i| i == self.instance || is_key(&self.headings[i])).collect()
    }

    /// For each row, the places in `cases` of those that it is about.
    pub fn join(&self, cases: &[&Case]) -> Vec<Vec<usize>> {
        let mut by_name = std::collections::HashMap::<String, Vec<usize>>::new();
        for (i, case) in cases.iter().enumerate() {
            for name in spellings(&case.file) {
                by_name.entry(name).or_default().push(i);
            }
        }
        let keys = self.keys(cases);
        let agrees = |row: &Row, case: &Case, column: usize| match self.headings[column].as_str() {
            _ if column == self.instance => true,
            "problem" => same(row.cell(column), &case.problem),
            option => same(row.cell(column), case.options.get(option).map_or("", String::as_str)),
        };
        let matches = |row| {
            let name = self.name(row).to_lowercase().replace('\\', "/");
            // Spreadsheets, and our own CSV, mark text with an apostrophe.
            let named = by_name.get(&name).or_else(|| by_name.get(name.trim_start_matches(['\'', '.', '/'])));
            let agreeing = |&i: &usize| keys.iter().all(|&column| agrees(row, cases[i], column));
            named.into_iter().flatten().copied().filter(agreeing).collect()
        };
        self.rows.iter().map(matches).collect()
    }

    /// A column's number in each row, or `None` where there is none.
    pub fn numbers(&self, column: usize) -> Result<Vec<Option<Number>>> {
        let cells = || self.rows.iter().map(|row| row.cell(column));
        let settles =
            |mark, other| cells().any(|cell| number(cell, mark).is_some() && number(cell, other).is_none());
        let marks: &[char] = match (settles('.', ','), settles(',', '.')) {
            (true, false) => &['.'],
            (false, true) => &[','],
            _ => &['.', ','],
        };
        let read = |row: &Row| {
            let cell = row.cell(column);
            let refuse = |cause| {
                Err(self
                    .source
                    .error_at(row.line, format_args!("{}: `{cell}` {cause}", self.headings[column])))
            };
            match marks.iter().filter_map(|&mark| number(cell, mark)).collect::<Vec<_>>()[..] {
                [] if ["", "-", "–", "na", "n/a", "#n/a", "nan", "none", "null", "inf", "-inf"]
                    .contains(&cell.to_lowercase().as_str()) =>
                {
                    Ok(None)
                }
                [] => refuse("is not a number"),
                [point, comma] if point != comma && (self.delimiter != b',' || cell.contains(',')) => {
                    refuse("may hold decimals or thousands; write it with another number of decimals")
                }
                [number, ..] => Ok(Some(number)),
            }
        };
        self.rows.iter().map(read).collect()
    }
}

/// The rows that are not empty, without their empty last cells.
fn rows(text: &str, delimiter: u8) -> impl Iterator<Item = Row> {
    let reader = csv::ReaderBuilder::new()
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes());
    reader.into_records().flatten().filter_map(move |record| {
        let mut cells: Vec<String> = record.iter().map(|cell| cell.trim().into()).collect();
        cells.truncate(cells.iter().rposition(|cell| !cell.is_empty())? + 1);
        // A record's position lies before the blank lines above it.
        let position = record.position()?;
        let blank = text
            .as_bytes()
            .get(position.byte() as usize..)?
            .iter()
            .take_while(|&&byte| byte == b'\n')
            .count();
        Some(Row { line: position.line() as usize + blank, cells })
            .filter(|row| !row.cells[0].starts_with("# "))
    })
}

/// Every end of the path, with and without the file's ending, in lower case.
fn spellings(file: &Path) -> std::collections::BTreeSet<String> {
    let paths =
        [file, &file.with_extension("")].map(|path| path.to_string_lossy().to_lowercase().replace('\\', "/"));
    paths.iter().flat_map(|path| path.match_indices('/').map(|(i, _)| path[i + 1..].to_owned())).collect()
}

fn same(cell: &str, value: &str) -> bool {
    let numbers = cell.replace(',', ".").parse::<f64>().ok().zip(value.parse::<f64>().ok());
    cell.eq_ignore_ascii_case(value)
        || numbers.is_some_and(|(a, b)| a == b)
        || (value.is_empty() && cell.eq_ignore_ascii_case("false"))
}

/// Reads `text` with `mark` before the decimals. Other marks may stand between groups of three digits.
fn number(text: &str, mark: char) -> Option<Number> {
    let text = text.to_lowercase().replace('−', "-");
    let (digits, exponent) = text.split_once('e').unwrap_or((&text, "0"));
    let (whole, decimals) = digits.split_once(mark).unwrap_or((digits, ""));
    let groups: Vec<_> = whole.split(['.', ',', ' ', '\u{a0}', '\u{202f}', '\'', '’']).collect();
    let first = groups[0].trim_start_matches(['-', '+']);
    let leads = (1..=3).contains(&first.len()) && !first.starts_with('0') && exponent == "0";
    if groups.len() > 1 && !(leads && groups[1..].iter().all(|group| group.len() == 3)) {
        return None;
    }
    let value: f64 = format!("{}.{decimals}e{exponent}", groups.concat()).parse().ok()?;
    let rounding = 0.5 * 10f64.powf(exponent.parse::<f64>().ok()? - decimals.len() as f64);
    value.is_finite().then_some(Number { value, rounding })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn values(text: &str) -> Result<Vec<f64>> {
        let sheet = Sheet::new(Source::from_bytes("mine.csv", text.as_bytes())?)?;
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
