//! The little-endian address space of one simulated program. A page takes host memory only once it is written.

use std::cell::Cell;
use std::collections::BTreeMap;
use std::rc::Rc;

use rustc_hash::FxHashMap;

pub const PAGE: u64 = 8192;
/// The bytes of the pages that one program may write to. What it only maps or reads is free.
pub const MOST_TOUCHED: u64 = 768 << 20;

const WORDS: usize = PAGE as usize / 8;
const SHORTCUTS: usize = 1024;
/// No masked address looks like this.
const NO_PAGE: u64 = PAGE - 1;

type Page = [Cell<u64>; WORDS];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MemoryError {
    Unmapped,
    ReadOnly,
    Exhausted,
}

#[derive(Clone, Copy)]
struct Region {
    end: u64,
    writable: bool,
}

/// A recent translation: the page's address if it may be read, and again if it may be written.
struct Shortcut {
    readable: u64,
    writable: u64,
    page: Rc<Page>,
}

pub struct GuestMemory {
    shortcuts: Box<[Shortcut; SHORTCUTS]>,
    pages: FxHashMap<u64, Rc<Page>>,
    regions: BTreeMap<u64, Region>,
    zeros: Rc<Page>,
}

impl Default for GuestMemory {
    fn default() -> Self {
        let zeros = blank_page();
        let empty = |_| Shortcut { readable: NO_PAGE, writable: NO_PAGE, page: zeros.clone() };
        Self { shortcuts: Box::new(std::array::from_fn(empty)), pages: Default::default(), regions: [].into(), zeros }
    }
}

impl GuestMemory {
    /// Makes the pages that overlap `start..end` accessible. What they hold stays.
    pub fn map(&mut self, start: u64, end: u64, writable: bool) {
        let (start, end) = (page_of(start), round_up(end));
        if start < end {
            self.carve(start, end);
            self.regions.insert(start, Region { end, writable });
        }
    }

    pub fn unmap(&mut self, start: u64, end: u64) {
        let (start, end) = (round_up(start), round_up(end));
        if start < end {
            self.carve(start, end);
            self.pages.retain(|page, _| !(start..end).contains(page));
        }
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
        let shortcut = &self.shortcuts[shortcut_of(address)];
        if shortcut.readable != tag::<SIZE>(address) {
            return None;
        }
        let word = shortcut.page[word_of(address)].get();
        Some(if SIZE == 8 { word } else { (word >> (address % 8 * 8)) & mask(SIZE) })
    }

    #[inline(always)]
    pub fn store_quickly<const SIZE: u64>(&self, address: u64, value: u64) -> bool {
        let shortcut = &self.shortcuts[shortcut_of(address)];
        let allowed = shortcut.writable == tag::<SIZE>(address);
        if allowed {
            merge(&shortcut.page[word_of(address)], address, SIZE, value);
        }
        allowed
    }

    /// Whether a store here would succeed without taking a new page.
    #[inline]
    pub fn has_writable_page(&self, address: u64) -> bool {
        self.shortcuts[shortcut_of(address)].writable == page_of(address)
            || (self.pages.contains_key(&page_of(address)) && self.region(address).is_ok_and(|region| region.writable))
    }

    pub fn read_bytes(&mut self, address: u64, length: u64) -> Result<Vec<u8>, MemoryError> {
        (0..length).map(|offset| self.load::<1>(address.wrapping_add(offset)).map(|byte| byte as u8)).collect()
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

    fn translate(&mut self, address: u64, writing: bool) -> Result<&Page, MemoryError> {
        let (region, start) = (self.region(address)?, page_of(address));
        if writing && !region.writable {
            return Err(MemoryError::ReadOnly);
        }
        let page = match self.pages.get(&start) {
            None if writing && self.pages.len() as u64 >= MOST_TOUCHED / PAGE => return Err(MemoryError::Exhausted),
            None if writing => Some(self.pages.entry(start).or_insert_with(blank_page).clone()),
            page => page.cloned(),
        };
        let writable = if region.writable && page.is_some() { start } else { NO_PAGE };
        let shortcut = &mut self.shortcuts[shortcut_of(address)];
        *shortcut = Shortcut { readable: start, writable, page: page.unwrap_or_else(|| self.zeros.clone()) };
        Ok(&shortcut.page)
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
        for shortcut in self.shortcuts.iter_mut() {
            (shortcut.readable, shortcut.writable) = (NO_PAGE, NO_PAGE);
        }
    }
}

pub fn round_up(address: u64) -> u64 {
    page_of(address.saturating_add(PAGE - 1))
}

fn blank_page() -> Rc<Page> {
    Rc::new([const { Cell::new(0) }; WORDS])
}

fn page_of(address: u64) -> u64 {
    address & !(PAGE - 1)
}

/// The address of the page if the access is aligned, so that one comparison checks both.
#[inline(always)]
fn tag<const SIZE: u64>(address: u64) -> u64 {
    address & (!(PAGE - 1) | (SIZE - 1))
}

#[inline(always)]
fn shortcut_of(address: u64) -> usize {
    (address / PAGE) as usize % SHORTCUTS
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

    #[test]
    fn accesses_of_any_size_and_alignment_agree_with_a_byte_array() {
        // Two windows that compete for the same shortcuts, each across a page boundary.
        let bases = [3 * PAGE - 16, (3 + SHORTCUTS as u64) * PAGE - 16];
        let mut memory = GuestMemory::default();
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
        let mut memory = GuestMemory::default();
        memory.map(PAGE, 4 * PAGE, true);
        (1..4).for_each(|page| memory.store::<8>(page * PAGE, page).unwrap());
        memory.unmap(2 * PAGE, 3 * PAGE);
        let seen = [0, 1, 2, 3].map(|page| memory.load::<8>(page * PAGE));
        assert_eq!(seen, [Err(MemoryError::Unmapped), Ok(1), Err(MemoryError::Unmapped), Ok(3)]);
        memory.map(2 * PAGE, 3 * PAGE, false);
        assert_eq!(memory.load::<8>(2 * PAGE), Ok(0));
        assert_eq!(memory.store::<8>(2 * PAGE, 1), Err(MemoryError::ReadOnly));
    }
}
