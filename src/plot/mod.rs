//! Pictures in SVG.

mod chart;
mod svg;

pub(crate) use chart::profile;
