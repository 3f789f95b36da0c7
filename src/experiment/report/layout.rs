//! Fits a table to the width of a printed page. All widths are in em.

use super::page::{Series, Table};

/// Between two columns.
pub(super) const SEPARATION: f64 = 0.8;
const BOLD: f64 = 1.16;
/// A heading widens its columns to at most this, and is then broken into lines.
const WIDEST_HEADING: f64 = 9.0;
/// A number stays with its unit.
const NARROWEST_BROKEN: f64 = 2.5;

/// No less than the width in Computer Modern, which is among the widest of the usual fonts.
pub(super) fn width(text: &str) -> f64 {
    let of = |c| match c {
        '.' | ',' | ':' | ';' | '\'' | '!' | '|' | 'i' | 'l' | '[' | ']' => 0.28,
        ' ' | '-' | 'f' | 'j' | 't' | 'r' | 's' | 'I' | '(' | ')' => 0.4,
        '0'..='9' | 'a' | 'c' | 'e' | 'g' | 'o' | 'z' | '/' => 0.5,
        'm' | '%' | '#' => 0.84,
        'w' | 'A'..='L' | 'N'..='V' | 'X'..='Z' => 0.79,
        'a'..='z' => 0.56,
        'M' | 'W' => 1.03,
        _ if c.is_ascii() => 0.79,
        _ if is_in_fonts(c) => 1.03,
        _ => 6.5,
    };
    text.chars().map(of).sum()
}

/// pdflatex stops at a letter that its fonts lack.
pub(super) fn is_in_fonts(c: char) -> bool {
    !matches!(c, 'Ħ' | 'ħ' | 'ĸ' | 'Ŀ' | 'ŀ' | 'ŉ' | 'Ŧ' | 'ŧ' | '\u{17f}'..)
}

#[derive(Clone, Copy)]
pub(super) struct Fitted<'a> {
    pub series: &'a Series,
    /// What is wider is broken into lines.
    pub width: f64,
}

impl<'a> Fitted<'a> {
    fn new(series: &'a Series, room: f64) -> Self {
        let cells = series.cells.iter().map(|cell| width(&cell.text) * if cell.bold { BOLD } else { 1.0 });
        let words = series.heading.split(' ').map(|word| width(word).min(WIDEST_HEADING));
        let unbroken = Some(width(&series.heading)).filter(|&width| width < NARROWEST_BROKEN);
        Self { series, width: cells.chain(words).chain(unbroken).fold(0.0, f64::max).min(room / 3.0) }
    }
}

/// The columns under each shared heading.
pub(super) fn families<'p, 'a>(part: &'p [Fitted<'a>]) -> impl Iterator<Item = &'p [Fitted<'a>]> {
    part.chunk_by(|a, b| a.series.family == b.series.family && !a.series.family.is_empty())
}

pub(super) fn family_width(family: &[Fitted<'_>]) -> f64 {
    let columns = family.iter().map(|column| column.width + SEPARATION).sum::<f64>() - SEPARATION;
    columns.max(width(&family[0].series.family).min(WIDEST_HEADING))
}

pub(super) fn part_width(part: &[Fitted<'_>]) -> f64 {
    families(part).map(|family| family_width(family) + SEPARATION).sum()
}

/// Tables of at most `room` that together hold every column. A family is split only if it fits in none.
///
/// Each repeats the leading text columns, which name the rows, or `numbers` if those would leave too little room.
pub(super) fn parts<'a>(table: &'a Table, numbers: &'a Series, room: f64) -> Vec<Vec<Fitted<'a>>> {
    // A campaign without groups needs no column to say so.
    let is_idle =
        |series: &Series| series.heading == "group" && series.cells.iter().all(|cell| cell.text == "all");
    let all = Vec::from_iter(
        table.0.iter().filter(|series| !is_idle(series)).map(|series| Fitted::new(series, room)),
    );
    if part_width(&all) <= room {
        return vec![all];
    }
    let (names, rest) = all.split_at(all.iter().take_while(|column| column.series.is_text).count());
    let widest = families(rest).map(part_width).fold(0.0, f64::max);
    let number = [Fitted::new(numbers, room)];
    let (names, rest) = if part_width(names) + widest.min(room / 2.0) <= room {
        (names, rest)
    } else {
        (&number[..], &all[..])
    };
    let fits = |part: &[Fitted<'a>], more: &[Fitted<'a>]| part_width(&[part, more].concat()) <= room;
    let (mut parts, mut part) = (Vec::new(), names.to_vec());
    for family in families(rest) {
        for more in family.chunks(if fits(names, family) { family.len() } else { 1 }) {
            if part.len() > names.len() && !fits(&part, more) {
                parts.push(std::mem::replace(&mut part, names.to_vec()));
            }
            part.extend(more);
        }
    }
    parts.push(part);
    parts
}
