//! The list of replacement policies. Each hears of hits and fills, and names a victim in a set with no empty way.

use std::ops::Range;

use super::optimal::Optimal;
use super::recency::Recency;
use super::srrip::Srrip;
use super::tree_plru::TreePlru;
use crate::base::random::Random;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Replacement {
    Lru,
    Fifo,
    Random,
    TreePlru,
    Srrip,
    /// Belady's. The owner must call `TagArray::foresee` before each access.
    Optimal,
}

impl Replacement {
    pub const NAMES: &[(&str, Self)] = &[
        ("lru", Self::Lru),
        ("fifo", Self::Fifo),
        ("random", Self::Random),
        ("tree-plru", Self::TreePlru),
        ("srrip", Self::Srrip),
        ("optimal", Self::Optimal),
    ];
}

#[derive(Clone, Debug)]
#[repr(u8)]
pub(super) enum Policy {
    Lru(Recency),
    Fifo(Recency),
    Random(Random),
    TreePlru(TreePlru),
    Srrip(Srrip),
    Optimal(Optimal),
}

impl Policy {
    pub fn new(replacement: Replacement, sets: usize, ways: usize, random: Random) -> Self {
        match replacement {
            Replacement::Lru => Self::Lru(Recency::new(sets, ways)),
            Replacement::Fifo => Self::Fifo(Recency::new(sets, ways)),
            Replacement::Random => Self::Random(random),
            Replacement::TreePlru => Self::TreePlru(TreePlru::new(sets, ways)),
            Replacement::Srrip => Self::Srrip(Srrip::new(sets * ways)),
            Replacement::Optimal => Self::Optimal(Optimal::new(sets * ways)),
        }
    }

    #[inline(always)]
    pub fn hit(&mut self, slot: usize) {
        match self {
            Self::Lru(order) => order.renew(slot),
            _ => self.hit_out_of_line(slot),
        }
    }

    #[inline(never)]
    fn hit_out_of_line(&mut self, slot: usize) {
        match self {
            Self::Lru(order) => order.renew(slot),
            Self::Fifo(_) | Self::Random(_) => {}
            Self::TreePlru(tree) => tree.used(slot),
            Self::Srrip(intervals) => intervals.hit(slot),
            Self::Optimal(future) => future.used(slot),
        }
    }

    #[inline]
    pub fn filled(&mut self, slot: usize) {
        match self {
            Self::Fifo(order) => order.renew(slot),
            Self::Srrip(intervals) => intervals.filled(slot),
            _ => self.hit(slot),
        }
    }

    #[inline]
    pub fn victim(&mut self, set: usize, allowed: Range<usize>) -> usize {
        match self {
            Self::Lru(order) | Self::Fifo(order) => order.oldest(set, allowed),
            Self::Random(random) => allowed.start + random.below(allowed.len() as u64) as usize,
            Self::TreePlru(tree) => tree.victim(set, allowed),
            Self::Srrip(intervals) => intervals.victim(allowed),
            Self::Optimal(future) => future.victim(allowed),
        }
    }

    pub fn by_age(&self, set: usize) -> Option<Vec<usize>> {
        match self {
            Self::Lru(order) | Self::Fifo(order) => Some(order.oldest_first(set)),
            _ => None,
        }
    }

    pub fn foresee(&mut self, next_use: u32) {
        if let Self::Optimal(future) = self {
            future.coming = next_use;
        }
    }
}
