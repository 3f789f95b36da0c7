//! Pictures in SVG.

mod bars;
mod chart;
mod gantt;
mod routes;
mod stowage;
mod svg;

use crate::picture::Scene;
pub(crate) use chart::{profile, progress};
use svg::{Anchor, Canvas, MARGIN, WIDTH};

const CAPTION_HEIGHT: f64 = 50.0;

/// A scene with two lines of text above it.
pub(crate) struct Panel<'a> {
    pub title: String,
    pub subtitle: String,
    pub scene: &'a Scene,
}

/// The panels side by side, in rows.
pub(crate) fn solutions(panels: &[Panel<'_>]) -> String {
    let columns = (panels.len() as f64).sqrt().ceil().max(1.0);
    let mut sheet = Canvas::new([columns * WIDTH, 0.0]);
    for row in panels.chunks(columns as usize) {
        let top = sheet.size[1];
        for (i, panel) in row.iter().enumerate() {
            let left = i as f64 * WIDTH;
            sheet.text_within(
                [left + MARGIN, top + 20.0],
                Anchor::Start,
                15.0,
                WIDTH - 2.0 * MARGIN,
                &panel.title,
            );
            sheet.text_within(
                [left + MARGIN, top + 39.0],
                Anchor::Start,
                12.0,
                WIDTH - 2.0 * MARGIN,
                &panel.subtitle,
            );
            let drawing = match panel.scene {
                Scene::Routes(map) => routes::draw(map, &[]),
                Scene::NamedRoutes { map, names } => routes::draw(map, names),
                Scene::Doors(layout) => bars::doors(layout),
                Scene::Gantt { tracks } => gantt::draw(tracks),
                Scene::Loads { bars } => bars::loads(bars),
                Scene::Stowages { ulds } => stowage::draw(ulds),
            };
            sheet.place([left, top + CAPTION_HEIGHT], &drawing);
        }
    }
    sheet.svg()
}
