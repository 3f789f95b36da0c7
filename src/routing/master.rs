//! The set-partitioning master over routes, for any problem that is made of them.

use std::borrow::Cow;
use std::sync::OnceLock;

use serde_json::Value;

use super::branching::{fractionality, interleave, on_blocks};
pub(crate) use super::group::{Columns, routes_of};
use super::group::{Fractional, Group};
use super::labelling::Labelling;
use super::prices::Prices;
use super::route::Count;
use super::{Block, Column, Fleet, Network, Route, Row, routes_in};
use crate::Result;
use crate::branch_price::{
    self, Branching, Constraint, Duals, Formulation, Habits, INTEGRALITY, Model, Point,
};
use crate::run::{Incumbent, Run};

pub(crate) const FIRST_NEIGHBOURHOOD: usize = 7;
/// Peak memory of labelling for each arc of each block, before any label.
pub(crate) const BYTES_PER_ARC: f64 = 250.0;

/// A routing problem's own part of the master. The rows that visit each customer once are added for it.
#[derive(Default)]
pub(crate) struct Layout<'a> {
    pub blocks: Vec<Block<'a>>,
    /// The customers of each group, with their demands and distances. By default, the network of its first block.
    pub groups: Vec<&'a Network>,
    /// The most routes of all blocks together, where the constraints hold them to it.
    pub fleet: Option<usize>,
    pub constraints: Vec<Constraint<Row>>,
    /// The cost and the upper bound of each ordinary variable.
    pub variables: Vec<(f64, f64)>,
    /// For each set of blocks, by its bits: the cost of its [`Column::Depots`], or infinity. And the most of those in a solution.
    pub depot_sets: Option<(Vec<f64>, usize)>,
}

/// The stops of routes, each with its block.
pub(crate) type Routes = Vec<(usize, Vec<usize>)>;

/// A problem whose rows depend on which customers a route visits and on when it ends, and not on their order.
pub(crate) trait RouteProblem: Sync {
    type Solution: Clone + Send;

    /// Whether `solution` also takes routes that leave customers out, for `improve` to complete.
    const REPAIRS: bool = false;

    /// The solution with these feasible routes, if there is one. `columns` are those of their point.
    fn solution(&self, routes: Routes, columns: &Columns<'_>) -> Option<Self::Solution>;

    fn routes(&self, solution: &Self::Solution) -> Routes;

    /// Its sets of depots, where the layout has such.
    fn depot_sets(&self, _solution: &Self::Solution) -> Vec<usize> {
        Vec::new()
    }

    /// As [`Model::improve`].
    fn improve(&self, run: &Incumbent<'_, Self::Solution>, work: f64) -> Result<()>;

    /// Taken before any branching on routes.
    fn branchings(&self, _columns: &Columns<'_>) -> Vec<Branching<Row>> {
        Vec::new()
    }

    /// Candidates beside those on routes.
    fn minor_branchings(&self, _columns: &Columns<'_>) -> Vec<Branching<Row>> {
        Vec::new()
    }

    /// As [`Model::lazy_constraints`].
    fn lazy_constraints(&self, _columns: &Columns<'_>) -> Vec<Constraint<Row>> {
        Vec::new()
    }

    /// Violated cuts of the problem's own.
    fn cuts(&self, _columns: &Columns<'_>) -> Vec<Constraint<Row>> {
        Vec::new()
    }

    /// Whether `branchings` will raise the bound so much that subset-row cuts should wait for them.
    fn branches_early(&self, _columns: &Columns<'_>) -> bool {
        false
    }
}

/// Solves a routing problem by branch-cut-and-price.
pub(crate) fn solve<P: RouteProblem>(
    problem: &P,
    layout: &Layout<'_>,
    run: &Incumbent<'_, P::Solution>,
) -> Result<()> {
    if layout.is_admitted(run) {
        branch_price::search(&RouteMaster::new(problem, layout), run)
    } else {
        Ok(())
    }
}

/// Whether the pricers of a block for each of these networks fit the memory limit.
pub(crate) fn fits(networks: &[Network], run: &Run) -> bool {
    run.fits(BYTES_PER_ARC * arcs(networks) as f64)
}

fn arcs<'a>(networks: impl IntoIterator<Item = &'a Network>) -> usize {
    networks.into_iter().map(|network| network.cost.values().len()).sum()
}

impl Layout<'_> {
    /// Whether the pricers may be built. If not, the run ends and says why.
    pub fn is_admitted(&self, run: &Run) -> bool {
        let arcs = arcs(self.blocks.iter().map(|block| block.network));
        run.admits(BYTES_PER_ARC * arcs as f64, format_args!("labelling on {arcs} arcs"))
    }
}

impl Network {
    /// The number of routes, where this network is the only block.
    pub(super) fn fleet_row(&self, fleet: Fleet) -> Constraint<Row> {
        let (least, most) = fleet.range(self.customers());
        let filled = (self.demand.iter().sum::<i64>() as u64).div_ceil(self.capacity.max(1) as u64) as usize;
        Constraint::between(Row::routes([0]), least.max(filled.min(most)) as f64, most as f64)
    }
}

pub(crate) struct RouteMaster<'a, P> {
    problem: &'a P,
    layout: &'a Layout<'a>,
    groups: Vec<Group<'a>>,
}

impl<'a, P> RouteMaster<'a, P> {
    pub fn new(problem: &'a P, layout: &'a Layout<'a>) -> Self {
        let group = |group| {
            let networks =
                layout.blocks.iter().filter(|block| block.serves(group)).map(|block| block.network);
            let mut direct = networks.clone().filter(|network| network.serves.is_empty());
            let mut network = Cow::Borrowed(layout.groups.get(group).copied().or(direct.clone().next())?);
            let capacity = networks.map(|network| network.capacity).max()?;
            if capacity != network.capacity {
                network.to_mut().capacity = capacity;
            }
            Some(Group::new(group, network, direct.all(Network::is_symmetric)))
        };
        Self { problem, layout, groups: (0..).map_while(group).collect() }
    }

    /// Whether a route of this block equals its reverse.
    fn is_symmetric(&self, block: &Block<'_>) -> bool {
        block.network.serves.is_empty() && self.groups[block.group].symmetric
    }

    pub fn constraints(&self) -> impl Iterator<Item = Constraint<Row>> {
        let visits = self.groups.iter().enumerate().flat_map(|(number, group)| {
            (1..group.network.vertices())
                .map(move |customer| Constraint::equal(Row::Group(number, Count::Visits(customer)), 1.0))
        });
        visits.chain(self.layout.constraints.iter().cloned())
    }

    pub fn pricers(&self) -> Vec<Labelling<'a>> {
        let mut pricers: Vec<Labelling<'a>> = Vec::new();
        for (number, block) in self.layout.blocks.iter().enumerate() {
            let fresh = || Labelling::new(block, number, self.is_symmetric(block), FIRST_NEIGHBOURHOOD);
            pricers.push(
                pricers.iter().find_map(|pricer| pricer.shared_with(block, number)).unwrap_or_else(fresh),
            );
        }
        pricers
    }

    /// The routes of a point, if they are integral and none is overloaded.
    pub fn integral_routes(&self, columns: &Columns<'_>) -> Option<Routes> {
        let mut routes = Vec::new();
        for (route, value) in routes_in(columns) {
            let network = self.layout.blocks[usize::from(route.block)].network;
            if fractionality(value) > INTEGRALITY || value > 0.5 && route.load > network.capacity {
                return None;
            }
            routes.extend((value > 0.5).then(|| (usize::from(route.block), route.customers().collect())));
        }
        Some(routes)
    }

    /// The reduced cost of a pooled route of one block.
    pub fn inspector<'d>(
        &self,
        block: usize,
        duals: &Duals<'d, Row>,
    ) -> impl Fn(&Route) -> f64 + Send + Sync + use<'d, P> {
        Prices::new(&self.layout.blocks[block], block, duals).inspector()
    }
}

/// For each block at a point: its routes, and then its visits to each vertex from 1 on.
pub(crate) fn shares(columns: &Columns<'_>, blocks: usize, vertices: usize) -> Vec<Vec<f64>> {
    let mut shares = vec![vec![0.0; vertices]; blocks];
    for (route, value) in routes_in(columns) {
        route.customers().chain([0]).for_each(|stop| shares[usize::from(route.block)][stop] += value);
    }
    shares
}

/// The values at a point of the first `count` ordinary variables.
pub(crate) fn variables(columns: &Columns<'_>, count: usize) -> Vec<f64> {
    let mut values = vec![0.0; count];
    for &(column, value) in columns {
        if let Column::Variable(number) = *column
            && number < count
        {
            values[number] = value;
        }
    }
    values
}

/// For a model that builds on this one, and so has points of another type.
impl<P: RouteProblem> RouteMaster<'_, P> {
    pub fn solution_at(&self, columns: &Columns<'_>) -> Option<P::Solution> {
        self.problem.solution(self.integral_routes(columns)?, columns)
    }

    pub fn branchings_at(&self, columns: &Columns<'_>) -> Vec<Branching<Row>> {
        let own = self.problem.branchings(columns);
        if !own.is_empty() {
            return own;
        }
        let mut lists = vec![self.problem.minor_branchings(columns)];
        for (number, group) in self.groups.iter().enumerate() {
            let blocks = self.layout.blocks.iter().enumerate().filter(|(_, block)| block.serves(number));
            lists.extend(group.branchings(Some(Row::routes(blocks.map(|(block, _)| block))), columns));
        }
        let branchings = interleave(lists);
        if branchings.is_empty() { on_blocks(&self.layout.blocks, columns) } else { branchings }
    }
}

impl<'a, P: RouteProblem> Model for RouteMaster<'a, P> {
    type Column = Column;
    type Row = Row;
    type Pricer = Labelling<'a>;
    type Solution = P::Solution;

    const CUT_TIERS: usize = 2;
    const CERTIFIED_COLUMNS: &'static str = "routes";

    fn formulation(&self) -> Formulation<Self> {
        let mut formulation = Formulation::new(self.constraints());
        for (pricer, block) in self.pricers().into_iter().zip(&self.layout.blocks) {
            formulation.add_block(pricer, block.most);
        }
        if let Some(fleet) = self.layout.fleet {
            formulation.limit_blocks_together(fleet);
        }
        if let Some((costs, most)) = &self.layout.depot_sets {
            formulation.set_enumerated_block(
                (0..costs.len()).filter(|&set| costs[set].is_finite()).map(Column::Depots).collect(),
                *most,
            );
        }
        for (number, &(_, upper)) in self.layout.variables.iter().enumerate() {
            formulation.add_variable(Column::Variable(number), upper);
        }
        formulation
    }

    fn cost(&self, column: &Column) -> f64 {
        match column {
            Column::Route(route) => route.cost,
            Column::Variable(number) => self.layout.variables[*number].0,
            Column::Depots(set) => self.layout.depot_sets.as_ref().map_or(f64::INFINITY, |sets| sets.0[*set]),
        }
    }

    fn coefficient(&self, row: &Row, column: &Column) -> f64 {
        row.coefficient(column)
    }

    fn solution(&self, point: &Point<'_, Self>) -> Option<P::Solution> {
        self.solution_at(&point.columns)
    }

    fn branchings(&self, point: &Point<'_, Self>) -> Vec<Branching<Row>> {
        self.branchings_at(&point.columns)
    }

    fn separate(&self, point: &Point<'_, Self>, tier: usize, run: &Run) -> Vec<Constraint<Row>> {
        if tier > 0 && self.problem.branches_early(&point.columns) {
            return Vec::new();
        }
        let mut cuts = if tier == 0 { self.problem.cuts(&point.columns) } else { Vec::new() };
        let present = Vec::from_iter(point.constraints.iter().map(|constraint| &constraint.row));
        let Point { enumerated, pricing_is_slow, .. } = *point;
        let support = Fractional { columns: &point.columns, present: &present, enumerated, pricing_is_slow };
        cuts.extend(self.groups.iter().flat_map(|group| group.cuts(&support, tier, run)));
        cuts
    }

    fn lazy_constraints(&self, point: &Point<'_, Self>) -> Vec<Constraint<Row>> {
        self.problem.lazy_constraints(&point.columns)
    }

    fn lift(&self, cut: &Row) -> Option<Row> {
        cut.lifted()
    }

    fn reduced_costs<'d>(&'d self, duals: &'d Duals<'d, Row>) -> impl Fn(&Column) -> f64 + Sync {
        let inspectors: Vec<OnceLock<_>> = self.layout.blocks.iter().map(|_| OnceLock::new()).collect();
        let meeting = OnceLock::new();
        move |column| match column {
            Column::Depots(set) => {
                let earned = meeting.get_or_init(|| Prices::of_depot_sets(self.layout.blocks.len(), duals));
                duals.cost_weight * self.cost(column) - earned[*set]
            }
            Column::Route(route) => {
                let block = usize::from(route.block);
                inspectors[block].get_or_init(|| self.inspector(block, duals))(route)
            }
            Column::Variable(_) => {
                let priced: f64 = duals.rows.iter().map(|&(row, dual)| dual * row.coefficient(column)).sum();
                duals.cost_weight * self.cost(column) - priced
            }
        }
    }

    fn improve(&self, run: &Incumbent<'_, P::Solution>, work: f64) -> Result<()> {
        self.problem.improve(run, work)
    }

    fn habits(&self) -> Habits {
        Habits { repairs: P::REPAIRS, ..Habits::USUAL }
    }

    fn dual_weight(&self, row: &Row) -> Option<f64> {
        match *row {
            Row::Group(group, Count::Visits(customer)) if self.groups[group].network.schedule.is_none() => {
                Some(self.groups[group].network.share(customer))
            }
            _ => None,
        }
    }

    fn describe_row(&self, row: &Row) -> (&'static str, Value) {
        row.describe()
    }

    fn certified_row(&self, row: &Row) -> Value {
        row.certified(self.groups[0].network.customers())
    }

    fn describe_column(&self, column: &Column) -> Value {
        column.describe()
    }

    fn columns(&self, solution: &P::Solution) -> Vec<(usize, Column)> {
        let column = |(number, stops): (usize, Vec<usize>)| {
            let block = &self.layout.blocks[number];
            (
                number,
                Column::Route(Route::new(
                    block.network,
                    self.is_symmetric(block),
                    number,
                    block.group,
                    &stops,
                )),
            )
        };
        let covering = |set: usize| {
            let costs = &self.layout.depot_sets.as_ref()?.0;
            let larger = (set..costs.len()).filter(|&other| other & set == set && costs[other].is_finite());
            Some((
                self.layout.blocks.len(),
                Column::Depots(larger.min_by(|&a, &b| costs[a].total_cmp(&costs[b]))?),
            ))
        };
        let routes = self.problem.routes(solution).into_iter().filter(|(_, stops)| !stops.is_empty());
        routes.map(column).chain(self.problem.depot_sets(solution).into_iter().filter_map(covering)).collect()
    }
}
