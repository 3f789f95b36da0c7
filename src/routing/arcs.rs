//! The arc variables of a compact routing model.

use good_lp::{Constraint, Expression, ProblemVariables, Variable, constraint, variable};

use crate::highs::Values;
use crate::input::Matrix;

/// A binary for each arc that may be used. Vertex 0 is the depot.
pub(crate) struct Arcs {
    /// For each vertex, the arcs that leave it, as (from, to, variable).
    from: Vec<Vec<(usize, usize, Variable)>>,
}

impl Arcs {
    /// Adds the arcs' costs to the objective.
    pub fn new(
        name: &str,
        cost: &Matrix,
        allowed: impl Fn(usize, usize) -> bool,
        variables: &mut ProblemVariables,
        objective: &mut Expression,
    ) -> Self {
        let vertices = cost.row(0).len();
        let mut arc = |i: usize, j: usize| {
            let used = variables.add(variable().binary().name(format!("{name}_{i}_{j}")));
            objective.add_mul(cost[(i, j)], used);
            (i, j, used)
        };
        let from = (0..vertices)
            .map(|i| (0..vertices).filter(|&j| i != j && allowed(i, j)).map(|j| arc(i, j)).collect());
        Self { from: from.collect() }
    }

    pub fn iter(&self) -> impl Iterator<Item = &(usize, usize, Variable)> {
        self.from.iter().flatten()
    }

    pub fn leaving(&self, vertex: usize) -> Expression {
        self.from[vertex].iter().map(|arc| arc.2).sum()
    }

    /// Each vertex is left as often as it is entered.
    pub fn balance(&self) -> impl Iterator<Item = Constraint> {
        let mut entering = vec![Expression::default(); self.from.len()];
        self.iter().for_each(|&(_, to, used)| entering[to] += used);
        entering.into_iter().enumerate().skip(1).map(|(vertex, entering)| entering.eq(self.leaving(vertex)))
    }

    /// Rules out cycles among the customers for which `concerns` holds (Miller, Tucker and Zemlin 1960).
    pub fn order(
        &self,
        name: &str,
        concerns: impl Fn(usize) -> bool,
        variables: &mut ProblemVariables,
    ) -> Vec<Constraint> {
        let count = self.from.len() as f64;
        let place = |i: usize| {
            (i > 0 && concerns(i))
                .then(|| variables.add(variable().clamp(0, count - 1.0).name(format!("{name}_{i}"))))
        };
        let places = Vec::from_iter((0..self.from.len()).map(place));
        let follows = |&(i, j, used): &(usize, usize, Variable)| {
            let (before, after) = places[i].zip(places[j])?;
            Some(constraint!(after >= before + 1 - count * (1 - used)))
        };
        self.iter().filter_map(follows).collect()
    }

    /// The stops of each route of a solution.
    pub fn routes(&self, values: &Values<'_>) -> Vec<Vec<usize>> {
        let next =
            |vertex: usize| self.from[vertex].iter().filter(|arc| values.is_one(arc.2)).map(|arc| arc.1);
        let route = |first| {
            let stops =
                std::iter::successors(Some(first), |&stop| next(stop).next().filter(|&next| next != 0));
            stops.take(self.from.len()).collect()
        };
        next(0).map(route).collect()
    }
}
