//! A validated instance and its JSON form.

use std::fmt::Arguments;

use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};
use serde_json::json;

use crate::Result;
use crate::input::{Loads, Source};
use crate::kit::fields::{self, Id};
use crate::kit::{Conventions, choices, document, instance};

pub(super) const MAX_DAYS: usize = 60;
pub(super) const MAX_PRODUCTS: usize = 50_000;
/// Of trucks, of containers and of clients.
pub(super) const MAX_VEHICLES: usize = 10_000;
/// On all vehicles together.
const MAX_BOXES: u64 = 2_000_000;
/// Box types that take one product.
const MAX_PACKINGS: usize = 50;
const MAX_UNITS_IN_BOX: u64 = 1_000_000;
const MAX_UNITS: u64 = 1_000_000_000;

/// The vehicles that keep the contents of the starting plan.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Fix {
    /// All trucks
    Trucks,
    /// All containers
    Containers,
    /// All vehicles, so that only the loading days are left to choose
    Both,
}

choices! {
    /// What changes the value of an instance. Each adds to what the file says.
    pub struct Options {
        /// These vehicles keep their given contents
        pub fix: Option<Fix> as "VEHICLES",
        /// The opening stock counts towards the peak
        pub count_opening_stock: bool,
        /// The trucks must bring as many units of each product as their given contents have
        pub keep_totals: bool,
    }
}

document! {
    pub(super) struct Document {
        #[serde(default = "week")]
        pub days: usize,
        #[serde(default, skip_serializing_if = "fields::is_default")]
        pub count_opening_stock: bool,
        #[serde(default, skip_serializing_if = "fields::is_default")]
        pub keep_totals: bool,
        pub products: Vec<Product>,
        #[serde(default)]
        pub trucks: Vec<Vehicle>,
        pub clients: Vec<Client>,
        pub containers: Vec<Vehicle>,
    }
}

pub(super) fn week() -> usize {
    5
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Product {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub id: Option<Id>,
    pub volume: f64,
    #[serde(default)]
    pub stock: u64,
    pub boxes: Vec<Packing>,
}

/// A full box of one product.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Packing {
    #[serde(rename = "box")]
    pub box_type: u64,
    pub units: u64,
    #[serde(default)]
    pub weight: f64,
}

/// A truck has `day` and may have `products`. A container has `client`. What is not given is 0.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Vehicle {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub id: Option<Id>,
    #[serde(default, skip_serializing_if = "fields::is_default")]
    pub day: usize,
    #[serde(default, skip_serializing_if = "fields::is_default")]
    pub client: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub capacity: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub products: Option<Vec<usize>>,
    pub boxes: Vec<Boxes>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub contents: Vec<Content>,
    #[serde(default, skip_serializing_if = "fields::is_default")]
    pub fixed: bool,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Boxes {
    #[serde(rename = "box")]
    pub box_type: u64,
    pub count: u64,
}

/// Boxes of one type with one product in them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Content {
    /// From 1.
    pub product: usize,
    /// `box` in JSON.
    #[serde(rename = "box")]
    pub box_type: u64,
    /// The number of boxes.
    pub count: u64,
    /// In all of them together, if they are not full. Only a container's boxes may be part-filled.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub units: Option<u64>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Client {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub id: Option<Id>,
    pub demands: Vec<Demand>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Demand {
    pub product: usize,
    pub units: u64,
}

instance! {
    /// The products, trucks, clients and containers of a week. It serialises to our JSON.
    pub struct Instance {
        pub(super) scale: Loads,
        /// The greatest weight of a box.
        heaviest: f64,
    }
}

impl Vehicle {
    /// The capacity, unless no choice of contents can pass it.
    fn reachable_capacity(&self, heaviest: f64) -> Option<f64> {
        let boxes: u64 = self.boxes.iter().map(|boxes| boxes.count).sum();
        self.capacity.filter(|&capacity| capacity < heaviest * boxes as f64)
    }
}

impl Instance {
    /// The weight limit on the exact scale.
    pub(super) fn limit(&self, vehicle: &Vehicle) -> Option<i64> {
        vehicle.reachable_capacity(self.heaviest).map(|capacity| self.scale.capacity(capacity))
    }
}

/// The `field` of each entry of the list at `path` must be from 1 to `most`, and stand only once.
fn distinct(path: Arguments, field: &str, keys: impl Iterator<Item = u64>, most: u64) -> Result<(), String> {
    let mut seen = FxHashSet::default();
    for (k, key) in keys.enumerate() {
        fields::within(format_args!("{path}[{k}].{field}"), key, 1, most)?;
        if !seen.insert(key) {
            return Err(format!("{path}[{k}].{field}: {field} {key} is in the list twice; give it once"));
        }
    }
    Ok(())
}

fn ensure_valid(path: &str, vehicle: &Vehicle, is_truck: bool, document: &Document) -> Result<(), String> {
    let &Vehicle { day, client, capacity, ref products, ref boxes, ref contents, .. } = vehicle;
    match is_truck {
        true if day == 0 || client > 0 => Err("a truck has a `day`, from 1, and no `client`"),
        true if contents.iter().any(|content| content.units.is_some()) => {
            Err("a truck's boxes are full, so its `contents` have no `units`")
        }
        false if client == 0 || day > 0 || products.is_some() => {
            Err("a container has a `client`, from 1, and neither `day` nor `products`")
        }
        _ => Ok(()),
    }
    .map_err(|cause| format!("{path}: {cause}"))?;
    fields::within(format_args!("{path}.day"), day.max(1), 1, document.days)?;
    fields::within(format_args!("{path}.client"), client.max(1), 1, document.clients.len())?;
    fields::non_negative(format_args!("{path}.capacity"), capacity.unwrap_or(0.0))?;
    for (k, &product) in products.iter().flatten().enumerate() {
        fields::within(format_args!("{path}.products[{k}]"), product, 1, document.products.len())?;
    }
    distinct(format_args!("{path}.boxes"), "box", boxes.iter().map(|boxes| boxes.box_type), MAX_UNITS)?;
    for (k, boxes) in boxes.iter().enumerate() {
        fields::within(format_args!("{path}.boxes[{k}].count"), boxes.count, 0, MAX_BOXES)?;
    }
    for (k, &Content { product, box_type, count, units }) in contents.iter().enumerate() {
        fields::within(format_args!("{path}.contents[{k}].product"), product, 1, document.products.len())?;
        fields::within(format_args!("{path}.contents[{k}].box"), box_type, 1, MAX_UNITS)?;
        fields::within(format_args!("{path}.contents[{k}].count"), count, 0, MAX_BOXES)?;
        fields::within(format_args!("{path}.contents[{k}].units"), units.unwrap_or(0), 0, MAX_UNITS)?;
    }
    Ok(())
}

/// Applies the options. The error is the cause, with its JSON path.
pub(super) fn validate(mut document: Document, options: &Options) -> Result<Instance, String> {
    document.count_opening_stock |= options.count_opening_stock;
    document.keep_totals |= options.keep_totals;
    for (vehicles, fix) in [(&mut document.trucks, Fix::Trucks), (&mut document.containers, Fix::Containers)]
    {
        let is_fixed = options.fix == Some(fix) || options.fix == Some(Fix::Both);
        vehicles.iter_mut().for_each(|vehicle| vehicle.fixed |= is_fixed);
    }
    let Document { days, products, trucks, clients, containers, .. } = &document;
    fields::within("days", *days, 1, MAX_DAYS)?;
    fields::list_length("products", products.len(), MAX_PRODUCTS)?;
    fields::list_length("clients", clients.len(), MAX_VEHICLES)?;
    fields::list_length("containers", containers.len(), MAX_VEHICLES)?;
    fields::within("trucks: their number", trucks.len(), 0, MAX_VEHICLES)?;
    fields::distinct_ids("products", products.iter().map(|product| product.id.as_ref()))?;
    fields::distinct_ids("clients", clients.iter().map(|client| client.id.as_ref()))?;
    for (p, Product { volume, stock, boxes, .. }) in products.iter().enumerate() {
        fields::non_negative(format_args!("products[{p}].volume"), *volume)?;
        fields::within(format_args!("products[{p}].stock"), *stock, 0, MAX_UNITS)?;
        fields::within(format_args!("products[{p}].boxes: their number"), boxes.len(), 0, MAX_PACKINGS)?;
        distinct(format_args!("products[{p}].boxes"), "box", boxes.iter().map(|b| b.box_type), MAX_UNITS)?;
        for (k, &Packing { units, weight, .. }) in boxes.iter().enumerate() {
            fields::within(format_args!("products[{p}].boxes[{k}].units"), units, 0, MAX_UNITS_IN_BOX)?;
            fields::non_negative(format_args!("products[{p}].boxes[{k}].weight"), weight)?;
        }
    }
    for (c, Client { demands, .. }) in clients.iter().enumerate() {
        let named = demands.iter().map(|demand| demand.product as u64);
        distinct(format_args!("clients[{c}].demands"), "product", named, products.len() as u64)?;
        for (k, demand) in demands.iter().enumerate() {
            fields::within(format_args!("clients[{c}].demands[{k}].units"), demand.units, 0, MAX_UNITS)?;
        }
    }
    for (list, vehicles) in [("trucks", trucks), ("containers", containers)] {
        fields::distinct_ids(list, vehicles.iter().map(|vehicle| vehicle.id.as_ref()))?;
        for (v, vehicle) in vehicles.iter().enumerate() {
            ensure_valid(&format!("{list}[{v}]"), vehicle, list == "trucks", &document)?;
        }
    }
    let vehicles = trucks.iter().chain(containers);
    let boxes = vehicles.clone().flat_map(|vehicle| &vehicle.boxes).map(|boxes| boxes.count).sum();
    fields::within("the number of boxes on all vehicles", boxes, 0, MAX_BOXES)?;

    // A vehicle may carry many boxes of one weight, so its capacity needs its digits as a load does.
    let weights = products.iter().flat_map(|product| &product.boxes).map(|packing| packing.weight);
    let heaviest = weights.clone().fold(0.0, f64::max);
    let loads = Vec::from_iter(weights.chain(vehicles.filter_map(|v| v.reachable_capacity(heaviest))));
    let scale = Loads::common_scale(loads.into_iter(), std::iter::empty(), false);
    Ok(Instance { scale: scale.map_err(|cause| format!("the weights: {cause}"))?, heaviest, document })
}

pub(super) fn read(source: &Source, options: &Options) -> Result<Instance> {
    let instance = validate(source.json()?, options).map_err(|cause| source.error(cause))?;
    let Document { trucks, containers, keep_totals, .. } = &instance.document;
    for (list, vehicles, is_kept) in [("trucks", trucks, *keep_totals), ("containers", containers, false)] {
        let is_bound = is_kept || vehicles.iter().any(|vehicle| vehicle.fixed);
        let is_empty = !vehicles.is_empty() && vehicles.iter().all(|vehicle| vehicle.contents.is_empty());
        let doubt = format!("{list} are held to their `contents`, but none has any, so they stay empty");
        source.warn((is_bound && is_empty).then_some(doubt));
    }
    source.warn(instance.scale.doubt());
    Ok(instance)
}

pub(super) fn conventions(instance: &Instance) -> Conventions {
    let Document { trucks, containers, count_opening_stock, keep_totals, .. } = &instance.document;
    let mut rules = json!({"count_opening_stock": count_opening_stock, "keep_totals": keep_totals});
    match [trucks, containers].map(|all| !all.is_empty() && all.iter().all(|vehicle| vehicle.fixed)) {
        [true, true] => rules["fix"] = json!(Fix::Both),
        [true, false] => rules["fix"] = json!(Fix::Trucks),
        [false, true] => rules["fix"] = json!(Fix::Containers),
        [false, false] => {}
    }
    fields::conventions(rules, instance.scale)
}
