//! The memory system: levels of cache, private or shared, above a fixed latency or a DRAM.
//!
//! `Hierarchy` knows no time: it finds what a request changes, and lists its steps. `MemorySystem::transact` then times
//! them one request after another, and a `Port` times many at once.

mod cache;
mod classify;
mod counts;
mod flight;
mod main_memory;
mod maintenance;
pub mod metrics;
mod port;
pub mod report;
pub mod settings;
mod snoop;
mod spec;
mod step;
mod streak;
mod subblocks;
mod system;
#[cfg(test)]
mod tests;
mod topology;
mod walk;

pub use cache::{Cache, PREFETCHED};
pub use classify::{LineSet, MissClass};
pub use counts::{CacheCounts, CacheFigures, MemoryCounts, SystemFigures};
pub use port::{Port, PortLimits, Progress, Reply, Response};
pub use spec::{CacheSpec, Inclusion, Level, SystemSpec};
pub use step::{Outcome, Request, Step};
pub use system::{CountsBefore, MemorySystem};
pub use topology::{Hierarchy, Journal, MEMORY};
