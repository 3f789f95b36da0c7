//! The master's duals as one block's routes feel them.

use std::borrow::Cow;

use super::route::{Count, Row, SubsetRow, Term};
use super::{Block, Route, SetPrices};
use crate::branch_price::Duals;
use crate::input::Matrix;

pub(crate) struct Prices<'a> {
    vertices: usize,
    pub cost_weight: f64,
    /// A price on a vertex or a boundary is split between the arcs in and out, so symmetry is kept.
    pub arcs: Matrix,
    /// With the penalty for each pair of visits, the dearest first.
    pub(super) subset_rows: Vec<(Cow<'a, SubsetRow>, f64)>,
    /// The counts that are known only once a route is back, each with its penalty.
    pub closings: Vec<(Count, f64)>,
    touches: Vec<(Vec<usize>, f64)>,
}

impl<'a> Prices<'a> {
    pub fn new(block: &Block<'_>, number: usize, duals: &Duals<'a, Row>) -> Self {
        Self::with_earnings(block, number, duals, [])
    }

    /// Beside the duals, a route earns these amounts on an arc, or on a vertex if that is given as both ends.
    pub fn with_earnings(
        block: &Block<'_>,
        number: usize,
        duals: &Duals<'a, Row>,
        earnings: impl IntoIterator<Item = ((usize, usize), f64)>,
    ) -> Self {
        let vertices = block.network.vertices();
        let mut arcs: Vec<f64> =
            block.network.cost.values().iter().map(|cost| duals.cost_weight * cost).collect();
        let (mut prizes, mut subset_rows, mut touches) = (vec![0.0; vertices], Vec::new(), Vec::new());
        let (mut counts, mut closings) = (Vec::with_capacity(duals.rows.len()), Vec::new());
        for ((from, to), amount) in earnings {
            if from == to { prizes[to] += amount } else { arcs[from * vertices + to] -= amount }
        }
        for &(row, dual) in &duals.rows {
            let terms = match row {
                Row::Group(group, _) if !block.serves(*group) => continue,
                Row::Group(_, count) if block.network.serves.is_empty() => {
                    counts.push((Cow::Borrowed(count), dual));
                    continue;
                }
                Row::Group(group, count) => {
                    let own = count.on_vertices(block.network, *group);
                    counts.extend(own.into_iter().map(|count| (Cow::Owned(count), dual)));
                    continue;
                }
                Row::Linear(terms) => terms,
            };
            for (term, weight) in terms {
                let dual = dual * *weight as f64;
                match *term {
                    Term::Routes { block } if block == number => prizes[0] += dual,
                    Term::Visits { block, customer } if block == number => prizes[customer] += dual,
                    Term::Load { block: own, per } if own == number => {
                        let lots = block.network.demand.iter().map(|&demand| demand as f64 / per as f64);
                        prizes.iter_mut().zip(lots).for_each(|(prize, lots)| *prize += dual * lots);
                    }
                    Term::Within { blocks, ref count } if blocks >> number & 1 == 1 => {
                        counts.push((Cow::Borrowed(count), dual))
                    }
                    _ => {}
                }
            }
        }
        for (count, dual) in counts {
            match &*count {
                Count::Visits(customer) => prizes[*customer] += dual,
                Count::Weights(weights) => {
                    prizes.iter_mut().zip(weights).for_each(|(prize, &weight)| *prize += dual * weight as f64)
                }
                Count::Arc(from, to) => arcs[from * vertices + to] -= dual,
                Count::Edge(a, b) => {
                    arcs[a * vertices + b] -= dual;
                    arcs[b * vertices + a] -= dual;
                }
                // The entries into a set are its visits less the arcs within it.
                Count::Entries(set) => {
                    let members: Vec<usize> = set.iter().collect();
                    for &from in &members {
                        prizes[from] += dual;
                        members.iter().for_each(|&to| arcs[from * vertices + to] += dual);
                    }
                }
                Count::Touches(set) => touches.push((set.iter().collect(), -dual)),
                Count::SubsetRow(cut) => match count {
                    Cow::Borrowed(Count::SubsetRow(cut)) => subset_rows.push((Cow::Borrowed(cut), -dual)),
                    _ => subset_rows.push((Cow::Owned(cut.clone()), -dual)),
                },
                closing @ (Count::Late(..) | Count::Among(..) | Count::Starts(_)) => {
                    closings.push((closing.clone(), -dual))
                }
            }
        }
        for (row, from) in arcs.chunks_mut(vertices).zip(&prizes) {
            row.iter_mut().zip(&prizes).for_each(|(arc, to)| *arc -= 0.5 * (from + to));
        }
        subset_rows.sort_by(|a, b| b.1.total_cmp(&a.1));
        Self {
            vertices,
            cost_weight: duals.cost_weight,
            arcs: Matrix::from_values(vertices, arcs),
            subset_rows,
            closings,
            touches,
        }
    }

    /// For each set of so many depots: what a column with it earns in the rows with a [`Term::Meets`].
    pub fn of_depot_sets(depots: usize, duals: &Duals<'_, Row>) -> Vec<f64> {
        // First what the rows over the subsets of each set pay. A set meets all but those within its complement.
        let mut within = vec![0.0; 1 << depots];
        for &(row, dual) in &duals.rows {
            for &(ref term, weight) in if let Row::Linear(terms) = row { &terms[..] } else { &[] } {
                if let Term::Meets(set) = *term {
                    within[set] += dual * weight as f64;
                }
            }
        }
        for bit in (0..depots).map(|depot| 1 << depot) {
            for (without, with) in within.chunks_mut(2 * bit).map(|sets| sets.split_at_mut(bit)) {
                with.iter_mut().zip(without).for_each(|(with, without)| *with += *without);
            }
        }
        within.iter().rev().map(|missed| within[within.len() - 1] - missed).collect()
    }

    #[inline]
    pub fn arc(&self, from: usize, to: usize) -> f64 {
        self.arcs[(from, to)]
    }

    /// The reduced cost of a pooled route, which is elementary and whose cuts have full memory.
    pub fn inspector(self) -> impl Fn(&Route) -> f64 + Send + Sync + use<'a> {
        let pairs: Vec<_> =
            self.subset_rows.iter().map(|(cut, penalty)| (cut.members.clone(), *penalty)).collect();
        let sets = SetPrices::new(self.vertices, &pairs, &self.touches);
        move |route| self.without_sets(route) + sets.of(route.customers())
    }

    /// A route's reduced cost, without the cuts over sets that do not fall on arcs.
    #[inline]
    pub fn without_sets(&self, route: &Route) -> f64 {
        let (arcs, last) =
            route.customers().fold((0.0, 0), |(total, from), to| (total + self.arc(from, to), to));
        let close = |total, (count, penalty): &(Count, f64)| total + penalty * count.of(route) as f64;
        self.closings.iter().fold(arcs + self.arc(last, 0), close)
    }
}
