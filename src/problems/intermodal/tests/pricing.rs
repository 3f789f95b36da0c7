//! The pricer against enumeration, under random duals of every kind of row.

use rand::RngExt;
use rand::seq::IndexedRandom;

use super::super::columns::{Column, Member, Row, Space};
use super::super::network::Network;
use super::super::pricer::ContainerPricer;
use super::super::rides::Rides;
use super::super::routes;
use super::{instance, random_document};
use crate::Settings;
use crate::branch_price::{Duals, Pricer, Request, Tier};
use crate::run::{Rng, Run, rng};

/// The columns at the listed departures, or else at some.
fn all_columns(space: Space<'_>, rng: &mut Rng) -> Vec<Column> {
    let (network, mut columns) = (space.network, Vec::from_iter((0..space.alone.len()).map(Column::Alone)));
    for (arc, numbers) in space.rides.on_arc.iter().enumerate() {
        let rides = || numbers.iter().map(|&ride| (ride, &space.rides.all[ride]));
        let some = rides()
            .flat_map(|(_, own)| [own.earliest, own.latest.min(own.earliest * rng.random_range(1.0..3.0))]);
        let mut times = network.document.arcs[arc].departures.clone().unwrap_or(some.collect());
        times.sort_by(f64::total_cmp);
        times.dedup();
        for departure in times.into_iter().take(8) {
            let mut sets = vec![Vec::<Member>::new()];
            for (ride, own) in rides().filter(|(_, own)| (own.earliest..=own.latest).contains(&departure)) {
                for stays in [false, true].into_iter().filter(|&stays| own.is_straight || !stays) {
                    let load =
                        |set: &[Member]| set.iter().map(|member| network.loads[member.order]).sum::<i64>();
                    let open = sets.iter().filter(|set| set.iter().all(|member| member.order != own.order));
                    let larger =
                        open.map(|set| [set, &[Member { order: own.order, ride, stays }][..]].concat());
                    sets.extend(Vec::from_iter(larger.filter(|set| load(set) <= network.capacity)));
                }
            }
            columns.extend(sets.into_iter().skip(1).map(|set| space.container(arc, departure, set.into())));
        }
    }
    columns
}

fn random_rows(space: Space<'_>, cost_weight: f64, rng: &mut Rng) -> Vec<(Row, f64)> {
    let (mut rows, count) = (Vec::new(), space.alone.len());
    for _ in 0..12 {
        let Some(ride) = space.rides.on_arc.concat().choose(rng).copied() else { break };
        let own = &space.rides.all[ride];
        let (order, arc, other) = (own.order, own.arc(), (own.order + rng.random_range(1..count)) % count);
        let (pair, size) = (Row::Pair { order, other, arc }, rng.random_range(0.0..20.0));
        let signed = if rng.random_bool(0.5) { size } else { -size };
        let flow = |transfer, by: f64| Row::Flow { order, transfer, by: by.to_bits() };
        rows.push(match (rng.random_range(0..10), own.to.or(own.from)) {
            (0, Some(transfer)) => (flow(transfer, f64::INFINITY), signed),
            (1 | 2, Some(transfer)) => (flow(transfer, own.earliest * rng.random_range(1.0..2.0)), size),
            (3 | 4, Some(transfer)) => (
                Row::Reload { order, transfer, named: (0..count).filter(|_| rng.random_bool(0.4)).collect() },
                size,
            ),
            (5, _) => (Row::Sum([pair, Row::Ride { order, ride }].into()), -size),
            (6, _) => (Row::Takes { order, arc }, signed),
            (7, _) => (Row::Containers { arc }, -size),
            (8, _) => (Row::Riders { arc }, signed),
            _ => (pair, signed),
        });
    }
    let slots = space
        .rides
        .slots
        .iter()
        .enumerate()
        .flat_map(|(order, own)| own.clone().map(move |slot| (order, slot)));
    let even =
        |order| cost_weight * space.cost(&Column::Alone(order)) / space.rides.slots[order].len() as f64;
    rows.extend(
        slots.map(|(order, slot)| (Row::Slot { order, slot }, even(order) + rng.random_range(0.0..3.0))),
    );
    rows
}

#[test]
fn the_pricer_finds_a_column_exactly_if_there_is_one_and_bounds_them_all() {
    let (run, mut shared) = (&Run::for_tests(&Settings::default()), 0);
    for seed in 0..200 {
        let (instance, rng) = (instance(&random_document(seed)), &mut rng(seed));
        let network = &Network::new(&instance);
        let Some(alone) = &routes::alone(network, run) else { continue };
        let rides = &Rides::list(network, alone, f64::INFINITY, run).unwrap().unwrap();
        if rides.all.len() > 40 {
            continue;
        }
        let (space, cost_weight) = (Space { network, alone, rides }, f64::from(seed % 5 > 0));
        let (columns, mut rows) = (all_columns(space, rng), random_rows(space, cost_weight, rng));
        let slots = |column: &Column| match column {
            Column::Alone(order) => Vec::from_iter(rides.slots[*order].clone()),
            _ => column.members().iter().flat_map(|own| rides.all[own.ride].slots.clone()).collect(),
        };
        let value = |rows: &[(Row, f64)], column: &Column| {
            cost_weight * space.cost(column)
                - rows.iter().map(|(row, dual)| dual * space.coefficient(row, column)).sum::<f64>()
        };
        let per_slot = columns.iter().map(|column| value(&rows, column) / slots(column).len() as f64);
        // At first just the best columns are negative, and then many.
        for shift in [per_slot.fold(f64::INFINITY, f64::min) + 1e-4, 10.0] {
            rows.iter_mut().filter(|own| matches!(own.0, Row::Slot { .. })).for_each(|own| own.1 += shift);
            let duals = &Duals { rows: rows.iter().map(|(row, dual)| (row, *dual)).collect(), cost_weight };
            let request = Request {
                duals,
                tier: Tier::Exact,
                threshold: -1e-7,
                wanted: 1,
                work_limit: 1e9,
                run,
                needs_proof: true,
            };
            let priced = ContainerPricer(space).price(&request);
            let (total, (found, _)) = (priced.total(), priced.into_parts());
            assert!(
                !found.is_empty() && found.iter().all(|column| value(&rows, column) < 0.0),
                "seed {seed}"
            );
            shared += usize::from(found.iter().all(|column| column.members().len() > 1));
            let mut rated =
                Vec::from_iter(columns.iter().map(|column| (value(&rows, column), slots(column))));
            rated.sort_by(|a, b| a.0.total_cmp(&b.0));
            let (mut filled, mut sum) = (Vec::new(), 0.0);
            for (value, slots) in rated {
                if value < 0.0 && slots.iter().all(|slot| !filled.contains(slot)) {
                    filled.extend(slots);
                    sum += value;
                }
            }
            assert!(total <= sum + 1e-9, "seed {seed}: {total} is above {sum}");
        }
    }
    assert!(shared > 20, "{shared}");
}
