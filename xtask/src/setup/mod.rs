//! Finds what the tasks need, and installs what is missing.

pub mod chromium;
pub mod node;
pub mod toolchain;
