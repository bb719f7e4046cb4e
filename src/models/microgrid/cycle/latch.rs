//! An instruction on its way down the pipeline, packed into words: five of them move in every cycle of every core.

use crate::models::microgrid::grid::ThreadId;
use crate::models::microgrid::program::instruction::{Instruction, Kind, Register};

#[derive(Clone, Copy, Debug, Default)]
pub struct Latch {
    /// From the top: flags, a register, the class, the instruction and the thread. Zero is an empty latch.
    bits: u64,
    /// The line that a load or store touches.
    pub line: u64,
}

const INSTRUCTION_AT: u32 = 22;
const CLASS_AT: u32 = 38;
const REGISTER_AT: u32 = 40;

const fn flag(number: u32) -> u64 {
    1 << (46 + number)
}

// What the instruction is.
pub const FULL: u64 = flag(0);
pub const LOADS: u64 = flag(1);
pub const STORES: u64 = flag(2);
pub const USES_FPU: u64 = flag(3);
pub const IS_BARRIER: u64 = flag(4);
pub const IS_JUMP: u64 = flag(5);
pub const SENDS: u64 = flag(6);
pub const RECEIVES: u64 = flag(7);
pub const MARKED: u64 = flag(8);

// Why its thread gives up the pipeline after it: for a mark, the end of a code line, a taken branch, or its `stop`.
pub const SWITCHES: u64 = flag(9);
pub const ENDS_LINE: u64 = flag(10);
pub const JUMPS: u64 = flag(11);
pub const LEAVES: u64 = flag(12);
pub const EXITS: u64 = SWITCHES | ENDS_LINE | JUMPS | LEAVES;

// Why it cannot execute.
pub const LACKS_REGISTER: u64 = flag(13);
pub const LACKS_SHARED: u64 = flag(14);
pub const LACKS_STORES: u64 = flag(15);
pub const HELD: u64 = LACKS_REGISTER | LACKS_SHARED | LACKS_STORES;

/// It has written the shared that the next thread was suspended on.
pub const WAKES: u64 = flag(16);

impl Latch {
    /// The part that is the same for every thread.
    pub fn template(number: usize, instruction: &Instruction) -> Self {
        let kind = match instruction.kind {
            Kind::Load => LOADS,
            Kind::Store => STORES,
            Kind::Fpu(_) => USES_FPU,
            Kind::Barrier => IS_BARRIER,
            Kind::Jump => IS_JUMP,
            Kind::Plain | Kind::Branch => 0,
        };
        let traits =
            [(instruction.sends != 0, SENDS), (instruction.receives != 0, RECEIVES), (instruction.switches, MARKED)];
        let flags = traits.iter().filter(|(holds, _)| *holds).fold(FULL | kind, |flags, (_, flag)| flags | flag);
        Self { bits: flags | u64::from(instruction.class) << CLASS_AT | (number as u64) << INSTRUCTION_AT, line: 0 }
    }

    #[inline]
    pub fn of_thread(self, thread: ThreadId) -> Self {
        Self { bits: self.bits | u64::from(thread), ..self }
    }

    #[inline]
    pub fn has(self, flags: u64) -> bool {
        self.bits & flags != 0
    }

    #[inline]
    pub fn set(&mut self, flags: u64) {
        self.bits |= flags;
    }

    #[inline]
    pub fn unset(&mut self, flags: u64) {
        self.bits &= !flags;
    }

    #[inline]
    pub fn clear(&mut self) {
        self.bits = 0;
    }

    #[inline]
    pub fn thread(self) -> ThreadId {
        self.bits as ThreadId & ((1 << INSTRUCTION_AT) - 1)
    }

    #[inline]
    pub fn instruction(self) -> usize {
        usize::from((self.bits >> INSTRUCTION_AT) as u16)
    }

    #[inline]
    pub fn class(self) -> usize {
        (self.bits >> CLASS_AT) as usize & 3
    }

    #[inline]
    pub fn lack(&mut self, register: Register) {
        self.bits |= LACKS_REGISTER | u64::from(register) << REGISTER_AT;
    }

    #[inline]
    pub fn lacked(self) -> Register {
        (self.bits >> REGISTER_AT) as Register & 63
    }

    /// As it was before it was fetched.
    #[inline]
    pub fn rewound(self) -> Self {
        Self { bits: self.bits & !(SWITCHES | HELD | 63 << REGISTER_AT), ..self }
    }
}
