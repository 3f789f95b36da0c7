//! Every problem by name, with JSON in and out. The program stands on this.
//!
//! ```
//! use dockbound::{Settings, registry};
//! use serde_json::json;
//!
//! let problem = registry::problem("cvrp")?;
//! let instance = problem.generate(&json!({"capacity": 80}), &json!({"customers": 8}), 1)?;
//! let result = instance.solve(&Settings::default(), None)?;
//! assert_eq!(result["status"], "optimal");
//! assert_eq!(instance.check(&result["solution"])?.cost, result["upper_bound"].as_f64());
//! # Ok::<(), dockbound::Error>(())
//! ```

mod choices;
mod document;
mod entry;
mod instance;
mod loaded;
#[cfg(test)]
mod tests;

use std::sync::LazyLock;

#[cfg(feature = "cli")]
pub(crate) use self::{
    choices::Given,
    document::{Document, FORMAT, Fields, digest, plain, read_stored},
    loaded::{Checked, best, stored},
};
pub use entry::Problem;
pub use instance::Instance;

use crate::problems::*;
use crate::{Error, Result};

/// All problems, in the order of `dockbound list`.
pub fn problems() -> &'static [Problem] {
    static PROBLEMS: LazyLock<Vec<Problem>> = LazyLock::new(|| {
        vec![
            Problem::of::<vrpcd::Vrpcd>(),
            Problem::of::<pdpcd::Pdpcd>(),
            Problem::of::<cdap::Cdap>(),
            Problem::of::<davrp::Davrp>(),
            Problem::of::<afcp::Afcp>(),
            Problem::of::<fccp::Fccp>(),
            Problem::of::<truckload::Truckload>(),
            Problem::of::<fcp::Fcp>(),
            Problem::of::<uld::Uld>(),
            Problem::of::<two_echelon::TwoEchelon>(),
            Problem::of::<vrpcdtw::Vrpcdtw>(),
            Problem::of::<dock_or_direct::DockOrDirect>(),
            Problem::of::<multi_dock::MultiDock>(),
            Problem::of::<mcirp::Mcirp>(),
            Problem::of::<parcel::Parcel>(),
            Problem::of::<ttp::Ttp>(),
            Problem::of::<cvrp::Cvrp>(),
            Problem::of::<vrptw::Vrptw>(),
            #[cfg(test)]
            Problem::of::<template::Template>(),
        ]
    });
    &PROBLEMS
}

/// The problem of this name.
///
/// # Errors
/// There is none. The message lists the names.
pub fn problem(name: &str) -> Result<&'static Problem> {
    problems().iter().find(|problem| problem.name == name).ok_or_else(|| {
        let names = Vec::from_iter(problems().iter().map(|problem| problem.name));
        Error::input(format!("there is no problem `{name}`; choose from {}", names.join(", ")))
    })
}
