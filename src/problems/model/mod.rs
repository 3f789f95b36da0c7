//! A [model of your own](crate::modelling) that was saved as JSON.
//!
//! ```
//! use dockbound::{Settings, model};
//!
//! let text = r#"{
//!     "sense": "maximise", "objective": {"bag[tent]": 5, "bag[stove]": 3},
//!     "blocks": [{"name": "bag", "most": 1, "knapsack": {"capacity": [4],
//!         "items": [{"id": "tent", "size": [3]}, {"id": "stove", "size": [2], "copies": 2}]}}]
//! }"#;
//! let instance = model::parse(text, &model::Options::default())?;
//! assert_eq!(model::solve(&instance, &Settings::default())?.lower_bound, Some(6.0));
//! # Ok::<(), dockbound::Error>(())
//! ```

#[cfg(test)]
mod tests;

use rand::RngExt;

pub use crate::modelling::{Solution, Statement as Instance};

use crate::kit::{Definition, Extras, Method, choices, fields, problem};
use crate::modelling::{self, Column, Expression};
use crate::picture::{Bar, Scene};
use crate::run::rng;
use crate::{Error, Result, Sense};

const MAX_ITEMS: usize = 1000;
const WIDTH: u32 = 1000;

choices! {
    /// There are none: the file alone gives the value.
    pub struct Options {}
}

choices! {
    /// The generator's choices. It makes a model of cutting stock.
    pub struct Recipe {
        /// The number of widths to cut
        pub items: usize as "N" = 12,
    }
}

problem!(OwnModel);

const DEFINITION: Definition<OwnModel> = Definition {
    name: "model",
    summary: "A model of your own, of paths, knapsacks and rows, saved from Python or Rust",
    sense: Sense::Minimise,
    formats: &["JSON"],
    methods: &[Method::new(
        "auto",
        "Branch-cut-and-price, with all that the model's sets allow",
        modelling::search,
    )],
    read: |source, _| Instance::new(modelling::Model::read(source)?).map_err(|cause| source.error(cause)),
    generate: |recipe, _, seed| cutting_stock(recipe, seed).map_err(Error::Input),
    check: modelling::check,
    describe,
    extras: Extras {
        sense: Some(Instance::sense),
        conventions: Instance::conventions,
        picture: Some(picture),
        ..Extras::NONE
    },
};

fn cutting_stock(recipe: &Recipe, seed: u64) -> Result<Instance, String> {
    fields::list_length("--items", recipe.items, MAX_ITEMS)?;
    let (mut rng, mut model) = (rng(seed), modelling::Model::new());
    let orders = Vec::from_iter(
        (0..recipe.items).map(|_| (rng.random_range(WIDTH / 10..=WIDTH / 2), rng.random_range(1..=20_u32))),
    );
    let mut rolls =
        model.knapsacks("rolls", 0..=orders.iter().map(|order| order.1 as usize).sum(), &[WIDTH.into()]);
    let cut = Vec::from_iter(
        orders.iter().enumerate().map(|(i, &(width, demand))| rolls.item(i + 1, &[width.into()], demand)),
    );
    let count = rolls.count();
    model.minimise(count);
    cut.into_iter()
        .zip(orders)
        .for_each(|(cut, (_, demand))| model.add(Expression::from(cut).geq(f64::from(demand))));
    Instance::new(model)
}

fn heading(column: &Column) -> String {
    let times = if column.count == 1.0 { String::new() } else { format!(", {} times", column.count) };
    format!("{}{times}", column.block.escape_debug())
}

/// Its stops, or what it holds, each with its amount.
fn contents(column: &Column) -> Vec<(String, f64)> {
    let stops = column.path.iter().map(|vertex| (vertex.to_string(), 1.0));
    let id = |name: &str| {
        name.get(column.block.len() + 1..name.len().saturating_sub(1)).unwrap_or(name).to_owned()
    };
    stops.chain(column.amounts.iter().map(|(name, &amount)| (id(name), amount))).collect()
}

fn describe(_: &Instance, solution: &Solution) -> Vec<String> {
    let part = |(name, amount): (String, f64)| {
        format!(
            "{}{}",
            name.escape_debug(),
            if amount == 1.0 { String::new() } else { format!(" x{amount}") }
        )
    };
    let line = |column| {
        format!("{}: {}", heading(column), Vec::from_iter(contents(column).into_iter().map(part)).join(", "))
    };
    let values = solution
        .values
        .iter()
        .map(|(name, &value)| format!("{} = {}", name.escape_debug(), fields::amount(value)));
    solution.columns.iter().map(line).chain(values).collect()
}

fn picture(_: &Instance, solution: &Solution) -> Scene {
    let bar = |column| Bar { label: heading(column), capacity: None, parts: contents(column) };
    Scene::Loads { bars: solution.columns.iter().map(bar).collect() }
}
