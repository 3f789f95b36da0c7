//! The incremental segment MIP of Huang and Chi (2007), with minimum charges.

use good_lp::{Expression, ProblemVariables, Variable, constraint, variable};

use super::flights::Flights;
use super::{Instance, Solution};
use crate::Result;
use crate::highs::Mip;
use crate::knapsack::Piece;
use crate::run::Incumbent;

pub(super) fn solve(instance: &Instance, run: &Incumbent<'_, Solution>) -> Result<()> {
    if !Mip::admit(nonzeros(instance), run) {
        return Ok(());
    }
    let (mut mip, on) = build(instance, run.best().as_ref())?;
    mip.solve_exact(run, |values| {
        let flight =
            |own: &Vec<(usize, Variable)>| own.iter().find(|on| values.is_one(on.1)).map_or(0, |on| on.0 + 1);
        Solution::new(on.iter().map(flight).collect())
    })
}

pub(super) fn model(instance: &Instance) -> Result<Mip> {
    Mip::ensure_exportable(nonzeros(instance), "it grows with the items and the flights")?;
    Ok(build(instance, None)?.0)
}

fn nonzeros(instance: &Instance) -> f64 {
    5.0 * (instance.items() * instance.flights()) as f64
}

/// For each item, its flights with their variables.
type Choices = Vec<Vec<(usize, Variable)>>;

fn build(instance: &Instance, start: Option<&Solution>) -> Result<(Mip, Choices)> {
    let Flights { loading, class_of, .. } = Flights::new(instance);
    let (mut variables, mut objective, mut constraints) =
        (ProblemVariables::new(), Expression::default(), Vec::new());
    let everything = loading.total_measure();
    let mut on: Choices = vec![Vec::new(); instance.items()];
    for (flight, &class) in class_of.iter().enumerate() {
        let (tariff, j) = (&loading.classes[class].tariff, flight + 1);
        let used = (tariff[0].base > 0.0).then(|| variables.add(variable().binary().name(format!("u_{j}"))));
        objective += used.map_or(Expression::default(), |used| tariff[0].base * used);
        let mut totals = [(); 2].map(|()| Expression::default());
        for item in (0..instance.items()).filter(|&item| loading.allows(item, class)) {
            let z = variable().binary().name(format!("z_{}_{j}", item + 1));
            let z = variables.add(match start {
                Some(start) => z.initial(u8::from(start.flights[item] == j)),
                None => z,
            });
            (0..2).for_each(|side| totals[side].add_mul(instance.kg(instance.weights[item][side]), z));
            constraints.extend(used.map(|used| constraint!(z <= used)));
            on[item].push((flight, z));
        }
        let (mut chargeable, mut opened) = (Expression::default(), used);
        for (k, (length, rate)) in (1..).zip(segments(tariff, everything, instance.per_kg)) {
            let y = variables.add(variable().clamp(0, length).name(format!("y_{j}_{k}")));
            let full = variables.add(variable().binary().name(format!("w_{j}_{k}")));
            constraints.extend(opened.map(|opened| constraint!(y <= length * opened)));
            constraints.push(constraint!(y >= length * full));
            objective.add_mul(rate, y);
            chargeable += y;
            opened = Some(full);
        }
        constraints.extend(totals.map(|total| total.leq(chargeable.clone())));
    }
    constraints.extend(on.iter().map(|own| own.iter().map(|on| on.1).sum::<Expression>().eq(1)));
    Ok((Mip::minimise(variables, objective, constraints)?, on))
}

/// The length in kg and the rate of each flat and each rising stretch of a tariff, up to the weight of
/// `everything`. A longer stretch would open at a binary that HiGHS takes for zero.
fn segments(tariff: &[Piece], everything: i64, per_kg: f64) -> Vec<(f64, f64)> {
    let capacity = tariff[tariff.len() - 1].capacity.min(everything) as f64;
    let (mut segments, mut reached) = (Vec::new(), 0.0);
    for (place, piece) in tariff.iter().enumerate() {
        let reaches =
            |charge: f64| if piece.rate > 0.0 { capacity.min(charge / piece.rate) } else { capacity };
        let end = tariff.get(place + 1).map_or(capacity, |next| reaches(next.base));
        for (to, rate) in [(reaches(piece.base), 0.0), (end, piece.rate)] {
            if to - reached > 1e-12 * to {
                segments.push(((to - reached) / per_kg, rate * per_kg));
                reached = to;
            }
        }
    }
    segments
}
