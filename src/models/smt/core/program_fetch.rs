//! Fetch from a program. Its instructions are executed here, in program order.

use std::marker::PhantomData;

use super::entry::mark;
use super::fetch::{FetchBuffer, Fetched};
use super::mode::Mode;
use super::slots::Id;
use super::thread::{NEVER, Thread};
use super::{Core, Feed};
use crate::isa::Process;
use crate::isa::instruction::{Class, Executed, NO_ADDRESS, Path};

/// What is left of a cycle's fetch.
#[derive(Clone, Copy)]
struct Group {
    /// Zero once it has ended, for whatever reason.
    room: u32,
    jumps_left: u32,
    buffer: FetchBuffer,
    /// To the instruction cache.
    accesses: u32,
}

/// The usual case: ordinary instructions, for as long as fetch goes where they do.
struct Front<'a, M> {
    core: &'a mut Core,
    index: usize,
    marks: u8,
    left: u32,
    jumps_left: u32,
    buffer: FetchBuffer,
    has_missed: bool,
    /// The branch that fetch has not followed.
    mispredicted: Id,
    mode: PhantomData<M>,
}

impl<M: Mode> Front<'_, M> {
    #[inline(always)]
    fn enqueue(&mut self, instruction: Executed) -> Id {
        self.left -= 1;
        self.core.enqueue(M::thread(self.index), Fetched { instruction, marks: self.marks, results: 0 })
    }
}

impl<M: Mode> Path for Front<'_, M> {
    #[inline(always)]
    fn admits(&mut self, pc: u64, length: u8) -> bool {
        self.has_missed = !self.core.read_code::<M>(M::thread(self.index), &mut self.buffer, pc, length);
        !self.has_missed
    }

    #[inline(always)]
    fn take(&mut self, instruction: Executed) -> bool {
        self.enqueue(instruction);
        self.left > 0
    }

    #[inline(always)]
    fn take_branch(&mut self, branch: Executed) -> bool {
        let id = self.enqueue(branch);
        let prediction = self.core.predict::<M>(self.index, id, &branch, false);
        self.jumps_left -= u32::from(prediction.target != 0);
        if prediction.next_pc(branch.fall_through()) != branch.address {
            self.mispredicted = id;
            return false;
        }
        self.left > 0 && self.jumps_left > 0
    }
}

impl Core {
    /// Gives the number of accesses to the instruction cache.
    #[inline(never)]
    pub(super) fn fetch_from_program<M: Mode>(
        &mut self,
        index: usize,
        room: u32,
        jumps: u32,
        buffer: FetchBuffer,
    ) -> u32 {
        let index = M::thread(index);
        let mut group = Group { room, jumps_left: jumps, buffer, accesses: 0 };
        while group.room > 0 {
            let thread = &self.threads[index];
            let replays = M::FULL && !thread.replay.is_empty();
            let is_usual = !thread.discarding && (thread.on_wrong_path || (!replays && thread.allowance > 0));
            if !is_usual || !self.fetch_along_path::<M>(index, &mut group) {
                group = self.fetch_singly::<M>(index, group);
            }
        }
        group.accesses
    }

    /// Tells whether it has come anywhere.
    #[inline(always)]
    fn fetch_along_path<M: Mode>(&mut self, index: usize, group: &mut Group) -> bool {
        let Thread { fetch_pc, on_wrong_path, allowance, .. } = self.threads[index];
        // The core is lent to the path, so the program leaves it meanwhile.
        let Feed::Program(mut process) = std::mem::replace(&mut self.feeds[index], Feed::Lent) else {
            unreachable!("the thread runs a program")
        };
        let mut front = Front::<M> {
            core: self,
            index,
            marks: if on_wrong_path { mark::WRONG_PATH } else { 0 },
            left: if on_wrong_path { group.room } else { allowance.min(group.room.into()) as u32 },
            jumps_left: group.jumps_left,
            buffer: group.buffer,
            has_missed: false,
            mispredicted: Id::NONE,
            mode: PhantomData,
        };
        let (next_pc, count) = process.follow(fetch_pc, &mut front);
        let Front { jumps_left, buffer, has_missed, mispredicted, .. } = front;
        // What it replaces is `Lent`, and dropping that would cost a call.
        std::mem::forget(std::mem::replace(&mut self.feeds[index], Feed::Program(process)));
        let room = if has_missed || jumps_left == 0 { 0 } else { group.room - count as u32 };
        *group = Group { room, jumps_left, buffer, accesses: group.accesses + count as u32 + u32::from(has_missed) };
        let thread = &mut self.threads[index];
        thread.allowance -= if on_wrong_path { 0 } else { count };
        thread.fetch_pc = next_pc;
        if mispredicted != Id::NONE {
            self.follow_prediction::<M>(index, mispredicted);
        }
        count > 0 || has_missed
    }

    /// The rest: what is discarded, replayed or outside the code, and what calls the system or faults.
    #[cold]
    #[inline(never)]
    fn fetch_singly<M: Mode>(&mut self, index: usize, mut group: Group) -> Group {
        let index = M::thread(index);
        let thread = &mut self.threads[index];
        if thread.allowance == 0 && !thread.on_wrong_path && !thread.discarding && thread.replay.is_empty() {
            thread.fetch_at = NEVER;
            return Group { room: 0, ..group };
        }
        if let Some(next) = self.feeds[index].process().and_then(|process| process.peek(thread.fetch_pc)) {
            group.accesses += 1;
            if !self.read_code::<M>(index, &mut group.buffer, next.pc, next.length) {
                return Group { room: 0, ..group };
            }
        }
        let process = self.feeds[index].process_mut().expect("the thread runs a program");
        process.set_cycle(self.now);
        let fetched = fetch_one(&mut self.threads[index], process);
        let id = self.enqueue(index, fetched);
        group.room -= 1;
        if fetched.instruction.class.is_control() {
            group.jumps_left -= u32::from(self.predict::<M>(index, id, &fetched.instruction, false).target != 0);
            self.follow_prediction::<M>(index, id);
        }
        if group.jumps_left == 0 { Group { room: 0, ..group } } else { group }
    }
}

fn fetch_one(thread: &mut Thread, process: &mut Process) -> Fetched {
    let pc = thread.fetch_pc;
    let unexecuted = process.peek(pc).unwrap_or(Executed::blank(pc, Class::Integer, process.shortest_instruction()));
    let fetched = if thread.discarding {
        Fetched { instruction: unexecuted, marks: mark::DISCARDED, results: 0 }
    } else if thread.on_wrong_path {
        Fetched { instruction: unexecuted, marks: mark::WRONG_PATH, results: 0 }
    } else {
        thread.replay.pop_front().unwrap_or_else(|| {
            thread.allowance -= 1;
            match process.step().map_err(|fault| thread.fault = Some(fault)) {
                Ok(instruction) if process.exit_code().is_none() => Fetched { instruction, marks: 0, results: 0 },
                // What follows a region is not counted.
                _ if process.has_left_region() => {
                    Fetched { marks: mark::LAST | mark::PARTIAL, ..Fetched::end(pc, unexecuted.length) }
                }
                _ => Fetched::end(pc, unexecuted.length),
            }
        })
    };
    let Fetched { instruction, marks, .. } = fetched;
    thread.discarding |= marks & mark::LAST != 0;
    // A system call may go on elsewhere, as one that serves `longjmp` does.
    let jumps = instruction.class == Class::System && instruction.address != NO_ADDRESS;
    thread.fetch_pc = if jumps { instruction.address } else { instruction.fall_through() };
    fetched
}
