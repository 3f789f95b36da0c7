//! What a knapsack or a user's pricer is asked, and what it answers.

use crate::modelling::linear::{Linear, entry};

/// A linear pricing problem. Its lists are by variable, from the one after the block's count.
#[derive(Clone)]
pub(super) struct Question {
    pub first: usize,
    /// Of the empty pattern.
    pub cost: f64,
    pub profits: Vec<f64>,
    pub ranges: Vec<[f64; 2]>,
}

pub(super) struct Answer {
    pub patterns: Vec<Linear>,
    /// No pattern within the ranges has a reduced cost below this, or below 0.
    pub bound: Option<f64>,
    pub work: f64,
}

impl Question {
    /// With the sum of the absolute values of its terms.
    pub fn reduced_cost(&self, pattern: &Linear) -> (f64, f64) {
        let terms =
            pattern[1..].iter().map(|&(variable, amount)| amount * self.profits[variable - self.first]);
        terms.fold((self.cost, self.cost.abs()), |(sum, size), term| (sum - term, size + term.abs()))
    }

    pub fn allows(&self, pattern: &Linear) -> bool {
        let is_kept = |(variable, &[least, most]): (usize, &[f64; 2])| {
            (least..=most).contains(&entry(pattern, variable))
        };
        (self.first..).zip(&self.ranges).all(is_kept)
    }

    pub fn pattern(&self, amounts: impl Iterator<Item = (usize, f64)>) -> Linear {
        amounts.map(|(place, amount)| (self.first + place, amount)).chain([(self.first - 1, 1.0)]).collect()
    }
}
