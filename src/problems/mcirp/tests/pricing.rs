//! The pricer against enumeration, under random duals of every kind of row.

use rand::RngExt;

use super::super::master::Master;
use super::super::network::{Network, Stops, Trip};
use super::super::pricer::Block;
use super::super::rows::{ALL, Column, Count, Row, Truck, Window, set_of};
use super::super::{Instance, Options, brute_force};
use crate::Settings;
use crate::branch_price::{Duals, Model, Request, Tier};
use crate::run::{Run, rng};

/// The least reduced cost of a trip with integral loads. Up to the tolerances, all breakpoints are integral.
fn with_best_loads(network: &Network<'_>, trip: &Trip, reduced_cost: &impl Fn(&Truck) -> f64) -> f64 {
    let with =
        |loads: &[(usize, f64)]| reduced_cost(&Truck::new(network, trip.clone(), loads.iter().copied()));
    let (empty, mut gain) = (with(&[]), 0.0);
    for source in network.tanks_at(trip.plant) {
        let product = network.tanks[source].product;
        let room = |tank: usize| network.tanks[tank].room(trip.period).round() as usize;
        let mut best =
            vec![0.0_f64; 1 + room(source).min(network.capacity(product, trip.split[product], 0.0) as usize)];
        for tank in trip.sites().filter_map(|site| network.tank(site, product)) {
            let gains = Vec::from_iter(
                (0..best.len().min(1 + room(tank))).map(|load| empty - with(&[(tank, load as f64)])),
            );
            best = (0..best.len())
                .map(|total| {
                    (0..=total).zip(&gains).map(|(load, gain)| best[total - load] + gain).fold(0.0, f64::max)
                })
                .collect();
        }
        gain += best[best.len() - 1];
    }
    empty - gain
}

#[test]
fn pricing_equals_enumeration_under_random_duals() {
    let (run, mut negative) = (Run::for_tests(&Settings::default()), 0);
    for seed in 0..100_u64 {
        let (mut document, rng) = (brute_force::random_instance(seed, false).document, &mut rng(seed));
        // Some instances get more customers than a neighbourhood holds.
        if seed.is_multiple_of(10) {
            document.customers = document.customers.iter().cycle().take(9).cloned().collect();
            document
                .customers
                .iter_mut()
                .for_each(|site| (site.x, site.service) = (Some(rng.random_range(0.0..6.0)), 2.0));
            (document.distances, document.times, document.max_duration) = (None, None, Some(19.0));
        }
        let instance = Instance::validate(document, &Options::default()).unwrap();
        let network = Network::new(&instance);
        if network
            .tanks
            .iter()
            .any(|tank| tank.least.iter().zip(&tank.most).any(|(least, most)| least > most))
        {
            continue;
        }
        let (master, period) = (&Master::new(&network, None).unwrap(), rng.random_range(0..network.periods));
        let mut trips = Vec::new();
        for (stops, _) in brute_force::routes(&instance, 0) {
            let stops = Stops::from_iter(stops.iter().map(|&stop| stop as u16));
            trips.extend(master.splits[0].iter().map(|split| Trip {
                period,
                plant: 0,
                stops: stops.clone(),
                split: split.clone(),
            }));
        }
        let mut rows = Vec::new();
        for (tank, corridor) in network.tanks.iter().enumerate() {
            let balance = Window { tank, periods: period..period + 1, from_limit: false, to_limit: false };
            rows.push((rng.random_range(-2.0..4.0) / master.scale(&balance), Row::Stock(balance)));
            for _ in (0..3).filter(|_| corridor.site >= network.plants) {
                let periods = rng.random_range(0..=period)..rng.random_range(period + 1..=network.periods);
                let window = Window { tank, periods, from_limit: rng.random(), to_limit: rng.random() };
                if window.need(corridor) > 0.5 {
                    rows.push((rng.random_range(0.0..3.0) / master.scale(&window), Row::Stock(window)));
                }
            }
        }
        for trip in (0..4).filter_map(|k| trips.get((seed as usize + 7 * k) * 31 % trips.len().max(1))) {
            let (customers, last) = (set_of(trip.sites()), trip.sites().last().unwrap());
            let count = Count { customers, product: Some(0), divisor: 1, ..Count::all_trucks(&network) };
            rows.push((rng.random_range(0.0..3.0), Row::Trucks(count.clone())));
            rows.push((
                rng.random_range(-3.0..3.0),
                Row::Trucks(Count { customers: 1 << last, ..count.clone() }),
            ));
            rows.push((rng.random_range(-1.0..1.0), Row::Trucks(Count { customers: ALL, ..count })));
            rows.push((rng.random_range(-3.0..3.0), Row::Edge([0, last], 0..network.periods)));
            rows.extend(
                (seed.is_multiple_of(3)).then(|| (rng.random_range(-9.0..9.0), Row::Trip(trip.clone()))),
            );
        }
        let duals = Duals {
            rows: rows.iter().map(|(dual, row)| (row, *dual)).collect(),
            cost_weight: f64::from(seed % 7 > 0),
        };
        let of_column = master.reduced_costs(&duals);
        let reduced_cost = |truck: &Truck| of_column(&Column::Truck(truck.clone()));
        let least =
            trips.iter().map(|trip| with_best_loads(&network, trip, &reduced_cost)).fold(0.0, f64::min);
        let mut block = Block::new(master, 0, period);
        // At this threshold only the best routes count, so the neighbourhoods must grow until one of them is elementary.
        let request = Request {
            duals: &duals,
            tier: Tier::Exact,
            threshold: least + 1e-3,
            wanted: 5,
            work_limit: f64::INFINITY,
            run: &run,
            needs_proof: true,
        };
        let (trucks, bound, _) = block.best_trucks(&request);
        assert!(bound.unwrap() <= least + 1e-3, "seed {seed}: {bound:?} is above {least}");
        assert!(
            trucks
                .iter()
                .all(|truck| (reduced_cost(truck) - least).abs() < 2e-3 && trips.contains(&truck.trip)),
            "seed {seed}"
        );
        assert!(least == 0.0 || !trucks.is_empty(), "seed {seed}");
        negative += usize::from(least < 0.0);
    }
    assert!(negative > 50, "{negative}");
}
