//! Which lines a cache holds. It knows neither data nor time.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::replacement::{
    AnyReplacement, Lru, Recency, Replacement, ReplacementPolicy, ReplacementShape, WIDEST_SCANNED,
};
use crate::hardware::access::Access;
use crate::hardware::units::Line;

/// The flag of a line that differs from its copy below. Bits 1 to 6 are free for the array's owner.
pub const DIRTY: u8 = 1;
const VALID: u8 = 0x80;

const MOST_HINTS: usize = 2048;

#[derive(Clone, Copy)]
struct Hint {
    line: Line,
    slot: u32,
}

impl Hint {
    /// Threads often run the same addresses in spaces that only the high bits tell apart.
    #[inline(always)]
    fn place(line: Line, hints: &[Self]) -> usize {
        (line.0 ^ line.0 >> 39) as usize & (hints.len() - 1)
    }

    /// An empty hint. Its line belongs in another place, so no lookup that comes here can match it.
    fn none(place: usize) -> Self {
        Self { line: Line(place as u64 ^ 1), slot: 0 }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Evicted {
    pub line: Line,
    pub flags: u8,
}

impl Evicted {
    pub fn is_dirty(self) -> bool {
        self.flags & DIRTY != 0
    }
}

/// A *slot* is `set * ways + way`. The methods that take no `Access` are only for oblivious policies.
pub struct TagArray {
    sets: u64,
    ways: usize,
    /// The complement of each line number, so that untouched, zeroed memory is an empty cache.
    keys: Vec<u64>,
    flags: Vec<u8>,
    lines_in_set: Vec<u32>,
    /// The slots of all lines, if the sets are too wide to scan.
    wide_index: FxHashMap<Line, u32>,
    /// Where some of the lines are, which spares most hits the search.
    hints: Vec<Hint>,
    pub policy: AnyReplacement,
}

/// Accesses that are tried as hits, one after the other.
pub trait Streak {
    /// The next line and the flags that it is to get, unless the streak is over.
    fn next(&self) -> Option<(Line, u8)>;
    /// That line has hit.
    fn count(&mut self);
}

#[inline(always)]
fn run_streak(streak: &mut impl Streak, hints: &[Hint], flags: &mut [u8], mut touch: impl FnMut(usize)) {
    while let Some((line, added)) = streak.next() {
        let hint = hints[Hint::place(line, hints)];
        if hint.line != line {
            return;
        }
        let held = &mut flags[hint.slot as usize];
        // A store at every hit would make the next hit's load wait.
        if added & !*held != 0 {
            *held |= added;
        }
        touch(hint.slot as usize);
        streak.count();
    }
}

impl TagArray {
    pub fn new(replacement: &Replacement, shape: &ReplacementShape) -> Self {
        Self::with_policy(shape.sets, shape.ways, replacement.build(shape))
    }

    pub fn lru(sets: usize, ways: usize) -> Self {
        Self::with_policy(sets, ways, AnyReplacement::Lru(Lru(Recency::new(sets, ways))))
    }

    pub fn with_policy(sets: usize, ways: usize, policy: AnyReplacement) -> Self {
        Self {
            sets: sets as u64,
            ways,
            keys: vec![0; sets * ways],
            flags: vec![0; sets * ways],
            lines_in_set: vec![0; sets],
            wide_index: FxHashMap::default(),
            hints: (0..(2 * sets * ways).next_power_of_two().min(MOST_HINTS)).map(Hint::none).collect(),
            policy,
        }
    }

    pub fn sets(&self) -> usize {
        self.sets as usize
    }

    #[cfg(test)]
    pub fn ways(&self) -> usize {
        self.ways
    }

    #[inline(always)]
    pub fn set_of(&self, line: Line) -> usize {
        let mask = self.sets - 1;
        (if self.sets & mask == 0 { line.0 & mask } else { line.0 % self.sets }) as usize
    }

    /// If the line is present, uses it and adds `flags` to its own.
    #[inline(always)]
    pub fn hit(&mut self, line: Line, flags: u8) -> bool {
        let Some(slot) = self.locate(line) else { return false };
        self.touch(slot);
        self.flags[slot] |= flags;
        true
    }

    /// `hit`, for as long as the lines have their hints.
    #[inline(always)]
    pub fn hit_streak(&mut self, streak: &mut impl Streak) {
        let (hints, flags) = (&self.hints[..], &mut self.flags[..]);
        match &mut self.policy {
            AnyReplacement::Lru(Lru(order)) if self.ways <= WIDEST_SCANNED => {
                let (clock, stamps) = order.stamps();
                let stamps = &mut stamps[..flags.len()];
                let mut now = *clock;
                run_streak(streak, hints, flags, |slot| {
                    now += 1;
                    stamps[slot] = now;
                });
                *clock = now;
            }
            AnyReplacement::Fifo(_) | AnyReplacement::RandomWay(_) => run_streak(streak, hints, flags, |_| ()),
            policy => {
                let access = Access::default();
                run_streak(streak, hints, flags, |slot| policy.hit(slot, &access));
            }
        }
    }

    /// `find`, which leaves a hint for the next time.
    #[inline(always)]
    pub fn locate(&mut self, line: Line) -> Option<usize> {
        let place = Hint::place(line, &self.hints);
        let hint = self.hints[place];
        if hint.line == line { Some(hint.slot as usize) } else { self.locate_by_search(line) }
    }

    #[inline(never)]
    fn locate_by_search(&mut self, line: Line) -> Option<usize> {
        self.search(line).inspect(|&slot| self.hint(line, slot))
    }

    #[inline(always)]
    fn hint(&mut self, line: Line, slot: usize) {
        let place = Hint::place(line, &self.hints);
        self.hints[place] = Hint { line, slot: slot as u32 };
    }

    /// The line's slot. Looking changes nothing.
    #[inline(never)]
    pub fn find(&self, line: Line) -> Option<usize> {
        let hint = self.hints[Hint::place(line, &self.hints)];
        if hint.line == line { Some(hint.slot as usize) } else { self.search(line) }
    }

    #[inline(always)]
    fn search(&self, line: Line) -> Option<usize> {
        if line.0 == u64::MAX {
            return self.find_by_scan(line);
        }
        match self.ways {
            8 => self.find_among::<8>(line),
            4 => self.find_among::<4>(line),
            1 => self.find_among::<1>(line),
            2 => self.find_among::<2>(line),
            16 => self.find_among::<16>(line),
            ..=WIDEST_SCANNED => self.find_by_scan(line),
            _ => self.wide_index.get(&line).map(|&slot| slot as usize),
        }
    }

    /// Compares every way, because a branch on which way hits cannot be predicted.
    #[inline(always)]
    fn find_among<const WAYS: usize>(&self, line: Line) -> Option<usize> {
        let first = self.set_of(line) * WAYS;
        let mut found = WAYS;
        for (way, &key) in self.keys[first..first + WAYS].iter().enumerate() {
            found = std::hint::select_unpredictable(key == !line.0, way, found);
        }
        (found < WAYS).then_some(first + found)
    }

    fn find_by_scan(&self, line: Line) -> Option<usize> {
        self.slots(self.set_of(line)).find(|&slot| self.keys[slot] == !line.0 && self.flags[slot] & VALID != 0)
    }

    /// Tells the replacement policy of a hit.
    #[inline(always)]
    pub fn touch(&mut self, slot: usize) {
        self.touch_for(slot, Access::default);
    }

    /// LRU, the usual policy, is served in line and without the cost of making the `access`.
    #[inline(always)]
    pub fn touch_for(&mut self, slot: usize, access: impl FnOnce() -> Access) {
        match &mut self.policy {
            AnyReplacement::Lru(Lru(order)) => order.renew(slot),
            policy => policy.hit(slot, &access()),
        }
    }

    /// Tells the replacement policy of a miss.
    #[inline(always)]
    pub fn missed(&mut self, access: &Access) {
        if !self.policy.is_oblivious() {
            self.policy.missed(self.set_of(access.line), access);
        }
    }

    /// Whether the policy keeps out an absent line, rather than replace one in these ways.
    #[inline(always)]
    pub fn bypasses(&mut self, access: &Access, ways: Range<usize>) -> bool {
        if self.policy.is_oblivious() {
            return false;
        }
        let set = self.set_of(access.line);
        self.empty_slot(set, self.slots_among(set, ways)).is_none() && self.policy.bypasses(set, access)
    }

    /// All that a miss does to a cache that allocates on writes. Nothing if the line bypasses it, and otherwise as `fill`.
    #[inline]
    pub fn refill(&mut self, access: &Access, flags: u8) -> Option<(usize, Option<Evicted>)> {
        self.missed(access);
        let stays_out = flags & DIRTY == 0 && self.bypasses(access, 0..self.ways);
        (!stays_out).then(|| self.fill_for(access, flags, 0..self.ways))
    }

    /// Brings in a line that is absent. Gives its slot, and the line that it replaces.
    #[inline]
    pub fn fill(&mut self, line: Line, flags: u8) -> (usize, Option<Evicted>) {
        self.fill_for(&Access { line, ..Access::default() }, flags, 0..self.ways)
    }

    /// `fill`, choosing only among some of the ways.
    pub fn fill_for(&mut self, access: &Access, flags: u8, ways: Range<usize>) -> (usize, Option<Evicted>) {
        let line = access.line;
        let set = self.set_of(line);
        let allowed = self.slots_among(set, ways);
        let slot = self.empty_slot(set, allowed.clone()).unwrap_or_else(|| self.policy.victim(set, allowed, access));
        let evicted = self.take(slot);
        if let Some(evicted) = evicted {
            self.policy.evicted(slot, evicted.line, access);
        }
        self.keys[slot] = !line.0;
        self.flags[slot] = flags | VALID;
        self.lines_in_set[set] += 1;
        if self.ways > WIDEST_SCANNED {
            self.wide_index.insert(line, slot as u32);
        }
        self.hint(line, slot);
        self.policy.filled(slot, access);
        (slot, evicted)
    }

    fn slots_among(&self, set: usize, ways: Range<usize>) -> Range<usize> {
        set * self.ways + ways.start..set * self.ways + ways.end
    }

    #[inline(always)]
    fn empty_slot(&self, set: usize, allowed: Range<usize>) -> Option<usize> {
        let filled = self.lines_in_set[set] as usize;
        if filled == self.ways {
            return None;
        }
        // Wide sets mostly fill in order, which saves the search.
        let next = set * self.ways + filled;
        if self.ways > WIDEST_SCANNED && allowed.contains(&next) && self.flags[next] == 0 {
            return Some(next);
        }
        memchr::memchr(0, &self.flags[allowed.clone()]).map(|way| allowed.start + way)
    }

    pub fn remove(&mut self, line: Line) -> Option<Evicted> {
        self.find(line).and_then(|slot| self.take(slot))
    }

    /// Empties a slot, and gives what it held.
    #[inline]
    pub fn take(&mut self, slot: usize) -> Option<Evicted> {
        let held = self.line_in(slot).map(|line| Evicted { line, flags: self.flags(slot) })?;
        let set = self.set_of(held.line);
        self.keys[slot] = 0;
        self.flags[slot] = 0;
        let place = Hint::place(held.line, &self.hints);
        self.hints[place] = Hint::none(place);
        self.lines_in_set[set] -= 1;
        if self.ways > WIDEST_SCANNED {
            self.wide_index.remove(&held.line);
        }
        Some(held)
    }

    pub fn line_in(&self, slot: usize) -> Option<Line> {
        (self.flags[slot] & VALID != 0).then(|| Line(!self.keys[slot]))
    }

    #[inline]
    pub fn flags(&self, slot: usize) -> u8 {
        self.flags[slot] & !VALID
    }

    /// Replaces the flags of a slot that holds a line.
    #[inline]
    pub fn set_flags(&mut self, slot: usize, flags: u8) {
        self.flags[slot] = flags | VALID;
    }

    pub fn slots(&self, set: usize) -> Range<usize> {
        set * self.ways..(set + 1) * self.ways
    }

    /// The slots of a set that hold a line: the next victim first if the policy keeps an order, and otherwise by way.
    pub fn slots_by_age(&self, set: usize) -> Vec<usize> {
        if self.lines_in_set[set] == 0 {
            return Vec::new();
        }
        let mut slots = self.policy.order(set).unwrap_or_else(|| self.slots(set).collect());
        slots.retain(|&slot| self.flags[slot] & VALID != 0);
        slots
    }
}
