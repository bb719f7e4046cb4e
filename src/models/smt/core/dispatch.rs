//! Dispatch: instructions enter the RUU in the order of their fetch, and join the lists of their producers.

use super::Core;
use super::counts::Stall;
use super::entry::{ADDRESS, DATA, Entry, OPERANDS, REGISTER, Stage, THIRD_OPERAND, mark};
use super::mode::{Full, Mode};
use super::ready_queue::Ticket;
use super::recorder::Phase;
use super::slots::{Id, Link, Slots};
use super::thread::Thread;
use crate::isa::instruction::{Class, NO_SOURCE};
use crate::models::smt::MOST_THREADS;
use crate::models::smt::design::Update;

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
        if M::ALONE {
            return self.dispatch_alone::<M>(slots);
        }
        let mut passed_over = 0;
        let mut first_stall = None;
        while slots > 0 {
            let Some((index, rival)) = self.first_in_fetch_queue(passed_over) else {
                first_stall = first_stall.or(Some(Stall::FetchQueueEmpty));
                break;
            };
            let Some(stall) = self.dispatch_from::<M>(index, rival, &mut slots) else { continue };
            if first_stall.is_none() {
                first_stall = Some(stall);
                self.stalled_thread = index as u8;
            }
            if !(M::FULL && self.design.partitioned) {
                break;
            }
            passed_over |= 1 << index;
        }
        self.last_stall = if M::FULL && slots == 0 { None } else { first_stall };
        slots < self.design.front_width
    }

    #[inline(always)]
    fn dispatch_alone<M: Mode>(&mut self, width: u32) -> bool {
        if self.in_fetch_queue == 0 {
            self.last_stall = Some(Stall::FetchQueueEmpty);
            return false;
        } else if !M::FULL && self.in_ruu == self.design.ruu_size {
            self.last_stall = Some(Stall::RuuFull);
            return false;
        }
        let mut slots = width;
        let stall = self.dispatch_from::<M>(0, u64::MAX, &mut slots);
        self.last_stall = (slots > 0).then_some(stall.unwrap_or(Stall::FetchQueueEmpty));
        slots < width
    }

    /// The thread with the oldest fetched instruction, and the number of the oldest of any other.
    #[inline(always)]
    fn first_in_fetch_queue(&self, passed_over: u32) -> Option<(usize, u64)> {
        let mut first = u64::MAX;
        let mut second = u64::MAX;
        for (index, thread) in self.threads.iter().enumerate().take(self.design.threads) {
            let waiting = (thread.in_fetch_queue > 0) & (passed_over >> index & 1 == 0);
            let key = self.entries[thread.undispatched].number << 3 | index as u64;
            let key = std::hint::select_unpredictable(waiting, key, u64::MAX);
            second = second.min(first.max(key));
            first = first.min(key);
        }
        (first != u64::MAX).then_some((first as usize % MOST_THREADS, second >> 3))
    }

    /// Dispatches a thread's instructions that were fetched before `rival`.
    #[inline(always)]
    fn dispatch_from<M: Mode>(&mut self, index: usize, rival: u64, slots: &mut u32) -> Option<Stall> {
        let index = M::thread(index);
        let Thread { undispatched: mut id, in_fetch_queue, in_ruu, in_lsq, .. } = self.threads[index];
        let offered = in_fetch_queue.min(*slots);
        let most = offered.min(self.room::<M>(self.design.ruu_size, self.in_ruu, in_ruu));
        let lsq_room = self.room::<M>(self.design.lsq_size, self.in_lsq, in_lsq);
        let mut left = most;
        let mut lsq_left = lsq_room;
        let mut signature = None;
        let mut redirects = false;
        let stall = loop {
            let Entry { number, class, marks, destination, .. } = self.entries[id];
            if !M::ALONE && number > rival {
                break None;
            } else if left == 0 {
                break (most < offered).then_some(Stall::RuuFull);
            } else if lsq_left == 0 {
                break Some(Stall::LsqFull);
            } else if M::FULL && self.issue_queue_is_full::<M>(index, class) {
                break Some(Stall::IssueQueueFull);
            } else if (M::RENAMES && self.registers.as_ref().is_some_and(|file| !file.can_rename(destination)))
                || (M::JOINED && self.lacks_trace_registers(index, id))
            {
                break Some(Stall::NoRegister);
            } else if M::FULL && self.design.in_order && in_ruu + most > left && self.previous_waits(index, id) {
                break Some(Stall::InOrder);
            } else if marks & mark::DISCARDED != 0 {
                break Some(Stall::WrongPath);
            } else if class.is_serializing() {
                if in_ruu + most > left {
                    break Some(Stall::Drain);
                } else if marks & mark::LAST != 0 {
                    *slots -= 1;
                    self.end_program(index);
                    return None;
                }
            }
            if M::RENAMES {
                self.rename::<M>(index, id, &mut signature);
            }
            self.admit::<M>(index, id, &mut lsq_left);
            id = self.threads[index].ring.after(id);
            left -= 1;
            if marks & mark::REDIRECTS != 0 {
                redirects = true;
                break None;
            }
        };
        let admitted = most - left;
        let accesses = lsq_room - lsq_left;
        let thread = &mut self.threads[index];
        thread.undispatched = id;
        thread.in_fetch_queue -= admitted;
        thread.in_ruu += admitted;
        thread.in_lsq += accesses;
        self.in_ruu += admitted;
        self.in_lsq += accesses;
        self.in_fetch_queue -= admitted;
        *slots -= admitted;
        if M::FULL
            && let (Some(recorder), Some(stall)) = (&mut self.recorder, stall)
        {
            recorder.note_stall(&self.entries[id], stall);
        }
        if redirects {
            self.redirect(index, self.threads[index].ring.before(id));
        }
        stall
    }

    /// The entries of a queue that a thread may still take.
    #[inline(always)]
    fn room<M: Mode>(&self, size: u32, used: u32, own: u32) -> u32 {
        if M::FULL && self.design.partitioned { size / self.thread_count::<M>() as u32 - own } else { size - used }
    }

    #[inline(always)]
    fn issue_queue_is_full<M: Mode>(&self, index: usize, class: Class) -> bool {
        let queue = usize::from(self.design.timings[class as usize].queue & 1);
        let used = self.in_issue_queue[queue];
        let own = self.threads[index].in_issue_queue[queue];
        self.design.issue_queue_sizes[queue].is_some_and(|size| self.room::<M>(size, used, own) == 0)
    }

    /// A trace that names more registers than there are still has one result in flight.
    #[inline(always)]
    fn lacks_trace_registers(&self, index: usize, id: Id) -> bool {
        let Thread { named_registers, results_in_ruu, .. } = self.threads[index];
        results_in_ruu > 0
            && named_registers + results_in_ruu + u32::from(self.results[id]) > self.design.trace_registers
    }

    /// Whether the thread's instruction before this one, which is in the RUU, still lacks an input.
    fn previous_waits(&self, index: usize, id: Id) -> bool {
        let previous = &self.entries[self.threads[index].ring.before(id)];
        let own_inputs = if previous.class == Class::Load { !(1 << DATA) } else { u8::MAX };
        previous.waits & own_inputs & !REGISTER != 0
    }

    #[inline(always)]
    fn admit<M: Mode>(&mut self, index: usize, id: Id, lsq_left: &mut u32) {
        let thread = &mut self.threads[index];
        let entries = &mut *self.entries;
        let Entry { class, sources, destination, address, .. } = entries[id];
        let first = thread.producer_of(sources[0]);
        let second = thread.producer_of(sources[1]);
        let shadowed = thread.producer_of(destination);
        let mut waits = link(entries, id, 1, second);
        if class.is_memory() {
            *lsq_left -= 1;
            let data_producer = if class == Class::Store {
                thread.order.add_store(id, &mut entries[id]);
                first
            } else {
                let store = thread.order.last_store_to(entries, address);
                entries[id].earlier_store = store.short();
                if entries[store].waits & 1 << DATA == 0 { Id::NONE } else { entries[store].data_producer.id() }
            };
            entries[id].data_producer = data_producer.short();
            waits |= link(entries, id, DATA, data_producer) | ADDRESS;
        } else if sources[2] != NO_SOURCE {
            let third = thread.producer_of(sources[2]);
            entries[id].data_producer = third.short();
            if link(entries, id, DATA, third) != 0 {
                waits |= 1 << DATA | THIRD_OPERAND;
            }
        }
        // Only in traces do loads have two operands. An atomic's are there already, since it is serializing.
        if !class.is_memory() || (M::FULL && class == Class::Load) {
            waits |= link(entries, id, 0, first);
        }
        let entry = &mut entries[id];
        let timing = &self.design.timings[class as usize];
        entry.waits = waits;
        entry.stage = Stage::Waiting;
        entry.consumers = Link::END;
        entry.shadowed = shadowed.short();
        thread.producers[usize::from(destination)] = id;
        if waits & OPERANDS == 0 {
            self.ready.insert(Ticket::operation(id, entry, &self.ticket_flags));
        }

        thread.counts.dispatched[class as usize] += 1;
        if M::JOINED {
            thread.account.is_refilling = false;
            thread.results_in_ruu += u32::from(self.results[id]);
        }
        if M::FULL {
            thread.in_issue_queue[usize::from(timing.queue & 1)] += 1;
            self.in_issue_queue[usize::from(timing.queue & 1)] += 1;
            thread.unresolved_branches += u32::from(class.is_control());
            if self.design.update == Update::Dispatch && class.is_control() && !entry.is(mark::WRONG_PATH) {
                self.update_predictor::<M>(index, id);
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
        thread.head = thread.ring.after(id);
        thread.undispatched = thread.head;
        thread.in_fetch_queue -= 1;
        self.in_fetch_queue -= 1;
        self.empty_fetch_queue(index);
        let thread = &mut self.threads[index];
        if self.entries[id].is(mark::PARTIAL) {
            thread.exited_at = Some(self.now);
        } else if self.commits_left > 0 || self.only_pauses {
            thread.counts.dispatched[Class::System as usize] += 1;
            thread.counts.committed[Class::System as usize] += 1;
            thread.exited_at = Some(self.now);
            self.commits_left = self.commits_left.saturating_sub(1);
        }
        thread.stop();
        if thread.exited_at.is_some() {
            self.add_to_profile(index, id, 1);
        }
        self.needs_attention = true;
    }
}
