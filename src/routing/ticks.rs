//! Reduced costs rounded down to integers, for recursions that only give lower bounds. Their sums are exact, and
//! twice as many fit a vector register.

use crate::input::Matrix;
use crate::search::Weights;

pub(crate) type Ticks = i32;

/// Stands for any greater cost. Two of them add up without overflow.
pub(crate) const MOST_TICKS: Ticks = 1 << 29;

#[derive(Clone, Copy)]
pub(crate) struct Scale {
    /// A power of two, so that no product with it is rounded.
    per_cost: f64,
}

impl Scale {
    /// No sum may fall below minus `range`. One that meets [`MOST_TICKS`] on its way then ends above `range`.
    pub fn new(range: f64) -> Self {
        Self { per_cost: (f64::from(MOST_TICKS / 4) / range).log2().floor().clamp(-1000.0, 1000.0).exp2() }
    }

    #[inline]
    pub fn below(self, cost: f64) -> Ticks {
        let scaled = (cost * self.per_cost).clamp(-f64::from(MOST_TICKS), f64::from(MOST_TICKS));
        scaled as Ticks - Ticks::from(f64::from(scaled as Ticks) > scaled)
    }

    #[inline]
    pub fn cost(self, ticks: Ticks) -> f64 {
        f64::from(ticks) / self.per_cost
    }
}

/// No walk from the depot and back, or part of one, costs less than minus this if its stops fit the room.
pub(crate) fn greatest_gain(arcs: &Matrix, weights: &Weights) -> f64 {
    let least = arcs.values().iter().fold(0.0, |least, &arc| if arc < least { arc } else { least });
    -least * (weights.room + 1) as f64
}

/// The least sum of two entries in the same place.
#[inline(always)]
pub(crate) fn least_sum<'a>(first: &[Ticks], second: impl IntoIterator<Item = &'a Ticks>) -> Ticks {
    first.iter().zip(second).map(|(first, second)| first + second).fold(MOST_TICKS, Ticks::min)
}
