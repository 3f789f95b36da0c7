//! The table of whole vehicles.

use serde_json::json;

use crate::{Case, EMPTY, Fleet, Rng, Witness, arcs, mask, visits};

#[derive(Clone)]
struct Vehicle {
    legs: [Vec<usize>; 2],
    is_direct: bool,
}

impl Vehicle {
    /// What fixing keeps or drops: a direct tour's set, or each leg's.
    fn tours(&self) -> Vec<(usize, u32)> {
        let kinds = if self.is_direct { [2, 2] } else { [0, 1] };
        kinds.into_iter().zip(self.legs.iter().map(|leg| mask(leg))).filter(|tour| tour.1 != 0).collect()
    }
}

fn instance(n: usize, rng: &mut Rng) -> Case<Vehicle> {
    let (fleet, distances, may_go_direct) =
        (Fleet::random(n, rng), rng.matrix(2 * n + 1, false, 30), rng.one_in(2));
    let transfer = Vec::from_iter((0..=n).map(|_| rng.within(0, 15)));
    let ways = [Some("dock"), may_go_direct.then_some("direct"), None, None, None, None];
    let only = Vec::from_iter((0..=n).map(|_| ways[rng.index(ways.len())]));
    let request = |r: usize| json!({"load": fleet.demand[r], "transfer_cost": transfer[r], "only": only[r]});
    let instance = json!({"requests": Vec::from_iter((1..=n).map(request)), "distances": distances});
    let cost = |Vehicle { legs: [pickups, deliveries], is_direct }: &Vehicle| {
        let way = if *is_direct { "direct" } else { "dock" };
        let legs = usize::from(!pickups.is_empty()) + usize::from(!deliveries.is_empty());
        let is_valid = pickups.iter().chain(deliveries).all(|&r| only[r].is_none_or(|only| only == way))
            && legs > usize::from(fleet.exactly.is_some())
            && (!is_direct || may_go_direct && mask(pickups) == mask(deliveries));
        let dock = (!is_direct).then_some(0);
        let nodes =
            Vec::from_iter(pickups.iter().copied().chain(dock).chain(deliveries.iter().map(|r| n + r)));
        let length: Option<i64> = arcs(&nodes).iter().map(|&[i, j]| distances[i][j]).sum();
        let moved: i64 = deliveries.iter().filter(|r| !pickups.contains(r)).map(|&r| transfer[r]).sum();
        Some(length.filter(|_| is_valid)? + moved)
    };
    let (orders, mut columns) = (fleet.orders(), Vec::new());
    for (pickups, deliveries) in orders.iter().flat_map(|a| orders.iter().map(move |b| (a, b))) {
        for is_direct in [false, true] {
            let vehicle = Vehicle { legs: [pickups.clone(), deliveries.clone()], is_direct };
            columns.extend(cost(&vehicle).map(|cost| (vehicle, cost)));
        }
    }
    columns.sort_by_key(|(vehicle, cost)| (vehicle.tours(), *cost));
    columns.dedup_by_key(|column| column.0.tours());
    Case::new(if may_go_direct { "pdpcd" } else { "vrpcd" }, instance, fleet, columns)
}

/// Pricing is exact unless keeping a request on board is penalised.
fn witness(case: &mut Case<Vehicle>, is_exact: bool, rng: &mut Rng) -> Witness {
    let (n, mut duals) = (case.fleet.demand.len() - 1, vec![(0, -1)]);
    for _ in 0..12 {
        let (set, side, r) = (rng.set(n), rng.index(2), 1 + rng.index(n));
        let (name, size, mut least) = (["pickup", "delivery"][side], set.len() as i64, -20);
        let row = match rng.index(5) {
            0 => case
                .row(json!({"pairs": [name, set]}), (0, size / 2), move |v| visits(&v.legs[side], &set) / 2),
            1 => case.row(json!({"direct": set}), (0, size), move |v| {
                visits(&v.legs[0], &set).min(v.is_direct.into())
            }),
            2 => {
                least = if is_exact { 0 } else { -40 };
                case.row(json!({"kept": r}), (0, 1), move |v| {
                    v.legs.iter().all(|leg| leg.contains(&r)).into()
                })
            }
            _ => case.row(json!({"touches": [name, set]}), case.fleet.range(&set), move |v| {
                visits(&v.legs[side], &set).min(1)
            }),
        };
        if rng.one_in(6) {
            case.branch(row, rng.within(0, 1), rng.one_in(2));
        }
        duals.push((row, rng.within(least, 40)));
    }
    Witness { weight: 1, duals }
}

#[test]
fn the_table_finds_the_least_reduced_cost_before_and_after_fixing() {
    let mut fixed = 0;
    for seed in 0..300 {
        let rng = &mut Rng(seed);
        let (n, is_exact) = (2 + rng.index(3), rng.one_in(2));
        let mut case = instance(n, rng);
        if !case.is_open(|v| mask(&v.legs[0]) | mask(&v.legs[1]) << n, (1 << (2 * n)) - 1) {
            continue;
        }
        case.row(json!({"pairs": ["pickup", [1]]}), (0, 0), |_| 0);
        case.branch(0, EMPTY, false);
        case.row(json!("vehicles"), (case.fleet.exactly.unwrap_or(0), case.fleet.most), |_| 1);
        let [first, second] = [(); 2].map(|()| witness(&mut case, is_exact, rng));
        case.assert_floor(first.clone(), is_exact, seed);
        case.assert_floor(Witness { weight: 0, ..first.clone() }, is_exact, seed);

        let (first, least) = case.lowered(first);
        let (floor, gap) = (least - 500, case.reduced(&first, &case.columns[rng.index(case.columns.len())]));
        if case.claim_gap(&first, floor, gap) {
            case.steps.push(case.step("fix", &first, floor));
            let within = case.columns.iter().filter(|column| case.reduced(&first, column) <= gap);
            let kept = Vec::from_iter(within.flat_map(|column| column.0.tours()));
            case.columns.retain(|column| column.0.tours().iter().all(|tour| kept.contains(tour)));
            case.assert_floor(second, is_exact, seed);
            fixed += 1;
        }
    }
    assert!(fixed > 150, "{fixed}");
}
