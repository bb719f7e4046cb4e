//! A table with room for every value of its index, so that looking in it needs no check.

use std::ops::{Index, IndexMut};

/// `SIZE` is a power of two.
pub struct Table<T, const SIZE: usize>(Box<[T; SIZE]>);

impl<T: Clone + Default, const SIZE: usize> Default for Table<T, SIZE> {
    fn default() -> Self {
        Self(vec![T::default(); SIZE].try_into().unwrap_or_else(|_| unreachable!("it has this length")))
    }
}

impl<T, const SIZE: usize> Index<u16> for Table<T, SIZE> {
    type Output = T;

    #[inline(always)]
    fn index(&self, index: u16) -> &T {
        &self.0[usize::from(index) % SIZE]
    }
}

impl<T, const SIZE: usize> IndexMut<u16> for Table<T, SIZE> {
    #[inline(always)]
    fn index_mut(&mut self, index: u16) -> &mut T {
        &mut self.0[usize::from(index) % SIZE]
    }
}
