//! Checks a certificate of a lower bound for `cvrp`, `vrptw`, `vrpcd` or `pdpcd`.
//!
//! dockbound's `docs/certificates.md` states the format, and proves the rules R1 to R10 that the comments name.
//! A good order to read in is that of the modules below.

#![deny(missing_docs)]

// The input, and the instance in integers.
mod certificate;
mod decimal;
mod instance;
mod network;
mod rounding;

// The rules that hold for any kind of column.
mod tree;

// Routes as columns.
mod labelling;
mod pool;
mod prices;
mod routes;

// Whole vehicles as columns.
mod dock;
mod sets;
mod vehicles;

use std::fmt;

use certificate::{Certificate, Problem, Proof, RouteRow};
use decimal::Decimal;
use network::Network;
use routes::Routes;
use vehicles::Vehicles;

/// The bound of an instance that has no solution.
const INFEASIBLE: i128 = i128::MAX;

/// The error says why a step does not hold.
type Checked<T = ()> = Result<T, String>;

fn ensure(holds: bool, otherwise: &str) -> Checked {
    if holds { Ok(()) } else { Err(otherwise.into()) }
}

/// The error names the line and the column.
fn parse<T: serde::de::DeserializeOwned>(json: &str) -> Checked<T> {
    serde_json::from_str(json.trim_start_matches('\u{feff}')).map_err(|cause| cause.to_string())
}

/// What a certificate proves. It is displayed as JSON.
#[derive(Debug)]
pub struct Verified {
    problem: Problem,
    /// `None` if there is no solution.
    bound: Option<Decimal>,
}

/// Why nothing is proven.
#[derive(Debug)]
pub enum Failure {
    /// A file is no instance or no certificate.
    Input(String),
    /// A step of the proof does not hold.
    Proof(String),
}

/// Checks a certificate against an instance. Each is the text of its file.
///
/// # Errors
/// The message names the place in the input, or the step of the proof.
pub fn verify(instance: &str, certificate: &str) -> Result<Verified, Failure> {
    let certificate =
        Certificate::parse(certificate).map_err(|e| Failure::Input(format!("certificate: {e}")))?;
    let Certificate { problem, decimals, .. } = certificate;
    let input = |cause| Failure::Input(format!("instance, read as {}: {cause}", problem.name()));
    let bound = match problem {
        Problem::Cvrp | Problem::Vrptw => {
            let network = instance::network(instance, problem, decimals).map_err(input)?;
            on_network(&network, "routes", certificate.routes.as_ref())
        }
        Problem::Vrpcd | Problem::Pdpcd => {
            on_dock(&instance::dock(instance, problem, decimals).map_err(input)?, &certificate)
        }
    };
    let bound = bound.map_err(Failure::Proof)?;
    Ok(Verified { problem, bound: (bound != INFEASIBLE).then(|| Decimal::of_units(bound, decimals)) })
}

fn on_network(network: &Network, name: &str, proof: Option<&Proof<RouteRow>>) -> Checked<i128> {
    let trivial = network.trivial_bound();
    let Some(proof) = proof.filter(|_| trivial != INFEASIBLE) else { return Ok(trivial) };
    let proven =
        tree::check(proof, Routes::all(network), network.values).map_err(|e| format!("{name}: {e}"))?;
    Ok(proven.max(trivial))
}

/// R9: the two sides' bounds add up.
fn on_dock(dock: &dock::Dock, certificate: &Certificate) -> Checked<i128> {
    let [pickups, deliveries] = dock.sides(false);
    let pickups = on_network(&pickups, "pickups", certificate.pickups.as_ref())?;
    let deliveries = on_network(&deliveries, "deliveries", certificate.deliveries.as_ref())?;
    let trivial = dock.sides(true).iter().map(Network::trivial_bound).fold(0, i128::saturating_add);
    let bound = dock.values.round_up(pickups.saturating_add(deliveries).max(trivial));
    let Some(proof) = certificate.vehicles.as_ref().filter(|_| bound != INFEASIBLE) else { return Ok(bound) };
    let proven = Vehicles::all(dock).and_then(|vehicles| tree::check(proof, vehicles, dock.values));
    Ok(bound.max(proven.map_err(|cause| format!("vehicles: {cause}"))?))
}

impl fmt::Display for Verified {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (bound, problem) = (self.bound.map_or("null".into(), |b| b.to_string()), self.problem.name());
        write!(
            out,
            r#"{{"lower_bound": {bound}, "infeasible": {}, "problem": "{problem}"}}"#,
            self.bound.is_none()
        )
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Input(cause) => write!(out, "{cause}"),
            Self::Proof(cause) => write!(out, "the proof fails: {cause}"),
        }
    }
}

impl std::error::Error for Failure {}
