//! The routes over one network, changed in place. Only the routes that a step touches are saved for undoing.

use std::borrow::Cow;
use std::mem::swap;

use super::Score;
use super::route::{Route, Visit};
use crate::input::Matrix;
use crate::routing::{Fleet, Network};

const UNROUTED: usize = usize::MAX;

/// Where a customer could go, and what that would add to the cost with penalties.
#[derive(Clone, Copy)]
pub(crate) struct Place {
    pub price: f64,
    pub route: usize,
    pub gap: usize,
}

impl Place {
    pub const NONE: Self = Self { price: f64::INFINITY, route: 0, gap: 0 };
}

/// Numbered routes, some of which may be empty.
pub(crate) struct Routes<'a> {
    /// That of the first depot. The others have the same customers, but may be other types of vehicle.
    pub(super) network: &'a Network,
    /// For each depot: its network, and the transposed costs, so that the arcs into a customer lie together too.
    pub(super) depots: Vec<(&'a Network, Cow<'a, Matrix>)>,
    /// The least and the greatest number of non-empty routes.
    fleet: (usize, usize),
    pub(super) routes: Vec<Route>,
    route_of: Vec<usize>,
    unrouted: usize,
    saved: Vec<Route>,
    touched: Vec<usize>,
    is_touched: Vec<bool>,
}

impl<'a> Routes<'a> {
    pub fn new(network: &'a Network, fleet: Fleet) -> Self {
        Self::with_depots([network], fleet)
    }

    /// A route starts at the first depot until it is moved.
    pub fn with_depots(networks: impl IntoIterator<Item = &'a Network>, fleet: Fleet) -> Self {
        let networks = Vec::from_iter(networks);
        let (network, vertices) = (networks[0], networks[0].vertices());
        let inbound = |cost: &'a Matrix| match cost.is_symmetric() {
            true => Cow::Borrowed(cost),
            false => Cow::Owned(Matrix::from_fn(vertices, vertices, |to, from| cost[(from, to)])),
        };
        Self {
            network,
            depots: networks.into_iter().map(|network| (network, inbound(&network.cost))).collect(),
            fleet: fleet.range(network.customers()),
            routes: Vec::new(),
            route_of: vec![UNROUTED; vertices],
            unrouted: network.customers(),
            saved: Vec::new(),
            touched: Vec::new(),
            is_touched: Vec::new(),
        }
    }

    /// Whether the routes can be completed within the fleet, loads and times aside.
    pub fn suits_fleet(&self) -> bool {
        self.fleet.0 <= self.used().count() + self.unrouted
            && self.count() <= self.fleet.1
            && (self.fleet.1 > 0 || self.unrouted == 0)
    }

    pub fn unrouted(&self) -> impl Iterator<Item = usize> {
        (1..self.route_of.len()).filter(|&customer| self.route_of[customer] == UNROUTED)
    }

    /// Starts afresh with these routes, and as many empty ones as the fleet requires.
    pub fn load<'s>(&mut self, routes: impl IntoIterator<Item = &'s Vec<usize>>) {
        self.keep();
        self.routes.clear();
        self.route_of.fill(UNROUTED);
        self.unrouted = self.network.customers();
        for (index, stops) in routes.into_iter().enumerate() {
            self.add_route();
            self.unrouted -= stops.len();
            self.rewrite(index, |visits| {
                visits.splice(..0, stops.iter().map(|&vertex| Visit { vertex, arc: 0.0 }));
            });
        }
        while self.count() < self.fleet.0 {
            self.add_route();
        }
    }

    /// Adds an empty route, unless the fleet has no vehicle for it.
    pub fn offer_route(&mut self) {
        if self.count() < self.fleet.1 {
            self.add_route();
        }
    }

    /// An empty route, which is added if there is none and the fleet has a vehicle for it.
    pub fn spare_route(&mut self) -> Option<usize> {
        if self.empty_routes().next().is_none() {
            self.offer_route();
        }
        self.empty_routes().next()
    }

    fn add_route(&mut self) {
        self.routes.push(Route::new(self.network));
        self.saved.resize_with(self.count(), Route::default);
        self.is_touched.resize(self.count(), false);
    }

    /// The number of routes, empty ones included.
    #[inline]
    pub fn count(&self) -> usize {
        self.routes.len()
    }

    #[inline]
    pub fn len(&self, route: usize) -> usize {
        self.routes[route].len()
    }

    #[inline]
    pub fn stops(&self, route: usize) -> impl Iterator<Item = usize> + Clone {
        self.routes[route].stops()
    }

    #[inline]
    pub fn depot(&self, route: usize) -> usize {
        self.routes[route].depot
    }

    #[inline]
    pub fn load_of(&self, route: usize) -> i64 {
        self.routes[route].load
    }

    /// Moves a route to a depot, which it then leaves and enters where that costs least, unless its order matters.
    pub fn move_to(&mut self, route: usize, depot: usize) {
        let (cost, stops) = (&self.depots[depot].0.cost, self.len(route));
        let stop = |position: usize| self.routes[route].visits[position % stops].vertex;
        let detour = |first: usize| {
            let (from, to) = (stop(first + stops - 1), stop(first));
            cost[(from, 0)] + cost[(0, to)] - cost[(from, to)]
        };
        let turns = if self.depots[depot].0.is_plain() { stops } else { 0 };
        let first = (0..turns).min_by(|&a, &b| detour(a).total_cmp(&detour(b))).unwrap_or(0);
        self.touch(route);
        self.routes[route].depot = depot;
        self.rewrite(route, |visits| visits[..stops].rotate_left(first));
    }

    /// Puts a route on another network as it stands.
    pub fn retype(&mut self, route: usize, depot: usize) {
        self.touch(route);
        self.routes[route].depot = depot;
        self.refresh(route);
    }

    /// The vertices before and after a gap. A route has one gap more than it has stops.
    #[inline]
    pub fn around(&self, route: usize, gap: usize) -> (usize, usize) {
        (self.routes[route].before(gap), self.routes[route].visits[gap].vertex)
    }

    #[inline]
    pub fn route_of(&self, customer: usize) -> Option<usize> {
        Some(self.route_of[customer]).filter(|&route| route != UNROUTED)
    }

    pub fn empty_routes(&self) -> impl Iterator<Item = usize> {
        (0..self.count()).filter(|&route| self.len(route) == 0)
    }

    /// The routes that have a stop.
    pub fn used(&self) -> impl Iterator<Item = usize> {
        (0..self.count()).filter(|&route| self.len(route) > 0)
    }

    /// The depot and the stops of each of those.
    pub fn listed(&self) -> impl Iterator<Item = (usize, Vec<usize>)> {
        self.used().map(|route| (self.depot(route), self.stops(route).collect()))
    }

    /// Whether each customer still to be placed is needed to give an empty route a stop.
    #[inline]
    pub fn must_open_route(&self) -> bool {
        self.unrouted <= self.fleet.0 && self.unrouted <= self.empty_routes().count()
    }

    /// The routes changed since the last `keep` or `undo`.
    pub fn touched(&self) -> &[usize] {
        &self.touched
    }

    pub fn score(&self) -> Score {
        self.routes.iter().fold(Score::default(), |sum, route| sum + route.score())
    }

    pub(super) fn route_score(&self, route: usize) -> Score {
        self.routes[route].score()
    }

    /// The mean demand, the mean time to a customer, and one breach of a rule.
    pub fn violation_sizes(&self) -> [f64; 3] {
        let Network { demand, schedule, .. } = self.network;
        let load: f64 = demand.iter().map(|&demand| demand as f64).sum();
        let time = schedule.as_ref().map_or(0.0, |schedule| schedule.duration.row(0).iter().sum());
        [load / demand.len() as f64, time / demand.len() as f64, 1.0]
    }

    /// Whether a route costs the same, and is as feasible, in both directions.
    pub(super) fn is_reversible(&self) -> bool {
        matches!(self.depots[0].1, Cow::Borrowed(_))
            && self.network.schedule.is_none()
            && self.network.is_plain()
    }

    #[inline]
    pub fn is_touched(&self, route: usize) -> bool {
        self.is_touched[route]
    }

    pub fn insert(&mut self, customer: usize, place: Place) {
        self.touch(place.route);
        let tour = &mut self.routes[place.route];
        tour.insert(self.depots[tour.depot].0, place.gap, customer);
        self.route_of[customer] = place.route;
        self.unrouted -= 1;
    }

    /// Takes out of `route` the customers for which `goes(position, customer)` holds.
    pub fn remove(&mut self, route: usize, mut goes: impl FnMut(usize, usize) -> bool) {
        self.touch(route);
        let mut position = 0;
        self.routes[route].visits.retain(|&Visit { vertex, .. }| {
            let stays = vertex == 0 || !goes(position, vertex);
            position += 1;
            if !stays {
                self.route_of[vertex] = UNROUTED;
                self.unrouted += 1;
            }
            stays
        });
        self.refresh(route);
    }

    pub fn remove_one(&mut self, customer: usize) {
        self.remove(self.route_of[customer], |_, stop| stop == customer);
    }

    /// Whether the customer had a route to leave.
    pub fn remove_if_routed(&mut self, customer: usize) -> bool {
        self.route_of(customer).inspect(|_| self.remove_one(customer)).is_some()
    }

    pub fn reverse(&mut self, route: usize) {
        let stops = self.len(route);
        self.rewrite(route, |visits| visits[..stops].reverse());
    }

    /// Exchanges what follows a gap of one route with what follows a gap of another.
    pub fn swap_tails(&mut self, (a, gap_a): (usize, usize), (b, gap_b): (usize, usize)) {
        self.touch(a);
        self.touch(b);
        let [first, second] = self.routes.get_disjoint_mut([a, b]).expect("two different routes");
        let end = first.visits.len();
        first.visits.extend(second.visits.drain(gap_b..));
        second.visits.extend(first.visits.drain(gap_a..end));
        self.settle(a);
        self.settle(b);
    }

    fn rewrite(&mut self, route: usize, change: impl FnOnce(&mut Vec<Visit>)) {
        self.touch(route);
        change(&mut self.routes[route].visits);
        self.settle(route);
    }

    fn refresh(&mut self, route: usize) {
        let tour = &mut self.routes[route];
        tour.refresh(self.depots[tour.depot].0);
    }

    fn settle(&mut self, route: usize) {
        self.refresh(route);
        self.routes[route].stops().for_each(|stop| self.route_of[stop] = route);
    }

    #[inline]
    fn touch(&mut self, route: usize) {
        if !self.is_touched[route] {
            self.is_touched[route] = true;
            self.touched.push(route);
            self.saved[route].copy_from(&self.routes[route]);
        }
    }

    pub fn keep(&mut self) {
        self.touched.drain(..).for_each(|route| self.is_touched[route] = false);
    }

    /// Returns to the routes that were last kept, which may leave customers out.
    pub fn restore(&mut self) {
        let mut unrouted = self.unrouted;
        for &route in &self.touched {
            self.routes[route].stops().for_each(|stop| self.route_of[stop] = UNROUTED);
            unrouted += self.routes[route].len();
        }
        unrouted -= self.touched.iter().map(|&route| self.saved[route].len()).sum::<usize>();
        self.undo();
        self.unrouted = unrouted;
    }

    /// Returns to the routes that were last kept, in which every customer had a place.
    pub fn undo(&mut self) {
        for &route in &self.touched {
            swap(&mut self.routes[route], &mut self.saved[route]);
            self.routes[route].stops().for_each(|stop| self.route_of[stop] = route);
        }
        self.unrouted = 0;
        self.keep();
    }
}
