//! Finds labels a place where they cover no mark and no other label, and few lines.

use super::svg::Point;

/// The side of a cell of the grid.
const CELL: f64 = 1.5;

#[derive(Clone, Copy, PartialEq)]
enum Cell {
    Free,
    Line,
    Taken,
}

/// What a canvas holds, on a grid. A box is given by its centre and half of its size.
pub(super) struct Room {
    size: Point,
    rows: Vec<Vec<Cell>>,
}

impl Room {
    pub fn new(size: Point) -> Self {
        // Absurd coordinates in a result file can make a side infinite, or no number.
        let size = size.map(|side| if (0.0..1e4).contains(&side) { side } else { 0.0 });
        let [columns, rows] = size.map(|side| (side / CELL) as usize + 1);
        Self { size, rows: vec![vec![Cell::Free; columns]; rows] }
    }

    /// The columns and rows that a box touches.
    fn span(&self, at: Point, half: Point) -> [std::ops::Range<usize>; 2] {
        let cell = |value: f64, axis: usize| (value.min(self.size[axis]) / CELL) as usize;
        [0, 1].map(|axis| cell(at[axis] - half[axis], axis)..cell(at[axis] + half[axis], axis) + 1)
    }

    fn fill(&mut self, at: Point, half: Point, cell: Cell) {
        let [columns, rows] = self.span(at, half);
        let cells = self.rows[rows].iter_mut().flat_map(|row| &mut row[columns.clone()]);
        cells.filter(|old| **old != Cell::Taken).for_each(|old| *old = cell);
    }

    pub fn block(&mut self, at: Point, half: Point) {
        self.fill(at, half, Cell::Taken);
    }

    pub fn trace(&mut self, line: &[Point]) {
        for pair in line.windows(2) {
            let steps = (distance(pair[0], pair[1]).min(self.size[0] + self.size[1]) / CELL).ceil();
            for step in 0..steps as usize {
                self.fill(between(pair[0], pair[1], step as f64 / steps), [0.0; 2], Cell::Line);
            }
        }
    }

    /// Takes the free place that covers the least of lines, and among equals the first. At most the share
    /// `max_cover` of it may be lines.
    pub fn take(
        &mut self,
        places: impl IntoIterator<Item = Point>,
        half: Point,
        max_cover: f64,
    ) -> Option<Point> {
        let covered = |at: Point| {
            let is_inside =
                (0..2).all(|axis| (half[axis]..=self.size[axis] - half[axis]).contains(&at[axis]));
            let [columns, rows] = is_inside.then(|| self.span(at, half))?;
            let mut cells = self.rows[rows].iter().flat_map(|row| &row[columns.clone()]);
            cells.try_fold(0, |sum, &cell| {
                (cell != Cell::Taken).then_some(sum + usize::from(cell == Cell::Line))
            })
        };
        let (lines, at) =
            places.into_iter().filter_map(|at| Some((covered(at)?, at))).min_by_key(|place| place.0)?;
        (lines as f64 * CELL * CELL <= max_cover * 4.0 * half[0] * half[1]).then(|| self.block(at, half))?;
        Some(at)
    }
}

pub(super) fn distance(a: Point, b: Point) -> f64 {
    (a[0] - b[0]).hypot(a[1] - b[1])
}

pub(super) fn between(from: Point, to: Point, share: f64) -> Point {
    [0, 1].map(|axis| from[axis] + share * (to[axis] - from[axis]))
}
