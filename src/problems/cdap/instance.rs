//! A validated `cdap` instance, and its JSON form.

use crate::input::{Loads, Matrix};
use crate::kit::fields;
use crate::kit::matrices;
use crate::kit::sheet::{self, File};
use crate::{Error, Result};

/// On each side.
pub(super) const MAX_TRUCKS: usize = 1000;
pub(super) const MAX_DOORS: usize = 200;

sheet::options! {
    /// What a table of flows lacks.
    pub struct Options {}
    replacing {}
    completing {
        distances: File, capacity: f64, inbound_capacities: Vec<f64>, outbound_capacities: Vec<f64>
    }
}

crate::kit::document! {
    pub(super) struct Document {
        #[serde(deserialize_with = "matrices::without_nulls")]
        pub flows: Vec<Vec<f64>>,
        #[serde(deserialize_with = "matrices::without_nulls")]
        pub distances: Vec<Vec<f64>>,
        pub inbound_capacities: Vec<f64>,
        pub outbound_capacities: Vec<f64>,
    }
}

crate::kit::instance! {
    /// The flows between trucks, and the doors with their distances and capacities. It serialises to our JSON.
    pub struct Instance { pub(super) scale: Loads }
}

impl Instance {
    /// `flows[m][n]` pallets go from incoming truck `m` to outgoing truck `n`, and `distances[i][j]` is the
    /// cost of moving one from inbound door `i` to outbound door `j`.
    ///
    /// # Errors
    /// The sizes disagree or pass the limits, or a value is negative or not finite.
    pub fn new(
        flows: Vec<Vec<f64>>,
        distances: Vec<Vec<f64>>,
        inbound_capacities: Vec<f64>,
        outbound_capacities: Vec<f64>,
    ) -> Result<Self> {
        let document =
            Document { flows, distances, inbound_capacities, outbound_capacities, ..Document::default() };
        Self::validate(document).map_err(Error::Input)
    }

    /// The error is the cause, with its JSON path.
    pub(super) fn validate(document: Document) -> Result<Self, String> {
        let Document { flows, distances, inbound_capacities, outbound_capacities, .. } = &document;
        fields::list_length("flows", flows.len(), MAX_TRUCKS)?;
        fields::list_length("flows[0]", flows[0].len(), MAX_TRUCKS)?;
        for (list, capacities) in
            [("inbound_capacities", inbound_capacities), ("outbound_capacities", outbound_capacities)]
        {
            fields::list_length(list, capacities.len(), MAX_DOORS)?;
            for (door, &capacity) in capacities.iter().enumerate() {
                fields::non_negative(format_args!("{list}[{door}]"), capacity)?;
            }
        }
        Matrix::validate("flows", flows, flows.len(), flows[0].len())?;
        Matrix::validate("distances", distances, inbound_capacities.len(), outbound_capacities.len())
            .map_err(|cause| format!("{cause} (a row is an inbound door, a column an outbound door)"))?;
        let capacities = inbound_capacities.iter().chain(outbound_capacities).copied();
        let scale = Loads::common_scale(flows.iter().flatten().copied(), capacities, true)
            .map_err(|cause| format!("flows: {cause}"))?;
        Ok(Self { document, scale })
    }

    /// The number of incoming trucks.
    pub fn incoming_trucks(&self) -> usize {
        self.document.flows.len()
    }

    /// The number of outgoing trucks.
    pub fn outgoing_trucks(&self) -> usize {
        self.document.flows[0].len()
    }

    /// The number of inbound doors.
    pub fn inbound_doors(&self) -> usize {
        self.document.inbound_capacities.len()
    }

    /// The number of outbound doors.
    pub fn outbound_doors(&self) -> usize {
        self.document.outbound_capacities.len()
    }
}
