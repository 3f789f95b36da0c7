//! The relaxation in which an item may be divided among classes. `models/afcp.md` states it.

use good_lp::{Expression, Variable, constraint};

use crate::Result;
use crate::highs::{Builder, Mip, MipLimits, Values};
use crate::knapsack::Loading;
use crate::run::{LowerBound, Run};

/// The most nodes, and the most for the number of pairs of an item and a class.
const NODES: usize = 300;
const NODES_TIMES_PAIRS: usize = 600_000;

/// Of the run's gap, so that most of it is left for the rounding to whole items.
const GAP_SHARE: f64 = 0.05;

/// A solution of the relaxation, rounded.
#[derive(Clone)]
pub(super) struct RoundedRelaxation {
    /// The class and the piece of each flight that is used.
    pub flights: Vec<(usize, usize)>,
    /// The class that takes most of each item.
    pub classes: Vec<usize>,
}

/// Proves the relaxation's bounds, and tells of each of its better solutions.
pub(super) fn bound(loading: &Loading, run: &Run, mut found: impl FnMut(RoundedRelaxation)) -> Result<()> {
    let pairs: usize = (0..loading.items()).map(|item| loading.classes_of(item).count()).sum();
    if !run.fits(Mip::bytes(3.0 * pairs as f64)) {
        return Ok(());
    }
    let mut mip = Builder::new(Some(run));
    let Some(Variables { shares, counts }) = write(loading, &mut mip) else { return Ok(()) };
    let rounded = |values: &Values<'_>| {
        let most = |own: &Vec<(usize, Variable)>| {
            own.iter()
                .max_by(|a, b| values.get(a.1).total_cmp(&values.get(b.1)))
                .map_or(0, |&(class, _)| class)
        };
        let copies = |&(flight, count)| std::iter::repeat_n(flight, values.get(count).round() as usize);
        found(RoundedRelaxation {
            flights: counts.iter().flat_map(copies).collect(),
            classes: shares.iter().map(most).collect(),
        });
    };
    let nodes = if run.is_root_only() { 1 } else { (NODES_TIMES_PAIRS / pairs.max(1)).clamp(1, NODES) };
    let limits = MipLimits {
        gap: Some(GAP_SHARE * run.settings().gap),
        nodes: Some(nodes as u32),
        second_opinion: true,
        ..MipLimits::default()
    };
    // Every solution of the problem is one of the relaxation, at no more cost.
    let prove = |bound| run.prove(LowerBound::proven(bound));
    let outcome = mip.finish().solve(run, limits, rounded, prove)?;
    run.set_root_bound(LowerBound::proven(outcome.root_bound));
    prove(outcome.dual_bound);
    Ok(())
}

struct Variables {
    /// For each item, its classes with their shares.
    shares: Vec<Vec<(usize, Variable)>>,
    /// The flights of each class and piece.
    counts: Vec<((usize, usize), Variable)>,
}

fn write(loading: &Loading, mip: &mut Builder<'_>) -> Option<Variables> {
    let mut totals = vec![[(); 2].map(|()| Expression::default()); loading.classes.len()];
    let (mut shares, mut counts) = (Vec::new(), Vec::new());
    for (item, size) in loading.sizes.iter().enumerate() {
        let own = Vec::from_iter(
            loading.classes_of(item).map(|class| (class, mip.continuous("x", 0.0..=1.0, 0.0))),
        );
        mip.row("item", own.iter().map(|&(_, share)| share).sum::<Expression>().eq(1))?;
        for (&(class, share), side) in own.iter().flat_map(|pair| [(pair, 0), (pair, 1)]) {
            totals[class][side].add_mul(size[side] as f64, share);
        }
        shares.push(own);
    }
    let everything = loading.total_measure();
    for (number, (class, totals)) in loading.classes.iter().zip(totals).enumerate() {
        let (mut flights, mut chargeable) = (Expression::default(), Expression::default());
        for (place, piece) in class.tariff.iter().enumerate() {
            let capacity = piece.capacity.min(everything) as f64;
            let paid = if piece.rate > 0.0 { capacity.min(piece.base / piece.rate) } else { capacity };
            // The flights of this piece, and the weight that their bases do not pay for.
            let count = mip.integer("n", class.count as f64, piece.base);
            let excess = mip.continuous("e", 0.0..=(capacity - paid) * class.count as f64, piece.rate);
            mip.row("excess", constraint!(excess <= (capacity - paid) * count))?;
            chargeable += paid * count + excess;
            flights += count;
            counts.push(((number, place), count));
        }
        mip.row("flights", flights.leq(class.count as f64))?;
        totals.into_iter().try_for_each(|total| mip.row("weight", total.leq(chargeable.clone())))?;
    }
    Some(Variables { shares, counts })
}
