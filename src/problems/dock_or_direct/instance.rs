//! A validated `dock-or-direct` instance, and its JSON form.

use crate::input::{Loads, Source};
use crate::kit::fields;
use crate::kit::sheet::{self, File};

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

crate::kit::requests_document! {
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
    }
}

crate::kit::instance! {
    /// The dock with its handling times, the requests, and the rules for mixed routes. It serialises to our JSON.
    pub struct Instance { pub(super) scale: Loads }
}

pub(super) fn read(source: &Source, options: &Options) -> crate::Result<Instance> {
    let (document, refuse) = Document::TABLE.read(source, options, &|| source.json_with_matrices())?;
    let instance = Instance::validate(document, options).map_err(refuse)?;
    source.warn(instance.document.doubts().chain(instance.scale.doubt()));
    Ok(instance)
}

impl Instance {
    /// The error is the cause, with its JSON path.
    pub(super) fn validate(mut document: Document, options: &Options) -> Result<Self, String> {
        document.dock_only |= options.dock_only;
        document.on_board_capacity |= options.on_board_capacity;
        let scale = document.validate_requests(MAX_REQUESTS, "`preparation_time` and `handling_time`")?;
        fields::non_negative("fixed_cost", document.fixed_cost)?;
        fields::non_negative("mixed_fixed_cost", document.mixed_fixed_cost.unwrap_or(0.0))?;
        Ok(Self { document, scale })
    }

    /// The number of requests.
    pub(super) fn requests(&self) -> usize {
        self.document.requests.len()
    }
}
