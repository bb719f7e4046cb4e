//! The memory system as the threads of a trace use it.

use super::thread::ThreadClock;
use crate::base::error::Result;
use crate::hardware::hierarchy::{MemorySystem, Request};
use crate::hardware::units::Picoseconds;
use crate::models::memory::spec::Spec;
use crate::trace::{Kind, Record};

pub struct Machine {
    pub system: MemorySystem,
    pub cycle: Picoseconds,
    /// The time of all accesses, those of restarted threads included.
    pub access_time: Picoseconds,
}

impl Machine {
    pub fn new(spec: &Spec, threads: usize, seed: u64) -> Result<Self> {
        let cores: Vec<usize> = (0..threads).map(|thread| thread / spec.threads_per_core).collect();
        let system = MemorySystem::new(&spec.system, &cores, seed)?;
        Ok(Self { system, cycle: spec.system.cycle, access_time: Picoseconds::ZERO })
    }

    /// Serves a record while nothing else moves, and tells when it is done. `entries` are the thread's.
    #[inline(always)]
    pub fn transact(&mut self, thread: usize, entries: [usize; 2], record: &Record, now: Picoseconds) -> Picoseconds {
        let (address, bytes) = record.span();
        if let Some(cache) = self.system.hierarchy.caches.get_mut(entries[usize::from(record.kind == Kind::Fetch)])
            && cache.quick_hit(record.kind, address, bytes)
        {
            return now + cache.spec.lookup_time;
        }
        self.transact_in_steps(thread, record, now)
    }

    #[inline(never)]
    fn transact_in_steps(&mut self, thread: usize, record: &Record, now: Picoseconds) -> Picoseconds {
        self.system.transact(Request::of(thread, record), now)
    }

    /// Runs records of the only thread. This is the loop in which most runs spend their time.
    pub fn run_alone(&mut self, clock: &mut ThreadClock, mut records: &[Record]) {
        let (entries, before) = (self.system.hierarchy.entries(0), clock.counts.service);
        let unified = self.system.hierarchy.caches.get(entries[0]).filter(|_| entries[0] == entries[1]);
        let has_streaks = unified.is_some_and(|cache| cache.has_quick_hits());
        while let [record, later @ ..] = records {
            records = later;
            if !clock.approach(record, self.cycle, true) {
                continue;
            }
            let took = self.transact(0, entries, record, clock.now) - clock.now;
            if record.kind.is_reference() {
                clock.now += took;
                clock.counts.service += took;
            }
            if has_streaks
                && record.instructions <= 1
                && let Some(cache) = self.system.hierarchy.caches.get_mut(entries[0])
                && took == cache.spec.lookup_time
            {
                let (hits, instructions) = cache.hit_streak(records);
                clock.counts.transactions += hits as u64;
                clock.counts.instructions += instructions;
                clock.counts.service += took * hits as u64;
                clock.now += took * hits as u64;
                records = &records[hits..];
            }
        }
        clock.counts.end = clock.now;
        self.access_time += clock.counts.service - before;
    }

    pub fn start_measuring(&mut self, now: Picoseconds) {
        self.access_time = Picoseconds::ZERO;
        self.system.start_measuring(now);
    }
}
