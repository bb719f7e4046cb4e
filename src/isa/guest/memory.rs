//! The little-endian address space of one simulated program. A page takes host memory only once it is written.

use std::cell::Cell;
use std::collections::BTreeMap;
use std::ops::Range;
use std::rc::Rc;

use rustc_hash::FxHashMap;

/// The bytes of the pages that one program may write to. What it only maps or reads is free.
pub const MOST_TOUCHED: u64 = 768 << 20;

/// Memory is held in frames of the smallest page size, so that an access is the same work under every page size.
const FRAME: u64 = 4096;
const WORDS: usize = FRAME as usize / 8;
const TLB_ENTRIES: usize = 2048;
/// Has offset bits set that no tag has.
const NO_FRAME: u64 = FRAME - 1;

type Frame = [Cell<u64>; WORDS];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MemoryError {
    Unmapped,
    ReadOnly,
    Exhausted,
}

impl MemoryError {
    /// Why a program cannot go on after this access.
    pub fn describe(self, address: u64, is_store: bool) -> String {
        let access = if is_store { "store to" } else { "load from" };
        match self {
            Self::Unmapped => format!("wild {access} address {address:#x}, which is not mapped"),
            Self::ReadOnly => format!("wild {access} address {address:#x}, which is read-only"),
            Self::Exhausted => format!("the program has used up its {} MiB of memory", MOST_TOUCHED >> 20),
        }
    }
}

#[derive(Clone, Copy)]
struct Region {
    end: u64,
    writable: bool,
}

/// A recent translation: the frame's address if it may be read, and again if it may be written.
#[repr(align(32))]
struct TlbEntry {
    readable: u64,
    writable: u64,
    frame: Rc<Frame>,
}

pub struct GuestMemory {
    tlb: Box<[TlbEntry; TLB_ENTRIES]>,
    frames: FxHashMap<u64, Rc<Frame>>,
    regions: BTreeMap<u64, Region>,
    zeros: Rc<Frame>,
    page_size: u64,
    /// The words that wrong-path stores have overwritten, oldest first.
    overwritten: Vec<(u64, u64)>,
    /// Several threads use it, and none may see another's wrong path.
    pub is_shared: bool,
}

impl Clone for GuestMemory {
    fn clone(&self) -> Self {
        let frames = self.frames.iter().map(|(&start, frame)| (start, Rc::new(Frame::clone(frame)))).collect();
        Self {
            frames,
            regions: self.regions.clone(),
            overwritten: self.overwritten.clone(),
            is_shared: self.is_shared,
            ..Self::new(self.page_size)
        }
    }
}

impl GuestMemory {
    /// `page_size` is a power of two, of at least 4 KiB.
    pub fn new(page_size: u64) -> Self {
        debug_assert!(page_size.is_power_of_two() && page_size >= FRAME);
        let zeros = blank_frame();
        let empty = |_| TlbEntry { readable: NO_FRAME, writable: NO_FRAME, frame: zeros.clone() };
        let tlb = Box::new(std::array::from_fn(empty));
        Self {
            tlb,
            frames: Default::default(),
            regions: [].into(),
            zeros,
            page_size,
            overwritten: Vec::new(),
            is_shared: false,
        }
    }

    pub fn written_bytes(&self) -> u64 {
        self.frames.len() as u64 * FRAME
    }

    pub fn page_size(&self) -> u64 {
        self.page_size
    }

    /// To the start of a page.
    pub fn round_up(&self, address: u64) -> u64 {
        self.page_of(address.saturating_add(self.page_size - 1))
    }

    fn page_of(&self, address: u64) -> u64 {
        address & !(self.page_size - 1)
    }

    /// Makes the pages that overlap `start..end` accessible. What they hold stays.
    pub fn map(&mut self, start: u64, end: u64, writable: bool) {
        let (start, end) = (self.page_of(start), self.round_up(end));
        if start < end {
            self.carve(start, end);
            self.regions.insert(start, Region { end, writable });
        }
    }

    pub fn unmap(&mut self, start: u64, end: u64) {
        let (start, end) = (self.round_up(start), self.round_up(end));
        if start < end {
            self.carve(start, end);
            self.frames.retain(|frame, _| !(start..end).contains(frame));
        }
    }

    /// The start of the first `length` bytes in a row that are not mapped.
    pub fn find_gap(&self, within: Range<u64>, length: u64) -> Option<u64> {
        let mut start = within.start;
        for (&first, region) in self.regions.range(..within.end) {
            if first.saturating_sub(start) >= length {
                return Some(start);
            }
            start = start.max(region.end);
        }
        (within.end.saturating_sub(start) >= length).then_some(start)
    }

    /// `SIZE` bytes, zero-extended.
    #[inline]
    pub fn load<const SIZE: u64>(&mut self, address: u64) -> Result<u64, MemoryError> {
        self.load_quickly::<SIZE>(address).map_or_else(|| self.load_slowly(address, SIZE), Ok)
    }

    #[inline]
    pub fn store<const SIZE: u64>(&mut self, address: u64, value: u64) -> Result<(), MemoryError> {
        if self.store_quickly::<SIZE>(address, value) { Ok(()) } else { self.store_slowly(address, SIZE, value) }
    }

    /// Works only for an aligned access to a page that was used lately.
    #[inline(always)]
    pub fn load_quickly<const SIZE: u64>(&self, address: u64) -> Option<u64> {
        let entry = &self.tlb[tlb_index(address)];
        if entry.readable != tag::<SIZE>(address) {
            return None;
        }
        let word = entry.frame[word_of(address)].get();
        Some(if SIZE == 8 { word } else { (word >> (address % 8 * 8)) & mask(SIZE) })
    }

    #[inline(always)]
    pub fn store_quickly<const SIZE: u64>(&self, address: u64, value: u64) -> bool {
        let entry = &self.tlb[tlb_index(address)];
        let allowed = entry.writable == tag::<SIZE>(address);
        if allowed {
            merge(&entry.frame[word_of(address)], address, SIZE, value);
        }
        allowed
    }

    /// A misaligned load reads zero.
    #[inline]
    pub fn load_on_wrong_path<const SIZE: u64>(&mut self, address: u64) -> Option<u64> {
        let value = self.load::<SIZE>(address - address % SIZE).ok()?;
        Some(if address.is_multiple_of(SIZE) { value } else { 0 })
    }

    /// A store that is misaligned, would fault, would take a new page or could be seen by another thread is dropped.
    #[inline]
    pub fn store_on_wrong_path<const SIZE: u64>(&mut self, address: u64, value: u64) {
        if address.is_multiple_of(SIZE)
            && !self.is_shared
            && self.has_writable_page(address)
            && let Ok(word) = self.load::<8>(address & !7)
            && self.store::<SIZE>(address, value).is_ok()
        {
            self.overwritten.push((address & !7, word));
        }
    }

    #[inline]
    pub fn undo_wrong_path(&mut self) {
        while let Some((address, word)) = self.overwritten.pop() {
            let restored = self.store::<8>(address, word);
            debug_assert!(restored.is_ok(), "the page was writable a moment ago");
        }
    }

    #[inline]
    fn has_writable_page(&self, address: u64) -> bool {
        self.tlb[tlb_index(address)].writable == frame_of(address)
            || (self.frames.contains_key(&frame_of(address))
                && self.region(address).is_ok_and(|region| region.writable))
    }

    pub fn read_bytes(&mut self, address: u64, length: u64) -> Result<Vec<u8>, MemoryError> {
        let mut bytes = Vec::new();
        let mut copy = [[0; 8]; WORDS];
        for (start, span) in spans(address, length) {
            let words = span.start / 8..span.end.div_ceil(8);
            let frame = &self.translate(start, false)?[words.clone()];
            copy[words].iter_mut().zip(frame).for_each(|(bytes, word)| *bytes = word.get().to_le_bytes());
            bytes.extend_from_slice(&copy.as_flattened()[span]);
        }
        Ok(bytes)
    }

    pub fn write_bytes(&mut self, address: u64, bytes: &[u8]) -> Result<(), MemoryError> {
        (0..).zip(bytes).try_for_each(|(offset, &byte)| self.store::<1>(address.wrapping_add(offset), byte.into()))
    }

    #[inline(never)]
    fn load_slowly(&mut self, address: u64, size: u64) -> Result<u64, MemoryError> {
        if !address.is_multiple_of(size) {
            let mut bytes = (0..size).rev().map(|offset| address.wrapping_add(offset));
            return bytes.try_fold(0, |value, at| Ok(value << 8 | self.load::<1>(at)?));
        }
        let word = self.translate(address, false)?[word_of(address)].get();
        Ok((word >> (address % 8 * 8)) & mask(size))
    }

    #[inline(never)]
    fn store_slowly(&mut self, address: u64, size: u64, value: u64) -> Result<(), MemoryError> {
        if !address.is_multiple_of(size) {
            return self.write_bytes(address, &value.to_le_bytes()[..size as usize]);
        }
        merge(&self.translate(address, true)?[word_of(address)], address, size, value);
        Ok(())
    }

    fn translate(&mut self, address: u64, writing: bool) -> Result<&Frame, MemoryError> {
        let (region, start) = (self.region(address)?, frame_of(address));
        if writing && !region.writable {
            return Err(MemoryError::ReadOnly);
        }
        if writing && !self.frames.contains_key(&start) {
            self.allocate(self.page_of(address))?;
        }
        let frame = self.frames.get(&start);
        let writable = if region.writable && frame.is_some() { start } else { NO_FRAME };
        let entry = &mut self.tlb[tlb_index(address)];
        *entry = TlbEntry { readable: start, writable, frame: frame.unwrap_or(&self.zeros).clone() };
        Ok(&entry.frame)
    }

    fn allocate(&mut self, page: u64) -> Result<(), MemoryError> {
        if self.frames.len() as u64 >= MOST_TOUCHED / FRAME {
            return Err(MemoryError::Exhausted);
        }
        let starts = (0..self.page_size / FRAME).map(|index| page + index * FRAME);
        self.frames.extend(starts.map(|start| (start, blank_frame())));
        Ok(())
    }

    fn region(&self, address: u64) -> Result<Region, MemoryError> {
        let below = self.regions.range(..=address).next_back();
        below.map(|(_, &region)| region).filter(|region| address < region.end).ok_or(MemoryError::Unmapped)
    }

    /// Takes `start..end` out of every region.
    fn carve(&mut self, start: u64, end: u64) {
        let overlapping = self.regions.range(..end).rev().take_while(|(_, region)| region.end > start);
        for (first, region) in overlapping.map(|(&first, &region)| (first, region)).collect::<Vec<_>>() {
            self.regions.remove(&first);
            if first < start {
                self.regions.insert(first, Region { end: start, ..region });
            }
            if region.end > end {
                self.regions.insert(end, region);
            }
        }
        for entry in self.tlb.iter_mut() {
            entry.readable = NO_FRAME;
            entry.writable = NO_FRAME;
        }
    }
}

/// The parts of a stretch of memory that each lie in one frame: the address, and the offsets in the frame.
fn spans(mut address: u64, mut length: u64) -> impl Iterator<Item = (u64, Range<usize>)> {
    std::iter::from_fn(move || {
        let start = address;
        let offset = start % FRAME;
        let size = length.min(FRAME - offset);
        address = address.wrapping_add(size);
        length -= size;
        (size > 0).then_some((start, offset as usize..(offset + size) as usize))
    })
}

fn blank_frame() -> Rc<Frame> {
    Rc::new([const { Cell::new(0) }; WORDS])
}

fn frame_of(address: u64) -> u64 {
    address & !(FRAME - 1)
}

/// The address of the frame if the access is aligned, so that one comparison checks both.
#[inline(always)]
fn tag<const SIZE: u64>(address: u64) -> u64 {
    address & (!(FRAME - 1) | (SIZE - 1))
}

#[inline(always)]
fn tlb_index(address: u64) -> usize {
    (address / FRAME) as usize % TLB_ENTRIES
}

#[inline(always)]
fn word_of(address: u64) -> usize {
    (address / 8) as usize % WORDS
}

#[inline(always)]
fn mask(size: u64) -> u64 {
    u64::MAX >> (64 - 8 * size)
}

#[inline(always)]
fn merge(word: &Cell<u64>, address: u64, size: u64, value: u64) {
    let shift = address % 8 * 8;
    word.set(if size == 8 { value } else { word.get() & !(mask(size) << shift) | (value & mask(size)) << shift });
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::random::Random;

    const PAGE: u64 = 8192;

    #[test]
    fn accesses_of_any_size_and_alignment_agree_with_a_byte_array() {
        // Two windows that compete for the same TLB entries, each across a page boundary.
        let bases = [3 * PAGE - 16, 3 * PAGE + TLB_ENTRIES as u64 * FRAME - 16];
        let mut memory = GuestMemory::new(PAGE);
        bases.iter().for_each(|&base| memory.map(base, base + 40, true));
        let mut plain = [[0u8; 40]; 2];
        let mut random = Random::new(1, "memory");
        for _ in 0..5000 {
            let (window, at, value) = (random.below(2) as usize, random.below(32) as usize, random.bits());
            let address = bases[window] + at as u64;
            let expected = u64::from_le_bytes(plain[window][at..at + 8].try_into().unwrap());
            assert_eq!(memory.load::<8>(address), Ok(expected));
            assert_eq!(memory.load::<2>(address), Ok(expected & 0xffff));
            let (size, stored) = match random.below(3) {
                0 => (1, memory.store::<1>(address, value)),
                1 => (4, memory.store::<4>(address, value)),
                _ => (8, memory.store::<8>(address, value)),
            };
            stored.unwrap();
            plain[window][at..at + size].copy_from_slice(&value.to_le_bytes()[..size]);
        }
    }

    #[test]
    fn unmapping_a_middle_page_keeps_its_neighbours_and_forgets_its_contents() {
        let mut memory = GuestMemory::new(PAGE);
        memory.map(PAGE, 4 * PAGE, true);
        (1..4).for_each(|page| memory.store::<8>(page * PAGE, page).unwrap());
        memory.unmap(2 * PAGE, 3 * PAGE);
        let seen = [0, 1, 2, 3].map(|page| memory.load::<8>(page * PAGE));
        assert_eq!(seen, [Err(MemoryError::Unmapped), Ok(1), Err(MemoryError::Unmapped), Ok(3)]);
        memory.map(2 * PAGE, 3 * PAGE, false);
        assert_eq!(memory.load::<8>(2 * PAGE), Ok(0));
        assert_eq!(memory.store::<8>(2 * PAGE, 1), Err(MemoryError::ReadOnly));
    }

    #[test]
    fn a_mapping_covers_whole_pages_of_the_processs_own_size() {
        for page in [4096, 8192, 65536] {
            let mut memory = GuestMemory::new(page);
            memory.map(2 * page - 1, 2 * page, true);
            let stored = [page - 1, page, 2 * page - 1, 2 * page].map(|address| memory.store::<1>(address, 1).is_ok());
            assert_eq!(stored, [false, true, true, false]);
        }
    }
}
