//! Reads an instance, and relaxes it to one in integers (R1).

use std::fmt;

use serde::de::value::MapAccessDeserializer;
use serde::de::{IgnoredAny, MapAccess, Visitor};
use serde::{Deserialize, Deserializer};

use crate::certificate::{Format, Problem};
use crate::decimal::Decimal;
use crate::dock::Dock;
use crate::network::{Demands, MOST_COST, Network, Schedule, Values, square};
use crate::rounding::{Double, Rounding};
use crate::{Checked, ensure, parse};

const MOST_STOPS: usize = 2000;

/// `None` forbids an arc.
type Matrix = Vec<Vec<Option<Amount>>>;

/// A number that is not negative.
#[derive(Clone, Copy, Default, Deserialize)]
#[serde(try_from = "Decimal")]
struct Amount(Decimal);

impl TryFrom<Decimal> for Amount {
    type Error = String;

    fn try_from(number: Decimal) -> Checked<Self> {
        ensure(!number.is_negative(), "the number must not be negative").map(|()| Self(number))
    }
}

/// Defines an object of the JSON. It refuses a field that it does not know, and a list in its place.
macro_rules! json {
    ($name:ident { $($field:ident: $type:ty),* } $(ignoring $($ignored:ident: $any:ty),*)?) => {
        #[derive(Default, Deserialize)]
        #[serde(remote = "Self", deny_unknown_fields, default)]
        struct $name { $($field: $type,)* $($($ignored: Option<$any>,)*)? }

        impl<'de> Visitor<'de> for $name {
            type Value = Self;

            fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
                out.write_str("an object")
            }

            fn visit_map<M: MapAccess<'de>>(self, fields: M) -> Result<Self, M::Error> {
                Self::deserialize(MapAccessDeserializer::new(fields))
            }
        }

        impl<'de> Deserialize<'de> for $name {
            fn deserialize<D: Deserializer<'de>>(json: D) -> Result<Self, D::Error> {
                json.deserialize_map(Self::default())
            }
        }
    };
}

json!(Routing {
    problem: Option<String>, capacity: Amount, vehicles: Option<u64>, max_vehicles: Option<u64>,
    max_duration: Option<Amount>, fixed_cost: Amount, speed: Option<Amount>, rounding: Rounding,
    depot: Site, customers: Vec<Site>, distances: Option<Matrix>, travel_times: Option<Matrix>
} ignoring format: Format, name: IgnoredAny);

json!(Site {
    x: Option<Decimal>, y: Option<Decimal>, demand: Option<Amount>, ready: Amount, due: Option<Amount>,
    service: Amount
} ignoring id: IgnoredAny, lat: IgnoredAny, lon: IgnoredAny);

json!(CrossDocking {
    problem: Option<String>, capacity: Amount, vehicles: Option<u64>, max_vehicles: Option<u64>,
    transfer_cost: Amount, dock: Point, requests: Vec<Request>, distances: Option<Matrix>
} ignoring format: Format, name: IgnoredAny);

json!(Request {
    supplier: Point, customer: Point, load: Option<Amount>, transfer_cost: Option<Amount>, only: Option<Way>
} ignoring id: IgnoredAny);

json!(Point { x: Option<Decimal>, y: Option<Decimal> } ignoring lat: IgnoredAny, lon: IgnoredAny);

#[derive(Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Way {
    Dock,
    Direct,
}

fn ensure_for(named: Option<&String>, problem: Problem) -> Checked {
    let agrees = named.is_none_or(|name| name.trim().eq_ignore_ascii_case(&problem.name()));
    ensure(agrees, "its field `problem` names another problem than the certificate does")
}

/// A `cvrp` or a `vrptw`, with costs in units of 10^-decimals.
pub fn network(text: &str, problem: Problem, decimals: i32) -> Checked<Network> {
    let file: Routing = parse(text)?;
    ensure_for(file.problem.as_ref(), problem)?;
    let sites = Vec::from_iter([&file.depot].into_iter().chain(&file.customers));
    let loads = loads("customers", "demand", file.customers.iter().map(|site| site.demand))?;
    let demands = demands(&loads, file.capacity.0, file.vehicles, file.max_vehicles)?;
    let points = Vec::from_iter(sites.iter().map(|site| [site.x, site.y]));
    let distances = distances(file.distances.as_ref(), &points, file.rounding)?;
    ensure_square("travel_times", file.travel_times.as_ref(), sites.len())?;
    let speed = file.speed.map_or(Decimal::of_units(1, 0), |speed| speed.0);
    ensure(!speed.is_zero(), "the speed must be positive")?;
    // The length and the travel time of each arc that is allowed.
    let arcs = square(sites.len(), |i, j| {
        let length = distances[i][j]?;
        Some((length, file.travel_times.as_ref().map_or(length.over(speed), |times| Some(times[i][j]?.0))?))
    });
    let lengths = square(sites.len(), |i, j| Some(units(arcs[i][j]?.0, decimals)));
    let half = units(file.fixed_cost.0, decimals) / 2;
    let cost = square(sites.len(), |i, j| Some(lengths[i][j]? + if i == 0 || j == 0 { half } else { 0 }));
    let ceiling = Values::of(&[&cost], 2 * loads.len(), &[]).ceiling;
    let values = Values { ceiling, ..Values::of(&[&lengths], 0, &[2 * half]) };
    let has_dues = file.max_duration.is_some() || sites.iter().any(|site| site.due.is_some());
    let schedule = (has_dues || problem == Problem::Vrptw)
        .then(|| schedule(&sites, &square(sites.len(), |i, j| Some(arcs[i][j]?.1)), file.max_duration));
    Ok(Network { cost, demands, schedule, values })
}

/// A `vrpcd` or a `pdpcd`.
pub fn dock(text: &str, problem: Problem, decimals: i32) -> Checked<Dock> {
    let file: CrossDocking = parse(text)?;
    ensure_for(file.problem.as_ref(), problem)?;
    let (requests, n) = (file.requests.iter(), file.requests.len());
    let loads = loads("requests", "load", requests.clone().map(|request| request.load))?;
    let demands = demands(&loads, file.capacity.0, file.vehicles, file.max_vehicles)?;
    let stops = requests.clone().map(|r| &r.supplier).chain(requests.clone().map(|r| &r.customer));
    let points = Vec::from_iter([&file.dock].into_iter().chain(stops).map(|point| [point.x, point.y]));
    let distances = distances(file.distances.as_ref(), &points, Rounding::None)?;
    let node = |request: usize, offset: usize| if request == 0 { 0 } else { offset + request };
    let [pickup, delivery, across] = [(0, 0), (n, n), (0, n)].map(|(from, to)| {
        square(n + 1, |i, j| Some(units(distances[node(i, from)][node(j, to)]?, decimals)))
    });
    let across = if problem == Problem::Pdpcd { across } else { square(n + 1, |_, _| None) };
    let transfer = requests.clone().map(|r| units(r.transfer_cost.unwrap_or(file.transfer_cost).0, decimals));
    let transfer = Vec::from_iter([0].into_iter().chain(transfer));
    let only = Vec::from_iter([None].into_iter().chain(requests.map(|request| request.only)));
    let may = |way| Vec::from_iter(only.iter().map(|only| only.is_none_or(|only| only == way)));
    let values = Values::of(&[&pickup, &delivery, &across], 4 * n, &transfer);
    let (may_dock, may_go_direct) = (may(Way::Dock), may(Way::Direct));
    Ok(Dock { legs: [pickup, delivery], across, transfer, may_dock, may_go_direct, demands, values })
}

fn units(cost: Decimal, decimals: i32) -> i64 {
    cost.floor(decimals).min(MOST_COST.into()) as i64
}

fn ensure_square(field: &str, matrix: Option<&Matrix>, size: usize) -> Checked {
    let Some(rows) = matrix else { return Ok(()) };
    ensure(rows.len() == size, &format!("{field}: {size} rows are needed"))?;
    let uneven = rows.iter().position(|row| row.len() != size);
    uneven.map_or(Ok(()), |row| Err(format!("{field}[{row}]: {size} entries are needed")))
}

/// The loads of a list's entries, none of which may lack its `field`.
fn loads(list: &str, field: &str, given: impl Iterator<Item = Option<Amount>>) -> Checked<Vec<Decimal>> {
    let load = |(at, load): (usize, Option<Amount>)| {
        Ok(load.ok_or(format!("{list}[{at}]: `{field}` is missing"))?.0)
    };
    let loads: Vec<_> = given.enumerate().map(load).collect::<Checked<_>>()?;
    ensure(
        (1..=MOST_STOPS).contains(&loads.len()),
        &format!("{list}: there must be from 1 to {MOST_STOPS}"),
    )?;
    Ok(loads)
}

/// No arc leads from a node to itself.
fn distances(
    matrix: Option<&Matrix>,
    points: &[[Option<Decimal>; 2]],
    rounding: Rounding,
) -> Checked<Vec<Vec<Option<Decimal>>>> {
    ensure(points.len() <= MOST_STOPS + 1, &format!("there are more than {MOST_STOPS} stops"))?;
    ensure_square("distances", matrix, points.len())?;
    if let Some(given) = matrix {
        let rounded = |Amount(exact)| rounding.apply(exact, || Double::of(exact));
        return Ok(square(points.len(), |i, j| given[i][j].filter(|_| i != j).map(rounded)));
    }
    let point = |(node, &[x, y]): (usize, &[Option<Decimal>; 2])| {
        let missing = || format!("node {node}: give `x` and `y`, or a matrix `distances`");
        x.zip(y).map(<[Decimal; 2]>::from).ok_or_else(missing)
    };
    let points: Vec<_> = points.iter().enumerate().map(point).collect::<Checked<_>>()?;
    let binary = Vec::from_iter(points.iter().map(|point| point.map(Double::of)));
    Ok(square(points.len(), |i, j| {
        let exact = Decimal::distance(points[i], points[j]);
        (i != j).then(|| rounding.apply(exact, || Double::distance(binary[i], binary[j])))
    }))
}

/// The problems count loads to 9 decimals, or to 9 digits if they are small, and to at most 15 digits.
fn demands(
    loads: &[Decimal],
    capacity: Decimal,
    exactly: Option<u64>,
    at_most: Option<u64>,
) -> Checked<Demands> {
    ensure(!capacity.is_zero(), "the capacity must be given, and be positive")?;
    ensure(exactly.is_none() || at_most.is_none(), "it has both `vehicles` and `max_vehicles`")?;
    let largest = |decimals| {
        let each = loads.iter().map(|load| load.ceil(decimals));
        each.clone().fold(capacity.ceil(decimals).min(each.fold(0, i128::saturating_add)), i128::max)
    };
    let is_kept = |&decimals: &i32| largest(decimals) <= 10_i128.pow(if decimals > 9 { 9 } else { 15 });
    let decimals = (0..=30).rfind(is_kept).unwrap_or(0);
    // In nearly 16 digits, the checker can take a last unit for noise.
    let noise = |units: i128, last: i128| i128::from(units > 9 * 10_i128.pow(14) && units % 10 == last);
    let each = loads.iter().map(|load| load.floor(decimals)).map(|units| (units - noise(units, 1)) as i64);
    let (demand, capacity) = (Vec::from_iter([0].into_iter().chain(each)), capacity.ceil(decimals));
    let capacity = (capacity + noise(capacity, 9)).min(demand.iter().sum::<i64>().max(1).into()) as i64;
    let most = exactly.or(at_most).unwrap_or(u64::MAX).min(loads.len() as u64) as i64;
    Ok(Demands { demand, capacity, exactly: exactly.map(|size| size.try_into().unwrap_or(i64::MAX)), most })
}

/// Times round down. Due dates round up, after the problem's tolerance. The clock starts when the depot opens.
fn schedule(sites: &[&Site], travel: &[Vec<Option<Decimal>>], max_duration: Option<Amount>) -> Schedule {
    let spans = sites.iter().flat_map(|site| [site.ready.0, site.service.0]);
    let spans = spans.chain(travel.iter().flatten().flatten().copied());
    let decimals = 30 - spans.map(Decimal::order).fold(-400, i32::max);
    let duration = square(sites.len(), |i, j| {
        travel[i][j].map_or(0, |travel| sites[i].service.0.floor(decimals) + travel.floor(decimals))
    });
    let ready = Vec::from_iter(sites.iter().map(|site| site.ready.0.floor(decimals)));
    let longest = |times: &Vec<i128>| times.iter().copied().fold(0, i128::max);
    // No route ends later.
    let horizon = longest(&ready) + duration.iter().map(longest).sum::<i128>();
    let one = Decimal::of_units(1, 0).ceil(decimals);
    let share = |amount: i128, digits| (amount + 10_i128.pow(digits) - 1) / 10_i128.pow(digits);
    let tolerant = |due: i128| due + share(due.min(one), 6) + share(due, 14);
    let due = |site: &Site, last: i128| site.due.map_or(last, |due| tolerant(due.0.ceil(decimals)).min(last));
    let shift = max_duration.map(|most| tolerant(sites[0].ready.0.ceil(decimals) + most.0.ceil(decimals)));
    let end = due(sites[0], horizon.min(shift.unwrap_or(horizon)));
    let window = |(site, own): (&&Site, &i128)| ((own - ready[0]).max(0), due(site, end) - ready[0]);
    Schedule { duration, windows: sites.iter().zip(&ready).map(window).collect() }
}
