//! Proven lower bounds and checked upper bounds for freight consolidation and cross-docking.

#![deny(unsafe_code)]
#![warn(missing_docs)]

pub mod branch_price;
mod cli;
mod error;
mod experiment;
#[allow(unsafe_code)]
mod highs;
mod input;
mod knapsack;
mod picture;
mod plot;
mod problems;
mod routing;
mod run;

#[doc(hidden)]
pub use cli::run_program;
pub use error::{Error, Result};
pub use problems::{afcp, cdap, cvrp, fccp, pdpcd, two_echelon, vrpcd, vrpcdtw, vrptw};
pub use run::{Interrupt, Outcome, Progress, Settings, Status, Stop, Technique, Verdict};
