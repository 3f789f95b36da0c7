//! Route maps. A colour is a vehicle, a shape is a kind of site, and a dash pattern is a kind of leg.

use std::collections::{HashMap, HashSet};
use std::f64::consts::TAU;

use super::svg::{Anchor, Canvas, INK, LETTER_WIDTH, MARGIN, Pen, Point, WIDTH, colour};
use crate::picture::{Leg, Purpose, Role, RouteMap};

const SIDE: f64 = WIDTH - 3.0 * MARGIN;
const LINE: f64 = 18.0;
/// Above this many, sites are drawn small and without their numbers.
const MAX_NUMBERED_SITES: usize = 130;
/// Vehicles that share an edge are drawn this far apart at its middle, in up to so many lanes.
const LANE_WIDTH: f64 = 9.0;
const LANES: usize = 11;

/// Vehicles without a name have their numbers.
pub(super) fn draw(map: &RouteMap, names: &[String]) -> Canvas {
    let given: Option<Vec<_>> = map.sites.iter().map(|site| site.at).collect();
    let is_schematic = given.is_none();
    let (points, height) = fit(&given.unwrap_or_else(|| circle(map)));
    let mut canvas = Canvas::new([WIDTH, height]);
    let mut fills = vec!["#fff"; points.len()];
    let mut lanes = Lanes::new();
    for leg in &map.legs {
        let pen = pen(colour(leg.vehicle.saturating_sub(1)), leg.purpose);
        let stops = course(leg, &points, &mut lanes);
        canvas.line(&stops, pen);
        if let [from, to, ..] = stops[..] {
            arrow(&mut canvas, from, to, pen.colour);
        }
        leg.sites.iter().filter(|&&site| site < points.len()).for_each(|&site| fills[site] = pen.colour);
    }
    let is_numbered = points.len() <= MAX_NUMBERED_SITES && map.stops() <= 8 * MAX_NUMBERED_SITES;
    let moved: HashSet<_> = map.transfers.iter().map(|transfer| transfer.request).collect();
    // The depot comes first in the list, and is drawn on top.
    for ((site, &at), fill) in map.sites.iter().zip(&points).zip(fills).rev() {
        mark(
            &mut canvas,
            at,
            site.role,
            if is_numbered { 4.0 } else { 2.2 },
            fill,
            moved.contains(&site.number),
        );
    }
    if is_numbered {
        number_sites(&mut canvas, map, &points);
    }
    add_legend(&mut canvas, map, names, is_schematic);
    canvas
}

/// For each edge: the last vehicle on it, and how many others came before.
type Lanes = HashMap<[usize; 2], (usize, usize)>;

/// The line of a leg. It bends on an edge where it would hide another vehicle's.
fn course(leg: &Leg, points: &[Point], lanes: &mut Lanes) -> Vec<Point> {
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

fn pen(colour: &'static str, purpose: Purpose) -> Pen {
    match purpose {
        Purpose::Delivery => Pen::solid(colour, 1.3),
        Purpose::Pickup => Pen { colour, width: 1.3, pattern: 1 },
        Purpose::Direct | Purpose::Supply | Purpose::RoundTrip | Purpose::MainArc => Pen::solid(colour, 2.8),
    }
}

/// Without coordinates, the stops stand around the depot in visiting order, and then the sites without a visit.
/// Several docks or plants form an inner circle.
fn circle(map: &RouteMap) -> Vec<Point> {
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

/// The points on the canvas, at one scale and with north up, and the height that they take.
fn fit(points: &[Point]) -> (Vec<Point>, f64) {
    let extreme = |axis: usize, pick| points.iter().map(|point| point[axis]).reduce(pick).unwrap_or(0.0);
    let (left, top) = (extreme(0, f64::min as fn(f64, f64) -> f64), extreme(1, f64::max));
    let (width, height) = (extreme(0, f64::max) - left, top - extreme(1, f64::min));
    let scale = SIDE / width.max(height).max(1e-12);
    let place =
        |[x, y]: &Point| [(WIDTH - scale * width) / 2.0 + scale * (x - left), MARGIN + scale * (top - y)];
    (points.iter().map(place).collect(), scale * height + 2.0 * MARGIN)
}

fn arrow(canvas: &mut Canvas, from: Point, to: Point, colour: &'static str) {
    let (sin, cos) = (to[1] - from[1]).atan2(to[0] - from[0]).sin_cos();
    let [x, y] = [0, 1].map(|axis| 0.4 * from[axis] + 0.6 * to[axis]);
    let corner = |[along, across]: Point| [x + along * cos - across * sin, y + along * sin + across * cos];
    canvas.polygon(
        &[[5.0, 0.0], [-4.0, 3.2], [-2.0, 0.0], [-4.0, -3.2]].map(corner),
        colour,
        Pen::solid(colour, 0.5),
    );
}

fn mark(canvas: &mut Canvas, [x, y]: Point, role: Role, size: f64, fill: &str, is_moved: bool) {
    let edge = Pen::solid(INK, 0.6);
    match role {
        Role::Depot | Role::Dock | Role::Plant | Role::Hub => {
            canvas.rectangle([x - 6.0, y - 6.0], [x + 6.0, y + 6.0], INK, edge)
        }
        Role::Satellite => canvas.rectangle([x - 6.0, y - 6.0], [x + 6.0, y + 6.0], "#fff", edge),
        Role::Supplier => {
            let corners = [[0.0, -1.4], [1.2, 0.8], [-1.2, 0.8]];
            canvas.polygon(&corners.map(|[a, b]| [x + a * size, y + b * size]), fill, edge);
        }
        Role::Customer => canvas.circle([x, y], size, fill, edge),
    }
    if is_moved {
        canvas.circle([x, y], 2.0 * size, "none", Pen::solid(INK, 1.0));
    }
}

/// Each number takes the side of its site that is farthest from other sites, numbers and lines.
fn number_sites(canvas: &mut Canvas, map: &RouteMap, points: &[Point]) {
    let mut taken = points.to_vec();
    let edges = map.legs.iter().flat_map(|leg| leg.sites.windows(2));
    for (&a, &b) in edges.filter_map(|edge| points.get(edge[0]).zip(points.get(edge[1]))) {
        let share = (14.0 / (a[0] - b[0]).hypot(a[1] - b[1])).min(0.5);
        taken.extend([share, 1.0 - share].map(|t| [0, 1].map(|axis| a[axis] + t * (b[axis] - a[axis]))));
    }
    for (i, site) in map.sites.iter().enumerate().filter(|(_, site)| site.number > 0) {
        let sides = [1.0, 3.0, 5.0, 7.0, 0.0, 2.0, 4.0, 6.0].map(|eighth: f64| {
            let (sin, cos) = (TAU * eighth / 8.0).sin_cos();
            [points[i][0] + 15.0 * sin, points[i][1] - 13.0 * cos]
        });
        let room = |[x, y]: &Point| {
            let others = taken.iter().enumerate().filter(|&(j, _)| j != i);
            others.map(|(_, [a, b])| (a - x).hypot(b - y)).fold(24.0, f64::min)
        };
        let at = sides.into_iter().min_by(|a, b| room(b).total_cmp(&room(a))).unwrap_or(points[i]);
        canvas.text(at, Anchor::Middle, 9.5, &site.number.to_string());
        taken.push(at);
    }
}

/// Lays entries out like words, below what the canvas holds.
struct Legend<'a> {
    canvas: &'a mut Canvas,
    x: f64,
}

impl Legend<'_> {
    fn new_line(&mut self) {
        self.x = MARGIN;
        self.canvas.size[1] += LINE;
    }

    /// Returns the middle of the room left for a symbol of this width.
    fn entry(&mut self, symbol: f64, text: &str) -> Point {
        let width = symbol + 11.0 * LETTER_WIDTH * text.chars().count() as f64 + 10.0;
        if self.x + width > WIDTH {
            self.new_line();
        }
        let (x, y) = (self.x, self.canvas.size[1] - LINE / 2.0);
        self.canvas.text([x + symbol, y], Anchor::Start, 11.0, text);
        self.x += width;
        [x + symbol / 2.0 - 2.0, y]
    }

    fn stroke(&mut self, pen: Pen, text: &str) {
        let [x, y] = self.entry(28.0, text);
        self.canvas.line(&[[x - 12.0, y], [x + 12.0, y]], pen);
    }
}

fn add_legend(canvas: &mut Canvas, map: &RouteMap, names: &[String], is_schematic: bool) {
    let mut legend = Legend { canvas, x: 0.0 };
    legend.new_line();
    let roles = [
        (Role::Depot, "depot"),
        (Role::Dock, "dock"),
        (Role::Plant, "plant"),
        (Role::Satellite, "satellite"),
        (Role::Hub, "hub"),
        (Role::Supplier, "supplier"),
        (Role::Customer, "customer"),
    ];
    for (role, name) in roles.into_iter().filter(|(role, _)| map.sites.iter().any(|site| site.role == *role))
    {
        let at = legend.entry(18.0, name);
        mark(legend.canvas, at, role, 4.0, "#fff", false);
    }
    if map.legs.iter().any(|leg| leg.purpose != Purpose::Delivery) {
        let purposes = [
            (Purpose::Pickup, "pickup"),
            (Purpose::Delivery, "delivery"),
            (Purpose::Direct, "direct"),
            (Purpose::Supply, "truck"),
            (Purpose::RoundTrip, "round trip"),
            (Purpose::MainArc, "main arc"),
        ];
        for (purpose, name) in
            purposes.into_iter().filter(|(p, _)| map.legs.iter().any(|leg| leg.purpose == *p))
        {
            legend.stroke(pen(INK, purpose), name);
        }
    }
    if is_schematic {
        legend.entry(0.0, "(not to scale: the instance has no coordinates)");
    }
    legend.new_line();
    if names.is_empty() {
        legend.entry(0.0, "vehicles");
    }
    for legs in map.legs.chunk_by(|a, b| a.vehicle == b.vehicle) {
        let (index, number) = (legs[0].vehicle.saturating_sub(1), legs[0].vehicle.to_string());
        legend.stroke(Pen::solid(colour(index), 4.0), names.get(index).unwrap_or(&number));
    }
    if !map.transfers.is_empty() {
        legend.new_line();
        let at = legend.entry(22.0, "transfers (request: from vehicle → to vehicle)");
        legend.canvas.circle(at, 7.0, "none", Pen::solid(INK, 1.0));
        for transfer in &map.transfers {
            legend.entry(0.0, &format!("{}: {}→{}", transfer.request, transfer.from, transfer.to));
        }
    }
    legend.canvas.size[1] += MARGIN / 2.0;
}

#[cfg(test)]
mod tests {
    use super::{Lanes, Leg, Purpose, Role, RouteMap, circle, course};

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
