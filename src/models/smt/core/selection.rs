//! Which thread fetches, and under fine- and coarse-grained multithreading which one issues.

use super::Core;
use super::mode::Mode;
use super::thread::{NEVER, Thread};
use crate::models::smt::MOST_THREADS;
use crate::models::smt::design::{FetchPolicy, Multithreading};

impl FetchPolicy {
    /// The thread with the lowest score fetches.
    #[inline(always)]
    fn score(self, thread: &Thread) -> u32 {
        match self {
            Self::RoundRobin => 0,
            Self::Icount | Self::Stall | Self::Flush => thread.in_ruu,
            Self::Brcount => thread.unresolved_branches,
            Self::Misscount => thread.missing_loads,
        }
    }
}

impl Core {
    #[inline(always)]
    pub(super) fn next_thread(&self, thread: usize) -> usize {
        if thread + 1 == self.design.threads { 0 } else { thread + 1 }
    }

    #[inline(always)]
    pub(super) fn fetch_room<M: Mode>(&self, thread: usize) -> u32 {
        let own = self.threads[M::thread(thread)].in_fetch_queue;
        self.design.fetch_queue_size - if M::FULL && self.design.partitioned { own } else { self.in_fetch_queue }
    }

    #[inline(always)]
    fn can_fetch<M: Mode>(&self, index: usize) -> bool {
        let thread = &self.threads[M::thread(index)];
        (thread.fetch_at <= self.now) & (self.fetch_room::<M>(index) > 0) & (!M::FULL || thread.holding_loads == 0)
    }

    /// Ties go to the thread whose turn it is, and the turn moves on with every fetch.
    #[inline(always)]
    pub(super) fn select_for_fetch<M: Mode>(&mut self) -> Option<usize> {
        if M::ALONE {
            return self.can_fetch::<M>(0).then_some(0);
        }
        if M::FULL && self.design.multithreading == Multithreading::Coarse {
            self.switch_if_due();
            return self.can_fetch::<M>(self.fetch_turn).then_some(self.fetch_turn);
        }
        let (mut best, mut lowest, mut index) = (0, u32::MAX, self.fetch_turn);
        for _ in 0..self.design.threads {
            let score = self.design.fetch_policy.score(&self.threads[M::thread(index)]);
            let better = self.can_fetch::<M>(index) & (score < lowest);
            (best, lowest) = std::hint::select_unpredictable(better, (index, score), (best, lowest));
            index = self.next_thread(index);
        }
        if lowest == u32::MAX {
            return None;
        }
        self.fetch_turn = self.next_thread(self.fetch_turn);
        Some(best)
    }

    fn switch_if_due(&mut self) {
        let (now, count) = (self.now, self.design.threads);
        let has_work = |thread: &Thread| thread.fetch_at != NEVER && thread.holding_loads == 0;
        let owner = &self.threads[self.fetch_turn];
        if now < self.quantum_end && owner.holding_loads == 0 && owner.running {
            return;
        }
        let mut others = (1..count).map(|step| (self.fetch_turn + step) % count);
        if let Some(next) = others.find(|&index| has_work(&self.threads[index])) {
            let start = self.threads[next].fetch_at.max(now + self.design.switch_penalty);
            self.threads[next].fetch_at = start;
            (self.fetch_turn, self.quantum_end) = (next, start + self.design.switch_quantum);
            self.counts.switches += 1;
        }
    }

    /// The only thread that may issue in this cycle: the next in turn that has something ready.
    pub(super) fn select_for_issue(&mut self) -> usize {
        let ready = self.ready.tickets().fold(0u32, |set, ticket| set | 1 << self.thread_of(ticket.id()));
        let later = (ready | ready << MOST_THREADS) >> (self.issue_turn + 1);
        self.issue_turn = (self.issue_turn + 1 + later.trailing_zeros() as usize) % MOST_THREADS;
        self.issue_turn
    }

    /// Whether a thread stops for a slow load. Except when threads take turns anyway, one always keeps running.
    pub(super) fn should_hold(&self, thread: usize) -> bool {
        let coarse = self.design.multithreading == Multithreading::Coarse;
        let mut others = self.threads.iter().enumerate().filter(|&(index, other)| index != thread && other.running);
        others.any(|(_, other)| coarse || other.holding_loads == 0)
    }
}
