//! Symbols with their meanings, laid out like words below what a canvas holds.

use super::svg::{Anchor, Canvas, MARGIN, PAGE, Pen, Point, WIDTH, text_width};

const LINE: f64 = 18.0;
const FONT: f64 = 11.0;

pub(super) struct Legend<'a> {
    pub canvas: &'a mut Canvas,
    x: f64,
}

impl<'a> Legend<'a> {
    pub fn below(canvas: &'a mut Canvas) -> Self {
        canvas.size[1] += LINE / 3.0;
        Self { canvas, x: f64::INFINITY }
    }

    /// Whether entries with these texts would end on the page.
    pub fn has_room_for(&self, texts: &[String]) -> bool {
        let per_line =
            |text: &String| ((WIDTH - 2.0 * MARGIN) / (text_width(FONT, text) + 32.0)).floor().max(1.0);
        self.canvas.size[1] + texts.iter().map(|text| LINE / per_line(text)).sum::<f64>() <= PAGE + 5.0 * LINE
    }

    /// The next entry starts a line.
    pub fn new_line(&mut self) {
        self.x = f64::INFINITY;
    }

    /// Returns the middle of the room left for a symbol of this width.
    pub fn entry(&mut self, symbol: f64, text: &str) -> Point {
        let width = text_width(FONT, text);
        if self.x + symbol + width > WIDTH - MARGIN {
            self.x = MARGIN;
            self.canvas.size[1] += LINE;
        }
        let (x, y) = (self.x, self.canvas.size[1] - LINE / 2.0 - LINE / 3.0);
        self.canvas.text_within([x + symbol, y], Anchor::Start, FONT, WIDTH - MARGIN - x - symbol, text);
        self.x += symbol + width + 12.0;
        [x + symbol / 2.0 - 2.0, y]
    }

    /// Returns the middle of the stroke.
    pub fn stroke(&mut self, pen: Pen, text: &str) -> Point {
        let [x, y] = self.entry(44.0, text);
        self.canvas.line(&[[x - 20.0, y], [x + 19.0, y]], pen);
        [x, y]
    }
}
