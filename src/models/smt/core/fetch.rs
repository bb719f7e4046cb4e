//! Fetch: one thread a cycle, up to a taken branch or a miss. Instructions are executed here, in program order.

use super::Core;
use super::entry::{Entry, mark};
use super::thread::{NEVER, Thread};
use crate::isa::alpha::{Class, Instruction, NO_ADDRESS, NO_DESTINATION, Outcome, Process, ZERO};
use crate::models::smt::design::MOST_THREADS;

/// What the rest of the pipeline needs to know of an instruction.
#[derive(Clone, Copy, Debug)]
pub struct Executed {
    pub class: Class,
    pub sources: [u8; 2],
    pub destination: u8,
    /// What a load or store touches, or where a branch goes.
    pub address: u64,
    pub marks: u8,
}

impl Executed {
    /// Stands in where a wrong path has left the code.
    const NOTHING: Self =
        Self { class: Class::Integer, sources: [ZERO; 2], destination: NO_DESTINATION, address: NO_ADDRESS, marks: 0 };
    const END: Self = Self { class: Class::Barrier, marks: mark::LAST, ..Self::NOTHING };

    #[inline(always)]
    fn new(instruction: Instruction, outcome: Outcome, marks: u8) -> Self {
        let class = instruction.class();
        let address = if class.is_control() || class == Class::Barrier { outcome.next_pc } else { outcome.address };
        Self { class, sources: [instruction.a, instruction.b], destination: instruction.c, address, marks }
    }

    pub fn of(entry: &Entry) -> Self {
        let Entry { class, sources, destination, address, marks, .. } = *entry;
        Self { class, sources, destination, address, marks: marks & mark::LAST }
    }
}

impl Core {
    #[inline(always)]
    pub(super) fn fetch<const FULL: bool>(&mut self) -> bool {
        let Some(index) = self.select_for_fetch::<FULL>() else { return false };
        let index = index % MOST_THREADS;
        let room = self.fetch_room::<FULL>(index).min(self.design.front_width);
        let mut block = std::mem::replace(&mut self.threads[index].awaited_block, u64::MAX);
        let (mut fetched, mut repeats, mut branches_left) = (0, 0, self.design.fetch_speed);
        while fetched < room {
            let thread = &mut self.threads[index];
            if thread.allowance == 0 && !thread.on_wrong_path && !thread.discarding && thread.replay.is_empty() {
                thread.fetch_at = NEVER;
                break;
            }
            let (pc, process) = (thread.fetch_pc, &mut self.processes[index]);
            let instruction = process.instruction_at(pc);
            let address = pc.wrapping_add(thread.offset);
            if address >> self.memory.fetch_block_bits == block {
                repeats += u64::from(instruction.is_some());
            } else if instruction.is_some() {
                block = address >> self.memory.fetch_block_bits;
                if let Some(wait) = self.memory.fetch(index, address, self.now) {
                    (thread.fetch_at, thread.awaited_block) = (self.now + wait, block);
                    break;
                }
            }
            let Executed { class, sources, destination, address, marks } =
                execute::<FULL>(thread, process, instruction);
            let id = thread.tail;
            let entry = &mut self.entries[id];
            (entry.number, entry.pc, entry.address) = (self.next_number, pc, address);
            (entry.class, entry.sources, entry.destination) = (class, sources, destination);
            (entry.marks, entry.thread) = (marks, index as u8);
            self.next_number += 1;
            thread.tail = thread.after(id);
            // A system call can be a long jump.
            let jumps = class == Class::Barrier && marks == 0;
            thread.fetch_pc = if jumps { address } else { pc.wrapping_add(4) };
            fetched += 1;
            if class.is_control() && self.steer::<FULL>(index, id) {
                branches_left -= 1;
                if branches_left == 0 {
                    break;
                }
            }
        }
        self.memory.fetch_again(index, repeats);
        self.threads[index].counts.fetched += u64::from(fetched);
        self.threads[index].in_fetch_queue += fetched;
        self.in_fetch_queue += fetched;
        true
    }
}

#[inline(always)]
fn execute<const FULL: bool>(thread: &mut Thread, process: &mut Process, instruction: Option<Instruction>) -> Executed {
    if thread.discarding {
        let class = instruction.map_or(Class::Integer, Instruction::class);
        return Executed { class, marks: mark::DISCARDED, ..Executed::NOTHING };
    }
    if thread.on_wrong_path {
        let Some(instruction) = instruction else { return Executed { marks: mark::WRONG_PATH, ..Executed::NOTHING } };
        return Executed::new(instruction, process.step_on_wrong_path(instruction, thread.fetch_pc), mark::WRONG_PATH);
    }
    if FULL && let Some(again) = thread.replay.pop_front() {
        thread.discarding = again.marks & mark::LAST != 0;
        return again;
    }
    thread.allowance -= 1;
    let stepped = match instruction {
        Some(instruction) => process.step(instruction).map(|outcome| Executed::new(instruction, outcome, 0)),
        None => Err(process.wild_jump()),
    };
    match stepped {
        Ok(executed) if process.exit_code().is_none() => return executed,
        Ok(_) => {}
        Err(fault) => thread.fault = Some(fault),
    }
    thread.discarding = true;
    Executed::END
}
