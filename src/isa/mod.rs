//! Instruction sets, program loaders and what a guest program sees of its system.

mod advice;
pub mod alpha;
pub mod assembler;
mod decoded;
mod elf;
mod events;
mod float;
pub mod guest;
pub mod instruction;
mod interpreting;
mod loader;
pub mod lwp;
mod options;
mod process;
mod program;
mod region;
mod riscv;
mod sequence;
mod startup;
pub mod symbols;
mod threads;

pub use events::Events;
pub use loader::{FileType, RECORD_IT, RECORDING_MAGIC};
pub use options::{Ecalls, RiscVOptions, Xlen};
pub use process::Process;
pub use program::{LARGEST_BINARY, Program};
pub use region::{KEEP_THE_FUNCTION, Region};
