//! A circular stack of return addresses: deep calls overwrite the oldest.

#[derive(Clone)]
pub struct ReturnStack {
    addresses: Vec<u64>,
    pub top: u16,
}

impl ReturnStack {
    /// `size` is zero or a power of two.
    pub fn new(size: usize) -> Self {
        Self { addresses: vec![0; size], top: 0 }
    }

    #[inline]
    pub fn exists(&self) -> bool {
        !self.addresses.is_empty()
    }

    #[inline]
    pub fn push(&mut self, address: u64) {
        self.top = self.top.wrapping_add(1);
        let slot = self.slot();
        self.addresses[slot] = address;
    }

    #[inline]
    pub fn pop(&mut self) -> u64 {
        let address = self.addresses[self.slot()];
        self.top = self.top.wrapping_sub(1);
        address
    }

    #[inline]
    fn slot(&self) -> usize {
        usize::from(self.top) & (self.addresses.len() - 1)
    }
}
