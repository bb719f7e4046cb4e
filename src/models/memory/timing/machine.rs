//! The caches and the memory together, and the lumped delay of a blocking transaction.

use super::main_memory::MainMemory;
use super::thread::ThreadClock;
use crate::base::error::Result;
use crate::models::memory::caches::{Hierarchy, MEMORY};
use crate::models::memory::spec::Spec;
use crate::trace::{Kind, Record};

pub struct Machine {
    pub hierarchy: Hierarchy,
    pub memory: MainMemory,
    pub cycle: u64,
    /// When the measurement began.
    pub start: u64,
    /// The time of all accesses, those of restarted threads included.
    pub access_time: u64,
}

impl Machine {
    pub fn new(spec: &Spec, threads: usize, seed: u64) -> Result<Self> {
        let (hierarchy, memory) = (Hierarchy::new(spec, threads, seed)?, MainMemory::new(spec, threads));
        Ok(Self { hierarchy, memory, cycle: spec.cycle, start: 0, access_time: 0 })
    }

    /// Serves a record while nothing else moves, and tells when it is done. `entries` are the thread's.
    #[inline(always)]
    pub fn transact(&mut self, thread: usize, entries: [usize; 2], record: &Record, now: u64) -> u64 {
        let (address, bytes) = record.span();
        if let Some(cache) = self.hierarchy.caches.get_mut(entries[usize::from(record.kind == Kind::Fetch)])
            && cache.quick_hit(record.kind, address, bytes)
        {
            return now + cache.spec.lookup_time;
        }
        self.transact_in_steps(thread, record, now)
    }

    #[inline(never)]
    fn transact_in_steps(&mut self, thread: usize, record: &Record, mut now: u64) -> u64 {
        let mut rest = Some(*record);
        while let Some(record) = rest {
            rest = self.hierarchy.walk(thread, record);
            for step in &self.hierarchy.steps {
                let done = if step.unit == MEMORY { self.memory.serve(step, now) } else { now + step.delay };
                if step.origin.critical {
                    now = done;
                }
            }
        }
        now
    }

    /// Runs records of the only thread. This is the loop in which most runs spend their time.
    pub fn run_alone(&mut self, clock: &mut ThreadClock, mut records: &[Record]) {
        let (entries, before) = (self.hierarchy.entries(0), clock.counts.service);
        let unified = self.hierarchy.caches.get_mut(entries[0]).filter(|_| entries[0] == entries[1]);
        let has_streaks = unified.is_some_and(|cache| cache.tags.streak().is_some());
        while let [record, later @ ..] = records {
            records = later;
            if !clock.approach(record, self.cycle, true) {
                continue;
            }
            let took = self.transact(0, entries, record, clock.now) - clock.now;
            if record.kind.is_reference() {
                (clock.now, clock.counts.service) = (clock.now + took, clock.counts.service + took);
            }
            if has_streaks
                && record.instructions <= 1
                && let Some(cache) = self.hierarchy.caches.get_mut(entries[0])
                && took == cache.spec.lookup_time
            {
                let (hits, instructions) = cache.hit_streak(records);
                clock.counts.transactions += hits as u64;
                clock.counts.instructions += instructions;
                clock.counts.service += hits as u64 * took;
                (clock.now, records) = (clock.now + hits as u64 * took, &records[hits..]);
            }
        }
        clock.counts.end = clock.now;
        self.access_time += clock.counts.service - before;
    }

    pub fn start_measuring(&mut self, now: u64) {
        (self.start, self.access_time) = (now, 0);
        self.memory.reset_counts();
        for cache in &mut self.hierarchy.caches {
            cache.start_measuring();
        }
    }

    pub fn flush(&mut self, mut now: u64) {
        let memory = &mut self.memory;
        now = now.max(memory.counts.last_done);
        self.hierarchy.flush(|steps| {
            steps.iter().filter(|step| step.unit == MEMORY).for_each(|step| now = memory.serve(step, now));
        });
    }
}
