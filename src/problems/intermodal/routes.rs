//! The routes of one order, and the cheapest of them.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use smallvec::SmallVec;

use super::network::{Network, Stop};
use crate::run::Run;

pub(super) type Arcs = SmallVec<[usize; 2]>;

#[derive(Clone, Copy, Debug)]
pub(super) struct Leg {
    pub arc: usize,
    /// The time of the gap before it.
    pub lead: f64,
    /// The last departure that is on time.
    pub latest: f64,
    /// In a plan, its place among the arc's containers. `None` asks for a new one.
    pub container: Option<usize>,
}

#[derive(Clone, Debug)]
pub(super) struct Route {
    pub legs: SmallVec<[Leg; 2]>,
    /// The time of the last gap.
    pub exit: f64,
    /// The cost of all gaps.
    pub trucks: f64,
}

impl Route {
    pub fn new(network: &Network<'_>, order: usize, arcs: &[usize]) -> Self {
        let head = |legs: usize| arcs[..legs].last().map(|&arc| network.services[arc].to);
        let exit = network.gap(order, head(arcs.len()), None);
        let mut route = Self { legs: SmallVec::new(), exit: exit.time, trucks: exit.cost };
        let mut limit = network.due(order) - exit.time;
        for (place, &arc) in arcs.iter().enumerate().rev() {
            let service = &network.services[arc];
            let gap = network.gap(order, head(place), Some(service.from));
            let latest = service.timetable.last(limit - service.time);
            route.legs.insert(0, Leg { arc, lead: gap.time, latest, container: None });
            (route.trucks, limit) = (route.trucks + gap.cost, latest - gap.time);
        }
        route
    }

    pub fn arcs(&self) -> impl Iterator<Item = usize> {
        self.legs.iter().map(|leg| leg.arc)
    }

    pub fn cost_alone(&self, network: &Network<'_>, order: usize) -> f64 {
        self.trucks + self.arcs().map(|arc| network.cost_alone(order, arc)).sum::<f64>()
    }
}

/// The least cost to the destination with times left aside, by the number of main arcs taken and the hub.
pub(super) struct CostsToGo {
    /// For an order that has arrived.
    pub arrived: Vec<Vec<f64>>,
    /// For one that takes a main arc from there.
    pub leaving: Vec<Vec<f64>>,
}

impl CostsToGo {
    /// `price` takes an arc, and the number of those before it. `None` if the run stopped.
    pub fn new(
        network: &Network<'_>,
        order: usize,
        price: &dyn Fn(usize, usize) -> f64,
        run: &Run,
    ) -> Option<Self> {
        let hubs = 0..network.document.hubs.len();
        let exits = Vec::from_iter(hubs.clone().map(|hub| network.gap(order, Some(hub), None).cost));
        let mut leaving = vec![vec![f64::INFINITY; hubs.len()]; network.most + 1];
        let mut arrived = vec![exits; network.most + 1];
        for taken in (1..network.most).rev() {
            if taken.is_multiple_of(16) && run.stopped() {
                return None;
            }
            for (arc, service) in network.services.iter().enumerate() {
                let least = &mut leaving[taken][service.from];
                *least = least.min(price(arc, taken) + arrived[taken + 1][service.to]);
            }
            for (hub, least) in arrived[taken].iter_mut().enumerate() {
                for (next, rest) in leaving[taken].iter().enumerate() {
                    if rest < least {
                        *least = least.min(network.gap(order, Some(hub), Some(next)).cost + rest);
                    }
                }
            }
        }
        Some(Self { arrived, leaving })
    }
}

struct Label {
    arcs: Arcs,
    cost: f64,
    clock: f64,
    is_delivered: bool,
}

/// Up to `count` routes that are on time, with their costs at these prices of the arcs, by A*. A label is dropped
/// once `count` others dominate it. The first route is a cheapest, as the loop of a repeated arc can be cut out.
/// `None` if the run stopped.
pub(super) fn cheapest(
    network: &Network<'_>,
    order: usize,
    price: &dyn Fn(usize) -> f64,
    count: usize,
    run: &Run,
) -> Option<Vec<(f64, Route)>> {
    let to_go = CostsToGo::new(network, order, &|arc, _| price(arc), run)?.arrived;
    let mut labels =
        vec![Label { arcs: Arcs::new(), cost: 0.0, clock: network.ready(order), is_delivered: false }];
    let mut settled = vec![Vec::<(f64, f64, usize)>::new(); network.document.hubs.len()];
    // The bits of a number that is not negative are in the order of the numbers.
    let (mut heap, mut routes) = (BinaryHeap::from([Reverse((0, 0))]), Vec::new());
    while let Some(Reverse((_, place))) = heap.pop().filter(|_| routes.len() < count) {
        let (Label { cost, clock, is_delivered, .. }, arcs) = (&labels[place], labels[place].arcs.clone());
        let (cost, clock, at): (_, _, Stop) =
            (*cost, *clock, arcs.last().map(|&arc| network.services[arc].to));
        if *is_delivered {
            routes.push((cost, Route::new(network, order, &arcs)));
            continue;
        } else if let Some(settled) = at.map(|hub| &mut settled[hub]) {
            if settled.iter().filter(|own| own.0 <= cost && own.1 <= clock && own.2 <= arcs.len()).count()
                >= count
            {
                continue;
            }
            settled.push((cost, clock, arcs.len()));
        }
        if labels.len() > 10_000 && run.stopped() {
            return None;
        }
        let mut push = |label: Label, rest: f64| {
            if network.is_on_time(order, label.clock) && rest.is_finite() {
                heap.push(Reverse(((label.cost + rest).abs().to_bits(), labels.len())));
                labels.push(label);
            }
        };
        let exit = network.gap(order, at, None);
        push(
            Label {
                arcs: arcs.clone(),
                cost: cost + exit.cost,
                clock: clock + exit.time,
                is_delivered: true,
            },
            0.0,
        );
        for (arc, service) in network.services.iter().enumerate() {
            if arcs.len() < network.most && !arcs.contains(&arc) {
                let gap = network.gap(order, at, Some(service.from));
                let clock = service.arrival(service.timetable.first(clock + gap.time));
                let (arcs, cost) =
                    (Arcs::from_iter(arcs.iter().copied().chain([arc])), cost + gap.cost + price(arc));
                let rest = to_go[arcs.len()][service.to];
                push(Label { arcs, cost, clock, is_delivered: false }, rest);
            }
        }
    }
    Some(routes)
}

/// For each order, what [`cheapest`] gives. `None` if the run stopped.
pub(super) fn of_all_orders(
    network: &Network<'_>,
    price: &dyn Fn(usize, usize) -> f64,
    count: usize,
    run: &Run,
) -> Option<Vec<Vec<(f64, Route)>>> {
    let routes = |order| {
        if run.stopped() { None } else { cheapest(network, order, &|arc| price(order, arc), count, run) }
    };
    (0..network.orders()).map(routes).collect()
}

/// The cheapest route of each order if it shares nothing. `None` if the run stopped.
pub(super) fn alone(network: &Network<'_>, run: &Run) -> Option<Vec<Route>> {
    let routes = of_all_orders(network, &|order, arc| network.cost_alone(order, arc), 1, run)?;
    routes.into_iter().map(|mut own| Some(own.pop()?.1)).collect()
}
