//! The experiment format, its rows and their results.

pub mod chart;
