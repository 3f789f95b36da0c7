//! A solution, its checker and its picture.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use super::instance::{Content, Document, Instance, Packing, Vehicle};
use crate::Verdict;
use crate::kit::fields::{Violations, amount, label};
use crate::picture::{Bar, Scene};

/// The picture names this many products a day.
const SHOWN_PRODUCTS: usize = 12;

/// Every vehicle, fixed ones too, in the instance's order.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Solution {
    /// What comes in.
    #[serde(default)]
    pub trucks: Vec<Truck>,
    /// What goes out, and when.
    pub containers: Vec<Container>,
}

/// A truck in a solution.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Truck {
    /// Its boxes that are not empty.
    #[serde(default)]
    pub contents: Vec<Content>,
}

/// A container in a solution.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Container {
    /// On which it is loaded, from 1.
    pub day: usize,
    /// Its boxes that are not empty.
    #[serde(default)]
    pub contents: Vec<Content>,
}

fn packing<'a>(document: &'a Document, content: &Content) -> Option<&'a Packing> {
    let packings = &document.products[content.product - 1].boxes;
    packings.iter().find(|packing| packing.box_type == content.box_type && packing.units > 0)
}

fn full(document: &Document, content: &Content) -> i128 {
    i128::from(content.count) * packing(document, content).map_or(0, |packing| i128::from(packing.units))
}

fn units(document: &Document, content: &Content) -> i128 {
    content.units.map_or_else(|| full(document, content), i128::from)
}

fn product(document: &Document, number: usize) -> String {
    format!("product {}", label(number, document.products[number - 1].id.as_ref()))
}

/// What is wrong with these contents on the vehicle at this place in its list.
pub(super) fn faults(
    instance: &Instance,
    place: usize,
    vehicle: &Vehicle,
    contents: &[Content],
) -> Vec<String> {
    let (Instance { document, scale, .. }, is_truck) = (instance, vehicle.day > 0);
    let route = vehicle.products.as_ref().map(BTreeSet::from_iter);
    let (mut faults, mut used, mut weight) = (Vec::new(), BTreeMap::new(), 0_i128);
    for content in contents {
        let (&Content { box_type, count, .. }, name) = (content, || product(document, content.product));
        let (packing, full, units) =
            (packing(document, content), full(document, content), units(document, content));
        if count > 0 && packing.is_none() {
            faults.push(format!("has {} in box type {box_type}, which does not take it", name()));
        } else if units > full || is_truck && units < full {
            faults.push(format!("has {units} units of {} in boxes that hold {full}", name()));
        }
        if count > 0 && route.as_ref().is_some_and(|route| !route.contains(&content.product)) {
            faults.push(format!("has {}, which is not among its `products`", name()));
        }
        *used.entry(box_type).or_insert(0) += i128::from(count);
        let each = packing.map_or(0, |packing| scale.exact(packing.weight));
        weight = weight.saturating_add(i128::from(count) * i128::from(each));
    }
    let own = BTreeMap::from_iter(vehicle.boxes.iter().map(|boxes| (boxes.box_type, boxes.count)));
    for (box_type, used) in used {
        let count = own.get(&box_type).copied().unwrap_or(0);
        if used > count.into() {
            faults.push(format!("uses {used} boxes of type {box_type}, but has {count}"));
        }
    }
    if let Some(limit) = instance.limit(vehicle).filter(|&limit| weight > limit.into()) {
        let weight = weight as f64 / scale.factor();
        faults.push(format!("weighs {weight}, above the capacity of {}", scale.value(limit)));
    }
    let totals = |contents: &[Content]| {
        let mut totals = BTreeMap::new();
        for content in contents.iter().filter(|content| content.count > 0) {
            let total = totals.entry((content.product, content.box_type)).or_insert((0, 0));
            *total = (total.0 + i128::from(content.count), total.1 + units(document, content));
        }
        totals
    };
    if vehicle.fixed && totals(contents) != totals(&vehicle.contents) {
        faults.push("is fixed, but does not have its given contents".into());
    }
    let (role, number) =
        (if is_truck { "truck" } else { "container" }, label(place + 1, vehicle.id.as_ref()));
    faults.iter().map(|fault| format!("{role} {number} {fault}")).collect()
}

/// The volume at the end of each day, from day 0. `visit` sees each day with the units of each product.
/// Only one day is held at a time, as a table of all can take 50 MB, and this also runs after the time limit.
fn levels(document: &Document, solution: &Solution, visit: &mut dyn FnMut(usize, &[i128])) -> Vec<f64> {
    let mut stock = Vec::from_iter(document.products.iter().map(|product| i128::from(product.stock)));
    Vec::from_iter((0..=document.days).map(|day| {
        let trucks = solution.trucks.iter().zip(&document.trucks).filter(|(_, given)| given.day == day);
        for content in trucks.flat_map(|(truck, _)| &truck.contents) {
            stock[content.product - 1] += full(document, content);
        }
        for content in solution.containers.iter().filter(|c| c.day == day).flat_map(|c| &c.contents) {
            stock[content.product - 1] -= units(document, content);
        }
        visit(day, &stock);
        volumes(document, &stock).sum()
    }))
}

fn volumes(document: &Document, stock: &[i128]) -> impl Iterator<Item = f64> {
    // Every feasible stock fits into 64 bits, which convert far faster.
    let held = stock.iter().map(|&units| units.clamp(0, i64::MAX.into()) as i64);
    document.products.iter().zip(held).map(|(product, units)| product.volume * units as f64)
}

fn peak(document: &Document, levels: &[f64]) -> f64 {
    levels[usize::from(!document.count_opening_stock)..].iter().copied().fold(0.0, f64::max)
}

pub(super) fn check(instance: &Instance, solution: &Solution) -> Verdict {
    let (document, mut violations) = (&instance.document, Violations::default());
    let trucks = Vec::from_iter(solution.trucks.iter().map(|truck| &truck.contents));
    let containers = Vec::from_iter(solution.containers.iter().map(|container| &container.contents));
    let lists = [("truck", &document.trucks, trucks), ("container", &document.containers, containers)];
    for (role, vehicles, loads) in &lists {
        if loads.len() != vehicles.len() {
            violations.push(format!(
                "`{role}s` has {} entries, but must have {}",
                loads.len(),
                vehicles.len()
            ));
        }
        for (v, content) in (1..).zip(loads).flat_map(|(v, load)| load.iter().map(move |c| (v, c))) {
            violations.ensure_known(
                format_args!("{role} {v}"),
                "product",
                content.product,
                document.products.len(),
            );
        }
    }
    for (o, container) in (1..).zip(&solution.containers) {
        violations.ensure_known(format_args!("container {o}"), "day", container.day, document.days);
    }
    if !violations.is_empty() {
        return violations.malformed();
    }

    // What is due and what is moved, by client and product. The trucks have client 0.
    let mut accounts = BTreeMap::<_, (i128, i128)>::new();
    for (c, client) in (1..).zip(&document.clients) {
        accounts.extend(client.demands.iter().map(|demand| ((c, demand.product), (demand.units.into(), 0))));
    }
    for content in document.trucks.iter().flat_map(|truck| &truck.contents) {
        accounts.entry((0, content.product)).or_default().0 += full(document, content);
    }
    for (v, (vehicle, load)) in lists.iter().flat_map(|list| list.1.iter().zip(&list.2).enumerate()) {
        violations.extend(faults(instance, v, vehicle, load));
        for content in *load {
            accounts.entry((vehicle.client, content.product)).or_default().1 += units(document, content);
        }
    }
    for ((c, p), (due, moved)) in accounts.into_iter().filter(|(_, (due, moved))| due != moved) {
        if c > 0 {
            let (client, name) = (label(c, document.clients[c - 1].id.as_ref()), product(document, p));
            violations.push(format!("client {client} gets {moved} units of {name}, but demands {due}"));
        } else if document.keep_totals {
            violations.push(format!(
                "the trucks bring {moved} units of {}, but must bring {due}",
                product(document, p)
            ));
        }
    }
    let mut first_shortages = BTreeMap::new();
    let levels = levels(document, solution, &mut |day, stock| {
        for (p, &units) in (1..).zip(stock).filter(|(_, units)| **units < 0) {
            first_shortages.entry(p).or_insert((day, -units));
        }
    });
    for (p, (day, units)) in first_shortages {
        violations.push(format!("{} is {units} units short on day {day}", product(document, p)));
    }
    violations.verdict(peak(document, &levels))
}

fn traffic(document: &Document, solution: &Solution, day: usize) -> String {
    let trucks = document.trucks.iter().filter(|truck| truck.day == day).count();
    let containers = solution.containers.iter().filter(|container| container.day == day).count();
    if day == 0 { "opening".into() } else { format!("day {day}: {trucks} in, {containers} out") }
}

pub(super) fn describe(Instance { document, .. }: &Instance, solution: &Solution) -> Vec<String> {
    let line = |(day, level)| format!("{}, stock {}", traffic(document, solution, day), amount(level));
    levels(document, solution, &mut |_, _| {}).into_iter().enumerate().map(line).collect()
}

/// A bar a day, with its bulkiest products, in a frame as long as the peak.
pub(super) fn picture(Instance { document, .. }: &Instance, solution: &Solution) -> Scene {
    let (mut bars, mut held) = (Vec::new(), Vec::new());
    let levels = levels(document, solution, &mut |day, stock| {
        held.clear();
        held.extend((1_usize..).zip(volumes(document, stock)).filter(|part| part.1 > 0.0));
        let bulkier = |a: &(usize, f64), b: &(usize, f64)| b.1.total_cmp(&a.1).then(a.0.cmp(&b.0));
        let count = held.len().min(SHOWN_PRODUCTS);
        if count < held.len() {
            held.select_nth_unstable_by(count, bulkier);
        }
        let (shown, rest) = held.split_at_mut(count);
        shown.sort_unstable_by(bulkier);
        let others =
            (!rest.is_empty()).then(|| (format!("{} more", rest.len()), rest.iter().map(|p| p.1).sum()));
        let parts = shown.iter().map(|&(p, volume)| (p.to_string(), volume)).chain(others).collect();
        bars.push(Bar { label: traffic(document, solution, day), capacity: None, parts });
    });
    for bar in &mut bars[usize::from(!document.count_opening_stock)..] {
        bar.capacity = Some(peak(document, &levels));
    }
    Scene::Loads { bars }
}
