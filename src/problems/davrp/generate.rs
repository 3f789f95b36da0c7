//! Random instances after the recipe of Enderer, Contardo and Contreras (2017).

use std::path::{Path, PathBuf};

use rand::RngExt;
use rand::seq::SliceRandom;

use super::assignment::pack;
use super::instance::{Customer, Document, MAX_CUSTOMERS, MAX_DOORS};
use super::{Instance, Options};
use crate::input::Source;
use crate::kit::fields;
use crate::kit::places::Point;
use crate::kit::solomon;
use crate::run::{Rng, rng};
use crate::{Error, Result};

const SIDE: u32 = 100;
const MOST_DEMAND: u32 = 30;
/// For each unit of load: to cross the dock, and for each door along it.
const HANDLING: f64 = 4.0;
/// So many customers are drawn in all before the doors are enlarged.
const PATIENCE: usize = 100_000;

crate::kit::choices! {
    /// The generator's choices.
    pub struct Recipe {
        /// The number of customers, each with one commodity
        pub customers: usize as "N" = 15,
        /// The number of origins [default: two for every five customers]
        pub origins: Option<usize> as "M",
        /// The number of doors on each side
        pub doors: usize as "D" = 3,
        /// By how many percent the doors of a side exceed the total demand
        pub door_slack: f64 as "PERCENT" = 10.0,
        /// By how many percent a vehicle exceeds 70% of a door
        pub vehicle_slack: f64 as "PERCENT" = 10.0,
        /// Draw places and demands from this file in Solomon's layout, and not uniformly
        pub solomon: Option<PathBuf> as "FILE",
    }
}

/// The two coordinates and the demand.
type Site = [f64; 3];

/// The instance has a solution.
pub(super) fn generate(recipe: &Recipe, _: &Options, seed: u64) -> Result<Instance> {
    let &Recipe { customers: count, doors, door_slack, vehicle_slack, .. } = recipe;
    fields::list_length("--customers", count, MAX_CUSTOMERS).map_err(Error::Input)?;
    let origins = recipe.origins.unwrap_or((2 * count).div_ceil(5));
    fields::list_length("--origins", origins, count)
        .and(fields::list_length("--doors", doors, MAX_DOORS))
        .and(fields::non_negative("--door-slack", door_slack))
        .and(fields::non_negative("--vehicle-slack", vehicle_slack))
        .map_err(Error::Input)?;
    let given = recipe.solomon.as_deref().map(|path| read_sites(path, count)).transpose()?;
    let centre = 0.5 * f64::from(SIDE);
    let [x, y, _] = given.as_ref().map_or([centre; 3], |sites| sites[0]);
    let (mut rng, mut extra) = (rng(seed), 0.0_f64);
    loop {
        for _ in 0..PATIENCE / count.max(50) {
            let customers = draw(given.as_ref().map(|sites| &sites[1..]), count, origins, &mut rng);
            let total: f64 = customers.iter().map(|customer| customer.demand).sum();
            let door = ((100.0 + door_slack) * total / (100 * doors) as f64).ceil() + extra;
            let capacity = (7.0 * (100.0 + vehicle_slack) * door / 1000.0).floor().min(door);
            let mut supplies = vec![0; origins];
            customers.iter().for_each(|customer| supplies[customer.origin - 1] += customer.demand as i64);
            // The outbound doors can then take the same loads as the inbound ones.
            if customers.iter().all(|customer| customer.demand <= capacity)
                && pack(&supplies, &vec![door as i64; doors]).is_some()
            {
                let row = |i: usize| (0..doors).map(|j| HANDLING * (1 + i.abs_diff(j)) as f64).collect();
                let document = Document {
                    problem: Some("davrp".into()),
                    name: Some(format!("davrp-{count}x{origins}x{doors}-seed{seed}")),
                    capacity,
                    inbound_capacities: vec![door; doors],
                    outbound_capacities: vec![door; doors],
                    handling_costs: (0..doors).map(row).collect(),
                    dock: Some(Point::plane(x, y)),
                    customers,
                    ..Document::default()
                };
                return Instance::validate(document).map_err(Error::Input);
            }
        }
        extra += 1.0 + (extra / 16.0).floor();
    }
}

/// The depot and the customers to draw from. Solomon's small instances are the first 25 or 50 of a file.
fn read_sites(path: &Path, count: usize) -> Result<Vec<Site>> {
    let source = Source::open(path)?;
    if !solomon::recognises(&source) {
        return Err(source.error("--solomon takes a file in Solomon's layout, with a VEHICLE block"));
    }
    let mut rows = solomon::read(&source, MAX_CUSTOMERS)?.rows;
    if rows.len() <= count {
        return Err(source.error(format_args!("it has only {} customers; lower --customers", rows.len() - 1)));
    }
    rows.truncate([25, 50].into_iter().find(|&size| size >= count).map_or(usize::MAX, |size| size + 1));
    match rows[1..].iter().find(|row| row.demand < 1.0 || row.demand.fract() != 0.0) {
        Some(row) => Err(source.error_at(row.line, "the demand must be a whole number above 0")),
        None => Ok(rows.iter().map(|row| [row.x, row.y, row.demand]).collect()),
    }
}

fn draw(given: Option<&[Site]>, count: usize, origins: usize, rng: &mut Rng) -> Vec<Customer> {
    let sites: Vec<Site> = match given {
        Some(sites) => {
            let mut chosen = Vec::from_iter(0..sites.len());
            chosen.shuffle(rng);
            chosen[..count].sort_unstable();
            chosen[..count].iter().map(|&site| sites[site]).collect()
        }
        None => {
            let ranges = [0..=SIDE, 0..=SIDE, 1..=MOST_DEMAND];
            (0..count).map(|_| ranges.clone().map(|range| f64::from(rng.random_range(range)))).collect()
        }
    };
    // Each origin has one commodity, and may have as many more as the mean, rounded up.
    let mut sources = Vec::from_iter((0..=count.div_ceil(origins)).flat_map(|_| 1..=origins));
    sources[origins..].shuffle(rng);
    sources[..count].shuffle(rng);
    let customer = |([x, y, demand], origin): (Site, usize)| Customer {
        x: Some(x),
        y: Some(y),
        demand,
        origin,
        ..Customer::default()
    };
    sites.into_iter().zip(sources).map(customer).collect()
}
