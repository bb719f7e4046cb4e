//! The cycle: each processor that has a ready thread issues one instruction, and idle time is skipped.

use super::execute::Flow;
use super::{Machine, ThreadId};
use crate::base::error::Result;
use crate::isa::lwp::slot;
use crate::models::pim::settings::Scheduling;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pause {
    /// The step limit is reached.
    Limit,
    /// The watcher asked for it.
    Watcher,
    /// A system call needs console input.
    Input,
    Done,
    /// The loop must be set up afresh. `run` does that itself.
    Replan,
}

pub trait Watcher {
    /// Called with the thread that is about to issue. After a pause it is asked about the same instruction again.
    fn pauses(&mut self, machine: &Machine, thread: ThreadId) -> bool;
}

impl Machine {
    /// Runs until `steps` has reached `limit`, and stops just before the next instruction issues.
    pub fn run(&mut self, limit: u64, mut watcher: Option<&mut (dyn Watcher + '_)>) -> Result<Pause> {
        loop {
            let is_plain = watcher.is_none() && self.timing.is_none() && self.watched.is_empty() && !self.is_observed();
            let pause = if is_plain {
                self.turns::<true>(limit, None)
            } else {
                self.turns::<false>(limit, watcher.as_deref_mut())
            }?;
            match pause {
                Pause::Replan if self.steps == self.last_step() => self.finish(),
                Pause::Replan => {}
                pause => return Ok(pause),
            }
        }
    }

    /// Something needs a look at each instruction, whatever the mode.
    fn is_observed(&self) -> bool {
        self.spec.scheduling == Scheduling::Random || self.is_logging() || self.counts_each_process()
    }

    /// The thread that is about to issue, after a pause.
    pub fn next_thread(&self) -> Option<ThreadId> {
        let lwp = &self.lwps[*self.busy.get(self.turn).filter(|_| self.turn < self.turns)? as usize];
        Some(self.threads[lwp.tails[lwp.rings.checked_ilog2()? as usize]].next)
    }

    /// `PLAIN` is functional mode with nothing to observe, compiled apart for speed.
    #[inline(never)]
    fn turns<const PLAIN: bool>(&mut self, limit: u64, mut watcher: Option<&mut (dyn Watcher + '_)>) -> Result<Pause> {
        let observed = !PLAIN && self.is_observed();
        let last_step = self.last_step();
        let direct = PLAIN || (self.timing.is_none() && self.watched.is_empty());
        loop {
            while self.turn < self.turns {
                let number = self.busy[self.turn] as usize;
                let lwp = &self.lwps[number];
                let Some(ring) = lwp.rings.checked_ilog2() else {
                    self.turn += 1;
                    continue;
                };
                let id = self.threads[lwp.tails[ring as usize]].next;
                let thread = &self.threads[id];
                let (pc, needs) = (thread.pc, self.code[thread.pc as usize].needs);
                if needs & thread.empty != 0 {
                    self.block(id, needs);
                    continue;
                }
                if !PLAIN && (observed && self.is_held_back(id) || self.misses_frame(id)) {
                    self.block(id, slot::MAY_RUN);
                    continue;
                }
                if self.steps >= limit {
                    return Ok(Pause::Limit);
                }
                if !PLAIN && watcher.as_mut().is_some_and(|watcher| watcher.pauses(self, id)) {
                    return Ok(Pause::Watcher);
                }
                // The instruction may end its thread, and the run.
                let issuer = observed.then(|| (self.threads[id].process, self.threads[id].number, self.now));
                let flow = self.execute(id, pc, direct).inspect_err(|_| self.threads[id].pc = pc)?;
                if flow == Flow::Input {
                    return Ok(Pause::Input);
                }
                let lwp = &mut self.lwps[number];
                lwp.instructions += 1;
                self.steps += 1;
                self.turn += 1;
                let keeps_turn = observed && self.spec.scheduling == Scheduling::Random && self.random.below(4) > 0;
                if flow == Flow::Next && !keeps_turn {
                    lwp.tails[ring as usize] = id;
                }
                if !PLAIN {
                    self.threads[id].residence.note_issue();
                }
                if let Some((process, thread, cycle)) = issuer {
                    self.log_instruction(process, thread, pc, cycle);
                    if self.count_towards_quota(process)? {
                        return Ok(Pause::Replan);
                    }
                }
                if self.steps == last_step && !self.done {
                    return Ok(Pause::Replan);
                }
            }
            if PLAIN && !self.busy_is_stale {
                self.now += 1;
                (self.turn, self.turns) = (0, self.busy.len());
            } else if !self.next_cycle()? {
                return Ok(Pause::Done);
            }
        }
    }

    /// Moves on to the next cycle in which a thread is ready, if the run is not over.
    #[inline]
    fn next_cycle(&mut self) -> Result<bool> {
        if self.done {
            return Ok(false);
        }
        if std::mem::take(&mut self.busy_is_stale) {
            self.busy.retain(|&number| {
                let lwp = &mut self.lwps[number as usize];
                lwp.listed = lwp.rings != 0;
                lwp.listed
            });
        }
        self.issuing = false;
        self.log_census();
        self.now += 1;
        loop {
            while let Some(message) = self.calendar.take(self.now) {
                self.advance_message(message)?;
            }
            if !self.busy.is_empty() {
                self.begin_turns();
                return Ok(true);
            }
            match self.calendar.next_time(self.now) {
                Some(time) => self.now = time,
                None => return Err(self.deadlock()),
            }
        }
    }

    pub(super) fn begin_turns(&mut self) {
        (self.turn, self.turns, self.issuing) = (0, self.busy.len(), true);
    }
}
