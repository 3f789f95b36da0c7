mod brute_force;
mod random;

use rand::RngExt;
use rand::seq::IndexedRandom;
use serde_json::{Value, json};

use super::{Instance, Options, OwnModel, Solution, check, parse, solve};
use crate::kit::testing::{
    Conformance, Quantities, assert_bounds_hold, assert_conforms, assert_optimal, seeds, settings,
};
use crate::modelling::{Column, Constraint, Duals, Expression, Model, Point, Pricing, Variable, constraint};
use crate::run::rng;
use crate::{Error, Settings, Status};

/// A random model that brute force can solve, with its optimum. An optimum near 0 is moved away, as gaps are relative.
fn sample(seed: u64) -> (Value, Option<f64>) {
    let solved = |attempt: u64| {
        let mut model = random::model(seed ^ (attempt << 40));
        let optimum = brute_force::optimum(&model).ok()?;
        let largest = model["objective"]
            .as_object()?
            .iter()
            .filter(|term| term.0 != "z")
            .filter_map(|term| term.1.as_f64())
            .fold(0.0, |a, b| b.abs().max(a));
        if optimum.is_some_and(|optimum| optimum.abs() <= 1e-3 * largest) {
            model["constant"] =
                json!(model["constant"].as_f64()? + if largest > 0.0 { largest } else { 1.0 });
        }
        let optimum = brute_force::optimum(&model).ok()?;
        // Most of them would be infeasible.
        (optimum.is_some() || seed.is_multiple_of(6)).then_some((model, optimum))
    };
    (0..1000).find_map(solved).unwrap()
}

fn parsed(model: &Value) -> Instance {
    parse(&model.to_string(), &Options::default()).unwrap()
}

impl Conformance for OwnModel {
    /// The random models come in their own units.
    const QUANTITIES: Quantities = &[];

    fn random_instance(seed: u64, _: bool) -> Instance {
        parsed(&sample(seed).0)
    }

    fn brute_force(instance: &Instance) -> Option<f64> {
        brute_force::optimum(&json!(instance)).unwrap()
    }
}

#[test]
fn conforms() {
    assert_conforms::<OwnModel>();
}

fn row(model: &Model, row: &Value) -> Constraint {
    let terms = row["terms"]
        .as_object()
        .unwrap()
        .iter()
        .map(|(name, weight)| weight.as_f64().unwrap() * model.variable(name).unwrap());
    terms.sum::<Expression>().between(
        row["lower"].as_f64().unwrap_or(f64::NEG_INFINITY),
        row["upper"].as_f64().unwrap_or(f64::INFINITY),
    )
}

/// The best of some columns. With `heeds` it takes only those within the ranges.
fn inspect(columns: &[Vec<(Variable, f64)>], duals: &Duals, heeds: bool) -> (Vec<Vec<(Variable, f64)>>, f64) {
    let amount =
        |column: &[(Variable, f64)], variable| column.iter().filter(|term| term.0 == variable).count() as f64;
    let allowed = columns.iter().filter(|column| {
        !heeds || duals.variables().all(|variable| duals.range(variable).contains(&amount(column, variable)))
    });
    let rated = allowed
        .map(|column| (duals.cost() - column.iter().map(|term| duals.of(term.0)).sum::<f64>(), column));
    rated
        .min_by(|a, b| a.0.total_cmp(&b.0))
        .map_or((Vec::new(), 0.0), |(least, column)| (vec![column.clone()], least))
}

/// Knapsacks become callback blocks, and side rows become lazy, or come as cuts too.
#[test]
fn callbacks_keep_the_optimum() {
    for seed in seeds() {
        let ((original, optimum), rng) = (sample(seed), &mut rng(seed));
        let (mut given, mut lazy) = (original.clone(), Vec::new());
        let is_bounded =
            given["variables"].as_array().unwrap().iter().all(|variable| !variable["upper"].is_null());
        lazy.extend(
            given["constraints"]
                .as_array_mut()
                .unwrap()
                .extract_if(.., |row| is_bounded && row["terms"]["z"].is_null() && rng.random_bool(0.4)),
        );
        for block in given["blocks"].as_array_mut().unwrap() {
            if let Some(knapsack) = block.as_object_mut().unwrap().remove("knapsack") {
                let items = knapsack["items"].as_array().unwrap().iter();
                block["callback"] = items
                    .map(|item| json!({"id": item["id"], "upper": item["copies"], "integer": true}))
                    .collect();
            }
        }
        let (mut model, mut is_exact, mut has_bound) =
            (Model::from_json(&given.to_string()).unwrap(), true, true);
        for block in original["blocks"].as_array().unwrap().iter().filter(|block| block["paths"].is_null()) {
            let column = |names: Vec<String>| {
                Vec::from_iter(names[1..].iter().map(|name| (model.variable(name).unwrap(), 1.0)))
            };
            let columns = Vec::from_iter(brute_force::loads(block).into_iter().map(column));
            let (heeds, proves) =
                *[(true, true), (false, true), (false, true), (false, false)].choose(rng).unwrap();
            is_exact &= proves
                && (heeds
                    || block["knapsack"]["items"].as_array().unwrap().iter().all(|item| item["copies"] == 1));
            has_bound &= proves;
            model.set_pricer(block["name"].as_str().unwrap(), move |duals| {
                let (best, least) = inspect(&columns, duals, heeds);
                Ok(if proves { Pricing::exact(best, least) } else { Pricing::heuristic(best) })
            });
        }
        let rows = Vec::from_iter(lazy.iter().map(|lazy| row(&model, lazy)));
        let all = move |_: &Point| Ok(rows.clone());
        if rng.random_bool(0.5) {
            model.set_cuts(all.clone());
        }
        if !lazy.is_empty() {
            model.set_lazy_constraints(all);
        }
        let plain = parsed(&original);
        model.set_checker(move |point| Ok(check(&plain, point.solution()).violations));
        let instance = Instance::new(model).unwrap();
        let settings = Settings { seed, threads: 1 + seed as usize % 2, ..settings("auto") };
        if is_exact {
            assert_optimal::<OwnModel>(&instance, &settings, optimum);
        }
        for stop_at_poll in [None, Some(rng.random_range(0..100))] {
            let outcome = assert_bounds_hold::<OwnModel>(
                &instance,
                &Settings { stop_at_poll, ..settings.clone() },
                optimum,
            );
            assert!(has_bound || outcome.bound_and_value()[0].is_none(), "seed {seed} claims a bound");
        }
    }
}

fn refusal(model: &Model) -> String {
    match model.solve(&settings("auto")) {
        Err(Error::Input(cause)) => cause,
        other => panic!("{other:?}"),
    }
}

/// Two stations that a path may circle between, for a reward on each round.
fn circle(time: f64) -> Model {
    let mut model = Model::new();
    let mut paths = model.paths("car", 1..=1, "from", "to");
    paths.resource("time", 0.0..=7.0);
    paths.arc("from", "a", &[]);
    paths.arc("a", "b", &[("time", time)]);
    let back = paths.arc("b", "a", &[]);
    paths.arc("b", "to", &[]);
    model.maximise(back);
    model
}

#[test]
fn a_cycle_must_consume_a_resource() {
    assert_eq!(circle(2.0).solve(&settings("auto")).unwrap().upper_bound, Some(2.0));
    assert!(refusal(&circle(0.0)).contains("consumes no resource"));
    assert!(refusal(&circle(1e-5)).contains("`car`"));
}

#[test]
fn a_variable_needs_a_range_that_the_rows_imply() {
    let mut model = circle(2.0);
    let (late, rounds) = (model.continuous("late", 0.0..=f64::INFINITY), model.variable("car[b,a]").unwrap());
    model.add(constraint!(late >= 3.0 * rounds - 4));
    model.maximise(model.objective() - 0.25 * late);
    assert_eq!(model.solve(&settings("auto")).unwrap().lower_bound, Some(1.5));
    model.maximise(late);
    assert_eq!(refusal(&model), "the rows imply no finite range for `late`; give it an upper bound");
}

#[test]
fn the_faults_of_a_model_are_named() {
    let refused = |change: &dyn Fn(&mut Model)| {
        let mut model = circle(2.0);
        change(&mut model);
        refusal(&model)
    };
    assert!(refused(&|model| _ = model.binary("car")).contains("two variables have the name `car`"));
    assert!(refused(&|model| model.minimise(Model::new().binary("x"))).contains("another model"));
    assert!(refused(&|model| model.minimise(f64::NAN * model.objective())).contains("NaN"));
    assert!(refused(&|model| _ = model.columns("sets", 0..=1)).contains("needs a pricer"));
    assert!(
        refused(&|model| _ = model.paths("bus", 0..=1, 0, 0).arc(0, 1, &[("fuel", 1.0)]))
            .contains("`fuel` is not among")
    );
    assert!(
        refused(&|model| model.set_checker(|_| Ok(vec!["too slow".into()])))
            .ends_with("lacks a rule: too slow")
    );
    assert_eq!(refused(&|model| model.set_lazy_constraints(|_| Err(Error::input("mine")))), "mine");
}

#[test]
fn clones_share_only_their_common_variables_and_rounding_leaves_no_term() {
    let mut first = Model::new();
    let x = first.binary("x");
    let mut second = first.clone();
    let (y, _) = (first.binary("y"), second.binary("z"));
    second.add(constraint!(0.1 * x + 0.2 * x + 0.1 + 0.2 <= 0.3 * x + 0.3));
    second.maximise(x);
    assert_eq!(second.solve(&settings("auto")).unwrap().lower_bound, Some(1.0));
    second.maximise(y);
    assert!(refusal(&second).contains("another model"));
}

#[test]
fn a_set_that_no_path_reaches_is_named() {
    let mut model = circle(8.0);
    model.visit_once(model.variable("car[b]"));
    model.visit_once(model.variable("car[a]"));
    let mut far = model.paths("van", 0..=1, 0, 0);
    let lost = far.visit(1);
    model.visit_once([lost]);
    let outcome = model.solve(&settings("auto")).unwrap();
    assert_eq!(outcome.status, Status::Infeasible);
    assert!(outcome.reason.unwrap().starts_with("no path can visit the set with"));
}

#[test]
fn a_pricer_that_its_own_columns_refute_is_refused() {
    let mut model = Model::new();
    let mut sets = model.columns("sets", 0..=2);
    let (count, only) = (sets.count(), sets.binary(1));
    model.add(constraint!(only >= 1));
    model.minimise(count);
    model.set_pricer("sets", move |_| Ok(Pricing::exact(vec![vec![(only, 1.0)]], 0.0)));
    assert!(refusal(&model).contains("one of its own columns"));
}

#[test]
fn a_heuristics_solution_counts_once_it_is_checked() {
    let mut model = Model::new();
    let mut bins = model.knapsacks("bins", 0..=3, &[2.0]);
    let (count, items) = (bins.count(), [1, 2, 3].map(|item| bins.item(item, &[1.0], 1)));
    items.into_iter().for_each(|item| model.add(constraint!(item == 1)));
    model.minimise(1.01 * count + 1e-5 * items[0]);
    let packed = |loads: &[&[i32]]| Solution {
        columns: loads
            .iter()
            .map(|load| Column::holding("bins", load.iter().map(|&item| (item, 1.0))))
            .collect(),
        ..Solution::default()
    };
    model.set_heuristic(move |point| {
        assert!((point.value(count) - 1.5).abs() < 1e-6);
        Ok(vec![packed(&[&[1, 2, 3]]), packed(&[&[1], &[2], &[3]])])
    });
    let disabled = vec![crate::Technique::Diving, crate::Technique::RestrictedMip];
    let outcome = model.solve(&Settings { root_only: true, disabled, ..settings("auto") }).unwrap();
    assert_eq!((outcome.status, outcome.solution.unwrap().columns.len()), (Status::Feasible, 3));
    let faults = model.check(&packed(&[&[1, 2, 3]])).unwrap().violations;
    assert_eq!(faults, ["column 1 has a load of 3, above the capacity of 2"]);
}

#[test]
fn a_saved_model_is_the_same_model() {
    let text = circle(2.0).to_json().unwrap();
    let outcome = solve(&parse(&text, &Options::default()).unwrap(), &settings("auto")).unwrap();
    assert_eq!(
        json!(outcome.solution)["columns"],
        json!([{"block": "car", "count": 1, "path": ["from", "a", "b", "a", "b", "a", "b", "to"]}])
    );
    assert_eq!(Model::from_json(&text).unwrap().to_json().unwrap(), text);
}
