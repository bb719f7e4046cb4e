//! Seeded random numbers. Stored links depend on these streams, so they never change.

use rand_xoshiro::rand_core::{Rng as _, SeedableRng};
use rand_xoshiro::{SplitMix64, Xoshiro256PlusPlus};

#[derive(Clone, Debug)]
pub struct Random(Xoshiro256PlusPlus);

impl Random {
    /// One stream for each purpose, so that a new user of random numbers disturbs no other.
    pub fn new(seed: u64, purpose: &str) -> Self {
        let stir = |state: u64| SplitMix64::seed_from_u64(state).next_u64();
        let state = purpose.bytes().fold(stir(seed), |state, byte| stir(state ^ u64::from(byte)));
        Self(Xoshiro256PlusPlus::seed_from_u64(state))
    }

    #[inline]
    pub fn bits(&mut self) -> u64 {
        self.0.next_u64()
    }

    /// Uniform in `0..bound`, with a bias of at most `bound / 2^64`.
    #[inline]
    pub fn below(&mut self, bound: u64) -> u64 {
        ((u128::from(self.bits()) * u128::from(bound)) >> 64) as u64
    }

    /// Uniform in `[0, 1)`.
    #[inline]
    pub fn fraction(&mut self) -> f64 {
        (self.bits() >> 11) as f64 / (1u64 << 53) as f64
    }
}
