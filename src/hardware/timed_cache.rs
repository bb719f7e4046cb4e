//! A write-back cache or a TLB that knows when each of its lines arrives. Any number of misses may be outstanding.

use super::cache::{DIRTY, Replacement, TagArray};
use crate::base::random::Random;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct CacheShape {
    pub sets: u64,
    pub ways: u64,
    /// In bytes, and a power of two. The line of a TLB is a page.
    pub line: u64,
    pub latency: u64,
    pub replacement: Replacement,
}

/// A line that has its place, and has yet to be fetched.
pub struct Refill {
    slot: usize,
    /// When the place and the bus are free.
    pub start: u64,
    pub replaces: bool,
    /// The address of the line that it displaces, if that is dirty.
    pub write_back: Option<u64>,
}

pub struct TimedCache {
    tags: TagArray,
    arrivals: Vec<u64>,
    line_bits: u32,
    latency: u64,
    bus_free: u64,
}

impl TimedCache {
    pub fn new(shape: &CacheShape, random: Random) -> Self {
        Self {
            tags: TagArray::new(shape.sets as usize, shape.ways as usize, shape.replacement, random),
            arrivals: vec![0; (shape.sets * shape.ways) as usize],
            line_bits: shape.line.ilog2(),
            latency: shape.latency,
            bus_free: 0,
        }
    }

    pub fn line_bytes(&self) -> u64 {
        1 << self.line_bits
    }

    /// The latency of a hit, which is longer while the line is still on its way.
    #[inline(always)]
    pub fn hit(&mut self, address: u64, write: bool, now: u64) -> Option<u64> {
        let slot = self.tags.locate(address >> self.line_bits)?;
        self.tags.touch(slot);
        if write {
            self.tags.set_flags(slot, DIRTY);
        }
        Some(self.latency.max(self.arrivals[slot].saturating_sub(now)))
    }

    /// Makes room after a miss. A victim must have arrived itself, and takes the bus for a cycle.
    pub fn begin_refill(&mut self, address: u64, write: bool, now: u64) -> Refill {
        let flags = if write { DIRTY } else { 0 };
        let (slot, victim) = self.tags.fill_within(address >> self.line_bits, flags, 0..self.tags.ways());
        let mut start = now;
        if victim.is_some() {
            start = now.max(self.arrivals[slot]).max(self.bus_free);
            self.bus_free = start + 1;
        }
        let write_back = victim.filter(|victim| victim.is_dirty()).map(|victim| victim.line << self.line_bits);
        Refill { slot, start, replaces: victim.is_some(), write_back }
    }

    pub fn end_refill(&mut self, refill: &Refill, arrival: u64) {
        self.arrivals[refill.slot] = arrival;
    }

    /// Drops the lines whose address is `doomed`, and counts them.
    pub fn invalidate(&mut self, doomed: impl Fn(u64) -> bool) -> u64 {
        let mut dropped = 0;
        for slot in 0..self.arrivals.len() {
            if self.tags.line_in(slot).is_some_and(|line| doomed(line << self.line_bits)) {
                self.tags.take(slot);
                dropped += 1;
            }
        }
        dropped
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_on_its_way_delays_both_its_readers_and_its_replacement() {
        let shape = CacheShape { sets: 1, ways: 1, line: 32, latency: 2, replacement: Replacement::Lru };
        let mut cache = TimedCache::new(&shape, Random::new(1, "test"));
        assert_eq!(cache.hit(64, true, 0), None);
        let first = cache.begin_refill(64, true, 0);
        cache.end_refill(&first, 100);
        assert_eq!([10, 99, 200].map(|now| cache.hit(72, false, now)), [Some(90), Some(2), Some(2)]);
        let second = cache.begin_refill(0, false, 30);
        assert_eq!((first.start, first.write_back, second.start, second.write_back), (0, None, 100, Some(64)));
        assert_eq!(cache.hit(64, false, 300), None);
    }
}
