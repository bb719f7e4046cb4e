//! The Alpha user instruction set, its two kinds of executable, and their system calls.

mod bytes;
mod decode;
mod disassemble;
mod ecoff;
mod elf;
mod execute;
mod float;
mod instruction;
mod process;
mod program;
mod rounding;
mod system;

#[cfg(test)]
pub mod testing;
#[cfg(test)]
mod tests;

pub use execute::NO_ADDRESS;
pub use instruction::{Class, Instruction, NO_DESTINATION, Op, ZERO};
pub use process::Process;
pub use program::{LARGEST_BINARY, Program};
