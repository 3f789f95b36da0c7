//! Random instances: a town of customers with satellites on its edge, and a depot outside.

use rand::RngExt;

use super::instance::{Customer, Document, Level, MAX_CUSTOMERS, MAX_SATELLITES, Satellite};
use super::{Instance, Options};
use crate::kit::fields;
use crate::kit::places::Point;
use crate::run::rng;
use crate::{Error, Result};

const SIDE: u32 = 100;
const MOST_DEMAND: u32 = 30;
/// Of a truck and of a vehicle.
const CAPACITIES: [f64; 2] = [250.0, 100.0];

crate::kit::choices! {
    /// The generator's choices.
    pub struct Recipe {
        /// The number of customers
        pub customers: usize as "N" = 25,
        /// The number of satellites
        pub satellites: usize as "S" = 3,
    }
}

/// The instance has a solution.
pub(super) fn generate(recipe: &Recipe, options: &Options, seed: u64) -> Result<Instance> {
    fields::list_length("--customers", recipe.customers, MAX_CUSTOMERS).map_err(Error::Input)?;
    fields::list_length("--satellites", recipe.satellites, MAX_SATELLITES).map_err(Error::Input)?;
    let mut rng = rng(seed);
    let mut draw = |from: u32, to: u32| f64::from(rng.random_range(from..=to));
    let customer = |_| Customer {
        x: Some(draw(0, SIDE)),
        y: Some(draw(0, SIDE)),
        demand: draw(1, MOST_DEMAND),
        ..Customer::default()
    };
    let customers = Vec::from_iter((0..recipe.customers).map(customer));
    let total: f64 = customers.iter().map(|customer| customer.demand).sum();
    // Filling one vehicle after another leaves less than the largest demand unused in each.
    let vehicles = (total / (CAPACITIES[1] - f64::from(MOST_DEMAND))).ceil() as usize;
    let satellite = |s: usize| {
        let (along, edge) = (Some(draw(0, SIDE)), Some(draw(0, 1) * f64::from(SIDE)));
        let (x, y) = if s.is_multiple_of(2) { (along, edge) } else { (edge, along) };
        let max_vehicles = Some(vehicles.div_ceil(recipe.satellites) + 1);
        Satellite { x, y, max_vehicles, handling_cost: draw(0, 5) / 100.0, ..Satellite::default() }
    };
    let document = Document {
        problem: Some("2ecvrp".into()),
        name: Some(format!("2ecvrp-{}x{}-seed{seed}", recipe.customers, recipe.satellites)),
        trucks: Level::new((total / CAPACITIES[0]).ceil() as usize + 1, CAPACITIES[0]),
        vehicles: Level::new(vehicles, CAPACITIES[1]),
        depot: Some(Point::plane(0.5 * f64::from(SIDE), 1.5 * f64::from(SIDE))),
        satellites: (0..recipe.satellites).map(satellite).collect(),
        customers,
        ..Document::default()
    };
    Instance::validate(document, options).map_err(Error::Input)
}
