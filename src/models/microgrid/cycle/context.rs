//! A thread as the pipeline knows it: a stream of instructions, and which of its registers are not yet full.

use super::Chip;
use super::latch::{ENDS_LINE, IS_JUMP, JUMPS, LEAVES, LOADS, Latch, RECEIVES, SENDS, STORES};
use crate::base::error::Error;
use crate::models::microgrid::grid::ThreadId;
use crate::models::microgrid::machine::LINE_BYTES;
use crate::models::microgrid::program::cursor::Stop;
use crate::models::microgrid::program::instruction::Register;
use crate::models::microgrid::program::{Op, next_word};

/// Above the lines of all arrays.
const FIRST_FRESH_LINE: u64 = 1 << 60;

/// What the pipeline reads for every instruction. Thousands are in use at once, so it is kept small.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(32))]
pub struct Context {
    /// The registers that wait for a result, and those of them that wait for a load.
    pub pending: u64,
    pub loading: u64,
    /// The low bits of the cycle in which it was suspended, and what on.
    pub since: u32,
    pub waits_for: Wait,
    /// What is left of its block.
    next: u16,
    end: u16,
    pub word: u8,
    flushed: u8,
    /// It runs another family's body as a loop, where shareds are plain registers.
    in_loop: bool,
    /// It has left the pipeline, and does its `stop` when memory has answered.
    pub is_draining: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Wait {
    #[default]
    Nothing,
    Register(Register),
    Stores,
}

/// The rest of what the pipeline knows of a thread.
#[derive(Clone, Copy, Debug, Default)]
pub struct Backlog {
    /// Unanswered stores; and those with all else that must be answered before it is retired.
    pub stores: u32,
    pub outstanding: u32,
    /// What comes after its last fetched instruction.
    pub stop: Stop,
    /// Instructions to fetch again, the oldest last: the cursor cannot be moved backwards.
    replay: [Latch; 3],
}

/// Where the result of an FPU operation or a load goes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Destination {
    pub thread: ThreadId,
    pub register: Register,
    pub is_shared: bool,
}

impl Chip {
    /// Moves a thread on from a family operation or its start. False if no instruction comes before its next `stop`.
    pub fn find_block(&mut self, thread: ThreadId) -> bool {
        self.walk(thread) != LEAVES
    }

    /// Moves a thread on from the end of a block, and says whether it `JUMPS` or `LEAVES` on the way.
    fn walk(&mut self, thread: ThreadId) -> u64 {
        let (program, cursor, mut jumped) = (&*self.program, &mut self.grid.threads[thread as usize].cursor, false);
        let stop = cursor.walk::<false>(program, |pc, _| {
            jumped |= matches!(program.ops[pc], Op::Next { branch: true, .. } | Op::Skip { branch: true, .. });
        });
        let (context, depth) = (&mut self.contexts[thread as usize], cursor.call_depth());
        let Ok(Stop::Block(pc)) = stop else {
            self.backlogs[thread as usize].stop = stop.unwrap_or_else(|fault| self.fail(fault));
            return LEAVES;
        };
        let block = program.block(pc);
        (context.next, context.end, context.in_loop) =
            (block.instructions.start as u16, block.instructions.end as u16, depth > 0);
        if jumped {
            context.word = block.word;
        }
        if jumped { JUMPS } else { 0 }
    }

    /// Notes a fault, which ends the run after this round. Until then the thread marks time.
    #[cold]
    pub fn fail(&mut self, fault: Error) -> Stop {
        self.fault.get_or_insert(fault);
        Stop::Pause
    }

    #[inline]
    pub fn next_instruction(&mut self, thread: ThreadId) -> Latch {
        let context = &mut self.contexts[thread as usize];
        if context.flushed > 0 {
            context.flushed -= 1;
            return self.backlogs[thread as usize].replay[usize::from(context.flushed)];
        }
        let mut latch = self.templates[usize::from(context.next)].of_thread(thread);
        let (word, ends_line) = next_word(context.word);
        (context.next, context.word) = (context.next + 1, word);
        latch.set(if ends_line { ENDS_LINE } else { 0 });
        let ends_block = context.next == context.end;
        if latch.has(LOADS | STORES | IS_JUMP | SENDS | RECEIVES) {
            latch = self.complete(latch);
        }
        if ends_block {
            latch.set(self.walk(thread));
        }
        latch
    }

    /// Adds what depends on the thread to an instruction that is more than arithmetic.
    fn complete(&mut self, mut latch: Latch) -> Latch {
        let thread = latch.thread() as usize;
        if self.contexts[thread].in_loop {
            latch.unset(SENDS | RECEIVES);
        }
        if latch.has(IS_JUMP) {
            latch.set(JUMPS);
        } else if latch.has(LOADS | STORES) {
            let access = self.instruction(latch).access;
            match self.program.accesses[access as usize].address(&self.grid.threads[thread].cursor.variables) {
                Ok(Some(address)) => latch.line = address / LINE_BYTES,
                Ok(None) => {
                    (latch.line, self.fresh_lines) = (FIRST_FRESH_LINE + self.fresh_lines, self.fresh_lines + 1)
                }
                Err(cause) => _ = self.fail(self.program.access_fault(access, cause)),
            }
        }
        latch
    }

    /// Takes back flushed instructions, the youngest first.
    #[inline]
    pub fn put_back(&mut self, latch: Latch) {
        let context = &mut self.contexts[latch.thread() as usize];
        self.backlogs[latch.thread() as usize].replay[usize::from(context.flushed)] = latch.rewound();
        context.flushed += 1;
    }
}
