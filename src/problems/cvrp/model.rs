//! `cvrp` and `vrptw` as a model, to which a user may add.

use super::{Instance, Solution};
use crate::Result;
use crate::kit::fields::with_tolerance;
use crate::modelling::{self, Column, Model, ensure_few_arcs, stops};

/// The instance as a [`Model`]. Its block `routes` has the depot 0, the customers from 1, and the resources `load` and, if
/// there are limits on it, `time`.
///
/// # Errors
/// The instance is too large.
pub fn model(instance: &Instance) -> Result<Model> {
    let (document, customers, mut model) = (&instance.document, instance.customers(), Model::new());
    ensure_few_arcs(customers * (customers + 1))?;
    let (least, most) = instance.fleet().range(customers);
    let mut routes = model.paths("routes", least..=most, 0, 0);
    let is_timed = document.has_windows() || document.max_duration.is_some();
    routes.resource("load", 0.0..=document.capacity);
    if is_timed {
        routes.resource("time", 0.0..=f64::INFINITY);
    }
    let (mut cost, mut visits) = (document.fixed_cost.unwrap_or(0.0) * routes.count(), Vec::new());
    for (i, site) in document.sites().enumerate() {
        visits.push(routes.vertex(i, &[("load", site.demand())]));
        if is_timed {
            let due = site.due.into_iter().chain(document.end_of_shift().filter(|_| i == 0));
            routes.window(i, "time", site.ready()..=with_tolerance(due.fold(f64::INFINITY, f64::min)));
        }
    }
    for (i, j) in (0..=customers).flat_map(|i| (0..=customers).map(move |j| (i, j))) {
        let (distance, time) =
            (document.distance(i, j), [("time", document.site(i).service() + document.travel_time(i, j))]);
        if i != j && distance.is_finite() {
            cost += distance * routes.arc(i, j, if is_timed { &time } else { &[] });
        }
    }
    model.minimise(cost);
    visits[1..].iter().for_each(|&visit| _ = model.visit_once([visit]));
    Ok(model)
}

/// A solution as one of the [`model`].
pub fn to_model(_: &Instance, solution: &Solution) -> modelling::Solution {
    let path = |route: &Vec<usize>| Column::path("routes", [&[0], &route[..], &[0]].concat());
    modelling::Solution {
        columns: solution.routes.iter().filter(|route| !route.is_empty()).map(path).collect(),
        ..Default::default()
    }
}

/// The routes in a solution of the [`model`].
pub fn from_model(_: &Instance, solution: &modelling::Solution) -> Solution {
    Solution::new(stops(solution, "routes").collect())
}
