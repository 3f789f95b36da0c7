//! The table and the search against plain enumeration, under random duals, cuts and branching rows.

use rand::RngExt;
use rand::seq::IteratorRandom;
use serde_json::json;

use super::prices::Prices;
use super::search::SearchPricer;
use super::table::{self, Table, TablePricer};
use super::tour::{Requests, Row, Tour, each, listed, stop};
use super::{Shapes, TourPricer};
use crate::Settings;
use crate::bits::bits;
use crate::branch_price::{Duals, Pricer, Reduction, Request, Tier};
use crate::kit::testing::{FleetRule, best_packing};
use crate::problems::pdpcd;
use crate::problems::vrpcd::CrossDock;
use crate::problems::vrpcd::brute_force::random_instance_up_to;
use crate::routing::VertexSet;
use crate::run::{Rng, Run, rng};

const EPSILON: f64 = 1e-7;

fn orders(set: u64) -> Vec<Requests> {
    let ending_in = |last: usize| {
        orders(set & !(1 << last)).into_iter().map(move |order| listed(each(&order).chain([last])))
    };
    if set == 0 { vec![Requests::new()] } else { bits(set).flat_map(ending_in).collect() }
}

fn sets(tour: &Tour) -> ([u64; 2], bool) {
    (tour.legs.each_ref().map(|leg| each(leg).map(|request| 1 << request).sum()), tour.direct)
}

/// Every tour in every order, keeping on board those of `keepable` that it can.
fn tours(dock: &CrossDock, shapes: Shapes, keepable: impl Fn(usize) -> bool + Copy) -> Vec<Tour> {
    let load = |set| bits(set).map(|request| dock.pickup.demand[request]).sum::<i64>();
    let sets = (0..1 << dock.requests()).map(|set| set << 1).filter(|&set| load(set) <= dock.pickup.capacity);
    let within = |allowed: &[bool]| {
        Vec::from_iter(sets.clone().filter(|&set| bits(set).all(|r| allowed[r])).map(orders))
    };
    let pairs = |legs: &[Requests]| {
        Vec::from_iter(legs.iter().flat_map(|a| legs.iter().map(|b| [a.clone(), b.clone()])))
    };
    let is_column = |legs: &[Requests; 2]| {
        [false, shapes.single, shapes.joined][legs.iter().filter(|leg| !leg.is_empty()).count()]
    };
    let docking =
        pairs(&within(&dock.may_dock).concat()).into_iter().filter(is_column).map(|legs| (legs, false));
    let direct = within(&dock.may_go_direct)
        .into_iter()
        .skip(1)
        .flat_map(|legs| pairs(&legs))
        .map(|legs| (legs, true));
    docking.chain(direct).map(|(legs, direct)| Tour::of(dock, legs, direct, keepable)).collect()
}

fn random_rows(dock: &CrossDock, by_sets: bool, rng: &mut Rng) -> Vec<(Row, f64)> {
    let (requests, costs) = (1..=dock.requests(), dock.pickup.cost.values());
    let scale = 1.0 + costs.iter().sum::<f64>() / costs.len() as f64;
    let visits = requests.clone().flat_map(|request| [0, 1].map(|side| Row::Visits(side, request)));
    let mut rows = Vec::from_iter(visits.map(|row| (row, scale * rng.random_range(-0.3..2.0))));
    for _ in 0..rng.random_range(0..8) {
        let (set, side) = (rng.random_range(1..1 << dock.requests()) << 1, rng.random_range(0..2));
        let (request, members) =
            (rng.random_range(requests.clone()), VertexSet::of(dock.requests() + 1, bits(set)));
        let choices = [
            Row::Vehicles,
            Row::Legs(side),
            if by_sets { Row::Touches(side, members) } else { Row::Entries(side, members) },
            Row::Pairs(bits(set).map(|request| stop(side, request)).collect()),
            Row::Direct(Some(request).filter(|_| side == 0)),
            Row::Kept(request),
        ];
        let row = choices.into_iter().choose(rng).unwrap();
        let least = if matches!(row, Row::Entries(..)) { 0.0 } else { -1.0 };
        rows.push((row, scale * rng.random_range(least..1.0)));
    }
    rows
}

#[test]
fn pricers_agree_with_enumeration() {
    let run = Run::for_tests(&Settings::default());
    for (seed, has_table) in (0..600).flat_map(|seed| [(seed, true), (seed, false)]) {
        let instance = random_instance_up_to(5, seed, FleetRule::ALL[seed as usize % 3], seed % 2 == 0);
        let (dock, mut rng) = (instance.cross_dock(), rng(seed));
        let (shapes, rows) = (Shapes::of(dock), random_rows(dock, has_table, &mut rng));
        let cost_weight = if seed % 7 == 0 { 0.0 } else { 1.0 };
        let duals = Duals { rows: rows.iter().map(|(row, dual)| (row, *dual)).collect(), cost_weight };
        let reduced_cost = |tour: &Tour| {
            cost_weight * tour.cost - rows.iter().map(|(row, dual)| dual * row.coefficient(tour)).sum::<f64>()
        };
        let least = |tours: &[Tour]| tours.iter().map(reduced_cost).fold(0.0, f64::min);
        let prices = Prices::new(dock, &duals);
        let columns = tours(dock, shapes, |request| prices.is_worth_keeping(request));
        let best = least(&columns);

        let mut pricers = if has_table {
            let table = Table::new(dock, table::size(dock, &run).unwrap(), &run).unwrap();
            vec![TourPricer::Table(TablePricer::new(dock, shapes, table))]
        } else {
            let kinds = [false, true].into_iter().filter(|&direct| !direct || dock.direct.is_some());
            kinds.map(|direct| TourPricer::Search(SearchPricer::new(dock, shapes, direct))).collect()
        };
        let mut price = |tier| {
            let request = Request {
                duals: &duals,
                tier,
                threshold: -EPSILON,
                wanted: 3,
                work_limit: f64::INFINITY,
                run: &run,
                needs_proof: false,
            };
            Vec::from_iter(pricers.iter_mut().map(|pricer| pricer.price(&request)))
        };
        for tour in price(Tier::Heuristic(0)).into_iter().flat_map(|priced| priced.into_parts().0) {
            assert!(
                reduced_cost(&tour) < 0.0 && columns.iter().any(|other| sets(other) == sets(&tour)),
                "seed {seed}"
            );
        }
        let answers = price(Tier::Exact);
        let total: f64 = answers.iter().map(|priced| priced.total()).sum();
        let rated =
            columns.iter().map(|tour| (tour.stops().map(|stop| 1 << (stop - 2)).sum(), reduced_cost(tour)));
        assert!(total <= best_packing(rated, 2 * dock.requests()) + EPSILON, "seed {seed}");
        let (found, bounds): (Vec<_>, Vec<_>) = answers.into_iter().map(|priced| priced.into_parts()).unzip();
        let bound = bounds.into_iter().map(Option::unwrap).fold(0.0, f64::min);
        assert!((bound - best).abs() < EPSILON, "seed {seed}: bound {bound}, best {best}");
        assert!(
            (least(&found.concat()) - best).abs() < 2.0 * EPSILON,
            "seed {seed}: the best tour is not returned"
        );

        let (mut all, gap) = (tours(dock, shapes, |_| true), best * rng.random_range(-0.5..1.0));
        all.sort_by(|a, b| sets(a).cmp(&sets(b)).then(a.cost.total_cmp(&b.cost)));
        all.dedup_by_key(|tour| sets(tour));
        let reduction = Reduction {
            duals: &duals,
            gap,
            decisions: &[],
            most_columns: 100_000,
            work_limit: 1e3,
            run: &run,
        };
        // The second call sees the table that the first has shrunk.
        for _ in 0..2 {
            let pool = Vec::from_iter(
                pricers.iter_mut().flat_map(|own| own.reduce(&reduction).into_columns().unwrap()),
            );
            assert!(
                pool.iter().all(|tour| (prices.reduced_cost(tour) - reduced_cost(tour)).abs() < EPSILON),
                "seed {seed}"
            );
            for tour in all.iter().filter(|tour| reduced_cost(tour) < gap - EPSILON) {
                let stands_for =
                    |other: &Tour| sets(other) == sets(tour) && (other.cost - tour.cost).abs() < EPSILON;
                let pooled = pool.iter().find(|other| stands_for(other));
                let pooled = pooled.unwrap_or_else(|| panic!("seed {seed}: {tour:?} is lost"));
                let vehicle =
                    if has_table { table::best_order(dock, pooled, &run).unwrap() } else { pooled.vehicle() };
                let ordered =
                    Tour::of(dock, [vehicle.pickups, vehicle.deliveries].map(listed), tour.direct, |_| true);
                assert!(stands_for(&ordered), "seed {seed}");
            }
        }
    }
}

#[test]
fn a_set_too_large_to_search_is_still_bounded() {
    let (run, n) = (Run::for_tests(&Settings::default()), 14);
    let request = json!({"supplier": {"x": 1, "y": 0}, "customer": {"x": -1, "y": 0}, "load": 1});
    let document =
        json!({"capacity": n, "transfer_cost": 5, "dock": {"x": 0, "y": 0}, "requests": vec![request; n]});
    let instance = pdpcd::parse(&document.to_string(), &Default::default()).unwrap();
    let (dock, rows) =
        (instance.cross_dock(), Vec::from_iter((1..=n).map(|request| Row::Visits(0, request))));
    let duals = Duals { rows: rows.iter().map(|row| (row, 10.0)).collect(), cost_weight: 1.0 };
    let request = Request {
        duals: &duals,
        tier: Tier::Exact,
        threshold: -EPSILON,
        wanted: 3,
        work_limit: f64::INFINITY,
        run: &run,
        needs_proof: true,
    };
    let mut pricer = TourPricer::Search(SearchPricer::new(dock, Shapes::of(dock), true));
    let (found, bound) = pricer.price(&request).into_parts();
    assert!(found.iter().all(|tour| tour.legs[0].len() < n));
    assert!(bound.unwrap() <= 4.0 - 10.0 * n as f64 + EPSILON, "{bound:?}");
}
