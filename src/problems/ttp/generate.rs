//! Random instances of the shape in Harks et al. (2012). `models/ttp.md` gives the distributions.

use rand::RngExt;

use super::instance::{self, Arc, Balance, Commodity, Document, Node, Tariff};
use super::{Instance, Options};
use crate::kit::fields::{self, euclidean};
use crate::run::{Rng, rng};
use crate::{Error, Result};

/// In tonnes and cubic metres.
const TRUCK: [f64; 2] = [24.0, 90.0];
/// What the reader's limits leave room for.
const MOST_CONTAINERS: usize = 300_000;
const MOST_VALUES: usize = 2_000_000;

crate::kit::choices! {
    /// The generator's choices.
    pub struct Recipe {
        /// The number of sources
        pub sources: usize as "N" = 4,
        /// The number of sinks
        pub sinks: usize as "N" = 2,
        /// The number of hubs
        pub hubs: usize as "N" = 1,
        /// The number of commodities
        pub commodities: usize as "N" = 8,
        /// The length of the cycle
        pub periods: usize as "N" = 3,
        /// The number of container sizes on each arc
        pub container_types: usize as "N" = 4,
    }
}

/// Rounding hides that powers differ between machines in their last digit.
fn rounded(value: f64, decimals: i32) -> f64 {
    (value * 10_f64.powi(decimals)).round() / 10_f64.powi(decimals)
}

fn ensure_size(recipe: &Recipe) -> Result<(), String> {
    let Recipe { sources, sinks, hubs, commodities, periods, container_types } = *recipe;
    fields::within("--sources", sources, 1, 1000)?;
    fields::within("--sinks", sinks, 1, 1000)?;
    fields::within("--hubs", hubs, 0, 1000)?;
    fields::within("--commodities", commodities, 1, instance::MAX_COMMODITIES)?;
    fields::within("--periods", periods, 1, instance::MAX_PERIODS)?;
    fields::within("--container-types", container_types, 1, 100)?;
    let containers = container_types * (sources * sinks + hubs * (sources + sinks));
    fields::within("the arcs times --container-types", containers, 1, MOST_CONTAINERS)?;
    let values = commodities * ((sinks + 1) * (periods + 5) + sources + hubs);
    fields::within("the number of balances and holding costs", values, 1, MOST_VALUES)
}

pub(super) fn generate(recipe: &Recipe, options: &Options, seed: u64) -> Result<Instance> {
    ensure_size(recipe).map_err(Error::Input)?;
    let Recipe { sources, sinks, hubs, commodities, periods, container_types } = *recipe;
    let (rng, first_sink) = (&mut rng(seed), sources + hubs);
    let point = |_| (rng.random_range(0.0..1500.0), rng.random_range(0.0..1500.0));
    let points = Vec::from_iter((0..first_sink + sinks).map(point));
    let mut document = Document {
        problem: Some("ttp".into()),
        name: Some(format!("ttp-{sources}-{hubs}-{sinks}-{commodities}-seed{seed}")),
        periods,
        cyclic: true,
        nodes: vec![Node::default(); points.len()],
        ..Document::default()
    };
    for commodity in 1..=commodities {
        let extents = vec![1.0, rounded(1000.0 / rng.random_range(50.0..1200.0), 3)];
        document.commodities.push(Commodity { extents, kind: 1, lifetime: None });
        let source = if commodity <= sources { commodity - 1 } else { rng.random_range(0..sources) };
        let (first, mut supply) = (rng.random_range(0..sinks), 0.0);
        let mut balance = |node: usize, amount: f64| {
            document.nodes[node].balances.push(Balance { commodity, amounts: vec![amount; periods] });
        };
        for sink in 0..sinks {
            if sink == first || rng.random_bool(1.0 / sinks as f64) {
                let demand = demand(rng);
                balance(first_sink + sink, -demand);
                supply += demand;
            }
        }
        balance(source, supply);
    }
    let free = Tariff { kind: 1, property: 1, ..Tariff::default() };
    let layer = |node: usize| usize::from(node >= sources) + usize::from(node >= first_sink);
    for (from, to) in (0..points.len()).flat_map(|from| (0..points.len()).map(move |to| (from, to))) {
        let container = |size: usize| {
            let share = rounded(0.01_f64.powf(size as f64 / (container_types - 1).max(1) as f64), 4);
            let cost = rounded((50.0 + euclidean(points[from], points[to])) * share.powf(0.7), 2);
            Tariff {
                capacities: Some(TRUCK.map(|full| rounded(share * full, 4)).into()),
                cost,
                ..free.clone()
            }
        };
        if layer(from) < layer(to) {
            let tariffs = (0..container_types).map(container).collect();
            document.arcs.push(Arc { from: from + 1, to: to + 1, tariffs, ..Arc::default() });
        }
    }
    let holding = Vec::from_iter((0..commodities).map(|_| rounded(rng.random_range(2.0..20.0), 2)));
    for node in 1..=points.len() {
        let tariffs = vec![Tariff { commodity_costs: Some(holding.clone()), ..free.clone() }];
        document.arcs.push(Arc { from: node, to: node, duration: 1, tariffs, ..Arc::default() });
    }
    instance::validate(document, options).map_err(Error::Input)
}

/// Log-normal, in whole 64ths of a tonne, whose sums are exact.
fn demand(rng: &mut Rng) -> f64 {
    let normal = (0..12).map(|_| rng.random::<f64>() - 0.5).sum::<f64>();
    (128.0 * normal.exp()).ceil() / 64.0
}
