//! The route map of a `cvrp` or `vrptw` solution.

use super::{Instance, Solution};
use crate::picture::{Leg, Purpose, Role, RouteMap, Scene, Site};

pub(in crate::problems) fn picture(instance: &Instance, solution: &Solution) -> Scene {
    let sites = instance.document.sites().enumerate().map(|(number, site)| Site {
        number,
        role: if number == 0 { Role::Depot } else { Role::Customer },
        at: site.point().map(Into::into),
    });
    let legs = (1..)
        .zip(&solution.routes)
        .filter_map(|(k, route)| Leg::round_trip(k, Purpose::Delivery, route.iter().copied()));
    Scene::Routes(RouteMap { sites: sites.collect(), legs: legs.collect(), transfers: Vec::new() })
}
