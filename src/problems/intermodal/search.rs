//! Ruin and recreate under annealing, on one stretch of the arrivals at a time.

use std::cell::Cell;
use std::ops::{ControlFlow, Range};
use std::sync::atomic::{AtomicUsize, Ordering};

use super::Solution;
use super::network::Network;
use super::plan::{Id, Plan};
use super::routes::{Route, of_all_orders};
use crate::Result;
use crate::run::{FastRng, Incumbent, Run, give_way, lock};
use crate::search::{Cooling, tolerated};

/// For each order: the cheapest at this part of its share of the containers.
const ROUTES: usize = 24;
const SHARE: f64 = 0.7;
const STRETCH: usize = 100;
const MOST_REMOVED: usize = 12;
/// The least number of moves for each order of a stretch, and how many make a batch.
const LEAST_MOVES: f64 = 30.0;
const BATCH: usize = 16;
/// The most joins that one insertion tries. Their combinations grow exponentially with the legs of a route.
const MOST_TRIES: usize = 30_000;
const MOVE_WORK: f64 = 2e-5;
/// As shares of the mean cost of an order alone.
const TEMPERATURES: (f64, f64) = (0.05, 0.002);

pub(super) struct Search<'a> {
    pub network: &'a Network<'a>,
    pub alone: &'a [Route],
    routes: Vec<Vec<Route>>,
    arrivals: Vec<usize>,
    /// For each arc, the orders that may gain from it, by ready time.
    users: Vec<Vec<usize>>,
    /// Where the next stretch begins.
    cursor: AtomicUsize,
}

impl<'a> Search<'a> {
    /// `None` if the run stopped.
    pub fn new(network: &'a Network<'a>, alone: &'a [Route], run: &Run) -> Option<Self> {
        let found = of_all_orders(network, &|order, arc| SHARE * network.share(order, arc), ROUTES, run)?;
        let (mut routes, mut users) = (Vec::new(), vec![Vec::new(); network.services.len()]);
        for (order, (found, alone)) in found.into_iter().zip(alone).enumerate() {
            let limit = alone.cost_alone(network, order);
            let found = found.into_iter().map(|own| own.1);
            let mut own = Vec::from_iter(found.filter(|route| route.trucks < limit));
            own.extend(own.iter().all(|route| !route.arcs().eq(alone.arcs())).then(|| alone.clone()));
            routes.push(own);
        }
        let arrivals = network.arrivals();
        for &order in &arrivals {
            let limit = alone[order].cost_alone(network, order);
            let shares =
                |route: &Route| route.arcs().map(|arc| SHARE * network.share(order, arc)).sum::<f64>();
            for arc in routes[order]
                .iter()
                .filter(|route| route.trucks + shares(route) <= limit)
                .flat_map(Route::arcs)
            {
                if users[arc].last() != Some(&order) {
                    users[arc].push(order);
                }
            }
        }
        Some(Self { network, alone, routes, arrivals, users, cursor: AtomicUsize::new(0) })
    }

    /// Goes on from the incumbent, or from the rounded LP if there is a new one, for about this work.
    pub fn improve(&self, run: &Incumbent<'_, Solution>, work: f64) -> Result<()> {
        let (count, rng) = (self.arrivals.len(), &mut FastRng::new(run.next_call().1));
        let plan_of = |solution: Option<Solution>| {
            Some(Plan::of_solution(self.network, self.alone, &solution?, &|| run.is_spent()))
        };
        // An insertion scans all containers of an arc, whose number grows with that of the orders.
        let moves = work / (MOVE_WORK * (1.0 + count as f64 / 2000.0));
        let mut suggestion = lock(&run.suggestion).take();
        let mut left = moves.max(BATCH as f64);
        while left > 0.0 && !run.stopped() {
            let (stretch, skipped) = if suggestion.is_some() {
                (0..count, 0.6)
            } else {
                let start = self.cursor.fetch_add(STRETCH * 2 / 3, Ordering::Relaxed) % count;
                (if count > STRETCH { start..start + STRETCH } else { 0..count }, 0.0)
            };
            let Some(plan) = plan_of(suggestion.take().or_else(|| run.best())) else { break };
            let own =
                (stretch.len() as f64 * LEAST_MOVES.max(moves / count as f64)).min(left).max(BATCH as f64);
            let mut state = SearchState {
                search: self,
                plan,
                rng,
                joins: vec![(0, Vec::new()); self.users.len()],
                stamp: 0,
                tries: Cell::new(0),
            };
            state.anneal(stretch, skipped, own as usize, run);
            let Some(best) = plan_of(run.best()) else { break };
            run.offer(state.plan.crossed_with(&best))?;
            left -= own + 0.2 * count as f64;
        }
        Ok(())
    }
}

/// A container that an order could go into. `None` is a new one.
#[derive(Clone, Copy)]
struct Join {
    container: Option<usize>,
    /// With the reloads of an order that is then no longer alone, but without the newcomer's.
    cost: f64,
    earliest: f64,
    latest: f64,
}

/// What steers one move.
struct Bias {
    /// New containers on these arcs count for only this part of what is not the order's share.
    arcs: Vec<usize>,
    part: f64,
}

struct SearchState<'s, 'a> {
    search: &'s Search<'a>,
    plan: Plan<'a>,
    rng: &'s mut FastRng,
    /// For each arc, by rising cost, with the stamp of the insertion that they are for.
    joins: Vec<(u64, Vec<Join>)>,
    stamp: u64,
    tries: Cell<usize>,
}

impl SearchState<'_, '_> {
    fn anneal(&mut self, stretch: Range<usize>, skipped: f64, moves: usize, run: &Run) {
        let Search { network, alone, arrivals, .. } = self.search;
        let seeds = Vec::from_iter(stretch.map(|place| arrivals[place % arrivals.len()]));
        let mean = seeds.iter().map(|&order| alone[order].cost_alone(network, order)).sum::<f64>()
            / seeds.len() as f64;
        let cooling = Cooling {
            hot: TEMPERATURES.0 * mean,
            cold: TEMPERATURES.1 * mean,
            batches: (moves / BATCH) as u64,
        };
        cooling.skipping(skipped).anneal(run, |batch| {
            for _ in 0..BATCH {
                give_way();
                let (seed, mark) = (seeds[self.rng.below(seeds.len())], self.plan.mark());
                self.rebuild(seed);
                let is_tolerated = self.plan.cost <= tolerated(batch.temperature, self.rng);
                if is_tolerated { self.plan.commit() } else { self.plan.roll_back(mark) }
            }
            ControlFlow::Continue(())
        });
    }

    /// Takes out orders that could meet on one route of `seed`, and puts them back one by one.
    fn rebuild(&mut self, seed: usize) {
        let (Search { network, routes, users, .. }, rng) = (self.search, &mut *self.rng);
        let route = &routes[seed][(rng.unit().powi(3) * routes[seed].len() as f64) as usize];
        let mut orders = vec![seed];
        for users in route.arcs().map(|arc| &users[arc]).filter(|users| !users.is_empty()) {
            let (middle, reach) =
                (users.partition_point(|&j| network.ready(j) < network.ready(seed)), 2 + rng.below(20));
            let near = &users[middle.saturating_sub(reach)..users.len().min(middle + reach)];
            orders.extend((0..=rng.below(4)).map(|_| near[rng.below(near.len())]));
        }
        for k in (0..orders.len()).filter(|_| rng.chance(0.7)) {
            for id in self.plan.ids(orders[k]) {
                orders.extend(&self.plan.hold(id).orders);
            }
        }
        orders.sort_unstable();
        orders.dedup();
        rng.shuffle(&mut orders);
        orders.truncate(MOST_REMOVED);
        if rng.chance(0.5) {
            orders.sort_unstable_by_key(|&order| -network.loads[order]);
        }
        let mut bias = Bias { arcs: route.arcs().collect(), part: (1.5 * rng.unit() - 0.2).clamp(0.0, 1.0) };
        self.remove(&orders);
        orders.iter().for_each(|&order| self.insert(order, &bias));
        // An order that opened a container in the hope of company, and got none, chooses again.
        let is_hopeful = std::mem::replace(&mut bias.part, 1.0) < 1.0;
        for order in orders.into_iter().filter(|_| is_hopeful) {
            if self.plan.ids(order).any(|id| bias.arcs.contains(&id.0) && !self.plan.is_shared(id)) {
                self.remove(&[order]);
                self.insert(order, &bias);
            }
        }
    }

    fn remove(&mut self, orders: &[usize]) {
        let left = Vec::from_iter(orders.iter().flat_map(|&order| self.plan.ids(order)));
        orders.iter().for_each(|&order| self.plan.assign(order, None));
        self.plan.retime(&left);
    }

    fn insert(&mut self, order: usize, bias: &Bias) {
        let search = self.search;
        self.stamp += 1;
        self.tries.set(0);
        let mut best = (f64::INFINITY, search.alone[order].clone());
        for route in &search.routes[order] {
            if route.trucks < best.0 {
                let least =
                    route.trucks + route.arcs().map(|arc| self.least_join(order, arc, bias)).sum::<f64>();
                if least < best.0 {
                    self.extend(&mut route.clone(), 0, search.network.ready(order), least, &mut best);
                }
            }
        }
        if !self.plan.try_route(order, best.1) {
            self.plan.try_route(order, search.alone[order].clone());
        }
    }

    /// Lists the joins of an arc if they are not known yet.
    fn least_join(&mut self, order: usize, arc: usize, bias: &Bias) -> f64 {
        let (plan, network, (stamp, joins)) = (&self.plan, self.search.network, &mut self.joins[arc]);
        if std::mem::replace(stamp, self.stamp) == self.stamp {
            return joins[0].cost;
        }
        let (service, load) = (&network.services[arc], network.loads[order]);

        let (share, part) =
            (network.share(order, arc), if bias.arcs.contains(&arc) { bias.part } else { 1.0 });
        let cost = share + part * (service.cost(load) - share);
        joins.clear();
        joins.push(Join { container: None, cost, earliest: 0.0, latest: f64::INFINITY });
        let (ready, due, room) = (network.ready(order), network.due(order), network.capacity - load);
        for (place, hold) in plan.holds[arc].iter().enumerate() {
            let fits = (hold.latest >= ready) & (hold.earliest <= due) & (hold.load <= room);
            if fits && !hold.orders.is_empty() && !self.rng.chance(0.03) {
                let mut cost = service.cost(hold.load + load) - service.cost(hold.load);
                if let [other] = hold.orders[..] {
                    // It pays already where it comes out of a shared container, or goes into one.
                    let shared = |id: &Id| id.0 != arc && plan.is_shared(*id);
                    let around = || plan.ids(other).filter(shared).map(|id| &network.services[id.0]);
                    cost += if around().any(|own| own.to == service.from) {
                        0.0
                    } else {
                        network.reload(service.from)
                    };
                    cost += if around().any(|own| own.from == service.to) {
                        0.0
                    } else {
                        network.reload(service.to)
                    };
                }
                joins.push(Join {
                    container: Some(place),
                    cost,
                    earliest: hold.earliest,
                    latest: hold.latest,
                });
            }
        }
        // Of equal costs, the best fit.
        let load = |join: &Join| join.container.map_or(0, |place| plan.holds[arc][place].load);
        joins.sort_unstable_by(|a, b| a.cost.total_cmp(&b.cost).then(load(b).cmp(&load(a))));
        joins[0].cost
    }

    /// Chooses the containers from this leg on. In `cost` those legs have their cheapest joins.
    fn extend(&self, route: &mut Route, place: usize, clock: f64, cost: f64, best: &mut (f64, Route)) {
        let network = self.search.network;
        let before = route.legs[..place].last().and_then(|leg| Some((leg.arc, leg.container?)));
        let out = before.map_or(0.0, |id| network.reload(network.services[id.0].to));
        let Some(&leg) = route.legs.get(place) else {
            if cost + out < best.0 {
                *best = (cost + out, route.clone());
            }
            return;
        };
        let (service, joins) = (&network.services[leg.arc], &self.joins[leg.arc].1);
        let first = service.timetable.first(clock + leg.lead);
        for join in joins {
            let (departure, cost) = (first.max(join.earliest), cost + join.cost - joins[0].cost);
            self.tries.set(self.tries.get() + 1);
            if cost >= best.0 || self.tries.get() > MOST_TRIES {
                break;
            } else if departure <= join.latest.min(leg.latest) {
                let reloads = match (before, join.container.map(|place| (leg.arc, place))) {
                    (Some(a), Some(b)) if network.services[a.0].to == service.from => {
                        out * self.more_reloads(a, b)
                    }
                    (_, Some(_)) => out + network.reload(service.from),
                    (_, None) => out,
                };
                route.legs[place].container = join.container;
                self.extend(route, place + 1, service.arrival(departure), cost + reloads, best);
            }
        }
    }

    /// How many reloads an order adds by going straight from `a` into `b`, beyond those that the joins count.
    fn more_reloads(&self, a: Id, b: Id) -> f64 {
        let (a, b) = (&self.plan.hold(a).orders, &self.plan.hold(b).orders);
        match a.iter().filter(|order| b.contains(order)).count() {
            0 => 1.0,
            1 if a.len() + b.len() == 2 => -2.0,
            1 => -1.0,
            _ => 0.0,
        }
    }
}
