//! A core around its pipeline: the threads that wait for it, and the unit that makes and recycles them.

use super::Chip;
use super::calendar::Calendar;
use super::code::Decoded;
use super::context::{Flow, Position, Rows};
use super::fpu::FpuQueue;
use super::memory::RecentLoad;
use super::pipeline::{FETCH_TO_EXECUTE, Stages, Surroundings};
use super::queue::{ReadyQueue, TimedQueue};
use crate::models::microgrid::grid::ThreadId;
use crate::models::microgrid::l1::L1;
use crate::models::microgrid::machine::{Machine, WAKE};
use crate::models::microgrid::program::Request;
use crate::models::microgrid::program::cursor::Stop;
use crate::models::microgrid::program::instruction::FpuOp;

/// The family operations that a thread may get through in one cycle, if none of them has to be waited for.
const MOST_OPERATIONS: u32 = 16;
const COST_OF_A_PAUSE: u64 = 200;

#[derive(Clone, Debug)]
pub struct Core {
    pub number: u32,
    /// Its place among the cores of its FPU.
    pub seat: usize,
    pub stages: Stages,
    /// The thread in the middle of its turn, and the cycle at which the pipeline has to let something else happen.
    pub holder: Option<ThreadId>,
    pub limit: u64,
    /// The last two, the older first.
    pub loads: [RecentLoad; 2],
    /// The threads that wait for the pipeline, by when they can be fetched: those that gave it up, and the others.
    pub rescheduled: ReadyQueue,
    pub woken: ReadyQueue,
    pub took_woken: bool,
    pub chores: TimedQueue<Chore>,
    /// It makes or recycles one thread in a cycle.
    allocator_free: u64,
    is_admitting: bool,
    pub fpu_queue: FpuQueue,
    pub asks_for: Option<FpuOp>,
    /// The one port through which registers are written from outside the pipeline.
    pub port: Calendar,
    /// An arriving line has the cache to itself.
    pub arriving_lines: Calendar,
    pub l1: L1,
    /// The threads that have begun, and have neither ended nor asked for a family; and since when there are so many.
    pub at_work: u32,
    pub at_work_since: u64,
}

/// What happens on a core outside its pipeline.
#[derive(Clone, Copy, Debug)]
pub enum Chore {
    Admit,
    Resume(ThreadId),
    Proceed(ThreadId),
    /// The thread does what it has left the pipeline for.
    Stop(ThreadId),
    End(ThreadId),
    Retire(ThreadId),
    Send(ThreadId, u32),
}

impl Core {
    pub fn new(machine: &Machine, number: u32) -> Self {
        Self {
            number,
            seat: (number % machine.cores_per_fpu) as usize,
            stages: Stages::starting(0),
            holder: None,
            asks_for: None,
            took_woken: false,
            limit: 0,
            loads: Default::default(),
            rescheduled: ReadyQueue::new(machine.thread_table),
            woken: ReadyQueue::new(machine.thread_table),
            chores: TimedQueue::new(),
            allocator_free: 0,
            is_admitting: false,
            fpu_queue: FpuQueue::default(),
            port: Calendar::default(),
            arriving_lines: Calendar::default(),
            l1: L1::new(machine),
            at_work: 0,
            at_work_since: 0,
        }
    }

    /// The first cycle in which it executes an instruction, as far as it knows.
    #[inline]
    fn next_instruction(&self) -> u64 {
        self.stages.execute.max(if self.holder.is_some() { 0 } else { self.first_ready() + FETCH_TO_EXECUTE })
    }

    #[inline]
    pub fn next_work(&self) -> u64 {
        self.chores.first.min(self.next_instruction())
    }

    /// Runs to the end of the round. It stops short if it `asks_for` a unit.
    #[inline]
    pub fn run(&mut self, around: &mut Surroundings, rows: &mut Rows, code: &[Decoded]) {
        while self.next_instruction() >= around.chip.round_end.min(self.chores.first + 1)
            || self.run_pipeline(around, rows, code)
        {
            let Some((now, chore)) = self.chores.pop_before(around.chip.round_end) else { return };
            if let Some((thread, now)) = self.do_chore(around.chip, rows, chore, now) {
                self.proceed(around.chip, rows, thread, now);
            }
        }
    }

    #[inline]
    pub fn add_chore(&mut self, time: u64, chore: Chore) {
        self.chores.push(time, chore);
        self.limit = self.limit.min(time + 1);
    }

    pub fn begin_admitting(&mut self, now: u64) {
        if !std::mem::replace(&mut self.is_admitting, true) {
            self.chores.push(now, Chore::Admit);
        }
    }

    /// The thread's last instruction before its `stop` is written back.
    #[inline]
    pub fn leave(&mut self, chip: &Chip, thread: ThreadId, writeback: u64) {
        match chip.backlogs[thread as usize].stop {
            Stop::End => self.add_chore(writeback + 1, Chore::End(thread)),
            _ => self.add_chore(writeback, Chore::Stop(thread)),
        }
    }

    /// Returns a thread that can then go on, and when.
    #[inline]
    fn do_chore(&mut self, chip: &mut Chip, rows: &mut Rows, chore: Chore, now: u64) -> Option<(ThreadId, u64)> {
        let (thread, now) = match chore {
            Chore::End(thread) => self.end(chip, thread, now).then(|| self.retire(chip, thread, now))??,
            Chore::Retire(thread) => self.retire(chip, thread, now)?,
            Chore::Admit => (self.admit(chip, now)?, now),
            Chore::Resume(thread) => {
                self.count_at_work(chip, self.at_work + 1, now);
                return Some((thread, now));
            }
            Chore::Proceed(thread) => return Some((thread, now)),
            Chore::Stop(thread) => return self.stop(chip, thread, now).then_some((thread, now)),
            Chore::Send(thread, shareds) => {
                self.send(chip, thread, shareds, now);
                return None;
            }
        };
        rows.begin(thread);
        self.count_at_work(chip, self.at_work + 1, now);
        Some((thread, now))
    }

    /// A new thread's index is written through the port, so a result that arrives goes first.
    #[inline]
    fn allocator_from(&self, now: u64) -> u64 {
        self.port.first_free(now.max(self.allocator_free))
    }

    /// Recycling goes first.
    fn admit(&mut self, chip: &mut Chip, now: u64) -> Option<ThreadId> {
        if self.chores.first == now || self.allocator_from(now) > now {
            self.chores.push(now + 1, Chore::Admit);
            return None;
        }
        self.is_admitting = false;
        let thread = chip.grid.admit(self.number)?;
        chip.backlogs.resize(chip.grid.threads.len(), Default::default());
        self.allocator_free = now + 1;
        self.begin_admitting(now + 1);
        Some(thread)
    }

    /// True if the thread can be retired now. It cannot until memory has answered it.
    #[inline]
    fn end(&mut self, chip: &mut Chip, thread: ThreadId, now: u64) -> bool {
        let backlog = &chip.backlogs[thread as usize];
        if backlog.unbooked > 0 {
            self.chores.push(chip.round_end, Chore::End(thread));
        } else if backlog.settled >= now && backlog.settled > 0 {
            self.chores.push(backlog.settled + 1, Chore::End(thread));
        } else {
            self.count_at_work(chip, self.at_work - 1, now);
            return chip.grid.end(thread);
        }
        false
    }

    /// Returns the thread that takes over the entry, and when.
    #[inline]
    fn retire(&mut self, chip: &mut Chip, thread: ThreadId, now: u64) -> Option<(ThreadId, u64)> {
        let now = self.allocator_from(now);
        self.allocator_free = now + 1;
        let retired = chip.grid.retire(thread, now as f64);
        if let Some(next) = retired.next {
            self.chores.push(now + 1, Chore::Retire(next));
        }
        if !retired.recycled {
            chip.heed_events(now);
            if chip.grid.is_filling(self.number) {
                self.begin_admitting(now + 1);
            }
        }
        retired.recycled.then_some((thread, now))
    }

    #[inline]
    fn count_at_work(&mut self, chip: &mut Chip, threads: u32, now: u64) {
        let elapsed = now.saturating_sub(self.at_work_since);
        chip.busy_cycles += elapsed * u64::from(self.at_work > 0);
        chip.thread_cycles += elapsed * u64::from(self.at_work);
        (self.at_work, self.at_work_since) = (threads, self.at_work_since + elapsed);
    }

    /// Takes a thread that is outside the pipeline to its next instruction, or to what it has to wait for.
    #[inline]
    fn proceed(&mut self, chip: &mut Chip, rows: &mut Rows, thread: ThreadId, now: u64) {
        for _ in 0..MOST_OPERATIONS {
            let (flow, position) = chip.walk(thread, Position(rows.of(thread)[0]));
            if flow != Flow::Leaves {
                rows.of(thread)[0] = position.0;
                return self.woken.push(now + WAKE, thread);
            } else if !self.stop(chip, thread, now) {
                return;
            }
        }
        self.chores.push(now + 1, Chore::Proceed(thread));
    }

    /// Does what the thread has stopped for. True if it can go on at once.
    fn stop(&mut self, chip: &mut Chip, thread: ThreadId, now: u64) -> bool {
        let backlog = &chip.backlogs[thread as usize];
        match backlog.stop {
            Stop::End => self.chores.push(now, Chore::End(thread)),
            // A family must see what its creator has stored.
            Stop::Request(Request::Create(_)) if backlog.unbooked > 0 || backlog.stored > now => {
                self.chores.push(backlog.stored.max(now + 1), Chore::Stop(thread));
            }
            Stop::Request(request) => {
                let answered = chip.grid.request(thread, request, now as f64);
                chip.heed_events(now);
                match answered {
                    Ok(true) => return true,
                    Ok(false) => self.count_at_work(chip, self.at_work - 1, now),
                    Err(fault) => _ = chip.fail(fault),
                }
            }
            _ => {
                chip.spent += COST_OF_A_PAUSE;
                self.chores.push(now + 1, Chore::Proceed(thread));
            }
        }
        false
    }
}
