//! Legal data of `cvrp` and `vrptw` that are almost surely a mistake.

use rustc_hash::FxHashMap;

use super::document::{Document, Site};
use super::{Instance, Rounding};
use crate::input::Position;
use crate::kit::matrices::one_triangle;

/// Published instances have some close neighbours, so only a larger share of the places is a sign of a wrong unit.
const MERGED_SHARE: f64 = 0.1;

pub(super) fn doubts(instance: &Instance) -> impl Iterator<Item = String> {
    let document = &instance.document;
    let (merged, places) = (merged_places(document), document.customers.len() + 1);
    let merged = (merged as f64 > MERGED_SHARE * places as f64).then(|| {
        format!(
            "rounding puts {merged} of the {places} places at a distance of 0 from a different place; \
             give --rounding none, or use a smaller unit"
        )
    });
    let triangles = [("distances", &document.distances), ("travel_times", &document.travel_times)]
        .map(|(field, matrix)| one_triangle(field, matrix.as_deref()));
    triangles.into_iter().chain([merged, instance.loads.doubt()]).flatten()
}

/// How many places are apart from some other, but not after rounding.
fn merged_places(document: &Document) -> usize {
    let Some(distances) = &document.distances else { return merged_points(document) };
    let is_apart = |i: usize, j: usize| match document.origin.edge_weights {
        Some(_) => document.site(i).point() != document.site(j).point(),
        None => i != j && distances[i][j] > 0.0,
    };
    let is_merged = |i: usize, j: usize| document.rounding.apply(distances[i][j]) == 0.0 && is_apart(i, j);
    (0..distances.len()).filter(|&i| (0..distances.len()).any(|j| is_merged(i, j))).count()
}

/// In linear time, by a grid in whose cells all distances round to 0.
fn merged_points(document: &Document) -> usize {
    let side = match document.rounding {
        Rounding::Nearest => 0.25,
        Rounding::Tenth => 0.05,
        Rounding::None => return 0,
    };
    let mut cells = FxHashMap::<_, Vec<_>>::default();
    for point in document.sites().filter_map(Site::point) {
        let [x, y] = point.on_map(document.depot.point().unwrap_or(point));
        cells.entry(((x / side).floor() as i64, (y / side).floor() as i64)).or_default().push(point);
    }
    let is_merged = |&(&(column, row), points): &(&(i64, i64), &Vec<Position>)| {
        let around = (-2..=2).flat_map(|dx| (-2..=2).map(move |dy| (column + dx, row + dy)));
        let mut near = points.iter().chain(around.filter_map(|cell| cells.get(&cell)).flatten());
        near.any(|&other| other != points[0] && document.rounding.apply(points[0].distance(other)) == 0.0)
    };
    cells.iter().filter(is_merged).map(|(_, points)| points.len()).sum()
}
