//! A core around its pipeline: the queues of ready threads, the results that arrive, and the unit that makes threads.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::Chip;
use super::context::{Destination, Wait};
use super::fpu::Fpu;
use super::memory::Answer;
use super::pipeline::Pipeline;
use super::ring::Ring;
use crate::models::microgrid::grid::ThreadId;
use crate::models::microgrid::l1::L1;
use crate::models::microgrid::machine::Machine;
use crate::models::microgrid::program::cursor::Stop;
use crate::models::microgrid::program::instruction::shared_in;
use crate::models::microgrid::program::signature::{FIXED, SINGLE};
use crate::models::microgrid::program::{FIRST_WORD, Request};

/// The family operations that a thread may get through in one cycle, if none of them has to be waited for.
const MOST_OPERATIONS: u32 = 16;
const COST_OF_A_PAUSE: u64 = 200;

#[derive(Clone, Debug)]
pub struct Core {
    number: u32,
    pub cluster: u32,
    pub seat: usize,
    pub pipeline: Pipeline,
    /// Threads wait here to be fetched, and in one of the next two, by where they come from, to be let in.
    pub active: Ring<ThreadId>,
    pub rescheduled: Ring<ThreadId>,
    woken: Ring<ThreadId>,
    woken_goes_first: bool,
    /// The threads in those three queues or in the pipeline.
    pub runnable: u32,
    /// Threads to retire, or to move on if they have not ended.
    chores: Ring<ThreadId>,
    chore_is_due: bool,
    pub may_admit: bool,
    /// The last cycle in which the one port for results from outside the pipeline was used.
    port_used: u64,
    pub answers: BinaryHeap<Reverse<Answer>>,
    pub next_answer: u64,
    pub l1: L1,
    /// The threads that have begun, and have neither ended nor asked for a family; and since when there are so many.
    pub at_work: u32,
    pub at_work_since: u64,
}

impl Core {
    pub fn new(machine: &Machine, number: u32) -> Self {
        let queue = || Ring::new(machine.thread_table as usize);
        Self {
            number,
            cluster: number / machine.cores_per_fpu,
            seat: (number % machine.cores_per_fpu) as usize,
            pipeline: Pipeline::default(),
            active: queue(),
            rescheduled: queue(),
            woken: queue(),
            woken_goes_first: false,
            runnable: 0,
            chores: queue(),
            chore_is_due: false,
            may_admit: false,
            port_used: u64::MAX,
            answers: BinaryHeap::new(),
            next_answer: u64::MAX,
            l1: L1::new(machine),
            at_work: 0,
            at_work_since: 0,
        }
    }

    /// It has something to do in the next cycle, whatever memory does.
    #[inline]
    pub fn is_busy(&self) -> bool {
        (self.runnable > 0) | self.may_admit | !self.chores.is_empty()
    }

    /// What one part hands to another in a cycle, the other sees in the next. So each takes its input first.
    #[inline]
    pub fn begin_cycle(&mut self, chip: &mut Chip, fpu: &mut Fpu) {
        self.chore_is_due = !self.chores.is_empty();
        let answer = if self.next_answer <= chip.now { self.take_answer() } else { None };
        if self.runnable > 0 {
            let let_in = self.next_ready();
            self.run_pipeline(chip, fpu);
            if let Some(thread) = let_in {
                self.active.push(thread);
            }
        }
        if let Some(answer) = answer {
            self.receive_answer(chip, fpu, answer);
        }
    }

    /// One thread a cycle, from the two queues in turn.
    #[inline]
    fn next_ready(&mut self) -> Option<ThreadId> {
        let takes_woken = !self.woken.is_empty() & (self.woken_goes_first | self.rescheduled.is_empty());
        if !takes_woken & self.rescheduled.is_empty() {
            return None;
        }
        self.woken_goes_first = !takes_woken;
        Some(if takes_woken { self.woken.pop() } else { self.rescheduled.pop() })
    }

    /// False if the port is taken, or if the pipeline has just written to that register that a thread waits there.
    #[inline]
    pub fn receive_from_fpu(&mut self, chip: &mut Chip, destination: Destination) -> bool {
        let thread = destination.thread;
        let context = &chip.contexts[thread as usize];
        let collides = (context.since == chip.now as u32) & (context.waits_for == Wait::Register(destination.register));
        if (self.port_used == chip.now) | collides {
            return false;
        }
        self.write_result(chip, destination, FIXED);
        if destination.is_shared {
            chip.backlogs[thread as usize].outstanding -= 1;
            if chip.contexts[thread as usize].is_draining && chip.backlogs[thread as usize].stop == Stop::End {
                self.end(chip, thread);
            }
        }
        true
    }

    #[inline]
    pub fn write_result(
        &mut self,
        chip: &mut Chip,
        Destination { thread, register, is_shared }: Destination,
        class: usize,
    ) {
        self.port_used = chip.now;
        let context = &mut chip.contexts[thread as usize];
        context.pending &= !(1 << register);
        if context.waits_for == Wait::Register(register) {
            self.wake(chip, thread, class);
        }
        if is_shared && let Some(next) = chip.grid.send(thread, shared_in(register)) {
            self.wake(chip, next, SINGLE);
        }
    }

    #[inline]
    pub fn wake(&mut self, chip: &mut Chip, thread: ThreadId, class: usize) {
        let context = &mut chip.contexts[thread as usize];
        context.waits_for = Wait::Nothing;
        chip.waits[class] += u64::from((chip.now as u32).wrapping_sub(context.since));
        self.make_ready(thread);
    }

    #[inline]
    fn make_ready(&mut self, thread: ThreadId) {
        self.woken.push(thread);
        self.runnable += 1;
    }

    /// A new thread's index is written through the port, so a result that arrives goes first.
    #[inline]
    pub fn end_cycle(&mut self, chip: &mut Chip) {
        if (self.chore_is_due | self.may_admit) && self.port_used != chip.now {
            self.tend_threads(chip);
        }
    }

    /// Recycles one thread, or else makes one.
    fn tend_threads(&mut self, chip: &mut Chip) {
        let thread = if self.chore_is_due {
            let thread = self.chores.pop();
            if !chip.grid.has_ended(thread) {
                return self.proceed(chip, thread);
            }
            let retired = chip.grid.retire(thread, chip.now as f64);
            retired.next.inspect(|&next| self.chores.push(next));
            if !retired.recycled {
                self.may_admit = true;
                return chip.heed_events();
            }
            thread
        } else if let Some(thread) = chip.grid.admit(self.number) {
            chip.contexts.resize(chip.grid.threads.len(), Default::default());
            chip.backlogs.resize(chip.grid.threads.len(), Default::default());
            thread
        } else {
            self.may_admit = false;
            return;
        };
        let context = &mut chip.contexts[thread as usize];
        (context.pending, context.word) = (0, FIRST_WORD);
        self.resume(chip, thread);
    }

    fn count_at_work(&mut self, chip: &mut Chip, threads: u32) {
        let elapsed = chip.now - std::mem::replace(&mut self.at_work_since, chip.now);
        chip.busy_cycles += elapsed * u64::from(self.at_work > 0);
        chip.thread_cycles += elapsed * u64::from(self.at_work);
        self.at_work = threads;
    }

    pub fn resume(&mut self, chip: &mut Chip, thread: ThreadId) {
        self.count_at_work(chip, self.at_work + 1);
        self.proceed(chip, thread);
    }

    /// Takes a thread that is outside the pipeline to its next instruction, or to what it has to wait for.
    fn proceed(&mut self, chip: &mut Chip, thread: ThreadId) {
        for _ in 0..MOST_OPERATIONS {
            if chip.find_block(thread) {
                return self.make_ready(thread);
            } else if !self.stop(chip, thread) {
                return;
            }
        }
        self.chores.push(thread);
    }

    /// The thread's last instruction before its `stop` has been written back.
    pub fn leave(&mut self, chip: &mut Chip, fpu: &mut Fpu, thread: ThreadId) {
        // Results that nothing has read are dropped, so that none reaches the next thread in this entry.
        let context = &mut chip.contexts[thread as usize];
        let unread = context.pending & !context.loading;
        if unread != 0 && chip.backlogs[thread as usize].stop != Stop::Pause {
            fpu.forget(thread, unread);
            context.pending = context.loading;
        }
        if self.stop(chip, thread) {
            self.proceed(chip, thread);
        }
    }

    /// Does what the thread has stopped for. True if it can go on at once.
    fn stop(&mut self, chip: &mut Chip, thread: ThreadId) -> bool {
        let (context, backlog) = (&mut chip.contexts[thread as usize], &chip.backlogs[thread as usize]);
        match backlog.stop {
            Stop::End => self.end(chip, thread),
            // A family must see what its creator has stored.
            Stop::Request(Request::Create(_)) if backlog.stores > 0 => context.is_draining = true,
            Stop::Request(request) => {
                context.is_draining = false;
                let answered = chip.grid.request(thread, request, chip.now as f64);
                chip.heed_events();
                match answered {
                    Ok(true) => return true,
                    Ok(false) => self.count_at_work(chip, self.at_work - 1),
                    Err(fault) => _ = chip.fail(fault),
                }
            }
            _ => {
                chip.spent += COST_OF_A_PAUSE;
                self.chores.push(thread);
            }
        }
        false
    }

    fn end(&mut self, chip: &mut Chip, thread: ThreadId) {
        let must_wait = chip.backlogs[thread as usize].outstanding > 0;
        chip.contexts[thread as usize].is_draining = must_wait;
        if !must_wait {
            self.count_at_work(chip, self.at_work - 1);
            if chip.grid.end(thread) {
                self.chores.push(thread);
            }
        }
    }
}
