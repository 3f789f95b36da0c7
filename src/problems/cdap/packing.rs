//! Bin packing, solved at once for every set of a side's trucks.

use super::dock::{Dock, SIDE_NAMES, Side};
use crate::bits::bits;
use crate::kit::conflict::{by_size, named};
use crate::run::Run;

/// The table takes 10 bytes for each set while it is built.
const MAX_TRUCKS: usize = 22;
/// A state is a door and its fill in one word. Fills stay below 2^50.
const FILL_BITS: u32 = 52;

/// For each set of trucks, how many doors from the start of a row it needs.
#[derive(Clone)]
pub(super) struct Packing(Vec<u16>);

impl Packing {
    /// `None` if the table is out of reach or the run stops.
    pub fn new(loads: &[i64], capacities: &[i64], run: &Run) -> Option<Self> {
        if loads.len() > MAX_TRUCKS || !run.fits(10.0 * f64::from(1 << loads.len())) {
            return None;
        }
        // Trucks come in any order and fill the doors in turn. An earlier door, then a lower fill, is never worse.
        let fresh =
            |load: i64, after: usize| match (after + 1..capacities.len()).find(|&d| load <= capacities[d]) {
                Some(door) => (door as u64) << FILL_BITS | load as u64,
                None => u64::MAX,
            };
        let fresh: Vec<Vec<u64>> =
            loads.iter().map(|&load| (0..capacities.len()).map(|door| fresh(load, door)).collect()).collect();
        let mut states = vec![0_u64; 1 << loads.len()];
        for set in 1..states.len() {
            if set % (1 << 14) == 0 && run.stopped() {
                return None;
            }
            let with_last = |truck: usize| {
                let before = states[set ^ 1 << truck];
                let (door, fill) = ((before >> FILL_BITS) as usize, (before % (1 << FILL_BITS)) as i64);
                match capacities.get(door) {
                    None => u64::MAX,
                    Some(&capacity) if fill + loads[truck] <= capacity => before + loads[truck] as u64,
                    Some(_) => fresh[truck][door],
                }
            };
            states[set] = bits(set as u64).map(with_last).min().unwrap_or(0);
        }
        Some(Self(states.iter().map(|&state| (state >> FILL_BITS) as u16 + u16::from(state > 0)).collect()))
    }

    pub fn fits(&self, set: u64, doors: usize) -> bool {
        usize::from(self.0[set as usize]) <= doors
    }
}

/// Proves the instance infeasible if a side is small enough to tell, and its trucks do not fit its doors.
pub(super) fn refute(dock: &Dock, run: &Run) {
    for (side, name) in dock.sides.iter().zip(SIDE_NAMES) {
        if Packing::new(&side.loads, &side.capacities, run)
            .is_some_and(|packing| !packing.fits((1 << side.trucks()) - 1, side.doors()))
        {
            return run.prove_infeasible(conflict(side, name, run).unwrap_or_else(|| unpackable(name)));
        }
    }
}

/// For a dock that is proven infeasible.
pub(super) fn explain(dock: &Dock, run: &Run) -> String {
    let found = dock.sides.iter().zip(SIDE_NAMES).find_map(|(side, name)| conflict(side, name, run));
    found.unwrap_or_else(|| unpackable("inbound and outbound"))
}

fn unpackable(doors: &str) -> String {
    format!("the trucks cannot be packed into the {doors} doors")
}

fn conflict(side: &Side, name: &str, run: &Run) -> Option<String> {
    let Side { loads, capacities, originals, .. } = side;
    let trucks = by_size(loads, capacities, run)?;
    let who = named("truck", &Vec::from_iter(trucks.iter().map(|&truck| originals[truck] + 1)));
    Some(format!("{}: no split of {who} keeps the capacities", unpackable(name)))
}
