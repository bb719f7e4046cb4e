//! Streaming trace readers.
