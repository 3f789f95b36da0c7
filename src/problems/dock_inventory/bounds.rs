//! What follows from counting boxes: earliest loading days, the trivial bound, and reasons for infeasibility.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::dock::{Dock, INBOUND, Side};
use super::instance::{Document, Instance};
use super::solution::faults;
use crate::input::Loads;
use crate::kit::fields::label;
use crate::run::{LowerBound, Run, summation_error};

/// What can be in stock. Its tables are read at `product * days + day`.
pub(super) struct Supply<'a> {
    dock: &'a Dock<'a>,
    /// The opening stock, and what fixed trucks have brought.
    certain: Vec<i64>,
    /// What the other trucks have brought, if they use every box that they can for this product.
    possible: Vec<i64>,
}

/// For each box type, the number of its slots that free trucks have brought by each day.
fn slots_by_day(dock: &Dock, with_routes: bool) -> FxHashMap<u64, Vec<i64>> {
    let mut slots = FxHashMap::default();
    for (truck, &day) in dock.vehicles[..dock.trucks].iter().zip(&dock.given.days) {
        for (&box_type, bay) in
            truck.bays.iter().filter(|_| !truck.is_fixed && (with_routes || truck.route.is_none()))
        {
            let brought = slots.entry(box_type).or_insert_with(|| vec![0; dock.days]);
            brought[day..].iter_mut().for_each(|count| *count += bay.len() as i64);
        }
    }
    slots
}

impl<'a> Supply<'a> {
    pub fn new(dock: &'a Dock<'a>) -> Self {
        let (days, mut possible) = (dock.days, vec![0; dock.products() * dock.days]);
        for (truck, day) in dock.vehicles.iter().zip(&dock.given.days).filter(|(truck, _)| !truck.is_fixed) {
            for full in truck.route.iter().flatten().flat_map(|&p| &dock.packings[p]) {
                let boxes = truck.bays.get(&full.box_type).map_or(0, |bay| bay.len() as i64);
                possible[full.product * days + day] += boxes * full.units;
            }
        }
        let anywhere = slots_by_day(dock, false);
        for (brought, packings) in possible.chunks_mut(days).zip(&dock.packings) {
            (1..days).for_each(|day| brought[day] += brought[day - 1]);
            for (full, slots) in
                packings.iter().filter_map(|full| Some((full, anywhere.get(&full.box_type)?)))
            {
                brought.iter_mut().zip(slots).for_each(|(units, boxes)| *units += boxes * full.units);
            }
        }
        let certain = dock.stocks(&dock.given, &|vehicle| vehicle.is_fixed && vehicle.side == INBOUND);
        Self { dock, certain, possible }
    }

    /// The most units that can have been there by `day`.
    pub fn most(&self, product: usize, day: usize) -> i64 {
        self.certain[product * self.dock.days + day] + self.possible[product * self.dock.days + day]
    }

    /// The units that the free vehicles of `side` must carry, and their slots.
    fn open(&self, side: &Side) -> (BTreeMap<usize, i64>, BTreeMap<u64, i64>) {
        let (dock, is_free) = (self.dock, |v: usize| !self.dock.vehicles[v].is_fixed);
        (
            dock.left(side, &dock.given, &is_free),
            dock.room(side.vehicles.iter().copied().filter(|&v| is_free(v))),
        )
    }

    /// For each vehicle, a day before which no plan has it. What a client demands and cannot be there by a day
    /// must fit into its other containers.
    pub fn earliest_days(&self) -> Vec<usize> {
        let (dock, mut earliest) = (self.dock, self.dock.given.days.clone());
        let first =
            |is_enough: &dyn Fn(usize) -> bool| (0..dock.days - 1).take_while(|&day| !is_enough(day)).count();
        for side in &dock.sides[1..] {
            let ((left, room), mut late) = (self.open(side), FxHashMap::default());
            for (full, units) in left.iter().filter_map(|(&p, &units)| Some((dock.only_packing(p)?, units))) {
                let late = late.entry(full.box_type).or_insert_with(|| vec![0; dock.days]);
                (0..dock.days).for_each(|day| late[day] += full.needed(units - self.most(full.product, day)));
            }
            for &v in &side.vehicles {
                earliest[v] = if dock.vehicles[v].is_fixed {
                    let mut load = FxHashMap::<usize, i64>::default();
                    dock.load(&dock.given, v)
                        .for_each(|cargo| *load.entry(cargo.product).or_default() += cargo.units);
                    load.iter().map(|(&p, &units)| first(&|day| units <= self.most(p, day))).max()
                } else {
                    let bays = dock.vehicles[v].bays.iter();
                    let bays = bays.filter_map(|(b, bay)| Some((late.get(b)?, room[b] - bay.len() as i64)));
                    bays.map(|(late, elsewhere)| first(&|day| late[day] <= elsewhere)).max()
                }
                .unwrap_or(0);
            }
        }
        earliest
    }

    /// The least volume that has been there by each day: what later trucks cannot bring, counted by product or
    /// by box type, whichever is more.
    fn least_received(&self) -> Vec<f64> {
        let (dock, days, slots) = (self.dock, self.dock.days, slots_by_day(self.dock, true));
        let mut received = dock.levels_of(&self.certain);
        // By box type: the volumes by product, the boxes needed, and the least volume of one.
        let mut types = BTreeMap::new();
        for (p, units) in self.open(&dock.sides[INBOUND]).0.into_iter().filter(|&(_, units)| units > 0) {
            let (only, possible) = (dock.only_packing(p), &self.possible[p * days..][..days]);
            let (early, boxes, smallest) =
                types.entry(only.map(|full| full.box_type)).or_insert_with(|| (vec![0.0; days], 0, f64::MAX));
            for (early, so_far) in early.iter_mut().zip(possible) {
                *early += dock.volume(p) * (units - possible[days - 1] + so_far).max(0) as f64;
            }
            if let Some(full) = only {
                (*boxes, *smallest) =
                    (*boxes + full.needed(units), smallest.min(dock.volume(p) * full.units as f64));
            }
        }
        for (box_type, (early, boxes, smallest)) in types {
            let slots = box_type.and_then(|box_type| slots.get(&box_type));
            for day in 0..days {
                let boxes = slots.map_or(0, |slots| (boxes - slots[days - 1] + slots[day]).max(0));
                received[day] += early[day].max(boxes as f64 * smallest);
            }
        }
        received
    }

    /// The greatest volume that has left by each day: every container on its earliest day, with the bulkiest
    /// boxes of its client, up to the client's demand.
    fn most_shipped(&self) -> Vec<f64> {
        let (dock, earliest, mut shipped) = (self.dock, self.earliest_days(), vec![0.0; self.dock.days]);
        for side in &dock.sides[1..] {
            let (mut bulkiest, mut own) = (FxHashMap::<u64, f64>::default(), vec![0.0; dock.days]);
            for (&p, &units) in &side.due {
                for full in &dock.packings[p] {
                    let most = bulkiest.entry(full.box_type).or_default();
                    *most = most.max(dock.volume(p) * units.min(full.units) as f64);
                }
            }
            for &v in &side.vehicles {
                let volume: f64 = if dock.vehicles[v].is_fixed {
                    dock.load(&dock.given, v)
                        .map(|cargo| dock.volume(cargo.product) * cargo.units as f64)
                        .sum()
                } else {
                    dock.vehicles[v]
                        .bays
                        .iter()
                        .filter_map(|(b, bay)| Some(bulkiest.get(b)? * bay.len() as f64))
                        .sum()
                };
                own[earliest[v]..].iter_mut().for_each(|own| *own += volume);
            }
            let demand: f64 = side.due.iter().map(|(&p, &units)| dock.volume(p) * units as f64).sum();
            shipped.iter_mut().zip(own).for_each(|(all, own)| *all += demand.min(own));
        }
        shipped
    }

    /// Why there is no plan, if one product or one box type shows it.
    fn obstacle(&self) -> Option<String> {
        let (dock, Document { products, clients, .. }) = (self.dock, self.dock.document);
        let name = |p: usize| format!("product {}", label(p + 1, products[p].id.as_ref()));
        let mut demands = vec![0; dock.products()];
        dock.sides[1..].iter().flat_map(|side| &side.due).for_each(|(&p, units)| demands[p] += units);
        for (p, demand) in demands.into_iter().enumerate() {
            let kept = dock.opening(p) + dock.sides[INBOUND].due.get(&p).unwrap_or(&0);
            let most = self.most(p, dock.days - 1).min(kept);
            if demand > most {
                return Some(format!(
                    "the clients demand {demand} units of {}, but at most {most} can be there",
                    name(p)
                ));
            }
        }
        for (c, side) in dock.sides.iter().enumerate() {
            let client = |c: usize| format!("containers of client {}", label(c, clients[c - 1].id.as_ref()));
            let ((left, room), who) =
                (self.open(side), if c == INBOUND { "trucks".into() } else { client(c) });
            let (slots, mut needed) = (|box_type| room.get(&box_type).copied().unwrap_or(0), BTreeMap::new());
            for (p, units) in left {
                let most: i64 = dock.packings[p].iter().map(|full| full.units * slots(full.box_type)).sum();
                if units > most {
                    return Some(format!("the {who} lack room for {} units of {}", units - most, name(p)));
                } else if units < 0 && c != INBOUND {
                    return Some(format!("the fixed {who} have {} units of {} too many", -units, name(p)));
                } else if let Some(full) = dock.only_packing(p) {
                    *needed.entry(full.box_type).or_insert(0) += full.needed(units);
                }
            }
            if let Some((b, boxes)) = needed.into_iter().find(|&(b, boxes)| boxes > slots(b)) {
                return Some(format!(
                    "the {who} need {boxes} boxes of type {b}, but have {} to fill",
                    slots(b)
                ));
            }
        }
        None
    }
}

pub(super) fn prepare(instance: &Instance, run: &Run) {
    let Document { products, trucks, containers, count_opening_stock, .. } = &instance.document;
    let mut fixed =
        [trucks, containers].into_iter().flat_map(|all| all.iter().enumerate()).filter(|v| v.1.fixed);
    if let Some(fault) = fixed.find_map(|(v, given)| faults(instance, v, given, &given.contents).pop()) {
        return run.prove_infeasible(format!("the fixed {fault}"));
    }
    let dock = Dock::new(instance);
    let supply = Supply::new(&dock);
    if let Some(reason) = supply.obstacle() {
        return run.prove_infeasible(reason);
    }
    if let Some(step) = Loads::step(products.iter().map(|product| product.volume)) {
        run.set_cost_step(step);
    }
    run.prove(LowerBound::proven(if *count_opening_stock { dock.opening_volume() } else { 0.0 }));
    let terms =
        2 * dock.products() + dock.given.cargo.len() + dock.sides.iter().map(|s| s.due.len()).sum::<usize>();
    for (received, shipped) in supply.least_received().into_iter().zip(supply.most_shipped()) {
        // The stock of a day is what has been there, less what has left.
        run.prove(LowerBound::proven(received - shipped - summation_error(terms, received + shipped)));
    }
}
