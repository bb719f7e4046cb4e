//! The list of engines.

use super::cycle::Cycle;
use super::engine::Engine;
use super::factors::Factors;
use super::fast::Fast;
use super::fast::refined::Refined;
use super::fast::warp::Paper;
use super::grid::Grid;
use super::machine::{EngineKind, Machine};
use super::program::Program;

/// Only the `signature` engine reads `factors`.
pub fn build(machine: Machine, program: Program, factors: Factors) -> Box<dyn Engine> {
    let grid = Grid::new(machine, program);
    match grid.machine.engine {
        EngineKind::OneIpc | EngineKind::Signature => Box::new(Fast::new(Paper::new(&grid, factors), grid)),
        EngineKind::Refined => Box::new(Fast::new(Refined::new(&grid), grid)),
        EngineKind::Cycle => Box::new(Cycle::new(grid)),
    }
}
