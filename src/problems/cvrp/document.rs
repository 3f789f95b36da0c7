//! Our JSON for `cvrp` and `vrptw`. Every other format is read into it.

use serde::{Deserialize, Serialize};

use super::Rounding;
use crate::problems::fields::{self, Format, Id};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(in crate::problems) struct Document {
    #[serde(default)]
    pub format: Format,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub problem: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    pub capacity: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub vehicles: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max_vehicles: Option<usize>,
    #[serde(default, deserialize_with = "fields::keyword")]
    pub rounding: Rounding,
    #[serde(default)]
    pub depot: Site,
    pub customers: Vec<Site>,
    /// The depot comes first. They take the place of the coordinates.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub distances: Option<Vec<Vec<f64>>>,
    /// The distances, if not given.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub travel_times: Option<Vec<Vec<f64>>>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(in crate::problems) struct Site {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub id: Option<Id>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub x: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub y: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub demand: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub ready: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub due: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub service: Option<f64>,
}

impl Site {
    pub fn point(&self) -> Option<(f64, f64)> {
        self.x.zip(self.y)
    }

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

    pub fn has_times(&self) -> bool {
        self.travel_times.is_some() || self.sites().any(|site| site.ready.or(site.due).is_some())
    }
}
