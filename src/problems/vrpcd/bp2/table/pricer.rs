//! The table as a pricer: a short list for the heuristic tier, and a table that shrinks with the gap.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Table;
use super::rating::{Completions, Rating};
use crate::Technique;
use crate::branch_price::{Priced, Reduced, Reduction, Request, Tier};
use crate::problems::vrpcd::CrossDock;
use crate::problems::vrpcd::bp2::Shapes;
use crate::problems::vrpcd::bp2::prices::Prices;
use crate::problems::vrpcd::bp2::tour::{Row, Tour};
use crate::routing::Meter;

const TOURS_PER_LEG: usize = 4;
/// The best tours that are looked at, for each that is wanted.
const CANDIDATES: usize = 10;
/// A table of fewer sets is priced whole in about the time of an LP.
const LARGE: usize = 20_000;

#[derive(Clone)]
pub(in crate::problems::vrpcd::bp2) struct TablePricer<'a> {
    dock: &'a CrossDock,
    shapes: Shapes,
    table: Arc<Table>,
    /// The tours that were best at the last exact pricing.
    shortlist: Option<Arc<Table>>,
}

impl<'a> TablePricer<'a> {
    pub fn new(dock: &'a CrossDock, shapes: Shapes, table: Table) -> Self {
        Self { dock, shapes, table: Arc::new(table), shortlist: None }
    }

    pub fn heuristic_tiers(&self) -> usize {
        usize::from(self.table.family.len() > LARGE)
    }

    pub fn price(&mut self, request: &Request<'_, Row>, meter: &Meter<'_>) -> Option<Priced<Tour>> {
        let exact = request.tier == Tier::Exact;
        let table = if exact { self.table.clone() } else { self.shortlist.clone()? };
        let prices = Prices::new(self.dock, request.duals);
        let rating = Rating::new(&table, &prices, self.shapes, meter)?;
        let best = rating.best_tours(CANDIDATES * request.wanted);
        // The best tours mostly share a few legs, and the master gains more from different ones.
        let (mut uses, mut seen, mut tours) = (FxHashMap::default(), FxHashSet::default(), Vec::new());
        for rated in best
            .iter()
            .filter(|rated| rated.value < request.threshold && seen.insert((rated.legs, rated.direct)))
        {
            let legs = || rated.legs.into_iter().enumerate().filter(|&(_, leg)| leg != 0);
            if tours.len() < request.wanted
                && legs().all(|leg| uses.get(&leg).is_none_or(|&count| count < TOURS_PER_LEG))
            {
                legs().for_each(|leg| *uses.entry(leg).or_insert(0) += 1);
                tours.push(rating.tour(self.dock, *rated, |request| prices.is_worth_keeping(request)));
            }
        }
        if !exact {
            return Some(Priced::heuristic(tours));
        }
        if self.heuristic_tiers() > 0 && !tours.is_empty() {
            self.shortlist = Some(Arc::new(shortlist(&table, &rating.completions(meter)?)));
        }
        Some(Priced::exact(tours, best.first().map_or(0.0, |rated| rated.value)))
    }

    pub fn reduce(&mut self, reduction: &Reduction<'_, Row>) -> Reduced<Tour> {
        let (table, prices) = (self.table.clone(), Prices::new(self.dock, reduction.duals));
        let (meter, enumerating) =
            (Meter::new(reduction.run, f64::INFINITY), Meter::new(reduction.run, reduction.work_limit));
        let mut reduce = || {
            let rating = Rating::new(&table, &prices, self.shapes, &meter)?;
            let completions = rating.completions(&meter)?;
            if reduction.run.uses(Technique::Fixing) {
                self.table =
                    Arc::new(table.part(|kind, index| completions.best_with(kind, index) <= reduction.gap));
                log::debug!("{} request sets are left", self.table.family.len());
            }
            self.shortlist = (self.heuristic_tiers() > 0).then(|| Arc::new(shortlist(&table, &completions)));
            let most = Some(reduction.most_columns).filter(|&most| most > 0 && !reduction.run.certifies())?;
            let tours = completions.tours_within(reduction.gap, most, &enumerating)?;
            Some(tours.into_iter().map(|rated| rating.tour(self.dock, rated, |_| true)).collect())
        };
        Reduced::new(reduce(), meter.work() + enumerating.work())
    }
}

/// For each kind, about the best few thousand sets, judged from a sample.
fn shortlist(table: &Table, completions: &Completions<'_>) -> Table {
    const SAMPLING: usize = 17;
    let rank = (table.family.len() / 250).clamp(1000, 4000) / SAMPLING;
    let limits = [0, 1, 2].map(|kind| {
        let mut sample: Vec<f64> = (0..table.family.len())
            .step_by(SAMPLING)
            .map(|index| completions.best_with(kind, index))
            .collect();
        let rank = rank.min(sample.len() - 1);
        *sample.select_nth_unstable_by(rank, f64::total_cmp).1
    });
    table.part(|kind, index| completions.best_with(kind, index) < limits[kind])
}
