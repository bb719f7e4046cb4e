//! The pipeline. Each cycle runs the stages from commit back to fetch, so that each sees what the last cycle left.
//!
//! An instruction is executed when it is fetched; the stages after that only keep time. No stage searches the window:
//! results wake their consumers through lists, and cycles in which nothing can happen are skipped.

mod accesses;
mod commit;
mod context;
mod counts;
mod cpi_stack;
mod dispatch;
mod entry;
mod feed;
mod fetch;
mod issue;
mod mode;
mod ordering;
mod prediction;
mod profile;
mod program_fetch;
mod ready_queue;
mod recorder;
mod renaming;
mod selection;
mod slots;
mod squash;
mod thread;
mod trace_feed;
mod trace_fetch;
mod warming;
mod wheel;
mod writeback;

pub use accesses::Lent;
pub use context::{Context, Pause, SharedFeed};
pub use counts::{BranchCounts, CoreCounts, Stall, ThreadCounts, branch};
use entry::Entry;
pub use feed::Feed;
use mode::{Full, Mode, Plain};
pub use profile::{Cost, Profile};
use ready_queue::{ReadyQueue, Ticket, TicketFlags};
pub use recorder::{Phase, Recorder};
use slots::{Id, Layout, Slots};
pub use thread::{NEVER, Thread};
pub use trace_feed::{Reader, TraceFeed};
pub use warming::Warmth;
use wheel::Wheel;

use super::MOST_THREADS;
use super::design::{Design, Multithreading, Pool};
use super::memory::Memory;
use super::registers::{RegisterFile, Renamed};
use crate::base::error::{Error, Result};
use crate::hardware::branch::{BranchPredictor, Prediction, PredictorShape};
use crate::hardware::fetch::{AnyFetchPolicy, FetchPolicy, FetchShape};
use crate::hardware::policy::{CounterOrigin, PolicyList};
use crate::hardware::uncore::Wait;
use crate::isa::Process;
use crate::isa::instruction::Class;

/// This many busy cycles without a commit are a livelock.
const LIVELOCK_CYCLES: u64 = 50_000_000;

/// The fields are ordered as in `Thread`, and for the same reason.
#[repr(C)]
pub struct Core {
    pub design: Design,
    pub now: u64,
    /// Only the first `design.threads` are used.
    pub threads: [Thread; MOST_THREADS],
    pub feeds: Vec<Feed>,
    pub registers: Option<Box<RegisterFile>>,
    pub recorder: Option<Box<Recorder>>,
    pub memory: Memory,
    pub counts: CoreCounts,
    /// The run pauses when this many more instructions have committed.
    pub commits_left: u64,
    /// A thread has exited or reached its goal, or `commits_left` has run out.
    needs_attention: bool,
    predictor: BranchPredictor,
    fetch_policy: AnyFetchPolicy,
    /// A load that takes longer than `slow_load` is to be noticed then.
    watches_loads: bool,
    /// Of the predictor and the fetch policy.
    counter_origins: [CounterOrigin; 2],
    entries: Box<Slots<Entry>>,
    /// Beside each entry that is a branch.
    predictions: Box<Slots<Prediction>>,
    /// Beside each slow load: the cycles that remain after it is found to be slow, or 0 if it waits for news.
    remainders: Box<Slots<u64>>,
    renamed: Box<Slots<Renamed>>,
    ready: ReadyQueue,
    ticket_flags: [TicketFlags; Class::COUNT],
    /// Scratch space for the issue stage.
    passed_over: Vec<Ticket>,
    wheel: Wheel,
    in_fetch_queue: u32,
    next_number: u64,
    in_ruu: u32,
    /// When each multiplier that is dividing becomes free.
    dividing_until: Vec<(u64, Pool)>,
    in_lsq: u32,
    /// The loads of the last cycle still hold their ports when stores commit.
    ports_free: u8,
    in_issue_queue: [u32; 2],
    /// A bit for each thread that may have loads to release.
    loads_to_check: u8,
    ready_has_squashed: bool,
    fetch_turn: usize,
    issue_turn: usize,
    /// Under coarse-grained multithreading, when the thread whose `fetch_turn` it is must give way.
    quantum_end: u64,
    /// Why dispatch first stopped short in this cycle, and at which thread.
    last_stall: Option<Stall>,
    stalled_thread: u8,
    cycles_without_commit: u64,

    /// The rest is for overlapped timing. This is its index among the cores.
    pub number: usize,
    pub uncore: Lent,
    is_lone: bool,
    wakes_at: u64,
    /// Beside each load that has issued, what it waits for.
    waits: Box<Slots<Option<Wait>>>,
    /// Beside each entry, its `Fetched::results`.
    results: Box<Slots<u8>>,
    /// Committed stores that wait for their line or their page.
    buffered_stores: u32,
    /// Commit has used all its slots in this cycle, and there are several threads.
    commit_was_shared: bool,
    latest_fetcher: usize,
    pub profile: Option<Box<Profile>>,
    /// The run goes on after `commits_left`, so a program may exit in that cycle too.
    pub only_pauses: bool,
}

impl Core {
    pub fn new(design: Design, seed: u64, feeds: Vec<Feed>) -> Self {
        let layout = Layout::new(design.ruu_size + design.fetch_queue_size, design.threads);
        let thread = |index| Thread::new(index, layout.ring(index), design.thread_stagger);
        let mut entries = layout.slots::<Entry>();
        for (index, ring) in (0..design.threads).map(|index| (index, layout.ring(index))) {
            ring.ids().for_each(|id| entries[id].thread = index as u8);
        }
        let predictor_shape = PredictorShape { threads: design.threads, slots: layout.slot_count(), seed };
        let fetch_policy = design.fetch_policy.build(&FetchShape { threads: design.threads });
        Self {
            now: 0,
            threads: std::array::from_fn(thread),
            feeds,
            registers: design.registers.map(|file| Box::new(RegisterFile::new(file, design.threads))),
            recorder: None,
            renamed: layout.slots(),
            memory: Memory::new(&design.memory, seed),
            counts: CoreCounts::default(),
            commits_left: u64::MAX,
            needs_attention: false,
            predictor: BranchPredictor::new(&design.predictor, &predictor_shape),
            watches_loads: match design.multithreading {
                Multithreading::Coarse => design.threads > 1,
                _ => fetch_policy.watches_loads(),
            },
            fetch_policy,
            counter_origins: Default::default(),
            entries,
            predictions: layout.slots(),
            remainders: layout.slots(),
            ready: ReadyQueue::default(),
            ticket_flags: design.timings.each_ref().map(TicketFlags::of),
            passed_over: Vec::with_capacity(design.ruu_size as usize),
            wheel: Wheel::default(),
            next_number: 1,
            in_fetch_queue: 0,
            in_ruu: 0,
            in_lsq: 0,
            in_issue_queue: [0; 2],
            dividing_until: Vec::new(),
            ports_free: 0,
            loads_to_check: 0,
            ready_has_squashed: false,
            fetch_turn: 0,
            issue_turn: 0,
            quantum_end: design.switch_quantum,
            last_stall: None,
            stalled_thread: 0,
            cycles_without_commit: 0,
            number: 0,
            uncore: None,
            is_lone: Self::suits_lone_mode(&design),
            wakes_at: 0,
            waits: layout.slots(),
            results: layout.slots(),
            buffered_stores: 0,
            commit_was_shared: false,
            latest_fetcher: 0,
            profile: None,
            only_pauses: false,
            design,
        }
    }

    /// Lets an idle thread commit `goal` more instructions. It fetches no further, unless it is to `overrun`.
    pub fn release(&mut self, thread: usize, goal: u64, overrun: bool) {
        let pc = self.feeds[thread].process().map_or(0, Process::pc);
        self.threads[thread].release(pc, self.now, goal, overrun);
    }

    pub fn forget_counts(&mut self) {
        self.counts = CoreCounts::default();
        self.counter_origins = [self.predictor.counters(), self.fetch_policy.counters()].map(CounterOrigin::at);
        self.memory.counts = Default::default();
        self.registers.iter_mut().for_each(|registers| registers.counts = Default::default());
        self.threads.iter_mut().for_each(|thread| thread.counts = ThreadCounts::default());
    }

    /// What the predictor and the fetch policy have counted since `forget_counts`.
    pub fn policy_counts(&self) -> [Vec<u64>; 2] {
        let [predictor, fetch_policy] = &self.counter_origins;
        [predictor.since(self.predictor.counters()), fetch_policy.since(self.fetch_policy.counters())]
    }

    /// Runs at most `budget` busy cycles, and tells how many were left when the core came to need attention.
    pub fn run(&mut self, budget: u64) -> Result<Option<u64>> {
        let programs = self.feeds.iter().all(|feed| feed.process().is_some());
        let recording = self.recorder.as_ref().is_some_and(|recorder| !recorder.is_complete(self.now));
        match (
            self.design.is_plain() && programs && !recording && self.profile.is_none(),
            self.design.threads,
            self.registers.is_some(),
        ) {
            (true, 1, false) => self.run_cycles::<Plain<true, false>>(budget),
            (true, 1, true) => self.run_cycles::<Plain<true, true>>(budget),
            (true, _, false) => self.run_cycles::<Plain<false, false>>(budget),
            (true, _, true) => self.run_cycles::<Plain<false, true>>(budget),
            (false, ..) => self.run_cycles::<Full>(budget),
        }
    }

    #[inline(never)]
    fn run_cycles<M: Mode>(&mut self, budget: u64) -> Result<Option<u64>> {
        for left in (0..budget).rev() {
            self.cycle::<M>()?;
            if self.needs_attention {
                self.needs_attention = false;
                return Ok(Some(left));
            }
        }
        Ok(None)
    }

    #[inline(always)]
    fn cycle<M: Mode>(&mut self) -> Result<()> {
        let mut busy = self.commit::<M>();
        if M::JOINED {
            self.find_causes::<M>();
        }
        busy |= self.write_back::<M>();
        let dispatches_first = M::FULL && self.design.issue_on_dispatch;
        if dispatches_first {
            busy |= self.dispatch::<M>();
        }
        self.release_loads::<M>();
        busy |= self.issue::<M>();
        if !dispatches_first {
            busy |= self.dispatch::<M>();
        }
        if !M::JOINED && self.needs_attention && self.last_exit_is_now() {
            return Ok(());
        }
        busy |= self.fetch::<M>();
        self.cycles_without_commit += 1;
        if self.cycles_without_commit == LIVELOCK_CYCLES {
            return Err(self.stalled());
        }
        if M::JOINED {
            self.wakes_at = if busy { self.now + 1 } else { self.next_event().unwrap_or(NEVER) };
            self.pass_cycles::<M>(1);
        } else if busy {
            self.pass_cycles::<M>(1);
        } else {
            let next = self.next_event().ok_or_else(|| self.stalled())?;
            self.pass_cycles::<M>(next - self.now);
        }
        Ok(())
    }

    /// The machine stops at its last system call, so that cycle does not count.
    #[cold]
    fn last_exit_is_now(&self) -> bool {
        let finished = |thread: &Thread| !thread.running && !thread.overruns;
        self.threads.iter().all(finished) && self.threads.iter().any(|thread| thread.exited_at == Some(self.now))
    }

    fn next_event(&self) -> Option<u64> {
        let threads = self.threads[..self.design.threads].iter();
        let fetches = threads.map(|thread| thread.fetch_at).filter(|&time| time > self.now && time != NEVER);
        let fetch = fetches.min();
        // A short wait, as after a misprediction, is not worth a search of the wheel.
        if fetch.is_some_and(|time| time <= self.now + 2) {
            return Some(self.now + 1);
        }
        fetch.into_iter().chain(self.wheel.next_after(self.now)).min()
    }

    #[cold]
    pub fn stalled(&self) -> Error {
        let running = self.threads.iter().filter(|thread| thread.running);
        let waits: Vec<_> =
            running.map(|thread| format!("thread {} {}", thread.number, self.wait_of(thread))).collect();
        Error::failed(format!("the machine has stalled in cycle {}: {}", self.now, waits.join("; ")))
    }

    fn wait_of(&self, thread: &Thread) -> String {
        let oldest = &self.entries[thread.head];
        match (thread.in_ruu, thread.in_fetch_queue, self.last_stall) {
            (1.., _, _) => format!("waits at PC {:#x} for {}", oldest.pc, oldest.awaited()),
            (0, 1.., Some(stall)) => format!("cannot dispatch PC {:#x} ({})", oldest.pc, stall.name()),
            _ => format!("waits for its turn to fetch from PC {:#x}", thread.fetch_pc),
        }
    }

    #[inline(always)]
    fn thread_count<M: Mode>(&self) -> usize {
        if M::ALONE { 1 } else { self.design.threads.min(MOST_THREADS) }
    }

    #[inline(always)]
    fn thread_of(&self, id: Id) -> usize {
        usize::from(self.entries[id].thread) % MOST_THREADS
    }
}
