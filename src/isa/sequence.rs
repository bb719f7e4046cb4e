//! A program's code without gaps, and the loop that skips through it. The place of the next instruction then does not
//! wait for the length of this one, and the budget is counted only at jumps.

use super::decoded::{Decoded, Execute};
use super::instruction::{Class, Executed, NO_ADDRESS};
use super::interpreting::{Arm, Flow, Operation, Watcher};

const LONGEST_INSTRUCTION: u64 = 4;

/// The instructions that are met by reading the text from its start. Data in it may hide a few, which `step` then serves.
#[derive(Clone)]
pub struct Sequence<Op> {
    /// Each with its distance from the start of the text, in bytes.
    instructions: Vec<(Decoded<Op>, u32)>,
    /// By the index in the text. Out of range where no instruction of the sequence starts.
    places: Vec<u32>,
}

impl<Op: Operation> Sequence<Op> {
    /// `text` has an instruction for every `alignment` bytes.
    pub fn new(text: &[Decoded<Op>], alignment: usize) -> Self {
        let mut instructions = Vec::new();
        let mut places = vec![u32::MAX; text.len()];
        let mut offset = 0;
        while let Some(&instruction) = text.get(offset / alignment) {
            places[offset / alignment] = instructions.len() as u32;
            instructions.push((instruction, offset as u32));
            offset += usize::from(instruction.length);
        }
        Self { instructions, places }
    }

    /// With one of the same length.
    pub fn replace(&mut self, index: usize, instruction: Decoded<Op>) {
        if let Some((old, _)) = self.instructions.get_mut(self.places[index] as usize) {
            *old = instruction;
        }
    }

    /// Up to `most` instructions from an offset in the text on.
    #[inline(always)]
    fn stretch<const ALIGNMENT: u64>(&self, offset: u64, most: u64) -> Option<&[(Decoded<Op>, u32)]> {
        // The rotation sends a misaligned address out of range.
        let index = usize::try_from(offset.rotate_right(ALIGNMENT.ilog2())).ok()?;
        let place = if ALIGNMENT == LONGEST_INSTRUCTION { index } else { *self.places.get(index)? as usize };
        let rest = self.instructions.get(place..)?;
        Some(&rest[..most.min(rest.len() as u64) as usize])
    }

    /// For a text from `start` on. Gives the next PC and what is left of the budget.
    #[inline(always)]
    pub fn run_to_trap<const ALIGNMENT: u64>(
        &self,
        machine: &mut impl Execute<Op>,
        watcher: &mut impl Watcher,
        start: u64,
        mut pc: u64,
        mut budget: u64,
    ) -> (u64, u64) {
        'jumps: while let Some(stretch) = self.stretch::<ALIGNMENT>(pc.wrapping_sub(start), budget) {
            let mut rest = stretch.iter();
            while let Some((instruction, offset)) = rest.next() {
                let done = (stretch.len() - rest.len()) as u64;
                match instruction.op.run_own(Step {
                    machine: &mut *machine,
                    watcher: &mut *watcher,
                    instruction,
                    start,
                    offset,
                }) {
                    Flow::Next | Flow::Passed => {}
                    Flow::Jump(target) => {
                        pc = target;
                        budget -= done;
                        continue 'jumps;
                    }
                    Flow::Trap => return (start + u64::from(*offset), budget - (done - 1)),
                }
            }
            let end = stretch.last().map_or(pc, |(last, offset)| last.fall_through(start + u64::from(*offset)));
            return (end, budget - stretch.len() as u64);
        }
        (pc, budget)
    }
}

/// Executes the instruction at `start + offset`.
struct Step<'a, Op, Machine, W> {
    machine: &'a mut Machine,
    watcher: &'a mut W,
    instruction: &'a Decoded<Op>,
    start: u64,
    offset: &'a u32,
}

impl<Op: Copy, Machine: Execute<Op>, W: Watcher> Arm<Op> for Step<'_, Op, Machine, W> {
    #[inline(always)]
    fn run(self, op: Op, class: Class) -> Flow {
        let pc = || self.start + u64::from(*self.offset);
        let mut address = NO_ADDRESS;
        let flow = self.machine.execute(op, self.instruction, pc(), &mut address);
        match flow {
            Flow::Next if class.is_memory() => {
                self.watcher.see_access(Executed { class, ..self.instruction.executed(pc(), address) });
            }
            Flow::Passed => {
                self.watcher.see_branch(self.instruction.executed(pc(), self.instruction.fall_through(pc())))
            }
            Flow::Jump(target) => self.watcher.see_branch(self.instruction.executed(pc(), target)),
            Flow::Next | Flow::Trap => {}
        }
        flow
    }
}
