//! The instance as the methods see it.
//!
//! Time can be reversed, which swaps the doors. So a schedule has two ends: at end `e` the trucks of door `e` are
//! the suppliers, and the others the consumers. End 0 is the head, and end 1 the tail.

use std::cmp::Reverse;
use std::ops::Range;

use super::trucks::Trucks;
use super::{Instance, Solution};
use crate::run::{LowerBound, summation_error};

/// The trucks of each door are in the order of their service times, and then of their falling loads.
pub(super) struct Dock {
    pub doors: [Range<usize>; 2],
    /// In the instance, from 1.
    pub numbers: Vec<usize>,
    /// The numbers of the empty inbound trucks. They go last, and are no part of the other fields.
    empty: Vec<usize>,
    pub service: Vec<f64>,
    /// The exact loads or demands.
    pub amounts: Vec<Vec<i64>>,
    /// Of each product.
    pub supply: Vec<i64>,
    /// The sum of the service times at each door.
    pub busy: [f64; 2],
    pub all: Trucks,
    /// The trucks of the other door that have a product in common with each one.
    pub partners: Vec<Trucks>,
    /// Those without which the others cannot cover it.
    pub required: Vec<Trucks>,
    /// How many products each end must count: none, if every consumer requires all its partners.
    pub counted: [usize; 2],
}

impl Dock {
    pub fn new(Instance { document, scales }: &Instance) -> Self {
        let [mut inbound, outbound] = document.doors().map(|door| {
            let mut trucks = Vec::from_iter((1..).zip(door).map(|(number, truck)| {
                (
                    number,
                    truck.service.abs(),
                    Vec::from_iter(truck.amounts.iter().zip(scales).map(|(&own, scale)| scale.exact(own))),
                )
            }));
            trucks.sort_by_cached_key(|truck| (truck.1.to_bits(), Reverse(truck.2.iter().sum::<i64>())));
            trucks
        });
        let products = inbound[0].2.len();
        let empty = inbound.extract_if(.., |truck| truck.2.iter().all(|&load| load == 0));
        let empty = empty.map(|truck| truck.0).collect();
        let (n, count) = (inbound.len(), inbound.len() + outbound.len());
        let (numbers, service, amounts): (_, Vec<f64>, Vec<Vec<i64>>) =
            inbound.into_iter().chain(outbound).collect();
        let mut dock = Self {
            doors: [0..n, n..count],
            supply: (0..products).map(|p| amounts[..n].iter().map(|own| own[p]).sum()).collect(),
            busy: [&service[..n], &service[n..]].map(|door| door.iter().fold(0.0, |sum, own| sum + own)),
            all: Trucks::of(count, 0..count),
            partners: vec![Trucks::of(count, []); count],
            required: vec![Trucks::of(count, []); count],
            counted: [0; 2],
            numbers,
            empty,
            service,
            amounts,
        };
        (0..2).for_each(|end| dock.relate(end));
        dock
    }

    fn relate(&mut self, end: usize) {
        for (p, &supply) in self.supply.iter().enumerate() {
            let mut holders = Vec::from_iter(self.holders(end, p));
            holders.sort_unstable_by_key(|holder| Reverse(holder.1));
            let set = Trucks::of(self.service.len(), holders.iter().map(|holder| holder.0));
            for (j, demand) in Vec::from_iter(self.holders(1 - end, p)) {
                self.partners[j] = self.partners[j].clone().with(&set);
                for &(i, _) in holders.iter().take_while(|holder| supply - holder.1 < demand) {
                    if !self.required[j].contains(i) {
                        self.required[j].flip(i);
                    }
                }
            }
        }
        let is_fixed = self.door(1 - end).all(|j| self.required[j] == self.partners[j]);
        self.counted[end] = if is_fixed { 0 } else { self.supply.len() };
    }

    pub fn door(&self, door: usize) -> Range<usize> {
        self.doors[door].clone()
    }

    /// The trucks of a door that have product `p`, with their amounts.
    pub fn holders(&self, door: usize, p: usize) -> impl Iterator<Item = (usize, i64)> {
        self.door(door).map(move |truck| (truck, self.amounts[truck][p])).filter(|holder| holder.1 > 0)
    }

    /// For a bound that was added up from `terms` terms beside the service times, none above their sum.
    pub fn proven(&self, value: f64, terms: usize) -> LowerBound {
        let error = summation_error(2 * self.service.len() + terms, 4.0 * (self.busy[0] + self.busy[1]));
        LowerBound::proven(value - error)
    }

    /// `sequence` has every truck once. Only the order within each door matters.
    pub fn solution(&self, sequence: impl IntoIterator<Item = usize>) -> Solution {
        let mut orders = [Vec::new(), Vec::new()];
        for truck in sequence {
            orders[usize::from(truck >= self.doors[0].end)].push(self.numbers[truck]);
        }
        let [mut inbound_order, outbound_order] = orders;
        inbound_order.extend(&self.empty);
        Solution { inbound_order, outbound_order }
    }

    pub fn orders(&self, solution: &Solution) -> [Vec<usize>; 2] {
        [(0, &solution.inbound_order), (1, &solution.outbound_order)].map(|(door, order)| {
            let mut trucks = vec![None; order.len()];
            self.door(door).for_each(|truck| trucks[self.numbers[truck] - 1] = Some(truck));
            order.iter().filter_map(|number| trucks[number - 1]).collect()
        })
    }
}

/// Adds `sign` times the amounts, as far as `sums` goes.
pub(super) fn add(sums: &mut [i64], sign: i64, amounts: &[i64]) {
    sums.iter_mut().zip(amounts).for_each(|(sum, amount)| *sum += sign * amount);
}
