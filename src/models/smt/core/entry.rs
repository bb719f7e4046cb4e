//! One instruction in flight, from fetch to commit.

use super::slots::{Id, Link, ShortId};
use crate::isa::instruction::Class;

/// The input for the value that a store writes, or that a load takes from a store. Any other instruction has its third
/// operand here. The inputs before it are operands.
pub const DATA: usize = 2;

/// Bits of `Entry::waits`, after one for each input.
/// Set beside the bit of `DATA` where that input is an operand.
pub const THIRD_OPERAND: u8 = 0b1000;
pub const OPERANDS: u8 = 0b11 | THIRD_OPERAND;
pub const ADDRESS: u8 = 0b1_0000;
/// For the backing file, after a miss in the register cache.
pub const REGISTER: u8 = 0b10_0000;

/// Bits of `Entry::marks`.
pub mod mark {
    pub const WRONG_PATH: u8 = 1;
    /// Fetched after an exit, a wrong target, or a misprediction whose path is not run. It is never dispatched.
    pub const DISCARDED: u8 = 2;
    /// The thread recovers when this branch writes back.
    pub const MISPREDICTED: u8 = 4;
    /// A direct branch whose predicted target is wrong. Dispatch redirects fetch.
    pub const REDIRECTS: u8 = 8;
    /// The program exits or faults here.
    pub const LAST: u8 = 16;
    /// A load that missed the first-level cache.
    pub const MISSING: u8 = 32;
    /// A slow load that keeps its thread from fetching.
    pub const STALLS_THREAD: u8 = 64;
    /// One of several operations of a trace's instruction, and not the one by which that is counted.
    pub const PARTIAL: u8 = 128;
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Stage {
    #[default]
    Waiting,
    Executing,
    /// A load or store that knows its address.
    Addressed,
    /// A load that will outlast `slow_load`. Its next event tells the fetch policy so.
    Suspect,
    Loading,
    Done,
}

#[derive(Clone, Copy, Debug, Default)]
#[repr(C, align(64))]
pub struct Entry {
    /// Counts fetched instructions from 1. Zero once squashed, and in a store that has committed.
    pub number: u64,
    pub pc: u64,
    /// What a load or store touches, or where a branch really goes.
    pub address: u64,
    /// The newest consumer comes first.
    pub consumers: Link,
    pub next_consumer: [Link; 3],
    /// The low bits of the cycle of its next event.
    pub due: u32,
    pub next_event: Id,
    /// The producer of `destination` before this one.
    pub shadowed: ShortId,
    /// Of the input `DATA`.
    pub data_producer: ShortId,
    /// For a load, the last earlier store to its address; for a store, the last earlier one in its bucket.
    pub earlier_store: ShortId,
    pub class: Class,
    pub sources: [u8; 3],
    pub destination: u8,
    pub length: u8,
    pub waits: u8,
    pub stage: Stage,
    pub marks: u8,
    pub thread: u8,
}

impl Entry {
    #[inline(always)]
    pub fn is(&self, marks: u8) -> bool {
        self.marks & marks != 0
    }

    #[inline(always)]
    pub fn fall_through(&self) -> u64 {
        self.pc.wrapping_add(self.length.into())
    }

    /// Whether this slot still holds an instruction that is older than number `later`, and not a newer one or none.
    #[inline(always)]
    pub fn precedes(&self, later: u64) -> bool {
        self.number.wrapping_sub(1) < later - 1
    }

    pub fn awaited(&self) -> &'static str {
        match self.stage {
            Stage::Waiting if self.waits & OPERANDS != 0 => "an operand",
            Stage::Waiting => "a functional unit",
            Stage::Executing => "its result",
            Stage::Addressed => "a store, its data or a memory port",
            Stage::Suspect | Stage::Loading => "memory",
            Stage::Done => "commit",
        }
    }
}
