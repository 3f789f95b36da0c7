//! The set-partitioning master over shared containers. `models/intermodal.md` explains it.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::Solution;
use super::columns::{Column, Member, Row, Space};
use super::cuts::{conflicts, violated};
use super::plan::Plan;
use super::pricer::ContainerPricer;
use super::rides::{Ride, Rides};
use super::routes::Arcs;
use super::search::Search;
use crate::Result;
use crate::branch_price::{Branching, Constraint, Formulation, Habits, INTEGRALITY, Model, Point};
use crate::run::{Incumbent, Run};

/// The least violation of a row that a fractional point gets.
const VIOLATION: f64 = 0.05;

pub(super) struct Master<'a> {
    pub search: &'a Search<'a>,
    pub rides: &'a Rides,
}

/// Shared containers, each with its arc.
type Containers = Vec<(usize, Vec<Member>)>;

impl<'a> Master<'a> {
    fn space(&self) -> Space<'a> {
        Space { network: self.search.network, alone: self.search.alone, rides: self.rides }
    }

    /// `None` unless each is whole, once departures and reloads are left aside.
    fn containers(point: &Point<'_, Self>) -> Option<Containers> {
        let mut values = BTreeMap::<_, f64>::new();
        for &(column, value) in &point.columns {
            if let Column::Shared { arc, members, .. } = column
                && !members.is_empty()
            {
                let members = Vec::from_iter(members.iter().map(|&own| Member { stays: false, ..own }));
                *values.entry((*arc, members)).or_default() += value;
            }
        }
        let is_whole = values.values().all(|value| (value - value.round()).abs() < 100.0 * INTEGRALITY);
        is_whole.then(|| values.into_iter().filter(|own| own.1 > 0.5).map(|own| own.0).collect())
    }

    /// The plan of these containers. Orders without a proper route go alone, and are listed.
    fn plan(&self, containers: &Containers) -> (Plan<'a>, Vec<usize>) {
        let mut rides = vec![Vec::new(); self.rides.slots.len()];
        for (c, (_, members)) in containers.iter().enumerate() {
            members.iter().for_each(|own| rides[own.order].push((&self.rides.all[own.ride], c)));
        }
        rides.iter_mut().for_each(|own| own.sort_unstable_by_key(|(ride, _)| ride.slots.start));
        let itinerary = |order: usize| {
            let (mut legs, mut at) = (Vec::<(usize, _)>::new(), None);
            for &(ride, c) in &rides[order] {
                if std::mem::replace(&mut at, ride.to) != ride.from
                    || legs.iter().any(|leg| ride.arcs.contains(&leg.0))
                {
                    return None;
                }
                legs.extend(ride.arcs.iter().map(|&arc| (arc, (arc == ride.arc()).then_some(c))));
            }
            legs.extend(
                self.search.alone[order].arcs().map(|arc| (arc, None)).filter(|_| rides[order].is_empty()),
            );
            at.is_none().then_some(legs)
        };
        // A misfit gives a row, so none may come from a stop.
        Plan::of_itineraries(self.search.network, self.search.alone, &itinerary, &|| false)
    }

    /// The values of the rows that are whole in every solution: on containers, on orders and pairs, and on rides.
    fn counts(&self, point: &Point<'_, Self>) -> BTreeMap<Row, f64> {
        let mut values = BTreeMap::<_, f64>::new();
        for &(column, value) in &point.columns {
            let mut add = |row| *values.entry(row).or_default() += value;
            match *column {
                Column::Alone(order) => {
                    self.search.alone[order].arcs().for_each(|arc| add(Row::Containers { arc }))
                }
                Column::Shared { arc, ref members, .. } => {
                    add(Row::Containers { arc });
                    for (k, &Member { order, ride, .. }) in members.iter().enumerate() {
                        let others = self.rides.all[ride].arcs.iter().filter(|&&other| other != arc);
                        others.for_each(|&arc| add(Row::Containers { arc }));
                        members[k + 1..]
                            .iter()
                            .for_each(|own| add(Row::Pair { order, other: own.order, arc }));
                        add(Row::Riders { arc });
                        add(Row::Takes { order, arc });
                        add(Row::Ride { order, ride });
                    }
                }
            }
        }
        values
    }

    /// The ride of an order in one of its shared containers, if it is listed.
    fn member(&self, plan: &Plan<'_>, order: usize, arc: usize, departure: f64) -> Option<Member> {
        let (ids, services) = (Vec::from_iter(plan.ids(order)), &self.search.network.services);
        let place = ids.iter().position(|id| id.0 == arc)?;
        let start = if ids[..place].iter().any(|&id| plan.is_shared(id)) { place } else { 0 };
        let end = (place + 1..ids.len()).find(|&k| plan.is_shared(ids[k]));
        let arcs = Arcs::from_iter(ids[start..end.unwrap_or(ids.len())].iter().map(|id| id.0));
        let suits = |ride: &Ride| {
            ride.slots.start == self.rides.slots[order].start + start
                && ride.to.map(|to| self.rides.transfers[to].hub) == end.map(|k| services[ids[k].0].from)
                && (ride.arcs == arcs || start == 0 && end.is_none())
                && (ride.earliest..=ride.latest).contains(&departure)
        };
        let on_arc = &self.rides.on_arc[arc];
        let own = &on_arc[on_arc.partition_point(|&ride| self.rides.all[ride].order < order)..];
        let own = own.iter().copied().take_while(|&ride| self.rides.all[ride].order == order);
        let ride = own.into_iter().find(|&ride| suits(&self.rides.all[ride]))?;
        let is_company = |j: &usize| *j != order && plan.hold(ids[place + 1]).orders.contains(j);
        let stays = self.rides.all[ride].is_straight && plan.hold(ids[place]).orders.iter().any(is_company);
        Some(Member { order, ride, stays })
    }
}

impl<'a> Model for Master<'a> {
    type Column = Column;
    type Row = Row;
    type Pricer = ContainerPricer<'a>;
    type Solution = Solution;

    const CUT_TIERS: usize = 1;

    fn formulation(&self) -> Formulation<Self> {
        let slots = self.rides.slots.iter().enumerate();
        let slots = slots.flat_map(|(order, own)| own.clone().map(move |slot| Row::Slot { order, slot }));
        let mut formulation = Formulation::new(slots.map(|row| Constraint::equal(row, 1.0)));
        log::debug!("{} rides and {} transfers", self.rides.all.len(), self.rides.transfers.len());
        // Each column of a solution fills a slot.
        formulation
            .add_block(ContainerPricer(self.space()), self.rides.slots.last().map_or(0, |own| own.end));
        formulation
    }

    fn cost(&self, column: &Column) -> f64 {
        self.space().cost(column)
    }

    fn coefficient(&self, row: &Row, column: &Column) -> f64 {
        self.space().coefficient(row, column)
    }

    fn group_of_row(&self, row: &Row) -> Option<usize> {
        match *row {
            Row::Slot { order, .. } | Row::Flow { order, .. } | Row::Reload { order, .. } => Some(order),
            _ => None,
        }
    }

    fn groups_of_column(&self, column: &Column) -> Vec<usize> {
        match *column {
            Column::Alone(order) => vec![order],
            _ => column.members().iter().map(|own| own.order).collect(),
        }
    }

    fn solution(&self, point: &Point<'_, Self>) -> Option<Solution> {
        Some(self.plan(&Self::containers(point)?).0.solution())
    }

    fn branchings(&self, point: &Point<'_, Self>) -> Vec<Branching<Row>> {
        if Self::containers(point).is_some() {
            return Vec::new();
        }
        let promise = |(row, value): &(Row, f64)| {
            let weight = match row {
                Row::Containers { .. } => 4.0,
                Row::Riders { .. } => 2.0,
                Row::Takes { .. } => 1.5,
                Row::Pair { .. } => 1.0,
                _ => 0.1,
            };
            weight * (value - value.round()).abs()
        };
        let mut rows = Vec::from_iter(self.counts(point));
        rows.sort_by(|a, b| promise(b).total_cmp(&promise(a)));
        rows.into_iter().filter_map(|(row, value)| Branching::round(row, value)).collect()
    }

    /// Fractional points get these rows as cuts, which may tail off. Without timetables they need not end by themselves.
    fn lazy_constraints(&self, point: &Point<'_, Self>) -> Vec<Constraint<Row>> {
        let Some(containers) = Self::containers(point) else {
            // Pairs tell containers apart only if no order takes an arc twice.
            let twice = |own: &(Row, f64)| matches!(own.0, Row::Takes { .. }) && own.1 > 1.5;
            return self
                .counts(point)
                .into_iter()
                .filter(twice)
                .map(|own| Constraint::at_most(own.0, 1.0))
                .collect();
        };
        let mut rows = violated(self.space(), &point.columns, INTEGRALITY);
        if rows.iter().all(|row| row.upper > 0.0) {
            rows.extend(conflicts(self.rides.slots.len(), &containers, &self.plan(&containers).1));
        }
        rows
    }

    fn separate(&self, point: &Point<'_, Self>, _: usize, _: &Run) -> Vec<Constraint<Row>> {
        violated(self.space(), &point.columns, VIOLATION)
    }

    fn improve(&self, run: &Incumbent<'_, Solution>, work: f64) -> Result<()> {
        self.search.improve(run, work)
    }

    fn columns(&self, solution: &Solution) -> Vec<(usize, Column)> {
        let plan = Plan::of_solution(self.search.network, self.search.alone, solution, &|| false);
        let shared = plan.used().filter(|(_, hold)| hold.orders.len() > 1).filter_map(|(arc, hold)| {
            let members = hold.orders.iter().map(|&order| self.member(&plan, order, arc, hold.earliest));
            Some(self.space().container(arc, hold.earliest, members.collect::<Option<_>>()?))
        });
        // The driver takes its guess at a dual from the last column in that row.
        (0..self.rides.slots.len()).map(Column::Alone).chain(shared).map(|column| (0, column)).collect()
    }

    /// In proportion to an even split of what the order costs in full containers.
    fn dual_weight(&self, row: &Row) -> Option<f64> {
        let &Row::Slot { order, .. } = row else { return None };
        let (network, route) = (self.search.network, &self.search.alone[order]);
        let fill = network.loads[order] as f64 / network.capacity as f64;
        Some((0.3 + fill) * route.cost_alone(network, order) / self.rides.slots[order].len() as f64)
    }

    fn habits(&self) -> Habits {
        Habits { repairs: true, lives_on_cuts: true, basis_density: 0.01, ..Habits::USUAL }
    }

    fn describe_row(&self, row: &Row) -> (&'static str, Value) {
        let at = |order: usize, transfer: usize| json!({"order": order + 1, "hub": self.rides.transfers[transfer].hub + 1});
        match *row {
            Row::Slot { order, slot } => {
                ("slot", json!({"order": order + 1, "slot": slot - self.rides.slots[order].start + 1}))
            }
            Row::Flow { order, transfer, by } => {
                (if f64::from_bits(by).is_finite() { "time" } else { "flow" }, at(order, transfer))
            }
            Row::Reload { order, transfer, .. } => ("reload", at(order, transfer)),
            _ => ("conflict", Value::Null),
        }
    }

    fn describe_column(&self, column: &Column) -> Value {
        match *column {
            Column::Alone(order) => json!({"arc": null, "orders": [order + 1]}),
            Column::Shared { arc, departure, ref members } => {
                let orders = Vec::from_iter(members.iter().map(|own| own.order + 1));
                json!({"arc": arc + 1, "departure": f64::from_bits(departure), "orders": orders})
            }
        }
    }
}
