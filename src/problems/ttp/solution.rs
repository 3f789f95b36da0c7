//! A solution, its checker and its picture.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::Instance;
use super::instance::{Arc, Discount, Document, Level, MAX_PROPERTIES, Rate, Tariff};
use crate::Verdict;
use crate::kit::fields::{Violations, amount};
use crate::picture::{Bar, Scene};

pub(super) const TOLERANCE: f64 = 1e-6;
/// A balance also forgives this share of the flow through its node, for the rounding of the sums.
pub(super) const ROUNDING: f64 = 1e-14;
/// The summary and the picture show only this many lanes of the network, the dearest first.
const SHOWN: usize = 24;

/// What moves on each tariff. Everything is numbered from 1.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Solution {
    /// Those of the same tariff and period add up.
    pub flows: Vec<Flow>,
}

/// An amount of one commodity on one tariff.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Flow {
    /// The number of the arc.
    pub arc: usize,
    /// When it leaves.
    pub period: usize,
    /// The number of the tariff on the arc.
    pub tariff: usize,
    /// The number of the commodity.
    pub commodity: usize,
    /// The period of supply, given just for a commodity with a lifetime.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub made: Option<usize>,
    /// In the commodity's own unit.
    pub amount: f64,
}

/// The use of one tariff in one period.
#[derive(Default)]
pub(super) struct Shipment {
    loads: [f64; MAX_PROPERTIES],
    commodity_costs: f64,
    pub units: f64,
    pub value: f64,
}

fn arrival(document: &Document, arc: &Arc, period: usize) -> usize {
    let end = period + arc.duration;
    if document.cyclic { (end - 1) % document.periods + 1 } else { end }
}

fn tariff_cost(tariff: &Tariff, &Shipment { loads, units, commodity_costs, .. }: &Shipment) -> f64 {
    let (load, Tariff { rates, levels, .. }) = (loads[tariff.property - 1], tariff);
    let by_rates = match tariff.discount {
        Discount::AllUnits => rates.iter().map(|r| r.rate * load.max(r.from)).reduce(f64::min).unwrap_or(0.0),
        Discount::Incremental => {
            let ends = rates.iter().skip(1).map(|next| next.from).chain([f64::INFINITY]);
            rates
                .iter()
                .zip(ends)
                .map(|(&Rate { from, rate }, end)| rate * (load.clamp(from, end) - from))
                .sum()
        }
    };
    let capacity = tariff.capacities.as_ref().map_or(0.0, |capacities| capacities[tariff.property - 1]);
    let level = |&Level { from, base, cost, rate }: &Level| {
        let prepaid = capacity * f64::from(from.saturating_sub(1));
        base + cost * (units - f64::from(from)).max(0.0) + rate * (load - prepaid).max(0.0)
    };
    let by_levels = levels.iter().map(level).reduce(f64::min).unwrap_or(0.0);
    let by_maximum =
        tariff.max_rates.iter().flatten().zip(loads).map(|(rate, load)| rate * load).fold(0.0, f64::max);
    tariff.cost * units + commodity_costs + by_maximum + by_rates + by_levels
}

/// By arc, period and tariff. The flows must name things that exist.
pub(super) fn shipments(document: &Document, solution: &Solution) -> BTreeMap<[usize; 3], Shipment> {
    let mut shipments = BTreeMap::<_, Shipment>::new();
    for flow in solution.flows.iter().filter(|flow| flow.amount > 0.0) {
        let shipment = shipments.entry([flow.arc, flow.period, flow.tariff]).or_default();
        let extents = &document.commodities[flow.commodity - 1].extents;
        shipment.loads.iter_mut().zip(extents).for_each(|(load, extent)| *load += flow.amount * extent);
        if let Some(costs) = &document.arcs[flow.arc - 1].tariffs[flow.tariff - 1].commodity_costs {
            shipment.commodity_costs += flow.amount * costs[flow.commodity - 1];
        }
    }
    let (of_cost, of_emissions) = document.weights();
    for (&[arc, _, tariff], shipment) in &mut shipments {
        let tariff = &document.arcs[arc - 1].tariffs[tariff - 1];
        let fills = tariff.capacities.iter().flatten().zip(shipment.loads);
        shipment.units =
            fills.map(|(capacity, load)| (load / capacity - TOLERANCE).ceil()).fold(0.0, f64::max) + 0.0;
        let emissions = tariff.unit_emissions * shipment.units
            + tariff.load_emissions * shipment.loads[tariff.property - 1];
        shipment.value = of_cost * tariff_cost(tariff, shipment) + of_emissions * emissions;
    }
    shipments
}

/// Why a flow cannot be read at all.
fn malformation(document: &Document, flow: &Flow) -> Option<String> {
    let unknown = |thing: &str, given: usize, count: usize| {
        (!(1..=count).contains(&given))
            .then(|| format!("has {thing} {given}, which is not from 1 to {count}"))
    };
    unknown("arc", flow.arc, document.arcs.len())
        .or_else(|| unknown("period", flow.period, document.periods))
        .or_else(|| unknown("tariff", flow.tariff, document.arcs[flow.arc - 1].tariffs.len()))
        .or_else(|| unknown("commodity", flow.commodity, document.commodities.len()))
        .or_else(|| match (flow.made, document.commodities[flow.commodity - 1].lifetime) {
            (Some(made), Some(_)) => unknown("`made`", made, document.periods),
            (None, Some(_)) => Some("needs `made`, as its commodity has a lifetime".into()),
            (Some(_), None) => Some("has `made`, but its commodity has no lifetime".into()),
            (None, None) => None,
        })
        .or_else(|| {
            let amount = flow.amount;
            (!(0.0..=1e18).contains(&amount)).then(|| format!("has the amount {amount}, not from 0 to 1e18"))
        })
}

/// Why a flow may not take its tariff.
fn misuse(document: &Document, flow: &Flow) -> Option<String> {
    let (arc, commodity) = (&document.arcs[flow.arc - 1], &document.commodities[flow.commodity - 1]);
    let (end, kind) = (arrival(document, arc, flow.period), arc.tariffs[flow.tariff - 1].kind);
    let expiry = flow.made.zip(commodity.lifetime).map(|(made, lifetime)| made.saturating_add(lifetime));
    if arc.periods.as_ref().is_some_and(|periods| !periods.contains(&flow.period)) {
        Some(format!("takes arc {}, which does not leave in period {}", flow.arc, flow.period))
    } else if end > document.periods {
        Some(format!("arrives in period {end}, after the last"))
    } else if let Some(made) = flow.made.filter(|&made| made > flow.period) {
        Some(format!("leaves in period {}, but is made only in {made}", flow.period))
    } else if kind != commodity.kind {
        Some(format!("is of type {}, but its tariff carries type {kind}", commodity.kind))
    } else {
        expiry
            .filter(|&last| end > last)
            .map(|last| format!("arrives in period {end}, but expires after {last}"))
    }
}

fn check_balances(document: &Document, solution: &Solution, violations: &mut Violations) {
    // By node, period and commodity: the balance, and for each period of supply what leaves and what enters.
    let mut events = BTreeMap::<_, (f64, BTreeMap<Option<usize>, [f64; 2]>)>::new();
    let mut demanded = vec![0.0; document.commodities.len()];
    for (v, balance) in document.balances() {
        for (period, &amount) in (1..).zip(&balance.amounts).filter(|(_, amount)| **amount != 0.0) {
            events.entry((v + 1, period, balance.commodity)).or_default().0 = amount;
            demanded[balance.commodity - 1] -= amount.min(0.0);
        }
    }
    for flow in &solution.flows {
        let arc = &document.arcs[flow.arc - 1];
        let ends = [(arc.from, flow.period), (arc.to, arrival(document, arc, flow.period))];
        for (end, (node, period)) in ends.into_iter().enumerate() {
            let event = events.entry((node, period, flow.commodity)).or_default();
            event.1.entry(flow.made).or_default()[end] += flow.amount;
        }
    }
    for ((node, period, commodity), (balance, lots)) in events {
        let place = format_args!("node {node} in period {period}");
        let through = lots.values().map(|lot| lot[0]).sum::<f64>().min(demanded[commodity - 1]);
        let slack = |balance: f64| TOLERANCE * balance.abs().max(1.0) + ROUNDING * through;
        let mut kept = 0.0;
        for (made, [leaves, enters]) in lots {
            let supply = if made.is_none_or(|made| made == period) { balance.max(0.0) } else { 0.0 };
            if leaves - enters > supply + slack(supply) || balance >= 0.0 && enters - leaves > slack(balance)
            {
                let lot = made.map_or(String::new(), |made| format!(", made in period {made},"));
                let [leaves, enters, supply] = [leaves, enters, supply].map(amount);
                violations.push(format!(
                    "{place}: of commodity {commodity}{lot} {enters} enters, {supply} is supplied and {leaves} leaves"
                ));
            }
            kept += enters - leaves;
        }
        if balance < 0.0 && (kept + balance).abs() > slack(balance) {
            let [kept, demand] = [kept, -balance].map(amount);
            violations
                .push(format!("{place} gets {kept} of commodity {commodity}, but its demand is {demand}"));
        }
    }
}

pub(super) fn check(Instance { document, .. }: &Instance, solution: &Solution) -> Verdict {
    let mut violations = Violations::default();
    let faults = |fault: fn(&Document, &Flow) -> Option<String>| {
        (1..)
            .zip(&solution.flows)
            .filter_map(move |(i, flow)| Some(format!("flow {i} {}", fault(document, flow)?)))
    };
    violations.extend(faults(malformation));
    if !violations.is_empty() {
        return violations.malformed();
    }
    violations.extend(faults(|document, flow| misuse(document, flow).filter(|_| flow.amount > 0.0)));
    check_balances(document, solution, &mut violations);
    let (shipments, mut handled) = (shipments(document, solution), BTreeMap::<_, [f64; 2]>::new());
    for (&[a, period, e], &Shipment { units, .. }) in &shipments {
        let arc = &document.arcs[a - 1];
        if let Some(most) = arc.tariffs[e - 1].max_units.filter(|&most| units > most as f64) {
            violations.push(format!(
                "tariff {e} of arc {a} needs {units} units in period {period}, but has {most}"
            ));
        }
        if let Some(mode) = &arc.mode {
            handled.entry((arc.to, arrival(document, arc, period), mode)).or_default()[0] += units;
            handled.entry((arc.from, period, mode)).or_default()[1] += units;
        }
    }
    for ((node, period, mode), [arriving, leaving]) in handled {
        for limits in document.nodes[node - 1].handling.iter().filter(|limits| limits.mode == *mode) {
            let counts = [("in", arriving), ("out", leaving), ("in total", arriving + leaving)];
            for ((way, units), most) in
                counts.into_iter().zip([limits.inbound, limits.outbound, limits.total])
            {
                violations.extend(most.filter(|&most| units > most as f64).map(|most| {
                    let mode = String::from_iter(mode.escape_debug().take(40));
                    format!(
                        "node {node} handles {units} units of `{mode}` {way} in period {period}, above {most}"
                    )
                }));
            }
        }
    }
    violations.verdict(shipments.values().fold(0.0, |sum, shipment| sum + shipment.value))
}

/// For each pair of nodes and mode, the dearest first: its name, its value, and its first property's load by period.
fn relations(document: &Document, solution: &Solution) -> Vec<(String, f64, BTreeMap<usize, f64>)> {
    let mut relations = BTreeMap::<_, (f64, BTreeMap<usize, f64>)>::new();
    for ([a, period, _], shipment) in shipments(document, solution) {
        let arc = &document.arcs[a - 1];
        let (value, loads) = relations.entry((arc.from, arc.to, &arc.mode)).or_default();
        *value += shipment.value;
        *loads.entry(period).or_default() += shipment.loads[0];
    }
    let name = |(from, to, mode): (usize, usize, &Option<String>)| match mode {
        _ if from == to => format!("stored at {from}"),
        Some(mode) => format!("{from} to {to} by {}", String::from_iter(mode.escape_debug().take(20))),
        None => format!("{from} to {to}"),
    };
    let mut relations =
        Vec::from_iter(relations.into_iter().map(|(key, (value, loads))| (name(key), value, loads)));
    relations.sort_by(|a, b| b.1.total_cmp(&a.1));
    relations
}

pub(super) fn describe(Instance { document, .. }: &Instance, solution: &Solution) -> Vec<String> {
    let relations = relations(document, solution);
    let lines = relations.iter().take(SHOWN).map(|(name, value, loads)| {
        format!("{name}: {} in {} of {} periods", amount(*value), loads.len(), document.periods)
    });
    lines.chain((relations.len() > SHOWN).then(|| format!("and {} more", relations.len() - SHOWN))).collect()
}

/// A bar for each of the dearest relations, with a part for each period.
pub(super) fn picture(Instance { document, .. }: &Instance, solution: &Solution) -> Scene {
    let bars = relations(document, solution).into_iter().take(SHOWN).map(|(label, _, loads)| Bar {
        label,
        capacity: None,
        parts: loads.into_iter().map(|(period, load)| (period.to_string(), load)).collect(),
    });
    Scene::Loads { bars: bars.collect() }
}
