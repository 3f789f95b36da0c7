//! Pictures in SVG. They need neither the feature `cli` nor a font.

mod bars;
mod chart;
mod gantt;
mod geometry;
mod legend;
mod room;
mod routes;
mod stowage;
mod svg;

use crate::figures;
use crate::picture::Scene;
use crate::registry::{Document, plain};
pub(crate) use chart::{profile, profile_chart, progress};
use svg::{Anchor, Canvas, MARGIN, WIDTH};

/// More would give an SVG file of hundreds of megabytes.
const MAX_MARKS: usize = 1_000_000;

/// A scene with two lines of text above it.
pub(crate) struct Panel<'a> {
    pub title: String,
    pub subtitle: String,
    pub scene: &'a Scene,
}

impl<'a> Panel<'a> {
    pub fn title(Document { instance, problem, method, .. }: &Document) -> String {
        format!("{instance} ({problem}, {method})")
    }

    /// The error says why a result cannot be drawn.
    pub fn of(document: &'a Document, title: String) -> Result<Self, String> {
        let outcome = &document.outcome;
        let scene = document.picture.as_ref().ok_or_else(|| {
            let lack = if outcome.solution.is_some() { "picture of its solution" } else { "solution" };
            format!("the result holds no {lack}; --progress draws its bounds")
        })?;
        if scene.marks() > MAX_MARKS {
            return Err(format!("a picture holds at most {MAX_MARKS} marks"));
        }
        let [bound, value] = figures::bound_and_value(outcome.sense, outcome.bound_and_value());
        let words = figures::Words::of(outcome.sense);
        let bound = if bound == value {
            String::new()
        } else {
            format!(", {} {bound}, gap {}", words.bound, figures::percent(outcome.gap))
        };
        Ok(Self {
            title,
            subtitle: format!("{}: {} {value}{bound}", plain(outcome.status), words.value),
            scene,
        })
    }
}

/// The panels side by side, in rows.
pub(crate) fn solutions(panels: &[Panel<'_>]) -> String {
    sheet(panels, &|i| vec![(15.0, panels[i].title.clone()), (12.0, panels[i].subtitle.clone())])
}

/// For a figure that gets a caption, which can refer to several panels as (a), (b) and so on.
pub(crate) fn untitled(panels: &[Panel<'_>]) -> String {
    let mark = |i| (15.0, format!("({})", svg::letters(i).to_lowercase()));
    sheet(panels, &|i| Vec::from_iter((panels.len() > 1).then(|| mark(i))))
}

/// `heading` gives the lines above a panel, each with the size of its font.
fn sheet(panels: &[Panel<'_>], heading: &dyn Fn(usize) -> Vec<(f64, String)>) -> String {
    let columns = (panels.len() as f64).sqrt().ceil().max(1.0) as usize;
    let mut sheet = Canvas::new([columns as f64 * WIDTH, 0.0]);
    for (row, panels) in panels.chunks(columns).enumerate() {
        let top = sheet.size[1];
        for (i, panel) in panels.iter().enumerate() {
            let (left, mut y) = (i as f64 * WIDTH, top);
            for (size, line) in heading(row * columns + i) {
                sheet.text_within(
                    [left + MARGIN, y + 16.0],
                    Anchor::Start,
                    size,
                    WIDTH - 2.0 * MARGIN,
                    &line,
                );
                y += 20.0;
            }
            let drawing = match panel.scene {
                Scene::Routes(map) => routes::draw(map, &[]),
                Scene::NamedRoutes { map, names } => routes::draw(map, names),
                Scene::Doors(layout) => bars::doors(layout),
                Scene::Gantt { tracks } => gantt::draw(tracks),
                Scene::Loads { bars } => bars::loads(bars),
                Scene::Stowages { ulds } => stowage::draw(ulds),
            };
            sheet.place([left, y + 6.0], &drawing);
        }
    }
    sheet.svg()
}
