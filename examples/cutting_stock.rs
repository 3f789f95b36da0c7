//! Cutting stock: cut the pieces that are ordered from as few rolls as can be.
//!
//! `cargo run --release --example cutting_stock -- FILE`
//!
//! A file holds the number of orders, the width of a roll, and then each order's width and demand.

mod common;

use dockbound::modelling::{Model, constraint};

fn build(width: f64, orders: &[[f64; 2]]) -> Model {
    let mut model = Model::new();
    let pieces: f64 = orders.iter().map(|[_, demand]| demand).sum();
    let mut rolls = model.knapsacks("rolls", 0..=pieces as usize, &[width]);
    let cut: Vec<_> =
        (1..).zip(orders).map(|(order, &[size, demand])| rolls.item(order, &[size], demand as u32)).collect();
    let used = rolls.count();
    for (cut, &[_, demand]) in cut.into_iter().zip(orders) {
        model.add(constraint!(cut >= demand));
    }
    model.minimise(used);
    model
}

fn main() -> common::Result {
    common::solve_each_file(|numbers| Some(build(*numbers.get(1)?, numbers[2..].as_chunks().0)))
}
