use rand::RngExt;
use rand::seq::IndexedRandom;
use serde_json::{Value, json};

use super::network::Network;
use super::plan::Plan;
use super::routes::Route;
use super::{
    Container, Instance, Intermodal, Layout, Mode, Options, Recipe, Solution, check, generate, parse, solve,
};
use crate::kit::testing::{
    Conformance, assert_conforms, assert_nearly_always_optimal, assert_no_technique_matters, assert_optimal,
    settings,
};
use crate::run::{Rng, rng};
use crate::{Settings, Technique};

mod brute_force;
mod pricing;

fn instance(document: &Value) -> Instance {
    parse(&document.to_string(), &Options::default()).unwrap()
}

fn random_factor(rng: &mut Rng) -> Value {
    let factors = [json!(null), json!(null), json!([[0.25, 1], [1, 0]]), json!([[0, 2], [0.5, 0.5]])];
    factors.choose(rng).unwrap().clone()
}

/// Mostly a line of hubs with dear trucks, so that orders share several containers.
fn random_document(seed: u64) -> Value {
    let rng = &mut rng(seed);
    let (hubs, count) = (rng.random_range(2..=4), rng.random_range(2..=5));
    let arcs = rng.random_range(2..=if count < 5 { 4 } else { 3 });
    let unit = *[1.0, 1.0, 1e-6, 0.1, 1e6].choose(rng).unwrap();
    let [is_line, is_timed, has_dues, forbids] = [0.7, 0.6, 0.7, 0.15].map(|chance| rng.random_bool(chance));
    let time = |rng: &mut Rng, least, most| unit * f64::from(rng.random_range(least..=most));
    let hub = |rng: &mut Rng| {
        let reload = *[0, 1, 3, 6, 20].choose(rng).unwrap();
        json!({"transfer_time": time(rng, 0, 1), "lift_cost": rng.random_range(0..3), "reload_cost": reload})
    };
    let arc = |rng: &mut Rng, a: usize| {
        let from = if is_line { a % (hubs - 1) } else { rng.random_range(0..hubs) };
        let to = (from + if is_line { 1 } else { rng.random_range(1..hubs) }) % hubs;
        let departures = (is_timed && rng.random_bool(0.8)).then(|| [(); 4].map(|()| time(rng, 0, 30)));
        json!({"from": from + 1, "to": to + 1, "time": time(rng, 1, 4), "cost": 5 * rng.random_range(0..7),
               "factor": random_factor(rng), "departures": departures})
    };
    let order = |rng: &mut Rng| {
        let ready = time(rng, 0, 10);
        json!({"load": rng.random_range(1..=6), "ready": ready, "due": has_dues.then(|| ready + time(rng, 10, 25))})
    };
    // Each origin and each destination is near one hub.
    let mut near = Vec::from_iter(0..hubs);
    for is_origin in [true, false] {
        let end = if is_origin { 0 } else { hubs - 1 };
        near.extend((0..count).map(|_| if rng.random_bool(0.6) { end } else { rng.random_range(0..hubs) }));
    }
    let mut distance = |from: usize, to: usize| match near[from] == near[to] || rng.random_bool(0.08) {
        true => Some(rng.random_range(0..4)),
        false => (!forbids || rng.random_bool(0.5)).then(|| rng.random_range(40..120)),
    };
    let nodes = 0..near.len();
    let distances =
        Vec::from_iter(nodes.clone().map(|from| Vec::from_iter(nodes.clone().map(|to| distance(from, to)))));
    json!({
        "capacity": *[5, 7, 8, 10, 10, 12, 20].choose(rng).unwrap(),
        "max_main_arcs": *[0, 1, 2, 2, 2, 3, 3, 3, 9].choose(rng).unwrap(),
        "truck": {"speed": 8.0 / unit, "cost_per_distance": 1, "factor": random_factor(rng)},
        "hubs": Vec::from_iter((0..hubs).map(|_| hub(rng))),
        "arcs": Vec::from_iter((0..arcs).map(|a| arc(rng, a))),
        "orders": Vec::from_iter((0..count).map(|_| order(rng))),
        "distances": distances,
    })
}

#[test]
fn conforms() {
    assert_conforms::<Intermodal>();
}

#[test]
fn the_heuristic_is_nearly_always_optimal() {
    let instances = (0..100).map(|seed| Intermodal::random_instance(seed, false));
    assert_nearly_always_optimal::<Intermodal>(instances, Intermodal::brute_force, 4);
}

#[test]
fn seven_orders_on_one_arc_equal_enumeration() {
    for seed in 0..30 {
        let recipe = Recipe { orders: 7, network: Layout::Str, mode: Mode::Truck, ..Recipe::default() };
        let instance = generate(&recipe, &Options::default(), seed).unwrap();
        assert_optimal::<Intermodal>(&instance, &unaided(), Intermodal::brute_force(&instance));
    }
}

#[test]
fn no_technique_matters() {
    for (seed, network) in [(1, Layout::Tri), (2, Layout::Rnd)] {
        let recipe = Recipe { orders: 14, network, hubs: 6, arcs: 9, mode: Mode::Barge };
        let options = Options { max_main_arcs: Some(3), ..Options::default() };
        assert_no_technique_matters::<Intermodal>(&generate(&recipe, &options, seed).unwrap(), "auto", seed);
    }
}

fn unaided() -> Settings {
    Settings { disabled: vec![Technique::Heuristic], ..settings("auto") }
}

fn cost(instance: &Instance, containers: &[(usize, f64, &[usize])]) -> Result<f64, String> {
    let containers =
        containers.iter().map(|&(arc, departure, orders)| Container::new(arc, departure, orders.into()));
    let verdict = check(instance, &Solution::new(containers.collect()));
    verdict.violations.first().cloned().map_or_else(|| Ok(verdict.cost.unwrap()), Err)
}

/// Hubs 1000 apart on a line, and orders from one of them to another.
fn line(arcs: Value, orders: &[(u32, u32, u32)]) -> Value {
    let at = |hub: u32| json!({"x": 1000 * hub, "y": 0});
    let hubs = [1, 2, 3].map(
        |hub| json!({"x": 1000 * hub, "y": 0, "transfer_time": 0.5, "reload_cost": 10_i32.pow(hub - 1)}),
    );
    let orders = orders
        .iter()
        .map(|&(from, to, load)| json!({"origin": at(from), "destination": at(to), "load": load}));
    json!({"capacity": 10, "truck": {"speed": 1000}, "hubs": hubs, "arcs": arcs, "orders": Vec::from_iter(orders)})
}

#[test]
fn a_reload_is_paid_by_an_order_that_changes_all_its_company() {
    let arcs =
        json!([{"from": 1, "to": 2, "time": 1, "cost": 0}, {"from": 2, "to": 3, "time": 1, "cost": 0}]);
    let instance = instance(&line(arcs, &[(1, 3, 1); 4]));
    let all: &[usize] = &[1, 2, 3, 4];
    assert_eq!(cost(&instance, &[(1, 1.0, &[1, 2]), (1, 1.0, &[3, 4]), (2, 3.0, all)]), Ok(404.0));
    assert_eq!(cost(&instance, &[(1, 1.0, &[1, 2, 3]), (1, 1.0, &[4]), (2, 3.0, all)]), Ok(413.0));
    assert_eq!(
        cost(&instance, &[(1, 1.0, &[1, 2]), (1, 1.0, &[3, 4]), (2, 3.0, &[1, 3]), (2, 3.0, &[2, 4])]),
        Ok(444.0)
    );
    assert_eq!(cost(&instance, &[(1, 1.0, &[1]), (2, 3.0, &[1])]), Ok(6000.0));
}

#[test]
fn each_violation_is_named() {
    let arcs = json!([{"from": 1, "to": 2, "time": 1, "cost": 0, "departures": [0, 1, 9]}, {"from": 2, "to": 3, "time": 1, "cost": 0}]);
    let mut document = line(arcs, &[(1, 3, 6); 2]);
    (document["orders"][0]["due"], document["max_main_arcs"]) = (8.into(), 1.into());
    let instance = instance(&document);
    let fault = |containers: &[(usize, f64, &[usize])]| cost(&instance, containers).unwrap_err();
    assert_eq!(fault(&[(1, 2.0, &[1])]), "container 1 leaves at 2, which is no departure of arc 1");
    assert_eq!(fault(&[(1, 0.0, &[1])]), "container 1 leaves at 0, but order 1 is ready at 0.5");
    assert_eq!(fault(&[(1, 9.0, &[1])]), "order 1 arrives at 11.5, but is due at 8");
    assert_eq!(fault(&[(1, 1.0, &[1, 2])]), "container 1 holds 12, above the capacity of 10");
    assert_eq!(
        fault(&[(1, 1.0, &[1]), (2, 3.0, &[1])]),
        "order 1 takes 2 main arcs, but at most 1 are allowed"
    );
    assert_eq!(fault(&[(1, 1.0, &[2]), (1, 9.0, &[2])]), "order 2 takes arc 1 again, in container 2");
    assert_eq!(fault(&[(3, 1.0, &[1])]), "container 1 has arc 3, but the arcs are 1 to 2");
    assert_eq!(fault(&[(1, 1.0, &[])]), "container 1 is empty");
    assert!(cost(&instance, &[(1, 1.000_000_5, &[1])]).is_ok());
}

#[test]
fn an_infeasible_instance_has_a_reason() {
    let reason = |document: Value| solve(&instance(&document), &settings("auto")).unwrap().reason.unwrap();
    assert_eq!(reason(line(json!([]), &[(1, 2, 11)])), "the load of order 1 is above the capacity of 10");
    let mut late = line(json!([]), &[(1, 2, 1)]);
    late["orders"][0]["due"] = 0.5.into();
    assert_eq!(reason(late), "order 1 has no route of at most 2 main arcs that is on time");
}

/// Sharing both arcs would have each container wait for the other, and no due date ends that.
#[test]
fn containers_cannot_wait_for_each_other() {
    let arcs =
        json!([{"from": 1, "to": 2, "time": 1, "cost": 300}, {"from": 3, "to": 4, "time": 1, "cost": 300}]);
    // Order 1 is drawn along arc 1 and then arc 2, and order 2 the other way round.
    let near = [(4, 0), (1, 2), (3, 6), (5, 2), (3, 0), (1, 7)];
    let distance = |from, to| near.contains(&(from, to)).then_some(1);
    let distances = Vec::from_iter((0..8).map(|from| Vec::from_iter((0..8).map(|to| distance(from, to)))));
    let mut document =
        json!({"capacity": 2, "hubs": [{}, {}, {}, {}], "arcs": arcs, "orders": [{"load": 1}, {"load": 1}]});
    document["distances"] = json!(distances);
    for no_cuts in [false, true] {
        assert_optimal::<Intermodal>(&instance(&document), &Settings { no_cuts, ..unaided() }, Some(906.0));
    }
}

/// By the tolerance, arc 1 takes order 1 before it is ready. A truck that drives for less time misses arc 2.
#[test]
fn a_departure_within_the_tolerance_can_beat_a_faster_truck() {
    let arcs = json!([{"from": 1, "to": 2, "time": 1, "cost": 10, "departures": [1]},
                      {"from": 2, "to": 3, "time": 1, "cost": 100, "departures": [1.999_999_5]}]);
    let mut distances = [[None; 7]; 7];
    for (from, to, length) in
        [(3, 0, 1.000_000_9), (3, 1, 2.000_000_8), (4, 1, 0.0), (2, 5, 0.0), (2, 6, 0.0)]
    {
        distances[from][to] = Some(length);
    }
    let document = json!({"capacity": 2, "truck": {"cost_per_distance": 0}, "hubs": [{"reload_cost": 200}, {}, {}],
                          "arcs": arcs, "orders": [{"load": 1}, {"load": 1}], "distances": distances});
    assert_optimal::<Intermodal>(&instance(&document), &unaided(), Some(110.0));
}

/// Order 7 keeps order 4 company at hub 4, on a loop from hub 2, and is still in both containers of order 1.
#[test]
fn an_order_may_take_a_loop_to_spare_others_their_reloads() {
    let ends = [(0, 2, 5), (0, 1, 4), (1, 2, 4), (1, 1, 6), (1, 3, 3), (3, 1, 3), (0, 2, 1)];
    let is_near =
        |from, to| (0..7).any(|i| (from, to) == (4 + i, ends[i].0) || (from, to) == (ends[i].1, 11 + i));
    let distances =
        Vec::from_iter((0..18).map(|from| Vec::from_iter((0..18).map(|to| is_near(from, to).then_some(0)))));
    let arcs = [(1, 2), (2, 3), (2, 4), (4, 2)]
        .map(|(from, to)| json!({"from": from, "to": to, "time": 1, "cost": 1000}));
    let (hubs, orders) =
        ([0, 10, 0, 100].map(|cost| json!({"reload_cost": cost})), ends.map(|own| json!({"load": own.2})));
    let mut document =
        json!({"capacity": 10, "hubs": hubs, "arcs": arcs, "orders": orders, "distances": distances});
    for (most, optimum) in [(3, 4360.0), (4, 4280.0)] {
        document["max_main_arcs"] = most.into();
        assert_optimal::<Intermodal>(&instance(&document), &unaided(), Some(optimum));
    }
}

/// The running example of van Heeswijk et al. (2016).
#[test]
fn a_stop_cuts_short_only_a_plan_that_is_slow_to_build() {
    for (count, shared) in [(50, 50..=50), (3000, 1900..=2100)] {
        let mut document = line(json!([{"from": 1, "to": 2, "time": 1, "cost": 1}]), &vec![(1, 2, 1); count]);
        document["capacity"] = count.into();
        let instance = instance(&document);
        let network = Network::new(&instance);
        let alone = Vec::from_iter((0..count).map(|order| Route::new(&network, order, &[])));
        let together = Solution::new(vec![Container::new(1, 0.5, (1..=count).collect())]);
        let solution = Plan::of_solution(&network, &alone, &together, &|| true).solution();
        assert!(shared.contains(&solution.containers[0].orders.len()));
        assert!(check(&instance, &solution).is_feasible());
    }
}

#[test]
fn a_later_container_narrows_the_window_of_an_earlier_one() {
    let arcs = json!([{"from": 1, "to": 2, "time": 2, "cost": 1, "departures": [13, 14, 15]},
                      {"from": 2, "to": 3, "time": 1, "cost": 1, "departures": [15.5, 16.5, 17.5]}]);
    let mut document = line(arcs, &[(1, 3, 3), (2, 3, 4), (2, 3, 3), (1, 2, 5)]);
    (document["orders"][1]["ready"], document["orders"][2]["due"]) = (16.into(), 18.into());
    let instance = instance(&document);
    let network = Network::new(&instance);
    let mut plan = Plan::new(&network);
    for (order, arcs) in [(3, &[0][..]), (1, &[1]), (2, &[1]), (0, &[0, 1])] {
        let mut route = Route::new(&network, order, arcs);
        route.legs.iter_mut().for_each(|leg| leg.container = (!plan.holds[leg.arc].is_empty()).then_some(0));
        assert!(plan.try_route(order, route));
        assert_eq!(plan.hold((0, 0)).latest, if order == 0 { 14.0 } else { 15.0 });
    }
    assert_eq!(
        plan.solution().containers,
        [Container::new(1, 13.0, vec![1, 4]), Container::new(2, 16.5, vec![1, 2, 3])]
    );
    assert!(check(&instance, &plan.solution()).is_feasible());
}

fn three_orders() -> Value {
    let hub = |x| json!({"x": x, "y": 0, "lift_cost": 22, "reload_cost": 35});
    let order = json!({"origin": {"x": 0, "y": 0}, "destination": {"x": 500, "y": 0}, "load": 0.3});
    json!({"capacity": 1, "hubs": [hub(75), hub(425)], "arcs": [{"from": 1, "to": 2, "time": 1, "cost": 500}],
           "orders": [order, order, order]})
}

fn value(document: &Value, method: &str) -> f64 {
    solve(&instance(document), &settings(method)).unwrap().upper_bound.unwrap()
}

#[test]
fn no_sequence_of_insertions_finds_a_container_that_needs_three_orders() {
    let instance = instance(&three_orders());
    let costs = [&[1][..], &[1, 2], &[1, 2, 3]].map(|orders| cost(&instance, &[(1, 75.0, orders)]).unwrap());
    assert_eq!(costs, [1738.0, 1572.0, 1336.0]);
    assert_optimal::<Intermodal>(&instance, &unaided(), Some(1336.0));
    for method in ["online", "replan", "shuffle", "direct", "alone"] {
        assert_eq!(value(&three_orders(), method), 1500.0);
    }
}

#[test]
fn online_an_order_changes_its_route_only_until_its_truck_has_left() {
    let mut document = three_orders();
    document["arcs"][0]["cost"] = 300.into();
    document["orders"].as_array_mut().unwrap().pop();
    // The direct truck of order 1 leaves at 100.
    document["orders"][0]["due"] = 600.into();
    for (ready, online) in [(100, 872.0), (101, 1000.0)] {
        document["orders"][1]["ready"] = ready.into();
        assert_eq!(
            ["auto", "online", "replan"].map(|method| value(&document, method)),
            [872.0, online, online]
        );
    }
}
