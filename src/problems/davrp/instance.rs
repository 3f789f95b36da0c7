//! A validated `davrp` instance, and its JSON form.

use crate::Result;
use crate::input::{Loads, Matrix, Position, Source};
use crate::kit::fields;
use crate::kit::places::Point;
use crate::kit::sheet::{self, File, Layout};

pub(super) const MAX_CUSTOMERS: usize = 2000;
pub(super) const MAX_DOORS: usize = 200;

sheet::options! {
    /// What a table lacks.
    pub struct Options {}
    replacing { capacity: f64 }
    completing {
        dock: Vec<f64>, distances: File, handling_costs: File,
        inbound_capacities: Vec<f64>, outbound_capacities: Vec<f64>
    }
}

crate::kit::routing_document! {
    pub(super) struct Document {
        pub capacity: f64,
        pub inbound_capacities: Vec<f64>,
        pub outbound_capacities: Vec<f64>,
        /// For each unit of load, with a row for each inbound door.
        pub handling_costs: Vec<Vec<f64>>,
        #[serde(skip_serializing_if = "Option::is_none")]
        pub dock: Option<Point>,
        pub customers: Vec<Customer>,
    } with distances
}

crate::kit::site! {
    /// One commodity, and where it goes.
    pub(super) struct Customer {
        pub demand: f64,
        /// From 1.
        pub origin: usize,
    }
}

impl Document {
    /// Node 0 is the dock.
    pub fn point(&self, node: usize) -> Option<Position> {
        match node.checked_sub(1) {
            None => self.dock?.point(),
            Some(customer) => self.customers[customer].point(),
        }
    }
}

crate::kit::instance! {
    /// The doors, the vehicles and the commodities. It serialises to our JSON.
    pub struct Instance { pub(super) scale: Loads }
}

impl Instance {
    /// The error is the cause, with its JSON path.
    pub(super) fn validate(document: Document) -> Result<Self, String> {
        let Document { inbound_capacities: inbound, outbound_capacities: outbound, customers, .. } =
            &document;
        fields::positive("capacity", document.capacity)?;
        for (name, capacities) in [("inbound_capacities", inbound), ("outbound_capacities", outbound)] {
            fields::list_length(name, capacities.len(), MAX_DOORS)?;
            for (door, &capacity) in capacities.iter().enumerate() {
                fields::non_negative(format_args!("{name}[{door}]"), capacity)?;
            }
        }
        Matrix::validate("handling_costs", &document.handling_costs, inbound.len(), outbound.len())?;
        fields::list_length("customers", customers.len(), MAX_CUSTOMERS)?;
        fields::distinct_ids("customers", customers.iter().map(|customer| customer.id.as_ref()))?;
        document.validate_travel(customers.len() + 1)?;
        document.geometry().validate("dock", document.dock.unwrap_or_default())?;
        let is_unused = |&origin: &usize| customers.iter().all(|customer| customer.origin != origin);
        let unused = (1..=customers.len()).find(is_unused).unwrap_or(customers.len() + 1);
        for (i, customer @ &Customer { demand, origin, .. }) in customers.iter().enumerate() {
            document.geometry().validate(format_args!("customers[{i}]"), customer.coordinates())?;
            fields::positive(format_args!("customers[{i}].demand"), demand)?;
            if origin == 0 || origin > unused {
                let gap =
                    if origin == 0 { String::new() } else { format!(" no customer has origin {unused};") };
                return Err(format!(
                    "customers[{i}].origin: is {origin};{gap} number the origins from 1, and leave none out"
                ));
            }
        }
        let capacities = inbound.iter().chain(outbound).copied().chain([document.capacity]);
        let scale = Loads::common_scale(customers.iter().map(|customer| customer.demand), capacities, true)
            .map_err(|cause| format!("the demands: {cause}"))?;
        Ok(Self { document, scale })
    }

    /// The number of customers, which is that of commodities.
    pub(super) fn customers(&self) -> usize {
        self.document.customers.len()
    }

    /// The number of origins.
    pub(super) fn origins(&self) -> usize {
        self.document.customers.iter().map(|customer| customer.origin).max().unwrap_or(0)
    }
}

const TABLE: Layout<Document> = Layout {
    has_requests: false,
    needs: &["capacity", "handling_costs", "inbound_capacities", "outbound_capacities"],
    document: |table| {
        let (handling_costs, [inbound_capacities, outbound_capacities]) =
            table.options.doors("handling_costs", None)?;
        Ok(Document {
            handling_costs,
            inbound_capacities,
            outbound_capacities,
            dock: table.hub("dock")?,
            customers: table.list("customers")?,
            distances: table.matrix("distances")?,
            ..Document::default()
        })
    },
};

pub(super) fn read(source: &Source, options: &Options) -> Result<Instance> {
    let (document, refuse) = TABLE.read(source, options, &|| source.json_with_matrices())?;
    let instance = Instance::validate(document).map_err(refuse)?;
    source.warn(instance.document.doubts().chain(instance.scale.doubt()));
    Ok(instance)
}
