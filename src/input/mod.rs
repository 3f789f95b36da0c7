//! The one layer through which files are read and written.

mod decode;
mod json;
mod limits;
mod loads;
mod markup;
mod matrix;
mod output;
mod position;
mod pretty;
mod sections;
mod share;
pub(crate) mod sheet;
mod source;
mod tokens;

pub(crate) use limits::too_many;
pub(crate) use loads::{Loads, cost_step};
pub(crate) use markup::escape_markup;
pub(crate) use matrix::Matrix;
pub(crate) use output::{ensure_writable, write_whole};
pub(crate) use position::{EARTH_RADIUS, Position, euclidean};
pub(crate) use pretty::pretty_json;
pub(crate) use sections::Sections;
pub(crate) use share::Share;
pub(crate) use source::Source;
pub(crate) use tokens::Tokens;

/// The largest magnitude of a cost, coordinate or time. Beyond it, sums lose the digits that bounds need.
pub(crate) const MAX_MAGNITUDE: f64 = 1e12;
