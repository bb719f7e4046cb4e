//! One cache, with whatever stands beside it.

use std::ops::Range;

use super::classify::{Classifier, LineSet, MissClass};
use super::counts::{CacheCounts, CacheFigures};
use super::spec::{CacheSpec, Inclusion, Partition, Prediction};
use super::streak::RecordStreak;
use super::subblocks::Subblocks;
use super::topology::MEMORY;
use crate::base::error::Result;
use crate::base::random::Random;
use crate::hardware::access::Access;
use crate::hardware::cache::replacement::Recency;
use crate::hardware::cache::{DIRTY, Evicted, ReplacementShape, TagArray};
use crate::hardware::policy::{CounterOrigin, PolicyList};
use crate::hardware::prefetch::{AnyPrefetcher, Fill, Prefetcher, PrefetcherShape};
use crate::hardware::units::Line;
use crate::trace::{Kind, Record};

/// No other core has the line: MESI's E, or M if it is dirty too.
pub const EXCLUSIVE: u8 = 2;
/// Brought in by a prefetch, and not yet used.
pub const PREFETCHED: u8 = 4;

pub struct Cache {
    pub spec: CacheSpec,
    pub core: Option<usize>,
    pub line_bits: u32,
    pub tags: TagArray,
    pub counts: CacheCounts,
    /// Where its data and its fetches go.
    pub below: [usize; 2],
    /// A bit for each `Kind` whose hits take one lookup, and concern no other part.
    plain_kinds: u8,
    /// Those of them that `quick_hit` serves.
    quick_kinds: u8,
    /// It chooses a way only when the line has come, since an inclusive level may empty one meanwhile.
    pub(super) fills_after_fetch: bool,
    pub victims: Option<TagArray>,
    pub(super) subblocks: Option<Subblocks>,
    pub(super) classifier: Option<Classifier>,
    pub(super) prefetcher: Option<AnyPrefetcher>,
    /// Lines that other cores' writes took away.
    pub(super) lost: LineSet,
    predictor: Option<(Prediction, Recency)>,
    /// The ways of each thread that uses the cache, if they are divided.
    shares: Vec<Range<usize>>,
    counter_origin: CounterOrigin,
}

impl Cache {
    /// `users` threads share it. If it is `coherent`, a write that hits may concern other cores.
    pub fn new(spec: &CacheSpec, core: Option<usize>, users: usize, coherent: bool, seed: u64) -> Result<Self> {
        let random = |part: &str| Random::new(seed, &format!("{} {} {part}", spec.name, core.unwrap_or(0)));
        let line_bits = spec.line.ilog2();
        let shape = ReplacementShape { sets: spec.sets, ways: spec.ways, random: random("victims") };
        let tags = TagArray::new(&spec.replacement, &shape);
        let plain = spec.prediction.is_none()
            && spec.prefetch.is_none()
            && spec.subblock.is_none()
            && spec.inclusion != Inclusion::Exclusive;
        let writes = if spec.write_through || coherent { 0 } else { 1 << Kind::Write as u8 };
        let reads = (1 << Kind::Read as u8) | (1 << Kind::Fetch as u8) | (1 << Kind::Misc as u8);
        let plain_kinds = if plain { reads | writes } else { 0 };
        Ok(Self {
            spec: spec.clone(),
            core,
            line_bits,
            counts: CacheCounts::default(),
            below: [MEMORY; 2],
            plain_kinds,
            quick_kinds: if tags.policy.is_oblivious() { plain_kinds } else { 0 },
            tags,
            fills_after_fetch: false,
            subblocks: Subblocks::of(spec),
            victims: (spec.victim_lines > 0).then(|| TagArray::lru(1, spec.victim_lines)),
            classifier: spec
                .classify
                .then(|| Classifier::new(spec.lines() as usize, &spec.replacement, random("shadow"))),
            prefetcher: spec
                .prefetch
                .as_ref()
                .map(|prefetcher| prefetcher.build(&PrefetcherShape { line_bits, sets: spec.sets, ways: spec.ways })),
            lost: LineSet::default(),
            predictor: spec.prediction.map(|prediction| (prediction, Recency::new(spec.sets, spec.ways))),
            shares: shares(spec, users)?,
            counter_origin: CounterOrigin::default(),
        })
    }

    #[inline(always)]
    pub fn line_of(&self, address: u64) -> Line {
        Line::of(address, self.line_bits)
    }

    pub(super) fn has_plain_hits(&self, kind: Kind) -> bool {
        (self.plain_kinds >> kind as u8) & 1 != 0
    }

    /// Sends every access the general way.
    pub(super) fn forgo_fast_paths(&mut self) {
        self.quick_kinds = 0;
    }

    /// Does the whole access if it is a simple hit within one line, and otherwise nothing.
    #[inline(always)]
    pub fn quick_hit(&mut self, kind: Kind, address: u64, bytes: u64) -> bool {
        let line = self.line_of(address);
        let simple = (self.quick_kinds >> kind as u8) & 1 != 0 && self.line_of(address + (bytes - 1)) == line;
        if !simple || !self.tags.hit(line, DIRTY * u8::from(kind == Kind::Write)) {
            return false;
        }
        self.counts.accesses[kind as usize & 3] += 1;
        self.counts.bytes_accessed += bytes;
        if let Some(classifier) = &mut self.classifier {
            classifier.observe(line, kind != Kind::Write || self.spec.write_allocate);
        }
        true
    }

    pub fn has_quick_hits(&self) -> bool {
        self.quick_kinds != 0
    }

    /// Does the first `records` for as long as they are the simplest of hits, with at most one instruction each.
    /// Gives their number, and their instructions.
    #[inline(never)]
    pub fn hit_streak(&mut self, records: &[Record]) -> (usize, u64) {
        let mut streak = RecordStreak::new(records, self.quick_kinds, self.line_bits);
        self.tags.hit_streak(&mut streak);
        let (hits, instructions) = streak.add_to(&mut self.counts);
        if let Some(classifier) = &mut self.classifier {
            for record in &records[..hits] {
                let allocates = record.kind != Kind::Write || self.spec.write_allocate;
                classifier.observe(Line::of(record.span().0, self.line_bits), allocates);
            }
        }
        (hits, instructions)
    }

    /// Forgets what a warm-up has counted, and which prefetches were its own.
    pub fn start_measuring(&mut self) {
        self.counts = CacheCounts::default();
        self.counter_origin = CounterOrigin::at(&self.policy_counters());
        if self.prefetcher.is_some() {
            for line in self.held_lines() {
                self.change_flags(line, |flags| flags & !PREFETCHED);
            }
        }
    }

    pub(super) fn counts_before_warming(&self) -> (CacheCounts, CounterOrigin) {
        (self.counts, CounterOrigin::at(&self.policy_counters()))
    }

    pub(super) fn discount_warming(&mut self, (counts, counters): (CacheCounts, CounterOrigin)) {
        self.counts = counts;
        self.counter_origin.discount(&counters, &self.policy_counters());
    }

    pub fn figures(&self) -> CacheFigures {
        CacheFigures {
            name: self.spec.name.clone(),
            core: self.core,
            counts: self.counts,
            policy_counters: self.counter_origin.since(&self.policy_counters()),
        }
    }

    fn policy_counters(&self) -> Vec<u64> {
        [self.tags.policy.counters(), self.prefetcher.as_ref().map_or(&[], PolicyList::counters)].concat()
    }

    /// Uses the line in `slot`, and tells whether its way was predicted.
    pub(super) fn touch(&mut self, access: &Access, slot: usize) -> bool {
        self.tags.touch_for(slot, || *access);
        let Some((prediction, order)) = &mut self.predictor else { return false };
        let set = self.tags.set_of(access.line);
        let guess = match prediction {
            Prediction::Lru => order.oldest(set, self.tags.slots(set)),
            Prediction::Mru => order.newest(set),
        };
        order.renew(slot);
        guess == slot
    }

    /// The ways in which the `user`th thread of those that share the cache may replace.
    #[inline]
    fn ways_of(&self, user: usize) -> Range<usize> {
        self.shares.get(user).cloned().unwrap_or(0..self.spec.ways)
    }

    /// Whether the policy keeps an absent line out. An inclusive level has no choice.
    #[inline]
    pub(super) fn bypasses(&mut self, access: &Access, user: usize) -> bool {
        self.spec.inclusion != Inclusion::Inclusive && self.tags.bypasses(access, self.ways_of(user))
    }

    /// Puts an absent line in. Gives the line that it replaces, and the one that leaves the victim cache for that.
    pub(super) fn install(&mut self, access: &Access, flags: u8, user: usize) -> (Option<Evicted>, Option<Evicted>) {
        let (slot, replaced) = self.tags.fill_for(access, flags, self.ways_of(user));
        if let Some(prefetcher) = &mut self.prefetcher {
            prefetcher.filled(access, Fill { slot, evicted: replaced.map(|victim| victim.line) });
        }
        if let Some((_, order)) = &mut self.predictor {
            order.renew(slot);
        }
        self.counts.evictions += u64::from(replaced.is_some());
        match (&mut self.victims, replaced) {
            (Some(victims), Some(victim)) => (replaced, victims.fill(victim.line, victim.flags).1),
            _ => (replaced, replaced),
        }
    }

    /// The flags of a line, in the cache or its victim cache.
    pub(super) fn flags_of(&self, line: Line) -> Option<u8> {
        [&self.tags].into_iter().chain(&self.victims).find_map(|tags| Some(tags.flags(tags.find(line)?)))
    }

    /// Changes the flags of a line if it is here, and gives the old ones.
    pub(super) fn change_flags(&mut self, line: Line, change: impl Fn(u8) -> u8) -> Option<u8> {
        [&mut self.tags].into_iter().chain(&mut self.victims).find_map(|tags| {
            let slot = tags.find(line)?;
            let flags = tags.flags(slot);
            tags.set_flags(slot, change(flags));
            Some(flags)
        })
    }

    /// The address and size of what a miss fetches.
    #[inline(always)]
    pub(super) fn fetched_for(&self, address: u64, bytes: u64) -> (u64, u64) {
        match &self.subblocks {
            Some(subblocks) => subblocks.round_out(address, bytes),
            None => (address & !(self.spec.line - 1), self.spec.line),
        }
    }

    /// Tells the classifier of an access within one line, and gives the class that it has if it misses.
    #[inline(always)]
    pub(super) fn classify(&mut self, kind: Kind, address: u64, bytes: u64) -> Option<MissClass> {
        let classifier = self.classifier.as_mut()?;
        let line = Line::of(address, self.line_bits);
        let allocates = kind != Kind::Write || self.spec.write_allocate;
        Some(match &self.subblocks {
            Some(subblocks) => classifier.observe_subblocks(line, subblocks.mask(address, bytes), allocates),
            None => classifier.observe(line, allocates),
        })
    }

    pub(super) fn is_streaming(&self, line: Line) -> bool {
        self.prefetcher.as_ref().is_some_and(|prefetcher| prefetcher.holds(line))
    }

    /// Drops every copy of a line.
    pub(super) fn remove(&mut self, line: Line) -> Option<Evicted> {
        if let Some(prefetcher) = &mut self.prefetcher {
            prefetcher.forget(Some(line));
        }
        let removed = self.tags.remove(line).or_else(|| self.victims.as_mut()?.remove(line))?;
        if let Some(subblocks) = &mut self.subblocks {
            subblocks.forget(line);
        }
        Some(removed)
    }

    /// Every line that it holds, in the order in which Dinero IV flushes them.
    pub(super) fn held_lines(&self) -> Vec<Line> {
        let in_order = |tags: &TagArray| -> Vec<Line> {
            (0..tags.sets())
                .rev()
                .flat_map(|set| tags.slots_by_age(set))
                .filter_map(|slot| tags.line_in(slot))
                .collect()
        };
        self.victims.iter().chain([&self.tags]).flat_map(in_order).collect()
    }
}

fn shares(spec: &CacheSpec, users: usize) -> Result<Vec<Range<usize>>> {
    let refuse = |lack: String| Err(spec.error("partition", format!("{users} threads share the cache, but {lack}")));
    let widths = match &spec.partition {
        None => Vec::new(),
        Some(Partition::Equal) if spec.ways < users => return refuse(format!("it has {} ways", spec.ways)),
        Some(Partition::Equal) => (0..users).map(|user| (spec.ways + users - 1 - user) / users).collect(),
        Some(Partition::Ways(listed)) if listed.len() < users => {
            return refuse(format!("the list has {}", listed.len()));
        }
        Some(Partition::Ways(listed)) => listed[..users].to_vec(),
    };
    let next_share = |first: &mut usize, width: usize| {
        *first += width;
        Some(*first - width..*first)
    };
    Ok(widths.into_iter().scan(0, next_share).collect())
}
