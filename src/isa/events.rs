//! Runs a process nearly as fast as it skips, and lists what caches and predictors would see of it.

use super::instruction::{Class, Executed};
use super::interpreting::Watcher;
use super::process::{Interpreter, Process, dispatch};
use crate::base::error::Result;
use crate::base::line_filter::LineFilter;

/// A traced instruction has no more operations.
const MOST_AT_ONCE: usize = 64;
const CAPACITY: usize = 2048;

/// Memory accesses and branches of one processor, in order. Their registers and sizes are not kept.
pub struct Events {
    pub processor: usize,
    pub wants_branches: bool,
    /// With the number of an address space, only those accesses are listed that pass the `filter`.
    pub filtered_space: Option<usize>,
    pub filter: Option<LineFilter>,
    count: usize,
    list: Box<[Executed; CAPACITY]>,
}

impl Default for Events {
    fn default() -> Self {
        let list = Box::new([Executed::blank(0, Class::Integer, 1); CAPACITY]);
        Self { processor: 0, wants_branches: true, filtered_space: None, filter: None, count: 0, list }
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
        if instruction.class.is_memory() {
            self.listing().see_access(instruction);
        } else if instruction.class.is_control() {
            self.listing().see_branch(instruction);
        }
    }

    #[inline(always)]
    fn listing(&mut self) -> Listing<'_> {
        // Each processor has its own first caches, so what one has used is still new to another.
        let user = (self.filtered_space.unwrap_or(0) << 16 | self.processor) as u64;
        Listing {
            filter: self.filter.as_mut().filter(|_| self.filtered_space.is_some()),
            offset: user.wrapping_mul(0x9e37_79b9_7f4a_7c15) << 12,
            wants_branches: self.wants_branches,
            list: &mut self.list,
            count: &mut self.count,
        }
    }
}

/// Takes the events of no more instructions than there is room for.
struct Listing<'a> {
    filter: Option<&'a mut LineFilter>,
    /// Added to addresses in the filter.
    offset: u64,
    wants_branches: bool,
    list: &'a mut [Executed; CAPACITY],
    count: &'a mut usize,
}

impl Listing<'_> {
    #[inline(always)]
    fn push(&mut self, instruction: Executed) {
        let event = &mut self.list[*self.count % CAPACITY];
        event.pc = instruction.pc;
        event.address = instruction.address;
        event.class = instruction.class;
        event.length = instruction.length;
        *self.count += 1;
    }
}

impl Watcher for Listing<'_> {
    #[inline(always)]
    fn see_access(&mut self, access: Executed) {
        let address = access.address.wrapping_add(self.offset);
        if self.filter.as_mut().is_none_or(|filter| filter.passes(address, access.class != Class::Load)) {
            self.push(access);
        }
    }

    #[inline(always)]
    fn see_branch(&mut self, branch: Executed) {
        if self.wants_branches {
            self.push(branch);
        }
    }
}

impl Process {
    /// Runs from one to `budget` instructions. A system call or a breakpoint can only be the first.
    pub fn run_for_events(&mut self, budget: u64, events: &mut Events) -> Result<()> {
        self.stop_steering();
        events.clear();
        events.processor = self.processor();
        let most = budget.min(self.left_of_turn()).clamp(1, CAPACITY as u64);
        let count = dispatch!(&mut self.interpreter, it => it.run_to_trap(most, events.listing()));
        if count == 0 {
            events.note(self.step()?);
        } else if self.left_of_turn() == 0 {
            self.attend_to_threads();
        }
        Ok(())
    }
}
