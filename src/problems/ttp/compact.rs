//! The compact model, with a flow for each lot on each tariff, and its relaxations.

use std::collections::BTreeMap;

use good_lp::{Expression, Variable};
use petgraph::visit::EdgeRef;

use super::lanes::{Network, terminal_at};
use super::router::Router;
use super::solution::{Flow, Solution, shipments};
use super::tariff::{Level, Load, Terms, dot, peak, plus};
use crate::highs::{Builder, Compact, Values};
use crate::network::ShortestPaths;
use crate::run::Run;

/// A flow that fills less of a unit gets no linking row, as the checker's tolerance may let it go free.
const TINY: f64 = 1e-4;

#[derive(Clone, Copy)]
pub(super) enum Form<'a> {
    Exact,
    /// All containers of an arc share one flow. The run is for the tariff selection that follows.
    Aggregated(Option<&'a Run>),
    /// Units are free, and each lane has this rate on its priced property in place of them and of its discounts.
    Sloped(&'a [f64]),
}

/// Up to so many on a lane, each set of flows is held against the checker's tolerance, and otherwise each flow.
const FEW_FLOWS: usize = 6;

pub(super) struct Model<'a>(pub &'a Network<'a>, pub Form<'a>);

/// Tariffs of one arc and period that share their flows.
pub(super) struct Pool<'a> {
    lane: u32,
    tariffs: Vec<&'a Terms<'a>>,
    /// Each with its commodity, the period of its lot, and its upper bound.
    flows: Vec<(Variable, usize, Option<usize>, f64)>,
    /// The units of each tariff, and their size.
    units: Vec<(Variable, f64)>,
}

impl<'a> Model<'a> {
    fn pools(&self, lane: u32) -> Vec<Vec<&'a Terms<'a>>> {
        let (network, service) = (self.0, self.0.service(lane));
        let tariffs = |lane: u32| {
            let service = network.service(lane);
            if service.members.is_empty() {
                std::slice::from_ref(&service.terms)
            } else {
                &service.members[..]
            }
        };
        let pools = |lane: &u32| {
            let terms = &network.service(*lane).terms;
            terms.kind == service.terms.kind
                && terms.has_units()
                && terms.is_linear()
                && network.service(*lane).is_stepped
        };
        match self.1 {
            Form::Aggregated(_) if pools(&lane) => {
                let lanes = Vec::from_iter(network.lanes[lane as usize].parallel.clone().filter(pools));
                Vec::from_iter((lanes[0] == lane).then(|| lanes.into_iter().flat_map(tariffs).collect()))
            }
            Form::Sloped(_) => vec![vec![&service.terms]],
            _ if service.is_exact() => vec![tariffs(lane).iter().collect()],
            _ => tariffs(lane).iter().map(|terms| vec![terms]).collect(),
        }
    }

    /// The flows of one commodity, and their balances.
    fn write_flows(&self, mip: &mut Builder<'_>, k: usize, pools: &mut [Vec<Pool<'a>>]) -> Option<()> {
        let (network, goods, graph) = (self.0, &self.0.goods[k], &self.0.expanded(k).graph);
        let (demands, cyclic) = (&network.demands[goods.demands.clone()], network.document.cyclic);
        let (mut after, mut before) = (ShortestPaths::default(), ShortestPaths::default());
        let mut received = vec![Expression::default(); demands.len()];
        for lot in network.lots(k) {
            let first = &network.supplies[lot[0]];
            let served =
                Vec::from_iter(demands.iter().copied().filter(|d| d.event.time <= network.lifespan(first).1));
            if served.is_empty() {
                continue;
            }
            network.spread(&mut after, &lot, |_| 0.0, |_| 0.0);
            network.gather(&mut before, &served, |_| 0.0);
            let made = goods.lifetime.map(|_| first.event.time + 1);
            let (name, mut surpluses) =
                (format!("{}_{}", k + 1, made.unwrap_or(0)), BTreeMap::<_, Expression>::new());
            for arc in graph
                .edge_references()
                .filter(|arc| after.distance(arc.source()) + before.distance(arc.target()) == 0.0)
            {
                // Some optimum has no cycle, so a lane carries no more than was supplied, or is still to be demanded.
                let (from, to, is_end) =
                    (graph[arc.source()], graph[arc.target()], graph.edges(arc.target()).next().is_none());
                let supplied =
                    lot.iter().map(|&o| &network.supplies[o]).filter(|o| cyclic || o.event.time <= from.time);
                let wanted = served
                    .iter()
                    .filter(|d| if is_end { d.event == to } else { cyclic || d.event.time >= to.time });
                let most = supplied.map(|o| o.amount).sum::<f64>().min(wanted.map(|d| d.amount).sum());
                for pool in &mut pools[*arc.weight() as usize] {
                    let linear =
                        |terms: &&Terms<'_>| dot(&terms.per_load, &goods.extents) + terms.of_commodity(k);
                    let mut cost = pool.tariffs.iter().map(linear).fold(f64::INFINITY, f64::min);
                    if let Form::Sloped(slopes) = self.1 {
                        cost += slopes[pool.lane as usize] * goods.extents[pool.tariffs[0].property];
                    }
                    let x = mip.continuous(
                        format_args!("x_{}_{name}", self.name(pool.lane, pool.tariffs[0])),
                        0.0..=most,
                        cost,
                    );
                    pool.flows.push((x, k, made, most));
                    *surpluses.entry(from).or_default() += x;
                    *surpluses.entry(to).or_default() -= x;
                }
            }
            for (event, surplus) in surpluses {
                let name = format_args!("{}_{}_{name}", event.site + 1, event.time + 1);
                let supply =
                    terminal_at(&network.supplies, &goods.supplies, event).filter(|o| lot.contains(o));
                if let Some(o) = supply {
                    mip.row(format_args!("supply_{name}"), surplus.clone().leq(network.supplies[o].amount))?;
                    mip.row(format_args!("balance_{name}"), surplus.geq(0.0))?;
                } else if let Some(d) = terminal_at(&network.demands, &goods.demands, event) {
                    received[d - goods.demands.start] -= surplus.clone();
                    mip.row(format_args!("balance_{name}"), surplus.leq(0.0))?;
                } else {
                    mip.row(format_args!("balance_{name}"), surplus.eq(0.0))?;
                }
            }
        }
        demands.iter().zip(received).try_for_each(|(demand, received)| {
            let name = format_args!("demand_{}_{}_{}", demand.event.site + 1, demand.event.time + 1, k + 1);
            mip.row(name, received.eq(demand.amount))
        })
    }

    fn name(&self, lane: u32, terms: &Terms<'_>) -> String {
        format!(
            "{}_{}_{}",
            self.0.lanes[lane as usize].arc + 1,
            self.0.lanes[lane as usize].from.time + 1,
            terms.index + 1
        )
    }

    /// The most of property `j` that one unit can hold of a pool's goods, as each other property allows.
    fn shrunk(&self, pool: &Pool<'_>, terms: &Terms<'_>, j: usize) -> f64 {
        let holds = |other: usize| {
            let mut goods =
                Vec::from_iter(pool.flows.iter().map(|flow| (&self.0.goods[flow.1].extents, flow.3)));
            goods.retain(|(extents, _)| extents[j] > 0.0);
            goods.sort_unstable_by(|a, b| (a.0[other] / a.0[j]).total_cmp(&(b.0[other] / b.0[j])));
            let mut room = terms.shares[other].recip();
            let loads = goods.into_iter().map(|(extents, most)| {
                let amount = if extents[other] * most > room { room / extents[other] } else { most };
                room = (room - amount * extents[other]).max(0.0);
                amount * extents[j]
            });
            loads.sum::<f64>()
        };
        (0..self.0.properties())
            .filter(|&other| other != j)
            .map(holds)
            .fold(terms.shares[j].recip(), f64::min)
    }

    /// The units of a pool, and what its discounts charge.
    fn write_pool(
        &self,
        mip: &mut Builder<'_>,
        pool: &mut Pool<'a>,
        start: &dyn Fn(usize) -> Option<f64>,
    ) -> Option<()> {
        let (network, service, first) = (self.0, self.0.service(pool.lane), pool.tariffs[0]);
        let (name, is_sloped) = (self.name(pool.lane, first), matches!(self.1, Form::Sloped(_)));
        let extents = |k: usize| &network.goods[k].extents;
        let most = pool.flows.iter().fold(Load::default(), |load, flow| plus(&load, flow.3, extents(flow.1)));
        let load = |j: usize| pool.flows.iter().map(|flow| extents(flow.1)[j] * flow.0).sum::<Expression>();
        let allowed =
            if pool.tariffs.len() == 1 && service.is_limited { service.most } else { f64::INFINITY };
        let needed = |terms: &Terms<'_>| peak(&most, &terms.shares).ceil().min(terms.max_units).min(allowed);
        let mut parts = vec![Load::default()];
        for flow in &pool.flows {
            let joined = if pool.flows.len() <= FEW_FLOWS { parts.len() } else { 1 };
            (0..joined).for_each(|part| parts.push(plus(&parts[part], flow.3, extents(flow.1))));
        }
        let tariffs = Vec::from_iter(pool.tariffs.iter().map(|terms| terms.stretched(&most, &parts)));
        for (terms, given) in tariffs.iter().zip(&pool.tariffs).filter(|_| service.is_stepped) {
            let name = format_args!("y_{}", self.name(pool.lane, terms));
            let y = if is_sloped {
                mip.continuous(name, 0.0..=needed(terms), 0.0)
            } else {
                mip.integer(name, needed(terms), terms.per_unit)
            };
            mip.start_count(y, start(terms.index));
            pool.units.push((y, given.sizes_in(first)[0]));
        }
        let first = &tariffs[0];
        let counts = |&j: &usize| most[j] > 0.0 && tariffs.iter().all(|terms| terms.shares[j] > 0.0);
        for j in (0..network.properties()).filter(counts).filter(|_| service.is_stepped || service.is_limited)
        {
            let shrinks = matches!(self.1, Form::Aggregated(_)) && peak(&most, &first.shares) > TINY;
            let capacity = |terms: &Terms<'_>| {
                if shrinks { self.shrunk(pool, terms, j) } else { terms.shares[j].recip() }
            };
            let booked = tariffs.iter().zip(&pool.units).map(|(terms, unit)| capacity(terms) * unit.0);
            let room = if service.is_stepped {
                booked.sum()
            } else {
                Expression::from(service.most / first.shares[j])
            };
            mip.row(format_args!("capacity_{name}_{}", j + 1), load(j).leq(room))?;
        }
        if peak(&most, &first.max_rates) > 0.0 {
            let charge = mip.continuous(format_args!("m_{name}"), 0.0..=1.0, peak(&most, &first.max_rates));
            for j in (0..network.properties()).filter(|&j| first.max_rates[j] > 0.0) {
                let share = first.max_rates[j] / peak(&most, &first.max_rates);
                mip.row(format_args!("maximum_{name}_{}", j + 1), (share * load(j)).leq(charge))?;
            }
        }
        if is_sloped {
            return Some(());
        }
        for &(x, k, made, most) in pool.flows.iter().filter(|_| service.is_stepped) {
            let fills = || tariffs.iter().map(|terms| most * peak(extents(k), &terms.shares));
            if fills().any(|fill| fill < 1.0) && fills().all(|fill| fill > TINY) {
                let room: Expression =
                    fills().zip(&pool.units).map(|(fill, unit)| most / fill.max(1.0) * unit.0).sum();
                mip.row(format_args!("link_{name}_{}_{}", k + 1, made.unwrap_or(0)), room.geq(x))?;
            }
        }
        for (list, levels) in
            ["levels", "rates"].into_iter().zip(&first.discounts).filter(|(_, levels)| !levels.is_empty())
        {
            let units = pool.units.first().filter(|_| list == "levels").map(|unit| (unit.0, needed(first)));
            write_levels(
                mip,
                &format!("{name}_{list}"),
                levels,
                units,
                (load(first.property), most[first.property]),
                first,
            )?;
        }
        Some(())
    }
}

/// One of `levels` is chosen, and gets all units and the priced load. Each of these comes with its upper bound.
fn write_levels(
    mip: &mut Builder<'_>,
    name: &str,
    levels: &[Level],
    units: Option<(Variable, f64)>,
    (load, most_load): (Expression, f64),
    terms: &Terms<'_>,
) -> Option<()> {
    let [mut chosen, mut all_units, mut all_load] = [(); 3].map(|()| Expression::default());
    let most_units = units.map_or(0.0, |units| units.1);
    let useful = |(n, level): &(usize, &Level)| *n == 1 || level.base < levels[0].at(most_units, most_load);
    for (n, level) in (1..).zip(levels).filter(useful) {
        let name = format_args!("{name}_{n}");
        let z = mip.binary(format_args!("z_{name}"), level.base);
        let mut part = |[whole, paid]: [&str; 2], most: f64, free: f64, cost: f64| {
            let share = mip.continuous(format_args!("{whole}_{name}"), 0.0..=most, 0.0);
            let beyond = mip.continuous(format_args!("{paid}_{name}"), 0.0..=(most - free).max(0.0), cost);
            mip.row(format_args!("level_{name}_{whole}"), (most * z).geq(share))?;
            mip.row(format_args!("beyond_{name}_{whole}"), (share - free.min(most) * z).leq(beyond))
                .map(|()| share)
        };
        let w = part(["w", "g"], most_load, level.prepaid, level.rate)?;
        if units.is_some() {
            let v = part(["v", "e"], most_units, level.from, level.cost)?;
            mip.row(format_args!("fill_{name}"), (terms.shares[terms.property] * w).leq(v))?;
            all_units += v;
        }
        chosen += z;
        all_load += w;
    }
    mip.row(format_args!("choice_{name}"), chosen.leq(1.0))?;
    units
        .into_iter()
        .try_for_each(|(y, _)| mip.row(format_args!("units_{name}"), all_units.clone().eq(y)))?;
    mip.row(format_args!("load_{name}"), all_load.eq(load))
}

impl<'a> Compact for Model<'a> {
    type Solution = Solution;
    type Variables = Vec<Pool<'a>>;
    const GROWTH: &'static str = "the commodities times the arcs and periods";

    fn nonzeros(&self) -> f64 {
        let tariffs: usize =
            self.0.lanes.iter().map(|lane| self.0.services[lane.service].members.len().max(1)).sum();
        (5.0 + tariffs as f64 / self.0.lanes.len().max(1) as f64) * self.0.lot_arcs() + 10.0 * tariffs as f64
    }

    fn write(&self, mip: &mut Builder<'_>, start: Option<&Solution>) -> Option<Vec<Pool<'a>>> {
        let (network, start) = (self.0, start.map(|start| shipments(self.0.document, start)));
        let pool = |lane, tariffs| Pool { lane, tariffs, flows: Vec::new(), units: Vec::new() };
        let pools = |lane| self.pools(lane).into_iter().map(|tariffs| pool(lane, tariffs)).collect();
        let mut pools: Vec<Vec<_>> = (0..network.lanes.len() as u32).map(pools).collect();
        (0..network.goods.len()).try_for_each(|k| self.write_flows(mip, k, &mut pools))?;
        let mut pools = Vec::from_iter(pools.into_iter().flatten().filter(|pool| !pool.flows.is_empty()));
        let mut handled = vec![Expression::default(); network.limits.len()];
        for pool in &mut pools {
            let lane = &network.lanes[pool.lane as usize];
            let booked = |tariff: usize| {
                Some(
                    start
                        .as_ref()?
                        .get(&[lane.arc + 1, lane.from.time + 1, tariff + 1])
                        .map_or(0.0, |s| s.units),
                )
            };
            self.write_pool(mip, pool, &booked)?;
            lane.rows
                .iter()
                .for_each(|&row| pool.units.iter().for_each(|unit| handled[row as usize] += unit.0));
        }
        let mut rows = (1..).zip(handled).zip(&network.limits);
        rows.try_for_each(|((row, units), &side)| mip.row(format_args!("handling_{row}"), units.leq(side)))?;
        Some(pools)
    }

    /// A pool's flows are shared among its tariffs by the size that each has booked.
    fn decode(&self, pools: &Vec<Pool<'a>>, values: &Values<'_>) -> Solution {
        let mut solution = Solution::default();
        for Pool { lane, tariffs, flows, units } in pools {
            let (arc, period) =
                (self.0.lanes[*lane as usize].arc + 1, self.0.lanes[*lane as usize].from.time + 1);
            let sizes = Vec::from_iter(units.iter().map(|&(y, size)| size * values.get(y)));
            let total: f64 = sizes.iter().sum();
            for (e, terms) in tariffs.iter().enumerate() {
                let share = if total > 0.0 { sizes[e] / total } else { f64::from(e == 0) };
                let flows = flows.iter().map(|&(x, k, made, _)| Flow {
                    arc,
                    period,
                    tariff: terms.index + 1,
                    commodity: k + 1,
                    made,
                    amount: share * values.get(x),
                });
                solution.flows.extend(flows.filter(|flow| flow.amount > 0.0));
            }
        }
        let Form::Aggregated(Some(run)) = self.1 else { return solution };
        let mut router = Router::new(self.0, run);
        router.load(&solution, true);
        router.complete();
        let selected = router.plan.solution();
        let cost = |solution| {
            shipments(self.0.document, solution).values().map(|shipment| shipment.value).sum::<f64>()
        };
        if router.plan.shortage() == 0.0 && cost(&selected) <= cost(&solution) { selected } else { solution }
    }
}
