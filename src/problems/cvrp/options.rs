//! The options of `cvrp` and `vrptw`.

use super::Rounding;
use super::document::Document;
use crate::kit::sheet::{self, File};

sheet::options! {
    /// Choices that change an instance as it is read. Start from the default and assign to the fields.
    pub struct Options {
        /// Use exactly K vehicles, none of them idle (default: the file's rule, or a free fleet)
        pub vehicles: Option<usize> as "K" [conflicts_with = "max_vehicles"],
        /// Use at most K vehicles
        pub max_vehicles: Option<usize> as "K",
        /// Keep only the first N customers; when generating, make N (default: 20)
        pub customers: Option<usize> as "N",
        /// How each distance is rounded (default: nearest for CVRPLIB coordinates, tenth for Solomon files)
        pub rounding: Option<Rounding> as "RULE" [value_enum, ignore_case = true],
        /// The longest that a route may take, with driving, service and waiting (default: the file's, or no limit)
        pub max_duration: Option<f64> as "T",
        /// The cost of each route; a large one puts the fewest vehicles first (default: the file's, or 0)
        pub fixed_cost: Option<f64> as "C",
    }
    replacing { capacity: f64, speed: f64 }
    completing { depot: Vec<f64>, distances: File, times: File }
}
