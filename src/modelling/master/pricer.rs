//! The pricer of a block: labelling for paths, with the model's rows as prices on vertices and arcs.

use super::patterns::Patterns;
use super::reformulation::{Column, Reformulation, Row};
use crate::branch_price::{Constraint, Duals, Priced, Pricer, Reduced, Reduction, Request};
use crate::routing::master::FIRST_NEIGHBOURHOOD;
use crate::routing::{self, Count, Labelling, Prices, Term};
use crate::run::{Run, summation_error};

#[derive(Clone)]
pub(super) enum BlockPricer<'a> {
    Paths(Paths<'a>, Box<Labelling<'a>>),
    Patterns(Patterns<'a>),
}

#[derive(Clone, Copy)]
pub(super) struct Paths<'a> {
    pub model: &'a Reformulation<'a>,
    pub number: usize,
    pub block: &'a routing::Block<'a>,
}

impl<'a> Paths<'a> {
    pub fn pricer(self) -> BlockPricer<'a> {
        let symmetric = self.model.paths(self.number).symmetric;
        BlockPricer::Paths(self, Box::new(Labelling::new(self.block, 0, symmetric, FIRST_NEIGHBOURHOOD)))
    }

    fn own<'r>(&self, row: &'r Row) -> Option<&'r routing::Row> {
        match row {
            Row::Routes(row) => Some(row),
            Row::Block(block, row) if *block == self.number => Some(row),
            _ => None,
        }
    }

    /// The duals of the routing engine's own rows, and the prices under all of them.
    pub fn prices<'d>(&self, duals: &Duals<'d, Row>) -> (Duals<'d, routing::Row>, Prices<'d>) {
        let rows = duals.rows.iter().filter_map(|&(row, dual)| Some((self.own(row)?, dual))).collect();
        let (own, paths) = (Duals { rows, cost_weight: duals.cost_weight }, self.model.paths(self.number));
        let earnings = self
            .linear(duals)
            .flat_map(|(terms, dual)| paths.terms(terms).map(move |(place, weight)| (place, dual * weight)));
        let prices = Prices::with_earnings(self.block, 0, &own, earnings);
        (own, prices)
    }

    fn linear<'d>(&self, duals: &Duals<'d, Row>) -> impl Iterator<Item = (&'d [(usize, f64)], f64)> {
        let variables = &self.model.statement.blocks[self.number].variables;
        duals.rows.iter().filter_map(move |&(row, dual)| {
            if let Row::Linear(terms) = row { Some((terms.within(variables), dual)) } else { None }
        })
    }

    /// The error of a reduced cost near or below zero. Its costs that are not negative add up to no more than the other terms.
    pub fn allowance(&self, duals: &Duals<'_, Row>, own: &Duals<'_, routing::Row>) -> f64 {
        let (network, variables) =
            (self.block.network, self.model.statement.blocks[self.number].variables.clone());
        let (steps, has_repeats) = (2.0 * (network.most_stops() + 1) as f64, network.has_repeats());
        let along_a_path = |weights: &mut dyn Iterator<Item = f64>| {
            let (sum, most) =
                weights.fold((0.0, 0.0_f64), |(sum, most), weight| (sum + weight, most.max(weight)));
            if has_repeats { steps * most } else { (steps * most).min(sum) }
        };
        let of_costs = duals.cost_weight
            * along_a_path(&mut self.model.costs[variables].iter().map(|cost| (-cost).max(0.0)));
        let of_rows = self
            .linear(duals)
            .map(|(terms, dual)| dual.abs() * along_a_path(&mut terms.iter().map(|term| term.1.abs())));
        let times = |row: &routing::Row| {
            if matches!(row, routing::Row::Group(_, Count::Visits(_) | Count::SubsetRow(_))) {
                2.0
            } else {
                steps
            }
        };
        let size = of_costs
            + of_rows.sum::<f64>()
            + own.rows.iter().map(|(row, dual)| dual.abs() * times(row)).sum::<f64>();
        summation_error(steps as usize + duals.rows.len(), 2.0 * size)
    }
}

fn route(column: &Column) -> Option<&routing::Column> {
    if let Column::Path(_, route) = column { Some(route) } else { None }
}

impl Pricer for BlockPricer<'_> {
    type Column = Column;
    type Row = Row;

    fn price(&mut self, request: &Request<'_, Row>) -> Priced<Column> {
        match self {
            Self::Patterns(patterns) => patterns.price(request),
            Self::Paths(paths, labelling) => {
                let (duals, prices) = paths.prices(request.duals);
                let priced = labelling.price_at(&prices, &request.at(&duals));
                let allowance = paths.allowance(request.duals, &duals);
                priced
                    .with_allowance(allowance, paths.block.most as f64)
                    .map(|route| Column::Path(paths.number, route))
            }
        }
    }

    fn heuristic_tiers(&self) -> usize {
        if let Self::Paths(_, labelling) = self { labelling.heuristic_tiers() } else { 0 }
    }

    fn restrict(&mut self, decision: &Constraint<Row>) {
        let Self::Paths(paths, labelling) = self else { return };
        let count = paths.model.statement.blocks[paths.number].variables.start;
        // No routes are no visits to the depot.
        let idle = matches!(&decision.row, Row::Linear(terms) if terms[..] == [(count, 1.0)]);
        let idle = idle.then(|| routing::Row::of(Term::Visits { block: 0, customer: 0 }));
        if let Some(row) = paths.own(&decision.row).cloned().or(idle) {
            labelling.restrict(&Constraint::between(row, decision.lower, decision.upper));
        }
    }

    fn study(&mut self, columns: &[&Column]) {
        if let Self::Paths(paths, labelling) = self {
            let own = columns
                .iter()
                .filter(|column| matches!(column, Column::Path(block, _) if *block == paths.number));
            labelling.study(&Vec::from_iter(own.filter_map(|column| route(column))));
        }
    }

    fn admits(&self, column: &Column) -> bool {
        !matches!((self, column), (Self::Paths(_, labelling), Column::Path(_, route)) if !labelling.admits(route))
    }

    fn tighten(&mut self, used: &[(&Column, f64)], insist: bool, run: &Run) -> bool {
        let used = Vec::from_iter(used.iter().filter_map(|&(column, value)| Some((route(column)?, value))));
        if let Self::Paths(_, labelling) = self { labelling.tighten(&used, insist, run) } else { false }
    }

    fn reduce(&mut self, reduction: &Reduction<'_, Row>) -> Reduced<Column> {
        let (paths, labelling) = match self {
            Self::Patterns(patterns) => return patterns.reduce(reduction),
            Self::Paths(paths, labelling) => (paths, labelling),
        };
        let own = |decision: &&Constraint<Row>| {
            Some(Constraint::between(paths.own(&decision.row)?.clone(), decision.lower, decision.upper))
        };
        let decisions = Vec::from_iter(reduction.decisions.iter().filter_map(own));
        let is_start = |row: &routing::Row| matches!(row, routing::Row::Linear(terms) if matches!(terms[..], [(Term::Within { count: Count::Starts(_), .. }, _)]));
        if decisions.iter().any(|decision| is_start(&decision.row)) {
            return Reduced::new(None, 0.0);
        }
        let (&Reduction { most_columns, work_limit, run, .. }, (duals, prices)) =
            (reduction, paths.prices(reduction.duals));
        let (gap, decisions) =
            (reduction.gap + paths.allowance(reduction.duals, &duals), &Vec::from_iter(&decisions));
        let reduced = labelling
            .reduce_at(&prices, &Reduction { duals: &duals, gap, decisions, most_columns, work_limit, run });
        reduced.and_then(|routes| {
            let mut routes =
                Vec::from_iter(routes.into_iter().map(|route| Column::Path(paths.number, route)));
            // A route and its reverse have both been listed.
            if paths.block.network.order_matters() && paths.model.paths(paths.number).symmetric {
                routes = routes.into_iter().collect::<rustc_hash::FxHashSet<_>>().into_iter().collect();
            }
            Some(routes)
        })
    }
}
