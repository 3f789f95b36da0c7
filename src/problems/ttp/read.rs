//! Our JSON, and the two files of Gosch et al. (2021).

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;
use serde::Deserialize;
use serde::de::IgnoredAny;

use super::instance::{self, Arc, Balance, Commodity, Document, Handling, Level, Node, Rate, Tariff};
use super::{Instance, Options};
use crate::Result;
use crate::input::{Source, Tokens};

/// In an arc file: each stands for a tariff of some hundred bytes.
const MAX_LEVELS: usize = 10_000_000;

#[derive(Deserialize)]
struct Public {
    arcs: String,
    commodities: Vec<Product>,
    nodes: Vec<Site>,
    tariffs: Vec<Prices>,
    other: Other,
}

#[derive(Deserialize)]
struct Product {
    id: usize,
    #[serde(rename = "type")]
    kind: String,
    lifetime: i64,
    properties: BTreeMap<String, f64>,
}

#[derive(Deserialize)]
struct Site {
    id: usize,
    stocks: BTreeMap<usize, Vec<f64>>,
    /// By direction, and then by mode.
    capacity_handling: BTreeMap<String, BTreeMap<String, i64>>,
}

#[derive(Deserialize)]
struct Prices {
    id: usize,
    property_type: String,
    levels: Vec<Price>,
}

#[derive(Deserialize, PartialEq)]
struct Price {
    cost_base: f64,
    cost_fixed: f64,
    cost_variable: f64,
    start_y: u32,
}

#[derive(Deserialize)]
struct Other {
    time_periods: usize,
    c_types: Vec<String>,
    c_properties: Vec<String>,
    co2_costs_per_g: f64,
    n_arcs: Option<usize>,
}

pub(super) fn read(source: &Source, options: &Options) -> Result<Instance> {
    #[derive(Deserialize)]
    #[serde(expecting = "an instance")]
    struct Head {
        other: Option<IgnoredAny>,
    }
    let document = if source.json::<Head>()?.other.is_some() { convert(source)? } else { source.json()? };
    let instance = instance::validate(document, options).map_err(|cause| source.error(cause))?;
    source.warn(instance::doubts(&instance));
    Ok(instance)
}

pub(super) fn arc_file(source: &Source, _: &Options) -> Option<PathBuf> {
    beside(source, &source.json::<Public>().ok()?.arcs)
}

fn beside(source: &Source, name: &str) -> Option<PathBuf> {
    Path::new(name).file_name().filter(|&file| file == name).map(|file| source.path().with_file_name(file))
}

/// The number, from 1, that each id has in our JSON.
fn numbers(list: &str, ids: impl Iterator<Item = usize>) -> Result<FxHashMap<usize, usize>, String> {
    let mut numbers = FxHashMap::default();
    for (i, id) in ids.enumerate() {
        if let Some(first) = numbers.insert(id, i + 1) {
            return Err(format!("{list}[{i}].id: {list}[{}] has the same id", first - 1));
        }
    }
    Ok(numbers)
}

fn number_in(
    names: &[String],
    name: &str,
    path: std::fmt::Arguments<'_>,
    list: &str,
) -> Result<usize, String> {
    let place = names.iter().position(|known| known == name);
    place.map(|place| place + 1).ok_or_else(|| format!("{path}: `{name:.40}` is not in other.{list}"))
}

fn convert(source: &Source) -> Result<Document> {
    let public: Public = source.json()?;
    let (mut document, tables) = public.without_arcs().map_err(|cause| source.error(cause))?;
    let path = beside(source, &public.arcs)
        .ok_or_else(|| source.error("arcs: must name a file beside this one, without a folder"))?;
    let file = Source::open(&path).map_err(|cause| source.error(format_args!("arcs: {cause}")))?;
    let mut levels = 0;
    for (line, text) in file.lines() {
        let arc = tables.arc(&mut file.line_tokens(line, text), &public.other)?;
        levels += arc.tariffs.iter().map(|tariff| 3 + tariff.levels.len()).sum::<usize>();
        if levels > MAX_LEVELS {
            return Err(file.error_at(line, crate::input::too_many(MAX_LEVELS, "terms of tariffs")));
        }
        document.arcs.push(arc);
    }
    let found = document.arcs.len();
    if let Some(declared) = public.other.n_arcs.filter(|&declared| declared != found) {
        return Err(file.error(format_args!("there are {found} arcs, but other.n_arcs says {declared}")));
    }
    Ok(document)
}

/// What the ids in an arc file stand for.
struct Tables<'a> {
    nodes: FxHashMap<usize, usize>,
    /// With the number of the priced property.
    tariffs: FxHashMap<usize, (usize, &'a [Price])>,
}

impl Public {
    fn without_arcs(&self) -> Result<(Document, Tables<'_>), String> {
        let Other { time_periods, c_types, c_properties, co2_costs_per_g, .. } = &self.other;
        crate::kit::fields::list_length("other.c_types", c_types.len(), 100)?;
        crate::kit::fields::list_length("other.c_properties", c_properties.len(), instance::MAX_PROPERTIES)?;
        let mut document = Document {
            problem: Some("ttp".into()),
            periods: *time_periods,
            emission_price: Some(*co2_costs_per_g),
            ..Document::default()
        };
        for (k, product) in self.commodities.iter().enumerate() {
            let extent = |name: &String| {
                let extent = product.properties.get(name).copied();
                extent.ok_or_else(|| format!("commodities[{k}].properties: `{name:.40}` is missing"))
            };
            document.commodities.push(Commodity {
                extents: c_properties.iter().map(extent).collect::<Result<_, _>>()?,
                kind: number_in(c_types, &product.kind, format_args!("commodities[{k}].type"), "c_types")?,
                lifetime: product.lifetime.try_into().ok(),
            });
        }
        let commodities = numbers("commodities", self.commodities.iter().map(|product| product.id))?;
        for (v, site) in self.nodes.iter().enumerate() {
            let balance = |(id, amounts): (&usize, &Vec<f64>)| match commodities.get(id) {
                Some(&commodity) => Ok(Balance { commodity, amounts: amounts.clone() }),
                None => Err(format!("nodes[{v}].stocks: there is no commodity with the id {id}")),
            };
            let limits = |mode: &String| {
                let limit = |way| site.capacity_handling.get(way)?.get(mode).and_then(|&n| n.try_into().ok());
                let [inbound, outbound, total] = ["inc", "out", "tot"].map(limit);
                inbound.or(outbound).or(total).map(|_| Handling {
                    mode: mode.clone(),
                    inbound,
                    outbound,
                    total,
                })
            };
            let modes = BTreeSet::from_iter(site.capacity_handling.values().flat_map(BTreeMap::keys));
            document.nodes.push(Node {
                balances: site.stocks.iter().map(balance).collect::<Result<_, _>>()?,
                handling: modes.into_iter().filter_map(limits).collect(),
            });
        }
        let mut tariffs = FxHashMap::default();
        for (i, Prices { id, property_type, levels }) in self.tariffs.iter().enumerate() {
            let path = format_args!("tariffs[{i}].property_type");
            let prices = (number_in(c_properties, property_type, path, "c_properties")?, &levels[..]);
            // The public files list their free tariff twice.
            if tariffs.insert(*id, prices).is_some_and(|first| first != prices) {
                return Err(format!("tariffs[{i}].id: another tariff has the same id"));
            }
        }
        Ok((document, Tables { nodes: numbers("nodes", self.nodes.iter().map(|site| site.id))?, tariffs }))
    }
}

fn look_up<T: Copy>(words: &mut Tokens<'_>, what: &str, table: &FxHashMap<usize, T>) -> Result<T> {
    let id = Tokens::count(words, what, usize::MAX)?;
    table.get(&id).copied().ok_or_else(|| words.error(format_args!("{what} is {id}, which is no known id")))
}

/// -1 means that there is no limit.
fn limit(words: &mut Tokens<'_>, what: &str) -> Result<Option<f64>> {
    match words.number(what)? {
        -1.0 => Ok(None),
        value if value >= 0.0 => Ok(Some(value)),
        value => Err(words.error(format_args!("{what} must be -1 or not negative, but is {value}"))),
    }
}

impl Tables<'_> {
    fn arc(&self, words: &mut Tokens<'_>, other: &Other) -> Result<Arc> {
        words.number("the id")?;
        let from = look_up(words, "the origin", &self.nodes)?;
        let to = look_up(words, "the destination", &self.nodes)?;
        let last = other.time_periods.saturating_sub(1);
        let (start, end) = (Tokens::count(words, "the start", last)?, Tokens::count(words, "the end", last)?);
        let duration = end.checked_sub(start).ok_or_else(|| words.error("the arc ends before it starts"))?;
        let mode = words.next().map(String::from);
        let distance = words.non_negative("the distance")?;
        let mut tariffs = Vec::new();
        for kind in 1..=other.c_types.len() {
            let unit_emissions = words.non_negative("the emissions of a unit")?;
            let load_emissions = words.non_negative("the emissions of the load")?;
            tariffs.push(Tariff { kind, unit_emissions, load_emissions, ..Tariff::default() });
        }
        let cost = words.non_negative("the handling cost of a unit")?;
        let rate = words.non_negative("the handling cost of the load")?;
        for tariff in &mut tariffs {
            (tariff.cost, tariff.rates) = (cost, vec![Rate { from: 0.0, rate }]);
            tariff.max_units = limit(words, "the most units")?.map(|units| units as u64);
            let capacity = |_| Ok(limit(words, "a capacity")?.unwrap_or(1e12));
            tariff.capacities = Some(other.c_properties.iter().map(capacity).collect::<Result<_>>()?);
        }
        for tariff in &mut tariffs {
            let (property, prices) = look_up(words, "the tariff", &self.tariffs)?;
            let level = |price: &Price| Level {
                from: price.start_y,
                base: distance * price.cost_base,
                cost: distance * price.cost_fixed,
                rate: distance * price.cost_variable,
            };
            (tariff.property, tariff.levels) = (property, prices.iter().map(level).collect());
        }
        words.end("the tariffs")?;
        Ok(Arc { from, to, duration, periods: Some(vec![start + 1]), mode, tariffs })
    }
}
