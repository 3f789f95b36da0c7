//! The columns and rows of a routing master.
//!
//! A *block* is a kind of route with its own network. A *group* is the blocks that share out one set of
//! customers: each customer of a group is visited once, and cuts hold within a group.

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
}

impl Route {
    /// On a symmetric network a route equals its reverse, and one of the two stands for both.
    pub fn new(network: &Network, symmetric: bool, block: usize, group: usize, stops: &[usize]) -> Self {
        let mut short: Box<[u16]> = stops.iter().map(|&stop| stop as u16).collect();
        if symmetric && short.iter().rev().lt(short.iter()) {
            short.reverse();
        }
        let mut sketch = [0; 2];
        stops.iter().for_each(|&stop| sketch[stop / 64 % 2] |= 1 << (stop % 64));
        Self {
            stops: short,
            cost: network.route_cost(stops),
            load: stops.iter().map(|&stop| network.demand[stop]).sum(),
            block: block as u16,
            group: group as u16,
            sketch,
        }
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
    fn pairs(&self, route: &Route) -> usize {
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
        }
    }
}

impl Row {
    pub fn describe(&self) -> (&'static str, Value) {
        let (group, count) = match self {
            Self::Group(group, count) => (group + 1, count),
            Self::Linear(terms) if terms.iter().all(|term| matches!(term.0, Term::Routes { .. })) => {
                return ("fleet", Value::Null);
            }
            Self::Linear(_) => return ("linking", Value::Null),
        };
        let (kind, customers) = match count {
            Count::Visits(customer) => ("visit", vec![*customer]),
            Count::Weights(_) => ("linking", Vec::new()),
            Count::Arc(from, to) => ("arc", vec![*from, *to]),
            Count::Edge(a, b) => ("edge", vec![*a, *b]),
            Count::Entries(set) | Count::Touches(set) => ("capacity", set.iter().collect()),
            Count::SubsetRow(cut) => ("subset_row", cut.members.clone()),
        };
        (kind, json!({"group": group, "customers": customers}))
    }

    #[inline]
    pub fn coefficient(&self, column: &Column) -> f64 {
        match (self, column) {
            (Self::Group(group, count), Column::Route(route)) if *group == usize::from(route.group) => {
                count.of(route) as f64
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
