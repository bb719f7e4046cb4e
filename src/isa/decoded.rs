//! A program's code as the interpreters hold it, and the loop that runs it for a model.

use super::instruction::{Class, Executed, NO_ADDRESS, Path};
use super::interpreting::Flow;

/// Reads `sources` and writes `destination`, whichever fields of the word named them.
///
/// The second operand is always `sources[1] + immediate`. That is also the address of a memory access or an indirect
/// jump, and a store writes `sources[0]`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C)]
pub struct Decoded<Op> {
    pub op: Op,
    /// The bytes that a memory access moves.
    pub size: u8,
    pub class: Class,
    pub sources: [u8; 3],
    pub destination: u8,
    /// In bytes.
    pub length: u8,
    pub immediate: i32,
}

impl<Op: Copy> Decoded<Op> {
    /// Where a direct branch at `pc` goes when it is taken.
    #[inline(always)]
    pub fn target(&self, pc: u64) -> u64 {
        pc.wrapping_add(self.immediate as u64)
    }

    #[inline(always)]
    pub fn fall_through(&self, pc: u64) -> u64 {
        pc.wrapping_add(self.length.into())
    }

    #[inline(always)]
    pub fn executed(&self, pc: u64, address: u64) -> Executed {
        let Self { class, sources: [first, second, third], destination, length, size, .. } = *self;
        Executed { pc, address, class, sources: [first, second, third], destination, length, size }
    }
}

/// An instruction for every `ALIGNMENT` bytes from `start` on.
#[derive(Clone)]
pub struct DecodedText<Op, const ALIGNMENT: u64> {
    pub start: u64,
    pub instructions: Vec<Decoded<Op>>,
}

impl<Op: Copy, const ALIGNMENT: u64> DecodedText<Op, ALIGNMENT> {
    #[inline(always)]
    pub fn index_of(&self, pc: u64) -> Option<usize> {
        // The rotation sends a misaligned address out of range.
        let index = pc.wrapping_sub(self.start).rotate_right(ALIGNMENT.ilog2());
        (index < self.instructions.len() as u64).then_some(index as usize)
    }

    #[inline(always)]
    pub fn at(&self, pc: u64) -> Option<&Decoded<Op>> {
        self.instructions.get(self.index_of(pc)?)
    }

    /// Up to `most` of its `instructions`, from `pc` on.
    #[inline(always)]
    pub fn stretch(&self, pc: u64, most: u64) -> &[Decoded<Op>] {
        let Some(index) = self.index_of(pc) else { return &[] };
        let rest = &self.instructions[index..];
        &rest[..most.min(rest.len() as u64) as usize]
    }

    /// As `Process::follow`. Gives the next PC, and the number of instructions.
    #[inline(always)]
    pub fn follow(&self, mut pc: u64, path: &mut impl Path, machine: &mut impl Execute<Op>) -> (u64, u64) {
        let mut count = 0;
        while let Some(instruction) = self.at(pc)
            && path.admits(pc, instruction.length)
        {
            let mut address = NO_ADDRESS;
            let target = match machine.execute(instruction, pc, &mut address) {
                Flow::Next => {
                    let goes_on = path.take(instruction.executed(pc, address));
                    pc = instruction.fall_through(pc);
                    count += 1;
                    if goes_on { continue } else { break }
                }
                Flow::Passed => instruction.fall_through(pc),
                Flow::Jump(target) => target,
                Flow::Trap => break,
            };
            let goes_on = path.take_branch(instruction.executed(pc, target));
            pc = target;
            count += 1;
            if !goes_on {
                break;
            }
        }
        (pc, count)
    }
}

/// Registers and memory, and what each instruction does to them.
pub trait Execute<Op> {
    /// A memory access sets `touched`.
    fn execute(&mut self, instruction: &Decoded<Op>, pc: u64, touched: &mut u64) -> Flow;
}
