//! The subproblem of one lane: choose its units, and fill them with the goods that gain the most for their size.

use super::service::Service;
use super::tariff::Level;

/// Up to `amount` of some goods. The other numbers are for each amount.
#[derive(Clone, Copy)]
pub(super) struct Item {
    pub gain: f64,
    pub amount: f64,
    /// In units, as a weighted mean over the properties.
    pub size: f64,
    /// In the priced property.
    pub load: f64,
    /// What the caller knows it by.
    pub user: u32,
    pub layers: [u32; 2],
}

/// An item in the order of gain for size, with the sums up to and including it.
#[derive(Clone, Copy, Default)]
struct Rank {
    ratio: f64,
    item: usize,
    size: f64,
    gain: f64,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Packing {
    /// No booking and load gain more.
    pub gain: f64,
    pub size: f64,
    /// Whether some booking nearly pays.
    pub is_promising: bool,
}

#[derive(Default)]
pub(super) struct Packer {
    pub items: Vec<Item>,
    /// Room for the caller, as it makes the items.
    pub layers: [Vec<(f64, f64, usize)>; 2],
    ranks: Vec<Rank>,
    /// Those of the best packing.
    best: Vec<Rank>,
}

/// The amount of each item in the first `size` units.
fn packed<'a>(items: &'a [Item], ranks: &'a [Rank], size: f64) -> impl Iterator<Item = (&'a Item, f64)> {
    ranks.windows(2).map_while(move |pair| {
        let item = &items[pair[1].item];
        let amount = if pair[1].size <= size { item.amount } else { (size - pair[0].size) / item.size };
        (amount > 0.0).then_some((item, amount))
    })
}

impl Packer {
    /// Ranks the items that gain anything after `rate` on their load. The first rank stands for none.
    fn rank(&mut self, rate: f64, sorts: bool) {
        self.ranks.clear();
        self.ranks.push(Rank::default());
        self.ranks.extend(self.items.iter().enumerate().filter_map(|(i, item)| {
            let gain = item.gain - rate * item.load;
            (gain > 0.0).then(|| Rank {
                ratio: gain / item.size,
                item: i,
                size: item.amount * item.size,
                gain: item.amount * gain,
            })
        }));
        if sorts {
            self.ranks[1..].sort_unstable_by_key(|rank| !rank.ratio.to_bits());
        }
        for i in 1..self.ranks.len() {
            self.ranks[i].size += self.ranks[i - 1].size;
            self.ranks[i].gain += self.ranks[i - 1].gain;
        }
    }

    /// What `size` units gain. It is concave.
    fn gain(&self, size: f64) -> f64 {
        let next = self.ranks.partition_point(|rank| rank.size <= size);
        let last = &self.ranks[next - 1];
        last.gain + self.ranks.get(next).map_or(0.0, |rank| rank.ratio * (size - last.size))
    }

    /// The size of the items that gain more than `price` for each unit. At a negative price, so does empty room.
    fn size_above(&self, price: f64) -> f64 {
        if price < 0.0 {
            return f64::INFINITY;
        }
        self.ranks[self.ranks[1..].partition_point(|rank| rank.ratio > price)].size
    }

    /// The best booking at one level, if the load pays `rate` and what is prepaid is refunded at that rate.
    fn at_level(
        &mut self,
        service: &Service<'_>,
        level: &Level,
        rate: f64,
        handling: f64,
        nearly: f64,
    ) -> Packing {
        self.rank(rate, service.is_stepped || service.is_limited);
        let (excess, all) = (service.excess(), self.ranks[self.ranks.len() - 1]);
        let mut best = Packing { gain: f64::NEG_INFINITY, ..Packing::default() };
        let mut try_size = |size: f64, price: f64| {
            let (gain, price) =
                (self.gain(size + excess), price + level.at(size, 0.0) - rate * level.prepaid);
            best.is_promising |= size > 0.0 && gain > nearly * price;
            if gain - price > best.gain {
                (best.gain, best.size) = (gain - price, size);
            }
        };
        if !service.is_stepped {
            try_size(if service.is_limited { service.most } else { all.size }, 0.0);
        } else if let Some(last) = service.outer().last() {
            let needed = service.outer().partition_point(|cover| cover.size < all.size);
            service.outer().iter().take(needed + 1).for_each(|cover| try_size(cover.size, cover.cost));
            let size = self.size_above(service.slope).max(last.size + excess) - excess;
            try_size(size, size * service.slope);
        } else {
            // The gain less the price is concave in the units, so the best number is next to the best fraction.
            let unit = service.terms.per_unit + handling;
            let fraction =
                level.from.clamp(self.size_above(unit + level.cost) - excess, self.size_above(unit) - excess);
            for units in
                [fraction.floor().max(0.0), fraction.floor().max(0.0) + 1.0].map(|y| y.min(service.most))
            {
                try_size(units, units * unit);
            }
        }
        best
    }

    /// `handling` is a further price on each unit, which may be negative. A booking is promising if it gains the share `nearly` of its price.
    pub fn pack(&mut self, service: &Service<'_>, handling: f64, nearly: f64) -> Packing {
        let (free, mut best) = ([Level::default()], Packing::default());
        let levels = if service.levels().is_empty() { &free } else { service.levels() };
        self.best.clear();
        for level in levels {
            let gain = |item: &Item| item.amount * (item.gain - level.rate * item.load).max(0.0);
            let unit = (service.terms.per_unit + handling).min(0.0);
            let refund = -unit * if unit + level.cost < 0.0 { service.most } else { level.from };
            if self.items.iter().map(gain).sum::<f64>() + refund
                <= nearly * (level.base - level.rate * level.prepaid)
            {
                continue;
            }
            let mut packing = self.at_level(service, level, level.rate, handling, nearly);
            best.is_promising |= packing.is_promising;
            let load: f64 =
                packed(&self.items, &self.ranks, packing.size).map(|(item, amount)| amount * item.load).sum();
            // The rate on what is beyond the prepaid load is also at least 0, which may be the better bound.
            if packing.gain > best.gain && level.rate > 0.0 && load < level.prepaid {
                let other = self.at_level(service, level, 0.0, handling, nearly);
                packing = if other.gain < packing.gain {
                    other
                } else {
                    self.at_level(service, level, level.rate, handling, nearly)
                };
            }
            if packing.gain > best.gain {
                (best.gain, best.size) = (packing.gain, packing.size);
                std::mem::swap(&mut self.best, &mut self.ranks);
            }
        }
        best
    }

    /// The amount of each item in the last packing, whose size is `size`.
    pub fn packed(&self, size: f64) -> impl Iterator<Item = (&Item, f64)> {
        packed(&self.items, &self.best, size)
    }
}
