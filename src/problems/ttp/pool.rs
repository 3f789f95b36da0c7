//! The rows of the compact model that price a lane's load: units, links and discount levels.

use good_lp::{Expression, Variable};

use super::lanes::Network;
use super::solution::TOLERANCE;
use super::tariff::{EXCESS, Level, Load, Terms, peak, plus};
use crate::highs::Builder;
use crate::run::Run;

#[derive(Clone, Copy)]
pub(super) enum Form<'a> {
    Exact,
    /// All containers of an arc share one flow. The run is for the tariff selection that follows.
    Aggregated(Option<&'a Run>),
    /// Units are free, and each lane has this rate on its priced property in place of them and of its discounts.
    Sloped(&'a [f64]),
}

/// What a model forgives. It changes only the rows.
#[derive(Clone, Copy)]
pub(super) struct Tolerances {
    /// The share of a unit by which each tariff may be overfilled, and that by which each demand is short.
    pub units: f64,
    pub balances: f64,
    /// Whether demands may also lack what a plan can gain at other nodes. That makes the model a relaxation.
    pub has_strays: bool,
}

impl Tolerances {
    pub const NONE: Self = Self { units: 0.0, balances: 0.0, has_strays: false };
    pub const ALL: Self = Self { units: EXCESS, balances: EXCESS, has_strays: true };
    /// Those that a plan may use, the least first. They leave room for the LP's own tolerance.
    pub const OF_PLANS: [Self; 3] = {
        let most = 0.995 * TOLERANCE;
        [
            Self::NONE,
            Self { units: most, ..Self::NONE },
            Self { units: most, balances: most, has_strays: false },
        ]
    };
}

/// Tariffs of one arc and period that share their flows.
pub(super) struct Pool<'a> {
    pub lane: u32,
    pub tariffs: Vec<&'a Terms<'a>>,
    /// Each with its commodity, the period of its lot, and its upper bound.
    pub flows: Vec<(Variable, usize, Option<usize>, f64)>,
    /// The units of each tariff, and their size.
    pub units: Vec<(Variable, f64)>,
}

impl Pool<'_> {
    pub fn name(&self, network: &Network<'_>, terms: &Terms<'_>) -> String {
        let lane = &network.lanes[self.lane as usize];
        format!("{}_{}_{}", lane.arc + 1, lane.from.time + 1, terms.index + 1)
    }

    /// The most of property `j` that one unit can hold of a pool's goods, as each other property allows.
    fn shrunk(&self, network: &Network<'_>, terms: &Terms<'_>, j: usize) -> f64 {
        let holds = |other: usize| {
            let mut goods =
                Vec::from_iter(self.flows.iter().map(|flow| (&network.goods[flow.1].extents, flow.3)));
            goods.retain(|(extents, _)| extents[j] > 0.0);
            goods.sort_unstable_by(|a, b| (a.0[other] / a.0[j]).total_cmp(&(b.0[other] / b.0[j])));
            let mut room = terms.shares[other].recip();
            let loads = goods.into_iter().map(|(extents, most)| {
                let amount = if extents[other] * most > room { room / extents[other] } else { most };
                room = (room - amount * extents[other]).max(0.0);
                amount * extents[j]
            });
            loads.sum::<f64>()
        };
        (0..network.properties())
            .filter(|&other| other != j)
            .map(holds)
            .fold(terms.shares[j].recip(), f64::min)
    }

    /// Its units, and what its discounts charge. Each tariff holds `excess` units more than it books.
    pub fn write(
        &mut self,
        mip: &mut Builder<'_>,
        network: &Network<'_>,
        form: Form<'_>,
        excess: f64,
        start: &dyn Fn(usize) -> Option<f64>,
    ) -> Option<()> {
        let (service, tariffs, first) = (network.service(self.lane), &self.tariffs, self.tariffs[0]);
        let (name, is_sloped) = (self.name(network, first), matches!(form, Form::Sloped(_)));
        let extents = |k: usize| &network.goods[k].extents;
        let most = self.flows.iter().fold(Load::default(), |load, flow| plus(&load, flow.3, extents(flow.1)));
        let load = |j: usize| self.flows.iter().map(|flow| extents(flow.1)[j] * flow.0).sum::<Expression>();
        let allowed =
            if self.tariffs.len() == 1 && service.is_limited { service.most } else { f64::INFINITY };
        let needed = |terms: &Terms<'_>| peak(&most, &terms.shares).ceil().min(terms.max_units).min(allowed);
        for terms in tariffs.iter().filter(|_| service.is_stepped) {
            let name = format_args!("y_{}", self.name(network, terms));
            let y = if is_sloped {
                mip.continuous(name, 0.0..=needed(terms), 0.0)
            } else {
                mip.integer(name, needed(terms), terms.per_unit)
            };
            mip.start_count(y, start(terms.index));
            self.units.push((y, terms.sizes_in(first)[0]));
        }
        let counts = |&j: &usize| most[j] > 0.0 && tariffs.iter().all(|terms| terms.shares[j] > 0.0);
        for j in (0..network.properties()).filter(counts).filter(|_| service.is_stepped || service.is_limited)
        {
            let shrinks = matches!(form, Form::Aggregated(_));
            let capacity = |terms: &Terms<'_>| {
                if shrinks { self.shrunk(network, terms, j) } else { terms.shares[j].recip() }
            };
            let booked = tariffs.iter().zip(&self.units).map(|(terms, unit)| capacity(terms) * unit.0);
            let room = if service.is_stepped {
                booked.sum()
            } else {
                Expression::from(service.most / first.shares[j])
            };
            let forgiven: f64 = tariffs.iter().map(|terms| excess / terms.shares[j]).sum();
            mip.row(format_args!("capacity_{name}_{}", j + 1), load(j).leq(room + forgiven))?;
        }
        if peak(&most, &first.max_rates) > 0.0 {
            let charge = mip.continuous(format_args!("m_{name}"), 0.0..=1.0, peak(&most, &first.max_rates));
            for j in (0..network.properties()).filter(|&j| first.max_rates[j] > 0.0) {
                let share = first.max_rates[j] / peak(&most, &first.max_rates);
                mip.row(format_args!("maximum_{name}_{}", j + 1), (share * load(j)).leq(charge))?;
            }
        }
        if is_sloped {
            return Some(());
        }
        for &(x, k, made, most) in self.flows.iter().filter(|_| service.is_stepped) {
            let fills = || tariffs.iter().map(|terms| most * peak(extents(k), &terms.shares));
            if fills().any(|fill| fill < 1.0) && fills().all(|fill| fill > EXCESS) {
                let room: Expression = fills()
                    .zip(&self.units)
                    .map(|(fill, unit)| most / fill.max(1.0) * unit.0 + excess * most / fill)
                    .sum();
                mip.row(format_args!("link_{name}_{}_{}", k + 1, made.unwrap_or(0)), room.geq(x))?;
            }
        }
        for (list, levels) in
            ["levels", "rates"].into_iter().zip(&first.discounts).filter(|(_, levels)| !levels.is_empty())
        {
            let units = self.units.first().filter(|_| list == "levels").map(|unit| (unit.0, needed(first)));
            let priced = (load(first.property), most[first.property]);
            write_levels(mip, &format!("{name}_{list}"), levels, units, priced, first, excess)?;
        }
        Some(())
    }
}

/// One of `levels` is chosen, and gets all units and the priced load. Each of these comes with its upper bound.
fn write_levels(
    mip: &mut Builder<'_>,
    name: &str,
    levels: &[Level],
    units: Option<(Variable, f64)>,
    (load, most_load): (Expression, f64),
    terms: &Terms<'_>,
    excess: f64,
) -> Option<()> {
    let [mut chosen, mut all_units, mut all_load] = [(); 3].map(|()| Expression::default());
    let most_units = units.map_or(0.0, |units| units.1);
    let useful = |(n, level): &(usize, &Level)| *n == 1 || level.base < levels[0].at(most_units, most_load);
    for (n, level) in (1..).zip(levels).filter(useful) {
        let name = format_args!("{name}_{n}");
        let z = mip.binary(format_args!("z_{name}"), level.base);
        let mut part = |[whole, paid]: [&str; 2], most: f64, free: f64, cost: f64| {
            let share = mip.continuous(format_args!("{whole}_{name}"), 0.0..=most, 0.0);
            let beyond = mip.continuous(format_args!("{paid}_{name}"), 0.0..=(most - free).max(0.0), cost);
            mip.row(format_args!("level_{name}_{whole}"), (most * z).geq(share))?;
            mip.row(format_args!("beyond_{name}_{whole}"), (share - free.min(most) * z).leq(beyond))
                .map(|()| share)
        };
        let w = part(["w", "g"], most_load, level.prepaid, level.rate)?;
        if units.is_some() {
            let v = part(["v", "e"], most_units, level.from, level.cost)?;
            mip.row(format_args!("fill_{name}"), (terms.shares[terms.property] * w).leq(v + excess))?;
            all_units += v;
        }
        chosen += z;
        all_load += w;
    }
    mip.row(format_args!("choice_{name}"), chosen.leq(1.0))?;
    units
        .into_iter()
        .try_for_each(|(y, _)| mip.row(format_args!("units_{name}"), all_units.clone().eq(y)))?;
    mip.row(format_args!("load_{name}"), all_load.eq(load))
}
