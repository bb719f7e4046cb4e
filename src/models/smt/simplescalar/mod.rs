//! SimpleScalar's side of things: the options of sim-outorder, its configuration files, and its statistics.

mod options;
mod statistics;
#[cfg(test)]
mod tests;
mod translation;

pub use options::{Invocation, help};
pub use statistics::statistics;
pub use translation::import;
