//! The coordinates of sites in our JSON: `x` and `y`, or `lat` and `lon`.

use std::fmt::Display;

use super::{Conventions, fields};
use crate::input::{EARTH_RADIUS, Position};

/// Defines the JSON form of a place: its coordinates, which may be left out, and then the given fields.
macro_rules! place {
    ($(#[$attribute:meta])* $visibility:vis struct $name:ident $(with $id:ident)? { $($fields:tt)* }) => {
        $crate::kit::place!(@with [$(#[$attribute])* $visibility] $name [$($id)?] [x y lat lon] { $($fields)* });
    };
    (@with [$($head:tt)*] $name:ident [$($id:ident)?] [$($axis:ident)*] { $($fields:tt)* }) => {
        #[derive(Clone, Debug, Default, serde::Serialize, serde::Deserialize)]
        #[serde(deny_unknown_fields)]
        $($head)* struct $name {
            $(#[serde(skip_serializing_if = "Option::is_none")] pub $id: Option<$crate::kit::fields::Id>,)?
            $(#[serde(skip_serializing_if = "Option::is_none")] pub $axis: Option<f64>,)*
            $($fields)*
        }

        #[allow(dead_code)]
        impl $name {
            pub fn coordinates(&self) -> $crate::kit::places::Point {
                $crate::kit::places::Point { $($axis: self.$axis),* }
            }

            #[inline]
            pub fn point(&self) -> Option<$crate::input::Position> {
                use $crate::input::Position::{Globe, Plane};
                let plane = self.x.zip(self.y).map(|(x, y)| Plane(x, y));
                plane.or(self.lat.zip(self.lon).map(|(lat, lon)| Globe(lat, lon)))
            }
        }
    };
}
pub(crate) use place;

/// As [`place!`], after an optional `id`.
macro_rules! site {
    ($(#[$attribute:meta])* $visibility:vis struct $name:ident { $($fields:tt)* }) => {
        $crate::kit::place! { $(#[$attribute])* $visibility struct $name with id { $($fields)* } }
    };
}
pub(crate) use site;

place! {
    #[derive(Copy, PartialEq)]
    pub(crate) struct Point {}
}

impl Point {
    pub fn plane(x: f64, y: f64) -> Self {
        Self { x: Some(x), y: Some(y), ..Self::default() }
    }
}

/// Where the distances of an instance come from.
#[derive(Clone, Copy)]
pub(crate) struct Geometry {
    pub has_matrix: bool,
    /// Of node 0.
    pub first: Option<Position>,
}

impl Geometry {
    /// The error is the cause, with its JSON path.
    pub fn validate(self, path: impl Display, point: Point) -> Result<(), String> {
        match (point.x, point.y, point.lat, point.lon) {
            (Some(x), Some(y), None, None) => fields::coordinates(&path, x, y)?,
            (None, None, Some(lat), Some(lon)) => {
                fields::within(format_args!("{path}.lat"), lat, -90.0, 90.0)?;
                fields::within(format_args!("{path}.lon"), lon, -180.0, 180.0)?;
            }
            (None, None, None, None) if self.has_matrix => return Ok(()),
            _ => {
                let choices = "`x` and `y`, or `lat` and `lon`, or neither and a matrix `distances`";
                return Err(format!("{path}: give {choices}"));
            }
        }
        if self.first.is_some_and(|first| first.is_on_globe() != point.lat.is_some()) {
            return Err(format!("{path}: give `x` and `y` for all sites, or `lat` and `lon` for all"));
        }
        Ok(())
    }

    /// By how much a distance between these points may differ from that between their decimals. The verifier of
    /// certificates works with the decimals, and has no sines.
    pub fn distance_error(self, points: impl Iterator<Item = Option<Position>>) -> crate::Result<f64> {
        let error = |point| match point {
            Position::Plane(x, y) => Ok([x, y]
                .iter()
                .filter(|value| value.fract() != 0.0)
                .map(|value| 2.0 * f64::EPSILON * value.abs())
                .sum()),
            Position::Globe(..) => Err(crate::Error::input(
                "a certificate cannot rest on `lat` and `lon`; give a matrix of distances, or `x` and `y`",
            )),
        };
        points
            .flatten()
            .filter(|_| !self.has_matrix)
            .try_fold(0.0, |most: f64, point| Ok(most.max(error(point)?)))
    }

    /// Adds the rule for distances to `conventions`, if it is that of the globe.
    pub fn with_metric(self, mut conventions: Conventions) -> Conventions {
        if !self.has_matrix && self.first.is_some_and(Position::is_on_globe) {
            conventions.insert("metric".into(), format!("great-circle km (radius {EARTH_RADIUS})").into());
        }
        conventions
    }
}
