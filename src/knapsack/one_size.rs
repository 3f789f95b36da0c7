//! The 0-1 knapsack problem, by dynamic programming over a core that grows from the greedy solution
//! (Pisinger 1997).

/// A state must promise this share of the bound more than the best, which rounding cannot explain.
const TIE: f64 = 1e-13;
const NO_FLIP: u32 = u32::MAX;

#[derive(Clone, Copy)]
struct Item {
    name: usize,
    profit: f64,
    size: i64,
    ratio: f64,
}

/// The greedy solution with some items of the core flipped.
#[derive(Clone, Copy)]
struct State {
    size: i64,
    profit: f64,
    last_flip: u32,
}

/// The profit of the best set found, and a value that no set passes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Profit {
    pub best: f64,
    pub ceiling: f64,
}

/// Keeps its buffers from one problem to the next.
#[derive(Default)]
pub(crate) struct Knapsack {
    items: Vec<Item>,
    states: Vec<State>,
    next: Vec<State>,
    /// An item, and the flip before it.
    flips: Vec<(u32, u32)>,
    chosen: Vec<bool>,
    /// Items and states looked at so far.
    pub steps: u64,
}

impl Knapsack {
    /// Takes (name, profit, size). Profits up to `enough` are not sought, and it gives up after `patience`
    /// states. Among equal ratios it prefers the earlier items.
    pub fn solve(
        &mut self,
        items: impl Iterator<Item = (usize, f64, i64)>,
        capacity: i64,
        enough: f64,
        patience: u64,
    ) -> Profit {
        let useful = items.filter(|&(_, profit, size)| profit > 0.0 && size <= capacity);
        self.items.clear();
        self.items.extend(useful.map(|(name, profit, size)| Item {
            name,
            profit,
            size,
            ratio: profit / size as f64,
        }));
        self.items.sort_by(|a, b| b.ratio.total_cmp(&a.ratio));
        self.steps += 4 * self.items.len() as u64;
        let (mut best, mut split) = (State { size: 0, profit: 0.0, last_flip: NO_FLIP }, 0);
        while let Some(item) = self.items.get(split).filter(|item| best.size + item.size <= capacity) {
            (best.size, best.profit, split) = (best.size + item.size, best.profit + item.profit, split + 1);
        }
        self.flips.clear();
        let ceiling = match split < self.items.len() {
            true => self.expand(&mut best, split, capacity, enough, patience),
            false => best.profit,
        };
        self.chosen.clear();
        self.chosen.extend((0..self.items.len()).map(|place| place < split));
        let mut flip = best.last_flip;
        while let Some(&(place, before)) = self.flips.get(flip as usize) {
            self.chosen[place as usize] ^= true;
            flip = before;
        }
        Profit { best: best.profit, ceiling }
    }

    /// The names in the best set of the last problem.
    pub fn chosen(&self) -> impl Iterator<Item = usize> {
        self.items.iter().zip(&self.chosen).filter(|(_, chosen)| **chosen).map(|(item, _)| item.name)
    }

    /// Improves the greedy solution in `best`, and returns the ceiling.
    fn expand(&mut self, best: &mut State, split: usize, capacity: i64, enough: f64, patience: u64) -> f64 {
        let Self { items, states, next, flips, steps, .. } = self;
        let (price, last_step) = (items[split].ratio, steps.saturating_add(patience));
        let fractional = best.profit + price * (capacity - best.size) as f64;
        let tie = TIE * fractional;
        let (mut low, mut high, mut open) = (split, split, fractional);
        states.clear();
        states.push(*best);
        while !states.is_empty() && high - low < items.len() {
            if *steps > last_step {
                return open.max(best.profit).max(enough) + tie;
            }
            let adds = low == 0 || high < items.len() && high - split <= split - low;
            let (place, sign) = if adds { (high, 1) } else { (low - 1, -1) };
            (low, high) = (low.min(place), high.max(place + 1));
            let item = items[place];
            // A flip loses the item's reduced profit against the fractional bound.
            if fractional - (item.profit - price * item.size as f64).abs() <= best.profit.max(enough) + tie {
                continue;
            }
            // Outside the core, room is filled at no more than one ratio, and freed at no less than the other.
            let filling = items.get(high).map_or(0.0, |item| item.ratio);
            let freeing = low.checked_sub(1).map_or(f64::INFINITY, |place| items[place].ratio);
            let (size, profit) = (sign * item.size, sign as f64 * item.profit);
            let (mut kept, mut flipped, mut richest) = (0, 0, f64::NEG_INFINITY);
            *steps += 2 * states.len() as u64;
            next.clear();
            open = f64::NEG_INFINITY;
            while kept < states.len() || flipped < states.len() {
                let flips_now = kept == states.len()
                    || flipped < states.len() && states[flipped].size + size < states[kept].size;
                let mut state = states[if flips_now { flipped } else { kept }];
                if flips_now {
                    (state.size, state.profit, flipped) =
                        (state.size + size, state.profit + profit, flipped + 1);
                } else {
                    kept += 1;
                }
                if state.profit <= richest {
                    continue;
                }
                richest = state.profit;
                let room = capacity - state.size;
                let bound = state.profit + room as f64 * if room >= 0 { filling } else { freeing };
                let improves = room >= 0 && state.profit > best.profit;
                if !improves && bound <= best.profit.max(enough) + tie {
                    continue;
                }
                if flips_now {
                    flips.push((place as u32, state.last_flip));
                    state.last_flip = flips.len() as u32 - 1;
                }
                if improves {
                    *best = state;
                }
                open = open.max(bound);
                next.push(state);
            }
            std::mem::swap(states, next);
        }
        best.profit.max(enough) + tie
    }
}
