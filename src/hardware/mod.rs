//! Hardware that models share.

pub mod cache;
pub mod dram;
