//! Boxes in a container, in an oblique view: the whole load, and three earlier stages of its loading.

use super::legend::Legend;
use super::room::Room;
use super::svg::{Anchor, Canvas, FAINT, INK, MARGIN, Pen, Point, SMALL, WIDTH, colour, half_box};
use crate::picture::{Carton, Stowage};

/// Where a unit along x, y and z goes on the page. The far walls are those at x = 0 and y = 0.
const AXES: [Point; 3] = [[0.94, 0.2], [-0.5, 0.38], [0.0, -0.92]];
/// How much of an item's colour the faces across x, y and z have. The rest is white.
const SHADES: [f64; 3] = [0.6, 0.42, 0.24];
const STAGES: usize = 4;
const LINE: f64 = 20.0;
const MAX_HEIGHT: f64 = 380.0;

fn project(point: [f64; 3]) -> Point {
    [0, 1].map(|k| (0..3).map(|d| point[d] * AXES[d][k]).sum())
}

fn shade(item: usize, share: f64) -> String {
    let full = item.checked_sub(1).map_or("#999999", colour);
    let channel = |k: usize| f64::from(u8::from_str_radix(&full[k..k + 2], 16).unwrap_or(0));
    [1, 3, 5]
        .iter()
        .fold("#".into(), |text, &k| format!("{text}{:02x}", (255.0 - share * (255.0 - channel(k))) as u8))
}

/// The least and the greatest distance of a box's outline, a hexagon, across this direction of the page.
fn span(carton: &Carton, [p, q]: Point) -> [f64; 2] {
    (0..3).fold([0.0; 2], |[low, high], d| {
        let slope = AXES[d][0] * q - AXES[d][1] * p;
        let ends = [carton.at[d] * slope, (carton.at[d] + carton.size[d]) * slope];
        [low + ends[0].min(ends[1]), high + ends[0].max(ends[1])]
    })
}

/// Whether `front` hides a part of `back`: their outlines overlap, and `back` lies behind.
fn hides(front: &Carton, back: &Carton) -> bool {
    let overlap = |&axis: &Point| {
        let (a, b) = (span(front, axis), span(back, axis));
        a[0] < b[1] && b[0] < a[1]
    };
    (0..3).all(|d| back.at[d] < front.at[d] + front.size[d]) && AXES.iter().all(overlap)
}

/// A point of the face across axis `d` that the viewer sees.
fn on_face(Carton { at, size, .. }: &Carton, d: usize, [u, v]: Point) -> [f64; 3] {
    [0, 1, 2].map(|e| at[e] + size[e] * [1.0, u, v][(e + 3 - d) % 3])
}

/// The places on a box where a label with half of this size lies within one face, and behind none of the boxes in front.
fn open_places(carton: &Carton, in_front: &[&Carton], half: Point) -> Vec<[f64; 3]> {
    let reach = |[p, q]: Point| half[0] * q.abs() + half[1] * p.abs();
    let is_open = |&(d, share): &(usize, Point)| {
        let [x, y] = project(on_face(carton, d, share));
        let fits = [0, 1].into_iter().all(|k| {
            let (along, [p, q]) = ((d + 1 + k) % 3, AXES[(d + 2 - k) % 3]);
            let side = carton.size[along] * (AXES[along][0] * q - AXES[along][1] * p).abs();
            side * share[k].min(1.0 - share[k]) >= 0.8 * reach([p, q])
        });
        let covers = |other: &&Carton| {
            AXES.iter().all(|&[p, q]| {
                let ([low, high], reach) = (span(other, [p, q]), 0.8 * reach([p, q]));
                (low - reach..high + reach).contains(&(x * q - y * p))
            })
        };
        fits && !in_front.iter().any(covers)
    };
    let shares = [[0.5, 0.5], [0.75, 0.5], [0.5, 0.75], [0.25, 0.5], [0.5, 0.25]];
    let places = shares.into_iter().flat_map(|share| [1, 2, 0].map(|d| (d, share)));
    places.filter(is_open).map(|(d, share)| on_face(carton, d, share)).collect()
}

/// The places of the boxes from back to front. Three can hide each other in a circle, and then one is drawn too early.
fn painting_order(boxes: &[Carton]) -> Vec<usize> {
    let (mut is_seen, mut order) = (vec![false; boxes.len()], Vec::new());
    for first in 0..boxes.len() {
        let mut path =
            Vec::from_iter((!std::mem::replace(&mut is_seen[first], true)).then_some((first, first)));
        while let Some((front, from)) = path.pop() {
            match (from..boxes.len()).find(|&k| !is_seen[k] && hides(&boxes[front], &boxes[k])) {
                Some(back) => {
                    is_seen[back] = true;
                    path.extend([(front, back), (back, first)]);
                }
                None => order.push(front),
            }
        }
    }
    order
}

/// The first `count` boxes, within `width`. Only the whole load has numbers.
fn view(uld: &Stowage, order: &[usize], count: usize, width: f64) -> Canvas {
    let ring = |x: f64| Vec::from_iter(uld.section.iter().map(|&[y, z]| [x, y, z]));
    let (far, near) = (ring(0.0), ring(uld.length));
    let [[left, right], [top, bottom]] = [0, 1].map(|k| {
        let values = far.iter().chain(&near).map(|&corner| project(corner)[k]);
        values.fold([f64::MAX, f64::MIN], |[low, high], value| [low.min(value), high.max(value)])
    });
    let scale = (width / (right - left)).min(width / WIDTH * MAX_HEIGHT / (bottom - top)).clamp(0.0, 1e3);
    let indent = (width - scale * (right - left)) / 2.0;
    let page =
        |point: [f64; 3]| [indent + scale * (project(point)[0] - left), scale * (project(point)[1] - top)];
    let mut canvas = Canvas::new([width, scale * (bottom - top)]);
    let frame = |canvas: &mut Canvas, pen: Pen, is_drawn: &dyn Fn([f64; 3], [f64; 3]) -> bool| {
        for k in 0..far.len() {
            let next = (k + 1) % far.len();
            let edges = [(far[k], far[next]), (near[k], near[next]), (far[k], near[k])];
            edges
                .iter()
                .filter(|edge| is_drawn(edge.0, edge.1))
                .for_each(|&(a, b)| canvas.line(&[page(a), page(b)], pen));
        }
    };
    canvas.polygon(
        &Vec::from_iter(far.iter().map(|&corner| page(corner))),
        "#f7f7f7",
        Pen::solid(FAINT, 0.5),
    );
    frame(&mut canvas, Pen::solid("#888", 0.7), &|_, _| true);
    let boxes = Vec::from_iter(order.iter().filter(|&&k| k < count).map(|&k| &uld.boxes[k]));
    for carton in uld.base.iter().chain(boxes.iter().copied()) {
        for (d, share) in SHADES.into_iter().enumerate() {
            let corners =
                [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]].map(|at| page(on_face(carton, d, at)));
            canvas.polygon(
                &corners,
                &shade(carton.item, share),
                Pen::solid(INK, (width / WIDTH * 0.6).max(0.2)),
            );
        }
    }
    // The edges that no box can hide.
    let is_front = |[x, y, z]: [f64; 3]| x == uld.length || y > 0.0 && z > 0.0;
    frame(&mut canvas, Pen { pattern: 2, ..Pen::solid(INK, 0.5) }, &|a, b| is_front(a) && is_front(b));
    let mut room = Room::new(canvas.size);
    for (i, k) in order.iter().enumerate().filter(|_| count == uld.boxes.len()) {
        let (number, half) = ((k + 1).to_string(), half_box(&(k + 1).to_string()));
        let places = open_places(boxes[i], &boxes[i + 1..], half.map(|side| side / scale));
        if let Some(at) = room.take(places.into_iter().map(page), half, 0.0) {
            canvas.text(at, Anchor::Middle, SMALL, &number);
        }
    }
    canvas
}

/// One ULD under its name, and its stages if they would be large enough to see.
fn cell(uld: &Stowage, width: f64) -> Canvas {
    let (order, all) = (painting_order(&uld.boxes), uld.boxes.len());
    let (mut canvas, name) =
        (Canvas::new([width, 0.0]), format!("{}: {all} box{}", uld.label, if all == 1 { "" } else { "es" }));
    canvas.text_within([0.0, LINE / 2.0], Anchor::Start, 12.0, width, &name);
    canvas.place([0.0, LINE], &view(uld, &order, all, width));
    let (top, part) = (canvas.size[1] + LINE * 0.7, width / (STAGES - 1) as f64);
    for stage in (1..STAGES).filter(|_| all >= STAGES && part >= 90.0) {
        let (left, count) = (part * (stage - 1) as f64, all * stage / STAGES);
        canvas.text([left + part / 2.0, top], Anchor::Middle, 11.0, &format!("after box {count}"));
        canvas.place([left + 5.0, top + LINE / 2.0], &view(uld, &order, count, part - 10.0));
    }
    canvas.size[1] += LINE / 2.0;
    canvas
}

pub(super) fn draw(ulds: &[Stowage]) -> Canvas {
    let columns = (ulds.len() as f64).sqrt().ceil().clamp(1.0, 4.0);
    let (mut canvas, pitch) = (Canvas::new([WIDTH, 0.0]), (WIDTH - MARGIN) / columns);
    for row in ulds.chunks(columns as usize) {
        let top = canvas.size[1];
        for (i, uld) in row.iter().enumerate() {
            canvas.place([MARGIN + pitch * i as f64, top], &cell(uld, pitch - MARGIN));
        }
    }
    let note = if ulds.is_empty() {
        "Nothing is loaded."
    } else {
        "Numbers give the order of loading. Boxes of one item share a colour. The far corner of the floor is at x = y = 0."
    };
    Legend::below(&mut canvas).entry(0.0, note);
    canvas
}
