//! Results as files, campaigns that make many of them, and tables that show them.

pub(crate) mod campaign;
mod case;
mod document;
pub(crate) mod figures;
mod folder;
mod instances;
mod reference;
pub(crate) mod report;
pub(crate) mod runner;
mod sheet;
pub(crate) mod slurm;

pub(crate) use case::{Case, flag};
pub(crate) use document::{Document, FORMAT, Fields, VERSION, digest, machine, peak_memory_mb, plain};
pub(crate) use folder::{Folder, Plan};
