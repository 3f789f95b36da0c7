//! What a user may set for any method of any problem.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use serde::{Deserialize, Serialize};

use super::Certificate;
use super::statistics::RootSolutions;
use crate::{Error, Result};

const MAX_THREADS: usize = 1024;

/// The limits and choices of a run. Start from [`Settings::default`] and assign to the fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Settings {
    /// One of the problem's methods, as `dockbound list` names them. The default is `auto`.
    pub method: String,
    /// Seconds of wall time. The default is no limit.
    pub time_limit: Option<f64>,
    /// The default is all cores. With one thread, a run that ends by itself is repeatable.
    pub threads: usize,
    /// Seeds every random choice.
    pub seed: u64,
    /// The relative gap at which a solution counts as optimal. The default is 1e-6.
    pub gap: f64,
    /// The resident memory, in MB, that the run may add to its process. The default is 3800.
    pub memory_limit: u64,
    /// Stop before branching.
    pub root_only: bool,
    /// Add no cuts.
    pub no_cuts: bool,
    /// Techniques to leave out, to measure what they are worth. The optimum stays the same.
    pub disabled: Vec<Technique>,
    /// Ends the run from another thread.
    pub interrupt: Interrupt,
    /// Collects a proof of the lower bound, for `cvrp`, `vrptw`, `vrpcd` and `pdpcd`. The run leaves out the techniques
    /// that it cannot certify.
    pub certificate: Option<Certificate>,
    /// When the process started, if it is the program's: then reading counts too, in time and in memory.
    pub(crate) started: Option<Instant>,
    /// Where the optimum of the root's LP goes, if it is wanted.
    pub(crate) root_solutions: Option<RootSolutions>,
    /// The calls of the simplex method, counted from 0, that end without a status.
    #[cfg(test)]
    pub(crate) failing_lps: std::ops::Range<u64>,
    /// Uses the techniques for large instances at once.
    #[cfg(test)]
    pub(crate) is_eager: bool,
    /// Interrupts the run at this poll of the budget, so that tests reach every stopping point.
    #[cfg(test)]
    pub(crate) stop_at_poll: Option<u64>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            method: "auto".into(),
            time_limit: None,
            threads: std::thread::available_parallelism().map_or(1, usize::from),
            seed: 0,
            gap: 1e-6,
            memory_limit: 3800,
            root_only: false,
            no_cuts: false,
            disabled: Vec::new(),
            interrupt: Interrupt::default(),
            certificate: None,
            started: None,
            root_solutions: None,
            #[cfg(test)]
            failing_lps: 0..0,
            #[cfg(test)]
            is_eager: false,
            #[cfg(test)]
            stop_at_poll: None,
        }
    }
}

impl Settings {
    #[cfg(feature = "cli")]
    pub(crate) fn seconds_since_start(&self) -> f64 {
        self.started.map_or(0.0, |started| started.elapsed().as_secs_f64())
    }

    pub(crate) fn validate(&self) -> Result<()> {
        let cause = match self.time_limit {
            Some(limit) if limit.is_nan() || limit < 0.0 => {
                format!("the time limit must be 0 or more, not {limit}")
            }
            _ if !(1..=MAX_THREADS).contains(&self.threads) => {
                format!("the number of threads must be from 1 to {MAX_THREADS}, not {}", self.threads)
            }
            _ if !(0.0..1.0).contains(&self.gap) => {
                format!("the gap is a fraction from 0 to below 1 (1% is 0.01), not {}", self.gap)
            }
            _ if self.memory_limit == 0 => "the memory limit must be at least 1 MB".into(),
            _ => return Ok(()),
        };
        Err(Error::Input(cause))
    }
}

/// A switch that ends a run as its time limit would. Clones share the switch.
#[derive(Clone, Debug, Default)]
pub struct Interrupt(Arc<AtomicBool>);

impl Interrupt {
    /// Asks the run to return its bounds now.
    pub fn trigger(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    pub(crate) fn flag(&self) -> Arc<AtomicBool> {
        self.0.clone()
    }

    pub(crate) fn is_triggered(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

/// A part of the engine that speeds it up and can be turned off.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Technique {
    /// The problem's own heuristic, inside an exact method
    Heuristic,
    /// Fixing columns one after another, to find a solution
    Diving,
    /// Set partitioning over the columns found, and over those that the heuristic met
    RestrictedMip,
    /// Pricing at a mix of old and new duals
    Smoothing,
    /// Keeping duals in a box that moves and widens
    Boxstep,
    /// Fast, incomplete pricing before exact pricing
    HeuristicPricing,
    /// Dropping unused columns from the master
    ColumnCleanup,
    /// Dropping slack cuts from the master
    CutCleanup,
    /// Taking back cuts that make pricing too slow
    Rollback,
    /// Rounded capacity cuts
    CapacityCuts,
    /// Subset-row cuts
    SubsetRowCuts,
    /// Removing arcs and request sets by reduced cost
    Fixing,
    /// Enumerating all columns within the gap
    Enumeration,
    /// Trying several branchings before choosing one
    StrongBranching,
    /// Labelling from both ends of a route
    Bidirectional,
    /// Discarding labels that no completion can make worthwhile
    CompletionBounds,
    /// Growing ng-neighbourhoods where routes cycle
    NgGrowth,
    /// Tables over sets of stops: in pricing for vrpcd, pdpcd and davrp, the recursion of multi-dock, and the search of vrpcdtw
    Tables,
}
