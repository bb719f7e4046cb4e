//! A queue that never grows, because the hardware that it stands for bounds its length.

#[derive(Clone, Debug)]
pub struct Ring<T> {
    /// A power of two long.
    entries: Box<[T]>,
    head: usize,
    tail: usize,
}

impl<T: Copy + Default> Ring<T> {
    pub fn new(most: usize) -> Self {
        Self { entries: vec![T::default(); most.next_power_of_two()].into(), head: 0, tail: 0 }
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.head == self.tail
    }

    #[inline]
    fn place(&self, count: usize) -> usize {
        count & (self.entries.len() - 1)
    }

    #[inline]
    pub fn push(&mut self, entry: T) {
        debug_assert!(self.tail.wrapping_sub(self.head) < self.entries.len());
        self.entries[self.place(self.tail)] = entry;
        self.tail = self.tail.wrapping_add(1);
    }

    /// The oldest entry. It is a stale one if the ring is empty.
    #[inline]
    pub fn front(&self) -> T {
        self.entries[self.place(self.head)]
    }

    /// The ring is not empty.
    #[inline]
    pub fn pop(&mut self) -> T {
        let entry = self.front();
        self.head = self.head.wrapping_add(1);
        entry
    }

    pub fn for_each(&mut self, mut change: impl FnMut(&mut T)) {
        for offset in 0..self.tail.wrapping_sub(self.head) {
            change(&mut self.entries[self.place(self.head.wrapping_add(offset))]);
        }
    }
}
