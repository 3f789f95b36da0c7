//! The matrices of the routing problems. `null` forbids an arc, and is held as infinity.

use serde::de::Error as _;
use serde::{Deserialize, Deserializer};

use crate::input::{Matrix, Position};

/// As [`document!`](super::document), followed by `with distances` or `with distances and times`. It adds those
/// matrices over all nodes as the last fields, and the methods that read them. The document must have a method
/// `point(node)`, and with times a field `speed`.
macro_rules! routing_document {
    ($(#[$attribute:meta])* $visibility:vis struct $name:ident { $($fields:tt)* } with distances) => {
        $crate::kit::routing_document!(@with [$(#[$attribute])* $visibility] $name { $($fields)* } distances);

        impl $name {
            /// Infinite if the arc is forbidden.
            pub fn distance(&self, from: usize, to: usize) -> f64 {
                $crate::kit::matrices::distance(self.distances.as_deref(), |node| self.point(node), from, to)
            }

            pub fn validate_travel(&self, nodes: usize) -> std::result::Result<(), String> {
                $crate::kit::matrices::square("distances", self.distances.as_deref(), nodes)
            }
        }
    };
    ($(#[$attribute:meta])* $visibility:vis struct $name:ident { $($fields:tt)* } with distances and times) => {
        $crate::kit::routing_document!(@with [$(#[$attribute])* $visibility] $name { $($fields)* } distances times);

        impl $name {
            /// The distance, which is infinite if the arc is forbidden, and the time.
            pub fn arc(&self, from: usize, to: usize) -> (f64, f64) {
                use $crate::kit::matrices::{distance, timed_arc};
                let distance = distance(self.distances.as_deref(), |node| self.point(node), from, to);
                timed_arc(distance, self.times.as_deref(), self.speed, from, to)
            }

            pub fn validate_travel(&self, nodes: usize) -> std::result::Result<(), String> {
                $crate::kit::fields::speed(self.speed)?;
                $crate::kit::matrices::square("distances", self.distances.as_deref(), nodes)?;
                $crate::kit::matrices::square("times", self.times.as_deref(), nodes)
            }
        }
    };
    (@with [$($head:tt)*] $name:ident { $($fields:tt)* } $($matrix:ident)*) => {
        $crate::kit::document! {
            $($head)* struct $name {
                $($fields)*
                $(
                    #[serde(default, deserialize_with = "crate::kit::matrices::with_nulls")]
                    #[serde(skip_serializing_if = "Option::is_none")]
                    pub $matrix: Option<Vec<Vec<f64>>>,
                )*
            }
        }

        impl $name {
            /// Once node 0 is known to exist.
            pub fn geometry(&self) -> $crate::kit::places::Geometry {
                $crate::kit::places::Geometry { has_matrix: self.distances.is_some(), first: self.point(0) }
            }

            /// The warnings about the matrices.
            pub fn doubts(&self) -> impl Iterator<Item = String> {
                let doubts = [$($crate::kit::matrices::one_triangle(stringify!($matrix), self.$matrix.as_deref())),*];
                doubts.into_iter().flatten()
            }
        }
    };
}
pub(crate) use routing_document;

/// For `serde`, which writes infinity as `null` again.
pub(crate) fn with_nulls<'de, D: Deserializer<'de>>(json: D) -> Result<Option<Vec<Vec<f64>>>, D::Error> {
    #[derive(Deserialize)]
    struct Entry(#[serde(deserialize_with = "number_or_null")] f64);
    let row = |row: Vec<Entry>| row.into_iter().map(|entry| entry.0).collect();
    Ok(Option::<Vec<Vec<Entry>>>::deserialize(json)?.map(|rows| rows.into_iter().map(row).collect()))
}

fn number_or_null<'de, D: Deserializer<'de>>(json: D) -> Result<f64, D::Error> {
    Ok(Option::deserialize(json)?.unwrap_or(f64::INFINITY))
}

/// For `serde`: a matrix of another problem, in which `null` has no meaning.
pub(crate) fn without_nulls<'de, D: Deserializer<'de>>(json: D) -> Result<Vec<Vec<f64>>, D::Error> {
    let rows = with_nulls(json)?.unwrap_or_default();
    let null = |(i, row): (usize, &Vec<f64>)| Some((i, row.iter().position(|entry| entry.is_infinite())?));
    match rows.iter().enumerate().find_map(null) {
        Some((i, j)) => Err(D::Error::custom(format_args!(
            "entry [{i}][{j}] is null, which forbids an arc only in the routing problems; write 0 for no flow, \
             or a large distance"
        ))),
        None => Ok(rows),
    }
}

/// A matrix over all nodes, if it is given. The error is the cause, with its JSON path.
pub(crate) fn square(field: &str, matrix: Option<&[Vec<f64>]>, nodes: usize) -> Result<(), String> {
    matrix.map_or(Ok(()), |rows| Matrix::validate_arcs(field, rows, nodes))
}

/// From the matrix if there is one, and else between the points, which validation then asks for.
pub(crate) fn distance(
    matrix: Option<&[Vec<f64>]>,
    point: impl Fn(usize) -> Option<Position>,
    from: usize,
    to: usize,
) -> f64 {
    match matrix {
        _ if from == to => 0.0,
        Some(distances) => distances[from][to],
        None => point(from).zip(point(to)).map_or(f64::NAN, |(a, b)| a.distance(b)),
    }
}

/// The distance and the time of an arc, which a `null` in either matrix forbids. It then takes no time, so that
/// it is a solution's only fault, and makes nothing late.
pub(crate) fn timed_arc(
    distance: f64,
    times: Option<&[Vec<f64>]>,
    speed: f64,
    from: usize,
    to: usize,
) -> (f64, f64) {
    let time = times.filter(|_| from != to).map_or(distance / speed, |times| times[from][to]);
    if distance.is_infinite() || time.is_infinite() { (f64::INFINITY, 0.0) } else { (distance, time) }
}

/// The warning for a matrix of which only one triangle is filled.
pub(crate) fn one_triangle(field: &str, matrix: Option<&[Vec<f64>]>) -> Option<String> {
    let rows = matrix.filter(|rows| rows.len() > 2)?;
    let below = || (0..rows.len()).flat_map(|i| (0..i).map(move |j| (i, j)));
    let is_filled = |entry: f64| entry > 0.0 && entry.is_finite();
    let upper = below().any(|(i, j)| is_filled(rows[j][i]));
    (upper != below().any(|(i, j)| is_filled(rows[i][j]))).then(|| {
        format!(
            "{field}: only the {} triangle is filled, so every way back is 0 or forbidden; if the matrix is \
             symmetric, mirror it into the other triangle",
            if upper { "upper" } else { "lower" }
        )
    })
}
