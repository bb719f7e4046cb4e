//! The order in which the slots of each set were last renewed: by every use for LRU, by fills alone for FIFO.

use std::ops::Range;

use super::WIDEST_SCANNED;
use crate::base::order::Order;

/// Narrow sets stamp their slots, which makes a hit one store. Wide sets keep a ring, which spares a miss the search.
pub struct Recency {
    ways: usize,
    clock: u64,
    stamps: Vec<u64>,
    /// One link for each slot, then one for each set, which stands between its newest and its oldest slot.
    ring: Vec<Link>,
    slots: usize,
}

#[derive(Clone, Copy, Debug, Default)]
struct Link {
    older: u32,
    newer: u32,
}

impl Recency {
    pub fn new(sets: usize, ways: usize) -> Self {
        let slots = sets * ways;
        if ways <= WIDEST_SCANNED {
            return Self { ways, clock: 0, stamps: vec![0; slots], ring: Vec::new(), slots };
        }
        let mut ring = vec![Link::default(); slots + sets];
        for set in 0..sets {
            let mut older = slots + set;
            for newer in (set * ways..(set + 1) * ways).chain([slots + set]) {
                ring[older].newer = newer as u32;
                ring[newer].older = older as u32;
                older = newer;
            }
        }
        Self { ways, clock: 0, stamps: Vec::new(), ring, slots }
    }

    #[inline(always)]
    pub fn renew(&mut self, slot: usize) {
        if let Some(stamp) = self.stamps.get_mut(slot) {
            self.clock += 1;
            *stamp = self.clock;
        } else {
            self.move_in_ring(slot);
        }
    }

    /// The clock and the stamps, of which wide sets have none.
    #[inline(always)]
    pub fn stamps(&mut self) -> (&mut u64, &mut [u64]) {
        (&mut self.clock, &mut self.stamps)
    }

    #[inline(never)]
    fn move_in_ring(&mut self, slot: usize) {
        let Link { older, newer } = self.ring[slot];
        let is_newest = newer as usize >= self.slots;
        if is_newest {
            return;
        }
        let anchor = self.slots + (slot as u32 / self.ways as u32) as usize;
        self.ring[older as usize].newer = newer;
        self.ring[newer as usize].older = older;
        let newest = self.ring[anchor].older;
        self.ring[slot] = Link { older: newest, newer: anchor as u32 };
        self.ring[newest as usize].newer = slot as u32;
        self.ring[anchor].older = slot as u32;
    }

    /// The oldest of some slots of `set`.
    #[inline]
    pub fn oldest(&self, set: usize, allowed: Range<usize>) -> usize {
        if self.ring.is_empty() {
            // With the way in the low bits, a plain minimum finds it without a branch.
            let marked = self.stamps[allowed.clone()].iter().zip(0..).map(|(stamp, way)| (stamp << 8) | way);
            return allowed.start + marked.min().map_or(0, |least| least as u8) as usize;
        }
        self.around_ring(set).find(|slot| allowed.contains(slot)).unwrap_or(allowed.start)
    }

    pub fn newest(&self, set: usize) -> usize {
        if self.ring.is_empty() {
            return (set * self.ways..(set + 1) * self.ways).max_by_key(|&slot| self.stamps[slot]).unwrap_or(0);
        }
        self.ring[self.slots + set].older as usize
    }

    pub fn oldest_first(&self, set: usize) -> Vec<usize> {
        if !self.ring.is_empty() {
            return self.around_ring(set).collect();
        }
        let mut slots: Vec<usize> = (set * self.ways..(set + 1) * self.ways).collect();
        slots.order_by_key(|&slot| self.stamps[slot]);
        slots
    }

    fn around_ring(&self, set: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(self.slots + set), |&at| Some(self.ring[at].newer as usize)).skip(1).take(self.ways)
    }
}
