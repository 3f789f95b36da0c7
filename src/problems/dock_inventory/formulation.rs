//! The variables and rows of a [`Model`], as `models/dock-inventory.md` states them.

use std::collections::BTreeMap;

use good_lp::{Expression, Variable};

use super::dock::{Cargo, INBOUND, Plan};
use super::model::{Model, Pool};
use crate::highs::{Builder, Compact, Values};

/// The peak is counted in such units that its ceiling is this, since HiGHS's tolerances are absolute.
const SCALED_CEILING: f64 = 1000.0;
/// Keeps the plan that set the ceiling well within it.
const HEADROOM: f64 = 1.001;

struct Load {
    vehicles: Vec<usize>,
    day: Option<usize>,
    boxes: Vec<(Cargo, Variable)>,
    /// By product, where its boxes need not be full.
    units: BTreeMap<usize, Vec<Variable>>,
}

pub(super) struct Variables {
    /// For each container, its days.
    days: Vec<Vec<(usize, Variable)>>,
    loads: Vec<Load>,
}

/// One product on one side.
struct Account {
    /// The units that the free vehicles must carry.
    left: i64,
    /// No pool gains from boxes beyond those that hold this many units.
    useful: i64,
    is_full: bool,
    units: Expression,
    boxes: Expression,
}

struct Writer<'a, 'b> {
    model: &'a Model<'a>,
    mip: &'a mut Builder<'b>,
    /// What enters the stock, by product and day.
    flows: BTreeMap<(usize, usize), Expression>,
    /// The most units of each product that can enter.
    inflow: Vec<i64>,
    variables: Variables,
}

impl Writer<'_, '_> {
    /// 1 if the vehicle has this day.
    fn presence(&self, vehicle: usize, day: Option<usize>) -> Expression {
        let container = vehicle.checked_sub(self.model.dock.trucks);
        let y = container.and_then(|o| self.variables.days[o].iter().find(|y| Some(y.0) == day));
        y.map_or(1.into(), |y| y.1.into())
    }

    fn days(&mut self) -> Option<()> {
        for (o, v) in (1..).zip(self.model.dock.containers()) {
            let options = &self.model.options[v];
            let start = self.model.base.and_then(|base| options.iter().find(|&&day| day >= base.days[v]));
            let y = Vec::from_iter(options.iter().map(|&day| {
                let y = self.mip.binary(format_args!("y_{o}_{}", day + 1), 0.0);
                self.mip.start(y, start.map(|&start| start == day));
                (day, y)
            }));
            self.mip.row(format_args!("day_{o}"), y.iter().map(|y| y.1).sum::<Expression>().eq(1))?;
            self.variables.days.push(y);
        }
        Some(())
    }

    fn side(&mut self, c: usize) -> Option<()> {
        let (model, dock) = (self.model, self.model.dock);
        let (side, keeps_totals) = (&dock.sides[c], dock.document.keep_totals);
        for &v in side.vehicles.iter().filter(|&&v| !model.is_free[v]) {
            for &day in &model.options[v] {
                let presence = dock.vehicles[v].sign() as f64 * self.presence(v, Some(day));
                for &Cargo { product, units, .. } in dock.load(model.contents(), v) {
                    self.flows.entry((product, day)).or_default().add_mul(units as f64, &presence);
                    self.inflow[product] += if c == INBOUND { units } else { 0 };
                }
            }
        }

        // A box type is tight if the products that have no other need all its slots.
        let left = dock.left(side, model.contents(), &|v| model.is_free[v]);
        let mut spare = dock.room(side.vehicles.iter().copied().filter(|&v| model.is_free[v]));
        for (full, &units) in left.iter().filter_map(|(&p, units)| Some((dock.only_packing(p)?, units))) {
            *spare.entry(full.box_type).or_default() -= full.needed(units);
        }
        let is_tight = |box_type: u64| !model.is_literal && spare[&box_type] <= 0;
        let tight_packing = |p: usize| dock.only_packing(p).filter(|full| is_tight(full.box_type));
        let mut accounts = BTreeMap::from_iter(left.into_iter().map(|(p, left)| {
            let useful =
                if c == INBOUND && !keeps_totals { side.due.get(&p).copied().unwrap_or(0) } else { left };
            let is_full = c == INBOUND
                || !model.is_literal && dock.packings[p].iter().all(|full| full.units == 1)
                || tight_packing(p).is_some_and(|full| left % full.units == 0);
            (p, Account { left, useful, is_full, units: 0.into(), boxes: 0.into() })
        }));
        for (pool, vehicles) in model.pools(c) {
            self.pool(c, &pool, vehicles, &mut accounts, &is_tight)?;
        }
        for (p, Account { left, is_full, units, boxes, .. }) in accounts {
            if c != INBOUND {
                self.mip.row(format_args!("demand_{c}_{}", p + 1), units.eq(left as f64))?;
            } else if keeps_totals {
                self.mip.row(format_args!("total_{}", p + 1), units.eq(left as f64))?;
            }
            let least = dock.packings[p].iter().map(|full| full.needed(left)).min().unwrap_or(0) as f64;
            if !model.is_literal && (c == INBOUND || !is_full) {
                let row = if tight_packing(p).is_some() { boxes.eq(least) } else { boxes.geq(least) };
                self.mip.row("least", row)?;
            }
        }
        Some(())
    }

    fn pool(
        &mut self,
        side: usize,
        &Pool { alone, route, day }: &Pool<'_>,
        vehicles: Vec<usize>,
        accounts: &mut BTreeMap<usize, Account>,
        is_tight: &dyn Fn(u64) -> bool,
    ) -> Option<()> {
        let (dock, first) = (self.model.dock, vehicles[0]);
        let (letter, way) = if side == INBOUND { ("z", "in") } else { ("x", "out") };
        let v = 1 + first.checked_sub(dock.trucks).unwrap_or(first);
        let (room, mut spare) = (dock.room(vehicles.iter().copied()), BTreeMap::<u64, Expression>::new());
        for &member in &vehicles {
            let presence = self.presence(member, day);
            for (&box_type, bay) in &dock.vehicles[member].bays {
                spare.entry(box_type).or_default().add_mul(bay.len() as f64, &presence);
            }
        }
        let (limit, mut weight) = (alone.and_then(|v| dock.vehicles[v].limit), Expression::default());
        let days = day.map_or_else(|| self.model.options[first].clone(), |day| vec![day]);
        let mut load = Load { vehicles, day, boxes: Vec::new(), units: BTreeMap::new() };
        for p in route.map_or_else(|| accounts.keys().copied().collect(), <[usize]>::to_vec) {
            let Some(account) = accounts.get_mut(&p) else { continue };
            let (mut held, mut most) = (Expression::default(), 0);
            for &full @ Cargo { box_type: b, .. } in &dock.packings[p] {
                let by_weight = limit.and_then(|limit| limit.checked_div(full.weight)).unwrap_or(i64::MAX);
                let upper = room.get(&b).map_or(0, |&n| n.min(full.needed(account.useful)).min(by_weight));
                if upper > 0 {
                    let x = self.mip.integer(format_args!("{letter}_{v}_{b}_{}", p + 1), upper as f64, 0.0);
                    *spare.entry(b).or_default() -= x;
                    weight += full.weight as f64 / dock.weight_factor * x;
                    held += full.units as f64 * x;
                    account.boxes += x;
                    most += upper * full.units;
                    load.boxes.push((full, x));
                }
            }
            self.inflow[p] += if side == INBOUND { most } else { 0 };
            if account.is_full {
                let sign = dock.vehicles[first].sign() as f64;
                self.flows.entry((p, days[0])).or_default().add_mul(sign, &held);
                account.units += held;
            } else if most > 0 {
                let most = most.min(account.left) as f64;
                for &t in &days {
                    let w = self.mip.integer(format_args!("w_{v}_{}_{}", p + 1, t + 1), most, 0.0);
                    if alone.is_some() {
                        let open = most * self.presence(first, Some(t));
                        self.mip.row(format_args!("open_{v}_{}_{}", p + 1, t + 1), open.geq(w))?;
                    }
                    *self.flows.entry((p, t)).or_default() -= w;
                    account.units += w;
                    held -= w;
                    load.units.entry(p).or_default().push(w);
                }
                self.mip.row(format_args!("fill_{v}_{}", p + 1), held.geq(0))?;
            }
        }
        for (b, spare) in spare {
            let row = if is_tight(b) { spare.eq(0) } else { spare.geq(0) };
            self.mip.row(format_args!("boxes_{way}_{v}_{b}"), row)?;
        }
        if let Some(limit) = limit {
            let limit = limit as f64 / dock.weight_factor * self.presence(first, day);
            self.mip.row(format_args!("weight_{way}_{v}"), weight.leq(limit))?;
        }
        self.variables.loads.push(load);
        Some(())
    }

    fn stock(&mut self) -> Option<()> {
        let (model, dock, periods) = (self.model, self.model.dock, self.model.periods());
        let ceiling = HEADROOM * model.ceiling();
        let unit = if ceiling > 0.0 { ceiling / SCALED_CEILING } else { 1.0 };
        let mut levels = BTreeMap::from_iter(model.counted.iter().map(|&day| (day, Expression::default())));
        for p in 0..dock.products() {
            let (volume, mut before) = (dock.volume(p), Expression::from(dock.opening(p) as f64));
            for &day in &periods {
                // Stock is whole, so a product too bulky for the ceiling drops out of the row, and out of its scale.
                let level = levels.get_mut(&day).filter(|_| volume > 0.0);
                let fitting = if level.is_some() { (ceiling / volume).floor() } else { f64::INFINITY };
                let most = fitting.min((dock.opening(p) + self.inflow[p]) as f64);
                let cost = if most > 0.0 { model.tie_break * volume } else { 0.0 };
                let v = self.mip.continuous(format_args!("v_{}_{}", p + 1, day + 1), 0.0..=most, cost);
                level.into_iter().filter(|_| most > 0.0).for_each(|level| *level += volume / unit * v);
                let after = std::mem::replace(&mut before, v.into())
                    + self.flows.remove(&(p, day)).unwrap_or_default();
                self.mip.row(format_args!("stock_{}_{}", p + 1, day + 1), after.eq(v))?;
            }
        }
        let f = self.mip.continuous("f", model.least_peak / unit..=ceiling / unit, unit);
        levels.into_iter().try_for_each(|(t, level)| self.mip.row(format!("peak_{}", t + 1), level.leq(f)))
    }
}

impl Compact for Model<'_> {
    type Solution = Plan;
    type Variables = Variables;
    const GROWTH: &'static str = "the containers times their clients' products times the days";

    fn nonzeros(&self) -> f64 {
        let dock = self.dock;
        let mut nonzeros = (3 * dock.products() + dock.given.cargo.len() / 4) * self.periods().len();
        for (c, side) in dock.sides.iter().enumerate() {
            let all: usize = side.due.keys().map(|&p| dock.packings[p].len()).sum();
            for Pool { route, day, .. } in self.pools(c).into_keys() {
                let packings = route.map_or(all, |route| route.iter().map(|&p| dock.packings[p].len()).sum());
                nonzeros += packings * if day.is_some() { 3 } else { 3 * dock.days };
            }
        }
        nonzeros as f64
    }

    fn write(&self, mip: &mut Builder<'_>, _: Option<&Plan>) -> Option<Variables> {
        let (inflow, variables) =
            (vec![0; self.dock.products()], Variables { days: Vec::new(), loads: Vec::new() });
        let mut writer = Writer { model: self, mip, flows: BTreeMap::new(), inflow, variables };
        writer.days()?;
        (0..self.dock.sides.len()).try_for_each(|side| writer.side(side))?;
        writer.stock().map(|()| writer.variables)
    }

    fn decode(&self, variables: &Variables, values: &Values<'_>) -> Plan {
        let (dock, mut plan) = (self.dock, self.contents().clone());
        for (v, days) in dock.containers().zip(&variables.days) {
            plan.days[v] = days.iter().find(|y| values.is_one(y.1)).map_or(dock.days - 1, |y| y.0);
        }
        for (vehicle, _) in dock.vehicles.iter().zip(&self.is_free).filter(|pair| *pair.1) {
            plan.cargo[vehicle.slots.clone()].fill(Cargo::default());
        }
        for Load { vehicles, day, boxes, units } in &variables.loads {
            let mut slots = BTreeMap::<u64, Vec<usize>>::new();
            let is_there = |v: usize| v < dock.trucks || day.is_none_or(|day| day == plan.days[v]);
            for (&b, bay) in vehicles.iter().filter(|&&v| is_there(v)).flat_map(|&v| &dock.vehicles[v].bays) {
                slots.entry(b).or_default().extend(bay.clone());
            }
            for same in boxes.chunk_by(|a, b| a.0.product == b.0.product) {
                let shipped = units.get(&same[0].0.product);
                let mut left =
                    shipped.map_or(i64::MAX / 2, |w| w.iter().map(|&w| values.get(w) as i64).sum());
                for &(full, x) in same {
                    let slots = slots.entry(full.box_type).or_default();
                    let count = (values.get(x) as i64).min(full.needed(left));
                    for slot in slots.drain(slots.len().saturating_sub(count as usize)..) {
                        plan.cargo[slot] = Cargo { units: left.min(full.units), ..full };
                        left -= full.units;
                    }
                }
            }
        }
        plan
    }
}
