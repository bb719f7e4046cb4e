//! Fetch: one thread a cycle, up to a taken branch or a miss. Instructions are executed here, in program order.

use super::Core;
use super::entry::{Entry, mark};
use super::mode::Mode;
use super::recorder::Phase;
use super::thread::{NEVER, Thread};
use crate::isa::alpha::{Class, Instruction, NO_ADDRESS, NO_DESTINATION, Process, ZERO};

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
    pub(super) const END: Self = Self { class: Class::Barrier, marks: mark::LAST, ..Self::NOTHING };

    #[inline(always)]
    fn new(instruction: &Instruction, address: u64, marks: u8) -> Self {
        let (class, sources) = (instruction.class(), [instruction.a, instruction.b]);
        Self { class, sources, destination: instruction.c, address, marks }
    }

    #[inline(always)]
    pub(super) fn enter(self, entry: &mut Entry, number: u64, pc: u64) {
        (entry.number, entry.pc, entry.address, entry.marks) = (number, pc, self.address, self.marks);
        (entry.class, entry.sources, entry.destination) = (self.class, self.sources, self.destination);
    }

    pub(super) fn of(entry: &Entry) -> Self {
        let Entry { class, sources, destination, address, marks, .. } = *entry;
        Self { class, sources, destination, address, marks: marks & (mark::LAST | mark::PARTIAL) }
    }
}

impl Core {
    #[inline(always)]
    pub(super) fn fetch<M: Mode>(&mut self) -> bool {
        let Some(index) = self.select_for_fetch::<M>() else { return false };
        let index = M::thread(index);
        let room = u64::from(self.fetch_room::<M>(index).min(self.design.front_width));
        let (first_number, mut id) = (self.next_number, self.threads[index].tail);
        let block = std::mem::replace(&mut self.threads[index].awaited_block, u64::MAX);
        let accesses = match M::FULL && self.feeds[index].process().is_none() {
            true => self.fetch_from_trace(index, room, block),
            false => self.fetch_from_program::<M>(index, room, block),
        };
        let fetched = self.next_number - first_number;
        self.threads[index].counts.fetched += fetched;
        self.threads[index].in_fetch_queue += fetched as u32;
        self.in_fetch_queue += fetched as u32;
        self.memory.count_fetches(index, accesses);
        if M::FULL && self.recorder.is_some() {
            for _ in 0..fetched {
                self.note::<M>(id, Phase::Fetch);
                id = self.threads[index].ring.after(id);
            }
        }
        true
    }

    /// `block` needs no lookup. Gives the number of accesses to the instruction cache.
    #[inline(never)]
    fn fetch_from_program<M: Mode>(&mut self, index: usize, mut room: u64, mut block: u64) -> u64 {
        let index = M::thread(index);
        let (mut accesses, mut branches_left) = (0, self.design.fetch_speed);
        while room > 0 {
            let (thread, Some(process)) = (&mut self.threads[index], self.feeds[index].process_mut()) else { break };
            let replays = M::FULL && !thread.replay.is_empty();
            let allowed = if thread.on_wrong_path { u64::MAX } else { thread.allowance };
            if allowed == 0 && !thread.discarding && !replays {
                thread.fetch_at = NEVER;
                break;
            }
            let (address, block_mask) = (thread.fetch_pc.wrapping_add(thread.offset), self.memory.fetch_block - 1);
            let in_code = process.instruction_at(thread.fetch_pc).is_some();
            if in_code && address & !block_mask != block {
                block = address & !block_mask;
                if let Some(wait) = self.memory.fetch(index, block, self.now) {
                    (thread.fetch_at, thread.awaited_block) = (self.now + wait, block);
                    return accesses + 1;
                }
            }
            let (entries, first) = (&mut self.entries, thread.tail);
            let mut count = 0;
            if !thread.discarding && (thread.on_wrong_path || !replays) {
                let most = room.min(allowed).min((!address & block_mask) / 4 + 1).min(thread.ring.left_from(first));
                count = fetch_block(thread, process, entries.run(first, most), self.next_number);
            }
            if count == 0 {
                fetch_one(thread, process, &mut entries[first], self.next_number);
                count = 1;
            }
            let last = thread.ring.towards_end(first, count as u16 - 1);
            thread.tail = thread.ring.after(last);
            (self.next_number, room) = (self.next_number + count, room - count);
            accesses += if in_code { count } else { 0 };
            if entries[last].class.is_control() && self.steer::<M>(index, last) {
                branches_left -= 1;
                if branches_left == 0 {
                    break;
                }
            }
        }
        accesses
    }
}

/// The usual case: ordinary instructions up to a branch. Gives their number.
#[inline(always)]
fn fetch_block(thread: &mut Thread, process: &mut Process, entries: &mut [Entry], mut number: u64) -> u64 {
    let marks = if thread.on_wrong_path { mark::WRONG_PATH } else { 0 };
    let count = process.run_block(thread.fetch_pc, entries, |entry, instruction, pc, address| {
        Executed::new(instruction, address, marks).enter(entry, number, pc);
        number += 1;
    });
    thread.fetch_pc = thread.fetch_pc.wrapping_add(4 * count);
    thread.allowance -= if thread.on_wrong_path { 0 } else { count };
    count
}

/// The rest: what is discarded, replayed or outside the code, and what calls the system or faults.
#[inline(never)]
fn fetch_one(thread: &mut Thread, process: &mut Process, entry: &mut Entry, number: u64) {
    let pc = thread.fetch_pc;
    let executed = if thread.discarding || thread.on_wrong_path {
        let marks = if thread.discarding { mark::DISCARDED } else { mark::WRONG_PATH };
        let unexecuted = |instruction| Executed::new(&instruction, NO_ADDRESS, marks);
        process.instruction_at(pc).map_or(Executed { marks, ..Executed::NOTHING }, unexecuted)
    } else {
        thread.replay.pop_front().map(|(_, again)| again).unwrap_or_else(|| {
            thread.allowance -= 1;
            match process.step().map_err(|fault| thread.fault = Some(fault)) {
                Ok((instruction, _)) if process.exit_code().is_none() => Executed::new(&instruction, process.pc, 0),
                _ => Executed::END,
            }
        })
    };
    executed.enter(entry, number, pc);
    thread.discarding |= executed.marks & mark::LAST != 0;
    // A system call can be a long jump.
    let jumps = executed.class == Class::Barrier && executed.marks == 0 && executed.address != NO_ADDRESS;
    thread.fetch_pc = if jumps { executed.address } else { pc.wrapping_add(4) };
}
