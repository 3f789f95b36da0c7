//! The flow MIP. `models/2ecvrp.md` states it, and why each truck has a tour of its own.

use good_lp::{Constraint, Expression, ProblemVariables, constraint, variable};

use super::echelons::Echelons;
use super::supply::{Supply, complete};
use super::{Instance, Solution};
use crate::Result;
use crate::highs::Mip;
use crate::routing::Arcs;
use crate::run::Incumbent;

pub(super) fn solve(echelons: &Echelons, run: &Incumbent<'_, Solution>) -> Result<()> {
    if !Mip::admit(nonzeros(echelons.satellites(), echelons.demand().len(), echelons.trucks), run) {
        return Ok(());
    }
    let (mut mip, trucks, vehicles) = build(echelons)?;
    mip.solve_exact(run, |values| {
        let tours = trucks
            .iter()
            .flat_map(|arcs| arcs.routes(values))
            .map(|stops| stops.iter().map(|s| s - 1).collect());
        let routes = vehicles
            .iter()
            .enumerate()
            .flat_map(|(s, arcs)| arcs.routes(values).into_iter().map(move |stops| (s, stops)));
        complete(echelons, &routes.collect(), &Supply { tours: tours.collect(), cost: 0.0 })
    })
}

pub(super) fn model(instance: &Instance) -> Result<Mip> {
    let (satellites, vertices) = (instance.satellites(), instance.customers() + 1);
    let mend = "it grows with the satellites, the trucks and the square of the customers";
    // The cost matrices alone can be too large to build.
    Mip::ensure_exportable(nonzeros(satellites, vertices, 0), mend)?;
    let echelons = Echelons::new(instance);
    Mip::ensure_exportable(nonzeros(satellites, vertices, echelons.trucks), mend)?;
    Ok(build(&echelons)?.0)
}

fn nonzeros(satellites: usize, vertices: usize, trucks: usize) -> f64 {
    8.0 * (satellites * vertices.pow(2) + trucks * satellites.pow(2)) as f64
}

/// With the arcs of each truck, and those of each satellite's vehicles.
fn build(echelons: &Echelons) -> Result<(Mip, Vec<Arcs>, Vec<Arcs>)> {
    let (satellites, vertices) = (echelons.satellites(), echelons.demand().len());
    let (mut variables, mut objective) = (ProblemVariables::new(), Expression::default());
    let (mut constraints, amount): (Vec<Constraint>, _) = (Vec::new(), |exact| echelons.scale.value(exact));
    let (mut balances, mut trucks) = (vec![Expression::default(); satellites], Vec::<Arcs>::new());
    let truck_capacity = amount(echelons.truck_capacity.min(echelons.total));
    for k in 1..=echelons.trucks {
        let arcs =
            Arcs::new(&format!("x_{k}"), &echelons.truck_cost, |_, _| true, &mut variables, &mut objective);
        constraints.extend(arcs.balance().chain(arcs.order(&format!("o_{k}"), |_| true, &mut variables)));
        constraints.push(arcs.leaving(0).leq(trucks.last().map_or(1.into(), |before| before.leaving(0))));
        let mut carried = Expression::default();
        for (s, balance) in (1..).zip(&mut balances) {
            let left = variables.add(variable().min(0).name(format!("w_{k}_{s}")));
            constraints.extend([
                constraint!(left <= truck_capacity * arcs.leaving(s)),
                arcs.leaving(s).leq(arcs.leaving(0)),
            ]);
            *balance += left;
            carried += left;
        }
        constraints.push(carried.leq(truck_capacity * arcs.leaving(0)));
        trucks.push(arcs);
    }
    let (mut served, mut vehicles) = (vec![Expression::default(); vertices], Vec::new());
    for (s, (network, mut balance)) in echelons.networks.iter().zip(balances).enumerate() {
        let (demand, name) = (&network.demand, s + 1);
        let fit = |i: usize, j: usize| demand[i] + demand[j] <= network.capacity;
        let arcs = Arcs::new(&format!("y_{name}"), &network.cost, fit, &mut variables, &mut objective);
        // The loads rule out every cycle but one of customers without demand.
        constraints.extend(arcs.balance().chain(arcs.order(
            &format!("p_{name}"),
            |i| demand[i] == 0,
            &mut variables,
        )));
        constraints.push(arcs.leaving(0).leq(echelons.limits[s] as f64));
        let mut unloaded = vec![Expression::default(); vertices];
        for &(i, j, arc) in arcs.iter().filter(|arc| arc.1 != 0) {
            let load = variables.add(variable().min(0).name(format!("f_{name}_{i}_{j}")));
            constraints
                .push(constraint!(load <= amount(network.capacity.min(echelons.total) - demand[i]) * arc));
            unloaded[j] += load;
            unloaded[i] -= load;
        }
        for (i, unloaded) in unloaded.into_iter().enumerate().skip(1) {
            constraints.push(unloaded.eq(amount(demand[i]) * arcs.leaving(i)));
            balance -= amount(demand[i]) * arcs.leaving(i);
            served[i] += arcs.leaving(i);
        }
        constraints.push(balance.eq(0));
        vehicles.push(arcs);
    }
    constraints.extend(served.into_iter().skip(1).map(|visits| visits.eq(1)));
    constraints
        .push(vehicles.iter().map(|arcs| arcs.leaving(0)).sum::<Expression>().leq(echelons.vehicles as f64));
    Ok((Mip::minimise(variables, objective, constraints)?, trucks, vehicles))
}
