//! The instance as the methods see it, with a slot for each box. Products, vehicles and days count from 0.

use std::collections::BTreeMap;
use std::ops::Range;

use rustc_hash::FxHashMap;

use super::instance::{Content, Document, Instance};
use super::solution::{Container, Solution, Truck};

/// The side of the trucks. Each client's containers are a further side.
pub(super) const INBOUND: usize = 0;

/// What is in one box. Without units, the box is not there.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Cargo {
    pub product: usize,
    pub box_type: u64,
    pub units: i64,
    pub weight: i64,
}

pub(super) struct Vehicle {
    pub side: usize,
    /// The products that a truck can fetch, in order. `None` for all.
    pub route: Option<Vec<usize>>,
    /// Its slots by box type.
    pub bays: BTreeMap<u64, Range<usize>>,
    pub slots: Range<usize>,
    /// `None` if no contents can be too heavy.
    pub limit: Option<i64>,
    pub is_fixed: bool,
}

#[derive(Default)]
pub(super) struct Side {
    pub vehicles: Vec<usize>,
    /// The units of each product that they must carry. Trucks may bring more, unless totals are kept.
    pub due: BTreeMap<usize, i64>,
}

#[derive(Clone)]
pub(super) struct Plan {
    /// By vehicle.
    pub days: Vec<usize>,
    /// By slot.
    pub cargo: Vec<Cargo>,
}

pub(super) struct Dock<'a> {
    pub document: &'a Document,
    /// Exact units of weight in one of the user's.
    pub weight_factor: f64,
    pub days: usize,
    pub trucks: usize,
    /// The full boxes of each product.
    pub packings: Vec<Vec<Cargo>>,
    /// The trucks, and then the containers.
    pub vehicles: Vec<Vehicle>,
    pub sides: Vec<Side>,
    /// The starting plan, which may be infeasible, with all containers on the last day.
    pub given: Plan,
}

impl Cargo {
    /// How many such boxes hold `units`.
    pub fn needed(self, units: i64) -> i64 {
        (units.max(0) + self.units - 1) / self.units
    }
}

impl Vehicle {
    pub fn takes(&self, product: usize) -> bool {
        self.route.as_ref().is_none_or(|route| route.binary_search(&product).is_ok())
    }

    /// What a unit on it adds to the stock.
    pub fn sign(&self) -> i64 {
        if self.side == INBOUND { 1 } else { -1 }
    }
}

impl<'a> Dock<'a> {
    pub fn new(instance: &'a Instance) -> Self {
        let Instance { document, scale, .. } = instance;
        let (mut packings, mut heaviest) = (vec![Vec::new(); document.products.len()], FxHashMap::default());
        for (product, given) in document.products.iter().enumerate() {
            for packing in given.boxes.iter().filter(|packing| packing.units > 0) {
                let (box_type, weight) = (packing.box_type, scale.exact(packing.weight));
                packings[product].push(Cargo { product, box_type, units: packing.units as i64, weight });
                let most = heaviest.entry(box_type).or_insert(0);
                *most = weight.max(*most);
            }
        }
        let mut sides = Vec::from_iter((0..=document.clients.len()).map(|_| Side::default()));
        let (mut vehicles, mut end) = (Vec::new(), 0);
        for given in document.trucks.iter().chain(&document.containers) {
            let (start, mut bays, mut most) = (end, BTreeMap::new(), 0);
            for boxes in given.boxes.iter().filter(|boxes| boxes.count > 0) {
                bays.insert(boxes.box_type, end..end + boxes.count as usize);
                end += boxes.count as usize;
                most += i128::from(boxes.count) * heaviest.get(&boxes.box_type).map_or(0, |&w| i128::from(w));
            }
            let route = given.products.as_ref().map(|products| {
                let mut route = Vec::from_iter(products.iter().map(|product| product - 1));
                route.sort_unstable();
                route.dedup();
                route
            });
            let limit = instance.limit(given).filter(|&limit| most > limit.into());
            sides[given.client].vehicles.push(vehicles.len());
            let (side, is_fixed) = (given.client, given.fixed);
            vehicles.push(Vehicle { side, route, bays, slots: start..end, limit, is_fixed });
        }
        let mut lack = Vec::from_iter(document.products.iter().map(|product| -(product.stock as i64)));
        for (side, client) in sides[1..].iter_mut().zip(&document.clients) {
            side.due.extend(client.demands.iter().map(|demand| (demand.product - 1, demand.units as i64)));
            side.due.iter().for_each(|(&product, units)| lack[product] += units);
        }
        let (given, weight_factor) = (Plan { days: Vec::new(), cargo: Vec::new() }, scale.factor());
        let (days, trucks) = (document.days, document.trucks.len());
        let mut dock = Self { document, weight_factor, days, trucks, packings, vehicles, sides, given };
        if document.keep_totals {
            lack.fill(0);
            for content in document.trucks.iter().flat_map(|truck| &truck.contents) {
                lack[content.product - 1] +=
                    dock.full(content).map_or(0, |full| full.units) * content.count as i64;
            }
        }
        dock.sides[INBOUND].due.extend(lack.into_iter().enumerate().filter(|&(_, units)| units > 0));
        dock.given = dock.plan(&dock.given_solution());
        dock
    }

    pub fn products(&self) -> usize {
        self.packings.len()
    }

    pub fn containers(&self) -> Range<usize> {
        self.trucks..self.vehicles.len()
    }

    /// Of one unit.
    pub fn volume(&self, product: usize) -> f64 {
        self.document.products[product].volume
    }

    pub fn opening(&self, product: usize) -> i64 {
        self.document.products[product].stock as i64
    }

    pub fn opening_volume(&self) -> f64 {
        (0..self.products()).map(|p| self.volume(p) * self.opening(p) as f64).sum()
    }

    /// The full box of a product that only one box type takes.
    pub fn only_packing(&self, product: usize) -> Option<Cargo> {
        if let [only] = self.packings[product][..] { Some(only) } else { None }
    }

    fn full(&self, content: &Content) -> Option<Cargo> {
        self.packings[content.product - 1].iter().copied().find(|full| full.box_type == content.box_type)
    }

    pub fn load<'p>(&self, plan: &'p Plan, vehicle: usize) -> impl Iterator<Item = &'p Cargo> + use<'p> {
        plan.cargo[self.vehicles[vehicle].slots.clone()].iter().filter(|cargo| cargo.units > 0)
    }

    /// What the vehicles of `side` that are free must carry, if the others keep their contents in `plan`.
    pub fn left(&self, side: &Side, plan: &Plan, is_free: &dyn Fn(usize) -> bool) -> BTreeMap<usize, i64> {
        let mut left = side.due.clone();
        for cargo in side.vehicles.iter().filter(|&&v| !is_free(v)).flat_map(|&v| self.load(plan, v)) {
            *left.entry(cargo.product).or_default() -= cargo.units;
        }
        left
    }

    /// The number of slots of each box type on these vehicles.
    pub fn room(&self, vehicles: impl Iterator<Item = usize>) -> BTreeMap<u64, i64> {
        let mut room = BTreeMap::new();
        for (&box_type, bay) in vehicles.flat_map(|v| &self.vehicles[v].bays) {
            *room.entry(box_type).or_default() += bay.len() as i64;
        }
        room
    }

    /// The units in stock, at `product * days + day`, if only the `counted` vehicles moved any.
    pub fn stocks(&self, plan: &Plan, counted: &dyn Fn(&Vehicle) -> bool) -> Vec<i64> {
        let mut stocks = vec![0; self.products() * self.days];
        for (v, vehicle) in self.vehicles.iter().enumerate().filter(|(_, vehicle)| counted(vehicle)) {
            for cargo in self.load(plan, v) {
                stocks[cargo.product * self.days + plan.days[v]] += vehicle.sign() * cargo.units;
            }
        }
        for (p, stock) in stocks.chunks_mut(self.days).enumerate() {
            stock[0] += self.opening(p);
            (1..self.days).for_each(|day| stock[day] += stock[day - 1]);
        }
        stocks
    }

    /// The volume of `stocks` on each day.
    pub fn levels_of(&self, stocks: &[i64]) -> Vec<f64> {
        let mut levels = vec![0.0; self.days];
        for (p, stock) in stocks.chunks(self.days).enumerate() {
            levels.iter_mut().zip(stock).for_each(|(level, &units)| *level += self.volume(p) * units as f64);
        }
        levels
    }

    pub fn levels(&self, plan: &Plan) -> Vec<f64> {
        self.levels_of(&self.stocks(plan, &|_| true))
    }

    pub fn given_solution(&self) -> Solution {
        let Document { trucks, containers, days, .. } = self.document;
        Solution {
            trucks: trucks.iter().map(|truck| Truck { contents: truck.contents.clone() }).collect(),
            containers: containers
                .iter()
                .map(|c| Container { day: *days, contents: c.contents.clone() })
                .collect(),
        }
    }

    /// Leaves out what has no slot.
    pub fn plan(&self, solution: &Solution) -> Plan {
        let trucks =
            self.document.trucks.iter().zip(&solution.trucks).map(|(given, t)| (given.day, &t.contents));
        let loads = trucks.chain(solution.containers.iter().map(|c| (c.day, &c.contents)));
        let slots = self.vehicles.last().map_or(0, |last| last.slots.end);
        let mut plan = Plan { days: Vec::new(), cargo: vec![Cargo::default(); slots] };
        for (vehicle, (day, contents)) in self.vehicles.iter().zip(loads) {
            let mut bays = vehicle.bays.clone();
            for content in contents {
                let Some((full, bay)) = self.full(content).zip(bays.get_mut(&content.box_type)) else {
                    continue;
                };
                let mut units = content.units.unwrap_or(content.count * full.units as u64) as i64;
                for slot in bay.take(full.needed(units) as usize) {
                    plan.cargo[slot] = Cargo { units: units.min(full.units), ..full };
                    units -= full.units;
                }
            }
            plan.days.push(day - 1);
        }
        plan
    }

    pub fn solution(&self, plan: &Plan) -> Solution {
        let mut solution = self.given_solution();
        solution.containers.iter_mut().zip(self.containers()).for_each(|(c, v)| c.day = plan.days[v] + 1);
        let trucks = solution.trucks.iter_mut().map(|truck| &mut truck.contents);
        let loads = trucks.chain(solution.containers.iter_mut().map(|container| &mut container.contents));
        for (v, contents) in loads.enumerate().filter(|&(v, _)| !self.vehicles[v].is_fixed) {
            let mut load =
                Vec::from_iter(self.load(plan, v).map(|c| (c.product, c.box_type, c.units as u64)));
            load.sort_unstable();
            contents.clear();
            for same in load.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
                let (count, units) = (same.len() as u64, same.iter().map(|one| one.2).sum());
                let content = Content { product: same[0].0 + 1, box_type: same[0].1, count, units: None };
                let is_full = self.full(&content).is_some_and(|full| count * full.units as u64 == units);
                contents.push(Content { units: (!is_full).then_some(units), ..content });
            }
        }
        solution
    }
}

/// The greatest of `levels`.
pub(super) fn peak(levels: &[f64]) -> f64 {
    levels.iter().copied().fold(0.0, f64::max)
}
