//! Issue: ready operations take functional units, and loads go to memory.

use super::Core;
use super::entry::{Stage, mark};
use super::mode::Mode;
use super::recorder::Phase;
use super::slots::Id;
use crate::isa::instruction::{Class, NO_ADDRESS};
use crate::models::smt::design::{Multithreading, Pool};

/// A byte for each `Pool`, so that all stay in one of the host's registers.
struct FreeUnits(u64);

impl FreeUnits {
    #[inline(always)]
    fn of(&self, pool: usize) -> u8 {
        (self.0 >> (8 * pool)) as u8
    }

    #[inline(always)]
    fn take(&mut self, pool: usize) {
        self.0 -= 1 << (8 * pool);
    }
}

impl Core {
    #[inline(always)]
    pub(super) fn issue<M: Mode>(&mut self) -> bool {
        if self.ready_has_squashed {
            self.ready_has_squashed = false;
            self.ready.retain(|ticket| self.entries[ticket.id()].number != 0);
        }
        if self.ready.is_empty() {
            self.ports_free = self.design.units[Pool::MemoryPort as usize];
            return false;
        }
        let mut free = FreeUnits(u64::from_le_bytes(self.design.units));
        if !self.dividing_until.is_empty() {
            self.dividing_until.retain(|&(end, _)| end > self.now);
            self.dividing_until.iter().for_each(|&(_, pool)| free.take(pool as usize));
        }
        let takes_turns = M::FULL && self.design.multithreading != Multithreading::Simultaneous;
        let only = takes_turns.then(|| self.select_for_issue());
        let mut slots = self.design.issue_width;
        let now = self.now;
        let mut issuing = 0u8;
        let counts_each = !M::ALONE || M::RENAMES;
        for place in self.ready.drain() {
            let ticket = self.ready.at(place);
            let id = ticket.id();
            if slots == 0 || free.of(ticket.pool()) == 0 || only.is_some_and(|only| only != self.thread_of(id)) {
                self.passed_over.push(ticket);
                continue;
            }
            let index = M::thread(self.thread_of(id));
            let Some(delay) = (if M::RENAMES { self.read_registers::<M>(index, ticket) } else { Some(0) }) else {
                slots -=
                    u32::from(self.design.registers.and_then(|file| file.cache).is_some_and(|cache| cache.loses_slot));
                continue;
            };
            self.note::<M>(id, if ticket.is_access() { Phase::Memory } else { Phase::Execute });
            free.take(ticket.pool());
            slots -= 1;
            if counts_each {
                issuing |= 1 << index;
                self.threads[index].counts.issued += 1;
            }
            if !M::FULL && ticket.takes_one_cycle() {
                self.entries[id].stage = Stage::Executing;
                self.wheel.schedule(id, &mut self.entries[id], now + 1 + delay);
            } else if !ticket.is_access() {
                self.start_operation::<M>(index, id, delay);
            } else if self.entries[id].class == Class::Store {
                self.entries[id].stage = Stage::Done;
                self.note::<M>(id, Phase::AwaitsCommit);
            } else {
                self.start_load::<M>(index, id);
            }
        }
        if !counts_each {
            issuing = u8::from(slots < self.design.issue_width);
            self.threads[0].counts.issued += u64::from(self.design.issue_width - slots);
        }
        for &ticket in &self.passed_over {
            self.ready.insert(ticket);
        }
        self.passed_over.clear();
        self.ports_free = free.of(Pool::MemoryPort as usize);
        self.counts.issuing[usize::from(issuing)] += 1;
        true
    }

    #[inline(always)]
    fn start_operation<M: Mode>(&mut self, index: usize, id: Id, register_delay: u64) {
        let entry = &mut self.entries[id];
        let timing = &self.design.timings[entry.class as usize];
        let end = self.now + u64::from(timing.latency);
        entry.stage = Stage::Executing;
        self.wheel.schedule(id, entry, end + register_delay);
        if timing.holds_unit {
            self.dividing_until.push((end, timing.pool));
        }
        if M::FULL {
            self.threads[M::thread(index)].in_issue_queue[usize::from(timing.queue & 1)] -= 1;
            self.in_issue_queue[usize::from(timing.queue & 1)] -= 1;
        }
    }

    /// A load takes one cycle if a store in the queue has its value, or if it has no address. An
    /// atomic is a load that dirties its line.
    #[inline(always)]
    fn start_load<M: Mode>(&mut self, index: usize, id: Id) {
        let index = M::thread(index);
        let load = &self.entries[id];
        let mut latency = 1;
        let mut missed = false;
        if M::JOINED {
            self.waits[id] = None;
        }
        let is_forwarded = || self.entries[load.earlier_store.id()].precedes(load.number);
        if M::JOINED && load.address != NO_ADDRESS && !is_forwarded() {
            if !self.is_in_store_buffer(index, load) {
                let Some(of_hit) = self.send_load(index, id) else { return };
                latency = of_hit;
            }
        } else if load.address != NO_ADDRESS {
            let address = load.address.wrapping_add(self.threads[index].offset);
            if !is_forwarded() {
                latency = self.memory.access_data(index, load.pc, address, load.class == Class::Atomic, self.now);
                missed = latency > self.memory.data_hit_latency();
            } else if M::FULL
                && let Some(recorder) = &mut self.recorder
            {
                recorder.note_forwarding(load, &self.entries[load.earlier_store.id()]);
            }
            if !M::JOINED {
                latency = latency.max(self.memory.translate_data(index, load.pc, address, self.now));
            }
        }
        let load = &mut self.entries[id];
        load.stage = Stage::Loading;
        if M::FULL && missed {
            load.marks |= mark::MISSING;
            self.threads[index].missing_loads += 1;
        }
        if M::FULL && latency > self.design.slow_load && self.watches_loads {
            load.stage = Stage::Suspect;
            self.remainders[id] = latency - self.design.slow_load;
            latency = self.design.slow_load;
        }
        self.wheel.schedule(id, load, self.now + latency);
    }
}
