//! Cuts and branching rows for a fractional set of tours.

use std::collections::BTreeMap;

use super::tour::{DELIVERY, PICKUP, Row, Tour, each};
use crate::branch_price::{Branching, Constraint};
use crate::problems::vrpcd::CrossDock;
use crate::routing::VertexSet;
use crate::routing::branching::{CLEARLY_FRACTIONAL, fractionality, interleave};
use crate::routing::cuts::{Crossing, capacity_sets, violated_subsets};
use crate::run::Run;

const CAPACITY_CUTS_PER_SIDE: usize = 15;

pub(super) struct Fraction<'a> {
    pub dock: &'a CrossDock,
    pub tours: &'a [(&'a Tour, f64)],
    /// Whether rows may mix the two sides, and whether they may count a set that a leg touches.
    pub mixed: bool,
    pub by_sets: bool,
    /// Where each leg is a column, the vehicles and the kept requests are not what a certificate counts by those names.
    pub counts_vehicles: bool,
}

impl Fraction<'_> {
    /// The paths that `stops` gives for the tours, each once.
    fn support(&self, stops: impl Fn(&Tour) -> Vec<usize>) -> Vec<(Vec<usize>, f64)> {
        let mut support = BTreeMap::<Vec<usize>, f64>::new();
        self.tours.iter().for_each(|(tour, value)| *support.entry(stops(tour)).or_default() += value);
        support.into_iter().collect()
    }

    pub fn capacity_cuts(&self, run: &Run) -> Vec<Constraint<Row>> {
        let (crossing, row): (_, fn(_, _) -> _) =
            if self.by_sets { (Crossing::Touches, Row::Touches) } else { (Crossing::Entries, Row::Entries) };
        let most = CAPACITY_CUTS_PER_SIDE.max(self.dock.requests() / 4);
        let on_side = |side: usize| {
            let sets = capacity_sets(
                &self.dock.pickup,
                &self.support(|tour| each(&tour.legs[side]).collect()),
                crossing,
                most,
                run,
            );
            sets.into_iter().map(move |(set, vehicles)| Constraint::at_least(row(side, set), vehicles))
        };
        on_side(PICKUP).chain(on_side(DELIVERY)).collect()
    }

    pub fn subset_row_cuts(&self, run: &Run) -> Vec<Constraint<Row>> {
        let vertices = self.dock.requests() + 1;
        let sides: &[_] = if self.mixed { &[None] } else { &[Some(PICKUP), Some(DELIVERY)] };
        let violated = |side: &Option<usize>| {
            let support = self.support(|tour| {
                tour.stops().filter(|stop| side.is_none_or(|side| stop % 2 == side)).collect()
            });
            violated_subsets(2 * vertices, &support, 3 * vertices / 2 / sides.len(), run)
        };
        let cut = |stops: Vec<usize>| {
            let pairs = stops.len() / 2;
            Constraint::at_most(Row::Pairs(stops), pairs as f64)
        };
        sides.iter().flat_map(violated).map(cut).collect()
    }

    /// Once each side's pairs and the direct requests are integral, so are the legs, and what is left is a
    /// matching of legs, whose vertices are integral too. Only rows that mix the sides can break that.
    pub fn branchings(&self, clusters: &[Vec<VertexSet>; 2]) -> Vec<Branching<Row>> {
        let requests = 1..=self.dock.requests();
        let value =
            |row: &Row| self.tours.iter().map(|(tour, value)| value * row.coefficient(tour)).sum::<f64>();
        let rate = |rows: &mut dyn Iterator<Item = Row>| {
            rows.map(|row| (value(&row), row)).map(|(value, row)| (row, value)).collect::<Vec<_>>()
        };
        let sorted = |mut rated: Vec<(Row, f64)>| {
            rated.sort_by(|a, b| fractionality(b.1).total_cmp(&fractionality(a.1)));
            rated
        };
        let counts = [Row::Vehicles, Row::Direct(None), Row::Legs(PICKUP), Row::Legs(DELIVERY)];
        let mut lists = vec![
            rate(&mut counts.into_iter()),
            sorted(rate(&mut requests.clone().map(Row::Kept))),
            sorted(rate(&mut requests.map(|request| Row::Direct(Some(request))))),
        ];
        for list in lists.iter_mut().filter(|_| !self.counts_vehicles) {
            list.retain(|(row, _)| !matches!(row, Row::Vehicles | Row::Kept(_)));
        }
        for (side, clusters) in clusters.iter().enumerate().filter(|_| self.by_sets) {
            let mut sets = rate(&mut clusters.iter().map(|set| Row::Touches(side, set.clone())));
            sets.retain(|&(_, value)| fractionality(value) > CLEARLY_FRACTIONAL);
            lists.push(sets);
        }
        // Pairs of pickups, of a pickup and a delivery, and of deliveries.
        let mut pairs = [const { BTreeMap::<[usize; 2], f64>::new() }; 3];
        for (tour, value) in self.tours {
            for (a, b) in tour.stops().flat_map(|a| tour.stops().filter(move |&b| a < b).map(move |b| (a, b)))
            {
                *pairs[a % 2 + b % 2].entry([a, b]).or_default() += value;
            }
        }
        for (_, pairs) in pairs.into_iter().enumerate().filter(|&(kind, _)| kind != 1 || self.mixed) {
            let mut rated = Vec::from_iter(pairs);
            // Heavy requests shape a leg more than light ones, which others can stand in for.
            let weight = |stops: [usize; 2]| {
                1.0 + stops.iter().map(|stop| self.dock.pickup.demand[stop / 2] as f64).sum::<f64>()
            };
            let promise = |&(stops, value): &([usize; 2], f64)| fractionality(value) * weight(stops);
            rated.sort_by(|a, b| promise(b).total_cmp(&promise(a)));
            lists.push(rated.into_iter().map(|(stops, value)| (Row::Pairs(stops.into()), value)).collect());
        }
        let fractional = |list: Vec<(Row, f64)>| {
            list.into_iter().filter_map(|(row, value)| Branching::round(row, value)).collect()
        };
        interleave(lists.into_iter().map(fractional).collect())
    }
}
