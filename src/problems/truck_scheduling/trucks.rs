//! Sets of trucks as bits. Up to 192 trucks, they need no allocation.

use smallvec::{SmallVec, smallvec};

use crate::bits::bits;

#[derive(Debug, PartialEq, Eq, Hash)]
pub(super) struct Trucks(SmallVec<[u64; 3]>);

impl Clone for Trucks {
    /// The derived one copies word by word.
    fn clone(&self) -> Self {
        Self(SmallVec::from_slice(&self.0))
    }
}

impl Trucks {
    pub fn of(count: usize, members: impl IntoIterator<Item = usize>) -> Self {
        let mut set = Self(smallvec![0; count.div_ceil(64)]);
        members.into_iter().for_each(|truck| set.flip(truck));
        set
    }

    pub fn contains(&self, truck: usize) -> bool {
        self.0[truck / 64] >> (truck % 64) & 1 == 1
    }

    pub fn flip(&mut self, truck: usize) {
        self.0[truck / 64] ^= 1 << (truck % 64);
    }

    pub fn meets(&self, other: &Self) -> bool {
        self.0.iter().zip(&other.0).any(|(a, b)| a & b != 0)
    }

    fn combined(mut self, other: &Self, operation: impl Fn(u64, u64) -> u64) -> Self {
        self.0.iter_mut().zip(&other.0).for_each(|(a, &b)| *a = operation(*a, b));
        self
    }

    pub fn with(self, other: &Self) -> Self {
        self.combined(other, |a, b| a | b)
    }

    pub fn without(self, other: &Self) -> Self {
        self.combined(other, |a, b| a & !b)
    }

    pub fn common(&self, other: &Self) -> impl Iterator<Item = usize> {
        let words = self.0.iter().zip(&other.0).enumerate();
        words.flat_map(|(index, (a, b))| bits(a & b).map(move |bit| 64 * index + bit))
    }

    pub fn iter(&self) -> impl Iterator<Item = usize> {
        self.common(self)
    }
}
