//! A validated `multi-dock` instance, and its JSON form.

use serde::{Deserialize, Serialize};

use crate::input::{Loads, Position, Source};
use crate::kit::fields::{self, Id};
use crate::kit::sheet::{self, File, Layout};

pub(super) const MAX_REQUESTS: usize = 1000;
/// One word must have a bit for each dock and period.
pub(super) const MAX_DOCKS: usize = 30;

/// Which docks may handle a request.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum DockRule {
    /// Any two, with a round trip between them
    #[default]
    Any,
    /// The same one in both periods
    Same,
    /// The one nearest to its supplier, in both periods
    Nearest,
}

sheet::options! {
    /// The choices that go with an instance file.
    pub struct Options {
        /// Which docks may handle a request [default: the file's rule, or else any]
        pub dock_rule: Option<DockRule> as "RULE" [value_enum, ignore_case = true],
    }
    replacing { capacity: f64, max_duration: f64, speed: f64 }
    completing { distances: File, times: File }
}

crate::kit::routing_document! {
    pub(super) struct Document {
        pub capacity: f64,
        /// Of a route, with its services. A round trip has no limit.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub max_duration: Option<f64>,
        #[serde(default, deserialize_with = "fields::keyword")]
        pub dock_rule: DockRule,
        /// Distance for each unit of time, unless there are `times`.
        #[serde(default = "fields::one")]
        pub speed: f64,
        pub docks: Vec<Dock>,
        pub requests: Vec<Request>,
    } with distances and times
}

crate::kit::site! {
    pub(super) struct Dock {}
}

crate::kit::place! {
    #[derive(Copy)]
    pub(super) struct Stop {
        #[serde(default)]
        pub service: f64,
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Request {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub id: Option<Id>,
    #[serde(default)]
    pub supplier: Stop,
    #[serde(default)]
    pub customer: Stop,
    pub load: f64,
}

impl Document {
    /// The node of a request's supplier in period 0, or of its customer in period 1. Requests count from 1, and nodes,
    /// of which the docks come first, from 0.
    pub fn node(&self, period: usize, request: usize) -> usize {
        self.docks.len() + period * self.requests.len() + request - 1
    }

    pub fn nodes(&self) -> usize {
        self.docks.len() + 2 * self.requests.len()
    }

    /// A dock has no service, and its place is `point`.
    pub fn stop(&self, node: usize) -> Stop {
        match (node.checked_sub(self.docks.len()), self.requests.len()) {
            (None, _) => Stop::default(),
            (Some(place), n) if place < n => self.requests[place].supplier,
            (Some(place), n) => self.requests[place - n].customer,
        }
    }

    pub fn point(&self, node: usize) -> Option<Position> {
        self.docks.get(node).map_or_else(|| self.stop(node).point(), Dock::point)
    }
}

crate::kit::instance! {
    /// The docks, the requests and the limits of a route. It serialises to our JSON.
    pub struct Instance { pub(super) scale: Loads }
}

impl Instance {
    /// The error is the cause, with its JSON path.
    pub(super) fn validate(mut document: Document, options: &Options) -> Result<Self, String> {
        document.dock_rule = options.dock_rule.unwrap_or(document.dock_rule);
        let Document { docks, requests, .. } = &document;
        fields::list_length("docks", docks.len(), MAX_DOCKS)?;
        fields::list_length("requests", requests.len(), MAX_REQUESTS)?;
        fields::distinct_ids("docks", docks.iter().map(|dock| dock.id.as_ref()))?;
        fields::distinct_ids("requests", requests.iter().map(|request| request.id.as_ref()))?;
        document.max_duration.map_or(Ok(()), |limit| fields::positive("max_duration", limit))?;
        document.validate_travel(document.nodes())?;
        for (d, dock) in docks.iter().enumerate() {
            document.geometry().validate(format_args!("docks[{d}]"), dock.coordinates())?;
        }
        for (r, request) in requests.iter().enumerate() {
            for (name, stop) in [("supplier", request.supplier), ("customer", request.customer)] {
                document.geometry().validate(format_args!("requests[{r}].{name}"), stop.coordinates())?;
                fields::non_negative(format_args!("requests[{r}].{name}.service"), stop.service)?;
            }
            fields::positive(format_args!("requests[{r}].load"), request.load)?;
        }
        let scale = fields::load_scale(document.capacity, requests.iter().map(|request| request.load))?;
        Ok(Self { document, scale })
    }

    /// The number of docks.
    pub(super) fn docks(&self) -> usize {
        self.document.docks.len()
    }

    /// The number of requests.
    pub(super) fn requests(&self) -> usize {
        self.document.requests.len()
    }
}

const TABLE: Layout<Document> = Layout {
    has_requests: true,
    needs: &["capacity"],
    document: |table| {
        Ok(Document {
            docks: table.list("docks")?,
            requests: table.list("requests")?,
            distances: table.matrix("distances")?,
            times: table.matrix("times")?,
            speed: 1.0,
            ..Document::default()
        })
    },
};

pub(super) fn read(source: &Source, options: &Options) -> crate::Result<Instance> {
    let (document, refuse) = TABLE.read(source, options, &|| source.json_with_matrices())?;
    let instance = Instance::validate(document, options).map_err(refuse)?;
    source.warn(instance.document.doubts().chain(instance.scale.doubt()));
    Ok(instance)
}
