//! Strandsim: simulators for exploring multithreaded processors.
//!
//! Imports point down this list. Below the two shells there is no file, clock, thread or global.

// Each shell uses a part of the core, so unused code can be judged only with both switched on.
#![cfg_attr(not(all(feature = "cli", feature = "wasm")), allow(dead_code, unused_imports))]

#[cfg(feature = "cli")]
mod cli;
#[cfg(feature = "wasm")]
mod wasm;

mod plot;

mod experiment;

mod models;

mod workload;

mod hardware;

mod isa;

mod trace;

mod base;

/// The `strandsim` binary's entry point. It is no part of the library's interface.
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::main;
