//! A validated `cvrp` or `vrptw` instance.

use std::sync::OnceLock;

use serde::Serialize;

use super::Options;
use super::document::{Document, Site};
use crate::input::{Loads, Matrix, cost_step};
use crate::problems::{Conventions, fields};
use crate::routing::{Fleet, Network, Schedule};
use crate::run::{LowerBound, Run};
use crate::{Error, Result};

pub(super) const MAX_CUSTOMERS: usize = 300_000;
/// Wherever a matrix over all customers is built, as it is for every method.
pub(super) const MAX_DENSE: usize = 2000;

/// A depot, its customers and a fleet, with the options applied. It serialises to our JSON.
#[derive(Clone, Debug, Serialize)]
#[serde(transparent)]
pub struct Instance {
    pub(super) document: Document,
    #[serde(skip)]
    pub(super) loads: Loads,
    #[serde(skip)]
    fleet: Fleet,
    #[serde(skip)]
    timed: bool,
    /// Built when a method asks: its matrices grow with the square of the file, and the checker needs none.
    #[serde(skip)]
    network: OnceLock<Network>,
}

impl Instance {
    /// `timed` tells `vrptw` from `cvrp`, and `refuse` says where a fault of the document lies.
    pub(in crate::problems) fn new(
        mut document: Document,
        options: &Options,
        timed: bool,
        refuse: impl Fn(String) -> Error,
    ) -> Result<Self> {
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
        let loads =
            fields::load_scale(document.capacity, document.sites().map(Site::demand)).map_err(refuse)?;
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
        self.network.get_or_init(|| Network {
            cost: Matrix::from_fn(vertices, vertices, |i, j| document.distance(i, j)),
            demand: document.sites().map(|site| loads.exact(site.demand())).collect(),
            capacity: loads.exact(document.capacity),
            schedule: self.timed.then(|| schedule(document)),
        })
    }

    pub(crate) fn fleet(&self) -> Fleet {
        self.fleet
    }

    /// 1 or 0.1, if every cost is a multiple of it.
    pub(crate) fn cost_step(&self) -> Option<f64> {
        cost_step(self.network().cost.values().iter().copied())
    }

    pub(in crate::problems) fn conventions(&self) -> Conventions {
        let mut conventions = fields::fleet_conventions(self.fleet);
        conventions.insert("customers".into(), self.customers().into());
        conventions.insert("rounding".into(), serde_json::json!(self.document.rounding));
        conventions
    }

    pub(in crate::problems) fn prepare(&self, run: &Run) {
        if let Some(step) = self.cost_step() {
            run.set_cost_step(step);
        }
        match self.network().obvious_infeasibility(self.fleet, "customer") {
            Some(reason) => run.prove_infeasible(reason),
            None => run.prove(LowerBound::proven(self.network().entering_bound(self.fleet))),
        }
    }
}

impl Document {
    pub(super) fn distance(&self, i: usize, j: usize) -> f64 {
        self.rounding.apply(fields::distance(self.distances.as_deref(), |k| self.site(k).point(), i, j))
    }

    pub(super) fn travel_time(&self, i: usize, j: usize) -> f64 {
        match &self.travel_times {
            Some(times) if i != j => times[i][j],
            _ => self.distance(i, j),
        }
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
    let due =
        document.sites().map(|site| fields::with_tolerance(site.due.unwrap_or(horizon + 1.0))).collect();
    Schedule { duration, ready, due, return_matters: false }
}

fn keep_first(document: &mut Document, kept: usize) -> Result<(), String> {
    let customers = document.customers.len();
    if !(1..=customers).contains(&kept) {
        return Err(format!("--customers must be from 1 to the file's {customers}, but is {kept}"));
    }
    document.customers.truncate(kept);
    for matrix in [&mut document.distances, &mut document.travel_times].into_iter().flatten() {
        matrix.truncate(kept + 1);
        matrix.iter_mut().for_each(|row| row.truncate(kept + 1));
    }
    Ok(())
}

fn validate(document: &Document, timed: bool) -> Result<(), String> {
    fields::is_for(&[if timed { "vrptw" } else { "cvrp" }], document.problem.as_deref())?;
    fields::list_length("customers", document.customers.len(), MAX_CUSTOMERS)?;
    fields::distinct_ids("customers", document.customers.iter().map(|site| site.id.as_ref()))?;
    if !timed && document.has_times() {
        return Err("the instance has time windows or travel times; its problem is vrptw, not cvrp".into());
    }
    let vertices = document.customers.len() + 1;
    fields::square("distances", document.distances.as_deref(), vertices)?;
    fields::square("travel_times", document.travel_times.as_deref(), vertices)?;
    for (i, site) in document.sites().enumerate() {
        let path = if i == 0 { "depot".into() } else { format!("customers[{}]", i - 1) };
        match site.point() {
            Some((x, y)) => fields::coordinates(&path, x, y)?,
            None if document.distances.is_some() => {}
            None => return Err(format!("{path}: give `x` and `y`, or a matrix of `distances`")),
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
