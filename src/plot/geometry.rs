//! Where the sites and lines of a route map lie.

use std::collections::{HashMap, HashSet};
use std::f64::consts::TAU;

use super::svg::{MARGIN, Point};
use crate::picture::{Leg, Role, RouteMap};

/// Vehicles that share an edge are drawn this far apart at its middle, in up to so many lanes.
const LANE_WIDTH: f64 = 9.0;
const LANES: usize = 11;

/// For each edge: the last vehicle on it, and how many others came before.
pub(super) type Lanes = HashMap<[usize; 2], (usize, usize)>;

/// The line of a leg. It bends on an edge where it would hide another vehicle's.
pub(super) fn course(leg: &Leg, points: &[Point], lanes: &mut Lanes) -> Vec<Point> {
    let sites = Vec::from_iter(leg.sites.iter().copied().filter(|&site| site < points.len()));
    let mut line = Vec::from_iter(sites.first().map(|&site| points[site]));
    for arc in sites.windows(2) {
        let edge = [arc[0].min(arc[1]), arc[0].max(arc[1])];
        let (last, before) = lanes.entry(edge).or_insert((leg.vehicle, 0));
        *before += usize::from(std::mem::replace(last, leg.vehicle) != leg.vehicle);
        let (lane, [a, b]) = (*before % LANES, edge.map(|site| points[site]));
        let shift = LANE_WIDTH * lane.div_ceil(2) as f64 * if lane % 2 == 1 { 1.0 } else { -1.0 };
        let (sin, cos) = (b[1] - a[1]).atan2(b[0] - a[0]).sin_cos();
        line.extend(
            (lane > 0).then_some([0.5 * (a[0] + b[0]) - shift * sin, 0.5 * (a[1] + b[1]) + shift * cos]),
        );
        line.push(points[arc[1]]);
    }
    line
}

/// Without coordinates, the stops stand around the depot in visiting order, and then the sites without a visit.
/// Several docks or plants form an inner circle.
pub(super) fn circle(map: &RouteMap) -> Vec<Point> {
    let hubs = map
        .sites
        .iter()
        .take_while(|site| matches!(site.role, Role::Depot | Role::Dock | Role::Plant))
        .count();
    let visits = || map.legs.iter().flat_map(|leg| leg.sites.iter().copied());
    let (others, visited) = (hubs.max(1)..map.sites.len(), HashSet::<usize>::from_iter(visits()));
    let unvisited = others.clone().filter(|site| !visited.contains(site));
    let stops = Vec::from_iter(visits().filter(|site| others.contains(site)).chain(unvisited));
    let mut points = vec![[0.0, 0.0]; map.sites.len()];
    for (i, point) in points.iter_mut().enumerate().take(hubs).filter(|_| hubs > 1) {
        *point = Point::from((TAU * i as f64 / hubs as f64).sin_cos()).map(|coordinate| 0.35 * coordinate);
    }
    for (i, &site) in stops.iter().enumerate() {
        points[site] = (TAU * i as f64 / stops.len() as f64).sin_cos().into();
    }
    points
}

/// The points within the margins of a frame, at one scale and with north up, and the size that they take.
pub(super) fn fit(points: &[Point], frame: Point) -> (Vec<Point>, Point) {
    let extreme = |axis: usize, pick| points.iter().map(|point| point[axis]).reduce(pick).unwrap_or(0.0);
    let (left, top) = (extreme(0, f64::min as fn(f64, f64) -> f64), extreme(1, f64::max));
    let (width, height) = (extreme(0, f64::max) - left, top - extreme(1, f64::min));
    let scale =
        ((frame[0] - 2.0 * MARGIN) / width.max(1e-12)).min((frame[1] - 2.0 * MARGIN) / height.max(1e-12));
    let place =
        |[x, y]: &Point| [(frame[0] - scale * width) / 2.0 + scale * (x - left), MARGIN + scale * (top - y)];
    (points.iter().map(place).collect(), [scale * width, scale * height])
}

#[cfg(test)]
mod tests {
    use super::{Lanes, Leg, Role, RouteMap, circle, course};
    use crate::picture::Purpose;

    #[test]
    fn no_vehicle_hides_another() {
        let mut lanes = Lanes::new();
        let lines = [1, 2, 3].map(|vehicle| {
            let leg = Leg { vehicle, purpose: Purpose::Delivery, sites: vec![0, 1, 0] };
            course(&leg, &[[0.0, 0.0], [40.0, 0.0]], &mut lanes)
        });
        assert_eq!(lines.map(|line| line[1]), [[40.0, 0.0], [20.0, 9.0], [20.0, -9.0]]);
    }

    #[test]
    fn sites_without_coordinates_stand_apart_even_if_unused() {
        let points = circle(&RouteMap::of_sites([(Role::Dock, 1..=3), (Role::Customer, 1..=2)], |_| None));
        assert!((1..points.len()).all(|site| !points[..site].contains(&points[site])));
    }
}
