//! A validated `2ecvrp` instance, and its JSON form.

use serde::{Deserialize, Serialize};

use crate::input::{Loads, Position};
use crate::kit::fields;
use crate::kit::places::Point;
use crate::kit::sheet::{self, File};

pub(super) const MAX_CUSTOMERS: usize = 3000;
pub(super) const MAX_SATELLITES: usize = 200;
const MAX_TRUCKLOADS: f64 = 10_000.0;

sheet::options! {
    /// The choices that go with an instance file.
    pub struct Options {
        /// Let any number of vehicles start from each satellite
        pub no_satellite_limits: bool,
    }
    replacing {
        capacity: f64 => vehicles.capacity, max_vehicles: usize => vehicles.count,
        truck_capacity: f64 => trucks.capacity, max_trucks: usize => trucks.count
    }
    completing { depot: Vec<f64>, distances: File }
}

crate::kit::routing_document! {
    pub(super) struct Document {
        pub trucks: Level,
        pub vehicles: Level,
        #[serde(skip_serializing_if = "Option::is_none")]
        pub depot: Option<Point>,
        pub satellites: Vec<Satellite>,
        pub customers: Vec<Customer>,
    } with distances
}

/// The fleet of one level.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Level {
    pub count: usize,
    pub capacity: f64,
    #[serde(default = "fields::one")]
    pub cost_per_distance: f64,
    #[serde(default)]
    pub fixed_cost: f64,
}

crate::kit::site! {
    pub(super) struct Satellite {
        #[serde(skip_serializing_if = "Option::is_none")]
        pub max_vehicles: Option<usize>,
        /// For each unit of load.
        #[serde(default)]
        pub handling_cost: f64,
    }
}

crate::kit::site! {
    pub(super) struct Customer {
        pub demand: f64,
    }
}

impl Level {
    /// A fleet that pays for distance alone.
    pub fn new(count: usize, capacity: f64) -> Self {
        Self { count, capacity, cost_per_distance: 1.0, fixed_cost: 0.0 }
    }
}

impl Document {
    /// Node 0 is the depot, s satellite s, and the customers follow.
    pub fn point(&self, node: usize) -> Option<Position> {
        match self.satellites.len() {
            _ if node == 0 => self.depot?.point(),
            count if node <= count => self.satellites[node - 1].point(),
            count => self.customers[node - count - 1].point(),
        }
    }
}

crate::kit::instance! {
    /// The two fleets, the satellites and the customers. It serialises to our JSON.
    pub struct Instance { pub(super) scale: Loads }
}

impl Instance {
    /// The error is the cause, with its JSON path.
    pub(super) fn validate(mut document: Document, options: &Options) -> Result<Self, String> {
        if options.no_satellite_limits {
            document.satellites.iter_mut().for_each(|satellite| satellite.max_vehicles = None);
        }
        let Document { trucks, vehicles, depot, satellites, customers, .. } = &document;
        fields::list_length("satellites", satellites.len(), MAX_SATELLITES)?;
        fields::list_length("customers", customers.len(), MAX_CUSTOMERS)?;
        fields::distinct_ids("satellites", satellites.iter().map(|satellite| satellite.id.as_ref()))?;
        fields::distinct_ids("customers", customers.iter().map(|customer| customer.id.as_ref()))?;
        for (name, level) in [("trucks", trucks), ("vehicles", vehicles)] {
            fields::positive(format_args!("{name}.capacity"), level.capacity)?;
            fields::non_negative(format_args!("{name}.cost_per_distance"), level.cost_per_distance)?;
            fields::non_negative(format_args!("{name}.fixed_cost"), level.fixed_cost)?;
        }
        let (geometry, nodes) = (document.geometry(), 1 + satellites.len() + customers.len());
        document.validate_travel(nodes)?;
        geometry.validate("depot", depot.unwrap_or_default())?;
        for (s, satellite) in satellites.iter().enumerate() {
            geometry.validate(format_args!("satellites[{s}]"), satellite.coordinates())?;
            fields::non_negative(format_args!("satellites[{s}].handling_cost"), satellite.handling_cost)?;
        }
        for (i, customer) in customers.iter().enumerate() {
            geometry.validate(format_args!("customers[{i}]"), customer.coordinates())?;
            fields::non_negative(format_args!("customers[{i}].demand"), customer.demand)?;
        }
        let demands = customers.iter().map(|customer| customer.demand);
        let scale =
            Loads::common_scale(demands.clone(), [vehicles.capacity, trucks.capacity].into_iter(), true)
                .map_err(|cause| format!("the demands: {cause}"))?;
        if demands.sum::<f64>() > MAX_TRUCKLOADS * trucks.capacity {
            return Err(format!(
                "trucks.capacity: the demands fill more than the limit of {MAX_TRUCKLOADS} trucks"
            ));
        }
        Ok(Self { document, scale })
    }

    /// The number of satellites.
    pub fn satellites(&self) -> usize {
        self.document.satellites.len()
    }

    /// The number of customers.
    pub fn customers(&self) -> usize {
        self.document.customers.len()
    }
}
