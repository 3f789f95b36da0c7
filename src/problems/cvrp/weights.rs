//! TSPLIB's distance functions and matrix layouts. An error is the cause.

use super::Rounding;

type Point = [f64; 3];

pub(super) struct Metric {
    pub axes: usize,
    pub distance: fn(&Point, &Point) -> f64,
    /// What TSPLIB then does to the distance.
    pub rounding: Rounding,
}

impl Metric {
    /// `name` is in capitals.
    pub fn named(name: &str) -> Result<Self, String> {
        let (distance, rounding): (fn(&Point, &Point) -> f64, _) = match name {
            "EUC_2D" | "EUC_3D" => (|a, b| squared(a, b).sqrt(), Rounding::Nearest),
            "MAN_2D" | "MAN_3D" => (|a, b| offsets(a, b).sum(), Rounding::Nearest),
            "MAX_2D" | "MAX_3D" => (|a, b| offsets(a, b).fold(0.0, f64::max), Rounding::Nearest),
            "CEIL_2D" => (|a, b| squared(a, b).sqrt().ceil(), Rounding::None),
            "FLOOR_2D" => (|a, b| squared(a, b).sqrt().floor(), Rounding::None),
            "ATT" => (|a, b| (squared(a, b) / 10.0).sqrt().ceil(), Rounding::None),
            "GEO" => (geographical, Rounding::None),
            _ => {
                return Err(format!(
                    "EDGE_WEIGHT_TYPE `{name:.40}` is not supported; choose from EUC_2D, EUC_3D, MAN_2D, MAN_3D, \
                     MAX_2D, MAX_3D, CEIL_2D, FLOOR_2D, ATT, GEO and EXPLICIT"
                ));
            }
        };
        Ok(Self { axes: if name.ends_with("3D") { 3 } else { 2 }, distance, rounding })
    }
}

fn offsets(a: &Point, b: &Point) -> impl Iterator<Item = f64> {
    a.iter().zip(b).map(|(a, b)| (a - b).abs())
}

fn squared(a: &Point, b: &Point) -> f64 {
    offsets(a, b).map(|offset| offset * offset).sum()
}

/// Kilometres between points given as latitude and longitude in degrees.minutes.
#[expect(clippy::approx_constant, reason = "TSPLIB defines the distance with this value of pi")]
fn geographical(a: &Point, b: &Point) -> f64 {
    let radians = |value: f64| 3.141592 * (value.trunc() + 5.0 * value.fract() / 3.0) / 180.0;
    let q1 = (radians(a[1]) - radians(b[1])).cos();
    let q2 = (radians(a[0]) - radians(b[0])).cos();
    let q3 = (radians(a[0]) + radians(b[0])).cos();
    (6378.388 * (0.5 * ((1.0 + q1) * q2 - (1.0 - q1) * q3)).clamp(-1.0, 1.0).acos() + 1.0).floor()
}

/// Which cells of a matrix are listed, row by row.
pub(super) struct Layout(fn(usize, usize) -> bool);

impl Layout {
    pub fn named(name: &str) -> Result<Self, String> {
        // One triangle by columns is the other by rows.
        Ok(Self(match name.to_ascii_uppercase().as_str() {
            "FULL_MATRIX" => |_, _| true,
            "LOWER_ROW" | "UPPER_COL" => |i, j| j < i,
            "UPPER_ROW" | "LOWER_COL" => |i, j| j > i,
            "LOWER_DIAG_ROW" | "UPPER_DIAG_COL" => |i, j| j <= i,
            "UPPER_DIAG_ROW" | "LOWER_DIAG_COL" => |i, j| j >= i,
            _ => {
                return Err(format!(
                    "EDGE_WEIGHT_FORMAT `{name:.40}` is not a matrix layout such as FULL_MATRIX or LOWER_ROW"
                ));
            }
        }))
    }

    pub fn matrix(&self, nodes: usize, weights: &[f64]) -> Result<Vec<Vec<f64>>, String> {
        let listed = self.0;
        let cells = (0..nodes).flat_map(|i| (0..nodes).map(move |j| (i, j))).filter(|&(i, j)| listed(i, j));
        let (given, needed) = (weights.len(), cells.clone().count());
        if given != needed {
            return Err(format!(
                "{given} weights follow, but DIMENSION and EDGE_WEIGHT_FORMAT call for {needed}"
            ));
        }
        let mut matrix = vec![vec![0.0; nodes]; nodes];
        for ((i, j), &weight) in cells.zip(weights) {
            matrix[i][j] = weight;
            if !listed(j, i) {
                matrix[j][i] = weight;
            }
        }
        Ok(matrix)
    }
}
