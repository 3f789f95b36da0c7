//! The ways in which an order can be in a shared container. `models/intermodal.md` says why these suffice.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::network::{Gap, Network, Stop};
use super::routes::{Arcs, CostsToGo, Route};
use crate::run::Run;

const STEP_WORK: f64 = 4e-8;
/// With what the pricer and the master's rows take.
const BYTES_PER_RIDE: f64 = 500.0;
const BYTES_PER_ORDER: f64 = 20_000.0;

/// A part of a route with one shared leg. It starts at the origin or right before that leg, and goes on alone to the
/// destination or to the next shared leg.
#[derive(Clone)]
pub(super) struct Ride {
    pub order: usize,
    pub arcs: Arcs,
    /// The place of the shared leg.
    pub shared: usize,
    /// Transfers, or else the origin and the destination.
    pub from: Option<usize>,
    pub to: Option<usize>,
    /// Whether it ends where its shared leg does, so that the reload there depends on the other orders.
    pub is_straight: bool,
    /// Whether it can be in a later container that leaves from where its shared leg ends.
    pub may_stay: bool,
    /// Without the shared container, and without that reload.
    pub cost: f64,
    /// For the departure of the shared leg.
    pub earliest: f64,
    pub latest: f64,
    pub slots: Range<usize>,
    /// The least that the plan saves without this ride, and a guess at what the ride costs in all.
    marginal: f64,
    guess: f64,
}

/// An order at a hub, about to go into a shared container that is not its first.
pub(super) struct Transfer {
    pub order: usize,
    pub hub: usize,
    /// The number of main arcs before.
    taken: usize,
    /// Over the ways to it and those from it: the earliest arrival and the last cutoff, and the least sums of the rides.
    times: [f64; 2],
    marginals: [f64; 2],
    guesses: [f64; 2],
    /// A guess at the dual of its flow row. It is taken off the rides to it and added to those from it.
    pub potential: f64,
}

#[derive(Default)]
pub(super) struct Rides {
    /// By order.
    pub all: Vec<Ride>,
    pub transfers: Vec<Transfer>,
    pub on_arc: Vec<Vec<usize>>,
    /// For each order, a slot for each number of main arcs taken. The rides of a route fill each slot once.
    pub slots: Vec<Range<usize>>,
}

impl Ride {
    pub fn arc(&self) -> usize {
        self.arcs[self.shared]
    }
}

impl Rides {
    /// `None` if it takes more than this work or the run stops, and `Some(None)` if they do not fit into memory.
    pub fn list(network: &Network<'_>, alone: &[Route], work: f64, run: &Run) -> Option<Option<Self>> {
        let mut rides = Self { on_arc: vec![Vec::new(); network.services.len()], ..Self::default() };
        let costs =
            Vec::from_iter(alone.iter().enumerate().map(|(order, route)| route.cost_alone(network, order)));
        let (ceiling, mut steps) = (costs.iter().sum(), work / STEP_WORK);
        let mut entering = vec![0; network.document.hubs.len()];
        network.services.iter().for_each(|service| entering[service.to] += 1);
        for (order, alone) in costs.into_iter().enumerate() {
            let price = |arc: usize, taken: usize| {
                let hub = network.services[arc].from;
                marginal(network, order, arc) - network.reload(hub) * taken.min(entering[hub]) as f64
            };
            let (to_go, first) = (CostsToGo::new(network, order, &price, run)?, rides.transfers.len());
            let (found, known) = (Vec::new(), FxHashMap::default());
            let rides = &mut rides;
            let mut enumeration = Enumeration {
                network,
                order,
                alone,
                ceiling,
                entering: &entering,
                to_go,
                rides,
                found,
                known,
                steps,
                run,
            };
            let is_whole = !run.stopped() && enumeration.forward(first).is_some();
            if !enumeration.fits() {
                return Some(None);
            }
            steps = is_whole.then_some(enumeration.steps)?;
            enumeration.backward(first);
        }
        Some(Some(rides))
    }

    /// When a ride whose shared leg leaves then is delivered, or ready for its next container.
    pub fn end(&self, network: &Network<'_>, ride: &Ride, departure: f64) -> f64 {
        let mut service = &network.services[ride.arc()];
        let mut clock = service.arrival(departure);
        for next in ride.arcs[ride.shared + 1..].iter().map(|&arc| &network.services[arc]) {
            let ready = clock + network.gap(ride.order, Some(service.to), Some(next.from)).time;
            (clock, service) = (next.arrival(next.timetable.first(ready)), next);
        }
        clock + network.gap(ride.order, Some(service.to), ride.to.map(|to| self.transfers[to].hub)).time
    }
}

/// The least by which an order raises the cost of a container.
fn marginal(network: &Network<'_>, order: usize, arc: usize) -> f64 {
    let rate = network.services[arc].pieces.iter().map(|piece| piece.1).fold(f64::INFINITY, f64::min);
    rate * network.loads[order] as f64
}

/// The rides of one order.
struct Enumeration<'a> {
    network: &'a Network<'a>,
    order: usize,
    /// The cost of this order alone, and of all orders alone.
    alone: f64,
    ceiling: f64,
    /// For each hub, the number of arcs to it.
    entering: &'a [usize],
    to_go: CostsToGo,
    rides: &'a mut Rides,
    found: Vec<Ride>,
    /// The transfers by the main arcs taken and the hub.
    known: FxHashMap<(usize, usize), usize>,
    steps: f64,
    run: &'a Run,
}

/// The place of a shared leg that is yet to come.
const UNSHARED: usize = usize::MAX;

impl Enumeration<'_> {
    fn fits(&self) -> bool {
        let rides = BYTES_PER_RIDE * (self.rides.all.len() + self.found.len()) as f64;
        self.run.fits(rides + BYTES_PER_ORDER * self.order as f64)
    }

    /// Lists the rides from the origin, and then from each transfer once all ways to it are known.
    fn forward(&mut self, first: usize) -> Option<()> {
        let start = Ride {
            order: self.order,
            arcs: Arcs::new(),
            shared: UNSHARED,
            from: None,
            to: None,
            is_straight: false,
            may_stay: false,
            cost: 0.0,
            earliest: 0.0,
            latest: 0.0,
            slots: 0..0,
            marginal: 0.0,
            guess: 0.0,
        };
        self.extend(&start, None, self.network.ready(self.order), &[])?;
        for taken in 1..self.network.most {
            for from in first..self.rides.transfers.len() {
                let Transfer { hub, times, .. } = self.rides.transfers[from];
                if self.rides.transfers[from].taken == taken {
                    let start = Ride { from: Some(from), slots: taken..taken, ..start.clone() };
                    self.extend(&start, Some(hub), times[0], &[])?;
                }
            }
        }
        Some(())
    }

    /// Whether a route with this ride, and this least marginal cost after it, can be part of a best plan.
    fn is_useful(&self, ride: &Ride, rest: f64) -> bool {
        let before = ride.from.map_or(0.0, |from| self.rides.transfers[from].marginals[0]);
        before + ride.marginal + rest < self.alone && ride.cost <= self.ceiling
    }

    /// `slots` counts the main arcs taken so far. `passed` has the earlier stops since the origin or the shared leg, each
    /// with the cost from there, and the least time. `None` if the enumeration must end.
    fn extend(&mut self, ride: &Ride, at: Stop, clock: f64, passed: &[(Stop, Gap)]) -> Option<()> {
        let (network, order, taken) = (self.network, self.order, ride.slots.end);
        let (before, is_last) = (self.steps, taken == network.most);
        self.steps -= if is_last { 4.0 } else { (2 * network.services.len() + self.entering.len()) as f64 };
        if self.steps < 0.0
            || (before / 1e5) as u64 != (self.steps / 1e5) as u64 && (self.run.stopped() || !self.fits())
        {
            return None;
        }
        let is_leaving = ride.shared != UNSHARED && ride.shared + 1 == ride.arcs.len();
        let out = at.filter(|_| is_leaving).map_or(0.0, |hub| network.reload(hub));
        let plus = |cost: f64| Ride {
            cost: ride.cost + cost,
            marginal: ride.marginal + cost,
            guess: ride.guess + cost,
            ..ride.clone()
        };
        // One truck from an earlier stop does as well, with fewer main arcs.
        let is_detour = |gap: Gap, to: Stop| {
            passed.iter().any(|&(from, since)| {
                let direct = network.gap(order, from, to);
                direct.cost <= since.cost + gap.cost && direct.time <= since.time + gap.time
            })
        };
        if ride.shared != UNSHARED {
            let exit = network.gap(order, at, None);
            let last = plus(exit.cost + out);
            if self.is_useful(&last, 0.0)
                && network.is_on_time(order, clock + exit.time)
                && !is_detour(exit, None)
            {
                self.found.push(last);
            }
            for hub in (0..self.entering.len()).filter(|_| !is_last) {
                let (gap, is_straight) = (network.gap(order, at, Some(hub)), is_leaving && at == Some(hub));
                let reload = network.reload(hub);
                let mut next = plus(if is_straight { 0.0 } else { gap.cost + out + reload });
                if self.is_useful(&next, self.to_go.leaving[taken][hub])
                    && network.is_on_time(order, clock + gap.time)
                    && !is_detour(gap, Some(hub))
                {
                    // Without this order, one other may start to pay here for each container that it came here in.
                    let visits = (taken - usize::from(!is_straight)).min(self.entering[hub]);
                    next.marginal -= reload * visits as f64;
                    next.guess += if is_straight { reload } else { 0.0 };
                    let may_stay = is_straight || ride.slots.start + ride.shared + 3 <= network.most;
                    self.arrive(Ride { is_straight, may_stay, ..next }, hub, clock + gap.time);
                }
            }
        }
        let is_boarding = ride.from.is_some() && ride.arcs.is_empty();
        for (arc, service) in network.services.iter().enumerate().filter(|_| !is_last) {
            if ride.arcs.contains(&arc) || is_boarding && at != Some(service.from) {
                continue;
            }
            let gap = network.gap(order, at, Some(service.from));
            let (fee, time) =
                if is_boarding { (0.0, 0.0) } else { (gap.cost + network.reload(service.from), gap.time) };
            let mut shared = (ride.shared == UNSHARED).then(|| plus(fee));
            let departure = service.timetable.first(clock + time);
            if let Some(own) = &mut shared {
                (own.shared, own.earliest) = (ride.arcs.len(), departure);
                own.marginal += marginal(network, order, arc);
                own.guess += network.share(order, arc);
            }
            let unshared = (!is_boarding).then(|| plus(gap.cost + out + network.cost_alone(order, arc)));
            for mut next in shared.into_iter().chain(unshared) {
                let arrival = service.arrival(departure);
                if self.is_useful(&next, self.to_go.arrived[taken + 1][service.to])
                    && network.is_on_time(order, arrival)
                    && !is_detour(gap, Some(service.from))
                {
                    let cost = gap.cost + network.cost_alone(order, arc);
                    let time = gap.time + service.time - service.timetable.most_grace();
                    let stops = passed.iter().copied().chain([(at, Gap { cost: 0.0, time: 0.0 })]);
                    let stops = stops.map(|(stop, since)| {
                        (stop, Gap { cost: since.cost + cost, time: since.time + time })
                    });
                    let passed = Vec::from_iter(stops.filter(|_| next.shared != ride.arcs.len()));
                    next.arcs.push(arc);
                    next.slots.end += 1;
                    self.extend(&next, Some(service.to), arrival, &passed)?;
                }
            }
        }
        Some(())
    }

    fn arrive(&mut self, ride: Ride, hub: usize, clock: f64) {
        let (transfers, taken) = (&mut self.rides.transfers, ride.slots.end);
        let to = *self.known.entry((taken, hub)).or_insert_with(|| {
            let (times, none) = ([f64::INFINITY, f64::NEG_INFINITY], [f64::INFINITY; 2]);
            let (order, potential) = (self.order, 0.0);
            transfers.push(Transfer { order, hub, taken, times, marginals: none, guesses: none, potential });
            transfers.len() - 1
        });
        let before =
            ride.from.map_or((0.0, 0.0), |from| (transfers[from].marginals[0], transfers[from].guesses[0]));
        let own = &mut transfers[to];
        own.times[0] = own.times[0].min(clock);
        own.marginals[0] = own.marginals[0].min(before.0 + ride.marginal);
        own.guesses[0] = own.guesses[0].min(before.1 + ride.guess);
        self.found.push(Ride { to: Some(to), ..ride });
    }

    /// Keeps the rides that lead to the destination in time and at a gain, and gives them their slots.
    fn backward(mut self, first: usize) {
        let (network, order, mut kept) = (self.network, self.order, Vec::new());
        while let Some(mut ride) = self.found.pop() {
            let to = ride.to.map(|to| &self.rides.transfers[to]);
            let (rest, guess) = to.map_or((0.0, 0.0), |to| (to.marginals[1], to.guesses[1]));
            if !self.is_useful(&ride, rest) {
                continue;
            }
            let timetable = &network.services[ride.arc()].timetable;
            ride.latest = timetable.last_where(|departure| {
                let end = self.rides.end(network, &ride, departure);
                to.map_or_else(|| network.is_on_time(order, end), |to| end <= to.times[1])
            });
            if ride.earliest <= ride.latest {
                if let Some(from) = ride.from.map(|from| &mut self.rides.transfers[from]) {
                    from.times[1] = from.times[1].max(timetable.cutoff(ride.latest));
                    from.marginals[1] = from.marginals[1].min(ride.marginal + rest);
                    from.guesses[1] = from.guesses[1].min(ride.guess + guess);
                }
                kept.push(ride);
            }
        }
        let Rides { all, transfers, on_arc, slots } = self.rides;
        let start = slots.last().map_or(0, |own| own.end);
        let count = 1 + kept.iter().map(|ride| ride.slots.start).max().unwrap_or(0);
        slots.push(start..start + count);
        for own in &mut transfers[first..] {
            let [before, after] = own.guesses.map(|guess| guess.min(self.alone));
            own.potential = before - (before + after) * own.taken as f64 / count as f64;
        }
        kept.sort_by(|a, b| a.cost.total_cmp(&b.cost));
        let (begin, is_whole) = (all.len(), |ride: &Ride| ride.from.is_none() && ride.to.is_none());
        for ride in kept {
            let mut earlier = on_arc[ride.arc()].iter().rev().take_while(|&&r| r >= begin).map(|&r| &all[r]);
            let covers =
                |own: &Ride| is_whole(own) && own.earliest <= ride.earliest && own.latest >= ride.latest;
            if !(is_whole(&ride) && earlier.any(covers)) {
                on_arc[ride.arc()].push(all.len());
                let end = if ride.to.is_some() { ride.slots.end } else { count };
                all.push(Ride { slots: start + ride.slots.start..start + end, ..ride });
            }
        }
    }
}
