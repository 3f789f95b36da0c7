//! The columns and rows of the master.

use smallvec::SmallVec;

use super::network::Network;
use super::rides::{Ride, Rides};
use super::routes::Route;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Member {
    pub order: usize,
    pub ride: usize,
    /// Whether its ride is straight, and it counts on a partner to spare it the reload.
    pub stays: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Column {
    /// An order on its cheapest route without sharing.
    Alone(usize),
    /// The departure is given by its bits. The members are sorted.
    Shared { arc: usize, departure: u64, members: SmallVec<[Member; 3]> },
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Row {
    Slot {
        order: usize,
        slot: usize,
    },
    /// The arrivals at a transfer less the departures from it, up to the time with these bits.
    Flow {
        order: usize,
        transfer: usize,
        by: u64,
    },
    /// The departures from a transfer with a partner outside `named`, less the arrivals that stay without one inside it.
    Reload {
        order: usize,
        transfer: usize,
        named: Box<[usize]>,
    },
    /// All containers on an arc, shared or not.
    Containers {
        arc: usize,
    },
    /// The orders in the shared containers of an arc.
    Riders {
        arc: usize,
    },
    Takes {
        order: usize,
        arc: usize,
    },
    Pair {
        order: usize,
        other: usize,
        arc: usize,
    },
    Ride {
        order: usize,
        ride: usize,
    },
    Sum(Box<[Row]>),
}

/// What gives columns and rows their meaning.
#[derive(Clone, Copy)]
pub(super) struct Space<'a> {
    pub network: &'a Network<'a>,
    pub alone: &'a [Route],
    pub rides: &'a Rides,
}

impl Column {
    pub fn members(&self) -> &[Member] {
        if let Self::Shared { members, .. } = self { members } else { &[] }
    }
}

impl Space<'_> {
    /// The potentials cancel along a route.
    pub fn ride_cost(&self, ride: &Ride) -> f64 {
        let potential =
            |end: Option<usize>| end.map_or(0.0, |transfer| self.rides.transfers[transfer].potential);
        ride.cost + potential(ride.from) - potential(ride.to)
    }

    /// What a ride pays unless it stays with a partner.
    pub fn reload(&self, ride: &Ride) -> f64 {
        if ride.is_straight { self.network.reload(self.network.services[ride.arc()].to) } else { 0.0 }
    }

    pub fn cost(&self, column: &Column) -> f64 {
        match *column {
            Column::Alone(order) => self.alone[order].cost_alone(self.network, order),
            Column::Shared { arc, ref members, .. } => {
                let own = |member: &Member| {
                    let ride = &self.rides.all[member.ride];
                    self.ride_cost(ride) + if member.stays { 0.0 } else { self.reload(ride) }
                };
                let load = members.iter().map(|member| self.network.loads[member.order]).sum();
                self.network.services[arc].cost(load) + members.iter().map(own).sum::<f64>()
            }
        }
    }

    /// The other members that could share the order's next container, or its last one.
    pub fn partners(&self, members: &[Member], order: usize, is_next: bool) -> impl Iterator<Item = usize> {
        let could = move |ride: &Ride| if is_next { ride.may_stay } else { ride.from.is_some() };
        members
            .iter()
            .filter(move |own| own.order != order && could(&self.rides.all[own.ride]))
            .map(|own| own.order)
    }

    /// A ride's entry in a flow row.
    pub fn flow(&self, ride: &Ride, departure: f64, transfer: usize, by: f64) -> f64 {
        let cutoff = || self.network.services[ride.arc()].timetable.cutoff(departure);
        f64::from(ride.to == Some(transfer) && self.rides.end(self.network, ride, departure) <= by)
            - f64::from(ride.from == Some(transfer) && cutoff() <= by)
    }

    pub fn coefficient(&self, row: &Row, column: &Column) -> f64 {
        let (on, departure, members) = match (column, row) {
            (Column::Shared { arc, departure, members }, _) => (*arc, f64::from_bits(*departure), members),
            (Column::Alone(own), Row::Slot { order, .. }) => return f64::from(own == order),
            (Column::Alone(own), Row::Containers { arc }) => {
                return f64::from(self.alone[*own].arcs().any(|a| a == *arc));
            }
            _ => return 0.0,
        };
        let find = |order: usize| members.iter().find(|own| own.order == order);
        let ride = |own: &Member| &self.rides.all[own.ride];
        match *row {
            Row::Slot { order, slot } => {
                f64::from(find(order).is_some_and(|own| ride(own).slots.contains(&slot)))
            }
            Row::Flow { order, transfer, by } => {
                find(order).map_or(0.0, |own| self.flow(ride(own), departure, transfer, f64::from_bits(by)))
            }
            Row::Reload { order, transfer, ref named } => find(order).map_or(0.0, |own| {
                let has =
                    |is_next| self.partners(members, order, is_next).any(|j| named.contains(&j) == is_next);
                f64::from(ride(own).from == Some(transfer) && has(false))
                    - f64::from(ride(own).to == Some(transfer) && own.stays && !has(true))
            }),
            Row::Containers { arc } if arc == on => 1.0,
            Row::Containers { arc } => {
                members.iter().filter(|own| ride(own).arcs.contains(&arc)).count() as f64
            }
            Row::Riders { arc } => f64::from(arc == on) * members.len() as f64,
            Row::Takes { order, arc } => f64::from(arc == on && find(order).is_some()),
            Row::Pair { order, other, arc } => f64::from(arc == on && find(order).and(find(other)).is_some()),
            Row::Ride { order, ride } => f64::from(find(order).is_some_and(|own| own.ride == ride)),
            Row::Sum(ref rows) => rows.iter().map(|row| self.coefficient(row, column)).sum(),
        }
    }

    /// The column of these rides, in which only an order with a partner stays.
    pub fn container(&self, arc: usize, departure: f64, mut members: SmallVec<[Member; 3]>) -> Column {
        members.sort_unstable();
        for k in 0..members.len() {
            let has_partner = self.partners(&members, members[k].order, true).next().is_some();
            members[k].stays &= has_partner;
        }
        Column::Shared { arc, departure: departure.to_bits(), members }
    }
}
