//! Branch-and-price in which a column is a whole vehicle (Santos 2012, sections 3.3 and 4.1).

mod pricer;
mod prices;
mod rows;
mod search;
pub(super) mod table;
#[cfg(test)]
mod tests;
mod tour;

use std::collections::BTreeSet;
use std::sync::Mutex;

use pricer::TourPricer;
use prices::Prices;
use rows::Fraction;
use search::SearchPricer;
use serde_json::{Value, json};
use table::{Table, TablePricer};
use tour::{DELIVERY, PICKUP, Row, Shapes, Tour, listed};

use super::{CrossDock, Instance, Solution, Vehicle, heuristic};

use crate::branch_price::{self, Branching, Constraint, Duals, Formulation, Habits, Model, Point};
use crate::routing::branching::clusters;
use crate::routing::{self, VertexSet};
use crate::run::{Incumbent, Run};
use crate::{Error, Result, Technique};

pub(crate) const SUMMARY: &str = "Branch-cut-and-price; a column is a whole vehicle";

/// Whether pricing without a table fits the memory limit.
pub(super) fn fits(dock: &CrossDock, run: &Run) -> bool {
    run.fits(SearchPricer::bytes(dock))
}

pub(crate) fn solve(instance: &Instance, run: &Incumbent<'_, Solution>) -> Result<()> {
    let dock = instance.cross_dock();
    let shapes = Shapes::of(dock);
    let size = table::size(dock, run);
    let pricers = match size {
        Some(size) => {
            // A large table takes a while, and a run that stops meanwhile should have a solution.
            if run.uses(Technique::Heuristic) {
                routing::search::improve(heuristic::Plan::new(dock), run, 1e-8 * size.1 as f64)?;
            }
            let Some(table) = Table::new(dock, size, run) else { return Ok(()) };
            log::debug!("tabulated {} request sets", size.0);
            vec![TourPricer::Table(TablePricer::new(dock, shapes, table))]
        }
        None if run.certifies() => {
            return Err(Error::input(
                "a certificate of `bp2` needs its table of legs, which is turned off or too large; use `auto`",
            ));
        }
        None if !run.admits(SearchPricer::bytes(dock), "pricing") => return Ok(()),
        None => {
            let kinds = [false, true].into_iter().filter(|&direct| !direct || dock.direct.is_some());
            kinds.map(|direct| TourPricer::Search(SearchPricer::new(dock, shapes, direct))).collect()
        }
    };
    let clusters = [&dock.pickup, &dock.delivery].map(clusters);
    let blocks = pricers.len();
    branch_price::search(
        &WholeVehicles {
            dock,
            shapes,
            run,
            pricers: Mutex::new(pricers),
            blocks,
            clusters,
            has_table: size.is_some(),
        },
        run,
    )
}

struct WholeVehicles<'a> {
    dock: &'a CrossDock,
    shapes: Shapes,
    run: &'a Run,
    /// Handed to the root, so that the whole table is freed once fixing has shrunk it.
    pricers: Mutex<Vec<TourPricer<'a>>>,
    blocks: usize,
    clusters: [Vec<VertexSet>; 2],
    has_table: bool,
}

impl WholeVehicles<'_> {
    fn fraction<'p>(&'p self, point: &'p Point<'_, Self>) -> Fraction<'p> {
        Fraction {
            dock: self.dock,
            tours: &point.columns,
            mixed: point.enumerated,
            counts_vehicles: self.shapes.joined || !self.run.certifies(),
            by_sets: point.enumerated || self.has_table,
        }
    }
}

impl<'a> Model for WholeVehicles<'a> {
    type Column = Tour;
    type Row = Row;
    type Pricer = TourPricer<'a>;
    type Solution = Solution;

    const CUT_TIERS: usize = 2;
    const CERTIFIED_COLUMNS: &'static str = "vehicles";

    fn formulation(&self) -> Formulation<Self> {
        let requests = 1..=self.dock.requests();
        // A vehicle that only collects and one that only delivers merge at no cost, so n vehicles suffice.
        let (least, most) = self.dock.fleet.range(self.dock.requests());
        let fleets = match self.shapes.joined {
            true => vec![Row::Vehicles],
            false => vec![Row::Legs(PICKUP), Row::Legs(DELIVERY)],
        };
        let visits = [PICKUP, DELIVERY]
            .into_iter()
            .flat_map(|side| requests.clone().map(move |r| Row::Visits(side, r)));
        let limits = fleets.iter().map(|row| Constraint::between(row.clone(), least as f64, most as f64));
        let mut formulation = Formulation::new(visits.map(|row| Constraint::equal(row, 1.0)).chain(limits));
        for pricer in self.pricers.lock().map(|mut pricers| std::mem::take(&mut *pricers)).unwrap_or_default()
        {
            formulation.add_block(pricer, fleets.len() * most);
        }
        formulation
    }

    fn cost(&self, tour: &Tour) -> f64 {
        tour.cost
    }

    fn coefficient(&self, row: &Row, tour: &Tour) -> f64 {
        row.coefficient(tour)
    }

    fn solution(&self, point: &Point<'_, Self>) -> Option<Solution> {
        let tours = point.is_integral().then_some(&point.columns)?.iter().filter(|(_, value)| *value > 0.5);
        let vehicle = |tour: &Tour| {
            if tour.is_ordered { Some(tour.vehicle()) } else { table::best_order(self.dock, tour, self.run) }
        };
        Some(Solution::of_legs(tours.map(|(tour, _)| vehicle(tour)).collect::<Option<_>>()?))
    }

    fn branchings(&self, point: &Point<'_, Self>) -> Vec<Branching<Row>> {
        self.fraction(point).branchings(&self.clusters)
    }

    fn separate(&self, point: &Point<'_, Self>, tier: usize, run: &Run) -> Vec<Constraint<Row>> {
        let fraction = self.fraction(point);
        match tier {
            0 if run.uses(Technique::CapacityCuts) => fraction.capacity_cuts(run),
            1 if run.uses(Technique::SubsetRowCuts) => fraction.subset_row_cuts(run),
            _ => Vec::new(),
        }
    }

    fn lift(&self, cut: &Row) -> Option<Row> {
        if let Row::Entries(side, set) = cut { Some(Row::Touches(*side, set.clone())) } else { None }
    }

    fn reduced_costs<'d>(&'d self, duals: &'d Duals<'d, Row>) -> impl Fn(&Tour) -> f64 + Sync {
        let prices = Prices::new(self.dock, duals);
        move |tour| prices.reduced_cost(tour)
    }

    fn improve(&self, run: &Incumbent<'_, Solution>, work: f64) -> Result<()> {
        routing::search::improve(heuristic::Plan::new(self.dock), run, work)
    }

    fn habits(&self) -> Habits {
        Habits { repairs: true, ..Habits::USUAL }
    }

    fn dual_weight(&self, row: &Row) -> Option<f64> {
        if let Row::Visits(side, request) = *row { Some(self.dock.side(side).share(request)) } else { None }
    }

    fn describe_row(&self, row: &Row) -> (&'static str, Value) {
        let (kind, stops) = match *row {
            Row::Vehicles | Row::Legs(_) => return ("fleet", Value::Null),
            Row::Kept(_) | Row::Direct(_) => return ("branching", Value::Null),
            Row::Visits(side, request) => ("visit", vec![tour::stop(side, request)]),
            Row::Touches(side, ref set) | Row::Entries(side, ref set) => {
                ("capacity", set.iter().map(|request| tour::stop(side, request)).collect())
            }
            Row::Pairs(ref stops) => ("subset_row", stops.clone()),
        };
        let on = |side| Vec::from_iter(stops.iter().filter(|&stop| stop % 2 == side).map(|stop| stop / 2));
        (kind, json!({"pickups": on(PICKUP), "deliveries": on(DELIVERY)}))
    }

    fn certified_row(&self, row: &Row) -> Value {
        let (name, all) =
            (|side: usize| ["pickup", "delivery"][side], Vec::from_iter(1..=self.dock.requests()));
        match *row {
            Row::Vehicles => json!("vehicles"),
            Row::Legs(side) => json!({"touches": [name(side), all]}),
            Row::Visits(side, request) => json!({"touches": [name(side), [request]]}),
            Row::Touches(side, ref set) => json!({"touches": [name(side), Vec::from_iter(set.iter())]}),
            Row::Pairs(ref stops) => {
                json!({"pairs": [name(stops[0] % 2), BTreeSet::from_iter(stops.iter().map(|stop| stop / 2))]})
            }
            Row::Direct(request) => json!({"direct": request.map_or(all, |request| vec![request])}),
            Row::Kept(request) => json!({"kept": request}),
            // Only a master without a table has it.
            Row::Entries(..) => Value::Null,
        }
    }

    fn describe_column(&self, tour: &Tour) -> Value {
        json!(tour.vehicle())
    }

    fn columns(&self, solution: &Solution) -> Vec<(usize, Tour)> {
        let tours = |Vehicle { pickups, deliveries, direct }: &Vehicle| {
            let parts = match self.shapes.joined || *direct {
                true => vec![[&pickups[..], deliveries]],
                false => vec![[&pickups[..], &[]], [&[], deliveries]],
            };
            Vec::from_iter(parts.into_iter().map(|legs| {
                Tour::of(self.dock, legs.map(|leg| listed(leg.iter().copied())), *direct, |_| true)
            }))
        };
        let tours = solution.vehicles.iter().flat_map(tours).filter(|tour| tour.stops().next().is_some());
        tours.map(|tour| (usize::from(tour.direct) % self.blocks, tour)).collect()
    }
}
