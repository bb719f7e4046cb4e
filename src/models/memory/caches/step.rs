//! The steps of one access, which the timing modes put in time and the Inspect view shows.

use super::classify::MissClass;
use crate::hardware::cache::Evicted;
use crate::trace::Kind;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    Hit,
    Miss(Option<MissClass>),
    /// A miss that the victim cache served.
    VictimHit,
    StreamHit,
    /// The cache fetches a line that nobody has asked for yet.
    Prefetch,
    /// An exclusive cache takes in the victim of the one above.
    Insert,
    /// A copy back, an invalidation, or a request to memory.
    Done,
}

/// A visit to one cache or to memory. A step comes after its parent, which sent it.
#[derive(Clone, Copy, Debug)]
pub struct Step {
    /// An index of `Hierarchy::caches`, or `MEMORY`.
    pub unit: usize,
    pub kind: Kind,
    pub address: u64,
    pub bytes: u64,
    pub origin: Origin,
    /// The time that it spends in a cache.
    pub delay: u64,
    /// It brings its line up from below.
    pub fetches: bool,
    pub outcome: Outcome,
    pub victim: Option<Evicted>,
}

#[derive(Clone, Copy, Debug)]
pub struct Origin {
    pub parent: Option<u32>,
    /// The parent is not done until this step is.
    pub awaited: bool,
    /// The thread waits for it: it and all its ancestors are awaited.
    pub critical: bool,
}

impl Origin {
    pub const THREAD: Self = Self { parent: None, awaited: true, critical: true };
}
