//! The charge of many rows over sets of stops, 64 rows at a time.

use crate::bits::bits;

/// For 64 rows: the rows of each stop, and the charge of each row.
struct Word {
    rows_of: Vec<u64>,
    charges: [f64; 64],
}

impl Word {
    fn all(stops: usize, rows: &[(Vec<usize>, f64)]) -> Vec<Self> {
        let word = |rows: &[(Vec<usize>, f64)]| {
            let mut word = Self { rows_of: vec![0; stops], charges: [0.0; 64] };
            for (bit, (members, charge)) in rows.iter().enumerate() {
                members.iter().for_each(|&member| word.rows_of[member] |= 1 << bit);
                word.charges[bit] = *charge;
            }
            word
        };
        rows.chunks(64).map(word).collect()
    }

    #[inline]
    fn charge(&self, rows: u64) -> f64 {
        bits(rows).map(|bit| self.charges[bit % 64]).sum()
    }
}

pub(crate) struct SetPrices {
    pairs: Vec<Word>,
    touches: Vec<Word>,
}

impl SetPrices {
    /// Each row is its members and its charge. One of `pairs` has at most five members, and is charged for
    /// every two that are visited; one of `touches` is charged once if any is.
    pub fn new(stops: usize, pairs: &[(Vec<usize>, f64)], touches: &[(Vec<usize>, f64)]) -> Self {
        Self { pairs: Word::all(stops, pairs), touches: Word::all(stops, touches) }
    }

    /// No stop may occur twice.
    #[inline]
    pub fn of(&self, stops: impl Iterator<Item = usize> + Clone) -> f64 {
        let mut total = 0.0;
        for word in &self.pairs {
            let (mut unpaired, mut once, mut twice) = (0, 0, 0);
            stops.clone().for_each(|stop| {
                let paired = unpaired & word.rows_of[stop];
                twice |= once & paired;
                once |= paired;
                unpaired ^= word.rows_of[stop];
            });
            total += word.charge(once) + word.charge(twice);
        }
        for word in &self.touches {
            total += word.charge(stops.clone().fold(0, |touched, stop| touched | word.rows_of[stop]));
        }
        total
    }
}
