//! A dense matrix of costs or times, which need be neither symmetric nor metric.

use std::ops::Index;

use super::MAX_MAGNITUDE;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Matrix {
    columns: usize,
    values: Vec<f64>,
}

impl Matrix {
    pub fn from_fn(rows: usize, columns: usize, entry: impl Fn(usize, usize) -> f64) -> Self {
        let mut values = Vec::with_capacity(rows * columns);
        for i in 0..rows {
            values.extend((0..columns).map(|j| entry(i, j)));
        }
        Self { columns, values }
    }

    /// Row by row.
    pub fn from_values(columns: usize, values: Vec<f64>) -> Self {
        Self { columns, values }
    }

    /// Validates the JSON field `field`. The error is the cause, with the JSON path.
    pub fn validate(field: &str, given: &[Vec<f64>], rows: usize, columns: usize) -> Result<(), String> {
        Self::validate_with(field, given, rows, columns, false)
    }

    /// The same for a matrix between nodes, in which an infinite entry forbids an arc.
    pub fn validate_arcs(field: &str, given: &[Vec<f64>], nodes: usize) -> Result<(), String> {
        Self::validate_with(field, given, nodes, nodes, true)
    }

    fn validate_with(
        field: &str,
        given: &[Vec<f64>],
        rows: usize,
        columns: usize,
        may_forbid: bool,
    ) -> Result<(), String> {
        let is_valid =
            |value: &f64| (0.0..=MAX_MAGNITUDE).contains(value) || may_forbid && *value == f64::INFINITY;
        if given.len() != rows {
            return Err(format!("{field}: {} rows, but {rows} are needed", given.len()));
        }
        for (i, row) in given.iter().enumerate() {
            if row.len() != columns {
                return Err(format!("{field}[{i}]: {} entries, but {columns} are needed", row.len()));
            }
            if let Some(j) = row.iter().position(|value| !is_valid(value)) {
                return Err(format!("{field}[{i}][{j}]: must be between 0 and 1e12, but is {}", row[j]));
            }
        }
        Ok(())
    }

    /// Lowers each entry that is above `most` to it.
    pub fn cap(&mut self, most: f64) {
        self.values.iter_mut().for_each(|value| *value = value.min(most));
    }

    pub fn row(&self, i: usize) -> &[f64] {
        &self.values[i * self.columns..][..self.columns]
    }

    /// All entries, row by row.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    pub fn transposed(&self) -> Self {
        Self::from_fn(self.columns, self.values.len() / self.columns, |i, j| self[(j, i)])
    }

    /// For a square matrix of arcs: the shortest paths that do not pass vertex 0 (Floyd 1962).
    pub fn shortest_paths(&self) -> Self {
        let mut paths =
            Self::from_fn(self.columns, self.columns, |i, j| if i == j { 0.0 } else { self[(i, j)] });
        for via in 1..self.columns {
            let onward = paths.row(via).to_vec();
            paths.values.chunks_mut(self.columns).for_each(|row| shorten(row, row[via], &onward));
        }
        paths
    }

    /// For square matrices: the shortest paths of an entry of this one and one of `next`, by way of any vertex but 0.
    pub fn followed_by(&self, next: &Self) -> Self {
        let mut paths = Self { values: vec![f64::INFINITY; self.values.len()], ..*self };
        for (row, first) in paths.values.chunks_mut(self.columns).zip(self.values.chunks(self.columns)) {
            (1..self.columns).for_each(|via| shorten(row, first[via], next.row(via)));
        }
        paths
    }

    /// For a square matrix.
    pub fn is_symmetric(&self) -> bool {
        (0..self.columns).all(|i| (0..i).all(|j| self[(i, j)] == self[(j, i)]))
    }
}

impl Index<(usize, usize)> for Matrix {
    type Output = f64;

    #[inline]
    fn index(&self, (i, j): (usize, usize)) -> &f64 {
        &self.values[i * self.columns + j]
    }
}

fn shorten(paths: &mut [f64], first: f64, onward: &[f64]) {
    paths
        .iter_mut()
        .zip(onward)
        .for_each(|(path, rest)| *path = if first + rest < *path { first + rest } else { *path });
}
