//! Instruction sets, program loaders and what a guest program sees of its system.

pub mod guest_files;
