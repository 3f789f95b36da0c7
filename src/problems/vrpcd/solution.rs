//! Solutions of `vrpcd` and `pdpcd`, and their checker.

use serde::{Deserialize, Serialize};

/// What each vehicle does.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Solution {
    /// The vehicles that are used.
    pub vehicles: Vec<Vehicle>,
}

/// One vehicle's day. Requests are numbered from 1, and stand in visiting order.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Vehicle {
    /// The requests that it collects.
    pub pickups: Vec<usize>,
    /// The requests that it delivers.
    pub deliveries: Vec<usize>,
    /// Whether it drives from its last supplier straight to its first customer.
    #[serde(default)]
    pub direct: bool,
}

impl Solution {
    /// A solution with these vehicles.
    pub fn new(vehicles: Vec<Vehicle>) -> Self {
        Self { vehicles }
    }
}

impl Vehicle {
    /// A vehicle with these two legs.
    pub fn new(pickups: Vec<usize>, deliveries: Vec<usize>, direct: bool) -> Self {
        Self { pickups, deliveries, direct }
    }
}
