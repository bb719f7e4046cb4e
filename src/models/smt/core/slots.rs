//! Tables with a slot for each instruction in flight, and the names of their slots.
//!
//! Checking these indices would cost a seventh of the core's time. So an [`Id`] can be made only here, within a
//! [`Ring`] of the [`Layout`] that also sizes the tables; elsewhere ids are only copied, bare or inside a word.

use std::ops::{Index, IndexMut};

/// What is written to the slot of `NONE` means nothing, which saves many a test.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Id(u16);

impl Id {
    pub const NONE: Self = Self(0);
}

/// An [`Id`] in the low bits of a word, with anything else above it. It compares by the latter.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Tagged(u64);

impl Tagged {
    #[inline(always)]
    pub fn new(tag: u64, id: Id) -> Self {
        Self(tag << 16 | u64::from(id.0))
    }

    #[inline(always)]
    pub fn id(self) -> Id {
        Id(self.0 as u16)
    }

    #[inline(always)]
    pub fn tag(self) -> u64 {
        self.0 >> 16
    }
}

/// One input of one instruction, as a member of its producer's list of consumers.
#[derive(Clone, Copy, Debug, Default)]
pub struct Link(u32);

impl Link {
    #[inline(always)]
    pub fn new(consumer: Id, input: usize) -> Self {
        Self((input as u32) << 16 | u32::from(consumer.0))
    }

    #[inline(always)]
    pub fn consumer(self) -> Id {
        Id(self.0 as u16)
    }

    #[inline(always)]
    pub fn input(self) -> usize {
        (self.0 >> 16) as usize % 4
    }
}

/// `NONE`, and then a ring for each thread. A core has one layout, and shares no id with another core.
#[derive(Clone, Copy)]
pub struct Layout {
    ring: u16,
    threads: u16,
}

impl Layout {
    pub fn new(ring: u32, threads: usize) -> Self {
        assert!(ring > 0 && threads > 0 && ring as usize * threads < u16::MAX.into(), "the settings bound the window");
        Self { ring: ring as u16, threads: threads as u16 }
    }

    /// A thread that does not exist gets the ring of one that does, and never uses it.
    pub fn ring(self, thread: usize) -> Ring {
        let start = 1 + (thread % usize::from(self.threads)) as u16 * self.ring;
        Ring { first: start, last: start + self.ring - 1 }
    }

    pub fn slots<T: Clone + Default>(self) -> Slots<T> {
        Slots(vec![T::default(); 1 + usize::from(self.ring * self.threads)].into())
    }
}

#[derive(Clone, Copy)]
pub struct Ring {
    first: u16,
    last: u16,
}

impl Ring {
    pub fn ids(self) -> impl Iterator<Item = Id> {
        (self.first..=self.last).map(Id)
    }

    pub fn start(self) -> Id {
        Id(self.first)
    }

    #[inline(always)]
    pub fn after(self, id: Id) -> Id {
        Id(if id.0 >= self.last { self.first } else { id.0 + 1 })
    }

    #[inline(always)]
    pub fn before(self, id: Id) -> Id {
        Id(if id.0 <= self.first { self.last } else { id.0 - 1 })
    }
}

pub struct Slots<T>(Box<[T]>);

impl<T> Index<Id> for Slots<T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, id: Id) -> &T {
        debug_assert!(usize::from(id.0) < self.0.len());
        // SAFETY: no id exceeds the `last` of a ring, and the same layout made this table long enough for all rings.
        unsafe { self.0.get_unchecked(usize::from(id.0)) }
    }
}

impl<T> IndexMut<Id> for Slots<T> {
    #[inline(always)]
    fn index_mut(&mut self, id: Id) -> &mut T {
        debug_assert!(usize::from(id.0) < self.0.len());
        // SAFETY: as for `index`.
        unsafe { self.0.get_unchecked_mut(usize::from(id.0)) }
    }
}
