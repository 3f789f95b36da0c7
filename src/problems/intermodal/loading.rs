//! The most profitable container of one departure: a knapsack with one of several rides for each order, whose profits
//! may depend on the company. It is solved by branch and bound over plain knapsacks.

use smallvec::SmallVec;

use crate::knapsack::Knapsack;
use crate::run::Run;

/// Beyond these states, dynamic programming would take too much memory.
const MOST_STATES: u64 = 5_000_000;

/// The kinds of company that an item is.
pub(super) const ANY: u8 = 1;
pub(super) const STAYING: u8 = 2;
pub(super) const TRANSFERRED: u8 = 4;

/// A profit of `met` if the container has another order of this kind that is inside `named`, or outside. Else `unmet`.
#[derive(Clone, Copy)]
pub(super) struct Term<'a> {
    pub kind: u8,
    pub named: &'a [usize],
    pub inside: bool,
    pub met: f64,
    pub unmet: f64,
}

#[derive(Clone, Copy)]
pub(super) struct Item<'a> {
    pub order: usize,
    pub load: i64,
    pub kinds: u8,
    pub profit: f64,
    pub terms: &'a [Term<'a>],
}

impl Item<'_> {
    fn meets(&self, term: &Term<'_>, owner: &Item<'_>) -> bool {
        self.kinds & term.kind != 0
            && self.order != owner.order
            && term.named.contains(&self.order) == term.inside
    }

    /// The profit in the best of company.
    pub fn hope(&self) -> f64 {
        self.profit + self.terms.iter().map(|term| term.met.max(term.unmet)).sum::<f64>()
    }
}

/// Places among the items.
pub(super) type Set = SmallVec<[usize; 8]>;

#[derive(Default)]
pub(super) struct Loading {
    knapsack: Knapsack,
    /// The best set above the profit asked for, with its profit, and a profit that no set passes.
    pub best: Option<Set>,
    pub profit: f64,
    pub ceiling: f64,
    pub steps: u64,
}

impl Loading {
    /// The items of one order must be neighbours. If the run stops, the ceiling still holds.
    pub fn solve(&mut self, items: &[Item<'_>], capacity: i64, enough: f64, run: &Run) {
        (self.best, self.profit, self.ceiling) = (None, enough, enough);
        self.branch(items, &mut Set::new(), (0..items.len()).collect(), capacity, run);
        self.ceiling = self.ceiling.max(self.profit);
        self.steps += std::mem::take(&mut self.knapsack.steps);
    }

    fn branch(&mut self, items: &[Item<'_>], forced: &mut Set, mut free: Vec<usize>, room: i64, run: &Run) {
        let is_met = |term: &Term<'_>, owner: usize, set: &[usize]| {
            set.iter().any(|&k| items[k].meets(term, &items[owner]))
        };
        loop {
            self.steps += 20 + 2 * free.len() as u64;
            // The most that a term can give, if the owner goes with the forced items and some free ones.
            let hope = |term: &Term<'_>, owner: usize| match is_met(term, owner, forced) {
                true => term.met,
                false if term.met > term.unmet && is_met(term, owner, &free) => term.met,
                false => term.unmet,
            };
            let hoped =
                |k: usize| items[k].profit + items[k].terms.iter().map(|term| hope(term, k)).sum::<f64>();
            let fixed: f64 = forced.iter().map(|&k| hoped(k)).sum();
            let orders = free.chunk_by(|&a, &b| items[a].order == items[b].order).filter_map(|own| {
                own.iter().map(|&k| (k, hoped(k), items[k].load)).max_by(|a, b| a.1.total_cmp(&b.1))
            });
            let relaxed = self.knapsack.solve(orders, room, self.profit - fixed, MOST_STATES);
            let mut choice = None;
            if fixed + relaxed.best > self.profit {
                let (set, mut profit) =
                    (Set::from_iter(forced.iter().copied().chain(self.knapsack.chosen())), 0.0);
                for &k in &set {
                    profit += items[k].profit;
                    for term in items[k].terms {
                        let value = if is_met(term, k, &set) { term.met } else { term.unmet };
                        profit += value;
                        if choice.is_none() && value < hope(term, k) {
                            // Decide on the owner, and then on the company that it wants or that harms it.
                            let suits = |j: &usize| {
                                items[*j].meets(term, &items[k]) && (term.met > value || set.contains(j))
                            };
                            let company = free.iter().copied().filter(suits);
                            let company =
                                || company.max_by(|&a, &b| items[a].profit.total_cmp(&items[b].profit));
                            choice = if forced.contains(&k) { company() } else { Some(k) };
                        }
                    }
                }
                if profit > self.profit {
                    (self.best, self.profit) = (Some(set), profit);
                }
            }
            let Some(k) = choice.filter(|_| !run.stopped()) else {
                return self.ceiling = self.ceiling.max(fixed + relaxed.ceiling);
            };
            free.retain(|&other| other != k);
            let (order, room) = (items[k].order, room - items[k].load);
            forced.push(k);
            let rest = free.iter().copied().filter(|&j| items[j].order != order && items[j].load <= room);
            self.branch(items, forced, rest.collect(), room, run);
            forced.pop();
        }
    }
}
