//! The command line, run as a user runs it. One test binary, so that it is linked once.

mod layers;
mod smt;
mod support;
