//! What the columns of a table of places or requests hold, by their usual headings.

use crate::input::sheet::{Row, is_unit, plain_heading};

/// Each field of our JSON, then its other headings.
const FIELDS: [&str; 15] = [
    "id name label code no nr number node custno customer client site location place city store request \
     requestid order orderid",
    "type role kind",
    "x xcoord xcoordinate coordx xpos easting",
    "y ycoord ycoordinate coordy ypos northing",
    "lat latitude",
    "lon lng long longitude",
    "demand load quantity qty amount pallets weight volume size",
    "ready readytime earliest earliesttime earlieststart open opens opening start starttime twstart twearly \
     windowstart timewindowstart",
    "due duedate duetime latest latesttime lateststart close closes closing deadline end endtime twend twlate \
     windowend timewindowend",
    "service servicetime serviceduration",
    "origin",
    "only",
    "transfer_cost",
    "handling_cost",
    "max_vehicles",
];
/// The same for the two ends of a request.
const ENDS: [&str; 2] =
    ["supplier pickup origin from source", "customer delivery destination dest dropoff drop to"];

#[derive(Clone, Copy)]
pub(super) struct Column {
    pub index: usize,
    /// `supplier`, `customer`, or empty.
    pub end: &'static str,
    pub field: &'static str,
    /// Of two columns for one field, the lower rank is read.
    pub rank: usize,
}

pub(super) fn example(has_requests: bool) -> &'static str {
    if has_requests { "id,supplier_x,supplier_y,customer_x,customer_y,load" } else { "name,x,y,demand" }
}

/// The field and the rank of a plain heading.
fn field(heading: &str) -> Option<(&'static str, usize)> {
    FIELDS.iter().find_map(|names| {
        let place = names.split_whitespace().position(|name| name.replace('_', "") == heading)?;
        let field = names.split(' ').next()?;
        // Any name will do for a row, but `weight` beside `volume` is the user's choice.
        let is_own = place == 0 || heading == "load";
        Some((field, if ["id", "type"].contains(&field) { place } else { usize::from(!is_own) }))
    })
}

fn meaning(heading: &str, has_requests: bool) -> Option<(&'static str, (&'static str, usize))> {
    if !has_requests {
        return Some(("", field(heading).or_else(|| field(heading.strip_prefix("customer")?))?));
    }
    let of_end = |names: &'static str| {
        let rests =
            names.split(' ').filter_map(|end| heading.strip_prefix(end).or(heading.strip_suffix(end)));
        let found = rests.filter_map(|rest| field(if rest.is_empty() { "name" } else { rest })).next()?;
        Some((names.split(' ').next()?, found))
    };
    ENDS.into_iter().find_map(of_end).or_else(|| Some(("", field(heading)?)))
}

/// The known columns in the order of their rank, if this row holds the headings.
pub(super) fn columns(row: &Row, has_requests: bool) -> Option<Vec<Column>> {
    let column = |(index, cell): (usize, &String)| {
        let bare = cell.rsplit_once([' ', '_']).filter(|(_, last)| is_unit(last)).map(|(bare, _)| bare);
        let mut spellings = [cell.as_str()].into_iter().chain(bare).map(plain_heading);
        let (end, (field, rank)) = spellings.find_map(|heading| meaning(&heading, has_requests))?;
        Some(Column { index, end, field, rank })
    };
    // A comment in one of the public formats may list such words too.
    let is_comment = row.cell(0).contains(':') || row.cell(0).starts_with('!');
    let cells = row.cells.iter().enumerate().filter(|(_, cell)| (1..100).contains(&cell.len()));
    let mut columns = Vec::from_iter(cells.take(1000).filter_map(column));
    columns.sort_by_key(|column| column.rank);
    let has = |field| columns.iter().any(|column| column.field == field);
    let is_header = has("x") && has("y") || has("lat") && has("lon") || has("demand") && has("id");
    (is_header && !is_comment).then_some(columns)
}
