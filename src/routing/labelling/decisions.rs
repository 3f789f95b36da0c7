//! The branching rows that depend on the order of a route, and when one order can stand for another.

use crate::routing::{Block, Count, Network, Row, Term};
use crate::run::PRECISION;

/// What enumeration knows of a path beside its reduced cost and its resources.
#[derive(Clone, Copy)]
pub(super) struct Tally {
    pub distance: f64,
    /// Its entries in the branching rows, in fields of three bits; `None` if they do not fit.
    entries: Option<u128>,
}

impl Tally {
    pub const EMPTY: Self = Self { distance: 0.0, entries: Some(0) };

    #[inline]
    pub fn beats(&self, other: &Self) -> bool {
        if self.entries.is_some() && self.entries == other.entries {
            self.distance <= other.distance
        } else {
            self.distance < other.distance - PRECISION * other.distance.abs()
        }
    }
}

pub(super) struct Decisions<'a> {
    network: &'a Network,
    /// Each with its group, if it names customers and not the block's vertices.
    counts: Vec<(Option<usize>, &'a Count)>,
}

impl<'a> Decisions<'a> {
    pub fn new(block: &Block<'a>, number: usize, rows: impl IntoIterator<Item = &'a Row>) -> Self {
        let mut counts = Vec::new();
        for row in rows {
            match row {
                Row::Group(group, count) => {
                    counts.extend(block.serves(*group).then_some((Some(*group), count)))
                }
                Row::Linear(terms) => counts.extend(terms.iter().filter_map(|(term, _)| match term {
                    Term::Within { blocks, count: count @ (Count::Arc(..) | Count::Edge(..)) } => {
                        (blocks >> number & 1 == 1).then_some((None, count))
                    }
                    _ => None,
                })),
            }
        }
        Self { network: block.network, counts }
    }

    /// For each row, whether an arc counts in it; `None` if that is not a matter of arcs.
    #[inline]
    fn of_arc(&self, from: usize, to: usize) -> impl Iterator<Item = Option<bool>> {
        self.counts.iter().map(move |&(group, count)| {
            let [from, to] =
                [from, to].map(|end| group.map_or(end, |group| self.network.customer(group, end)));
            match *count {
                Count::Arc(a, b) => Some((a, b) == (from, to)),
                Count::Edge(a, b) => Some((a, b) == (from, to) || (b, a) == (from, to)),
                Count::Entries(ref set) => Some(set.contains(to) && !set.contains(from)),
                _ => None,
            }
        })
    }

    /// Whether an arc counts in any of the rows.
    pub fn counts(&self, from: usize, to: usize) -> bool {
        self.of_arc(from, to).any(|counted| counted == Some(true))
    }

    #[inline]
    pub fn extend(&self, tally: Tally, from: usize, to: usize) -> Tally {
        let add = |entries: u128, (field, counted): (usize, Option<bool>)| match counted? {
            true => {
                (field < 128 / 3 && entries >> (3 * field) & 7 != 7).then(|| entries + (1 << (3 * field)))
            }
            false => Some(entries),
        };
        Tally {
            distance: tally.distance + self.network.cost[(from, to)],
            entries: tally
                .entries
                .and_then(|entries| self.of_arc(from, to).enumerate().try_fold(entries, add)),
        }
    }
}
