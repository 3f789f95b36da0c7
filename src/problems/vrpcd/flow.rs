//! The compact commodity-flow model of Santos, Mateus and da Cunha, handed whole to HiGHS.
//!
//! Each vehicle sends one unit of flow to every stop of a leg, and one back to the dock. The units count
//! stops, not loads, so they cut off subtours even where loads are zero.

use good_lp::{Constraint, Expression, ProblemVariables, Variable, constraint, variable};

use super::{CrossDock, Instance, Solution, Vehicle};
use crate::Result;
use crate::highs::{Mip, Values};
use crate::routing::{Fleet, Network};
use crate::run::Incumbent;

pub(super) const SUMMARY: &str = "Compact commodity-flow MIP, solved by HiGHS";

/// Larger capacities are scaled down to this, to stay within the range that HiGHS is accurate in.
const MAX_CAPACITY: f64 = 1e6;

pub(super) fn solve(instance: &Instance, run: &Incumbent<'_, Solution>) -> Result<()> {
    let cross_dock = instance.cross_dock();
    if !Mip::admit(nonzeros(cross_dock), run) {
        return Ok(());
    }
    let mut model = Model::new(cross_dock, run.best());
    for k in 0..vehicles(cross_dock) {
        if run.stopped() {
            return Ok(());
        }
        model.add_vehicle(k);
    }
    let (mut mip, legs) = model.finish()?;
    mip.solve_exact(run, |values| {
        let vehicle =
            |[pickup, delivery]: &[Leg; 2]| Vehicle::new(pickup.stops(values), delivery.stops(values), false);
        Solution::new(legs.iter().map(vehicle).filter(|vehicle| *vehicle != Vehicle::default()).collect())
    })
}

pub(super) fn model(instance: &Instance) -> Result<Mip> {
    let cross_dock = instance.cross_dock();
    Mip::ensure_exportable(nonzeros(cross_dock), "it shrinks with the fleet, which --max-vehicles sets")?;
    let mut model = Model::new(cross_dock, None);
    (0..vehicles(cross_dock)).for_each(|k| model.add_vehicle(k));
    Ok(model.finish()?.0)
}

/// With n requests, n vehicles are enough: one that only collects can do the work of one that only
/// delivers, at no more cost. An exact fleet of more than n is as infeasible as one of n + 1.
fn vehicles(cross_dock: &CrossDock) -> usize {
    let n = cross_dock.requests();
    cross_dock.fleet.range(n).1.min(n + 1)
}

/// Each arc of each leg has two variables, in three rows each.
fn nonzeros(cross_dock: &CrossDock) -> f64 {
    12.0 * vehicles(cross_dock) as f64 * (cross_dock.requests() as f64 + 2.0).powi(2)
}

/// The variables of one vehicle on one side of the dock.
struct Leg {
    /// For each vertex, the heads and the variables of the arcs that leave it.
    arcs: Vec<Vec<(usize, Variable)>>,
    /// For each request, from request 1 on.
    visits: Vec<Variable>,
}

impl Leg {
    fn stops(&self, values: &Values<'_>) -> Vec<usize> {
        let next =
            |&i: &usize| self.arcs[i].iter().find(|&&(j, arc)| j != 0 && values.is_one(arc)).map(|arc| arc.0);
        std::iter::successors(Some(0), next).skip(1).take(self.visits.len()).collect()
    }
}

struct Model<'a> {
    cross_dock: &'a CrossDock,
    /// The warm start, with an entry for each vehicle of the model.
    start: Option<Vec<Vehicle>>,
    variables: ProblemVariables,
    objective: Expression,
    rows: Vec<Constraint>,
    legs: Vec<[Leg; 2]>,
    /// For each request, from request 1 on: how many vehicles both collect and deliver it.
    kept: Vec<Expression>,
}

impl<'a> Model<'a> {
    fn new(cross_dock: &'a CrossDock, start: Option<Solution>) -> Self {
        let start = start.and_then(|solution| {
            let mut used = solution.vehicles;
            used.retain(|vehicle| !(vehicle.pickups.is_empty() && vehicle.deliveries.is_empty()));
            used.sort_by_key(|vehicle| vehicle.pickups.iter().copied().min().unwrap_or(usize::MAX));
            used.extend(vec![Vehicle::default(); vehicles(cross_dock).checked_sub(used.len())?]);
            Some(used)
        });
        let (variables, objective) = (ProblemVariables::new(), Expression::default());
        let kept = vec![Expression::default(); cross_dock.requests()];
        Self { cross_dock, start, variables, objective, rows: Vec::new(), legs: Vec::new(), kept }
    }

    fn add(
        &mut self,
        definition: good_lp::VariableDefinition,
        name: String,
        start: Option<impl Into<f64>>,
    ) -> Variable {
        let definition = definition.name(name);
        self.variables.add(match start {
            Some(value) => definition.initial(value),
            None => definition,
        })
    }

    fn add_vehicle(&mut self, k: usize) {
        let start = self.start.as_ref().map(|vehicles| vehicles[k].clone());
        let (number, start) = (k + 1, start.as_ref());
        let pickup =
            self.add_leg(&format!("pickup{number}"), &self.cross_dock.pickup, start.map(|v| &v.pickups[..]));
        let delivery = self.add_leg(
            &format!("delivery{number}"),
            &self.cross_dock.delivery,
            start.map(|v| &v.deliveries[..]),
        );
        for (r, (&collects, &delivers)) in (1..).zip(pickup.visits.iter().zip(&delivery.visits)) {
            let both = start.map(|vehicle| vehicle.pickups.contains(&r) && vehicle.deliveries.contains(&r));
            let keeps = self.add(variable().binary(), format!("vehicle{number}_keeps_{r}"), both);
            self.rows.push(constraint!(collects + delivers - 1 <= keeps));
            self.rows.push(constraint!(collects + delivers >= 2 * keeps));
            self.kept[r - 1] += keeps;
            // Vehicles are alike, so they may be numbered in the order of their lowest pickups.
            if r < number {
                self.rows.push(constraint!(collects <= 0));
            }
        }
        self.legs.push([pickup, delivery]);
    }

    fn add_leg(&mut self, name: &str, network: &Network, start: Option<&[usize]>) -> Leg {
        let vertices = network.vertices();
        let sums = || vec![Expression::default(); vertices];
        let (mut leaving, mut entering, mut outflow, mut inflow) = (sums(), sums(), sums(), sums());
        let start_flows = start.map(|stops| flows(stops, vertices));
        let mut arcs = vec![Vec::new(); vertices];
        for (i, j) in (0..vertices).flat_map(|i| (0..vertices).map(move |j| (i, j))).filter(|(i, j)| i != j) {
            let units = start_flows.as_ref().map(|flows| if flows[i].0 == j { flows[i].1 } else { 0.0 });
            let arc =
                self.add(variable().binary(), format!("{name}_arc_{i}_{j}"), units.map(|units| units > 0.0));
            let flow = self.add(variable().min(0), format!("{name}_flow_{i}_{j}"), units);
            self.objective.add_mul(network.cost[(i, j)], arc);
            self.rows.push(constraint!(flow <= vertices as f64 * arc));
            leaving[i] += arc;
            entering[j] += arc;
            outflow[i] += flow;
            inflow[j] += flow;
            arcs[i].push((j, arc));
        }

        let scale = (MAX_CAPACITY / network.capacity as f64).min(1.0);
        let (mut load, mut visits) = (Expression::default(), Vec::new());
        for r in 1..vertices {
            let visited = start.map(|stops| stops.contains(&r));
            let visit = self.add(variable().binary(), format!("{name}_visits_{r}"), visited);
            self.rows.push(constraint!(leaving[r].clone() == visit));
            self.rows.push(constraint!(entering[r].clone() == visit));
            self.rows.push(constraint!(inflow[r].clone() - &outflow[r] == visit));
            load.add_mul(scale * network.demand[r] as f64, visit);
            visits.push(visit);
        }
        self.rows.push(constraint!(load <= scale * network.capacity as f64));
        let driven = leaving.swap_remove(0);
        self.rows.push(constraint!(outflow[0].clone() == visits.iter().sum::<Expression>() + &driven));
        self.rows.push(if matches!(self.cross_dock.fleet, Fleet::Exactly(_)) {
            driven.eq(1)
        } else {
            driven.leq(1)
        });
        Leg { arcs, visits }
    }

    fn finish(mut self) -> Result<(Mip, Vec<[Leg; 2]>)> {
        for (r, kept) in (1..).zip(std::mem::take(&mut self.kept)) {
            for side in 0..2 {
                self.rows
                    .push(self.legs.iter().map(|legs| legs[side].visits[r - 1]).sum::<Expression>().eq(1));
            }
            // A variable, not a constant in the objective, which solvers read from a file in different ways.
            let moves = |vehicle: &Vehicle| vehicle.pickups.contains(&r) != vehicle.deliveries.contains(&r);
            let moved = self.start.as_ref().map(|vehicles| vehicles.iter().any(moves));
            let transferred = self.add(variable().binary(), format!("transferred_{r}"), moved);
            self.objective.add_mul(self.cross_dock.transfer[r], transferred);
            self.rows.push(constraint!(kept + transferred == 1));
        }
        Ok((Mip::minimise(self.variables, self.objective, self.rows)?, self.legs))
    }
}

/// For each vertex of a leg, the next one and the flow to it.
fn flows(stops: &[usize], vertices: usize) -> Vec<(usize, f64)> {
    let mut flows = vec![(0, 0.0); vertices];
    let tour = [&[0], stops, &[0]].concat();
    for (passed, arc) in tour.windows(2).enumerate() {
        flows[arc[0]] = (arc[1], (stops.len() + 1 - passed) as f64);
    }
    flows
}
