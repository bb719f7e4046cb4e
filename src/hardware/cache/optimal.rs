//! Belady's optimum: evicts the line whose next use is furthest away. A line that misses is always brought in.

use std::ops::Range;

use rustc_hash::FxHashMap;

#[derive(Clone, Debug)]
pub(super) struct Optimal {
    next_uses: Vec<u32>,
    pub coming: u32,
}

impl Optimal {
    pub fn new(slots: usize) -> Self {
        Self { next_uses: vec![0; slots], coming: 0 }
    }

    pub fn used(&mut self, slot: usize) {
        self.next_uses[slot] = self.coming;
    }

    pub fn victim(&self, allowed: Range<usize>) -> usize {
        let next_uses = &self.next_uses[allowed.clone()];
        let furthest = next_uses.iter().fold(0, |furthest, &next| next.max(furthest));
        allowed.start + next_uses.iter().position(|&next| next == furthest).unwrap_or(0)
    }
}

/// The future that the optimum needs, recorded in a rehearsal: for each access, the number of the next to its line.
#[derive(Clone, Debug, Default)]
pub struct NextUses {
    next: Vec<u32>,
    latest: FxHashMap<u64, u32>,
}

impl NextUses {
    const NEVER: u32 = u32::MAX;

    pub fn record(&mut self, line: u64) {
        let now = self.next.len() as u32;
        if let Some(before) = self.latest.insert(line, now) {
            self.next[before as usize] = now;
        }
        self.next.push(Self::NEVER);
    }

    pub fn recorded(&self) -> usize {
        self.next.len()
    }

    pub fn after(&self, access: usize) -> u32 {
        self.next.get(access).copied().unwrap_or(Self::NEVER)
    }
}
