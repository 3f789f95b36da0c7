//! Random `vrpcd` and `pdpcd` instances, with suppliers and customers spread evenly over a square.

use rand::RngExt;

use super::document::{Document, Point, Request};
use super::instance::MAX_REQUESTS;
use super::{Instance, Options};
use crate::kit::fields;
use crate::run::rng;
use crate::{Error, Result};

const SIDE: u32 = 200;

crate::kit::choices! {
    /// The generator's choices. Start from the default and assign to the fields.
    pub struct Recipe {
        /// The number of requests
        pub requests: usize as "N" = 10,
        /// The capacity of a vehicle
        pub capacity: u32 as "Q" = 33,
        /// Loads are drawn from 1 to this, or to the capacity if that is less
        pub max_load: u32 as "L" = 20,
    }
}

/// `allows_direct` tells `pdpcd` from `vrpcd`.
pub(in crate::problems) fn generate(
    recipe: &Recipe,
    options: &Options,
    seed: u64,
    allows_direct: bool,
) -> Result<Instance> {
    fields::list_length("--requests", recipe.requests, MAX_REQUESTS).map_err(Error::Input)?;
    let largest = recipe.max_load.min(recipe.capacity);
    if largest == 0 {
        return Err(Error::input("--capacity and --max-load must be at least 1"));
    }
    let mut rng = rng(seed);
    let mut draw = |from: u32, to: u32| f64::from(rng.random_range(from..=to));
    let request = |_| Request {
        supplier: Some(Point::plane(draw(0, SIDE), draw(0, SIDE))),
        customer: Some(Point::plane(draw(0, SIDE), draw(0, SIDE))),
        load: draw(1, largest),
        ..Request::default()
    };
    let (problem, centre) = (if allows_direct { "pdpcd" } else { "vrpcd" }, f64::from(SIDE / 2));
    let document = Document {
        name: Some(format!("{problem}-{}-seed{seed}", recipe.requests)),
        capacity: recipe.capacity.into(),
        dock: Some(Point::plane(centre, centre)),
        requests: (0..recipe.requests).map(request).collect(),
        ..Document::default()
    };
    Instance::new(document, options, allows_direct, Error::Input)
}
