//! Tables, as a program, a person or a spreadsheet of any country saved them.

mod grid;
mod number;
mod row;
mod table;

pub(crate) use grid::Grid;
pub(crate) use number::{Number, is_number};
pub(crate) use row::{Row, is_blank, is_unit, plain_heading};
pub(crate) use table::Table;
