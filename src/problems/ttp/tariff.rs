//! Tariffs as the methods see them: weighted by the objective, and with containers of one shape joined.

use super::instance::{Discount, Document, MAX_PROPERTIES, Tariff};
use super::solution::TOLERANCE;

/// A number for each property.
pub(super) type Load = [f64; MAX_PROPERTIES];

/// The share of a unit by which a plan's load may pass its units, for rounding.
pub(super) const SLACK: f64 = 1e-8;
/// The same for the checker, and a little more. Bounds must allow for it.
pub(super) const EXCESS: f64 = 1.001 * TOLERANCE;
/// Containers are of one shape if their capacities are proportional to within this factor.
const ALIKE: f64 = 1.03;
const MOST_COVERS: usize = 400;

pub(super) fn padded(values: &[f64]) -> Load {
    std::array::from_fn(|j| values.get(j).copied().unwrap_or(0.0))
}

#[inline]
pub(super) fn dot(a: &Load, b: &Load) -> f64 {
    (a[0] * b[0] + a[2] * b[2]) + (a[1] * b[1] + a[3] * b[3])
}

#[inline]
pub(super) fn plus(load: &Load, amount: f64, extents: &Load) -> Load {
    [
        load[0] + amount * extents[0],
        load[1] + amount * extents[1],
        load[2] + amount * extents[2],
        load[3] + amount * extents[3],
    ]
}

/// The greatest product of two entries, or 0.
#[inline]
pub(super) fn peak(a: &Load, b: &Load) -> f64 {
    let greater = |a: f64, b: f64| if a > b { a } else { b };
    greater(greater(greater(a[0] * b[0], a[2] * b[2]), greater(a[1] * b[1], a[3] * b[3])), 0.0)
}

/// A discount level. Of a list of them, the cheapest is paid.
#[derive(Clone, Copy, Default)]
pub(super) struct Level {
    pub base: f64,
    /// Each unit beyond `from` costs `cost`.
    pub from: f64,
    pub cost: f64,
    /// The load beyond `prepaid` pays `rate`.
    pub prepaid: f64,
    pub rate: f64,
}

impl Level {
    #[inline]
    pub fn at(&self, units: f64, load: f64) -> f64 {
        let beyond = |value: f64, free: f64| if value > free { value - free } else { 0.0 };
        self.base + self.cost * beyond(units, self.from) + self.rate * beyond(load, self.prepaid)
    }
}

/// One tariff.
#[derive(Clone, Default)]
pub(super) struct Terms<'a> {
    /// Its place on the arc.
    pub index: usize,
    pub kind: usize,
    /// The reciprocals of its capacities, or zeros.
    pub shares: Load,
    pub max_units: f64,
    pub per_unit: f64,
    pub per_load: Load,
    pub per_commodity: &'a [f64],
    pub max_rates: Load,
    pub property: usize,
    /// The tariff's levels, and its rates. A list is empty or has several.
    pub discounts: [Vec<Level>; 2],
}

impl<'a> Terms<'a> {
    pub fn new(document: &Document, index: usize, tariff: &'a Tariff) -> Self {
        let ((of_cost, of_emissions), property) = (document.weights(), tariff.property - 1);
        let capacities = tariff.capacities.as_deref().unwrap_or_default();
        let mut terms = Self {
            index,
            property,
            kind: tariff.kind,
            shares: padded(capacities).map(|capacity| if capacity > 0.0 { capacity.recip() } else { 0.0 }),
            max_units: tariff.max_units.map_or(f64::INFINITY, |most| most as f64),
            per_unit: of_cost * tariff.cost + of_emissions * tariff.unit_emissions,
            ..Self::default()
        };
        terms.per_load[property] = of_emissions * tariff.load_emissions;
        if of_cost == 0.0 {
            return terms;
        }
        terms.per_commodity = tariff.commodity_costs.as_deref().unwrap_or_default();
        terms.max_rates = padded(tariff.max_rates.as_deref().unwrap_or_default());
        let [levels, rates] = &mut terms.discounts;
        for level in &tariff.levels {
            let from = f64::from(level.from);
            let prepaid = capacities[property] * (from - 1.0).max(0.0);
            levels.push(Level { base: level.base, from, cost: level.cost, prepaid, rate: level.rate });
        }
        for step in &tariff.rates {
            // An incremental discount is concave, and so the least of its tangents.
            let base = match tariff.discount {
                Discount::AllUnits => step.rate * step.from,
                Discount::Incremental => rates.last().map_or(0.0, |last| last.at(0.0, step.from)),
            };
            rates.push(Level { base, prepaid: step.from, rate: step.rate, ..Level::default() });
        }
        for single in terms.discounts.iter_mut().filter(|list| list.len() == 1).filter_map(Vec::pop) {
            terms.per_unit += single.cost;
            terms.per_load[property] += single.rate;
        }
        terms
    }

    pub fn has_units(&self) -> bool {
        self.shares[0] > 0.0
    }

    pub fn is_linear(&self) -> bool {
        self.discounts.iter().all(Vec::is_empty) && self.max_rates == Load::default()
    }

    #[inline]
    pub fn of_commodity(&self, commodity: usize) -> f64 {
        self.per_commodity.get(commodity).copied().unwrap_or(0.0)
    }

    /// The part of the cost that is not linear in the units and the flows.
    #[inline]
    pub fn surcharge(&self, units: f64, load: &Load) -> f64 {
        let least = |list: &[Level]| {
            let costs = list.iter().map(|level| level.at(units, load[self.property]));
            costs.reduce(|a, b| if a < b { a } else { b }).unwrap_or(0.0)
        };
        least(&self.discounts[0]) + least(&self.discounts[1]) + peak(&self.max_rates, load)
    }

    /// The least and the most of `other`'s units that one of these holds, over the properties.
    pub fn sizes_in(&self, other: &Self) -> [f64; 2] {
        let ratios =
            self.shares.iter().zip(other.shares).filter(|pair| pair.1 > 0.0).map(|(own, other)| other / own);
        ratios.fold([f64::INFINITY, 0.0], |[least, most], ratio| [least.min(ratio), most.max(ratio)])
    }

    /// Whether both are containers without a limit, which differ only in size and price.
    pub fn joins(&self, other: &Self) -> bool {
        let is_plain =
            |t: &Self| t.has_units() && t.is_linear() && t.per_unit > 0.0 && t.max_units.is_infinite();
        let [least, most] = self.sizes_in(other);
        [self, other].into_iter().all(is_plain)
            && most <= ALIKE * least
            && (1e-4..1e4).contains(&least)
            && (self.kind, self.per_load, self.per_commodity)
                == (other.kind, other.per_load, other.per_commodity)
    }
}

/// A set of containers: that of `previous`, and one of `member`.
#[derive(Clone, Copy, Default)]
pub(super) struct Cover {
    pub size: f64,
    pub cost: f64,
    pub member: u32,
    pub previous: u32,
}

/// The sets of containers that no cheaper set matches in size, up to two of the largest. Each is an earlier one
/// and a further container, as otherwise its part could be replaced.
pub(super) fn covers(members: &[Terms<'_>], sizes: &[f64]) -> Vec<Cover> {
    let (mut covers, mut previous) = (vec![Cover::default()], vec![0; members.len()]);
    let (enough, mut reached) = (2.0 * sizes.iter().copied().fold(0.0, f64::max), 0.0);
    while reached < enough && covers.len() < MOST_COVERS {
        let mut best = Cover { cost: f64::INFINITY, ..Cover::default() };
        for (member, ((terms, size), at)) in (0..).zip(members.iter().zip(sizes).zip(&mut previous)) {
            while covers[*at].size + size <= reached * (1.0 + 1e-14) {
                *at += 1;
            }
            let (size, cost) = (covers[*at].size + size, covers[*at].cost + terms.per_unit);
            if (cost, -size) < (best.cost, -best.size) {
                best = Cover { size, cost, member, previous: *at as u32 };
            }
        }
        reached = best.size;
        covers.push(best);
    }
    covers
}
