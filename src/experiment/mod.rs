//! Results as files, campaigns that make many of them, and tables that show them.

mod document;
pub(crate) mod figures;

pub(crate) use document::{Document, FORMAT, Fields, VERSION, digest, machine, peak_memory_mb, plain};
