//! Prices the containers of each arc, in one sweep over the departures at which the profits of rides change.

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use super::columns::{Column, Member, Row, Space};
use super::loading::{ANY, Item, Loading, STAYING, TRANSFERRED, Term};
use super::rides::Ride;
use crate::branch_price::{Priced, Pricer, Request};

/// How often one departure is priced again, for each piece of its cost.
const REPEATS: usize = 2;
const STEP_WORK: f64 = 2e-8;

#[derive(Clone)]
pub(super) struct ContainerPricer<'a>(pub Space<'a>);

/// The duals, by what they price.
#[derive(Default)]
struct Prices<'r> {
    slots: Vec<f64>,
    /// By arc.
    containers: Vec<f64>,
    riders: Vec<f64>,
    /// By transfer.
    flows: Vec<Vec<(f64, f64)>>,
    reloads: Vec<Vec<(&'r [usize], f64)>>,
    /// By order and arc.
    takes: FxHashMap<(usize, usize), f64>,
    pairs: FxHashMap<(usize, usize), Vec<Term<'r>>>,
    wanted: FxHashSet<(usize, usize)>,
    rides: FxHashMap<usize, f64>,
}

impl<'r> Prices<'r> {
    fn add(&mut self, row: &'r Row, dual: f64) {
        match *row {
            Row::Slot { slot, .. } => self.slots[slot] += dual,
            Row::Flow { transfer, by, .. } => self.flows[transfer].push((f64::from_bits(by), dual)),
            Row::Reload { transfer, ref named, .. } => self.reloads[transfer].push((named, dual)),
            Row::Containers { arc } => self.containers[arc] += dual,
            Row::Riders { arc } => self.riders[arc] += dual,
            Row::Takes { order, arc } => *self.takes.entry((order, arc)).or_default() += dual,
            Row::Pair { order, ref other, arc } => {
                let term = Term {
                    kind: ANY,
                    named: std::slice::from_ref(other),
                    inside: true,
                    met: dual,
                    unmet: 0.0,
                };
                self.pairs.entry((order, arc)).or_default().push(term);
                self.wanted.insert((*other, arc));
            }
            Row::Ride { ride, .. } => *self.rides.entry(ride).or_default() += dual,
            Row::Sum(ref rows) => rows.iter().for_each(|row| self.add(row, dual)),
        }
    }
}

/// A ride at one profit, for some of the arc's departures.
struct Offer {
    member: Member,
    kinds: u8,
    profit: f64,
    terms: Range<usize>,
    times: Range<usize>,
}

struct Round<'a, 'r> {
    space: Space<'a>,
    request: &'r Request<'r, Row>,
    prices: Prices<'r>,
    /// By how much each slot's dual must fall so that no column met so far has a negative reduced cost. Later
    /// departures are priced at the fallen duals, which also spreads the columns over the orders.
    falls: Vec<f64>,
    /// The most by which a column's reduced cost is negative all the same.
    residue: f64,
    loading: Loading,
    columns: Vec<Column>,
}

impl Pricer for ContainerPricer<'_> {
    type Column = Column;
    type Row = Row;

    fn price(&mut self, request: &Request<'_, Row>) -> Priced<Column> {
        let (space @ Space { network, rides, alone }, weight) = (self.0, request.duals.cost_weight);
        let falls = vec![0.0; rides.slots.last().map_or(0, |own| own.end)];
        let mut prices = Prices {
            slots: falls.clone(),
            containers: vec![0.0; network.services.len()],
            riders: vec![0.0; network.services.len()],
            flows: vec![Vec::new(); rides.transfers.len()],
            reloads: vec![Vec::new(); rides.transfers.len()],
            ..Prices::default()
        };
        request.duals.rows.iter().for_each(|&(row, dual)| prices.add(row, dual));
        let (loading, columns) = (Loading::default(), Vec::new());
        let mut round = Round { space, request, prices, falls, residue: 0.0, loading, columns };
        for (order, slots) in rides.slots.iter().enumerate() {
            let earned: f64 = round.prices.slots[slots.clone()].iter().sum();
            let earned = earned + alone[order].arcs().map(|arc| round.prices.containers[arc]).sum::<f64>();
            let reduced_cost = weight * space.cost(&Column::Alone(order)) - earned;
            round.fall_to(slots.clone(), -reduced_cost);
            round.columns.extend((reduced_cost < request.threshold).then_some(Column::Alone(order)));
        }
        let is_whole = (0..network.services.len()).all(|arc| round.sweep(arc));
        let work = STEP_WORK * (round.loading.steps as f64 + 4.0 * rides.all.len() as f64);
        // A solution fills each slot once, and each of its columns fills a slot.
        let total = -round.falls.iter().sum::<f64>() - round.residue * round.falls.len() as f64;
        if is_whole {
            Priced::exact(round.columns, total).with_total(total)
        } else {
            Priced::heuristic(round.columns)
        }
        .with_work(work)
    }
}

impl<'r> Round<'_, 'r> {
    fn fall(&self, slots: &Range<usize>) -> f64 {
        self.falls[slots.clone()].iter().sum()
    }

    /// Lets the duals of these slots fall by this much in all, unless they have.
    fn fall_to(&mut self, slots: Range<usize>, total: f64) {
        let each = (total - self.fall(&slots)).max(0.0) / slots.len() as f64;
        self.falls[slots].iter_mut().for_each(|fall| *fall += each);
    }

    /// The flow rows of a ride, each with its transfer, time and dual.
    fn flows(&self, ride: &Ride) -> impl Iterator<Item = (usize, f64, f64)> {
        let rows =
            |transfer: usize| self.prices.flows[transfer].iter().map(move |&(by, dual)| (transfer, by, dual));
        ride.from.into_iter().chain(ride.to).flat_map(rows)
    }

    /// The rides that can be of use on an arc, with their terms. Their `times` are yet to be set.
    fn offers(&self, arc: usize) -> (Vec<Offer>, Vec<Term<'r>>) {
        let (Self { space, prices, .. }, weight) = (self, self.request.duals.cost_weight);
        let (mut offers, mut terms) = (Vec::new(), Vec::new());
        for &number in &space.rides.on_arc[arc] {
            let ride @ &Ride { order, .. } = &space.rides.all[number];
            let mut profit =
                prices.slots[ride.slots.clone()].iter().sum::<f64>() - weight * space.ride_cost(ride);
            profit +=
                ride.arcs.iter().filter(|&&own| own != arc).map(|&own| prices.containers[own]).sum::<f64>();
            profit +=
                prices.takes.get(&(order, arc)).into_iter().chain(prices.rides.get(&number)).sum::<f64>();
            profit += prices.riders[arc];
            let kinds =
                ANY | (STAYING * u8::from(ride.may_stay)) | (TRANSFERRED * u8::from(ride.from.is_some()));
            let reloads = |end: Option<usize>| end.map_or(&[][..], |transfer| &prices.reloads[transfer]);
            let (first, reload) = (terms.len(), weight * space.reload(ride));
            terms.extend(prices.pairs.get(&(order, arc)).into_iter().flatten());
            let leaving =
                |&(named, met): &(_, f64)| Term { kind: TRANSFERRED, named, inside: false, met, unmet: 0.0 };
            terms.extend(reloads(ride.from).iter().map(leaving));
            let mut offer = |stays, profit: f64, terms: &[Term<'_>]| {
                let most = self
                    .flows(ride)
                    .map(|(at, _, dual)| if ride.to == Some(at) { dual } else { -dual }.max(0.0));
                let hope = profit
                    + most.sum::<f64>()
                    + terms[first..].iter().map(|own| own.met.max(0.0)).sum::<f64>();
                if hope > 0.0 || kinds != ANY || prices.wanted.contains(&(order, arc)) {
                    let member = Member { order, ride: number, stays };
                    offers.push(Offer { member, kinds, profit, terms: first..terms.len(), times: 0..0 });
                }
            };
            // Without a reload row, staying is never worse.
            if !ride.is_straight || !reloads(ride.to).is_empty() {
                offer(false, profit - reload, &terms);
            }
            if ride.is_straight {
                let staying =
                    |named, inside, lost: f64| Term { kind: STAYING, named, inside, met: 0.0, unmet: -lost };
                terms.push(staying(&[], false, reload));
                terms.extend(reloads(ride.to).iter().map(|&(named, dual)| staying(named, true, dual)));
                offer(true, profit, &terms);
            }
        }
        (offers, terms)
    }

    /// Splits the offers where their flow rows change, and returns the departures that their `times` stand for. Leaving
    /// later gains only where a ride becomes possible, or gets out of a row of the transfer that it comes from.
    fn split(&self, arc: usize, offers: Vec<Offer>) -> (Vec<Offer>, Vec<f64>) {
        let (space, mut times, mut parts) = (self.space, Vec::new(), Vec::new());
        for ride in offers.iter().map(|offer| &space.rides.all[offer.member.ride]) {
            let rows = self.flows(ride).filter(|row| ride.from == Some(row.0) && row.1.is_finite());
            times.extend(rows.map(|row| space.network.services[arc].timetable.first(row.1.next_up())));
            times.push(ride.earliest);
        }
        times.sort_unstable_by(f64::total_cmp);
        times.dedup();
        for offer in offers {
            let ride = &space.rides.all[offer.member.ride];
            let mut start = times.partition_point(|&time| time < ride.earliest);
            let last = times.partition_point(|&time| time <= ride.latest);
            while start < last {
                let (mut profit, mut end) = (offer.profit, last);
                for (transfer, by, dual) in self.flows(ride) {
                    let entry = |time: f64| space.flow(ride, time, transfer, by);
                    let first = entry(times[start]);
                    profit += dual * first;
                    if by.is_finite() {
                        end = start + times[start..end].partition_point(|&time| entry(time) == first);
                    }
                }
                parts.push(Offer { profit, terms: offer.terms.clone(), times: start..end, ..offer });
                start = end;
            }
        }
        (parts, times)
    }

    /// False if the run stopped.
    fn sweep(&mut self, arc: usize) -> bool {
        let (offers, terms) = self.offers(arc);
        let (offers, times) = self.split(arc, offers);
        self.loading.steps += 30 * offers.len() as u64;
        let mut starting = vec![Vec::new(); times.len()];
        offers.iter().enumerate().for_each(|(k, offer)| starting[offer.times.start].push(k));
        let (mut active, mut is_new) = (Vec::new(), false);
        for (time, starting) in starting.into_iter().enumerate() {
            is_new |= !starting.is_empty();
            active.extend(starting);
            // Otherwise the offers are a subset of those at another departure.
            if active.iter().any(|&k| offers[k].times.end == time + 1) && std::mem::take(&mut is_new) {
                active.sort_unstable();
                let active = Vec::from_iter(active.iter().map(|&k| &offers[k]));
                for &piece in &self.space.network.services[arc].pieces {
                    if self.request.run.stopped() {
                        return false;
                    }
                    self.load(arc, piece, &active, &terms, &times);
                }
            }
            active.retain(|&k| offers[k].times.end > time + 1);
        }
        // An empty container keeps the dual of their number from passing what one costs.
        let empty = self.space.container(arc, 0.0, Default::default());
        let reduced_cost =
            self.request.duals.cost_weight * self.space.cost(&empty) - self.prices.containers[arc];
        self.residue = self.residue.max(-reduced_cost);
        self.columns.extend((reduced_cost < self.request.threshold).then_some(empty));
        true
    }

    /// Finds columns among these offers, and lets the duals fall until none is left.
    fn load(
        &mut self,
        arc: usize,
        (base, rate): (f64, f64),
        offers: &[&Offer],
        terms: &[Term<'_>],
        times: &[f64],
    ) {
        let (Space { network, rides, .. }, &Request { threshold, run, .. }) = (self.space, self.request);
        let (weight, tiny) = (self.request.duals.cost_weight, -1e-3 * threshold);
        let slots = |k: usize| &rides.all[offers[k].member.ride].slots;
        // Where the base is negative, the residue of the empty container holds for these too.
        let (base, below) =
            (weight * base - self.prices.containers[arc], self.prices.containers[arc] - weight * base);
        let (base, below) = (base.max(0.0), below.max(0.0));
        for repeat in 0..=REPEATS {
            let item = |(k, offer): (usize, &&Offer)| {
                let (order, load) = (offer.member.order, network.loads[offer.member.order]);
                let profit = offer.profit - weight * rate * load as f64 - self.fall(slots(k));
                Item { order, load, kinds: offer.kinds, profit, terms: &terms[offer.terms.clone()] }
            };
            let items = Vec::from_iter(offers.iter().enumerate().map(item));
            self.loading.solve(&items, network.capacity, base + tiny, run);
            let Loading { profit, ceiling, .. } = self.loading;
            let set = self.loading.best.take().unwrap_or_default();
            let fallen: f64 = set.iter().map(|&k| self.fall(slots(k))).sum();
            if !set.is_empty() && base - below - profit - fallen < threshold {
                let departure = times[set.iter().map(|&k| offers[k].times.start).max().unwrap_or_default()];
                self.columns.push(self.space.container(
                    arc,
                    departure,
                    set.iter().map(|&k| offers[k].member).collect(),
                ));
            }
            if ceiling <= base + 2.0 * tiny + 1e-12 * ceiling {
                return self.residue = self.residue.max(ceiling - base + below);
            }
            self.residue = self.residue.max(below);
            let is_last = set.is_empty() || repeat == REPEATS;
            let falls = if is_last {
                // As in the bound of Farley (1990): with all profits scaled down alike, no set passes the base.
                Vec::from_iter(items.iter().map(|item| item.hope() * (1.0 - base / ceiling)).enumerate())
            } else {
                Vec::from_iter(set.iter().map(|&k| (k, (profit - base) / set.len() as f64)))
            };
            let totals = Vec::from_iter(falls.into_iter().map(|(k, fall)| (k, self.fall(slots(k)) + fall)));
            totals.into_iter().for_each(|(k, total)| self.fall_to(slots(k).clone(), total));
            if is_last {
                return;
            }
        }
    }
}
