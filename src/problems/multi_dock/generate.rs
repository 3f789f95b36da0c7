//! Random instances after Kroep, Buijs, Coelho and Roodbergen (2017).

use rand::RngExt;
use serde::{Deserialize, Serialize};

use super::instance::{Dock, Document, MAX_DOCKS, MAX_REQUESTS, Request, Stop};
use super::{Instance, Options};
use crate::kit::fields;
use crate::run::rng;
use crate::{Error, Result};

const MOST_LOAD: u32 = 30;
const SERVICE: f64 = 2.0;
const MAX_DURATION: f64 = 250.0;
/// The ranges of x and y.
const SQUARE: [(u32, u32); 2] = [(0, 100); 2];

/// The two regions between which the requests go.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Class {
    /// Random: both are the whole square
    #[default]
    R,
    /// Semi-clustered: two halves that overlap
    Sc,
    /// Clustered: two opposite quarters
    C,
    /// Far clustered: the corners behind the docks
    Fc,
}

crate::kit::choices! {
    /// The generator's choices.
    pub struct Recipe {
        /// The number of requests
        pub requests: usize as "N" = 12,
        /// The capacity of a vehicle; loads are from 1 to 30
        pub capacity: f64 as "Q" = 100.0,
        /// Where the suppliers and customers lie
        pub class: Class [value_enum, ignore_case = true] = Class::R,
        /// 1, 2 or 3: the first two docks are at (20, Y) and (80, 100 - Y), where Y is 50, 70 or 90
        pub layout: u32 as "L" = 1,
        /// The number of docks; those after the second lie at random
        pub docks: usize as "M" = 2,
    }
}

/// The requests depend neither on the capacity nor on the number of docks.
pub(super) fn generate(recipe: &Recipe, options: &Options, seed: u64) -> Result<Instance> {
    let Recipe { requests, capacity, class, layout, docks } = *recipe;
    fields::list_length("--requests", requests, MAX_REQUESTS).map_err(Error::Input)?;
    fields::list_length("--docks", docks, MAX_DOCKS).map_err(Error::Input)?;
    fields::positive("--capacity", capacity).map_err(Error::Input)?;
    if !(1..=3).contains(&layout) {
        return Err(Error::input(format!("--layout: must be 1, 2 or 3, but is {layout}")));
    }
    let y = 30 + 20 * layout;
    let (name, west, east) = match class {
        Class::R => ("r", SQUARE, SQUARE),
        Class::Sc => ("sc", [(0, 60), (0, 100)], [(40, 100), (0, 100)]),
        Class::C => ("c", [(0, 50), (51, 100)], [(51, 100), (0, 50)]),
        Class::Fc => ("fc", [(0, 20), (y, 100)], [(80, 100), (0, 100 - y)]),
    };
    let mut rng = rng(seed);
    let mut draw = |(from, to): (u32, u32)| f64::from(rng.random_range(from..=to));
    let request = |r: usize| {
        let [supplier, customer] = if r < requests / 2 { [west, east] } else { [east, west] }
            .map(|[x, y]| Stop { x: Some(draw(x)), y: Some(draw(y)), service: SERVICE, ..Stop::default() });
        Request { id: None, supplier, customer, load: draw((1, MOST_LOAD)) }
    };
    let drawn = (0..requests).map(request).collect();
    let places = [[20, y], [80, 100 - y]].map(|place| place.map(f64::from));
    let places = places.into_iter().chain(std::iter::repeat_with(|| SQUARE.map(&mut draw)));
    let document = Document {
        problem: Some("multi-dock".into()),
        name: Some(format!("multi-dock-{requests}x{docks}-{name}{layout}-q{capacity}-seed{seed}")),
        capacity,
        max_duration: Some(MAX_DURATION),
        speed: 1.0,
        docks: places.take(docks).map(|[x, y]| Dock { x: Some(x), y: Some(y), ..Dock::default() }).collect(),
        requests: drawn,
        ..Document::default()
    };
    Instance::validate(document, options).map_err(Error::Input)
}
