//! Dispatch: instructions enter the RUU in the order of their fetch, and join the lists of their producers.

use super::Core;
use super::counts::Stall;
use super::entry::{ADDRESS, DATA, Entry, OPERANDS, REGISTER, Stage, mark};
use super::mode::{Full, Mode};
use super::ready_queue::Ticket;
use super::recorder::Phase;
use super::slots::{Id, Link, Slots};
use super::thread::Thread;
use crate::isa::alpha::Class;
use crate::models::smt::design::{MOST_THREADS, Update};

/// Makes `consumer` wait for `producer`, if there is one, and gives the bit for `Entry::waits`.
#[inline(always)]
fn link(entries: &mut Slots<Entry>, consumer: Id, input: usize, producer: Id) -> u8 {
    let next = std::mem::replace(&mut entries[producer].consumers, Link::new(consumer, input));
    entries[consumer].next_consumer[input] = next;
    u8::from(producer != Id::NONE) << input
}

impl Core {
    #[inline(always)]
    pub(super) fn dispatch<M: Mode>(&mut self) -> bool {
        let mut slots = self.design.front_width;
        let mut passed_over = 0;
        self.last_stall = None;
        while slots > 0 {
            let Some((index, rival)) = self.first_in_fetch_queue::<M>(passed_over) else {
                self.last_stall.get_or_insert((Stall::FetchQueueEmpty, None));
                return slots < self.design.front_width;
            };
            if let Err(stall) = self.dispatch_from::<M>(index, rival, &mut slots) {
                self.last_stall.get_or_insert((stall, Some(index)));
                if !(M::FULL && self.design.partitioned) {
                    return slots < self.design.front_width;
                }
                passed_over |= 1 << index;
            }
        }
        self.last_stall = None;
        true
    }

    /// The thread with the oldest fetched instruction, and the number of the oldest of any other.
    #[inline(always)]
    fn first_in_fetch_queue<M: Mode>(&self, passed_over: u32) -> Option<(usize, u64)> {
        if M::ALONE {
            return (self.in_fetch_queue > 0).then_some((0, u64::MAX));
        }
        let (mut first, mut second) = (u64::MAX, u64::MAX);
        for (index, thread) in self.threads.iter().enumerate().take(self.design.threads) {
            let waiting = (thread.in_fetch_queue > 0) & (passed_over >> index & 1 == 0);
            let key = self.entries[thread.undispatched].number << 3 | index as u64;
            let key = std::hint::select_unpredictable(waiting, key, u64::MAX);
            (first, second) = (first.min(key), second.min(first.max(key)));
        }
        (first != u64::MAX).then_some((first as usize % MOST_THREADS, second >> 3))
    }

    /// Dispatches a thread's instructions that were fetched before `rival`.
    #[inline(always)]
    fn dispatch_from<M: Mode>(&mut self, index: usize, rival: u64, slots: &mut u32) -> Result<(), Stall> {
        let index = M::thread(index);
        let Thread { undispatched: mut id, ring, in_fetch_queue, in_ruu, in_lsq, .. } = self.threads[index];
        let offered = in_fetch_queue.min(*slots);
        let ruu_room = self.room::<M>(self.design.ruu_size, self.in_ruu, in_ruu);
        let lsq_room = self.room::<M>(self.design.lsq_size, self.in_lsq, in_lsq);
        let (mut admitted, mut accesses, mut signature) = (0, 0, None);
        let outcome = loop {
            let Entry { number, class, marks, .. } = self.entries[id];
            if admitted == offered || (!M::ALONE && number > rival) {
                break Ok(None);
            } else if admitted == ruu_room {
                break Err(Stall::RuuFull);
            } else if accesses == lsq_room {
                break Err(Stall::LsqFull);
            } else if M::FULL
                && let Err(stall) = self.check_options::<M>(index, id, in_ruu + admitted)
            {
                break Err(stall);
            } else if marks & mark::DISCARDED != 0 {
                break Err(Stall::WrongPath);
            } else if class == Class::Barrier && in_ruu + admitted > 0 {
                break Err(Stall::Drain);
            } else if class == Class::Barrier && marks & mark::LAST != 0 {
                *slots -= 1;
                self.end_program(index);
                return Ok(());
            }
            if M::FULL {
                self.rename(index, id, &mut signature);
            }
            self.admit::<M>(index, id);
            (admitted, accesses) = (admitted + 1, accesses + u32::from(class.is_memory()));
            let latest = id;
            id = ring.after(id);
            if marks & mark::REDIRECTS != 0 {
                break Ok(Some(latest));
            }
        };
        let thread = &mut self.threads[index];
        (thread.undispatched, thread.in_fetch_queue) = (id, in_fetch_queue - admitted);
        (thread.in_ruu, thread.in_lsq) = (in_ruu + admitted, in_lsq + accesses);
        (self.in_ruu, self.in_lsq) = (self.in_ruu + admitted, self.in_lsq + accesses);
        self.in_fetch_queue -= admitted;
        *slots -= admitted;
        if M::FULL
            && let (Some(recorder), Err(stall)) = (&mut self.recorder, outcome)
        {
            recorder.note_stall(&self.entries[id], stall);
        }
        if let Some(branch) = outcome? {
            self.redirect(index, branch);
        }
        Ok(())
    }

    /// The entries of a queue that a thread may still take.
    #[inline(always)]
    fn room<M: Mode>(&self, size: u32, used: u32, own: u32) -> u32 {
        if M::FULL && self.design.partitioned { size / self.design.threads as u32 - own } else { size - used }
    }

    /// `older` is the number of the thread's instructions in the RUU.
    #[inline(always)]
    fn check_options<M: Mode>(&self, index: usize, id: Id, older: u32) -> Result<(), Stall> {
        let (design, thread) = (&self.design, &self.threads[index]);
        let queue = usize::from(design.timings[self.entries[id].class as usize].queue & 1);
        if let Some(size) = design.issue_queue_sizes[queue]
            && self.room::<M>(size, self.in_issue_queue[queue], thread.in_issue_queue[queue]) == 0
        {
            return Err(Stall::IssueQueueFull);
        }
        if self.registers.as_ref().is_some_and(|registers| !registers.can_rename(self.entries[id].destination)) {
            return Err(Stall::NoRegister);
        }
        if design.in_order && older > 0 {
            let previous = &self.entries[thread.ring.before(id)];
            let own_inputs = if previous.class == Class::Load { !(1 << DATA) } else { u8::MAX };
            if previous.waits & own_inputs & !REGISTER != 0 {
                return Err(Stall::InOrder);
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn admit<M: Mode>(&mut self, index: usize, id: Id) {
        let (thread, entries) = (&mut self.threads[index], &mut self.entries);
        let Entry { class, sources, destination, address, .. } = entries[id];
        let [first, second] = sources.map(|register| thread.producers[usize::from(register)]);
        let mut waits = link(entries, id, 1, second);
        if class.is_memory() {
            let data_producer = if class == Class::Store {
                thread.order.add_store(id, &mut entries[id]);
                first
            } else {
                let store = thread.order.last_store_to(entries, address);
                entries[id].earlier_store = store;
                if entries[store].waits & 1 << DATA == 0 { Id::NONE } else { entries[store].data_producer }
            };
            entries[id].data_producer = data_producer;
            waits |= link(entries, id, DATA, data_producer) | ADDRESS;
        }
        // Only in traces do loads have two operands.
        if !class.is_memory() || (M::FULL && class == Class::Load) {
            waits |= link(entries, id, 0, first);
        }
        let (entry, timing) = (&mut entries[id], &self.design.timings[class as usize]);
        (entry.waits, entry.stage, entry.consumers) = (waits, Stage::Waiting, Link::default());
        entry.shadowed = std::mem::replace(&mut thread.producers[usize::from(destination)], id);
        if waits & OPERANDS == 0 {
            self.ready.insert(Ticket::operation(id, entry, timing));
        }

        thread.counts.dispatched[class as usize] += 1;
        if M::FULL {
            thread.in_issue_queue[usize::from(timing.queue & 1)] += 1;
            self.in_issue_queue[usize::from(timing.queue & 1)] += 1;
            thread.unresolved_branches += u32::from(class.is_control());
            if self.design.update == Update::Dispatch && class.is_control() && !entry.is(mark::WRONG_PATH) {
                self.learn::<M>(index, id);
            }
            self.note::<M>(id, Phase::Dispatch);
            if waits & OPERANDS == 0 {
                self.note::<M>(id, Phase::AwaitsIssue);
            }
        }
    }

    /// The call to `exit` counts as committed, unless the run has reached its limit. The end of a trace does not.
    #[cold]
    fn end_program(&mut self, index: usize) {
        let id = self.threads[index].undispatched;
        self.note::<Full>(id, Phase::Commit);
        let thread = &mut self.threads[index];
        (thread.head, thread.undispatched) = (thread.ring.after(id), thread.ring.after(id));
        (thread.in_fetch_queue, self.in_fetch_queue) = (thread.in_fetch_queue - 1, self.in_fetch_queue - 1);
        self.empty_fetch_queue(index);
        let thread = &mut self.threads[index];
        if self.entries[id].is(mark::PARTIAL) {
            thread.exited_at = Some(self.now);
        } else if self.commits_left > 0 {
            thread.counts.dispatched[Class::Barrier as usize] += 1;
            thread.counts.committed[Class::Barrier as usize] += 1;
            thread.exited_at = Some(self.now);
            self.commits_left -= 1;
        }
        thread.stop();
        self.needs_attention = true;
    }
}
