//! Routes as columns: first all those over some arcs, and after enumeration those of a list.

use std::rc::Rc;

use crate::certificate::{Memory, RouteRow, ensure_set};
use crate::labelling::{Space, Sweep};
use crate::network::{Network, square};
use crate::pool::{self, Route};
use crate::prices::Prices;
use crate::tree::{Columns, Duals, Limits};
use crate::{Checked, ensure};

pub struct Routes<'a> {
    network: &'a Network,
    /// For each tail and head, whether the solution may still use the arc.
    arcs: Rc<Vec<Vec<bool>>>,
    pool: Option<Vec<Route>>,
}

impl<'a> Routes<'a> {
    pub fn all(network: &'a Network) -> Self {
        let (demand, capacity) = (&network.demands.demand, network.demands.capacity);
        let arcs =
            square(demand.len(), |i, j| network.cost[i][j].is_some() && demand[i] + demand[j] <= capacity);
        Self { network, arcs: Rc::new(arcs), pool: None }
    }

    fn with_pool(&self, pool: Vec<Route>) -> Self {
        Self { network: self.network, arcs: self.arcs.clone(), pool: Some(pool) }
    }

    fn ensure_arcs(&self, arcs: &[[usize; 2]]) -> Checked {
        let exists = |&[i, j]: &[usize; 2]| i != j && i.max(j) < self.arcs.len();
        ensure(arcs.iter().all(exists), "an arc must join two of the instance's vertices")
    }

    fn less(&self, removed: &[[usize; 2]]) -> Self {
        let mut arcs = Vec::clone(&self.arcs);
        removed.iter().for_each(|&[i, j]| arcs[i][j] = false);
        let stays = |route: &&Route| pool::arcs_of(route).all(|(i, j)| arcs[i][j]);
        let pool = self.pool.as_ref().map(|pool| pool.iter().filter(stays).cloned().collect());
        Self { network: self.network, arcs: Rc::new(arcs), pool }
    }
}

impl Columns for Routes<'_> {
    type Row = RouteRow;

    fn most(&self) -> i64 {
        self.network.demands.most
    }

    /// R4
    fn range(&self, row: &RouteRow) -> Checked<(i64, i64)> {
        let demands = &self.network.demands;
        match row {
            RouteRow::Enters(set) | RouteRow::Touches(set) => {
                ensure_set(set, demands.customers()).map(|()| demands.routes_for(set))
            }
            RouteRow::Arc(arc) => self.ensure_arcs(&[*arc]).map(|()| (0, 1)),
            RouteRow::Edge(arc) => self.ensure_arcs(&[*arc]).map(|()| (0, 2)),
            RouteRow::Pairs(set, memory) => {
                match memory {
                    Memory::Full => {}
                    Memory::Vertices(vertices) => ensure_set(vertices, demands.customers())?,
                    Memory::Arcs(arcs) => self.ensure_arcs(arcs)?,
                }
                ensure_set(set, demands.customers()).map(|()| (0, set.len() as i64 / 2))
            }
        }
    }

    fn check(&self, duals: &Duals<'_, RouteRow>, floor: i64) -> Checked {
        self.fix(duals, Limits { floor, gap: floor - 1 }, &[]).map(drop)
    }

    fn fix(&self, duals: &Duals<'_, RouteRow>, limits: Limits, removed: &[[usize; 2]]) -> Checked<Self> {
        let prices = Prices::new(self.network, duals);
        if let Some(pool) = &self.pool {
            return Ok(self.with_pool(pool::within(pool, &prices, limits)?));
        }
        self.ensure_arcs(removed)?;
        let smaller = self.less(removed);
        Sweep::halves(&Space::new(self.network, &prices, duals.hint, [&self.arcs, &smaller.arcs], limits)?)?;
        Ok(smaller)
    }

    fn enumerate(&self, duals: &Duals<'_, RouteRow>, limits: Limits) -> Checked<Self> {
        ensure(self.pool.is_none(), "the routes are enumerated already")?;
        let prices = Prices::new(self.network, duals);
        let space = Space::new(self.network, &prices, duals.hint, [&self.arcs; 2], limits)?;
        Ok(self.with_pool(pool::enumerate(self.network, &space)?))
    }

    fn below(&self, row: &RouteRow, at_most: i32) -> Checked<Option<Self>> {
        match *row {
            RouteRow::Arc([i, j]) if at_most == 0 => Ok(Some(self.less(&[[i, j]]))),
            RouteRow::Edge([i, j]) if at_most == 0 => Ok(Some(self.less(&[[i, j], [j, i]]))),
            // Enumeration gives such a row a full memory, for which the branch would not hold.
            RouteRow::Pairs(_, Memory::Vertices(_) | Memory::Arcs(_)) => {
                Err("the row's memory must be full".into())
            }
            _ => Ok(None),
        }
    }
}
