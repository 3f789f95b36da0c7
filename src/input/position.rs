//! Where a site lies: in the plane, or on the globe.

/// In kilometres.
pub(crate) const EARTH_RADIUS: f64 = 6371.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Position {
    Plane(f64, f64),
    /// Latitude and longitude, in degrees.
    Globe(f64, f64),
}

/// Not `hypot`, whose last digit differs between machines.
pub(crate) fn euclidean(from: (f64, f64), to: (f64, f64)) -> f64 {
    let (dx, dy) = (from.0 - to.0, from.1 - to.1);
    (dx * dx + dy * dy).sqrt()
}

impl Position {
    pub fn is_on_globe(self) -> bool {
        matches!(self, Self::Globe(..))
    }

    /// Euclidean, or along a great circle. Both are metrics, and symmetric to the last digit.
    #[inline]
    pub fn distance(self, to: Self) -> f64 {
        match (self, to) {
            (Self::Plane(x, y), Self::Plane(u, v)) => euclidean((x, y), (u, v)),
            (Self::Globe(lat, lon), Self::Globe(to_lat, to_lon)) => {
                // The haversine h and 1 - h are each a sum of squares, so no digits cancel even at the antipodes.
                let haversine = |degrees: f64| (0.5 * degrees.abs()).to_radians().sin().powi(2);
                let east = (lon - to_lon).abs().min(360.0 - (lon - to_lon).abs());
                let cosines = lat.to_radians().cos() * to_lat.to_radians().cos();
                let h = haversine(lat - to_lat) + cosines * haversine(east);
                let rest = haversine(lat + to_lat) + cosines * haversine(180.0 - east);
                2.0 * EARTH_RADIUS * h.sqrt().atan2(rest.sqrt())
            }
            _ => f64::NAN,
        }
    }

    /// With one unit on both axes. The globe takes the azimuthal equidistant projection, which keeps each distance
    /// and direction from `centre`, across the date line too.
    pub fn on_map(self, centre: Self) -> [f64; 2] {
        match (self, centre) {
            (Self::Globe(lat, lon), Self::Globe(from_lat, from_lon)) => {
                let [to, from, east] = [lat, from_lat, lon - from_lon].map(f64::to_radians);
                let north = from.cos() * to.sin() - from.sin() * to.cos() * east.cos();
                let bearing = (to.cos() * east.sin()).atan2(north);
                [bearing.sin(), bearing.cos()].map(|share| share * self.distance(centre))
            }
            (Self::Plane(x, y) | Self::Globe(y, x), _) => [x, y],
        }
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use rand::RngExt;

    use super::EARTH_RADIUS;
    use super::Position::Globe;

    const DEGREE: f64 = PI * EARTH_RADIUS / 180.0;

    #[test]
    fn known_arcs_have_their_lengths() {
        for (from, to, degrees) in [
            (Globe(0.0, 179.5), Globe(0.0, -179.5), 1.0),
            (Globe(89.0, 0.0), Globe(89.0, 180.0), 2.0),
            (Globe(0.0, 0.0), Globe(45.0, 90.0), 90.0),
            (Globe(30.0, 20.0), Globe(-30.0, -160.0), 180.0),
            (Globe(12.0, 180.0), Globe(12.0, -180.0), 0.0),
        ] {
            assert!((from.distance(to) - degrees * DEGREE).abs() < 1e-10, "{from:?} to {to:?}");
        }
    }

    /// Bounds rely on both, where an instance has no matrix.
    #[test]
    fn great_circles_are_symmetric_and_metric_even_near_the_antipodes() {
        let mut rng = crate::run::rng(1);
        for round in 0..3000 {
            let (lat, lon) = (rng.random_range(-89.0..89.0), rng.random_range(1.0..179.0));
            let mut off = || rng.random_range(-1.0..1.0) * 10f64.powi(-(round % 9));
            let (a, b) = (Globe(lat, lon), Globe(lat + off(), lon + off()));
            let c = Globe(off() - lat, lon - 180.0 + off());
            assert_eq!(a.distance(c), c.distance(a));
            assert!(a.distance(c) <= (1.0 + 1e-14) * (a.distance(b) + b.distance(c)));
        }
    }

    #[test]
    fn a_map_keeps_its_proportions_in_the_north_and_across_the_date_line() {
        let centre = Globe(60.0, 179.9);
        let [north, east] = [Globe(60.1, 179.9), Globe(60.0, -179.9)].map(|at| at.on_map(centre));
        for (found, expected) in [north, east].concat().into_iter().zip([0.0, 0.1, 0.1, 0.0]) {
            assert!((found - expected * DEGREE).abs() < 0.02, "{north:?} {east:?}");
        }
    }
}
