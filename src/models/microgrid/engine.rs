//! What the four engines have in common, seen from outside.

use super::grid::Grid;
use super::metrics::Totals;
use crate::base::error::Result;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Halt {
    OutOfBudget,
    /// Nothing more happens until after the time that was asked for.
    Reached,
    Finished,
}

pub trait Engine {
    fn run(&mut self, budget: u64, until: f64) -> Result<Halt>;

    fn grid(&self) -> &Grid;

    fn totals(&self) -> Totals;

    /// The threads on a core that have work left, and wait for no family.
    fn active_threads(&self, core: u32) -> u32;
}
