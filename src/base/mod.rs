//! What every layer needs: values, units, declarations, errors, input files and random numbers.

pub mod base64_bytes;
pub mod config;
pub mod dialect;
pub mod error;
pub mod files;
pub mod line_filter;
pub mod metric;
pub mod order;
pub mod pattern;
pub mod random;
pub mod run_length;
pub mod setting;
pub mod statistics;
pub mod summable;
pub mod units;
pub mod value;
pub mod work_cache;
