//! A direct-mapped table of lines that were used lately, and of whether they were written.

const ENTRIES: usize = 256;
const EMPTY: u64 = u64::MAX;

pub struct LineFilter {
    line_bits: u32,
    mask: u8,
    /// A line, and in bit 0 whether it is dirty.
    entries: [u64; ENTRIES],
}

impl LineFilter {
    /// The lines of one set, of a cache with so many, share an entry.
    pub fn new(line: u64, sets: u64) -> Self {
        let mask = (1 << sets.trailing_zeros()) - 1u64;
        Self { line_bits: line.ilog2(), mask: mask as u8, entries: [EMPTY; ENTRIES] }
    }

    #[inline(always)]
    fn place(&self, address: u64) -> (usize, u64) {
        let line = address >> self.line_bits;
        (usize::from(line as u8 & self.mask), line)
    }

    /// Whether it has the line, and has it dirty if the access `writes`.
    #[inline(always)]
    pub fn holds(&self, address: u64, writes: bool) -> bool {
        let (index, line) = self.place(address);
        self.entries[index] | u64::from(!writes) == line << 1 | 1
    }

    #[inline(always)]
    pub fn note(&mut self, address: u64, writes: bool) {
        let (index, line) = self.place(address);
        self.entries[index] = line << 1 | u64::from(writes);
    }

    /// Empties the entry that the address would have.
    #[inline(always)]
    pub fn forget(&mut self, address: u64) {
        self.entries[self.place(address).0] = EMPTY;
    }

    pub fn clear(&mut self) {
        self.entries.fill(EMPTY);
    }
}
