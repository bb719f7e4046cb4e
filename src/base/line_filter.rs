//! A direct-mapped table of lines that were used lately, and of whether they were written.

const EMPTY: u64 = u64::MAX;

/// Its entries lie within it, so that it is quick to look at.
pub type SmallFilter = LineFilter<[u64; 256]>;

pub struct LineFilter<Entries = Vec<u64>> {
    line_bits: u32,
    mask: usize,
    /// A power of two of them: a line, and in bit 0 whether it is dirty.
    entries: Entries,
}

impl SmallFilter {
    /// The lines of one set, of a cache with so many, share an entry.
    pub fn by_set(line: u64, sets: u64) -> Self {
        Self { line_bits: line.ilog2(), mask: (1 << sets.trailing_zeros()) - 1, entries: [EMPTY; _] }
    }
}

impl LineFilter {
    pub fn new(line: u64, entries: usize) -> Self {
        Self { line_bits: line.ilog2(), mask: usize::MAX, entries: vec![EMPTY; 1 << entries.ilog2()] }
    }
}

impl<Entries: AsRef<[u64]> + AsMut<[u64]>> LineFilter<Entries> {
    #[inline(always)]
    fn place(&self, address: u64) -> (usize, u64) {
        let line = address >> self.line_bits;
        (line as usize & self.mask & (self.entries.as_ref().len() - 1), line)
    }

    /// Whether it has the line, and has it dirty if the access `writes`.
    #[inline(always)]
    pub fn holds(&self, address: u64, writes: bool) -> bool {
        let (index, line) = self.place(address);
        self.entries.as_ref()[index] | u64::from(!writes) == line << 1 | 1
    }

    #[inline(always)]
    pub fn note(&mut self, address: u64, writes: bool) {
        let (index, line) = self.place(address);
        self.entries.as_mut()[index] = line << 1 | u64::from(writes);
    }

    /// Notes an access that it does not hold, and tells whether this is one.
    #[inline(always)]
    pub fn passes(&mut self, address: u64, writes: bool) -> bool {
        let is_new = !self.holds(address, writes);
        if is_new {
            self.note(address, writes);
        }
        is_new
    }

    /// Empties the entry that the address would have.
    #[inline(always)]
    pub fn forget(&mut self, address: u64) {
        let (index, _) = self.place(address);
        self.entries.as_mut()[index] = EMPTY;
    }

    pub fn clear(&mut self) {
        self.entries.as_mut().fill(EMPTY);
    }
}
