//! A few items that no solution can place together, to say why an instance is infeasible.

use std::cell::Cell;
use std::fmt::Display;

use crate::run::Run;

/// More are no help to a reader.
pub(crate) const MOST_ITEMS: usize = 20;
/// In tests of one bin: some tenths of a second.
const MOST_WORK: u64 = 15_000_000;

/// Work is counted, not timed, so that a run gives the same reason again.
pub(crate) struct Work<'a> {
    left: Cell<u64>,
    run: &'a Run,
}

impl<'a> Work<'a> {
    pub fn new(run: &'a Run) -> Self {
        Self { left: Cell::new(MOST_WORK), run }
    }

    /// False once the work or the run's budget is used up.
    pub fn spend(&self, steps: u64) -> bool {
        let left = self.left.get().saturating_sub(steps);
        let polls = left >> 12 != self.left.get() >> 12;
        self.left.set(if polls && self.run.is_spent() { 0 } else { left });
        self.left.get() > 0
    }
}

/// Vehicles, flights or doors, among which items are to be split.
pub(crate) struct Bins<'a> {
    /// For each bin. Those of one kind are interchangeable.
    pub kinds: &'a [usize],
    /// May be false only if no solution has all these items in the bin, with or without others.
    pub admits: &'a dyn Fn(usize, &[usize]) -> bool,
    pub work: &'a Work<'a>,
}

impl Bins<'_> {
    /// Some of `items` that cannot be split among the bins, in rising order. The hardest should come first.
    pub fn conflict(&self, mut items: Vec<usize>) -> Option<Vec<usize>> {
        let bins = 0..self.kinds.len();
        items.sort_by_cached_key(|&item| bins.clone().filter(|&bin| self.holds(bin, &[item])).count());
        let mut chosen = Vec::new();
        // An item that spoils the split at hand is the likeliest to spoil them all.
        while let Some(split) = self.split(&chosen) {
            if items.is_empty() || chosen.len() == MOST_ITEMS || !self.work.spend(1) {
                return None;
            }
            let spoils = |&item: &usize| {
                !bins.clone().any(|bin| self.holds(bin, &[&split[bin][..], &[item]].concat()))
            };
            chosen.push(items.remove(items.iter().position(spoils).unwrap_or(0)));
        }
        // The deletion filter (Chinneck and Dravnieks 1991).
        for place in (0..chosen.len()).rev() {
            let item = chosen.remove(place);
            if self.split(&chosen).is_some() {
                chosen.insert(place, item);
            }
        }
        chosen.sort_unstable();
        Some(chosen)
    }

    /// The items of each bin. `None` is a proof, because everything fits once the work is used up.
    pub fn split(&self, items: &[usize]) -> Option<Vec<Vec<usize>>> {
        let mut split = vec![Vec::new(); self.kinds.len()];
        self.place(items, &mut split).then_some(split)
    }

    fn place(&self, items: &[usize], split: &mut [Vec<usize>]) -> bool {
        let Some((&item, rest)) = items.split_first() else { return true };
        let mut opened = rustc_hash::FxHashSet::default();
        for bin in 0..split.len() {
            if split[bin].is_empty() && !opened.insert(self.kinds[bin]) {
                continue;
            }
            split[bin].push(item);
            if self.holds(bin, &split[bin]) && self.place(rest, split) {
                return true;
            }
            split[bin].pop();
        }
        false
    }

    fn holds(&self, bin: usize, items: &[usize]) -> bool {
        !self.work.spend(1) || (self.admits)(bin, items)
    }
}

/// Some items that cannot be split among bins that limit only the sum of their sizes, in rising order.
pub(crate) fn by_size(sizes: &[i64], capacities: &[i64], run: &Run) -> Option<Vec<usize>> {
    let kinds = Vec::from_iter(capacities.iter().map(|&capacity| capacity as usize));
    let admits = |bin: usize, own: &[usize]| own.iter().map(|&i| sizes[i]).sum::<i64>() <= capacities[bin];
    let mut items = Vec::from_iter(0..sizes.len());
    items.sort_by_key(|&item| -sizes[item]);
    Bins { kinds: &kinds, admits: &admits, work: &Work::new(run) }.conflict(items)
}

/// As in "1, 2 and 5".
pub(crate) fn listed(things: impl IntoIterator<Item = impl Display>) -> String {
    let words = Vec::from_iter(things.into_iter().map(|thing| thing.to_string()));
    match &words[..] {
        [others @ .., last] if !others.is_empty() => format!("{} and {last}", others.join(", ")),
        _ => words.concat(),
    }
}

/// As in "customer 1" or "customers 1 and 2".
pub(crate) fn named(noun: &str, numbers: &[impl Display]) -> String {
    let plural = noun.strip_suffix('y').map_or(format!("{noun}s"), |stem| format!("{stem}ies"));
    format!("{} {}", if numbers.len() == 1 { noun } else { &plural }, listed(numbers))
}
