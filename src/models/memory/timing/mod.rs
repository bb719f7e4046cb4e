//! Puts accesses in time: one transaction after another, or overlapped.

mod flight;
mod interconnect;
mod machine;
mod main_memory;
mod overlapped;
mod thread;

pub use interconnect::Interconnect;
pub use machine::Machine;
pub use main_memory::MemoryCounts;
pub use overlapped::Overlapped;
pub use thread::{ThreadClock, ThreadCounts};
