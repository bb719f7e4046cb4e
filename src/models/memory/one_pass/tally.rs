//! Accesses by their depth in a stack, and the lines that sink past each depth.

/// The four kinds of reference, and this.
pub const WHOLE_LINE_WRITE: usize = 4;
pub const ACCESS_TYPES: usize = 5;

pub struct Access {
    pub line: u64,
    pub bytes: u64,
    /// Its `Kind`, or `WHOLE_LINE_WRITE`.
    pub sort: usize,
    pub write: bool,
    /// Its depth in the fully associative stack, which gives the class of a miss.
    pub zone: usize,
}

#[derive(Clone, Copy, Default)]
pub struct Tally {
    pub accesses: u64,
    pub bytes: u64,
}

impl Tally {
    #[inline(always)]
    pub fn add(&mut self, bytes: u64) {
        self.accesses += 1;
        self.bytes += bytes;
    }
}

/// Of the cache that holds a stack down to one depth.
#[derive(Clone, Copy, Default)]
pub struct Exits {
    pub evictions: u64,
    pub writebacks: u64,
    pub dirty_at_end: u64,
}

pub struct Depths {
    zones: usize,
    /// By depth, then zone. The last depth is for lines that are not in the stack.
    tallies: Vec<[Tally; ACCESS_TYPES]>,
    pub exits: Vec<Exits>,
}

impl Depths {
    pub fn new(depths: usize, zones: usize) -> Self {
        Self { zones, tallies: vec![Default::default(); (depths + 1) * zones], exits: vec![Exits::default(); depths] }
    }

    #[inline(always)]
    pub fn count(&mut self, depth: usize, zone: usize, access: &Access) {
        self.tallies[depth * self.zones + zone][access.sort].add(access.bytes);
    }

    /// A line sinks below `depth`. It is dirty in the caches that reach `dirty_from` or deeper.
    #[inline(always)]
    pub fn sink(&mut self, depth: usize, dirty_from: &mut u8) {
        let (exits, dirty) = (&mut self.exits[depth], usize::from(*dirty_from) == depth);
        exits.evictions += 1;
        exits.writebacks += u64::from(dirty);
        *dirty_from += u8::from(dirty);
    }

    pub fn count_dirty(&mut self, dirty_from: u8) {
        self.exits.iter_mut().skip(dirty_from.into()).for_each(|exits| exits.dirty_at_end += 1);
    }

    /// Zone, sort and tally of the accesses that miss in a cache which holds `held` depths.
    pub fn beyond(&self, held: usize) -> impl Iterator<Item = (usize, usize, Tally)> {
        let cells = self.tallies.iter().enumerate().skip(held * self.zones);
        cells.flat_map(move |(cell, sorts)| {
            sorts.iter().enumerate().map(move |(sort, &tally)| (cell % self.zones, sort, tally))
        })
    }

    pub fn reset(&mut self) {
        self.tallies.fill(Default::default());
        self.exits.fill(Exits::default());
    }
}

/// The `dirty_from` of a line that is dirty in no cache.
pub const CLEAN: u8 = u8::MAX;
