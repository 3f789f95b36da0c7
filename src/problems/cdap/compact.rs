//! The papers' MIPs: the flow model of Li, Hao and Wu (2024), and the linearisation of Gelareh et al. (2020).

use good_lp::{Constraint, Expression, ProblemVariables, Variable, constraint, variable};

use super::Solution;
use super::dock::{Dock, Doors};
use crate::Result;
use crate::highs::{Mip, MipLimits};
use crate::run::{Incumbent, Run};

#[derive(Clone, Copy)]
pub(super) enum Formulation {
    Flow,
    Linearised,
}

/// Something for each side, truck and door.
pub(super) type Placements<T> = [Vec<Vec<T>>; 2];

impl Formulation {
    pub fn solve(self, dock: &Dock, run: &Incumbent<'_, Solution>) -> Result<()> {
        if !Mip::admit(self.nonzeros(dock), run) {
            return Ok(());
        }
        let start = run.best().map(|solution| dock.doors_of(&solution));
        let (mut mip, at) = self.build(Model::new(dock, true, start.as_ref()))?;
        mip.solve_exact(run, |values| {
            let door = |doors: &Vec<Variable>| doors.iter().position(|&x| values.is_one(x)).unwrap_or(0);
            dock.solution(&at.each_ref().map(|trucks| trucks.iter().map(door).collect()))
        })
    }

    pub fn model(self, dock: &Dock) -> Result<Mip> {
        Mip::ensure_exportable(self.nonzeros(dock), "it grows with the trucks and the square of the doors")?;
        Ok(self.build(Model::new(dock, true, None))?.0)
    }

    /// A solution of the linear relaxation, if the limits allow one.
    pub fn relaxed(self, dock: &Dock, limits: MipLimits, run: &Run) -> Result<Option<Placements<f64>>> {
        if !run.fits(Mip::bytes(self.nonzeros(dock))) {
            return Ok(None);
        }
        let (mut mip, at) = self.build(Model::new(dock, false, None))?;
        let mut shares = None;
        let keep = |values: &crate::highs::Values<'_>| {
            let row = |doors: &Vec<Variable>| doors.iter().map(|&x| values.get(x)).collect();
            shares = Some(at.each_ref().map(|trucks| trucks.iter().map(row).collect()));
        };
        mip.solve(run, limits, keep, |_| ())?;
        Ok(shares)
    }

    fn nonzeros(self, dock: &Dock) -> f64 {
        let [inbound, outbound] = &dock.sides;
        let flows = inbound.partners.iter().map(Vec::len).sum::<usize>() as f64;
        let commodities = match self {
            Self::Flow => inbound.trucks() as f64,
            Self::Linearised => flows,
        };
        let door_pairs = (inbound.doors() * outbound.doors()) as f64;
        2.0 * commodities * door_pairs + (flows + 2.0 * dock.trucks() as f64) * dock.doors() as f64
    }

    fn build(self, mut model: Model<'_>) -> Result<(Mip, Placements<Variable>)> {
        let dock = model.dock;
        let [inbound, outbound] = &dock.sides;
        for (m, partners) in inbound.partners.iter().enumerate() {
            let origin = inbound.originals[m] + 1;
            match self {
                Self::Flow => {
                    let amounts: Vec<_> =
                        partners.iter().map(|&(n, flow)| (n, dock.scale.value(flow))).collect();
                    model.route(&format!("w_{origin}"), m, &amounts, dock.scale.exact(1.0));
                }
                Self::Linearised => {
                    for &(n, flow) in partners {
                        model.route(
                            &format!("z_{origin}_{}", outbound.originals[n] + 1),
                            m,
                            &[(n, 1.0)],
                            flow,
                        );
                    }
                }
            }
        }
        Ok((Mip::minimise(model.variables, model.objective, model.constraints)?, model.at))
    }
}

struct Model<'a> {
    dock: &'a Dock,
    variables: ProblemVariables,
    objective: Expression,
    constraints: Vec<Constraint>,
    at: Placements<Variable>,
}

impl<'a> Model<'a> {
    /// The assignment and capacity constraints, which both formulations share.
    fn new(dock: &'a Dock, integer: bool, start: Option<&Doors>) -> Self {
        let (mut variables, mut constraints) = (ProblemVariables::new(), Vec::new());
        let at = [0, 1].map(|s| {
            let side = &dock.sides[s];
            let mut add = |truck: usize, door: usize| {
                let name = format!("{}_{}_{}", ["x", "y"][s], side.originals[truck] + 1, door + 1);
                let x = if integer { variable().binary() } else { variable().clamp(0, 1) }.name(name);
                variables.add(match start {
                    Some(doors) => x.initial(u8::from(doors[s][truck] == door)),
                    None => x,
                })
            };
            let at: Vec<Vec<_>> =
                (0..side.trucks()).map(|t| (0..side.doors()).map(|d| add(t, d)).collect()).collect();
            constraints.extend(at.iter().map(|doors| constraint!(doors.iter().sum::<Expression>() == 1)));
            for (door, &capacity) in side.capacities.iter().enumerate() {
                let load: Expression =
                    at.iter().zip(&side.loads).map(|(x, &l)| dock.scale.value(l) * x[door]).sum();
                constraints.push(load.leq(dock.scale.value(capacity)));
            }
            at
        });
        Self { dock, variables, objective: Expression::default(), constraints, at }
    }

    /// A commodity that leaves the door of incoming truck `m`, and reaches the doors of outgoing trucks in
    /// the given `amounts`. One of it stands for `weight` whole units of flow.
    fn route(&mut self, name: &str, m: usize, amounts: &[(usize, f64)], weight: i64) {
        let [inbound, outbound] = &self.dock.sides;
        let supply: f64 = amounts.iter().map(|&(_, amount)| amount).sum();
        let mut arriving = vec![Expression::default(); outbound.doors()];
        for i in 0..inbound.doors() {
            let mut leaving = Expression::default();
            for (j, arriving) in arriving.iter_mut().enumerate() {
                let moved = self.variables.add(variable().min(0).name(format!("{name}_{}_{}", i + 1, j + 1)));
                self.objective.add_mul(inbound.distances[(i, j)] * weight as f64, moved);
                leaving += moved;
                *arriving += moved;
            }
            self.constraints.push(leaving.eq(supply * self.at[0][m][i]));
        }
        for (j, arriving) in arriving.into_iter().enumerate() {
            let demand: Expression = amounts.iter().map(|&(n, amount)| amount * self.at[1][n][j]).sum();
            self.constraints.push(arriving.eq(demand));
        }
    }
}
