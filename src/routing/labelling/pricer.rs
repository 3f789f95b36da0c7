//! The labelling as the driver sees it: what a node has ruled out, and how each request is served.

use std::sync::Arc;

use serde_json::json;

use super::decisions::Decisions;
use super::enumeration::{Enumeration, Ranking};
use super::fixing::FullLabelling;
use super::forward::Bounds;
use super::graph::{BACKWARD, FORWARD, Graph};
use super::join::Halves;
use super::meter::Meter;
use super::neighbourhoods::Neighbourhoods;
use super::pair_bounds::Shortcuts;
use super::screen::Screen;
use super::space::Space;
use super::sweep::Keep;
use crate::branch_price::{Constraint, Priced, Pricer, Reduced, Reduction, Request, Tier};
use crate::routing::prices::Prices;
use crate::routing::route::{Count, Term};
use crate::routing::{Block, Column, Route, Row};
use crate::run::{Run, Technique};

/// For each heuristic tier: the labels that it keeps, its buckets, and the arcs into a vertex that it looks at.
const HEURISTICS: [(Keep, usize, usize); 3] =
    [(Keep::Cheapest, 12, 12), (Keep::Few(3), 12, 16), (Keep::Few(4), 70, 30)];
/// The last tier is left out while exact labelling takes less work than this.
const QUICK: f64 = 0.03;
/// And all but one while it takes less than this, most of it in the screen.
const INSTANT: f64 = 0.002;
/// Routes that are this full, on average, are limited by load more than by time.
const FULL: f64 = 0.7;
/// Neighbourhoods grow beyond this only when nothing else can make progress.
const GROWN_NEIGHBOURHOOD: usize = 24;
const WORK_PER_LINK: f64 = 3e-8;

#[derive(Clone)]
pub(crate) struct Labelling<'a> {
    pub(super) block: &'a Block<'a>,
    number: usize,
    symmetric: bool,
    pub(super) graph: Arc<Graph>,
    neighbourhoods: Arc<Neighbourhoods>,
    /// With time windows, load is left out until the master uses an overloaded route, unless it surely binds.
    pub(super) enforces_load: bool,
    /// Where the two directions meet, as a share of the resource's range.
    pub(super) midpoint: f64,
    /// The labels of the last exact run, which set the number of buckets.
    labels: usize,
    /// And its work, or a guess.
    pub(super) work: f64,
    pub(super) splits_load: bool,
    screen: Screen,
    pub(super) shortcuts: Option<Arc<Shortcuts>>,
    /// The routes of a block with pairs, once they are enumerated. Other blocks may still have too many.
    pub(super) pool: Option<Arc<Vec<Arc<Route>>>>,
}

/// Calls a method with the number of words that the cuts need.
macro_rules! with_words {
    ($prices:expr, $this:ident.$method:ident($($argument:expr),*)) => {
        match $prices.subset_rows.len() {
            0..=64 => $this.$method::<1>($($argument),*),
            65..=192 => $this.$method::<3>($($argument),*),
            _ => $this.$method::<8>($($argument),*),
        }
    };
}

impl<'a> Labelling<'a> {
    pub fn new(block: &'a Block<'a>, number: usize, symmetric: bool, neighbours: usize) -> Self {
        let graph = Graph::new(block.network);
        // A pair is not picked up again while it is open, which leaves few cycles.
        let neighbours = if block.network.pairs > 0 { 0 } else { neighbours };
        let neighbourhoods = Arc::new(Neighbourhoods::nearest(block.network, &graph, neighbours));
        Self {
            block,
            number,
            symmetric,
            work: 2e-6 * graph.links.len() as f64,
            splits_load: false,
            screen: Screen::default(),
            shortcuts: Shortcuts::new(block.network).map(Arc::new),
            pool: None,
            graph: Arc::new(graph),
            neighbourhoods,
            enforces_load: block.network.load_surely_binds(),
            midpoint: 0.5,
            labels: 0,
        }
    }

    /// The pricer of another block of the same group, if that has the same network.
    pub fn shared_with(&self, block: &'a Block<'a>, number: usize) -> Option<Self> {
        let alike = std::ptr::eq(block.network, self.block.network) && block.group == self.block.group;
        alike.then(|| Self { block, number, ..self.clone() })
    }

    pub(super) fn screened(
        &mut self,
        prices: &Prices<'_>,
        limit: f64,
        run: &Run,
        meter: &Meter<'_>,
    ) -> Arc<Graph> {
        // The verifier prices all ng-routes, and the screen rules out some of them.
        let smaller = (run.uses(Technique::CompletionBounds) && !run.certifies()).then(|| {
            self.screen.apply((self.block.network, &self.graph, self.symmetric), prices, limit, meter)
        });
        smaller.flatten().map_or_else(|| self.graph.clone(), Arc::new)
    }

    pub(super) fn space<'s, const W: usize>(
        &'s self,
        graph: &'s Graph,
        prices: &Prices<'_>,
        degree: Option<usize>,
        meter: &Meter<'_>,
    ) -> Space<'s, W> {
        let network = self.block.network;
        let loads = self.enforces_load.then_some((&network.demand[..], network.capacity));
        meter.spend(WORK_PER_LINK * graph.links.len() as f64 + 2e-9 * network.cost.values().len() as f64);
        let lengths = (network.schedule.is_none() || self.enforces_load).then(|| network.lengths());
        let mut space = Space::new(
            graph,
            &self.neighbourhoods,
            self.symmetric,
            loads,
            prices,
            degree.map(|degree| (degree, lengths)),
        );
        space.splits_load = self.splits_load && self.enforces_load;
        space
    }

    pub(super) fn halves<'s, const W: usize>(
        &self,
        space: &'s Space<'s, W>,
        (keep, buckets): (Keep, usize),
        run: &Run,
        meter: &Meter<'_>,
    ) -> Option<Halves<'s, W>> {
        let (first, last) = (self.graph.start[FORWARD], -self.graph.start[BACKWARD]);
        let midpoint =
            if run.uses(Technique::Bidirectional) { first + self.midpoint * (last - first) } else { last };

        Halves::new(space, keep, midpoint, buckets, meter)
    }

    /// Narrow buckets waste fewer extensions on labels that are dominated later, but each visits every arc.
    pub(super) fn buckets(&self) -> usize {
        if self.labels == 0 && self.work > QUICK {
            60
        } else {
            (3 * (self.labels / self.graph.vertices).isqrt()).clamp(10, 200)
        }
    }

    pub(super) fn route(&self, stops: &[usize]) -> Route {
        Route::new(self.block.network, self.symmetric, self.number, self.block.group, stops)
    }

    /// The distinct columns among `routes` that are of use. These come with their reduced costs, the least first.
    pub(super) fn useful(&self, routes: &[(f64, Vec<usize>)], request: &Request<'_, Row>) -> Vec<Column> {
        let mut columns: Vec<Column> = Vec::new();
        for (_, stops) in routes.iter().filter(|route| route.0 < request.threshold) {
            let column = Column::Route(self.route(stops));
            if columns.len() < request.wanted && !columns.contains(&column) {
                columns.push(column);
            }
        }
        columns
    }

    pub(super) fn decisions<'r>(&self, reduction: &Reduction<'r, Row>) -> Decisions<'r>
    where
        'a: 'r,
    {
        Decisions::new(self.block, self.number, reduction.decisions.iter().map(|decision| &decision.row))
    }

    /// As [`Pricer::price`], at these prices and not at the request's duals.
    pub fn price_at(&mut self, prices: &Prices<'_>, request: &Request<'_, Row>) -> Priced<Column> {
        let meter = Meter::new(request.run, request.work_limit);
        self.splits_load &= request.run.uses(Technique::Bidirectional);
        let priced = with_words!(prices, self.price_with(prices, request, &meter));
        priced.unwrap_or_else(|| Priced::heuristic(Vec::new())).with_work(meter.work())
    }

    /// The same for [`Pricer::reduce`].
    pub fn reduce_at(&mut self, prices: &Prices<'_>, reduction: &Reduction<'_, Row>) -> Reduced<Column> {
        let meter = Meter::new(reduction.run, f64::INFINITY);
        let (graph, columns) =
            with_words!(prices, self.reduce_with(prices, reduction, &meter)).unwrap_or_default();
        if let Some(graph) = graph {
            self.graph = Arc::new(graph);
        }
        Reduced::new(columns, meter.work())
    }

    fn price_with<const W: usize>(
        &mut self,
        prices: &Prices<'_>,
        request: &Request<'_, Row>,
        meter: &Meter<'_>,
    ) -> Option<Priced<Column>> {
        if !self.block.network.is_plain() || !prices.closings.is_empty() {
            return self.price_forward::<W>(prices, request, meter);
        }
        let (keep, buckets, degree) = match request.tier {
            Tier::Heuristic(tier) => {
                // The driver may still ask for a tier that has since been left out.
                let tiers = self.heuristic_tiers();
                let (keep, buckets, degree) = HEURISTICS[if tiers == 1 { 1 } else { tier.min(tiers - 1) }];
                (keep, buckets, Some(degree))
            }
            _ => (Keep::Exact, self.buckets(), None),
        };
        let graph = self.screened(prices, 0.0, request.run, meter);
        let space = self.space::<W>(&graph, prices, degree, meter);
        let halves = self.halves(&space, (keep, buckets), request.run, meter)?;
        let routes =
            halves.best_routes(&space, request.wanted * if self.symmetric { 2 } else { 1 }, meter)?;
        let (counts, least) = (
            (halves.forward.count(), halves.backward().count()),
            routes.first().map_or(0.0, |route| route.0),
        );
        let columns = self.useful(&routes, request);
        if request.tier != Tier::Exact {
            return Some(Priced::heuristic(columns));
        }
        let (network, past) = (self.block.network, halves.midpoint - self.graph.start[FORWARD]);
        // A route that is not short has more load than the midpoint, so a solution has few of those.
        let is_packed = network.general.as_ref().is_none_or(|general| general.is_packed);
        let total = match network.schedule.is_none() && past > 0.0 && is_packed && !request.run.certifies() {
            true => {
                (network.demand.iter().sum::<i64>() as f64 / past).ceil() * least
                    + self.block.most as f64 * halves.least_of_short_routes(&space)
            }
            false => f64::NEG_INFINITY,
        };
        (self.labels, self.work) = (counts.0, meter.work());
        let imbalance = (counts.1 as f64 / counts.0 as f64).ln();
        self.midpoint = (self.midpoint + (0.03 * imbalance).clamp(-0.05, 0.05)).clamp(0.1, 0.9);
        Some(Priced::exact(columns, least).with_total(total))
    }

    /// The smaller graph, and the routes within the gap if they were enumerated.
    fn reduce_with<const W: usize>(
        &mut self,
        prices: &Prices<'_>,
        reduction: &Reduction<'_, Row>,
        meter: &Meter<'_>,
    ) -> Option<(Option<Graph>, Option<Vec<Column>>)> {
        if self.block.network.pairs > 0 {
            return Some(self.reduce_pairs::<W>(prices, reduction, meter));
        }
        // Further resources and the charges at a route's end only raise reduced costs, so fixing may ignore them.
        let (run, gap) = (reduction.run, reduction.gap);
        let graph = self.screened(prices, gap, run, meter);
        let space = self.space::<W>(&graph, prices, None, meter);
        let halves = self.halves(&space, (Keep::Exact, self.buckets()), run, meter)?;
        let whole = FullLabelling::new(
            &space,
            halves,
            gap,
            self.buckets(),
            run.uses(Technique::CompletionBounds),
            meter,
        )?;
        let graph = if run.uses(Technique::Fixing) {
            Some(self.graph.with(whole.surviving_links(&space, !run.certifies(), meter)?))
        } else {
            None
        };
        if reduction.most_columns == 0 {
            return Some((graph, None));
        }
        let smaller = Self { graph: graph.map_or_else(|| self.graph.clone(), Arc::new), ..self.clone() };
        let space = smaller.space::<W>(&smaller.graph, prices, None, meter);
        let (network, backward, decisions) =
            (self.block.network, &whole.backward, &self.decisions(reduction));
        let (most, enumerating) = (reduction.most_columns, Meter::new(run, reduction.work_limit));
        let routes = match network.is_plain() {
            true => {
                let ranking = run.certifies().then(|| Ranking::new(run));
                Enumeration { space: &space, network, backward, gap, decisions, ranking }
                    .routes(most, &enumerating)
            }
            false => self.forward(&space, prices, Bounds::Labels(backward), run).enumerate(
                gap,
                decisions,
                most,
                &enumerating,
            ),
        };
        meter.spend(enumerating.work());
        log::debug!(
            "{} arcs, {} labels; enumeration took work {:.3}",
            smaller.graph.links.len(),
            self.labels,
            enumerating.work()
        );
        let columns =
            routes.map(|routes| routes.iter().map(|stops| Column::Route(self.route(stops))).collect());
        Some((Arc::into_inner(smaller.graph), columns))
    }
}

impl Pricer for Labelling<'_> {
    type Column = Column;
    type Row = Row;

    fn price(&mut self, request: &Request<'_, Row>) -> Priced<Column> {
        self.price_at(&Prices::new(self.block, self.number, request.duals), request)
    }

    fn heuristic_tiers(&self) -> usize {
        if self.pool.is_some() {
            0
        } else if self.screen.is_effective && self.work < INSTANT {
            1
        } else {
            HEURISTICS.len() - usize::from(self.work < QUICK)
        }
    }

    fn study(&mut self, columns: &[&Column]) {
        let loads = Vec::from_iter(columns.iter().filter_map(|column| Some(column.route()?.load as f64)));
        if self.enforces_load && !loads.is_empty() {
            self.enforces_load =
                loads.iter().sum::<f64>() > FULL * loads.len() as f64 * self.block.network.capacity as f64;
            self.splits_load = self.enforces_load;
        }
    }

    fn restrict(&mut self, decision: &Constraint<Row>) {
        let (number, decisions) = (self.number, Decisions::new(self.block, self.number, [&decision.row]));
        let barred = |from: usize, to: usize| match &decision.row {
            Row::Group(_, Count::Arc(..) | Count::Edge(..)) => decisions.counts(from, to),
            Row::Group(..) => false,
            Row::Linear(terms) => match terms[..] {
                [(Term::Visits { block, customer }, 1)] => block == number && [from, to].contains(&customer),
                [(Term::Within { count: Count::Arc(..) | Count::Edge(..), .. }, 1)] => {
                    decisions.counts(from, to)
                }
                _ => false,
            },
        };
        if decision.upper == 0.0 {
            let links = self.graph.links.iter().filter(|link| !barred(link.from.into(), link.to.into()));
            self.graph = Arc::new(self.graph.with(links.copied().collect()));
            self.retain_pool(|route| route.arcs().all(|(from, to)| !barred(from, to)));
        }
    }

    fn hint(&self) -> Option<String> {
        let neighbours =
            Vec::from_iter((1..self.graph.vertices).map(|vertex| self.neighbourhoods.of(vertex)));
        Some(
            json!({"neighbours": neighbours, "load": self.enforces_load, "stops": self.graph.counts_stops})
                .to_string(),
        )
    }

    fn removed_arcs(&self, earlier: &Self) -> Option<String> {
        let arcs = earlier.graph.links.iter().map(|link| [link.from, link.to]);
        serde_json::to_string(&Vec::from_iter(
            arcs.filter(|&[from, to]| !self.graph.has(from.into(), to.into())),
        ))
        .ok()
    }

    fn admits(&self, column: &Column) -> bool {
        let network = self.block.network;
        column.route().is_none_or(|route| {
            route.arcs().all(|(from, to)| self.graph.has(from, to))
                && self.neighbourhoods.allow(route)
                && (!self.enforces_load || route.load <= network.capacity)
        })
    }

    fn tighten(&mut self, used: &[(&Column, f64)], insist: bool, run: &Run) -> bool {
        let network = self.block.network;
        let mut routes: Vec<(&Route, f64)> =
            used.iter().filter_map(|&(column, value)| Some((column.route()?, value))).collect();
        let overloaded = !self.enforces_load && routes.iter().any(|(route, _)| route.load > network.capacity);
        self.enforces_load |= overloaded;
        if !insist && !run.uses(Technique::NgGrowth) {
            return overloaded;
        }
        routes.sort_by(|a, b| b.1.total_cmp(&a.1));
        let most = if insist { usize::MAX } else { GROWN_NEIGHBOURHOOD };
        let (mut neighbourhoods, mut grown) = (Neighbourhoods::clone(&self.neighbourhoods), false);
        for (route, _) in routes {
            grown |= neighbourhoods.allow(route) && neighbourhoods.forbid_cycle(route, most);
        }
        if grown {
            self.neighbourhoods = Arc::new(neighbourhoods);
        }
        grown || overloaded
    }

    fn reduce(&mut self, reduction: &Reduction<'_, Row>) -> Reduced<Column> {
        self.reduce_at(&Prices::new(self.block, self.number, reduction.duals), reduction)
    }
}
