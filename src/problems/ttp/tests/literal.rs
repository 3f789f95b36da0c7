//! Random small instances, and the definition as a MIP: a copy of all flows for each tariff, level and rate.

use std::collections::BTreeMap;

use good_lp::{Expression, Variable};
use rand::RngExt;
use serde_json::{Value, json};

use super::super::instance::{Discount, Level, Rate};
use super::super::{Flow, Instance, Solution, check};
use crate::Settings;
use crate::highs::{Builder, Mip, MipLimits, Values};
use crate::run::{Rng, Run, rng};

/// Nearly the checker's tolerance.
const FORGIVEN: f64 = 0.995e-6;

pub(super) fn random_tariff(rng: &mut Rng, properties: usize, commodities: usize) -> Value {
    let mut draw = |most: u32| rng.random_range(0..=most);
    let mut tariff = json!({"property": 1 + draw(1) as usize % properties});
    if draw(3) > 0 {
        let (size, is_usual) = (1 + draw(4), draw(2) > 0);
        let capacity = |j: usize| {
            f64::from(if is_usual { size * (2 + j as u32) } else { 2 + draw(9) })
                + [0.0, 0.0, 0.05][draw(2) as usize] * j as f64
        };
        tariff["capacities"] = json!(Vec::from_iter((0..properties).map(capacity)));
        tariff["cost"] = json!(draw(12));
        tariff["unit_emissions"] = json!(draw(6));
        if draw(1) == 0 {
            return tariff;
        } else if draw(2) == 0 {
            tariff["max_units"] = json!(draw(3));
        }
        if draw(1) == 0 {
            let level = |from: u32| json!({"from": from, "base": from.min(1) * draw(25), "cost": draw(8), "rate": draw(2)});
            tariff["levels"] = [0, 2, 3].map(level)[..=draw(2) as usize].into();
        }
    }
    if draw(2) == 0 {
        let rates = [(0, 3), (2 + draw(4), 1 + draw(2)), (9, draw(1))]
            .map(|(from, rate)| json!({"from": from, "rate": rate}));
        tariff["rates"] = rates[..=draw(2) as usize].into();
        tariff["discount"] = json!(["all_units", "incremental"][draw(1) as usize]);
    }
    for (field, length) in [("commodity_costs", commodities), ("max_rates", properties)] {
        if draw(3) == 0 {
            tariff[field] = json!(Vec::from_iter((0..length).map(|_| draw(3))));
        }
    }
    tariff["load_emissions"] = json!(draw(2));
    tariff
}

/// All data are whole, except that the demands are greater by the share `surplus`.
pub(super) fn random_instance(seed: u64, surplus: f64) -> Instance {
    let rng = &mut rng(seed);
    let [periods, properties, count] = [3, 2, 3].map(|most| rng.random_range(1..=most));
    let (cyclic, sites, has_types) = (rng.random_bool(0.3), rng.random_range(2..=4), rng.random_bool(0.2));
    let (mut nodes, mut commodities, mut ends) =
        (vec![json!({"balances": []}); sites], Vec::new(), Vec::new());
    for k in 1..=count {
        let extents = Vec::from_iter((0..properties).map(|_| rng.random_range(0..=3)));
        let lifetime = (!cyclic && rng.random_bool(0.4)).then(|| rng.random_range(0..=2));
        let kind = if has_types { 1 + k % 2 } else { 1 };
        commodities.push(json!({"extents": extents, "type": kind, "lifetime": lifetime}));
        let (source, sink) = (rng.random_range(0..sites - 1), sites - 1);
        for (site, node) in nodes.iter_mut().enumerate() {
            let range = match site {
                _ if site == source => 2..=7,
                _ if site == sink => -4..=0,
                _ => {
                    if rng.random_bool(0.3) {
                        -2..=2
                    } else {
                        0..=0
                    }
                }
            };
            let amounts = (0..periods).map(|_| f64::from(rng.random_range(range.clone())));
            let amounts = Vec::from_iter(amounts.map(|amount| amount + surplus * amount.min(0.0)));
            node["balances"].as_array_mut().unwrap().push(json!({"commodity": k, "amounts": amounts}));
        }
        ends.push((source, sink, kind, 0));
    }
    for _ in 0..rng.random_range(1..=5) {
        let (from, to) = (rng.random_range(0..sites), rng.random_range(0..sites));
        ends.push((from, to, 1, usize::from(from == to || rng.random_bool(0.3))));
    }
    let arcs = Vec::from_iter(ends.into_iter().map(|(from, to, kind, duration)| {
        let mut tariffs = Vec::from_iter((0..rng.random_range(1..=2)).map(|_| random_tariff(rng, properties, count)));
        tariffs.iter_mut().for_each(|tariff| tariff["type"] = json!(kind));
        let (days, mode) = (rng.random_bool(0.1).then_some([periods]), rng.random_bool(0.4).then_some("rail"));
        json!({"from": from + 1, "to": to + 1, "duration": duration, "periods": days, "mode": mode, "tariffs": tariffs})
    }));
    for node in &mut nodes {
        let [inbound, outbound, total] =
            [(); 3].map(|()| rng.random_bool(0.2).then(|| rng.random_range(0..=4)));
        node["handling"] = json!([{"mode": "rail", "in": inbound, "out": outbound, "total": total}]);
    }
    let objective = ["cost", "cost", "emissions", "both"][rng.random_range(0..4)];
    super::instance(
        &json!({"periods": periods, "cyclic": cyclic, "objective": objective, "emission_price": 0.5,
        "commodities": commodities, "nodes": nodes, "arcs": arcs}),
    )
}

fn model(instance: &Instance) -> Option<(Mip, Vec<(Variable, Flow)>)> {
    let (document, mut mip) = (&instance.document, Builder::new(None));
    let ((of_cost, of_emissions), periods) = (document.weights(), document.periods);
    let demanded = |k: usize| -> f64 {
        document
            .balances()
            .filter(|b| b.1.commodity == k + 1)
            .flat_map(|b| &b.1.amounts)
            .map(|a| (-a).max(0.0))
            .sum()
    };
    let (mut flows, mut surpluses, mut handled) =
        (Vec::new(), BTreeMap::<_, Expression>::new(), BTreeMap::<_, Expression>::new());
    for ((a, arc), period) in (1..).zip(&document.arcs).flat_map(|arc| (1..=periods).map(move |t| (arc, t))) {
        let end =
            if document.cyclic { (period + arc.duration - 1) % periods + 1 } else { period + arc.duration };
        if end > periods || arc.periods.as_ref().is_some_and(|days| !days.contains(&period)) {
            continue;
        }
        for (e, tariff) in (1..).zip(&arc.tariffs) {
            let levels = if tariff.levels.is_empty() { &[Level::default()] } else { &tariff.levels[..] };
            let rates =
                if tariff.rates.is_empty() { &[Rate { from: 0.0, rate: 0.0 }] } else { &tariff.rates[..] };
            let (p, capacities) = (tariff.property - 1, tariff.capacities.clone().unwrap_or_default());
            let mut chosen = Expression::default();
            for (level, l) in levels.iter().flat_map(|level| (0..rates.len()).map(move |l| (level, l))) {
                let below: f64 = (0..l).map(|i| rates[i].rate * (rates[i + 1].from - rates[i].from)).sum();
                let least =
                    if tariff.discount == Discount::AllUnits { rates[l].rate * rates[l].from } else { below };
                let z = mip.binary("z", of_cost * (level.base + least));
                let most = if capacities.is_empty() {
                    0.0
                } else {
                    tariff.max_units.map_or(60.0, |most| most as f64)
                };
                let y = mip.integer("y", most, of_cost * tariff.cost + of_emissions * tariff.unit_emissions);
                let mut loads = vec![Expression::default(); instance.demanded.len()];
                for (k, goods) in
                    document.commodities.iter().enumerate().filter(|(_, goods)| goods.kind == tariff.kind)
                {
                    let lots = goods.lifetime.map_or(vec![None], |life| {
                        (end.saturating_sub(life).max(1)..=period).map(Some).collect()
                    });
                    for made in lots {
                        let own = tariff.commodity_costs.as_ref().map_or(0.0, |costs| costs[k]);
                        let x = mip.continuous(
                            "x",
                            0.0..=demanded(k),
                            of_cost * own + of_emissions * tariff.load_emissions * goods.extents[p],
                        );
                        mip.row("open", (demanded(k) * z).geq(x))?;
                        loads.iter_mut().zip(&goods.extents).for_each(|(load, &extent)| *load += extent * x);
                        *surpluses.entry((arc.from, period, k + 1, made)).or_default() += x;
                        *surpluses.entry((arc.to, end, k + 1, made)).or_default() -= x;
                        flows.push((
                            x,
                            Flow { arc: a, period, tariff: e, commodity: k + 1, made, amount: 0.0 },
                        ));
                    }
                }
                for (load, &capacity) in loads.iter().zip(&capacities) {
                    mip.row("capacity", load.clone().leq(capacity * y + capacity * FORGIVEN))?;
                }
                let prepaid = capacities.get(p).unwrap_or(&0.0) * f64::from(level.from.saturating_sub(1));
                let all = instance.demanded[p];
                let hinges = [
                    (y.into(), f64::from(level.from), most, level.cost),
                    (loads[p].clone(), prepaid, all, level.rate),
                    (loads[p].clone(), rates[l].from, all, rates[l].rate),
                ];
                for (amount, free, most, price) in
                    hinges.into_iter().filter(|hinge| hinge.3 > 0.0 && hinge.2 > hinge.1)
                {
                    let beyond = mip.continuous("beyond", 0.0..=most, of_cost * price);
                    mip.row("beyond", (amount - free * z).leq(beyond))?;
                }
                let max_rates = tariff.max_rates.iter().flatten();
                let top = max_rates
                    .clone()
                    .zip(&instance.demanded)
                    .map(|(rate, load)| rate * load)
                    .fold(0.0, f64::max);
                let charge = mip.continuous("charge", 0.0..=1.0, of_cost * top);
                for (rate, load) in max_rates.zip(loads).filter(|_| top > 0.0) {
                    mip.row("charge", (rate / top * load).leq(charge))?;
                }
                for place in
                    [(arc.to, end, 0), (arc.to, end, 2), (arc.from, period, 1), (arc.from, period, 2)]
                {
                    *handled.entry(place).or_default() += f64::from(arc.mode.is_some()) * y;
                }
                chosen += z;
            }
            mip.row("choice", chosen.leq(1.0))?;
        }
    }
    for ((node, _, way), units) in handled {
        let limits = &document.nodes[node - 1].handling[0];
        [limits.inbound, limits.outbound, limits.total][way]
            .map(|most| mip.row("handling", units.leq(most as f64)));
    }
    for (v, balance) in document.balances() {
        for (period, &amount) in (1..).zip(&balance.amounts) {
            let mut all = Expression::default();
            let place = |made| (v + 1, period, balance.commodity, made);
            for (&(.., made), surplus) in surpluses.range(place(None)..=place(Some(periods))) {
                let supply = if made.is_none_or(|made| made == period) { amount.max(0.0) } else { 0.0 };
                mip.row("supply", surplus.clone().leq(supply + FORGIVEN * supply.max(1.0)))?;
                mip.row("demand", surplus.clone().geq(amount.min(0.0)))?;
                all += surplus;
            }
            (amount < 0.0).then(|| mip.row("demand", all.eq(amount + FORGIVEN * amount.abs().max(1.0))));
        }
    }
    Some((mip.finish(), flows))
}

/// The checker's value of the best plan, which uses nearly all of the tolerances.
pub(super) fn optimum(instance: &Instance) -> Option<f64> {
    let (mut best, run) = (None::<f64>, Run::for_tests(&Settings::default()));
    let polish = |values: &Values<'_>| {
        let (mut lp, flows) = model(instance).unwrap();
        lp.fix(values);
        let keep = |values: &Values<'_>| {
            let flows = flows.iter().map(|&(x, flow)| Flow { amount: values.get(x), ..flow }).collect();
            let verdict = check(instance, &Solution { flows });
            best = best.into_iter().chain(verdict.cost.filter(|_| verdict.is_feasible())).reduce(f64::min);
        };
        lp.solve(&run, MipLimits::default(), keep, |_| {}).unwrap();
    };
    let limits = MipLimits { gap: Some(0.0), is_careful: true, ..MipLimits::default() };
    let outcome = model(instance)?.0.solve(&run, limits, polish, |_| {}).unwrap();
    let empty = check(instance, &Solution::default()).is_feasible().then_some(0.0);
    assert!(empty.or(best).is_some() || outcome.dual_bound == f64::INFINITY, "no plan of the model passes");
    empty.or(best)
}
