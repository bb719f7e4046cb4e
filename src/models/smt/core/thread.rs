//! What each hardware thread has to itself.

use std::collections::VecDeque;

use super::context::{Context, Pause};
use super::counts::ThreadCounts;
use super::cpi_stack::Account;
use super::fetch::Fetched;
use super::ordering::MemoryOrder;
use super::slots::{Id, Ring};
use crate::base::error::Error;
use crate::models::smt::memory::THREAD_SHIFT;

pub const NEVER: u64 = u64::MAX;
/// The distance between threads' code in the thesis. It decides which predictor counters they share.
const SEGMENT_SPACING: u64 = 64 << 20;

/// Counters that are written at different times are not neighbours: the compiler would load neighbours as one vector,
/// and the host cannot forward separate stores to such a load.
#[repr(C)]
pub struct Thread {
    /// Added to every address before caches, TLBs and predictor.
    pub offset: u64,
    pub running: bool,
    /// It goes on after its goal, and starts again after its exit.
    pub overruns: bool,
    /// Instructions to commit before the core asks for attention.
    pub goal: u64,
    pub reached_goal: bool,
    pub exited_at: Option<u64>,
    pub fault: Option<Error>,
    pub counts: ThreadCounts,

    pub(super) fetch_pc: u64,
    pub(super) fetch_at: u64,
    /// Correct-path instructions that it may still execute.
    pub(super) allowance: u64,
    pub(super) on_wrong_path: bool,
    pub(super) discarding: bool,
    /// The block of code that it has waited for, which it gets even if the cache has lost it since.
    pub(super) awaited_block: u64,
    /// Correct-path instructions that were flushed or read from a trace, for fetch to take first.
    pub(super) replay: VecDeque<Fetched>,

    /// The RUU runs from `head` to `undispatched`, and the fetch queue from there to `tail`.
    pub(super) ring: Ring,
    pub(super) in_ruu: u32,
    pub(super) head: Id,
    pub(super) in_lsq: u32,
    pub(super) undispatched: Id,
    pub(super) in_fetch_queue: u32,
    pub(super) tail: Id,
    pub(super) in_issue_queue: [u32; 2],
    /// For each register, the entry whose result it waits for.
    pub(super) producers: [Id; 256],
    pub(super) order: MemoryOrder,

    pub(super) unresolved_branches: u32,
    pub(super) missing_loads: u32,
    pub(super) stalling_loads: u32,

    /// Among the threads of all cores.
    pub number: usize,
    pub(super) account: Account,
    /// What holds its `trace_registers`.
    pub(super) named_registers: u32,
    pub(super) results_in_ruu: u32,
    /// The addresses of its part of the core's.
    pub(super) buffered_stores: Vec<u64>,
    /// Only for a program that can start threads.
    pub context: Option<Context>,
    pub paused: Option<Pause>,
}

impl Thread {
    pub(super) fn new(index: usize, ring: Ring, stagger: u64) -> Self {
        let first = ring.start();
        Self {
            offset: index as u64 * ((1 << THREAD_SHIFT) + SEGMENT_SPACING + stagger),
            running: false,
            overruns: false,
            goal: u64::MAX,
            reached_goal: false,
            exited_at: None,
            fault: None,
            counts: ThreadCounts::default(),
            fetch_pc: 0,
            fetch_at: NEVER,
            allowance: 0,
            on_wrong_path: false,
            discarding: false,
            awaited_block: u64::MAX,
            replay: VecDeque::new(),
            ring,
            head: first,
            undispatched: first,
            tail: first,
            in_fetch_queue: 0,
            in_ruu: 0,
            in_lsq: 0,
            in_issue_queue: [0; 2],
            producers: [Id::NONE; 256],
            order: MemoryOrder::default(),
            unresolved_branches: 0,
            missing_loads: 0,
            stalling_loads: 0,
            number: index,
            named_registers: 0,
            results_in_ruu: 0,
            buffered_stores: Vec::new(),
            context: None,
            paused: None,
            account: Account::default(),
        }
    }

    pub(super) fn release(&mut self, pc: u64, now: u64, goal: u64, overruns: bool) {
        self.running = true;
        self.overruns = overruns;
        self.exited_at = None;
        self.goal = goal;
        self.allowance = if overruns { u64::MAX } else { goal };
        self.restart_fetch(pc, now);
    }

    pub(super) fn restart_fetch(&mut self, pc: u64, when: u64) {
        self.fetch_pc = pc;
        self.fetch_at = when;
        self.discarding = false;
        self.awaited_block = u64::MAX;
    }

    #[inline(always)]
    pub(super) fn producer_of(&self, register: u8) -> Id {
        self.producers[usize::from(register)]
    }

    pub fn stop(&mut self) {
        self.running = false;
        self.fetch_at = NEVER;
    }
}
