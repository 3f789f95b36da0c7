//! A Gantt chart: a row of tasks for each resource, over a common time axis.

use super::svg::{Anchor, Canvas, FAINT, INK, MARGIN, Pen, SMALL, WIDTH, colour, text_width};
use crate::picture::Track;

const ROW: f64 = 52.0;
const HALF_BAR: f64 = 14.0;
const LEFT: f64 = 110.0;
const FILLS: [[&str; 2]; 2] = [["#9ecae1", "#deebf7"], ["#fdbe85", "#feedde"]];

pub(super) fn draw(tracks: &[Track]) -> Canvas {
    let last = tracks.iter().flat_map(|track| &track.tasks).map(|task| task.end).fold(0.0, f64::max);
    let horizon = if last > 1e-12 { last } else { 1.0 };
    let x = |time: f64| LEFT + (WIDTH - MARGIN - LEFT) * (time / horizon).clamp(0.0, 1.0);
    let (y, bottom) = (|row: usize| ROW * (row as f64 + 0.5), ROW * tracks.len() as f64);
    let mut canvas = Canvas::new([WIDTH, bottom + 2.0 * MARGIN]);
    let exponent = (horizon / 8.0).log10().floor();
    let steps = [1.0, 2.0, 5.0, 10.0].map(|factor| factor * 10f64.powf(exponent));
    let step = steps.into_iter().find(|&step| 8.0 * step >= horizon).unwrap_or(horizon);
    for time in (0..=8).map(|tick| step * f64::from(tick)).filter(|&time| time <= horizon) {
        canvas.line(&[[x(time), 0.0], [x(time), bottom]], Pen::solid(FAINT, 0.6));
        let label = format!("{time:.*}", (-exponent).max(0.0) as usize);
        canvas.text_within([x(time), bottom + 9.0], Anchor::Middle, 10.0, 2.0 * MARGIN, &label);
    }
    for (row, track) in tracks.iter().enumerate() {
        canvas.text_within([LEFT - 8.0, y(row)], Anchor::End, 11.0, LEFT - 8.0 - MARGIN, &track.label);
        for (place, task) in track.tasks.iter().enumerate() {
            let (from, to, fill) = (x(task.start), x(task.end), FILLS[row % 2][place % 2]);
            canvas.rectangle(
                [from, y(row) - HALF_BAR],
                [to, y(row) + HALF_BAR],
                fill,
                Pen::solid(colour(row), 0.4),
            );
            let fits = to - from >= text_width(SMALL, &task.label) + 2.0;
            if fits || to - from >= SMALL + 3.0 {
                let (anchor, room) =
                    if fits { (Anchor::Middle, to - from) } else { (Anchor::Upright, 2.0 * HALF_BAR) };
                canvas.text_within([(from + to) / 2.0, y(row)], anchor, SMALL, room, &task.label);
            }
            if let Some(other) = task.waits_for.filter(|&other| other < tracks.len()) {
                canvas.line(&[[from, y(other)], [from, y(row)]], Pen { pattern: 2, ..Pen::solid(INK, 0.9) });
            }
        }
    }
    let note = "Time. A dotted line leads from the end of a task to one that waits for it.";
    canvas.text([(LEFT + WIDTH - MARGIN) / 2.0, bottom + 27.0], Anchor::Middle, 11.0, note);
    canvas
}
