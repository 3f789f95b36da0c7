//! Route maps. A colour and a badge are a vehicle, a shape is a kind of site, and a dash pattern is a kind of leg.

use std::collections::{HashMap, HashSet};
use std::f64::consts::TAU;

use super::geometry::{Lanes, View, circle, colouring, course};
use super::legend::Legend;
use super::room::{Room, between, distance};
use super::svg::{Anchor, Canvas, INK, MARGIN, PAGE, Pen, Point, SMALL, WIDTH, colour, half_box, letters};
use crate::picture::{Leg, Purpose, Role, RouteMap};

/// With more sites, pickups and deliveries get a map each.
const MAX_OVERLAID_SITES: usize = 45;
/// With less area for each, sites are drawn small and without their numbers, and legs without their badges.
const AREA_OF_A_SITE: f64 = 1500.0;
const AREA_OF_A_LEG: f64 = 4000.0;
/// The legend lists no more transfers.
const MAX_LISTED: usize = 30;
const ROLES: [(Role, &str); 7] = [
    (Role::Depot, "depot"),
    (Role::Dock, "dock"),
    (Role::Plant, "plant"),
    (Role::Satellite, "satellite"),
    (Role::Hub, "hub"),
    (Role::Supplier, "supplier"),
    (Role::Customer, "customer"),
];
/// The maps of a solution that is split, each with its heading.
const PARTS: [(&str, &[Purpose]); 3] = [
    ("Pickups", &[Purpose::Pickup, Purpose::RoundTrip, Purpose::MainArc]),
    ("Deliveries", &[Purpose::Delivery, Purpose::Supply]),
    ("Direct routes", &[Purpose::Direct]),
];

struct Drawing<'a> {
    map: &'a RouteMap,
    names: &'a [String],
    colours: HashMap<usize, usize>,
    is_schematic: bool,
    is_split: bool,
    /// One map holds legs of several kinds.
    is_overlaid: bool,
    has_badges: bool,
    lacks_numbers: bool,
}

/// Vehicles without a name have their numbers. The others have letters, which the legend explains.
pub(super) fn draw(map: &RouteMap, names: &[String]) -> Canvas {
    let given: Option<Vec<_>> = map.sites.iter().map(|site| site.at).collect();
    let legs =
        |purposes: &[Purpose]| Vec::from_iter(map.legs.iter().filter(|leg| purposes.contains(&leg.purpose)));
    let mut parts = Vec::from(PARTS.map(|(heading, purposes)| (heading, legs(purposes))));
    parts.retain(|(_, legs)| !legs.is_empty());
    let (is_schematic, places) = (given.is_none(), given.unwrap_or_else(|| circle(map)));
    let is_split = parts.len() > 1 && !is_schematic && places.len() > MAX_OVERLAID_SITES;
    let is_overlaid = parts.len() > 1 && !is_split;
    if !is_split {
        parts = vec![("", map.legs.iter().collect())];
    }
    // Side by side, unless one below the other gives the maps room that they need.
    let [below, beside] = [1, 2].map(|columns| {
        let height = (PAGE / parts.len().div_ceil(columns) as f64).min(WIDTH - MARGIN);
        (columns, View::new(&places, [WIDTH / columns as f64, height]))
    });
    let is_enough = beside.1.area() >= below.1.area().min(AREA_OF_A_SITE * places.len() as f64 / 2.0);
    let (columns, whole) = if is_split && is_enough { beside } else { below };
    let size = [WIDTH / columns as f64, whole.size[1] + 2.0 * MARGIN];
    let points = |view: View| Vec::from_iter(places.iter().map(|&at| view.place(at)));
    let colours = colouring(&map.legs, &points(whole));
    let mut drawing = Drawing {
        map,
        names,
        colours,
        is_schematic,
        is_split,
        is_overlaid,
        has_badges: false,
        lacks_numbers: false,
    };
    let mut canvas = Canvas::new([WIDTH, 0.0]);
    for (i, (heading, legs)) in parts.iter().enumerate() {
        let [left, top] = [(i % columns) as f64 * size[0], (i / columns) as f64 * (size[1] + 12.0)];
        let shown = shown_sites(map, legs);
        let own = View::new(&Vec::from_iter(shown.iter().map(|&site| places[site])), size);
        let zoom = Some(own.scale / whole.scale).filter(|zoom| (1.3..100.0).contains(zoom));
        if is_split {
            let note = zoom.map_or(String::new(), |zoom| format!(", enlarged {zoom:.1} times"));
            canvas.text([left + size[0] / 2.0, top + 9.0], Anchor::Middle, 12.0, &format!("{heading}{note}"));
        }
        let view = zoom.map_or(whole, |_| own);
        let part = drawing.part(legs, &shown, &points(view), size, view.area());
        canvas.place([left, top + if is_split { 12.0 } else { 0.0 }], &part);
    }
    drawing.add_legend(&mut canvas);
    canvas
}

/// All but the suppliers and customers that only other legs visit.
fn shown_sites(map: &RouteMap, legs: &[&Leg]) -> Vec<usize> {
    let visited = HashSet::<&usize>::from_iter(map.legs.iter().flat_map(|leg| &leg.sites));
    let own = HashSet::<&usize>::from_iter(legs.iter().flat_map(|leg| &leg.sites));
    (0..map.sites.len())
        .filter(|i| own.contains(i) || is_hub(map.sites[*i].role) || !visited.contains(i))
        .collect()
}

impl Drawing<'_> {
    /// One map, whose sites are spread over this area.
    fn part(&mut self, legs: &[&Leg], shown: &[usize], points: &[Point], size: Point, area: f64) -> Canvas {
        let (mut canvas, mut room, sites) = (Canvas::new(size), Room::new(size), &self.map.sites);
        let visits = legs.iter().flat_map(|leg| leg.sites.iter().map(|&site| (site, leg.vehicle)));
        let visitors = HashMap::<usize, usize>::from_iter(visits);
        let stops = legs.iter().map(|leg| leg.sites.len()).sum::<usize>();
        let is_roomy = area >= AREA_OF_A_SITE * shown.len().max(stops / 8) as f64;
        let (radius, weight) = if is_roomy { (3.6, 1.0) } else { (2.0, 0.75) };
        let has_badges = area >= AREA_OF_A_LEG * legs.len() as f64;
        let mut lanes = Lanes::new();
        let lines = Vec::from_iter(legs.iter().map(|leg| course(leg, points, &mut lanes)));
        for (leg, line) in legs.iter().zip(&lines) {
            let pen = self.pen(self.ink(leg.vehicle), leg.purpose);
            let [pen, thin] = [weight, 0.3].map(|share| Pen { width: share * pen.width, ..pen });
            if is_roomy || line.len() < 4 {
                canvas.line(line, pen);
            } else {
                // The ways from and to the hub would drown the rest.
                canvas.line(line, thin);
                canvas.line(&line[1..line.len() - 1], pen);
            }
            // On the first edge that is long enough to show it.
            if let Some(edge) = line.windows(2).find(|edge| distance(edge[0], edge[1]) > 25.0) {
                let size = if is_roomy { 0.65 + 0.27 * pen.width } else { 0.55 };
                room.block(arrow(&mut canvas, edge[0], edge[1], size, pen.colour), [3.5 * size; 2]);
            }
            if is_roomy || has_badges {
                room.trace(line);
            }
        }
        let moved = HashSet::<usize>::from_iter(self.map.transfers.iter().map(|transfer| transfer.request));
        let radius_of = |i: usize| if is_hub(sites[i].role) { 6.0 } else { radius };
        // The depot comes first in the list, and is drawn on top.
        for &i in shown.iter().rev() {
            let colour = visitors.get(&i).map(|&vehicle| self.ink(vehicle));
            let is_hollow = colour.is_none() || moved.contains(&sites[i].number);
            mark(&mut canvas, points[i], sites[i].role, radius, colour.unwrap_or(INK), is_hollow);
            room.block(points[i], [radius_of(i); 2]);
        }
        for (leg, line) in legs.iter().zip(&lines).filter(|_| has_badges) {
            let along = |share| line.windows(2).map(move |pair| between(pair[0], pair[1], share));
            let half = half_box(&self.tag(leg.vehicle)).map(|side| side + 2.5);
            let at = room.take([0.5, 0.35, 0.65, 0.2, 0.8].into_iter().flat_map(along), half, 0.3);
            at.inspect(|&at| self.badge(&mut canvas, at, leg.vehicle));
            self.has_badges |= at.is_some();
        }
        for &i in shown.iter().filter(|&&i| sites[i].number > 0 && is_roomy) {
            let number = sites[i].number.to_string();
            let half = half_box(&number);
            let sides = (0..16).map(|k| {
                let (sin, cos) = (TAU * f64::from(k) / 16.0).sin_cos();
                let towards = [sin, -cos].map(|share| (1.25 * share).clamp(-1.0, 1.0));
                [0, 1].map(|axis| points[i][axis] + towards[axis] * (half[axis] + radius_of(i) + 2.0))
            });
            // A number that is nearer to another site would be read as that one's.
            let is_clear =
                |at: &Point| shown.iter().all(|&j| distance(*at, points[j]) >= distance(*at, points[i]));
            let at = room.take(sides.filter(is_clear), half, 0.2);
            at.inspect(|&at| canvas.text(at, Anchor::Middle, SMALL, &number));
            self.lacks_numbers |= at.is_none();
        }
        canvas
    }

    fn ink(&self, vehicle: usize) -> &'static str {
        self.colours.get(&vehicle).map_or(INK, |&index| colour(index))
    }

    fn pen(&self, colour: &'static str, purpose: Purpose) -> Pen {
        match purpose {
            Purpose::Pickup if self.is_overlaid => Pen { colour, width: 1.3, pattern: 1 },
            Purpose::Direct if self.is_overlaid => Pen::solid(colour, 2.8),
            Purpose::Supply | Purpose::RoundTrip | Purpose::MainArc => Pen::solid(colour, 2.8),
            _ => Pen::solid(colour, 1.3),
        }
    }

    fn tag(&self, vehicle: usize) -> String {
        if self.names.is_empty() { vehicle.to_string() } else { letters(vehicle.saturating_sub(1)) }
    }

    fn badge(&self, canvas: &mut Canvas, [x, y]: Point, vehicle: usize) {
        let tag = self.tag(vehicle);
        let [a, b] = half_box(&tag).map(|side| side + 1.5);
        canvas.rectangle([x - a, y - b], [x + a, y + b], "#fff", Pen::solid(self.ink(vehicle), 1.1));
        canvas.text([x, y], Anchor::Middle, SMALL, &tag);
    }

    fn add_legend(&self, canvas: &mut Canvas) {
        let (mut legend, RouteMap { sites, legs, transfers }) = (Legend::below(canvas), self.map);
        for (role, name) in ROLES.into_iter().filter(|(role, _)| sites.iter().any(|site| site.role == *role))
        {
            let at = legend.entry(18.0, name);
            mark(legend.canvas, at, role, 3.6, "#888", false);
        }
        let purposes = [
            (Purpose::Pickup, "pickup"),
            (Purpose::Delivery, "delivery"),
            (Purpose::Direct, "direct"),
            (Purpose::Supply, "truck"),
            (Purpose::RoundTrip, "round trip"),
            (Purpose::MainArc, "main arc"),
        ];
        let is_mixed = legs.iter().any(|leg| leg.purpose != Purpose::Delivery);
        for (purpose, name) in purposes {
            let has_heading =
                self.is_split && matches!(purpose, Purpose::Pickup | Purpose::Delivery | Purpose::Direct);
            if is_mixed && !has_heading && legs.iter().any(|leg| leg.purpose == purpose) {
                legend.stroke(self.pen(INK, purpose), name);
            }
        }
        let names = match self.names.len() {
            _ if !self.has_badges => &[][..],
            0 => &["vehicle".into()],
            _ if legend.has_room_for(self.names) => {
                legend.new_line();
                self.names
            }
            _ => &["route".into()],
        };
        for (vehicle, name) in (1..).zip(names) {
            let at = legend.entry(20.0, name);
            self.badge(legend.canvas, at, vehicle);
        }
        if !transfers.is_empty() {
            let is_listed = transfers.len() <= MAX_LISTED;
            let text = if is_listed {
                legend.new_line();
                "transfers (request: from vehicle → to vehicle)".into()
            } else {
                format!("{} requests that change vehicles", transfers.len())
            };
            let [x, y] = legend.entry(28.0, &text);
            mark(legend.canvas, [x - 6.0, y], Role::Supplier, 3.6, INK, true);
            mark(legend.canvas, [x + 5.0, y], Role::Customer, 3.6, INK, true);
            let mut listed = Vec::from_iter(transfers.iter().filter(|_| is_listed));
            listed.sort_unstable_by_key(|transfer| transfer.request);
            for transfer in listed {
                legend.entry(0.0, &format!("{}: {}→{}", transfer.request, transfer.from, transfer.to));
            }
        }
        legend.new_line();
        if self.is_schematic {
            legend.entry(0.0, "Not to scale: the instance has no coordinates.");
        }
        if self.lacks_numbers {
            legend.entry(0.0, "Numbers without room are left out.");
        }
    }
}

fn is_hub(role: Role) -> bool {
    !matches!(role, Role::Supplier | Role::Customer)
}

/// Returns its place.
fn arrow(canvas: &mut Canvas, from: Point, to: Point, size: f64, colour: &'static str) -> Point {
    let (sin, cos) = (to[1] - from[1]).atan2(to[0] - from[0]).sin_cos();
    let [x, y] = between(from, to, 0.6);
    let corner = |[along, across]: Point| {
        [x + size * (along * cos - across * sin), y + size * (along * sin + across * cos)]
    };
    canvas.polygon(
        &[[5.0, 0.0], [-4.0, 3.2], [-2.0, 0.0], [-4.0, -3.2]].map(corner),
        colour,
        Pen::solid(colour, 0.5),
    );
    [x, y]
}

fn mark(canvas: &mut Canvas, at: Point, role: Role, size: f64, colour: &'static str, is_hollow: bool) {
    let (fill, pen) = (if is_hollow { "#fff" } else { colour }, Pen::solid(colour, 0.3 * size));
    match role {
        Role::Depot | Role::Dock | Role::Plant | Role::Hub => {
            canvas.marker(at, 2, 6.5, INK, Pen::solid("#fff", 0.8))
        }
        Role::Satellite => canvas.marker(at, 3, 5.0, "#ccc", Pen::solid(INK, 1.0)),
        Role::Supplier => canvas.marker(at, 1, size, fill, pen),
        Role::Customer => canvas.marker(at, 0, size, fill, pen),
    }
}
