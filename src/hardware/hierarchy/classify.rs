//! Sorts misses one by one, against a fully associative shadow of the cache, as Dinero IV does.

use rustc_hash::FxHashMap;

use crate::base::random::Random;
use crate::hardware::cache::{Replacement, ReplacementShape, TagArray, replacement};
use crate::hardware::units::Line;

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
pub struct LineSet(FxHashMap<u64, u64>);

impl LineSet {
    /// Whether the line is new.
    pub fn insert(&mut self, Line(line): Line) -> bool {
        let (word, bit) = (self.0.entry(line / 64).or_default(), 1 << (line % 64));
        std::mem::replace(word, *word | bit) & bit == 0
    }

    pub fn contains(&self, Line(line): Line) -> bool {
        self.0.get(&(line / 64)).is_some_and(|word| word >> (line % 64) & 1 != 0)
    }

    /// Whether the line was there.
    pub fn remove(&mut self, Line(line): Line) -> bool {
        let bit = 1 << (line % 64);
        self.0.get_mut(&(line / 64)).is_some_and(|word| std::mem::replace(word, *word & !bit) & bit != 0)
    }
}

pub struct Classifier {
    shadow: TagArray,
    seen: LineSet,
    /// The last line used in the shadow. Using it again changes nothing.
    latest: Option<Line>,
    /// With sub-blocks, for each line: those that have been used, and those that the shadow holds if it has the line.
    subblocks: FxHashMap<Line, (u64, u64)>,
}

impl Classifier {
    pub fn new(lines: usize, replacement: &Replacement, random: Random) -> Self {
        let policy = replacement::for_shadow(replacement, &ReplacementShape { sets: 1, ways: lines, random });
        let shadow = TagArray::with_policy(1, lines, policy);
        Self { shadow, seen: LineSet::default(), latest: None, subblocks: FxHashMap::default() }
    }

    /// Hears of every access, and gives the class that it has if it misses.
    #[inline(always)]
    pub fn observe(&mut self, line: Line, allocates: bool) -> MissClass {
        if self.latest == Some(line) { MissClass::Conflict } else { self.observe_another(line, allocates) }
    }

    #[inline(never)]
    fn observe_another(&mut self, line: Line, allocates: bool) -> MissClass {
        if self.shadow.hit(line, 0) {
            self.latest = Some(line);
            return MissClass::Conflict;
        }
        if allocates {
            self.shadow.fill(line, 0);
            self.latest = Some(line);
        }
        if self.seen.insert(line) { MissClass::Compulsory } else { MissClass::Capacity }
    }

    /// `observe` for the sub-blocks in `mask`.
    pub fn observe_subblocks(&mut self, line: Line, mask: u64, allocates: bool) -> MissClass {
        let has_line = self.observe(line, allocates) == MissClass::Conflict;
        let (seen, held) = self.subblocks.entry(line).or_default();
        if !has_line {
            *held = 0;
        }
        let class = match (*held & mask == mask, *seen & mask == mask) {
            (true, _) => MissClass::Conflict,
            (false, true) => MissClass::Capacity,
            (false, false) => MissClass::Compulsory,
        };
        *seen |= mask;
        *held |= mask;
        class
    }

    /// After an invalidation in the trace, the next miss on a line is compulsory again. No line means all.
    pub fn forget(&mut self, line: Option<Line>) {
        self.latest = None;
        if let Some(line) = line {
            self.shadow.remove(line);
            self.seen.remove(line);
            self.subblocks.remove(&line);
            return;
        }
        self.seen = LineSet::default();
        self.subblocks = FxHashMap::default();
        for slot in self.shadow.slots_by_age(0) {
            self.shadow.take(slot);
        }
    }
}
