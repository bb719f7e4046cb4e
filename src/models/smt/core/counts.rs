//! What the pipeline counts.

use super::Core;
use super::mode::Mode;
use crate::base::summable::summable;
use crate::isa::instruction::Class;
use crate::models::smt::MOST_THREADS;
use crate::models::smt::design::Cause;

/// Why dispatch stopped short of its width.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stall {
    FetchQueueEmpty,
    RuuFull,
    LsqFull,
    IssueQueueFull,
    NoRegister,
    Drain,
    InOrder,
    WrongPath,
}

impl Stall {
    pub const ALL: [Self; 8] = [
        Self::FetchQueueEmpty,
        Self::RuuFull,
        Self::LsqFull,
        Self::IssueQueueFull,
        Self::NoRegister,
        Self::Drain,
        Self::InOrder,
        Self::WrongPath,
    ];

    pub fn name(self) -> &'static str {
        [
            "fetch_queue_empty",
            "ruu_full",
            "lsq_full",
            "issue_queue_full",
            "no_register",
            "drain",
            "in_order",
            "wrong_path",
        ][self as usize]
    }
}

summable! {
    #[derive(Clone, Copy, Debug, Default, PartialEq)]
    pub struct BranchCounts {
        pub lookups: u64,
        pub pushes: u64,
        pub pops: u64,
        /// The branches that the predictor learnt from, by their set of `branch` traits.
        pub learnt: [[u64; 32]; 2],
    }
}

/// What can be true of a branch and its prediction.
pub mod branch {
    pub const RIGHT_DIRECTION: usize = 1;
    pub const RIGHT_TARGET: usize = 2;
    pub const CONDITIONAL: usize = 4;
    pub const INDIRECT: usize = 8;
    pub const BY_TWO_LEVEL: usize = 16;
    pub const FROM_STACK: usize = 32;
}

impl BranchCounts {
    pub fn updates(&self) -> u64 {
        self.with(0)
    }

    /// Of the branches learnt from, those that have all these traits.
    pub fn with(&self, traits: usize) -> u64 {
        self.learnt
            .as_flattened()
            .iter()
            .enumerate()
            .filter(|(own, _)| own & traits == traits)
            .map(|(_, count)| count)
            .sum()
    }
}

summable! {
    /// The occupancies are sums over cycles. They lie apart for the reason that `Thread` gives.
    #[derive(Clone, Debug, Default, PartialEq)]
    #[repr(C)]
    pub struct ThreadCounts {
        /// By `Class`.
        pub committed: [u64; Class::COUNT],
        pub dispatched: [u64; Class::COUNT],
        /// Committed operations of traces that are not counted as instructions.
        pub partial: u64,
        pub fetch_queue_occupancy: u64,
        pub fetched: u64,
        pub ruu_occupancy: u64,
        pub issued: u64,
        pub lsq_occupancy: u64,
        pub branches: BranchCounts,
        pub mispredictions: u64,
        pub flushes: u64,
        /// Cycles, by `Stall`, in which dispatch stalled on this thread. Those with an empty fetch queue, and those
        /// without a stall (the last item), belong to no thread, so only their sum over threads has a meaning.
        pub stalls: [u64; Stall::ALL.len() + 1],
        pub issue_queue_occupancy: u64,
        /// The CPI stack, by `Cause`.
        pub slots: [u64; Cause::COUNT],
    }
}

impl ThreadCounts {
    pub fn occupancy(&self) -> [u64; 3] {
        [self.fetch_queue_occupancy, self.ruu_occupancy, self.lsq_occupancy]
    }

    pub fn instructions(&self) -> u64 {
        self.committed.iter().sum::<u64>() - self.partial
    }
}

/// Those that grow in every cycle lie apart, for the reason that `Thread` gives.
#[derive(Clone, Debug, PartialEq)]
#[repr(C)]
pub struct CoreCounts {
    fetch_queue_full: u64,
    pub switches: u64,
    ruu_full: u64,
    /// Cycles in which anything issued, by the set of threads that did.
    pub issuing: [u64; 1 << MOST_THREADS],
    lsq_full: u64,
    pub cycles: u64,
}

impl Default for CoreCounts {
    fn default() -> Self {
        Self { fetch_queue_full: 0, switches: 0, ruu_full: 0, issuing: [0; _], lsq_full: 0, cycles: 0 }
    }
}

impl CoreCounts {
    /// Cycles that ended with the fetch queue, the RUU and the LSQ full.
    pub fn full(&self) -> [u64; 3] {
        [self.fetch_queue_full, self.ruu_full, self.lsq_full]
    }
}

impl Core {
    /// Moves past this cycle and the idle ones after it.
    #[inline(always)]
    pub(super) fn pass_cycles<M: Mode>(&mut self, cycles: u64) {
        let count = self.thread_count::<M>();
        self.now += cycles;
        self.counts.cycles += cycles;
        let design = &self.design;
        let fetch_queues = if M::FULL && design.partitioned { design.threads as u32 } else { 1 };
        let counts = &mut self.counts;
        counts.fetch_queue_full += cycles * u64::from(self.in_fetch_queue == design.fetch_queue_size * fetch_queues);
        counts.ruu_full += cycles * u64::from(self.in_ruu == design.ruu_size);
        counts.lsq_full += cycles * u64::from(self.in_lsq == design.lsq_size);
        for thread in &mut self.threads[..count] {
            thread.counts.fetch_queue_occupancy += cycles * u64::from(thread.in_fetch_queue);
            thread.counts.ruu_occupancy += cycles * u64::from(thread.in_ruu);
            thread.counts.lsq_occupancy += cycles * u64::from(thread.in_lsq);
            if M::JOINED {
                thread.spend_slots(cycles * u64::from(design.commit_width.min(design.front_width)));
            }
            if M::FULL {
                thread.counts.issue_queue_occupancy += cycles * u64::from(thread.in_issue_queue.iter().sum::<u32>());
            }
        }
        let stalled = &mut self.threads[M::thread(self.stalled_thread.into())];
        stalled.counts.stalls[self.last_stall.map_or(Stall::ALL.len(), |stall| stall as usize)] += cycles;
    }
}
