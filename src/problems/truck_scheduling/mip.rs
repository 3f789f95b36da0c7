//! The position model (1)-(20) of Monaco and Sammarra (2020), in which a truck follows its predecessor's end.

use good_lp::{Expression, Variable};

use super::dock::Dock;
use super::{Instance, Solution};
use crate::highs::{Builder, Compact, Values};

pub(super) struct Positions(Dock);

impl Positions {
    pub fn new(instance: &Instance) -> Self {
        Self(Dock::new(instance))
    }

    fn write_flows(&self, mip: &mut Builder<'_>, starts: &[Variable], p: usize) -> Option<()> {
        let (dock, big) = (&self.0, self.0.busy[0]);
        let mut passed = vec![Expression::default(); starts.len()];
        for (i, load) in dock.holders(0, p) {
            for (j, demand) in dock.holders(1, p) {
                let name = format!("{}_{}_{}", dock.numbers[i], dock.numbers[j], p + 1);
                let most = load.min(demand) as f64;
                let z = mip.continuous(format_args!("z_{name}"), 0.0..=most, 0.0);
                let v = mip.binary(format_args!("v_{name}"), 0.0);
                passed[i] += z;
                passed[j] += z;
                mip.row(format_args!("link_{name}"), (z - most * v).leq(0))?;
                mip.row(
                    format_args!("wait_{name}"),
                    (starts[j] - starts[i] - big * v).geq(dock.service[i] - big),
                )?;
            }
        }
        for (truck, passed) in passed.into_iter().enumerate() {
            let stem = if dock.doors[0].contains(&truck) { "supply" } else { "demand" };
            mip.row(
                format_args!("{stem}_{}_{}", dock.numbers[truck], p + 1),
                passed.eq(dock.amounts[truck][p] as f64),
            )?;
        }
        Some(())
    }
}

impl Compact for Positions {
    type Solution = Solution;
    /// For each truck, a binary for each position.
    type Variables = Vec<Vec<Variable>>;
    const GROWTH: &'static str = "the cube of the trucks, and their square times the products";

    fn nonzeros(&self) -> f64 {
        let cells = |p| (self.0.holders(0, p).count() * self.0.holders(1, p).count()) as f64;
        let cubes = self.0.doors.iter().map(|door| 4.0 * (door.len() as f64).powi(3));
        cubes.chain((0..self.0.supply.len()).map(|p| 7.0 * cells(p))).sum()
    }

    fn write(&self, mip: &mut Builder<'_>, start: Option<&Solution>) -> Option<Self::Variables> {
        let (dock, mut places, mut starts) = (&self.0, Vec::new(), Vec::new());
        let (orders, horizon) = (start.map(|start| dock.orders(start)), dock.busy[0] + dock.busy[1]);
        let makespan = mip.continuous("makespan", 0.0..=2.0 * horizon, 1.0);
        for (door, (side, letter, big)) in
            [("in", "x", dock.busy[0]), ("out", "y", horizon)].into_iter().enumerate()
        {
            let count = dock.doors[door].len();
            for truck in dock.door(door) {
                let number = dock.numbers[truck];
                starts.push(mip.continuous(format_args!("s_{side}_{number}"), 0.0..=big, 0.0));
                places.push(Vec::from_iter((0..count).map(|k| {
                    let x = mip.binary(format_args!("{letter}_{number}_{}", k + 1), 0.0);
                    mip.start(x, orders.as_ref().map(|orders| orders[door][k] == truck));
                    x
                })));
                mip.row(
                    format_args!("{side}_truck_{number}"),
                    places[truck].iter().sum::<Expression>().eq(1),
                )?;
            }
            (0..count).try_for_each(|k| {
                let taken: Expression = dock.door(door).map(|truck| places[truck][k]).sum();
                mip.row(format_args!("{side}_position_{}", k + 1), taken.eq(1))
            })?;
            for (a, b) in
                dock.door(door).flat_map(|a| dock.door(door).map(move |b| (a, b))).filter(|(a, b)| a != b)
            {
                for k in 1..count {
                    let gap = starts[b] - starts[a] - big * (places[a][k - 1] + places[b][k]);
                    let name = format!("{side}_after_{}_{}_{}", dock.numbers[b], dock.numbers[a], k + 1);
                    mip.row(name, gap.geq(dock.service[a] - 2.0 * big))?;
                }
            }
        }
        for j in dock.door(1) {
            mip.row(format_args!("finish_{}", dock.numbers[j]), (makespan - starts[j]).geq(dock.service[j]))?;
        }
        (0..dock.supply.len()).try_for_each(|p| self.write_flows(mip, &starts, p))?;
        Some(places)
    }

    fn decode(&self, places: &Self::Variables, values: &Values<'_>) -> Solution {
        let mut sequence = Vec::from_iter(0..places.len());
        sequence.sort_by_cached_key(|&truck| places[truck].iter().position(|&x| values.is_one(x)));
        self.0.solution(sequence)
    }
}
