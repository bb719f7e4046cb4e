//! An executable, whichever format it came in.

use super::{ecoff, elf};
use crate::base::error::{Error, Result};

pub const LARGEST_BINARY: u64 = 256 << 20;
/// User addresses have 42 bits.
pub const ADDRESS_LIMIT: u64 = 1 << 42;
const LARGEST_TEXT: u64 = 64 << 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum System {
    Osf,
    Linux,
}

#[derive(Clone, Debug)]
pub struct Segment {
    pub start: u64,
    /// In memory. What lies beyond `bytes` is zero.
    pub size: u64,
    pub bytes: Vec<u8>,
    pub writable: bool,
    pub executable: bool,
}

#[derive(Clone, Debug)]
pub struct Program {
    pub system: System,
    pub entry: u64,
    pub global_pointer: u64,
    pub segments: Vec<Segment>,
    /// Pairs for the auxiliary vector of a Linux process.
    pub auxiliary: Vec<[u64; 2]>,
    /// Names in the code, by address.
    pub symbols: Vec<(u64, String)>,
}

impl Program {
    /// Whether a file starts as an executable of any machine, so that `parse` has something to say about it.
    pub fn is_executable(start: &[u8]) -> bool {
        start.starts_with(elf::MAGIC) || ecoff::recognizes(start) || foreign_format(start).is_some()
    }

    /// Whether a file that starts so is for this processor. ECOFF's header size tells it from a binary trace.
    pub fn is_for_alpha(start: &[u8]) -> bool {
        let is_elf = start.starts_with(elf::MAGIC) && matches!(start.get(18..20), Some([0x26, 0x90] | [41, 0]));
        is_elf || (start.starts_with(&[0x83, 0x01]) && start.get(20..22) == Some(&[80, 0]))
    }

    pub fn parse(bytes: &[u8]) -> Result<Self> {
        let mut program = if bytes.starts_with(elf::MAGIC) {
            elf::parse(bytes)?
        } else if ecoff::recognizes(bytes) {
            ecoff::parse(bytes)?
        } else {
            let what = foreign_format(bytes).unwrap_or(if bytes.is_empty() { "empty" } else { "not an executable" });
            return Err(Error::input(format!("this file is {what}; a static Alpha binary, ELF or ECOFF, is needed")));
        };
        program.segments.retain(|segment| segment.size > 0);
        for Segment { start, size, bytes, .. } in &program.segments {
            if bytes.len() as u64 > *size {
                return Err(damaged(&format!("its segment at {start:#x} is smaller than its contents")));
            } else if start.saturating_add(*size) > ADDRESS_LIMIT {
                return Err(damaged(&format!("its segment of {size} bytes at {start:#x} does not fit in 4 TiB")));
            }
        }
        let text = program.text();
        if !text.contains(&program.entry) || !program.entry.is_multiple_of(4) {
            return Err(damaged(&format!("its entry point {:#x} is not an instruction of its code", program.entry)));
        }
        if text.end - text.start > LARGEST_TEXT {
            return Err(Error::input(format!("the code spans more than the limit of {} MiB", LARGEST_TEXT >> 20)));
        }
        program.symbols.retain(|(address, name)| text.contains(address) && !name.is_empty());
        program.symbols.sort();
        Ok(program)
    }

    /// From the first instruction to the last. Linkers mark writable data executable too, so it counts only when
    /// it holds the entry point.
    pub fn text(&self) -> std::ops::Range<u64> {
        let holds_entry = |segment: &Segment| (segment.start..segment.start + segment.size).contains(&self.entry);
        let code = || self.segments.iter().filter(|part| part.executable && (!part.writable || holds_entry(part)));
        let start = code().map(|segment| segment.start).min().unwrap_or(0);
        start & !3..code().map(|segment| segment.start + segment.bytes.len() as u64).max().unwrap_or(0) & !3
    }

    pub fn summary(&self) -> String {
        let format = if self.system == System::Linux { "Linux ELF" } else { "OSF/1 ECOFF" };
        format!("Alpha, {format}, {} KiB of code", (self.text().end - self.text().start).div_ceil(1024))
    }

    /// `main+0x1c` where the binary has symbols, and otherwise the number.
    pub fn name_of(&self, address: u64) -> String {
        match self.symbols[..self.symbols.partition_point(|(start, _)| *start <= address)].last() {
            Some((start, name)) if *start == address => name.clone(),
            Some((start, name)) if self.text().contains(&address) => format!("{name}+{:#x}", address - start),
            _ => format!("{address:#x}"),
        }
    }
}

fn foreign_format(start: &[u8]) -> Option<&'static str> {
    Some(match start {
        [b'M', b'Z', ..] => "a Windows executable",
        [0xce | 0xcf, 0xfa, 0xed, 0xfe, ..] | [0xca, 0xfe, 0xba, 0xbe, ..] => "a macOS executable",
        _ if start.starts_with(b"/* This is a SimpleScalar EIO") => "an EIO trace",
        _ => return None,
    })
}

pub fn damaged(how: &str) -> Error {
    Error::input(format!("the binary is damaged or cut short: {how}"))
}

pub fn dynamically_linked() -> Error {
    Error::input("the binary is dynamically linked; link it with -static (on OSF/1, -non_shared)")
}

/// `length` bytes of the file from `offset` on.
pub fn slice<'a>(bytes: &'a [u8], offset: u64, length: u64, what: &str) -> Result<&'a [u8]> {
    let end = offset.checked_add(length).filter(|&end| end <= bytes.len() as u64);
    end.map(|end| &bytes[offset as usize..end as usize]).ok_or_else(|| damaged(&format!("{what} lies past its end")))
}
