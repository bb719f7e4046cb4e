//! Tables with a slot for each instruction in flight, and the names of their slots.
//!
//! Checking and scaling these indices would cost a fifth of the core's time. So an [`Id`] is a byte offset that can be
//! made only here, within a [`Ring`] of the [`Layout`] that also sizes the tables; elsewhere ids are only copied, bare
//! or inside a word.

use std::ops::{Index, IndexMut};

/// From one id to the next. An item of a table has this size, or a size that divides it.
const STRIDE: u32 = 64;
const ID_BITS: u32 = 22;
/// The host mispredicts the step from the end of a ring to its start, which a longer ring makes rarer.
const SHORTEST_RING: u32 = 128;

/// `NONE` has a slot too, which takes writes that nothing depends on, so that writers need not test for it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Id(u32);

impl Id {
    pub const NONE: Self = Self(0);

    /// Below `Layout::slot_count`.
    #[inline(always)]
    pub fn slot(self) -> usize {
        (self.0 / STRIDE) as usize
    }

    #[inline(always)]
    pub fn short(self) -> ShortId {
        ShortId((self.0 / STRIDE) as u16)
    }
}

/// An [`Id`] in 16 bits. It costs a shift to use, so it is for links that are seldom followed.
#[derive(Clone, Copy, Debug, Default)]
pub struct ShortId(u16);

impl ShortId {
    #[inline(always)]
    pub fn id(self) -> Id {
        Id(u32::from(self.0) * STRIDE)
    }
}

/// A number, an [`Id`] and six flags in one word. It compares by the number.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Tagged(u64);

impl Tagged {
    #[inline(always)]
    pub fn new(number: u64, id: Id, flags: u8) -> Self {
        Self(number << ID_BITS | u64::from(id.0 | (u32::from(flags) % STRIDE)))
    }

    #[inline(always)]
    pub fn id(self) -> Id {
        Id(self.0 as u32 & ((1 << ID_BITS) - STRIDE))
    }

    #[inline(always)]
    pub fn number(self) -> u64 {
        self.0 >> ID_BITS
    }

    #[inline(always)]
    pub fn flags(self) -> u8 {
        (self.0 as u32 % STRIDE) as u8
    }
}

/// One input of one instruction, as a member of its producer's list of consumers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Link(u32);

impl Link {
    pub const END: Self = Self(0);

    /// There are three inputs.
    #[inline(always)]
    pub fn new(consumer: Id, input: usize) -> Self {
        Self(consumer.0 | input.min(2) as u32)
    }

    #[inline(always)]
    pub fn consumer(self) -> Id {
        Id(self.0 & !3)
    }

    #[inline(always)]
    pub fn input(self) -> usize {
        let input = self.0 as usize % 4;
        // SAFETY: `new` puts at most 2 into these bits, and an id leaves them clear.
        unsafe { std::hint::assert_unchecked(input < 3) };
        input
    }
}

/// `NONE`, and then a ring for each thread. A core has one layout, and shares no id with another core.
#[derive(Clone, Copy)]
pub struct Layout {
    ring: u32,
    threads: u32,
}

impl Layout {
    pub fn new(ring: u32, threads: usize) -> Self {
        let ring = ring.max(SHORTEST_RING);
        assert!(threads > 0 && ring as usize * threads < u16::MAX.into(), "the settings bound the window");
        Self { ring, threads: threads as u32 }
    }

    /// A thread that does not exist gets the ring of one that does, and never uses it.
    pub fn ring(self, thread: usize) -> Ring {
        let start = 1 + (thread as u32 % self.threads) * self.ring;
        Ring { first: start * STRIDE, last: (start + self.ring - 1) * STRIDE }
    }

    pub fn slot_count(self) -> usize {
        1 + (self.ring * self.threads) as usize
    }

    pub fn slots<T: Clone + Default>(self) -> Box<Slots<T>> {
        const { assert!((STRIDE as usize).is_multiple_of(size_of::<T>())) };
        let items = Box::<[T]>::into_raw(vec![T::default(); self.slot_count()].into());
        // SAFETY: `Slots` is laid out as the slice is, and takes over its allocation.
        unsafe { Box::from_raw(items as *mut Slots<T>) }
    }
}

#[derive(Clone, Copy)]
pub struct Ring {
    first: u32,
    last: u32,
}

impl Ring {
    pub fn ids(self) -> impl Iterator<Item = Id> {
        (self.first..=self.last).step_by(STRIDE as usize).map(Id)
    }

    pub fn start(self) -> Id {
        Id(self.first)
    }

    #[inline(always)]
    pub fn after(self, id: Id) -> Id {
        Id(if id.0 >= self.last { self.first } else { id.0 + STRIDE })
    }

    #[inline(always)]
    pub fn before(self, id: Id) -> Id {
        Id(if id.0 <= self.first { self.last } else { id.0 - STRIDE })
    }
}

/// A reference to it points at the items themselves, so a stage can keep that address in a register.
#[repr(transparent)]
pub struct Slots<T>([T]);

impl<T> Slots<T> {
    #[inline(always)]
    fn offset(&self, id: Id) -> usize {
        debug_assert!(id.0.is_multiple_of(STRIDE) && ((id.0 / STRIDE) as usize) < self.0.len());
        id.0 as usize / (STRIDE as usize / size_of::<T>())
    }
}

impl<T> Index<Id> for Slots<T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, id: Id) -> &T {
        // SAFETY: an id is a multiple of the stride and no larger than the `last` of a ring, and the same layout made
        // this table long enough for all rings.
        unsafe { &*self.0.as_ptr().byte_add(self.offset(id)) }
    }
}

impl<T> IndexMut<Id> for Slots<T> {
    #[inline(always)]
    fn index_mut(&mut self, id: Id) -> &mut T {
        let offset = self.offset(id);
        // SAFETY: as for `index`.
        unsafe { &mut *self.0.as_mut_ptr().byte_add(offset) }
    }
}
