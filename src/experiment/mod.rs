//! Campaigns that make many results, and tables that show them.

pub(crate) mod campaign;
mod case;

mod entry;
mod external;
mod folder;
mod instances;
mod naming;
mod process;
mod reference;
pub(crate) mod report;
pub(crate) mod runner;
mod sheet;
pub(crate) mod slurm;
pub(crate) mod supervisor;

pub(crate) use case::{CERTIFICATE, Case, flag};
pub(crate) use folder::{Folder, Plan};
