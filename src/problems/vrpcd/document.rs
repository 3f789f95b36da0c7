//! Our JSON for `vrpcd` and `pdpcd`. The public files are read into it.

use serde::{Deserialize, Serialize};

use crate::input::Position;
use crate::kit::fields::{self, Id};
pub(super) use crate::kit::places::Point;

crate::kit::routing_document! {
    #[derive(PartialEq)]
    pub(super) struct Document {
        pub capacity: f64,
        #[serde(skip_serializing_if = "Option::is_none")]
        pub vehicles: Option<usize>,
        #[serde(skip_serializing_if = "Option::is_none")]
        pub max_vehicles: Option<usize>,
        /// For the requests that have none of their own.
        #[serde(default)]
        pub transfer_cost: f64,
        #[serde(skip_serializing_if = "Option::is_none")]
        pub dock: Option<Point>,
        pub requests: Vec<Request>,
    } with distances
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Request {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub id: Option<Id>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub supplier: Option<Point>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub customer: Option<Point>,
    pub load: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub transfer_cost: Option<f64>,
    #[serde(default, deserialize_with = "fields::keyword", skip_serializing_if = "Option::is_none")]
    pub only: Option<Way>,
}

/// How a request travels.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Way {
    Dock,
    Direct,
}

impl Document {
    /// Requests are numbered from 1.
    pub fn request(&self, r: usize) -> &Request {
        &self.requests[r - 1]
    }

    pub fn transfer_cost(&self, r: usize) -> f64 {
        self.request(r).transfer_cost.unwrap_or(self.transfer_cost)
    }

    /// Node 0 is the dock, r the supplier of request r, and n + r its customer.
    pub fn point(&self, node: usize) -> Option<Position> {
        let point = match self.requests.len() {
            _ if node == 0 => self.dock,
            n if node <= n => self.request(node).supplier,
            n => self.request(node - n).customer,
        };
        point?.point()
    }
}
