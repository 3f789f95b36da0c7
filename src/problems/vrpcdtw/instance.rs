//! A validated `vrpcdtw` instance, and its JSON form.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use crate::input::Loads;
use crate::kit::fields::{self, is_default};
use crate::kit::sheet::{self, File};
use crate::routing::Fleet;

pub(super) const MAX_REQUESTS: usize = 2000;

/// When a vehicle may prepare to reload.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Reload {
    /// Only once all its loads are ready (Wen et al. 2009)
    #[default]
    Strict,
    /// While it waits for them (Grangier et al. 2017)
    Overlap,
}

/// What a solution is judged by.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Objective {
    /// The distance that all vehicles drive
    #[default]
    Distance,
    /// The time from the dock's opening to the last return
    Makespan,
}

sheet::options! {
    /// The choices that go with an instance file.
    pub struct Options {
        /// When a vehicle may prepare to reload [default: the file's rule, or else strict]
        pub reload: Option<Reload> as "RULE" [value_enum, ignore_case = true],
        /// The time windows for a file in Wen's format [default: NAME_tw.txt beside it]
        pub windows: Option<PathBuf> as "FILE",
        /// Use exactly K vehicles, each with a pickup and a delivery [default: the file's rule, or a free fleet]
        pub vehicles: Option<usize> as "K" [conflicts_with = "max_vehicles"],
        /// Use at most K vehicles, which may skip their pickup leg or their delivery leg
        pub max_vehicles: Option<usize> as "K",
        /// Unloading and reloading each take the preparation time even if nothing moves
        #[serde(default)]
        pub always_prepare: bool,
        /// What to minimise [default: the file's objective, or else distance]
        pub objective: Option<Objective> [value_enum, ignore_case = true],
        /// For the method sweep: how far a stop may lie outside its vehicle's sector, in radians [default: 0]
        pub sector_overlap: Option<f64> as "RAD",
    }
    replacing { capacity: f64, preparation_time: f64, handling_time: f64, speed: f64 }
    completing { dock: Vec<f64>, distances: File, times: File }
}

impl Options {
    /// Faults of the options alone, which no file is to blame for.
    pub(super) fn validate(&self) -> Result<(), String> {
        fields::fleet((self.vehicles, self.max_vehicles))?;
        fields::non_negative("--sector-overlap", self.sector_overlap.unwrap_or(0.0))
    }
}

crate::kit::requests_document! {
    pub(super) struct Document {
        pub capacity: f64,
        #[serde(default, deserialize_with = "fields::keyword")]
        pub reload: Reload,
        /// Unloading and reloading each take this time, plus `handling_time` for each unit of load.
        pub preparation_time: f64,
        pub handling_time: f64,
        /// Whether a leg that moves nothing at the dock takes the preparation time too.
        #[serde(default, skip_serializing_if = "is_default")]
        pub always_prepare: bool,
        #[serde(skip_serializing_if = "Option::is_none")]
        pub vehicles: Option<usize>,
        #[serde(skip_serializing_if = "Option::is_none")]
        pub max_vehicles: Option<usize>,
        #[serde(default, deserialize_with = "fields::keyword", skip_serializing_if = "is_default")]
        pub objective: Objective,
    }
}

impl Document {
    /// Of a node around the dock, from -π to π.
    pub fn angle(&self, node: usize) -> Option<f64> {
        let dock = self.point(0)?;
        let [at, dock] = [self.point(node)?, dock].map(|point| point.on_map(dock));
        Some((at[1] - dock[1]).atan2(at[0] - dock[0]))
    }

    /// Infinite if the arc is forbidden.
    pub fn distance(&self, from: usize, to: usize) -> f64 {
        self.arc(from, to).0
    }

    pub fn time(&self, from: usize, to: usize) -> f64 {
        self.arc(from, to).1
    }
}

crate::kit::instance! {
    /// The dock with its handling times, and the requests with their windows. It serialises to our JSON.
    pub struct Instance {
        pub(super) scale: Loads,
        pub(super) fleet: Fleet,
        pub(super) sector_overlap: f64,
    }
}

impl Instance {
    /// The error is the cause, with its JSON path.
    pub(super) fn validate(mut document: Document, options: &Options) -> Result<Self, String> {
        document.reload = options.reload.unwrap_or(document.reload);
        document.objective = options.objective.unwrap_or(document.objective);
        document.always_prepare |= options.always_prepare;
        (document.vehicles, document.max_vehicles) = fields::override_fleet(
            (document.vehicles, document.max_vehicles),
            (options.vehicles, options.max_vehicles),
        )
        .map_err(|error| error.to_string())?;
        let fleet = fields::fleet((document.vehicles, document.max_vehicles))?;
        let scale = document.validate_requests(MAX_REQUESTS, "`preparation_time` and `always_prepare`")?;
        Ok(Self { document, scale, fleet, sector_overlap: options.sector_overlap.unwrap_or(0.0) })
    }

    pub(super) fn is_makespan(&self) -> bool {
        self.document.objective == Objective::Makespan
    }

    /// The number of requests.
    pub fn requests(&self) -> usize {
        self.document.requests.len()
    }
}
