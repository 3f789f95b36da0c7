//! The rows of a table, split into cells.

const UNITS: &str =
    "km m mi miles kg g t tons tonnes lb l m3 s min minutes h hours deg degrees pallets pcs units";
const TOTALS: [&str; 8] = ["total", "totals", "totalt", "grandtotal", "subtotal", "sum", "sums", "summe"];

pub(crate) struct Row {
    pub line: usize,
    pub cells: Vec<String>,
}

impl Row {
    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }

    pub fn filled(&self) -> impl Iterator<Item = &str> {
        self.cells.iter().map(String::as_str).filter(|cell| !cell.is_empty())
    }

    pub fn is_wide(&self) -> bool {
        self.filled().nth(1).is_some()
    }

    pub(super) fn holds_units(&self) -> bool {
        self.filled().all(is_unit)
    }
}

/// Empty, or a dash.
pub(crate) fn is_blank(cell: &str) -> bool {
    ["", "-", "–", "—"].contains(&cell)
}

/// A usual unit, with or without brackets, or a mere sign.
pub(crate) fn is_unit(cell: &str) -> bool {
    let word = cell.trim_matches(|c: char| !c.is_alphanumeric());
    word.is_empty() || UNITS.split(' ').any(|unit| unit.eq_ignore_ascii_case(word))
}

pub(super) fn is_total(cell: &str) -> bool {
    TOTALS.contains(&plain_heading(cell).as_str())
}

/// Its letters and digits in lower case, up to any bracket.
pub(crate) fn plain_heading(text: &str) -> String {
    let bare = text.chars().take_while(|c| !['(', '[', '（'].contains(c));
    bare.filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// The rows that are not empty, a comment or a Markdown fence, without their empty last cells.
pub(super) fn rows(text: &str, delimiter: u8) -> impl Iterator<Item = Row> {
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
            .filter(|row| !row.cells[0].starts_with("# ") && !row.cells[0].starts_with("```"))
    })
}
