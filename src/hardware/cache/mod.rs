//! Set-associative tag arrays and their replacement policies.

pub mod replacement;
mod tags;
#[cfg(test)]
mod tests;

pub use replacement::{Replacement, ReplacementShape};
pub use tags::{DIRTY, Evicted, Streak, TagArray};
