//! Decimal quantities: loads as scaled integers, so that 0.1 + 0.2 fits into 0.3, and the step of costs.

/// For quantities of 0.1 or more. Smaller ones get as many digits, so that their unit does not matter.
const DECIMALS: i32 = 9;
const MAX_DECIMALS: i32 = 30;
/// Scaled loads stay exact as `f64`, and thousands of them add up within `i64`.
const MAX_SCALED: f64 = 1e15;
/// The share by which the ratio of two numbers can be off, if they are written with 15 digits.
const NOISE: f64 = 1e-14;
/// In a sum of this many units, the noise stays far below one of them.
const MAX_UNITS: f64 = 1e13;

/// The factor that makes a set of quantities whole. For decimal ones, it is a power of ten.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Loads {
    factor: f64,
    /// The decimals that are kept, if some quantity has more.
    cut_to: Option<i32>,
}

impl Loads {
    /// The scale for these loads and capacities. With `summed`, the sum of all loads is exact as `f64` too.
    /// The error is the cause.
    pub fn common_scale(
        loads: impl Iterator<Item = f64> + Clone,
        capacities: impl Iterator<Item = f64> + Clone,
        summed: bool,
    ) -> Result<Self, String> {
        let total: f64 = loads.clone().sum();
        // A capacity beyond the total is never reached, so it need not cost the loads any digits.
        let largest = loads.clone().chain(capacities.clone().map(|c| c.min(total))).fold(0.0, f64::max);
        let zeros = if largest > 0.0 { (-largest.log10()).max(0.0) as i32 } else { 0 };
        let size = if summed { total } else { largest };
        let most = (0..=MAX_DECIMALS.min(DECIMALS + zeros))
            .rfind(|&decimals| size * 10f64.powi(decimals) <= MAX_SCALED)
            .ok_or("their sum needs more than 15 digits; use a larger unit")?;
        let scale = |decimals, cut_to| Self { factor: 10f64.powi(decimals), cut_to };
        let suits = |scale: &Self| loads.clone().chain(capacities.clone()).all(|value| scale.is_whole(value));
        Ok((0..=most).map(|decimals| scale(decimals, None)).find(suits).unwrap_or(scale(most, Some(most))))
    }

    /// For loads that must not be cut: a unit of any size, such as a third, of which all are multiples but for noise.
    /// Whichever is found, two sums of loads are equal in it exactly if they differ by noise alone.
    pub fn common_unit(loads: &[f64]) -> Option<Self> {
        let total: f64 = loads.iter().sum();
        let least = loads.iter().copied().filter(|&load| load > 0.0).fold(f64::INFINITY, f64::min);
        let finest = 10f64.powi((total / MAX_UNITS).log10().ceil() as i32);
        // A ratio tells its denominator only up to about 1e7, so larger multiples need a round number to start from.
        [least, 1.0, finest].into_iter().find_map(|whole| {
            let parts = loads.iter().try_fold(1.0, |parts, load| {
                Some(parts * denominator(load / whole * parts, MAX_UNITS / (total / whole * parts))?)
            })?;
            Some(Self { factor: parts / whole, cut_to: None }).filter(|scale| scale.factor.is_normal())
        })
    }

    /// The greatest power of ten, up to 1, of which all `values` are multiples.
    pub fn step(values: impl Iterator<Item = f64> + Clone) -> Option<f64> {
        let scale = Self::common_scale(values, std::iter::empty(), false).ok()?;
        scale.cut_to.is_none().then(|| scale.value(1))
    }

    fn is_whole(self, value: f64) -> bool {
        let (scaled, whole) = (value * self.factor, (value * self.factor).round());
        // Programs write 0.1 + 0.2 as 0.30000000000000004. At 15 digits, such slack would let any number pass.
        let noise = (4.0 * f64::EPSILON * scaled).min(1e-3);
        scaled > MAX_SCALED || whole / self.factor == value || (scaled - whole).abs() <= noise
    }

    /// A load. It is cut down and a capacity is raised, so that what fits as given still fits.
    pub fn exact(self, load: f64) -> i64 {
        self.scaled(load, f64::floor) as i64
    }

    pub fn capacity(self, capacity: f64) -> i64 {
        self.scaled(capacity, f64::ceil).min(MAX_SCALED) as i64
    }

    fn scaled(self, value: f64, rounding: fn(f64) -> f64) -> f64 {
        let scaled = value * self.factor;
        if self.cut_to.is_none() || self.is_whole(value) { scaled.round() } else { rounding(scaled) }
    }

    /// Back to the user's unit.
    pub fn value(self, exact: i64) -> f64 {
        exact as f64 / self.factor
    }

    /// How many exact units make one of the user's.
    pub fn factor(self) -> f64 {
        self.factor
    }

    /// The decimals that are kept, if some quantity has more.
    pub fn cut_to(self) -> Option<i32> {
        self.cut_to
    }

    pub fn doubt(self) -> Option<String> {
        self.cut_to.map(|decimals| {
            format!(
                "some loads or capacities have more digits than can be kept, so loads are cut down and \
                 capacities raised to {decimals} decimals; round them in the file to choose otherwise"
            )
        })
    }
}

/// The first denominator of the continued fraction of `ratio` that makes it whole but for noise, up to `most`.
fn denominator(ratio: f64, most: f64) -> Option<f64> {
    let (mut rest, mut before, mut parts) = (ratio, 0.0, 1.0_f64);
    while parts <= most && parts.is_finite() {
        let scaled = ratio * parts;
        if (scaled - scaled.round()).abs() <= NOISE * scaled {
            return Some(parts);
        }
        rest = rest.fract().recip();
        (before, parts) = (parts, before + rest.floor() * parts);
    }
    None
}

/// The step, 1 or 0.1, of which all `costs` are multiples.
pub(crate) fn cost_step(costs: impl Iterator<Item = f64> + Clone) -> Option<f64> {
    let whole = |factor: f64| costs.clone().all(|cost| (cost * factor).round() / factor == cost);
    [1.0, 10.0].into_iter().find(|&factor| whole(factor)).map(f64::recip)
}

#[cfg(test)]
mod tests {
    use super::Loads;

    fn scale(loads: &[f64], capacity: f64) -> Loads {
        Loads::common_scale(loads.iter().copied(), [capacity].into_iter(), true).unwrap()
    }

    #[test]
    fn tenths_add_up_exactly() {
        let loads = scale(&[0.1, 0.2], 0.1 + 0.2);
        assert_eq!(loads.exact(0.1) + loads.exact(0.2), loads.capacity(0.3));
        assert_eq!((loads.value(3), loads.cut_to()), (0.3, None));
    }

    #[test]
    fn equal_shares_fill_a_capacity_in_any_unit() {
        for (power, parts) in (-12..=11).flat_map(|power| [3, 6, 7, 11].map(|parts| (power, parts))) {
            for capacity in [1.0, 2.0, 20.0 / 3.0].map(|digits| digits * 10f64.powi(power)) {
                let share = capacity / parts as f64;
                let loads = scale(&vec![share; parts], capacity);
                let room = loads.capacity(capacity) - parts as i64 * loads.exact(share);
                assert!(room >= 0 && loads.value(room) < 1e-6 * capacity, "{capacity} in {parts}");
            }
        }
    }

    #[test]
    fn multiples_of_an_odd_unit_keep_their_ratios() {
        let holds = |counts: &[i64], loads: Vec<f64>| {
            let scale = Loads::common_unit(&loads).unwrap();
            let exact = |at: usize| i128::from(scale.exact(loads[at]));
            let keeps = |at: usize| exact(at) * i128::from(counts[0]) == exact(0) * i128::from(counts[at]);
            assert!(exact(0) > 0 && (0..loads.len()).all(keeps), "{loads:?}");
        };
        for unit in [1.0 / 3.0, 1e-20 / 7.0, 1e6 / 13.0, std::f64::consts::PI, 0.453_592_37 / 2.54] {
            for first in 1..300 {
                let counts = [first * 997, 0, 6 * first + 4, 999_983, 35];
                let loads = counts.map(|count| count as f64 * unit);
                holds(&counts, loads.to_vec());
                holds(&counts, loads.map(|load| format!("{load:.14e}").parse().unwrap()).to_vec());
            }
        }
        // Here the unit may be another, but sums compare as they should.
        for parts in [3.0, 1e11] {
            let loads = [98_765_432_101.0, 12_345_678_902.0, 111_111_111_003.0, 111_111_111_004.0];
            let loads = loads.map(|count| count / parts);
            let [a, b, sum, more] = loads.map(|load| Loads::common_unit(&loads).unwrap().exact(load));
            assert!(a + b == sum && sum < more, "{parts}");
        }
        for loads in [[1.0, 1e-20], [1e12, 5e-324], [5e-324; 2]] {
            assert_eq!(Loads::common_unit(&loads), None);
        }
    }

    #[test]
    fn a_capacity_that_is_never_reached_costs_no_digits() {
        let loads = scale(&[1e-6, 0.5], 1e12);
        assert_eq!((loads.exact(1e-6), loads.cut_to()), (1, None));
    }

    #[test]
    fn only_exact_values_have_a_step() {
        assert_eq!(Loads::step([2.5, 0.25].into_iter()), Some(0.01));
        assert_eq!(Loads::step([2e6 / 3.0].into_iter()), None);
    }
}
