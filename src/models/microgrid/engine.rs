//! What the four engines have in common, seen from outside.

use super::cycle::Cycle;
use super::factors::Factors;
use super::fast::Fast;
use super::fast::refined::Refined;
use super::fast::warp::Paper;
use super::grid::Grid;
use super::machine::{EngineKind, Machine};
use super::metrics::Totals;
use super::program::Program;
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

/// Only the `signature` engine reads `factors`.
pub fn build(machine: Machine, program: Program, factors: Factors) -> Box<dyn Engine> {
    let grid = Grid::new(machine, program);
    match grid.machine.engine {
        EngineKind::OneIpc | EngineKind::Signature => Box::new(Fast::new(Paper::new(&grid, factors), grid)),
        EngineKind::Refined => Box::new(Fast::new(Refined::new(&grid), grid)),
        EngineKind::Cycle => Box::new(Cycle::new(grid)),
    }
}
