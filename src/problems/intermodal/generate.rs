//! Random instances. `models/intermodal.md` gives the distributions.

use rand::RngExt;
use rand::seq::{IndexedRandom, SliceRandom};

use super::instance::{self, Document, Hub, MainArc, Order, Truck, validate};
use super::{Instance, Options};
use crate::kit::fields::{self, euclidean};
use crate::kit::places::Point;
use crate::run::{Rng, rng};
use crate::{Error, Result};

/// In hundredths of an hour.
const MEAN_GAP: u32 = 300;
const HEADWAY: u32 = 600;
const ALLOWED: u32 = 12_000;

/// The hubs and main arcs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Layout {
    /// Two clusters and one arc
    Str,
    /// One cluster of origins, and an arc to each of two clusters of destinations
    Spl,
    /// Three clusters and three arcs
    Tri,
    /// Random hubs, and random arcs from left to right
    Rnd,
}

/// What runs on the main arcs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Mode {
    /// 1 a km, at 68 km/h
    Truck,
    /// 0.51 a km, at 55 km/h
    Train,
    /// 0.33 a km, at 15 km/h
    Barge,
}

crate::kit::choices! {
    /// The generator's choices.
    pub struct Recipe {
        /// The number of orders
        pub orders: usize as "N" = 50,
        /// The hubs and main arcs
        pub network: Layout [value_enum] = Layout::Rnd,
        /// The number of hubs, for rnd
        pub hubs: usize as "N" = 20,
        /// The number of main arcs, for rnd
        pub arcs: usize as "N" = 40,
        /// What runs on the main arcs
        pub mode: Mode [value_enum] = Mode::Train,
    }
}

pub(super) fn generate(recipe: &Recipe, options: &Options, seed: u64) -> Result<Instance> {
    options.validate()?;
    document(recipe, seed).and_then(|document| validate(document, options)).map_err(Error::Input)
}

fn document(recipe: &Recipe, seed: u64) -> Result<Document, String> {
    let (&Recipe { orders: count, network, hubs, arcs, mode }, rng) = (recipe, &mut rng(seed));
    fields::within("--orders", count, 1, instance::MAX_ORDERS)?;
    let (points, pairs) = match network {
        Layout::Str => (vec![(0.0, 0.0), (800.0, 0.0)], vec![[0, 1]]),
        Layout::Spl => (vec![(0.0, 0.0), (800.0, 300.0), (800.0, -300.0)], vec![[0, 1], [0, 2]]),
        Layout::Tri => (vec![(0.0, 0.0), (400.0, 300.0), (800.0, 0.0)], vec![[0, 1], [0, 2], [1, 2]]),
        Layout::Rnd => random_network(hubs, arcs, rng)?,
    };
    let (mut clock, mut orders) = (0, Vec::new());
    while orders.len() < count {
        let [origin, destination] = match pairs.choose(rng).filter(|_| network != Layout::Rnd) {
            Some(pair) => pair.map(|hub| near(points[hub], 50.0, rng)),
            None => [(); 2].map(|()| near(points[rng.random_range(0..hubs)], 1000.0 / hubs as f64, rng)),
        };
        if origin.0 < destination.0 && euclidean(origin, destination) >= 250.0 {
            let [origin, destination] = [origin, destination].map(|(x, y)| Some(Point::plane(x, y)));
            let (load, due) = (rng.random_range(1..=25).into(), Some(hours(clock + ALLOWED)));
            orders.push(Order { id: None, origin, destination, load, ready: hours(clock), due });
            // A geometric gap, because logarithms differ between machines.
            clock += (1..u32::MAX).find(|_| rng.random_ratio(1, MEAN_GAP)).unwrap_or(MEAN_GAP);
        }
    }
    let departures = pairs.len() * (1 + (clock + ALLOWED) / HEADWAY) as usize;
    fields::within("the departures for these --orders and --arcs", departures, 0, instance::MAX_DEPARTURES)?;
    let (rate, speed) = match mode {
        Mode::Truck => (1.0, 68.0),
        Mode::Train => (0.51, 55.0),
        Mode::Barge => (0.33, 15.0),
    };
    let arc = |&[from, to]: &[usize; 2]| {
        let length = euclidean(points[from], points[to]).max(1.0);
        let [time, cost] = [length / speed, length * rate].map(|value| (100.0 * value).round() / 100.0);
        let times = (rng.random_range(0..HEADWAY)..clock + ALLOWED).step_by(HEADWAY as usize);
        let departures = Some(times.map(hours).collect());
        MainArc { from: from + 1, to: to + 1, time, cost, departures, ..MainArc::default() }
    };
    let hub = Hub { transfer_time: 0.5, lift_cost: 22.0, reload_cost: 35.0, ..Hub::default() };
    Ok(Document {
        problem: Some("intermodal".into()),
        name: Some(format!("intermodal-{network:?}-{mode:?}-{count}-seed{seed}").to_lowercase()),
        capacity: 25.0,
        truck: Truck { speed: 68.0, ..Truck::default() },
        hubs: points.iter().map(|&(x, y)| Hub { x: Some(x), y: Some(y), ..hub.clone() }).collect(),
        arcs: pairs.iter().map(arc).collect(),
        orders,
        ..Document::default()
    })
}

/// The places of the hubs, and the two ends of each arc.
type Graph = (Vec<(f64, f64)>, Vec<[usize; 2]>);

fn random_network(hubs: usize, arcs: usize, rng: &mut Rng) -> Result<Graph, String> {
    fields::within("--hubs", hubs, 2, instance::MAX_HUBS)?;
    fields::within("--arcs", arcs, 1, instance::MAX_ARCS.min(hubs * (hubs - 1) / 2))?;
    let mut place = || f64::from(rng.random_range(0..=1000));
    let mut points = Vec::from_iter((0..hubs).map(|_| (place(), place())));
    points.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut pairs = Vec::from_iter((0..hubs).flat_map(|to| (0..to).map(move |from| [from, to])));
    pairs.shuffle(rng);
    pairs.truncate(arcs);
    pairs.sort_unstable();
    Ok((points, pairs))
}

fn hours(hundredths: u32) -> f64 {
    f64::from(hundredths) / 100.0
}

/// Uniform in a disc, to a tenth of a km.
fn near(centre: (f64, f64), radius: f64, rng: &mut Rng) -> (f64, f64) {
    loop {
        let mut shifted = |value: f64| (10.0 * (value + rng.random_range(-radius..radius))).round() / 10.0;
        let point = (shifted(centre.0), shifted(centre.1));
        if euclidean(centre, point) <= radius {
            return point;
        }
    }
}
