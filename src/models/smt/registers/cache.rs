//! The register cache: which values it holds, which it replaces, and which set a new result is given.

use super::design::{CacheDesign, Indexing, MOST_ENTRIES, Policy};
use super::table::Table;
use super::{NEVER, Physical, Register, Registers};

/// A rank is a value's remaining uses, the time of its last use, and its way: the lowest of a set is replaced.
const USES_SHIFT: u32 = 56;
const SLOT_BITS: u32 = MOST_ENTRIES.ilog2();

pub struct RegisterCache {
    design: CacheDesign,
    /// By slot. All else of a value is kept with its register, where a read finds it at once.
    holders: Table<Physical, MOST_ENTRIES>,
    /// Zero under the policies that ignore remaining uses, which leaves their ranks in LRU order.
    uses_mask: u8,
    /// For each set, how many of its values are high-use ones.
    high_use_values: Table<u16, MOST_ENTRIES>,
    /// A bit for each set that the filter lets through.
    open_sets: Table<u64, { MOST_ENTRIES / 64 }>,
    /// Counts accesses, in the bits that a rank has for the time of last use.
    clock: u64,
    next_set: u16,
}

impl RegisterCache {
    pub fn new(design: &CacheDesign) -> Self {
        let uses_mask = if design.policy == Policy::UseBased { u8::MAX } else { 0 };
        let mut cache = Self {
            design: *design,
            holders: Table::default(),
            uses_mask,
            high_use_values: Table::default(),
            open_sets: Table::default(),
            clock: 0,
            next_set: 0,
        };
        (0..design.sets as u16).for_each(|set| cache.open_sets[set / 64] |= 1 << (set % 64));
        cache
    }

    #[inline(always)]
    pub fn design(&self) -> &CacheDesign {
        &self.design
    }

    /// If the filter would pass over every set, it passes over none.
    #[inline(always)]
    pub fn choose_set(&mut self, number: Physical) -> u16 {
        let sets = self.design.sets as u16;
        let mut set = self.next_set;
        match self.design.indexing {
            Indexing::RegisterNumber => return number % sets,
            Indexing::Filtered => set = self.open_set_from(set).or_else(|| self.open_set_from(0)).unwrap_or(set),
            _ => {}
        }
        self.next_set = if set + 1 == sets { 0 } else { set + 1 };
        set
    }

    #[inline(always)]
    fn open_set_from(&self, mut set: u16) -> Option<u16> {
        loop {
            let later = self.open_sets[set / 64] >> (set % 64);
            if later != 0 {
                return Some(set + later.trailing_zeros() as u16);
            }
            set = (set | 63) + 1;
            if usize::from(set) >= self.design.sets {
                return None;
            }
        }
    }

    /// After a use of any value. Only one that `reads` the cache makes it recent.
    #[inline(always)]
    pub fn record_use(&mut self, register: &mut Register, reads: bool) {
        register.last_use = std::hint::select_unpredictable(reads, self.tick(), register.last_use);
        if register.uses_left < register.high_use_from {
            self.uncount(register);
        }
    }

    #[inline(always)]
    pub fn insert(&mut self, number: Physical, registers: &mut Registers) {
        let ways = self.design.ways as u16;
        let set = registers[number].set;
        // An empty slot has register 0, which is never used.
        let rank_of = |way| {
            let holder = &registers[self.holders[set * ways + way]];
            u64::from(holder.uses_left & self.uses_mask) << USES_SHIFT | holder.last_use | u64::from(way)
        };
        let lowest = match ways {
            4 => rank_of(0).min(rank_of(1)).min(rank_of(2).min(rank_of(3))),
            _ => (0..ways).map(rank_of).fold(u64::MAX, u64::min),
        };
        let slot = set * ways + (lowest % (1 << SLOT_BITS)) as u16;
        let victim = std::mem::replace(&mut self.holders[slot], number);
        self.let_go(&mut registers[victim]);
        let register = &mut registers[number];
        register.slot = slot;
        register.last_use = self.tick();
        register.cached_from = register.arrives_at;
        if register.uses_left >= self.design.high_use {
            register.high_use_from = self.design.high_use;
            self.count_high_use(set, true);
        }
    }

    #[inline(always)]
    pub fn remove(&mut self, register: &mut Register) {
        if register.cached_from != NEVER {
            self.holders[register.slot] = 0;
            self.let_go(register);
        }
    }

    #[inline(always)]
    fn let_go(&mut self, register: &mut Register) {
        register.cached_from = NEVER;
        if register.high_use_from != 0 {
            self.uncount(register);
        }
    }

    #[inline(always)]
    fn tick(&mut self) -> u64 {
        self.clock += 1 << SLOT_BITS;
        self.clock
    }

    #[inline(always)]
    fn uncount(&mut self, register: &mut Register) {
        register.high_use_from = 0;
        self.count_high_use(register.set, false);
    }

    #[inline(always)]
    fn count_high_use(&mut self, set: u16, is_added: bool) {
        let count = &mut self.high_use_values[set];
        *count = if is_added { *count + 1 } else { *count - 1 };
        let crosses_threshold = *count + u16::from(!is_added) == self.design.filter_threshold;
        self.open_sets[set / 64] ^= u64::from(crosses_threshold) << (set % 64);
    }

    #[cfg(test)]
    pub fn holds(&self, number: Physical) -> bool {
        (0..MOST_ENTRIES as u16).any(|slot| self.holders[slot] == number)
    }
}
