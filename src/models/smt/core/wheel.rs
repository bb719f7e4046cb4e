//! Entries that wait for a cycle, in a list for each cycle modulo the size of the wheel. The newest comes first.

use super::entry::{Entry, Id};

const SPOKES: usize = 1024;

pub struct Wheel {
    first: [Id; SPOKES],
    /// A bit for each list that may have members.
    occupied: [u64; SPOKES / 64],
}

impl Default for Wheel {
    fn default() -> Self {
        Self { first: [Id::NONE; SPOKES], occupied: [0; SPOKES / 64] }
    }
}

impl Wheel {
    #[inline(always)]
    pub fn schedule(&mut self, id: Id, entry: &mut Entry, when: u64) {
        let spoke = when as usize % SPOKES;
        entry.due = when as u32;
        entry.next_event = std::mem::replace(&mut self.first[spoke], id);
        self.occupied[spoke / 64] |= 1 << (spoke % 64);
    }

    /// Takes out the next entry that is due.
    #[inline(always)]
    pub fn take_due(&mut self, entries: &mut Vec<Entry>, now: u64) -> Option<Id> {
        let spoke = now as usize % SPOKES;
        let first = self.first[spoke];
        if first == Id::NONE {
            self.occupied[spoke / 64] &= !(1 << (spoke % 64));
            None
        } else if entries[first].due == now as u32 {
            self.first[spoke] = entries[first].next_event;
            Some(first)
        } else {
            self.take_first(entries, spoke, |_, entry| entry.due == now as u32)
        }
    }

    pub fn cancel(&mut self, entries: &mut Vec<Entry>, id: Id) {
        self.take_first(entries, entries[id].due as usize % SPOKES, |member, _| member == id);
    }

    fn take_first(
        &mut self,
        entries: &mut Vec<Entry>,
        spoke: usize,
        wanted: impl Fn(Id, &Entry) -> bool,
    ) -> Option<Id> {
        let (mut previous, mut member) = (Id::NONE, self.first[spoke]);
        while member != Id::NONE {
            let next = entries[member].next_event;
            if wanted(member, &entries[member]) {
                *(if previous == Id::NONE { &mut self.first[spoke] } else { &mut entries[previous].next_event }) = next;
                return Some(member);
            }
            (previous, member) = (member, next);
        }
        None
    }

    /// No entry is due between `now` and this cycle.
    pub fn next_after(&self, now: u64) -> Option<u64> {
        let mut time = now + 1;
        while time <= now + SPOKES as u64 {
            let spoke = time as usize % SPOKES;
            match self.occupied[spoke / 64] >> (spoke % 64) {
                0 => time += 64 - time % 64,
                later => return Some(time + u64::from(later.trailing_zeros())),
            }
        }
        None
    }
}
