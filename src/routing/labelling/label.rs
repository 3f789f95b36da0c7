//! A label: a partial path with all that its future depends on.

use crate::bits::bits;

/// A bit for each subset-row cut with a nonzero dual, the dearest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct CutBits<const W: usize>(pub [u64; W]);

impl<const W: usize> CutBits<W> {
    pub const NONE: Self = Self([0; W]);

    pub fn insert(&mut self, cut: usize) {
        self.0[cut / 64] |= 1 << (cut % 64);
    }

    #[inline]
    pub fn zip(self, other: Self, combine: impl Fn(u64, u64) -> u64) -> Self {
        Self(std::array::from_fn(|word| combine(self.0[word], other.0[word])))
    }

    #[inline]
    pub fn and(self, other: Self) -> Self {
        self.zip(other, |a, b| a & b)
    }

    #[inline]
    pub fn for_each(self, mut visit: impl FnMut(usize)) {
        for (index, word) in self.0.into_iter().enumerate() {
            bits(word).for_each(|bit| visit(64 * index + bit));
        }
    }

    /// `cost` plus the penalties of these cuts, or some value above `limit` once it passes that.
    #[inline]
    pub fn charge(self, penalties: &[[f64; 64]; W], mut cost: f64, limit: f64) -> f64 {
        for (mut word, penalties) in self.0.into_iter().zip(penalties) {
            while word != 0 {
                cost += penalties[word.trailing_zeros() as usize % 64];
                if cost > limit {
                    return cost;
                }
                word &= word - 1;
            }
        }
        cost
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Label<const W: usize> {
    /// Reduced cost.
    pub cost: f64,
    pub resource: f64,
    /// Zero unless load is a second resource.
    pub load: i64,
    /// The cuts with an unpaired visit.
    pub unpaired: CutBits<W>,
    /// The neighbours that the path may not visit next.
    pub memory: u32,
    /// The label that this one extends: its index at its vertex.
    pub parent: u32,
    pub parent_vertex: u16,
    /// Zero unless stops are counted.
    pub stops: u16,
}

impl<const W: usize> Label<W> {
    pub fn at_depot(resource: f64) -> Self {
        Self {
            cost: 0.0,
            resource,
            load: 0,
            unpaired: CutBits::NONE,
            memory: 0,
            parent: 0,
            parent_vertex: 0,
            stops: 0,
        }
    }
}
