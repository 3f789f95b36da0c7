//! What an arc offers in each of its periods: one tariff, or containers of one shape.

use super::tariff::{Cover, EXCESS, Level, Load, SLACK, Terms, covers, dot, peak};

pub(super) struct Service<'a> {
    /// Sizes are in units of this tariff. Of several containers it has the least price for its size.
    pub terms: Terms<'a>,
    /// Empty for a single tariff.
    pub members: Vec<Terms<'a>>,
    /// With each container's size rounded down to the common shape, for plans.
    inner: Vec<Cover>,
    /// With it rounded up, for bounds. Empty if that makes no difference.
    outer: Vec<Cover>,
    /// Whether units cost anything, or count towards a handling limit. Otherwise all of them are at hand.
    pub is_stepped: bool,
    pub is_linear: bool,
    /// No plan needs or may have more units.
    pub most: f64,
    /// Whether the demands could fill more than that.
    pub is_limited: bool,
    /// A rate on loads that leaves, of the discounts, only [`Self::levels`] to be paid.
    pub floor: Load,
    /// With `slope` for each unit, a linear function below the cost.
    pub envelope: Load,
    pub slope: f64,
}

impl<'a> Service<'a> {
    /// `handled` is the least limit on its units at its two ends, and `demanded` the load of all demands.
    pub fn new(mut members: Vec<Terms<'a>>, handled: f64, demanded: &Load) -> Self {
        let price = |terms: &Terms<'_>| terms.per_unit / terms.sizes_in(&members[0])[0];
        let terms =
            members.iter().min_by(|a, b| price(a).total_cmp(&price(b))).unwrap_or(&members[0]).clone();
        if members.len() == 1 {
            members.clear();
        }
        let [small, large] =
            [0, 1].map(|side| Vec::from_iter(members.iter().map(|m| m.sizes_in(&terms)[side])));
        let is_exact = small.iter().zip(&large).all(|(small, large)| *large <= small * (1.0 + 1e-14));
        let (needed, allowed) = (peak(demanded, &terms.shares).ceil(), terms.max_units.min(handled));
        let counts = terms.per_unit > 0.0 || handled < f64::INFINITY || !terms.discounts[0].is_empty();
        let mut service = Self {
            inner: if members.is_empty() { Vec::new() } else { covers(&members, &small) },
            outer: if is_exact { Vec::new() } else { covers(&members, &large) },
            is_stepped: terms.has_units() && counts,
            is_linear: terms.is_linear(),
            most: needed.min(allowed),
            is_limited: allowed < needed,
            floor: terms.per_load,
            envelope: terms.per_load,
            slope: members
                .iter()
                .zip(large)
                .map(|(m, size)| m.per_unit / size)
                .fold(terms.per_unit, f64::min),
            terms,
            members,
        };
        service.linearise(demanded);
        service
    }

    fn linearise(&mut self, demanded: &Load) {
        let Terms { max_rates, property, ref discounts, shares, .. } = self.terms;
        // A maximum is at least any one of its terms, and rates that never rise at least the last.
        let j = (0..max_rates.len())
            .find(|&j| max_rates[j] * demanded[j] >= peak(&max_rates, demanded))
            .unwrap_or(0);
        self.floor[j] += max_rates[j];
        self.envelope = self.floor;
        let last_rate = discounts[1].last().map_or(0.0, |level| level.rate);
        self.envelope[property] += last_rate;
        let Some(rate) = discounts[0].iter().map(|level| level.rate).reduce(f64::min) else { return };
        self.floor[property] += last_rate;
        // What is left of a level after `rate` is least at the prepaid load. Divided by the units, it is
        // monotone between the numbers that are tried here.
        let slope = |rate: f64| {
            let ratios = discounts[0].iter().flat_map(|level| {
                let tried = [1.0, level.from - 1.0, level.from, self.most].map(|y| y.min(self.most).max(1.0));
                tried.map(|y| (level.at(y, 0.0) - rate * level.prepaid.min(y / shares[property])) / y)
            });
            ratios.fold(f64::INFINITY, f64::min)
        };
        let rate = if slope(rate) < 0.0 { 0.0 } else { rate };
        self.envelope[property] += rate;
        self.slope += slope(rate);
    }

    /// The discounts that a bound takes in full.
    pub fn levels(&self) -> &[Level] {
        &self.terms.discounts[usize::from(self.terms.discounts[0].is_empty())]
    }

    /// The covers that no set of containers beats, by rising size. Beyond them, a unit costs at least `slope`.
    pub fn outer(&self) -> &[Cover] {
        if self.outer.is_empty() { &self.inner } else { &self.outer }
    }

    /// Whether its containers are exactly of one shape, so that pooling them loses nothing.
    pub fn is_exact(&self) -> bool {
        self.outer.is_empty()
    }

    /// By how many units the checker lets a load pass the units that are paid.
    pub fn excess(&self) -> f64 {
        EXCESS * self.members.iter().map(|member| member.sizes_in(&self.terms)[1]).sum::<f64>().max(1.0)
    }

    /// What an amount of a commodity pays for certain, and in proportion.
    #[inline]
    pub fn linear(&self, commodity: usize, extents: &Load) -> f64 {
        dot(&self.terms.per_load, extents) + self.terms.of_commodity(commodity)
    }

    /// The whole units of `terms`, and the cover of the rest, that hold `fill` units.
    #[inline]
    fn split(&self, fill: f64) -> (f64, usize) {
        let beyond = fill - SLACK - self.inner.last().map_or(0.0, |last| last.size);
        let whole = if beyond > 0.0 { (beyond as i64 + 1) as f64 } else { 0.0 };
        let rest = self.inner.partition_point(|cover| cover.size < fill - SLACK - whole);
        (whole, rest.min(self.inner.len().saturating_sub(1)))
    }

    /// The size that is booked for `fill` units, and its price.
    #[inline]
    pub fn booking(&self, fill: f64) -> (f64, f64) {
        let (whole, rest) = self.split(fill);
        let cover = self.inner.get(rest).copied().unwrap_or_default();
        (whole + cover.size, whole * self.terms.per_unit + cover.cost)
    }

    /// Tariff selection: the place of each tariff on the arc that is booked for `fill` units, with its share.
    pub fn selection(&self, fill: f64) -> Vec<(usize, f64)> {
        let ((whole, mut rest), size) = (self.split(fill), self.booking(fill).0);
        let mut shares = vec![(self.terms.index, if size > 0.0 { whole / size } else { 1.0 })];
        while rest > 0 {
            let Cover { member, previous, .. } = self.inner[rest];
            let member = &self.members[member as usize];
            shares.push((member.index, member.sizes_in(&self.terms)[0] / size));
            rest = previous as usize;
        }
        shares.retain(|share| share.1 > 0.0);
        shares
    }

    /// How much of a commodity fits beside `load` into `size` units.
    #[inline]
    pub fn room(&self, size: f64, load: &Load, extents: &Load) -> f64 {
        let shares = &self.terms.shares;
        let limited = (0..shares.len()).filter(|&j| shares[j] * extents[j] > 0.0);
        limited.map(|j| (size - shares[j] * load[j]) / (shares[j] * extents[j])).fold(f64::INFINITY, f64::min)
    }
}
