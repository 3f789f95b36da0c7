//! The compact model, with a flow for each lot on each tariff, and its relaxations.

use std::collections::BTreeMap;

use good_lp::Expression;
use petgraph::visit::EdgeRef;

use super::lanes::{Network, terminal_at};
use super::pool::{Form, Pool, Tolerances};
use super::router::Router;
use super::solution::{Flow, Solution, shipments};
use super::tariff::{Load, SLACK, Terms, dot, peak, plus};
use crate::highs::{Builder, Compact, Values};
use crate::network::ShortestPaths;

pub(super) struct Model<'a>(pub &'a Network<'a>, pub Form<'a>, pub Tolerances);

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
                        format_args!("x_{}_{name}", pool.name(network, pool.tariffs[0])),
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
        let (Tolerances { balances, has_strays, .. }, mut lack) = (self.2, Expression::default());
        let strays = goods.strays + goods.overdraft;
        demands.iter().zip(received).try_for_each(|(demand, received)| {
            let name = format_args!("demand_{}_{}_{}", demand.event.site + 1, demand.event.time + 1, k + 1);
            let due = (demand.amount - balances * demand.amount.max(1.0)).max(0.0);
            lack += due - received.clone();
            if !has_strays {
                return mip.row(name, received.eq(due));
            }
            mip.row(name, received.clone().leq(due))?;
            mip.row(format_args!("least_{name}"), received.geq(due - strays))
        })?;
        if has_strays { mip.row(format_args!("strays_{}", k + 1), lack.leq(strays)) } else { Some(()) }
    }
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
            pool.write(mip, network, self.1, self.2.units, &booked)?;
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
            // A tariff without units takes its trace only if the others cannot hold the load.
            let sizes = |all: bool| {
                let room = |y: f64| if all || y > 0.0 { y + self.2.units } else { 0.0 };
                Vec::from_iter(units.iter().map(|&(y, size)| size * room(values.get(y))))
            };
            let load = flows.iter().fold(Load::default(), |load, flow| {
                plus(&load, values.get(flow.0), &self.0.goods[flow.1].extents)
            });
            let sizes =
                sizes(peak(&load, &tariffs[0].shares) > sizes(false).iter().sum::<f64>() + SLACK / 10.0);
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
