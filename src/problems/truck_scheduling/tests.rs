use rand::RngExt;
use rustc_hash::FxHashMap;

use super::dock::Dock;
use super::instance::{Document, Outbound, validate};
use super::lagrangian::{Relaxation, Step};
use super::moves::Moves;
use super::search::{Direction, search};
use super::{Family, Instance, Options, Recipe, Solution, TruckScheduling, check, generate, parse, solve};
use crate::Settings;
use crate::bits::bits;
use crate::kit::testing::{
    Conformance, Quantities, Unit, assert_conforms, assert_nearly_always_optimal, assert_optimal, orders,
    seeds, settings,
};
use crate::run::{Incumbent, Run, rng};
use crate::search::Lagrangian;

const FONSECA: &str = "5\n3\n7 4 7 2 10\n4 10 3\n3 2 3 4\n2 0 1\n1 1\n";

fn parsed(text: &str) -> Instance {
    parse(text, &Options::default()).unwrap()
}

fn generated(family: Family, trucks: usize, outgoing: usize, seed: u64) -> Instance {
    let recipe = Recipe { trucks, outgoing_trucks: Some(outgoing), family, products: None };
    generate(&recipe, &Options::default(), seed).unwrap()
}

/// With ties, empty trucks, services of no time, and products that few trucks have.
fn awkward(seed: u64, most: usize) -> Instance {
    let mut rng = rng(seed);
    let counts = [(); 2].map(|()| rng.random_range(1..=most).max(rng.random_range(1..=most)));
    if seed.is_multiple_of(4) {
        let family = [Family::A, Family::B, Family::BSequential][seed as usize % 3];
        return generated(family, counts[0], counts[1], seed);
    }
    let (products, longest) = (rng.random_range(1..=most), [2, 10, 100][seed as usize % 3]);
    let services = counts.map(|count| (0..count).map(|_| f64::from(rng.random_range(0..=longest))).collect());
    let mut amounts = counts.map(|count| vec![vec![0.0; products]; count]);
    for _ in 0..rng.random_range(0..5 * most) {
        let (p, amount) = (rng.random_range(0..products), f64::from(rng.random_range(1..4)));
        amounts
            .iter_mut()
            .zip(counts)
            .for_each(|(door, count)| door[rng.random_range(0..count)][p] += amount);
    }
    validate(Document::of(services, amounts)).unwrap()
}

/// The earliest time at which each set of outbound trucks can be done, given the set that is unloaded by then.
fn by_sets(Instance { document, scales }: &Instance) -> f64 {
    let doors = document.doors();
    let sums = doors.each_ref().map(|door| {
        Vec::from_iter((0..1 << door.len()).map(|set| {
            let amount = |p: usize| bits(set).map(|k| scales[p].exact(door[k].amounts[p])).sum::<i64>();
            let time = bits(set).map(|k| door[k].service).sum::<f64>();
            (time, Vec::from_iter((0..door[0].amounts.len()).map(amount)))
        }))
    });
    let mut done = FxHashMap::default();
    for (a, (ready, supply)) in (0_u64..).zip(&sums[0]) {
        for (b, (_, demand)) in (0_u64..).zip(&sums[1]) {
            if demand.iter().zip(supply).all(|(demand, supply)| demand <= supply) {
                let earlier = bits(a).filter_map(|i| done.get(&(a ^ 1 << i, b)).copied());
                let last = bits(b).map(|j| ready.max(done[&(a, b ^ 1 << j)]) + doors[1][j].service);
                let time = earlier.chain(last).reduce(f64::min).unwrap_or(0.0);
                done.insert((a, b), time);
            }
        }
    }
    done[&(sums[0].len() as u64 - 1, sums[1].len() as u64 - 1)]
}

impl Conformance for TruckScheduling {
    const QUANTITIES: Quantities = &[("service", Unit::Cost), ("loads", Unit::Load), ("demands", Unit::Load)];

    fn random_instance(seed: u64, tiny: bool) -> Instance {
        awkward(seed, if tiny { 3 } else { 4 })
    }

    fn brute_force(instance: &Instance) -> Option<f64> {
        let [inbound, outbound] = instance.document.doors().map(|door| orders(1..=door.len()));
        let pairs = inbound.iter().flat_map(|a| outbound.iter().map(move |b| (a.clone(), b.clone())));
        let solutions =
            pairs.map(|(inbound_order, outbound_order)| Solution { inbound_order, outbound_order });
        solutions.filter_map(|solution| check(instance, &solution).cost).reduce(f64::min)
    }

    fn is_exact(method: &str, _: &Instance) -> bool {
        matches!(method, "auto" | "mip")
    }
}

#[test]
fn conforms() {
    assert_conforms::<TruckScheduling>();
}

/// Without a heuristic or a bound, and also with a table that fills up at once.
#[test]
fn each_direction_alone_finds_and_proves_the_optimum() {
    for seed in seeds() {
        let mut instance = awkward(seed, 7);
        let optimum = by_sets(&instance);
        // Trucks that change nothing move the others across the words of a set.
        let demands = vec![0.0; instance.document.inbound[0].loads.len()];
        let idle = [55, 185].get(seed as usize % 11).copied().unwrap_or(0);
        instance.document.outbound.extend(vec![Outbound { id: None, service: 0.0, demands }; idle]);
        let dock = Dock::new(&instance);
        for direction in [Direction::Forward, Direction::Backward, Direction::Both] {
            for is_eager in [false, true] {
                let run = Run::for_tests(&Settings { is_eager, ..Settings::default() });
                let run = Incumbent::new(run, |solution| check(&instance, solution));
                search(&Moves::new(&dock, &run).unwrap(), direction, &run).unwrap();
                let lower = run.lower_bound().value();
                assert_eq!(run.upper_bound(), Some(optimum), "{seed} {direction:?}");
                assert!(lower <= optimum && lower >= optimum * (1.0 - 1e-6), "{seed} {direction:?}: {lower}");
            }
        }
    }
}

#[test]
fn the_heuristic_is_nearly_always_optimal() {
    let instances = (0..100).map(|seed| awkward(seed, 6));
    assert_nearly_always_optimal::<TruckScheduling>(instances, |instance| Some(by_sets(instance)), 2);
}

#[test]
fn swapping_the_doors_keeps_the_optimum() {
    for seed in 0..10 {
        let instance = generated(Family::B, 9, 10, seed);
        let [inbound, outbound] = instance.document.doors();
        let services = [&outbound, &inbound].map(|door| door.iter().map(|own| own.service).collect());
        let amounts = [&outbound, &inbound].map(|door| door.iter().map(|own| own.amounts.to_vec()).collect());
        let optimum = solve(&instance, &settings("auto")).unwrap().upper_bound;
        let swapped = validate(Document::of(services, amounts)).unwrap();
        assert_optimal::<TruckScheduling>(&swapped, &Settings { threads: 3, ..settings("auto") }, optimum);
    }
}

#[test]
fn odd_units_of_the_products_keep_the_optimum() {
    let units = [1.0 / 3.0, 1e-7 / 7.0, std::f64::consts::PI, 1e6 / 3.0, 0.1];
    for seed in seeds() {
        let instance = awkward(seed, 5);
        let mut document = instance.document.clone();
        let loads = document.inbound.iter_mut().map(|truck| &mut truck.loads);
        for amounts in loads.chain(document.outbound.iter_mut().map(|truck| &mut truck.demands)) {
            let units = units.iter().cycle().skip(seed as usize % 7);
            amounts.iter_mut().zip(units).for_each(|(amount, unit)| *amount *= unit);
        }
        let scaled = parsed(&serde_json::to_string(&document).unwrap());
        assert_optimal::<TruckScheduling>(&scaled, &settings("auto"), Some(by_sets(&instance)));
    }
}

#[test]
fn the_example_of_fonseca_et_al_takes_34() {
    let instance = parsed(FONSECA);
    let solution = Solution { inbound_order: vec![2, 1, 3, 4, 5], outbound_order: vec![3, 2, 1] };
    assert_eq!(check(&instance, &solution).cost, Some(34.0));
    for method in ["auto", "mip"] {
        assert_optimal::<TruckScheduling>(&instance, &settings(method), Some(34.0));
    }
}

/// With the greedy plan's cost in place of the least, these multipliers would give 14.5.
#[test]
fn the_lagrangian_bound_holds_where_the_printed_one_passes_the_optimum() {
    let amounts = [(); 2].map(|()| vec![vec![1.0]; 2]);
    let instance = validate(Document::of([vec![1.0, 7.0], vec![10.0, 3.0]], amounts)).unwrap();
    assert_optimal::<TruckScheduling>(&instance, &settings("auto"), Some(14.0));
    let dock = Dock::new(&instance);
    let run = Incumbent::new(Run::for_tests(&Settings::default()), |solution| check(&instance, solution));
    // The dock has the quicker outbound truck first.
    Relaxation::new(&dock, &run, Step::Printed).unwrap().evaluate(&[0.0, 0.2, 0.1, 0.7], &mut [0.0; 4]);
    assert!((run.lower_bound().value() - 11.3).abs() < 1e-9);
}

#[test]
fn the_lagrangian_methods_report_the_head_and_tail_bounds() {
    // Unloading takes 30, and after any inbound truck at least 4 remain to be loaded.
    for method in ["lagrangian", "polyak"] {
        let outcome = solve(&parsed(FONSECA), &settings(method)).unwrap();
        assert_eq!(outcome.lower_bound, Some(34.0));
        assert!(outcome.root_bound.unwrap() < 34.0 && outcome.upper_bound.is_some());
    }
}

#[test]
fn the_lagrangian_methods_give_a_solution_however_early_they_stop() {
    for (method, poll) in (0..40).flat_map(|poll| [("lagrangian", poll), ("polyak", poll)]) {
        let outcome = solve(&parsed(FONSECA), &Settings { stop_at_poll: Some(poll), ..settings(method) });
        assert!(outcome.unwrap().solution.is_some(), "{method} at poll {poll}");
    }
}

#[test]
fn the_checker_derives_the_timetable_and_names_each_fault() {
    let instance = parsed(
        r#"{"inbound": [{"id": "A", "service": 1, "loads": [0.1, 0]}, {"service": 7, "loads": [0.2, 4]},
                        {"service": 99, "loads": [0, 0]}],
            "outbound": [{"service": 10, "demands": [0.3, 4]}, {"service": 2.5, "demands": [0, 0]}]}"#,
    );
    let solution = Solution { inbound_order: vec![1, 2, 3], outbound_order: vec![2, 1] };
    assert_eq!(check(&instance, &solution).cost, Some(18.0));
    let timetable = super::solution::timetable(&instance, &solution);
    assert_eq!(timetable[3], "outbound truck 2: 0 to 2.5");
    assert_eq!(
        timetable[4],
        "outbound truck 1: 8 to 18, 0.1 of product 1 from 1, 0.2 of product 1 from 2, 4 of product 2 from 2"
    );
    assert_optimal::<TruckScheduling>(&instance, &settings("auto"), Some(18.0));
    let verdict = check(&instance, &Solution { inbound_order: vec![2, 2, 3], outbound_order: vec![0, 1, 2] });
    let faults = [
        "inbound truck 1 (A) is not served",
        "inbound truck 2 is served 2 times",
        "outbound_order has truck 0, but the trucks are 1 to 2",
    ];
    assert_eq!((verdict.cost, verdict.violations), (None, faults.map(String::from).to_vec()));
}

#[test]
fn bad_input_is_refused_with_its_place() {
    let json = |loads, demands| {
        format!(
            r#"{{"inbound": [{{"service": 1, "loads": {loads}}}], "outbound": [{{"service": 1, "demands": {demands}}}]}}"#
        )
    };
    for (text, cause) in [
        (json("[1, 2]", "[1, 3]"), "outbound[].demands[1]): its loads add up to 2 and its demands to 3"),
        (json("[1, 2]", "[1]"), "outbound[0].demands: there must be 2"),
        (json("[]", "[]"), "inbound[0].loads: there must be from 1 to 1000"),
        (json("[-1]", "[-1]"), "inbound[0].loads[0]: must be between 0"),
        (json("[0.3333333333333333]", "[0.6666666666666666]"), "they must be equal"),
        (json("[0.3333333333333333]", "[0.333333333333]"), "product 1 (inbound[].loads[0] and"),
        (json("[1e12]", "[999999999999.9]"), "they must be equal"),
        (json("[1]", "[1e-20]"), "more than 9 decimals, and they share no unit"),
        (FONSECA.replace("2 0 1", "2 0 5"), "line 6: a predecessor of outbound truck 1 (from 0) is 5"),
        (FONSECA.replace("2 0 1", "1 0 1"), "line 6: unexpected `1` after the 1 predecessors"),
        (FONSECA.replace("\n1 1\n", ""), "the file ends before the row of outbound truck 2"),
        ("0 3".into(), "line 1: there must be at least one inbound truck"),
        ("1e9 3".into(), "the limit is 1000"),
    ] {
        let error = parse(&text, &Options::default()).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}
