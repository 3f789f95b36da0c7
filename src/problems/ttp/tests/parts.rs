//! The tables of containers and the lanes' knapsacks against enumeration, and both bounds on their own.

use rand::RngExt;
use serde_json::json;

use super::super::knapsacks::Knapsacks;
use super::super::lanes::Network;
use super::super::linear::Linear;
use super::super::packing::{Item, Packer};
use super::super::plan::Plan;
use super::{literal, one_arc};
use crate::Settings;
use crate::run::{Run, rng};

#[test]
fn containers_of_one_shape_are_booked_at_the_least_price() {
    for seed in 0..100 {
        let rng = &mut rng(seed);
        let offers = [(); 3].map(|()| (rng.random_range(1..9), rng.random_range(1..20)));
        let tariffs = offers.map(|(size, cost)| json!({"capacities": [size, 2 * size], "cost": cost}));
        let instance = one_arc(json!([1, 1]), 30.0, json!(tariffs));
        let network = Network::new(&instance, None).unwrap();
        let (service, mut least) = (network.service(0), vec![0]);
        for load in 1..=2 * offers.iter().map(|offer| offer.0).max().unwrap() {
            least.push(
                offers
                    .iter()
                    .map(|&(size, cost)| cost + least[usize::saturating_sub(load, size)])
                    .min()
                    .unwrap(),
            );
            assert_eq!(service.booking(load as f64 * service.terms.shares[0]).1, f64::from(least[load]));
        }
    }
}

/// Each amount is whole in some best load, as the sizes are 1 and every break is at a whole number.
#[test]
fn no_load_of_a_lane_gains_more_than_its_packing_or_costs_less_than_its_envelope() {
    let mut exact = 0;
    for seed in 0..1000 {
        let rng = &mut rng(seed);
        let instance = one_arc(json!([1]), 18.0, json!([literal::random_tariff(rng, 1, 1)]));
        let (network, mut packer) = (Network::new(&instance, None).unwrap(), Packer::default());
        let (service, handling) = (network.service(0), f64::from(rng.random_range(-2..3)));
        let handling = handling.max(-service.slope);
        let (terms, mut gains) = (&service.terms, [(); 3].map(|()| f64::from(rng.random_range(0..12))));
        let item = |gain: f64| Item {
            gain: gain - service.floor[0],
            amount: 6.0,
            size: terms.shares[0],
            load: 1.0,
            user: 0,
            layers: [0; 2],
        };
        packer.items.extend(gains.map(item));
        gains.sort_by(|a, b| b.total_cmp(a));
        let mut best = 0.0_f64;
        for load in (0..=18).map(f64::from) {
            let units = (load * terms.shares[0] - 1e-9).ceil();
            let cost = units * terms.per_unit
                + load * terms.per_load[0]
                + terms.surcharge(units, &[load, 0.0, 0.0, 0.0]);
            if units <= service.most {
                assert!(cost + 1e-9 >= units * service.slope + load * service.envelope[0], "seed {seed}");
                let gain: f64 = (0..load as usize).map(|i| gains[i / 6]).sum();
                best = best.max(gain - cost - if service.is_stepped { handling * units } else { 0.0 });
            }
        }
        let found = packer.pack(service, handling, 0.85).gain;
        assert!(found >= best - 1e-9, "seed {seed}: {found} < {best}");
        exact += usize::from(found < best + 1e-3);
    }
    assert!(exact > 850, "{exact}");
}

/// The linear relaxation's bound, and then the knapsacks'.
fn both_bounds(network: &Network<'_>) -> [f64; 2] {
    let run = Run::for_tests(&Settings::default());
    let mut linear = Linear::new(network, &run);
    assert!(linear.trivial().is_ok());
    linear.start(&Plan::new(network));
    linear.ascend(1.0);
    let first = run.lower_bound().value();
    Knapsacks::new(network, linear.prices(), &run).unwrap().ascend(600);
    [first, run.lower_bound().value()]
}

#[test]
fn the_knapsacks_close_most_of_the_linear_relaxations_gap() {
    let mut shares = [0.0; 2];
    let solvable = (0..60)
        .map(|seed| literal::random_instance(seed, 0.0))
        .filter_map(|instance| Some((literal::optimum(&instance)?, instance)));
    for (optimum, instance) in solvable.filter(|case| case.0 > 0.0) {
        let bounds = both_bounds(&Network::new(&instance, None).unwrap());
        assert!(bounds[1] <= optimum);
        shares.iter_mut().zip(bounds).for_each(|(share, bound)| *share += 1.0 - bound / optimum);
    }
    assert!(shares[1] < 0.7 * shares[0], "{shares:?}");
}

/// Few of the conformance test's instances have a cut.
#[test]
fn cuts_lift_no_bound_past_the_optimum() {
    let mut count = 0;
    for seed in 0..1500 {
        let instance = literal::random_instance(seed, if seed % 3 == 1 { 9e-7 } else { 0.0 });
        let network = Network::new(&instance, None).unwrap();
        if !network.cuts.is_empty()
            && let Some(optimum) = literal::optimum(&instance)
        {
            assert!(both_bounds(&network)[1] <= optimum, "seed {seed}");
            count += 1;
        }
    }
    assert!(count >= 50, "{count}");
}

/// A truck takes one period on either road, and a free train two. The second period's demand lacks 16 - 5 = 11,
/// which no single road is bound to carry.
#[test]
fn a_cut_rounds_up_what_earlier_supplies_leave_to_parallel_lanes() {
    let road = json!({"from": 1, "to": 2, "duration": 1, "tariffs": [{"capacities": [10], "cost": 100}]});
    let node = |amounts: [i32; 3]| json!({"balances": [{"commodity": 1, "amounts": amounts}]});
    let instance = super::instance(&json!({"periods": 3, "commodities": [{"extents": [1]}],
        "nodes": [node([19, 50, 0]), node([0, -14, -16])],
        "arcs": [road, road, {"from": 1, "to": 2, "duration": 2, "tariffs": [{}]}]}));
    let (network, run) = (Network::new(&instance, None).unwrap(), Run::for_tests(&Settings::default()));
    assert_eq!(Vec::from_iter(network.cuts.iter().map(|cut| (cut.lanes.len(), cut.units))), [(2, 2.0); 2]);
    let mut linear = Linear::new(&network, &run);
    assert!(linear.trivial().is_ok());
    linear.start(&Plan::new(&network));
    linear.ascend(1.0);
    assert!((390.0..=400.0).contains(&run.lower_bound().value()), "{:?}", run.lower_bound());
}
