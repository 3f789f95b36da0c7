//! An assignment that may overload doors, and tells the value of any move on one side in constant time.

use crate::problems::cdap::dock::{Dock, Doors};

pub(super) const LANES: usize = 16;
/// Moves after which the table is computed anew, before its rounding errors add up.
const MOVES_PER_REFRESH: u32 = 1 << 16;

/// Single precision only steers the search: the checker prices whatever is offered.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Lanes([f32; LANES]);

pub(super) struct Assignment<'a> {
    pub dock: &'a Dock,
    pub doors: Doors,
    /// The trucks at each door.
    pub trucks: [Vec<Vec<usize>>; 2],
    /// What each door can still take. Negative if it is overloaded.
    pub room: [Vec<i64>; 2],
    /// Beyond the least distance.
    pub cost: f64,
    /// Over all doors.
    pub overload: i64,
    /// For each truck, its cost at each door. Trucks of one side share no flow, so their moves add up.
    table: [Vec<Lanes>; 2],
    /// For each door, its distance to each door of the other side.
    distances: [Vec<Lanes>; 2],
    /// The length of a row over one side's doors.
    strides: [usize; 2],
    moves: u32,
}

impl<'a> Assignment<'a> {
    pub fn new(dock: &'a Dock, doors: Doors) -> Self {
        let (sides, least) = (dock.sides.each_ref(), dock.distance_range().0);
        let distances = sides.map(|side| {
            let lanes =
                |row: &[f64]| Lanes(std::array::from_fn(|k| row.get(k).map_or(0.0, |d| (d - least) as f32)));
            (0..side.doors()).flat_map(|door| side.distances.row(door).chunks(LANES).map(lanes)).collect()
        });
        let mut trucks = sides.map(|side| vec![Vec::new(); side.doors()]);
        let mut room = sides.map(|side| side.capacities.clone());
        for side in 0..2 {
            for (truck, &door) in doors[side].iter().enumerate() {
                trucks[side][door].push(truck);
                room[side][door] -= sides[side].loads[truck];
            }
        }
        let overload = room.iter().flatten().map(|&room| excess(room)).sum();
        let strides = sides.map(|side| side.doors().div_ceil(LANES));
        let table = [0, 1].map(|side| vec![Lanes::default(); sides[side].trucks() * strides[side]]);
        let mut assignment =
            Self { dock, doors, trucks, room, cost: 0.0, overload, table, distances, strides, moves: 0 };
        assignment.refresh();
        assignment
    }

    #[cold]
    fn refresh(&mut self) {
        for side in 0..2 {
            let stride = self.strides[side];
            for (row, partners) in self.table[side].chunks_mut(stride).zip(&self.dock.sides[side].partners) {
                row.fill(Lanes::default());
                for &(partner, flow) in partners {
                    let distances = &self.distances[1 - side][self.doors[1 - side][partner] * stride..];
                    row.iter_mut()
                        .zip(distances)
                        .for_each(|(costs, distances)| costs.add(flow as f32, distances));
                }
            }
        }
        self.cost =
            self.doors[0].iter().enumerate().map(|(truck, &door)| f64::from(self.at(0, truck, door))).sum();
        self.moves = 0;
    }

    #[inline(always)]
    fn at(&self, side: usize, truck: usize, door: usize) -> f32 {
        self.table[side][truck * self.strides[side] + door / LANES].0[door % LANES]
    }

    /// The change in cost if `truck` goes to `door`.
    #[inline(always)]
    pub fn change(&self, side: usize, truck: usize, door: usize) -> f32 {
        self.at(side, truck, door) - self.at(side, truck, self.doors[side][truck])
    }

    /// The change in overload if `load` goes from one door to another.
    pub fn overload_change(&self, side: usize, [from, to]: [usize; 2], load: i64) -> i64 {
        let (from, to) = (self.room[side][from], self.room[side][to]);
        excess(from + load) + excess(to - load) - excess(from) - excess(to)
    }

    /// `to` must not be the truck's door.
    #[inline(always)]
    pub fn shift(&mut self, side: usize, truck: usize, to: usize) {
        let (from, load) = (self.doors[side][truck], self.dock.sides[side].loads[truck]);
        self.cost += f64::from(self.change(side, truck, to));
        self.overload += self.overload_change(side, [from, to], load);
        self.room[side][from] += load;
        self.room[side][to] -= load;
        self.doors[side][truck] = to;
        let place = self.trucks[side][from].iter().position(|&t| t == truck).expect("a truck is at its door");
        self.trucks[side][from].swap_remove(place);
        self.trucks[side][to].push(truck);
        let (stride, table) = (self.strides[1 - side], &mut self.table[1 - side][..]);
        for chunk in 0..stride {
            let mut difference = self.distances[side][to * stride + chunk];
            difference.add(-1.0, &self.distances[side][from * stride + chunk]);
            for &(partner, flow) in &self.dock.sides[side].partners[truck] {
                table[partner * stride + chunk].add(flow as f32, &difference);
            }
        }
        self.moves += 1;
        if self.moves == MOVES_PER_REFRESH {
            self.refresh();
        }
    }
}

impl Lanes {
    #[inline(always)]
    fn add(&mut self, factor: f32, other: &Self) {
        for lane in 0..LANES {
            self.0[lane] += factor * other.0[lane];
        }
    }
}

fn excess(room: i64) -> i64 {
    (-room).max(0)
}

/// The cheapest feasible assignment seen.
#[derive(Clone)]
pub(super) struct Best {
    pub cost: f64,
    pub doors: Option<Doors>,
}

impl Best {
    pub const NONE: Self = Self { cost: f64::INFINITY, doors: None };

    /// Whether `assignment` is the new best.
    #[inline(always)]
    pub fn note(&mut self, assignment: &Assignment<'_>) -> bool {
        let better = assignment.overload == 0 && assignment.cost < self.cost;
        if better {
            *self = Self { cost: assignment.cost, doors: Some(assignment.doors.clone()) };
        }
        better
    }
}
