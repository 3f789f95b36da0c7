//! Loads as stacked bars, and a dock as two sides of them with the flows between.

use super::svg::{Anchor, Canvas, FAINT, INK, LETTER_WIDTH, MARGIN, Pen, WIDTH, colour};
use crate::picture::{Bar, DoorLayout};

const ROW: f64 = 28.0;
const HALF_BAR: f64 = 9.0;
const FILLS: [&str; 2] = ["#9ecae1", "#deebf7"];

fn load(bar: &Bar) -> f64 {
    bar.parts.iter().map(|(_, size)| size).sum()
}

/// The size that the longest bar stands for.
fn extent<'a>(bars: impl IntoIterator<Item = &'a Bar>) -> f64 {
    bars.into_iter().map(|bar| load(bar).max(bar.capacity.unwrap_or(0.0))).fold(1e-12, f64::max)
}

fn level(row: usize) -> f64 {
    ROW * (row as f64 + 1.0)
}

/// Grows from `start`, by `scale` points for each unit: to the left if that is negative.
fn draw_bar(canvas: &mut Canvas, bar: &Bar, start: f64, y: f64, scale: f64) {
    let span = |canvas: &mut Canvas, from: f64, to: f64, fill, pen| {
        canvas.rectangle([from, y - HALF_BAR], [to, y + HALF_BAR], fill, pen);
    };
    let mut x = start;
    for (i, (name, size)) in bar.parts.iter().enumerate() {
        let width = scale * size;
        span(canvas, x, x + width, FILLS[i % 2], Pen::solid(colour(0), 0.4));
        if width.abs() >= 9.0 * LETTER_WIDTH * name.chars().count() as f64 + 1.0 {
            canvas.text([x + width / 2.0, y], Anchor::Middle, 9.0, name);
        }
        x += width;
    }
    if let Some(capacity) = bar.capacity {
        span(canvas, start, start + scale * capacity, "none", Pen::solid(INK, 0.9));
    }
}

pub(super) fn loads(bars: &[Bar]) -> Canvas {
    let (start, end) = (210.0, WIDTH - 120.0);
    let scale = (end - start) / extent(bars);
    let amount = |value: f64| ((value * 100.0).round() / 100.0 + 0.0).to_string();
    let mut canvas = Canvas::new([WIDTH, level(bars.len())]);
    for (row, bar) in bars.iter().enumerate() {
        let y = level(row) - ROW / 2.0;
        canvas.text_within([start - 8.0, y], Anchor::End, 11.0, start - 8.0 - MARGIN, &bar.label);
        draw_bar(&mut canvas, bar, start, y, scale);
        let room = bar.capacity.map_or(String::new(), |capacity| format!(" of {}", amount(capacity)));
        canvas.text_within(
            [end + 8.0, y],
            Anchor::Start,
            11.0,
            WIDTH - end - 16.0,
            &(amount(load(bar)) + &room),
        );
    }
    canvas
}

pub(super) fn doors(layout: &DoorLayout) -> Canvas {
    let (left, right, length) = (210.0, WIDTH - 210.0, 135.0);
    let bottom = level(layout.inbound.len().max(layout.outbound.len()));
    let mut canvas = Canvas::new([WIDTH, bottom + MARGIN]);
    canvas.rectangle([left, ROW / 2.0], [right, bottom - ROW / 2.0], "#f7f7f7", Pen::solid(FAINT, 1.0));
    let most = layout.flows.iter().flatten().copied().fold(0.0, f64::max);
    for (from, flows) in layout.flows.iter().enumerate() {
        for (to, flow) in flows.iter().enumerate().filter(|(_, flow)| **flow > 0.0) {
            canvas.line(
                &[[left, level(from)], [right, level(to)]],
                Pen::solid(colour(from), 0.2 + 5.0 * flow / most),
            );
        }
    }
    let scale = length / extent(layout.inbound.iter().chain(&layout.outbound));
    let sides = [
        ("inbound", &layout.inbound, left, -1.0, Anchor::End),
        ("outbound", &layout.outbound, right, 1.0, Anchor::Start),
    ];
    for (name, bars, wall, outward, anchor) in sides {
        canvas.text([wall + outward * length / 2.0, 7.0], Anchor::Middle, 11.0, name);
        for (row, bar) in bars.iter().enumerate() {
            draw_bar(&mut canvas, bar, wall, level(row), outward * scale);
            canvas.text_within(
                [wall + outward * (length + 6.0), level(row)],
                anchor,
                11.0,
                left - length - 12.0,
                &bar.label,
            );
        }
    }
    canvas.text(
        [WIDTH / 2.0, bottom],
        Anchor::Middle,
        11.0,
        "A line's width shows the flow between two doors.",
    );
    canvas
}
