//! Tree pseudo-LRU: a binary tree over the ways, in which each node points away from its more recently used half.

use std::ops::Range;

#[derive(Clone, Debug)]
pub(super) struct TreePlru {
    ways: usize,
    /// For each set, a heap of nodes numbered from 1; way `w` is the leaf `ways + w`.
    points_right: Vec<bool>,
}

impl TreePlru {
    pub fn new(sets: usize, ways: usize) -> Self {
        Self { ways, points_right: vec![false; sets * ways] }
    }

    pub fn used(&mut self, slot: usize) {
        let way = slot & (self.ways - 1);
        let mut node = self.ways + way;
        while node > 1 {
            self.points_right[slot - way + node / 2] = node.is_multiple_of(2);
            node /= 2;
        }
    }

    /// Follows the pointers, except into a half with no allowed way.
    pub fn victim(&self, set: usize, allowed: Range<usize>) -> usize {
        let (mut node, mut first, mut width) = (1, set * self.ways, self.ways);
        while width > 1 {
            width /= 2;
            let middle = first + width;
            let right = allowed.start >= middle || (allowed.end > middle && self.points_right[set * self.ways + node]);
            (node, first) = if right { (2 * node + 1, middle) } else { (2 * node, first) };
        }
        first
    }
}
