//! Loads as stacked bars, and a dock as two sides of them with the flows between.

use super::legend::Legend;
use super::svg::{Anchor, Canvas, FAINT, INK, MARGIN, PAGE, Pen, SMALL, WIDTH, colour, text_width};
use crate::picture::{Bar, DoorLayout};

const FONT: f64 = 11.0;
const FILLS: [&str; 2] = ["#9ecae1", "#deebf7"];

fn load(bar: &Bar) -> f64 {
    bar.parts.iter().map(|(_, size)| size).sum()
}

/// The size that the longest bar stands for.
fn extent<'a>(bars: impl IntoIterator<Item = &'a Bar>) -> f64 {
    bars.into_iter().map(|bar| load(bar).max(bar.capacity.unwrap_or(0.0))).fold(1e-12, f64::max)
}

/// The width of a column of these texts.
fn widest<'a>(texts: impl Iterator<Item = &'a String>, limit: f64) -> f64 {
    texts.map(|text| text_width(FONT, text)).fold(0.0, f64::max).min(limit)
}

/// Many bars move closer to fit a page, and then only some have labels.
struct Rows {
    pitch: f64,
    /// One row in so many has a label.
    stride: usize,
}

impl Rows {
    fn new(count: usize) -> Self {
        let pitch = (PAGE / count as f64).min(26.0);
        Self { pitch, stride: ((FONT + 1.0) / pitch).ceil() as usize }
    }

    fn level(&self, row: usize) -> f64 {
        FONT / 2.0 + self.pitch * (row as f64 + 0.5)
    }

    /// Grows from `start`, by `scale` points for each unit: to the left if that is negative.
    fn bar(&self, canvas: &mut Canvas, bar: &Bar, start: f64, row: usize, scale: f64) {
        let (y, half) = (self.level(row), (0.41 * self.pitch).min(9.0));
        let weight = (half / 6.0).min(1.0);
        let mut x = start;
        for (i, (name, size)) in bar.parts.iter().enumerate() {
            let width = scale * size;
            canvas.rectangle(
                [x, y - half],
                [x + width, y + half],
                FILLS[i % 2],
                Pen::solid(colour(0), 0.4 * weight),
            );
            if self.stride == 1 && width.abs() >= text_width(SMALL, name) + 1.0 {
                canvas.text([x + width / 2.0, y], Anchor::Middle, SMALL, name);
            }
            x += width;
        }
        if let Some(end) = bar.capacity.map(|capacity| start + scale * capacity) {
            canvas.rectangle([start, y - half], [end, y + half], "none", Pen::solid(INK, 0.9 * weight));
        }
    }

    /// Beside `x`, on the left or the right. Where bars go without, a tick shows which one is meant.
    fn label(&self, canvas: &mut Canvas, x: f64, row: usize, outward: f64, width: f64, text: &str) {
        let (y, anchor) = (self.level(row), if outward < 0.0 { Anchor::End } else { Anchor::Start });
        if row.is_multiple_of(self.stride) {
            canvas.text_within([x + 8.0 * outward, y], anchor, FONT, width, text);
            if self.stride > 1 {
                canvas.line(&[[x + outward, y], [x + 6.0 * outward, y]], Pen::solid(INK, 0.6));
            }
        }
    }

    fn legend<'a>(&self, canvas: &'a mut Canvas, has_capacity: bool) -> Legend<'a> {
        let mut legend = Legend::below(canvas);
        if has_capacity {
            let [x, y] = legend.entry(28.0, "capacity");
            legend.canvas.rectangle([x - 11.0, y - 5.0], [x + 11.0, y + 5.0], "none", Pen::solid(INK, 0.9));
        }
        if self.stride > 1 {
            legend.entry(0.0, &format!("One bar in {} has a label.", self.stride));
        }
        legend
    }
}

pub(super) fn loads(bars: &[Bar]) -> Canvas {
    let amount = |value: f64| ((value * 100.0).round() / 100.0 + 0.0).to_string();
    let room = |bar: &Bar| bar.capacity.map_or(String::new(), |capacity| format!(" of {}", amount(capacity)));
    let totals = Vec::from_iter(bars.iter().map(|bar| amount(load(bar)) + &room(bar)));
    let (left, right) = (widest(bars.iter().map(|bar| &bar.label), 230.0), widest(totals.iter(), 130.0));
    let (start, end) = (MARGIN + left + 8.0, WIDTH - MARGIN - right - 8.0);
    let (rows, scale) = (Rows::new(bars.len()), (end - start) / extent(bars));
    let mut canvas = Canvas::new([WIDTH, rows.level(bars.len())]);
    for (row, (bar, total)) in bars.iter().zip(&totals).enumerate() {
        rows.label(&mut canvas, start, row, -1.0, left, &bar.label);
        rows.bar(&mut canvas, bar, start, row, scale);
        rows.label(&mut canvas, end, row, 1.0, right, total);
    }
    let mut legend =
        rows.legend(&mut canvas, !bars.is_empty() && bars.iter().all(|bar| bar.capacity.is_some()));
    if bars.is_empty() {
        legend.entry(0.0, "Nothing is loaded.");
    }
    canvas
}

pub(super) fn doors(layout: &DoorLayout) -> Canvas {
    let (left, right, length) = (210.0, WIDTH - 210.0, 135.0);
    let count = layout.inbound.len().max(layout.outbound.len());
    let rows = Rows::new(count);
    let bottom = rows.level(count) - rows.pitch / 2.0;
    let (mut canvas, mut floor) = (Canvas::new([WIDTH, 0.0]), Canvas::new([WIDTH, bottom + FONT]));
    floor.rectangle([left, FONT / 2.0], [right, bottom], "#f7f7f7", Pen::solid(FAINT, 1.0));
    let most = layout.flows.iter().flatten().copied().fold(0.0, f64::max);
    // The more lines there are, the thinner, or they would fill the floor.
    let thickest = (40.0 / count as f64).min(5.0);
    for (from, flows) in layout.flows.iter().enumerate() {
        for (to, flow) in flows.iter().enumerate().filter(|(_, flow)| **flow > 0.0) {
            let pen = Pen::solid(colour(from), thickest * (0.04 + flow / most));
            floor.line(&[[left, rows.level(from)], [right, rows.level(to)]], pen);
        }
    }
    let scale = length / extent(layout.inbound.iter().chain(&layout.outbound));
    for (name, bars, wall, outward) in
        [("inbound", &layout.inbound, left, -1.0), ("outbound", &layout.outbound, right, 1.0)]
    {
        canvas.text([wall + outward * length / 2.0, 9.0], Anchor::Middle, FONT, name);
        for (row, bar) in bars.iter().enumerate() {
            rows.bar(&mut floor, bar, wall, row, outward * scale);
            rows.label(&mut floor, wall + outward * length, row, outward, left - length - 12.0, &bar.label);
        }
    }
    canvas.place([0.0, 14.0], &floor);
    rows.legend(&mut canvas, true).entry(0.0, "A line's width shows the flow between two doors.");
    canvas
}
