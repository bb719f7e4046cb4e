//! The register cache: which values it holds, which it replaces, and which set a new result is given.

use super::design::{CacheDesign, Indexing, Policy};
use super::{Physical, Register};

/// A rank is a value's remaining uses, the time of its last use, and its way: the lowest of a set is replaced.
const USES_SHIFT: u32 = 56;
const WAY_BITS: u32 = 12;
const ABSENT: u16 = u16::MAX;

pub struct RegisterCache {
    design: CacheDesign,
    ranks: Vec<u64>,
    holders: Vec<Physical>,
    /// By physical register.
    ways: Vec<u16>,
    /// For each set, how many of its values are high-use ones.
    high_use_values: Vec<u16>,
    /// Whether each slot holds such a value.
    is_high: Vec<bool>,
    clock: u64,
    next_set: usize,
}

impl RegisterCache {
    pub fn new(design: &CacheDesign) -> Self {
        let slots = design.sets * design.ways;
        Self {
            design: *design,
            ranks: (0..slots).map(|slot| (slot % design.ways) as u64).collect(),
            holders: vec![0; slots],
            ways: vec![ABSENT; 1 << Physical::BITS],
            high_use_values: vec![0; design.sets],
            is_high: vec![false; slots],
            clock: 0,
            next_set: 0,
        }
    }

    pub fn policy(&self) -> Policy {
        self.design.policy
    }

    /// When every set has a high-use value, none is passed over.
    #[inline]
    pub fn choose_set(&mut self, number: Physical) -> u16 {
        let (sets, mut set) = (self.design.sets, self.next_set);
        match self.design.indexing {
            Indexing::RegisterNumber => return number % sets as u16,
            Indexing::Filtered if self.high_use_values[set] > 0 => {
                set = (set..sets).chain(0..set).find(|&set| self.high_use_values[set] == 0).unwrap_or(set);
            }
            _ => {}
        }
        self.next_set = if set + 1 == sets { 0 } else { set + 1 };
        set as u16
    }

    /// Tells whether the value is held. Only a use that `reads` the cache makes it recent.
    #[inline]
    pub fn record_use(&mut self, number: Physical, register: &Register, reads: bool) -> bool {
        let way = self.ways[usize::from(number)];
        if way != ABSENT {
            let (set, way) = (usize::from(register.set), usize::from(way));
            let earlier = self.ranks[set * self.design.ways + way] << (64 - USES_SHIFT) >> (64 - USES_SHIFT + WAY_BITS);
            self.clock += 1;
            self.rank(set, way, register.uses_left, if reads { self.clock } else { earlier });
        }
        way != ABSENT
    }

    #[inline]
    pub fn insert(&mut self, number: Physical, register: &Register) {
        let (set, ways) = (usize::from(register.set), self.design.ways);
        let lowest = self.ranks[set * ways..][..ways].iter().fold(u64::MAX, |lowest, &rank| lowest.min(rank));
        let way = lowest as usize % (1 << WAY_BITS);
        let victim = std::mem::replace(&mut self.holders[set * ways + way], number);
        self.ways[usize::from(victim)] = ABSENT;
        self.ways[usize::from(number)] = way as u16;
        self.clock += 1;
        self.rank(set, way, register.uses_left, self.clock);
    }

    #[inline]
    pub fn remove(&mut self, number: Physical, register: &Register) {
        let way = std::mem::replace(&mut self.ways[usize::from(number)], ABSENT);
        if way != ABSENT {
            let (set, way) = (usize::from(register.set), usize::from(way));
            self.holders[set * self.design.ways + way] = 0;
            self.rank(set, way, 0, 0);
        }
    }

    #[inline]
    fn rank(&mut self, set: usize, way: usize, uses: u8, time: u64) {
        let slot = set * self.design.ways + way;
        let counted = if self.design.policy == Policy::UseBased { uses } else { 0 };
        self.ranks[slot] = u64::from(counted) << USES_SHIFT | time << WAY_BITS | way as u64;
        let was_high = std::mem::replace(&mut self.is_high[slot], uses >= self.design.high_use);
        self.high_use_values[set] = self.high_use_values[set] + u16::from(self.is_high[slot]) - u16::from(was_high);
    }

    #[cfg(test)]
    pub fn holds(&self, number: Physical) -> bool {
        self.holders.contains(&number)
    }
}
