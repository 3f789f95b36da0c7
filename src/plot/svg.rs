//! A drawing surface, in points from its top left corner.

use crate::input::escape_markup;

pub(super) type Point = [f64; 2];

/// Of one panel.
pub(super) const WIDTH: f64 = 640.0;
pub(super) const MARGIN: f64 = 22.0;
pub(super) const INK: &str = "#222";
pub(super) const FAINT: &str = "#ddd";
/// About the width of a letter, over the size of its font.
pub(super) const LETTER_WIDTH: f64 = 0.58;

/// Okabe and Ito's colours, which colour-blind readers tell apart, and five darker ones.
pub(super) fn colour(index: usize) -> &'static str {
    const COLOURS: [&str; 11] = [
        "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#332288", "#882255", "#999933",
        "#555555", "#8c510a",
    ];
    COLOURS[index % COLOURS.len()]
}

#[derive(Clone, Copy)]
pub(super) struct Pen {
    pub colour: &'static str,
    pub width: f64,
    /// 0 is solid. Patterns keep lines apart in grey print.
    pub pattern: usize,
}

impl Pen {
    pub const fn solid(colour: &'static str, width: f64) -> Self {
        Self { colour, width, pattern: 0 }
    }

    fn attributes(self) -> String {
        let dashes = ["none", "6 3", "1.5 2.5", "8 3 1.5 3"][self.pattern % 4];
        format!(r#"stroke="{}" stroke-width="{:.2}" stroke-dasharray="{dashes}""#, self.colour, self.width)
    }
}

#[derive(Clone, Copy)]
pub(super) enum Anchor {
    Start,
    Middle,
    End,
    /// Centred, and read from below.
    Upright,
}

pub(super) struct Canvas {
    pub size: Point,
    body: String,
}

impl Canvas {
    pub fn new(size: Point) -> Self {
        Self { size, body: String::new() }
    }

    pub fn line(&mut self, points: &[Point], pen: Pen) {
        self.shape("polyline", points, "none", pen);
    }

    pub fn polygon(&mut self, points: &[Point], fill: &str, pen: Pen) {
        self.shape("polygon", points, fill, pen);
    }

    pub fn rectangle(&mut self, [left, top]: Point, [right, bottom]: Point, fill: &str, pen: Pen) {
        self.polygon(&[[left, top], [right, top], [right, bottom], [left, bottom]], fill, pen);
    }

    pub fn circle(&mut self, [x, y]: Point, radius: f64, fill: &str, pen: Pen) {
        self.body += &format!(
            "<circle cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"{radius}\" fill=\"{fill}\" {}/>\n",
            pen.attributes()
        );
    }

    /// Draws `part` with its corner at this point, and grows down to hold it.
    pub fn place(&mut self, [x, y]: Point, part: &Self) {
        self.body += &format!("<g transform=\"translate({x:.1} {y:.1})\">\n{}</g>\n", part.body);
        self.size[1] = self.size[1].max(y + part.size[1]);
    }

    /// Like `text`, in a smaller font if it would be wider than `width`.
    pub fn text_within(&mut self, at: Point, anchor: Anchor, size: f64, width: f64, text: &str) {
        self.text(at, anchor, size.min(width / (LETTER_WIDTH * text.chars().count() as f64)), text);
    }

    fn shape(&mut self, tag: &str, points: &[Point], fill: &str, pen: Pen) {
        let points: Vec<_> = points.iter().map(|[x, y]| format!("{x:.1},{y:.1}")).collect();
        self.body +=
            &format!("<{tag} points=\"{}\" fill=\"{fill}\" {}/>\n", points.join(" "), pen.attributes());
    }

    /// `at` is level with the middle of the letters.
    pub fn text(&mut self, [x, y]: Point, anchor: Anchor, size: f64, text: &str) {
        let (name, turn) = match anchor {
            Anchor::Start => ("start", String::new()),
            Anchor::Middle => ("middle", String::new()),
            Anchor::End => ("end", String::new()),
            Anchor::Upright => ("middle", format!(" transform=\"rotate(-90 {x:.1} {y:.1})\"")),
        };
        let (y, text) = (y + 0.35 * size, escape_markup(text));
        self.body += &format!(
            "<text x=\"{x:.1}\" y=\"{y:.1}\" font-size=\"{size:.1}\" text-anchor=\"{name}\"{turn}>{text}</text>\n"
        );
    }

    pub fn svg(&self) -> String {
        let [width, height] = self.size.map(f64::ceil);
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\" \
             font-family=\"Helvetica, Arial, sans-serif\" fill=\"{INK}\" stroke-linejoin=\"round\">\n\
             <rect width=\"{width}\" height=\"{height}\" fill=\"#fff\"/>\n{}</svg>\n",
            self.body
        )
    }
}
