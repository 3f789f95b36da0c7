//! Routing with a mixed fleet (Golden et al. 1984; Taillard 1999): each type of vehicle has its own capacity and costs.
//!
//! `cargo run --release --example mixed_fleet -- FILE`
//!
//! A file holds the number of customers; `number x y demand` for the depot and each customer; the number of types; and for
//! each type its capacity, fixed cost, cost per distance, and least and greatest number.

mod common;

use dockbound::modelling::{Expression, Model};

fn build(sites: &[[f64; 4]], types: &[[f64; 5]]) -> Model {
    let (mut model, mut cost) = (Model::new(), Expression::default());
    let mut visits = vec![Vec::new(); sites.len()];
    for (number, &[capacity, fixed_cost, rate, least, most]) in (1..).zip(types) {
        let mut routes = model.paths(format!("type{number}"), least as usize..=most as usize, 0, 0);
        routes.resource("load", 0.0..=capacity);
        for (i, &[_, x, y, demand]) in sites.iter().enumerate() {
            visits[i].push(routes.vertex(i, &[("load", demand)]));
            for (j, to) in sites.iter().enumerate().filter(|&(j, _)| j != i) {
                cost += rate * (x - to[1]).hypot(y - to[2]) * routes.arc(i, j, &[]);
            }
        }
        let vehicles = routes.count();
        cost += fixed_cost * vehicles;
        // Where vehicles cost money or are scarce, their mix decides most.
        model.set_priority(vehicles, u32::from(fixed_cost > 0.0 || most + 1.0 < sites.len() as f64));
    }
    for customer in visits.into_iter().skip(1) {
        model.visit_once(customer);
    }
    model.minimise(cost);
    model
}

fn main() -> common::Result {
    common::solve_each_file(|numbers| {
        let (customers, rest) = numbers.split_first()?;
        let (sites, rest) = rest.split_at_checked(4 * (*customers as usize + 1))?;
        Some(build(sites.as_chunks().0, rest.get(1..)?.as_chunks().0))
    })
}
