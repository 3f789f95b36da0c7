//! Where a table's values begin, and what its columns are called.

use super::Names;
use crate::input::sheet::{Row, is_number};

const INSTANCE_HEADINGS: [&str; 7] =
    ["instance", "instances", "instance_name", "name", "file", "filename", "file_name"];

pub(super) struct Header {
    /// How many rows stand above the values.
    pub rows: usize,
    /// The column of the instances.
    pub instance: usize,
    pub headings: Vec<String>,
}

/// In lower case, with `_` between words.
pub(in crate::experiment) fn heading(text: &str) -> String {
    text.to_lowercase()
        .split([' ', '-', '_', '\u{a0}'])
        .filter(|word| !word.is_empty())
        .collect::<Vec<_>>()
        .join("_")
}

impl Header {
    /// The first row with a heading such as `instance`.
    pub fn by_heading(top: &[Row]) -> Option<Self> {
        top.iter().enumerate().filter(|(_, row)| row.is_wide()).find_map(|(i, row)| {
            let headings: Vec<_> = row.cells.iter().map(|cell| heading(cell)).collect();
            let among =
                |names: &[&str]| headings.iter().position(|heading| names.contains(&heading.as_str()));
            let instance = among(&INSTANCE_HEADINGS[..1]).or_else(|| among(&INSTANCE_HEADINGS))?;
            Some(Self { rows: i + 1, instance, headings })
        })
    }

    /// For headings in other words, or none: the first cell that names one of our instances shows their column.
    pub fn by_names(top: &[Row], names: &Names) -> Option<Self> {
        let (known, instance) =
            top.iter().enumerate().filter(|(_, row)| row.is_wide()).find_map(|(i, row)| {
                Some((i, row.cells.iter().position(|cell| !names.find(cell).is_empty())?))
            })?;
        let has_values = |row: &&Row| row.is_wide() && row.cells.iter().any(|cell| is_number(cell));
        let rows = known - top[..known].iter().rev().take_while(has_values).count();
        let headings = match top[..rows].last().filter(|row| row.is_wide()) {
            Some(row) => row.cells.iter().map(|cell| heading(cell)).collect(),
            // Without headings, a third cell may be a second value or the decimals of the first.
            None if instance < 2 => {
                [["instance", "value"], ["value", "instance"]][instance].map(Into::into).into()
            }
            None => return None,
        };
        Some(Self { rows, instance, headings })
    }
}
