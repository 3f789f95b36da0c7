//! Between the columns of the master and the solutions of the model.

use super::failure::Failure;
use super::reformulation::{Column, Reformulation};
use crate::kit::fields::Violations;
use crate::modelling::statement::Shape;
use crate::modelling::{self, Point, Solution};
use crate::{Error, Result, routing};

pub(super) type Columns<'a> = [(&'a Column, f64)];

impl Reformulation<'_> {
    /// `round` is applied to the counts, and to the integer variables.
    pub fn decode(&self, columns: &Columns<'_>, round: &dyn Fn(f64) -> f64) -> Solution {
        let (statement, mut solution) = (self.statement, Solution::default());
        let mut values = vec![0.0; statement.ordinary()];
        for &(column, value) in columns {
            match column {
                Column::Ordinary(amount) => {
                    values.get_mut(amount[0].0).into_iter().for_each(|sum| *sum += value * amount[0].1)
                }
                _ if round(value) == 0.0 => {}
                _ => {
                    solution.columns.push(modelling::Column { count: round(value), ..self.described(column) })
                }
            }
        }
        for (variable, (value, own)) in values.into_iter().zip(&statement.variables).enumerate() {
            let value = if own.integer { round(value) } else { value.clamp(own.lower, own.upper) };
            solution.values.extend((value != 0.0).then(|| (statement.name(variable).into(), value)));
        }
        solution
    }

    /// One use of a column.
    pub fn described(&self, column: &Column) -> modelling::Column {
        let (statement, name) = (self.statement, |variable| self.statement.name(variable).to_owned());
        let mut own = modelling::Column { count: 1.0, ..modelling::Column::default() };
        match column {
            Column::Pattern(amounts) => {
                own.block = name(amounts[0].0);
                own.amounts =
                    amounts[1..].iter().map(|&(variable, amount)| (name(variable), amount)).collect();
            }
            Column::Path(number, routing::Column::Route(route)) => {
                let (first, shape) =
                    (statement.blocks[*number].variables.start, &statement.blocks[*number].shape);
                let Shape::Paths(graph) = shape else { return own };
                let variables = self.paths(*number).variables_of(route);
                let arcs = Vec::from_iter(
                    variables.filter_map(|variable| variable.checked_sub(first + graph.uses(0))),
                );
                let vertices = [graph.source].into_iter().chain(arcs.iter().map(|&arc| graph.arcs[arc][1]));
                (own.block, own.path) =
                    (name(first), vertices.map(|vertex| graph.labels[vertex].clone()).collect());
                let given =
                    statement.document().blocks[*number].paths.as_ref().map_or(&[][..], |paths| &paths.arcs);
                if arcs
                    .iter()
                    .any(|&arc| given[arc].name.is_some() || graph.between[&graph.arcs[arc]].len() > 1)
                {
                    own.arcs = arcs.iter().map(|&arc| name(first + graph.uses(arc))).collect();
                }
            }
            _ => {}
        }
        own
    }

    /// The columns of a feasible solution, each with its block.
    pub fn encode(&self, solution: &Solution) -> Vec<(usize, Column)> {
        let statement = self.statement;
        let column = |column: &modelling::Column| {
            let first = statement.find(&column.block)?;
            let number = statement.block_of(first)?;
            let Shape::Paths(graph) = &statement.blocks[number].shape else {
                return Some((
                    number,
                    Column::Pattern(statement.amounts(column, &mut Vec::new()).ok()?.into_iter().collect()),
                ));
            };
            let (paths, mut stops) = (self.paths(number), Vec::new());
            for arc in statement.arcs(graph, first, column).ok()? {
                let (from, to) = paths.place(first + graph.uses(arc))?;
                stops.extend((from == to).then_some(to));
                stops.push(paths.place(first + graph.visits(graph.arcs[arc][1]))?.0);
            }
            stops.pop();
            Some((number, Column::Path(number, routing::Column::Route(paths.route(&stops)))))
        };
        solution.columns.iter().filter(|column| column.count > 0.0).filter_map(column).collect()
    }

    /// An LP's optimum for a callback, and its values by variable.
    pub fn point(&self, columns: &Columns<'_>) -> Result<(Point, Vec<f64>)> {
        let solution = self.decode(columns, &|value| value);
        let values = self.statement.values(&solution, &mut Violations::default()).map_err(Error::Internal)?;
        Ok((self.statement.point(solution, &values), values))
    }

    /// Whether the model and its lazy constraints allow a solution. The user's checker must then agree.
    pub fn accepts(&self, solution: &Solution, failure: &Failure) -> bool {
        let (statement, callbacks) = (self.statement, &self.statement.model.callbacks);
        let (verdict, values) = statement.check_as_stated(solution);
        let by_callbacks = || {
            let point = statement.point(solution.clone(), &values);
            if !statement.lazy_constraints(&point, &values)?.is_empty() {
                return Ok(false);
            }
            match callbacks.checker.as_ref().map_or(Ok(Vec::new()), |checker| checker(&point))? {
                faults if faults.is_empty() => Ok(true),
                faults => Err(Error::input(format!(
                    "your checker rejects a solution of the model, so the model lacks a rule: {}",
                    faults.join("; ")
                ))),
            }
        };
        verdict.is_feasible() && failure.catch(by_callbacks()) == Some(true)
    }
}
