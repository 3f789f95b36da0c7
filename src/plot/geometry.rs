//! Where the sites and lines of a route map lie, and which colours keep neighbouring routes apart.

use std::collections::{HashMap, HashSet};
use std::f64::consts::TAU;

use super::room::distance;
use super::svg::{COLOURS, MARGIN, Point};
use crate::picture::{Leg, Purpose, Role, RouteMap};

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
        .take_while(|site| matches!(site.role, Role::Depot | Role::Dock | Role::Plant | Role::Hub))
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

/// Places the box around some points within the margins of a frame, at one scale and with north up.
#[derive(Clone, Copy)]
pub(super) struct View {
    /// The middle of the box's top edge, and of the frame's.
    top: Point,
    middle: f64,
    pub scale: f64,
    /// Of the box on the canvas.
    pub size: Point,
}

impl View {
    pub fn new(points: &[Point], frame: Point) -> Self {
        let extreme = |axis: usize, pick| points.iter().map(|point| point[axis]).reduce(pick).unwrap_or(0.0);
        let [low, high] =
            [f64::min as fn(f64, f64) -> f64, f64::max].map(|pick| [0, 1].map(|axis| extreme(axis, pick)));
        let sides = [0, 1].map(|axis| high[axis] - low[axis]);
        let [across, down] = [0, 1].map(|axis| (frame[axis] - 2.0 * MARGIN) / sides[axis].max(1e-12));
        let (top, scale) = ([low[0].midpoint(high[0]), high[1]], across.min(down));
        Self { top, middle: frame[0] / 2.0, scale, size: sides.map(|side| scale * side) }
    }

    pub fn place(&self, [x, y]: Point) -> Point {
        [self.middle + self.scale * (x - self.top[0]), MARGIN + self.scale * (self.top[1] - y)]
    }

    /// Sites on a line still have room beside it.
    pub fn area(&self) -> f64 {
        self.size[0].max(120.0) * self.size[1].max(120.0)
    }
}

/// Each vehicle's place in `COLOURS`. Once all are in use, it takes the one least like those of the legs that head its way.
pub(super) fn colouring(legs: &[Leg], points: &[Point]) -> HashMap<usize, usize> {
    let bearing = |leg: &Leg| {
        let stops = Vec::from_iter(leg.sites.iter().filter_map(|&site| points.get(site)));
        let start = **stops.first()?;
        let [east, north] = [0, 1].map(|axis| stops.iter().map(|stop| stop[axis] - start[axis]).sum::<f64>());
        let (sin, cos) = north.atan2(east).sin_cos();
        Some((leg.purpose, [start[0] + 50.0 * cos, start[1] + 50.0 * sin]))
    };
    let (mut chosen, mut drawn) = (HashMap::new(), Vec::<((Purpose, Point), usize)>::new());
    for legs in legs.chunk_by(|a, b| a.vehicle == b.vehicle) {
        let (own, mut clash) = (Vec::from_iter(legs.iter().filter_map(bearing)), [0.0; COLOURS.len()]);
        for &(purpose, at) in own.iter().take(2) {
            for &((_, other), used) in drawn.iter().rev().take(200).filter(|((p, _), _)| *p == purpose) {
                let nearness = (3.0 + distance(at, other)).powi(-2);
                (used % 3..COLOURS.len()).step_by(3).for_each(|same_grey| clash[same_grey] += nearness);
                clash[used] += 3.0 * nearness;
            }
        }
        let least = (0..COLOURS.len()).min_by(|&a, &b| clash[a].total_cmp(&clash[b]));
        let next = least.filter(|_| chosen.len() >= COLOURS.len()).unwrap_or(chosen.len());
        let used = *chosen.entry(legs[0].vehicle).or_insert(next);
        drawn.extend(own.into_iter().map(|bearing| (bearing, used)));
    }
    chosen
}

#[cfg(test)]
mod tests {
    use super::{Lanes, Leg, Purpose, Role, RouteMap, circle, colouring, course};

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
    fn a_colour_repeats_away_from_its_first_route() {
        // The eighth route lies beside the first, whose colour would be next in turn.
        let ends = [0.0, 1.0, 2.0, 3.0, 3.8, 4.6, 5.4, 0.1].map(|angle: f64| angle.sin_cos().into());
        let legs = Vec::from_iter((1..=8).filter_map(|k| Leg::round_trip(k, Purpose::Delivery, [k])));
        let colours = colouring(&legs, &[&[[0.0; 2]][..], &ends].concat());
        assert!((1..=7).all(|k| colours[&k] == k - 1));
        assert_ne!(colours[&8] % 3, 0);
    }

    #[test]
    fn sites_without_coordinates_stand_apart_even_if_unused() {
        let points = circle(&RouteMap::of_sites([(Role::Dock, 1..=3), (Role::Customer, 1..=2)], |_| None));
        assert!((1..points.len()).all(|site| !points[..site].contains(&points[site])));
    }
}
