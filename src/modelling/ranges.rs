//! Finite ranges for the ordinary variables, which the Lagrangian bound needs.

use super::Statement;
use super::statement::Row;

const PASSES: usize = 200;
/// A derived end is moved outward by this share of the terms, which covers their rounding.
const MARGIN: f64 = 1e-9;

/// Replaces infinite ends by ones that some optimal solution keeps. `ranges` and the minimised `costs` are by variable.
pub(super) fn derive(statement: &Statement, costs: &[f64], ranges: &mut [[f64; 2]]) -> Result<(), String> {
    let open = |ranges: &[[f64; 2]]| {
        let ends = (0..statement.ordinary()).flat_map(|variable| [(variable, 0), (variable, 1)]);
        Vec::from_iter(ends.filter(|&(variable, end)| ranges[variable][end].is_infinite()))
    };
    for _ in 0..PASSES {
        let before = open(ranges);
        let Some(&(first, end)) = before.first() else { return Ok(()) };
        let (mut implied, mut needed) = (ranges.to_vec(), ranges.to_vec());
        needed.iter_mut().for_each(|range| range.swap(0, 1));
        statement.rows.iter().for_each(|row| propagate(row, ranges, &mut implied, &mut needed));
        before.iter().for_each(|&(variable, end)| ranges[variable][end] = implied[variable][end]);
        // A lazy constraint may need more than the rows do.
        let may_settle = open(ranges).len() == before.len() && statement.model.callbacks.lazy.is_none();
        // Each of these keeps its rows, whatever the others do within the ranges from before, so all can be moved at once.
        for &(variable, end) in before.iter().filter(|_| may_settle) {
            let (is_no_gain, range) =
                ([costs[variable] <= 0.0, costs[variable] >= 0.0][end], &mut ranges[variable]);
            // It moves from `end` towards its other end, as far as no row minds.
            if is_no_gain && needed[variable][end] != range[end] {
                let (limit, other) = (needed[variable][end], range[1 - end]);
                let limit = if limit.is_finite() { limit } else { 0.0 };
                range[end] = if end == 0 { limit.min(other).floor() } else { limit.max(other).ceil() };
            }
        }
        if open(ranges).len() == before.len() {
            let (name, word) = (statement.name(first), ["a lower", "an upper"][end]);
            let lazy = if statement.model.callbacks.lazy.is_some() {
                ", as lazy constraints may need any value"
            } else {
                ""
            };
            return Err(format!(
                "the rows imply no finite range for `{name:.80}`; give it {word} bound{lazy}"
            ));
        }
    }
    open(ranges).first().map_or(Ok(()), |&(variable, _)| {
        Err(format!("give `{:.80}` a finite range", statement.name(variable)))
    })
}

/// A side of a row bounds each variable at one end: by `implied` in every solution. And from `needed` on, towards the
/// other end, it holds whatever the other variables are.
fn propagate(row: &Row, ranges: &[[f64; 2]], implied: &mut [[f64; 2]], needed: &mut [[f64; 2]]) {
    for (sign, side) in [(1.0, row.upper), (-1.0, -row.lower)].into_iter().filter(|side| side.1.is_finite()) {
        // Now the row reads: the sum of the terms is at most `side`.
        let extremes = |&(variable, weight): &(usize, f64)| {
            let [a, b] = ranges[variable].map(|end| sign * weight * end);
            [a.min(b), a.max(b)]
        };
        let totals = [0, 1].map(|extreme| {
            let terms = row.terms.iter().map(|term| extremes(term)[extreme]);
            terms.fold((0.0, side.abs(), 0), |(sum, size, infinite), term| match term.is_finite() {
                true => (sum + term, size + term.abs(), infinite),
                false => (sum, size, infinite + 1),
            })
        });
        for term @ &(variable, weight) in row.terms.iter() {
            // What the others leave of the side, at their least and at their most.
            let [most, least] = [(0, f64::INFINITY), (1, f64::NEG_INFINITY)].map(|(extreme, unlimited)| {
                let ((sum, size, infinite), own) = (totals[extreme], extremes(term)[extreme]);
                let rest = if own.is_finite() { sum - own } else { sum };
                let room = side - rest + (MARGIN * size).copysign(unlimited);
                (if infinite > usize::from(own.is_infinite()) { unlimited } else { room }) / (sign * weight)
            });
            if sign * weight > 0.0 {
                implied[variable][1] = implied[variable][1].min(most);
                needed[variable][0] = needed[variable][0].min(least);
            } else {
                implied[variable][0] = implied[variable][0].max(most);
                needed[variable][1] = needed[variable][1].max(least);
            }
        }
    }
}
