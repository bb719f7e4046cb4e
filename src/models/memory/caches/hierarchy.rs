//! How the caches are joined.

use std::ops::Range;

use super::cache::Cache;
use super::step::{Origin, Outcome, Step};
use crate::base::error::Result;
use crate::models::memory::spec::{Inclusion, Protocol, Spec};
use crate::trace::{Kind, Record};

/// The unit below the last cache.
pub const MEMORY: usize = usize::MAX;

pub struct Hierarchy {
    /// The private caches core by core, then the shared ones; each lot from the top down.
    pub caches: Vec<Cache>,
    /// The steps of the latest `walk`.
    pub steps: Vec<Step>,
    /// For the Inspect view: the steps of every walk since it last looked.
    journal: Option<Vec<Step>>,
    /// Of the latest `walk`.
    pub(super) thread: usize,
    pub(super) pc: u32,
    /// For each thread, where its data and its fetches go first.
    entries: Vec<[usize; 2]>,
    pub cores: usize,
    pub(super) caches_per_core: usize,
    /// None when there is only one core.
    pub protocol: Option<Protocol>,
    pub(super) snoop_time: u64,
    pub(super) writeback_first: bool,
    /// Caches above this depth fetch a line even for a write that covers it.
    pub(super) always_fetch_above: usize,
    pub(super) memory_line_bits: u32,
    pub(super) wanted_lines: Vec<u64>,
}

impl Hierarchy {
    pub fn new(spec: &Spec, threads: usize, seed: u64) -> Result<Self> {
        let cores = spec.cores(threads);
        spec.check_size(cores)?;
        let (private, shared): (Vec<_>, Vec<_>) = spec.caches.iter().partition(|cache| cache.private);
        let users = spec.threads_per_core.min(threads);
        let of_core = |core| private.iter().map(move |cache| Cache::new(cache, Some(core), users, threads, seed));
        let of_all = shared.iter().map(|cache| Cache::new(cache, None, threads, threads, seed));
        let mut caches = (0..cores).flat_map(of_core).chain(of_all).collect::<Result<Vec<_>>>()?;
        let level = |core: usize, depth: usize| {
            let Some(data) = spec.caches.iter().position(|cache| cache.depth == depth) else { return [MEMORY; 2] };
            let is_split = spec.caches.get(data + 1).is_some_and(|next| next.instructions_only);
            let index = data + private.len() * if data < private.len() { core } else { cores - 1 };
            [index, index + usize::from(is_split)]
        };
        let protocol = spec.protocol.filter(|_| cores > 1);
        for cache in &mut caches {
            cache.below = level(cache.core.unwrap_or(0), cache.spec.depth + 1);
            if protocol.is_some() && cache.spec.depth == 0 {
                cache.quick_kinds &= !(1 << Kind::Write as u8);
            }
        }
        let tied = spec.caches.iter().filter(|cache| cache.inclusion != Inclusion::Neither);
        Ok(Self {
            caches,
            steps: Vec::new(),
            thread: 0,
            pc: 0,
            journal: None,
            entries: (0..threads).map(|thread| level((thread / spec.threads_per_core).min(cores - 1), 0)).collect(),
            cores,
            caches_per_core: private.len(),
            protocol,
            snoop_time: spec.snoop_time,
            writeback_first: spec.writeback_first,
            always_fetch_above: if spec.fetch_on_full_write {
                usize::MAX
            } else {
                tied.map(|cache| cache.depth).max().unwrap_or(0)
            },
            memory_line_bits: spec.memory_line().ilog2(),
            wanted_lines: Vec::new(),
        })
    }

    #[inline(always)]
    pub fn entries(&self, thread: usize) -> [usize; 2] {
        self.entries[thread]
    }

    #[inline(always)]
    pub fn entry(&self, thread: usize, kind: Kind) -> usize {
        self.entries[thread][usize::from(kind == Kind::Fetch)]
    }

    pub fn line_bits(&self, unit: usize) -> u32 {
        self.caches.get(unit).map_or(self.memory_line_bits, |cache| cache.line_bits)
    }

    /// Whether the first line of a reference is in the thread's first cache.
    pub fn would_hit(&self, thread: usize, record: &Record) -> bool {
        let cache = self.caches.get(self.entry(thread, record.kind));
        cache.is_some_and(|cache| cache.tags.find(record.span().0 >> cache.line_bits).is_some())
    }

    /// Carries out a copy back, an invalidation, or the part of a reference that lies in one line of the first cache.
    /// Leaves its `steps`, and gives what remains of the reference.
    pub fn walk(&mut self, thread: usize, record: Record) -> Option<Record> {
        self.steps.clear();
        (self.thread, self.pc) = (thread, record.pc);
        let unit = self.entry(thread, record.kind);
        if !record.kind.is_reference() {
            self.maintain(unit, &record);
            self.write_journal();
            return None;
        }
        let (address, bytes) = record.span();
        let here = self.bytes_in_line(unit, address, bytes);
        self.visit(unit, record.kind, address, here, Origin::THREAD);
        self.write_journal();
        (here < bytes).then(|| Record { address: address + here, size: (bytes - here) as u32, ..record })
    }

    /// Sends every access the long way, so that `take_journal` sees it.
    pub fn keep_journal(&mut self) {
        self.journal = Some(Vec::new());
        self.caches.iter_mut().for_each(|cache| cache.quick_kinds = 0);
    }

    #[inline]
    fn write_journal(&mut self) {
        const LONGEST: usize = 4096;
        let Some(journal) = self.journal.as_mut().filter(|journal| journal.len() < LONGEST) else { return };
        let before = journal.len() as u32;
        let moved = |origin: Origin| Origin { parent: origin.parent.map(|parent| parent + before), ..origin };
        journal.extend(self.steps.iter().map(|step| Step { origin: moved(step.origin), ..*step }));
    }

    /// The latest thread to walk and the steps since the last call, if there were any.
    pub fn take_journal(&mut self) -> Option<(usize, Vec<Step>)> {
        self.journal
            .as_mut()
            .filter(|journal| !journal.is_empty())
            .map(|journal| (self.thread, std::mem::take(journal)))
    }

    pub(super) fn bytes_in_line(&self, unit: usize, address: u64, bytes: u64) -> u64 {
        let line = 1 << self.line_bits(unit);
        bytes.min(line - (address & (line - 1)))
    }

    pub(super) fn begin_step(&mut self, unit: usize, kind: Kind, address: u64, bytes: u64, origin: Origin) -> usize {
        let outcome = Outcome::Done;
        self.steps.push(Step { unit, kind, address, bytes, origin, delay: 0, fetches: false, outcome, victim: None });
        self.steps.len() - 1
    }

    pub(super) fn sent_by(&self, step: usize, awaited: bool) -> Origin {
        Origin { parent: Some(step as u32), awaited, critical: awaited && self.steps[step].origin.critical }
    }

    pub(super) fn private_caches(&self, core: usize) -> Range<usize> {
        core * self.caches_per_core..(core + 1) * self.caches_per_core
    }
}
