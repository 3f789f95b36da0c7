//! The rules by which `cvrp` and `vrptw` round a distance.

use serde::{Deserialize, Serialize};

/// How each distance is rounded.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Rounding {
    /// To the nearest whole number, halves up
    Nearest,
    /// Down to one decimal
    Tenth,
    /// Not at all
    #[default]
    None,
}

impl Rounding {
    pub(super) fn apply(self, distance: f64) -> f64 {
        match self {
            Self::Nearest => (distance + 0.5).floor(),
            // The margin keeps a distance of 0.3 that was computed as 0.29999999999999993.
            Self::Tenth => (10.0 * distance + 1e-9).floor() / 10.0,
            Self::None => distance,
        }
    }
}
