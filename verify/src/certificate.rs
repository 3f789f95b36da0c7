//! The format of a certificate. Nothing in it is trusted.

use serde::Deserialize;

use crate::{Checked, ensure, parse};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Certificate {
    #[serde(rename = "format")]
    _format: Format,
    pub problem: Problem,
    /// Costs, bounds and duals are counted in units of 10^-decimals.
    pub decimals: i32,
    pub routes: Option<Proof<RouteRow>>,
    pub pickups: Option<Proof<RouteRow>>,
    pub deliveries: Option<Proof<RouteRow>>,
    pub vehicles: Option<Proof<VehicleRow>>,
}

impl Certificate {
    pub fn parse(text: &str) -> Checked<Self> {
        let this: Self = parse(text)?;
        ensure((-30..=330).contains(&this.decimals), "`decimals` must be from -30 to 330")?;
        let is_foreign = match this.problem {
            Problem::Cvrp | Problem::Vrptw => {
                this.pickups.is_some() || this.deliveries.is_some() || this.vehicles.is_some()
            }
            Problem::Vrpcd | Problem::Pdpcd => this.routes.is_some(),
        };
        ensure(!is_foreign, "it holds a proof for another problem than the one that it names").map(|()| this)
    }
}

/// The version of a certificate or an instance.
#[derive(Deserialize)]
#[serde(try_from = "u64")]
pub struct Format;

impl TryFrom<u64> for Format {
    type Error = String;

    fn try_from(version: u64) -> Checked<Self> {
        ensure(version == 1, &format!("this verifier reads format 1, not {version}")).map(|()| Self)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Problem {
    Cvrp,
    Vrptw,
    Vrpcd,
    Pdpcd,
}

impl Problem {
    pub fn name(self) -> String {
        format!("{self:?}").to_lowercase()
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Proof<Row> {
    /// The claim: no solution costs less. `None` claims that there is no solution.
    pub bound: Option<i64>,
    pub rows: Vec<Row>,
    pub hints: Vec<Hint>,
    /// The tree, in preorder.
    pub steps: Vec<Step>,
}

#[derive(Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub enum Step {
    Leaf(Witness),
    /// The children have `row <= at_most`, and `row > at_most`.
    Branch {
        row: usize,
        at_most: i32,
    },
    /// `bound` is what the witness proves. Only routes outside a pool need `arcs`.
    Fix {
        witness: Witness,
        bound: i64,
        #[serde(default)]
        arcs: Vec<[usize; 2]>,
    },
    Enumerate {
        witness: Witness,
        bound: i64,
    },
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Witness {
    /// Of the costs: 1, or 0 to prove that no solution is left.
    pub weight: u8,
    /// Each is the index of a row, and its dual.
    pub duals: Vec<(usize, i64)>,
    pub hint: Option<usize>,
}

/// Which walks are priced beside the routes. Any choice is valid.
#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Hint {
    /// The ng-neighbourhood of each customer, from customer 1 on.
    pub neighbours: Vec<Vec<usize>>,
    /// Whether a walk with time windows must keep the capacity.
    pub load: bool,
    /// Whether a walk may have no more stops than there are customers.
    pub stops: bool,
}

/// What a route counts. A set is a rising list of customers.
#[derive(Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub enum RouteRow {
    /// Its arcs into the set.
    Enters(Vec<usize>),
    /// 1 if it visits the set.
    Touches(Vec<usize>),
    Arc([usize; 2]),
    /// The arc in either direction.
    Edge([usize; 2]),
    /// The route is split at each arc outside the memory. Each piece counts half its visits to the set, rounded down.
    Pairs(Vec<usize>, Memory),
}

#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Memory {
    Full,
    /// The arcs among these customers.
    Vertices(Vec<usize>),
    Arcs(Vec<[usize; 2]>),
}

/// What a vehicle counts. A set is a rising list of requests.
#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum VehicleRow {
    /// 1.
    Vehicles,
    /// 1 if its leg on this side visits the set.
    Touches(Side, Vec<usize>),
    /// Half that leg's visits to the set, rounded down.
    Pairs(Side, Vec<usize>),
    /// 1 if it goes direct with any of the set.
    Direct(Vec<usize>),
    /// 1 if the request stays on board.
    Kept(usize),
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Side {
    Pickup,
    Delivery,
}

/// Sets have no repeats, so that their demands and sizes are what they seem.
pub fn ensure_set(set: &[usize], customers: usize) -> Checked {
    let is_within = set.first() >= Some(&1) && set.last() <= Some(&customers);
    ensure(
        is_within && set.is_sorted_by(|a, b| a < b),
        "a set must be a rising list of the instance's numbers",
    )
}
