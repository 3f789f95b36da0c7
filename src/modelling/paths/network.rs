//! The network of a path block, and the way between its routes and the model's variables.

use rustc_hash::FxHashMap;

use super::Packing;
use super::digraph::{Digraph, Link};
use crate::input::Matrix;
use crate::modelling::Statement;
use crate::modelling::graph::Resource;
use crate::routing::{self, General, Network, Route, Schedule, barrier};

const NO_GROUP: usize = u16::MAX as usize;
const NO_VARIABLE: u32 = u32::MAX;

pub(in crate::modelling) struct PathNetwork {
    pub network: Network,
    pub group: usize,
    /// Whether a route stands for its reverse too. Its group may yet take that back.
    pub symmetric: bool,
    /// For each variable of the block: its arc, or twice its vertex. `None` for an arc that no solution can use.
    places: Vec<Option<(usize, usize)>>,
    /// The other way round, counted from `first`.
    variables: Vec<u32>,
    first: usize,
}

/// The vertex of each node, the number of vertices, and the group whose customers they are, if they are that.
pub(in crate::modelling) struct Numbering(Vec<usize>, pub usize, Option<usize>);

impl Digraph<'_> {
    /// Routes over the very customers of a group are the fastest to price.
    pub fn numbering(&self, packing: &Packing) -> Numbering {
        let sets =
            self.nodes[1..].iter().map(|node| Some(&packing.sets[node.set?])).collect::<Option<Vec<_>>>();
        if let Some(sets @ [first, ..]) = sets.as_deref() {
            let (customers, size) = (sets.iter().map(|set| set.customer), packing.groups[first.group].len());
            let is_one_each = customers.clone().collect::<rustc_hash::FxHashSet<_>>().len() == sets.len();
            if is_one_each && sets.iter().all(|set| set.group == first.group) && 2 * sets.len() >= size {
                return Numbering([0].into_iter().chain(customers).collect(), size + 1, Some(first.group));
            }
        }
        Numbering((0..self.nodes.len()).collect(), self.nodes.len(), None)
    }
}

/// A digraph under a numbering.
struct Layout<'a> {
    digraph: &'a Digraph<'a>,
    vertex_of: &'a [usize],
    size: usize,
}

impl Layout<'_> {
    /// A value for each arc. A split arc has half of it on either side.
    fn matrix(&self, missing: f64, of_link: impl Fn(&Link) -> f64) -> Vec<f64> {
        let mut values = vec![missing; self.size * self.size];
        (0..self.size).for_each(|vertex| values[vertex * (self.size + 1)] = 0.0);
        let mut set = |from: usize, to: usize, value| {
            values[self.vertex_of[from] * self.size + self.vertex_of[to]] = value
        };
        for link @ &Link { ends: [from, to], middle, .. } in &self.digraph.links {
            match middle {
                None => set(from, to, of_link(link)),
                Some(middle) => [(from, middle), (middle, to)]
                    .into_iter()
                    .for_each(|(a, b)| set(a, b, of_link(link) / 2.0)),
            }
        }
        values
    }

    fn steps(&self, resource: &Resource) -> Vec<f64> {
        self.matrix(0.0, |link| resource.steps[link.arc])
    }

    /// A value for each vertex, from one for each of the graph's.
    fn list(&self, depot: f64, others: f64, of_vertex: &[f64]) -> Vec<f64> {
        let mut values = vec![others; self.size];
        values[0] = depot;
        for (node, &vertex) in self.digraph.nodes.iter().zip(self.vertex_of) {
            values[vertex] = node.vertex.map_or(values[vertex], |own| of_vertex[own]);
        }
        values
    }

    /// A level that never falls is at least its start, and at most what the sink allows.
    fn schedule(&self, resource @ Resource { steps, lower, upper, .. }: &Resource) -> Schedule {
        let (graph, largest) =
            (self.digraph.graph, |values: &[f64]| values.iter().copied().fold(f64::MIN, f64::max));
        let start = lower[graph.source];
        let end = upper[graph.sink]
            .min(largest(lower) + (self.digraph.most_stops + 1) as f64 * largest(steps).max(0.0));
        Schedule {
            duration: Matrix::from_values(self.size, self.steps(resource)),
            ready: self.list(start, start, lower).into_iter().map(|ready| ready.max(start)).collect(),
            due: self.list(end, end, upper).into_iter().map(|due| due.min(end)).collect(),
            return_matters: false,
        }
    }

    /// The engine's depot has one window. So the level starts within the sink's, and the first arc adds the rest.
    fn resource(&self, resource @ Resource { lower, upper, .. }: &Resource) -> routing::Resource {
        let (start, end) = (lower[self.digraph.graph.source], upper[self.digraph.graph.sink]);
        let mut steps = self.steps(resource);
        steps[1..self.size].iter_mut().for_each(|step| *step += start - start.min(end));
        routing::Resource {
            step: Matrix::from_values(self.size, steps),
            least: self.list(start.min(end), f64::NEG_INFINITY, lower),
            most: self.list(end, f64::INFINITY, upper),
        }
    }

    /// With the first load, the first other resource that never falls as time, and the rest as further resources.
    fn network(&self, cost: Matrix) -> Network {
        let Digraph { graph, loads, most_stops, .. } = self.digraph;
        let load = loads.iter().enumerate().find_map(|(r, load)| Some((r, load.as_ref()?)));
        let is_binding = |&(r, resource): &(usize, &Resource)| {
            load.is_none_or(|load| load.0 != r) && resource.upper.iter().any(|upper| upper.is_finite())
        };
        let mut others = Vec::from_iter(
            graph.resources.iter().enumerate().filter(is_binding).map(|(_, resource)| resource),
        );
        let schedule = others
            .iter()
            .position(|resource| resource.is_monotone())
            .map(|time| self.schedule(others.remove(time)));
        // Without either, the stops are what orders the labels.
        let (mut demand, stop) = (vec![0; self.size], i64::from(schedule.is_none()));
        for (node, &vertex) in self.vertex_of.iter().enumerate().skip(1) {
            demand[vertex] = load.map_or(stop, |(_, load)| load.demand[node]);
        }
        let capacity = load.map_or(*most_stops.max(&1) as i64, |(_, load)| load.capacity);
        let resources = others.into_iter().map(|resource| self.resource(resource)).collect();
        Network { resources, ..Network::new(cost, demand, capacity, schedule) }
    }
}

impl PathNetwork {
    /// `costs` are by variable.
    pub fn new(
        statement: &Statement,
        digraph: &Digraph<'_>,
        numbering: &Numbering,
        packing: &Packing,
        costs: &[f64],
    ) -> Self {
        let (
            &Digraph { graph, first, ref nodes, ref links, most_stops, .. },
            &Numbering(ref vertex_of, size, direct),
        ) = (digraph, numbering);
        let layout = Layout { digraph, vertex_of, size };
        let (mut places, mut variables) =
            (vec![None; graph.uses(graph.arcs.len())], vec![NO_VARIABLE; size * size]);
        let on_nodes =
            nodes.iter().zip(vertex_of).map(|(node, &vertex)| (node.variable - first, (vertex, vertex)));
        let on_links = links.iter().filter(|link| link.middle.is_none());
        for (variable, (from, to)) in on_nodes
            .chain(on_links.map(|link| (graph.uses(link.arc), link.ends.map(|end| vertex_of[end]).into())))
        {
            (places[variable], variables[from * size + to]) = (Some((from, to)), variable as u32);
        }
        [graph.source, graph.sink].into_iter().for_each(|end| places[graph.visits(end)] = Some((0, 0)));

        // A vertex's cost lies half on the arcs in and half on those out, which keeps a symmetry.
        let mut halves = vec![0.0; size];
        for (variable, place) in places.iter().enumerate().take(graph.uses(0)) {
            place.iter().for_each(|place| halves[place.0] += costs[first + variable] / 2.0);
        }
        let own = layout.matrix(f64::INFINITY, |link| costs[first + graph.uses(link.arc)]);
        let cost = Matrix::from_fn(size, size, |i, j| {
            if i == j { 0.0 } else { own[i * size + j] + (halves[i] + halves[j]) }
        });
        let barrier = barrier(cost.values().iter().map(|cost| cost.abs()), 2 * size, 0.0);
        let mut network = Network { fixed_cost: 2.0 * halves[0], ..layout.network(cost) };
        network.bar(barrier);

        let set = |node: usize| nodes[node].set.map(|set| &packing.sets[set]);
        let group = (0..nodes.len()).find_map(set).map_or(NO_GROUP, |set| set.group);
        if direct.is_none() && group != NO_GROUP {
            network.serves =
                (0..size).map(|node| set(node).map_or((group, 0), |set| (set.group, set.customer))).collect();
        }
        let (mut sets, mut firsts) = (Vec::from_iter(0..size), FxHashMap::default());
        for (node, &vertex) in nodes.iter().zip(vertex_of) {
            sets[vertex] = node
                .set
                .map_or(if node.repeats { 0 } else { vertex }, |set| *firsts.entry(set).or_insert(vertex));
        }
        let mut this = Self { network, group, symmetric: false, places, variables, first };
        let callbacks = &statement.model.callbacks;
        let parts = || packing.rows.iter().map(|row| row.terms.within(&(first..first + this.places.len())));
        let arcs =
            |terms: &[(usize, f64)]| Vec::from_iter(this.terms(terms).filter(|((from, to), _)| from != to));
        let is_even = |terms: &[(usize, f64)]| {
            let reverse = |(from, to)| {
                this.variable(to, from).map(|variable| crate::modelling::linear::entry(terms, variable))
            };
            arcs(terms).into_iter().all(|(arc, weight)| reverse(arc) == Some(weight))
        };
        let symmetric = direct.is_some()
            && callbacks.lazy.is_none()
            && callbacks.cuts.is_none()
            && this.network.is_symmetric()
            && parts().all(is_even);
        // The cheaper of two routes over the same sets can stand for the other only if no row tells them apart.
        let order_matters = callbacks.lazy.is_some()
            || sets.iter().copied().ne(0..size)
            || parts().any(|terms| !arcs(terms).is_empty());
        let is_packed = nodes[1..].iter().all(|node| node.set.is_some());
        let lengths = Some(lengths(own, &this.network)).filter(|lengths| *lengths != this.network.cost);
        this.network.general = Some(General { sets, most_stops, is_packed, order_matters, lengths });
        Self { symmetric, ..this }
    }

    /// Terms over the block's variables, by their places.
    pub fn terms(&self, terms: &[(usize, f64)]) -> impl Iterator<Item = ((usize, usize), f64)> {
        terms.iter().filter_map(|&(variable, weight)| Some((self.place(variable)?, weight)))
    }

    pub fn place(&self, variable: usize) -> Option<(usize, usize)> {
        self.places[variable - self.first]
    }

    #[inline]
    pub fn variable(&self, from: usize, to: usize) -> Option<usize> {
        let own = self.variables[from * self.network.vertices() + to];
        (own != NO_VARIABLE).then_some(self.first + own as usize)
    }

    /// In their order, and each as often as it counts. The terminals' are left to the block's count.
    #[inline]
    pub fn variables_of(&self, route: &Route) -> impl Iterator<Item = usize> {
        route.arcs().flat_map(|(from, to)| [self.variable(from, to), self.variable(to, to)]).flatten()
    }

    pub fn route(&self, stops: &[usize]) -> Route {
        Route::new(&self.network, self.symmetric, 0, self.group, stops)
    }
}

/// The costs of the arcs alone, or the durations if those costs are no distances. Missing arcs are long.
fn lengths(mut costs: Vec<f64>, network: &Network) -> Matrix {
    let finite = |costs: &[f64]| {
        costs
            .iter()
            .copied()
            .filter(|cost| cost.is_finite())
            .fold((0.0_f64, 0.0_f64), |(a, b), cost| (a.min(cost), b.max(cost)))
    };
    let (least, most) = finite(&costs);
    if least < 0.0 || most == 0.0 {
        let duration =
            |arc: usize| network.schedule.as_ref().map_or(0.0, |schedule| schedule.duration.values()[arc]);
        costs
            .iter_mut()
            .enumerate()
            .filter(|(_, cost)| cost.is_finite())
            .for_each(|(arc, cost)| *cost = duration(arc));
    }
    let far = 2.0 * finite(&costs).1;
    let mut lengths = Matrix::from_values(network.vertices(), costs);
    lengths.cap(far);
    lengths
}
