//! Labelling, the fixing of arcs, enumeration and pools.

use serde_json::json;

use crate::{Case, EMPTY, Fleet, Rng, Witness, arcs, mask, visits};

type Route = Vec<usize>;

const SEEDS: u64 = 600;

fn instance(rng: &mut Rng) -> Case<Route> {
    let (n, is_symmetric, is_timed) = (3 + rng.index(4), rng.one_in(2), rng.one_in(2));
    let (fleet, longest) = (Fleet::random(n, rng), [2, 30][rng.index(2)]);
    let (distances, times) = (rng.matrix(n + 1, is_symmetric, longest), rng.matrix(n + 1, is_symmetric, 9));
    let (start, fixed_cost, has_windows) = (20 * rng.within(0, 2), 2 * rng.within(0, 3), !rng.one_in(3));
    let end = start + rng.within(20, 45);
    let mut window = |i| match start + rng.within(-start.min(9), 15) {
        ready if i > 0 && has_windows => (ready, ready + rng.within(9, 30), rng.within(0, 2)),
        _ => (start, end, 0),
    };
    let windows = Vec::from_iter((0..=n).map(&mut window));
    let site = |i: usize| match windows[i] {
        (ready, due, service) if is_timed => {
            json!({"demand": fleet.demand[i], "ready": ready, "due": due, "service": service})
        }
        _ => json!({"demand": fleet.demand[i]}),
    };
    let instance = json!({
        "depot": site(0), "customers": Vec::from_iter((1..=n).map(site)), "fixed_cost": fixed_cost,
        "distances": distances, "travel_times": is_timed.then_some(&times)
    });
    let cost = |route: &Route| {
        let (mut cost, mut time) = (fixed_cost, start);
        for [i, j] in arcs(route) {
            cost += distances[i][j]?;
            if is_timed {
                time = Some(windows[j].0.max(time + windows[i].2 + times[i][j]?))
                    .filter(|&t| t <= windows[j].1)?;
            }
        }
        Some(cost)
    };
    let columns =
        fleet.orders().into_iter().skip(1).filter_map(|route| cost(&route).map(|cost| (route, cost)));
    let columns = columns.collect();
    Case::new(if is_timed { "vrptw" } else { "cvrp" }, instance, fleet, columns)
}

impl Case<Route> {
    fn customers(&self) -> usize {
        self.fleet.demand.len() - 1
    }

    fn random_arc(&self, rng: &mut Rng) -> [usize; 2] {
        let (n, i) = (self.customers(), rng.index(self.customers() + 1));
        [i, (i + 1 + rng.index(n)) % (n + 1)]
    }

    fn enters(&mut self, set: Vec<usize>) -> usize {
        self.row(json!({"enters": set}), self.fleet.range(&set), move |route| {
            arcs(route).iter().filter(|[i, j]| !set.contains(i) && set.contains(j)).count() as i64
        })
    }

    fn arc(&mut self, [i, j]: [usize; 2], is_edge: bool) -> usize {
        let (json, most) = if is_edge { (json!({"edge": [i, j]}), 2) } else { (json!({"arc": [i, j]}), 1) };
        self.row(json, (0, most), move |route| {
            arcs(route).iter().filter(|&&arc| arc == [i, j] || is_edge && arc == [j, i]).count() as i64
        })
    }

    /// With `counts_all`, the test counts as a full memory does, whatever the row's is.
    fn pairs(&mut self, kind: usize, counts_all: bool, rng: &mut Rng) -> usize {
        let (set, vertices) = (rng.set(self.customers()), rng.set(self.customers()));
        let listed = Vec::from_iter((0..20).map(|_| self.random_arc(rng)));
        let memory = &[json!("full"), json!({"vertices": vertices}), json!({"arcs": listed})][kind];
        self.row(json!({"pairs": [set, memory]}), (0, set.len() as i64 / 2), move |route| {
            let keeps = |&i: &usize, &j: &usize| {
                counts_all
                    || [true, vertices.contains(&i) && vertices.contains(&j), listed.contains(&[i, j])][kind]
            };
            route.chunk_by(keeps).map(|piece| visits(piece, &set) / 2).sum()
        })
    }
}

/// A node below random branches, a witness that labelling takes, and whether the hint makes labelling exact.
fn node(rng: &mut Rng, counts_all: bool) -> Option<(Case<Route>, Witness, bool)> {
    let mut case = instance(rng);
    let (n, is_symmetric) = (case.customers(), rng.one_in(2));
    if !case.is_open(|route| mask(route), (1 << n) - 1) {
        return None;
    }
    case.arc([0, 1], true);
    case.branch(0, EMPTY, false);
    let mut duals = vec![(0, -1), (case.enters((1..=n).collect()), rng.within(-20, 5))];
    let scale = [3, 30][rng.index(2)];
    duals.extend((1..=n).map(|i| (case.enters(vec![i]), rng.within(-2, scale))));
    for _ in 0..rng.index(4) {
        let row = match rng.one_in(3) {
            true => case.enters(rng.set(n)),
            false => case.arc(case.random_arc(rng), is_symmetric || rng.one_in(2)),
        };
        let (at_most, is_above) = (rng.within(0, 1), rng.one_in(2));
        case.branch(row, at_most, is_above);
        if at_most == 0 && !is_above && case.rows[row].json.get("enters").is_none() {
            case.columns.retain(|column| (case.rows[row].count)(&column.0) == 0);
        }
        duals.push((row, rng.within(-scale, scale)));
    }
    // Sometimes more rows than one word has bits.
    let (count, dearest) = if rng.one_in(20) { (70, 1) } else { (rng.index(6), scale) };
    for _ in 0..count {
        let kind = rng.index(if is_symmetric { 2 } else { 3 });
        duals.push((case.pairs(kind, counts_all, rng), rng.within(-dearest, 0)));
    }
    let is_exact = rng.one_in(2);
    let neighbours = Vec::from_iter((0..n).map(|_| if is_exact { (1..=n).collect() } else { rng.set(n) }));
    case.hint = json!({"neighbours": neighbours, "load": is_exact || rng.one_in(2), "stops": rng.one_in(2)});
    (!case.columns.is_empty()).then_some((case, Witness { weight: 1, duals }, is_exact))
}

/// Tries the seeds, of which at least a third must come to a check.
fn for_seeds(check: impl Fn(u64, &mut Rng) -> Option<()>) {
    assert!((0..SEEDS).filter_map(|seed| check(seed, &mut Rng(seed))).count() as u64 > SEEDS / 3);
}

/// Of the routes over each set, those of the least rank.
fn keep_best_ranked(case: &mut Case<Route>) {
    let rank = |(route, cost): &(Route, i64)| (*cost, arcs(route).iter().map(|[i, j]| i * j).sum::<usize>());
    case.columns.sort_by_cached_key(|column| std::cmp::Reverse(rank(column)));
    let best =
        std::collections::HashMap::<_, _>::from_iter(case.columns.iter().map(|c| (mask(&c.0), rank(c))));
    case.columns.retain(|column| best[&mask(&column.0)] == rank(column));
}

#[test]
fn labelling_finds_the_least_reduced_cost() {
    for_seeds(|seed, rng| {
        let (case, witness, is_exact) = node(rng, false)?;
        case.assert_floor(Witness { weight: (!rng.one_in(5)).into(), ..witness }, is_exact, seed);
        Some(())
    });
}

#[test]
fn arcs_go_only_if_no_route_over_them_is_within_the_gap() {
    for_seeds(|seed, rng| {
        let (mut case, witness, is_exact) = node(rng, false)?;
        let (witness, least) = case.lowered(witness);
        let mut removed = Vec::from_iter((0..=rng.index(3)).map(|_| case.random_arc(rng)));
        if rng.one_in(2) {
            removed.extend(removed.clone().into_iter().map(|[i, j]| [j, i]));
        }
        let is_marked = |column: &(Route, i64)| arcs(&column.0).iter().any(|arc| removed.contains(arc));
        let marked = case.columns.iter().filter(|column| is_marked(column));
        let cheapest = marked.map(|column| case.reduced(&witness, column)).min()?;
        let floor = least - if is_exact { rng.within(0, 2) } else { 60 };
        let mut step = case.step("fix", &witness, floor);
        step["fix"]["arcs"] = json!(removed);
        case.claim_gap(&witness, floor, cheapest).then_some(())?;
        assert!(!case.holds(step.clone()), "seed {seed}: an arc within the gap goes");
        case.claim -= 1;
        if is_exact {
            assert!(case.holds(step.clone()), "seed {seed}: an arc beyond the gap stays");
            case.steps.push(step);
            case.columns.retain(|column| !is_marked(column));
            (!case.columns.is_empty()).then(|| case.assert_floor(witness, true, seed));
        }
        Some(())
    });
}

#[test]
fn a_pool_holds_the_best_ranked_routes_within_the_gap() {
    for_seeds(|seed, rng| {
        let (mut case, witness, _) = node(rng, true)?;
        let (witness, least) = case.lowered(witness);
        keep_best_ranked(&mut case);
        case.columns = {
            let mut columns = std::mem::take(&mut case.columns);
            columns.sort_by_cached_key(|column| case.reduced(&witness, column));
            columns
        };
        let last = rng.index(case.columns.len());
        let (floor, gap) = (least - 2000, case.reduced(&witness, &case.columns[last]));
        case.claim_gap(&witness, floor, gap).then_some(())?;
        let step = case.step("enumerate", &witness, floor);
        case.holds(step.clone()).then(|| case.steps.push(step))?;
        // Those near the gap, and every one for some seeds.
        let tried = if seed % 10 == 0 { 0..usize::MAX } else { last.saturating_sub(1)..last + 2 };
        for column in case.columns.clone().into_iter().take(tried.end).skip(tried.start) {
            // Duals under which this route alone has a negative reduced cost.
            let (rows, own) = (case.rows.len(), arcs(&column.0));
            let mut duals = Vec::from_iter(own.iter().map(|&arc| (case.arc(arc, false), 1)));
            duals.push((1, 1 - own.len() as i64));
            let is_listed = !case.holds(case.step("fix", &Witness { weight: 0, duals }, 0));
            assert_eq!(is_listed, case.reduced(&witness, &column) <= gap, "seed {seed}: {column:?}");
            case.rows.truncate(rows);
        }
        Some(())
    });
}

#[test]
fn a_pool_is_priced_and_fixed_under_duals_of_any_sign() {
    for_seeds(|seed, rng| {
        let (mut case, _, _) = node(rng, true)?;
        keep_best_ranked(&mut case);
        case.steps.push(case.step("enumerate", &Witness { weight: 0, duals: Vec::new() }, 0));
        let mut witness = |case: &mut Case<Route>| {
            let (set, arc) = (rng.set(case.customers()), case.random_arc(rng));
            let touches = case.row(json!({"touches": set}), case.fleet.range(&set), move |route| {
                visits(route, &set).min(1)
            });
            let rows = [touches, case.pairs(0, true, rng), case.arc(arc, false), 2, 3, 4];
            let duals = rows.map(|row| (row, rng.within(-30, 40)));
            Witness { weight: 1, duals: [&[(0, -1)], &duals[..]].concat() }
        };
        let (first, second) = (witness(&mut case), witness(&mut case));
        case.assert_floor(first.clone(), true, seed);
        let (first, least) = case.lowered(first);
        let gap = case.reduced(&first, &case.columns[rng.index(case.columns.len())]);
        case.claim_gap(&first, least, gap).then_some(())?;
        case.steps.push(case.step("fix", &first, least));
        case.columns =
            case.columns.iter().filter(|column| case.reduced(&first, column) <= gap).cloned().collect();
        case.assert_floor(second, true, seed);
        Some(())
    });
}
