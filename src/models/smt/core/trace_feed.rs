//! A trace's operations in the shape that the core knows: two sources, one destination, and four bytes long.
//!
//! Each result gets one architectural name, whichever registers of the trace it is written to, and an operation
//! waits for the two latest results that it reads.

use std::collections::VecDeque;

use super::entry::mark::PARTIAL;
use super::fetch::Executed;
use crate::base::error::Result;
use crate::isa::alpha::{Class, NO_DESTINATION, ZERO};
use crate::models::smt::memory::THREAD_SHIFT;
use crate::trace::operations::{Operation, OperationReader, Work};

const LONGEST_INSTRUCTION: u64 = 15;
const DEEPEST_CALL: usize = 1024;

pub struct TraceFeed {
    reader: OperationReader,
    pub executed: u64,
    /// For each register of the trace, the name of its value, and when that was written.
    values: [(u8, u64); 256],
    /// How many registers of the trace have each name.
    sharers: [u16; 64],
    writes: u64,
    calls: VecDeque<u64>,
}

impl TraceFeed {
    pub fn new(reader: OperationReader) -> Self {
        let mut sharers = [0; 64];
        // The two zero registers are never given out.
        (sharers[usize::from(ZERO)], sharers[63]) = (512, 512);
        Self { reader, executed: 0, values: [(ZERO, 0); 256], sharers, writes: 0, calls: VecDeque::new() }
    }

    pub fn has_ended(&self) -> bool {
        self.reader.has_ended()
    }

    pub fn skip(&mut self, instructions: u64) -> Result<()> {
        let goal = self.executed.saturating_add(instructions);
        while self.executed < goal && !self.has_ended() {
            self.reader.next_instruction()?;
            self.executed += 1;
        }
        Ok(())
    }

    /// Appends the operations of the next instruction, each with its PC.
    pub fn read(&mut self, operations: &mut VecDeque<(u64, Executed)>) -> Result<()> {
        let count = self.reader.next_instruction()?.len();
        for index in 0..count {
            let operation = self.reader.current()[index];
            let marks = if index + 1 < count { PARTIAL } else { 0 };
            operations.push_back((user_address(operation.pc), Executed { marks, ..self.reshape(&operation) }));
        }
        self.executed += 1;
        Ok(())
    }

    fn reshape(&mut self, operation: &Operation) -> Executed {
        let mut inputs = operation.sources.map(|register| self.values[usize::from(register)]);
        inputs.sort_unstable_by_key(|&(_, written)| std::cmp::Reverse(written));
        let second = inputs.iter().find(|input| **input != inputs[0]).map_or(ZERO, |&(name, _)| name);
        let (pc, address) = (user_address(operation.pc), user_address(operation.address));
        let (class, address) = match operation.work {
            Work::Integer => (Class::Integer, 0),
            Work::Multiply => (Class::Multiply, 0),
            Work::FloatAdd => (Class::FloatAdd, 0),
            Work::FloatMultiply => (Class::FloatMultiply, 0),
            Work::FloatDivide => (Class::FloatDivide, 0),
            Work::Root => (Class::SingleRoot, 0),
            Work::Load => (Class::Load, address),
            Work::Store => (Class::Store, address),
            Work::Branch { taken } => (Class::Branch, if taken { address } else { pc + 4 }),
            Work::Jump { indirect } => (if indirect { Class::IndirectJump } else { Class::Jump }, address),
            Work::Call { indirect } => {
                self.calls.truncate(DEEPEST_CALL);
                self.calls.push_front(pc);
                (if indirect { Class::IndirectCall } else { Class::Call }, address)
            }
            Work::Return => {
                let caller = self.calls.pop_front().filter(|&call| address.wrapping_sub(call) <= LONGEST_INSTRUCTION);
                (Class::Return, caller.map_or(address, |call| call + 4))
            }
        };
        let destination = if class == Class::Store { NO_DESTINATION } else { self.name_result(operation.destinations) };
        Executed { class, sources: [inputs[0].0, second], destination, address, marks: 0 }
    }

    /// With more than 62 values alive, two have to share a name.
    fn name_result(&mut self, registers: [u8; 2]) -> u8 {
        let registers = [registers[0], if registers[1] == registers[0] { 0 } else { registers[1] }];
        let written = || registers.into_iter().filter(|&register| register != 0).map(usize::from);
        if written().next().is_none() {
            return NO_DESTINATION;
        }
        written().for_each(|register| self.sharers[usize::from(self.values[register].0)] -= 1);
        let name = self.sharers.iter().position(|&count| count == 0).unwrap_or(0);
        self.writes += 1;
        for register in written() {
            self.values[register] = (name as u8, self.writes);
            self.sharers[name] += 1;
        }
        name as u8
    }
}

/// Leaves room for the number of the thread.
fn user_address(address: u64) -> u64 {
    address % (1 << (THREAD_SHIFT - 1))
}
