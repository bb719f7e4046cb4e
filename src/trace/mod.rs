//! Streaming trace readers: decompression, text decoding, format detection and parsing.

mod compression;
mod cursor;
mod detect;
mod encoding;
pub mod formats;
mod hex;
pub mod operations;
mod reader;
mod record;
#[cfg(test)]
mod tests;

pub use formats::format_setting;
pub use reader::{ReadOptions, TraceReader};
pub use record::{ADDRESS_BITS, Kind, Record, Trace};
