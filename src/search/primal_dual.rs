//! The steps of a Lagrangian ascent that remembers its subproblems' solutions, as a bundle method does.
//!
//! They solve min cx with Ax <= b over those solutions, roughly, by the primal-dual hybrid gradient method with
//! a step for each row and block. That needs no basis, so it suits LPs that are too large for the
//! simplex method. It proves nothing: its duals only say where to evaluate the Lagrangian function next.

use crate::run::Run;

/// By what share of a block's worth the duals are expected to move, at first and at the extremes.
const FIRST_REACH: f64 = 0.3;
const REACHES: (f64, f64) = (0.01, 30.0);
/// A column leaves after this many calls without a value.
const IDLE_CALLS: u8 = 3;

pub(crate) struct Column<T> {
    pub label: T,
    pub value: f64,
    cost: f64,
    entries: Vec<(u32, f64)>,
    idle: u8,
}

impl<T> Column<T> {
    pub fn new(label: T, cost: f64, entries: Vec<(u32, f64)>) -> Self {
        Self { label, value: 0.0, cost, entries, idle: 0 }
    }
}

/// Columns whose values add up to `total`.
pub(crate) struct Block<T> {
    pub total: f64,
    /// About what one of its columns costs, with the prices of its rows.
    pub worth: f64,
    pub columns: Vec<Column<T>>,
}

pub(crate) struct PrimalDual<T> {
    pub sides: Vec<f64>,
    pub blocks: Vec<Block<T>>,
    /// Variables from 0 to their label, which make room in the rows where their entries are negative.
    pub variables: Vec<Column<f64>>,
    /// It balances primal against dual steps, and follows how far each side moves.
    reach: f64,
}

/// The columns of one call, side by side.
#[derive(Default)]
struct Matrix {
    costs: Vec<f64>,
    steps: Vec<f64>,
    values: Vec<f64>,
    ends: Vec<usize>,
    entries: Vec<(u32, f64)>,
}

impl Matrix {
    fn push<T>(&mut self, column: &Column<T>, step: f64) {
        self.entries.extend(&column.entries);
        self.ends.push(self.entries.len());
        self.costs.push(column.cost);
        self.steps.push(step);
        self.values.push(column.value);
    }

    fn columns(&self) -> impl Iterator<Item = &[(u32, f64)]> {
        self.ends.iter().scan(0, |start, &end| Some(&self.entries[std::mem::replace(start, end)..end]))
    }
}

/// The nearest point whose entries are not negative and add up to `total`.
fn project(values: &mut [f64], total: f64) {
    let top = values.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    let (mut level, mut kept) = (-2.0 * total, usize::MAX);
    loop {
        let above = values.iter().map(|value| value - top).filter(|&value| value > level);
        let (sum, count) = above.fold((0.0, 0), |(sum, count), value| (sum + value, count + 1));
        if count >= kept || count == 0 {
            break;
        }
        (level, kept) = ((sum - total) / count as f64, count);
    }
    values.iter_mut().for_each(|value| *value = (*value - top - level).max(0.0));
}

impl<T: PartialEq> PrimalDual<T> {
    pub fn new(sides: Vec<f64>) -> Self {
        Self { sides, blocks: Vec::new(), variables: Vec::new(), reach: FIRST_REACH }
    }

    /// The cost of the values, which need not quite keep the rows.
    pub fn objective(&self) -> f64 {
        let columns =
            self.blocks.iter().flat_map(|block| &block.columns).map(|column| column.cost * column.value);
        columns.chain(self.variables.iter().map(|variable| variable.cost * variable.value)).sum()
    }

    /// Adds a column to a block, unless that has its label.
    pub fn add(&mut self, block: usize, label: T, column: impl FnOnce(&T) -> (f64, Vec<(u32, f64)>)) {
        let Block { total, columns, .. } = &mut self.blocks[block];
        if let Some(known) = columns.iter_mut().find(|column| column.label == label) {
            known.idle = 0;
        } else {
            let ((cost, entries), value) = (column(&label), if columns.is_empty() { *total } else { 0.0 });
            columns.push(Column { value, ..Column::new(label, cost, entries) });
        }
    }

    /// The matrix with its primal steps, the variables in it, and each row that has an entry with its dual step.
    fn prepare(&self) -> (Matrix, Vec<usize>, Vec<(usize, f64)>) {
        // For each row, the load that its columns could bring, and what that is worth.
        let mut rows = vec![(0.0, 0.0); self.sides.len()];
        let weigh = |rows: &mut [(f64, f64)], entries: &[(u32, f64)], weight: f64, worth: f64| {
            for &(row, entry) in entries {
                let (load, value) = &mut rows[row as usize];
                (*load, *value) = (*load + entry.abs() * weight, *value + worth * weight);
            }
        };
        for block in &self.blocks {
            block
                .columns
                .iter()
                .for_each(|column| weigh(&mut rows, &column.entries, block.total, block.worth));
        }
        let (mut weights, loads) = (Vec::new(), rows.clone());
        for (i, variable) in self.variables.iter().enumerate() {
            let eased = variable.entries.iter().filter(|entry| entry.1 < 0.0);
            let needs = eased.map(|&(row, entry)| (loads[row as usize].0 / -entry, loads[row as usize].1));
            let (weight, value) =
                needs.fold((0.0, 0.0), |most, need| if need.0 > most.0 { need } else { most });
            if weight > 0.0 {
                weigh(&mut rows, &variable.entries, weight, value / weight);
                weights.push((i, weight));
            }
        }
        let price = |row: usize| self.reach * rows[row].1 / rows[row].0;
        let pull =
            |entries: &[(u32, f64)]| entries.iter().map(|&(row, a)| a.abs() * price(row as usize)).sum();
        let mut matrix = Matrix::default();
        for block in &self.blocks {
            let pull =
                block.columns.iter().map(|c| pull(&c.entries)).fold(self.reach * block.worth, f64::max);
            block.columns.iter().for_each(|column| matrix.push(column, block.total / pull));
        }
        for &(i, weight) in &weights {
            matrix.push(&self.variables[i], weight / pull(&self.variables[i].entries));
        }
        let used =
            (0..rows.len()).filter(|&row| rows[row].0 > 0.0).map(|row| (row, price(row) / rows[row].0));
        (matrix, weights.into_iter().map(|(i, _)| i).collect(), used.collect())
    }

    /// Takes some steps, and restarts the values and `duals` from their averages. Returns the entries visited.
    pub fn iterate(&mut self, duals: &mut [f64], steps: usize, run: &Run) -> usize {
        let (matrix, variables, rows) = self.prepare();
        let (mut values, mut next) = (matrix.values.clone(), matrix.values.clone());
        let (mut value_sums, mut dual_sums) = (vec![0.0; values.len()], vec![0.0; rows.len()]);
        let first_duals = Vec::from_iter(rows.iter().map(|&(row, _)| duals[row]));
        let (mut loads, mut taken) = (vec![0.0; duals.len()], 0.0);
        for _ in (0..steps).take_while(|&step| step == 0 || !run.stopped()) {
            for (i, entries) in matrix.columns().enumerate() {
                let price: f64 = entries.iter().map(|&(row, entry)| entry * duals[row as usize]).sum();
                next[i] = values[i] - matrix.steps[i] * (matrix.costs[i] + price);
            }
            let mut rest = &mut next[..];
            for block in &self.blocks {
                project(rest.split_off_mut(..block.columns.len()).unwrap_or_default(), block.total);
            }
            rest.iter_mut().zip(&variables).for_each(|(x, &i)| *x = x.clamp(0.0, self.variables[i].label));
            for (i, entries) in matrix.columns().enumerate() {
                let ahead = 2.0 * next[i] - values[i];
                if ahead != 0.0 {
                    entries.iter().for_each(|&(row, entry)| loads[row as usize] += entry * ahead);
                }
                value_sums[i] += next[i];
            }
            for (&(row, step), sum) in rows.iter().zip(&mut dual_sums) {
                duals[row] =
                    (duals[row] + step * (std::mem::take(&mut loads[row]) - self.sides[row])).max(0.0);
                *sum += duals[row];
            }
            std::mem::swap(&mut values, &mut next);
            taken += 1.0;
        }
        rows.iter().zip(dual_sums).for_each(|(&(row, _), sum)| duals[row] = sum / taken);
        let dual_moves =
            rows.iter().zip(first_duals).map(|(&(row, step), first)| (duals[row] - first).powi(2) / step);
        let moves = value_sums
            .iter()
            .zip(&matrix.values)
            .zip(&matrix.steps)
            .map(|((sum, first), step)| (sum / taken - first).powi(2) / step);
        let ratio = dual_moves.sum::<f64>() / moves.sum::<f64>();
        if ratio.is_normal() {
            self.reach = (self.reach * ratio.powf(0.25).clamp(0.5, 2.0)).clamp(REACHES.0, REACHES.1);
        }
        let mut means = value_sums.into_iter().map(|sum| sum / taken);
        for block in &mut self.blocks {
            for (column, mean) in block.columns.iter_mut().zip(&mut means) {
                (column.value, column.idle) = (mean, if mean > 0.0 { 0 } else { column.idle + 1 });
            }
            block.columns.retain(|column| column.idle < IDLE_CALLS);
        }
        variables.into_iter().zip(means).for_each(|(i, mean)| self.variables[i].value = mean);
        steps * (matrix.entries.len() + 4 * values.len())
    }
}

#[cfg(test)]
mod tests {
    use super::{Block, Column, PrimalDual};
    use crate::run::{Run, Settings};

    /// Ten tonnes go by truck at 5, or by rail at 1 in at most three wagons of two tonnes, which cost 3 each.
    #[test]
    fn the_values_and_the_duals_near_the_optimum() {
        let mut lp = PrimalDual::new(vec![0.0]);
        lp.blocks.push(Block { total: 10.0, worth: 4.0, columns: Vec::new() });
        lp.variables.push(Column::new(3.0, 3.0, vec![(0, -1.0)]));
        let (mut duals, run) = ([0.0], Run::for_tests(&Settings::default()));
        for _ in 0..30 {
            lp.add(0, "truck", |_| (5.0, Vec::new()));
            lp.add(0, "rail", |_| (1.0, vec![(0, 0.5)]));
            lp.iterate(&mut duals, 50, &run);
        }
        let rail = lp.blocks[0].columns.iter().find(|column| column.label == "rail").unwrap().value;
        assert!((rail - 6.0).abs() < 1e-4 && (duals[0] - 8.0).abs() < 1e-4, "{rail} {duals:?}");
    }
}
