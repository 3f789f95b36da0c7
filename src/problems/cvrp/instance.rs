//! A validated `cvrp` or `vrptw` instance.

use std::sync::OnceLock;

use super::document::{Document, Site};
use super::{Options, Rounding};
use crate::input::{Loads, Matrix, cost_step};
use crate::kit::route_limits::RouteLimits;
use crate::kit::{Conventions, fields, matrices};
use crate::routing::{Fleet, Network, Schedule, barrier, declare_barrier};
use crate::run::{LowerBound, Run};
use crate::{Error, Result};

pub(super) const MAX_CUSTOMERS: usize = 300_000;
/// Wherever a matrix over all customers is built, as it is for every method.
pub(super) const MAX_DENSE: usize = 2000;

crate::kit::instance! {
    /// A depot, its customers and a fleet, with the options applied. It serialises to our JSON.
    pub struct Instance {
        pub(super) loads: Loads,
        fleet: Fleet,
        timed: bool,
        /// Built when a method asks: its matrices grow with the square of the file, and the checker needs none.
        network: OnceLock<Network>,
    }
}

impl Instance {
    /// `timed` tells `vrptw` from `cvrp`, and `refuse` says where a fault of the document lies.
    pub(in crate::problems) fn new(
        mut document: Document,
        options: &Options,
        timed: bool,
        refuse: impl Fn(String) -> Error,
    ) -> Result<Self> {
        validate_route_terms(["--max-duration", "--fixed-cost"], options.max_duration, options.fixed_cost)
            .map_err(Error::Input)?;
        document.max_duration = options.max_duration.or(document.max_duration);
        document.fixed_cost = options.fixed_cost.or(document.fixed_cost);
        validate(&document, timed).map_err(&refuse)?;
        (document.vehicles, document.max_vehicles) = fields::override_fleet(
            (document.vehicles, document.max_vehicles),
            (options.vehicles, options.max_vehicles),
        )?;
        document.rounding = options.rounding.unwrap_or(document.rounding);
        if let Some(kept) = options.customers {
            keep_first(&mut document, kept).map_err(&refuse)?;
        }
        let fleet = fields::fleet((document.vehicles, document.max_vehicles)).map_err(&refuse)?;
        let loads = fields::load_scale(document.capacity, document.customers.iter().map(Site::demand))
            .map_err(refuse)?;
        Ok(Self { document, loads, fleet, timed, network: OnceLock::new() })
    }

    /// The number of customers.
    pub fn customers(&self) -> usize {
        self.document.customers.len()
    }

    pub(in crate::problems) fn ensure_solvable(&self) -> Result<()> {
        match self.customers() {
            ..=MAX_DENSE => Ok(()),
            customers => Err(Error::input(format!(
                "there are {customers} customers; the limit for solving is {MAX_DENSE}"
            ))),
        }
    }

    pub(crate) fn network(&self) -> &Network {
        let (Self { document, loads, .. }, vertices) = (self, self.customers() + 1);
        self.network.get_or_init(|| {
            let fixed_cost = document.fixed_cost.unwrap_or(0.0);
            let share = |i: usize, j: usize| if (i == 0) != (j == 0) { 0.5 * fixed_cost } else { 0.0 };
            let cost = Matrix::from_fn(vertices, vertices, |i, j| document.distance(i, j) + share(i, j));
            let barrier = barrier(cost.values().iter().copied(), 2 * self.customers(), 0.0);
            let demand = document.sites().map(|site| loads.exact(site.demand())).collect();
            let schedule = (self.timed || document.max_duration.is_some()).then(|| schedule(document));
            let mut network = Network {
                fixed_cost,
                ..Network::new(cost, demand, loads.capacity(document.capacity), schedule)
            };
            network.bar(barrier);
            network
        })
    }

    pub(crate) fn fleet(&self) -> Fleet {
        self.fleet
    }

    /// 1 or 0.1, if every cost is a multiple of it.
    pub(crate) fn cost_step(&self) -> Option<f64> {
        let (document, vertices) = (&self.document, 0..=self.customers());
        let arcs = vertices.clone().flat_map(|i| vertices.clone().map(move |j| document.distance(i, j)));
        cost_step(arcs.filter(|distance| distance.is_finite()).chain(document.fixed_cost))
    }

    pub(in crate::problems) fn conventions(&self) -> Conventions {
        let mut conventions = fields::fleet_conventions(self.fleet);
        conventions.insert("customers".into(), self.customers().into());
        let Document { rounding, max_duration, fixed_cost, origin, .. } = &self.document;
        conventions.insert("rounding".into(), serde_json::json!(rounding));
        conventions.extend(origin.edge_weights.clone().map(|rule| ("edge_weights".into(), rule.into())));
        for (name, value) in [("max_duration", max_duration), ("fixed_cost", fixed_cost)] {
            conventions.extend(value.map(|value| (name.into(), value.into())));
        }
        self.document.geometry().with_metric(fields::with_precision(conventions, self.loads))
    }

    pub(in crate::problems) fn cost_error(&self) -> Result<f64> {
        self.document.geometry().distance_error(self.document.sites().map(Site::point))
    }

    pub(in crate::problems) fn prepare(&self, run: &Run) {
        let network = self.network();
        if let Some(step) = self.cost_step() {
            run.set_cost_step(step);
        }
        declare_barrier(network.barrier, run);
        let too_far = self.document.max_duration.and_then(|_| {
            let (customer, limits) = (network.schedule.as_ref()?.unreachable()?, self.time_limits()?);
            Some(format!("no vehicle can serve customer {customer} within {limits}"))
        });
        match too_far.or_else(|| network.obvious_infeasibility(self.fleet, "customer")) {
            Some(reason) => run.prove_infeasible(reason),
            None => run.prove(LowerBound::proven(network.entering_bound(self.fleet))),
        }
    }

    /// What limits the times of a route, in words.
    fn time_limits(&self) -> Option<String> {
        let windows = self.document.has_windows().then(|| "the time windows".to_owned());
        let duration = self.document.max_duration.map(|most| format!("the maximum duration of {most}"));
        windows.into_iter().chain(duration).reduce(|windows, duration| format!("{windows} and {duration}"))
    }

    pub(in crate::problems) fn explain(&self, run: &Run) -> String {
        let limits = RouteLimits::new(self.network(), self.fleet, "customer", self.time_limits().as_deref());
        RouteLimits::explain(&[limits], "customer", run)
    }

    /// As its file would be read with `--rounding`, where that can be told without the file.
    pub(super) fn rounded(&self, rounding: Rounding) -> Option<Self> {
        let mut document = Document { rounding, ..self.document.clone() };
        if document.origin.edge_weights.take().is_some() {
            document.distances.take().filter(|_| document.origin.is_euclidean)?;
        }
        (document != self.document).then(|| Self { document, network: OnceLock::new(), ..*self })
    }
}

fn schedule(document: &Document) -> Schedule {
    let vertices = document.customers.len() + 1;
    let duration =
        Matrix::from_fn(vertices, vertices, |i, j| document.site(i).service() + document.travel_time(i, j));
    let ready: Vec<f64> = document.sites().map(Site::ready).collect();
    // No route ends later than this, so it can stand for a due date that is not given.
    let longest = |values: &[f64]| values.iter().copied().fold(0.0, f64::max);
    let horizon = longest(&ready) + (0..vertices).map(|i| longest(duration.row(i))).sum::<f64>();
    let end = [document.depot.due, document.end_of_shift()].into_iter().flatten().reduce(f64::min);
    let open = end.map_or(1.001 * horizon, |end| end.min(1.001 * horizon));
    let dues = [end].into_iter().chain(document.customers.iter().map(|site| site.due));
    let due = dues.map(|due| fields::with_tolerance(due.unwrap_or(open))).collect();
    Schedule { duration, ready, due, return_matters: false }
}

fn keep_first(document: &mut Document, kept: usize) -> Result<(), String> {
    let customers = document.customers.len();
    if !(1..=customers).contains(&kept) {
        return Err(format!("--customers must be from 1 to the file's {customers}, but is {kept}"));
    }
    document.customers.truncate(kept);
    document.origin.depot = document.origin.depot.min(kept);
    for matrix in [&mut document.distances, &mut document.travel_times].into_iter().flatten() {
        matrix.truncate(kept + 1);
        matrix.iter_mut().for_each(|row| row.truncate(kept + 1));
    }
    Ok(())
}

fn validate_route_terms(
    names: [&str; 2],
    max_duration: Option<f64>,
    fixed_cost: Option<f64>,
) -> Result<(), String> {
    max_duration.map_or(Ok(()), |duration| fields::positive(names[0], duration))?;
    fields::non_negative(names[1], fixed_cost.unwrap_or(0.0))
}

fn validate(document: &Document, timed: bool) -> Result<(), String> {
    fields::list_length("customers", document.customers.len(), MAX_CUSTOMERS)?;
    fields::distinct_ids("customers", document.customers.iter().map(|site| site.id.as_ref()))?;
    validate_route_terms(["max_duration", "fixed_cost"], document.max_duration, document.fixed_cost)?;
    fields::speed(document.speed.unwrap_or(1.0))?;
    let has_idle_times = document.travel_times.is_some() && document.max_duration.is_none();
    if !timed && (document.has_windows() || has_idle_times) {
        return Err("the instance has time windows or travel times; its problem is vrptw, not cvrp".into());
    }
    let vertices = document.customers.len() + 1;
    matrices::square("distances", document.distances.as_deref(), vertices)?;
    matrices::square("travel_times", document.travel_times.as_deref(), vertices)?;
    for (i, site) in document.sites().enumerate() {
        let path = if i == 0 { "depot".into() } else { format!("customers[{}]", i - 1) };
        if site.point().is_some() || document.distances.is_none() {
            document.geometry().validate(&path, site.coordinates())?;
        }
        let values =
            [("demand", site.demand), ("ready", site.ready), ("due", site.due), ("service", site.service)];
        for (field, value) in values {
            fields::non_negative(format_args!("{path}.{field}"), value.unwrap_or(0.0))?;
        }
        if i > 0 && site.demand.is_none() {
            return Err(format!("{path}: missing field `demand`"));
        }
        if let Some(fault) = site.fault(i == 0) {
            return Err(format!("{path}: {fault}"));
        }
    }
    Ok(())
}

impl Site {
    /// What is wrong between its values, for each reader to say with its own place.
    pub(super) fn fault(&self, is_depot: bool) -> Option<String> {
        match self.due {
            Some(due) if due < self.ready() => {
                Some(format!("the time window closes at {due}, before it opens at {}", self.ready()))
            }
            _ if is_depot && self.demand() != 0.0 => Some("the depot's demand must be 0".into()),
            _ if is_depot && self.service() != 0.0 => {
                Some("the depot's service time must be 0; add it to the depot's ready time".into())
            }
            _ => None,
        }
    }
}
