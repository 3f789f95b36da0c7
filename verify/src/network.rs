//! Routing from one depot, in integers. Vertex 0 is the depot, and the customers are 1 to n.

use crate::INFEASIBLE;

/// Any higher cost is lowered to this. Sums of 200 such costs and of a witness's duals still fit an `i64`.
pub const MOST_COST: i64 = 10_i64.pow(16);

/// For each tail and head. `None` if there is no such arc.
pub type Costs = Vec<Vec<Option<i64>>>;

pub fn square<T>(size: usize, entry: impl Fn(usize, usize) -> T) -> Vec<Vec<T>> {
    (0..size).map(|i| (0..size).map(|j| entry(i, j)).collect()).collect()
}

pub struct Network {
    pub cost: Costs,
    pub demands: Demands,
    pub schedule: Option<Schedule>,
    pub values: Values,
}

#[derive(Clone)]
pub struct Demands {
    /// For each vertex.
    pub demand: Vec<i64>,
    /// At least 1.
    pub capacity: i64,
    /// The number of vehicles, if the fleet is exact.
    pub exactly: Option<i64>,
    /// No solution needs more vehicles.
    pub most: i64,
}

/// A quantity that never falls along a route. It starts at 0, and waits for a window to open.
#[derive(Clone, PartialEq)]
pub struct Schedule {
    pub duration: Vec<Vec<i128>>,
    /// The depot's opens at 0, so that both directions have the same end.
    pub windows: Vec<(i128, i128)>,
}

/// What a solution can cost (R2).
#[derive(Clone, Copy)]
pub struct Values {
    /// Each costs a multiple of this.
    pub step: i128,
    /// None costs more.
    pub ceiling: i128,
}

impl Values {
    /// For solutions of at most so many arcs of these matrices, which pay each other cost at most once.
    pub fn of(matrices: &[&Costs], arcs: usize, others: &[i64]) -> Self {
        fn divisor(a: i64, b: i64) -> i64 {
            if a == 0 { b } else { divisor(b % a, a) }
        }
        let costs = matrices.iter().flat_map(|matrix| matrix.iter().flatten().flatten());
        let dearest = i128::from(*costs.clone().max().unwrap_or(&0));
        Self {
            step: costs.chain(others).copied().fold(0, divisor).max(1).into(),
            ceiling: arcs as i128 * dearest + others.iter().copied().map(i128::from).sum::<i128>(),
        }
    }

    pub fn round_up(self, bound: i128) -> i128 {
        if bound > self.ceiling { INFEASIBLE } else { (bound.max(0) + self.step - 1) / self.step * self.step }
    }
}

impl Demands {
    pub fn customers(&self) -> usize {
        self.demand.len() - 1
    }

    /// R4: the least and the greatest number of routes that visit a set. The same holds for the arcs into it.
    pub fn routes_for(&self, set: &[usize]) -> (i64, i64) {
        let demands = set.iter().map(|&customer| self.demand[customer]);
        let large = demands.clone().filter(|demand| 2 * demand > self.capacity).count() as i64;
        let least = ((demands.sum::<i64>() + self.capacity - 1) / self.capacity).max(large).max(1);
        match set.len() == self.customers() {
            true => (least.max(self.exactly.unwrap_or(0)), self.most),
            false => (least, set.len() as i64),
        }
    }
}

impl Network {
    /// R3: each customer is entered once, and each route returns from another one.
    pub fn trivial_bound(&self) -> i128 {
        let Demands { demand, capacity, .. } = &self.demands;
        let (least, most) = self.demands.routes_for(&Vec::from_iter(1..demand.len()));
        let is_late = self.schedule.as_ref().is_some_and(Schedule::misses_a_customer);
        if least > most || demand.iter().any(|demand| demand > capacity) || is_late {
            return INFEASIBLE;
        }
        let cost = |from: usize, to: usize| self.cost[from][to].map_or(INFEASIBLE, i128::from);
        let entries =
            (1..demand.len()).map(|j| (0..demand.len()).map(|i| cost(i, j)).fold(INFEASIBLE, i128::min));
        let mut returns = Vec::from_iter((1..demand.len()).map(|i| cost(i, 0)));
        returns.sort_unstable();
        self.values
            .round_up(entries.chain(returns.into_iter().take(least as usize)).fold(0, i128::saturating_add))
    }
}

impl Schedule {
    /// Load as such a quantity: twice the load before a stop, plus the stop's own. That reads the same backwards.
    pub fn of_loads(Demands { demand, capacity, .. }: &Demands) -> Self {
        let windows = demand.iter().map(|&own| (own.into(), (2 * capacity - own).into())).collect();
        Self { duration: square(demand.len(), |i, j| (demand[i] + demand[j]).into()), windows }
    }

    pub fn end(&self) -> i128 {
        self.windows[0].1
    }

    /// The same for routes that are driven backwards, with the time counted back from the end.
    pub fn reversed(&self) -> Self {
        let windows =
            self.windows.iter().map(|(ready, due)| (self.end() - due, self.end() - ready)).collect();
        Self { duration: square(self.windows.len(), |i, j| self.duration[j][i]), windows }
    }

    /// When service starts at `to` after it did at `from`, if that is in time.
    #[inline]
    pub fn after(&self, time: i128, from: usize, to: usize) -> Option<i128> {
        let (ready, due) = self.windows[to];
        Some(ready.max(time + self.duration[from][to])).filter(|&start| start <= due)
    }

    fn misses_a_customer(&self) -> bool {
        let ways = self.earliest().into_iter().zip(self.reversed().earliest());
        ways.skip(1).any(|(there, back)| there.saturating_add(back) > self.end())
    }

    /// No route starts service at a vertex sooner, by Dijkstra's algorithm.
    fn earliest(&self) -> Vec<i128> {
        let (mut times, mut open) =
            (vec![i128::MAX; self.windows.len()], Vec::from_iter(0..self.windows.len()));
        times[0] = 0;
        while let Some(at) =
            (0..open.len()).filter(|&at| times[open[at]] < i128::MAX).min_by_key(|&at| times[open[at]])
        {
            let from = open.swap_remove(at);
            for &to in &open {
                times[to] = times[to].min(self.after(times[from], from, to).unwrap_or(i128::MAX));
            }
        }
        times
    }
}
