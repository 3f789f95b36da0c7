//! A solution, its checker and its picture.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use super::Instance;
use super::instance::DOORS;
use crate::Verdict;
use crate::kit::fields::{self, Violations};
use crate::picture::{Scene, Task, Track};

/// The order of service at each door. It lists every truck once, numbered from 1.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Solution {
    /// The trucks that are unloaded.
    pub inbound_order: Vec<usize>,
    /// The trucks that are loaded.
    pub outbound_order: Vec<usize>,
}

struct Service {
    number: usize,
    start: f64,
    end: f64,
    /// What an outbound truck takes: the inbound truck's number, the product's number, and the exact amount.
    takes: Vec<(usize, usize, i64)>,
}

/// The earliest services at both doors, with each product handed out first in, first out.
fn schedule(Instance { document, scales }: &Instance, solution: &Solution) -> [Vec<Service>; 2] {
    let mut floor = vec![VecDeque::new(); document.inbound[0].loads.len()];
    let (mut services, mut end) = ([Vec::new(), Vec::new()], 0.0);
    for &number in &solution.inbound_order {
        let (truck, start) = (&document.inbound[number - 1], end);
        end += truck.service;
        for (p, &load) in truck.loads.iter().enumerate().filter(|(_, load)| **load > 0.0) {
            floor[p].push_back((number, end, scales[p].exact(load)));
        }
        services[0].push(Service { number, start, end, takes: Vec::new() });
    }
    end = 0.0;
    for &number in &solution.outbound_order {
        let (truck, mut start, mut takes) = (&document.outbound[number - 1], end, Vec::new());
        for ((product, queue), &demand) in (1..).zip(&mut floor).zip(&truck.demands) {
            let mut missing = scales[product - 1].exact(demand);
            while let Some((source, ready, left)) = queue.front_mut().filter(|_| missing > 0) {
                let amount = missing.min(*left);
                takes.push((*source, product, amount));
                (start, missing, *left) = (start.max(*ready), missing - amount, *left - amount);
                if *left == 0 {
                    queue.pop_front();
                }
            }
        }
        end = start + truck.service;
        services[1].push(Service { number, start, end, takes });
    }
    services
}

pub(super) fn check(instance: &Instance, solution: &Solution) -> Verdict {
    let (mut violations, orders) =
        (Violations::default(), [&solution.inbound_order, &solution.outbound_order]);
    for ((door, trucks), order) in DOORS.iter().zip(instance.document.doors()).zip(orders) {
        let mut times = vec![0; trucks.len()];
        for &number in order {
            violations.ensure_known(format_args!("{door}_order"), "truck", number, trucks.len());
            times.get_mut(number.wrapping_sub(1)).into_iter().for_each(|times| *times += 1);
        }
        for ((number, truck), times) in (1..).zip(&trucks).zip(times) {
            let named = |fault| format!("{door} truck {} {fault}", fields::label(number, truck.id));
            violations.extend(fields::not_once("served", times).map(named));
        }
    }
    if !violations.is_empty() {
        return violations.malformed();
    }
    // The products are balanced, so any two orders meet every demand.
    violations.verdict(schedule(instance, solution)[1].last().map_or(0.0, |last| last.end))
}

pub(super) fn describe(_: &Instance, solution: &Solution) -> Vec<String> {
    let orders = DOORS.iter().zip([&solution.inbound_order, &solution.outbound_order]);
    orders.map(|(door, order)| format!("{door}: {}", fields::spaced(order))).collect()
}

pub(super) fn timetable(instance: &Instance, solution: &Solution) -> Vec<String> {
    let (trucks, mut lines) = (instance.document.doors(), Vec::new());
    for (door, services) in schedule(instance, solution).into_iter().enumerate() {
        for Service { number, start, end, takes } in services {
            let label = fields::label(number, trucks[door][number - 1].id);
            let [start, end] = [start, end].map(fields::amount);
            let takes = String::from_iter(takes.iter().map(|&(source, product, amount)| {
                format!(", {} of product {product} from {source}", instance.scales[product - 1].value(amount))
            }));
            lines.push(format!("{} truck {label}: {start} to {end}{takes}", DOORS[door]));
        }
    }
    lines
}

pub(super) fn picture(instance: &Instance, solution: &Solution) -> Scene {
    let tracks = DOORS.iter().zip(schedule(instance, solution)).map(|(door, services)| {
        let mut free = 0.0;
        let tasks = services.iter().map(|&Service { number, start, end, .. }| {
            let waits_for = (start > std::mem::replace(&mut free, end)).then_some(0);
            Task { label: number.to_string(), start, end, waits_for }
        });
        Track { label: format!("{door} door"), tasks: tasks.collect() }
    });
    Scene::Gantt { tracks: tracks.collect() }
}
