//! Proven lower bounds and checked upper bounds for freight consolidation and cross-docking.
//!
//! Each problem is a module with the functions `read`, `parse`, `generate`, `solve`, `solve_from` and `check`.
//! A run takes [`Settings`] and gives an [`Outcome`], whose bounds hold however it ended. [`modelling`] takes
//! a model of your own as data, [`branch_price`] is the driver below it, and [`registry`] has every problem by name, with JSON in and out.
//!
//! The default feature `cli` builds the program, and makes options implement the traits of clap.
//!
//! ```
//! use dockbound::{Settings, Status, cdap};
//!
//! let instance = cdap::generate(&cdap::Recipe::default(), &cdap::Options::default(), 1)?;
//! let mut settings = Settings::default();
//! settings.time_limit = Some(60.0);
//! let outcome = cdap::solve(&instance, &settings)?;
//! assert_eq!(outcome.status, Status::Optimal);
//! assert_eq!(cdap::check(&instance, &outcome.solution.unwrap()).cost, outcome.upper_bound);
//! # Ok::<(), dockbound::Error>(())
//! ```

#![deny(unsafe_code)]
#![warn(missing_docs)]
// The lower modules also serve the parts that these builds leave out.
#![cfg_attr(any(not(feature = "cli"), all(test, feature = "only")), allow(dead_code, unused_imports))]

mod bits;
pub mod branch_price;
#[cfg(all(feature = "cli", not(all(test, feature = "only"))))]
mod cli;
#[cfg(not(all(test, feature = "only")))]
#[doc(hidden)]
pub mod embedding;
mod error;
#[cfg(all(feature = "cli", not(all(test, feature = "only"))))]
mod experiment;
mod figures;
#[allow(unsafe_code)]
mod highs;
mod input;
mod kit;
mod knapsack;
pub mod modelling;
mod network;
mod picture;
#[cfg(not(all(test, feature = "only")))]
mod plot;
mod problems;
#[cfg(not(all(test, feature = "only")))]
pub mod registry;
mod routing;
mod run;
mod search;

#[cfg(all(feature = "cli", not(all(test, feature = "only"))))]
#[doc(hidden)]
pub use cli::run_program;
pub use error::{Error, Result};
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use highs::Allocator;
pub use problems::*;
pub use run::{
    Certificate, Interrupt, Outcome, Progress, Sense, Settings, Statistics, Status, Stop, Technique, Timings,
    Verdict,
};

/// Runs the examples of these pages with the other doc tests.
#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
#[doc = include_str!("../docs/modelling.md")]
struct LibraryPage;
