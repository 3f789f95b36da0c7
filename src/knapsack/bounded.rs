//! The bounded knapsack problem with one size or two, in which an item comes in copies.

use super::best_load::best_load;
use super::effort::{Candidate, Effort, PATIENCE};
use super::loading::{Hold, Piece};
use super::{Size, two_sizes};
use crate::run::Run;

#[derive(Clone, Copy)]
pub(crate) struct Offer {
    pub profit: f64,
    pub size: Size,
    pub copies: i64,
}

/// With one size, both entries of each [`Size`] are equal.
pub(crate) struct Bounded<'a> {
    pub offers: &'a [Offer],
    pub room: Size,
    pub run: &'a Run,
}

pub(crate) struct Packing {
    /// The copies of each item in the best load, if one earns more than enough.
    pub copies: Option<Vec<i64>>,
    /// No load earns more.
    pub ceiling: f64,
    pub steps: u64,
}

impl Bounded<'_> {
    fn hold(&self) -> Hold {
        Hold {
            piece: Piece { base: 0.0, rate: 0.0, capacity: self.room[0].max(self.room[1]) },
            room: self.room,
        }
    }

    /// A long search is given up once a load earns more than `useful`.
    pub fn solve(&self, enough: f64, useful: f64) -> Packing {
        let (mut copies, mut sure) = (vec![0; self.offers.len()], 0.0);
        // Lots of 1, 2, 4 and so on, and the rest, add up to any number of copies.
        let (mut lots, mut candidates) = (Vec::new(), Vec::new());
        for (item, offer) in self.offers.iter().enumerate().filter(|(_, offer)| offer.profit > 0.0) {
            if offer.size == [0, 0] {
                (copies[item], sure) = (offer.copies, sure + offer.profit * offer.copies as f64);
                continue;
            }
            let fitting = (0..2).filter_map(|side| self.room[side].checked_div(offer.size[side]));
            let (mut left, mut lot) = (fitting.fold(offer.copies, i64::min), 1);
            while left > 0 {
                lot = left.min(lot);
                let (profit, size) = (offer.profit * lot as f64, offer.size.map(|size| size * lot));
                candidates.push(Candidate { name: lots.len(), profit, size });
                lots.push((item, lot));
                (left, lot) = (left - lot, 2 * lot);
            }
        }
        let effort =
            Effort { exact: true, patience: PATIENCE, tolerance: 0.0, useful: useful - sure, run: self.run };
        let found = best_load(candidates, &[], self.hold(), (enough - sure).max(0.0), effort);
        found.items.iter().flatten().for_each(|&lot| copies[lots[lot].0] += lots[lot].1);
        Packing {
            copies: (found.items.is_some() || sure > enough).then_some(copies),
            ceiling: sure + found.ceiling.max(found.profit),
            steps: found.steps + self.offers.len() as u64,
        }
    }

    /// For items of one copy: those of each load that earns more than `floor`, unless there are more than `most` loads.
    /// Also gives the steps taken.
    pub fn enumerate(&self, floor: f64, most: usize, patience: u64) -> (Option<Vec<Vec<usize>>>, u64) {
        let offers = self.offers.iter().enumerate().filter(|(_, offer)| offer.copies > 0);
        let candidates = Vec::from_iter(offers.map(|(name, &Offer { profit, size, .. })| Candidate {
            name,
            profit,
            size,
        }));
        let found = two_sizes::enumerate(
            &candidates,
            self.hold(),
            floor,
            most,
            Effort::heuristic(patience, self.run),
        );
        (found.loads, found.steps)
    }
}
