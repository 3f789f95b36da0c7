//! The checker that is derived from a model.

use super::graph::Graph;
use super::statement::{Block, Row, Shape};
use super::{Column, Point, Solution, Statement};
use crate::kit::fields::{Violations, amount};
use crate::{Result, Verdict};

/// How far a row may be off, as a share of its terms: if they are all integers, and if not.
const TOLERANCES: [f64; 2] = [1e-13, 1e-9];

/// By the model, its lazy constraints and the user's checker.
pub(crate) fn check(statement: &Statement, solution: &Solution) -> Verdict {
    let by_callbacks = |verdict: Verdict, values: &[f64]| {
        let point = statement.point(solution.clone(), values);
        let lazy = statement.lazy_constraints(&point, values)?;
        let mut violations = Vec::from_iter(lazy.into_iter().map(|(_, violation)| violation));
        if let Some(checker) = statement.model.callbacks.checker.as_ref().filter(|_| violations.is_empty()) {
            violations = checker(&point)?;
        }
        Ok::<_, crate::Error>(Verdict::new(verdict.cost.unwrap_or_default(), violations))
    };
    let callbacks = &statement.model.callbacks;
    match statement.check_as_stated(solution) {
        (verdict, values)
            if verdict.is_feasible() && (callbacks.lazy.is_some() || callbacks.checker.is_some()) =>
        {
            by_callbacks(verdict, &values).unwrap_or_else(|error| Verdict::malformed(vec![error.to_string()]))
        }
        (verdict, _) => verdict,
    }
}

impl Statement {
    pub(super) fn point(&self, solution: Solution, values: &[f64]) -> Point {
        let values = self.numbers.iter().map(|&number| values[number]);
        Point { values: values.zip(self.model.stamps.iter().copied()).collect(), solution }
    }

    /// Those that the callback returns and the point violates, each with its violation in words.
    pub(super) fn lazy_constraints(&self, point: &Point, values: &[f64]) -> Result<Vec<(Row, String)>> {
        let mut violated = Vec::new();
        for constraint in self.model.callbacks.lazy.as_ref().map_or(Ok(Vec::new()), |lazy| lazy(point))? {
            let row = self.row("the callback for lazy constraints", &constraint)?;
            if let Some(fault) = self.fault(&row, values) {
                let name = constraint
                    .name
                    .map_or("a lazy constraint".into(), |name| format!("lazy constraint `{name:.80}`"));
                violated.push((row, format!("{name} {fault}")));
            }
        }
        Ok(violated)
    }

    /// The verdict without the callbacks, and the value of each variable.
    pub(super) fn check_as_stated(&self, solution: &Solution) -> (Verdict, Vec<f64>) {
        let mut violations = Violations::default();
        let values = match self.values(solution, &mut violations) {
            Ok(values) => values,
            Err(fault) => return (Verdict::malformed(vec![fault]), Vec::new()),
        };
        for (variable, (declared, &value)) in
            self.variables.iter().zip(&values).enumerate().take(self.ordinary())
        {
            let name = self.name(variable);
            violations.extend(
                outside(value, declared.lower, declared.upper, 0.0)
                    .map(|fault| format!("`{name:.80}` {fault}")),
            );
            violations.extend(
                (declared.integer && value.fract() != 0.0)
                    .then(|| format!("`{name:.80}` is {value}, which is not whole")),
            );
        }
        for &Block { ref variables, least, most, .. } in &self.blocks {
            let fault = outside(values[variables.start], least as f64, most as f64, 0.0);
            violations.extend(fault.map(|fault| {
                format!("the number of columns of `{:.80}` {fault}", self.name(variables.start))
            }));
        }
        let document = self.document();
        for (r, row) in self.rows.iter().enumerate() {
            let Some(fault) = self.fault(row, &values) else { continue };
            let first = row.terms.first().map_or("nothing", |term| self.name(term.0));
            violations.push(match document.constraints.get(r).map(|row| &row.name) {
                Some(Some(name)) => format!("constraint `{name:.80}` {fault}"),
                Some(None) => format!("constraint {}, on `{first:.80}`, {fault}", r + 1),
                None => format!("the number of visits to the set with `{first:.80}` {fault}"),
            });
        }
        (violations.verdict(document.constant + self.objective.at(&values).0), values)
    }

    fn fault(&self, row: &Row, values: &[f64]) -> Option<String> {
        let (value, size) = row.terms.at(values);
        let is_mixed = row.terms.iter().any(|term| !self.variables[term.0].integer);
        outside(value, row.lower, row.upper, TOLERANCES[usize::from(is_mixed)] * size)
    }

    /// The value of each variable. It notes the faults of the columns, and fails if one names something unknown.
    pub(super) fn values(
        &self,
        solution: &Solution,
        violations: &mut Violations,
    ) -> Result<Vec<f64>, String> {
        let mut values = vec![0.0; self.variables.len()];
        for (name, &value) in &solution.values {
            let variable = self.find(name).filter(|&variable| variable < self.ordinary());
            super::document::number(&format_args!("values.{name:.80}"), value)?;
            values
                [variable.ok_or_else(|| format!("values: there is no ordinary variable `{name:.80}`"))?] =
                value;
        }
        for (c, column) in (1..).zip(&solution.columns) {
            let mut faults = Vec::new();
            let amounts = self.amounts(column, &mut faults).map_err(|fault| format!("column {c} {fault}"))?;
            faults.extend(
                (column.count.fract() != 0.0)
                    .then(|| format!("has the count {}, which is not whole", column.count)),
            );
            violations.extend(faults.into_iter().map(|fault| format!("column {c} {fault}")));
            amounts.into_iter().for_each(|(variable, amount)| values[variable] += column.count * amount);
        }
        Ok(values)
    }

    /// What one use of a column adds to the variables.
    pub(super) fn amounts(
        &self,
        column: &Column,
        faults: &mut Vec<String>,
    ) -> Result<Vec<(usize, f64)>, String> {
        let first = self.find(&column.block);
        let block = first.and_then(|first| {
            Some(&self.blocks[self.block_of(first)?]).filter(|block| block.variables.start == first)
        });
        let Block { variables, shape, .. } =
            block.ok_or_else(|| format!("names the unknown block `{:.80}`", column.block))?;
        crate::kit::fields::non_negative("has a wrong count", column.count)?;
        let mut amounts = vec![(variables.start, 1.0)];
        if let Shape::Paths(graph) = shape {
            let arcs = self.arcs(graph, variables.start, column)?;
            faults.extend(breaches(graph, &arcs));
            let heads = arcs
                .iter()
                .map(|&arc| graph.arcs[arc][1])
                .chain((graph.source != graph.sink).then_some(graph.source));
            let own = heads.map(|vertex| graph.visits(vertex)).chain(arcs.iter().map(|&arc| graph.uses(arc)));
            amounts.extend(own.map(|variable| (variables.start + variable, 1.0)));
            return Ok(amounts);
        } else if !column.path.is_empty() || !column.arcs.is_empty() {
            return Err(format!("has a path, but `{:.80}` takes `amounts`", column.block));
        }
        for (name, &amount) in &column.amounts {
            let variable =
                self.find(name).filter(|variable| (variables.start + 1..variables.end).contains(variable));
            let variable =
                variable.ok_or_else(|| format!("holds `{name:.80}`, which its block does not have"))?;
            crate::kit::fields::non_negative(format_args!("has a wrong amount of `{name:.80}`"), amount)?;
            let declared = self.variables[variable];
            faults.extend(
                (amount > declared.upper).then(|| {
                    format!("holds {amount} of `{name:.80}`, above the limit of {}", declared.upper)
                }),
            );
            faults.extend(
                (declared.integer && amount.fract() != 0.0)
                    .then(|| format!("holds {amount} of `{name:.80}`, which is not whole")),
            );
            amounts.push((variable, amount));
        }
        if let Shape::Knapsack { sizes, room, scales } = shape {
            let load = |side: usize| {
                amounts[1..]
                    .iter()
                    .map(|&(item, copies)| copies * sizes[item - variables.start - 1][side] as f64)
                    .sum::<f64>()
            };
            if let Some(side) = (0..2).find(|&side| load(side) > room[side] as f64) {
                let (load, capacity) = (load(side) / scales[side].factor(), scales[side].value(room[side]));
                faults.push(format!("has a load of {load}, above the capacity of {capacity}"));
            }
        }
        Ok(amounts)
    }

    pub(super) fn arcs(&self, graph: &Graph, first: usize, column: &Column) -> Result<Vec<usize>, String> {
        let vertex =
            |label| graph.vertex(label).ok_or_else(|| format!("visits the unknown vertex `{label:.80}`"));
        let path = column.path.iter().map(vertex).collect::<Result<Vec<_>, _>>()?;
        let is_whole = matches!(path[..], [start, ref stops @ .., end]
            if start == graph.source && end == graph.sink && !stops.iter().any(|&stop| graph.is_terminal(stop)));
        if !is_whole || !column.amounts.is_empty() {
            let (source, sink) = (&graph.labels[graph.source], &graph.labels[graph.sink]);
            return Err(format!(
                "must have a `path` from `{source:.80}` to `{sink:.80}` that passes neither on its way, and no `amounts`"
            ));
        } else if !column.arcs.is_empty() && column.arcs.len() + 1 != path.len() {
            return Err(format!("has {} vertices, but {} arcs", path.len(), column.arcs.len()));
        }
        let arc = |(step, ends): (usize, &[usize])| {
            let choices = graph.between.get(ends).map_or(&[][..], Vec::as_slice);
            let (from, to) = (&graph.labels[ends[0]], &graph.labels[ends[1]]);
            match (choices, column.arcs.get(step)) {
                ([], _) => Err(format!("goes from `{from:.80}` to `{to:.80}`, where there is no arc")),
                (&[only], None) => Ok(only),
                (_, None) => {
                    Err(format!("must name its `arcs`, as there are several from `{from:.80}` to `{to:.80}`"))
                }
                (_, Some(name)) => (choices
                    .iter()
                    .copied()
                    .find(|&arc| self.name(first + graph.uses(arc)) == name))
                .ok_or_else(|| format!("uses `{name:.80}`, which is no arc from `{from:.80}` to `{to:.80}`")),
            }
        };
        path.windows(2).enumerate().map(arc).collect()
    }
}

/// The windows that a path misses, and a vertex to which it may not return.
fn breaches(graph: &Graph, arcs: &[usize]) -> Vec<String> {
    let (mut faults, mut seen) = (Vec::new(), rustc_hash::FxHashSet::default());
    let again =
        arcs.iter().map(|&arc| graph.arcs[arc][1]).find(|&vertex| graph.elementary && !seen.insert(vertex));
    faults.extend(again.map(|vertex| format!("visits `{:.80}` twice", graph.labels[vertex])));
    for resource in &graph.resources {
        let mut level = resource.lower[graph.source];
        faults.extend(arcs.iter().find_map(|&arc| {
            let head = graph.arcs[arc][1];
            level = (level + resource.steps[arc]).max(resource.lower[head]);
            (level > resource.upper[head]).then(|| {
                let [level, most] = [level, resource.upper[head]].map(|exact| exact / resource.factor);
                format!(
                    "reaches `{:.80}` with {level} of `{:.80}`, above {most}",
                    graph.labels[head], resource.name
                )
            })
        }));
    }
    faults
}

fn outside(value: f64, lower: f64, upper: f64, tolerance: f64) -> Option<String> {
    let (word, side) = if value < lower { ("below", lower) } else { ("above", upper) };
    let shown = if amount(value) == amount(side) { value } else { amount(value) };
    (value < lower - tolerance || value > upper + tolerance).then(|| format!("is {shown}, {word} {side}"))
}
