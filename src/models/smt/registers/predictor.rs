//! The degree-of-use predictor: how often a result will be read, by its instruction and the control flow ahead.

use super::design::CacheDesign;
use super::{Operands, RegisterCounts};
use crate::hardware::cache::TagArray;
use crate::hardware::units::Line;
use crate::isa::instruction::{NO_DESTINATION, NO_SOURCE};
use crate::models::smt::MOST_THREADS;

const DEFAULT_USES: u8 = 1;
/// Where a key holds the signature: above a program's addresses, and below the number of its thread.
const SIGNATURE_SHIFT: u32 = 48;

/// Six bits of future control flow. With the top one set, the rest are of an indirect jump's target. Otherwise a
/// leading 1 is followed by the directions of up to four conditional branches.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Signature(u8);

impl Signature {
    pub const NO_BRANCH: Self = Self(1);

    pub fn of_jump(target: u64) -> Self {
        Self(32 | (target >> 2) as u8 & 31)
    }

    pub fn then_branch(self, taken: bool) -> Self {
        Self(self.0 << 1 | u8::from(taken))
    }

    pub fn is_full(self) -> bool {
        self.0 >= 16
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Prediction {
    signature: u8,
    /// Nothing when the predictor had no entry with this tag and signature.
    predicted: Option<u8>,
}

impl Prediction {
    pub fn uses(self) -> u8 {
        self.predicted.unwrap_or(DEFAULT_USES)
    }
}

/// An entry of the training table: the uses so far of the value in an architectural register.
#[derive(Clone, Copy, Default)]
struct Training {
    /// Zero before the first write.
    key: u64,
    predicted: Option<u8>,
    uses: u8,
}

impl Training {
    #[inline(always)]
    fn count_use(&mut self) {
        self.uses = self.uses.saturating_add(1);
    }
}

pub struct UsePredictor {
    tags: TagArray,
    uses: Vec<u8>,
    training: Box<[[Training; 256]; MOST_THREADS]>,
    pub trains_at_dispatch: bool,
}

/// The low bits of the address choose the set; its other bits and the signature must match.
#[inline(always)]
fn key(address: u64, signature: u8) -> u64 {
    address.rotate_right(2) ^ u64::from(signature) << SIGNATURE_SHIFT
}

impl UsePredictor {
    pub fn new(design: &CacheDesign) -> Self {
        let CacheDesign { predictor_sets: sets, predictor_ways: ways, .. } = *design;
        Self {
            tags: TagArray::lru(sets, ways),
            uses: vec![0; sets * ways],
            training: Box::new([[Training::default(); 256]; MOST_THREADS]),
            trains_at_dispatch: design.trains_at_dispatch,
        }
    }

    #[inline(always)]
    pub fn predict(
        &mut self,
        address: u64,
        Signature(signature): Signature,
        counts: &mut RegisterCounts,
    ) -> Prediction {
        let predicted = self.tags.locate(Line(key(address, signature))).map(|slot| self.uses[slot]);
        counts.predictions += 1;
        counts.prediction_hits += u64::from(predicted.is_some());
        Prediction { signature, predicted }
    }

    /// Counts an instruction's reads, and learns the uses of the value that it overwrites.
    #[inline(always)]
    pub fn train(&mut self, operands: Operands, prediction: Prediction, counts: &mut RegisterCounts) {
        let table = &mut self.training[operands.thread % MOST_THREADS];
        let [first, second, third] = operands.sources;
        table[usize::from(first)].count_use();
        table[usize::from(second)].count_use();
        if third != NO_SOURCE {
            table[usize::from(third)].count_use();
        }
        if operands.destination == NO_DESTINATION {
            return;
        }
        let new =
            Training { key: key(operands.address, prediction.signature), predicted: prediction.predicted, uses: 0 };
        let old = std::mem::replace(&mut table[usize::from(operands.destination)], new);
        if old.key != 0 {
            counts.verified += u64::from(old.predicted.is_some());
            counts.correct += u64::from(old.predicted == Some(old.uses));
            let slot = match self.tags.locate(Line(old.key)) {
                Some(slot) => slot,
                None => self.tags.fill(Line(old.key), 0).0,
            };
            self.tags.touch(slot);
            self.uses[slot] = old.uses;
        }
    }
}
