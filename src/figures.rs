//! Numbers in print. A printed bound is still a bound.

use crate::Sense;

/// Stands for what is unknown.
pub(crate) const UNKNOWN: &str = "-";

/// The lower bound rounded down and the upper bound rounded up. A proven optimum is rounded to nearest.
pub(crate) fn bounds(lower: Option<f64>, upper: Option<f64>) -> [String; 2] {
    let places = decimals(upper.or(lower).unwrap_or_default());
    let (down, up): (Rounding, Rounding) =
        if lower == upper { (f64::round, f64::round) } else { (f64::floor, f64::ceil) };
    [rounded(lower, places, down), rounded(upper, places, up)]
}

/// A proven bound and a solution's value, each rounded away from the other.
pub(crate) fn bound_and_value(sense: Sense, pair: [Option<f64>; 2]) -> [String; 2] {
    let [lower, upper] = sense.order(pair);
    sense.order(bounds(lower, upper))
}

/// How text speaks of a solution and its proven bound.
pub(crate) struct Words {
    pub value: &'static str,
    pub bound: &'static str,
    /// The bound that a solution gives.
    pub primal: &'static str,
    pub better: &'static str,
    pub worse: &'static str,
}

impl Words {
    pub fn of(sense: Sense) -> Self {
        let ([bound, primal], [better, worse]) =
            (sense.order(["lower bound", "upper bound"]), sense.order(["below", "above"]));
        Self { value: sense.words()[0], bound, primal, better, worse }
    }
}

/// A cost that is no bound, rounded to nearest.
pub(crate) fn cost(value: Option<f64>) -> String {
    rounded(value, decimals(value.unwrap_or_default()), f64::round)
}

/// A fraction in percent, rounded up, so that only a closed gap reads as zero.
pub(crate) fn percent(gap: Option<f64>) -> String {
    match gap {
        Some(gap) if gap > 0.0 && gap < 1e-4 => "<0.01%".into(),
        Some(gap) => rounded(Some(100.0 * gap), 2, f64::ceil) + "%",
        None => UNKNOWN.into(),
    }
}

type Rounding = fn(f64) -> f64;

/// Two decimals, or as many as show three digits.
fn decimals(value: f64) -> usize {
    if value == 0.0 { 2 } else { (2.0 - value.abs().log10().floor()).clamp(2.0, 12.0) as usize }
}

fn rounded(value: Option<f64>, places: usize, rounding: Rounding) -> String {
    let Some(value) = value else { return UNKNOWN.into() };
    let scale = 10f64.powi(places as i32);
    let scaled = value * scale;
    // 827.3 is not a binary fraction, and must not print as 827.29.
    let is_exact = (scaled - scaled.round()).abs() <= 1e-14 * scaled.abs();
    format!("{:.places$}", if is_exact { scaled.round() } else { rounding(scaled) } / scale + 0.0)
}

#[cfg(test)]
mod tests {
    use super::{bounds, percent};

    #[test]
    fn printed_bounds_enclose_the_true_ones() {
        assert_eq!(bounds(Some(10.129), Some(10.131)), ["10.12", "10.14"]);
        assert_eq!(bounds(Some(-10.121), Some(-0.001)), ["-10.12100", "-0.00100"]);
        assert_eq!(bounds(Some(827.3), Some(1100.1)), ["827.30", "1100.10"]);
        assert_eq!(bounds(None, Some(0.0)), ["-", "0.00"]);
    }

    #[test]
    fn an_optimum_prints_as_one_number() {
        assert_eq!(bounds(Some(2186.9238), Some(2186.9238)), ["2186.92", "2186.92"]);
    }

    #[test]
    fn an_open_gap_never_reads_as_zero() {
        assert_eq!([1.01e-4, 2e-6, 0.0].map(|gap| percent(Some(gap))), ["0.02%", "<0.01%", "0.00%"]);
    }
}
