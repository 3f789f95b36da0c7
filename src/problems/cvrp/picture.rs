//! The route map of a `cvrp` or `vrptw` solution.

use super::{Instance, Solution};
use crate::picture::{Leg, Purpose, Role, RouteMap, Scene};

pub(in crate::problems) fn picture(instance: &Instance, solution: &Solution) -> Scene {
    let roles = [(Role::Depot, 0..=0), (Role::Customer, 1..=instance.customers())];
    let map = RouteMap::of_sites(roles, |node| instance.document.site(node).point());
    let legs = (1..)
        .zip(&solution.routes)
        .filter_map(|(k, route)| Leg::round_trip(k, Purpose::Delivery, route.iter().copied()));
    Scene::Routes(RouteMap { legs: legs.collect(), ..map })
}
