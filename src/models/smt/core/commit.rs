//! Commit: each thread in program order, starting with the one that has the oldest instruction.

use super::Core;
use super::entry::{Entry, Stage};
use crate::isa::alpha::{Class, NO_ADDRESS};
use crate::models::smt::design::{MOST_THREADS, Update};
use crate::models::smt::memory::Level;

impl Core {
    #[inline(always)]
    pub(super) fn commit<const FULL: bool>(&mut self) -> bool {
        let width = self.commits_left.min(self.design.commit_width.into()) as u32;
        let (mut slots, mut busy) = (width, false);
        let mut index = self.oldest_thread();
        for _ in 0..self.design.threads {
            busy |= self.commit_from::<FULL>(index % MOST_THREADS, &mut slots);
            index = self.next_thread(index);
        }
        if slots < width {
            self.cycles_without_commit = 0;
            self.commits_left -= u64::from(width - slots);
            self.needs_attention |= self.commits_left == 0;
        }
        busy
    }

    #[inline(always)]
    fn oldest_thread(&self) -> usize {
        if self.design.threads == 1 {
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
    fn commit_from<const FULL: bool>(&mut self, index: usize, slots: &mut u32) -> bool {
        let most = (*slots).min(self.threads[index].in_ruu);
        let (mut committed, mut lacks_port) = (0, false);
        while committed < most {
            let thread = &mut self.threads[index];
            let id = thread.head;
            let Entry { stage, class, address, .. } = self.entries[id];
            if stage != Stage::Done {
                break;
            }
            if class == Class::Store {
                lacks_port = self.ports_free == 0;
                if lacks_port {
                    break;
                }
                self.ports_free -= 1;
                thread.order.commit_store(id, &mut self.entries[id]);
                if address != NO_ADDRESS {
                    let address = address.wrapping_add(thread.offset);
                    self.memory.access_data(index, address, true, self.now);
                    self.memory.translate(Level::Dtlb, index, address, self.now);
                }
            }
            thread.in_lsq -= u32::from(class.is_memory());
            self.in_lsq -= u32::from(class.is_memory());
            thread.counts.committed[class as usize] += 1;
            thread.head = thread.after(id);
            committed += 1;
            if class.is_control() && (!FULL || self.design.update == Update::Commit) {
                self.learn::<FULL>(index, id);
            }
        }
        let thread = &mut self.threads[index];
        *slots -= committed;
        thread.in_ruu -= committed;
        self.in_ruu -= committed;
        if thread.goal <= committed.into() {
            self.reach_goal(index);
        } else {
            thread.goal -= u64::from(committed);
        }
        committed > 0 || lacks_port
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
