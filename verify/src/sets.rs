//! A family of sets of requests that holds every subset of each of its sets, and recursions over it.

use crate::labelling::bits;
use crate::network::Demands;
use crate::{Checked, ensure};

const MOST_SETS: usize = 16_000_000;

/// The value of what does not exist.
pub const NONE: i64 = i64::MAX;

#[inline]
pub fn add(a: i64, b: i64) -> i64 {
    if a == NONE || b == NONE { NONE } else { a + b }
}

pub struct Family {
    /// Bit r stands for request r. They rise, so the empty set is first, and a subset before its supersets.
    pub sets: Vec<u64>,
    /// A *slot* is a set with one of its members. Those of set k are from `starts[k]` on, by rising member.
    starts: Vec<usize>,
    /// For each slot, the index of the set without that member.
    subsets: Vec<u32>,
}

impl Family {
    /// The sets that fit a vehicle.
    pub fn within(demands: &Demands) -> Checked<Self> {
        ensure(demands.customers() < 64, "there are more than 63 requests")?;
        let mut sets = vec![(0, 0)];
        for (request, &demand) in demands.demand.iter().enumerate().skip(1) {
            let fitting = sets.iter().filter(|set| set.1 + demand <= demands.capacity);
            sets.extend(Vec::from_iter(fitting.map(|&(set, load)| (set | 1 << request, load + demand))));
            ensure(sets.len() <= MOST_SETS, "more than 16 million sets fit a vehicle")?;
        }
        Ok(Self::new(sets.into_iter().map(|set| set.0).collect()))
    }

    fn new(sets: Vec<u64>) -> Self {
        // The sets with a given member rise without it too, so one pass finds them all.
        let (mut starts, mut subsets, mut found) = (vec![0], Vec::new(), [0; 64]);
        for &set in &sets {
            for member in bits(set) {
                while sets[found[member]] < set ^ 1 << member {
                    found[member] += 1;
                }
                subsets.push(found[member] as u32);
            }
            starts.push(subsets.len());
        }
        Self { sets, starts, subsets }
    }

    /// The indices of the sets with one member less, by rising member.
    #[inline]
    pub fn subsets(&self, index: usize) -> impl DoubleEndedIterator<Item = usize> {
        self.subsets[self.starts[index]..self.starts[index + 1]].iter().map(|&subset| subset as usize)
    }

    /// The sets that have a superset with a value, and the index of each here.
    pub fn part(&self, values: Vec<i64>) -> (Self, Vec<usize>) {
        let least = self.least_superset(values);
        let kept = Vec::from_iter((0..least.len()).filter(|&index| index == 0 || least[index] != NONE));
        (Self::new(kept.iter().map(|&index| self.sets[index]).collect()), kept)
    }

    /// For each set, the least value among its supersets, itself included.
    pub fn least_superset(&self, mut values: Vec<i64>) -> Vec<i64> {
        for index in (0..values.len()).rev() {
            self.subsets(index).for_each(|subset| values[subset] = values[subset].min(values[index]));
        }
        values
    }

    /// The same among its subsets.
    pub fn least_subset(&self, mut values: Vec<i64>) -> Vec<i64> {
        for index in 0..values.len() {
            values[index] = self.subsets(index).map(|subset| values[subset]).fold(values[index], i64::min);
        }
        values
    }

    /// For each set, a sum that grows by `gain(set, member)` when the highest member completes the set.
    pub fn sums(&self, gain: impl Fn(u64, usize) -> i64) -> Vec<i64> {
        let mut sums = vec![0; self.sets.len()];
        for (index, &set) in self.sets.iter().enumerate() {
            if let Some(rest) = self.subsets(index).next_back() {
                sums[index] = sums[rest] + gain(set, set.ilog2() as usize);
            }
        }
        sums
    }

    /// For each slot, the shortest path from vertex 0 over the set that ends at the member (Held and Karp 1962).
    pub fn paths(&self, cost: impl Fn(usize, usize) -> i64) -> Vec<i64> {
        let mut paths = Vec::with_capacity(self.subsets.len());
        for (index, &set) in self.sets.iter().enumerate() {
            for (last, rest) in bits(set).zip(self.subsets(index)) {
                let ways = self.ends(&paths, rest).map(|(before, length)| add(length, cost(before, last)));
                paths.push(ways.min().unwrap_or_else(|| cost(0, last)));
            }
        }
        paths
    }

    /// Each member of a set, with the path that ends there.
    #[inline]
    pub fn ends(&self, paths: &[i64], index: usize) -> impl Iterator<Item = (usize, i64)> {
        bits(self.sets[index]).zip(paths[self.starts[index]..].iter().copied())
    }
}
