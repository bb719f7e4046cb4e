//! A program's code without gaps, and the loop that skips through it. The place of the next instruction then does not
//! wait for the length of this one, and the budget is counted only at jumps.

use super::decoded::{Decoded, Execute};
use super::interpreting::{Flow, Operation};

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
        start: u64,
        mut pc: u64,
        mut budget: u64,
    ) -> (u64, u64) {
        'jumps: while let Some(stretch) = self.stretch::<ALIGNMENT>(pc.wrapping_sub(start), budget) {
            let mut rest = stretch.iter();
            while let Some((instruction, offset)) = rest.next() {
                let done = (stretch.len() - rest.len()) as u64;
                match Op::execute_in_own_arm(machine, instruction, start, offset) {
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
