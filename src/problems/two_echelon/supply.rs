//! The first level for given loads of the satellites: good tours by a heuristic, and what each tour delivers.

use std::hash::{Hash, Hasher};
use std::rc::Rc;

use petgraph::algo::ford_fulkerson;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::{FxHashMap, FxHasher};

use super::echelons::Echelons;
use super::{Route, Solution, Truck};
use crate::routing::master::Routes;

/// Up to this many open satellites, every order of them is tried.
const ALL_ORDERS: usize = 5;
/// Up to this many, plans are remembered by the trucks that each set of satellites needs.
const ALL_SETS: usize = 8;
const LONGEST_STRETCH: usize = 10;
const MOST_REMEMBERED: usize = 50_000;

/// The satellites of each truck, in visiting order.
#[derive(Clone, Default)]
pub(super) struct Supply {
    pub tours: Vec<Vec<usize>>,
    pub cost: f64,
}

impl Supply {
    /// The trucks must be able to carry the total.
    pub fn plan(echelons: &Echelons, loads: &[i64]) -> Self {
        let mut order = Vec::new();
        for open in (0..loads.len()).filter(|&s| loads[s] > 0) {
            let with = |place: usize| [&order[..place], &[open], &order[place..]].concat();
            let tours = (0..=order.len()).map(with);
            order = tours
                .min_by(|a, b| echelons.tour_cost(a).total_cmp(&echelons.tour_cost(b)))
                .unwrap_or_default();
        }
        let orders = match order.len() {
            ..=ALL_ORDERS => order.iter().fold(vec![Vec::new()], |shorter, &open| {
                let with = |order: Vec<usize>| {
                    (0..=order.len()).map(move |at| [&order[..at], &[open], &order[at..]].concat())
                };
                shorter.into_iter().flat_map(with).collect()
            }),
            _ => vec![order.iter().rev().copied().collect(), order],
        };
        let plans = orders.iter().filter_map(|order| split(echelons, loads, order));
        plans.min_by(|a, b| a.cost.total_cmp(&b.cost)).unwrap_or_default()
    }

    /// The solution with these routes, if the tours can bring what they need.
    pub fn solution(&self, echelons: &Echelons, routes: &Routes) -> Option<Solution> {
        let loads = echelons.loads(routes);
        // Node 0 is the source and node 1 the sink. The satellites follow, and then the trucks.
        let (node, first_truck) = (|number: usize| number as u32, 2 + loads.len());
        let stops = self.tours.iter().enumerate().flat_map(|(k, tour)| tour.iter().map(move |&s| (k, s)));
        let stops = stops.map(|(k, s)| (node(first_truck + k), node(2 + s), loads[s] as u64));
        let trucks =
            (0..self.tours.len()).map(|k| (0, node(first_truck + k), echelons.truck_capacity as u64));
        let needs = loads.iter().enumerate().map(|(s, &load)| (node(2 + s), 1, load as u64));
        let graph = DiGraph::<(), u64>::from_edges(stops.chain(trucks).chain(needs));
        let (total, flows) = ford_fulkerson(&graph, NodeIndex::new(0), NodeIndex::new(1));
        let mut flows = flows.into_iter().map(|flow| echelons.scale.value(flow as i64));
        let trucks = self.tours.iter().map(|tour| Truck::new(tour.iter().map(|s| s + 1).zip(flows.by_ref())));
        let trucks = trucks.filter(|truck| truck.stops.iter().any(|stop| stop.load > 0.0)).collect();
        let mut routes = Vec::from_iter(routes.iter().map(|(s, stops)| Route::new(s + 1, stops.clone())));
        routes.sort_by_key(|route| route.satellite);
        (total as i64 == loads.iter().sum::<i64>()).then(|| Solution::new(trucks, routes))
    }
}

/// Cuts an order into stretches, in each of which one truck after another is filled.
fn split(echelons: &Echelons, loads: &[i64], order: &[usize]) -> Option<Supply> {
    // For each beginning of the order: (trucks, cost, start of the last stretch, entry before it).
    let mut best: Vec<Vec<(usize, f64, usize, usize)>> = vec![vec![(0, 0.0, 0, 0)]];
    for end in 1..=order.len() {
        let mut entries = Vec::new();
        // With many satellites only short stretches are tried, and the whole, which needs the fewest trucks.
        let starts = (0..end).filter(|&start| end - start <= LONGEST_STRETCH || end - start == order.len());
        for start in starts {
            let (mut trucks, mut cost) = (0, 0.0);
            fill(echelons, loads, &order[start..end], |tour, copies| {
                (trucks, cost) = (trucks + copies, cost + copies as f64 * echelons.tour_cost(tour))
            });
            entries.extend(
                best[start]
                    .iter()
                    .enumerate()
                    .map(|(k, before)| (before.0 + trucks, before.1 + cost, start, k)),
            );
        }
        entries.retain(|entry| entry.0 <= echelons.trucks);
        entries.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        entries.dedup_by(|more, fewer| more.1 >= fewer.1);
        best.push(entries);
    }
    let (mut end, mut entry) = (order.len(), *best[order.len()].last()?);
    let mut supply = Supply { tours: Vec::new(), cost: entry.1 };
    while end > 0 {
        fill(echelons, loads, &order[entry.2..end], |tour, copies| {
            supply.tours.extend(vec![tour.to_vec(); copies])
        });
        (end, entry) = (entry.2, best[entry.2][entry.3]);
    }
    Some(supply)
}

/// `tour` hears each tour, and the number of trucks on it.
fn fill(echelons: &Echelons, loads: &[i64], stretch: &[usize], mut tour: impl FnMut(&[usize], usize)) {
    let (mut first, mut carried) = (0, 0);
    for (place, &satellite) in stretch.iter().enumerate() {
        carried += loads[satellite];
        let full = (carried / echelons.truck_capacity) as usize;
        if full > 0 {
            tour(&stretch[first..=place], 1);
            tour(&[satellite], full - 1);
            carried %= echelons.truck_capacity;
            first = place + usize::from(carried == 0);
        }
    }
    if carried > 0 {
        tour(&stretch[first..], 1);
    }
}

/// Remembers plans. Whether tours can bring some loads depends only on the trucks that each set needs.
#[derive(Default)]
pub(super) struct Planner {
    known: FxHashMap<u64, Rc<Supply>>,
    sums: Vec<i64>,
}

impl Planner {
    pub fn plan(&mut self, echelons: &Echelons, loads: &[i64]) -> Rc<Supply> {
        let mut hasher = FxHasher::default();
        if loads.iter().filter(|&&load| load > 0).count() > ALL_SETS {
            loads.hash(&mut hasher);
        } else {
            self.sums.clear();
            self.sums.push(0);
            for (satellite, &load) in loads.iter().enumerate().filter(|(_, load)| **load > 0) {
                for set in 0..self.sums.len() {
                    self.sums.push(self.sums[set] + load);
                    (satellite, echelons.trucks_for(self.sums[set] + load)).hash(&mut hasher);
                }
            }
        }
        if self.known.len() > MOST_REMEMBERED {
            self.known.clear();
        }
        self.known.entry(hasher.finish()).or_insert_with(|| Rc::new(Supply::plan(echelons, loads))).clone()
    }
}

/// The solution with these routes: by the given tours if they suffice, and else by a fresh plan.
pub(super) fn complete(echelons: &Echelons, routes: &Routes, given: &Supply) -> Solution {
    let fresh = || Supply::plan(echelons, &echelons.loads(routes)).solution(echelons, routes);
    given.solution(echelons, routes).or_else(fresh).unwrap_or_default()
}
