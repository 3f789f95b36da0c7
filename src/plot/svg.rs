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

/// The least size of a font: 7 pt in a figure 160 mm wide.
pub(super) const SMALL: f64 = 10.0;
/// Below its title, a drawing of this height still fits a page with its legend.
pub(super) const PAGE: f64 = 760.0;

/// From the palettes of Okabe and Ito and of Tol. Colour-blind readers tell any two apart. In grey they are medium,
/// light and dark in turn. They repeat, so a figure needs a second cue: a number, a shape or a dash pattern.
pub(super) const COLOURS: [&str; 7] =
    ["#0072b2", "#e69f00", "#661100", "#bb5566", "#56b4e9", "#332288", "#997700"];

pub(super) fn colour(index: usize) -> &'static str {
    COLOURS[index % COLOURS.len()]
}

/// A little more than the text takes in Helvetica, Arial or DejaVu Sans Condensed.
pub(super) fn text_width(size: f64, text: &str) -> f64 {
    let letter = |c: char| match c {
        ' ' | 'i' | 'j' | 'l' | 'I' | '.' | ',' | ':' | ';' | '/' | '\'' => 0.31,
        'f' | 'r' | 't' | '(' | ')' | '-' => 0.38,
        'm' | 'w' | 'M' | 'W' | '%' | '@' | 'æ' | 'Æ' | 'œ' | 'Œ' | '\u{250}'.. => 1.0,
        _ if c.is_lowercase() || c.is_ascii_digit() => LETTER_WIDTH,
        _ => 0.78,
    };
    size * text.chars().map(letter).sum::<f64>()
}

/// Half of the size of the box that a number in the small font needs.
pub(super) fn half_box(text: &str) -> Point {
    [text_width(SMALL, text) / 2.0 + 0.5, 0.45 * SMALL]
}

/// A to Z, then AA and so on.
pub(super) fn letters(index: usize) -> String {
    let head = (index / 26).checked_sub(1).map_or(String::new(), letters);
    format!("{head}{}", char::from(b'A' + (index % 26) as u8))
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

    /// Like `text`, but no wider than `width`: in a smaller font, or else without its middle, or else not at all.
    pub fn text_within(&mut self, at: Point, anchor: Anchor, size: f64, width: f64, text: &str) {
        let (fitting, least) = (width / text_width(1.0, text), size.min(SMALL));
        if fitting >= least {
            return self.text(at, anchor, size.min(fitting), text);
        }
        let letters = Vec::from_iter(text.chars());
        let ends = |kept: usize| {
            String::from_iter([&letters[..kept], &['…'], &letters[letters.len() - kept..]].concat())
        };
        let fits = (3..=letters.len() / 2).map(ends).take_while(|short| text_width(least, short) <= width);
        if let Some(short) = fits.last() {
            self.text(at, anchor, least, &short);
        }
    }

    /// One of five shapes: a circle, a triangle, a square, a diamond, or a triangle on its tip.
    pub fn marker(&mut self, [x, y]: Point, shape: usize, size: f64, fill: &str, pen: Pen) {
        let corners: &[Point] = match shape % 5 {
            0 => return self.circle([x, y], size, fill, pen),
            1 => &[[0.0, -1.4], [1.2, 0.8], [-1.2, 0.8]],
            2 => &[[-0.9, -0.9], [0.9, -0.9], [0.9, 0.9], [-0.9, 0.9]],
            3 => &[[0.0, -1.3], [1.3, 0.0], [0.0, 1.3], [-1.3, 0.0]],
            _ => &[[0.0, 1.4], [1.2, -0.8], [-1.2, -0.8]],
        };
        self.polygon(&Vec::from_iter(corners.iter().map(|[a, b]| [x + a * size, y + b * size])), fill, pen);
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

#[cfg(test)]
mod tests {
    use super::{Anchor, COLOURS, Canvas, colour, letters};

    type Matrix = [[f64; 3]; 3];

    /// Normal sight, then protanopia, deuteranopia and tritanopia in Machado's model, on linear RGB.
    const SIGHTS: [Matrix; 4] = [
        [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]],
        [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
        [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
        [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
    ];
    /// To XYZ, over the white point.
    const XYZ: Matrix = [[0.434, 0.376, 0.190], [0.213, 0.715, 0.072], [0.018, 0.109, 0.873]];

    fn cielab(index: usize, sight: Matrix) -> [f64; 3] {
        let channel = |k: usize| f64::from(u8::from_str_radix(&colour(index)[k..k + 2], 16).unwrap()) / 255.0;
        let times = |matrix: Matrix, v: [f64; 3]| {
            matrix.map(|row| (0..3).map(|k| row[k] * v[k]).sum::<f64>().clamp(0.0, 1.0))
        };
        let linear = [1, 3, 5].map(|k| ((channel(k) + 0.055) / 1.055).powf(2.4));
        let [x, y, z] =
            times(XYZ, times(sight, linear)).map(|t| if t > 0.008856 { t.cbrt() } else { 7.787 * t + 0.138 });
        [116.0 * y - 16.0, 500.0 * (x - y), 200.0 * (y - z)]
    }

    #[test]
    fn colours_differ_for_colour_blind_readers_and_in_grey() {
        for (i, j) in (0..COLOURS.len()).flat_map(|i| (0..i).map(move |j| (i, j))) {
            for sight in SIGHTS {
                let (a, b) = (cielab(i, sight), cielab(j, sight));
                assert!((a[0] - b[0]).hypot(a[1] - b[1]).hypot(a[2] - b[2]) > 20.0, "{i} and {j}");
            }
            let [a, b] = [i, j].map(|k| cielab(k, SIGHTS[0])[0]);
            assert!(a.max(b) < 72.0 && (i % 3 == j % 3 || (a - b).abs() > 17.0), "{i} and {j}");
        }
    }

    #[test]
    fn text_that_is_too_wide_loses_its_middle_or_goes() {
        let within = |width| {
            let mut canvas = Canvas::new([0.0; 2]);
            canvas.text_within([0.0; 2], Anchor::Start, 12.0, width, "0123456789abcdef");
            canvas.body
        };
        assert!(within(100.0).contains(">0123456789abcdef<"));
        assert!(within(55.0).contains(">0123…cdef<"));
        assert_eq!(within(20.0), "");
    }

    #[test]
    fn letters_go_on_after_z() {
        assert_eq!([0, 25, 26, 701, 702].map(letters), ["A", "Z", "AA", "ZZ", "AAA"]);
    }
}
