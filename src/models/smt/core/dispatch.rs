//! Dispatch: instructions enter the RUU in the order of their fetch, and join the lists of their producers.

use super::Core;
use super::counts::Stall;
use super::entry::{ADDRESS, DATA, Entry, Id, Link, OPERANDS, Stage, mark};
use super::ready_queue::Ticket;
use crate::isa::alpha::Class;
use crate::models::smt::design::{MOST_THREADS, Update};

/// Makes `consumer` wait for `producer`, if there is one, and gives the bit for `Entry::waits`.
#[inline(always)]
fn link(entries: &mut Vec<Entry>, consumer: Id, input: usize, producer: Id) -> u8 {
    let next = std::mem::replace(&mut entries[producer].consumers, Link::new(consumer, input));
    entries[consumer].next_consumer[input] = next;
    u8::from(producer != Id::NONE) << input
}

impl Core {
    #[inline(always)]
    pub(super) fn dispatch<const FULL: bool>(&mut self) -> bool {
        let mut slots = self.design.front_width;
        let mut passed_over = 0;
        self.last_stall = None;
        while slots > 0 {
            let Some((index, rival)) = self.first_in_fetch_queue(passed_over) else {
                self.last_stall.get_or_insert((Stall::FetchQueueEmpty, None));
                return slots < self.design.front_width;
            };
            if let Err(stall) = self.dispatch_from::<FULL>(index, rival, &mut slots) {
                self.last_stall.get_or_insert((stall, Some(index)));
                if !(FULL && self.design.partitioned) {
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
    fn first_in_fetch_queue(&self, passed_over: u32) -> Option<(usize, u64)> {
        if self.design.threads == 1 {
            return (self.in_fetch_queue > 0 && passed_over == 0).then_some((0, u64::MAX));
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

    #[inline(always)]
    fn dispatch_from<const FULL: bool>(&mut self, index: usize, rival: u64, slots: &mut u32) -> Result<(), Stall> {
        let index = index % MOST_THREADS;
        while *slots > 0 && self.threads[index].in_fetch_queue > 0 {
            let id = self.threads[index].undispatched;
            let Entry { number, class, marks, .. } = self.entries[id];
            if number > rival {
                break;
            }
            self.check_room::<FULL>(index, class)?;
            if marks & mark::DISCARDED != 0 {
                return Err(Stall::WrongPath);
            }
            if class == Class::Barrier && self.threads[index].in_ruu > 0 {
                return Err(Stall::Drain);
            }
            *slots -= 1;
            if marks & mark::LAST != 0 {
                self.end_program(index);
                break;
            }
            self.admit::<FULL>(index, id);
            if FULL && class.is_control() {
                self.threads[index].unresolved_branches += 1;
                if self.design.update == Update::Dispatch && marks & mark::WRONG_PATH == 0 {
                    self.learn::<FULL>(index, id);
                }
            }
            if marks & mark::REDIRECTS != 0 {
                self.redirect(index, id);
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn check_room<const FULL: bool>(&self, index: usize, class: Class) -> Result<(), Stall> {
        let (design, thread) = (&self.design, &self.threads[index]);
        let is_full = |size: u32, all: u32, own: u32| match FULL && design.partitioned {
            true => (own + 1) * design.threads as u32 > size,
            false => all == size,
        };
        if is_full(design.ruu_size, self.in_ruu, thread.in_ruu) {
            return Err(Stall::RuuFull);
        }
        if is_full(design.lsq_size, self.in_lsq, thread.in_lsq) {
            return Err(Stall::LsqFull);
        }
        if !FULL {
            return Ok(());
        }
        let queue = usize::from(design.timings[class as usize].queue & 1);
        let size = design.issue_queue_sizes[queue];
        if size.is_some_and(|size| is_full(size, self.in_issue_queue[queue], thread.in_issue_queue[queue])) {
            return Err(Stall::IssueQueueFull);
        }
        if design.in_order && thread.in_ruu > 0 {
            let previous = &self.entries[thread.before(thread.undispatched)];
            let own_inputs = if previous.class == Class::Load { !(1 << DATA) } else { u8::MAX };
            if previous.waits & own_inputs != 0 {
                return Err(Stall::InOrder);
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn admit<const FULL: bool>(&mut self, index: usize, id: Id) {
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
            thread.in_lsq += 1;
            self.in_lsq += 1;
        } else {
            waits |= link(entries, id, 0, first);
        }
        let (entry, timing) = (&mut entries[id], &self.design.timings[class as usize]);
        (entry.waits, entry.stage, entry.consumers) = (waits, Stage::Waiting, Link::END);
        entry.shadowed = std::mem::replace(&mut thread.producers[usize::from(destination)], id);
        self.ready.insert_youngest_if(waits & OPERANDS == 0, Ticket::operation(id, entry, timing));

        thread.counts.dispatched[class as usize] += 1;
        thread.undispatched = thread.after(id);
        (thread.in_fetch_queue, thread.in_ruu) = (thread.in_fetch_queue - 1, thread.in_ruu + 1);
        (self.in_fetch_queue, self.in_ruu) = (self.in_fetch_queue - 1, self.in_ruu + 1);
        if FULL {
            thread.in_issue_queue[usize::from(timing.queue & 1)] += 1;
            self.in_issue_queue[usize::from(timing.queue & 1)] += 1;
        }
    }

    /// The call to `exit` counts as committed, unless the run has reached its limit.
    #[cold]
    fn end_program(&mut self, index: usize) {
        self.empty_fetch_queue(index);
        let thread = &mut self.threads[index];
        if self.commits_left > 0 {
            thread.counts.dispatched[Class::Barrier as usize] += 1;
            thread.counts.committed[Class::Barrier as usize] += 1;
            thread.exited_at = Some(self.now);
            self.commits_left -= 1;
        }
        thread.stop();
        self.needs_attention = true;
    }
}
