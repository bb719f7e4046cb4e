//! What a cache counts.

use std::ops::AddAssign;

macro_rules! counts {
    (each: $($array:ident),*; once: $($count:ident),*) => {
        /// The arrays go by `Kind`, and `classes` by `MissClass`.
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
        pub struct CacheCounts {
            $(pub $array: [u64; 4],)*
            $(pub $count: u64,)*
        }

        impl AddAssign<&Self> for CacheCounts {
            fn add_assign(&mut self, other: &Self) {
                $(self.$array.iter_mut().zip(other.$array).for_each(|(sum, count)| *sum += count);)*
                $(self.$count += other.$count;)*
            }
        }
    };
}

counts! {
    each: accesses, misses, classes;
    once: bytes_accessed, bytes_missed, evictions, writebacks, writes_passed, bytes_from_below, bytes_to_below,
        final_flush_bytes, predicted, victim_hits, prefetches, useful_prefetches, invalidations, back_invalidations,
        upgrades
}

impl CacheCounts {
    pub fn all_accesses(&self) -> u64 {
        self.accesses.iter().sum()
    }

    pub fn all_misses(&self) -> u64 {
        self.misses.iter().sum()
    }
}
