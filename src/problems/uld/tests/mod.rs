use std::collections::{BTreeSet, HashMap};

use rand::RngExt;
use rand::seq::IndexedRandom;
use serde_json::{Value, json};

use super::geometry::{Block, Cuboid, Hold};
use super::*;
use crate::Status;
use crate::kit::testing::{Conformance, Quantities, Unit, assert_conforms, public_files, seeds, settings};
use crate::run::{LowerBound, Rng, Run, rng};

mod cubes;

fn parsed(document: &Value) -> Instance {
    parse(&document.to_string(), &Options::default()).unwrap()
}

/// With every rule in play. The ULDs' sides are up to `side`, and there are up to `boxes` boxes.
fn random(rng: &mut Rng, side: u32, boxes: u32) -> Instance {
    loop {
        let ulds = Vec::from_iter((0..rng.random_range(1..=2)).map(|_| {
            let [length, width, height] = [(); 3].map(|()| rng.random_range(side / 2..=side));
            let slants = Vec::from_iter((0..rng.random_range(0..=2)).map(|_| {
                let corner = ["bottom_left", "bottom_right", "top_left", "top_right"].choose(rng);
                let [width, height] = [(); 2].map(|()| rng.random_range(1..=side / 2));
                json!({"corner": corner, "width": width, "height": height})
            }));
            json!({
                "length": length, "width": width, "height": height, "slants": slants,
                "count": ([None, Some(0), Some(1), Some(1), Some(1), Some(2)].choose(rng)),
                "weight_capacity": rng.random_bool(0.3).then(|| rng.random_range(0..3 * boxes)),
                "volume": rng.random_bool(0.2).then(|| f64::from(rng.random_range(4..4 * side.pow(3))) / 4.0),
                "edge_width": u32::from(rng.random_bool(0.3)), "edge_offset": rng.random_range(0..=2),
                "substructure": rng.random_bool(0.5),
            })
        }));
        let (mut items, mut left) = (Vec::new(), rng.random_range(boxes / 2..=boxes));
        while left > 0 {
            let [length, width, height] = [(); 3].map(|()| rng.random_range(1..=(side / 2).max(3)));
            let (count, turns) = (rng.random_range(0..=left.min(8)), *[1, 2, 3, 6, 6].choose(rng).unwrap());
            items.push(json!({
                "length": length, "width": width, "height": height, "count": count,
                "weight": rng.random_range(0..5), "stackable": rng.random_bool(0.75),
                "orientations": Vec::from_iter(Orientation::ALL.sample(rng, turns)),
            }));
            left -= count;
        }
        let document = json!({
            "objective": (["load", "ulds"].choose(rng)), "balance": (["hard", "hard", "soft"].choose(rng)),
            "min_support": ([1.0, 1.0, 0.75, 0.5, 0.3, 0.0].choose(rng)), "padding": ([0, 0, 1, 2].choose(rng)),
            "cog_tolerance": ([None, None, Some(0.13), Some(0.37)].choose(rng)), "ulds": ulds, "items": items,
        });
        if let Ok(instance) = parse(&document.to_string(), &Options::default()) {
            return instance;
        }
    }
}

/// The same rules for one ULD of any type, without the duty to load everything, and with this kind of balance.
fn for_one_load(instance: &Instance, balance: Balance) -> Instance {
    let mut document = instance.document.clone();
    document.ulds.iter_mut().for_each(|uld| uld.count = None);
    let options = Options { objective: Some(Objective::Load), balance: Some(balance), ..Options::default() };
    Instance::validate(document, &options).unwrap()
}

fn is_accepted(instance: &Instance, uld: &LoadedUld) -> bool {
    check(instance, &Solution { ulds: vec![uld.clone()] }).is_feasible()
}

/// The numbers of copies in each feasible load of a type. Boxes are added from the floor up.
fn all_loads(instance: &Instance, kind: usize) -> BTreeSet<Vec<u32>> {
    let (soft, own) =
        (for_one_load(instance, Balance::Soft), for_one_load(instance, instance.document.balance));
    let (items, room, mut places) =
        (&instance.document.items, instance.document.ulds[kind].size(), Vec::new());
    for (i, item) in items.iter().enumerate().filter(|(_, item)| item.count > 0) {
        let sizes: HashMap<_, _> = item.orientations.iter().map(|&o| (item.size(o), o)).collect();
        for (size, orientation) in sizes {
            let [xs, ys, zs] = [0, 1, 2].map(|d| 0..=i64::from(room[d] - size[d]));
            for (x, y) in xs.flat_map(|x| ys.clone().map(move |y| (x, y))) {
                places.extend(zs.clone().map(|z| Placement { item: i + 1, orientation, x, y, z }));
            }
        }
    }
    places.sort_by_key(|at| at.z);
    let empty = |substructure| (LoadedUld { kind: kind + 1, substructure, items: Vec::new() }, 0);
    let (mut open, mut loads) = (vec![empty(false), empty(true)], BTreeSet::new());
    while let Some((uld, next)) = open.pop() {
        let mut copies = vec![0; items.len()];
        uld.items.iter().for_each(|at| copies[at.item - 1] += 1);
        for (k, at) in places.iter().enumerate().skip(next) {
            if copies[at.item - 1] < items[at.item - 1].count {
                let longer = LoadedUld { items: [&uld.items[..], &[*at]].concat(), ..uld };
                open.extend(is_accepted(&soft, &longer).then_some((longer, k + 1)));
            }
        }
        if !loads.contains(&copies) && is_accepted(&own, &uld) {
            loads.insert(copies);
        }
    }
    loads
}

impl Conformance for Uld {
    const QUANTITIES: Quantities = &[("weight", Unit::Load), ("weight_capacity", Unit::Load)];

    fn random_instance(seed: u64, _: bool) -> Instance {
        random(&mut rng(seed), 4, 4)
    }

    fn brute_force(instance: &Instance) -> Option<f64> {
        let items = &instance.document.items;
        // The least volume of ULDs for each rest of the items.
        let mut costs = HashMap::from([(Vec::from_iter(items.iter().map(|item| item.count)), 0.0)]);
        for (kind, uld) in instance.document.ulds.iter().enumerate() {
            let loads = all_loads(instance, kind);
            for _ in 0..uld.count.unwrap_or(4) {
                for ((left, cost), load) in
                    costs.clone().iter().flat_map(|c| loads.iter().map(move |l| (c, l)))
                {
                    if let Some(rest) = left.iter().zip(load).map(|(a, &b)| a.checked_sub(b)).collect() {
                        let known = costs.entry(rest).or_insert(f64::INFINITY);
                        *known = known.min(cost + uld.volume());
                    }
                }
            }
        }
        if instance.loads_all() {
            return costs.get(&vec![0; items.len()]).copied();
        }
        let loaded = |left: &Vec<u32>| {
            items.iter().zip(left).map(|(i, n)| i.volume() * i64::from(i.count - n)).sum::<i64>()
        };
        costs.keys().map(loaded).max().map(|volume| volume as f64)
    }

    fn is_exact(_: &str, _: &Instance) -> bool {
        false
    }
}

#[test]
fn conforms() {
    assert_conforms::<Uld>();
}

#[test]
fn auto_keeps_true_bounds_and_nearly_always_finds_a_tiny_optimum() {
    let mut missed = Vec::new();
    for seed in seeds() {
        let instance = Uld::random_instance(seed, true);
        let optimum = Uld::brute_force(&instance);
        let outcome = crate::kit::testing::assert_bounds_hold::<Uld>(&instance, &settings("auto"), optimum);
        missed.extend((outcome.bound_and_value()[1] != optimum).then_some(seed));
    }
    assert!(missed.len() <= seeds().count() / 10, "{} missed: {missed:?}", missed.len());
}

#[test]
fn every_load_keeps_the_rows_of_the_relaxation() {
    for seed in seeds().take(150) {
        let instance = random(&mut rng(!seed), 4, 4);
        for hold in Hold::plain(&instance) {
            let (items, others): (Vec<_>, Vec<_>) =
                (0..instance.document.items.len()).partition(|&i| hold.takes(i));
            let rows = bounds::rows(&hold, &items);
            for load in all_loads(&instance, hold.kind) {
                let sum = |row: &Vec<f64>| {
                    row.iter().zip(&items).map(|(a, &i)| a * f64::from(load[i])).sum::<f64>()
                };
                assert!(others.iter().all(|&i| load[i] == 0), "{seed}");
                assert!(rows.iter().all(|row| sum(row) <= 1.0 + 1e-12), "{seed}");
            }
        }
    }
}

#[test]
fn the_functions_are_dual_feasible() {
    for (capacity, k) in (2..40).flat_map(|capacity| (1..=capacity / 2).map(move |k| (capacity, k))) {
        for function in [(false, k), (true, k)] {
            let mut most = vec![0.0];
            for room in 1..=capacity {
                let with = |side| bounds::share(function, side, capacity) + most[(room - side) as usize];
                most.push((1..=room).map(with).fold(0.0, f64::max));
            }
            assert!(most.iter().all(|&sum| sum <= 1.0 + 1e-12), "{capacity} {k}");
        }
    }
}

/// An offer that the checker rejects is an error.
#[test]
fn every_method_keeps_the_rules_in_crowded_ulds() {
    for seed in seeds().take(250) {
        let instance = random(&mut rng(seed), 8 + seed as u32 % 9, 60);
        for (method, polls) in [("heuristic", 6000), ("insertion", 3000), ("rgs", 1500)] {
            let brief = crate::Settings { seed, stop_at_poll: Some(polls), ..settings(method) };
            solve(&instance, &brief).unwrap_or_else(|e| panic!("{method}: {e}\n{}", json!(instance)));
        }
    }
}

#[test]
fn closing_holes_keeps_the_rules() {
    for seed in seeds().take(40) {
        let instance = random(&mut rng(seed), 12, 14);
        solve(&instance, &settings("rgs")).unwrap_or_else(|e| panic!("{e}\n{}", json!(instance)));
    }
}

#[test]
fn a_box_that_closes_a_hole_along_x_is_still_the_one_to_try_along_y() {
    let instance = parsed(&json!({"ulds": [cube(10, 1)], "items": [cube(2, 2)]}));
    let hold = &Hold::plain(&instance)[0];
    let blocks = [0, 8].map(|x| Block::new(hold, 0, Cuboid::at([x, 0, 0], [2; 3]), [2; 3], 1));
    let closed = rgs::with_hole_closed(hold, &blocks, 0, 0).unwrap();
    assert_eq!(Vec::from_iter(closed.blocks.iter().map(|block| block.at.lo[0])), [4, 8]);
}

fn example() -> Value {
    json!({"min_support": 0.6, "padding": 0, "cog_tolerance": 0.4,
        "ulds": [{"length": 4, "width": 6, "height": 4, "count": 1, "weight_capacity": 50,
                  "slants": [{"corner": "bottom_left", "width": 1, "height": 2}]}],
        "items": [{"length": 3, "width": 4, "height": 2, "weight": 7.5, "orientations": ["lwh", "wlh"]}]})
}

fn one_box(x: i64, y: i64, z: i64) -> Solution {
    let items = [json!({"item": 1, "orientation": "WLH", "x": x, "y": y, "z": z})];
    serde_json::from_value(json!({"ulds": [{"type": 1, "items": items}]})).unwrap()
}

#[test]
fn the_example_has_its_value_under_both_objectives() {
    let (instance, mut all) = (parsed(&example()), example());
    assert_eq!(check(&instance, &one_box(0, 1, 0)), crate::Verdict::new(24.0, Vec::new()));
    for far in [0, i64::MAX, i64::MIN] {
        assert!(check(&instance, &one_box(0, far, 0)).violations[0].ends_with("is not within the ULD"));
    }
    all["objective"] = "ulds".into();
    for (instance, value, sense) in [(instance, 24.0, Sense::Maximise), (parsed(&all), 92.0, Sense::Minimise)]
    {
        for method in ["auto", "heuristic", "insertion", "rgs"] {
            let outcome = solve(&instance, &settings(method)).unwrap();
            assert_eq!(
                (outcome.status, outcome.upper_bound, outcome.sense),
                (Status::Optimal, Some(value), sense)
            );
        }
    }
}

#[test]
fn a_share_holds_to_its_last_digit_and_soft_balance_is_only_reported() {
    // The centre is at y = 4.5, which is off by a half.
    let (mut document, solution) = (example(), one_box(0, 3, 0));
    for (tolerance, is_balanced) in [(0.5, true), (0.499_999_999_999_999_9, false)] {
        document["cog_tolerance"] = tolerance.into();
        assert_eq!(check(&parsed(&document), &solution).is_feasible(), is_balanced);
    }
    document["balance"] = "Soft".into();
    assert!(check(&parsed(&document), &solution).is_feasible());
    assert!(check::describe(&parsed(&document), &solution)[0].ends_with("by 0.5 of half the width"));
}

#[test]
fn the_relaxation_sees_that_large_boxes_exclude_each_other() {
    for (objective, count, optimum) in [("load", 1, 512.0), ("ulds", 9, 3993.0)] {
        let instance =
            parsed(&json!({"objective": objective, "ulds": [cube(11, count)], "items": [cube(4, 20)]}));
        crate::kit::testing::assert_optimal::<Uld>(&instance, &settings("auto"), Some(optimum));
    }
}

fn cube(side: u32, count: u32) -> Value {
    json!({"length": side, "width": side, "height": side, "count": count})
}

/// A ULD takes one large box, and all small ones beside it. Many items make the copies continuous.
#[test]
fn the_relaxation_is_tight_and_true_however_the_volumes_differ() {
    for (unit, small) in [2, 100, 100_000].into_iter().flat_map(|unit| [(unit, 2), (unit, 160)]) {
        let items = [vec![cube(6 * unit, 3)], vec![cube(1, 1); small]].concat();
        let volume = f64::from(unit).powi(3);
        for (objective, count, cost) in
            [("load", 2, -432.0 * volume - small as f64), ("ulds", 3, 3e3 * volume)]
        {
            let document = json!({"objective": objective, "ulds": [cube(10 * unit, count)], "items": items});
            let run = Run::for_tests(&settings("auto"));
            bounds::relax(&parsed(&document), &run).unwrap();
            let [least, most] = [-1e-3, 1e-15].map(|share| LowerBound::proven(cost + share * cost.abs()));
            assert!(least <= run.lower_bound() && run.lower_bound() <= most, "{objective} {unit} {small}");
        }
    }
}

#[test]
fn no_copies_need_no_uld() {
    for objective in ["load", "ulds"] {
        let instance = parsed(&json!({"objective": objective, "ulds": [cube(2, 1)], "items": [cube(3, 0)]}));
        crate::kit::testing::assert_optimal::<Uld>(&instance, &settings("auto"), Some(0.0));
    }
}

#[test]
fn a_bischoff_ratcliff_file_gives_the_orientations_of_its_flags() {
    let text = " 2\r\n 1 7\r\n 9 8 7\r\n 1\r\n 1 1 1 1 1 1 1 1\r\n 2\r\n 5 6 7\r\n 2\r\n 1 4 0 3 1 2 1 9\r\n 2 1 1 2 1 3 1 5\r\n";
    let read = |no_partial_tilt, number| {
        parse(text, &Options { no_partial_tilt, instance: Some(number), ..Options::default() })
            .map(|i| json!(i))
    };
    assert_eq!(read(false, 2).unwrap()["items"][0]["orientations"], json!(["lwh", "wlh", "lhw", "hlw"]));
    let upright = read(true, 2).unwrap();
    assert_eq!(upright["items"][0]["orientations"], json!(["lwh", "wlh"]));
    assert_eq!(upright["items"][1]["orientations"].as_array().unwrap().len(), 6);
    assert!(read(true, 3).unwrap_err().to_string().contains("--instance: must be from 1 to 2, but is 3"));
}

#[test]
fn a_fault_is_named_with_its_place() {
    let other = json!([example()["ulds"][0]["slants"][0], {"corner": "top_left", "width": 1, "height": 2}]);
    for (place, value, message) in [
        ("/ulds/0/slants", other, "ulds[0].slants[1].height: must be from 1 to 1, but is 2"),
        ("/items/0/length", json!(0), "items[0].length: must be from 1 to 1000000"),
        ("/items/0/orientations", json!([]), "items[0].orientations: there must be one"),
        ("/min_support", json!(90), "min_support: must be from 0 to 1"),
    ] {
        let mut document = example();
        *document.pointer_mut(place).unwrap() = value;
        let error = parse(&document.to_string(), &Options::default()).unwrap_err().to_string();
        assert!(error.contains(message), "{error}");
    }
}

#[test]
#[ignore = "needs DOCKBOUND_DATA"]
fn the_public_files_have_the_published_numbers_of_boxes() {
    let means = public_files("uld/bischoff-ratcliff/BR[1-7].txt").into_iter().map(|file| {
        let read = |number| read(&file, &Options { instance: Some(number), ..Options::default() }).unwrap();
        (1..=100).flat_map(|number| read(number).document.items).map(|item| item.count).sum::<u32>()
    });
    for (total, published) in means.zip([15_040, 13_670, 13_430, 13_290, 13_290, 13_150, 13_030]) {
        assert!(total.abs_diff(published) <= 5, "{total}");
    }
}
