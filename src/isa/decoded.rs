//! A program's code as the interpreters hold it, and the loop that runs it for a model.

use std::rc::Rc;

use super::instruction::{Class, Executed, NO_ADDRESS, Path};
use super::interpreting::{Flow, Operation, Watcher};
use super::sequence::Sequence;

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
    /// The first source, the second, and that plus the immediate.
    #[inline(always)]
    pub fn operands(&self, registers: &[u64; 256]) -> (u64, u64, u64) {
        let second = registers[usize::from(self.sources[1])];
        (registers[usize::from(self.sources[0])], second, second.wrapping_add(self.immediate as u64))
    }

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
    start: u64,
    instructions: Vec<Decoded<Op>>,
    /// Made when it is first needed, and shared with snapshots.
    sequence: Option<Rc<Sequence<Op>>>,
}

impl<Op: Operation, const ALIGNMENT: u64> DecodedText<Op, ALIGNMENT> {
    pub fn new(start: u64, instructions: Vec<Decoded<Op>>) -> Self {
        Self { start, instructions, sequence: None }
    }

    pub fn instructions(&self) -> &[Decoded<Op>] {
        &self.instructions
    }

    pub fn instructions_mut(&mut self) -> &mut [Decoded<Op>] {
        self.sequence = None;
        &mut self.instructions
    }

    /// With one of the same length. It does nothing outside the text.
    pub fn replace(&mut self, pc: u64, instruction: Decoded<Op>) {
        let Some(index) = self.index_of(pc) else { return };
        self.instructions[index] = instruction;
        self.sequence.iter_mut().for_each(|sequence| Rc::make_mut(sequence).replace(index, instruction));
    }

    #[inline(always)]
    fn index_of(&self, pc: u64) -> Option<usize> {
        // The rotation sends a misaligned address out of range.
        let index = pc.wrapping_sub(self.start).rotate_right(ALIGNMENT.ilog2());
        (index < self.instructions.len() as u64).then_some(index as usize)
    }

    #[inline(always)]
    pub fn at(&self, pc: u64) -> Option<&Decoded<Op>> {
        self.instructions.get(self.index_of(pc)?)
    }

    /// Runs up to an instruction that needs `step`. Gives the next PC and what is left of the budget.
    #[inline(never)]
    pub fn run_to_trap(
        &mut self,
        mut machine: impl Execute<Op>,
        mut watcher: impl Watcher,
        pc: u64,
        budget: u64,
    ) -> (u64, u64) {
        let new = || Rc::new(Sequence::new(&self.instructions, ALIGNMENT as usize));
        self.sequence.get_or_insert_with(new).run_to_trap::<ALIGNMENT>(
            &mut machine,
            &mut watcher,
            self.start,
            pc,
            budget,
        )
    }

    /// As `Process::follow`. Gives the next PC, and the number of instructions.
    #[inline(always)]
    pub fn follow(&self, mut pc: u64, path: &mut impl Path, mut machine: impl Execute<Op>) -> (u64, u64) {
        let mut count = 0;
        while let Some(instruction) = self.at(pc)
            && path.admits(pc, instruction.length)
        {
            let mut address = NO_ADDRESS;
            let target = match machine.execute(instruction.op, instruction, pc, &mut address) {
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
    /// `op` is the instruction's. A memory access sets `touched`.
    fn execute(&mut self, op: Op, instruction: &Decoded<Op>, pc: u64, touched: &mut u64) -> Flow;
}
