//! From a workload's traces to the records that each thread is to run.

mod census;
mod feed;
mod lanes;
mod quota;

pub use census::Census;
pub use feed::{Feed, FeedPlan, open_file};
pub use lanes::{Lanes, Next, ThreadOrigin};
