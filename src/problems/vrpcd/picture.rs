//! The route map of a solution with a cross-dock.

use super::{Instance, Solution};
use crate::input::Position;
use crate::picture::{Leg, Purpose, Role, RouteMap, Scene, Transfer};

pub(in crate::problems) fn picture(instance: &Instance, solution: &Solution) -> Scene {
    map(instance.requests(), |node| instance.document.point(node), solution)
}

/// Node 0 is the dock, r the supplier of request r, and n + r its customer.
pub(in crate::problems) fn map(
    n: usize,
    point: impl Fn(usize) -> Option<Position>,
    solution: &Solution,
) -> Scene {
    let mut map =
        RouteMap::of_sites([(Role::Dock, 0..=0), (Role::Supplier, 1..=n), (Role::Customer, 1..=n)], point);
    let vehicles = || (1..).zip(&solution.vehicles);
    for (k, vehicle) in vehicles() {
        let (suppliers, customers) =
            (vehicle.pickups.iter().copied(), vehicle.deliveries.iter().map(|r| n + r));
        if vehicle.direct {
            map.legs.extend(Leg::round_trip(k, Purpose::Direct, suppliers.chain(customers)));
        } else {
            map.legs.extend(Leg::round_trip(k, Purpose::Pickup, suppliers));
            map.legs.extend(Leg::round_trip(k, Purpose::Delivery, customers));
        }
        for &request in &vehicle.pickups {
            let other = vehicles().find(|(to, other)| *to != k && other.deliveries.contains(&request));
            map.transfers.extend(other.map(|(to, _)| Transfer { request, from: k, to }));
        }
    }
    Scene::Routes(map)
}
