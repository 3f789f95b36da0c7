//! Holds every method to brute force, and the readers to their formats.

use serde_json::json;

use super::*;
use crate::Verdict;
use crate::kit::testing::{
    Conformance, FleetRule, Quantities, RandomData, Unit, assert_conforms, assert_nearly_always_optimal,
    assert_no_technique_matters, assert_optimal, orders, public_files, settings,
};

/// Trucks so small that supply must be split, tight fleets and limits, handling and fixed costs, any matrix.
fn random_instance(seed: u64, small: bool) -> Instance {
    let mut data = RandomData::new(seed, FleetRule::Free);
    let (customers, satellites) = (data.size(if small { 3 } else { 6 }), data.size(3));
    let (capacity, demands) = data.loads(customers);
    let total: f64 = demands.iter().sum();
    let truck = ((10.0 * total * data.pick(&[0.35, 0.4, 0.55, 0.7, 1.0, 2.0])).ceil() / 10.0).max(0.1);
    let mut level = |capacity: f64| {
        let count = (total / capacity - 1e-9).ceil() as usize
            + data.pick(&[0, 1, 1, 1, 1, 1, 1, 1, 1, 2, 2, 2, 2, 2, 3, 3]);
        json!({"count": count.saturating_sub(usize::from(total > 0.0)), "capacity": capacity,
               "cost_per_distance": data.pick(&[1.0, 1.0, 2.0, 0.5]), "fixed_cost": data.pick(&[0, 0, 0, 7])})
    };
    let (trucks, vehicles) = (level(truck), level(capacity));
    let satellite = |_| {
        let limit = data.pick(&[None, None, None, Some(0), Some(1), Some(1), Some(2)]);
        json!({"max_vehicles": limit, "handling_cost": data.pick(&[0.0, 0.0, 0.0, 1.0, 0.3])})
    };
    let document = json!({
        "trucks": trucks, "vehicles": vehicles, "satellites": Vec::from_iter((0..satellites).map(satellite)),
        "customers": Vec::from_iter(demands.iter().map(|demand| json!({"demand": demand}))),
        "distances": data.matrix(1 + satellites + customers),
    });
    parse(&document.to_string(), &Options::default()).unwrap()
}

/// The cheapest tour from `start` through each set of `nodes`.
fn tour_costs(instance: &Instance, level: &instance::Level, start: usize, nodes: &[usize]) -> Vec<f64> {
    let length = |order: Vec<usize>| {
        [&[start][..], &order, &[start]]
            .concat()
            .windows(2)
            .map(|arc| instance.document.distance(arc[0], arc[1]))
            .sum::<f64>()
    };
    let shortest = |set: usize| {
        orders((0..nodes.len()).filter(|k| set >> k & 1 == 1).map(|k| nodes[k]))
            .into_iter()
            .map(length)
            .fold(f64::INFINITY, f64::min)
    };
    (0..1 << nodes.len()).map(|set| level.fixed_cost + level.cost_per_distance * shortest(set)).collect()
}

/// The cheapest choice of up to `trucks` tours that meets Hall's condition, where `needs` is by set.
fn cheapest_supply(tours: &[f64], needs: &[i64], capacity: i64, trucks: usize, from: usize) -> f64 {
    if needs.iter().all(|&need| need <= 0) {
        return 0.0;
    }
    let with = |tour: usize| {
        let left = Vec::from_iter(
            needs.iter().enumerate().map(|(set, need)| need - if set & tour != 0 { capacity } else { 0 }),
        );
        tours[tour] + cheapest_supply(tours, &left, capacity, trucks - 1, tour)
    };
    (from..tours.len()).filter(|_| trucks > 0).map(with).fold(f64::INFINITY, f64::min)
}

/// Every partition of the customers into routes, each from every satellite.
fn brute_force(instance: &Instance) -> Option<f64> {
    let (Instance { document, scale }, satellites, customers) =
        (instance, instance.satellites(), instance.customers());
    let nodes = Vec::from_iter(satellites + 1..=satellites + customers);
    let routes =
        Vec::from_iter((1..=satellites).map(|s| tour_costs(instance, &document.vehicles, s, &nodes)));
    let tours = tour_costs(instance, &document.trucks, 0, &Vec::from_iter(1..=satellites));
    let load = |set: usize| {
        (0..customers)
            .filter(|k| set >> k & 1 == 1)
            .map(|k| scale.exact(document.customers[k].demand))
            .sum::<i64>()
    };
    let (mut best, mut known) = (f64::INFINITY, std::collections::HashMap::new());
    let mut open = vec![((1_usize << customers) - 1, 0.0, vec![(0, 0); satellites])];
    while let Some((left, cost, used)) = open.pop() {
        if left == 0 && used.iter().map(|used| used.0).sum::<usize>() <= document.vehicles.count {
            let needs =
                Vec::from_iter((0..1 << satellites).map(|set: usize| {
                    (0..satellites).filter(|s| set >> s & 1 == 1).map(|s| used[s].1).sum()
                }));
            let supply = || {
                cheapest_supply(
                    &tours,
                    &needs,
                    scale.capacity(document.trucks.capacity),
                    document.trucks.count,
                    1,
                )
            };
            best = best.min(cost + *known.entry(needs.clone()).or_insert_with(supply));
        }
        let fits = |set: &usize| {
            set & left == *set
                && set & left & left.wrapping_neg() != 0
                && load(*set) <= scale.capacity(document.vehicles.capacity)
        };
        for (set, s) in (1..=left).filter(fits).flat_map(|set| (0..satellites).map(move |s| (set, s))) {
            let (mut used, satellite) = (used.clone(), &document.satellites[s]);
            used[s] = (used[s].0 + 1, used[s].1 + load(set));
            if satellite.max_vehicles.is_none_or(|limit| used[s].0 <= limit) {
                open.push((
                    left ^ set,
                    cost + routes[s][set] + satellite.handling_cost * scale.value(load(set)),
                    used,
                ));
            }
        }
    }
    Some(best).filter(|best| best.is_finite())
}

impl Conformance for TwoEchelon {
    const HARD_SEEDS: &[u64] = &[111_171];
    const QUANTITIES: Quantities = &[
        ("distances", Unit::ArcCost),
        ("fixed_cost", Unit::Cost),
        ("handling_cost", Unit::CostPerLoad),
        ("capacity", Unit::Load),
        ("demand", Unit::Load),
    ];

    fn random_instance(seed: u64, tiny: bool) -> Self::Instance {
        random_instance(seed, tiny)
    }

    fn brute_force(instance: &Self::Instance) -> Option<f64> {
        brute_force(instance)
    }
}

#[test]
fn conforms() {
    assert_conforms::<TwoEchelon>();
}

#[test]
fn many_optima_split_the_supply_of_a_satellite() {
    let is_split = |seed: &u64| {
        let trucks = solve(&random_instance(*seed, false), &settings("auto"))
            .unwrap()
            .solution
            .unwrap_or_default()
            .trucks;
        let brings =
            |s, truck: &&Truck| truck.stops.iter().any(|stop| stop.satellite == s && stop.load > 0.0);
        (1..=3).any(|s| trucks.iter().filter(|truck| brings(s, truck)).count() > 1)
    };
    assert!((0..50).filter(is_split).count() >= 10);
}

#[test]
fn the_heuristic_nearly_always_finds_the_optimum() {
    // Its trucks never pass through a satellite only to take a short cut.
    assert_nearly_always_optimal::<TwoEchelon>(
        (0..200).map(|seed| random_instance(seed, false)),
        brute_force,
        30,
    );
}

#[test]
fn no_technique_changes_an_optimum() {
    for seed in 0..2 {
        let instance = generate(&Recipe { customers: 16, satellites: 3 }, &Options::default(), seed).unwrap();
        assert_no_technique_matters::<TwoEchelon>(&instance, "bcp", seed);
    }
}

#[test]
fn copies_of_the_satellites_change_no_optimum() {
    for seed in 0..3 {
        let instance = generate(&Recipe { customers: 6, satellites: 3 }, &Options::default(), seed).unwrap();
        let mut document = instance.document;
        document.satellites.iter_mut().for_each(|satellite| satellite.max_vehicles = None);
        let with = |copies: usize| {
            let mut fields = serde_json::to_value(&document).unwrap();
            fields["satellites"] = json!(Vec::from_iter(document.satellites.iter().cycle().take(3 * copies)));
            parse(&fields.to_string(), &Options::default()).unwrap()
        };
        assert_optimal::<TwoEchelon>(&with(4), &settings("bcp"), brute_force(&with(1)));
    }
}

#[test]
fn a_shortfall_below_the_tolerance_of_the_lp_costs_a_truck() {
    let (level, at) = (json!({"count": 3, "capacity": 1000}), |x: f64| json!({"x": x, "y": 0}));
    let customer = |x: f64, demand: f64| json!({"x": x, "y": 0, "demand": demand});
    let document = json!({
        "trucks": level, "vehicles": level, "depot": at(0.0), "satellites": [at(100.0), at(-100.0)],
        "customers": [customer(100.0, 500.0), customer(100.0, 500.0001), customer(-100.0, 500.0)],
    });
    let instance = parse(&document.to_string(), &Options::default()).unwrap();
    assert_optimal::<TwoEchelon>(
        &instance,
        &crate::Settings { no_cuts: true, ..settings("bcp") },
        Some(600.0),
    );
}

const TUPLES: &str = "!Trucks\n2,10,2,5\n1,2,6,1,3\n0,0  0,10,0.5  0,20\n3,14,6  3, 24, 5\n";

#[test]
fn what_is_too_large_is_not_built_and_auto_still_gives_a_solution() {
    let options = Options { no_satellite_limits: true, ..Options::default() };
    let instance = generate(&Recipe { customers: 1300, satellites: 10 }, &options, 1).unwrap();
    let [bcp, auto] = ["bcp", "auto"].map(|method| {
        let settings = crate::Settings { memory_limit: 3800, stop_at_poll: Some(20), ..settings(method) };
        solve(&instance, &settings).unwrap()
    });
    assert_eq!((bcp.stop, auto.status), (crate::Stop::MemoryLimit, crate::Status::Feasible));
    assert!(flow::model(&instance).is_err());
}

#[test]
fn the_checker_counts_every_cost_and_names_each_violation() {
    let instance = parse(TUPLES, &Options::default()).unwrap();
    let routes = vec![Route::new(1, vec![1]), Route::new(2, vec![2])];
    let trucks = vec![Truck::new([(1, 5.0), (2, 5.0)]), Truck::new([(1, 1.0)])];
    assert_eq!(
        check(&instance, &Solution::new(trucks, routes)),
        Verdict::new(85.0 + 45.0 + 26.0 + 3.0, Vec::new())
    );
    let solution =
        Solution::new(vec![Truck::new([(1, 10.5)])], vec![Route::new(1, vec![1]), Route::new(1, vec![2])]);
    let expected = [
        "truck 1 carries 10.5, above the capacity of 10",
        "satellite 1 receives 10.5, but its routes deliver 11",
        "satellite 1 has 2 routes, above its limit of 1",
    ];
    assert_eq!(check(&instance, &solution).violations, expected);
    assert_eq!(
        check(
            &parse(TUPLES, &Options { no_satellite_limits: true, ..Options::default() }).unwrap(),
            &solution
        )
        .violations
        .len(),
        2
    );
}

#[test]
#[ignore = "needs DOCKBOUND_DATA"]
fn every_public_file_is_read_and_both_layouts_agree() {
    for file in public_files("2ecvrp/**/*.dat") {
        read(&file, &Options::default()).unwrap();
    }
    for (name, optimum) in
        [("*/E-n13-k4-1", 280.0), ("*/E-n22-k4-s6-17", 417.07), ("Set2a_E-n22-k4-s6-17", 417.07)]
    {
        let instance = read(&public_files(&format!("2ecvrp/*/{name}.dat"))[0], &Options::default()).unwrap();
        assert!((solve(&instance, &settings("auto")).unwrap().lower_bound.unwrap() - optimum).abs() < 0.01);
    }
}

#[test]
fn the_checker_holds_both_fleets_and_each_truck_to_their_rules() {
    let instance = parse(TUPLES, &Options { no_satellite_limits: true, ..Options::default() }).unwrap();
    let violations = |trucks: &[&[(usize, f64)]], routes: &[&[usize]]| {
        let trucks = trucks.iter().map(|stops| Truck::new(stops.iter().copied())).collect();
        let routes = routes.iter().map(|stops| Route::new(1, stops.to_vec())).collect();
        check(&instance, &Solution::new(trucks, routes)).violations
    };
    let served: &[&[usize]] = &[&[1], &[2]];
    assert_eq!(
        violations(&[&[(1, 4.0)], &[(1, 4.0)], &[(1, 3.0)]], served),
        ["3 trucks are used, but there are only 2"]
    );
    assert_eq!(
        violations(&[&[(1, 4.0), (1, 4.0)], &[(1, 3.0)]], served),
        ["truck 1 stops twice at one satellite"]
    );
    assert_eq!(
        violations(&[&[(1, 8.0), (2, -1.0)], &[(1, 3.0), (2, 1.0)]], served),
        ["truck 1 has a negative load"]
    );
    assert_eq!(
        violations(&[&[(1, 10.0)], &[(1, 7.0)]], &[&[1], &[2], &[1]])[1],
        "3 vehicles are used, but there are only 2"
    );
    assert_eq!(violations(&[&[(1, 10.0)], &[(1, 1.0 + 1e-8)]], served), [""; 0]);
    assert_eq!(
        violations(&[&[(1, 10.0)], &[(1, 1.0001)]], served),
        ["satellite 1 receives 11.0001, but its routes deliver 11"]
    );
    assert_eq!(
        violations(&[&[(3, 1.0)]], served),
        ["truck 1 has satellite 3, but the satellites are 1 to 2"]
    );
}

#[test]
fn the_cuts_on_trucks_hold_for_every_plan_of_routes() {
    use rand::RngExt;
    use rand::seq::SliceRandom;

    use crate::routing::{self, Column};

    let mut found = 0;
    for seed in 0..600 {
        let (echelons, mut rng) = (Echelons::new(&random_instance(seed, false)), crate::run::rng(seed));
        let (network, satellites) = (&echelons.networks[0], echelons.satellites());
        if network.demand.iter().any(|&demand| demand > network.capacity) {
            continue;
        }
        let mut plan = || {
            let (mut order, mut routes) = (Vec::from_iter(1..network.vertices()), Vec::new());
            order.shuffle(&mut rng);
            while !order.is_empty() {
                let (block, size) = (rng.random_range(0..satellites), rng.random_range(1..=order.len()));
                let route = routing::Route::new(network, false, block, 0, &order[..size]);
                if route.load <= network.capacity {
                    routes.push(route);
                    order.drain(..size);
                }
            }
            routes
        };
        let plans = Vec::from_iter((0..60).map(|_| plan()));
        let load = |plan: &[routing::Route], set: usize| -> i64 {
            plan.iter().filter(|route| set >> route.block & 1 == 1).map(|route| route.load).sum()
        };
        let point = Vec::from_iter(
            plans[0].iter().map(|route| (route, 0.7)).chain(plans[1].iter().map(|route| (route, 0.3))),
        );
        for set in 1..1 << satellites {
            let sent = 0.7 * load(&plans[0], set) as f64 + 0.3 * load(&plans[1], set) as f64;
            let supplied = cuts::Supplied { set, trucks: sent / echelons.truck_capacity as f64, slack: 0.0 };
            for cut in cuts::separate(&echelons, &point, vec![supplied]) {
                found += 1;
                for plan in &plans {
                    let routes: f64 =
                        plan.iter().map(|route| cut.row.coefficient(&Column::Route(route.clone()))).sum();
                    let trucks = echelons.trucks_for(load(plan, set)) as f64;
                    assert!(
                        routes + trucks * cut.row.coefficient(&Column::Depots(set)) >= cut.lower,
                        "seed {seed}"
                    );
                }
            }
        }
    }
    assert!(found > 300, "{found}");
}

#[test]
fn the_radial_bound_is_exact_where_every_truck_and_vehicle_is_full_and_has_one_stop() {
    let document = json!({
        "trucks": {"count": 2, "capacity": 20, "fixed_cost": 7}, "vehicles": {"count": 4, "capacity": 10, "cost_per_distance": 2},
        "depot": {"x": 0, "y": 0}, "satellites": [{"x": 0, "y": 10, "handling_cost": 0.5}, {"x": 0, "y": -30}],
        "customers": [{"x": 3, "y": 14, "demand": 10}, {"x": -3, "y": 14, "demand": 10}, {"x": 0, "y": -31, "demand": 10}, {"x": 0, "y": -32, "demand": 10}],
    });
    let instance = parse(&document.to_string(), &Options::default()).unwrap();
    let (optimum, bound) = (27.0 + 67.0 + 10.0 + 2.0 * 26.0, trivial_bounds::radial_bound(&instance));
    assert!(bound < optimum && bound > optimum - 1e-9, "{bound}");
    assert_eq!(solve(&instance, &crate::Settings::default()).unwrap().upper_bound, Some(optimum));
}
