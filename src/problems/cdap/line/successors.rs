//! The ways to fill the next station, on both sides at once.

use std::ops::RangeInclusive;

use multiversion::multiversion;

use super::cuts::Sets;
use crate::bits::bits;
use crate::run::Run;

/// Up to this many outbound fillings, trying them all at once is faster than searching for the good ones.
const MAX_SCANNED: usize = 2048;

/// The sets of the next level with loads up to `load` (and above the band before) may have cuts up to `cut`.
pub(super) struct Band {
    pub cell: usize,
    pub load: i64,
    pub cut: i64,
}

/// The trucks at one door.
#[derive(Clone, Copy)]
struct Filling {
    trucks: u64,
    load: i64,
    /// By how much they alone raise the cut.
    marginal: i64,
}

impl Filling {
    const EMPTY: Self = Self { trucks: 0, load: 0, marginal: 0 };

    fn with(self, other: Self) -> Self {
        Self {
            trucks: self.trucks | other.trucks,
            load: self.load + other.load,
            marginal: self.marginal + other.marginal,
        }
    }
}

/// From `set`, which fills `level`, to the sets of the next level that keep to `bands`.
pub(super) struct Step<'a> {
    pub sets: &'a Sets<'a>,
    pub set: u64,
    pub cut: i64,
    pub level: usize,
    pub bands: &'a [Band],
    pub run: &'a Run,
}

/// A set, its cut and its cell.
type Found = Vec<(u64, i64, usize)>;

impl Step<'_> {
    /// All that are not dominated. Some are missing if the run stops.
    pub fn successors(&self) -> Found {
        let [inbound, mut outbound] = [0, 1].map(|side| self.fillings(side));
        match outbound.len() {
            0 => Found::new(),
            1..=MAX_SCANNED => scan(self, &inbound, &mut outbound),
            _ => self.search(&inbound),
        }
    }

    fn capacity(&self, side: usize) -> i64 {
        self.sets.line.stations[self.level].capacities[side]
    }

    fn placed_load(&self, side: usize) -> i64 {
        self.sets.sides[side].clone().filter(|t| self.set >> t & 1 == 1).map(|t| self.sets.loads[t]).sum()
    }

    /// Each truck of `side` that is not in `set`.
    fn singles(&self, side: usize, set: u64) -> impl Iterator<Item = Filling> {
        let free = self.sets.sides[side].clone().filter(move |t| set >> t & 1 == 0);
        free.map(move |t| Filling {
            trucks: 1 << t,
            load: self.sets.loads[t],
            marginal: self.sets.marginal(t, set),
        })
    }

    fn fillings(&self, side: usize) -> Vec<Filling> {
        let (mut fillings, placed) = (Vec::new(), self.placed_load(side));
        fill(
            Filling::EMPTY,
            &self.singles(side, self.set).collect::<Vec<_>>(),
            self.capacity(side),
            &mut fillings,
        );
        fillings.retain(|f| self.sets.admits(side, self.level + 1, self.set | f.trucks, placed + f.load));
        fillings
    }

    /// The marginal of the outbound filling must allow for the inbound one.
    fn keep(&self, pair: [Filling; 2], band: &Band, found: &mut Found) {
        let (sets, both) = (self.sets, pair[0].with(pair[1]));
        let next = self.set | both.trucks;
        // A truck that would lower the cut and still fits should have come along.
        let left_behind = |truck: usize| {
            let side = usize::from(truck >= sets.sides[1].start);
            pair[side].load + sets.loads[truck] <= self.capacity(side) && sets.marginal(truck, next) < 0
        };
        if sets.line.gaps[self.level + 1] == 0.0 || !bits(sets.all() ^ next).any(left_behind) {
            found.push((next, self.cut + both.marginal, band.cell));
        }
    }

    /// With the inbound filling fixed, each band is a knapsack problem.
    fn search(&self, inbound: &[Filling]) -> Found {
        let (mut found, mut singles, mut gains) = (Found::new(), Vec::new(), Vec::new());
        let placed = [0, 1].map(|side| self.placed_load(side));
        let needed = self.sets.windows[self.level + 1][1].start() - placed[1];
        let most = self.bands.iter().map(|band| band.cut).max().unwrap_or(-1);
        for &first in inbound.iter().take_while(|_| !self.run.stopped()) {
            singles.clear();
            singles.extend(self.singles(1, self.set | first.trucks));
            let cut = self.cut + first.marginal;
            if cut + singles.iter().map(|single| single.marginal.min(0)).sum::<i64>() > most {
                continue;
            }
            singles.sort_unstable_by(|a, b| product(a.marginal, b.load).cmp(&product(b.marginal, a.load)));
            gains.clear();
            gains.extend(singles.iter().map(|single| single.marginal.min(0)));
            (1..gains.len()).rev().for_each(|k| gains[k - 1] += gains[k]);
            let (before, mut least) = (placed[0] + placed[1] + first.load, needed);
            for band in self.bands {
                let loads = least..=self.capacity(1).min(band.load - before);
                least = needed.max(band.load - before + 1);
                if band.cut >= 0 && !loads.is_empty() {
                    let knapsack = Knapsack { singles: &singles, gains: &gains, loads, most: band.cut - cut };
                    knapsack.list(Filling::EMPTY, 0, &mut |second| {
                        if self.sets.admits(
                            1,
                            self.level + 1,
                            self.set | second.trucks,
                            placed[1] + second.load,
                        ) {
                            self.keep([first, second], band, &mut found);
                        }
                    });
                }
            }
        }
        found
    }
}

/// The fillings with a load in `loads` and a marginal of at most `most`.
struct Knapsack<'a> {
    /// By ascending marginal for their load.
    singles: &'a [Filling],
    /// The sum of the negative marginals from each single on.
    gains: &'a [i64],
    loads: RangeInclusive<i64>,
    most: i64,
}

impl Knapsack<'_> {
    fn list(&self, filling: Filling, from: usize, visit: &mut impl FnMut(Filling)) {
        let (spare, missing) = (self.most - filling.marginal, self.loads.start() - filling.load);
        if spare >= 0 && self.loads.contains(&filling.load) {
            visit(filling);
        }
        for (k, &single) in self.singles.iter().enumerate().skip(from) {
            // No later single supplies the missing load at a better rate.
            if self.gains[k] > spare
                || single.marginal > 0 && product(missing, single.marginal) > product(spare, single.load)
            {
                return;
            }
            if filling.load + single.load <= *self.loads.end() {
                self.list(filling.with(single), k + 1, visit);
            }
        }
    }
}

fn product(a: i64, b: i64) -> i128 {
    i128::from(a) * i128::from(b)
}

/// Lists `filling` and all that it can grow into, in lexicographic order.
fn fill(filling: Filling, singles: &[Filling], capacity: i64, fillings: &mut Vec<Filling>) {
    fillings.push(filling);
    for (k, &single) in
        singles.iter().enumerate().filter(|(_, single)| filling.load + single.load <= capacity)
    {
        fill(filling.with(single), &singles[k + 1..], capacity, fillings);
    }
}

/// Values all outbound fillings at once, for one inbound filling after another.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq+bmi1", "x86_64+avx2+bmi1"))]
fn scan(step: &Step<'_>, inbound: &[Filling], outbound: &mut [Filling]) -> Found {
    let &Step { sets, set, bands, .. } = step;
    outbound.sort_unstable_by_key(|filling| filling.load);
    let (count, origins, placed) = (outbound.len(), sets.sides[0].len(), sets.load(set));
    // For each inbound truck, twice its flow to each outbound filling.
    let mut shared = vec![0; origins * count];
    for (truck, row) in shared.chunks_exact_mut(count).enumerate().filter(|(t, _)| set >> t & 1 == 0) {
        for &(partner, flow) in sets.partners[truck].iter().filter(|(p, _)| set >> p & 1 == 0) {
            for (sum, filling) in row.iter_mut().zip(&*outbound) {
                *sum += if filling.trucks >> partner & 1 == 1 { 2 * flow } else { 0 };
            }
        }
    }
    // For each prefix of the present inbound filling, the marginal of each outbound filling.
    let mut marginals: Vec<i64> = outbound.iter().map(|filling| filling.marginal).collect();
    let (mut prefix, mut found) = ([usize::MAX; 65], Found::new());
    for &first in inbound.iter().take_while(|_| !step.run.stopped()) {
        let mut depth = 0;
        for truck in bits(first.trucks) {
            if prefix[depth] != truck {
                (prefix[depth], prefix[depth + 1]) = (truck, usize::MAX);
                marginals.resize(marginals.len().max((depth + 2) * count), 0);
                let (before, after) = marginals[depth * count..].split_at_mut(count);
                for ((after, before), shared) in after.iter_mut().zip(&*before).zip(&shared[truck * count..])
                {
                    *after = before - shared;
                }
            }
            depth += 1;
        }
        let row = &marginals[depth * count..][..count];
        let (cut, mut least) = (step.cut + first.marginal, i64::MAX);
        for &marginal in row {
            least = least.min(marginal);
        }
        let up_to =
            |band: &Band| outbound.partition_point(|second| placed + first.load + second.load <= band.load);
        for (b, band) in bands.iter().enumerate().filter(|(_, band)| cut + least <= band.cut) {
            let start = b.checked_sub(1).map_or(0, |before| up_to(&bands[before]));
            for k in (start..up_to(band)).filter(|&k| cut + row[k] <= band.cut) {
                step.keep([first, Filling { marginal: row[k], ..outbound[k] }], band, &mut found);
            }
        }
    }
    found
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::problems::cdap::brute_force::{cut, generated};
    use crate::problems::cdap::dock::Dock;
    use crate::problems::cdap::line::Line;

    #[test]
    fn scanning_and_searching_find_the_same_sets_with_their_true_cuts() {
        let run = &Run::for_tests(&crate::Settings::default());
        let mut total = 0;
        for seed in 0..100 {
            let (dock, mut rng) =
                (Dock::new(&generated(9, 4, 20 + seed as u32, seed)), crate::run::rng(seed));
            let sets = Sets::new(&dock, Line::fit(&dock), run);
            let mut from = (0, 0, 0);
            for level in 0..4 {
                let band = |(cell, bucket)| {
                    let cut = rng.random_range(-1..dock.total / 2);
                    Band { cell, load: sets.largest_load(bucket), cut }
                };
                let bands: Vec<_> = sets.buckets(level + 1).enumerate().map(band).collect();
                let step = Step { sets: &sets, set: from.0, cut: from.1, level, bands: &bands, run };
                let (mut scanned, mut searched) = (step.successors(), step.search(&step.fillings(0)));
                scanned.sort_unstable();
                searched.sort_unstable();
                assert_eq!(scanned, searched, "seed {seed}");
                assert!(scanned.iter().all(|found| found.1 == cut(&dock, found.0)));
                total += scanned.len();
                let Some(&next) = scanned.get(scanned.len() / 2) else { break };
                from = next;
            }
        }
        assert!(total > 10_000, "{total}");
    }
}
