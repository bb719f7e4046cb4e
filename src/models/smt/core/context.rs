//! A hardware thread as a processor of a program with threads: it fetches for whichever of them the kernel gives it.
//!
//! Instructions are executed at fetch, far ahead of their time. So an atomic, a fence or a system call is fetched only
//! once all before it has committed and left the store buffer, and no lock changes hands before its time.

use std::cell::RefCell;
use std::rc::Rc;

use super::fetch::FetchBuffer;
use super::mode::Mode;
use super::thread::{NEVER, Thread};
use super::{Core, Feed};
use crate::isa::Process;

/// Where a program with threads lies while the cores run. A context takes it out for each fetch.
pub type SharedFeed = Rc<RefCell<Feed>>;

pub struct Context {
    program: SharedFeed,
    pub processor: usize,
    /// No context fetches once the program has executed so many instructions.
    pub limit: u64,
    /// Its thread was on a wrong path after the last fetch. The core may have left that path since.
    was_on_wrong_path: bool,
}

/// Why a context does not fetch, until the chip lets it go on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pause {
    Drain,
    Idle,
}

impl Context {
    pub fn new(program: SharedFeed, processor: usize) -> Self {
        Self { program, processor, limit: 0, was_on_wrong_path: false }
    }
}

impl Thread {
    pub fn pipeline_is_empty(&self) -> bool {
        self.in_ruu == 0 && self.in_fetch_queue == 0 && self.replay.is_empty()
    }

    pub fn has_drained(&self) -> bool {
        self.pipeline_is_empty() && self.buffered_stores.is_empty()
    }

    pub fn pause(&mut self, pause: Pause) {
        self.paused = Some(pause);
        self.fetch_at = NEVER;
    }

    pub fn go_on(&mut self, now: u64) {
        self.paused = None;
        self.fetch_at = now;
    }

    /// It runs, and does not wait for a thread to run.
    #[inline(always)]
    pub(super) fn is_active(&self) -> bool {
        self.running && self.paused != Some(Pause::Idle)
    }
}

impl Core {
    /// Gives the number of accesses to the instruction cache.
    #[inline(never)]
    pub(super) fn fetch_for_context<M: Mode>(&mut self, index: usize, room: u32, mut buffer: FetchBuffer) -> u32 {
        let Some(mut context) = self.threads[index].context.take() else { return 0 };
        std::mem::swap(&mut self.feeds[index], &mut *context.program.borrow_mut());
        let end = self.next_number + u64::from(room);
        let mut accesses = 0;
        for _ in 0..self.design.fetch_speed {
            let (thread, Some(process)) = (&mut self.threads[index], self.feeds[index].process_mut()) else { break };
            if self.next_number == end || thread.fetch_at > self.now {
                break;
            }
            thread.paused = None;
            match fetchable(&context, thread, process, end - self.next_number) {
                Ok(most) => {
                    accesses += self.fetch_from_program::<M>(index, most as u32, 1, std::mem::take(&mut buffer))
                }
                Err(pause) => thread.pause(pause),
            }
            context.was_on_wrong_path = self.threads[index].on_wrong_path;
        }
        std::mem::swap(&mut self.feeds[index], &mut *context.program.borrow_mut());
        self.threads[index].context = Some(context);
        accesses
    }
}

/// Makes the context's thread the process's current one, and gives how many instructions in a row it may fetch.
fn fetchable(context: &Context, thread: &mut Thread, process: &mut Process, room: u64) -> Result<u64, Pause> {
    let mut has_thread = process.resume(context.processor);
    if context.was_on_wrong_path && !thread.on_wrong_path {
        process.leave_wrong_path();
    }
    if thread.on_wrong_path || thread.discarding {
        return Ok(room);
    } else if !thread.replay.is_empty() {
        return Ok(room.min(thread.replay.len() as u64));
    }
    if has_thread && process.slice_is_over() {
        if !thread.has_drained() {
            return Err(Pause::Drain);
        }
        process.give_way();
        has_thread = process.resume(context.processor);
    }
    let most = room.min(context.limit.saturating_sub(process.executed()));
    if !has_thread || most == 0 || process.exit_code().is_some() {
        return Err(Pause::Idle);
    }
    thread.fetch_pc = process.pc();
    let in_a_row = std::iter::successors(process.peek(process.pc()), |last| process.peek(last.fall_through()));
    match in_a_row.take(most as usize).take_while(|next| !next.class.is_serializing()).count() {
        0 if thread.has_drained() => Ok(1),
        0 => Err(Pause::Drain),
        count => Ok(count as u64),
    }
}
