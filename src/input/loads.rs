//! Decimal quantities: loads as scaled integers, so that 0.1 + 0.2 fits into 0.3, and the step of costs.

const MAX_DECIMALS: i32 = 9;
/// Scaled loads stay exact as `f64`, and thousands of them add up within `i64`.
const MAX_SCALED: f64 = 1e15;

/// The power of ten that makes a set of decimal quantities whole.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Loads {
    factor: f64,
}

impl Loads {
    /// Finds the scale for all quantities that will be added or compared. The error is the cause.
    pub fn common_scale(values: impl IntoIterator<Item = f64>) -> Result<Self, String> {
        let (mut decimals, mut largest) = (0, 0.0_f64);
        for value in values {
            // A few units in the last place are forgiven: programs write 0.1 + 0.2 as 0.30000000000000004.
            let whole = |scaled: f64| (scaled - scaled.round()).abs() <= 4.0 * f64::EPSILON * scaled.abs();
            decimals = (decimals..=MAX_DECIMALS)
                .find(|&d| whole(value * 10f64.powi(d)))
                .ok_or_else(|| format!("{value} has more than {MAX_DECIMALS} decimals; round it"))?;
            largest = largest.max(value.abs());
        }
        let factor = 10f64.powi(decimals);
        if largest * factor > MAX_SCALED {
            return Err(format!(
                "{largest} with {decimals} decimals needs more than 15 digits; round the loads"
            ));
        }
        Ok(Self { factor })
    }

    /// Fails if the sum of `values` would not be exact as `f64`. The error is the cause.
    pub fn total(self, values: impl Iterator<Item = f64>) -> Result<(), String> {
        let total: f64 = values.map(|value| self.exact(value) as f64).sum();
        if total > MAX_SCALED {
            return Err("their sum needs more than 15 digits; round them or use a larger unit".into());
        }
        Ok(())
    }

    pub fn exact(self, value: f64) -> i64 {
        (value * self.factor).round() as i64
    }

    /// Back to the user's unit.
    pub fn value(self, exact: i64) -> f64 {
        exact as f64 / self.factor
    }
}

/// The step, 1 or 0.1, of which all `costs` are multiples.
pub(crate) fn cost_step(costs: impl Iterator<Item = f64> + Clone) -> Option<f64> {
    let whole = |factor: f64| costs.clone().all(|cost| (cost * factor).round() / factor == cost);
    [1.0, 10.0].into_iter().find(|&factor| whole(factor)).map(f64::recip)
}

#[cfg(test)]
mod tests {
    use super::Loads;

    #[test]
    fn tenths_add_up_exactly() {
        let loads = Loads::common_scale([0.1, 0.2, 0.1 + 0.2]).unwrap();
        assert_eq!(loads.exact(0.1) + loads.exact(0.2), loads.exact(0.3));
        assert_eq!(loads.value(3), 0.3);
    }

    #[test]
    fn loads_that_cannot_be_exact_are_refused() {
        assert!(Loads::common_scale([1.0 / 3.0]).is_err());
        assert!(Loads::common_scale([1e12, 1e-6]).is_err());
    }
}
