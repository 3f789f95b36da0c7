//! A validated `intermodal` instance, and its JSON form.

use serde::{Deserialize, Serialize};

use crate::input::Position;
use crate::input::{Loads, Source};
use crate::kit::fields::{self, Conventions, Id, is_default, one};
use crate::kit::places::Point;
use crate::{Error, Result};

pub(super) const MAX_ORDERS: usize = 20_000;
pub(super) const MAX_HUBS: usize = 300;
pub(super) const MAX_ARCS: usize = 3000;
pub(super) const MAX_DEPARTURES: usize = 2_000_000;
const MAX_PAIRS: usize = 100;
const MAX_STORED_ROUTES: usize = 1000;
const MAIN_ARCS: usize = 2;

crate::kit::choices! {
    /// The length of routes, and the parameters of the online policies.
    pub struct Options {
        /// The most main arcs in a route [default: the file's, or else 2]
        pub max_main_arcs: Option<usize> as "M",
        /// For online, replan and shuffle: the routes kept for each order [default: 31]
        pub stored_routes: Option<usize> as "K",
        /// For the same: keep no route above this many times the cheapest [default: 2]
        pub beta: Option<f64> as "B",
    }
}

crate::kit::routing_document! {
    pub(super) struct Document {
        pub capacity: f64,
        #[serde(skip_serializing_if = "Option::is_none")]
        pub max_main_arcs: Option<usize>,
        #[serde(default)]
        pub truck: Truck,
        #[serde(default)]
        pub hubs: Vec<Hub>,
        #[serde(default)]
        pub arcs: Vec<MainArc>,
        pub orders: Vec<Order>,
    } with distances
}

/// Pairs [a, b]. A cost is multiplied by the least a + b × load / capacity.
pub(super) type Factor = Option<Vec<[f64; 2]>>;

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Truck {
    #[serde(default = "one")]
    pub speed: f64,
    #[serde(default = "one")]
    pub cost_per_distance: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub factor: Factor,
}

impl Default for Truck {
    fn default() -> Self {
        Self { speed: 1.0, cost_per_distance: 1.0, factor: None }
    }
}

crate::kit::site! {
    pub(super) struct Hub {
        #[serde(default)]
        pub transfer_time: f64,
        #[serde(default)]
        pub lift_cost: f64,
        #[serde(default)]
        pub reload_cost: f64,
    }
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct MainArc {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub id: Option<Id>,
    pub from: usize,
    pub to: usize,
    pub time: f64,
    pub cost: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub factor: Factor,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub departures: Option<Vec<f64>>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Order {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub id: Option<Id>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub origin: Option<Point>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub destination: Option<Point>,
    pub load: f64,
    #[serde(default, skip_serializing_if = "is_default")]
    pub ready: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub due: Option<f64>,
}

crate::kit::instance! {
    /// The hubs, the main arcs and the orders. It serialises to our JSON.
    pub struct Instance {
        pub(super) scale: Loads,
        pub(super) options: Options,
    }
}

pub(super) fn read(source: &Source, options: &Options) -> Result<Instance> {
    options.validate()?;
    if !source.is_json() {
        return Err(source.error("an intermodal instance must be JSON"));
    }
    let instance = validate(source.json()?, options).map_err(|cause| source.error(cause))?;
    source.warn(instance.document.doubts().chain(instance.scale.doubt()));
    Ok(instance)
}

impl Options {
    pub(super) fn validate(&self) -> Result<()> {
        fields::within("--stored-routes", self.stored_routes.unwrap_or(1), 1, MAX_STORED_ROUTES)
            .and(fields::within("--beta", self.beta.unwrap_or(1.0), 1.0, 1e12))
            .map_err(Error::Input)
    }
}

/// The error is the cause, with its JSON path.
pub(super) fn validate(mut document: Document, options: &Options) -> Result<Instance, String> {
    document.max_main_arcs = options.max_main_arcs.or(document.max_main_arcs);
    let Document { capacity, truck, hubs, arcs, orders, .. } = &document;
    fields::list_length("orders", orders.len(), MAX_ORDERS)?;
    fields::within("hubs: their number", hubs.len(), 0, MAX_HUBS)?;
    fields::within("arcs: their number", arcs.len(), 0, MAX_ARCS)?;
    let departures = arcs.iter().flat_map(|arc| &arc.departures).map(Vec::len).sum();
    fields::within("arcs[].departures: their number", departures, 0, MAX_DEPARTURES)?;
    fields::distinct_ids("hubs", hubs.iter().map(|hub| hub.id.as_ref()))?;
    fields::distinct_ids("arcs", arcs.iter().map(|arc| arc.id.as_ref()))?;
    fields::distinct_ids("orders", orders.iter().map(|order| order.id.as_ref()))?;
    fields::speed(truck.speed).map_err(|cause| format!("truck.{cause}"))?;
    fields::non_negative("truck.cost_per_distance", truck.cost_per_distance)?;
    validate_factor("truck.factor", &truck.factor)?;
    for (h, hub) in hubs.iter().enumerate() {
        document.geometry().validate(format_args!("hubs[{h}]"), hub.coordinates())?;
        fields::non_negative(format_args!("hubs[{h}].transfer_time"), hub.transfer_time)?;
        fields::non_negative(format_args!("hubs[{h}].lift_cost"), hub.lift_cost)?;
        fields::non_negative(format_args!("hubs[{h}].reload_cost"), hub.reload_cost)?;
    }
    for (a, arc) in arcs.iter().enumerate() {
        fields::within(format_args!("arcs[{a}].from"), arc.from, 1, hubs.len())?;
        fields::within(format_args!("arcs[{a}].to"), arc.to, 1, hubs.len())?;
        if arc.from == arc.to {
            return Err(format!("arcs[{a}].to: must be another hub than `from`"));
        }
        fields::positive(format_args!("arcs[{a}].time"), arc.time)?;
        fields::non_negative(format_args!("arcs[{a}].cost"), arc.cost)?;
        validate_factor(&format!("arcs[{a}].factor"), &arc.factor)?;
        for (d, &time) in arc.departures.iter().flatten().enumerate() {
            fields::non_negative(format_args!("arcs[{a}].departures[{d}]"), time)?;
        }
    }
    for (i, order) in orders.iter().enumerate() {
        for (name, point) in [("origin", order.origin), ("destination", order.destination)] {
            document.geometry().validate(format_args!("orders[{i}].{name}"), point.unwrap_or_default())?;
        }
        fields::positive(format_args!("orders[{i}].load"), order.load)?;
        fields::non_negative(format_args!("orders[{i}].ready"), order.ready)?;
        fields::within(format_args!("orders[{i}].due"), order.due.unwrap_or(order.ready), order.ready, 1e12)?;
    }
    document.validate_travel(hubs.len() + 2 * orders.len())?;
    let scale = fields::load_scale(*capacity, orders.iter().map(|order| order.load))?;
    Ok(Instance { document, scale, options: options.clone() })
}

fn validate_factor(path: &str, factor: &Factor) -> Result<(), String> {
    let Some(pairs) = factor else { return Ok(()) };
    fields::list_length(path, pairs.len(), MAX_PAIRS)?;
    let mut numbers = pairs.iter().flatten().enumerate();
    numbers
        .try_for_each(|(k, &value)| fields::non_negative(format_args!("{path}[{}][{}]", k / 2, k % 2), value))
}

impl Document {
    /// The nodes are the hubs, the origins and the destinations.
    pub fn origin(&self, order: usize) -> usize {
        self.hubs.len() + order
    }

    pub fn destination(&self, order: usize) -> usize {
        self.origin(order) + self.orders.len()
    }

    pub fn point(&self, node: usize) -> Option<Position> {
        let point = match (node.checked_sub(self.origin(0)), node.checked_sub(self.destination(0))) {
            (_, Some(order)) => self.orders[order].destination,
            (Some(order), _) => self.orders[order].origin,
            _ => return self.hubs[node].point(),
        };
        point?.point()
    }

    pub fn most_main_arcs(&self) -> usize {
        self.max_main_arcs.unwrap_or(MAIN_ARCS)
    }

    pub fn order_name(&self, order: usize) -> String {
        format!("order {}", fields::label(order + 1, self.orders[order].id.as_ref()))
    }

    pub fn arc_name(&self, arc: usize) -> String {
        format!("arc {}", fields::label(arc + 1, self.arcs[arc].id.as_ref()))
    }
}

impl Instance {
    pub(super) fn conventions(&self) -> Conventions {
        let mut all =
            Conventions::from_iter([("max_main_arcs".into(), self.document.most_main_arcs().into())]);
        all.extend(self.options.stored_routes.map(|count| ("stored_routes".into(), count.into())));
        all.extend(self.options.beta.map(|beta| ("beta".into(), beta.into())));
        self.document.geometry().with_metric(fields::with_precision(all, self.scale))
    }
}
