//! What a row cost the computer that ran it.
//!
//! The shells measure it. It differs from run to run, so it is no metric: plots can show it, formulas and summaries
//! cannot use it, and exports leave it out unless they are asked.

use serde::{Deserialize, Serialize};

use super::batch::Outcome;
use super::sheet::Sheet;
use crate::base::error::{Error, Result};
use crate::base::metric::Metric;
use crate::base::units::Unit;
use crate::models::face::Report;

pub const HOST_TIME: &str = "host_time";

/// The column's unit and meaning.
pub static DECLARATION: Metric = Metric {
    name: String::new(),
    unit: Unit::Nanoseconds,
    help: "The time that one worker spent on the row; rows that share a pass share its time equally. It differs from run \
           to run, and is no metric.",
};

/// A row's outcome, as a shell hands it over.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Finished {
    pub row: usize,
    pub outcome: Result<Report>,
    /// In nanoseconds.
    pub host_time: Option<f64>,
}

impl Finished {
    /// The rows of a batch that took so many nanoseconds.
    pub fn sharing(outcomes: Vec<Outcome>, nanoseconds: Option<f64>) -> Vec<Self> {
        let host_time = nanoseconds.map(|total| (total / outcomes.len() as f64).round());
        outcomes.into_iter().map(|(row, outcome)| Self { row, outcome, host_time }).collect()
    }
}

impl Sheet {
    pub fn finish(&mut self, Finished { row, outcome, host_time }: Finished) {
        self.host_times[row] = host_time.filter(|_| outcome.is_ok());
        self.record(row, outcome);
    }
}

pub fn not_in_formulas() -> Error {
    Error::input(format!("`{HOST_TIME}` differs from run to run, so only a plot can use it"))
}
