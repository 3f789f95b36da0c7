//! Rounds the LP to a partial solution, from which the problem's heuristic starts.

use super::master::{Master, ZERO};
use super::{INTEGRALITY, Model, Point};
use crate::run::lock;

/// Takes the columns by falling value, as far as the equalities have room for them.
pub(super) fn suggest<M: Model>(master: &Master<'_, M>) {
    let (model, run) = (master.context.model, master.context.run);
    if !model.habits().repairs || master.cost_weight == 0.0 || !master.context.wants_suggestion() {
        return;
    }
    let values = master.generated().map(|(index, own)| (own, master.solution.values[index]));
    let mut used = Vec::from_iter(values.filter(|(_, value)| *value > ZERO));
    used.sort_by(|a, b| b.1.total_cmp(&a.1));
    let mut rooms = Vec::from_iter(master.rows.iter().map(|row| row.equality().unwrap_or(f64::INFINITY)));
    let fits = |(generated, _): &(&_, f64)| {
        let entries = master.entry(std::sync::Arc::clone(generated)).nonzeros;
        let fits = entries.iter().all(|&(row, value)| value <= rooms[row] + INTEGRALITY);
        entries.iter().filter(|_| fits).for_each(|&(row, value)| rooms[row] -= value);
        fits
    };
    let columns = used.into_iter().filter(fits).map(|(generated, _)| (&generated.column, 1.0)).collect();
    *lock(&run.suggestion) = model.solution(&Point { columns, ..master.point() });
}
