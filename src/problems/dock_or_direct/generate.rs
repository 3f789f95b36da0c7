//! Random instances in the manner of the benchmark of Cóccola et al. (2015).

use rand::RngExt;

use super::instance::{Document, MAX_REQUESTS};
use super::{Instance, Options};
use crate::kit::fields;
use crate::kit::requests::{Request, Site};
use crate::run::rng;
use crate::{Error, Result};

const SIDE: u32 = 70;
const DAY: f64 = 400.0;
const LARGEST_LOAD: u32 = 29;
/// For suppliers and for customers: when a window may open. A request that travels alone meets any of them.
const OPENINGS: [(u32, u32); 2] = [(50, 90), (230, 330)];

crate::kit::choices! {
    /// The generator's choices.
    pub struct Recipe {
        /// The number of requests
        pub requests: usize as "N" = 12,
        /// The capacity of a vehicle. Loads are at most 29, and at most this
        pub capacity: u32 as "LOAD" = 75,
        /// The width of each time window, in a day of 400 [default: no windows]
        pub window: Option<u32> as "TIME",
    }
}

/// The instance has a solution.
pub(super) fn generate(recipe: &Recipe, options: &Options, seed: u64) -> Result<Instance> {
    fields::list_length("--requests", recipe.requests, MAX_REQUESTS).map_err(Error::Input)?;
    fields::positive("--capacity", recipe.capacity.into()).map_err(Error::Input)?;
    let mut rng = rng(seed);
    let mut draw = |(from, to): (u32, u32)| f64::from(rng.random_range(from..=to));
    let request = |_| {
        let load = draw((1, LARGEST_LOAD.min(recipe.capacity)));
        let [supplier, customer] = OPENINGS.map(|opening| {
            let (x, y, opening) = (Some(draw((0, SIDE))), Some(draw((0, SIDE))), draw(opening));
            let (ready, due) =
                recipe.window.map_or((0.0, None), |width| (opening, Some(opening + f64::from(width))));
            Site { x, y, ready, due, service: (5.0 + 2.0 * load) / 10.0, ..Site::default() }
        });
        Request { id: None, supplier, customer, load }
    };
    let centre = Some(f64::from(SIDE / 2));
    let document = Document {
        problem: Some("dock-or-direct".into()),
        name: Some(format!("dock-or-direct-{}-seed{seed}", recipe.requests)),
        capacity: recipe.capacity.into(),
        preparation_time: 0.5,
        handling_time: 0.5,
        speed: 1.0,
        dock: Site { x: centre, y: centre, due: Some(DAY), ..Site::default() },
        requests: (0..recipe.requests).map(request).collect(),
        ..Document::default()
    };
    Instance::validate(document, options).map_err(Error::Input)
}
