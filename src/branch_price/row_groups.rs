//! Finds a column's nonzeros without asking the rows of groups that it does not name.

use rustc_hash::FxHashMap;

use super::Model;
use super::node::Row;

/// The places of a master's rows, by [`Model::group_of_row`].
pub(super) struct RowGroups(FxHashMap<Option<usize>, Vec<usize>>);

impl RowGroups {
    pub fn new<M: Model>(model: &M, rows: &[Row<M::Row>]) -> Self {
        let mut groups = FxHashMap::<_, Vec<_>>::default();
        for (index, row) in rows.iter().enumerate() {
            groups.entry(model.group_of_row(&row.constraint.row)).or_default().push(index);
        }
        Self(groups)
    }

    /// By rising row.
    pub fn nonzeros<M: Model>(
        &self,
        model: &M,
        rows: &[Row<M::Row>],
        column: &M::Column,
    ) -> Vec<(usize, f64)> {
        let mut nonzeros = Vec::new();
        for group in model.groups_of_column(column).into_iter().map(Some).chain([None]) {
            let entry = |&index: &usize| (index, model.coefficient(&rows[index].constraint.row, column));
            let places = self.0.get(&group).map_or(&[][..], Vec::as_slice);
            nonzeros.extend(places.iter().map(entry).filter(|&(_, value)| value != 0.0));
        }
        nonzeros.sort_unstable_by_key(|entry| entry.0);
        nonzeros
    }
}
