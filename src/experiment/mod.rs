//! The experiment format, its rows and their results.
//!
//! Text becomes a [`format::Experiment`], then a [`plan::Plan`] of rows. The shells cut the rows into batches
//! (`schedule`), run them (`batch`), and collect the reports in a [`sheet::Sheet`], from which come formulas,
//! summaries, charts and exports.

pub mod batch;
pub mod catalog;
pub mod chart;
pub mod charting;
pub mod document;
pub mod edit;
pub mod export;
pub mod form;
pub mod format;
pub mod formula;
pub mod from_row;
pub mod host_time;
pub mod inputs;
pub mod link;
pub mod pinned;
pub mod plan;
pub mod reference;
pub mod saved;
pub mod schedule;
pub mod scope;
pub mod shard;
pub mod sheet;
pub mod timeline;
pub mod uploads;

mod analysis;
mod axis_names;
pub mod layers;
mod names;
mod pareto;
mod summary;
mod sweep;

pub use analysis::UNITS;
pub use document::{LARGEST_TEXT, read_loosely};

#[cfg(test)]
pub mod testing;
#[cfg(test)]
mod tests;
