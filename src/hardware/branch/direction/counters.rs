//! A table of two-bit saturating counters.

pub struct Counters(Vec<u8>);

impl Counters {
    /// `entries` is a power of two. They start weak, leaning each way in turn.
    pub fn new(entries: u64) -> Self {
        Self((0..entries).map(|index| 1 + (index & 1) as u8).collect())
    }

    #[inline(always)]
    fn wrap(&self, index: u64) -> usize {
        index as usize & (self.0.len() - 1)
    }

    #[inline(always)]
    pub fn is_high(&self, index: u64) -> bool {
        self.0[self.wrap(index)] >= 2
    }

    /// Its place in the table, and its value.
    pub fn show(&self, index: u64) -> (usize, u8) {
        (self.wrap(index), self.0[self.wrap(index)])
    }

    #[inline(always)]
    pub fn count(&mut self, index: u64, up: bool) {
        let index = self.wrap(index);
        static NEXT: [[u8; 2]; 4] = [[0, 1], [0, 2], [1, 3], [2, 3]];
        self.0[index] = NEXT[usize::from(self.0[index] % 4)][usize::from(up)];
    }
}
