//! Fetch: one thread a cycle, up to a taken branch or a miss.

use super::Core;
use super::accesses;
use super::entry::{Entry, mark};
use super::mode::Mode;
use super::recorder::Phase;
use super::slots::Id;
use super::thread::NEVER;
use crate::isa::instruction::{Class, Executed};

/// An instruction on its way into an entry.
#[derive(Clone, Copy, Debug)]
pub struct Fetched {
    pub instruction: Executed,
    pub marks: u8,
    /// The registers of a trace that it writes.
    pub results: u8,
}

impl Fetched {
    /// A placeholder for the instruction at which the program exits or faults.
    pub(super) fn end(pc: u64, length: u8) -> Self {
        Self { instruction: Executed::blank(pc, Class::System, length), marks: mark::LAST, results: 0 }
    }

    #[inline(always)]
    fn enter(self, entry: &mut Entry, number: u64) {
        entry.number = number;
        entry.pc = self.instruction.pc;
        entry.address = self.instruction.address;
        entry.class = self.instruction.class;
        // Copied as an array, they would go by way of the stack.
        let [first, second, third] = self.instruction.sources;
        entry.sources = [first, second, third];
        entry.destination = self.instruction.destination;
        entry.length = self.instruction.length;
        entry.marks = self.marks;
    }

    /// For fetching it again.
    pub(super) fn of(entry: &Entry, results: u8) -> Self {
        let Entry { pc, address, class, sources, destination, length, marks, .. } = *entry;
        let instruction = Executed { address, sources, destination, ..Executed::blank(pc, class, length) };
        Self { instruction, marks: marks & (mark::LAST | mark::PARTIAL), results }
    }
}

/// The block of code that fetch read last, and so need not look up again.
#[derive(Clone, Copy)]
pub(super) struct FetchBuffer {
    block: u64,
}

impl Default for FetchBuffer {
    fn default() -> Self {
        Self { block: u64::MAX }
    }
}

impl Core {
    #[inline(always)]
    pub(super) fn fetch<M: Mode>(&mut self) -> bool {
        let Some(index) = self.select_for_fetch::<M>() else {
            // A policy that has left the cycle unused must be asked in the next, so that cycle cannot be skipped.
            return M::FULL && self.was_passed_over();
        };
        let index = M::thread(index);
        let room = self.view::<M>().fetch_room(index).min(self.design.front_width);
        let first_number = self.next_number;
        let mut id = self.threads[index].tail;
        let buffer = FetchBuffer { block: std::mem::replace(&mut self.threads[index].awaited_block, u64::MAX) };
        let accesses = match M::FULL && self.feeds[index].process().is_none() {
            true if self.threads[index].context.is_some() => self.fetch_for_context::<M>(index, room, buffer),
            true => self.fetch_from_trace::<M>(index, room, buffer),
            false => self.fetch_from_program::<M>(index, room, self.design.fetch_speed, buffer),
        };
        let fetched = self.next_number - first_number;
        self.threads[index].counts.fetched += fetched;
        self.threads[index].in_fetch_queue += fetched as u32;
        self.in_fetch_queue += fetched as u32;
        if M::JOINED {
            self.latest_fetcher = index;
        } else {
            self.memory.count_fetches(index, accesses.into());
        }
        if M::FULL && self.recorder.is_some() {
            for _ in 0..fetched {
                self.note::<M>(id, Phase::Fetch);
                id = self.threads[index].ring.after(id);
            }
        }
        true
    }

    /// Tells whether an instruction's bytes are there, both blocks if it straddles two. After a miss the thread waits.
    #[inline(always)]
    pub(super) fn read_code<M: Mode>(&mut self, index: usize, buffer: &mut FetchBuffer, pc: u64, length: u8) -> bool {
        let start = pc.wrapping_add(if M::JOINED { 0 } else { self.threads[index].offset });
        let last = start.wrapping_add(u64::from(length) - 1) & self.memory.fetch_mask;
        if buffer.block == last {
            return true;
        }
        let has_first = start >= last || buffer.block == start & self.memory.fetch_mask;
        buffer.block = last;
        (has_first || self.read_first_block::<M>(index, start)) && self.read_block::<M>(index, last)
    }

    #[cold]
    #[inline(never)]
    fn read_first_block<M: Mode>(&mut self, index: usize, start: u64) -> bool {
        self.read_block::<M>(M::thread(index), start & self.memory.fetch_mask)
    }

    #[inline(always)]
    fn read_block<M: Mode>(&mut self, index: usize, block: u64) -> bool {
        let thread = &mut self.threads[index];
        let bytes = self.memory.fetch_block();
        let resumes = match M::JOINED {
            true => (!accesses::fetch_block(&mut self.uncore, index, thread, block, bytes)).then_some(NEVER),
            false => self.memory.fetch(index, block, self.now).map(|wait| self.now + wait),
        };
        let Some(cycle) = resumes else { return true };
        thread.fetch_at = cycle;
        thread.awaited_block = block;
        false
    }

    /// Puts an instruction at the end of a thread's fetch queue.
    #[inline(always)]
    pub(super) fn enqueue(&mut self, index: usize, fetched: Fetched) -> Id {
        let thread = &mut self.threads[index];
        let id = thread.tail;
        thread.tail = thread.ring.after(id);
        let number = self.next_number;
        self.next_number += 1;
        fetched.enter(&mut self.entries[id], number);
        id
    }
}
