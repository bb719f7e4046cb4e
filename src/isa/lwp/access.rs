//! What an access does to a 64-bit word and its full/empty state, and which part of the word it concerns.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    Read,
    Write,
    ReadFE,
    ReadFF,
    WriteEF,
    WriteFF,
    Purge,
    Empty,
    Fill,
    FetchAdd,
    Touch,
    /// Whether the word is full.
    State,
    AtomicAdd,
    Swap,
    CompareSwap,
    /// MIPS `ll`.
    ReadLinked,
    /// MIPS `sc`: writes if the word still holds what `ll` read.
    WriteLinked,
}

impl Action {
    /// The state that it waits for: full or empty.
    pub fn awaits_full(self) -> Option<bool> {
        match self {
            Self::ReadFE | Self::ReadFF | Self::WriteFF | Self::FetchAdd | Self::Touch => Some(true),
            Self::WriteEF => Some(false),
            _ => None,
        }
    }

    /// Whether it leaves the word full, if it sets the state at all.
    pub fn leaves_full(self) -> Option<bool> {
        match self {
            Self::ReadFE | Self::Purge | Self::Empty => Some(false),
            Self::Write | Self::WriteEF | Self::Fill => Some(true),
            _ => None,
        }
    }

    pub fn changes_word(self) -> bool {
        !matches!(self, Self::Read | Self::ReadFF | Self::Touch | Self::State | Self::ReadLinked)
    }

    pub fn is_ordinary(self) -> bool {
        matches!(self, Self::Read | Self::Write)
    }

    /// The reply is the word as it was. Other replies are a flag or a bare acknowledgment.
    pub fn returns_word(self) -> bool {
        use Action::*;
        matches!(self, Read | ReadFE | ReadFF | FetchAdd | Touch | AtomicAdd | Swap | CompareSwap | ReadLinked)
    }

    pub fn carries_value(self) -> bool {
        use Action::*;
        matches!(self, Write | WriteEF | WriteFF | FetchAdd | AtomicAdd | Swap | CompareSwap | WriteLinked)
    }

    /// The word afterwards, and the reply. `value` and `expected` already stand under `mask`.
    #[inline]
    pub fn apply(self, word: u64, full: bool, mask: u64, value: u64, expected: u64) -> (u64, u64) {
        let with = |part: u64| word & !mask | part & mask;
        let matches = (word ^ expected) & mask == 0;
        match self {
            Self::Read | Self::ReadFE | Self::ReadFF | Self::Touch | Self::ReadLinked => (word, word),
            Self::Write | Self::WriteEF | Self::WriteFF => (with(value), 1),
            Self::Purge => (with(0), 1),
            Self::Empty | Self::Fill => (word, 1),
            Self::State => (word, full.into()),
            Self::FetchAdd | Self::AtomicAdd => (with(word.wrapping_add(value & mask)), word),
            Self::Swap => (with(value), word),
            Self::CompareSwap => (if matches { with(value) } else { word }, word),
            Self::WriteLinked => (if matches { with(value) } else { word }, matches.into()),
        }
    }
}

/// Memory is little-endian.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    I8,
    U8,
    I16,
    U16,
    I32,
    U32,
    Whole,
    /// Four bytes, and the lower half of a register: an even MIPS floating-point register.
    Low,
    High,
    /// A pair of MIPS floating-point registers, which may straddle two words.
    Pair,
    /// MIPS `lwl` and `swl`.
    Left,
    Right,
}

const HALF: u64 = u32::MAX as u64;

impl Shape {
    /// The address bits that must be zero.
    #[inline(always)]
    pub fn misalignment(self) -> u64 {
        match self {
            Self::I8 | Self::U8 | Self::Left | Self::Right => 0,
            Self::I16 | Self::U16 => 1,
            Self::I32 | Self::U32 | Self::Low | Self::High => 3,
            Self::Whole | Self::Pair => 7,
        }
    }

    /// The register after a load from `address`, which lies in `word`.
    #[inline(always)]
    pub fn load(self, word: u64, address: u64, register: u64) -> u64 {
        let part = word >> (address % 8 * 8);
        let aligned = || ((word >> ((address & 4) * 8)) as u32, (address % 4 * 8) as u32);
        match self {
            Self::I8 => part as i8 as u64,
            Self::U8 => part as u8 as u64,
            Self::I16 => part as i16 as u64,
            Self::U16 => part as u16 as u64,
            Self::I32 => part as i32 as u64,
            Self::U32 => part & HALF,
            Self::Whole | Self::Pair => word,
            Self::Low => register & !HALF | part & HALF,
            Self::High => register & HALF | part << 32,
            Self::Left => {
                let (four, bit) = aligned();
                (four << (24 - bit) | register as u32 & (0x00ff_ffff >> bit)) as i32 as u64
            }
            Self::Right => {
                let (four, bit) = aligned();
                (four >> bit | register as u32 & !(u32::MAX >> bit)) as i32 as u64
            }
        }
    }

    /// The bits of the word that a store to `address` writes, and the register moved under them.
    #[inline(always)]
    pub fn store(self, address: u64, register: u64) -> (u64, u64) {
        let at = |mask: u64, value: u64, byte: u64| (mask << (byte * 8), value << (byte * 8));
        let (byte, bit) = (address % 8, address % 4 * 8);
        match self {
            Self::I8 | Self::U8 => at(0xff, register, byte),
            Self::I16 | Self::U16 => at(0xffff, register, byte),
            Self::I32 | Self::U32 | Self::Low => at(HALF, register, byte),
            Self::High => at(HALF, register >> 32, byte),
            Self::Whole | Self::Pair => (u64::MAX, register),
            Self::Left => at(HALF >> (24 - bit), (register & HALF) >> (24 - bit), byte & 4),
            Self::Right => at(HALF >> bit, register, byte),
        }
    }
}
