use std::collections::{BTreeMap, BTreeSet};

use rand::RngExt;
use serde_json::{Value, json};

use super::anneal::anneal;
use super::bounds::Supply;
use super::dock::Dock;
use super::instance::{Document, Vehicle};
use super::papers::updated;
use super::solution::describe;
use super::{DockInventory, Fix, Instance, Options, Recipe, check, generate, parse, solve};
use crate::kit::testing::{Conformance, Quantities, Unit, assert_conforms, assert_optimal, seeds, settings};
use crate::run::{Run, rng};
use crate::{Outcome, Settings, Status, Technique};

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

/// The units of each product that a vehicle can carry together, box by box.
fn loads(instance: &Instance, vehicle: &Vehicle) -> BTreeSet<Vec<i64>> {
    let (Instance { document: Document { products, .. }, scale, .. }, is_truck) = (instance, vehicle.day > 0);
    let mut room =
        BTreeMap::from_iter(vehicle.boxes.iter().map(|boxes| (boxes.box_type, boxes.count as i64)));
    let packing = |p: usize, box_type| {
        let is_visited = vehicle.products.as_ref().is_none_or(|route| route.contains(&(p + 1)));
        products[p]
            .boxes
            .iter()
            .find(|packing| is_visited && packing.box_type == box_type && packing.units > 0)
    };
    let mut loads = BTreeSet::from([(vec![0; products.len()], 0)]);
    if vehicle.fixed {
        let (mut load, mut weight) = loads.pop_first().unwrap();
        for content in &vehicle.contents {
            let Some(packing) = packing(content.product - 1, content.box_type) else {
                return BTreeSet::new();
            };
            load[content.product - 1] += content.units.unwrap_or(content.count * packing.units) as i64;
            weight += content.count as i64 * scale.exact(packing.weight);
            *room.entry(content.box_type).or_default() -= content.count as i64;
        }
        loads.extend(room.values().all(|&left| left >= 0).then_some((load, weight)));
        room.clear();
    }
    for box_type in room.into_iter().flat_map(|(box_type, count)| vec![box_type; count as usize]) {
        for (load, weight) in loads.clone() {
            for (p, packing) in (0..products.len()).filter_map(|p| Some((p, packing(p, box_type)?))) {
                for units in if is_truck { packing.units } else { 1 }..=packing.units {
                    let mut load = load.clone();
                    load[p] += units as i64;
                    loads.insert((load, weight + scale.exact(packing.weight)));
                }
            }
        }
    }
    let limit = instance.limit(vehicle).unwrap_or(i64::MAX);
    loads.into_iter().filter(|load| load.1 <= limit).map(|load| load.0).collect()
}

/// Adds to each table of cumulated units, by day and product, each way to load the vehicles of one client.
/// The trucks are client 0. `due` is what they must carry together.
fn tables(instance: &Instance, client: usize, due: Option<Vec<i64>>) -> BTreeSet<Vec<i64>> {
    let Document { days, products, trucks, containers, .. } = &instance.document;
    let (count, mut tables) = (products.len(), BTreeSet::from([vec![0; days * products.len()]]));
    let total = |table: &Vec<i64>| table[(days - 1) * count..].to_vec();
    for vehicle in trucks.iter().chain(containers).filter(|vehicle| vehicle.client == client) {
        let (before, loads) = (std::mem::take(&mut tables), loads(instance, vehicle));
        for day in if client == 0 { vehicle.day - 1..vehicle.day } else { 0..*days } {
            for (table, load) in before.iter().flat_map(|table| loads.iter().map(move |load| (table, load))) {
                let mut table = table.clone();
                (day * count..days * count).for_each(|at| table[at] += load[at % count]);
                if due.as_ref().is_none_or(|due| total(&table).iter().zip(due).all(|(a, b)| a <= b)) {
                    tables.insert(table);
                }
            }
        }
    }
    tables.retain(|table| due.as_ref().is_none_or(|due| total(table) == *due));
    tables
}

/// The day or client of a vehicle, and its boxes as product, packing and units.
type Planted = (usize, Vec<(usize, [usize; 3], usize)>);

impl Conformance for DockInventory {
    const QUANTITIES: Quantities =
        &[("volume", Unit::Cost), ("weight", Unit::Load), ("capacity", Unit::Load)];

    /// A plan is planted, and then perhaps spoilt.
    fn random_instance(seed: u64, tiny: bool) -> Instance {
        let rng = &mut rng(seed);
        let [
            second_types,
            part_filled,
            spare,
            weighed,
            routed,
            some_fixed,
            spoilt,
            keep_totals,
            counts_opening,
        ] = [0.3, 0.4, 0.5, 0.4, 0.5, 0.3, 0.25, 0.2, 0.1].map(|chance| rng.random_bool(chance));
        let mut draw = |count: usize| rng.random_range(0..count);
        let (days, count, clients) = ([1, 2, 3, 3, 3, 4][draw(6)], 2 + draw(2), 1 + draw(2));
        // Box type, units and weight.
        let packings = Vec::from_iter((0..count).map(|_| {
            let types = [vec![1], vec![1], vec![2], vec![1, 2]][draw(3 + usize::from(second_types))].clone();
            Vec::from_iter(types.into_iter().map(|box_type| [box_type, 1 + draw(3), draw(4)]))
        }));
        let (mut stock, mut demands) = (vec![0; count], vec![vec![0; count]; clients]);
        let mut trucks = Vec::from_iter((0..draw(4).max(draw(4))).map(|_| (1 + draw(days), Vec::new())));
        let mut containers =
            Vec::from_iter((0..2 + draw(3 - usize::from(tiny))).map(|_| (1 + draw(clients), Vec::new())));
        for _ in 0..3 + draw(4) {
            let (p, o, i) = (draw(count), draw(containers.len()), draw(trucks.len() + 1));
            let (packing, inbound) =
                (packings[p][draw(packings[p].len())], packings[p][draw(packings[p].len())]);
            let units = packing[1].min(inbound[1]).min(if part_filled { 1 + draw(3) } else { 3 });
            containers[o].1.push((p, packing, units));
            demands[containers[o].0 - 1][p] += units;
            match trucks.get_mut(i) {
                Some(truck) => truck.1.push((p, inbound, inbound[1])),
                None => stock[p] += units + usize::from(draw(8) == 0),
            }
        }
        let mut vehicle = |field: &str, (number, load): &Planted| {
            let boxes = Value::from_iter([1, 2].map(|box_type| {
                let used = load.iter().filter(|one| one.1[0] == box_type).count();
                let count = (used + usize::from(spare && draw(3) == 0))
                    .saturating_sub(usize::from(spoilt && draw(12) == 0));
                json!({"box": box_type, "count": count})
            }));
            let contents = Value::from_iter(load.iter().map(|&(p, packing, units)| {
                json!({"product": p + 1, "box": packing[0], "count": 1, "units": (field == "client").then_some(units)})
            }));
            let weight = load.iter().map(|one| one.1[2]).sum::<usize>() + draw(2);
            let capacity = weighed.then_some(weight.saturating_sub(usize::from(spoilt && draw(3) == 0)));
            let route = Vec::from_iter(
                (1..=count).filter(|p| load.iter().any(|one| one.0 + 1 == *p) || draw(2) == 0),
            );
            let (route, fixed) =
                ((routed && field == "day" && draw(4) > 0).then_some(route), some_fixed && draw(3) == 0);
            let contents = if fixed || keep_totals || !seed.is_multiple_of(3) { contents } else { json!([]) };
            json!({field: number, "capacity": capacity, "products": route, "boxes": boxes, "contents": contents, "fixed": fixed})
        };
        let trucks = Value::from_iter(trucks.iter().map(|truck| vehicle("day", truck)));
        let containers = Value::from_iter(containers.iter().map(|container| vehicle("client", container)));
        let products = Value::from_iter((0..count).map(|p| {
            let boxes = packings[p].iter().map(|b| json!({"box": b[0], "units": b[1], "weight": b[2]}));
            json!({"volume": draw(7), "stock": stock[p], "boxes": Value::from_iter(boxes)})
        }));
        let clients = Value::from_iter(demands.iter().map(|demands| {
            json!({"demands": Value::from_iter((1..).zip(demands).map(|(p, units)| json!({"product": p, "units": units})))})
        }));
        read(&json!({"days": days, "keep_totals": keep_totals, "count_opening_stock": counts_opening,
            "products": products, "trucks": trucks, "clients": clients, "containers": containers}))
    }

    fn brute_force(instance: &Instance) -> Option<f64> {
        let Document { days, products, trucks, clients, keep_totals, count_opening_stock, .. } =
            &instance.document;
        let (count, mut planned) = (products.len(), vec![0; products.len()]);
        for content in trucks.iter().flat_map(|truck| &truck.contents) {
            let packing = products[content.product - 1].boxes.iter().find(|b| b.box_type == content.box_type);
            planned[content.product - 1] += (content.count * packing.unwrap().units) as i64;
        }
        let opening = Vec::from_iter(products.iter().map(|product| product.stock as i64));
        let mut stocks = BTreeSet::from_iter(
            tables(instance, 0, keep_totals.then_some(planned))
                .into_iter()
                .map(|table| Vec::from_iter((0..days * count).map(|at| table[at] + opening[at % count]))),
        );
        for (c, client) in (1..).zip(clients) {
            let mut due = vec![0; count];
            client.demands.iter().for_each(|demand| due[demand.product - 1] = demand.units as i64);
            let shipments = tables(instance, c, Some(due));
            let pairs = stocks
                .iter()
                .flat_map(|stock| shipments.iter().map(move |shipped| stock.iter().zip(shipped)));
            stocks = pairs
                .filter(|pair| pair.clone().all(|(a, b)| a >= b))
                .map(|pair| pair.map(|(a, b)| a - b).collect())
                .collect();
        }
        let volume = |stock: &[i64]| {
            products.iter().zip(stock).map(|(p, &units)| p.volume * units as f64).sum::<f64>()
        };
        let least = if *count_opening_stock { volume(&opening) } else { 0.0 };
        stocks.iter().map(|stock| stock.chunks(count).map(volume).fold(least, f64::max)).reduce(f64::min)
    }

    fn is_exact(method: &str, _: &Instance) -> bool {
        ["auto", "mip"].contains(&method)
    }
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
