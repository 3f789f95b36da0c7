//! Numbers as their files write them, and the way from there to integers. Every inexact result is too small.

use std::fmt;

use serde::de::{Deserialize, Deserializer, Error};
use serde_json::value::RawValue;

/// Scaling stops here, far above any number that is used uncapped.
const HUGE: i128 = 10_i128.pow(37);

/// digits × 10^exponent.
#[derive(Clone, Copy, Debug, Default)]
pub struct Decimal {
    digits: i128,
    exponent: i32,
}

impl Decimal {
    pub fn of_units(units: i128, decimals: i32) -> Self {
        let mut this = Self { digits: units, exponent: if units == 0 { 0 } else { -decimals } };
        while this.digits != 0 && this.digits % 10 == 0 {
            this = Self { digits: this.digits / 10, exponent: this.exponent + 1 };
        }
        this
    }

    /// From a JSON number.
    fn parse(text: &str) -> Option<Self> {
        let (number, power) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
        let (whole, fraction) = number.split_once('.').unwrap_or((number, ""));
        let decimals = i32::from(i16::try_from(fraction.len()).ok()?) - i32::from(power.parse::<i16>().ok()?);
        let this = Self::of_units([whole, fraction].concat().parse().ok()?, decimals);
        let is_short = this.digits.unsigned_abs() < 10_u128.pow(20) && this.exponent >= -400;
        (is_short && this.order() <= 15).then_some(this)
    }

    pub fn is_negative(self) -> bool {
        self.digits < 0
    }

    pub fn is_zero(self) -> bool {
        self.digits == 0
    }

    /// The number of digits after the point.
    pub fn places(self) -> i32 {
        (-self.exponent).max(0)
    }

    /// A k with |self| < 10^k: the least one, unless the number is 0.
    pub fn order(self) -> i32 {
        self.digits.unsigned_abs().checked_ilog10().map_or(-400, |log| log as i32 + 1 + self.exponent)
    }

    /// In units of 10^-decimals, rounded down.
    pub fn floor(self, decimals: i32) -> i128 {
        let shift = self.exponent + decimals;
        let power = 10_i128.saturating_pow(shift.unsigned_abs().min(39));
        if shift < 0 {
            self.digits.div_euclid(power)
        } else {
            self.digits.saturating_mul(power).clamp(-HUGE, HUGE)
        }
    }

    pub fn ceil(self, decimals: i32) -> i128 {
        -Self { digits: -self.digits, ..self }.floor(decimals)
    }

    /// To at least 16 digits. Both numbers must be positive or zero, and the divisor one of a file.
    pub fn over(self, divisor: Self) -> Option<Self> {
        let decimals = 37 - self.order();
        Some(Self {
            digits: self.floor(decimals).checked_div(divisor.digits)?,
            exponent: -decimals - divisor.exponent,
        })
    }

    /// The Euclidean distance, to 18 digits. It is exact if the differences and the result have no more.
    pub fn distance(a: [Self; 2], b: [Self; 2]) -> Self {
        let decimals = 36 - a.iter().chain(&b).map(|number| number.order()).fold(-400, i32::max);
        let above = |p: Self, q: Self| p.floor(decimals) - q.ceil(decimals);
        let offsets = [0, 1].map(|axis| above(a[axis], b[axis]).max(above(b[axis], a[axis])).max(0));
        let offsets = offsets.map(|digits| Self { digits, exponent: -decimals });
        let decimals = 19 - offsets[0].order().max(offsets[1].order());
        let [x, y] = offsets.map(|offset| offset.floor(decimals).unsigned_abs());
        Self { digits: (x * x + y * y).isqrt() as i128, exponent: -decimals }
    }
}

impl<'de> Deserialize<'de> for Decimal {
    fn deserialize<D: Deserializer<'de>>(json: D) -> Result<Self, D::Error> {
        Self::parse(<&RawValue>::deserialize(json)?.get())
            .ok_or_else(|| D::Error::custom("expected a number of at most 20 digits, below 1e15"))
    }
}

impl fmt::Display for Decimal {
    /// Only for numbers that are not negative.
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let places = self.exponent.unsigned_abs() as usize;
        if self.exponent >= 0 {
            return write!(out, "{}{}", self.digits, "0".repeat(places));
        }
        let text = format!("{:0width$}", self.digits, width = places + 1);
        let (whole, fraction) = text.split_at(text.len() - places);
        write!(out, "{whole}.{fraction}")
    }
}

#[cfg(test)]
mod tests {
    use super::Decimal;

    fn number(text: &str) -> Decimal {
        Decimal::parse(text).unwrap()
    }

    #[test]
    fn numbers_keep_their_digits() {
        for (text, shown) in [("0.30", "0.3"), ("1e3", "1000"), ("12.5E-4", "0.00125"), ("-0.0", "0")] {
            assert_eq!(number(text).to_string(), shown);
        }
        assert_eq!(
            [number("-1.25").floor(1), number("-1.25").ceil(1), number("5e-324").ceil(9)],
            [-13, -12, 1]
        );
        for text in ["1e15", "1e-999", "0.123456789012345678901", "\"1\"", "null", "1e99999", "[1]"] {
            assert!(Decimal::parse(text).is_none(), "{text}");
        }
    }

    #[test]
    fn distances_and_quotients_are_exact_or_too_small() {
        let distance = |texts: [&str; 4]| {
            let [a, b, c, d] = texts.map(number);
            Decimal::distance([a, b], [c, d])
        };
        assert_eq!(distance(["1e12", "-0.1", "999999999999.7", "0.3"]).floor(20), 5 * 10_i128.pow(19));
        assert_eq!(distance(["0", "0", "1e-30", "1e-30"]).floor(45), 1_414_213_562_373_095);
        assert_eq!(distance(["7", "7", "7", "7"]).floor(330), 0);
        assert_eq!(number("2").over(number("0.3")).unwrap().floor(5), 666_666);
    }
}
