//! The columns and rows of a model's master, and all that is derived from the model before the search.

use crate::branch_price::Constraint;
use crate::highs::row_factor;
use crate::input::Loads;
use crate::modelling::linear::{Linear, entry};
use crate::modelling::paths::{Digraph, Packing, PathNetwork, SetGroup};
use crate::modelling::statement::{self, Shape};
use crate::modelling::{Statement, ranges};
use crate::routing::master::BYTES_PER_ARC;
use crate::routing::{self, Count};
use crate::run::{LowerBound, Run, summation_error};

/// Of one network.
const MAX_VERTICES: usize = 10_000;
/// A finer step is not worth rounding to.
const LEAST_STEP: f64 = 1e-4;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Column {
    /// One term: an ordinary variable, with the amount that one unit of this column stands for.
    Ordinary(Linear),
    /// With its block.
    Path(usize, routing::Column),
    /// The amounts of a load or of a callback's column. The first is 1 for the block's count.
    Pattern(Linear),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Row {
    Linear(Linear),
    /// Over the routes of a group.
    Routes(routing::Row),
    /// Over the routes of one block, which the row knows as block 0.
    Block(usize, routing::Row),
    /// The number of patterns with at least these amounts.
    Holds(Linear),
}

pub(super) struct Reformulation<'a> {
    pub statement: &'a Statement,
    /// To be minimised, by variable. After those comes one that is fixed at 1, for the constant.
    pub costs: Vec<f64>,
    pub constraints: Vec<Constraint<Row>>,
    /// The ordinary columns, each with its upper bound.
    pub ordinary: Vec<(Column, f64)>,
    /// By block.
    pub networks: Vec<Option<PathNetwork>>,
    pub most: Vec<usize>,
    /// The most columns of all blocks together.
    pub together: usize,
    pub groups: Vec<SetGroup>,
}

pub(super) fn single(variable: usize) -> Row {
    Row::Linear(Linear::from_iter([(variable, 1.0)]))
}

impl From<statement::Row> for Constraint<Row> {
    fn from(statement::Row { terms, lower, upper }: statement::Row) -> Self {
        Self::between(Row::Linear(terms), lower, upper)
    }
}

impl<'a> Reformulation<'a> {
    /// Also proves the trivial bound. `None` if the run ends first. The error says why the model is refused.
    pub fn new(statement: &'a Statement, run: &Run) -> Result<Option<Self>, String> {
        let mut costs = vec![0.0; statement.variables.len()];
        statement
            .objective
            .iter()
            .for_each(|&(variable, cost)| costs[variable] = statement.sense().signed(cost));
        costs.push(statement.sense().signed(statement.document().constant));
        let (packing, mut digraphs) = (Packing::new(statement), Vec::new());
        for block in &statement.blocks {
            let refuse =
                |cause: String| format!("block `{:.80}`: {cause}", statement.name(block.variables.start));
            let digraph = if let Shape::Paths(graph) = &block.shape {
                Some(Digraph::new(graph, block.variables.start, &packing))
            } else {
                None
            };
            match digraph.transpose().map_err(refuse)? {
                Some(Digraph { nodes, .. }) if nodes.len() > MAX_VERTICES => {
                    return Err(refuse(format!(
                        "with those that split parallel arcs it has {} vertices; the limit is {MAX_VERTICES}",
                        nodes.len()
                    )));
                }
                digraph => digraphs.push(digraph),
            }
        }
        // A path that must begin in a set takes one that no other path has.
        let is_packed = |digraph: &Option<Digraph<'_>>| {
            digraph.as_ref().is_some_and(|Digraph { nodes, links, .. }| {
                let mut starts = links.iter().filter(|link| link.ends[0] == 0);
                starts.all(|link| link.middle.iter().chain(&link.ends).any(|&node| nodes[node].set.is_some()))
            })
        };
        let limit = |is_packed: bool| if is_packed { packing.sets.len() } else { usize::MAX };
        let most = Vec::from_iter(
            statement
                .blocks
                .iter()
                .zip(&digraphs)
                .map(|(block, digraph)| block.most.min(limit(is_packed(digraph)))),
        );
        let (together, (constraints, ordinary, networks, groups)) =
            (limit(digraphs.iter().all(is_packed)), Default::default());
        let mut this = Self { statement, costs, constraints, ordinary, networks, most, together, groups };
        let ranges = this.ranges(&packing, &digraphs)?;
        this.prepare(&ranges, run);

        let numberings =
            Vec::from_iter(digraphs.iter().map(|digraph| Some(digraph.as_ref()?.numbering(&packing))));
        let arcs: f64 = numberings.iter().flatten().map(|numbering| (numbering.1 as f64).powi(2)).sum();
        let pairs: f64 = packing.groups.iter().map(|sets| (sets.len() as f64).powi(2)).sum();
        if !run.admits(
            BYTES_PER_ARC * (arcs + pairs / 8.0),
            format_args!("labelling on {arcs} pairs of vertices"),
        ) {
            return Ok(None);
        }
        for (digraph, numbering) in digraphs.iter().zip(&numberings).take_while(|_| !run.stopped()) {
            let own = digraph.as_ref().zip(numbering.as_ref());
            this.networks.push(own.map(|(digraph, numbering)| {
                PathNetwork::new(statement, digraph, numbering, &packing, &this.costs)
            }));
        }
        if run.stopped() {
            return Ok(None);
        }
        this.groups = (0..packing.groups.len())
            .map(|group| SetGroup::new(group, &packing, &digraphs, &mut this.networks))
            .collect();
        if let Some(member) = this.unreachable(&packing) {
            run.prove_infeasible(format!("no path can visit the set with `{:.80}`", statement.name(member)));
            return Ok(None);
        }
        this.add_ordinary(&ranges, &packing);
        this.add_rows(packing);
        Ok(Some(this))
    }

    /// For each variable, a range in which some optimal solution has it.
    fn ranges(&self, packing: &Packing, digraphs: &[Option<Digraph<'_>>]) -> Result<Vec<[f64; 2]>, String> {
        let statement = self.statement;
        let mut ranges =
            Vec::from_iter(statement.variables.iter().map(|variable| [variable.lower, variable.upper]));
        for ((block, digraph), &most) in statement.blocks.iter().zip(digraphs).zip(&self.most) {
            let on_a_path = digraph.as_ref().map(|own| {
                if own.nodes.iter().any(|node| node.repeats) { own.most_stops as f64 + 1.0 } else { 1.0 }
            });
            for range in &mut ranges[block.variables.clone()] {
                range[1] = if most == 0 { 0.0 } else { most as f64 * on_a_path.unwrap_or(range[1]) };
            }
            ranges[block.variables.start] = [block.least.min(most) as f64, most as f64];
        }
        packing.set_of.keys().for_each(|&variable| ranges[variable][1] = ranges[variable][1].min(1.0));
        ranges::derive(statement, &self.costs, &mut ranges)?;
        ranges.push([1.0, 1.0]);
        Ok(ranges)
    }

    /// Declares the step of the costs. The trivial bound has each variable at the cheaper end of its range.
    fn prepare(&self, ranges: &[[f64; 2]], run: &Run) {
        let paying = || self.costs.iter().enumerate().filter(|(_, cost)| **cost != 0.0);
        if paying().all(|(variable, _)| self.is_integer(variable))
            && let Some(step) =
                Loads::step(paying().map(|(_, cost)| cost.abs())).filter(|&step| step >= LEAST_STEP)
        {
            run.set_cost_step(step);
        }
        if !self.statement.blocks.iter().any(|block| matches!(block.shape, Shape::Callback(_))) {
            let terms = paying().map(|(variable, cost)| cost * ranges[variable][usize::from(*cost < 0.0)]);
            let (sum, size) = terms.fold((0.0, 0.0), |(sum, size), term| (sum + term, size + term.abs()));
            run.prove(LowerBound::proven(sum - summation_error(paying().count(), size)));
        }
    }

    /// A member of a set that must be visited, and all of whose members lack an arc in or out, are too heavy, or come too late.
    fn unreachable(&self, packing: &Packing) -> Option<usize> {
        let mut is_open = vec![false; packing.sets.len()];
        for paths in self.networks.iter().flatten() {
            let (network, vertices) = (&paths.network, paths.network.vertices());
            let returns =
                network.schedule.as_ref().map(|schedule| (schedule.earliest_returns(), schedule.due[0]));
            for vertex in 1..vertices {
                let Some(&set) =
                    paths.variable(vertex, vertex).and_then(|variable| packing.set_of.get(&variable))
                else {
                    continue;
                };
                let others = || (0..vertices).filter(|&other| other != vertex);
                is_open[set] |= network.demand[vertex] <= network.capacity
                    && returns.as_ref().is_none_or(|(returns, due)| returns[vertex] <= *due)
                    && others().any(|from| network.allows(from, vertex))
                    && others().any(|to| network.allows(vertex, to));
            }
        }
        packing
            .set_of
            .iter()
            .filter(|&(_, &set)| packing.sets[set].required && !is_open[set])
            .map(|(&member, _)| member)
            .min()
    }

    pub fn is_integer(&self, variable: usize) -> bool {
        self.statement.variables.get(variable).is_none_or(|variable| variable.integer)
    }

    /// A variable is its positive part less its negative one. A continuous one gets a unit that suits its rows.
    fn add_ordinary(&mut self, ranges: &[[f64; 2]], packing: &Packing) {
        let (statement, one) = (self.statement, self.statement.variables.len());
        let mut sizes = Vec::from_iter(
            ranges.iter().take(statement.ordinary()).map(|range| range[0].abs().max(range[1].abs())),
        );
        for statement::Row { terms, lower, upper } in &packing.rows {
            let whole = terms.iter().filter(|term| self.is_integer(term.0)).map(|term| &term.1);
            let size = whole
                .chain([lower, upper])
                .filter(|value| value.is_finite())
                .fold(0.0_f64, |most, value| most.max(value.abs()));
            for &(variable, weight) in terms.within(&(0..statement.ordinary())).iter().filter(|_| size > 0.0)
            {
                sizes[variable] = sizes[variable].min(size / weight.abs());
            }
        }
        for variable in (0..statement.ordinary()).chain((self.costs[one] != 0.0).then_some(one)) {
            let is_integer = self.is_integer(variable);
            let inward = |[lower, upper]: [f64; 2]| {
                if is_integer { [lower.ceil(), upper.floor()] } else { [lower, upper] }
            };
            let (unit, [lower, upper]) = (
                if is_integer { 1.0 } else { row_factor(sizes[variable]).recip() },
                inward(ranges[variable]),
            );
            for (unit, most) in
                [(unit, upper), (-unit, lower)].into_iter().filter(|(unit, end)| end / unit > 0.0)
            {
                self.ordinary.push((Column::Ordinary(Linear::from_iter([(variable, unit)])), most / unit));
            }
            match inward(statement.variables.get(variable).map_or([1.0; 2], |own| [own.lower, own.upper])) {
                [lower, _] if lower > 0.0 => {
                    self.constraints.push(Constraint::at_least(single(variable), lower))
                }
                [_, upper] if upper < 0.0 => {
                    self.constraints.push(Constraint::at_most(single(variable), upper))
                }
                _ => {}
            }
        }
    }

    fn add_rows(&mut self, Packing { sets, rows, .. }: Packing) {
        let blocks = &self.statement.blocks;
        self.constraints.extend(sets.iter().map(|set| {
            let visits = Row::Routes(routing::Row::Group(set.group, Count::Visits(set.customer)));
            if set.required { Constraint::equal(visits, 1.0) } else { Constraint::at_most(visits, 1.0) }
        }));
        let mut least = Vec::from_iter(blocks.iter().map(|block| block.least));
        // The loads of a group's sets must fit its routes.
        for SetGroup { group, blocks: own, .. } in self.groups.iter().filter(|group| group.is_required) {
            match (&own[..], group.network.fewest_routes()) {
                (&[only], fewest) if fewest <= blocks[only].most => least[only] = least[only].max(fewest),
                (_, fewest) => {
                    self.constraints.push(Constraint::at_least(fleet(self.statement, own), fewest as f64))
                }
            }
        }
        for (block, least) in blocks.iter().zip(least) {
            let least = if least == 0 { f64::NEG_INFINITY } else { least as f64 };
            self.constraints.push(Constraint::between(
                single(block.variables.start),
                least,
                block.most as f64,
            ));
        }
        self.constraints.extend(rows.into_iter().map(Constraint::from));
    }

    pub fn paths(&self, block: usize) -> &PathNetwork {
        self.networks[block].as_ref().expect("a path block")
    }

    pub fn cost(&self, column: &Column) -> f64 {
        match column {
            Column::Ordinary(amounts) | Column::Pattern(amounts) => amounts.at(&self.costs).0,
            Column::Path(_, route) => route.route().map_or(0.0, |route| route.cost),
        }
    }

    #[inline]
    pub fn coefficient(&self, row: &Row, column: &Column) -> f64 {
        match (row, column) {
            (Row::Routes(row), Column::Path(_, route)) => row.coefficient(route),
            (Row::Block(block, row), Column::Path(own, route)) if block == own => row.coefficient(route),
            (Row::Linear(terms), Column::Path(block, routing::Column::Route(route))) => {
                let variables = &self.statement.blocks[*block].variables;
                match terms.within(variables) {
                    [] => 0.0,
                    &[(count, weight)] if count == variables.start => weight,
                    own => self.paths(*block).variables_of(route).map(|variable| entry(own, variable)).sum(),
                }
            }
            (Row::Linear(terms), Column::Ordinary(amounts) | Column::Pattern(amounts)) => terms.dot(amounts),
            (Row::Holds(least), Column::Pattern(amounts)) => holds(amounts, least).into(),
            _ => 0.0,
        }
    }
}

pub(super) fn holds(amounts: &[(usize, f64)], least: &[(usize, f64)]) -> bool {
    least.iter().all(|&(variable, least)| entry(amounts, variable) >= least)
}

/// The number of columns of some blocks.
pub(super) fn fleet(statement: &Statement, blocks: &[usize]) -> Row {
    Row::Linear(blocks.iter().map(|&block| (statement.blocks[block].variables.start, 1.0)).collect())
}
