//! Builds, checks and measures Strandsim. docs/development.md describes the commands.

pub mod bench;
pub mod checks;
pub mod conformance;
pub mod native;
pub mod results;
pub mod site;
pub mod wasm;
pub mod workloads;

mod setup;
mod shell;
