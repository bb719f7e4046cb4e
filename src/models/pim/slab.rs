//! A store whose places are reused, so that a run in a steady state allocates nothing.

use std::ops::{Index, IndexMut};

/// Stands for no place.
pub const NONE: u32 = u32::MAX;

pub struct Slab<T> {
    items: Vec<T>,
    free: Vec<u32>,
}

impl<T> Slab<T> {
    pub fn new() -> Self {
        Self { items: Vec::new(), free: Vec::new() }
    }

    #[inline]
    pub fn insert(&mut self, item: T) -> u32 {
        match self.free.pop() {
            Some(place) => {
                self[place] = item;
                place
            }
            None => {
                self.items.push(item);
                self.items.len() as u32 - 1
            }
        }
    }

    /// The item stays readable until its place is taken again.
    #[inline]
    pub fn release(&mut self, place: u32) {
        self.free.push(place);
    }

    /// Indexed by place. Free places are among them.
    #[inline(always)]
    pub fn as_mut_slice(&mut self) -> &mut [T] {
        &mut self.items
    }

    pub fn in_use(&self) -> usize {
        self.items.len() - self.free.len()
    }

    /// The places in use, in rising order.
    pub fn places(&self) -> Vec<u32> {
        let mut used = vec![true; self.items.len()];
        self.free.iter().for_each(|&place| used[place as usize] = false);
        (0..self.items.len() as u32).filter(|&place| used[place as usize]).collect()
    }
}

impl<T> Index<u32> for Slab<T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, place: u32) -> &T {
        &self.items[place as usize]
    }
}

impl<T> IndexMut<u32> for Slab<T> {
    #[inline(always)]
    fn index_mut(&mut self, place: u32) -> &mut T {
        &mut self.items[place as usize]
    }
}
