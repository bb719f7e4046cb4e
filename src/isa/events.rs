//! Runs a process nearly as fast as it skips, and lists what caches and predictors would see of it.

use super::instruction::{Class, Executed, Path};
use super::process::Process;
use crate::base::error::Result;

/// A traced instruction has no more operations.
const MOST_AT_ONCE: usize = 64;
const CAPACITY: usize = 512;

/// Memory accesses and branches of one processor, in order. Their registers and sizes are not kept.
pub struct Events {
    pub processor: usize,
    /// Without it, branches may be left out.
    pub wants_branches: bool,
    count: usize,
    list: Box<[Executed; CAPACITY]>,
}

impl Default for Events {
    fn default() -> Self {
        Self {
            processor: 0,
            wants_branches: true,
            count: 0,
            list: Box::new([Executed::blank(0, Class::Integer, 1); CAPACITY]),
        }
    }
}

impl Events {
    pub fn list(&self) -> &[Executed] {
        &self.list[..self.count]
    }

    pub fn clear(&mut self) {
        self.count = 0;
    }

    /// For the operations of a traced instruction.
    #[inline(always)]
    pub fn has_room(&self) -> bool {
        self.count + MOST_AT_ONCE < CAPACITY
    }

    #[inline(always)]
    pub fn note(&mut self, instruction: Executed) {
        if (instruction.class.is_memory() || instruction.class.is_control()) && self.count < CAPACITY {
            self.list[self.count] = instruction;
            self.count += 1;
        }
    }
}

/// Lists the events of no more instructions than there is room for.
struct Listing<'a> {
    list: &'a mut [Executed; CAPACITY],
    count: usize,
    left: usize,
    wants_branches: bool,
}

impl Listing<'_> {
    /// What is not wanted is overwritten, since a branch on that could not be predicted.
    #[inline(always)]
    fn note(&mut self, instruction: Executed, is_wanted: bool) -> bool {
        let event = &mut self.list[self.count % CAPACITY];
        event.pc = instruction.pc;
        event.address = instruction.address;
        event.class = instruction.class;
        event.length = instruction.length;
        self.count += usize::from(is_wanted);
        self.left -= 1;
        self.left > 0
    }
}

impl Path for Listing<'_> {
    #[inline(always)]
    fn take(&mut self, instruction: Executed) -> bool {
        self.note(instruction, instruction.class.is_memory())
    }

    #[inline(always)]
    fn take_branch(&mut self, branch: Executed) -> bool {
        self.note(branch, self.wants_branches)
    }
}

impl Process {
    /// Runs from one to `budget` instructions. A system call or a breakpoint can only be the first.
    pub fn run_for_events(&mut self, budget: u64, events: &mut Events) -> Result<()> {
        self.stop_steering();
        events.processor = self.processor();
        let left = budget.min(self.left_of_turn()).clamp(1, CAPACITY as u64) as usize;
        let mut listing = Listing { list: &mut events.list, count: 0, left, wants_branches: events.wants_branches };
        let (_, count) = self.follow(self.pc(), &mut listing);
        events.count = listing.count;
        if count == 0 {
            events.note(self.step()?);
        } else if self.left_of_turn() == 0 {
            self.attend_to_threads();
        }
        Ok(())
    }
}
