//! What the interpreters of all instruction sets share.

use super::instruction::{Class, Executed};

/// What follows an instruction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flow {
    Next,
    /// A branch that is not taken.
    Passed,
    Jump(u64),
    /// It did nothing: it needs the system, or has faulted.
    Trap,
}

/// Enough for every instruction set.
const SAVED_REGISTERS: usize = 70;

/// A thread while the interpreter runs another.
#[derive(Clone)]
pub struct SavedThread {
    pub pc: u64,
    pub registers: [u64; SAVED_REGISTERS],
    /// The registers where its wrong path began. Empty on the correct path.
    checkpoint: Vec<u64>,
}

impl Default for SavedThread {
    fn default() -> Self {
        Self { pc: 0, registers: [0; SAVED_REGISTERS], checkpoint: Vec::new() }
    }
}

impl SavedThread {
    pub fn save(&mut self, pc: u64, registers: &[u64], checkpoint: Option<&[u64]>) {
        self.pc = pc;
        self.registers.copy_from_slice(&registers[..SAVED_REGISTERS]);
        self.checkpoint.clear();
        self.checkpoint.extend_from_slice(checkpoint.unwrap_or_default());
    }

    /// Tells whether it is on a wrong path.
    pub fn restore(&self, registers: &mut [u64], checkpoint: &mut [u64]) -> bool {
        registers[..SAVED_REGISTERS].copy_from_slice(&self.registers);
        checkpoint[..self.checkpoint.len()].copy_from_slice(&self.checkpoint);
        !self.checkpoint.is_empty()
    }
}

/// Sees the memory accesses and the branches of a program that skips.
pub trait Watcher {
    #[inline(always)]
    fn see_access(&mut self, _access: Executed) {}

    #[inline(always)]
    fn see_branch(&mut self, _branch: Executed) {}
}

impl Watcher for () {}

/// Work on an instruction that is compiled once for each operation, and so reads only the operands that this one needs.
/// That is faster, and too large for any loop but the one that skips.
pub trait Arm<Op> {
    fn run(self, op: Op, class: Class) -> Flow;
}

pub trait Operation: Copy {
    fn run_own(self, arm: impl Arm<Self>) -> Flow;
}

/// Declares `Op` from lines of a class and its operations.
macro_rules! operations {
    ($($class:ident: $($op:ident)*;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[repr(u8)]
        pub enum Op { $($($op,)*)* }

        impl $crate::isa::interpreting::Operation for Op {
            #[inline(always)]
            fn run_own(self, arm: impl $crate::isa::interpreting::Arm<Self>) -> $crate::isa::interpreting::Flow {
                match self {
                    $($(Op::$op => arm.run(Op::$op, Class::$class),)*)*
                }
            }
        }

        impl Op {
            #[inline]
            pub fn class(self) -> Class {
                static CLASSES: [Class; 256] = {
                    let mut classes = [Class::Integer; 256];
                    $($(classes[Op::$op as usize] = Class::$class;)*)*
                    classes
                };
                CLASSES[self as usize]
            }
        }
    };
}

pub(super) use operations;
