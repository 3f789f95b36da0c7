//! The cheapest mix of containers for each volume on one route, if volume were all that mattered.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::knapsack::Piece;

const MOST_MIXES: usize = 50_000;

/// The mixes that no other beats in both capacity and price, from the empty one up.
pub(super) struct Mixes {
    /// The price and the capacity of each. Both rise.
    pub levels: Vec<Piece>,
    /// The largest piece in each.
    pub largest: Vec<usize>,
}

impl Mixes {
    /// The last level holds `volume`, unless the route has no containers.
    pub fn new(tariff: &[Piece], volume: i64) -> Self {
        let mut mixes = Self { levels: Vec::new(), largest: Vec::new() };
        // The bits of prices, which are not negative, are in their order.
        let mut open = BinaryHeap::from([(Reverse(0.0_f64.to_bits()), 0, 0)]);
        let (mut reached, mut count) = (-1, 0);
        while let Some((Reverse(price), capacity, largest)) = open.pop().filter(|_| reached < volume) {
            let price = f64::from_bits(price);
            if capacity <= reached {
                continue;
            }
            count += 1;
            // Every mix that is left costs at least this, so one level may stand for them all.
            reached = if count == MOST_MIXES { volume } else { capacity };
            // Rounding must not keep apart the prices of one mix, summed in another order.
            let matched = mixes.levels.pop_if(|last| price <= last.base * (1.0 + 1e-12));
            mixes.largest.truncate(mixes.levels.len());
            mixes.levels.push(Piece {
                base: matched.map_or(price, |last| last.base),
                rate: 0.0,
                capacity: reached,
            });
            mixes.largest.push(largest);
            for (place, piece) in tariff.iter().enumerate() {
                open.push((
                    Reverse((price + piece.base).to_bits()),
                    capacity + piece.capacity,
                    largest.max(place),
                ));
            }
        }
        mixes
    }

    /// The first level that holds `volume`, or the number of levels.
    pub fn level(&self, volume: i64) -> usize {
        self.levels.partition_point(|level| level.capacity < volume)
    }

    pub fn price(&self, volume: i64) -> f64 {
        self.levels.get(self.level(volume)).map_or(f64::INFINITY, |level| level.base)
    }
}
