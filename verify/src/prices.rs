//! What a witness's duals add to the reduced cost of a route.
//!
//! Everything here is doubled. The dual of entering a set can then fall on the arcs into it and out of it alike, so
//! that a symmetric network stays symmetric.

use crate::certificate::{Memory, RouteRow};
use crate::network::{Network, square};
use crate::tree::Duals;

pub struct Prices<'a> {
    /// For each tail and head, with the weighted cost.
    pub arcs: Vec<Vec<i64>>,
    /// The rows that do not fall on arcs, the dearest first.
    pub sets: Vec<SetPrice<'a>>,
}

pub struct SetPrice<'a> {
    pub members: &'a [usize],
    /// That of a row of pairs. Without one, the row counts the routes that touch the set.
    pub memory: Option<&'a Memory>,
    /// For each count.
    pub charge: i64,
}

impl<'a> Prices<'a> {
    pub fn new(network: &Network, duals: &Duals<'a, RouteRow>) -> Self {
        let vertices = network.cost.len();
        let mut arcs = square(vertices, |i, j| 2 * duals.weight * network.cost[i][j].unwrap_or(0));
        let mut sets = Vec::new();
        for &(row, dual) in &duals.rows {
            match *row {
                RouteRow::Enters(ref set) => {
                    for outside in (0..vertices).filter(|vertex| set.binary_search(vertex).is_err()) {
                        for &inside in set {
                            arcs[outside][inside] -= dual;
                            arcs[inside][outside] -= dual;
                        }
                    }
                }
                RouteRow::Arc([i, j]) => arcs[i][j] -= 2 * dual,
                RouteRow::Edge([i, j]) => {
                    arcs[i][j] -= 2 * dual;
                    arcs[j][i] -= 2 * dual;
                }
                RouteRow::Touches(ref members) => {
                    sets.push(SetPrice { members, memory: None, charge: -2 * dual })
                }
                RouteRow::Pairs(ref members, ref memory) => {
                    sets.push(SetPrice { members, memory: Some(memory), charge: -2 * dual })
                }
            }
        }
        sets.sort_by_key(|set| -set.charge);
        Self { arcs, sets }
    }
}
