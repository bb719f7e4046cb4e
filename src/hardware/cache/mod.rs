//! Set-associative tag arrays and their replacement policies.

mod optimal;
mod policy;
mod recency;
mod srrip;
mod tags;
#[cfg(test)]
mod tests;
mod tree_plru;

pub use optimal::NextUses;
pub use policy::Replacement;
pub use recency::Recency;
pub use tags::{DIRTY, Evicted, TagArray};
