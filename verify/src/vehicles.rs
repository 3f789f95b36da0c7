//! R10: whole vehicles as columns, from a table of all the sets that fit one.

use crate::certificate::{VehicleRow, ensure_set};
use crate::dock::Dock;
use crate::labelling::bits;
use crate::sets::{Family, NONE, add};
use crate::tree::{Columns, Duals, Limits};
use crate::{Checked, ensure};

/// The kinds of tour are a pickup leg, a delivery leg, and a direct vehicle's day.
const DIRECT: usize = 2;

pub struct Vehicles<'a> {
    dock: &'a Dock,
    family: Family,
    /// For each kind and set, the shortest tour, unless there is none or it is dropped.
    lengths: [Vec<i64>; 3],
}

impl<'a> Vehicles<'a> {
    pub fn all(dock: &'a Dock) -> Checked<Self> {
        let family = Family::within(&dock.demands)?;
        let pickup = |i: usize, j: usize| dock.legs[0][i][j].unwrap_or(NONE);
        // Backwards, so that a path ends at the first customer.
        let delivery = |i: usize, j: usize| dock.legs[1][j][i].unwrap_or(NONE);
        let paths = [family.paths(pickup), family.paths(delivery)];
        let shortest = |kind: usize, index: usize| {
            let [out, back] = [0, 1].map(|side| family.ends(&paths[side], index));
            let across = |(last, before): (usize, i64)| {
                let firsts = family.ends(&paths[1], index);
                firsts.filter_map(move |(first, after)| {
                    Some(add(add(before, dock.across[last][first]?), after))
                })
            };
            let may = if kind == DIRECT { &dock.may_go_direct } else { &dock.may_dock };
            let length = match kind {
                0 => out.map(|(last, length)| add(length, pickup(last, 0))).min(),
                1 => back.map(|(first, length)| add(length, delivery(first, 0))).min(),
                _ => out.flat_map(across).min(),
            };
            length.filter(|_| bits(family.sets[index]).all(|request| may[request])).unwrap_or(NONE)
        };
        let lengths =
            [0, 1, DIRECT].map(|kind| (0..family.sets.len()).map(|index| shortest(kind, index)).collect());
        Ok(Self { dock, family, lengths })
    }

    /// For each kind and set, the least reduced cost of a vehicle with that tour. Checks the floor.
    fn rate(&self, duals: &Duals<'_, VehicleRow>, floor: i64) -> Checked<[Vec<i64>; 3]> {
        let (family, sets) = (&self.family, 0..self.family.sets.len());
        // A delivery pays for its transfer, and the bonus refunds that if the request stays on board.
        let transfer = Vec::from_iter(self.dock.transfer.iter().map(|cost| duals.weight * cost));
        let (mut base, mut bonus) = (0, transfer.clone());
        // For each kind and request: the sets of the rows that count it, whether they count pairs, and their duals.
        let mut rows_of = [(); 3].map(|()| vec![Vec::new(); transfer.len()]);
        for &(row, dual) in &duals.rows {
            let mut list = |kind: usize, set: &[usize], counts_pairs: bool| {
                let mask: u64 = set.iter().map(|request| 1 << request).sum();
                set.iter().for_each(|&request| rows_of[kind][request].push((mask, counts_pairs, dual)));
            };
            match *row {
                VehicleRow::Vehicles => base -= dual,
                VehicleRow::Kept(request) => bonus[request] += dual,
                VehicleRow::Touches(side, ref set) => list(side as usize, set, false),
                VehicleRow::Pairs(side, ref set) => list(side as usize, set, true),
                VehicleRow::Direct(ref set) => list(DIRECT, set, false),
            }
        }
        let charges = [0, 1, DIRECT].map(|kind| {
            family.sums(|set, request| {
                let earned = rows_of[kind][request].iter().map(|&(mask, counts_pairs, dual)| {
                    let visits = (set & mask).count_ones();
                    dual * i64::from(if counts_pairs { visits % 2 == 0 } else { visits == 1 })
                });
                (if kind == 1 { transfer[request] } else { 0 }) - earned.sum::<i64>()
            })
        });
        let bonus = family.sums(|_, request| bonus[request]);
        let [pickup, delivery, direct] = [0, 1, DIRECT].map(|kind| {
            let value = |at: usize| match self.lengths[kind][at] {
                NONE => NONE,
                length if kind != DIRECT => duals.weight * length + charges[kind][at],
                length => {
                    duals.weight * length + charges[0][at] + charges[1][at] + charges[DIRECT][at] - bonus[at]
                }
            };
            Vec::from_iter(sets.clone().map(value))
        });
        // Unless the fleet is exact, a vehicle may skip one leg.
        let no_leg = if self.dock.demands.exactly.is_some() { NONE } else { 0 };
        let completed = |own: &[i64], other: &[i64]| {
            let holding = family.least_superset(other.to_vec());
            let rest =
                family.least_subset(sets.clone().map(|kept| add(holding[kept], -bonus[kept])).collect());
            Vec::from_iter(sets.clone().map(|at| add(add(own[at], base), rest[at].min(no_leg))))
        };
        let direct = direct.into_iter().map(|value| add(value, base)).collect();
        let rated = [completed(&pickup, &delivery), completed(&delivery, &pickup), direct];
        ensure(rated.iter().flatten().all(|&value| value >= floor), "a vehicle has too low a reduced cost")?;
        Ok(rated)
    }
}

impl Columns for Vehicles<'_> {
    type Row = VehicleRow;

    fn most(&self) -> i64 {
        self.dock.demands.most
    }

    /// R4
    fn range(&self, row: &VehicleRow) -> Checked<(i64, i64)> {
        let demands = &self.dock.demands;
        let checked = |set: &[usize]| ensure_set(set, demands.customers());
        match row {
            VehicleRow::Vehicles => Ok((demands.exactly.unwrap_or(0), demands.most)),
            VehicleRow::Touches(_, set) => checked(set).map(|()| demands.routes_for(set)),
            VehicleRow::Pairs(_, set) => checked(set).map(|()| (0, set.len() as i64 / 2)),
            VehicleRow::Direct(set) => checked(set).map(|()| (0, set.len() as i64)),
            VehicleRow::Kept(request) => checked(&[*request]).map(|()| (0, 1)),
        }
    }

    fn check(&self, duals: &Duals<'_, VehicleRow>, floor: i64) -> Checked {
        self.rate(duals, floor).map(drop)
    }

    fn fix(&self, duals: &Duals<'_, VehicleRow>, limits: Limits, _: &[[usize; 2]]) -> Checked<Self> {
        let rated = self.rate(duals, limits.floor)?;
        let length = |kind: usize, at: usize| {
            if rated[kind][at] <= limits.gap { self.lengths[kind][at] } else { NONE }
        };
        let any =
            (0..self.family.sets.len()).map(|at| length(0, at).min(length(1, at)).min(length(DIRECT, at)));
        let (family, kept) = self.family.part(any.collect());
        let lengths = [0, 1, DIRECT].map(|kind| kept.iter().map(|&at| length(kind, at)).collect());
        Ok(Self { dock: self.dock, family, lengths })
    }
}
