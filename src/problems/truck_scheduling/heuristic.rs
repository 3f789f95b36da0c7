//! Simulated annealing on the two orders, seen from one end. It lowers the sum of the levels' excesses over a target,
//! since few moves change the highest level alone.

use std::ops::ControlFlow;

use super::Solution;
use super::dock::{Dock, add};
use super::trucks::Trucks;
use crate::Result;
use crate::run::{FastRng, Incumbent};
use crate::search::{Cooling, tolerated};

/// In mean service times.
const HOT: f64 = 0.5;
const COLD: f64 = 0.03;

struct Schedule<'a> {
    dock: &'a Dock,
    end: usize,
    /// The suppliers by priority, and the consumers in their order.
    orders: [Vec<usize>; 2],
    /// The suppliers in the order in which the last rating took them.
    taken: Vec<usize>,
    stock: Vec<i64>,
    /// For each product, the first supplier that may still bring some.
    cursors: Vec<usize>,
}

#[derive(Clone, Copy, Default)]
struct Rating {
    excess: f64,
    peak: f64,
    /// The place of the peak in each order.
    critical: [usize; 2],
}

impl Schedule<'_> {
    /// Each consumer takes the suppliers that it requires, and then the first that bring what it lacks.
    /// The rating is cut short once its excess passes `most`.
    fn rate(&mut self, target: f64, most: f64) -> Rating {
        let Self { dock, end, orders: [suppliers, consumers], taken, stock, cursors } = self;
        let (mut left, mut level, mut rating) = (dock.all.clone(), dock.busy[1 - *end], Rating::default());
        taken.clear();
        stock.fill(0);
        cursors.fill(0);
        for (place, &j) in consumers.iter().enumerate() {
            let before = taken.len();
            dock.required[j].common(&left).for_each(|i| taken.push(i));
            for &i in &taken[before..] {
                left.flip(i);
                add(stock, 1, &dock.amounts[i]);
            }
            add(stock, -1, &dock.amounts[j]);
            for (p, cursor) in cursors.iter_mut().enumerate() {
                while stock[p] < 0 {
                    let i = suppliers[*cursor];
                    *cursor += 1;
                    if left.contains(i) && dock.amounts[i][p] > 0 {
                        taken.push(i);
                        left.flip(i);
                        add(stock, 1, &dock.amounts[i]);
                    }
                }
            }
            level = taken[before..].iter().fold(level, |level, &i| level + dock.service[i]);
            if level > rating.peak {
                (rating.peak, rating.critical) = (level, [taken.len(), place]);
            }
            rating.excess += (level - target).max(0.0);
            if rating.excess > most {
                break;
            }
            level -= dock.service[j];
        }
        rating
    }

    /// Of the last rating, if that was complete.
    fn solution(&self) -> Solution {
        let taken = Trucks::of(self.dock.service.len(), self.taken.iter().copied());
        let rest = self.orders[0].iter().filter(|&&i| !taken.contains(i));
        let sequence = self.taken.iter().chain(rest).chain(&self.orders[1]).copied();
        if self.end == 0 { self.dock.solution(sequence) } else { self.dock.solution(sequence.rev()) }
    }
}

/// Quick suppliers of much go first, and so do slow consumers of little.
fn first_orders(dock: &Dock) -> [Vec<usize>; 2] {
    let share = |truck: usize| -> f64 {
        dock.amounts[truck].iter().zip(&dock.supply).map(|(&own, &all)| own as f64 / all.max(1) as f64).sum()
    };
    let mut orders = [0, 1].map(|door| Vec::from_iter(dock.door(door)));
    for order in &mut orders {
        order.sort_by_cached_key(|&truck| (dock.service[truck] / share(truck)).abs().to_bits());
    }
    orders[1].reverse();
    orders
}

/// The same call with `from` and `to` exchanged takes it back.
fn change(order: &mut [usize], is_swap: bool, from: usize, to: usize) {
    match () {
        () if is_swap => order.swap(from, to),
        () if from < to => order[from..=to].rotate_left(1),
        () => order[to..=from].rotate_right(1),
    }
}

/// Searches for about `work` seconds, from the incumbent if there is one.
pub(super) fn anneal(dock: &Dock, run: &Incumbent<'_, Solution>, work: f64) -> Result<()> {
    let (call, seed) = run.next_call();
    let (mut rng, end, count) = (FastRng::new(seed), call as usize % 2, dock.service.len());
    let start = run.best().unwrap_or_else(|| dock.solution(first_orders(dock).concat()));
    let mut orders = dock.orders(&start);
    run.offer(start)?;
    if dock.doors[0].is_empty() {
        return Ok(());
    }
    if end == 1 {
        orders.reverse();
        orders.iter_mut().for_each(|order| order.reverse());
    }
    let (products, mean) = (dock.counted[end], (dock.busy[0] + dock.busy[1]) / count as f64);
    let (stock, cursors) = (vec![0; products], vec![0; products]);
    let mut schedule = Schedule { dock, end, orders, taken: Vec::new(), stock, cursors };
    let (depth, lower) = (mean * (0.05 + rng.unit().powi(2)), run.lower_bound().value());
    let (mut best, mut target, mut rating) = (f64::INFINITY, f64::INFINITY, Rating::default());
    let seconds = 1e-9 * (50 + count * (6 + products)) as f64;
    let (batch, mut found, mut failure) = ((2e-5 / seconds).ceil(), None, None);
    let batches = (work / (batch * seconds)).ceil() as u64;
    Cooling { hot: HOT * mean, cold: COLD * mean, batches }.anneal(run, |at| {
        for _ in 0..batch as usize {
            let side = usize::from(products == 0 || rng.chance(0.5));
            let length = schedule.orders[side].len();
            let mut places = [rng.below(length), rng.below(length)];
            if rng.chance(0.5) {
                let near = (rating.critical[side] + rng.below(6)).saturating_sub(3);
                places[rng.below(2)] = near.min(length - 1);
            }
            let (is_swap, most) = (rng.chance(0.4), rating.excess + tolerated(at.temperature, &mut rng));
            change(&mut schedule.orders[side], is_swap, places[0], places[1]);
            let tried = schedule.rate(target, most);
            if tried.excess > most {
                change(&mut schedule.orders[side], is_swap, places[1], places[0]);
            } else if tried.peak < best {
                (best, target) = (tried.peak, lower.max(tried.peak - depth));
                (rating, found) = (schedule.rate(target, f64::INFINITY), Some(schedule.solution()));
            } else {
                rating = tried;
            }
        }
        // A check takes time for every product, and a move only for those that are counted.
        if best <= lower || at.number.is_multiple_of(1 + (count * dock.supply.len() / 500) as u64) {
            failure = found.take().and_then(|solution| run.offer(solution).err());
        }
        if failure.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    });
    found.map(|solution| run.offer(solution)).transpose()?;
    failure.map_or(Ok(()), Err)
}
