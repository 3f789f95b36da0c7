//! Branch-and-price with a pickup and a delivery route for each numbered vehicle (Santos 2012, section 3.2).

use super::{CrossDock, Instance, Solution, Vehicle, heuristic};
use crate::Result;
use crate::branch_price::{Branching, Constraint, INTEGRALITY};
use crate::routing::branching::fractionality;
use crate::routing::master::{self, Columns, Layout, RouteProblem, Routes};
use crate::routing::search;
use crate::routing::{Block, Row, Term};
use crate::run::Incumbent;

pub(super) const SUMMARY: &str =
    "Branch-cut-and-price; pickup and delivery routes for each vehicle, four-way branching";
const BYTES_PER_LINK: f64 = 2000.0;

/// Vehicle k has the blocks 2k for pickups and 2k + 1 for deliveries.
pub(super) fn solve(instance: &Instance, run: &Incumbent<'_, Solution>) -> Result<()> {
    let dock = instance.cross_dock();
    let (least, vehicles) = dock.fleet.range(dock.requests());
    if !run.admits(
        BYTES_PER_LINK * (vehicles * dock.requests()) as f64,
        format_args!("a master for {vehicles} vehicles"),
    ) {
        return Ok(());
    }
    let mut layout = Layout::default();
    for vehicle in 0..vehicles {
        for (group, network) in [&dock.pickup, &dock.delivery].into_iter().enumerate() {
            let routes = Row::Linear(vec![(Term::Routes { block: layout.blocks.len() }, 1)]);
            layout.constraints.push(Constraint::between(routes, least.min(1) as f64, 1.0));
            layout.blocks.push(Block { network, group, most: 1 });
        }
        // Vehicles can be numbered by their lowest pickup, so vehicle k collects none of the requests up to k.
        let too_low =
            (1..=vehicle.min(dock.requests())).map(|request| (visits(vehicle, request)[0].clone(), 1));
        layout.constraints.push(Constraint::at_most(Row::Linear(too_low.collect()), 0.0));
        for request in (1..=dock.requests()).filter(|&request| dock.transfer[request] > 0.0) {
            for sign in [1, -1] {
                let [collects, delivers] = visits(vehicle, request);
                let terms =
                    vec![(collects, sign), (delivers, -sign), (Term::Variable(layout.variables.len()), 1)];
                layout.constraints.push(Constraint::at_least(Row::Linear(terms), 0.0));
            }
            // A transfer touches two vehicles, and each pays half.
            layout.variables.push((dock.transfer[request] / 2.0, 1.0));
        }
    }
    master::solve(&NumberedVehicles { dock, vehicles }, &layout, run)
}

fn visits(vehicle: usize, customer: usize) -> [Term; 2] {
    [0, 1].map(|side| Term::Visits { block: 2 * vehicle + side, customer })
}

struct NumberedVehicles<'a> {
    dock: &'a CrossDock,
    vehicles: usize,
}

impl RouteProblem for NumberedVehicles<'_> {
    type Solution = Solution;

    fn solution(&self, routes: Routes, _: &Columns<'_>) -> Option<Solution> {
        let mut vehicles = vec![Vehicle::default(); self.vehicles];
        for (block, stops) in routes {
            let vehicle = &mut vehicles[block / 2];
            *(if block % 2 == 0 { &mut vehicle.pickups } else { &mut vehicle.deliveries }) = stops;
        }
        Some(Solution::of_legs(vehicles))
    }

    fn routes(&self, solution: &Solution) -> Routes {
        let mut vehicles = Solution::of_legs(solution.vehicles.clone()).vehicles;
        vehicles.sort_by_key(|vehicle| vehicle.pickups.iter().copied().min().unwrap_or(usize::MAX));
        let legs = vehicles.iter().flat_map(|vehicle| [&vehicle.pickups, &vehicle.deliveries]);
        legs.cloned().enumerate().collect()
    }

    fn improve(&self, run: &Incumbent<'_, Solution>, work: f64) -> Result<()> {
        search::improve(heuristic::Plan::new(self.dock), run, work)
    }

    /// A vehicle collects a request or not, and delivers it or not.
    fn branchings(&self, columns: &Columns<'_>) -> Vec<Branching<Row>> {
        let stops = self.dock.requests() + 1;
        let mut shares = vec![[0.0; 2]; self.vehicles * stops];
        for (route, value) in columns.iter().filter_map(|&(column, value)| Some((column.route()?, value))) {
            let block = usize::from(route.block);
            route.customers().for_each(|request| shares[block / 2 * stops + request][block % 2] += value);
        }
        let doubt = |index: usize| shares[index].map(fractionality).iter().sum::<f64>();
        let mut open: Vec<usize> =
            (0..shares.len()).filter(|&index| doubt(index) > 2.0 * INTEGRALITY).collect();
        open.sort_by(|&a, &b| doubt(b).total_cmp(&doubt(a)));
        let four_ways = |index: usize| {
            let child = |values: [f64; 2]| {
                let decisions = visits(index / stops, index % stops).into_iter().zip(values);
                decisions
                    .map(|(term, value)| Constraint::equal(Row::Linear(vec![(term, 1)]), value))
                    .collect()
            };
            Branching::new([[1.0, 1.0], [0.0, 0.0], [1.0, 0.0], [0.0, 1.0]].map(child).into())
        };
        open.into_iter().map(four_ways).collect()
    }
}
