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
mod finding;
mod instance;
mod loaded;
#[cfg(test)]
mod tests;

use std::sync::LazyLock;

pub(crate) use self::{
    choices::Given,
    document::{Document, FORMAT, Fields, digest, plain, read_stored},
    finding::Finding,
    loaded::{best, stored},
};
pub use entry::Problem;
pub use instance::Instance;

use crate::problems::*;
use crate::{Error, Result};

/// All problems, by family, as `dockbound list` has them.
pub fn problems() -> &'static [Problem] {
    static PROBLEMS: LazyLock<Vec<Problem>> = LazyLock::new(|| {
        let families = [
            (
                "Routing through a dock",
                vec![
                    Problem::of::<vrpcd::Vrpcd>("Santos (2012)"),
                    Problem::of::<pdpcd::Pdpcd>("Santos (2012)"),
                    Problem::of::<vrpcdtw::Vrpcdtw>("Wen et al. (2009); Dondo and Cerdá (2013)"),
                    Problem::of::<dock_or_direct::DockOrDirect>("Cóccola, Méndez and Dondo (2015)"),
                    Problem::of::<davrp::Davrp>("Enderer, Contardo and Contreras (2017)"),
                    Problem::of::<multi_dock::MultiDock>("Kroep et al. (2017)"),
                ],
            ),
            (
                "Inside the dock",
                vec![
                    Problem::of::<cdap::Cdap>("Guemri et al. (2019); Li, Hao and Wu (2024)"),
                    Problem::of::<truck_scheduling::TruckScheduling>("Monaco and Sammarra (2020)"),
                    Problem::of::<dock_inventory::DockInventory>("Coindreau et al. (2021)"),
                ],
            ),
            (
                "Consolidation",
                vec![
                    Problem::of::<afcp::Afcp>("Huang and Chi (2007)"),
                    Problem::of::<fccp::Fccp>("Qin et al. (2014); Melo and Ribeiro (2015)"),
                    Problem::of::<fcp::Fcp>("Gao et al. (2022)"),
                    Problem::of::<truckload::Truckload>("Geng and Klabjan (2014)"),
                    Problem::of::<parcel::Parcel>("Chen et al. (2024)"),
                    Problem::of::<uld::Uld>("Heßler, Hintsch and Wienkamp"),
                ],
            ),
            (
                "Networks",
                vec![
                    Problem::of::<intermodal::Intermodal>("van Heeswijk et al. (2016)"),
                    Problem::of::<ttp::Ttp>("Harks et al. (2012); Gosch et al. (2021)"),
                ],
            ),
            (
                "Other routing",
                vec![
                    Problem::of::<cvrp::Cvrp>("Dantzig and Ramser (1959)"),
                    Problem::of::<vrptw::Vrptw>("Solomon (1987)"),
                    Problem::of::<two_echelon::TwoEchelon>("Santos (2012)"),
                    Problem::of::<mcirp::Mcirp>("Cóccola, Méndez and Dondo (2018)"),
                ],
            ),
            (
                "Your own",
                vec![
                    Problem::of::<model::OwnModel>("after Pessoa et al. (2020)"),
                    #[cfg(test)]
                    Problem::of::<template::Template>("Dantzig (1957)"),
                ],
            ),
        ];
        let members = families
            .into_iter()
            .flat_map(|(family, own)| own.into_iter().map(move |problem: Problem| problem.within(family)));
        members.collect()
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
