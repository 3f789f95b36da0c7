//! A validated instance and its JSON form.

use std::fmt::Display;

use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

use crate::kit::fields::{self, is_default};
use crate::kit::{Conventions, choices, document, instance};

pub(super) const MAX_PERIODS: usize = 1000;
pub(super) const MAX_COMMODITIES: usize = 10_000;
pub(super) const MAX_NODES: usize = 10_000;
pub(super) const MAX_PROPERTIES: usize = 4;
/// Of tariffs, counted once for each period of their arc.
pub(super) const MAX_TARIFFS: usize = 5_000_000;
const MAX_ON_ARC: usize = 200;
const MAX_LEVELS: usize = 100;
/// That all demands together may fill, of any one tariff.
const MAX_UNITS: f64 = 1e9;

/// What to minimise.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Objective {
    /// What the tariffs charge
    #[default]
    Cost,
    /// The emissions of units and loads
    Emissions,
    /// The cost, plus the emissions at the file's emission price
    Both,
}

choices! {
    /// The options that change the value of an instance.
    pub struct Options {
        /// What to minimise [default: the file's objective, or else cost]
        pub objective: Option<Objective> [value_enum, ignore_case = true],
    }
}

document! {
    pub(super) struct Document {
        pub periods: usize,
        #[serde(default)]
        pub cyclic: bool,
        #[serde(default, deserialize_with = "fields::keyword", skip_serializing_if = "is_default")]
        pub objective: Objective,
        #[serde(skip_serializing_if = "Option::is_none")]
        pub emission_price: Option<f64>,
        pub commodities: Vec<Commodity>,
        pub nodes: Vec<Node>,
        pub arcs: Vec<Arc>,
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Commodity {
    pub extents: Vec<f64>,
    #[serde(rename = "type", default = "fields::one", skip_serializing_if = "is_one")]
    pub kind: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub lifetime: Option<usize>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Node {
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub balances: Vec<Balance>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub handling: Vec<Handling>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Balance {
    pub commodity: usize,
    pub amounts: Vec<f64>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Handling {
    pub mode: String,
    #[serde(rename = "in", skip_serializing_if = "Option::is_none")]
    pub inbound: Option<u64>,
    #[serde(rename = "out", skip_serializing_if = "Option::is_none")]
    pub outbound: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub total: Option<u64>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Arc {
    pub from: usize,
    pub to: usize,
    #[serde(default, skip_serializing_if = "is_default")]
    pub duration: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub periods: Option<Vec<usize>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mode: Option<String>,
    pub tariffs: Vec<Tariff>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Tariff {
    #[serde(rename = "type", default = "fields::one", skip_serializing_if = "is_one")]
    pub kind: usize,
    #[serde(default = "fields::one", skip_serializing_if = "is_one")]
    pub property: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub capacities: Option<Vec<f64>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max_units: Option<u64>,
    #[serde(skip_serializing_if = "is_default")]
    pub cost: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub commodity_costs: Option<Vec<f64>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max_rates: Option<Vec<f64>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub rates: Vec<Rate>,
    #[serde(deserialize_with = "fields::keyword", skip_serializing_if = "is_default")]
    pub discount: Discount,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub levels: Vec<Level>,
    #[serde(skip_serializing_if = "is_default")]
    pub unit_emissions: f64,
    #[serde(skip_serializing_if = "is_default")]
    pub load_emissions: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Rate {
    #[serde(default)]
    pub from: f64,
    pub rate: f64,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Discount {
    #[default]
    AllUnits,
    Incremental,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Level {
    pub from: u32,
    pub base: f64,
    pub cost: f64,
    pub rate: f64,
}

fn is_one(number: &usize) -> bool {
    *number == 1
}

instance! {
    /// A network with its tariffs, supplies and demands. It serialises to our JSON.
    pub struct Instance {
        /// The load of all demands, by property.
        pub(super) demanded: Vec<f64>,
    }
}

impl Document {
    /// What the objective gives to a unit of cost, and to one of emissions.
    pub fn weights(&self) -> (f64, f64) {
        match self.objective {
            Objective::Cost => (1.0, 0.0),
            Objective::Emissions => (0.0, 1.0),
            Objective::Both => (1.0, self.emission_price.unwrap_or(1e-4)),
        }
    }

    pub fn balances(&self) -> impl Iterator<Item = (usize, &Balance)> {
        self.nodes
            .iter()
            .enumerate()
            .flat_map(|(v, node)| node.balances.iter().map(move |balance| (v, balance)))
    }
}

pub(super) fn conventions(Instance { document, .. }: &Instance) -> Conventions {
    let mut conventions =
        Conventions::from_iter([("objective".into(), serde_json::json!(document.objective))]);
    if document.objective == Objective::Both {
        conventions.insert("emission_price".into(), document.weights().1.into());
    }
    conventions
}

fn one_for_each(path: impl Display, length: usize, thing: &str, count: usize) -> Result<(), String> {
    if length == count {
        return Ok(());
    }
    Err(format!("{path}: there must be one for each {thing}, so {count}, but there are {length}"))
}

fn list(path: impl Display, values: &[f64], thing: &str, count: usize) -> Result<(), String> {
    one_for_each(&path, values.len(), thing, count)?;
    values
        .iter()
        .enumerate()
        .try_for_each(|(i, &value)| fields::non_negative(format_args!("{path}[{i}]"), value))
}

/// The error is the cause, with its JSON path.
pub(super) fn validate(mut document: Document, options: &Options) -> Result<Instance, String> {
    document.objective = options.objective.unwrap_or(document.objective);
    let Document { periods, cyclic, commodities, nodes, arcs, .. } = &document;
    fields::within("periods", *periods, 1, MAX_PERIODS)?;
    fields::non_negative("emission_price", document.emission_price.unwrap_or(0.0))?;
    fields::list_length("commodities", commodities.len(), MAX_COMMODITIES)?;
    fields::list_length("nodes", nodes.len(), MAX_NODES)?;
    let mut demanded = vec![0.0; commodities[0].extents.len()];
    fields::list_length("commodities[0].extents", demanded.len(), MAX_PROPERTIES)?;
    for (k, commodity) in commodities.iter().enumerate() {
        list(format_args!("commodities[{k}].extents"), &commodity.extents, "property", demanded.len())?;
        fields::within(format_args!("commodities[{k}].type"), commodity.kind, 1, MAX_COMMODITIES)?;
        if *cyclic && commodity.lifetime.is_some() {
            return Err(format!("commodities[{k}].lifetime: a cyclic instance has no lifetimes"));
        }
    }
    for (v, node) in nodes.iter().enumerate() {
        let (mut named, mut modes) = (FxHashSet::default(), FxHashSet::default());
        for (i, Balance { commodity, amounts }) in node.balances.iter().enumerate() {
            let path = format_args!("nodes[{v}].balances[{i}]");
            fields::within(format_args!("{path}.commodity"), *commodity, 1, commodities.len())?;
            one_for_each(format_args!("{path}.amounts"), amounts.len(), "period", *periods)?;
            if !named.insert(commodity) {
                return Err(format!("{path}: the node has a balance of commodity {commodity} already"));
            }
            for (t, &amount) in amounts.iter().enumerate() {
                fields::within(format_args!("{path}.amounts[{t}]"), amount, -1e12, 1e12)?;
                let loads = demanded.iter_mut().zip(&commodities[commodity - 1].extents);
                loads.for_each(|(load, extent)| *load -= amount.min(0.0) * extent);
            }
        }
        fields::within(format_args!("nodes[{v}].handling: its length"), node.handling.len(), 0, MAX_LEVELS)?;
        if let Some(i) = node.handling.iter().position(|handling| !modes.insert(&handling.mode)) {
            return Err(format!("nodes[{v}].handling[{i}]: the node has limits for this mode already"));
        }
    }
    let mut tariffs = 0;
    for (a, arc) in arcs.iter().enumerate() {
        fields::within(format_args!("arcs[{a}].from"), arc.from, 1, nodes.len())?;
        fields::within(format_args!("arcs[{a}].to"), arc.to, 1, nodes.len())?;
        fields::within(format_args!("arcs[{a}].duration"), arc.duration, 0, MAX_PERIODS)?;
        fields::list_length(&format!("arcs[{a}].tariffs"), arc.tariffs.len(), MAX_ON_ARC)?;
        let mut named = FxHashSet::default();
        for (i, &period) in arc.periods.iter().flatten().enumerate() {
            fields::within(format_args!("arcs[{a}].periods[{i}]"), period, 1, *periods)?;
            if !named.insert(period) {
                return Err(format!("arcs[{a}].periods[{i}]: period {period} is named twice"));
            }
        }
        for (e, tariff) in arc.tariffs.iter().enumerate() {
            validate_tariff(tariff, commodities.len(), &demanded)
                .map_err(|cause| format!("arcs[{a}].tariffs[{e}].{cause}"))?;
        }
        tariffs += arc.tariffs.len() * arc.periods.as_ref().map_or(*periods, Vec::len);
    }
    if tariffs > MAX_TARIFFS {
        return Err(format!(
            "arcs: over all periods they have {tariffs} tariffs; the limit is {MAX_TARIFFS}"
        ));
    }
    Ok(Instance { document, demanded })
}

fn validate_tariff(tariff: &Tariff, commodities: usize, demanded: &[f64]) -> Result<(), String> {
    let Tariff { capacities, rates, levels, .. } = tariff;
    fields::within("type", tariff.kind, 1, MAX_COMMODITIES)?;
    fields::within("property", tariff.property, 1, demanded.len())?;
    fields::non_negative("cost", tariff.cost)?;
    fields::non_negative("unit_emissions", tariff.unit_emissions)?;
    fields::non_negative("load_emissions", tariff.load_emissions)?;
    tariff
        .commodity_costs
        .iter()
        .try_for_each(|costs| list("commodity_costs", costs, "commodity", commodities))?;
    tariff.max_rates.iter().try_for_each(|rates| list("max_rates", rates, "property", demanded.len()))?;
    capacities
        .iter()
        .try_for_each(|capacities| list("capacities", capacities, "property", demanded.len()))?;
    for (j, (&capacity, load)) in capacities.iter().flatten().zip(demanded).enumerate() {
        fields::within(format_args!("capacities[{j}]"), capacity, 1e-12, 1e12)?;
        if *load > MAX_UNITS * capacity {
            return Err(format!("capacities[{j}]: the demands fill over the limit of 1e9 units"));
        }
    }
    fields::within("rates: its length", rates.len(), 0, MAX_LEVELS)?;
    fields::within("levels: its length", levels.len(), 0, MAX_LEVELS)?;
    for (l, &Rate { from, rate }) in rates.iter().enumerate() {
        fields::non_negative(format_args!("rates[{l}].from"), from)?;
        fields::non_negative(format_args!("rates[{l}].rate"), rate)?;
        if l == 0 && from > 0.0 || l > 0 && (from <= rates[l - 1].from || rate > rates[l - 1].rate) {
            return Err(format!("rates[{l}]: `from` must start at 0 and rise, and `rate` must never rise"));
        }
    }
    for (n, level) in levels.iter().enumerate() {
        for (name, value) in [("base", level.base), ("cost", level.cost), ("rate", level.rate)] {
            fields::non_negative(format_args!("levels[{n}].{name}"), value)?;
        }
        if n == 0 && (level.from > 0 || level.base > 0.0) || n > 0 && level.from <= levels[n - 1].from {
            return Err(format!("levels[{n}]: `from` must start at 0, with a `base` of 0, and rise"));
        } else if capacities.is_none() {
            return Err("levels: they count units, so the tariff needs `capacities`".into());
        }
    }
    Ok(())
}

/// Legal data that are almost surely a mistake.
pub(super) fn doubts(Instance { document, .. }: &Instance) -> Vec<&'static str> {
    let tariffs = || document.arcs.iter().flat_map(|arc| &arc.tariffs);
    let demands = || {
        let all =
            document.balances().flat_map(|(_, b)| b.amounts.iter().map(move |amount| (b.commodity, -amount)));
        all.filter(|demand| demand.1 > 0.0)
    };
    let mut largest = [0.0_f64; MAX_PROPERTIES];
    for capacities in tariffs().flat_map(|tariff| &tariff.capacities) {
        largest.iter_mut().zip(capacities).for_each(|(most, &capacity)| *most = most.max(capacity));
    }
    let is_tiny = |(k, amount): (usize, f64)| {
        let loads = || document.commodities[k - 1].extents.iter().zip(largest);
        amount < 1e-4
            || loads().any(|l| *l.0 > 0.0) && loads().all(|(extent, most)| amount * extent < 1e-6 * most)
    };
    let counts_units = |t: &Tariff| t.cost > 0.0 || t.unit_emissions > 0.0 || t.max_units.is_some();
    let modes = FxHashSet::from_iter(document.arcs.iter().flat_map(|arc| &arc.mode));
    let doubts = [
        (demands().next().is_none(), "there is no demand; a demand is a negative amount"),
        (demands().any(is_tiny), "a demand is so small that the checker's tolerances matter; check its unit"),
        (
            tariffs().any(|tariff| tariff.capacities.is_none() && counts_units(tariff)),
            "a tariff without `capacities` has no units, so `cost`, `unit_emissions` and `max_units` do nothing",
        ),
        (
            document.objective != Objective::Cost
                && tariffs().all(|t| t.unit_emissions + t.load_emissions == 0.0),
            "the objective counts emissions, but no tariff has `unit_emissions` or `load_emissions`",
        ),
        (
            !modes.is_empty()
                && document.nodes.iter().flat_map(|n| &n.handling).any(|h| !modes.contains(&h.mode)),
            "a node limits the handling of a mode that no arc has; modes are compared letter for letter",
        ),
    ];
    doubts.into_iter().filter(|doubt| doubt.0).map(|doubt| doubt.1).collect()
}
