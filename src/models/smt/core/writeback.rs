//! Writeback: results wake their consumers, and branches are resolved.

use super::Core;
use super::entry::{ADDRESS, DATA, Entry, OPERANDS, REGISTER, Stage, THIRD_OPERAND, mark};
use super::mode::{Full, Mode};
use super::ready_queue::Ticket;
use super::recorder::Phase;
use super::slots::{Id, Link};
use crate::hardware::fetch::Response;
use crate::isa::instruction::Class;
use crate::models::smt::design::{Pool, Update};

impl Core {
    #[inline(always)]
    pub(super) fn write_back<M: Mode>(&mut self) -> bool {
        let now = self.now;
        let Some(mut id) = self.wheel.take_due(&mut self.entries, now) else { return false };
        loop {
            let index = M::thread(self.thread_of(id));
            let entry = &mut self.entries[id];
            if M::RENAMES && entry.waits & REGISTER != 0 {
                self.reissue(id);
            } else if entry.waits & ADDRESS != 0 {
                entry.stage = Stage::Addressed;
                entry.waits &= !ADDRESS;
                if entry.class == Class::Store {
                    self.threads[index].order.resolve_stores(&self.entries);
                    self.loads_to_check |= 1 << index;
                }
                self.note::<M>(id, Phase::AwaitsStore);
                self.offer_access::<M>(index, id);
            } else if M::FULL && entry.stage == Stage::Suspect {
                self.notice_slow_load(index, id);
            } else {
                self.complete::<M>(index, id);
            }
            let Some(next) = self.wheel.take_due(&mut self.entries, now) else { return true };
            id = next;
        }
    }

    #[inline(always)]
    fn complete<M: Mode>(&mut self, index: usize, id: Id) {
        let is_mispredicted = self.entries[id].is(mark::MISPREDICTED);
        self.entries[id].stage = Stage::Done;
        if is_mispredicted {
            self.recover::<M>(index, id);
        }
        if M::FULL {
            self.no_longer_pending(index, id);
            self.note::<M>(id, Phase::AwaitsCommit);
            if self.design.update == Update::Writeback && self.entries[id].class.is_control() {
                self.update_predictor::<M>(index, id);
            }
        }
        if M::RENAMES
            && let Some(registers) = &mut self.registers
        {
            registers.write(&self.renamed[id], self.now);
        }
        let Entry { destination, mut consumers, .. } = self.entries[id];
        let producer = &mut self.threads[M::thread(index)].producers[usize::from(destination)];
        *producer = std::hint::select_unpredictable(*producer == id, Id::NONE, *producer);
        while consumers != Link::END {
            let (consumer, input) = (consumers.consumer(), consumers.input());
            let entry = &mut self.entries[consumer];
            consumers = entry.next_consumer[input];
            entry.waits &= !(1 << input);
            if input == DATA {
                if entry.waits & THIRD_OPERAND == 0 {
                    self.offer_access::<M>(index, consumer);
                    continue;
                }
                entry.waits &= !THIRD_OPERAND;
            }
            if entry.waits & OPERANDS == 0 {
                self.ready.insert(Ticket::operation(consumer, entry, &self.ticket_flags));
                self.note::<M>(consumer, Phase::AwaitsIssue);
            }
        }
    }

    /// Passes on a load or store that has both its address and its data.
    #[inline(always)]
    fn offer_access<M: Mode>(&mut self, index: usize, id: Id) {
        let entry = &self.entries[id];
        if entry.waits != 0 {
        } else if entry.class == Class::Store {
            self.ready.insert_access::<M>(Ticket::access(id, entry, Pool::Unlimited));
            self.note::<M>(id, Phase::AwaitsPort);
        } else {
            self.threads[M::thread(index)].order.hold_load(id, entry);
            self.loads_to_check |= 1 << index;
        }
    }

    /// Takes an entry that completes, or is squashed before that, out of the fetch policies' counts.
    #[inline(always)]
    pub(super) fn no_longer_pending(&mut self, index: usize, id: Id) {
        let thread = &mut self.threads[Full::thread(index)];
        let entry = &self.entries[id];
        thread.unresolved_branches -= u32::from(entry.class.is_control());
        thread.missing_loads -= u32::from(entry.is(mark::MISSING));
        thread.stalling_loads -= u32::from(entry.is(mark::STALLS_THREAD));
    }

    fn notice_slow_load(&mut self, index: usize, id: Id) {
        self.entries[id].stage = Stage::Loading;
        if self.remainders[id] > 0 {
            self.wheel.schedule(id, &mut self.entries[id], self.now + self.remainders[id]);
        }
        let response = self.respond_to_slow_load(index, id);
        if response != Response::Continue {
            self.entries[id].marks |= mark::STALLS_THREAD;
            self.threads[index].stalling_loads += 1;
        }
        if response == Response::Flush {
            self.flush(index, id);
        }
    }
}
