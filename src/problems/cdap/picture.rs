//! The door layout of a `cdap` solution.

use super::{Instance, Solution};
use crate::picture::{Bar, DoorLayout, Scene};

pub(super) fn picture(instance: &Instance, solution: &Solution) -> Scene {
    let document = &instance.document;
    let mut inbound = empty_doors(&document.inbound_capacities);
    let mut outbound = empty_doors(&document.outbound_capacities);
    let mut flows = vec![vec![0.0; outbound.len()]; inbound.len()];
    for (truck, (row, from)) in (1..).zip(document.flows.iter().zip(&solution.inbound)) {
        inbound[from - 1].parts.push((format!("{truck}"), row.iter().sum()));
        row.iter().zip(&solution.outbound).for_each(|(flow, to)| flows[from - 1][to - 1] += flow);
    }
    for (truck, to) in solution.outbound.iter().enumerate() {
        let load = document.flows.iter().map(|row| row[truck]).sum();
        outbound[to - 1].parts.push(((truck + 1).to_string(), load));
    }
    Scene::Doors(DoorLayout { inbound, outbound, flows })
}

fn empty_doors(capacities: &[f64]) -> Vec<Bar> {
    let door = |(k, &room)| Bar { label: format!("door {k}"), capacity: Some(room), parts: Vec::new() };
    (1..).zip(capacities).map(door).collect()
}
