//! Our JSON for `cvrp` and `vrptw`. Every other format is read into it.

use super::Rounding;
use crate::kit::fields;
use crate::kit::matrices;
use crate::kit::places::Geometry;

crate::kit::document! {
    #[derive(PartialEq)]
    pub(in crate::problems) struct Document {
        pub capacity: f64,
        #[serde(skip_serializing_if = "Option::is_none")]
        pub vehicles: Option<usize>,
        #[serde(skip_serializing_if = "Option::is_none")]
        pub max_vehicles: Option<usize>,
        /// From the depot's ready time to the return.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub max_duration: Option<f64>,
        /// For each route.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub fixed_cost: Option<f64>,
        /// Distance for each unit of time, unless there are `travel_times`.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub speed: Option<f64>,
        #[serde(default, deserialize_with = "fields::keyword")]
        pub rounding: Rounding,
        #[serde(default)]
        pub depot: Site,
        pub customers: Vec<Site>,
        /// The depot comes first. They take the place of the coordinates.
        #[serde(default, deserialize_with = "matrices::with_nulls", skip_serializing_if = "Option::is_none")]
        pub distances: Option<Vec<Vec<f64>>>,
        /// The distances, if not given.
        #[serde(default, deserialize_with = "matrices::with_nulls", skip_serializing_if = "Option::is_none")]
        pub travel_times: Option<Vec<Vec<f64>>>,
        #[serde(skip)]
        pub origin: Origin,
    }
}

/// What a CVRPLIB file says beyond the instance itself.
#[derive(Clone, Debug, Default, PartialEq)]
pub(in crate::problems) struct Origin {
    /// How many customers stand before the depot.
    pub depot: usize,
    /// The file's own rule, if it has rounded `distances` and `--rounding` would replace it.
    pub edge_weights: Option<String>,
    /// Whether the distances before any rounding are those between the coordinates.
    pub is_euclidean: bool,
    /// Whether LKH gives a tour's length in another unit than the file's.
    pub is_scaled: bool,
}

crate::kit::site! {
    #[derive(PartialEq)]
    pub(in crate::problems) struct Site {
        #[serde(skip_serializing_if = "Option::is_none")]
        pub demand: Option<f64>,
        #[serde(skip_serializing_if = "Option::is_none")]
        pub ready: Option<f64>,
        #[serde(skip_serializing_if = "Option::is_none")]
        pub due: Option<f64>,
        #[serde(skip_serializing_if = "Option::is_none")]
        pub service: Option<f64>,
    }
}

impl Site {
    pub fn demand(&self) -> f64 {
        self.demand.unwrap_or(0.0)
    }

    pub fn ready(&self) -> f64 {
        self.ready.unwrap_or(0.0)
    }

    pub fn service(&self) -> f64 {
        self.service.unwrap_or(0.0)
    }
}

impl Document {
    /// The depot is site 0.
    pub fn site(&self, i: usize) -> &Site {
        if i == 0 { &self.depot } else { &self.customers[i - 1] }
    }

    pub fn sites(&self) -> impl Iterator<Item = &Site> {
        [&self.depot].into_iter().chain(&self.customers)
    }

    pub fn geometry(&self) -> Geometry {
        Geometry { has_matrix: self.distances.is_some(), first: self.depot.point() }
    }

    pub fn has_windows(&self) -> bool {
        self.sites().any(|site| site.ready.or(site.due).is_some())
    }

    /// Infinite if the arc is forbidden.
    pub fn distance(&self, i: usize, j: usize) -> f64 {
        self.arc(i, j).0
    }

    pub fn travel_time(&self, i: usize, j: usize) -> f64 {
        self.arc(i, j).1
    }

    fn arc(&self, i: usize, j: usize) -> (f64, f64) {
        let distance = matrices::distance(self.distances.as_deref(), |k| self.site(k).point(), i, j);
        let (times, speed) = (self.travel_times.as_deref(), self.speed.unwrap_or(1.0));
        matrices::timed_arc(self.rounding.apply(distance), times, speed, i, j)
    }

    /// The time by which `max_duration` has each vehicle back.
    pub fn end_of_shift(&self) -> Option<f64> {
        self.max_duration.map(|duration| self.depot.ready() + duration)
    }
}
