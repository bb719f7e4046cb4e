//! Commit: each thread in program order, starting with the one that has the oldest instruction.

use super::Core;
use super::entry::{Entry, Stage, mark};
use super::mode::Mode;
use super::recorder::Phase;
use super::slots::Id;
use super::thread::Thread;
use crate::isa::instruction::{Class, NO_ADDRESS};
use crate::models::smt::MOST_THREADS;
use crate::models::smt::design::Update;

impl Core {
    #[inline(always)]
    pub(super) fn commit<M: Mode>(&mut self) -> bool {
        let mut slots = self.design.commit_width;
        let mut busy = false;
        let mut index = self.oldest_thread::<M>();
        for _ in 0..self.thread_count::<M>() {
            busy |= self.commit_from::<M>(M::thread(index), &mut slots);
            index = self.next_thread(index);
        }
        if M::JOINED && !M::ALONE {
            self.commit_was_shared = slots == 0 && self.design.threads > 1;
        }
        busy
    }

    #[inline(always)]
    fn oldest_thread<M: Mode>(&self) -> usize {
        if M::ALONE {
            return 0;
        }
        let keys = self.threads.iter().enumerate().take(self.design.threads).map(|(index, thread)| {
            let key = self.entries[thread.head].number << 3 | index as u64;
            std::hint::select_unpredictable(thread.in_ruu > 0, key, u64::MAX << 3)
        });
        keys.min().unwrap_or(0) as usize % MOST_THREADS
    }

    /// Tells whether the thread had anything to commit.
    #[inline(always)]
    fn commit_from<M: Mode>(&mut self, index: usize, slots: &mut u32) -> bool {
        let Thread { mut head, in_ruu, .. } = self.threads[index];
        if self.entries[head].stage != Stage::Done {
            return false;
        }
        let most = self.commits_left.min((*slots).min(in_ruu).into()) as u32;
        if most == 0 || (M::JOINED && self.entries[head].class == Class::Store && self.store_buffer_is_full()) {
            return false;
        }
        let mut committed = 0;
        let mut accesses = 0;
        let mut partial = 0;
        while committed < most {
            let id = head;
            let Entry { stage, class, .. } = self.entries[id];
            if stage != Stage::Done {
                break;
            }
            if class == Class::Store && (self.ports_free == 0 || (M::JOINED && self.store_buffer_is_full())) {
                break;
            }
            if M::RENAMES {
                let operands = self.operands_of(index, id);
                self.registers.iter_mut().for_each(|registers| registers.commit(operands, &self.renamed[id]));
            }
            if M::FULL {
                self.note::<M>(id, Phase::Commit);
                partial += u32::from(self.entries[id].is(mark::PARTIAL));
            }
            if class == Class::Store {
                self.commit_store::<M>(index, id);
            }
            let thread = &mut self.threads[index];
            if M::JOINED {
                thread.results_in_ruu -= u32::from(self.results[id]);
            }
            accesses += u32::from(class.is_memory());
            thread.counts.committed[class as usize] += 1;
            head = thread.ring.after(id);
            committed += 1;
            if class.is_control() && (!M::FULL || self.design.update == Update::Commit) {
                self.update_predictor::<M>(index, id);
            }
        }
        if M::FULL && self.profile.is_some() {
            self.add_to_profile(index, self.threads[index].head, committed);
        }
        let thread = &mut self.threads[index];
        *slots -= committed;
        thread.head = head;
        thread.in_ruu = in_ruu - committed;
        thread.in_lsq -= accesses;
        self.in_ruu -= committed;
        self.in_lsq -= accesses;
        let instructions = u64::from(committed - partial);
        if M::JOINED {
            thread.account.retired += u64::from(committed);
        }
        thread.counts.partial += u64::from(partial);
        self.cycles_without_commit = 0;
        self.commits_left -= instructions;
        self.needs_attention |= self.commits_left == 0;
        if thread.goal <= instructions {
            self.reach_goal(index);
        } else {
            thread.goal -= instructions;
        }
        true
    }

    #[inline(always)]
    fn commit_store<M: Mode>(&mut self, index: usize, id: Id) {
        let thread = &mut self.threads[index];
        let address = self.entries[id].address;
        self.ports_free -= 1;
        thread.order.commit_store(id, &mut self.entries[id]);
        if M::JOINED && address != NO_ADDRESS {
            self.send_store(index, id);
        } else if address != NO_ADDRESS {
            let address = address.wrapping_add(thread.offset);
            let pc = self.entries[id].pc;
            self.memory.access_data(index, pc, address, true, self.now);
            self.memory.translate_data(index, pc, address, self.now);
        }
    }

    /// Lowers a thread's goal to what it has fetched.
    pub fn wind_down(&mut self, index: usize) {
        let thread = &mut self.threads[index];
        if thread.running {
            thread.goal -= std::mem::take(&mut thread.allowance);
            if thread.goal == 0 {
                self.reach_goal(index);
            }
        }
    }

    #[cold]
    fn reach_goal(&mut self, index: usize) {
        self.threads[index].goal = u64::MAX;
        self.threads[index].reached_goal = true;
        if !self.threads[index].overruns {
            self.empty_fetch_queue(index);
            self.threads[index].stop();
        }
        self.needs_attention = true;
    }
}
