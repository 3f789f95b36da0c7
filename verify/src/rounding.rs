//! R1: distances under an instance's `rounding`.
//!
//! The checker rounds in binary floating point, where 4.1 - 0.6 is below 3.5. So each distance is rounded that way too,
//! and the lower result counts. A bound on the instance in decimals does not rest on [`Double`] being right.

use serde::Deserialize;

use crate::decimal::Decimal;

#[derive(Clone, Copy, Default, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Rounding {
    Nearest,
    Tenth,
    #[default]
    None,
}

impl Rounding {
    pub fn apply(self, exact: Decimal, binary: impl Fn() -> Double) -> Decimal {
        let constant = |units, decimals| Double::of(Decimal::of_units(units, decimals));
        let (in_decimals, in_binary, decimals) = match self {
            Self::Nearest => ((exact.floor(1) + 5) / 10, binary().plus(constant(5, 1)), 0),
            Self::Tenth => {
                let tenths = binary().times(constant(10, 0));
                ((exact.floor(10) + 1) / 1_000_000_000, tenths.plus(constant(1, 9)), 1)
            }
            Self::None => return exact,
        };
        Decimal::of_units(in_decimals.min(in_binary.floor()), decimals)
    }
}

/// digits × 2^exponent, with the 53 bits of IEEE 754.
#[derive(Clone, Copy)]
pub struct Double {
    digits: i128,
    exponent: i32,
}

impl Double {
    /// A tie goes to the even neighbour.
    fn nearest(digits: i128, exponent: i32) -> Self {
        let Some(log) = digits.unsigned_abs().checked_ilog2() else {
            return Self { digits, exponent: -9999 };
        };
        let excess = log as i32 - 52;
        let digits = match excess {
            ..=0 => digits << -excess,
            _ => (digits + (1 << (excess - 1)) - 1 + (digits >> excess & 1)) >> excess,
        };
        Self { digits, exponent: exponent + excess }
    }

    /// By long division. Decimals after the 54th change no rounded distance.
    pub fn of(number: Decimal) -> Self {
        let places = number.places().min(54);
        let (units, divisor, mut exponent) = (number.floor(places), 5_i128.pow(places as u32), -places);
        let (mut digits, mut rest) = (units.div_euclid(divisor), units.rem_euclid(divisor));
        while rest != 0 && digits.abs() < 1 << 55 {
            let bit = i128::from(2 * rest >= divisor);
            (digits, rest, exponent) = (2 * digits + bit, 2 * rest - bit * divisor, exponent - 1);
        }
        Self::nearest(2 * digits + i128::from(rest != 0), exponent - 1)
    }

    fn plus(self, other: Self) -> Self {
        match self.exponent - other.exponent {
            ..0 => other.plus(self),
            shift @ 0..=60 => Self::nearest((self.digits << shift) + other.digits, other.exponent),
            _ => self,
        }
    }

    fn times(self, other: Self) -> Self {
        Self::nearest(self.digits * other.digits, self.exponent + other.exponent)
    }

    fn floor(self) -> i128 {
        self.digits << self.exponent.max(0) >> (-self.exponent).clamp(0, 127)
    }

    pub fn distance(a: [Self; 2], b: [Self; 2]) -> Self {
        let [x, y] = [0, 1].map(|axis| a[axis].plus(Self { digits: -b[axis].digits, ..b[axis] }));
        let Self { digits, exponent } = x.times(x).plus(y.times(y));
        let shift = 60 + (exponent & 1);
        let root = (digits << shift).isqrt();
        Self::nearest(2 * root + i128::from(root * root != digits << shift), (exponent - shift) / 2 - 1)
    }
}
