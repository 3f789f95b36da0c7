//! The rows that tie an order's rides together, which enter the master when a point violates them.

use std::collections::{BTreeMap, BTreeSet};

use petgraph::unionfind::UnionFind;

use super::columns::{Column, Member, Row, Space};
use crate::branch_price::Constraint;

/// A column of the point that goes to a transfer or comes from it, with its value and the time of that.
type Passage<'c> = (&'c Column, f64, f64);

/// The rows on flows, times and reloads that are violated by more than `least`.
pub(super) fn violated(space: Space<'_>, columns: &[(&Column, f64)], least: f64) -> Vec<Constraint<Row>> {
    let mut passages = BTreeMap::<usize, [Vec<Passage<'_>>; 2]>::new();
    for &(column, value) in columns {
        let &Column::Shared { arc, departure, ref members } = column else { continue };
        let departure = f64::from_bits(departure);
        for ride in members.iter().map(|member| &space.rides.all[member.ride]) {
            if let Some(to) = ride.to {
                passages.entry(to).or_default()[0].push((
                    column,
                    value,
                    space.rides.end(space.network, ride, departure),
                ));
            }
            if let Some(from) = ride.from {
                let cutoff = space.network.services[arc].timetable.cutoff(departure);
                passages.entry(from).or_default()[1].push((column, value, cutoff));
            }
        }
    }
    let mut cuts = Vec::new();
    for (transfer, [arriving, leaving]) in passages {
        let order = space.rides.transfers[transfer].order;
        let value = |row: &Row| -> f64 {
            arriving.iter().chain(&leaving).map(|own| own.1 * space.coefficient(row, own.0)).sum()
        };
        let flow = |by: f64| Row::Flow { order, transfer, by: by.to_bits() };
        if value(&flow(f64::INFINITY)).abs() > least {
            cuts.push(Constraint::equal(flow(f64::INFINITY), 0.0));
        }
        // Halfway to the next arrival, so that repeated rows close in on the time at which the two should meet.
        let times = leaving.iter().filter_map(|&(_, _, cutoff)| {
            let next = arriving.iter().map(|own| own.2).filter(|&time| time > cutoff).reduce(f64::min)?;
            Some(flow(cutoff.midpoint(next).min(next.next_down())))
        });
        let partners = |side: &[Passage<'_>], is_next| {
            BTreeSet::from_iter(side.iter().flat_map(|own| space.partners(own.0.members(), order, is_next)))
        };
        let (before, after) = (partners(&arriving, true), partners(&leaving, false));
        let reloads = [BTreeSet::new(), &after - &before, after].map(|named| Row::Reload {
            order,
            transfer,
            named: named.into_iter().collect(),
        });
        for rows in [Vec::from_iter(times), reloads.into()] {
            let worst = rows.into_iter().map(|row| (value(&row), row)).min_by(|a, b| a.0.total_cmp(&b.0));
            cuts.extend(worst.filter(|own| own.0 < -least).map(|own| Constraint::at_least(own.1, 0.0)));
        }
    }
    cuts
}

/// For whole containers that cannot all be as they are, because of these orders: in each of their groups of linked
/// orders, some ride or some pair must change.
pub(super) fn conflicts(
    orders: usize,
    containers: &[(usize, Vec<Member>)],
    misfits: &[usize],
) -> Vec<Constraint<Row>> {
    let mut groups = UnionFind::new(orders);
    for (_, members) in containers {
        members.iter().for_each(|member| _ = groups.union(member.order, members[0].order));
    }
    let mut rows = BTreeMap::from_iter(misfits.iter().map(|&order| (groups.find(order), Vec::new())));
    for &(arc, ref members) in containers {
        if let Some(rows) = rows.get_mut(&groups.find(members[0].order)) {
            rows.extend(members.iter().map(|&Member { order, ride, .. }| Row::Ride { order, ride }));
            rows.extend(members.windows(2).map(|own| Row::Pair {
                order: own[0].order,
                other: own[1].order,
                arc,
            }));
        }
    }
    let conflict =
        |rows: Vec<Row>| Constraint::at_most(Row::Sum(rows.as_slice().into()), rows.len() as f64 - 1.0);
    rows.into_values().filter(|rows| !rows.is_empty()).map(conflict).collect()
}
