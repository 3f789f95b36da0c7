//! A box around the duals of the equality rows (Marsten, Hogan and Blankenship 1975).
//!
//! Each wall is an artificial column. A master that has just started, or has lost columns, would otherwise
//! swing its duals far from any good ones, and spend most of its rounds coming back.

use super::Model;
use super::generation::FEASIBLE;
use super::master::{Master, Slot};
use super::node::Role;
use crate::Result;
use crate::highs::{Simplex, Vectors};

/// Half the width of a box, as a share of the objective for each row.
const NARROW: f64 = 0.06;
const WIDE: f64 = 0.3;

impl<M: Model> Master<'_, M> {
    fn boxed_rows(&self) -> Vec<usize> {
        let boxed = |&row: &usize| {
            let row = &self.rows[row];
            row.role == Role::Structural && row.constraint.lower == row.constraint.upper
        };
        (0..self.rows.len()).filter(boxed).collect()
    }

    /// Puts a narrow box around the last optimal duals, or a wide one around a guess.
    pub fn open_box(&mut self) -> Result<()> {
        let rows = self.boxed_rows();
        let unit = self.magnitude / rows.len().max(1) as f64;
        if self.known.centre_value.is_finite() {
            self.width = NARROW * unit;
        } else if self.slots.len() > self.search.variables.len() && self.guess_duals(&rows) {
            self.width = WIDE * unit;
        } else {
            return Ok(());
        }
        if !self.slots.iter().any(|slot| matches!(slot, Slot::Wall { .. })) {
            let mut columns = Vectors::default();
            for (row, sign) in rows.iter().flat_map(|&row| [(row, 1.0), (row, -1.0)]) {
                // New columns can cut off the whole box, so its walls must give way (du Merle et al. 1999).
                columns.push(0.0, self.rows[row].constraint.lower.abs().max(1.0), [(row, sign)]);
                self.slots.push(Slot::Wall { row, sign, centre: 0.0 });
            }
            self.lp.add_columns(&vec![0.0; 2 * rows.len()], &columns)?;
        }
        let centres: Vec<f64> = self.rows.iter().map(|row| row.centre).collect();
        self.move_box(&centres)
    }

    /// Shares the cost of each starting column among the rows that it alone fills.
    fn guess_duals(&mut self, rows: &[usize]) -> bool {
        let entries: Vec<_> = self.generated().map(|(_, generated)| self.entry(generated.clone())).collect();
        for entry in &entries {
            let filled = |&&(row, value): &&(usize, f64)| {
                rows.binary_search(&row).is_ok() && value == self.rows[row].constraint.lower
            };
            let filled: Vec<(usize, f64)> = entry.nonzeros.iter().filter(filled).copied().collect();
            filled
                .iter()
                .for_each(|&(row, value)| self.rows[row].centre = entry.cost / (value * filled.len() as f64));
        }
        !entries.is_empty()
    }

    /// If the LP leans on a wall, moves the box there and widens it. False if there is no more to try.
    pub fn widen_box(&mut self) -> Result<bool> {
        let walls = self
            .slots
            .iter()
            .zip(&self.solution.values)
            .filter(|(slot, _)| matches!(slot, Slot::Wall { .. }));
        let leans = walls.map(|(_, value)| value).sum::<f64>() > 0.1 * FEASIBLE;
        if !leans || self.cost_weight == 0.0 || self.width >= self.penalty {
            return Ok(false);
        }
        self.width = (2.0 * self.width).min(self.penalty);
        self.move_box(&self.solution.duals.clone())?;
        self.simplex = Simplex::Primal;
        Ok(true)
    }

    fn move_box(&mut self, centres: &[f64]) -> Result<()> {
        for slot in &mut self.slots {
            if let Slot::Wall { row, centre, .. } = slot {
                *centre = centres[*row];
            }
        }
        self.refresh_costs()
    }
}
