//! A plan that can be changed and taken back: routes, containers, and the window in which each container can leave.

use petgraph::unionfind::UnionFind;
use smallvec::SmallVec;

use super::network::Network;
use super::routes::{Arcs, Leg, Route};
use super::{Container, Solution};

/// Building a plan is quadratic in the orders that containers link. It may be given up after this many steps.
const PATIENCE: usize = 2_000_000;

/// An arc, and a place among its containers.
pub(super) type Id = (usize, usize);

/// A container. An empty one waits to be used again.
#[derive(Clone, Default)]
pub(super) struct Hold {
    pub orders: SmallVec<[usize; 4]>,
    pub load: i64,
    pub earliest: f64,
    pub latest: f64,
    is_spare: bool,
    /// For [`Plan::retime`]: the last call that reached it, and how many of its orders are yet to arrive.
    stamp: u64,
    awaited: usize,
}

#[derive(Clone)]
enum Undo {
    Route(usize, Option<Route>),
    Window(Id, f64, f64),
}

/// A state to roll back to.
#[derive(Clone, Copy)]
pub(super) struct Mark(usize, f64);

#[derive(Clone)]
pub(super) struct Plan<'a> {
    pub network: &'a Network<'a>,
    /// By arc.
    pub holds: Vec<Vec<Hold>>,
    pub routes: Vec<Option<Route>>,
    pub reloads: Vec<f64>,
    /// The change of cost since the last commit.
    pub cost: f64,

    /// For online planning: when each order can be picked up, and between what times each of its legs must leave.
    pub pickups: Vec<f64>,
    pub limits: Vec<Vec<(f64, f64)>>,
    /// By arc: the containers that have been empty since they were last opened.
    spare: Vec<Vec<usize>>,
    journal: Vec<Undo>,
    stamp: u64,
    scratch: [Vec<Id>; 2],
}

fn id(leg: &Leg) -> Id {
    (leg.arc, leg.container.unwrap_or_default())
}

impl<'a> Plan<'a> {
    /// Without any route.
    pub fn new(network: &'a Network<'a>) -> Self {
        let count = network.orders();
        Self {
            network,
            holds: vec![Vec::new(); network.services.len()],
            routes: vec![None; count],
            reloads: vec![0.0; count],
            cost: 0.0,

            pickups: (0..count).map(|order| network.ready(order)).collect(),
            limits: vec![Vec::new(); count],
            spare: vec![Vec::new(); network.services.len()],
            journal: Vec::new(),
            stamp: 0,
            scratch: Default::default(),
        }
    }

    /// Each order comes with its arcs, and a name for each container that it shares. One that does not fit goes alone.
    /// So do all that are left if it takes long, and `gives_up`.
    pub fn of_itineraries(
        network: &'a Network<'a>,
        alone: &[Route],
        itinerary: &dyn Fn(usize) -> Option<Vec<(usize, Option<usize>)>>,
        gives_up: &dyn Fn() -> bool,
    ) -> (Self, Vec<usize>) {
        let (mut plan, mut places, mut misfits) =
            (Self::new(network), rustc_hash::FxHashMap::default(), Vec::new());
        let mut steps = 0;
        for (order, alone) in alone.iter().enumerate() {
            let legs = if steps > PATIENCE && gives_up() { None } else { itinerary(order) };
            let is_placed = legs.is_some_and(|legs| {
                let mut route = Route::new(network, order, &Arcs::from_iter(legs.iter().map(|leg| leg.0)));
                route
                    .legs
                    .iter_mut()
                    .zip(&legs)
                    .for_each(|(leg, own)| leg.container = places.get(&own.1).copied());
                plan.try_route(order, route) && {
                    let placed = legs.iter().zip(plan.ids(order)).filter(|(leg, _)| leg.1.is_some());
                    places.extend(placed.map(|(leg, id)| (leg.1, id.1)));
                    true
                }
            });
            if !is_placed {
                plan.try_route(order, alone.clone());
                misfits.push(order);
            }
            let retimed =
                |undo: &Undo| if let Undo::Window(id, ..) = *undo { plan.hold(id).orders.len() } else { 0 };
            steps += plan.journal.iter().map(retimed).sum::<usize>();
            plan.commit();
        }
        (plan, misfits)
    }

    pub fn of_solution(
        network: &'a Network<'a>,
        alone: &[Route],
        solution: &Solution,
        gives_up: &dyn Fn() -> bool,
    ) -> Self {
        let itineraries = solution.itineraries(network.orders());
        let leg = |&c: &usize| (solution.containers[c].arc - 1, Some(c));
        Self::of_itineraries(
            network,
            alone,
            &|order| Some(itineraries[order].iter().map(leg).collect()),
            gives_up,
        )
        .0
    }

    pub fn hold(&self, (arc, place): Id) -> &Hold {
        &self.holds[arc][place]
    }

    pub fn legs(&self, order: usize) -> &[Leg] {
        self.routes[order].as_ref().map_or(&[], |route| &route.legs)
    }

    pub fn ids(&self, order: usize) -> impl Iterator<Item = Id> {
        self.legs(order).iter().map(id)
    }

    pub fn is_shared(&self, id: Id) -> bool {
        self.hold(id).orders.len() > 1
    }

    pub fn mark(&self) -> Mark {
        Mark(self.journal.len(), self.cost)
    }

    pub fn commit(&mut self) {
        self.journal.clear();
        self.cost = 0.0;
    }

    pub fn roll_back(&mut self, Mark(length, cost): Mark) {
        while let Some(undo) = (self.journal.len() > length).then(|| self.journal.pop()).flatten() {
            match undo {
                Undo::Route(order, route) => _ = self.replace(order, route),
                Undo::Window((arc, place), earliest, latest) => {
                    (self.holds[arc][place].earliest, self.holds[arc][place].latest) = (earliest, latest);
                }
            }
        }
        self.cost = cost;
    }

    /// Loads must fit. The windows are out of date until [`retime`](Self::retime).
    pub fn assign(&mut self, order: usize, mut route: Option<Route>) {
        for leg in route.iter_mut().flat_map(|route| &mut route.legs).filter(|leg| leg.container.is_none()) {
            let holds = &mut self.holds[leg.arc];
            let mut spare = std::iter::from_fn(|| self.spare[leg.arc].pop());
            let is_empty =
                |&place: &usize| std::mem::take(&mut holds[place].is_spare) && holds[place].orders.is_empty();
            let place = spare.find(is_empty).unwrap_or(holds.len());
            holds.resize_with(holds.len().max(place + 1), Hold::default);
            leg.container = Some(place);
        }
        let old = self.replace(order, route);
        self.journal.push(Undo::Route(order, old));
    }

    /// Gives the order this route, unless something would then be late.
    pub fn try_route(&mut self, order: usize, route: Route) -> bool {
        let mark = self.mark();
        self.assign(order, Some(route));
        self.retime_order(order) || {
            self.roll_back(mark);
            false
        }
    }

    fn replace(&mut self, order: usize, route: Option<Route>) -> Option<Route> {
        let (network, old) = (self.network, std::mem::replace(&mut self.routes[order], route));
        let trucks = |route: &Option<Route>| route.as_ref().map_or(0.0, |route| route.trucks);
        self.cost += trucks(&self.routes[order]) - trucks(&old);
        let left = old.iter().flat_map(|route| &route.legs).map(|leg| (id(leg), false));
        let changes = SmallVec::<[_; 4]>::from_iter(left.chain(self.ids(order).map(|id| (id, true))));
        for &((arc, place), enters) in &changes {
            let hold = &mut self.holds[arc][place];
            let cost = |hold: &Hold| {
                if hold.orders.is_empty() { 0.0 } else { network.services[arc].cost(hold.load) }
            };
            let before = cost(hold);
            if enters {
                hold.orders.push(order);
                hold.load += network.loads[order];
            } else {
                hold.orders.retain(|other| *other != order);
                hold.load -= network.loads[order];
                if hold.orders.is_empty() && !std::mem::replace(&mut hold.is_spare, true) {
                    self.spare[arc].push(place);
                }
            }
            self.cost += cost(hold) - before;
        }
        self.update_reloads(order);
        for (id, _) in changes {
            (0..self.hold(id).orders.len()).for_each(|k| self.update_reloads(self.hold(id).orders[k]));
        }
        old
    }

    fn update_reloads(&mut self, order: usize) {
        let (mut before, mut total) = (None, 0.0);
        for next in self.ids(order).map(Some).chain([None]) {
            total += self.reload_between(order, std::mem::replace(&mut before, next), next);
        }
        self.cost += total - std::mem::replace(&mut self.reloads[order], total);
    }

    /// What an order pays for reloads between two of its containers. `None` stands for its origin or destination.
    fn reload_between(&self, order: usize, before: Option<Id>, next: Option<Id>) -> f64 {
        let services = &self.network.services;
        let out =
            before.filter(|&id| self.is_shared(id)).map(|id| (services[id.0].to, &self.hold(id).orders));
        let into =
            next.filter(|&id| self.is_shared(id)).map(|id| (services[id.0].from, &self.hold(id).orders));
        match (out, into) {
            (Some((hub, a)), Some((other, b))) if hub == other => {
                if a.iter().any(|j| *j != order && b.contains(j)) { 0.0 } else { self.network.reload(hub) }
            }
            _ => out.iter().chain(&into).map(|own| self.network.reload(own.0)).sum(),
        }
    }

    pub fn retime_order(&mut self, order: usize) -> bool {
        match (self.legs(order).first(), &self.routes[order]) {
            (Some(leg), _) => self.retime(&[id(leg)]),
            (_, route) => route
                .as_ref()
                .is_none_or(|route| self.network.is_on_time(order, self.pickups[order] + route.exit)),
        }
    }

    /// Computes the windows of all containers that orders link to these, by a pass forward and one back.
    /// False if something is late, or if containers wait for each other.
    pub fn retime(&mut self, seeds: &[Id]) -> bool {
        let [mut open, mut sequence] = std::mem::take(&mut self.scratch);
        self.stamp += 1;
        open.extend(seeds);
        let mut count = 0;
        while let Some(own) = open.pop() {
            let hold = &self.holds[own.0][own.1];
            if hold.stamp != self.stamp && !hold.orders.is_empty() {
                let awaited = hold.orders.iter().filter(|&&order| self.legs(order)[0].arc != own.0).count();
                open.extend(
                    hold.orders.iter().flat_map(|&order| self.ids(order)).filter(|&other| other != own),
                );
                self.journal.push(Undo::Window(own, hold.earliest, hold.latest));
                let hold = &mut self.holds[own.0][own.1];
                (hold.stamp, hold.awaited, count) = (self.stamp, awaited, count + 1);
                sequence.extend((awaited == 0).then_some(own));
            }
        }
        let mut done = 0;
        while done < sequence.len() && self.forward(sequence[done], &mut sequence) {
            done += 1;
        }
        sequence.drain(..).rev().filter(|_| done == count).for_each(|own| self.backward(own));
        self.scratch = [open, sequence];
        done == count
    }

    /// The order's place in its route on this arc, and that route's legs and last gap.
    fn on_arc(&self, order: usize, arc: usize) -> (usize, &[Leg], f64) {
        let (legs, exit) = (self.legs(order), self.routes[order].as_ref().map_or(0.0, |route| route.exit));
        (legs.iter().position(|leg| leg.arc == arc).unwrap_or_default(), legs, exit)
    }

    /// Sets the earliest departure, and adds the containers that have then heard of all their orders.
    fn forward(&mut self, own: Id, sequence: &mut Vec<Id>) -> bool {
        let (services, mut ready) = (&self.network.services, 0.0_f64);
        for &order in &self.hold(own).orders {
            let (place, legs, _) = self.on_arc(order, own.0);
            let arrival = |leg: &Leg| services[leg.arc].arrival(self.hold(id(leg)).earliest);
            ready = ready.max(legs[..place].last().map_or(self.pickups[order], arrival) + legs[place].lead);
            ready = self.limits[order].get(place).map_or(ready, |limit| limit.0.max(ready));
        }
        let earliest = services[own.0].timetable.first(ready);
        self.holds[own.0][own.1].earliest = earliest;
        (0..self.hold(own).orders.len()).all(|k| {
            let order = self.hold(own).orders[k];
            let (place, legs, exit) = self.on_arc(order, own.0);
            let is_on_time = match legs.get(place + 1).map(id) {
                Some(next) => {
                    self.holds[next.0][next.1].awaited -= 1;
                    sequence.extend((self.hold(next).awaited == 0).then_some(next));
                    true
                }
                None => self.network.is_on_time(order, services[own.0].arrival(earliest) + exit),
            };
            is_on_time && self.limits[order].get(place).is_none_or(|limit| earliest <= limit.1)
        })
    }

    fn backward(&mut self, own: Id) {
        let (service, mut latest) = (&self.network.services[own.0], f64::INFINITY);
        for &order in &self.hold(own).orders {
            let (place, legs, _) = self.on_arc(order, own.0);
            let before =
                |next: &Leg| service.timetable.last(self.hold(id(next)).latest - next.lead - service.time);
            latest = latest.min(legs.get(place + 1).map_or(legs[place].latest, before));
            latest = self.limits[order].get(place).map_or(latest, |limit| limit.1.min(latest));
        }
        self.holds[own.0][own.1].latest = latest.max(self.hold(own).earliest);
    }

    pub fn used(&self) -> impl Iterator<Item = (usize, &Hold)> {
        let holds =
            self.holds.iter().enumerate().flat_map(|(arc, holds)| holds.iter().map(move |hold| (arc, hold)));
        holds.filter(|(_, hold)| !hold.orders.is_empty())
    }

    /// Each container leaves as early as it can.
    pub fn solution(&self) -> Solution {
        solution_of(self.used())
    }

    /// The orders fall into groups that share no container in either plan. Each group takes its cheaper plan.
    pub fn crossed_with(&self, other: &Self) -> Solution {
        let (mut groups, mut excess) = (UnionFind::new(self.routes.len()), vec![0.0; self.routes.len()]);
        for (_, hold) in self.used().chain(other.used()) {
            hold.orders.iter().for_each(|&order| _ = groups.union(order, hold.orders[0]));
        }
        let groups = &groups.into_labeling();
        for (plan, sign) in [(self, 1.0), (other, -1.0)] {
            for (order, route) in plan.routes.iter().enumerate() {
                let trucks = route.as_ref().map_or(f64::INFINITY, |route| route.trucks);
                excess[groups[order]] += sign * (trucks + plan.reloads[order]);
            }
            for (arc, hold) in plan.used() {
                excess[groups[hold.orders[0]]] += sign * plan.network.services[arc].cost(hold.load);
            }
        }
        let keeps = |hold: &Hold| excess[groups[hold.orders[0]]] <= 0.0;
        solution_of(self.used().filter(|own| keeps(own.1)).chain(other.used().filter(|own| !keeps(own.1))))
    }
}

fn solution_of<'h>(holds: impl Iterator<Item = (usize, &'h Hold)>) -> Solution {
    let container = |(arc, hold): (usize, &Hold)| {
        let mut orders = Vec::from_iter(hold.orders.iter().map(|order| order + 1));
        orders.sort_unstable();
        Container::new(arc + 1, hold.earliest, orders)
    };
    let mut containers = Vec::from_iter(holds.map(container));
    containers.sort_by(|a, b| a.departure.total_cmp(&b.departure));
    Solution::new(containers)
}
