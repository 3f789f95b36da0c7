//! A model as the driver sees it.

use std::sync::{Mutex, OnceLock};

use serde_json::{Value, json};

use super::branching::routes;
use super::failure::Failure;
use super::patterns::Patterns;
use super::pricer::{BlockPricer, Paths};
use super::reformulation::{Column, Reformulation, Row};
use super::route_search::RouteSearch;
use crate::Result;
use crate::branch_price::{Branching, Constraint, Duals, Formulation, Habits, INTEGRALITY, Model, Point};
use crate::modelling::paths::on_vertices;
use crate::modelling::{Solution, statement};
use crate::routing::branching::fractionality;
use crate::routing::group::Fractional;
use crate::routing::{self, Count};
use crate::run::{Incumbent, Run, lock, summation_error};

/// A user's cut, or a lazy constraint that is known already, must be violated by this share of its terms.
const LEAST_VIOLATION: f64 = 1e-5;

pub(super) struct Master<'a> {
    pub model: &'a Reformulation<'a>,
    /// By block.
    pub blocks: &'a [Option<routing::Block<'a>>],
    pub failure: &'a Failure,
    pub route_search: Option<RouteSearch<'a>>,
    /// The lazy constraints so far. The driver adds a row to one subtree, but these hold in all.
    pub lazy: Mutex<Vec<statement::Row>>,
}

impl<'a> Master<'a> {
    fn paths(&self, number: usize) -> Option<Paths<'a>> {
        Some(Paths { model: self.model, number, block: self.blocks[number].as_ref()? })
    }

    /// Whether the columns of the blocks are integral, and whether the ordinary integer variables are.
    fn integrality(&self, point: &Point<'_, Self>) -> [bool; 2] {
        let mut fractional = point.columns.iter().filter(|(_, value)| fractionality(*value) > INTEGRALITY);
        [
            fractional.clone().all(|(column, _)| matches!(column, Column::Ordinary(_))),
            !fractional.any(|(column, _)| self.is_integer(column)),
        ]
    }

    /// Those of the user's rows that the LP lacks, and that its `values` clearly violate.
    fn violated(
        &self,
        rows: &[statement::Row],
        values: &[f64],
        point: &Point<'_, Self>,
    ) -> Vec<Constraint<Row>> {
        let violated = rows.iter().filter(|row| {
            let (value, size) = row.terms.at(values);
            (row.lower - value).max(value - row.upper) > LEAST_VIOLATION * size
        });
        absent(violated.map(|row| on_vertices(self.model.statement, row).into()).collect(), point)
    }

    fn users_cuts(&self, point: &Point<'_, Self>) -> Result<Vec<Constraint<Row>>> {
        let statement = self.model.statement;
        let Some(cuts) = &statement.model.callbacks.cuts else { return Ok(Vec::new()) };
        let (given, values) = self.model.point(&point.columns)?;
        let rows = cuts(&given)?.into_iter().map(|cut| statement.row("the callback for cuts", &cut));
        Ok(self.violated(&rows.collect::<Result<Vec<_>>>()?, &values, point))
    }

    /// The known ones are tried at every point, and new ones are sought at integral points.
    fn users_lazy_constraints(&self, point: &Point<'_, Self>) -> Result<Vec<Constraint<Row>>> {
        let statement = self.model.statement;
        if !lock(&self.lazy).is_empty() {
            let values = self.model.point(&point.columns)?.1;
            let known = self.violated(&lock(&self.lazy), &values, point);
            if !known.is_empty() {
                return Ok(known);
            }
        }
        if statement.model.callbacks.lazy.is_none() || self.integrality(point) != [true; 2] {
            return Ok(Vec::new());
        }
        let solution = self.model.decode(&point.columns, &f64::round);
        let (verdict, values) = statement.check_as_stated(&solution);
        if !verdict.is_feasible() {
            return Ok(Vec::new());
        }
        let rows = statement.lazy_constraints(&statement.point(solution, &values), &values)?;
        lock(&self.lazy).extend(rows.iter().map(|(row, _)| row.clone()));
        Ok(absent(rows.iter().map(|(row, _)| on_vertices(statement, row).into()).collect(), point))
    }
}

/// A row that the LP keeps within its tolerance would otherwise be added for ever.
fn absent(mut rows: Vec<Constraint<Row>>, point: &Point<'_, Master<'_>>) -> Vec<Constraint<Row>> {
    rows.retain(|new| {
        !point
            .constraints
            .iter()
            .any(|old| old.row == new.row && old.lower >= new.lower && old.upper <= new.upper)
    });
    rows
}

impl<'a> Model for Master<'a> {
    type Column = Column;
    type Row = Row;
    type Pricer = BlockPricer<'a>;
    type Solution = Solution;

    const CUT_TIERS: usize = 2;

    fn formulation(&self) -> Formulation<Self> {
        let (&Self { model, failure, .. }, mut formulation) =
            (self, Formulation::new(self.model.constraints.iter().cloned()));
        for (number, &most) in model.most.iter().enumerate() {
            let patterns =
                || BlockPricer::Patterns(Patterns { model, number, failure, oracle: Default::default() });
            formulation.add_block(self.paths(number).map_or_else(patterns, Paths::pricer), most);
        }
        formulation.limit_blocks_together(model.together);
        model.ordinary.iter().for_each(|(column, upper)| formulation.add_variable(column.clone(), *upper));
        formulation
    }

    fn cost(&self, column: &Column) -> f64 {
        self.model.cost(column)
    }

    fn coefficient(&self, row: &Row, column: &Column) -> f64 {
        self.model.coefficient(row, column)
    }

    /// Where only ordinary variables are fractional, it may be a rounding. The point then has branchings all the same.
    fn solution(&self, point: &Point<'_, Self>) -> Option<Solution> {
        let roundings: &[fn(f64) -> f64] = match self.integrality(point) {
            [false, _] => &[],
            [true, true] => &[f64::round],
            [true, false] => &[f64::round, |value| (value - INTEGRALITY).ceil()],
        };
        let mut solutions = roundings.iter().map(|round| self.model.decode(&point.columns, round));
        solutions.find(|solution| self.model.accepts(solution, self.failure))
    }

    fn branchings(&self, point: &Point<'_, Self>) -> Vec<Branching<Row>> {
        self.model.branchings(&point.columns)
    }

    fn last_branchings(&self, point: &Point<'_, Self>) -> Vec<Branching<Row>> {
        self.model.last_branchings(&point.columns, &point.constraints)
    }

    fn lazy_constraints(&self, point: &Point<'_, Self>) -> Vec<Constraint<Row>> {
        self.failure.catch(self.users_lazy_constraints(point)).unwrap_or_default()
    }

    fn separate(&self, point: &Point<'_, Self>, tier: usize, run: &Run) -> Vec<Constraint<Row>> {
        if tier > 0 && !point.enumerated && self.model.branches_early(&point.columns) {
            return Vec::new();
        }
        let mut cuts = if tier == 0 {
            self.failure.catch(self.users_cuts(point)).unwrap_or_default()
        } else {
            Vec::new()
        };
        let present = point
            .constraints
            .iter()
            .filter_map(|own| if let Row::Routes(row) = &own.row { Some(row) } else { None });
        let (&Point { enumerated, pricing_is_slow, .. }, columns) = (point, &routes(&point.columns));
        let support = Fractional { columns, present: &Vec::from_iter(present), enumerated, pricing_is_slow };
        let groups = self.model.groups.iter().filter(|group| tier > 0 || group.is_required);
        let derived = groups.flat_map(|group| group.group.cuts(&support, tier, run));
        cuts.extend(derived.map(|cut| Constraint::between(Row::Routes(cut.row), cut.lower, cut.upper)));
        cuts
    }

    fn lift(&self, cut: &Row) -> Option<Row> {
        if let Row::Routes(row) = cut { row.lifted().map(Row::Routes) } else { None }
    }

    fn reduced_costs<'d>(&'d self, duals: &'d Duals<'d, Row>) -> impl Fn(&Column) -> f64 + Sync {
        let inspectors = Vec::from_iter(self.blocks.iter().map(|_| OnceLock::new()));
        let (profits, bounds) = (
            OnceLock::new(),
            Vec::from_iter(duals.rows.iter().filter(|(row, _)| matches!(row, Row::Holds(_)))),
        );
        move |column| match column {
            Column::Path(block, route) => {
                let inspector = inspectors[*block].get_or_init(|| {
                    let paths = self.paths(*block)?;
                    let (own, prices) = paths.prices(duals);
                    Some((prices.inspector(), paths.allowance(duals, &own)))
                });
                let rated = inspector.as_ref().zip(route.route());
                rated.map_or(0.0, |((inspector, allowance), route)| inspector(route) - allowance)
            }
            Column::Ordinary(amounts) | Column::Pattern(amounts) => {
                let prices: &Vec<f64> = profits.get_or_init(|| {
                    let mut prices =
                        Vec::from_iter(self.model.costs.iter().map(|cost| duals.cost_weight * cost));
                    for (row, dual) in &duals.rows {
                        let terms = if let Row::Linear(terms) = row { &terms[..] } else { &[] };
                        terms.iter().for_each(|&(variable, weight)| prices[variable] -= dual * weight);
                    }
                    prices
                });
                let (sum, size) = amounts.at(prices);
                sum - summation_error(amounts.len(), size)
                    - bounds.iter().map(|(row, dual)| dual * self.coefficient(row, column)).sum::<f64>()
            }
        }
    }

    fn improve(&self, run: &Incumbent<'_, Solution>, work: f64) -> Result<()> {
        self.route_search.as_ref().map_or(Ok(()), |search| search.improve(run, work))
    }

    fn round(&self, point: &Point<'_, Self>, run: &Incumbent<'_, Solution>) -> Result<()> {
        let Some(heuristic) = &self.model.statement.model.callbacks.heuristic else { return Ok(()) };
        for solution in heuristic(&self.model.point(&point.columns)?.0)? {
            match self.model.accepts(&solution, self.failure) {
                true => _ = run.try_offer(solution),
                false if run.stopped() => {}
                false => {
                    let faults = crate::modelling::check(self.model.statement, &solution).violations;
                    log::warn!("a solution of your heuristic is infeasible: {:.300}", faults.join("; "));
                }
            }
        }
        Ok(())
    }

    fn columns(&self, solution: &Solution) -> Vec<(usize, Column)> {
        self.model.encode(solution)
    }

    fn is_integer(&self, variable: &Column) -> bool {
        matches!(variable, Column::Ordinary(amount) if self.model.is_integer(amount[0].0))
    }

    fn dual_weight(&self, row: &Row) -> Option<f64> {
        let &Row::Routes(routing::Row::Group(group, Count::Visits(customer))) = row else { return None };
        let group = &self.model.groups[group];
        group.is_capacitated.then(|| group.group.network.share(customer))
    }

    fn habits(&self) -> Habits {
        let dive_share = if self.route_search.as_ref().is_some_and(|search| !search.is_given_up()) {
            Habits::USUAL.dive_share
        } else {
            0.2
        };
        Habits { may_lack_proofs: true, first_dive: 20.0, dive_share, ..Habits::USUAL }
    }

    fn describe_row(&self, row: &Row) -> (&'static str, Value) {
        match row {
            Row::Routes(row) | Row::Block(_, row) => row.describe(),
            Row::Linear(terms) | Row::Holds(terms) => {
                let own = terms.iter().filter(|term| term.0 < self.model.statement.variables.len());
                (
                    "linear",
                    json!({"terms": Value::from_iter(own.map(|&(variable, weight)| (self.model.statement.name(variable), weight)))}),
                )
            }
        }
    }

    fn describe_column(&self, column: &Column) -> Value {
        match column {
            Column::Ordinary(amount) if amount[0].0 == self.model.statement.variables.len() => {
                json!({"variable": null})
            }
            Column::Ordinary(amount) => {
                json!({"variable": self.model.statement.name(amount[0].0), "unit": amount[0].1})
            }
            _ => json!(self.model.described(column)),
        }
    }
}
