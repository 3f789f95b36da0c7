//! The relaxation in which an item may be divided among classes. `models/afcp.md` states it.

use good_lp::{Expression, ProblemVariables, Variable, constraint, variable};

use crate::Result;
use crate::highs::{Mip, MipLimits, Values};
use crate::knapsack::Loading;
use crate::run::{LowerBound, Run};

/// The most nodes, and the most for the number of pairs of an item and a class.
const NODES: usize = 300;
const NODES_TIMES_PAIRS: usize = 600_000;
/// Of the time left.
const TIME_SHARE: f64 = 0.4;
/// Of the run's gap, so that most of it is left for the rounding to whole items.
const GAP_SHARE: f64 = 0.05;
/// Weights are scaled so that the heaviest item has this one, which suits HiGHS's absolute tolerances.
const HEAVIEST: f64 = 256.0;

/// A solution of the relaxation, rounded.
#[derive(Clone)]
pub(super) struct Outline {
    /// The class and the piece of each flight that is used.
    pub flights: Vec<(usize, usize)>,
    /// The class that takes most of each item.
    pub classes: Vec<usize>,
}

/// Proves the relaxation's bounds, and tells of each of its better solutions.
pub(super) fn bound(loading: &Loading, run: &Run, mut found: impl FnMut(Outline)) -> Result<()> {
    let pairs: usize = (0..loading.items()).map(|item| loading.classes_of(item).count()).sum();
    if !run.fits(Mip::bytes(3.0 * pairs as f64)) {
        return Ok(());
    }
    let unit = (loading.sizes.iter().flatten().copied().max().unwrap_or(0).max(1) as f64 / HEAVIEST)
        .log2()
        .round()
        .exp2();
    let (mut variables, mut objective, mut constraints) =
        (ProblemVariables::new(), Expression::default(), Vec::new());
    let mut totals = vec![[(); 2].map(|()| Expression::default()); loading.classes.len()];
    let mut shares: Vec<Vec<(usize, Variable)>> = Vec::new();
    for (item, size) in loading.sizes.iter().enumerate() {
        let own: Vec<_> =
            loading.classes_of(item).map(|class| (class, variables.add(variable().min(0)))).collect();
        constraints.push(own.iter().map(|&(_, share)| share).sum::<Expression>().eq(1));
        for (&(class, share), side) in own.iter().flat_map(|pair| [(pair, 0), (pair, 1)]) {
            totals[class][side].add_mul(size[side] as f64 / unit, share);
        }
        shares.push(own);
    }
    let everything = loading.total_measure();
    let mut counts = Vec::new();
    for (number, (class, totals)) in loading.classes.iter().zip(totals).enumerate() {
        let (mut flights, mut chargeable) = (Expression::default(), Expression::default());
        for (place, piece) in class.tariff.iter().enumerate() {
            // The flights of this piece, and the weight that their bases do not pay for.
            let count = variables.add(variable().integer().clamp(0, class.count as f64));
            let excess = variables.add(variable().min(0));
            let capacity = piece.capacity.min(everything) as f64;
            let paid = if piece.rate > 0.0 { capacity.min(piece.base / piece.rate) } else { capacity };
            constraints.push(constraint!(excess <= (capacity - paid) / unit * count));
            objective += piece.base * count + piece.rate * unit * excess;
            chargeable += paid / unit * count + excess;
            flights += count;
            counts.push(((number, place), count));
        }
        constraints.push(flights.leq(class.count as f64));
        constraints.extend(totals.map(|total| total.leq(chargeable.clone())));
    }
    let outline = |values: &Values<'_>| {
        let most = |own: &Vec<(usize, Variable)>| {
            own.iter()
                .max_by(|a, b| values.get(a.1).total_cmp(&values.get(b.1)))
                .map_or(0, |&(class, _)| class)
        };
        let copies = |&(flight, count)| std::iter::repeat_n(flight, values.get(count).round() as usize);
        found(Outline {
            flights: counts.iter().flat_map(copies).collect(),
            classes: shares.iter().map(most).collect(),
        });
    };
    let nodes = if run.is_root_only() { 1 } else { (NODES_TIMES_PAIRS / pairs.max(1)).clamp(1, NODES) };
    let limits = MipLimits {
        gap: Some(GAP_SHARE * run.settings().gap),
        ..MipLimits::boxed(run, run.seconds_left().map(|left| TIME_SHARE * left), nodes as u32)
    };
    // Every solution of the problem is one of the relaxation, at no more cost.
    let prove = |bound| run.prove(LowerBound::proven(bound));
    let outcome = Mip::minimise(variables, objective, constraints)?.solve(run, limits, outline, prove)?;
    run.set_root_bound(LowerBound::proven(outcome.root_bound));
    prove(outcome.dual_bound);
    Ok(())
}
