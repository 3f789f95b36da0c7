//! Small random instances, and their optimum by enumeration.

use std::collections::{BTreeMap, BTreeSet};

use rand::RngExt;
use serde_json::{Value, json};

use super::super::instance::{Document, Vehicle};
use super::super::{DockInventory, Instance};
use super::read;
use crate::kit::testing::{Conformance, Quantities, Unit};
use crate::run::rng;

/// The units of each product that a vehicle can carry together, box by box.
fn loads(instance: &Instance, vehicle: &Vehicle) -> BTreeSet<Vec<i64>> {
    let (Instance { document: Document { products, .. }, scale, .. }, is_truck) = (instance, vehicle.day > 0);
    let mut room =
        BTreeMap::from_iter(vehicle.boxes.iter().map(|boxes| (boxes.box_type, boxes.count as i64)));
    let packing = |p: usize, box_type| {
        let is_visited = vehicle.products.as_ref().is_none_or(|route| route.contains(&(p + 1)));
        products[p]
            .boxes
            .iter()
            .find(|packing| is_visited && packing.box_type == box_type && packing.units > 0)
    };
    let mut loads = BTreeSet::from([(vec![0; products.len()], 0)]);
    if vehicle.fixed {
        let (mut load, mut weight) = loads.pop_first().unwrap();
        for content in &vehicle.contents {
            let Some(packing) = packing(content.product - 1, content.box_type) else {
                return BTreeSet::new();
            };
            load[content.product - 1] += content.units.unwrap_or(content.count * packing.units) as i64;
            weight += content.count as i64 * scale.exact(packing.weight);
            *room.entry(content.box_type).or_default() -= content.count as i64;
        }
        loads.extend(room.values().all(|&left| left >= 0).then_some((load, weight)));
        room.clear();
    }
    for box_type in room.into_iter().flat_map(|(box_type, count)| vec![box_type; count as usize]) {
        for (load, weight) in loads.clone() {
            for (p, packing) in (0..products.len()).filter_map(|p| Some((p, packing(p, box_type)?))) {
                for units in if is_truck { packing.units } else { 1 }..=packing.units {
                    let mut load = load.clone();
                    load[p] += units as i64;
                    loads.insert((load, weight + scale.exact(packing.weight)));
                }
            }
        }
    }
    let limit = instance.limit(vehicle).unwrap_or(i64::MAX);
    loads.into_iter().filter(|load| load.1 <= limit).map(|load| load.0).collect()
}

/// Adds to each table of cumulated units, by day and product, each way to load the vehicles of one client.
/// The trucks are client 0. `due` is what they must carry together.
fn tables(instance: &Instance, client: usize, due: Option<Vec<i64>>) -> BTreeSet<Vec<i64>> {
    let Document { days, products, trucks, containers, .. } = &instance.document;
    let (count, mut tables) = (products.len(), BTreeSet::from([vec![0; days * products.len()]]));
    let total = |table: &Vec<i64>| table[(days - 1) * count..].to_vec();
    for vehicle in trucks.iter().chain(containers).filter(|vehicle| vehicle.client == client) {
        let (before, loads) = (std::mem::take(&mut tables), loads(instance, vehicle));
        for day in if client == 0 { vehicle.day - 1..vehicle.day } else { 0..*days } {
            for (table, load) in before.iter().flat_map(|table| loads.iter().map(move |load| (table, load))) {
                let mut table = table.clone();
                (day * count..days * count).for_each(|at| table[at] += load[at % count]);
                if due.as_ref().is_none_or(|due| total(&table).iter().zip(due).all(|(a, b)| a <= b)) {
                    tables.insert(table);
                }
            }
        }
    }
    tables.retain(|table| due.as_ref().is_none_or(|due| total(table) == *due));
    tables
}

/// The day or client of a vehicle, and its boxes as product, packing and units.
type Planted = (usize, Vec<(usize, [usize; 3], usize)>);

impl Conformance for DockInventory {
    const QUANTITIES: Quantities =
        &[("volume", Unit::Cost), ("weight", Unit::Load), ("capacity", Unit::Load)];

    /// A plan is planted, and then perhaps spoilt.
    fn random_instance(seed: u64, tiny: bool) -> Instance {
        let rng = &mut rng(seed);
        let [
            second_types,
            part_filled,
            spare,
            weighed,
            routed,
            some_fixed,
            spoilt,
            keep_totals,
            counts_opening,
        ] = [0.3, 0.4, 0.5, 0.4, 0.5, 0.3, 0.25, 0.2, 0.1].map(|chance| rng.random_bool(chance));
        let mut draw = |count: usize| rng.random_range(0..count);
        let (days, count, clients) = ([1, 2, 3, 3, 3, 4][draw(6)], 2 + draw(2), 1 + draw(2));
        // Box type, units and weight.
        let packings = Vec::from_iter((0..count).map(|_| {
            let types = [vec![1], vec![1], vec![2], vec![1, 2]][draw(3 + usize::from(second_types))].clone();
            Vec::from_iter(types.into_iter().map(|box_type| [box_type, 1 + draw(3), draw(4)]))
        }));
        let (mut stock, mut demands) = (vec![0; count], vec![vec![0; count]; clients]);
        let mut trucks = Vec::from_iter((0..draw(4).max(draw(4))).map(|_| (1 + draw(days), Vec::new())));
        let mut containers =
            Vec::from_iter((0..2 + draw(3 - usize::from(tiny))).map(|_| (1 + draw(clients), Vec::new())));
        for _ in 0..3 + draw(4) {
            let (p, o, i) = (draw(count), draw(containers.len()), draw(trucks.len() + 1));
            let (packing, inbound) =
                (packings[p][draw(packings[p].len())], packings[p][draw(packings[p].len())]);
            let units = packing[1].min(inbound[1]).min(if part_filled { 1 + draw(3) } else { 3 });
            containers[o].1.push((p, packing, units));
            demands[containers[o].0 - 1][p] += units;
            match trucks.get_mut(i) {
                Some(truck) => truck.1.push((p, inbound, inbound[1])),
                None => stock[p] += units + usize::from(draw(8) == 0),
            }
        }
        let mut vehicle = |field: &str, (number, load): &Planted| {
            let boxes = Value::from_iter([1, 2].map(|box_type| {
                let used = load.iter().filter(|one| one.1[0] == box_type).count();
                let count = (used + usize::from(spare && draw(3) == 0))
                    .saturating_sub(usize::from(spoilt && draw(12) == 0));
                json!({"box": box_type, "count": count})
            }));
            let contents = Value::from_iter(load.iter().map(|&(p, packing, units)| {
                json!({"product": p + 1, "box": packing[0], "count": 1, "units": (field == "client").then_some(units)})
            }));
            let weight = load.iter().map(|one| one.1[2]).sum::<usize>() + draw(2);
            let capacity = weighed.then_some(weight.saturating_sub(usize::from(spoilt && draw(3) == 0)));
            let route = Vec::from_iter(
                (1..=count).filter(|p| load.iter().any(|one| one.0 + 1 == *p) || draw(2) == 0),
            );
            let (route, fixed) =
                ((routed && field == "day" && draw(4) > 0).then_some(route), some_fixed && draw(3) == 0);
            let contents = if fixed || keep_totals || !seed.is_multiple_of(3) { contents } else { json!([]) };
            json!({field: number, "capacity": capacity, "products": route, "boxes": boxes, "contents": contents, "fixed": fixed})
        };
        let trucks = Value::from_iter(trucks.iter().map(|truck| vehicle("day", truck)));
        let containers = Value::from_iter(containers.iter().map(|container| vehicle("client", container)));
        let products = Value::from_iter((0..count).map(|p| {
            let boxes = packings[p].iter().map(|b| json!({"box": b[0], "units": b[1], "weight": b[2]}));
            json!({"volume": draw(7), "stock": stock[p], "boxes": Value::from_iter(boxes)})
        }));
        let clients = Value::from_iter(demands.iter().map(|demands| {
            json!({"demands": Value::from_iter((1..).zip(demands).map(|(p, units)| json!({"product": p, "units": units})))})
        }));
        read(&json!({"days": days, "keep_totals": keep_totals, "count_opening_stock": counts_opening,
            "products": products, "trucks": trucks, "clients": clients, "containers": containers}))
    }

    fn brute_force(instance: &Instance) -> Option<f64> {
        let Document { days, products, trucks, clients, keep_totals, count_opening_stock, .. } =
            &instance.document;
        let (count, mut planned) = (products.len(), vec![0; products.len()]);
        for content in trucks.iter().flat_map(|truck| &truck.contents) {
            let packing = products[content.product - 1].boxes.iter().find(|b| b.box_type == content.box_type);
            planned[content.product - 1] += (content.count * packing.unwrap().units) as i64;
        }
        let opening = Vec::from_iter(products.iter().map(|product| product.stock as i64));
        let mut stocks = BTreeSet::from_iter(
            tables(instance, 0, keep_totals.then_some(planned))
                .into_iter()
                .map(|table| Vec::from_iter((0..days * count).map(|at| table[at] + opening[at % count]))),
        );
        for (c, client) in (1..).zip(clients) {
            let mut due = vec![0; count];
            client.demands.iter().for_each(|demand| due[demand.product - 1] = demand.units as i64);
            let shipments = tables(instance, c, Some(due));
            let pairs = stocks
                .iter()
                .flat_map(|stock| shipments.iter().map(move |shipped| stock.iter().zip(shipped)));
            stocks = pairs
                .filter(|pair| pair.clone().all(|(a, b)| a >= b))
                .map(|pair| pair.map(|(a, b)| a - b).collect())
                .collect();
        }
        let volume = |stock: &[i64]| {
            products.iter().zip(stock).map(|(p, &units)| p.volume * units as f64).sum::<f64>()
        };
        let least = if *count_opening_stock { volume(&opening) } else { 0.0 };
        stocks.iter().map(|stock| stock.chunks(count).map(volume).fold(least, f64::max)).reduce(f64::min)
    }

    fn is_exact(method: &str, _: &Instance) -> bool {
        ["auto", "mip"].contains(&method)
    }
}
