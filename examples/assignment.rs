//! Generalized assignment: give each job to one agent at the least cost, within the agents' capacities.
//!
//! `cargo run --release --example assignment -- FILE`
//!
//! A file holds the numbers of agents and jobs, then costs and resource uses agent by agent, then capacities.

mod common;

use dockbound::modelling::{Expression, Model, constraint};

fn build(costs: &[&[f64]], uses: &[&[f64]], capacities: &[f64]) -> Model {
    let (mut model, mut cost) = (Model::new(), Expression::default());
    let mut done = vec![Expression::default(); costs[0].len()];
    for (agent, &capacity) in capacities.iter().enumerate() {
        let mut load = model.knapsacks(format!("agent{}", agent + 1), 0..=1, &[capacity]);
        for (job, done) in done.iter_mut().enumerate() {
            let does = load.item(job + 1, &[uses[agent][job]], 1);
            cost += costs[agent][job] * does;
            *done += does;
        }
    }
    for done in done {
        model.add(constraint!(done == 1));
    }
    model.minimise(cost);
    model
}

fn main() -> common::Result {
    common::solve_each_file(|numbers| {
        let ([agents, jobs], rest) =
            numbers.split_first_chunk().filter(|(sizes, _)| sizes.iter().all(|&size| size >= 1.0))?;
        let (agents, jobs) = (*agents as usize, *jobs as usize);
        let (matrices, capacities) =
            rest.split_at_checked(2 * agents * jobs).filter(|parts| parts.1.len() == agents)?;
        let rows: Vec<_> = matrices.chunks(jobs).collect();
        Some(build(&rows[..agents], &rows[agents..], capacities))
    })
}
