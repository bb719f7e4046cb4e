//! The six stages of a core. They are run from the last to the first, so that a stall holds all that is behind it.

use super::Chip;
use super::context::{Destination, Wait};
use super::core::Core;
use super::fpu::Fpu;
use super::latch::*;
use crate::models::microgrid::grid::ThreadId;
use crate::models::microgrid::program::instruction::{Kind, ZERO};
use crate::models::microgrid::program::signature::{FIXED, SINGLE, VARIABLE};

/// What a thread loses by leaving the pipeline and coming back, even if it waits for nothing.
const TURNAROUND: u64 = 6;

/// Each latch is named for the stage that reads it.
#[derive(Clone, Debug, Default)]
pub struct Pipeline {
    decode: Latch,
    read: Latch,
    execute: Latch,
    memory: Latch,
    writeback: Latch,
    /// The thread that holds the fetch stage. After a taken branch it holds it for `wrong_path` slots more.
    fetching: Option<ThreadId>,
    wrong_path: u8,
}

impl Chip {
    /// Passes on the shared that an instruction writes in the pipeline.
    #[inline]
    pub fn send(&mut self, latch: &mut Latch) {
        if latch.has(SENDS) && self.grid.send(latch.thread(), self.instruction(*latch).sends).is_some() {
            latch.set(WAKES);
        }
    }
}

impl Core {
    #[inline]
    pub fn run_pipeline(&mut self, chip: &mut Chip, fpu: &mut Fpu) {
        if self.pipeline.writeback.has(EXITS | HELD | WAKES) {
            self.write_back(chip, fpu);
        }
        let mut accessed = self.pipeline.memory;
        if accessed.has(LOADS | STORES) && !accessed.has(HELD) && !self.access_memory(chip, &mut accessed) {
            chip.waits[VARIABLE] += u64::from(self.runnable);
            return self.pipeline.writeback.clear();
        }
        self.pipeline.writeback = accessed;
        let mut executed = self.pipeline.execute;
        if executed.has(HELD | USES_FPU | IS_BARRIER | SENDS) && !self.execute(chip, fpu, &mut executed) {
            chip.waits[FIXED] += u64::from(self.runnable);
            return self.pipeline.memory.clear();
        }
        chip.executed[executed.class()] += u64::from(executed.has(FULL) & !executed.has(HELD));
        self.pipeline.memory = executed;
        let mut read = self.pipeline.read;
        if read.has(FULL) {
            if (executed.has(LOADS) | accessed.has(LOADS))
                && [executed, accessed].iter().any(|&it| awaits(chip, read, it))
            {
                chip.waits[VARIABLE] += u64::from(self.runnable);
                return self.pipeline.execute.clear();
            }
            read_operands(chip, &mut read);
        }
        self.pipeline.execute = read;
        self.pipeline.read = self.pipeline.decode;
        self.pipeline.decode = self.fetch(chip);
    }

    #[inline]
    fn fetch(&mut self, chip: &mut Chip) -> Latch {
        let pipeline = &mut self.pipeline;
        let thread = match pipeline.fetching {
            Some(_) if pipeline.wrong_path > 0 => {
                pipeline.wrong_path -= 1;
                pipeline.fetching.take_if(|_| pipeline.wrong_path == 0);
                return Latch::default();
            }
            Some(thread) => thread,
            None if self.active.is_empty() => return Latch::default(),
            None => self.active.pop(),
        };
        let mut latch = chip.next_instruction(thread);
        // A mark is ignored if no other thread is ready.
        latch.set(if latch.has(MARKED) & !self.active.is_empty() { SWITCHES } else { 0 });
        if latch.has(JUMPS) && !latch.has(SWITCHES | ENDS_LINE | LEAVES) {
            pipeline.wrong_path = chip.instruction(latch).trail;
        }
        pipeline.fetching = (!latch.has(EXITS) | (pipeline.wrong_path > 0)).then_some(thread);
        latch
    }

    /// What is more than arithmetic. False if the FPU's queue is full.
    #[inline]
    fn execute(&mut self, chip: &mut Chip, fpu: &mut Fpu, latch: &mut Latch) -> bool {
        let thread = latch.thread();
        if latch.has(IS_BARRIER) && chip.backlogs[thread as usize].stores > 0 {
            latch.set(LACKS_STORES);
        }
        let instruction = chip.instruction(*latch);
        match instruction.kind {
            _ if latch.has(HELD) => self.flush(chip, *latch),
            Kind::Fpu(_) if !fpu.has_room(self.seat) => return false,
            Kind::Fpu(op) => {
                let destination = Destination { thread, register: instruction.target, is_shared: latch.has(SENDS) };
                let awaited = u64::from(destination.register != ZERO) << destination.register;
                let context = &mut chip.contexts[thread as usize];
                if context.pending & awaited != 0 {
                    fpu.forget(thread, awaited);
                }
                context.pending |= awaited;
                if destination.is_shared {
                    chip.backlogs[thread as usize].outstanding += 1;
                }
                fpu.queue(self.seat, op, destination);
            }
            Kind::Load => {}
            _ => chip.send(latch),
        }
        true
    }

    /// The held instruction and its thread's younger ones will be fetched again.
    fn flush(&mut self, chip: &mut Chip, held: Latch) {
        let Pipeline { decode, read, fetching, wrong_path, .. } = &mut self.pipeline;
        for younger in [decode, read] {
            if younger.has(FULL) && younger.thread() == held.thread() {
                chip.put_back(*younger);
                younger.clear();
            }
        }
        chip.put_back(held);
        if *fetching == Some(held.thread()) {
            (*fetching, *wrong_path) = (None, 0);
        }
    }

    #[inline]
    fn write_back(&mut self, chip: &mut Chip, fpu: &mut Fpu) {
        let latch = self.pipeline.writeback;
        if latch.has(HELD | WAKES | LEAVES) {
            if latch.has(WAKES) {
                self.wake(chip, chip.grid.successor(latch.thread()), SINGLE);
            }
            if latch.has(HELD) {
                return self.suspend(chip, latch);
            } else if latch.has(LEAVES) {
                chip.waits[SINGLE] += TURNAROUND;
                self.runnable -= 1;
                return self.leave(chip, fpu, latch.thread());
            } else if !latch.has(EXITS) {
                return;
            }
        }
        chip.waits[if latch.has(JUMPS) { FIXED } else { SINGLE }] +=
            TURNAROUND * u64::from(latch.has(JUMPS | ENDS_LINE));
        self.rescheduled.push(latch.thread());
    }

    /// What the thread lacked may have come while its instruction went on to the end of the pipeline.
    fn suspend(&mut self, chip: &mut Chip, latch: Latch) {
        let (thread, register, receives) = (latch.thread(), latch.lacked(), chip.instruction(latch).receives);
        let context = &mut chip.contexts[thread as usize];
        let (still_lacks, wait, class) = if latch.has(LACKS_REGISTER) {
            let class = if context.loading >> register & 1 == 1 { VARIABLE } else { FIXED };
            (context.pending >> register & 1 == 1, Wait::Register(register), class)
        } else if latch.has(LACKS_SHARED) {
            (!chip.grid.receive(thread, receives), Wait::Nothing, SINGLE)
        } else {
            (chip.backlogs[thread as usize].stores > 0, Wait::Stores, FIXED)
        };
        chip.waits[class] += TURNAROUND + 1;
        if still_lacks {
            (context.waits_for, context.since) = (wait, chip.now as u32);
            self.runnable -= 1;
        } else {
            self.rescheduled.push(thread);
        }
    }
}

/// A loaded value is bypassed only from the writeback stage, so a reader close behind the load holds the pipeline.
#[inline]
fn awaits(chip: &Chip, reader: Latch, ahead: Latch) -> bool {
    ahead.has(LOADS)
        && !ahead.has(HELD)
        && ahead.thread() == reader.thread()
        && (chip.instruction(reader).reads | 1 << chip.instruction(reader).target)
            & !(1 << ZERO)
            & 1 << chip.instruction(ahead).target
            != 0
}

/// Only a load can write to a register that waits for one, so any other writer waits as a reader does.
#[inline]
fn read_operands(chip: &Chip, latch: &mut Latch) {
    let (instruction, context) = (chip.instruction(*latch), &chip.contexts[latch.thread() as usize]);
    if instruction.reads & context.pending | context.loading & 1 << instruction.target != 0 {
        let missing = instruction.sources.into_iter().find(|&register| context.pending >> register & 1 == 1);
        latch.lack(missing.unwrap_or(instruction.target));
    } else if latch.has(RECEIVES) && instruction.receives & !chip.grid.threads[latch.thread() as usize].received != 0 {
        latch.set(LACKS_SHARED);
    }
}
