use rand::RngExt;
use serde_json::{Value, json};

use super::anneal::anneal;
use super::bounds::Supply;
use super::dock::Dock;
use super::papers::updated;
use super::solution::describe;
use super::{DockInventory, Fix, Instance, Options, Recipe, check, generate, parse, solve};
use crate::kit::testing::{Conformance, assert_conforms, assert_optimal, seeds, settings};
use crate::run::{Run, rng};
use crate::{Outcome, Settings, Status, Technique};

mod brute_force;

fn read(document: &Value) -> Instance {
    parse(&document.to_string(), &Options::default()).unwrap()
}

fn optimum(instance: &Instance) -> Option<f64> {
    let expected = DockInventory::brute_force(instance);
    ["auto", "mip"]
        .iter()
        .for_each(|method| assert_optimal::<DockInventory>(instance, &settings(method), expected));
    expected
}

#[test]
fn conforms() {
    assert_conforms::<DockInventory>();
}

/// Two days, two products of one unit a box, and two containers that are planned with one of each.
fn example(stock: u64, trucks: Value, options: &Options) -> Instance {
    let product = json!({"volume": 1, "stock": stock, "boxes": [{"box": 1, "units": 1}]});
    let contents = json!([{"product": 1, "box": 1, "count": 1}, {"product": 2, "box": 1, "count": 1}]);
    let container = json!({"client": 1, "boxes": [{"box": 1, "count": 2}], "contents": contents});
    let clients = json!([{"demands": [{"product": 1, "units": 2}, {"product": 2, "units": 2}]}]);
    let document = json!({"days": 2, "products": [product, product], "trucks": trucks, "clients": clients,
        "containers": [container, container]});
    parse(&document.to_string(), options).unwrap()
}

fn truck(day: usize, count: u64) -> Value {
    json!({"day": day, "boxes": [{"box": 1, "count": count}], "contents": [{"product": day, "box": 1, "count": count}]})
}

#[test]
fn repacking_either_side_clears_the_dock() {
    for (fix, peak) in
        [(Some(Fix::Both), 2.0), (Some(Fix::Trucks), 0.0), (Some(Fix::Containers), 0.0), (None, 0.0)]
    {
        let instance = example(0, json!([truck(1, 2), truck(2, 2)]), &Options { fix, ..Options::default() });
        assert_eq!(optimum(&instance), Some(peak));
        for method in ["tdm", "dm", "dm-fom", "heuristic"] {
            let expected = if method == "tdm" && fix == Some(Fix::Containers) { 2.0 } else { peak };
            assert_eq!(
                solve(&instance, &settings(method)).unwrap().upper_bound,
                Some(expected),
                "{method} {fix:?}"
            );
        }
    }
}

#[test]
fn an_odd_box_must_wait_and_the_opening_stock_is_no_bound() {
    assert_eq!(optimum(&example(0, json!([truck(1, 3), truck(2, 1)]), &Options::default())), Some(1.0));
    assert_eq!(optimum(&example(2, json!([]), &Options::default())), Some(0.0));
    assert_eq!(
        optimum(&example(2, json!([]), &Options { count_opening_stock: true, ..Options::default() })),
        Some(4.0)
    );
    assert_eq!(optimum(&example(2, json!([truck(1, 3)]), &Options::default())), Some(0.0));
    assert_eq!(
        optimum(&example(2, json!([truck(1, 3)]), &Options { keep_totals: true, ..Options::default() })),
        Some(3.0)
    );
}

/// All data are multiples of a box, and yet half-filled boxes are best. A second product ties each container to a day.
#[test]
fn boxes_are_not_taken_to_be_full_where_there_are_spare_ones() {
    let mut products = vec![json!({"volume": 1, "boxes": [{"box": 9, "units": 2}]})];
    products.extend((1..=4).map(|day| json!({"volume": 9, "boxes": [{"box": day, "units": 1}]})));
    let boxes = |day: u64, own: u64| json!([{"box": day, "count": 1}, {"box": 9, "count": own}]);
    let trucks = [1, 2, 3, 4].map(|day| json!({"day": day, "boxes": boxes(day, day % 2)}));
    let containers = [1, 2, 3, 4].map(|day| json!({"client": 2 - day % 2, "boxes": boxes(day, 1)}));
    let demands = |p: u64| json!({"demands": [{"product": 1, "units": 2}, {"product": p, "units": 1}, {"product": p + 2, "units": 1}]});
    let document = json!({"days": 4, "products": products, "trucks": trucks, "clients": [demands(2), demands(3)], "containers": containers});
    assert_eq!(optimum(&read(&document)), Some(1.0));
}

fn sample() -> Value {
    json!({"days": 2,
        "products": [{"volume": 0.5, "stock": 1, "boxes": [{"box": 1, "units": 4, "weight": 9}]}, {"volume": 1, "boxes": [{"box": 1, "units": 1}]}],
        "trucks": [{"day": 2, "capacity": 17, "products": [1], "boxes": [{"box": 1, "count": 2}]}],
        "clients": [{"demands": [{"product": 1, "units": 3}]}],
        "containers": [{"client": 1, "capacity": 22, "boxes": [{"box": 1, "count": 1}]}]})
}

/// Sets the field at a JSON pointer.
fn changed(mut value: Value, pointer: &str, new: Value) -> Value {
    let (parent, field) = pointer.rsplit_once('/').unwrap();
    value.pointer_mut(parent).unwrap()[field] = new;
    value
}

#[test]
fn the_checker_names_each_broken_rule() {
    let plan = json!({"trucks": [{"contents": [{"product": 1, "box": 1, "count": 1}]}],
        "containers": [{"day": 2, "contents": [{"product": 1, "box": 1, "count": 1, "units": 3}]}]});
    let verdict = |document: &Value, plan: &Value| {
        check(&read(document), &serde_json::from_value(plan.clone()).unwrap())
    };
    assert_eq!((verdict(&sample(), &plan).cost, verdict(&sample(), &plan).is_feasible()), (Some(1.0), true));
    for (pointer, new, fault) in [
        ("/trucks/0/contents/0/count", json!(2), "truck 1 weighs 18, above the capacity of 17"),
        ("/trucks/0/contents/0/count", json!(u64::MAX), "boxes of type 1, but has 2"),
        ("/trucks/0/contents/0/product", json!(2), "product 2, which is not among"),
        ("/trucks/0/contents/0/product", json!(3), "has product 3, but the products are 1 to 2"),
        ("/trucks/0/contents/0/box", json!(2), "which does not take it"),
        ("/trucks/0/contents/0/units", json!(3), "has 3 units of product 1 in boxes that hold 4"),
        ("/containers/0/contents/0/units", json!(5), "in boxes that hold 4"),
        ("/containers/0/contents/0/units", json!(null), "client 1 gets 4 units of product 1, but demands 3"),
        ("/containers/0/day", json!(1), "product 1 is 2 units short on day 1"),
        ("/containers/0/day", json!(3), "has day 3"),
        ("/trucks", json!([]), "`trucks` has 0 entries"),
    ] {
        let violations = verdict(&sample(), &changed(plan.clone(), pointer, new)).violations.join("; ");
        assert!(violations.contains(fault), "{violations}");
    }
    for (pointer, fault) in [("/trucks/0/fixed", "is fixed"), ("/keep_totals", "but must bring 0")] {
        assert!(verdict(&changed(sample(), pointer, json!(true)), &plan).violations[0].contains(fault));
    }
}

#[test]
fn the_checker_names_only_the_first_shortage_and_the_summary_has_each_day() {
    let instance = example(0, json!([truck(1, 1), truck(2, 2)]), &Options::default());
    let mut plan = Dock::new(&instance).given_solution();
    plan.containers.iter_mut().for_each(|container| container.day = 1);
    assert_eq!(
        check(&instance, &plan).violations,
        ["product 1 is 1 units short on day 1", "product 2 is 2 units short on day 1"]
    );
    let instance = example(1, json!([truck(1, 2), truck(2, 2)]), &Options::default());
    assert_eq!(
        describe(&instance, &Dock::new(&instance).given_solution()),
        ["opening, stock 2", "day 1: 1 in, 0 out, stock 4", "day 2: 1 in, 2 out, stock 2"]
    );
}

#[test]
fn bad_files_and_infeasible_instances_say_why() {
    let twice = json!([{"box": 1, "count": 1}, {"box": 1, "count": 1}]);
    for (pointer, new, cause) in [
        ("/trucks/0/day", json!(3), "trucks[0].day: must be from 1 to 2"),
        ("/trucks/0/day", json!(0), "trucks[0]: a truck has a `day`"),
        ("/containers/0/day", json!(1), "containers[0]: a container has"),
        ("/containers/0/boxes", twice, "containers[0].boxes[1].box: box 1 is in the list twice"),
        ("/trucks/0/boxes/0/count", json!(2_000_000), "the number of boxes on all vehicles"),
        ("/clients/0/demands/0/product", json!(3), "clients[0].demands[0].product"),
    ] {
        let error = parse(&changed(sample(), pointer, new).to_string(), &Options::default()).unwrap_err();
        assert!(error.to_string().contains(cause), "{error}");
    }
    let too_heavy = json!([{"day": 1, "capacity": 1, "boxes": [{"box": 1, "count": 1}], "fixed": true,
        "contents": [{"product": 1, "box": 1, "count": 1}]}]);
    for (pointer, new, reason) in [
        ("/trucks/0/products", json!([2]), "demand 3 units of product 1, but at most 1"),
        ("/clients/0/demands/0/units", json!(5), "containers of client 1 lack room for 1 units"),
        ("/trucks", too_heavy, "the fixed truck 1 weighs 9"),
        ("/containers/0/capacity", json!(8), "no contents meet all demands"),
    ] {
        let outcome = solve(&read(&changed(sample(), pointer, new)), &settings("auto")).unwrap();
        assert!(
            outcome.status == Status::Infeasible && outcome.reason.as_ref().unwrap().contains(reason),
            "{outcome:?}"
        );
    }
}

#[test]
fn annealing_keeps_plans_feasible_and_mostly_finds_the_optimum() {
    let (run, mut tried, mut missed) = (Run::for_tests(&Settings::default()), 0, 0);
    for seed in seeds() {
        let instance = DockInventory::random_instance(seed, false);
        let dock = Dock::new(&instance);
        if check(&instance, &dock.given_solution()).is_feasible() {
            let plan = anneal(&dock, dock.given.clone(), 5e-4, 0.0, seed, &run);
            let verdict = check(&instance, &dock.solution(&plan));
            assert!(verdict.is_feasible(), "seed {seed}: {verdict:?}");
            (tried, missed) =
                (tried + 1, missed + usize::from(verdict.cost > DockInventory::brute_force(&instance)));
        }
    }
    assert!(tried > 0 && 5 * missed <= tried, "{missed} of {tried}");
}

/// With each unit cut into many, every plan is still one, so no bound may pass the old optimum.
#[test]
fn large_numbers_of_units_give_no_false_bound() {
    for seed in seeds().step_by(10) {
        let (instance, mut rng) = (DockInventory::random_instance(seed, true), rng(!seed));
        let Some(optimum) = DockInventory::brute_force(&instance) else { continue };
        let mut document = instance.document;
        let factors =
            Vec::from_iter(document.products.iter().map(|_| [1, 997, 333_331][rng.random_range(0..3)]));
        for (product, &factor) in document.products.iter_mut().zip(&factors) {
            (product.volume, product.stock) = (product.volume / factor as f64, product.stock * factor);
            product.boxes.iter_mut().for_each(|packing| packing.units *= factor);
        }
        for demand in document.clients.iter_mut().flat_map(|client| &mut client.demands) {
            demand.units *= factors[demand.product - 1];
        }
        for content in document.containers.iter_mut().flat_map(|container| &mut container.contents) {
            content.units = content.units.map(|units| units * factors[content.product - 1]);
        }
        let outcomes = ["auto", "mip"].map(|method| {
            let bare = Settings { disabled: vec![Technique::Heuristic], ..settings(method) };
            solve(&read(&json!(document)), &bare).unwrap()
        });
        let least = outcomes.iter().filter_map(|outcome| outcome.upper_bound).fold(optimum, f64::min);
        for Outcome { lower_bound, upper_bound, .. } in outcomes {
            let bounds = lower_bound.zip(upper_bound);
            let holds =
                bounds.is_some_and(|(lower, upper)| lower <= least * (1.0 + 1e-8) && upper <= lower + 1e-3);
            assert!(holds, "seed {seed}: {bounds:?} against {least}");
        }
    }
}

/// The paper's model has no pools, no tight box types and no earliest days.
#[test]
fn auto_agrees_with_the_papers_model_on_generated_instances() {
    let mut delayed = 0;
    for (seed, fix) in (0..).zip([None, None, Some(Fix::Trucks), Some(Fix::Containers), Some(Fix::Both)]) {
        let recipe = Recipe {
            containers: 4,
            trucks: 6,
            products: 12,
            box_types: 5,
            suppliers: 4,
            clients: 2,
            days: 4,
            ..Recipe::default()
        };
        let instance = generate(&recipe, &Options { fix, ..Options::default() }, seed).unwrap();
        let literal = solve(&instance, &settings("mip")).unwrap();
        assert_eq!(literal.status, Status::Optimal);
        for disabled in [vec![], vec![Technique::Heuristic]] {
            assert_optimal::<DockInventory>(
                &instance,
                &Settings { disabled, ..settings("auto") },
                literal.upper_bound,
            );
        }
        let dock = Dock::new(&instance);
        delayed += Supply::new(&dock).earliest_days()[dock.containers()].iter().sum::<usize>();
    }
    assert!(delayed > 0);
}

#[test]
fn the_shares_slide_towards_the_winner_and_spread_without_one() {
    let shares = [0.25, 0.375];
    assert_eq!(
        [Some(0), Some(1), None].map(|winner| updated(shares, winner)),
        [[0.125, 0.25], [0.375, 0.5], [0.125, 0.5]]
    );
    assert_eq!(updated([0.25, 0.75], None), [0.0, 1.0]);
    assert_eq!(updated([1.0, 1.0], None), [0.99, 1.0]);
}
