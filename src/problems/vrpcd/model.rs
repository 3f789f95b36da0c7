//! `vrpcd` and `pdpcd` as a model, to which a user may add. `docs/modelling.md` states it.

use super::document::Way;
use super::{Instance, Solution, Vehicle};
use crate::Result;
use crate::modelling::{self, Column, Expression, Model, Variable, constraint, ensure_few_arcs, stops};
use crate::routing::Fleet;

/// A block of at most one path, with its count and the visits to each of its vertices but the dock.
struct Leg {
    count: Variable,
    visits: Vec<Variable>,
}

/// `sides` are 0 for the suppliers and 1 for the customers, in the order in which the path passes them. It serves only
/// the requests from `first` on.
fn leg(
    instance: &Instance,
    model: &mut Model,
    name: String,
    sides: &[usize],
    first: usize,
    cost: &mut Expression,
) -> Leg {
    let (document, n) = (&instance.document, instance.requests());
    let (way, mut paths) =
        (if sides.len() == 2 { Way::Direct } else { Way::Dock }, model.paths(name, 0..=1, 0, 0));
    let (mut visits, mut stops) = (Vec::new(), Vec::new());
    for (place, &side) in sides.iter().enumerate() {
        let resource = ["collected", "delivered"][side];
        paths.resource(resource, 0.0..=document.capacity);
        for r in 1..=n {
            visits.push(paths.vertex(place * n + r, &[(resource, document.request(r).load)]));
            let is_served = r >= first && document.request(r).only.is_none_or(|only| only == way);
            stops.extend(is_served.then_some((place + 1, place * n + r, side * n + r)));
        }
    }
    // Each is its stage on the way, its vertex and its node in the instance.
    for &(stage, from, a) in stops.iter().chain(&[(0, 0, 0)]) {
        for &(next, to, b) in stops.iter().chain(&[(sides.len() + 1, 0, 0)]) {
            if from != to && (stage..=stage + 1).contains(&next) && document.distance(a, b).is_finite() {
                *cost += document.distance(a, b) * paths.arc(from, to, &[]);
            }
        }
    }
    Leg { count: paths.count(), visits }
}

/// The instance as a [`Model`]. Vehicle k is the one whose lowest pickup is request k. Its legs are the blocks `pickupsk`
/// and `deliveriesk`, as in `pickups3`, over the dock 0 and the requests. `transfer[r]` is 1 if request r changes vehicles.
/// In `pdpcd` it may instead be the block `directk`, over the suppliers 1 to n and the customers n + 1 to 2n.
///
/// # Errors
/// The instance is too large.
pub fn model(instance: &Instance) -> Result<Model> {
    let (n, mut model, mut cost) = (instance.requests(), Model::new(), Expression::default());
    ensure_few_arcs(n.pow(3) * if instance.allows_direct { 7 } else { 4 } / 3)?;
    let (mut served, mut leaving) = (vec![Vec::new(); 2 * n], vec![Expression::default(); n]);
    let mut vehicles = Expression::default();
    for k in 1..=n {
        let pickups = leg(instance, &mut model, format!("pickups{k}"), &[0], k, &mut cost);
        let deliveries = leg(instance, &mut model, format!("deliveries{k}"), &[1], 1, &mut cost);
        model.add(constraint!(pickups.count == pickups.visits[k - 1]));
        for r in k..=n {
            let leaves = model.continuous(format!("leaves[{k},{r}]"), 0.0..=1.0);
            model.add(constraint!(leaves >= pickups.visits[r - 1] - deliveries.visits[r - 1]));
            leaving[r - 1] += leaves;
        }
        match instance.fleet {
            Fleet::Exactly(_) => {
                model.add(constraint!(pickups.count == deliveries.count));
                vehicles += pickups.count;
            }
            Fleet::AtMost(_) => {
                let used = model.continuous(format!("used[{k}]"), 0.0..=1.0);
                [pickups.count, deliveries.count]
                    .into_iter()
                    .for_each(|count| model.add(constraint!(used >= count)));
                vehicles += used;
            }
            Fleet::Free => {}
        }
        served
            .iter_mut()
            .zip(pickups.visits.iter().chain(&deliveries.visits))
            .for_each(|(all, &visit)| all.push(visit));
        if instance.allows_direct {
            let Leg { count, visits } =
                leg(instance, &mut model, format!("direct{k}"), &[0, 1], k, &mut cost);
            model.add(constraint!(count == visits[k - 1]));
            (k..=n).for_each(|r| model.add(constraint!(visits[r - 1] == visits[n + r - 1])));
            served.iter_mut().zip(visits).for_each(|(all, visit)| all.push(visit));
            vehicles += count;
        }
    }
    match instance.fleet {
        Fleet::Exactly(size) => model.add(vehicles.eq(size as f64).named("fleet")),
        Fleet::AtMost(size) => model.add(vehicles.leq(size as f64).named("fleet")),
        Fleet::Free => {}
    }
    for (r, leaving) in (1..).zip(leaving) {
        let transfer = model.binary(format!("transfer[{r}]"));
        model.add(leaving.leq(transfer));
        cost += instance.document.transfer_cost(r) * transfer;
    }
    for (stop, visits) in served.into_iter().enumerate() {
        model.visit_once(visits).group(if stop < n { "suppliers" } else { "customers" });
    }
    model.minimise(cost);
    Ok(model)
}

/// A solution as one of the [`model`].
pub fn to_model(instance: &Instance, solution: &Solution) -> modelling::Solution {
    let (n, mut own) = (instance.requests(), modelling::Solution::default());
    let lowest = |vehicle: &Vehicle| vehicle.pickups.iter().copied().min();
    // A vehicle that only delivers takes any number that no other has at the dock.
    let mut spare = (1..=n)
        .filter(|&k| !solution.vehicles.iter().any(|vehicle| !vehicle.direct && lowest(vehicle) == Some(k)));
    for vehicle @ Vehicle { pickups, deliveries, direct } in &solution.vehicles {
        let Some(k) = lowest(vehicle).or_else(|| deliveries.first().and_then(|_| spare.next())) else {
            continue;
        };
        let whole =
            Vec::from_iter(pickups.iter().copied().chain(deliveries.iter().map(|r| r.saturating_add(n))));
        let legs = if *direct {
            vec![("direct", &whole)]
        } else {
            vec![("pickups", pickups), ("deliveries", deliveries)]
        };
        let legs = legs.into_iter().filter(|leg| !leg.1.is_empty());
        own.columns.extend(
            legs.map(|(name, stops)| Column::path(format!("{name}{k}"), [&[0], &stops[..], &[0]].concat())),
        );
        let transfers = pickups
            .iter()
            .filter(|r| !deliveries.contains(r))
            .flat_map(|r| [format!("leaves[{k},{r}]"), format!("transfer[{r}]")]);
        let used = (!direct && matches!(instance.fleet, Fleet::AtMost(_))).then(|| format!("used[{k}]"));
        own.values.extend(transfers.chain(used).map(|name| (name, 1.0)));
    }
    own
}

/// The vehicles in a solution of the [`model`].
pub fn from_model(instance: &Instance, solution: &modelling::Solution) -> Solution {
    let (n, mut vehicles) = (instance.requests(), Vec::new());
    for k in 1..=n {
        let [pickups, deliveries, direct] = ["pickups", "deliveries", "direct"]
            .map(|name| Vec::from_iter(stops(solution, &format!("{name}{k}")).flatten()));
        let (suppliers, customers): (Vec<_>, Vec<_>) = direct.into_iter().partition(|&stop| stop <= n);
        vehicles.push(Vehicle::new(pickups, deliveries, false));
        vehicles.push(Vehicle::new(suppliers, customers.into_iter().map(|stop| stop - n).collect(), true));
    }
    vehicles.retain(|vehicle| !vehicle.pickups.is_empty() || !vehicle.deliveries.is_empty());
    Solution::new(vehicles)
}
