//! A validated `vrpcd` or `pdpcd` instance, and the options that apply to it.

use std::sync::OnceLock;

use super::CrossDock;
use super::document::{Document, Point, Way};
use crate::input::{Loads, Matrix};
use crate::kit::sheet::{self, File};
use crate::kit::{Conventions, fields};
use crate::routing::{Fleet, Network, barrier};
use crate::{Error, Result};

pub(super) const MAX_REQUESTS: usize = 1000;

sheet::options! {
    /// Choices that change an instance as it is read. Start from the default and assign to the fields.
    pub struct Options {
        /// The cost of moving any one request to another vehicle at the dock (default: the file's, or 0)
        pub transfer_cost: Option<f64> as "C" [allow_negative_numbers = true],
        /// Use exactly K vehicles, each with a pickup and a delivery (default: the file's rule, or a free fleet)
        pub vehicles: Option<usize> as "K" [conflicts_with = "max_vehicles"],
        /// Use at most K vehicles, which may skip their pickup leg or their delivery leg
        pub max_vehicles: Option<usize> as "K",
    }
    replacing { capacity: f64 }
    completing { dock: Vec<f64>, distances: File }
}

crate::kit::instance! {
    /// A dock, its requests and a fleet, with the options applied. It serialises to our JSON.
    pub struct Instance {
        pub(super) loads: Loads,
        pub(super) fleet: Fleet,
        /// Tells `pdpcd` from `vrpcd`.
        pub(super) allows_direct: bool,
        /// Built when a method asks, because the checker needs none of its matrices.
        cross_dock: OnceLock<CrossDock>,
    }
}

impl Instance {
    /// `refuse` says where a fault of the document lies.
    pub(super) fn new(
        mut document: Document,
        options: &Options,
        allows_direct: bool,
        refuse: impl Fn(String) -> Error,
    ) -> Result<Self> {
        validate(&document, allows_direct).map_err(&refuse)?;
        (document.vehicles, document.max_vehicles) = fields::override_fleet(
            (document.vehicles, document.max_vehicles),
            (options.vehicles, options.max_vehicles),
        )?;
        if let Some(cost) = options.transfer_cost {
            fields::non_negative("--transfer-cost", cost).map_err(Error::Input)?;
            document.transfer_cost = cost;
            document.requests.iter_mut().for_each(|request| request.transfer_cost = None);
        }
        // The two problems share their files, and the verifier must not take a bound of vrpcd for one of pdpcd.
        document.problem =
            if allows_direct { Some("pdpcd".into()) } else { document.problem.and(Some("vrpcd".into())) };
        let fleet = fields::fleet((document.vehicles, document.max_vehicles)).map_err(&refuse)?;
        let loads = document.requests.iter().map(|request| request.load);
        let loads = fields::load_scale(document.capacity, loads).map_err(refuse)?;
        Ok(Self { document, loads, fleet, allows_direct, cross_dock: OnceLock::new() })
    }

    /// The number of requests.
    pub fn requests(&self) -> usize {
        self.document.requests.len()
    }

    pub(crate) fn cross_dock(&self) -> &CrossDock {
        self.cross_dock.get_or_init(|| cross_dock(&self.document, self.loads, self.fleet, self.allows_direct))
    }

    pub(in crate::problems) fn cost_error(&self) -> Result<f64> {
        let points = (0..=2 * self.requests()).map(|node| self.document.point(node));
        // A shortened arc at the dock is made of three distances.
        Ok(3.0 * self.document.geometry().distance_error(points)?)
    }

    pub(in crate::problems) fn conventions(&self) -> Conventions {
        let first = self.document.transfer_cost(1);
        let uniform = (2..=self.requests()).all(|r| self.document.transfer_cost(r) == first);
        let mut conventions = fields::fleet_conventions(self.fleet);
        conventions.insert("transfer_cost".into(), if uniform { first.into() } else { "per request".into() });
        self.document.geometry().with_metric(fields::with_precision(conventions, self.loads))
    }
}

fn cross_dock(document: &Document, loads: Loads, fleet: Fleet, allows_direct: bool) -> CrossDock {
    let n = document.requests.len();
    let customer = |r: usize| if r == 0 { 0 } else { n + r };
    let matrix = |entry: &dyn Fn(usize, usize) -> f64| Matrix::from_fn(n + 1, n + 1, entry);
    let demand =
        Vec::from_iter((0..=n).map(|r| if r == 0 { 0 } else { loads.exact(document.request(r).load) }));
    let side = |cost| Network::new(cost, demand.clone(), loads.capacity(document.capacity), None);
    let may = |way| (0..=n).map(move |r| r == 0 || document.request(r).only.is_none_or(|only| only == way));
    let mut dock = CrossDock {
        pickup: side(matrix(&|i, j| document.distance(i, j))),
        delivery: side(matrix(&|i, j| document.distance(customer(i), customer(j)))),
        transfer: (0..=n).map(|r| if r == 0 { 0.0 } else { document.transfer_cost(r) }).collect(),
        direct: allows_direct.then(|| matrix(&|i, j| document.distance(i, customer(j)))),
        may_dock: may(Way::Dock).collect(),
        may_go_direct: may(Way::Direct).map(|may| may && allows_direct).collect(),
        fleet,
        is_symmetric: false,
    };
    let matrices = [&dock.pickup.cost, &dock.delivery.cost].into_iter().chain(&dock.direct);
    let barrier = barrier(matrices.flat_map(Matrix::values).copied(), 4 * n, dock.transfer.iter().sum());
    dock.pickup.bar(barrier);
    dock.delivery.bar(barrier);
    dock.direct.iter_mut().for_each(|direct| direct.cap(barrier));
    dock.is_symmetric = dock.pickup.cost.is_symmetric() && dock.delivery.cost.is_symmetric();
    dock
}

fn validate(document: &Document, allows_direct: bool) -> Result<(), String> {
    fields::list_length("requests", document.requests.len(), MAX_REQUESTS)?;
    fields::distinct_ids("requests", document.requests.iter().map(|request| request.id.as_ref()))?;
    fields::non_negative("transfer_cost", document.transfer_cost)?;
    document.validate_travel(2 * document.requests.len() + 1)?;
    let place =
        |path: &str, point: Option<Point>| document.geometry().validate(path, point.unwrap_or_default());
    place("dock", document.dock)?;
    for (i, request) in document.requests.iter().enumerate() {
        place(&format!("requests[{i}].supplier"), request.supplier)?;
        place(&format!("requests[{i}].customer"), request.customer)?;
        fields::non_negative(format_args!("requests[{i}].load"), request.load)?;
        fields::non_negative(
            format_args!("requests[{i}].transfer_cost"),
            request.transfer_cost.unwrap_or(0.0),
        )?;
        if request.only == Some(Way::Direct) && !allows_direct {
            return Err(format!("requests[{i}].only: no vehicle goes direct in vrpcd; the problem is pdpcd"));
        }
    }
    Ok(())
}
