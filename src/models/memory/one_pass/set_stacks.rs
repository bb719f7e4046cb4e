//! An LRU stack for each set, as deep as the most ways of any cache with that many sets.

use super::tally::{Access, CLEAN, Depths};

#[derive(Clone, Copy)]
struct Entry {
    line: u64,
    dirty_from: u8,
    valid: bool,
}

pub struct SetStacks {
    set_mask: u64,
    depth: usize,
    entries: Vec<Entry>,
    pub depths: Depths,
}

impl SetStacks {
    pub fn new(sets: usize, depth: usize, zones: usize) -> Self {
        let entries = vec![Entry { line: 0, dirty_from: CLEAN, valid: false }; sets * depth];
        Self { set_mask: sets as u64 - 1, depth, entries, depths: Depths::new(depth, zones) }
    }

    pub fn sets(&self) -> usize {
        self.set_mask as usize + 1
    }

    /// Tells whether the access changed anything.
    #[inline(always)]
    pub fn access(&mut self, access: &Access) -> bool {
        let first = (access.line & self.set_mask) as usize * self.depth;
        let top = &mut self.entries[first];
        if top.line == access.line && top.valid {
            let dirties = access.write & (top.dirty_from != 0);
            if dirties {
                top.dirty_from = 0;
            }
            return dirties;
        }
        let stack = &mut self.entries[first..first + self.depth];
        let (mut carried, mut found) = (Entry { line: access.line, dirty_from: CLEAN, valid: true }, None);
        for (depth, entry) in stack.iter_mut().enumerate() {
            // `swap` is a loop through memory in a build for size.
            carried = std::mem::replace(entry, carried);
            if !carried.valid {
                break;
            }
            if carried.line == access.line {
                found = Some(depth);
                break;
            }
            self.depths.sink(depth, &mut carried.dirty_from);
        }
        stack[0].dirty_from = if access.write { 0 } else { found.map_or(CLEAN, |_| carried.dirty_from) };
        self.depths.count(found.unwrap_or(self.depth), access.zone, access);
        true
    }

    pub fn count_dirty_lines(&mut self) {
        self.entries.iter().for_each(|entry| self.depths.count_dirty(entry.dirty_from));
    }
}
