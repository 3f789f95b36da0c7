//! A validated instance, its JSON form, and the layout of Fonseca et al. (2019).

use serde::{Deserialize, Serialize};

use crate::Result;
use crate::input::{Loads, Source, Tokens};
use crate::kit::fields::{self, Id};
use crate::kit::{choices, document, instance};

/// At each door.
pub(super) const MAX_TRUCKS: usize = 1000;
pub(super) const MAX_PRODUCTS: usize = 1000;

choices! {
    /// There are none: the file alone gives the value.
    pub struct Options {}
}

document! {
    pub(super) struct Document {
        pub inbound: Vec<Inbound>,
        pub outbound: Vec<Outbound>,
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Inbound {
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub id: Option<Id>,
    pub service: f64,
    pub loads: Vec<f64>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Outbound {
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub id: Option<Id>,
    pub service: f64,
    pub demands: Vec<f64>,
}

/// A truck of either door.
pub(super) struct Truck<'a> {
    pub id: Option<&'a Id>,
    pub service: f64,
    pub amounts: &'a [f64],
}

pub(super) const DOORS: [&str; 2] = ["inbound", "outbound"];

instance! {
    /// The inbound and the outbound trucks. It serialises to our JSON.
    pub struct Instance { pub(super) scales: Vec<Loads> }
}

impl Document {
    /// From the services and the amounts at each door.
    pub fn of([unloading, loading]: [Vec<f64>; 2], [loads, demands]: [Vec<Vec<f64>>; 2]) -> Self {
        let inbound = |(service, loads)| Inbound { id: None, service, loads };
        let outbound = |(service, demands)| Outbound { id: None, service, demands };
        Self {
            problem: Some("truck-scheduling".into()),
            inbound: unloading.into_iter().zip(loads).map(inbound).collect(),
            outbound: loading.into_iter().zip(demands).map(outbound).collect(),
            ..Self::default()
        }
    }

    /// Gives each outbound truck a product of its own, of which each of its predecessors brings one unit.
    pub fn with_precedences(services: [Vec<f64>; 2], predecessors: &[Vec<usize>]) -> Self {
        let mut amounts = services.each_ref().map(|door| vec![vec![0.0; predecessors.len()]; door.len()]);
        for (j, own) in predecessors.iter().enumerate() {
            own.iter().for_each(|&i| amounts[0][i][j] += 1.0);
            amounts[1][j][j] = own.len() as f64;
        }
        Self::of(services, amounts)
    }

    pub fn doors(&self) -> [Vec<Truck<'_>>; 2] {
        let truck = |id, service, amounts| Truck { id: Option::as_ref(id), service, amounts };
        [
            self.inbound.iter().map(|own| truck(&own.id, own.service, own.loads.as_slice())).collect(),
            self.outbound.iter().map(|own| truck(&own.id, own.service, own.demands.as_slice())).collect(),
        ]
    }
}

/// The error is the cause, with its JSON path.
pub(super) fn validate(document: Document) -> Result<Instance, String> {
    let doors = document.doors();
    let products = doors[0].first().map_or(0, |truck| truck.amounts.len());
    for ((door, field), trucks) in DOORS.into_iter().zip(["loads", "demands"]).zip(&doors) {
        fields::list_length(door, trucks.len(), MAX_TRUCKS)?;
        fields::list_length("inbound[0].loads", products, MAX_PRODUCTS)?;
        fields::distinct_ids(door, trucks.iter().map(|truck| truck.id))?;
        for (i, Truck { service, amounts, .. }) in trucks.iter().enumerate() {
            fields::non_negative(format_args!("{door}[{i}].service"), *service)?;
            if amounts.len() != products {
                return Err(format!(
                    "{door}[{i}].{field}: there must be {products}, one for each product as in \
                     inbound[0].loads, but there are {}",
                    amounts.len()
                ));
            }
            for (p, &amount) in amounts.iter().enumerate() {
                fields::non_negative(format_args!("{door}[{i}].{field}[{p}]"), amount)?;
            }
        }
    }
    let scales = (0..products).map(|p| balanced_scale(&doors, p)).collect::<Result<_, _>>()?;
    Ok(Instance { document, scales })
}

/// To cut digits off would upset the balance, and change who waits for whom. So each product has a unit of its own.
fn balanced_scale(doors: &[Vec<Truck<'_>>; 2], p: usize) -> Result<Loads, String> {
    let amounts = Vec::from_iter(doors.iter().flatten().map(|truck| truck.amounts[p]));
    let fault = |cause: String| {
        format!("product {} (inbound[].loads[{p}] and outbound[].demands[{p}]): {cause}", p + 1)
    };
    let mut scale = Loads::common_scale(amounts.iter().copied(), std::iter::empty(), true).map_err(fault)?;
    if let Some(kept) = scale.cut_to() {
        scale = Loads::common_unit(&amounts).ok_or_else(|| {
            fault(format!(
                "some amounts have more than {kept} decimals, and they share no unit; round them so that \
                 the product is balanced exactly"
            ))
        })?;
    }
    let sums =
        doors.each_ref().map(|door| door.iter().map(|truck| scale.exact(truck.amounts[p])).sum::<i64>());
    if sums[0] != sums[1] {
        let [supply, demand] = sums.map(|sum| scale.value(sum));
        return Err(fault(format!(
            "its loads add up to {supply} and its demands to {demand}, but they must be equal"
        )));
    }
    Ok(scale)
}

pub(super) fn read(source: &Source, _: &Options) -> Result<Instance> {
    let document = if source.is_json() { source.json()? } else { read_fonseca(source)? };
    validate(document).map_err(|cause| source.error(cause))
}

fn read_fonseca(source: &Source) -> Result<Document> {
    let mut tokens = source.tokens();
    let mut count =
        |door| match Tokens::count(&mut tokens, format_args!("the number of {door} trucks"), MAX_TRUCKS)? {
            0 => Err(tokens.error(format_args!("there must be at least one {door} truck"))),
            count => Ok(count),
        };
    let counts = [count(DOORS[0])?, count(DOORS[1])?];
    let mut services = [Vec::new(), Vec::new()];
    for (door, name) in DOORS.iter().enumerate() {
        for i in 0..counts[door] {
            services[door].push(tokens.non_negative(format_args!("the time of {name} truck {i} (from 0)"))?);
        }
    }
    // A row is a line, so that a wrong count cannot shift the rows that follow.
    let mut predecessors = Vec::new();
    for j in 0..counts[1] {
        let truck = format!("outbound truck {j} (from 0)");
        let text = tokens.rest_of_line();
        let text =
            text.ok_or_else(|| tokens.error(format_args!("the file ends before the row of {truck}")))?;
        let mut row = source.line_tokens(tokens.line(), text);
        let count =
            Tokens::count(&mut row, format_args!("the number of predecessors of {truck}"), counts[0])?;
        let own = (0..count)
            .map(|_| Tokens::count(&mut row, format_args!("a predecessor of {truck}"), counts[0] - 1));
        predecessors.push(own.collect::<Result<_>>()?);
        row.end(format_args!("the {count} predecessors of {truck}"))?;
    }
    tokens.end("the row of the last outbound truck")?;
    Ok(Document::with_precedences(services, &predecessors))
}
