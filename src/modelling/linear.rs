//! Sparse vectors over the variables of a statement: the terms of a row, or the amounts in a column.

use std::hash::{Hash, Hasher};
use std::ops::{Deref, Range};
use std::sync::Arc;

/// Sorted by variable, and without zeros.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Linear(Arc<[(usize, f64)]>);

/// A sum, unless it is only the residue of rounding, as in 0.1 + 0.2 - 0.3. `size` adds up the terms' absolute values.
pub(super) fn without_residue(sum: f64, size: f64) -> f64 {
    if sum.abs() <= 4.0 * f64::EPSILON * size && size.is_finite() { 0.0 } else { sum }
}

/// Sorts terms, and adds up those of one variable.
pub(super) fn merge<V: Ord + Copy>(terms: &mut Vec<(V, f64)>) {
    terms.sort_unstable_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
    let sum = |own: &[(V, f64)]| {
        let (sum, size) =
            own.iter().fold((0.0, 0.0), |(sum, size), term| (sum + term.1, size + term.1.abs()));
        (own[0].0, without_residue(sum, size))
    };
    *terms = terms.chunk_by(|a, b| a.0 == b.0).map(sum).collect();
}

/// The entry of a variable among sorted terms.
#[inline]
pub(super) fn entry(terms: &[(usize, f64)], variable: usize) -> f64 {
    terms.binary_search_by_key(&variable, |term| term.0).map_or(0.0, |place| terms[place].1)
}

impl Linear {
    #[inline]
    pub fn within(&self, variables: &Range<usize>) -> &[(usize, f64)] {
        let rest = &self.0[self.partition_point(|term| term.0 < variables.start)..];
        &rest[..rest.partition_point(|term| term.0 < variables.end)]
    }

    #[inline]
    pub fn dot(&self, other: &Self) -> f64 {
        let (short, long) = if self.len() < other.len() { (self, other) } else { (other, self) };
        short.iter().map(|&(variable, weight)| weight * entry(long, variable)).sum()
    }

    /// Its value, and the sum of the absolute values of its terms.
    pub fn at(&self, values: &[f64]) -> (f64, f64) {
        let terms = self.iter().map(|&(variable, weight)| weight * values[variable]);
        terms.fold((0.0, 0.0), |(sum, size), term| (sum + term, size + term.abs()))
    }
}

impl FromIterator<(usize, f64)> for Linear {
    fn from_iter<I: IntoIterator<Item = (usize, f64)>>(terms: I) -> Self {
        let mut terms = Vec::from_iter(terms);
        merge(&mut terms);
        terms.retain(|term| term.1 != 0.0);
        Self(terms.into())
    }
}

impl Deref for Linear {
    type Target = [(usize, f64)];

    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

/// No entry is NaN or zero, so equal entries have equal bits.
impl Eq for Linear {}

impl Hash for Linear {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.iter().for_each(|&(variable, weight)| (variable, weight.to_bits()).hash(state));
    }
}
