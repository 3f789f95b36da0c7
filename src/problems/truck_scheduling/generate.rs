//! Random instances after Monaco and Sammarra (2020). They leave the precedences and the demands open, so those are ours.

use rand::RngExt;
use rand::seq::SliceRandom;

use super::instance::{Document, MAX_PRODUCTS, MAX_TRUCKS, validate};
use super::{Instance, Options};
use crate::kit::{choices, fields};
use crate::run::{Rng, rng};
use crate::{Error, Result};

/// How the goods are drawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Family {
    /// Each outbound truck has fixed predecessors, from 1 to N - 1 of them
    A,
    /// Each product is split among the outbound trucks by uniform weights
    B,
    /// Each demand is drawn from what is left, so many trucks are nearly empty
    BSequential,
}

choices! {
    /// The generator's choices.
    pub struct Recipe {
        /// The number of inbound trucks
        pub trucks: usize as "N" = 10,
        /// The number of outbound trucks [default: N]
        pub outgoing_trucks: Option<usize> as "M",
        /// How the goods are drawn
        pub family: Family [value_enum] = Family::B,
        /// The number of products, in the families b and b-sequential [default: 3]
        pub products: Option<usize> as "C",
    }
}

pub(super) fn generate(recipe: &Recipe, _: &Options, seed: u64) -> Result<Instance> {
    draw(recipe, &mut rng(seed)).and_then(validate).map_err(Error::Input)
}

fn draw(recipe: &Recipe, rng: &mut Rng) -> Result<Document, String> {
    let (n, family, products) = (recipe.trucks, recipe.family, recipe.products.unwrap_or(3));
    let m = recipe.outgoing_trucks.unwrap_or(n);
    fields::list_length("--trucks", n, MAX_TRUCKS)?;
    fields::list_length("--outgoing-trucks", m, MAX_TRUCKS)?;
    fields::list_length("--products", products, MAX_PRODUCTS)?;
    let mut uniform = |count, least, most| {
        Vec::from_iter((0..count).map(|_| f64::from(rng.random_range::<u32, _>(least..=most))))
    };
    let services = [n, m].map(|count| uniform(count, 1, 10));
    if family == Family::A {
        if recipe.products.is_some() {
            return Err("--products: the family a has one for each outbound truck; leave the flag out".into());
        }
        let predecessors = (0..m).map(|_| {
            let mut trucks = Vec::from_iter(0..n);
            trucks.shuffle(rng);
            trucks.truncate(rng.random_range(1..n.max(2)));
            trucks
        });
        return Ok(Document::with_precedences(services, &Vec::from_iter(predecessors)));
    }
    let loads = Vec::from_iter((0..n).map(|_| uniform(products, 0, 1000)));
    let mut demands = vec![Vec::new(); m];
    for p in 0..products {
        let mut left = loads.iter().map(|own| own[p] as u64).sum::<u64>();
        let weights = Vec::from_iter((0..m).map(|_| rng.random_range(1..=1_000_000_u64)));
        let mut weight_left: u64 = weights.iter().sum();
        for (own, weight) in demands.iter_mut().zip(weights) {
            let demand = match family {
                Family::BSequential if weight < weight_left => rng.random_range(0..=left),
                _ => (left * weight + weight_left / 2) / weight_left,
            };
            own.push(demand as f64);
            (left, weight_left) = (left - demand, weight_left - weight);
        }
    }
    Ok(Document::of(services, [loads, demands]))
}
