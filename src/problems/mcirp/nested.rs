//! The nested column generation of Cóccola, Méndez and Dondo (2018). It cuts pricing short, so it proves no bound.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::Solution;
use super::knapsack::{Piece, fill, sort};
use super::master::{self, Master, is_fractional, trucks};
use super::mip::{RouteModel, Tour};
use super::network::{Network, Split, Trip};
use super::pricer::Block;
use super::rows::{Column, Count, Row, Truck};
use crate::branch_price::{
    Branching, Constraint, Formulation, Habits, Model, Point, Priced, Pricer, Request, search,
};
use crate::highs::{Compact, MipLimits, Values};
use crate::run::{Incumbent, Run, SubsolveLimits, lock};
use crate::{Error, Result, Verdict};

/// The paper's limits, and ours on the integer master.
const ROOT_ROUNDS: usize = 20;
const NODE_ROUNDS: usize = 10;
const NODES: usize = 10;
const MIP_NODES: u32 = 2000;
const HEURISTIC: SubsolveLimits =
    SubsolveLimits { name: "", side: None, root_only: false, work: None, is_heuristic: true };

pub(super) fn solve(network: &Network<'_>, run: &Incumbent<'_, Solution>) -> Result<()> {
    let master = Master::new(network, None)
        .map_err(|limits| Error::input(format!("the method `nested` takes {limits}; use `auto`")))?;
    let mut routes = BTreeMap::<_, BTreeSet<_>>::new();
    for truck in direct_trucks(network) {
        routes.entry((truck.trip.plant, truck.trip.stops)).or_default().insert(truck.trip.period);
    }
    let nested = Nested { master: &master, routes: Mutex::new(routes), nodes: AtomicUsize::new(1) };
    search(&&nested, &run.restriction(HEURISTIC, |_| {})?)?;

    let model = RouteModel { network, routes: std::mem::take(&mut lock(&nested.routes)) };
    if let Some((mip, variables)) = model.build(None, run) {
        let offer = |values: &Values<'_>| drop(run.try_offer(model.decode(&variables, values)));
        mip.solve(run, MipLimits::boxed(run, None, MIP_NODES), offer, |_| {})?;
    }
    if !run.stopped() && run.upper_bound().is_some() {
        run.explain("the method `nested` proves no bound; use `auto`");
    }
    Ok(())
}

/// For each plant, period and customer's tank, the largest delivery by a direct trip.
fn direct_trucks(network: &Network<'_>) -> impl Iterator<Item = Truck> {
    network.blocks().flat_map(move |(plant, period)| {
        network.customers_tanks().filter_map(move |(tank, corridor)| {
            let mut trip = network.empty_trip(plant, period);
            trip.stops.push(corridor.site as u16);
            trip.split[corridor.product] = network.compartments as u8;
            let load = largest_delivery(network, &trip, tank)?;
            network.trip_cost(&trip).map(|_| Truck::new(network, trip, [(tank, load)].into_iter()))
        })
    })
}

/// With any split. `None` if it is nothing.
fn largest_delivery(network: &Network<'_>, trip: &Trip, tank: usize) -> Option<f64> {
    let product = network.tanks[tank].product;
    let rooms = [tank, network.tank(trip.plant, product)?].map(|tank| network.tanks[tank].room(trip.period));
    let truckload = network.capacity(product, network.compartments as u8, 1.0);
    Some(rooms.into_iter().fold(truckload, f64::min)).filter(|&load| load > 0.0)
}

struct Nested<'a> {
    master: &'a Master<'a>,
    /// All that were generated, each with its periods.
    routes: Mutex<BTreeMap<Tour, BTreeSet<usize>>>,
    nodes: AtomicUsize,
}

impl<'a> Model for &'a Nested<'a> {
    type Column = Column;
    type Row = Row;
    type Pricer = RoutePricer<'a>;
    type Solution = Solution;

    fn formulation(&self) -> Formulation<Self> {
        let network = self.master.network;
        let visits = (0..network.sites).map(|site| {
            let mut count = Count::all_trucks(network);
            *(if site < network.plants { &mut count.plants } else { &mut count.customers }) = 1 << site;
            Constraint::at_least(Row::Trucks(count), network.trucks_for([site]))
        });
        let mut formulation = self.master.formulation_with(visits.collect(), |plant, period| RoutePricer {
            nested: self,
            block: Block::new(self.master, plant, period),
            rounds: ROOT_ROUNDS,
        });
        let direct = direct_trucks(network).map(Column::Truck).collect();
        formulation.set_enumerated_block(direct, self.master.most_trucks as usize);
        formulation
    }

    fn cost(&self, column: &Column) -> f64 {
        Model::cost(&self.master, column)
    }

    fn coefficient(&self, row: &Row, column: &Column) -> f64 {
        Model::coefficient(&self.master, row, column)
    }

    fn solution(&self, point: &Point<'_, Self>) -> Option<Solution> {
        master::solution(self.master.network, &point.columns)
    }

    fn habits(&self) -> Habits {
        Master::habits(self.master)
    }

    /// On whether a plant serves a customer. Where that is settled, or at the limit on nodes, a node has no children.
    fn branchings(&self, point: &Point<'_, Self>) -> Vec<Branching<Row>> {
        let mut visits = BTreeMap::<_, f64>::new();
        for (truck, value) in trucks(&point.columns) {
            let sites = truck.trip.sites().filter(|site| truck.sites >> site & 1 == 1);
            sites.for_each(|site| *visits.entry((truck.trip.plant, site)).or_default() += value);
        }
        let open = visits.into_iter().filter(|&(_, value)| value < 1.0 && is_fractional(value));
        let pair = open.min_by(|a, b| (a.1 - 0.5).abs().total_cmp(&(b.1 - 0.5).abs()));
        let Some(((plant, site), _)) =
            pair.filter(|_| self.nodes.fetch_add(2, Ordering::Relaxed) + 2 <= NODES)
        else {
            return vec![Branching::new(Vec::new())];
        };
        let all = Count::all_trucks(self.master.network);
        Vec::from_iter(Branching::round(
            Row::Trucks(Count { plants: 1 << plant, customers: 1 << site, ..all }),
            0.5,
        ))
    }
}

/// The middle level: the best route of a plant and a period.
#[derive(Clone)]
struct RoutePricer<'a> {
    nested: &'a Nested<'a>,
    block: Block<'a>,
    rounds: usize,
}

impl Pricer for RoutePricer<'_> {
    type Column = Column;
    type Row = Row;

    fn restrict(&mut self, _: &Constraint<Row>) {
        self.rounds = NODE_ROUNDS;
    }

    fn price(&mut self, request: &Request<'_, Row>) -> Priced<Column> {
        // After its last round a node has no further columns. That is a restriction, whose bounds nobody hears.
        let Some(rounds) = self.rounds.checked_sub(1) else { return Priced::exact(Vec::new(), 0.0) };
        self.rounds = rounds;
        let (mut trucks, _, work) = self.block.best_trucks(&Request { wanted: 1, ..*request });
        let Some(Truck { trip, .. }) = trucks.first().cloned() else { return Priced::exact(Vec::new(), 0.0) };
        if lock(&self.nested.routes).entry((trip.plant, trip.stops.clone())).or_default().insert(trip.period)
        {
            trucks.extend(fewest_patterns(self.nested.master, &trip, request.run));
        }
        Priced::heuristic(trucks.into_iter().map(Column::Truck).collect()).with_work(work)
    }
}

/// The lowest level: the fewest patterns of a route that together give each tank its largest delivery.
/// The route has its pricer's own pattern too, so a failure here loses nothing needed.
pub(super) fn fewest_patterns(master: &Master<'_>, trip: &Trip, run: &Run) -> Vec<Truck> {
    let tanks = trip.sites().flat_map(|site| master.network.tanks_at(site));
    let largest = BTreeMap::from_iter(
        tanks.filter_map(|tank| Some((tank, largest_delivery(master.network, trip, tank)?))),
    );
    // A route that only makes up the number of visits would give a master without rows.
    if largest.is_empty() {
        return Vec::new();
    }
    let count = |patterns: &Vec<(Truck, f64)>| Verdict::new(patterns.iter().map(|it| it.1).sum(), Vec::new());
    let inner = Incumbent::new(run.subsolve(SubsolveLimits { name: "patterns", ..HEURISTIC }, |_| {}), count);
    let patterns = search(&Patterns { master, trip, largest }, &inner).ok().and_then(|()| inner.best());
    patterns.into_iter().flatten().map(|pattern| pattern.0).collect()
}

#[derive(Clone)]
struct Patterns<'a> {
    master: &'a Master<'a>,
    trip: &'a Trip,
    /// Each tank that can get something, with that delivery.
    largest: BTreeMap<usize, f64>,
}

impl Model for Patterns<'_> {
    type Column = Truck;
    type Row = usize;
    type Pricer = Self;
    type Solution = Vec<(Truck, f64)>;

    fn formulation(&self) -> Formulation<Self> {
        let mut formulation =
            Formulation::new(self.largest.keys().map(|&tank| Constraint::at_least(tank, 1.0)));
        formulation.add_block(self.clone(), self.largest.len());
        formulation
    }

    fn cost(&self, _: &Truck) -> f64 {
        1.0
    }

    fn coefficient(&self, &tank: &usize, truck: &Truck) -> f64 {
        truck.loads().find(|load| load.0 == tank).map_or(0.0, |load| load.1 / self.largest[&tank])
    }

    fn solution(&self, point: &Point<'_, Self>) -> Option<Self::Solution> {
        Some(point.columns.iter().map(|&(truck, value)| (truck.clone(), value)).collect())
    }

    fn branchings(&self, _: &Point<'_, Self>) -> Vec<Branching<usize>> {
        Vec::new()
    }
}

impl Pricer for Patterns<'_> {
    type Column = Truck;
    type Row = usize;

    fn price(&mut self, request: &Request<'_, usize>) -> Priced<Truck> {
        let network = self.master.network;
        let piece = |&(&tank, dual): &(&usize, f64)| {
            Piece::new(network, tank, dual / self.largest[&tank], self.largest[&tank])
        };
        let mut pieces = Vec::from_iter(request.duals.rows.iter().map(piece));
        sort(&mut pieces);
        let load = |split: &Split| {
            let (trip, mut loads) = (Trip { split: split.clone(), ..self.trip.clone() }, Vec::new());
            let gain = fill(&pieces, &[], &network.capacities(&trip), |it| {
                loads.push((it.tank as usize, it.amount))
            });
            (gain, Truck::new(network, trip, loads.into_iter()))
        };
        let best = self.master.splits[self.trip.plant].iter().map(load).max_by(|a, b| a.0.total_cmp(&b.0));
        let Some((gain, truck)) = best else { return Priced::exact(Vec::new(), 0.0) };
        let reduced_cost = request.duals.cost_weight - gain;
        Priced::exact(Vec::from_iter((reduced_cost < request.threshold).then_some(truck)), reduced_cost)
    }
}
