//! The online policies of van Heeswijk et al. (2016). An order is known from its ready time, and all leaves as late as it can.

use rand::seq::SliceRandom;

use super::network::Network;
use super::plan::{Id, Plan};
use super::routes::{self, Route};
use super::{Instance, Solution};
use crate::Result;
use crate::run::{Incumbent, Run, rng};

const STORED_ROUTES: usize = 31;
const BETA: f64 = 2.0;
const SEQUENCES: usize = 10;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Policy {
    Online,
    Replan,
    Shuffle,
}

pub(super) fn simulate(instance: &Instance, policy: Policy, run: &Incumbent<'_, Solution>) -> Result<()> {
    let (network, options, rng) = (&Network::new(instance), &instance.options, &mut rng(run.settings().seed));
    let Some(alone) = routes::alone(network, run) else { return Ok(()) };
    let mut planner =
        Planner { plan: Plan::new(network), stored: vec![Vec::new(); alone.len()], open: Vec::new(), run };
    for order in network.arrivals() {
        let (price, count) =
            (|arc| network.cost_alone(order, arc), options.stored_routes.unwrap_or(STORED_ROUTES));
        let Some(mut found) =
            (!run.stopped()).then(|| routes::cheapest(network, order, &price, count, run)).flatten()
        else {
            break;
        };
        let limit = options.beta.unwrap_or(BETA) * found.first().map_or(0.0, |own| own.0);
        found.retain(|own| own.0 <= limit);
        planner.stored[order] = found;
        planner.advance(network.ready(order));
        planner.open.push(order);
        let is_waiting =
            |&j: &usize| j == order || policy != Policy::Online && planner.plan.limits[j].is_empty();
        let mut waiting = Vec::from_iter(planner.open.iter().copied().filter(is_waiting));
        waiting.sort_by(|&a, &b| network.due(a).total_cmp(&network.due(b)));
        if policy == Policy::Shuffle {
            let mut best = (f64::INFINITY, waiting.clone());
            for _ in 0..SEQUENCES {
                let mark = planner.plan.mark();
                waiting.shuffle(rng);
                if planner.plan_anew(&waiting) && planner.plan.cost < best.0 {
                    best = (planner.plan.cost, waiting.clone());
                }
                planner.plan.roll_back(mark);
            }
            waiting = best.1;
        }
        let mark = planner.plan.mark();
        if !planner.plan_anew(&waiting) {
            planner.plan.roll_back(mark);
            planner.insert(order);
        }
        planner.plan.commit();
    }
    let mut plan = planner.plan;
    for (order, route) in alone.into_iter().enumerate() {
        if plan.routes[order].is_none() {
            plan.try_route(order, route);
        }
    }
    run.offer(plan.solution()).map(drop)
}

/// A container that one of the new order's could be merged into.
#[derive(Clone, Copy)]
struct Opportunity {
    arc: usize,
    partner: usize,
    /// The stored route that the partner must change to. `None` if its route is frozen.
    switch: Option<usize>,
    /// Summed over an action, at least what that saves, apart from the reloads in the new order's containers.
    gain: f64,
}

struct Planner<'a> {
    plan: Plan<'a>,
    /// With their costs alone, which rise.
    stored: Vec<Vec<(f64, Route)>>,
    /// The orders that have something yet to leave. Those with limits in the plan are under way.
    open: Vec<usize>,
    run: &'a Run,
}

impl Planner<'_> {
    /// Nothing can leave in the past any more, and what has left stays as it is.
    fn advance(&mut self, now: f64) {
        let plan = &mut self.plan;
        self.open.retain(|&order| {
            let legs = plan
                .legs(order)
                .iter()
                .zip(plan.ids(order))
                .map(|(leg, id)| (plan.hold(id).latest, leg.lead));
            let legs = Vec::from_iter(legs);
            let direct =
                (plan.network.due(order), plan.routes[order].as_ref().map_or(0.0, |route| route.exit));
            let (latest, lead) = legs.first().copied().unwrap_or(direct);
            let (before, mark) = ((plan.pickups[order], plan.limits[order].clone()), plan.mark());
            let is_waiting = now + lead <= latest && before.1.is_empty();
            if is_waiting {
                plan.pickups[order] = now;
            } else {
                let limit = |&(latest, lead): &(f64, f64)| {
                    (latest.min(now + lead), if latest < now { latest } else { f64::INFINITY })
                };
                plan.limits[order] = legs.iter().map(limit).collect();
            }
            // Rounding can make a latest departure just too late.
            if !plan.retime_order(order) {
                plan.roll_back(mark);
                (plan.pickups[order], plan.limits[order]) = before;
            }
            is_waiting || legs.iter().any(|leg| leg.0 >= now)
        });
        plan.commit();
    }

    /// False if an order finds no route.
    fn plan_anew(&mut self, sequence: &[usize]) -> bool {
        let left = Vec::from_iter(sequence.iter().flat_map(|&order| self.plan.ids(order)));
        sequence.iter().for_each(|&order| self.plan.assign(order, None));
        self.plan.retime(&left) && sequence.iter().all(|&order| self.insert(order))
    }

    /// Algorithm 4: on each stored route the best action is taken as long as one saves, and the best route is kept.
    fn insert(&mut self, order: usize) -> bool {
        let (mut best, mut cheapest) = ((f64::INFINITY, None), None);
        for (cost, route) in self.stored[order].clone() {
            let (mark, mut actions) = (self.plan.mark(), Vec::new());
            if self.plan.try_route(order, route.clone()) {
                // The first action must make up for leaving the cheapest route.
                let mut detour = cost - *cheapest.get_or_insert(cost);
                while let Some(action) = self.best_action(order, std::mem::take(&mut detour)) {
                    self.apply(order, &action);
                    actions.push(action);
                }
                if self.plan.cost < best.0 {
                    best = (self.plan.cost, Some((route, actions)));
                }
                self.plan.roll_back(mark);
            }
        }
        best.1.is_some_and(|(route, actions)| {
            self.plan.try_route(order, route) && actions.iter().all(|action| self.apply(order, action))
        })
    }

    fn reloads_in(&self, id: Id) -> f64 {
        self.plan.hold(id).orders.iter().map(|&order| self.plan.reloads[order]).sum()
    }

    /// Algorithm 3: for one of the order's containers, the others with room and a common departure, the best first.
    fn opportunities(&self, order: usize, own: Id) -> Vec<Opportunity> {
        let (plan, network, arc, hold) = (&self.plan, self.plan.network, own.0, self.plan.hold(own));
        let cost = |load| network.services[arc].cost(load);
        let saving = |load| {
            (hold.load + load <= network.capacity)
                .then(|| cost(hold.load) + cost(load) - cost(hold.load + load))
        };
        let mut found = Vec::new();
        for &partner in self.open.iter().filter(|&&partner| partner != order) {
            let Some(present) = &plan.routes[partner] else { continue };
            if !plan.limits[partner].is_empty() || plan.ids(partner).any(|id| plan.is_shared(id)) {
                let Some(id) = plan.ids(partner).find(|&id| id.0 == arc && id != own) else { continue };
                let other = plan.hold(id);
                if other.orders[0] == partner
                    && hold.earliest.max(other.earliest) <= hold.latest.min(other.latest)
                {
                    let gain = saving(other.load).map(|saving| saving + self.reloads_in(id));
                    found.extend(gain.map(|gain| Opportunity { arc, partner, switch: None, gain }));
                }
            } else if let Some(saving) = saving(network.loads[partner]) {
                let present = present.cost_alone(network, partner);
                for (place, (cost, route)) in self.stored[partner].iter().enumerate() {
                    if route.legs.iter().any(|leg| leg.arc == arc && leg.latest >= hold.earliest) {
                        // The partner's detour and two reloads fall on at most the arcs that both routes have.
                        let common = route.arcs().filter(|&arc| plan.ids(order).any(|id| id.0 == arc));
                        let ends =
                            common.map(|arc| &network.services[arc]).flat_map(|own| [own.from, own.to]);
                        let (count, least) = ends.fold((0.0, f64::INFINITY), |(n, least), hub| {
                            (n + 0.5, network.reload(hub).min(least))
                        });
                        let extra = cost - present + 2.0 * least;
                        found.push(Opportunity {
                            arc,
                            partner,
                            switch: Some(place),
                            gain: saving - extra.min(extra / count),
                        });
                    }
                }
            }
        }
        found.sort_by(|a, b| b.gain.total_cmp(&a.gain));
        found
    }

    fn best_action(&mut self, order: usize, least: f64) -> Option<Vec<Opportunity>> {
        let tree = Vec::from_iter(self.plan.ids(order).map(|id| self.opportunities(order, id)));
        let reloads = self.plan.ids(order).map(|id| self.reloads_in(id)).sum();
        let mut best = (least + 1e-9 * self.stored[order][0].0, None);
        self.descend(order, &tree, &mut Vec::new(), reloads, &mut best);
        best.1
    }

    /// An action takes at most one opportunity on each leg, and one route of each partner.
    fn descend(
        &mut self,
        order: usize,
        tree: &[Vec<Opportunity>],
        action: &mut Vec<Opportunity>,
        gain: f64,
        best: &mut (f64, Option<Vec<Opportunity>>),
    ) {
        let Some((leg, rest)) = tree.split_first() else {
            let (mark, before) = (self.plan.mark(), self.plan.cost);
            if gain > best.0
                && !action.is_empty()
                && self.apply(order, action)
                && before - self.plan.cost > best.0
            {
                *best = (before - self.plan.cost, Some(action.clone()));
            }
            return self.plan.roll_back(mark);
        };
        let hope: f64 = rest.iter().flat_map(|leg| leg.first()).map(|own| own.gain.max(0.0)).sum();
        for &own in leg {
            if gain + own.gain + hope <= best.0 || self.run.stopped() {
                break;
            } else if action.iter().all(|other| other.partner != own.partner || other.switch == own.switch) {
                action.push(own);
                self.descend(order, rest, action, gain + own.gain, best);
                action.pop();
            }
        }
        self.descend(order, rest, action, gain, best);
    }

    /// Merges the containers, and propagates the windows (Algorithm 5). False if one of them is then empty.
    fn apply(&mut self, order: usize, action: &[Opportunity]) -> bool {
        let plan = &mut self.plan;
        for (k, own) in action.iter().enumerate() {
            if let Some(place) =
                own.switch.filter(|_| action[..k].iter().all(|other| other.partner != own.partner))
            {
                plan.assign(own.partner, Some(self.stored[own.partner][place].1.clone()));
            }
            let [Some(source), Some(target)] =
                [order, own.partner].map(|j| plan.ids(j).find(|id| id.0 == own.arc))
            else {
                return false;
            };
            for member in plan.hold(source).orders.clone() {
                let mut route = plan.routes[member].clone();
                let legs = route.iter_mut().flat_map(|route| &mut route.legs);
                legs.filter(|leg| leg.arc == own.arc).for_each(|leg| leg.container = Some(target.1));
                plan.assign(member, route);
            }
        }
        plan.retime_order(order)
    }
}
