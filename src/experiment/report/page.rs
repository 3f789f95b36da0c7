//! A report before it has a format. All its text is plain, and each format makes it safe.

use crate::figures;

pub(crate) struct Page {
    pub(super) title: String,
    pub(super) blocks: Vec<Block>,
}

pub(super) enum Block {
    Heading(String),
    Text(String),
    List(Vec<String>),
    Table(Table),
    /// SVG, which only HTML shows.
    Figure(String),
}

/// Kept by columns.
#[derive(Default)]
pub(super) struct Table(pub Vec<Series>);

pub(super) struct Series {
    /// The heading that it shares with its neighbours, if any.
    pub family: String,
    pub heading: String,
    pub is_text: bool,
    pub cells: Vec<Cell>,
}

#[derive(Default)]
pub(super) struct Cell {
    pub text: String,
    pub bold: bool,
}

impl From<String> for Cell {
    fn from(text: String) -> Self {
        Self { text, bold: false }
    }
}

impl Page {
    pub(super) fn new(title: &str) -> Self {
        Self { title: title.into(), blocks: Vec::new() }
    }

    pub(super) fn section(&mut self, heading: &str, text: impl Into<String>) {
        self.blocks.push(Block::Heading(heading.into()));
        self.blocks.extend(Some(text.into()).filter(|text| !text.is_empty()).map(Block::Text));
    }

    pub(super) fn list(&mut self, items: Vec<String>) {
        self.blocks.extend((!items.is_empty()).then_some(Block::List(items)));
    }

    pub(super) fn table(&mut self, table: Table) {
        self.blocks.extend((table.height() > 0).then_some(Block::Table(table)));
    }
}

impl Table {
    pub fn text(&mut self, heading: &str, cells: impl Iterator<Item = String>) {
        self.push("", heading, true, cells.map(Cell::from).collect());
    }

    pub fn numbers(&mut self, family: &str, heading: &str, cells: impl Iterator<Item = impl Into<Cell>>) {
        self.push(family, heading, false, cells.map(Into::into).collect());
    }

    /// A column with nothing in it is left out.
    fn push(&mut self, family: &str, heading: &str, is_text: bool, cells: Vec<Cell>) {
        if cells.iter().any(|cell| !cell.text.is_empty()) {
            self.0.push(Series { family: family.into(), heading: heading.into(), is_text, cells });
        }
    }

    pub fn height(&self) -> usize {
        self.0.first().map_or(0, |series| series.cells.len())
    }

    /// Each shared heading, with the number of columns under it. Empty if there is none.
    pub fn families(&self) -> Vec<(&str, usize)> {
        let runs = self.0.chunk_by(|a, b| a.family == b.family).map(|run| (&run[0].family[..], run.len()));
        if self.0.iter().all(|series| series.family.is_empty()) { Vec::new() } else { runs.collect() }
    }
}

/// Empty for what is unknown.
pub(super) fn fixed(value: Option<f64>, places: usize) -> String {
    value.map_or(String::new(), |value| format!("{value:.places$}"))
}

/// Empty for what is unknown.
pub(super) fn percent(gap: Option<f64>) -> String {
    gap.map_or(String::new(), |_| figures::percent(gap))
}

/// Rounded to nearest, and empty for what is unknown.
pub(super) fn value(value: Option<f64>) -> String {
    value.map_or(String::new(), |_| figures::cost(value))
}

/// Empty for what is unknown.
pub(super) fn known(texts: [String; 2]) -> [String; 2] {
    texts.map(|text| if text == figures::UNKNOWN { String::new() } else { text })
}
