//! A MIP over some of the decisions. The whole problem, its relaxations and the neighbourhoods are cases of it.

use std::collections::{BTreeMap, BTreeSet};

use super::bounds::Supply;
use super::dock::{Dock, INBOUND, Plan};

/// The plan's decisions that are open, and the days whose stock is minimised.
pub(super) struct Model<'a> {
    pub dock: &'a Dock<'a>,
    /// A feasible plan, if one is known. Some plan of the model must be as good on the counted days.
    pub base: Option<&'a Plan>,
    /// By vehicle. The others keep their contents.
    pub is_free: Vec<bool>,
    /// The days that each vehicle may have, in order.
    pub options: Vec<Vec<usize>>,
    pub counted: Vec<usize>,
    /// Whether it is written as in the paper, and not split by day.
    pub is_literal: bool,
    /// The cost of each day's stock, beside the peak.
    pub tie_break: f64,
    /// A peak that no plan undercuts, so that nothing is gained below it.
    pub least_peak: f64,
}

/// Vehicles of one side that are loaded together, since it does not matter which of them carries a box.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Pool<'a> {
    /// The one vehicle, if its weight can bind or the model is the paper's.
    pub alone: Option<usize>,
    pub route: Option<&'a [usize]>,
    /// `None` for a container of the paper's model, whose boxes are the same on any day.
    pub day: Option<usize>,
}

impl<'a> Model<'a> {
    /// The whole problem, with each container from its earliest day on.
    pub fn new(dock: &'a Dock<'a>, base: Option<&'a Plan>) -> Self {
        let days = |(v, first)| Vec::from_iter(first..if v < dock.trucks { first + 1 } else { dock.days });
        Self {
            dock,
            base,
            is_free: dock.vehicles.iter().map(|vehicle| !vehicle.is_fixed).collect(),
            options: Supply::new(dock).earliest_days().into_iter().enumerate().map(days).collect(),
            counted: (0..dock.days).collect(),
            is_literal: false,
            tie_break: 0.0,
            least_peak: 0.0,
        }
    }

    /// The whole problem as in the paper.
    pub fn literal(dock: &'a Dock<'a>, base: Option<&'a Plan>) -> Self {
        let mut model = Self::new(dock, base);
        model.options[dock.containers()].fill(model.counted.clone());
        // In the other models the trivial bound stands for the opening stock.
        let least_peak = if dock.document.count_opening_stock { dock.opening_volume() } else { 0.0 };
        Self { is_literal: true, least_peak, ..model }
    }

    /// Counts only `day`. A plan stays feasible, with the same stock then, if containers wait for it or for the last.
    pub fn on_day(mut self, day: usize) -> Self {
        let last = self.dock.days - 1;
        for options in &mut self.options {
            options.iter_mut().for_each(|option| *option = if *option <= day { day } else { last });
            options.dedup();
        }
        Self { counted: vec![day], ..self }
    }

    /// Where the contents of the vehicles that are not free stand.
    pub fn contents(&self) -> &'a Plan {
        self.base.unwrap_or(&self.dock.given)
    }

    /// The optimum of the model is no higher.
    pub fn ceiling(&self) -> f64 {
        let (dock, levels) = (self.dock, self.base.map(|base| self.dock.levels(base)));
        let levels = levels.unwrap_or_else(|| {
            let supply = Supply::new(dock);
            let most = |day| (0..dock.products()).map(|p| dock.volume(p) * supply.most(p, day) as f64).sum();
            (0..dock.days).map(most).collect()
        });
        self.counted.iter().map(|&day| levels[day]).fold(self.least_peak, f64::max)
    }

    pub fn pools(&self, side: usize) -> BTreeMap<Pool<'_>, Vec<usize>> {
        let mut pools = BTreeMap::<_, Vec<_>>::new();
        for &v in self.dock.sides[side].vehicles.iter().filter(|&&v| self.is_free[v]) {
            let vehicle = &self.dock.vehicles[v];
            let alone = (self.is_literal || vehicle.limit.is_some()).then_some(v);
            let days = Vec::from_iter(self.options[v].iter().copied().map(Some));
            for day in if self.is_literal && side != INBOUND { vec![None] } else { days } {
                pools.entry(Pool { alone, route: vehicle.route.as_deref(), day }).or_default().push(v);
            }
        }
        pools
    }

    /// The days on which the stock can change or counts.
    pub fn periods(&self) -> BTreeSet<usize> {
        self.options.iter().flatten().chain(&self.counted).copied().collect()
    }
}
