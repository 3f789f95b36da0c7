//! The columns and rows of a routing master.
//!
//! A *block* is a kind of route with its own network. A *group* is the blocks that share out one set of
//! customers: each customer of a group is visited once, and cuts hold within a group. A block with vertices of
//! its own may serve several groups. A [`Row::Group`] names customers, and a [`Term`] the vertices of its blocks.

use std::collections::BTreeSet;
use std::hash::{Hash, Hasher};

use serde_json::{Value, json};

use super::{Network, VertexSet};
use crate::bits::bits;

/// A route of the pricer's relaxation: it may visit a customer again.
#[derive(Clone, Debug)]
pub(crate) struct Route {
    pub stops: Box<[u16]>,
    pub cost: f64,
    pub load: i64,
    pub block: u16,
    pub group: u16,
    /// Bit `v % 128` for each stop v, to see quickly that a row does not concern this route.
    sketch: [u64; 2],
    detail: Option<Box<Detail>>,
}

/// What only some networks need of a route.
#[derive(Clone, Debug)]
struct Detail {
    /// From [`Network::end`].
    end: Option<f64>,
    /// If the block has vertices of its own: the route as each of its groups sees it.
    views: Vec<Route>,
}

impl Route {
    /// On a symmetric network a route equals its reverse, and one of the two stands for both.
    pub fn new(network: &Network, symmetric: bool, block: usize, group: usize, stops: &[usize]) -> Self {
        let mut short: Box<[u16]> = stops.iter().map(|&stop| stop as u16).collect();
        if symmetric && short.iter().rev().lt(short.iter()) {
            short.reverse();
        }
        let (cost, load) = (network.route_cost(stops), stops.iter().map(|&stop| network.demand[stop]).sum());
        let along = |stops: Box<[u16]>, group: usize, detail| {
            let mut sketch = [0; 2];
            stops.iter().for_each(|&stop| sketch[usize::from(stop) / 64 % 2] |= 1 << (stop % 64));
            Self { stops, cost, load, block: block as u16, group: group as u16, sketch, detail }
        };
        let end = network.end(stops.iter().copied(), load);
        let boxed =
            |views: Vec<Self>| (end.is_some() || !views.is_empty()).then(|| Box::new(Detail { end, views }));
        let mut views: Vec<Self> = Vec::new();
        for &(group, _) in stops.iter().map_while(|&stop| network.serves.get(stop)) {
            if views.iter().all(|view| usize::from(view.group) != group) {
                let customers = stops.iter().map(|&stop| network.customer(group, stop) as u16);
                views.push(along(customers.collect(), group, boxed(Vec::new())));
            }
        }
        along(short, group, boxed(views))
    }

    /// The route over the customers of `group`, with a 0 for each other stop. `None` if it has none of them.
    #[inline]
    pub fn view(&self, group: usize) -> Option<&Self> {
        let is_of_group = |route: &&Self| usize::from(route.group) == group;
        match &self.detail {
            Some(detail) if !detail.views.is_empty() => detail.views.iter().find(is_of_group),
            _ => Some(self).filter(is_of_group),
        }
    }

    #[inline]
    pub fn end(&self) -> Option<f64> {
        self.detail.as_ref()?.end
    }

    pub fn customers(&self) -> impl Iterator<Item = usize> + Clone {
        self.stops.iter().map(|&stop| usize::from(stop))
    }

    /// From the depot and back to it.
    pub fn arcs(&self) -> impl Iterator<Item = (usize, usize)> + Clone {
        std::iter::once(0).chain(self.customers()).zip(self.customers().chain([0]))
    }

    #[inline]
    fn may_visit(&self, customer: usize) -> bool {
        self.sketch[customer / 64 % 2] >> (customer % 64) & 1 == 1
    }

    #[inline]
    pub fn visits(&self, customer: usize) -> usize {
        if self.may_visit(customer) { self.customers().filter(|&stop| stop == customer).count() } else { 0 }
    }
}

impl PartialEq for Route {
    fn eq(&self, other: &Self) -> bool {
        self.block == other.block && self.stops == other.stops
    }
}

impl Eq for Route {}

impl Hash for Route {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.stops.hash(state);
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Column {
    Route(Route),
    /// An ordinary variable of the problem, by its number.
    Variable(usize),
    /// What supplies the depots of some blocks, with a bit for each.
    Depots(usize),
}

impl Column {
    pub fn describe(&self) -> Value {
        match self {
            Self::Route(route) => json!({"block": route.block + 1, "route": route.stops}),
            Self::Variable(number) => json!({"variable": number + 1}),
            Self::Depots(set) => json!({"blocks": Vec::from_iter(bits(*set as u64).map(|block| block + 1))}),
        }
    }

    pub fn route(&self) -> Option<&Route> {
        match self {
            Self::Route(route) => Some(route),
            _ => None,
        }
    }
}

/// The routes among the columns of a point, with their values.
pub(crate) fn routes_in<'c>(columns: &[(&'c Column, f64)]) -> impl Iterator<Item = (&'c Route, f64)> {
    columns.iter().filter_map(|&(column, value)| Some((column.route()?, value)))
}

/// A quantity that a problem's own rows may weigh.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Term {
    Routes {
        block: usize,
    },
    Visits {
        block: usize,
        customer: usize,
    },
    /// Counted in lots of `per`, to keep the master's entries small.
    Load {
        block: usize,
        per: i64,
    },
    Variable(usize),
    /// The columns of depots that hold any of these.
    Meets(usize),
    /// Over the routes of some blocks, with a bit for each. A subset-row cut cannot stand here.
    Within {
        blocks: usize,
        count: Count,
    },
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Row {
    /// A weighted sum of terms.
    Linear(Vec<(Term, i64)>),
    /// Counts something over the routes of one group.
    Group(usize, Count),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Count {
    Visits(usize),
    /// A weight for each vertex.
    Weights(Box<[usize]>),
    Arc(usize, usize),
    /// Either direction.
    Edge(usize, usize),
    /// How often a route enters a set of customers.
    Entries(VertexSet),
    /// Whether a route enters the set at all. Only a pool can price this.
    Touches(VertexSet),
    SubsetRow(SubsetRow),
    /// Whether a route visits a customer and ends after a time, given by its bits. Its dual must not be positive, and
    /// the schedule must say that the return matters.
    Late(usize, u64),
    /// Whether a route visits exactly so many of two customers. Its dual must not be positive.
    Among([usize; 2], usize),
    /// Whether a route begins with these vertices of its block, of which the last may be its return. The network must
    /// be priced as asymmetric, and must not be reduced while this row stands.
    Starts(Box<[u16]>),
}

/// Half the visits to an odd set of customers, rounded down (Jepsen et al. 2008). Forgetting an unpaired
/// visit only lowers coefficients, so the cut stays valid with any memory (Pecin et al. 2017).
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct SubsetRow {
    pub members: Vec<usize>,
    pub memory: Memory,
}

/// Where a route may go between two visits without the first being forgotten.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Memory {
    /// Includes the members.
    Vertices(VertexSet),
    /// Sorted.
    Arcs(Vec<(usize, usize)>),
    /// Only a pool can price this.
    Full,
}

impl Memory {
    pub fn keeps(&self, from: usize, to: usize) -> bool {
        match self {
            Self::Vertices(set) => set.contains(to),
            Self::Arcs(arcs) => arcs.binary_search(&(from, to)).is_ok(),
            Self::Full => true,
        }
    }
}

impl SubsetRow {
    pub fn pairs(&self, route: &Route) -> usize {
        if !self.members.iter().any(|&member| route.may_visit(member)) {
            return 0;
        }
        let (mut pairs, mut unpaired, mut from) = (0, false, 0);
        for to in route.customers() {
            unpaired = unpaired && self.memory.keeps(from, to);
            if self.members.contains(&to) {
                pairs += usize::from(unpaired);
                unpaired = !unpaired;
            }
            from = to;
        }
        pairs
    }
}

impl Count {
    #[inline]
    pub fn of(&self, route: &Route) -> usize {
        match *self {
            Self::Visits(customer) => route.visits(customer),
            Self::Weights(ref weights) => route.customers().map(|stop| weights[stop]).sum(),
            Self::Arc(from, to) => route.arcs().filter(|&arc| arc == (from, to)).count(),
            Self::Edge(a, b) => route.arcs().filter(|&arc| arc == (a, b) || arc == (b, a)).count(),
            Self::Entries(ref set) => set.entries(route.customers()),
            Self::Touches(ref set) => usize::from(route.customers().any(|stop| set.contains(stop))),
            Self::SubsetRow(ref cut) => cut.pairs(route),
            Self::Starts(ref stops) => route.stops.iter().chain(&[0]).take(stops.len()).eq(stops).into(),
            Self::Late(..) | Self::Among(..) => self.holds(|stop| route.visits(stop) > 0, route.end()).into(),
        }
    }

    /// For the counts that are known only once a route is back: whether one with these visits and this end counts.
    #[inline]
    pub fn holds(&self, visits: impl Fn(usize) -> bool, end: Option<f64>) -> bool {
        match *self {
            Self::Late(customer, time) => {
                visits(customer) && end.is_some_and(|end| end > f64::from_bits(time))
            }
            Self::Among([a, b], count) => usize::from(visits(a)) + usize::from(visits(b)) == count,
            _ => false,
        }
    }
}

impl Row {
    pub fn of(term: Term) -> Self {
        Self::Linear(vec![(term, 1)])
    }

    /// The number of routes of some blocks.
    pub fn routes(blocks: impl IntoIterator<Item = usize>) -> Self {
        Self::Linear(blocks.into_iter().map(|block| (Term::Routes { block }, 1)).collect())
    }

    /// At a point with these columns.
    pub fn value(&self, columns: &[(&Column, f64)]) -> f64 {
        columns.iter().map(|&(column, value)| value * self.coefficient(column)).sum()
    }

    /// The stronger form of a cut, which only a pool can price.
    pub fn lifted(&self) -> Option<Self> {
        let Self::Group(group, count) = self else { return None };
        let lifted = match count {
            Count::Entries(set) => Count::Touches(set.clone()),
            Count::SubsetRow(cut) => {
                Count::SubsetRow(SubsetRow { members: cut.members.clone(), memory: Memory::Full })
            }
            _ => return None,
        };
        Some(Self::Group(*group, lifted))
    }

    pub fn describe(&self) -> (&'static str, Value) {
        let (group, count) = match self {
            Self::Group(group, count) => (group + 1, count),
            Self::Linear(terms) if terms.iter().all(|term| matches!(term.0, Term::Routes { .. })) => {
                return ("fleet", Value::Null);
            }
            Self::Linear(terms)
                if matches!(terms[..], [(Term::Within { count: Count::Late(..), .. }, _), ..]) =>
            {
                return ("threshold", Value::Null);
            }
            Self::Linear(_) => return ("linking", Value::Null),
        };
        let (kind, customers) = match count {
            Count::Visits(customer) => ("visit", vec![*customer]),
            Count::Weights(_) | Count::Starts(_) => ("linking", Vec::new()),
            Count::Arc(from, to) => ("arc", vec![*from, *to]),
            Count::Edge(a, b) => ("edge", vec![*a, *b]),
            Count::Entries(set) | Count::Touches(set) => ("capacity", set.iter().collect()),
            Count::SubsetRow(cut) => ("subset_row", cut.members.clone()),
            Count::Late(customer, _) => ("threshold", vec![*customer]),
            Count::Among(customers, _) => ("pair", customers.to_vec()),
        };
        (kind, json!({"group": group, "customers": customers}))
    }

    /// As a certificate states it. The master must be that of one depot, whose only linear row is the fleet's.
    pub fn certified(&self, customers: usize) -> Value {
        let listed = |set: &VertexSet| Vec::from_iter(set.iter());
        let Self::Group(_, count) = self else { return json!({"enters": Vec::from_iter(1..=customers)}) };
        match count {
            Count::Visits(customer) => json!({"enters": [customer]}),
            Count::Entries(set) => json!({"enters": listed(set)}),
            Count::Touches(set) => json!({"touches": listed(set)}),
            Count::Arc(from, to) => json!({"arc": [from, to]}),
            Count::Edge(a, b) => json!({"edge": [a, b]}),
            Count::SubsetRow(SubsetRow { members, memory }) => {
                let memory = match memory {
                    Memory::Vertices(set) => json!({"vertices": listed(set)}),
                    Memory::Arcs(arcs) => json!({"arcs": arcs}),
                    Memory::Full => json!("full"),
                };
                json!({"pairs": [BTreeSet::from_iter(members), memory]})
            }
            _ => Value::Null,
        }
    }

    #[inline]
    pub fn coefficient(&self, column: &Column) -> f64 {
        match (self, column) {
            (Self::Group(group, count), Column::Route(route)) => {
                route.view(*group).map_or(0, |view| count.of(view)) as f64
            }
            (Self::Group(..), _) => 0.0,
            (Self::Linear(terms), _) => {
                terms.iter().map(|(term, weight)| *weight as f64 * term.of(column)).sum()
            }
        }
    }
}

impl Term {
    fn of(&self, column: &Column) -> f64 {
        let route = |block: usize| column.route().filter(|route| usize::from(route.block) == block);
        match *self {
            Self::Within { blocks, ref count } => column
                .route()
                .filter(|route| blocks >> route.block & 1 == 1)
                .map_or(0, |route| count.of(route)) as f64,
            Self::Routes { block } => route(block).is_some().into(),
            Self::Visits { block, customer } => route(block).map_or(0, |route| route.visits(customer)) as f64,
            Self::Load { block, per } => route(block).map_or(0.0, |route| route.load as f64 / per as f64),
            Self::Variable(number) => matches!(column, Column::Variable(own) if *own == number).into(),
            Self::Meets(set) => matches!(column, Column::Depots(own) if own & set != 0).into(),
        }
    }
}
