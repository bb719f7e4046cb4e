//! Static re-reference interval prediction (Jaleel and others, 2010), with two bits a line and hit priority.

use std::ops::Range;

const DISTANT: u8 = 3;

#[derive(Clone, Debug)]
pub(super) struct Srrip {
    intervals: Vec<u8>,
}

impl Srrip {
    pub fn new(slots: usize) -> Self {
        Self { intervals: vec![0; slots] }
    }

    pub fn hit(&mut self, slot: usize) {
        self.intervals[slot] = 0;
    }

    pub fn filled(&mut self, slot: usize) {
        self.intervals[slot] = DISTANT - 1;
    }

    /// The first line that is predicted distant, after ageing them all until there is one.
    pub fn victim(&mut self, allowed: Range<usize>) -> usize {
        let intervals = &mut self.intervals[allowed.clone()];
        loop {
            if let Some(way) = memchr::memchr(DISTANT, intervals) {
                return allowed.start + way;
            }
            intervals.iter_mut().for_each(|interval| *interval += 1);
        }
    }
}
