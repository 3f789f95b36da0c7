//! The three-index MIP of Wen et al. (2009). `models/vrpcdtw.md` says what we add.

use good_lp::{Constraint, Expression, ProblemVariables, constraint, variable};

use crate::Result;
use crate::highs::Mip;
use crate::problems::vrpcdtw::dock::{DELIVERY, Dock, PICKUP};
use crate::problems::vrpcdtw::{Instance, Solution};
use crate::routing::Arcs;
use crate::run::Incumbent;

pub(in crate::problems::vrpcdtw) fn solve(instance: &Instance, run: &Incumbent<'_, Solution>) -> Result<()> {
    if !Mip::admit(nonzeros(instance), run) {
        return Ok(());
    }
    let (mut mip, vehicles) = build(instance)?;
    mip.solve_exact(run, |values| {
        let legs = Vec::from_iter(
            vehicles.iter().map(|legs| legs.each_ref().map(|arcs| arcs.routes(values).concat())),
        );
        Dock::solution(legs.iter().map(|legs| legs.each_ref().map(Vec::as_slice)))
    })
}

pub(in crate::problems::vrpcdtw) fn model(instance: &Instance) -> Result<Mip> {
    Mip::ensure_exportable(nonzeros(instance), "it grows with the cube of the number of requests")?;
    Ok(build(instance)?.0)
}

fn nonzeros(instance: &Instance) -> f64 {
    12.0 * (instance.requests() as f64).powi(3)
}

/// Closes all windows by a time that no earliest schedule passes, which keeps the big-M rows tight.
fn shorten_day(dock: &mut Dock, longest_handling: f64) {
    let arcs = (dock.requests() + 1) as f64;
    let [Some(out), Some(back)] = dock.networks.each_mut().map(|network| network.schedule.as_mut()) else {
        return;
    };
    let openings = out.ready.iter().copied().chain(back.due.iter().map(|due| -due));
    let longest = out.duration.values().iter().chain(back.duration.values()).copied().fold(0.0, f64::max);
    let end = openings.fold(f64::MIN, f64::max) + 2.0 * (arcs * longest + longest_handling) + 1.0;
    out.due.iter_mut().for_each(|due| *due = due.min(end));
    back.ready.iter_mut().for_each(|ready| *ready = ready.max(-end));
}

/// The delivery side runs backwards in negated time, as its network does, so both sides have the same rows.
fn build(instance: &Instance) -> Result<(Mip, Vec<[Arcs; 2]>)> {
    let (mut dock, n) = (Dock::new(instance), instance.requests());
    let longest_handling =
        dock.preparation + dock.per_unit * dock.networks[PICKUP].capacity.min(dock.cargo(1..=n).load) as f64;
    shorten_day(&mut dock, longest_handling);
    let (mut variables, mut objective) = (ProblemVariables::new(), Expression::default());
    let mut constraints: Vec<Constraint> = Vec::new();
    let schedules = Vec::from_iter(dock.networks.iter().flat_map(|network| &network.schedule));
    let day = schedules[PICKUP].due[0] - schedules[PICKUP].ready[0];
    let mut times = |name: &str, side: usize, range: &dyn Fn(usize) -> (f64, f64)| {
        Vec::from_iter((0..=n).map(|r| {
            variables.add(variable().clamp(range(r).0, range(r).1).name(format!("{name}_{side}_{r}")))
        }))
    };
    let starts = [0, 1].map(|side| times("s", side, &|r| (schedules[side].ready[r], schedules[side].due[r])));
    // For each request and side, how busy its leg is. The two must add up to at most zero.
    let claims = [0, 1].map(|side| {
        times("v", side, &|_| {
            (schedules[side].ready[0] - dock.relief, schedules[side].due[0] + longest_handling)
        })
    });
    constraints.extend((1..=n).map(|r| constraint!(claims[PICKUP][r] + claims[DELIVERY][r] <= 0)));
    let mut used = [(); 2].map(|()| vec![Expression::default(); (n + 1).pow(2)]);
    let mut vehicles = Vec::new();
    // Vehicle k has k as its lowest pickup. Vehicle n + k has none, and k as its lowest delivery.
    for k in 1..=2 * n {
        let lowest = if k <= n { [k, 1] } else { [n + 1, k - n] };
        let legs = [PICKUP, DELIVERY].map(|side| {
            let (network, schedule) = (&dock.networks[side], schedules[side]);
            let allowed = |i: usize, j: usize| {
                [i, j].iter().all(|&vertex| vertex == 0 || vertex >= lowest[side])
                    && schedule.ready[i] + schedule.duration[(i, j)] <= schedule.due[j]
                    && network.demand[i] + network.demand[j] <= network.capacity
            };
            Arcs::new(&format!("x_{side}_{k}"), &network.cost, allowed, &mut variables, &mut objective)
        });
        let first = if k <= n { legs[PICKUP].leaving(k) } else { legs[DELIVERY].leaving(k - n) };
        for (side, arcs) in legs.iter().enumerate() {
            let (schedule, load) = (schedules[side], |r: usize| instance.scale.value(dock.load(r)));
            constraints.extend(arcs.balance().chain([arcs.leaving(0).leq(first.clone())]));
            constraints.push(
                (1..=n)
                    .map(|r| load(r) * arcs.leaving(r))
                    .sum::<Expression>()
                    .leq(instance.document.capacity),
            );
            let arrival = variables
                .add(variable().clamp(schedule.ready[0], schedule.due[0]).name(format!("a_{side}_{k}")));
            for &(i, j, arc) in arcs.iter() {
                used[side][i * (n + 1) + j] += arc;
                let (way, most) = (schedule.duration[(i, j)], schedule.due[i] - schedule.ready[0]);
                constraints.extend((j == 0).then(|| {
                    constraint!(arrival >= starts[side][i] + way - (most + way).max(0.0) * (1 - arc))
                }));
            }
            // Whether it handles anything at the dock, and whether it handles each request.
            let handles = variables.add(variable().binary().name(format!("g_{side}_{k}")));
            let moved = Vec::from_iter(
                (1..=n).map(|r| variables.add(variable().clamp(0, 1).name(format!("u_{side}_{k}_{r}")))),
            );
            let pallets: Expression =
                (1..).zip(&moved).map(|(r, &moved)| dock.per_unit * dock.load(r) as f64 * moved).sum();
            let busy = variables.add(variable().name(format!("t_{side}_{k}")));
            constraints.push((arrival + dock.preparation * handles + pallets).eq(busy));
            for (r, &moved) in (1..).zip(&moved) {
                let (has, other) = (arcs.leaving(r), legs[1 - side].leaving(r));
                constraints.extend([
                    constraint!(moved >= has.clone() - other.clone()),
                    constraint!(moved <= handles),
                ]);
                let relief = if side == DELIVERY { dock.relief } else { 0.0 } * (1 - other);
                constraints.push(constraint!(
                    claims[side][r] >= busy - relief - (day + longest_handling + dock.relief) * (1 - has)
                ));
            }
        }
        vehicles.push(legs);
    }
    for (side, used) in used.iter().enumerate() {
        let schedule = schedules[side];
        // Times alone allow a cycle of stops at one place.
        let places = Vec::from_iter(
            (0..=n).map(|r| variables.add(variable().clamp(0, n as f64).name(format!("o_{side}_{r}")))),
        );
        for j in 1..=n {
            constraints.push((0..=n).map(|i| &used[i * (n + 1) + j]).sum::<Expression>().eq(1));
            for i in (0..=n).filter(|&i| i != j) {
                let (way, unused) = (schedule.duration[(i, j)], 1 - used[i * (n + 1) + j].clone());
                let most = (schedule.due[i] + way - schedule.ready[j]).max(0.0);
                constraints
                    .push(constraint!(starts[side][j] >= starts[side][i] + way - most * unused.clone()));
                constraints.extend(
                    (i > 0 && way < 1e-3 * day)
                        .then(|| constraint!(places[j] >= places[i] + 1 - (n + 1) as f64 * unused)),
                );
            }
        }
    }
    Ok((Mip::minimise(variables, objective, constraints)?, vehicles))
}
