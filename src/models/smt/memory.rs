//! The caches, TLBs and main memory that all threads share. Addresses here already tell the threads apart.

use super::MOST_THREADS;
use crate::base::line_filter::SmallFilter;
use crate::base::random::Random;
use crate::base::summable::summable;
use crate::hardware::access::{AccessType, MissesByPc};
use crate::hardware::timed_cache::{CacheShape, Lookup, TimedCache};
use crate::hardware::units::Cycles;
use crate::trace::Kind;

/// The bits of an address above these hold the number of its thread.
pub const THREAD_SHIFT: u32 = 56;
/// What an access without any cache moves.
const UNCACHED_BYTES: u64 = 32;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Level {
    Il1,
    Il2,
    Dl1,
    L2,
    Itlb,
    Dtlb,
}

impl Level {
    pub const COUNT: usize = 6;
    pub const ALL: [Self; Self::COUNT] = [Self::Il1, Self::Il2, Self::Dl1, Self::L2, Self::Itlb, Self::Dtlb];

    pub fn name(self) -> &'static str {
        ["il1", "il2", "dl1", "l2", "itlb", "dtlb"][self as usize]
    }

    pub fn is_tlb(self) -> bool {
        matches!(self, Self::Itlb | Self::Dtlb)
    }
}

#[derive(Clone, Debug)]
pub struct MemoryDesign {
    /// By `Level`.
    pub shapes: [Option<CacheShape>; Level::COUNT],
    /// The caches that instructions and data pass, from the core down.
    pub fetch_path: Vec<Level>,
    pub data_path: Vec<Level>,
    /// Of the instruction TLB and the data TLB.
    pub tlb_miss_latencies: [u64; 2],
    pub latency: u64,
    pub chunk_latency: u64,
    pub bus_width: u64,
    pub ideal: bool,
    pub ideal_without_cache: bool,
}

summable! {
    #[derive(Clone, Copy, Debug, Default, PartialEq)]
    pub struct CacheCounts {
        pub accesses: u64,
        pub misses: u64,
        pub replacements: u64,
        pub writebacks: u64,
        pub invalidations: u64,
    }
}

/// Where one kind of access starts.
#[derive(Clone, Copy)]
struct Port {
    cache: Option<Level>,
    hit_latency: u64,
    /// Of an access, when there is no cache.
    uncached_latency: u64,
}

pub struct Memory {
    design: MemoryDesign,
    caches: [Option<TimedCache>; Level::COUNT],
    below: [Option<Level>; Level::COUNT],
    instructions: Port,
    data: Port,
    /// By `Level`, the latest line of each set if it has hit and arrived. It would hit again and change nothing.
    settled: [SmallFilter; Level::COUNT],
    /// By `Level`, the latency of a hit if the policy lets lines settle.
    settling_latencies: [Option<u64>; Level::COUNT],
    /// When the last instruction line that each thread asked for arrives.
    refills_end: [u64; MOST_THREADS],
    /// Gives the start of a block of instructions that share a line and a page.
    pub fetch_mask: u64,
    /// By thread and `Level`. A replacement or writeback counts for the thread that caused it.
    pub counts: [[CacheCounts; Level::COUNT]; MOST_THREADS],
    /// By `Level`, if it is asked for.
    pub misses_by_pc: Option<MissesByPc>,
}

impl MemoryDesign {
    fn transfer_time(&self, bytes: u64) -> u64 {
        self.latency + self.chunk_latency * (bytes.div_ceil(self.bus_width) - 1)
    }

    fn port(&self, path: &[Level], uncached_bytes: u64) -> Port {
        let cache = path.first().copied();
        let hit_latency = cache.and_then(|level| self.shapes[level as usize].as_ref()).map_or(1, |shape| shape.latency);
        let ideal = self.ideal || self.ideal_without_cache;
        Port { cache, hit_latency, uncached_latency: if ideal { 1 } else { self.transfer_time(uncached_bytes) } }
    }
}

impl Memory {
    pub fn new(design: &MemoryDesign, seed: u64) -> Self {
        let shape = |level: Level| design.shapes[level as usize].as_ref();
        let build = |level: Level| Some(TimedCache::new(shape(level)?, Random::new(seed, level.name())));
        let mut below = [None; Level::COUNT];
        for pair in design.fetch_path.windows(2).chain(design.data_path.windows(2)) {
            below[pair[0] as usize] = Some(pair[1]);
        }
        let line = design.fetch_path.first().and_then(|&level| shape(level)).map_or(UNCACHED_BYTES, |first| first.line);
        // Where there is no TLB, all addresses are as on one page.
        let filter =
            |level| shape(level).map_or(SmallFilter::by_set(1 << 63, 1), |it| SmallFilter::by_set(it.line, it.sets));
        let settling_latency = |level| shape(level).map_or(Some(1), |it| it.is_oblivious().then_some(it.latency));
        Self {
            design: design.clone(),
            caches: Level::ALL.map(build),
            below,
            instructions: design.port(&design.fetch_path, UNCACHED_BYTES),
            data: design.port(&design.data_path, 8),
            settled: Level::ALL.map(filter),
            settling_latencies: Level::ALL.map(settling_latency),
            refills_end: [0; MOST_THREADS],
            fetch_mask: !(shape(Level::Itlb).map_or(line, |tlb| tlb.line.min(line)) - 1),
            counts: Default::default(),
            misses_by_pc: None,
        }
    }

    /// In bytes.
    #[inline(always)]
    pub fn fetch_block(&self) -> u64 {
        self.fetch_mask.wrapping_neg()
    }

    #[inline(always)]
    fn is_settled(&self, level: Level, address: u64, write: bool) -> bool {
        self.settled[level as usize].holds(address, write)
    }

    /// The cycles that fetch must wait for the block at `address`, or nothing after a hit, whose latency the pipeline hides.
    #[inline(always)]
    pub fn fetch(&mut self, thread: usize, address: u64, now: u64) -> Option<u64> {
        if self.is_settled(Level::Il1, address, false) && self.is_settled(Level::Itlb, address, false) {
            return None;
        }
        self.fetch_unsettled(thread, address, now)
    }

    #[cold]
    #[inline(never)]
    fn fetch_unsettled(&mut self, thread: usize, address: u64, now: u64) -> Option<u64> {
        let port = self.instructions;
        let lookup = Lookup { address, pc: address, thread, kind: AccessType::Fetch, write: false, now: Cycles(now) };
        let latency = match port.cache {
            Some(level) => self.first_hit(level, lookup).unwrap_or_else(|| self.refill_instructions(level, lookup)),
            None => port.uncached_latency,
        };
        let latency = latency.max(self.look_up_first(Level::Itlb, lookup));
        (latency != port.hit_latency).then_some(latency)
    }

    /// One `fetch` serves a whole block, but each instruction counts as an access.
    #[inline(always)]
    pub fn count_fetches(&mut self, thread: usize, times: u64) {
        let counts = &mut self.counts[thread % MOST_THREADS];
        counts[Level::Itlb as usize].accesses += times;
        if let Some(level) = self.instructions.cache {
            counts[level as usize].accesses += times;
        }
    }

    /// The latency of the cache; the TLB works beside it.
    #[inline(always)]
    pub fn access_data(&mut self, thread: usize, pc: u64, address: u64, write: bool, now: u64) -> u64 {
        if self.is_settled(Level::Dl1, address, write) {
            self.counts[thread % MOST_THREADS][Level::Dl1 as usize].accesses += 1;
            return self.data.hit_latency;
        }
        self.access_unsettled(thread, pc, address, write, now)
    }

    #[inline(never)]
    fn access_unsettled(&mut self, thread: usize, pc: u64, address: u64, write: bool, now: u64) -> u64 {
        let Some(level) = self.data.cache else { return self.data.uncached_latency };
        self.counts[thread % MOST_THREADS][level as usize].accesses += 1;
        let kind = AccessType::of_data(write);
        self.look_up_first(level, Lookup { address, pc, thread, kind, write, now: Cycles(now) })
    }

    pub fn data_hit_latency(&self) -> u64 {
        self.data.hit_latency
    }

    #[inline(always)]
    pub fn translate_data(&mut self, thread: usize, pc: u64, address: u64, now: u64) -> u64 {
        self.counts[thread % MOST_THREADS][Level::Dtlb as usize].accesses += 1;
        if self.is_settled(Level::Dtlb, address, false) {
            1
        } else {
            self.translate_unsettled(thread, pc, address, now)
        }
    }

    #[inline(never)]
    fn translate_unsettled(&mut self, thread: usize, pc: u64, address: u64, now: u64) -> u64 {
        let lookup = Lookup { address, pc, thread, kind: AccessType::Load, write: false, now: Cycles(now) };
        self.look_up_first(Level::Dtlb, lookup)
    }

    /// What an access would change in the caches and TLBs, at once and without being counted.
    #[inline(always)]
    pub fn warm(&mut self, thread: usize, kind: Kind, address: u64, pc: u64, now: u64) {
        let write = kind == Kind::Write;
        let mut lookup = Lookup { address, pc, thread, kind: AccessType::of_data(write), write, now: Cycles(now) };
        let (port, tlb) = if kind == Kind::Fetch { (self.instructions, Level::Itlb) } else { (self.data, Level::Dtlb) };
        if kind == Kind::Fetch {
            lookup.kind = AccessType::Fetch;
        }
        if let Some(level) = port.cache {
            self.warm_first(level, lookup);
        }
        self.warm_first(tlb, Lookup { write: false, ..lookup });
    }

    #[inline(always)]
    fn warm_first(&mut self, level: Level, lookup: Lookup) {
        if !self.is_settled(level, lookup.address, lookup.write) && self.first_hit(level, lookup).is_none() {
            self.warm_after_miss(level, lookup);
        }
    }

    #[inline(always)]
    fn warm_level(&mut self, level: Level, lookup: Lookup) {
        if self.hit(level, lookup).is_none() {
            self.warm_after_miss(level, lookup);
        }
    }

    #[inline(never)]
    fn warm_after_miss(&mut self, level: Level, lookup: Lookup) {
        let Some(cache) = &mut self.caches[level as usize] else { return };
        let write_back = cache.warm(lookup);
        let line = lookup.address & !(cache.line_bytes() - 1);
        let Some(below) = self.below[level as usize] else { return };
        if let Some(victim) = write_back {
            self.warm_level(below, Lookup { address: victim, kind: AccessType::Writeback, write: true, ..lookup });
        }
        self.warm_level(below, Lookup { address: line, write: false, ..lookup });
    }

    /// The next lookups are made in full.
    pub fn unsettle(&mut self) {
        self.settled.iter_mut().for_each(SmallFilter::clear);
    }

    /// Drops every line of a thread whose program starts again.
    pub fn forget(&mut self, thread: usize) {
        self.unsettle();
        for (cache, counts) in self.caches.iter_mut().zip(&mut self.counts[thread]) {
            if let Some(cache) = cache {
                counts.invalidations += cache.invalidate(|address| address >> THREAD_SHIFT == thread as u64);
            }
        }
    }

    #[inline(always)]
    fn access(&mut self, level: Level, lookup: Lookup) -> u64 {
        self.counts[lookup.thread % MOST_THREADS][level as usize].accesses += 1;
        self.hit(level, lookup).unwrap_or_else(|| self.miss(level, lookup))
    }

    #[inline(always)]
    fn look_up_first(&mut self, level: Level, lookup: Lookup) -> u64 {
        self.first_hit(level, lookup).unwrap_or_else(|| self.miss(level, lookup))
    }

    /// For a lookup by the core. Only those come in the order of time, so only they tell that a line has arrived.
    #[inline(always)]
    fn first_hit(&mut self, level: Level, lookup: Lookup) -> Option<u64> {
        let latency = self.hit(level, lookup)?;
        if Some(latency) == self.settling_latencies[level as usize] {
            self.settled[level as usize].note(lookup.address, lookup.write);
        }
        Some(latency)
    }

    #[inline(always)]
    fn hit(&mut self, level: Level, lookup: Lookup) -> Option<u64> {
        let Some(cache) = &mut self.caches[level as usize] else { return Some(1) };
        self.settled[level as usize].forget(lookup.address);
        cache.hit(lookup).map(|latency| latency.0)
    }

    /// The instruction cache replaces one line at a time, so a miss queues behind those of other threads.
    #[inline(never)]
    fn refill_instructions(&mut self, level: Level, lookup: Lookup) -> u64 {
        let Lookup { thread, now: Cycles(now), .. } = lookup;
        self.refills_end[thread] = now;
        let start = if self.design.ideal { now } else { self.refills_end.into_iter().fold(now, u64::max) };
        self.refills_end[thread] = start + self.miss(level, Lookup { now: Cycles(start), ..lookup });
        self.refills_end[thread] - now
    }

    /// Writes to the level below go through a buffer that is never full, so they take no time.
    #[inline(never)]
    fn miss(&mut self, level: Level, lookup: Lookup) -> u64 {
        let index = level as usize;
        let (Some(cache), Some(shape)) = (&mut self.caches[index], &self.design.shapes[index]) else { return 1 };
        if self.design.ideal {
            self.settled[index].note(lookup.address, true);
            return shape.latency;
        }
        let refill = cache.begin_refill(lookup);
        let line = cache.line_bytes();
        let counts = &mut self.counts[lookup.thread][index];
        counts.misses += 1;
        counts.replacements += u64::from(refill.replaces);
        counts.writebacks += u64::from(refill.write_back.is_some());
        if let Some(misses) = self.misses_by_pc.as_mut().filter(|_| lookup.kind != AccessType::Writeback) {
            misses.entry((lookup.thread, lookup.pc)).or_default()[index] += 1;
        }
        let latency = match self.below[index] {
            Some(below) => {
                let sent = Lookup { now: refill.start, ..lookup };
                if let Some(victim) = refill.write_back {
                    self.access(below, Lookup { address: victim, kind: AccessType::Writeback, write: true, ..sent });
                }
                self.access(below, Lookup { address: lookup.address & !(line - 1), write: false, ..sent })
            }
            None if level.is_tlb() => self.design.tlb_miss_latencies[usize::from(level == Level::Dtlb)],
            None => self.design.transfer_time(line),
        };
        let arrival = refill.start + Cycles(latency);
        if let Some(cache) = &mut self.caches[index] {
            cache.end_refill(&refill, arrival);
        }
        (arrival - lookup.now).0
    }
}
