//! Solutions of `fcp`, their checker, and how they are shown.

use serde::{Deserialize, Serialize};

use super::Instance;
use super::instance::{Container, MEASURES};
use crate::Verdict;
use crate::kit::fields::{self, Violations, amount};
use crate::picture::{Bar, Scene};

/// The container of each shipment.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Solution {
    /// In the order of the shipments. Containers are numbered from 1, and 0 means co-loaded.
    pub containers: Vec<usize>,
}

impl Solution {
    /// A solution with these containers.
    pub(super) fn new(containers: Vec<usize>) -> Self {
        Self { containers }
    }
}

/// Each container that is used, with its label and its shipments. Co-loading comes first, and has no container.
fn contents<'a>(
    instance: &'a Instance,
    solution: &Solution,
) -> impl Iterator<Item = (String, Option<&'a Container>, Vec<usize>)> {
    let mut loads = vec![Vec::new(); instance.document.containers.len() + 1];
    solution.containers.iter().enumerate().for_each(|(s, &number)| loads[number].push(s));
    loads.into_iter().enumerate().filter(|(_, load)| !load.is_empty()).map(|(number, load)| {
        let container = instance.document.containers.get(number.wrapping_sub(1));
        let label = container.map(|own| format!("container {}", fields::label(number, own.id.as_ref())));
        (label.unwrap_or("co-loading".into()), container, load)
    })
}

pub(super) fn check(instance: &Instance, solution: &Solution) -> Verdict {
    let (shipments, count) = (&instance.document.shipments, instance.document.containers.len());
    let (mut violations, given) = (Violations::default(), solution.containers.len());
    if given != shipments.len() {
        violations.push(format!("`containers` has {given} entries, for {} shipments", shipments.len()));
    }
    for (s, number) in (1..).zip(&solution.containers).filter(|&(_, &number)| number > count) {
        violations.push(format!("shipment {s} is in container {number}, but there are only {count}"));
    }
    if !violations.is_empty() {
        return violations.malformed();
    }
    let mut total = Some(0.0);
    for (label, container, load) in contents(instance, solution) {
        for &s in &load {
            let place = solution.containers[s].checked_sub(1);
            let cost = place.map_or(shipments[s].coload_cost, |c| shipments[s].costs[c]);
            if cost.is_none() {
                violations.push(format!("{label} is not offered to shipment {}", instance.shipment_label(s)));
            }
            total = total.zip(cost).map(|(total, cost)| total + cost);
        }
        let Some(container) = container else { continue };
        total = total.map(|total| total + container.price);
        for (side, name) in MEASURES.into_iter().enumerate() {
            let sizes = load.iter().map(|&s| shipments[s].size()[side]);
            let overload = fields::overload(instance.scales[side], container.capacities()[side], sizes);
            violations.extend(overload.map(|overload| format!("{label} has a {name} of {overload}")));
        }
    }
    match total {
        Some(total) => violations.verdict(total),
        None => violations.malformed(),
    }
}

fn totals(instance: &Instance, load: &[usize]) -> [f64; 2] {
    [0, 1].map(|side| load.iter().map(|&s| instance.document.shipments[s].size()[side]).sum())
}

pub(super) fn describe(instance: &Instance, solution: &Solution) -> Vec<String> {
    let line = |(label, _, load): (String, _, Vec<usize>)| {
        let ([weight, volume], numbers) = (totals(instance, &load).map(amount), load.iter().map(|s| s + 1));
        format!(
            "{label}: weight {weight}, volume {volume}; shipments {}",
            fields::spaced(&Vec::from_iter(numbers))
        )
    };
    contents(instance, solution).map(line).collect()
}

/// Each container is drawn in per cent of the capacity that it comes closer to.
pub(super) fn picture(instance: &Instance, solution: &Solution) -> Scene {
    let bar = |(label, container, load): (String, Option<&Container>, Vec<usize>)| {
        let (capacities, totals) = (container?.capacities(), totals(instance, &load));
        let side = usize::from(totals[1] / capacities[1] > totals[0] / capacities[0]);
        let share = |s: usize| 100.0 * instance.document.shipments[s].size()[side] / capacities[side];
        let parts = load.into_iter().map(|s| ((s + 1).to_string(), share(s))).collect();
        Some(Bar { label: format!("{label}, % of {}", MEASURES[side]), capacity: Some(100.0), parts })
    };
    Scene::Loads { bars: contents(instance, solution).filter_map(bar).collect() }
}
