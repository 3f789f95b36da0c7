//! One depot, its customers and identical vehicles: what every routing method works on.

use crate::input::Matrix;
use crate::run::Run;

/// How many vehicles a solution may use.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fleet {
    /// Exactly this many, and none with an empty route.
    Exactly(usize),
    AtMost(usize),
    Free,
}

impl Fleet {
    /// The least and the greatest number of non-empty routes over `customers` customers.
    pub fn range(self, customers: usize) -> (usize, usize) {
        match self {
            Self::Exactly(vehicles) => (vehicles, vehicles),
            Self::AtMost(vehicles) => (0, vehicles.min(customers)),
            Self::Free => (0, customers),
        }
    }
}

/// Vertex 0 is the depot, and the customers are 1 to n. Costs are not negative, and loads are exact.
#[derive(Clone, Debug)]
pub(crate) struct Network {
    pub cost: Matrix,
    /// For each vertex; 0 at the depot.
    pub demand: Vec<i64>,
    pub capacity: i64,
    pub schedule: Option<Schedule>,
    /// A cost of each route that the route search tells from distance. `cost` holds half of it on each depot arc.
    pub fixed_cost: f64,
    /// The cost of a forbidden arc, from [`barrier`]. Infinite if the instance has none.
    pub barrier: f64,
    /// Beside load and time.
    pub resources: Vec<Resource>,
    /// Each vertex v from 1 to this is a pickup, whose delivery `pairs + v` follows it on the same route.
    pub pairs: usize,
    /// For each vertex, the group and the customer that it stands for: each at most once, and customer 0 for the
    /// depot. Empty if the vertices are the customers of the block's group.
    pub serves: Vec<(usize, usize)>,
    /// Where rows ask when a route ends: the time that each unit of its load adds to its return.
    pub handling: Option<f64>,
    pub general: Option<General>,
}

/// What a user's own graph may ask. Its costs may be negative, too.
#[derive(Clone, Debug)]
pub(crate) struct General {
    /// For each vertex, the first of the vertices of which a route visits at most one. It is 0 if a route may come again.
    pub sets: Vec<usize>,
    pub most_stops: usize,
    /// Whether a whole solution visits each vertex at most once.
    pub is_packed: bool,
    /// Whether a route may be needed although a cheaper one visits the same sets.
    pub order_matters: bool,
    /// How far apart the vertices are, where the costs do not tell.
    pub lengths: Option<Matrix>,
}

/// A quantity that changes along arcs and has a window at each vertex. Like a time it starts at `least[0]`, and is
/// raised to a window that it falls short of.
#[derive(Clone, Debug)]
pub(crate) struct Resource {
    /// May be negative.
    pub step: Matrix,
    pub least: Vec<f64>,
    pub most: Vec<f64>,
}

impl Resource {
    #[inline]
    pub fn after(&self, level: f64, from: usize, to: usize) -> f64 {
        (level + self.step[(from, to)]).max(self.least[to])
    }
}

/// One kind of route or vehicle. No route serves more of a group's demand than its own network's capacity.
pub(crate) struct Block<'a> {
    pub network: &'a Network,
    /// Groups are numbered from 0.
    pub group: usize,
    /// No solution has more routes of this block.
    pub most: usize,
}

impl Block<'_> {
    /// Whether its routes visit customers of `group`.
    pub fn serves(&self, group: usize) -> bool {
        match &self.network.serves[..] {
            [] => self.group == group,
            [_, customers @ ..] => customers.iter().any(|customer| customer.0 == group),
        }
    }
}

/// The finite cost that stands for the infinite ones among `costs`, or infinity if there are none.
/// A solution has at most `arcs` arcs and `other` costs beside them, so none costs even half of it.
pub(crate) fn barrier(costs: impl Iterator<Item = f64> + Clone, arcs: usize, other: f64) -> f64 {
    if costs.clone().all(f64::is_finite) {
        return f64::INFINITY;
    }
    match 3.0 * (arcs as f64 * costs.filter(|cost| cost.is_finite()).fold(0.0, f64::max) + other) {
        0.0 => 1.0,
        // Where costs are integral or tenths, this one must be too.
        cost @ 0.1.. => cost.ceil(),
        cost => cost,
    }
}

/// Lets a bound that only a forbidden arc can explain prove that there is no solution.
pub(crate) fn declare_barrier(barrier: f64, run: &Run) {
    if barrier.is_finite() {
        run.set_ceiling(barrier / 2.0);
    }
}

/// Time windows. A vehicle leaves the depot at `ready[0]`, may wait anywhere, and is back by `due[0]`.
#[derive(Clone, Debug)]
pub(crate) struct Schedule {
    /// From the start of service at one vertex to the arrival at the next: service, then travel.
    pub duration: Matrix,
    pub ready: Vec<f64>,
    /// The latest start of service, with the checker's tolerance already added.
    pub due: Vec<f64>,
    /// Whether coming back earlier can be worth a dearer route, so that enumeration must keep both.
    pub return_matters: bool,
}

impl Schedule {
    /// When a vehicle is back from `stops`, and how late it is on the way. A late one goes on as if in time.
    #[inline]
    pub fn drive(&self, stops: impl Iterator<Item = usize>) -> (f64, f64) {
        let (mut time, mut lateness, mut from) = (self.ready[0], 0.0, 0);
        for to in stops {
            let start = (time + self.duration[(from, to)]).max(self.ready[to]);
            (time, from) = (start.min(self.due[to]), to);
            lateness += start - time;
        }
        let back = if from == 0 { time } else { time + self.duration[(from, 0)] };
        (back, lateness + (back - self.due[0]).max(0.0))
    }
}

impl Network {
    /// With no fixed cost. An infinite cost forbids an arc, and then [`Self::bar`] must follow.
    pub fn new(cost: Matrix, demand: Vec<i64>, capacity: i64, schedule: Option<Schedule>) -> Self {
        Self {
            cost,
            demand,
            capacity,
            schedule,
            fixed_cost: 0.0,
            barrier: f64::INFINITY,
            resources: Vec::new(),
            pairs: 0,
            serves: Vec::new(),
            handling: None,
            general: None,
        }
    }

    /// As in [`General::sets`].
    #[inline]
    pub fn set_of(&self, vertex: usize) -> usize {
        self.general.as_ref().map_or(vertex, |general| general.sets[vertex])
    }

    /// Whether a route may visit some vertex again.
    pub fn has_repeats(&self) -> bool {
        self.general.as_ref().is_some_and(|general| general.sets[1..].contains(&0))
    }

    pub fn most_stops(&self) -> usize {
        self.general.as_ref().map_or(self.customers(), |general| general.most_stops)
    }

    #[inline]
    pub fn order_matters(&self) -> bool {
        self.general.as_ref().is_some_and(|general| general.order_matters)
    }

    pub fn lengths(&self) -> &Matrix {
        self.general.as_ref().and_then(|general| general.lengths.as_ref()).unwrap_or(&self.cost)
    }

    /// Whether load and time are all that limits a route.
    #[inline]
    pub fn is_plain(&self) -> bool {
        self.resources.is_empty() && self.pairs == 0
    }

    /// Whether the reverse of a route is as feasible, and costs the same.
    pub fn is_symmetric(&self) -> bool {
        self.schedule.is_none() && self.is_plain() && self.cost.is_symmetric()
    }

    /// The customer of a served group that a vertex stands for. To that group, all other vertices look like the depot.
    #[inline]
    pub fn customer(&self, group: usize, vertex: usize) -> usize {
        self.serves.get(vertex).map_or(vertex, |&(own, customer)| if own == group { customer } else { 0 })
    }

    #[inline]
    pub fn delivery_of(&self, vertex: usize) -> Option<usize> {
        (1..=self.pairs).contains(&vertex).then_some(vertex + self.pairs)
    }

    #[inline]
    pub fn pickup_of(&self, vertex: usize) -> Option<usize> {
        (self.pairs + 1..=2 * self.pairs).contains(&vertex).then(|| vertex - self.pairs)
    }

    /// How often the further resources pass their windows along `stops` and back.
    pub fn breaches(&self, stops: impl Iterator<Item = usize> + Clone) -> usize {
        let of = |resource: &Resource| {
            let (mut level, mut from, mut breaches) = (resource.least[0], 0, 0);
            for to in stops.clone().chain([0]) {
                level = if from == to { level } else { resource.after(level, from, to) };
                (from, breaches) = (to, breaches + usize::from(level > resource.most[to]));
            }
            breaches
        };
        self.resources.iter().map(of).sum()
    }

    /// When a route with this load is back from `stops` and has handled it, if rows ask that.
    #[inline]
    pub fn end(&self, stops: impl Iterator<Item = usize>, load: i64) -> Option<f64> {
        let (handling, schedule) = (self.handling?, self.schedule.as_ref()?);
        Some(schedule.drive(stops).0 + handling * load as f64)
    }

    /// Gives the forbidden arcs their finite cost.
    pub fn bar(&mut self, barrier: f64) {
        self.barrier = barrier;
        self.cost.cap(barrier);
    }

    #[inline]
    pub fn allows(&self, from: usize, to: usize) -> bool {
        self.cost[(from, to)] < self.barrier
    }

    /// Whether an arc is allowed, and one vehicle holds the loads of both its ends.
    pub fn may_drive(&self, from: usize, to: usize) -> bool {
        self.allows(from, to) && self.demand[from] + self.demand[to] <= self.capacity
    }

    pub fn vertices(&self) -> usize {
        self.demand.len()
    }

    pub fn customers(&self) -> usize {
        self.vertices() - 1
    }

    /// About how much of a route's cost is due to a customer, relative to the others.
    pub fn share(&self, customer: usize) -> f64 {
        let mean = self.demand.iter().sum::<i64>() as f64 / self.customers() as f64;
        (self.cost[(0, customer)] + self.cost[(customer, 0)]).sqrt()
            * (self.demand[customer] as f64 + 0.3 * mean)
    }

    /// Whether the capacity must bind: within the horizon, a vehicle could reach customers with twice that demand.
    pub fn load_surely_binds(&self) -> bool {
        self.schedule.as_ref().is_some_and(|Schedule { duration, ready, due, .. }| {
            let step = |i: usize| {
                (0..self.vertices())
                    .filter(|&j| j != i)
                    .map(|j| duration[(i, j)])
                    .fold(f64::INFINITY, f64::min)
            };
            let (steps, total) =
                ((1..self.vertices()).map(step).sum::<f64>(), self.demand.iter().sum::<i64>());
            total > self.capacity && total as f64 * (due[0] - ready[0]) > 2.0 * self.capacity as f64 * steps
        })
    }

    /// The cost of driving from the depot through `stops` and back; nothing if there are none.
    pub fn route_cost(&self, stops: &[usize]) -> f64 {
        let Some((&first, &last)) = stops.first().zip(stops.last()) else { return 0.0 };
        let between: f64 = stops.windows(2).map(|pair| self.cost[(pair[0], pair[1])]).sum();
        self.cost[(0, first)] + between + self.cost[(last, 0)]
    }
}
