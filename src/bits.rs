//! The members of a set that is held in one word.

/// The positions of the set bits, from the lowest.
#[inline]
pub(crate) fn bits(mut word: u64) -> impl Iterator<Item = usize> + Clone {
    std::iter::from_fn(move || {
        let bit = word.trailing_zeros() as usize;
        (word != 0).then(|| {
            word &= word - 1;
            bit
        })
    })
}

#[inline]
pub(crate) fn wide_bits(word: u128) -> impl Iterator<Item = usize> + Clone {
    bits(word as u64).chain(bits((word >> 64) as u64).map(|bit| bit + 64))
}
