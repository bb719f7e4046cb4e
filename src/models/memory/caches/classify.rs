//! Sorts misses one by one, against a fully associative shadow of the cache, as Dinero IV does.

use rustc_hash::FxHashMap;

use crate::base::random::Random;
use crate::hardware::cache::{Replacement, TagArray};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MissClass {
    Compulsory,
    Capacity,
    Conflict,
    /// Another core's write took the line away.
    Coherence,
}

impl MissClass {
    pub fn name(self) -> &'static str {
        ["compulsory", "capacity", "conflict", "coherence"][self as usize]
    }
}

/// A set of lines, at about a bit for each where they lie close together.
#[derive(Default)]
pub struct Seen(FxHashMap<u64, u64>);

impl Seen {
    /// Whether the line is new.
    pub fn insert(&mut self, line: u64) -> bool {
        let (word, bit) = (self.0.entry(line / 64).or_default(), 1 << (line % 64));
        std::mem::replace(word, *word | bit) & bit == 0
    }

    /// Whether the line was there.
    pub fn remove(&mut self, line: u64) -> bool {
        let bit = 1 << (line % 64);
        self.0.get_mut(&(line / 64)).is_some_and(|word| std::mem::replace(word, *word & !bit) & bit != 0)
    }
}

pub struct Classifier {
    shadow: TagArray,
    seen: Seen,
    /// The last line used in the shadow. Using it again changes nothing.
    latest: Option<u64>,
}

impl Classifier {
    pub fn new(lines: usize, replacement: Replacement, random: Random) -> Self {
        let replacement = match replacement {
            Replacement::Fifo | Replacement::Random => replacement,
            _ => Replacement::Lru,
        };
        Self { shadow: TagArray::new(1, lines, replacement, random), seen: Seen::default(), latest: None }
    }

    /// Hears of every access, and gives the class that it has if it misses.
    #[inline(never)]
    pub fn observe(&mut self, line: u64, allocates: bool) -> MissClass {
        if self.latest == Some(line) || self.shadow.hit(line, 0) {
            self.latest = Some(line);
            return MissClass::Conflict;
        }
        if allocates {
            self.shadow.fill(line, 0);
            self.latest = Some(line);
        }
        if self.seen.insert(line) { MissClass::Compulsory } else { MissClass::Capacity }
    }

    /// After an invalidation in the trace, the next miss on a line is compulsory again. No line means all.
    pub fn forget(&mut self, line: Option<u64>) {
        self.latest = None;
        if let Some(line) = line {
            self.shadow.remove(line);
            self.seen.remove(line);
            return;
        }
        self.seen = Seen::default();
        for slot in self.shadow.slots_by_age(0) {
            self.shadow.take(slot);
        }
    }
}
