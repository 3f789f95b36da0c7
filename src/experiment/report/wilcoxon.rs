//! The signed-rank test of Wilcoxon (1945) on paired costs.

/// Two differences this close, relative to their costs, are equal but for floating-point error.
const NOISE: f64 = 1e-11;
/// With more pairs that differ, the p-value is that of the normal approximation.
pub(super) const MOST_EXACT: usize = 50;

#[derive(Debug, PartialEq)]
pub(super) struct SignedRanks {
    /// The pairs in which the first cost is lower, the same, and higher.
    pub counts: [usize; 3],
    /// The sums of the ranks of the wins, and of the losses.
    pub sums: [f64; 2],
    /// Two-sided. `None` if no pair differs.
    pub p: Option<f64>,
}

/// Equal pairs are left out, and equal differences share their mean rank.
pub(super) fn signed_ranks(pairs: &[(f64, f64)]) -> SignedRanks {
    let with_error = pairs.iter().map(|&(a, b)| (a - b, NOISE * a.abs().max(b.abs())));
    let mut differences = Vec::from_iter(with_error.filter(|(difference, error)| difference.abs() > *error));
    differences.sort_unstable_by(|a, b| a.0.abs().total_cmp(&b.0.abs()));
    // Doubled, so that mean ranks are integers.
    let (mut ranks, mut doubled) = (Vec::new(), [0, 0]);
    for equal in differences.chunk_by(|a, b| b.0.abs() - a.0.abs() <= a.1.max(b.1)) {
        let rank = 2 * ranks.len() + equal.len() + 1;
        for (difference, _) in equal {
            doubled[usize::from(*difference > 0.0)] += rank;
            ranks.push(rank);
        }
    }
    let wins = differences.iter().filter(|(difference, _)| *difference < 0.0).count();
    let tail = if ranks.len() <= MOST_EXACT { exact_tail } else { normal_tail };
    SignedRanks {
        counts: [wins, pairs.len() - ranks.len(), ranks.len() - wins],
        sums: doubled.map(|sum| sum as f64 / 2.0),
        p: (!ranks.is_empty()).then(|| (2.0 * tail(&ranks, doubled[0].min(doubled[1]))).min(1.0)),
    }
}

/// P(W ≤ `sum`), where each rank counts in W with probability 1/2.
fn exact_tail(ranks: &[usize], sum: usize) -> f64 {
    let mut probability = vec![0.0; sum + 1];
    probability[0] = 1.0;
    for &rank in ranks {
        for w in (0..=sum).rev() {
            probability[w] =
                (probability[w] + w.checked_sub(rank).map_or(0.0, |rest| probability[rest])) / 2.0;
        }
    }
    probability.iter().sum()
}

/// W has the mean Σr / 2 and the variance Σr² / 4, which takes account of equal ranks.
fn normal_tail(ranks: &[usize], sum: usize) -> f64 {
    let moment = |power| ranks.iter().map(|&rank| (rank as f64 / 2.0).powi(power)).sum::<f64>();
    libm::erfc((moment(1) - sum as f64) / (2.0 * moment(2)).sqrt()) / 2.0
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;

    #[test]
    fn the_exact_p_value_is_the_share_of_all_signs_that_are_as_extreme() {
        let mut random = crate::run::rng(1);
        for _ in 0..200 {
            let steps =
                Vec::from_iter((0..random.random_range(1..=10)).map(|_| random.random_range(-3..=4i32)));
            // Tenths of costs of several sizes, whose equal differences are not equal as floats.
            let pair = |(i, &step): (usize, &i32)| {
                (10.1 * i as f64 + 0.1 * f64::from(step) - 30.0, 10.1 * i as f64 - 30.0)
            };
            let found = signed_ranks(&Vec::from_iter(steps.iter().enumerate().map(pair)));
            let differing = Vec::from_iter(steps.iter().copied().filter(|&step| step != 0));
            let up_to = |size: i32| differing.iter().filter(|step| step.abs() <= size).count() as f64;
            let rank = |i: usize| (up_to(differing[i].abs() - 1) + up_to(differing[i].abs()) + 1.0) / 2.0;
            let sum = |counts: &dyn Fn(usize) -> bool| {
                (0..differing.len()).filter(|&i| counts(i)).map(rank).sum::<f64>()
            };
            let sums = [sum(&|i| differing[i] < 0), sum(&|i| differing[i] > 0)];
            let distance = |w: f64| (2.0 * w - sums[0] - sums[1]).abs();
            let signs = 0..1u32 << differing.len();
            let extreme =
                signs.clone().filter(|signs| distance(sum(&|i| signs >> i & 1 == 1)) >= distance(sums[0]));
            let p = (!differing.is_empty()).then(|| extreme.count() as f64 / signs.len() as f64);
            let counts = [-1, 0, 1].map(|sign| steps.iter().filter(|step| step.signum() == sign).count());
            assert_eq!(found, SignedRanks { counts, sums, p });
        }
    }

    /// The values are those of `scipy.stats.wilcoxon` with `method="asymptotic"`.
    #[test]
    fn many_pairs_with_ties_and_zeros_get_the_normal_approximation() {
        let found = signed_ranks(&Vec::from_iter((0..90).map(|i| (f64::from(100 + i * i % 11), 103.0))));
        assert_eq!(found.sums[0], 1047.0);
        assert!((found.p.unwrap() / 0.062_927_274_475_887_67 - 1.0).abs() < 1e-12, "{found:?}");
    }
}
