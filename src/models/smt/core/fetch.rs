//! Fetch: one thread a cycle, up to a taken branch or a miss. Instructions are executed here, in program order.

use super::Core;
use super::entry::{Entry, mark};
use super::mode::Mode;
use super::recorder::Phase;
use super::slots::Slots;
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
    #[inline(always)]
    fn fetch_from_program<M: Mode>(&mut self, index: usize, room: u64, mut block: u64) -> u64 {
        let first_number = self.next_number;
        let (mut accesses, mut branches_left) = (0, self.design.fetch_speed);
        while self.next_number < first_number + room {
            let (thread, Some(process)) = (&mut self.threads[index], self.feeds[index].process_mut()) else { break };
            if thread.allowance == 0 && !thread.on_wrong_path && !thread.discarding && thread.replay.is_empty() {
                thread.fetch_at = NEVER;
                break;
            }
            let (address, block_mask) = (thread.fetch_pc.wrapping_add(thread.offset), self.memory.fetch_block - 1);
            let in_code = process.instruction_at(thread.fetch_pc).is_some();
            if in_code && address & !block_mask != block {
                block = address & !block_mask;
                if let Some(wait) = self.memory.fetch(index, block, self.now) {
                    (thread.fetch_at, thread.awaited_block) = (self.now + wait, block);
                    accesses += 1;
                    break;
                }
            }
            let most = (first_number + room - self.next_number).min((!address & block_mask) / 4 + 1);
            let (entries, number) = (&mut self.entries, self.next_number);
            let mut count = match (thread.discarding, thread.on_wrong_path) {
                (false, false) if !M::FULL || thread.replay.is_empty() => {
                    fetch_block::<false>(thread, process, entries, number, most.min(thread.allowance))
                }
                (false, true) => fetch_block::<true>(thread, process, entries, number, most),
                _ => 0,
            };
            if count == 0 {
                fetch_one(thread, process, entries, number);
                count = 1;
            }
            self.next_number += count;
            accesses += if in_code { count } else { 0 };
            let last = thread.ring.before(thread.tail);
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
#[inline(never)]
fn fetch_block<const WRONG_PATH: bool>(
    thread: &mut Thread,
    process: &mut Process,
    entries: &mut Slots<Entry>,
    mut number: u64,
    most: u64,
) -> u64 {
    let marks = if WRONG_PATH { mark::WRONG_PATH } else { 0 };
    let (mut tail, ring) = (thread.tail, thread.ring);
    let count = process.run_block::<WRONG_PATH>(thread.fetch_pc, most, |instruction, pc, address| {
        Executed::new(instruction, address, marks).enter(&mut entries[tail], number, pc);
        (tail, number) = (ring.after(tail), number + 1);
    });
    thread.tail = tail;
    thread.fetch_pc = thread.fetch_pc.wrapping_add(4 * count);
    thread.allowance -= if WRONG_PATH { 0 } else { count };
    count
}

/// The rest: what is discarded, replayed or outside the code, and what calls the system or faults.
#[inline(never)]
fn fetch_one(thread: &mut Thread, process: &mut Process, entries: &mut Slots<Entry>, number: u64) {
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
    executed.enter(&mut entries[thread.tail], number, pc);
    thread.tail = thread.ring.after(thread.tail);
    thread.discarding |= executed.marks & mark::LAST != 0;
    // A system call can be a long jump.
    let jumps = executed.class == Class::Barrier && executed.marks == 0 && executed.address != NO_ADDRESS;
    thread.fetch_pc = if jumps { executed.address } else { pc.wrapping_add(4) };
}
