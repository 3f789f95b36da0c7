//! Random instances in the manner of Wen et al. (2009): pickups in the morning, and deliveries later.

use rand::RngExt;

use super::instance::{Document, MAX_REQUESTS};
use super::{Instance, Options};
use crate::kit::fields;
use crate::kit::requests::{Request, Site};
use crate::run::rng;
use crate::{Error, Result};

/// In kilometres and minutes.
const SIDE: u32 = 160;
const DAY: (f64, f64) = (360.0, 1320.0);
const CAPACITY: f64 = 33.0;
const PREPARATION: f64 = 10.0;

crate::kit::choices! {
    /// The generator's choices.
    pub struct Recipe {
        /// The number of requests
        pub requests: usize as "N" = 12,
        /// The width of each time window, in minutes
        pub window: u32 as "MINUTES" = 120,
        /// The service time at each stop, in minutes
        #[serde(default)]
        pub service: f64 as "MINUTES" = 0.0,
    }
}

/// The instance has a solution if the fleet is free.
pub(super) fn generate(recipe: &Recipe, options: &Options, seed: u64) -> Result<Instance> {
    fields::list_length("--requests", recipe.requests, MAX_REQUESTS).map_err(Error::Input)?;
    fields::non_negative("--service", recipe.service).and(options.validate()).map_err(Error::Input)?;
    let (service, pause) = (recipe.service, if options.always_prepare { 2.0 * PREPARATION } else { 0.0 });
    let (mut rng, centre) = (rng(seed), f64::from(SIDE / 2));
    let mut draw = |from: u32, to: u32| f64::from(rng.random_range(from..=to));
    // Each window opens after a vehicle with this request alone could come, and early enough for it to return.
    let request = |_| {
        let mut time = DAY.0;
        let [supplier, customer] = [(); 2].map(|()| {
            let (x, y) = (draw(0, SIDE), draw(0, SIDE));
            let way = fields::euclidean((x, y), (centre, centre)).ceil();
            let ready = time + way + draw(0, 180);
            time = ready + service + way + pause;
            let due = Some(ready + f64::from(recipe.window));
            Site { x: Some(x), y: Some(y), ready, due, service, ..Site::default() }
        });
        Request { id: None, supplier, customer, load: draw(1, 20) }
    };
    let document = Document {
        problem: Some("vrpcdtw".into()),
        name: Some(format!("vrpcdtw-{}-seed{seed}", recipe.requests)),
        capacity: CAPACITY,
        preparation_time: PREPARATION,
        handling_time: 1.0,
        speed: 1.0,
        dock: Site {
            x: Some(centre),
            y: Some(centre),
            ready: DAY.0,
            due: Some(DAY.1 + 2.0 * service),
            ..Site::default()
        },
        requests: (0..recipe.requests).map(request).collect(),
        ..Document::default()
    };
    Instance::validate(document, options).map_err(Error::Input)
}
