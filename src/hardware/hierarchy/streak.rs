//! A trace's records as a streak of hits. Its counts share words, so that they stay in the host's registers.

use super::counts::CacheCounts;
use crate::hardware::cache::{DIRTY, Streak};
use crate::hardware::units::Line;
use crate::trace::{Kind, Record};

const COUNT_BITS: u32 = u16::BITS;

pub struct RecordStreak<'a> {
    rest: &'a [Record],
    /// A bit for each `Kind` that it may hold.
    kinds: u8,
    line_bits: u32,
    /// A count for each kind of reference.
    accesses: u64,
    /// The bytes, above the count of instructions.
    bytes_and_instructions: u64,
}

impl<'a> RecordStreak<'a> {
    #[inline(always)]
    pub fn new(records: &'a [Record], kinds: u8, line_bits: u32) -> Self {
        let rest = &records[..records.len().min(u16::MAX.into())];
        Self { rest, kinds, line_bits, accesses: 0, bytes_and_instructions: 0 }
    }

    /// Gives the number of hits, and their instructions.
    #[inline(always)]
    pub fn add_to(self, counts: &mut CacheCounts) -> (usize, u64) {
        let mut hits = 0;
        for kind in 0..4 {
            let accesses = (self.accesses >> (COUNT_BITS * kind)) as u16;
            counts.accesses[kind as usize] += u64::from(accesses);
            hits += usize::from(accesses);
        }
        counts.bytes_accessed += self.bytes_and_instructions >> COUNT_BITS;
        (hits, (self.bytes_and_instructions as u16).into())
    }
}

impl Streak for RecordStreak<'_> {
    #[inline(always)]
    fn next(&self) -> Option<(Line, u8)> {
        let record = self.rest.first()?;
        let (address, bytes) = record.span();
        let line = Line::of(address, self.line_bits);
        let is_simple = (self.kinds >> record.kind as u8) & 1 != 0
            && record.instructions <= 1
            && Line::of(address + (bytes - 1), self.line_bits) == line;
        is_simple.then_some((line, DIRTY * u8::from(record.kind == Kind::Write)))
    }

    #[inline(always)]
    fn count(&mut self) {
        let Some(record) = self.rest.split_off_first() else { return };
        self.accesses += 1 << (COUNT_BITS * (record.kind as u32 % 4));
        self.bytes_and_instructions += record.span().1 << COUNT_BITS | u64::from(record.instructions);
    }
}
