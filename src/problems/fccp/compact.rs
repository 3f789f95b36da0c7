//! The papers' MIPs (Qin et al. 2014; Melo and Ribeiro 2015). `models/fccp.md` states them.

use good_lp::{Constraint, Expression, ProblemVariables, Variable, constraint, variable};

use super::freight::Freight;
use super::{Instance, Solution};
use crate::highs::{Mip, MipLimits, Values};
use crate::knapsack::{Load, Loading, Piece};
use crate::run::Incumbent;
use crate::{Error, Result, Stop};

/// For `restricted`: the containers of the smallest type and of each other on a route, and its share of time.
const FEW: [usize; 2] = [1, 5];
const FEW_SHARE: f64 = 1.0 / 3.0;
const FEW_SECONDS: f64 = 900.0;
const FEW_NODES: u32 = 2000;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Formulation {
    Standard,
    Aggregated,
    FewContainers,
    Rep1,
    Rep2,
}

impl Formulation {
    fn freight(self, instance: &Instance) -> Freight {
        Freight::new(instance, self != Self::Standard || instance.document.whole_shipments)
    }

    /// Whether the model may lack every optimum of the instance.
    fn is_restriction(self, instance: &Instance) -> bool {
        let document = &instance.document;
        let may_split = !document.whole_shipments && document.shipments.iter().any(|s| s.items.len() > 1);
        self == Self::FewContainers || self != Self::Standard && may_split
    }

    pub fn solve(self, instance: &Instance, run: &Incumbent<'_, Solution>) -> Result<()> {
        let freight = self.freight(instance);
        if let Some(reason) = freight.infeasibility(instance) {
            run.end(Stop::Finished, Some(format!("this method keeps shipments whole, but {reason}")));
        }
        if run.stopped() || !Mip::admit(self.nonzeros(&freight), run) {
            return Ok(());
        }
        let start = run.best().map(|solution| freight.loads(&solution));
        let (mut mip, slots) = self.build(&freight, true, start.as_deref())?;
        let decode = |values: &Values<'_>| {
            let load = |Slot { route, units }: &Slot| Load {
                class: *route,
                items: units.iter().filter(|unit| values.is_one(unit.1)).map(|unit| unit.0).collect(),
            };
            freight.solution(slots.iter().map(load).collect())
        };
        if !self.is_restriction(instance) {
            return mip.solve_exact(run, decode);
        }
        // A restriction: its solutions count, but its bounds and verdicts say nothing about the problem.
        let share = run.seconds_left().map_or(FEW_SECONDS, |left| FEW_SHARE * left);
        let limits = match self {
            _ if run.is_root_only() => MipLimits { nodes: Some(1), ..MipLimits::default() },
            Self::FewContainers => MipLimits::boxed(run, Some(share), FEW_NODES),
            _ => MipLimits::default(),
        };
        let outcome = mip.solve(run, limits, |values| drop(run.try_offer(decode(values))), |_| {})?;
        run.count_nodes(outcome.nodes);
        if self != Self::FewContainers && outcome.finished {
            run.end(
                Stop::Finished,
                Some("the best with whole shipments is found; splitting may cost less".into()),
            );
        } else if self != Self::FewContainers && run.is_root_only() {
            run.end(Stop::RootOnly, None);
        }
        Ok(())
    }

    pub fn model(self, instance: &Instance) -> Result<Mip> {
        let freight = self.freight(instance);
        if let Some(reason) = freight.infeasibility(instance) {
            return Err(Error::input(format!("the model would have no solution: {reason}")));
        }
        Mip::ensure_exportable(self.nonzeros(&freight), "it grows with the items and the routes")?;
        Ok(self.build(&freight, true, None)?.0)
    }

    fn nonzeros(self, freight: &Freight) -> f64 {
        let units = freight.units.items() as f64;
        let slots = |route: usize| match self {
            Self::Rep1 => 0.5 * units * freight.tariff(route).len() as f64,
            Self::Rep2 => 0.5 * units,
            _ => (0..freight.tariff(route).len()).map(|piece| self.pool(freight, route, piece) as f64).sum(),
        };
        6.0 * units * (0..freight.routes()).map(slots).sum::<f64>()
    }

    /// Enough containers of one type. Two that fit into one, of this type or of another that costs no more
    /// than both, can be merged; so among the optima is one in which at most one is half empty.
    fn pool(self, freight: &Freight, route: usize, piece: usize) -> usize {
        let (tariff, own) = (freight.tariff(route), freight.tariff(route)[piece]);
        let units =
            Vec::from_iter((0..freight.units.items()).filter(|&unit| freight.units.allows(unit, route)));
        let holds_two = |other: &Piece| other.capacity >= 2 * own.capacity && other.base <= 2.0 * own.base;
        let enough = if tariff.iter().any(holds_two) {
            1
        } else {
            2 * freight.units.measure(&units) / own.capacity + 1
        };
        let few = if self == Self::FewContainers {
            FEW[usize::from(piece > 0 || tariff.len() == 1)]
        } else {
            usize::MAX
        };
        units.len().min(enough as usize).min(few)
    }

    pub fn build(self, freight: &Freight, integer: bool, start: Option<&[Load]>) -> Result<(Mip, Vec<Slot>)> {
        let mut model = Model {
            freight,
            integer,
            variables: ProblemVariables::new(),
            objective: Expression::default(),
            constraints: Vec::new(),
            slots: Vec::new(),
        };
        match self {
            Self::Rep1 | Self::Rep2 => model.representatives(self == Self::Rep1, start),
            _ => model.pool(self),
        }
        let mut placed = vec![Expression::default(); freight.units.items()];
        model.slots.iter().flat_map(|slot| &slot.units).for_each(|&(unit, inside)| placed[unit] += inside);
        model.constraints.extend(placed.into_iter().map(|sum| sum.eq(1)));
        Ok((Mip::minimise(model.variables, model.objective, model.constraints)?, model.slots))
    }
}

/// A container of the model, with a variable for each unit that may be in it.
pub(super) struct Slot {
    route: usize,
    units: Vec<(usize, Variable)>,
}

struct Model<'a> {
    freight: &'a Freight,
    integer: bool,
    variables: ProblemVariables,
    objective: Expression,
    constraints: Vec<Constraint>,
    slots: Vec<Slot>,
}

impl Model<'_> {
    fn binary(&mut self, name: String, cost: f64, start: Option<bool>) -> Variable {
        let definition = if self.integer { variable().binary() } else { variable().clamp(0, 1) }.name(name);
        let added = self.variables.add(match start {
            Some(start) => definition.initial(u8::from(start)),
            None => definition,
        });
        self.objective.add_mul(cost, added);
        added
    }

    /// Its units are in it only if it is `used`, and fit into what it buys.
    fn add_slot(
        &mut self,
        route: usize,
        units: Vec<(usize, Variable)>,
        used: Variable,
        bought: &[(Piece, Variable)],
    ) {
        let Freight { scale, units: Loading { sizes, .. }, .. } = self.freight;
        let others = units.iter().filter(|unit| unit.1 != used);
        self.constraints.extend(others.map(|&(_, inside)| constraint!(inside <= used)));
        let volume: Expression =
            units.iter().map(|&(unit, inside)| scale.value(sizes[unit][0]) * inside).sum();
        let room: Expression = bought.iter().map(|&(piece, buys)| scale.value(piece.capacity) * buys).sum();
        self.constraints.push(volume.leq(room));
        self.slots.push(Slot { route, units });
    }

    fn pool(&mut self, formulation: Formulation) {
        let freight = self.freight;
        let mut takes = vec![vec![None; freight.units_of.len()]; freight.routes()];
        for s in 0..freight.units_of.len() {
            for route in freight.shipments.classes_of(s) {
                takes[route][s] = Some(self.binary(format!("z_{}_{}", s + 1, route + 1), 0.0, None));
            }
            self.constraints.push(takes.iter().filter_map(|route| route[s]).sum::<Expression>().eq(1));
        }
        for (route, takes) in takes.iter().enumerate() {
            for (place, &piece) in freight.tariff(route).iter().enumerate() {
                for _ in 0..formulation.pool(freight, route, place) {
                    let j = self.slots.len() + 1;
                    let (used, mut units) = (self.binary(format!("y_{j}"), piece.base, None), Vec::new());
                    for unit in 0..freight.units.items() {
                        let Some(taken) = takes[freight.shipment_of(unit)] else { continue };
                        let inside = self.binary(
                            format!("x_{}_{j}", unit + 1),
                            freight.units.costs[(unit, route)],
                            None,
                        );
                        self.constraints.push(constraint!(inside <= taken));
                        units.push((unit, inside));
                    }
                    self.add_slot(route, units, used, &[(piece, used)]);
                }
            }
        }
    }

    /// A container goes by its first shipment. With `by_type`, each type has variables of its own.
    fn representatives(&mut self, by_type: bool, start: Option<&[Load]>) {
        let freight = self.freight;
        let shipments = freight.units.items();
        for (first, route) in
            (0..shipments).flat_map(|h| freight.units.classes_of(h).map(move |route| (h, route)))
        {
            let load =
                start.map(|loads| loads.iter().find(|load| load.class == route && load.items[0] == first));
            let pieces = Vec::from_iter(freight.tariff(route).iter().copied().enumerate());
            for choices in pieces.chunks(if by_type { 1 } else { pieces.len() }) {
                let kind = |place: usize| freight.types[route][place] + 1;
                let load = load
                    .map(|load| load.filter(|load| choices.iter().any(|c| c.0 == freight.container(load).0)));
                let suffix = if by_type { format!("_{}", kind(choices[0].0)) } else { String::new() };
                let inside = |s: usize| {
                    let name = format!("a_{}_{}_{}{suffix}", s + 1, first + 1, route + 1);
                    let start = load.map(|load| load.is_some_and(|load| load.items.contains(&s)));
                    (s, self.binary(name, freight.units.costs[(s, route)], start))
                };
                let units: Vec<_> =
                    (first..shipments).filter(|&s| freight.units.allows(s, route)).map(inside).collect();
                let used = units[0].1;
                let bought: Vec<_> = if by_type {
                    self.objective.add_mul(choices[0].1.base, used);
                    vec![(choices[0].1, used)]
                } else {
                    let buy = |&(place, piece): &(usize, Piece)| {
                        let start =
                            load.map(|load| load.is_some_and(|load| freight.container(load).0 == place));
                        (
                            piece,
                            self.binary(
                                format!("b_{}_{}_{}", kind(place), first + 1, route + 1),
                                piece.base,
                                start,
                            ),
                        )
                    };
                    let bought: Vec<_> = choices.iter().map(buy).collect();
                    // An equality, or one representative could buy two containers and pool their room.
                    self.constraints.push(bought.iter().map(|choice| choice.1).sum::<Expression>().eq(used));
                    bought
                };
                self.add_slot(route, units, used, &bought);
            }
        }
    }
}
