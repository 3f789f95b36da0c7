//! A validated `dock-or-direct` instance, and its JSON form.

use crate::input::{Loads, Position, Source};
use crate::kit::fields;
use crate::kit::requests::{Nodes, Request, Site};
use crate::kit::sheet::{self, File, Layout};

pub(super) const MAX_REQUESTS: usize = 1000;

sheet::options! {
    /// The choices that go with an instance file.
    pub struct Options {
        /// Forbid mixed routes, so that every request goes through the dock
        pub dock_only: bool,
        /// Limit the load on board of a mixed route, and not the total that it collects
        pub on_board_capacity: bool,
    }
    replacing { capacity: f64, preparation_time: f64, handling_time: f64, speed: f64, fixed_cost: f64, mixed_fixed_cost: f64 }
    completing { dock: Vec<f64>, distances: File, times: File }
}

crate::kit::routing_document! {
    pub(super) struct Document {
        pub capacity: f64,
        /// Unloading and loading at the dock each take this time, plus `handling_time` for each unit of load.
        pub preparation_time: f64,
        pub handling_time: f64,
        #[serde(default)]
        pub fixed_cost: f64,
        /// Takes the place of `fixed_cost` on a mixed route.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub mixed_fixed_cost: Option<f64>,
        #[serde(default)]
        pub dock_only: bool,
        #[serde(default)]
        pub on_board_capacity: bool,
        /// Distance for each unit of time, unless there are `times`.
        #[serde(default = "fields::one")]
        pub speed: f64,
        /// Its window is the day.
        pub dock: Site,
        pub requests: Vec<Request>,
    } with distances and times
}

impl Document {
    pub fn nodes(&self) -> Nodes<'_> {
        Nodes { dock: &self.dock, requests: &self.requests }
    }

    pub fn site(&self, node: usize) -> &Site {
        self.nodes().site(node)
    }

    pub fn point(&self, node: usize) -> Option<Position> {
        self.site(node).point()
    }
}

crate::kit::instance! {
    /// The dock with its handling times, the requests, and the rules for mixed routes. It serialises to our JSON.
    pub struct Instance { pub(super) scale: Loads }
}

const TABLE: Layout<Document> = Layout {
    has_requests: true,
    needs: &["capacity", "preparation_time", "handling_time"],
    document: |table| {
        Ok(Document {
            dock: table.hub("dock")?,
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

impl Instance {
    /// The error is the cause, with its JSON path.
    pub(super) fn validate(mut document: Document, options: &Options) -> Result<Self, String> {
        document.dock_only |= options.dock_only;
        document.on_board_capacity |= options.on_board_capacity;
        let requests = &document.requests;
        fields::list_length("requests", requests.len(), MAX_REQUESTS)?;
        fields::distinct_ids("requests", requests.iter().map(|request| request.id.as_ref()))?;
        fields::non_negative("preparation_time", document.preparation_time)?;
        fields::non_negative("handling_time", document.handling_time)?;
        fields::non_negative("fixed_cost", document.fixed_cost)?;
        fields::non_negative("mixed_fixed_cost", document.mixed_fixed_cost.unwrap_or(0.0))?;
        document.validate_travel(1 + 2 * requests.len())?;
        document.nodes().validate(document.geometry(), "`preparation_time` and `handling_time`")?;
        let scale = fields::load_scale(document.capacity, requests.iter().map(|request| request.load))?;
        Ok(Self { document, scale })
    }

    /// The number of requests.
    pub fn requests(&self) -> usize {
        self.document.requests.len()
    }
}
